//! Numbers cores and free tasks, and remembers what each task does to each core.
//!
//! Few of either make up very many states (Holzmann 1997). So most transitions are a lookup here,
//! and the machine runs once for each pair (Blom, van de Pol and Weber 2010).

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::code::Code;
use super::machine::{Stop, Transition, transitions};
use super::needs::{Needs, Notes};
use super::packing::Pack;
use super::state::{Core, Rank, Task};
use super::stubborn::{Footprint, Reach, Reaches};
use super::symmetry::{Liveness, normalise};
use super::table::Table;
use crate::tuning::TUNING;

pub type CoreId = u32;
/// The number of a free task, or [`IN_CORE`].
pub type TaskId = u32;
/// Stands for all the core's tasks of its highest rank.
pub const IN_CORE: TaskId = TaskId::MAX;

/// Roughly, with its place in the map.
const BYTES_OF_AN_EFFECT: usize = 160;

/// All that stays the same while a search runs.
pub struct Rules {
    pub code: Code,
    pub needs: Needs,
    pub liveness: Liveness,
    pub reaches: Reaches,
}

#[derive(Default)]
pub struct Effect {
    pub is_blocked: bool,
    pub breaks_a_check: bool,
    pub outcomes: SmallVec<[Outcome; 1]>,
}

pub struct Outcome {
    pub core: CoreId,
    /// Sorted. The task itself is among them if it is still there and free.
    pub added: SmallVec<[TaskId; 4]>,
    pub ends_turn: bool,
}

#[derive(Default)]
pub struct Effects {
    pub cores: Table,
    pub tasks: Table,
    /// Of each core that has tasks: their highest rank, and all that those of that rank can touch.
    pub of_cores: Vec<Option<(Rank, Footprint)>>,
    pub ranks: Vec<Rank>,
    pub reaches: Vec<Reach>,
    known: FxHashMap<(CoreId, TaskId), Effect>,
    outcomes: usize,
}

/// An outcome whose parts have no numbers yet.
struct Packed {
    core: (Vec<u8>, Option<(Rank, Footprint)>),
    added: Vec<(Vec<u8>, Rank, Reach)>,
    ends_turn: bool,
}

impl Rules {
    /// What the free task can do, or with none, what the core's tasks can. None if all are blocked.
    pub fn transitions(
        &self,
        core: &Core,
        free: Option<Task>,
        notes: &mut Notes,
    ) -> Option<Vec<Transition>> {
        let mut run = |core, task| transitions((&self.code, &self.needs), core, task, notes);
        if let Some(task) = free {
            return run(core.clone(), task);
        }
        let rank = core.rank();
        let due = (0..core.tasks.len()).filter(|&index| Some(core.tasks[index].rank) == rank);
        let each = due.filter_map(|index| {
            let mut core = core.clone();
            let task = core.tasks.remove(index);
            run(core, task)
        });
        each.reduce(|all, more| all.into_iter().chain(more).collect())
    }

    pub fn normalise(&self, core: &mut Core) -> Vec<Task> {
        normalise(&self.code, &self.liveness, core)
    }

    fn pack(&self, mut core: Core, ends_turn: bool) -> Packed {
        let (free, reach) = (self.normalise(&mut core), |task| self.reaches.of_task(task));
        let summary = core.rank().map(|rank| {
            let due = core.tasks.iter().filter(|task| task.rank == rank);
            (rank, due.fold(Footprint::default(), |sum, task| sum | reach(task).ever))
        });
        let added = free.iter().map(|task| (task.packed(), task.rank, reach(task))).collect();
        Packed { core: (core.packed(), summary), added, ends_turn }
    }
}

impl Effects {
    /// Gives the core and the task with which a run begins.
    pub fn begin(&mut self, rules: &Rules) -> Outcome {
        let core = Core { tasks: vec![Task::first(&rules.code)], ..Core::first(&rules.code) };
        self.number(rules.pack(core, true))
    }

    #[inline]
    pub fn get(&self, core: CoreId, task: TaskId) -> Option<&Effect> {
        self.known.get(&(core, task))
    }

    /// Works in parallel, but numbers what is new in the order of `pairs`.
    pub fn learn(&mut self, rules: &Rules, pairs: &[(CoreId, TaskId)], notes: &mut Notes) {
        let work_out = |&(core, task): &(CoreId, TaskId)| {
            let (core, mut notes) = (Core::unpack(&mut self.cores.get(core)), Notes::default());
            let free = (task != IN_CORE).then(|| Task::unpack(&mut self.tasks.get(task)));
            let found = rules.transitions(&core, free, &mut notes);
            let mut effect = Effect { is_blocked: found.is_none(), ..Effect::default() };
            let mut outcomes = Vec::new();
            for Transition { stop, core, .. } in found.into_iter().flatten() {
                match stop {
                    Stop::Broken => effect.breaks_a_check = true,
                    Stop::RunOver => {}
                    _ => outcomes.push(rules.pack(core, stop == Stop::TurnOver)),
                }
            }
            let size = |it: &Packed| it.added.iter().fold(it.core.0.len(), |n, it| n + it.0.len());
            notes.work += outcomes.iter().map(size).sum::<usize>() as u64;
            notes.work = notes.work / TUNING.nodes_per_work
                + TUNING.outcome_work * outcomes.len().max(1) as u64;
            (effect, outcomes, notes)
        };
        let found: Vec<_> = pairs.par_iter().with_min_len(16).map(work_out).collect();
        for (&pair, (mut effect, outcomes, own)) in pairs.iter().zip(found) {
            notes.absorb(own);
            self.outcomes += outcomes.len().max(1);
            effect.outcomes.extend(outcomes.into_iter().map(|outcome| self.number(outcome)));
            self.known.insert(pair, effect);
        }
    }

    fn number(&mut self, Packed { core: (core, summary), added, ends_turn }: Packed) -> Outcome {
        let (core, is_new) = self.cores.insert(&core);
        self.of_cores.extend(is_new.then_some(summary));
        let number = |(task, rank, reach): (Vec<u8>, Rank, Reach)| {
            let (task, is_new) = self.tasks.insert(&task);
            self.ranks.extend(is_new.then_some(rank));
            self.reaches.extend(is_new.then_some(reach));
            task
        };
        let mut added: SmallVec<[TaskId; 4]> = added.into_iter().map(number).collect();
        added.sort_unstable();
        Outcome { core, added, ends_turn }
    }

    /// Where nearly every state has a core of its own, remembering does not pay.
    pub fn forget_beyond(&mut self, outcomes: usize) {
        if self.outcomes > outcomes {
            self.known.clear();
            self.outcomes = 0;
        }
    }

    pub fn memory(&self) -> usize {
        let summaries = size_of_val(&self.of_cores[..]) + size_of_val(&self.reaches[..]);
        self.cores.memory() + self.tasks.memory() + summaries + self.outcomes * BYTES_OF_AN_EFFECT
    }
}
