//! An invariant that every task keeps, whatever the order.
//!
//! Tasks are taken to run any number of times, but for a few marked ones that run exactly once.
//! For each derivative and each set of marked tasks that have run, candidates are dropped until
//! the rest are kept by every task.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::classes::{Classes, Runs};
use super::commute::{Numbers, shape_of};
use super::slice::{hints, varies};
use crate::decide::induct::{Case, Outcomes, Walker};
use crate::decide::monitors::Monitors;
use crate::decide::{Attempt, Undecided};
use crate::options::Reduction;
use crate::term::{Op, Substitution, Term, fingerprint};

const CANDIDATE_LIMIT: usize = 128;
const MARK_LIMIT: usize = 3;
const LOCATION_LIMIT: usize = 256;
const PURPOSE: &str = "an invariant of pending calls";

struct Location {
    /// The marked tasks that have run, a bit each.
    finished: usize,
    monitors: Monitors,
    /// The candidates that hold here.
    holds: Vec<Term>,
}

/// One way in which a task leads on from a location.
struct Move {
    finished: usize,
    monitors: Monitors,
    guard: Term,
    state: Vec<Term>,
}

struct Search<'s, 't, 'a> {
    classes: &'s mut Classes<'t, 'a>,
    /// The classes of which one task is marked.
    marked: Vec<usize>,
    candidates: Vec<Term>,
    context: Term,
    locations: Vec<Location>,
    changed: Vec<usize>,
}

pub fn kept_by_all(
    classes: &mut Classes<'_, '_>,
    walker: &mut Walker<'_>,
    from: &Case,
) -> Attempt<Outcomes> {
    let (mut marked, mut candidates) = (Vec::new(), Vec::new());
    if walker.cx.options.uses(Reduction::Invariant) {
        walker.cx.tally.fired(Reduction::Invariant);
        (marked, candidates) =
            (mark(classes, walker, &from.monitors)?, propose(&classes.runs, walker));
    } else if from.monitors.goal.is_some() {
        return Err(Undecided("invariants are switched off".to_owned()));
    }
    let (context, state) = (classes.tasks.context.and(&from.guard), classes.runs.first_state());
    let mut search =
        Search { classes, marked, candidates, context, locations: Vec::new(), changed: Vec::new() };
    let first = Move { finished: 0, monitors: from.monitors.clone(), guard: Term::TRUE, state };
    search.arrive(walker, &search.context.clone(), &[first]);
    while let Some(location) = search.changed.pop() {
        walker.cx.check_time()?;
        if search.locations.len() > LOCATION_LIMIT {
            return Err(Undecided(format!(
                "the pending calls lead to over {LOCATION_LIMIT} derivatives"
            )));
        }
        search.leave(walker, location)?;
    }
    search.outcomes(walker)
}

/// One task of each of the rarest shapes, since those are the likeliest to establish something.
fn mark(
    classes: &mut Classes<'_, '_>,
    walker: &mut Walker<'_>,
    start: &Monitors,
) -> Attempt<Vec<usize>> {
    let mut definite: Vec<usize> = (0..classes.classes.len())
        .filter(|&class| classes.classes[class].count.is_some())
        .collect();
    if definite.len() > MARK_LIMIT {
        let mut shapes: BTreeMap<u128, (usize, usize)> = BTreeMap::new();
        for class in definite {
            let effect = classes.effect(walker, class, start)?;
            let targets: Vec<&Monitors> = effect.cases.iter().map(|case| &case.monitors).collect();
            let shape = fingerprint(&(shape_of(&effect, Numbers::Independent), targets));
            shapes.entry(shape).or_insert((0, class)).0 +=
                classes.classes[class].count.unwrap_or(0);
        }
        let mut by_rarity: Vec<(usize, usize)> = shapes.into_values().collect();
        by_rarity.sort_unstable();
        definite = by_rarity.into_iter().take(MARK_LIMIT).map(|(_, class)| class).collect();
    }
    Ok(definite)
}

/// Goals, preconditions and tests from the text, and how each variable compares with its first value.
fn propose(runs: &Runs<'_>, walker: &Walker<'_>) -> Vec<Term> {
    let is_inside = |slot: &usize| runs.slice.variables.binary_search(slot).is_ok();
    let hinted = hints(runs.schedule, walker)
        .into_iter()
        .rev()
        .filter(|(_, slots)| slots.iter().all(is_inside));
    let with_halves = hinted.flat_map(|(hint, _)| match (hint.op(), hint.args()) {
        (Some(Op::Equal), [left, right]) => left.relations_to(right),
        _ => vec![hint],
    });
    let (entries, first) = (runs.entry_state(), runs.first_state());
    let compared = entries.iter().zip(&first).flat_map(|(entry, first)| entry.relations_to(first));
    let mut seen = FxHashSet::default();
    let mut is_new = |candidate: &Term| seen.insert(candidate.fingerprint());
    let mut candidates: Vec<Term> = with_halves.filter(&mut is_new).take(CANDIDATE_LIMIT).collect();
    candidates.extend(compared.filter(is_new).take(CANDIDATE_LIMIT));
    candidates
}

impl Search<'_, '_, '_> {
    /// The classes that may run next, each with the marked tasks that have run then.
    fn choices(&self, finished: usize) -> Vec<(usize, usize)> {
        let mut choices = Vec::new();
        for (index, class) in self.classes.classes.iter().enumerate() {
            let bit = self
                .marked
                .iter()
                .position(|&marked| marked == index)
                .map(|position| 1 << position);
            choices
                .extend(bit.filter(|bit| finished & bit == 0).map(|bit| (index, finished | bit)));
            if bit.is_none() || class.count != Some(1) {
                choices.push((index, finished));
            }
        }
        choices
    }

    fn leave(&mut self, walker: &mut Walker<'_>, location: usize) -> Attempt<()> {
        let Location { finished, monitors, holds } = &self.locations[location];
        let premise = self.context.and(&Term::all(holds.iter().cloned()));
        let entry = self.classes.runs.entry_state();
        let mut moves: Vec<Move> = Vec::new();
        for (class, finished) in self.choices(*finished) {
            let effect = self.classes.effect(walker, class, monitors)?;
            let runs = &self.classes.runs;
            let state = runs.state_after(&effect, &entry, &mut Substitution::of(&[]));
            moves.extend(effect.ways().map(|way| {
                let monitors = way.monitors.forgetting(|term| varies(runs.schedule, term));
                Move { finished, monitors, guard: way.guard, state: state.clone() }
            }));
        }
        moves.sort_by_cached_key(|way| fingerprint(&(way.finished, &way.monitors)));
        for alike in moves
            .chunk_by(|one, other| one.finished == other.finished && one.monitors == other.monitors)
        {
            self.arrive(walker, &premise, alike);
        }
        Ok(())
    }

    /// Weakens the location that these moves lead to, until it holds after each of them.
    fn arrive(&mut self, walker: &Walker<'_>, premise: &Term, moves: &[Move]) {
        let Move { finished, monitors, .. } = &moves[0];
        let known = self
            .locations
            .iter()
            .position(|known| known.finished == *finished && known.monitors == *monitors);
        let any = Term::any(moves.iter().map(|way| way.guard.clone()));
        if known.is_none() && !any.is_true() && !walker.cx.may_hold(&premise.and(&any), PURPOSE) {
            return;
        }
        let candidates = known.map_or(&self.candidates, |known| &self.locations[known].holds);
        let entry = self.classes.runs.entry_state();
        let outcomes: Vec<(Term, Vec<Term>)> = moves
            .iter()
            .map(|way| (way.guard.clone(), moved(candidates, &entry, &way.state)))
            .collect();
        let kept = walker.cx.implied(premise, &outcomes, PURPOSE);
        if known.is_some() && kept.len() == candidates.len() {
            return;
        }
        let holds = kept.into_iter().map(|position| candidates[position].clone()).collect();
        let index = known.unwrap_or(self.locations.len());
        match self.locations.get_mut(index) {
            Some(location) => location.holds = holds,
            None => self.locations.push(Location {
                finished: *finished,
                monitors: monitors.clone(),
                holds,
            }),
        }
        self.changed.retain(|&waiting| waiting != index);
        self.changed.push(index);
    }

    fn outcomes(&mut self, walker: &mut Walker<'_>) -> Attempt<Outcomes> {
        let mut outcomes = Outcomes::default();
        for Location { finished, monitors, holds } in &self.locations {
            let invariant = Term::all(holds.iter().cloned());
            let between = self.classes.runs.open_state(&"between");
            let choices = self.choices(*finished);
            walker.cx.tally.add_branches(choices.len());
            for (class, _) in choices {
                let effect = self.classes.effect(walker, class, monitors)?;
                if !effect.failures.is_empty() {
                    let mut run = self.classes.runs.run(&"between", &between);
                    outcomes
                        .failures
                        .add_where(&run.apply(&invariant), effect.failures.substituted(&mut run));
                }
            }
            if *finished + 1 == 1 << self.marked.len() {
                let runs = &self.classes.runs;
                let at_last = moved(holds, &runs.entry_state(), &runs.last_state());
                outcomes.cases.add(walker.start(monitors).restricted(&Term::all(at_last)));
            }
        }
        Ok(outcomes)
    }
}

/// Conditions on the state `from`, as conditions on the state `to`.
fn moved(conditions: &[Term], from: &[Term], to: &[Term]) -> Vec<Term> {
    let pairs: Vec<(Term, Term)> =
        from.iter().cloned().zip(to.iter().cloned()).filter(|(from, to)| from != to).collect();
    let mut substitution = Substitution::of(&pairs);
    conditions.iter().map(|condition| substitution.apply(condition)).collect()
}
