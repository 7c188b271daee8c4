//! Random runs. Each has its own leanings, since fair coins never take a loop far: swarm testing
//! (Groce, Zhang, Eide, Chen and Regehr 2012).

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::Strategy;
use super::priorities::Priorities;
use crate::model::{FunctionId, Program, Type, Value};
use crate::semantics::{
    Chooser, Ending, Machine, Meter, PendingCall, Receiver, Run, Samples, Scheduler, Step,
};
use crate::syntax::Span;
use crate::tuning::TUNING;

pub struct Sampling<'a> {
    program: &'a Program,
    samples: &'a Samples,
    seed: u64,
    /// The inputs at which earlier runs with this seed were cut off.
    dead_ends: Vec<usize>,
}

impl<'a> Sampling<'a> {
    /// Two of these with different `stream`s make different runs.
    pub fn new(program: &'a Program, samples: &'a Samples, stream: u64) -> Self {
        Self { program, samples, seed: (stream << 32) + 1, dead_ends: Vec::new() }
    }
}

impl Strategy for Sampling<'_> {
    fn next_run(&mut self, meter: Meter) -> Option<Run> {
        let mut dice = Dice::new(self.program, self.samples, self.seed);
        dice.rerolls.clone_from(&self.dead_ends);
        let run = Machine::new(self.program, Scheduler::Tree, &mut dice, meter).run();
        let last = run.choices.inputs.len().checked_sub(1).filter(|_| run.ending == Ending::CutOff);
        let tries = self.dead_ends.iter().filter(|&&earlier| Some(earlier) >= last).count();
        match last.filter(|_| {
            tries < TUNING.fruitless_tries && self.dead_ends.len() < TUNING.cut_off_tries
        }) {
            Some(last) => self.dead_ends.push(last),
            None => (self.seed, self.dead_ends) = (self.seed + 1, Vec::new()),
        }
        Some(run)
    }
}

pub struct Dice<'a> {
    samples: &'a Samples,
    rng: Rng,
    percent_true: u8,
    percent_repeating: u8,
    /// If present, takes the place of those two.
    percent_true_at: Option<FxHashMap<Span, u8>>,
    percent_in_order: u8,
    /// Under the event loop, takes the place of that.
    priorities: Option<Priorities>,
    /// The only numbers to take, unless it is empty.
    palette: Vec<Value>,
    /// Repeated now and then, since faults often need two equal values.
    previous: Value,
    percent_recalled: u8,
    /// The keys, arguments and assigned values so far. An input must often hit one that was computed.
    seen: Vec<Value>,
    /// Before each input with one of these indices, the dice are thrown once more.
    rerolls: Vec<usize>,
    taken: usize,
}

impl<'a> Dice<'a> {
    pub fn new(program: &Program, samples: &'a Samples, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut dice = Self {
            samples,
            percent_true: one_of(&TUNING.percent_true, &mut rng),
            percent_in_order: one_of(&TUNING.percent_in_order, &mut rng),
            percent_repeating: one_of(&TUNING.percent_repeating, &mut rng),
            percent_true_at: rng.bool().then(FxHashMap::default),
            priorities: program.event_loop.as_ref().map(|_| Priorities::random(rng.u64(..))),
            palette: Vec::new(),
            previous: Value::Bool(false),
            percent_recalled: one_of(&TUNING.percent_recalled, &mut rng),
            seen: Vec::new(),
            rerolls: Vec::new(),
            taken: 0,
            rng,
        };
        let size = one_of(&TUNING.palette_sizes, &mut dice.rng);
        dice.palette = (0..size).map(|_| dice.input(Type::Int)).collect();
        dice
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    /// Half of the time one of the latest values.
    fn recall(&mut self, ty: Type) -> Option<Value> {
        if !self.chance(self.percent_recalled) || self.seen.is_empty() {
            return None;
        }
        let first =
            if self.rng.bool() { self.seen.len().saturating_sub(TUNING.latest_values) } else { 0 };
        Some(&self.seen[self.rng.usize(first..self.seen.len())]).filter(|it| it.ty() == ty).cloned()
    }
}

fn one_of<T: Copy>(options: &[T], rng: &mut Rng) -> T {
    options[rng.usize(..options.len())]
}

impl Chooser for Dice<'_> {
    fn input(&mut self, ty: Type) -> Value {
        if ty == Type::Bool {
            return Value::Bool(self.chance(self.percent_true));
        }
        self.previous = match (self.recall(ty), self.rng.u8(..8)) {
            (Some(recalled), _) => recalled,
            _ if ty == Type::Int && !self.palette.is_empty() => {
                self.palette[self.rng.usize(..self.palette.len())].clone()
            }
            (_, 0) if self.previous.ty() == ty => self.previous.clone(),
            (_, 1 | 2) if ty == Type::Int => Value::Int(self.rng.i32(-2..=3).into()),
            // A value in the text often comes out of a recursion or a loop with a modest count.
            (_, 3) if ty == Type::Int && self.rng.bool() => Value::Int(self.rng.i32(4..=24).into()),
            _ => self.samples.draw(ty, &mut self.rng),
        };
        self.previous.clone()
    }

    fn input_for(&mut self, receiver: &Receiver, span: Span, ty: Type) -> Value {
        for _ in self.rerolls.iter().filter(|&&index| index == self.taken) {
            self.rng = self.rng.fork();
        }
        self.taken += 1;
        let percent = match (receiver, &mut self.percent_true_at) {
            (Receiver::If | Receiver::While, Some(leanings)) => *leanings
                .entry(span)
                .or_insert_with(|| one_of(&TUNING.percent_true_here, &mut self.rng)),
            (Receiver::While, None) => self.percent_repeating,
            _ => return self.input(ty),
        };
        Value::Bool(self.chance(percent))
    }

    fn pick(&mut self, pending: &[PendingCall]) -> usize {
        if let Some(priorities) = &mut self.priorities {
            return priorities.pick(pending);
        }
        if self.chance(self.percent_in_order) { 0 } else { self.rng.usize(..pending.len()) }
    }

    fn function(&mut self, _: FunctionId, _: &[Value], result: Type) -> Value {
        self.input(result)
    }

    fn observe(&mut self, step: &Step) {
        self.priorities.iter_mut().for_each(|priorities| priorities.observe(step));
        if self.percent_recalled > 0 {
            let is_data = |value: &&Value| matches!(value, Value::Int(_) | Value::Str(_));
            self.seen.extend(step.kind.values().filter(is_data).cloned());
        }
    }
}
