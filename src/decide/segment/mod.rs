//! Crossing a segment of any length: which derivatives can the monitors have after it, and when?
//!
//! A segment is any trace that meets an assumed formula and stays within a frame, so this is
//! language inclusion. It is decided on the product of the assumption's partial derivatives
//! (Antimirov 1996) with the monitors' derivatives, which `explorer` builds until it is closed
//! under every step. By induction on the length of the segment, each of its traces then ends in one
//! of the pairs. Wherever the assumption is too costly, conjuncts are dropped, which only adds
//! traces.

mod cube;
mod explorer;
mod factoring;
mod folding;
mod inside;
mod minterms;
mod point;
mod recursion;
mod registers;
mod sample;
mod survey;

use std::cell::RefCell;

use rustc_hash::FxHashSet;

use explorer::{Explorer, Memory, Purpose};
use inside::Inside;
use point::Point;

use super::monitors::Monitors;
use super::pass::{Case, Direction, Loss, Outcomes, Walker};
use super::{Attempt, Undecided};
use crate::infer::Shape;
use crate::logic::{Formula, Pattern, telling_values};
use crate::term::{Supply, Term};
use crate::tuning::TUNING;
use crate::update::Segment;

/// `known` is what holds before the segment. It serves only to find invariants.
pub fn cross(
    walker: &mut Walker<'_>,
    segment: &Segment,
    monitors: &Monitors,
    known: &Term,
) -> Attempt<Outcomes> {
    let (cx, hints) = (walker.cx, &hints_for(walker, segment, monitors));
    let supply = &walker.supply(segment.anchor);
    let closed = segment.assumed.is_open().then(|| with_instances(segment, monitors, hints));
    let Direction::Prove(plan) = walker.direction else {
        let guide = &closed.as_ref().unwrap_or(segment).assumed;
        let inside = Inside::for_samples(cx, segment, monitors, hints, known);
        return sample::cross(walker, supply, &inside, guide, monitors);
    };
    let segment = closed.as_ref().unwrap_or(segment);
    let inside = || Inside::new(cx, segment, monitors, hints, known);
    let follows_nothing = monitors.formulas().next().is_none();
    if follows_nothing && segment.assumed.is_anything() {
        return Ok(walker.unmoved(monitors));
    }
    let conjuncts = segment.assumed.conjuncts();
    let mut assumed = Formula::clone(&segment.assumed);
    if conjuncts.len() > if plan.slice { TUNING.few_conjuncts } else { TUNING.many_conjuncts } {
        walker.loss.add(&Loss { whole: plan.slice.then_some(1), ..Loss::default() });
        if follows_nothing {
            return possible(walker, supply, &mut inside(), monitors);
        }
        let (mut kept, mut known) = (segment.assumed.related_to(monitors.formulas()), 0);
        // Later attempts also take those that are related through others.
        while !plan.slice && kept.len() > known {
            known = kept.len();
            kept = segment.assumed.related_to(monitors.formulas().chain(kept));
        }
        assumed = Formula::and(kept.into_iter().cloned());
    }
    let mut outcomes = summarise(walker, supply, &mut inside(), &assumed, monitors);
    if outcomes.is_err() && monitors.has_probes() {
        walker.loss.add(&Loss { dropped_probes: true, ..Loss::default() });
        outcomes = summarise(walker, supply, &mut inside(), &assumed, &monitors.without_probes());
    }
    match outcomes {
        // Knowing nothing of the segment is sound where no goal is due.
        Err(_) if monitors.goal.is_none() && !walker.cx.deadline.has_passed() => {
            Ok(walker.unmoved(&monitors.blind()))
        }
        Err(Undecided(reason)) => {
            let stretch = segment.origin.name(walker.cx.program);
            Err(Undecided(format!("induction over {stretch} did not close: {reason}")))
        }
        outcomes => outcomes,
    }
}

/// The hints that are in scope, unless no formula here has a state or an instance to take them for.
fn hints_for(walker: &Walker<'_>, segment: &Segment, monitors: &Monitors) -> Vec<Term> {
    let are_of_use = segment.assumed.is_open()
        || monitors.formulas().chain([&*segment.assumed]).any(Formula::reads_state);
    if !are_of_use {
        return Vec::new();
    }
    let hints = walker.judgment.hints.iter();
    hints.filter(|&hint| walker.binders.free_in([hint]).is_empty()).cloned().collect()
}

/// The segment with a weaker assumption: each `forall` for the values that the monitors name.
fn with_instances(segment: &Segment, monitors: &Monitors, hints: &[Term]) -> Segment {
    let conjuncts = segment.assumed.conjuncts();
    let named: Vec<&Pattern> =
        monitors.formulas().chain(conjuncts).flat_map(Formula::patterns).collect();
    let values = telling_values(monitors.terms().chain(hints).collect::<Vec<&Term>>());
    let instances = conjuncts.iter().flat_map(|conjunct| {
        let instances = conjunct.likely_instances(&named, &values).into_iter();
        instances.map(|instance| conjunct.instance(&instance))
    });
    Segment { assumed: Formula::and(instances).into(), ..segment.clone() }
}

/// When each conjunct can be met together with those related to it.
fn possible(
    walker: &mut Walker<'_>,
    supply: &Supply,
    inside: &mut Inside<'_>,
    monitors: &Monitors,
) -> Attempt<Outcomes> {
    let assumed = &inside.segment.assumed;
    let (mut seen, mut guards) = (FxHashSet::default(), Vec::new());
    for conjunct in assumed.conjuncts() {
        let beside = assumed.related_to([conjunct]).into_iter().take(TUNING.many_conjuncts);
        let part = Formula::and(beside.chain([conjunct]).cloned());
        if seen.insert(part.clone()) {
            guards.extend(
                summarise(walker, supply, inside, &part, monitors)
                    .map(|outcomes| outcomes.cases.any_guard()),
            );
        }
    }
    walker.cx.check_time()?;
    let case = walker.start(monitors).restricted(&Term::all(guards));
    Ok(Outcomes { cases: [case].into_iter().collect(), ..Outcomes::default() })
}

/// Where facts on the state would be lost around a cycle and the plan pays for it, a first
/// exploration finds the lemmas for a second.
fn summarise(
    walker: &mut Walker<'_>,
    supply: &Supply,
    inside: &mut Inside<'_>,
    assumed: &Formula,
    monitors: &Monitors,
) -> Attempt<Outcomes> {
    let outcomes = explore(walker, supply, inside, assumed, monitors);
    if !inside.has_abstracted.take() {
        return outcomes;
    } else if !walker.plan_allows(|plan| plan.shape == Shape::Cases) {
        walker.loss.abstracted_states = true;
        return outcomes;
    }
    inside.survey = Some(RefCell::default());
    // One that does not come to its end has still seen something.
    let _ = explore(walker, supply, inside, assumed, monitors);
    inside.lemmas = inside.survey.take().unwrap_or_default().into_inner().lemmas(inside);
    explore(walker, supply, inside, assumed, monitors).or(outcomes)
}

fn explore(
    walker: &mut Walker<'_>,
    supply: &Supply,
    inside: &Inside<'_>,
    assumed: &Formula,
    monitors: &Monitors,
) -> Attempt<Outcomes> {
    walker.loss.met_recursion |= assumed.has_mu() && monitors.goal.iter().any(Formula::has_mu);
    let cuts_inside_factors = walker.plan_allows(|plan| plan.cuts_inside_factors);
    let follows_probes_far = walker.plan_allows(|plan| plan.follows_probes_far);
    let mut memory = Memory::new(&mut walker.deriver, cuts_inside_factors);
    let mut explorer = Explorer::new(inside, &mut memory, Purpose::Cover);
    // Often it does not matter which contract applies, so only the last attempt spends much on that.
    if monitors.has_probes() && !follows_probes_far {
        explorer.pair_limit = TUNING.open_ended_pairs;
    }
    // Only one conjunct with a `mu` is followed, so first find out whose contracts apply.
    let recursive = assumed.conjuncts().iter().filter(|part| part.has_mu()).count();
    let cases = match recursive {
        0 | 1 => vec![(Term::TRUE, assumed.clone())],
        _ => {
            let mut cases = assumed.settled(&inside.current, TUNING.contract_cases);
            cases.retain(|(guard, _)| inside.may_begin_with(guard));
            cases
        }
    };
    let first = |(guard, case): &(Term, Formula)| {
        Point::first(case, monitors, inside.first_facts().and(guard))
    };
    explorer.explore(cases.iter().map(first))?;
    let mut leave = inside.leaving(supply.open());
    let cases = explorer.ends().filter(|end| !end.is_covered).map(|end| {
        let guard = leave.apply(&end.guard).and(&inside.changed_at_most(end.point.assignments));
        Case {
            guard,
            monitors: end.point.monitors.substituted(&mut leave),
            history: Term::UNRECORDED,
        }
    });
    Ok(Outcomes { cases: cases.collect(), ..Outcomes::default() })
}
