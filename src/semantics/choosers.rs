//! Ways to make a run's choices: at random, all in turn, or from a script.

use std::collections::BTreeMap;
use std::vec;

use fastrand::Rng;

use super::{Choices, Chooser, Ending, Limit, PendingCall, Run, Samples, Scheduler, run};
use crate::deadline::Deadline;
use crate::model::{FunctionId, Program, Type, Value};

/// One run, with every choice drawn from the seed.
pub fn run_seeded(program: &Program, scheduler: Scheduler, seed: u64, deadline: Deadline) -> Run {
    let mut chooser = Seeded { samples: Samples::of(program), rng: Rng::with_seed(seed) };
    run(program, scheduler, &mut chooser, deadline)
}

struct Seeded {
    samples: Samples,
    rng: Rng,
}

impl Chooser for Seeded {
    fn input(&mut self, ty: Type) -> Value {
        self.samples.draw(ty, &mut self.rng)
    }

    fn pick(&mut self, pending: &[PendingCall]) -> usize {
        self.rng.usize(..pending.len())
    }

    fn function(&mut self, _: FunctionId, _: &[Value], result: Type) -> Value {
        self.input(result)
    }
}

/// Every schedule with every choice of truth values. Numbers and strings come from the seed.
/// There may be no end of them; a run that meets the deadline is the last.
pub fn all_runs(
    program: &Program,
    scheduler: Scheduler,
    seed: u64,
    deadline: Deadline,
) -> impl Iterator<Item = Run> {
    let samples = Samples::of(program);
    let domain = move |ty, count: usize| match ty {
        Type::Bool => samples.values(ty).to_vec(),
        _ => vec![samples.draw(ty, &mut Rng::with_seed(seed ^ ((count as u64) << 32)))],
    };
    all_runs_over(program, scheduler, domain, deadline)
}

/// Every schedule with every choice of values from `domain`, which is told their type and how many
/// the run has taken so far.
pub fn all_runs_over(
    program: &Program,
    scheduler: Scheduler,
    domain: impl Fn(Type, usize) -> Vec<Value>,
    deadline: Deadline,
) -> impl Iterator<Item = Run> {
    let mut chooser = InTurn { odometer: Odometer::default(), domain, taken: 0 };
    let mut more = true;
    std::iter::from_fn(move || {
        let run = more.then(|| run(program, scheduler, &mut chooser, deadline))?;
        chooser.taken = 0;
        more = chooser.odometer.turn() && run.ending != Ending::Limit(Limit::Time);
        Some(run)
    })
}

struct InTurn<D> {
    odometer: Odometer,
    domain: D,
    taken: usize,
}

impl<D: Fn(Type, usize) -> Vec<Value>> Chooser for InTurn<D> {
    fn input(&mut self, ty: Type) -> Value {
        let mut values = (self.domain)(ty, self.taken);
        self.taken += 1;
        values.swap_remove(self.odometer.choose(values.len()))
    }

    fn pick(&mut self, pending: &[PendingCall]) -> usize {
        self.odometer.choose(pending.len())
    }

    fn function(&mut self, _: FunctionId, _: &[Value], result: Type) -> Value {
        self.input(result)
    }
}

/// Walks a tree of choices depth first, one path for each run.
#[derive(Default)]
pub struct Odometer {
    /// Each choice on the path, and how many options it had.
    digits: Vec<(usize, usize)>,
    read: usize,
}

impl Odometer {
    pub fn choose(&mut self, options: usize) -> usize {
        if self.read == self.digits.len() {
            self.digits.push((0, options));
        }
        self.read += 1;
        self.digits[self.read - 1].0
    }

    /// Moves to the next path, if there is one.
    pub fn turn(&mut self) -> bool {
        self.digits.truncate(std::mem::take(&mut self.read));
        while let Some((choice, options)) = self.digits.pop() {
            if choice + 1 < options {
                self.digits.push((choice + 1, options));
                return true;
            }
        }
        false
    }
}

/// Makes the given choices. Where one is missing or does not fit, it makes the simplest.
#[derive(Default)]
pub struct Script {
    pub inputs: vec::IntoIter<Value>,
    /// The numbers of the calls to start.
    pub picks: vec::IntoIter<usize>,
    pub functions: BTreeMap<(FunctionId, Vec<Value>), Value>,
}

impl From<Choices> for Script {
    fn from(Choices { inputs, picks, functions }: Choices) -> Self {
        let inputs: Vec<_> = inputs.into_iter().map(|input| input.value).collect();
        let picks: Vec<_> = picks.iter().map(|call| call.number).collect();
        Self { inputs: inputs.into_iter(), picks: picks.into_iter(), functions }
    }
}

impl Chooser for Script {
    fn input(&mut self, ty: Type) -> Value {
        fitting(self.inputs.next(), ty)
    }

    fn pick(&mut self, pending: &[PendingCall]) -> usize {
        let find = |number| pending.binary_search_by_key(&number, |call| call.number).ok();
        self.picks.next().and_then(find).unwrap_or(0)
    }

    fn function(&mut self, function: FunctionId, args: &[Value], result: Type) -> Value {
        fitting(self.functions.get(&(function, args.to_vec())).cloned(), result)
    }
}

fn fitting(value: Option<Value>, ty: Type) -> Value {
    value.filter(|value| value.ty() == ty).unwrap_or_else(|| ty.initial())
}
