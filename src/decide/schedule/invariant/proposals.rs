//! The lemmas that are tried as an invariant of pending calls.

use super::system::System;
use crate::checker::system::{PointKind, Role};
use crate::decide::Context;
use crate::decide::horn::{Clauses, GoalClauses, Location};
use crate::decide::monitors::Monitors;
use crate::decide::pass::Walker;
use crate::infer::Shape;
use crate::term::{Op, Term};
use crate::tuning::TUNING;

/// Lemmas for each location: what the engines find, the hints that they have not tried, and what
/// was found for the goal.
pub fn proposals(
    walker: &mut Walker<'_>,
    system: &System,
    known: &Term,
    hints: &[Term],
    shape: Shape,
) -> Vec<Vec<Term>> {
    let is_small = system.variables <= TUNING.related_variables;
    let (is_thorough, has_data) = (shape == Shape::Cases, system.variables > 0);
    let has_few_locations = system.locations.len() <= TUNING.few_locations;
    // Equalities that relate only counters and derivatives are left to the second attempt.
    let is_asked = is_small && (is_thorough || has_data && has_few_locations);
    let found = is_asked.then(|| strongest(walker.cx, system, known, hints, shape)).flatten();
    walker.loss.is_hard |= is_asked && found.is_none() && !walker.cx.deadline.has_passed();
    let mut untried: Vec<Term> = if is_small || is_thorough {
        let changes = system.state[..system.variables].iter().zip(&system.first);
        let relations = changes.flat_map(|(now, first)| now.relations_to(first));
        hints.iter().flat_map(Term::with_halves).chain(relations).collect()
    } else {
        hints.to_vec()
    };
    if found.is_some() && is_thorough {
        untried.retain(|hint| !hint.is_plain());
    } else if is_thorough || has_data || has_few_locations {
        // That no order gets there costs a query for each location.
        untried.push(Term::FALSE);
    }
    let found = found.unwrap_or_else(|| vec![Vec::new(); system.locations.len()]);
    let all = |(own, monitors): (Vec<Term>, &Monitors)| {
        let for_goal = walker.cx.proposals.and_then(|it| it.get(&location(system, monitors)));
        [&own, &untried].into_iter().chain(for_goal).flatten().cloned().collect()
    };
    found.into_iter().zip(&system.locations).map(all).collect()
}

fn strongest(
    cx: Context<'_>,
    system: &System,
    known: &Term,
    hints: &[Term],
    shape: Shape,
) -> Option<Vec<Vec<Term>>> {
    let mut clauses = Clauses::default();
    let points = add_system(&mut clauses, system, known, hints, |_| Term::TRUE);
    hints.iter().for_each(|hint| clauses.add_hint(points[0], hint));
    clauses.strongest(cx, shape)
}

/// Conjoins to each location's invariant an unknown one, whose clauses assume the first.
pub fn add_unknowns(
    for_goal: &mut GoalClauses,
    system: &System,
    known: &Term,
    hints: &[Term],
    invariants: &mut [Term],
) {
    let points =
        add_system(&mut for_goal.clauses, system, known, hints, |it| invariants[it].clone());
    for ((invariant, monitors), point) in invariants.iter_mut().zip(&system.locations).zip(points) {
        let unknown = for_goal.unknown(point, location(system, monitors));
        *invariant = invariant.and(&unknown);
    }
}

fn location(system: &System, monitors: &Monitors) -> Location {
    let variables = system.state[..system.variables].to_vec();
    Location { anchor: system.anchor, variables, monitors: monitors.clone() }
}

/// Adds one point for each location, and gives their numbers. Beside the state, a point has the
/// entries of maps and the fixed symbols that the hints read. `proved` is what holds at a location.
fn add_system(
    clauses: &mut Clauses,
    system: &System,
    known: &Term,
    hints: &[Term],
    proved: impl Fn(usize) -> Term,
) -> Vec<usize> {
    let parts = Term::subterms(hints, |_| true).into_iter();
    let entries = parts.clone().filter(|it| it.op() == Some(&Op::Select) && !it.is_open());
    let fixed = parts.filter(|it| it.as_symbol().is_some_and(|it| system.is_fixed(it)));
    let read = entries.take(TUNING.entries_of_a_map).chain(fixed.take(TUNING.related_variables));
    let of_program = system.state[..system.variables].iter().chain(read);
    let counters = system.counters.iter().flat_map(|counters| {
        let sums = counters.sums.iter().map(|sum| (&sum.symbol, Role::Sum));
        [(&counters.count, Role::Count)].into_iter().chain(sums)
    });
    let first: Vec<(Term, Term)> = system.state.iter().cloned().zip(system.first.clone()).collect();
    let variables: Vec<(Term, Role, Option<Term>)> =
        (of_program.map(|it| (it, Role::Program)).chain(counters))
            .map(|(term, role)| (term.clone(), role, Some(term.replaced(&first))))
            .collect();
    let add_point = |_| clauses.add_point(PointKind::Schedule, variables.iter().cloned());
    let points: Vec<usize> = system.locations.iter().map(add_point).collect();
    clauses.add_step(None, known, (points[0], &first));
    for (one, to) in system.moves.iter().filter_map(|one| Some((one, one.to?))) {
        let guard = known.and(&proved(one.from)).and(&one.guard);
        clauses.add_step(Some((points[one.from], &[])), &guard, (points[to], &one.changes));
    }
    points
}
