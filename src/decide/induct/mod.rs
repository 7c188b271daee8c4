//! Induction: follows each goal's derivatives along the update, for segments of any length.
//!
//! One pass finds what is known of the states. Then each trace goal has a pass of its own, which
//! visits only the nodes that can move it. Every pass ends in a condition for the solver.

mod effect;
mod flow;
mod index;
mod nodes;
mod repeat;
mod walker;

use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

pub(super) use effect::{Effect, instance};
pub(super) use flow::{Case, Cases, Failure, Failures, Outcomes};
pub(super) use walker::{Direction, Focus, Walker};

use super::{Attempt, Context, Refutation};
use crate::model::ProcId;
use crate::term::{SymbolId, Term};
use crate::update::{Goal, Judgment, ObligationId};
use index::Index;

/// Conditions beyond this many go to the solver together first.
const BATCH_FROM: usize = 8;

/// How hard a search for a countermodel tries where calls are pending.
#[derive(Clone, Copy)]
pub struct Orders {
    /// Up to this many sets of finished tasks, all orders are taken.
    pub lattice_limit: usize,
    /// Beyond it, the solver spreads the tasks over this many rounds.
    pub rounds: usize,
}

impl Orders {
    pub const FEW: Orders = Orders { lattice_limit: 1 << 8, rounds: 1 };
    pub const SOME: Orders = Orders { rounds: 2, ..Orders::FEW };
    pub const MANY: Orders = Orders { lattice_limit: 1 << 12, rounds: 3 };
}

/// How much exactness a proof attempt pays for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Plan {
    /// The most sets of finished tasks to go through one by one.
    pub lattice_limit: usize,
    /// Leave out tasks, variables and assumptions that seem not to matter.
    pub slice: bool,
    pub guessing: Guessing,
}

/// Where invariants and cyclic proofs are looked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Guessing {
    /// Among the conditions in the text, and between the factors of a goal.
    Plain,
    /// Also among sums over the tasks that have run.
    Counting,
    /// Among conditions that are made up from the goals and the numbers, and inside a goal's factors.
    Inventive,
}

/// Where an attempt was less exact than another plan could be.
#[derive(Clone, Default)]
pub struct Loss {
    /// The size of the smallest lattice that would help, with slicing and without.
    pub sliced: Option<usize>,
    pub whole: Option<usize>,
    /// The procedures of tasks that would not reduce.
    pub stubborn: BTreeSet<ProcId>,
    /// The solver gave up on an invariant, so more guesses would not help.
    pub is_hard: bool,
    /// A goal with a `mu` crossed a segment that is known by one.
    pub has_cyclic_proofs: bool,
}

impl Plan {
    /// The reductions, and no more branches than tasks.
    pub const REDUCED: Plan = Plan { lattice_limit: 0, slice: true, guessing: Guessing::Plain };
    pub const SMALL: Plan = Plan { lattice_limit: 1 << 8, slice: false, ..Plan::REDUCED };
    pub const THOROUGH: Plan = Plan { guessing: Guessing::Counting, ..Plan::REDUCED };
    pub const INVENTIVE: Plan = Plan { guessing: Guessing::Inventive, ..Plan::REDUCED };
    pub const LARGE: Plan = Plan { lattice_limit: 1 << 24, ..Plan::REDUCED };
    pub const WHOLE: Plan = Plan { slice: false, ..Plan::LARGE };
}

impl Loss {
    pub fn is_mended_by(&self, plan: Plan) -> bool {
        if plan.guessing == Guessing::Inventive && self.has_cyclic_proofs {
            return true;
        }
        if plan.guessing != Guessing::Plain {
            let can_go_around = self.sliced.is_some_and(|size| size <= Plan::LARGE.lattice_limit);
            return !(self.stubborn.is_empty() || self.is_hard && can_go_around);
        }
        let needed = if plan.slice { self.sliced } else { self.whole };
        needed.is_some_and(|size| size <= plan.lattice_limit)
    }

    pub(super) fn add(&mut self, other: &Loss) {
        self.sliced = self.sliced.into_iter().chain(other.sliced).min();
        self.whole = self.whole.into_iter().chain(other.whole).min();
        self.stubborn.extend(&other.stubborn);
        self.is_hard |= other.is_hard;
        self.has_cyclic_proofs |= other.has_cyclic_proofs;
    }
}

pub struct Answer {
    pub obligation: ObligationId,
    /// False means only that this plan found no proof.
    pub proved: Attempt<bool>,
    pub loss: Loss,
}

/// What the pass over the states leaves for the passes over trace goals.
pub struct States {
    /// What is known before each node at the top of the update.
    facts: Vec<Term>,
    /// What each segment and schedule, by its anchor, says of the state after it.
    relations: FxHashMap<SymbolId, Term>,
    index: Index,
    failures: Failures,
    loss: Loss,
}

/// Tries to prove the `open` obligations. `states` keeps the first call's pass for later ones.
pub fn prove(
    cx: Context<'_>,
    judgment: &Judgment,
    open: &[ObligationId],
    plan: Plan,
    states: &mut Option<States>,
) -> Vec<Answer> {
    let (of_states, of_traces): (Vec<ObligationId>, Vec<ObligationId>) =
        open.iter().partition(|&&id| judgment.obligations[id].goal == Goal::State);
    let mut conditions: Vec<Condition> = Vec::new();
    if (states.is_none() && plan.slice) || !of_states.is_empty() {
        let asked = of_states.iter().copied().chain(judgment.reachability_questions());
        let mut walker =
            Walker::new(cx, judgment, Focus::States(asked.collect()), Direction::Prove(plan), None);
        let mut facts = Vec::new();
        let failures = walker.walk_whole(&mut facts);
        conditions.extend(of_states.iter().map(|&id| Condition::new(id, &failures, &walker.loss)));
        if let (Ok(failures), None) = (failures, &states) {
            let index = Index::of(&judgment.update);
            *states = Some(States {
                facts,
                relations: walker.relations,
                index,
                failures,
                loss: walker.loss,
            });
        }
    }
    // Without slicing, a goal's pass works out the states for itself.
    let states = states.as_ref().filter(|_| plan.slice);
    conditions.par_extend(of_traces.par_iter().map(|&id| {
        let mut walker =
            Walker::new(cx, judgment, Focus::Trace(id), Direction::Prove(plan), states);
        let failures = walker.walk_noticed();
        if let Some(states) = states {
            walker.loss.add(&Loss { sliced: None, ..states.loss.clone() });
        }
        Condition::new(id, &failures, &walker.loss)
    }));
    discharge(cx, judgment, conditions)
}

/// The questions of reachability whose answer is surely no.
pub fn unreachable(cx: Context<'_>, judgment: &Judgment, states: &States) -> Vec<ObligationId> {
    let conditions =
        judgment.reachability_questions().map(|id| (id, states.failures.condition(id)));
    cx.impossible(conditions.collect(), "whether assumptions cut code off")
}

/// Looks for a trace that breaks one of `open`: either one trace goal, or state goals.
pub fn refute(
    cx: Context<'_>,
    judgment: &Judgment,
    open: &[ObligationId],
    orders: Orders,
) -> Attempt<Refuted> {
    let focus = match open {
        &[id] if judgment.obligations[id].goal != Goal::State => Focus::Trace(id),
        _ => Focus::States(open.iter().copied().collect()),
    };
    let mut walker = Walker::new(cx, judgment, focus, Direction::Refute(orders), None);
    let failures = walker.walk_whole(&mut Vec::new())?;
    let mut failures: Vec<(ObligationId, &Failure)> = failures.iter().collect();
    while failures.len() > BATCH_FROM {
        let later = failures.split_off(failures.len() / 2);
        let earlier = Term::any(failures.iter().map(|(_, failure)| failure.condition.clone()));
        if !cx.may_hold(&earlier, "a countermodel among many obligations") {
            failures = later;
        }
    }
    let mut none =
        Ok(if walker.loss.stubborn.is_empty() { Refuted::No } else { Refuted::NotInTheseOrders });
    for (obligation, failure) in failures {
        match cx.refutation(judgment, obligation, &failure.condition, failure.history.clone()) {
            Ok(None) => {}
            Ok(Some(found)) => return Ok(Refuted::By(found.into())),
            Err(reason) => none = Err(reason),
        }
    }
    none
}

pub enum Refuted {
    By(Box<Refutation>),
    NotInTheseOrders,
    No,
}

impl Refuted {
    pub fn found(self) -> Option<Refutation> {
        if let Refuted::By(found) = self { Some(*found) } else { None }
    }
}

/// When an obligation may fail.
struct Condition {
    obligation: ObligationId,
    failure: Attempt<Term>,
    loss: Loss,
}

impl Condition {
    fn new(obligation: ObligationId, failures: &Attempt<Failures>, loss: &Loss) -> Condition {
        let failure = failures.as_ref().map(|all| all.condition(obligation)).map_err(Clone::clone);
        Condition { obligation, failure, loss: loss.clone() }
    }
}

fn discharge(cx: Context<'_>, judgment: &Judgment, conditions: Vec<Condition>) -> Vec<Answer> {
    let (mut answers, mut for_solver) = (Vec::new(), Vec::new());
    for Condition { obligation, failure, loss } in conditions {
        match failure {
            Ok(failure @ Term::Node(_)) => for_solver.push((obligation, failure, loss)),
            decided => {
                let proved = decided.map(|failure| failure.is_false());
                if matches!(proved, Ok(true)) && cx.options.emit_smt.is_some() {
                    cx.solver.note_trivial(&cx.purpose(judgment, obligation));
                }
                answers.push(Answer { obligation, proved, loss });
            }
        }
    }
    answers.extend(solve(cx, judgment, &for_solver));
    answers
}

/// Many conditions share most of their terms and nearly all are unsatisfiable, so a long list is
/// asked as one disjunction, and halved only if that fails.
fn solve(
    cx: Context<'_>,
    judgment: &Judgment,
    conditions: &[(ObligationId, Term, Loss)],
) -> Vec<Answer> {
    let answer = |(obligation, _, loss): &(ObligationId, Term, Loss), proved: Attempt<bool>| {
        Answer { obligation: *obligation, proved, loss: loss.clone() }
    };
    if conditions.len() <= BATCH_FROM {
        let ask = |one: &(ObligationId, Term, Loss)| {
            answer(one, cx.is_satisfiable(&one.1, &cx.purpose(judgment, one.0)).map(|fails| !fails))
        };
        return conditions.par_iter().map(ask).collect();
    }
    let purpose =
        format!("{}, and {} more", cx.purpose(judgment, conditions[0].0), conditions.len() - 1);
    let any = Term::any(conditions.iter().map(|condition| condition.1.clone()));
    let verdict = cx.check_time().map(|()| !cx.may_hold(&any, &purpose));
    if !matches!(verdict, Ok(false)) {
        return conditions.iter().map(|one| answer(one, verdict.clone())).collect();
    }
    let (left, right) = conditions.split_at(conditions.len() / 2);
    let (mut answers, more) =
        rayon::join(|| solve(cx, judgment, left), || solve(cx, judgment, right));
    answers.extend(more);
    answers
}
