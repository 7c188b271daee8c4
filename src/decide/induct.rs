//! Induction over derivatives: proves a goal on an update whose segments may have any length.
//!
//! One pass along the update finds what is known of the states. Then each trace goal has a pass of
//! its own, which follows the goal's derivatives (Brzozowski 1964; Antimirov 1996) and visits only
//! the nodes that can move them. Every pass ends in a condition for the solver.
//!
//! A pass has a direction. To prove, it may cover traces that the update does not have, but it
//! leaves none out, so its condition holds whenever the goal can fail, and an unsatisfiable
//! condition is a proof. To refute, it covers only traces that the update has, so a model is a
//! countermodel. No result of one direction is used in the other.

use rayon::iter::Either;
use rayon::prelude::*;

use super::horn::GoalClauses;
use super::pass::{Crossings, Direction, Failure, Failures, Focus, Walker};
pub use super::pass::{Loss, Orders, Plan, States};
use super::{Attempt, Context, Refutation, schedule, segment};
use crate::infer::Shape;
use crate::term::Term;
use crate::tuning::TUNING;
use crate::update::{Goal, Judgment, ObligationId};

pub struct Answer {
    pub obligation: ObligationId,
    /// False means only that this plan found no proof.
    pub proved: Attempt<bool>,
    pub loss: Loss,
}

const CROSSINGS: Crossings = Crossings {
    segment: segment::cross,
    schedule: |pending, context| {
        let mut tasks = schedule::Tasks::new(pending, context);
        Box::new(move |walker, case| tasks.run(walker, case))
    },
};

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
    states.take_if(|it| plan.slice && plan.shape == Shape::Cases && it.loss.abstracted_states);
    if (states.is_none() && plan.slice) || !of_states.is_empty() {
        let asked = of_states.iter().copied().chain(judgment.reachability_questions());
        let mut walker = Walker::new(
            cx,
            &CROSSINGS,
            judgment,
            Focus::States(asked.collect()),
            Direction::Prove(plan),
            None,
        );
        let mut facts = Vec::new();
        let failures = walker.walk_whole(&mut facts);
        conditions.extend(of_states.iter().map(|&id| Condition::new(id, &failures, &walker.loss)));
        if let (Ok(failures), None) = (failures, &states) {
            *states = Some(walker.into_states(facts, failures));
        }
    }
    // Without slicing, a goal's pass works out the states for itself.
    let states = states.as_ref().filter(|_| plan.slice);
    let follow = |id: ObligationId, cx: Context<'_>| {
        let direction = Direction::Prove(plan);
        let mut walker = Walker::new(cx, &CROSSINGS, judgment, Focus::Trace(id), direction, states);
        let failures = walker.walk_noticed();
        if let Some(states) = states {
            walker.loss.add(&Loss { sliced: None, ..states.loss.clone() });
        }
        Condition::new(id, &failures, &walker.loss)
    };
    // A goal that takes more than its share of the time waits until the others have had theirs.
    let shares = open.len().min(TUNING.goal_shares) as u32;
    let (followed, slow): (Vec<Condition>, Vec<ObligationId>) =
        of_traces.par_iter().partition_map(|&id| {
            let deadline = cx.deadline.share(1, shares);
            let condition = follow(id, Context { deadline, ..cx });
            if deadline.has_passed() { Either::Right(id) } else { Either::Left(condition) }
        });
    conditions.extend(followed);
    let mut answers = discharge(cx, judgment, conditions);
    answers.extend(discharge(cx, judgment, slow.par_iter().map(|&id| follow(id, cx)).collect()));
    answers
}

/// The goals of `open`, which are one trace goal or state goals, as Horn clauses for the plan
/// [`Plan::UNCOUNTED`]. None if they pass no pending calls that need an invariant.
pub fn goal_clauses(
    cx: Context<'_>,
    judgment: &Judgment,
    open: &[ObligationId],
) -> Option<GoalClauses> {
    let (focus, direction) = (focus_on(judgment, open), Direction::Prove(Plan::UNCOUNTED));
    let mut walker = Walker::new(cx, &CROSSINGS, judgment, focus, direction, None);
    walker.goal_clauses = Some(GoalClauses::default());
    let failures = walker.walk_whole(&mut Vec::new()).ok()?;
    let mut clauses = walker.goal_clauses.filter(GoalClauses::has_unknowns)?;
    failures.iter().for_each(|(id, failure)| clauses.add_failure(id, &failure.condition));
    Some(clauses)
}

fn focus_on(judgment: &Judgment, group: &[ObligationId]) -> Focus {
    match group {
        &[id] if judgment.obligations[id].goal != Goal::State => Focus::Trace(id),
        _ => Focus::States(group.iter().copied().collect()),
    }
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
    let focus = focus_on(judgment, open);
    let mut walker = Walker::new(cx, &CROSSINGS, judgment, focus, Direction::Refute(orders), None);
    let failures = walker.walk_whole(&mut Vec::new())?;
    let mut failures: Vec<(ObligationId, &Failure)> = failures.iter().collect();
    while failures.len() > TUNING.batch_from {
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
    debug_assert_eq!(judgment.check_closed(conditions.iter().flat_map(|it| &it.failure)), Ok(()));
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
    if conditions.len() <= TUNING.batch_from {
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
