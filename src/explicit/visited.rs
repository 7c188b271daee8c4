//! The states that were reached, packed, in shards that threads fill side by side.

use rayon::prelude::*;

use super::effects::{CoreId, Outcome, TaskId};
use super::packing::Pack;
use super::table::{Table, hash};
use crate::tuning::TUNING;

/// Fixed, so that the states' numbers do not depend on the number of threads.
const SHARDS: usize = 32;

/// Its number in its shard, times [`SHARDS`], plus the shard.
pub type StateId = u32;

#[derive(Default)]
pub struct State {
    pub core: CoreId,
    /// The free tasks in their order, each with how many there are of it.
    pub bag: Vec<(TaskId, u32)>,
    /// The bag as it was packed, and where each of its tasks begins there.
    packed: Vec<u8>,
    starts: Vec<usize>,
}

#[derive(Default)]
struct Shard {
    states: Table,
    parents: Vec<StateId>,
    /// How many of the states belong to the level that is being expanded, or to an earlier one.
    settled: u32,
}

#[derive(Default)]
pub struct Visited([Shard; SHARDS]);

/// Packed states on their way to each shard, each after its parent and its length.
#[derive(Default)]
pub struct Successors([Vec<u8>; SHARDS]);

#[inline]
fn shard_of(packed: &[u8]) -> usize {
    // A table uses the lowest and the highest bits.
    (hash(packed) >> 40) as usize % SHARDS
}

#[inline(always)]
fn write(out: &mut Vec<u8>, previous: &mut TaskId, task: TaskId, count: u32) {
    if count > 0 {
        (u64::from(task - std::mem::replace(previous, task)) << 1 | u64::from(count > 1)).pack(out);
    }
    if count > 1 {
        u64::from(count).pack(out);
    }
}

impl State {
    pub fn unpack(&mut self, mut bytes: &[u8]) {
        self.core = u64::unpack(&mut bytes) as CoreId;
        self.bag.clear();
        self.starts.clear();
        bytes.clone_into(&mut self.packed);
        let mut task = 0;
        while !bytes.is_empty() {
            self.starts.push(self.packed.len() - bytes.len());
            let head = u64::unpack(&mut bytes);
            task += (head >> 1) as TaskId;
            self.bag.push((task, if head & 1 == 1 { u64::unpack(&mut bytes) as u32 } else { 1 }));
        }
    }

    /// Packs the state in which `mover` has had `outcome`. A task is written as its distance from
    /// the one before, with a bit that says whether a count follows. So only the tasks from the
    /// first that changes to the one after the last are written anew, and the others are copied.
    #[inline]
    pub fn pack_successor(&self, mover: TaskId, outcome: &Outcome, out: &mut Vec<u8>) {
        out.clear();
        u64::from(outcome.core).pack(out);
        let mut added = &outcome.added[..];
        let least = added.first().map_or(mover, |&first| first.min(mover));
        let greatest = added.last().map_or(mover, |&last| last.max(mover));
        let start = |at: usize| self.starts.get(at).copied().unwrap_or(self.packed.len());
        let mut at = self.bag.partition_point(|&(task, _)| task < least);
        out.extend_from_slice(&self.packed[..start(at)]);
        let mut previous = self.bag[..at].last().map_or(0, |&(task, _)| task);
        loop {
            let own = self.bag.get(at);
            let Some(task) = own.map(|it| it.0).into_iter().chain(added.first().copied()).min()
            else {
                return;
            };
            let more = added.iter().take_while(|&&other| other == task).count();
            let held =
                own.filter(|it| it.0 == task).map_or(0, |it| it.1 - u32::from(task == mover));
            (added, at) = (&added[more..], at + usize::from(own.is_some_and(|it| it.0 == task)));
            write(out, &mut previous, task, held + more as u32);
            if task > greatest {
                return out.extend_from_slice(&self.packed[start(at)..]);
            }
        }
    }
}

impl Successors {
    #[inline]
    pub fn push(&mut self, parent: StateId, packed: &[u8]) {
        let out = &mut self.0[shard_of(packed)];
        out.extend_from_slice(&parent.to_le_bytes());
        (packed.len() as u64).pack(out);
        out.extend_from_slice(packed);
    }
}

impl Visited {
    pub fn get(&self, state: StateId) -> &[u8] {
        self.0[state as usize % SHARDS].states.get(state / SHARDS as u32)
    }

    /// None for the first state.
    pub fn parent(&self, state: StateId) -> Option<StateId> {
        let parent = self.0[state as usize % SHARDS].parents[state as usize / SHARDS];
        (parent != StateId::MAX).then_some(parent)
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|shard| shard.parents.len()).sum()
    }

    /// Whether the state is beyond the level that is being expanded.
    pub fn is_ahead(&self, packed: &[u8]) -> bool {
        let shard = &self.0[shard_of(packed)];
        shard.states.find(packed).is_none_or(|number| number >= shard.settled)
    }

    pub fn insert(&mut self, batch: &[&Successors]) {
        let fill = |(index, shard): (usize, &mut Shard)| {
            for mut bytes in batch.iter().map(|successors| &successors.0[index][..]) {
                while let Some((parent, mut rest)) = bytes.split_first_chunk() {
                    let length = u64::unpack(&mut rest) as usize;
                    if shard.states.insert(&rest[..length]).1 {
                        shard.parents.push(StateId::from_le_bytes(*parent));
                    }
                    bytes = &rest[length..];
                }
            }
        };
        match batch.iter().flat_map(|it| &it.0).map(Vec::len).sum::<usize>() < TUNING.parallel_bytes
        {
            true => self.0.iter_mut().enumerate().for_each(fill),
            false => self.0.par_iter_mut().enumerate().for_each(fill),
        }
    }

    /// Begins a level, and gives its states: those that came since the last one began.
    pub fn next_level(&mut self) -> Vec<StateId> {
        let mut level = Vec::new();
        for (index, shard) in (0..).zip(&mut self.0) {
            let new = std::mem::replace(&mut shard.settled, shard.states.len())..shard.settled;
            level.extend(new.map(|number| number * SHARDS as u32 + index));
        }
        level
    }

    pub fn memory(&self) -> usize {
        self.0.iter().map(|shard| shard.states.memory() + size_of_val(&shard.parents[..])).sum()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use fastrand::Rng;

    use super::*;
    use crate::explicit::effects::IN_CORE;

    fn packed(bag: &BTreeMap<TaskId, u32>) -> Vec<u8> {
        let (mut out, mut previous) = (7_u64.packed(), 0);
        bag.iter().for_each(|(&task, &count)| write(&mut out, &mut previous, task, count));
        out
    }

    #[test]
    fn a_successor_has_the_bytes_of_its_bag_packed_anew() {
        let (mut rng, mut state, mut out) = (Rng::with_seed(0), State::default(), Vec::new());
        for _ in 0..5000 {
            let range = [6, 400][rng.usize(..2)];
            let mut bag: BTreeMap<TaskId, u32> =
                (0..rng.usize(..6)).map(|_| (rng.u32(..range), rng.u32(1..4))).collect();
            state.unpack(&packed(&bag));
            let tasks: Vec<TaskId> = bag.keys().copied().chain([IN_CORE]).collect();
            let mover = rng.choice(tasks).unwrap();
            let mut added: Vec<TaskId> = (0..rng.usize(..4)).map(|_| rng.u32(..range)).collect();
            added.sort();
            bag.entry(mover).and_modify(|count| *count -= 1);
            added.iter().for_each(|&task| *bag.entry(task).or_default() += 1);
            state.pack_successor(
                mover,
                &Outcome { core: 7, added: added.into(), ends_turn: true },
                &mut out,
            );
            assert_eq!(out, packed(&bag));
        }
    }
}
