//! The paper's rule ScheduleN with its branches merged: dynamic programming over the subsets of the
//! tasks (Held and Karp 1962), a level at a time, in parallel.
//!
//! What can follow some tasks depends only on which tasks are left, on the state and on the
//! monitors. Branches merge only where all three are the same, and their conditions are joined by a
//! disjunction. So the result is exact, and serves proofs and countermodels alike.

use std::mem::replace;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::classes::Classes;
use super::runs::{Run, Runs, same_state};
use crate::decide::monitors::Monitors;
use crate::decide::pass::{Case, Cases, Effect, Failures, Outcomes, Walker};
use crate::decide::{Attempt, Context, Undecided};
use crate::options::Reduction;
use crate::term::{Namespace, Term, fingerprint};
use crate::tuning::TUNING;

struct Branch {
    /// Inline if small: another worker frees it, and the allocator locks for that.
    state: SmallVec<[Term; 3]>,
    case: Case,
}

/// How many tasks of each class have finished, as digits, and the branches that got there.
type Level = Vec<(usize, Vec<Branch>)>;

struct Lattice<'l> {
    cx: Context<'l>,
    runs: &'l Runs<'l>,
    /// For each class, the weight of its digit and its count.
    digits: &'l [(usize, usize)],
    effects: &'l FxHashMap<Monitors, Vec<Arc<Effect>>>,
    /// For each class, its first run, its second and so on. Each happens once on any way through
    /// the lattice, so all ways share its symbols.
    numbered: &'l [Vec<Run>],
    /// For the states of the nodes whose branches are too many to keep apart.
    joined: Namespace,
}

pub fn all_orders(
    classes: &mut Classes<'_, '_>,
    walker: &mut Walker<'_>,
    start: &Monitors,
) -> Attempt<Outcomes> {
    let mut weight = 1;
    let counts = classes.classes.iter().filter_map(|class| class.count);
    let digits: Vec<(usize, usize)> = counts
        .map(|count| {
            let own = weight;
            weight *= count + 1;
            (own, count)
        })
        .collect();
    let mut level: Level = vec![(
        0,
        vec![Branch { state: classes.runs.first_state().into(), case: walker.start(start) }],
    )];
    let supply = &classes.tasks.supply;
    let (numbered, joined) = (Run::of_each(supply, digits.iter().map(|it| it.1)), supply.open());
    let (mut effects, mut failures) = (FxHashMap::default(), Failures::default());
    for _ in 0..digits.iter().map(|(_, count)| count).sum() {
        let reached = level.par_iter().flat_map_iter(|(_, branches)| branches);
        let reached = reached.map(|branch| &branch.case.monitors);
        let new: Vec<&Monitors> = reached.filter(|it| !effects.contains_key(*it)).collect();
        for monitors in new {
            if !effects.contains_key(monitors) {
                let all = (0..digits.len()).map(|class| classes.effect(walker, class, monitors));
                effects.insert(monitors.clone(), all.collect::<Attempt<Vec<Arc<Effect>>>>()?);
            }
        }
        let lattice = Lattice {
            cx: walker.cx,
            runs: &classes.runs,
            digits: &digits,
            effects: &effects,
            numbered: &numbered,
            joined,
        };
        let next = lattice.next_level(&level, &mut failures)?;
        // Freeing a large level takes long enough to share.
        replace(&mut level, next).into_par_iter().for_each(drop);
    }
    if digits.len() > 1 && walker.cx.options.uses(Reduction::Merge) {
        walker.cx.tally.fired(Reduction::Merge);
    }
    let ends = level.iter().flat_map(|(_, branches)| branches);
    Ok(Outcomes { cases: leave(&classes.runs, ends), failures })
}

impl Lattice<'_> {
    fn next_level(&self, level: &Level, failures: &mut Failures) -> Attempt<Level> {
        let mut keys: Vec<usize> = level
            .par_iter()
            .flat_map_iter(|&(key, _)| {
                let unfinished = self
                    .digits
                    .iter()
                    .filter(move |(weight, count)| key / weight % (count + 1) < *count);
                unfinished.map(move |(weight, _)| key + weight)
            })
            .collect();
        keys.par_sort_unstable();
        keys.dedup();
        let nodes: Vec<(Vec<Branch>, Failures)> =
            keys.par_iter().map(|&key| self.node(key, level)).collect::<Attempt<_>>()?;
        let mut next = Level::new();
        for (key, (branches, found)) in keys.into_iter().zip(nodes) {
            failures.add_where(&Term::TRUE, found);
            next.extend((!branches.is_empty()).then_some((key, branches)));
        }
        if next.iter().map(|(_, branches)| branches.len()).sum::<usize>() > TUNING.level_branches {
            return Err(Undecided(format!(
                "the orders of the pending calls make over {} branches at once",
                TUNING.level_branches
            )));
        }
        Ok(next)
    }

    fn node(&self, key: usize, level: &Level) -> Attempt<(Vec<Branch>, Failures)> {
        self.cx.check_time()?;
        let (mut branches, mut failures, mut taken) = (Vec::new(), Failures::default(), 0);
        for (class, (weight, count)) in self.digits.iter().enumerate() {
            let Some(earlier) = (key / weight % (count + 1)).checked_sub(1) else { continue };
            let Ok(position) = level.binary_search_by_key(&(key - weight), |node| node.0) else {
                continue;
            };
            for branch in &level[position].1 {
                let effect = &self.effects[&branch.case.monitors][class];
                let run = self.numbered[class][earlier];
                advance(self.runs, branch, effect, run, &mut branches, &mut failures);
                taken += 1;
            }
        }
        self.cx.tally.add_branches(taken);
        if self.cx.options.uses(Reduction::Merge) {
            branches = self.few(key, merged(branches));
        }
        Ok((branches, failures))
    }

    fn few(&self, key: usize, branches: Vec<Branch>) -> Vec<Branch> {
        let is_concrete = |branch: &Branch| branch.state.iter().all(Term::is_literal);
        let limit = if branches.iter().all(is_concrete) {
            TUNING.concrete_states
        } else {
            TUNING.symbolic_states
        };
        if branches.len() <= limit {
            return branches;
        }
        let state = self.runs.open_state(self.joined, key);
        let cases: Cases = branches
            .iter()
            .map(|branch| branch.case.restricted(&same_state(&state, &branch.state)))
            .collect();
        cases
            .iter()
            .map(|case| Branch { state: state.as_slice().into(), case: case.clone() })
            .collect()
    }
}

/// Runs one task after `from`.
fn advance(
    runs: &Runs<'_>,
    from: &Branch,
    effect: &Effect,
    run: Run,
    next: &mut Vec<Branch>,
    failures: &mut Failures,
) {
    let mut run = runs.instance(run, &from.state);
    if !effect.failures.is_empty() {
        failures.add_after(
            &from.case.guard,
            &from.case.history,
            &effect.failures.substituted(&mut run),
        );
    }
    let state = runs.state_after(effect, &from.state, &mut run);
    let facts = run.apply(&effect.facts);
    for way in effect.cases.iter() {
        let case = from.case.then(&way.substituted(&mut run)).restricted(&facts);
        if !case.guard.is_false() {
            next.push(Branch { state: state.as_slice().into(), case });
        }
    }
}

fn merged(mut branches: Vec<Branch>) -> Vec<Branch> {
    branches.sort_by_cached_key(|branch| fingerprint(&(&branch.state, &branch.case.monitors)));
    branches.dedup_by(|later, kept| {
        let same = later.state == kept.state && later.case.monitors == kept.case.monitors;
        if same {
            kept.case.join(&later.case);
        }
        same
    });
    branches.shrink_to_fit();
    branches
}

fn leave<'b>(runs: &Runs<'_>, ends: impl IntoIterator<Item = &'b Branch>) -> Cases {
    let last = runs.last_state();
    ends.into_iter().map(|end| end.case.restricted(&same_state(&last, &end.state))).collect()
}
