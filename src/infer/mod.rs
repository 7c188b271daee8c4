//! Finds the invariants that the checker's conditions ask for.
//!
//! Nothing here is trusted. The engines pass lemmas on to each other, and a proof counts only once
//! the checker has accepted it.

mod attempt;
mod candidates;
mod clause;
mod conjecture;
mod cores;
mod decider;
mod explain;
mod fixpoint;
mod granger;
mod holes;
mod horn;
mod houdini;
mod karr;
mod kinds;
mod layouts;
mod learn;
mod linear;
mod minimise;
mod rates;
mod shortfall;
mod simulate;
mod sliced;
mod small;
mod spacer;
#[cfg(test)]
mod tests;
mod text;
mod view;

use std::time::Duration;

pub use conjecture::Shape;
pub use decider::Decider;
pub use explain::explain;
pub use fixpoint::Asker;
pub use holes::{Site, missing_clauses};
pub use sliced::{lemmas_for_goals, strongest_lemmas};
pub use spacer::Setting;

use crate::checker::certificate::{Lemma, Proof};
use crate::checker::system::{Layout, System, Unit};
use crate::checker::{Checker, Refusal, conditions};
use crate::deadline::Deadline;
use crate::model::Program;
use crate::solver::{NoAnswer, Solver};
use crate::tuning::TUNING;
use attempt::Attempt;
use layouts::Layouts;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub program: &'a Program,
    pub solver: &'a Solver,
    pub horn_solver: &'a Solver,
    pub settings: &'a [Setting],
    pub emit_horn: &'a (dyn Fn(&str) + Sync),
    pub deadline: Deadline,
}

#[derive(Clone, Copy, Debug)]
pub enum Method {
    Conjectures(Shape),
    /// From so many units of random runs.
    Learning(usize),
    /// For so long on each problem.
    HornSolver(Duration),
    /// Writes out this many rounds of each loop and levels of each recursion, in case they end by then.
    Unwinding(usize),
}

/// The layouts that a method is given, in turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    Plainest,
    /// Those that do not count tasks by their values, which with many calls is costly.
    Counted,
    All,
    /// For a method that takes only what it needs, and so gains nothing from a plainer one.
    Richest,
}

/// A proof that the checker has accepted.
pub struct Found<'a> {
    pub proof: Proof,
    pub system: &'a System,
    /// For each point.
    pub lemmas: Vec<Vec<Lemma>>,
}

pub enum Progress<'a> {
    Proved(Found<'a>),
    /// With more time this method may do more.
    Unfinished,
    Finished,
}

/// The search for a proof of one unit, kept from one method to the next.
pub struct Inference {
    layouts: Layouts,
    attempts: Vec<Attempt>,
    /// How many methods have waited because a check seems to fail.
    postponed: usize,
    /// Why a layout was given up.
    pub trouble: Option<String>,
}

impl Inference {
    pub fn new(program: &Program, unit: Unit<'_>) -> Inference {
        let reached =
            program.procedures[unit.procedure].frame.calls.iter().chain([&unit.procedure]);
        let layouts = Layouts::of(program, reached.copied());
        Inference { layouts, attempts: Vec::new(), postponed: 0, trouble: None }
    }

    pub fn advance(
        &mut self,
        cx: Context<'_>,
        unit: Unit<'_>,
        method: Method,
        reach: Reach,
    ) -> Progress<'_> {
        // The searches for a failing run go first then. Only more random runs can change that.
        let waits = !matches!(method, Method::Learning(_))
            && self.attempts.iter().any(|it| it.seems_to_fail);
        if waits && self.postponed < TUNING.postponed_methods {
            self.postponed += 1;
            return Progress::Unfinished;
        }
        let mut may_help = false;
        if let Method::Unwinding(rounds) = method {
            may_help = self.unwind(cx, unit, rounds).unwrap_or_else(|_| cx.deadline.has_passed());
        }
        let only = match reach {
            Reach::Plainest => Some(0),
            Reach::Richest => Some(self.richest(cx, unit)),
            Reach::Counted | Reach::All => None,
        };
        for index in only.map_or(0..usize::MAX, |only| only..only + 1) {
            let next =
                self.attempts.get(index).map(|it| &it.layout).or(self.layouts.waiting.last());
            let is_beyond = reach == Reach::Counted && next.is_some_and(|it| it.by_value);
            if is_beyond || (index == self.attempts.len() && !self.take_up_a_layout(cx, unit)) {
                break;
            }
            may_help |= self.apply(cx, method, index);
            let attempt = &self.attempts[index];
            if attempt.open.is_empty() {
                match accepted(cx, unit, attempt) {
                    Ok((proof, lemmas)) => {
                        return Progress::Proved(Found {
                            proof,
                            lemmas,
                            system: &self.attempts[index].system,
                        });
                    }
                    Err(why) => self.trouble = Some(why),
                }
            }
            if cx.deadline.has_passed() {
                break;
            }
        }
        if may_help || cx.deadline.has_passed() { Progress::Unfinished } else { Progress::Finished }
    }

    /// Says whether the method may do more for this attempt with more time.
    fn apply(&mut self, cx: Context<'_>, method: Method, index: usize) -> bool {
        let [attempt, richer @ ..] = &mut self.attempts[index..] else { return false };
        // A layout that leaves more checks open than a richer one is not worth the costly methods.
        let is_behind = richer.iter().any(|it| it.open_steps() < attempt.open_steps());
        match method {
            _ if attempt.open.is_empty() => false,
            // There the implications cost little more, and are nearly always needed.
            Method::Conjectures(Shape::Bounds) if attempt.layout.by_value => false,
            Method::Conjectures(shape) if shape < Shape::Implications || !is_behind => {
                attempt.conjecture(cx, shape).is_err()
            }
            Method::Learning(budget) => {
                _ = attempt.learn_from_runs(cx, budget);
                budget < TUNING.learning_budget
            }
            Method::HornSolver(time) if !is_behind => {
                attempt.ask_horn_solver(cx, time).unwrap_or(true)
            }
            Method::Unwinding(_) if attempt.layout.unroll > 0 => {
                attempt.conjecture(cx, Shape::Bounds).is_err()
            }
            _ => false,
        }
    }

    /// The attempt with the rich layout, or else the first.
    fn richest(&mut self, cx: Context<'_>, unit: Unit<'_>) -> usize {
        while self.layouts.waiting.contains(&self.layouts.rich) && self.take_up_a_layout(cx, unit) {
        }
        self.attempts.iter().position(|it| it.layout == self.layouts.rich).unwrap_or(0)
    }

    /// Takes up the layout with so many rounds written out, if some cycle ends within them. Says
    /// whether more rounds may do better.
    fn unwind(&mut self, cx: Context<'_>, unit: Unit<'_>, unroll: usize) -> Result<bool, NoAnswer> {
        if self.attempts.is_empty() {
            self.take_up_a_layout(cx, unit);
        }
        let fewest = self.attempts.iter().map(Attempt::cycles).min().unwrap_or(0);
        if fewest == 0 {
            return Ok(false);
        }
        let layout = Layout { unroll, ..self.layouts.plain.clone() };
        let system = conditions(cx.program, unit, &layout, cx.deadline).map_err(NoAnswer)?;
        let mut attempt = Attempt::new(layout, system);
        attempt.rule_out_cycles(cx)?;
        let cycles = attempt.cycles();
        if cycles < fewest {
            attempt.recheck(cx)?;
            self.attempts.push(attempt);
        }
        Ok(cycles > 0)
    }

    /// Skips the layouts that give the same conditions as an earlier one.
    fn take_up_a_layout(&mut self, cx: Context<'_>, unit: Unit<'_>) -> bool {
        let outline = |system: &System| {
            (
                system.conditions.len(),
                system.points.iter().map(|it| it.variables.len()).collect::<Vec<usize>>(),
            )
        };
        while let Some(layout) = self.layouts.waiting.pop() {
            let made = match conditions(cx.program, unit, &layout, cx.deadline) {
                Ok(system)
                    if self
                        .attempts
                        .iter()
                        .filter(|known| known.layout.pushdown == layout.pushdown)
                        .any(|known| outline(&known.system) == outline(&system)) =>
                {
                    continue;
                }
                made => made.map_err(NoAnswer).and_then(|system| {
                    let mut attempt = Attempt::new(layout.clone(), system);
                    attempt.recheck(cx).map(|()| attempt)
                }),
            };
            match made {
                Ok(attempt) => {
                    tracing::info!(
                        ?layout,
                        points = attempt.system.points.len(),
                        open = attempt.open.len(),
                        "conditions"
                    );
                    self.attempts.push(attempt);
                    return true;
                }
                Err(_) if cx.deadline.has_passed() => {
                    self.layouts.waiting.push(layout);
                    return false;
                }
                Err(NoAnswer(why)) => self.trouble = Some(why),
            }
        }
        false
    }
}

fn accepted(
    cx: Context<'_>,
    unit: Unit<'_>,
    attempt: &Attempt,
) -> Result<(Proof, Vec<Vec<Lemma>>), String> {
    let checker = Checker { program: cx.program, solver: cx.solver, deadline: cx.deadline };
    let mut why = String::new();
    for lemmas in attempt.needed_lemmas(cx).into_iter().chain([attempt.lemmas.clone()]) {
        let proof = attempt.proof(&lemmas);
        why = match checker.check_proof(unit, &proof) {
            Ok(()) => return Ok((proof, lemmas)),
            Err(Refusal::Fails { step, .. }) => format!("the checker did not accept that {step}"),
            Err(Refusal::GaveUp(why)) => why,
        };
        tracing::info!(why, "a proof was refused");
    }
    Err(why)
}
