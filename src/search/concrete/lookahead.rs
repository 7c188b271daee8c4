//! Runs that try each distinct pending call at each point, and go on with the one that leads to
//! the least visited values of the globals.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::Strategy;
use super::kinds::Kinds;
use super::random::Dice;
use crate::model::Program;
use crate::semantics::{Ending, Machine, Meter, Run, Samples, Scheduler};
use crate::tuning::TUNING;

pub struct Lookahead<'a> {
    program: &'a Program,
    samples: &'a Samples,
    rng: Rng,
    /// By fingerprint, over all runs so far.
    visits: FxHashMap<u64, u32>,
}

impl<'a> Lookahead<'a> {
    pub fn new(program: &'a Program, samples: &'a Samples) -> Self {
        Self { program, samples, rng: Rng::with_seed(0), visits: FxHashMap::default() }
    }

    fn advance(&mut self, machine: &mut Machine, kinds: &mut Kinds) -> Result<(), Ending> {
        let offered = machine.offered().len();
        if offered < 2 {
            return machine.advance();
        }
        let options = kinds.representatives(machine.offered());
        let fingerprints = self.program.globals.len() * (1 + options.len());
        machine.spend(offered / TUNING.calls_grouped_per_work + fingerprints)?;
        *self.visits.entry(machine.fingerprint()).or_default() += 1;
        if let [only] = options[..] {
            return machine.start_offered(only);
        }
        let mut best = (u32::MAX, u32::MAX, 0);
        for index in options {
            if let Some(outcome) = machine.rehearse(index, Machine::fingerprint)? {
                let visits = self.visits.get(&outcome).copied().unwrap_or(0);
                best = best.min((visits, self.rng.u32(..), index));
            }
        }
        machine.start_offered(best.2)
    }
}

impl Strategy for Lookahead<'_> {
    fn next_run(&mut self, meter: Meter) -> Option<Run> {
        let (mut dice, mut kinds) =
            (Dice::new(self.program, self.samples, self.rng.u64(..)), Kinds::default());
        let machine = Machine::new(self.program, Scheduler::Tree, &mut dice, meter);
        Some(machine.run_with(|machine| self.advance(machine, &mut kinds)))
    }

    /// One of its runs costs as much as many others.
    fn allowance(&self, _: u64, _: u64, left: u64) -> u64 {
        left / 2
    }
}
