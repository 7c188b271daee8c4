//! Guesses for an invariant of pending calls. Any guess is sound, since the search checks them all.

use std::collections::BTreeMap;

use num_traits::Signed;
use rustc_hash::FxHashSet;

use super::classes::{Classes, Runs};
use super::commute::{Numbers, shape_of};
use super::slice::hints;
use crate::decide::Attempt;
use crate::decide::induct::{Effect, Walker};
use crate::decide::monitors::Monitors;
use crate::term::{Linear, Op, Substitution, Term, fingerprint};

const CANDIDATE_LIMIT: usize = 128;
const MARK_LIMIT: usize = 3;
/// This many of the likeliest hints are taken for goals.
const GOALS: usize = 6;

#[derive(Default)]
pub struct Guesses {
    /// Conditions on the `entry` symbols and the tallies.
    pub candidates: Vec<Term>,
    /// The classes of which one task is marked.
    pub marked: Vec<usize>,
    pub tallies: Vec<Tally>,
}

/// The sum of the weights of the tasks that have run. It ends at the sum of all.
pub struct Tally {
    pub symbol: Term,
    /// By class. None is negative, and a task that runs any number of times weighs nothing.
    pub weights: Vec<Term>,
    pub total: Term,
}

impl Guesses {
    /// With `thorough`, also relates the variables to tallies, and looks for tasks that reach a goal.
    pub fn make(
        classes: &mut Classes<'_, '_>,
        walker: &mut Walker<'_>,
        start: &Monitors,
        context: &Term,
        thorough: bool,
    ) -> Attempt<Guesses> {
        let effects = (0..classes.classes.len())
            .map(|class| classes.effect(walker, class, start))
            .collect::<Attempt<Vec<_>>>()?;
        let tasks: Vec<(&Effect, Option<usize>)> = effects
            .iter()
            .map(|effect| &**effect)
            .zip(classes.classes.iter().map(|class| class.count))
            .collect();
        let runs = &classes.runs;
        let mut guesses = Guesses { candidates: from_hints(runs, walker), ..Guesses::default() };
        let goals: Vec<Term> = guesses.candidates.iter().take(GOALS).cloned().collect();
        let (entries, first) = (runs.entry_state(), runs.first_state());
        guesses.candidates.extend(
            entries
                .iter()
                .zip(&first)
                .flat_map(|(entry, first)| entry.relations_to(first))
                .take(CANDIDATE_LIMIT),
        );
        if thorough {
            guesses.marked = goals
                .iter()
                .filter_map(|goal| establishing(goal, runs, &tasks, context, walker))
                .collect();
            guesses.tallies = [|_: &Effect| Term::Small(1), amount]
                .iter()
                .enumerate()
                .map(|(name, weigh)| Tally::new(runs, name, &tasks, weigh))
                .collect();
            let counted =
                guesses.tallies.iter().flat_map(|tally| tally.candidates(&entries, &first, &goals));
            guesses.candidates.extend(counted.take(CANDIDATE_LIMIT).collect::<Vec<Term>>());
        }
        guesses.marked.extend(rarest(&tasks));
        keep_first(&mut guesses.marked, MARK_LIMIT);
        keep_first(&mut guesses.candidates, usize::MAX);
        Ok(guesses)
    }
}

fn keep_first<T: Clone + Eq + std::hash::Hash>(items: &mut Vec<T>, limit: usize) {
    let mut seen = FxHashSet::default();
    items.retain(|item| seen.len() < limit && seen.insert(item.clone()));
}

/// Goals, preconditions and tests from the text.
fn from_hints(runs: &Runs<'_>, walker: &Walker<'_>) -> Vec<Term> {
    let is_inside = |slot: &usize| runs.slice.variables.binary_search(slot).is_ok();
    let hinted =
        hints(runs.schedule, walker).into_iter().filter(|(_, slots)| slots.iter().all(is_inside));
    let mut candidates: Vec<Term> = hinted.flat_map(|(hint, _)| hint.with_halves()).collect();
    keep_first(&mut candidates, CANDIDATE_LIMIT);
    candidates
}

/// One task of each shape, the rarest first, since those are the likeliest to establish something.
fn rarest(tasks: &[(&Effect, Option<usize>)]) -> Vec<usize> {
    let definite = tasks
        .iter()
        .enumerate()
        .filter_map(|(class, (effect, count))| Some((class, effect, (*count)?)));
    if definite.clone().count() <= MARK_LIMIT {
        return definite.map(|(class, ..)| class).collect();
    }
    let mut shapes: BTreeMap<u128, (usize, usize)> = BTreeMap::new();
    for (class, effect, count) in definite {
        let targets: Vec<&Monitors> = effect.cases.iter().map(|case| &case.monitors).collect();
        shapes
            .entry(fingerprint(&(shape_of(effect, Numbers::Independent), targets)))
            .or_insert((0, class))
            .0 += count;
    }
    let mut by_rarity: Vec<(usize, usize)> = shapes.into_values().collect();
    by_rarity.sort_unstable();
    by_rarity.into_iter().map(|(_, class)| class).collect()
}

/// A task after which `goal` holds, whatever held before.
fn establishing(
    goal: &Term,
    runs: &Runs<'_>,
    tasks: &[(&Effect, Option<usize>)],
    context: &Term,
    walker: &Walker<'_>,
) -> Option<usize> {
    let entries = runs.entry_state();
    let reaches = tasks.iter().map(|(effect, count)| {
        let after = runs.state_after(effect, &entries, &mut Substitution::of(&[]));
        effect
            .facts
            .implies(&moved(std::slice::from_ref(goal), &entries, &after)[0])
            .and(&Term::Bool(count.is_some()))
    });
    walker
        .cx
        .implied(context, &[(Term::TRUE, reaches.collect())], "which pending call reaches a goal")?
        .first()
        .copied()
}

/// The largest number that an effect adds or subtracts, or else the largest that it chooses.
fn amount(effect: &Effect) -> Term {
    let parts = Term::subterms(effect.writes.iter().map(|(_, value)| value), |_| true);
    let added = parts.iter().filter_map(|part| {
        if let Some(Op::Sum(constant, _)) = part.op() { Some(constant.abs()) } else { None }
    });
    let chosen = parts
        .iter()
        .filter(|part| part.op() == Some(&Op::Ite))
        .flat_map(|part| part.args())
        .filter_map(Term::as_number);
    let largest = added
        .filter(|amount| amount.is_positive())
        .max()
        .or(chosen.map(|number| number.abs()).max());
    Term::number(largest.unwrap_or_default())
}

impl Tally {
    fn new(
        runs: &Runs<'_>,
        name: usize,
        tasks: &[(&Effect, Option<usize>)],
        weigh: impl Fn(&Effect) -> Term,
    ) -> Tally {
        let weights: Vec<Term> = tasks
            .iter()
            .map(|(effect, count)| count.map_or(Term::Small(0), |_| weigh(effect)))
            .collect();
        let total = Linear::of(
            weights
                .iter()
                .zip(tasks)
                .map(|(weight, (_, count))| (weight, count.unwrap_or(0).into())),
        )
        .into_term();
        Tally { symbol: runs.open(&runs.schedule.anchor, &("tally", name)), weights, total }
    }

    /// That a task of this class can be one of those that are left.
    pub fn has_room_for(&self, class: usize) -> Term {
        self.symbol.plus(&self.weights[class]).at_most(&self.total)
    }

    /// That a variable has moved by at least or at most the tally, or else a goal is reached.
    fn candidates(&self, entries: &[Term], first: &[Term], goals: &[Term]) -> Vec<Term> {
        let mut candidates = vec![Term::Small(0).at_most(&self.symbol)];
        for (entry, first) in
            entries.iter().zip(first).filter(|(entry, _)| entry.sort() == self.symbol.sort())
        {
            for distance in [entry.minus(first), first.minus(entry)] {
                let far_enough = self.symbol.at_most(&distance);
                candidates.extend(goals.iter().map(|goal| goal.or(&far_enough)));
                candidates.extend([distance.at_most(&self.symbol), far_enough]);
            }
        }
        candidates
    }
}

/// Conditions on the state `from`, as conditions on the state `to`.
pub fn moved(conditions: &[Term], from: &[Term], to: &[Term]) -> Vec<Term> {
    let pairs: Vec<(Term, Term)> =
        from.iter().cloned().zip(to.iter().cloned()).filter(|(from, to)| from != to).collect();
    let mut substitution = Substitution::of(&pairs);
    conditions.iter().map(|condition| substitution.apply(condition)).collect()
}
