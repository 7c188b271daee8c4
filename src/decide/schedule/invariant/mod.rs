//! An invariant that every task keeps.
//!
//! The pending calls are taken as a loop that runs any task in each round (`system`). The engines
//! of `infer` propose lemmas for each location of that system (`proposals`), and those that prove to be
//! inductive are kept (`recheck`). That check and the system are all that a proof rests on.

mod families;
mod holes;
mod proposals;
mod recheck;
mod system;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::classes::Classes;
use super::runs::Run;
use super::slice::{Hint, hints};
use crate::decide::pass::{Case, Failures, Outcomes, Plan, Walker};
use crate::decide::{Attempt, Undecided};
use crate::infer::Shape;
use crate::options::Reduction;
use crate::term::Term;
use crate::tuning::TUNING;
use proposals::{add_unknowns, proposals};
use system::{Counters, System, renaming};

pub fn every_order(
    classes: &mut Classes<'_, '_>,
    walker: &mut Walker<'_>,
    from: &Case,
    plan: Plan,
) -> Attempt<Outcomes> {
    let is_on = walker.cx.options.uses(Reduction::Invariant);
    if !is_on && from.monitors.goal.is_some() {
        return Err(Undecided("invariants are switched off".to_owned()));
    }
    walker.cx.spend_an_invariant()?;
    let runs = &classes.runs;
    let mut hints = hints(runs.schedule, walker);
    // With many variables each hint costs a query, so at first only the goals are tried.
    if runs.slice.variables.len() > TUNING.related_variables && plan.shape == Shape::Equalities {
        hints.retain(|hint| hint.is_goal);
    }
    let hints = on_variables(hints, &runs.slice.variables);
    let named = (plan.shape == Shape::Cases).then(|| named_in(&hints));
    let context = classes.tasks.context.and(&from.guard);
    let system = System::new(classes, walker, &from.monitors, &context, named.as_deref())?;
    let known = context.and(&system.bounds());
    let mut lemmas = vec![vec![Term::FALSE]; system.locations.len()];
    if is_on {
        walker.cx.tally.fired(Reduction::Invariant);
        lemmas = proposals(walker, &system, &known, &hints, plan.shape);
    }
    walker.loss.is_hard |= !recheck::keep_inductive(walker.cx, &system, &known, &mut lemmas)?;
    let mut invariants: Vec<Term> = lemmas.into_iter().map(Term::all).collect();
    if let Some(for_goal) = walker.goal_clauses.as_mut().filter(|_| is_on) {
        add_unknowns(for_goal, &system, &known, &hints, &mut invariants);
    }
    outcomes(classes, walker, &system, &invariants)
}

/// The hints on a slice's variables. Each call of a procedure leaves its own instance of the
/// conditions in it, such as `owner == 17`, and of many alike only the likeliest goals are kept.
fn on_variables(mut hints: Vec<Hint>, variables: &[usize]) -> Vec<Term> {
    hints.retain(|hint| hint.slots.iter().all(|slot| variables.binary_search(slot).is_ok()));
    let mut by_slots: FxHashMap<&BTreeSet<usize>, Vec<&Hint>> = FxHashMap::default();
    hints.iter().for_each(|hint| by_slots.entry(&hint.slots).or_default().push(hint));
    let is_kept = |hint: &&Hint| {
        let alike = &by_slots[&hint.slots];
        alike.len() <= TUNING.hints_on_the_same_variables
            || alike
                .iter()
                .take(TUNING.goals_on_the_same_variables)
                .any(|it| it.is_goal && it.condition == hint.condition)
    };
    hints.iter().filter(is_kept).map(|hint| hint.condition.clone()).collect()
}

/// The numbers and symbols in the goals, as a task's effect may hold them.
fn named_in(hints: &[Term]) -> Vec<Term> {
    let mut leaves = Term::subterms(hints.iter().take(TUNING.naming_hints), |_| true);
    leaves.retain(|leaf| leaf.args().is_empty());
    leaves.into_iter().cloned().collect()
}

/// How a task can fail from a state of the invariant, and what that says of the last state.
fn outcomes(
    classes: &mut Classes<'_, '_>,
    walker: &mut Walker<'_>,
    system: &System,
    invariants: &[Term],
) -> Attempt<Outcomes> {
    let mut outcomes = Outcomes::default();
    let between = classes.runs.open_state(classes.tasks.supply.open(), 0);
    let next = Run::new(&classes.tasks.supply);
    let mut last = classes.runs.last_state();
    last.resize(system.state.len(), Term::Small(0));
    let reached = system.locations.iter().zip(invariants).filter(|(_, it)| !it.is_false());
    for (monitors, invariant) in reached {
        let mut failures = Failures::default();
        walker.cx.tally.add_branches(system.families.len());
        for (index, family) in system.families.iter().enumerate() {
            let has_room = system.counters_of(index).map_or(Term::TRUE, Counters::has_room);
            for (member, &class) in family.members.iter().enumerate() {
                let effect = classes.effect(walker, class, monitors)?;
                if !effect.failures.is_empty() {
                    let own = family
                        .parameters
                        .iter()
                        .map(|it| (it.symbol.clone(), it.values[member].clone()));
                    let is_left = has_room.replaced(&own.collect::<Vec<_>>());
                    let mut run = classes.runs.instance(next, &between);
                    failures.add_where(&is_left, effect.failures.substituted(&mut run));
                }
            }
        }
        if !failures.is_empty() {
            let there = renaming(&system.state[..system.variables], &between).apply(invariant);
            outcomes.failures.add_where(&there.and(&system.bounds()), failures);
        }
        let at_last = renaming(&system.state, &last).apply(invariant);
        outcomes.cases.add(walker.start(monitors).restricted(&at_last));
    }
    Ok(outcomes)
}
