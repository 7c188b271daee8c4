//! Makes a broken run short and its values small.

mod plan;
mod turns;

use std::collections::BTreeSet;
use std::ops::Range;

use num_bigint::{BigInt, BigUint};
use num_traits::{Signed, Zero};

use crate::deadline::Deadline;
use crate::model::{Control, Program, Value};
use crate::semantics::{
    CheckKind, Choices, Chooser, Machine, Meter, Run, Scheduler, Script, Step, StepKind,
};
use crate::tuning::TUNING;

/// A run that breaks the same check, and is no larger. Any other run comes back as it is.
pub fn shrink(program: &Program, run: Run, deadline: Deadline) -> Run {
    shrink_assuming(false, program, run, deadline)
}

/// The same for a run of a machine that assumes the contracts of atomic procedures.
pub fn shrink_countermodel(program: &Program, run: Run, deadline: Deadline) -> Run {
    shrink_assuming(true, program, run, deadline)
}

fn shrink_assuming(
    assumes_contracts: bool,
    program: &Program,
    run: Run,
    deadline: Deadline,
) -> Run {
    if run.broken().is_none() {
        return run;
    }
    let mut shrinker =
        Shrinker { program, assumes_contracts, best: run, left: TUNING.shrinking_work, deadline };
    let has_tasks = program.event_loop.is_some();
    if has_tasks && !assumes_contracts {
        shrinker.try_simplest_runs();
    }
    loop {
        let before = size(&shrinker.best);
        if has_tasks {
            shrinker.drop_tasks();
            shrinker.drop_switches();
            shrinker.simplify_values();
        } else {
            shrinker.drop_stretches(|choices| &mut choices.inputs);
            shrinker.simplify_values();
            shrinker.drop_stretches(|choices| &mut choices.picks);
        }
        if size(&shrinker.best) == before {
            return shrinker.best;
        }
    }
}

struct Shrinker<'a> {
    program: &'a Program,
    assumes_contracts: bool,
    best: Run,
    left: u64,
    deadline: Deadline,
}

impl Shrinker<'_> {
    /// For one more run, unless the work or the time is used up.
    fn meter(&self) -> Option<Meter> {
        let goes_on = self.left > 0 && !self.deadline.has_passed();
        goes_on.then(|| Meter::new(self.left.min(4 * self.best.work), self.deadline))
    }

    fn spend(&mut self, work: usize) {
        self.left = self.left.saturating_sub(work as u64);
    }

    /// Keeps the run if it is smaller and breaks the same check. Any deadlock counts as the same.
    fn consider(&mut self, run: Run) -> bool {
        self.spend(run.work as usize);
        let is_same = run.broken().zip(self.best.broken()).is_some_and(|(new, old)| {
            new == old || (new.kind, old.kind) == (CheckKind::Deadlock, CheckKind::Deadlock)
        });
        let better = is_same && size(&run) < size(&self.best);
        if better {
            self.best = run;
        }
        better
    }

    fn attempt_with<C: Chooser>(&mut self, chooser: impl FnOnce(&Run) -> C) -> bool {
        let Some(meter) = self.meter() else { return false };
        let Choices { inputs, picks, functions } = &self.best.choices;
        self.spend(inputs.len() + picks.len() + functions.len());
        let mut chooser = chooser(&self.best);
        let machine = Machine::new(self.program, self.best.scheduler, &mut chooser, meter);
        self.consider(machine.assuming(self.assumes_contracts).run())
    }

    fn attempt(&mut self, edit: impl FnOnce(&mut Choices)) -> bool {
        self.attempt_with(|best| {
            let mut choices = best.choices.clone();
            edit(&mut choices);
            Script::from(choices)
        })
    }

    /// A call whose pick is dropped goes last.
    fn drop_stretches<T>(&mut self, list: fn(&mut Choices) -> &mut Vec<T>) {
        self.each_stretch(
            |it| list(&mut it.best.choices).len(),
            |it, range| it.attempt(|choices| drop(list(choices).drain(range))),
        );
    }

    /// Offers `drop` the halves of a list, then the quarters, and so on.
    fn each_stretch(
        &mut self,
        length: impl Fn(&mut Self) -> usize,
        drop: impl Fn(&mut Self, Range<usize>) -> bool,
    ) {
        let mut end = length(self);
        let mut width = end.next_power_of_two();
        while width > 0 {
            let mut from = 0;
            while from < end {
                if drop(self, from..end.min(from + width)) {
                    end = length(self);
                } else {
                    from += width;
                }
            }
            width /= 2;
        }
    }

    /// First all copies of a value at once, which keeps equalities, and then each on its own.
    fn simplify_values(&mut self) {
        let distinct: BTreeSet<Value> =
            values(&mut self.best.choices).map(|it| it.clone()).collect();
        for value in distinct {
            simpler(&value).any(|new| self.attempt(|choices| replace(choices, &value, &new)));
        }
        for index in 0.. {
            let Some(value) = values(&mut self.best.choices).nth(index).cloned() else { return };
            simpler(&value).any(|new| {
                self.attempt(|choices| {
                    values(choices).nth(index).into_iter().for_each(|it| *it = new.clone())
                })
            });
            if self.left == 0 {
                return;
            }
        }
    }
}

fn values(choices: &mut Choices) -> impl Iterator<Item = &mut Value> {
    choices.inputs.iter_mut().map(|input| &mut input.value).chain(choices.functions.values_mut())
}

fn replace(choices: &mut Choices, old: &Value, new: &Value) {
    let swap = |value: &mut Value| {
        if value == old {
            *value = new.clone();
        }
    };
    values(choices).for_each(swap);
    let functions = std::mem::take(&mut choices.functions).into_iter();
    choices.functions.extend(functions.map(|((function, mut args), value)| {
        args.iter_mut().for_each(swap);
        ((function, args), value)
    }));
}

/// Values to try in place of one, boldest first.
fn simpler(value: &Value) -> impl Iterator<Item = Value> + use<> {
    let candidates: Vec<Value> = match value {
        Value::Bool(_) => vec![Value::Bool(false)],
        Value::Str(_) => ["a", "b", "c", "d"].map(|text| Value::Str(text.into())).into(),
        Value::Int(number) => {
            let halves = std::iter::successors(Some(number / 2), |gap: &BigInt| Some(gap / 2));
            let nearer = halves.take_while(|gap| !gap.is_zero()).take(64).map(|gap| number - gap);
            let small = (0..4).map(BigInt::from).chain([number.abs()]);
            small.chain(nearer).map(Value::Int).collect()
        }
        Value::Future(_) => Vec::new(),
    };
    let limit = weight(value);
    candidates.into_iter().filter(move |candidate| weight(candidate) < limit)
}

fn weight(value: &Value) -> BigUint {
    match value {
        Value::Bool(truth) => u8::from(*truth).into(),
        Value::Str(text) => text.len().into(),
        Value::Int(number) => number.magnitude() * 2u8 + u8::from(number.is_negative()),
        Value::Future(_) => BigUint::ZERO,
    }
}

/// Under the event loop, tasks count most, and then switches.
fn size(Run { steps, choices, scheduler, .. }: &Run) -> ([usize; 3], usize, usize, BigUint) {
    let count = |wanted: Control| {
        let is_of_task = |step: &&Step| match step.kind {
            StepKind::Control(Control::Start, _, number) if number != step.task => false,
            StepKind::Control(control, ..) => control == wanted,
            _ => false,
        };
        steps.iter().filter(is_of_task).count()
    };
    let tasks = (*scheduler == Scheduler::Cooperative).then(|| {
        let switches = steps.windows(2).filter(|pair| pair[0].task != pair[1].task).count();
        [count(Control::Invoc), count(Control::Start), switches]
    });
    let values = choices.inputs.iter().map(|input| &input.value).chain(choices.functions.values());
    (tasks.unwrap_or_default(), steps.len(), choices.inputs.len(), values.map(weight).sum())
}
