//! Learns only the lemmas that the goals need, from samples and counterexamples to induction.
//!
//! Where a condition can fail, the solver's model has a state that should be unreachable. Like
//! IC3 (Bradley 2011), the learner keeps the literals that are to blame, and adds a lemma that
//! rules them out; that lemma becomes a goal in turn. It generalises not by more queries but by
//! the states of random runs, of which a lemma must hold (as in ICE learning; Garg et al. 2014).
//! If no cheap lemma does, the goal that led there is dropped. What is left in the end is inductive.

mod block;
mod cube;
mod equalities;
mod guesses;
mod model;
mod separate;
mod table;
mod units;
mod widen;

use rayon::prelude::*;

use super::simulate::simulate;
use super::{Context, kinds};
use crate::checker::certificate::Lemma;
use crate::checker::system::{Condition, System};
use crate::checker::term::{Name, Op, Term};
use crate::checker::{by_keys, concluded, failure};
use crate::model::Type;
use crate::solver::NoAnswer;
use crate::tuning::TUNING;
use block::Blocker;
use guesses::{Goal, Guesses};
use model::{Answer, Solving};
use table::Tables;
use units::Units;

/// The goals of one condition that are open, each with the formula that it must conclude.
struct Task {
    condition: usize,
    goals: Vec<(Goal, Term)>,
}

/// More lemmas for each point, which are inductive together with those that are `known`. None if
/// a random run breaks one of the `checks`.
pub fn learn(
    cx: Context<'_>,
    system: &System,
    known: &[Vec<Lemma>],
    checks: &[usize],
    budget: usize,
) -> Result<Option<Vec<Vec<Lemma>>>, NoAnswer> {
    let samples = simulate(system, checks, budget * TUNING.sampled_steps, cx.deadline.share(1, 2));
    tracing::info!(states = ?samples.states.iter().map(Vec::len).collect::<Vec<_>>(), "samples");
    if samples.has_failure {
        return Ok(None);
    }
    let (units, mut guesses) = (Units::of(system), Guesses::new(system));
    // Lemmas with keys cost more instances, so they are preferred only once others have failed.
    let mut blocker = Blocker::new(system, &units, Tables::new(samples), budget > 2);
    let heads = kinds::heads(system).rev();
    let mut order: Vec<usize> = checks.iter().copied().chain(heads).collect();
    // Two at a time whatever the number of threads, so that the result does not depend on it.
    let mut solvings: [Solving; 2] = Default::default();
    let mut failures = 0;
    loop {
        let tasks = order.iter().map(|&condition| Task::of(system, &guesses, condition));
        let tasks: Vec<Task> =
            tasks.filter(|it| !it.goals.is_empty()).take(solvings.len()).collect();
        let lemmas = |point: usize| guesses.at(point).map(|it| it.1.clone());
        let Some(first) =
            order.iter().position(|it| Some(*it) == tasks.first().map(|it| it.condition))
        else {
            return Ok(Some((0..known.len()).map(|point| lemmas(point).collect()).collect()));
        };
        if failures > budget * TUNING.failed_guesses || guesses.all.len() > budget * TUNING.guesses
        {
            return Err(NoAnswer("too many lemmas were tried".to_owned()));
        }
        order.rotate_left(first);
        let on_trial = guesses.on_trial();
        let switch =
            |id: usize| Term::name(Name::Unknown { family: u32::MAX, id: id as u32 }, Type::Bool);
        let assumed = |point: usize| {
            let own = on_trial
                .iter()
                .map(|&it| (switch(it), &guesses.all[it]))
                .filter(|it| it.1.point == point);
            let switched = own.map(|(switch, it)| Lemma {
                body: switch.implies(&it.lemma.body),
                ..it.lemma.clone()
            });
            by_keys(known[point].iter().cloned().chain(lemmas(point)).chain(switched))
        };
        let assumed: Vec<Vec<Lemma>> = (0..known.len()).map(assumed).collect();
        let switches: Vec<Term> = on_trial.iter().map(|&it| switch(it)).collect();
        let ask = |(task, solving): (&Task, &mut Solving)| {
            solving.ask(cx, &task.query(system, &assumed), &switches)
        };
        let answers: Vec<Answer> =
            tasks.par_iter().zip(&mut solvings).map(ask).collect::<Result<_, _>>()?;
        let (count, mut is_stale) = (guesses.all.len(), false);
        for (Task { condition, goals }, answer) in tasks.into_iter().zip(answers) {
            let model = match answer {
                // It may have rested on a guess that is gone by now.
                _ if is_stale => break,
                Answer::Model(model) => model,
                Answer::Core(core) => {
                    let needed: Vec<usize> =
                        core.into_iter().map(|place| on_trial[place]).collect();
                    if needed.iter().all(|&it| !guesses.dropped.contains(&Goal::Guess(it))) {
                        guesses.settle(condition, goals.into_iter().map(|it| it.0), count);
                        guesses.end_trial(condition, &needed);
                    }
                    continue;
                }
            };
            let broken: Vec<&(Goal, Term)> =
                goals.iter().filter(|it| model.value(&it.1) == Some(0)).collect();
            if broken.is_empty() {
                return Err(NoAnswer("a model's numbers are too large".to_owned()));
            }
            for (goal, formula) in broken {
                let is_spare =
                    matches!(goal, Goal::Guess(index) if guesses.all[*index].reason.is_none());
                let formulas = [&system.conditions[condition].premise, formula];
                if cx.deadline.has_passed() {
                    return Err(NoAnswer::out_of_time());
                } else if guesses.is_open(condition, *goal)
                    && (is_spare
                        || !blocker.block(
                            &mut guesses,
                            &model,
                            formulas,
                            (condition, *goal),
                            count,
                        ))
                {
                    tracing::debug!("no lemma gives {goal:?} in condition {condition}");
                    guesses.give_up(system, *goal);
                    (failures, is_stale) = (failures + usize::from(!is_spare), true);
                }
            }
        }
    }
}

impl Task {
    fn of(system: &System, guesses: &Guesses, index: usize) -> Task {
        let condition = &system.conditions[index];
        let goals = match condition.head() {
            None if guesses.is_open(index, Goal::Check(index)) => {
                vec![(Goal::Check(index), condition.conclusion.clone())]
            }
            None => Vec::new(),
            Some(point) => (guesses.at(point))
                .filter(|(goal, lemma)| {
                    guesses.is_open(index, *goal) && !is_untouched(condition, lemma)
                })
                .map(|(goal, lemma)| (goal, concluded(lemma, &condition.conclusion.args)))
                .collect(),
        };
        Task { condition: index, goals }
    }

    fn query(&self, system: &System, assumed: &[Vec<Lemma>]) -> Term {
        let premise = system.conditions[self.condition].premise.clone();
        let conclusion = Term::all(self.goals.iter().map(|it| it.1.clone()));
        failure(&Condition { premise, conclusion, step: String::new(), span: None }, assumed, &[])
    }
}

/// Whether the condition assumes the lemma of the very values that it concludes it of.
fn is_untouched(condition: &Condition, lemma: &Lemma) -> bool {
    let Condition { premise, conclusion, .. } = condition;
    let facts =
        if premise.op == Op::And { &premise.args[..] } else { std::slice::from_ref(premise) };
    facts.iter().filter(|fact| fact.op == conclusion.op).any(|atom| {
        lemma.body.open_names().all(|(name, _)| match name {
            Name::Variable(index) => atom.args[index] == conclusion.args[index],
            _ => true,
        })
    })
}
