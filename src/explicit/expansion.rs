//! The successors of some states, as far as the effects that are known tell.

use super::effects::{CoreId, Effects, IN_CORE, TaskId};
use super::stubborn::{Footprint, Reach, stubborn_sets};
use super::visited::{State, StateId, Successors, Visited};

/// What all threads read while they expand a level.
#[derive(Clone, Copy)]
pub struct Expander<'a> {
    pub effects: &'a Effects,
    pub visited: &'a Visited,
    pub reduces: bool,
    pub allows_deadlock: bool,
}

/// It counts only if no effect was unknown.
#[derive(Default)]
pub struct Expansion {
    pub successors: Successors,
    pub unknown: Vec<(CoreId, TaskId)>,
    /// States in which this task breaks a check, or which are deadlocks.
    pub failures: Vec<(StateId, Option<TaskId>)>,
    pub transitions: u64,
    pub work: u64,
    /// Of the first state in which the most tasks were tried.
    pub width: Width,
    pub was_reduced: bool,
}

#[derive(Default)]
struct Scratch {
    state: State,
    movers: Vec<TaskId>,
    reaches: Vec<Reach>,
    packed: Vec<u8>,
}

impl Expander<'_> {
    pub fn expand(self, states: &[StateId]) -> Expansion {
        let (mut expansion, mut scratch) = Default::default();
        states.iter().for_each(|&state| self.expand_one(state, &mut scratch, &mut expansion));
        expansion
    }

    fn expand_one(self, id: StateId, scratch: &mut Scratch, out: &mut Expansion) {
        scratch.state.unpack(self.visited.get(id));
        let in_core = self.movers(&scratch.state, &mut scratch.movers);
        match self.reduced(scratch, in_core, &mut out.unknown) {
            Some(members) => (scratch.movers, out.was_reduced) = (members, true),
            None => scratch.movers.extend(in_core.map(|_| IN_CORE)),
        }
        let Scratch { state, movers, packed, .. } = scratch;
        let mut is_stuck = true;
        for &mover in &*movers {
            let Some(effect) = self.effects.get(state.core, mover) else {
                out.unknown.push((state.core, mover));
                continue;
            };
            is_stuck &= effect.is_blocked;
            out.failures.extend(effect.breaks_a_check.then_some((id, Some(mover))));
            for outcome in effect.outcomes.iter().filter(|_| out.unknown.is_empty()) {
                state.pack_successor(mover, outcome, packed);
                out.successors.push(id, packed);
                out.transitions += 1;
                out.work += 1 + packed.len() as u64 / 32;
            }
        }
        out.work += 1 + state.bag.len() as u64 / 32;
        if movers.len() > out.width.tasks {
            out.width = Width::of(state, movers);
        }
        out.failures.extend((is_stuck && !self.allows_deadlock).then_some((id, None)));
    }

    /// Lists the free tasks of the highest rank. If the core has some too, gives their footprint.
    pub fn movers(self, state: &State, movers: &mut Vec<TaskId>) -> Option<Footprint> {
        let (ranks, in_core) = (&self.effects.ranks, self.effects.of_cores[state.core as usize]);
        let tasks = state.bag.iter().map(|&(task, _)| task);
        let top = tasks.clone().map(|task| ranks[task as usize]).max().max(in_core.map(|it| it.0));
        movers.clear();
        movers.extend(tasks.filter(|&task| Some(ranks[task as usize]) == top));
        in_core.filter(|(rank, _)| Some(*rank) == top).map(|(_, footprint)| footprint)
    }

    /// The first stubborn set that meets the proviso, or of which that is not known yet.
    fn reduced(
        self,
        Scratch { state, movers, reaches, packed }: &mut Scratch,
        in_core: Option<Footprint>,
        unknown: &mut Vec<(CoreId, TaskId)>,
    ) -> Option<Vec<TaskId>> {
        if !self.reduces {
            return None;
        }
        reaches.clear();
        reaches.extend(movers.iter().map(|&task| self.effects.reaches[task as usize]));
        let mut makes_progress = |&task: &TaskId| {
            let Some(effect) = self.effects.get(state.core, task) else {
                unknown.push((state.core, task));
                return true;
            };
            effect.outcomes.iter().filter(|outcome| outcome.ends_turn).any(|outcome| {
                state.pack_successor(task, outcome, packed);
                self.visited.is_ahead(packed)
            })
        };
        let tasks = |set: Vec<usize>| set.into_iter().map(|at| movers[at]).collect::<Vec<TaskId>>();
        stubborn_sets(reaches, in_core).map(tasks).find(|set| set.iter().any(&mut makes_progress))
    }
}

/// The tasks that were tried in one state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Width {
    tasks: usize,
    /// Of those tasks and their equals.
    subsets: u64,
}

impl Width {
    fn of(state: &State, movers: &[TaskId]) -> Width {
        let count = |task: &TaskId| state.bag.iter().find(|it| it.0 == *task).map_or(1, |it| it.1);
        let subsets =
            movers.iter().fold(1, |all: u64, it| all.saturating_mul(count(it) as u64 + 1));
        Width { tasks: movers.len(), subsets }
    }

    /// Among tasks that do not reduce, any subset may have had its turn, and half can still move.
    pub fn transitions(self) -> u64 {
        self.subsets.saturating_mul(self.tasks as u64) / 2
    }
}
