//! Real traces through a segment, for countermodels.
//!
//! The exploration only suggests rows of minterms. Each row is then walked as ordinary steps with
//! open values, under the whole assumption, so whatever comes out is a trace that the segment allows.

use rustc_hash::FxHashSet;

use super::explorer::{Explorer, Memory, Purpose};
use super::inside::{Inside, is_inner};
use super::minterms::Minterm;
use super::point::Point;
use crate::decide::Attempt;
use crate::decide::monitors::Monitors;
use crate::decide::pass::{Outcomes, Walker};
use crate::decide::queries::allows_detours;
use crate::history::Target;
use crate::logic::{Deriver, Formula};
use crate::term::{Namespace, Sort, Supply, Term};
use crate::tuning::TUNING;
use crate::update::{Change, Node, Step};

/// `guide` is a closed formula that the assumption implies.
pub fn cross(
    walker: &mut Walker<'_>,
    supply: &Supply,
    inside: &Inside<'_>,
    guide: &Formula,
    monitors: &Monitors,
) -> Attempt<Outcomes> {
    let mut outcomes = Outcomes::default();
    let guiding = guiding(walker, monitors);
    let has_many_places = inside.untracked.iter().flat_map(spread_over).nth(1).is_some();
    // The rows are alternatives, so their steps at one position share their open values.
    let mut open_values: Vec<Namespace> = Vec::new();
    for row in rows(inside, &mut walker.deriver, guide, &guiding) {
        open_values.extend((open_values.len()..row.len()).map(|_| supply.open()));
        let can_spread = has_many_places && row.contains(&Minterm::Assignment(None));
        for spread in [false, true].into_iter().take(1 + usize::from(can_spread)) {
            let update = realise(inside, &row, &open_values, spread, &mut walker.deriver);
            let (facts, ways) = walker.outcomes(&update, monitors, &Term::TRUE)?;
            outcomes.cases.extend(ways.cases.iter().map(|case| case.restricted(&facts)));
        }
    }
    walker.cx.check_time()?;
    Ok(outcomes)
}

/// The monitors that rows are made for. Open probes have no minterms, and of many probes those that
/// the obligations consult matter most.
fn guiding(walker: &Walker<'_>, monitors: &Monitors) -> Monitors {
    let (own, are_few) = (walker.own_probes(), monitors.probes.len() <= TUNING.few_probes);
    let probes = monitors.probes.iter().enumerate().map(|(id, probe)| {
        probe.clone().filter(|probe| !probe.is_open() && (are_few || own.contains(&id)))
    });
    Monitors { goal: monitors.goal.clone(), probes: probes.collect() }
}

/// Shortest first. An exploration that does not end still has ends to offer.
fn rows(
    inside: &Inside<'_>,
    deriver: &mut Deriver,
    assumed: &Formula,
    monitors: &Monitors,
) -> Vec<Vec<Minterm>> {
    let mut memory = Memory::new(deriver, false);
    let mut explorer = Explorer::new(inside, &mut memory, Purpose::Sample);
    if monitors.has_probes() {
        explorer.pair_limit = TUNING.open_ended_pairs;
    }
    let first = Point::first(assumed, monitors, inside.first_facts());
    let _ =
        explorer.explore([Point { stack: assumed.clone(), side: Formula::anything(), ..first }]);
    let mut seen = FxHashSet::default();
    let distinct = explorer.ends().filter(|end| {
        seen.insert((end.point.monitors.clone(), end.guard.clone(), end.point.assignments))
    });
    distinct.take(TUNING.sampled_traces).map(|end| explorer.minterms_to(end.visit)).collect()
}

/// One assignment for a global, and several for a map.
fn spread_over<'c>(change: &&'c Change) -> impl Iterator<Item = &'c Change> + use<'c> {
    let is_map = matches!(change.before.sort(), Sort::Map(_));
    std::iter::repeat_n(*change, if is_map { TUNING.sampled_stores } else { 1 })
}

/// With `spread`, the last assignment to an untracked global becomes some to each of them.
fn realise(
    inside: &Inside<'_>,
    row: &[Minterm],
    open_values: &[Namespace],
    spread: bool,
    deriver: &mut Deriver,
) -> Vec<Node> {
    let segment = inside.segment;
    let last_untracked =
        row.iter().rposition(|minterm| *minterm == Minterm::Assignment(None)).filter(|_| spread);
    let mut values: Vec<Term> =
        segment.changes.iter().map(|change| change.before.clone()).collect();
    let (mut state, mut assumed) = (segment.before.clone(), Formula::clone(&segment.assumed));
    let mut update = Vec::new();
    for (position, minterm) in row.iter().enumerate() {
        let mut used = 0;
        let mut open = |sort: Sort| {
            used += 1;
            open_values[position].symbol(used, sort, "value")
        };
        let mut assign = |change: &Change| {
            let values = change.before.sort().assigned().into_iter().map(&mut open);
            (Target::Global(change.global), values.collect())
        };
        let steps: Vec<(Target, Vec<Term>)> = match minterm {
            Minterm::Assignment(Some(index)) => vec![assign(inside.tracked[*index])],
            Minterm::Assignment(None) if last_untracked == Some(position) => {
                inside.untracked.iter().flat_map(spread_over).map(assign).collect()
            }
            Minterm::Assignment(None) => vec![assign(inside.untracked[0])],
            Minterm::Event(head, args) => {
                let typed = args.iter().zip(segment.alphabet.types(*head));
                let args = typed.map(|(arg, &ty)| {
                    let any = open(ty.into());
                    arg.clone().filter(|arg| !is_inner(arg)).unwrap_or(any)
                });
                vec![(Target::Event(*head), args.collect())]
            }
        };
        for (target, args) in steps {
            let after = state.map(|global, old| {
                if target == Target::Global(global) { old.assigned(&args) } else { old.clone() }
            });
            if let Some(index) =
                segment.changes.iter().position(|change| target == Target::Global(change.global))
            {
                values[index] = values[index].assigned(&args);
            }
            let step = Step {
                target,
                values: args,
                before: std::mem::replace(&mut state, after.clone()),
                after,
                span: None,
            };
            assumed = deriver.derive(&assumed, &step.action(), &step.before);
            update.push(Node::Step(step));
        }
    }
    // A global that nothing reads or assigns here may have had its last value all along.
    let is_idle = |change: &Change, value: &Term| {
        let is_tracked = inside.tracked.iter().any(|tracked| tracked.global == change.global);
        segment.opens_trace && !is_tracked && *value == change.before
    };
    let (mut first, mut facts) = (Vec::new(), vec![assumed.holds_on(&state).closure()]);
    for (change, value) in segment.changes.iter().zip(&values) {
        let is_idle = is_idle(change, value);
        first.push(if is_idle { &change.after } else { &change.before }.clone());
        facts.extend((!is_idle).then(|| change.after.equals(value)));
    }
    facts.extend(spread.then(allows_detours));
    update.insert(0, Node::Note(segment.enter_entry(first)));
    update.push(Node::Assume(Term::all(facts)));
    update.push(Node::Note(segment.leave_entry(inside.cx.program)));
    update
}
