//! The breadth-first search, which can stop at any budget and go on later.
//!
//! A level is expanded in batches. Threads first work out the successors of a batch, chunk by
//! chunk, and then enter them, shard by shard. Chunks and shards depend on the states alone, and
//! their results are taken in order. So the number of threads changes nothing but the time.

use std::mem::take;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::compile::compile;
use super::effects::{Effects, IN_CORE, Rules, TaskId};
use super::expansion::{Expander, Expansion, Width};
use super::needs::{Gap, Needs, Notes};
use super::path;
use super::stubborn::Reaches;
use super::symmetry::Liveness;
use super::visited::{State, StateId, Successors, Visited};
use crate::deadline::Deadline;
use crate::model::{ProcId, Program};
use crate::semantics::{self, Run, Scheduler};
use crate::tuning::TUNING;

pub enum Progress {
    /// No run breaks a check.
    Safe,
    /// The interpreter has made this run, and it breaks a check.
    Fails(Box<Run>),
    /// The budget or the time is used up.
    Paused,
    GaveUp(&'static str),
}

pub struct Search {
    rules: Rules,
    reduces: bool,
    attempt: Attempt,
    /// The work of the attempts that lacked something.
    wasted: u64,
    replays: usize,
}

/// The search with one set of [`Needs`].
#[derive(Default)]
struct Attempt {
    effects: Effects,
    visited: Visited,
    level: Vec<StateId>,
    /// How many states of the level are expanded.
    done: usize,
    notes: Notes,
    /// The work up to the first thing that it lacked.
    lacked_at: Option<u64>,
    counts: Counts,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub states: usize,
    pub transitions: u64,
    /// Of the state in which the most tasks were tried.
    pub width: Width,
    pub was_reduced: bool,
}

impl Search {
    /// `reduces` turns the partial-order reduction on.
    pub fn new(
        program: &Program,
        init: ProcId,
        reduces: bool,
        deadline: Deadline,
    ) -> Result<Search, String> {
        let code = compile(program, init, deadline)?;
        let (liveness, reaches) = (Liveness::of(&code), Reaches::of(&code));
        let rules = Rules { code, needs: Needs::default(), liveness, reaches };
        Ok(Search { attempt: Attempt::new(&rules), rules, reduces, wasted: 0, replays: 0 })
    }

    pub fn counts(&self) -> Counts {
        Counts { states: self.attempt.visited.len(), ..self.attempt.counts }
    }

    /// Whether it is known by now that it cannot end in a proof.
    pub fn has_gap(&self) -> bool {
        self.attempt.notes.gap.is_some() && self.attempt.notes.lacking.is_empty()
    }

    /// In units of about one transition whose effect is known.
    pub fn work(&self) -> u64 {
        self.wasted + self.attempt.notes.work
    }

    /// Goes on until the work of all calls together has reached `budget`.
    pub fn resume(&mut self, program: &Program, budget: u64, deadline: Deadline) -> Progress {
        loop {
            let attempt = &mut self.attempt;
            if attempt.done == attempt.level.len() {
                (attempt.level, attempt.done) = (attempt.visited.next_level(), 0);
            }
            let (Notes { lacking, gap, work }, is_over) =
                (&attempt.notes, attempt.level.is_empty());
            if !lacking.is_empty() {
                // Going on for as long again finds many needs for the price of one new start.
                if is_over
                    || *work > 2 * *attempt.lacked_at.get_or_insert(*work) + TUNING.least_scouting
                {
                    self.start_again();
                    continue;
                }
            } else if is_over {
                return gap.map_or(Progress::Safe, |gap| Progress::GaveUp(gap.reason()));
            }
            if let Err(progress) = self.expand_batch(program, budget, deadline) {
                return progress;
            }
        }
    }

    fn start_again(&mut self) {
        self.wasted = self.work();
        self.rules.needs.extend(take(&mut self.attempt.notes.lacking));
        self.attempt = Attempt::new(&self.rules);
    }

    fn check_limits(&self, budget: u64, deadline: Deadline) -> Result<(), Progress> {
        if self.attempt.visited.memory() + self.attempt.effects.memory() > TUNING.explicit_memory {
            return Err(Progress::GaveUp("the states do not fit in memory"));
        }
        if self.work() >= budget || deadline.has_passed() { Err(Progress::Paused) } else { Ok(()) }
    }

    fn expander(&self) -> Expander<'_> {
        let Attempt { effects, visited, .. } = &self.attempt;
        let allows_deadlock = self.rules.code.allows_deadlock;
        Expander { effects, visited, reduces: self.reduces, allows_deadlock }
    }

    /// If a limit stops it, nothing but known effects is left of the batch.
    fn expand_batch(
        &mut self,
        program: &Program,
        budget: u64,
        deadline: Deadline,
    ) -> Result<(), Progress> {
        self.check_limits(budget, deadline)?;
        let chunks = self.attempt.next_chunks();
        let mut batch: Vec<Option<Expansion>> = chunks.iter().map(|_| None).collect();
        while batch.iter().any(Option::is_none) {
            let expander = self.expander();
            let open = batch.par_iter_mut().zip(&chunks).filter(|(done, _)| done.is_none());
            let expand = |(done, chunk): (&mut Option<Expansion>, &Vec<StateId>)| {
                let mut expansion = expander.expand(chunk);
                let unknown = take(&mut expansion.unknown);
                *done = unknown.is_empty().then_some(expansion);
                unknown
            };
            let (mut unknown, mut seen): (Vec<_>, _) =
                (open.flat_map_iter(expand).collect(), FxHashSet::default());
            unknown.retain(|&pair| seen.insert(pair));
            for pairs in unknown.chunks(TUNING.effects_at_once) {
                self.check_limits(budget, deadline)?;
                self.attempt.effects.learn(&self.rules, pairs, &mut self.attempt.notes);
            }
        }
        let batch: Vec<Expansion> = batch.into_iter().flatten().collect();
        for &failure in batch.iter().flat_map(|expansion| &expansion.failures) {
            self.replay(program, failure, deadline)?;
        }
        self.attempt.done += chunks.iter().map(Vec::len).sum::<usize>();
        self.attempt.enter(&batch);
        Ok(())
    }

    /// A failure can be spurious where something is lacking, or where an automaton is not exact.
    fn replay(
        &mut self,
        program: &Program,
        failure: (StateId, Option<TaskId>),
        deadline: Deadline,
    ) -> Result<(), Progress> {
        if self.attempt.notes.lacking.is_empty() && self.replays < TUNING.explicit_replays {
            let script = path::script(program, (&self.rules, self.expander()), failure);
            let run =
                script.map(|mut it| semantics::run(program, Scheduler::Tree, &mut it, deadline));
            match run.filter(|run| run.broken().is_some()) {
                Some(run) => return Err(Progress::Fails(run.into())),
                None if deadline.has_passed() => return Err(Progress::Paused),
                None => self.replays += 1,
            }
        }
        let gap = *self.attempt.notes.gap.get_or_insert(Gap::Unconfirmed);
        match self.replays < TUNING.explicit_replays {
            true => Ok(()),
            false => Err(Progress::GaveUp(gap.reason())),
        }
    }
}

impl Attempt {
    fn new(rules: &Rules) -> Attempt {
        let (mut attempt, mut first, mut packed) =
            (Attempt::default(), Successors::default(), Vec::new());
        State::default().pack_successor(IN_CORE, &attempt.effects.begin(rules), &mut packed);
        first.push(StateId::MAX, &packed);
        attempt.visited.insert(&[&first]);
        attempt
    }

    fn next_chunks(&self) -> Vec<Vec<StateId>> {
        let mut rest = self.level[self.done..].iter().copied().peekable();
        let chunk = |_| {
            let (mut chunk, mut bytes) = (Vec::new(), 0);
            while let Some(state) = rest.next_if(|_| bytes < TUNING.chunk_bytes) {
                chunk.push(state);
                bytes += self.visited.get(state).len().max(8).pow(2);
            }
            (!chunk.is_empty()).then_some(chunk)
        };
        (0..TUNING.chunks_of_a_batch).map_while(chunk).collect()
    }

    fn enter(&mut self, batch: &[Expansion]) {
        self.visited.insert(&batch.iter().map(|it| &it.successors).collect::<Vec<_>>());
        for expansion in batch {
            self.notes.work += expansion.work;
            self.counts.transitions += expansion.transitions;
            self.counts.width = self.counts.width.max(expansion.width);
            self.counts.was_reduced |= expansion.was_reduced;
        }
        self.effects.forget_beyond(TUNING.explicit_effects);
    }
}
