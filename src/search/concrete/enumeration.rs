//! Every schedule with every choice of sample values, beginning with the plain run: the oldest
//! call first, and the simplest value.

use super::Strategy;
use super::kinds::Kinds;
use crate::model::{FunctionId, Program, Type, Value};
use crate::semantics::{
    Choices, Chooser, Ending, Limit, Machine, Meter, Odometer, PendingCall, Run, Samples, Scheduler,
};
use crate::tuning::TUNING;

pub struct Enumeration<'a> {
    program: &'a Program,
    samples: &'a Samples,
    numbers_matter: bool,
    odometer: Odometer,
    kinds: Kinds,
    finished: bool,
    cut_short: bool,
}

impl<'a> Enumeration<'a> {
    pub fn new(program: &'a Program, samples: &'a Samples) -> Self {
        Self {
            program,
            samples,
            numbers_matter: program.numbers_calls(),
            odometer: Odometer::default(),
            kinds: Kinds::default(),
            finished: false,
            cut_short: false,
        }
    }
}

impl Strategy for Enumeration<'_> {
    fn next_run(&mut self, meter: Meter) -> Option<Run> {
        if self.finished {
            return None;
        }
        self.kinds = Kinds::default();
        let run = Machine::new(self.program, Scheduler::Tree, self, meter).run();
        self.finished = !self.odometer.turn();
        // With no choice on the way, any other strategy would only repeat the run.
        self.cut_short |=
            run.ending == Ending::Limit(Limit::Work) && run.choices != Choices::default();
        Some(run)
    }

    fn has_covered_all(&self) -> bool {
        self.finished && !self.cut_short
    }
}

impl Chooser for Enumeration<'_> {
    fn input(&mut self, ty: Type) -> Value {
        let values = self.samples.values(ty);
        values[self.odometer.choose(values.len())].clone()
    }

    fn pick(&mut self, pending: &[PendingCall]) -> usize {
        if self.numbers_matter || pending.len() > TUNING.grouped_calls {
            return self.odometer.choose(pending.len());
        }
        let options = self.kinds.representatives(pending);
        options[self.odometer.choose(options.len())]
    }

    fn function(&mut self, _: FunctionId, _: &[Value], result: Type) -> Value {
        self.input(result)
    }
}
