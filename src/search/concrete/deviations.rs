//! All runs of an event loop that deviate from the plain one at most `k` times, for k = 0, 1, 2, …
//!
//! The plain run takes the tasks in turn and the simplest value at each `*`. This is delay bounding
//! (Emmi, Qadeer and Rakamarić 2011), with the inputs counted as the switches are. So a loop that
//! makes tasks cannot keep the search in its first rounds, and the first fault found is a simple one.

use super::Strategy;
use super::priorities::Priorities;
use crate::model::{FunctionId, Program, Type, Value};
use crate::semantics::{
    Chooser, Ending, Limit, Machine, Meter, Odometer, PendingCall, Run, Samples, Scheduler, Step,
};
use crate::tuning::TUNING;

pub struct Deviations<'a> {
    program: &'a Program,
    samples: &'a Samples,
    odometer: Odometer,
    order: Priorities,
    bound: u32,
    /// The deviations that the current run may still make.
    left: u32,
    /// Whether the bound or a limit has kept out some run since the bound was last raised.
    is_partial: bool,
    has_endless_runs: bool,
    /// The work of the plain run, if that ends.
    plain_work: u64,
    finished: bool,
}

impl<'a> Deviations<'a> {
    pub fn new(program: &'a Program, samples: &'a Samples) -> Self {
        Self {
            program,
            samples,
            odometer: Odometer::default(),
            order: Priorities::round_robin(),
            bound: 0,
            left: 0,
            is_partial: false,
            has_endless_runs: false,
            plain_work: 0,
            finished: false,
        }
    }

    /// Option 0 is the plain one.
    fn choose(&mut self, options: usize) -> usize {
        if self.left == 0 {
            self.is_partial |= options > 1;
            return 0;
        }
        let choice = self.odometer.choose(options);
        self.left -= u32::from(choice != 0);
        choice
    }
}

impl Strategy for Deviations<'_> {
    fn next_run(&mut self, meter: Meter) -> Option<Run> {
        if self.finished {
            return None;
        }
        (self.left, self.order) = (self.bound, Priorities::round_robin());
        let run = Machine::new(self.program, Scheduler::Cooperative, self, meter).run();
        let is_cut_short = run.ending == Ending::Limit(Limit::Work);
        self.has_endless_runs |= is_cut_short;
        self.is_partial |= is_cut_short;
        if self.bound == 0 && !is_cut_short {
            self.plain_work = run.work;
        }
        if !self.odometer.turn() {
            self.finished = !std::mem::take(&mut self.is_partial);
            self.bound += 1;
        }
        Some(run)
    }

    fn allowance(&self, _: u64, usual: u64, left: u64) -> u64 {
        let horizon = TUNING.first_horizon.saturating_mul(2u64.saturating_pow(self.bound));
        left.min(if self.has_endless_runs {
            horizon.saturating_add(2 * self.plain_work)
        } else {
            usual
        })
    }

    fn has_covered_all(&self) -> bool {
        self.finished
    }
}

impl Chooser for Deviations<'_> {
    fn input(&mut self, ty: Type) -> Value {
        let values = self.samples.values(ty);
        values[self.choose(values.len())].clone()
    }

    fn pick(&mut self, offered: &[PendingCall]) -> usize {
        (self.order.pick(offered) + self.choose(offered.len())) % offered.len()
    }

    fn function(&mut self, _: FunctionId, _: &[Value], result: Type) -> Value {
        self.input(result)
    }

    fn observe(&mut self, step: &Step) {
        self.order.observe(step);
    }
}
