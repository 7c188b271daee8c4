//! Crossing a segment of any length: which derivatives can the monitors have after it, and when?

mod cube;
mod explorer;
mod folding;
mod inside;
mod letters;
mod sample;

use explorer::{Explorer, Memory, Point, Purpose};
use inside::Inside;

use super::induct::{Case, Direction, Loss, Outcomes, Walker};
use super::monitors::Monitors;
use super::{Attempt, Undecided};
use crate::logic::Formula;
use crate::term::Term;
use crate::update::Segment;

/// An assumption with more conjuncts than this is first tried in part.
const CONJUNCTS_TAKEN_WHOLE: usize = 2;

/// `known` is what holds before the segment. It serves only to find invariants.
pub fn cross(
    walker: &mut Walker<'_>,
    segment: &Segment,
    monitors: &Monitors,
    known: &Term,
) -> Attempt<Outcomes> {
    let (cx, hints) = (walker.cx, &walker.judgment.hints);
    let inside = || Inside::new(cx, segment, monitors, hints, known);
    let Direction::Prove(plan) = walker.direction else {
        return sample::cross(walker, &inside(), monitors);
    };
    let follows_nothing = monitors.formulas().next().is_none();
    if follows_nothing && segment.assumed.is_anything() {
        return Ok(walker.unmoved(monitors));
    }
    let conjuncts = segment.assumed.conjuncts();
    let mut assumed = segment.assumed.clone();
    if plan.slice && conjuncts.len() > CONJUNCTS_TAKEN_WHOLE {
        assumed = related_part(conjuncts, monitors);
        if assumed != segment.assumed {
            walker.loss.add(&Loss { whole: Some(1), ..Loss::default() });
        }
    }
    match summarise(walker, &inside(), &assumed, monitors) {
        // Knowing nothing of the segment is sound where no goal is due.
        Err(_) if monitors.goal.is_none() && !walker.cx.deadline.has_passed() => {
            Ok(walker.unmoved(&monitors.blind()))
        }
        Err(Undecided(reason)) => {
            let assumed = assumed.show(walker.cx.program);
            Err(Undecided(format!(
                "induction over a stretch known by `{assumed}` did not close: {reason}"
            )))
        }
        outcomes => outcomes,
    }
}

/// The conjuncts that read the state, or name an event just as the monitors do.
fn related_part(conjuncts: &[Formula], monitors: &Monitors) -> Formula {
    let named: Vec<_> = monitors.formulas().flat_map(Formula::patterns).collect();
    let related = |conjunct: &&Formula| {
        conjunct.reads_state() || conjunct.patterns().any(|pattern| named.contains(&pattern))
    };
    Formula::and(conjuncts.iter().filter(related).cloned())
}

fn summarise(
    walker: &mut Walker<'_>,
    inside: &Inside<'_>,
    assumed: &Formula,
    monitors: &Monitors,
) -> Attempt<Outcomes> {
    let tag = (walker.tag(), monitors);
    let mut memory = Memory::new(&mut walker.deriver);
    let mut explorer = Explorer::new(inside, &mut memory, Purpose::Cover);
    explorer.explore(Point::first(assumed, monitors, inside.first_facts()))?;
    let cases = explorer.ends().filter(|end| !end.is_covered).map(|end| {
        let mut leave = inside.leaving(&tag);
        let guard = leave.apply(&end.guard).and(&inside.unchanged_unless(end.point.touched));
        Case {
            guard,
            monitors: end.point.monitors.substituted(&mut leave),
            history: Term::UNRECORDED,
        }
    });
    Ok(Outcomes { cases: cases.collect(), ..Outcomes::default() })
}
