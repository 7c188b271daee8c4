//! The lemmas that are tried as an invariant of pending calls.

use super::system::System;
use crate::checker::system::{PointKind, Role};
use crate::decide::horn::Clauses;
use crate::decide::pass::Walker;
use crate::infer::Shape;
use crate::term::{Op, Term};
use crate::tuning::TUNING;

/// Lemmas for each location: what the engines find, and the hints that they have not tried.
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
    let found = is_asked.then(|| clauses(system, known, hints).lemmas(walker.cx, shape)).flatten();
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
    found.into_iter().map(|own| [own, untried.clone()].concat()).collect()
}

/// One point for each location. Beside the state, it has the entries of maps and the fixed symbols
/// that the hints read.
fn clauses(system: &System, known: &Term, hints: &[Term]) -> Clauses {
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
    let mut clauses = Clauses::default();
    for _ in &system.locations {
        clauses.add_point(PointKind::Schedule, variables.iter().cloned());
    }
    clauses.add_step(None, known, (0, &first));
    for (one, to) in system.moves.iter().filter_map(|one| Some((one, one.to?))) {
        clauses.add_step(Some((one.from, &[])), &known.and(&one.guard), (to, &one.changes));
    }
    hints.iter().for_each(|hint| clauses.add_hint(0, hint));
    clauses
}
