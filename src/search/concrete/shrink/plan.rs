//! The choices of a run of the event loop, kept task by task.
//!
//! In a [`Script`](crate::semantics::Script), leaving out a task or moving a turn would shift the
//! numbers of later calls and hand inputs to the wrong tasks. Here a task is known by the task that
//! made it, and has its own inputs.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Range;

use crate::model::{Control, FunctionId, ProcId, Type, Value};
use crate::semantics::{Chooser, PendingCall, Run, Script, Step, StepKind};
use crate::tuning::TUNING;

/// A task's number in the run that the plan was made of.
type Name = usize;

pub struct Plan {
    tasks: BTreeMap<Name, Task>,
    /// All but the first of `init`.
    pub turns: VecDeque<Name>,
    functions: Script,
    /// For the numbers of the new run.
    names: BTreeMap<usize, Name>,
    running: usize,
}

#[derive(Default)]
struct Task {
    inputs: VecDeque<Value>,
    children: VecDeque<Child>,
}

struct Child {
    name: Name,
    procedure: ProcId,
    /// How many inputs its parent had taken.
    after: usize,
}

impl Plan {
    pub fn of(run: &Run) -> Self {
        let mut tasks = BTreeMap::<Name, Task>::new();
        let mut inputs = run.choices.inputs.iter().peekable();
        for (index, step) in run.steps.iter().enumerate() {
            let task = tasks.entry(step.task).or_default();
            if let StepKind::Control(Control::Invoc, procedure, name) = step.kind {
                task.children.push_back(Child { name, procedure, after: task.inputs.len() });
            }
            while let Some(input) = inputs.next_if(|input| input.state == index + 1) {
                task.inputs.push_back(input.value.clone());
            }
        }
        Self {
            tasks,
            turns: run.choices.picks.iter().map(|call| call.number).collect(),
            functions: Script { functions: run.choices.functions.clone(), ..Script::default() },
            names: BTreeMap::from([(0, 0)]),
            running: 0,
        }
    }

    /// The inputs of the task that is `nth` by age, if there is one.
    pub fn count_inputs(&self, nth: usize) -> Option<usize> {
        self.tasks.values().nth(nth).map(|task| task.inputs.len())
    }

    /// Replaces some of that task's inputs, and forgets the tasks that it made after each of them.
    pub fn splice(&mut self, nth: usize, range: Range<usize>, new: Option<Value>) {
        let Some(task) = self.tasks.values_mut().nth(nth) else { return };
        task.inputs.drain(range.clone());
        new.into_iter().for_each(|value| task.inputs.insert(range.start, value));
        let (mut gone, kept): (VecDeque<_>, _) = std::mem::take(&mut task.children)
            .into_iter()
            .partition(|child| range.start < child.after && child.after <= range.end);
        task.children = kept;
        let mut names = BTreeSet::new();
        while let Some(Child { name, .. }) = gone.pop_front() {
            names.insert(name);
            gone.extend(self.tasks.remove(&name).into_iter().flat_map(|task| task.children));
        }
        self.turns.retain(|name| !names.contains(name));
    }

    fn running_task(&mut self) -> Option<&mut Task> {
        self.tasks.get_mut(self.names.get(&self.running)?)
    }
}

impl Chooser for Plan {
    fn input(&mut self, ty: Type) -> Value {
        let planned = self.running_task().and_then(|task| task.inputs.pop_front());
        planned.filter(|value| value.ty() == ty).unwrap_or_else(|| ty.initial())
    }

    /// Once the plan has run out, it switches only where it must.
    fn pick(&mut self, offered: &[PendingCall]) -> usize {
        let named =
            |(index, call): (usize, &PendingCall)| Some((*self.names.get(&call.number)?, index));
        let indices: BTreeMap<Name, usize> = offered.iter().enumerate().filter_map(named).collect();
        while !self.turns.is_empty() {
            let due = self
                .turns
                .iter()
                .take(TUNING.waiting_turns)
                .position(|name| indices.contains_key(name));
            let name = self.turns.remove(due.unwrap_or(0));
            if let Some(&index) = name.and_then(|name| indices.get(&name)) {
                return index;
            }
        }
        offered.iter().position(|call| call.number == self.running).unwrap_or(0)
    }

    fn function(&mut self, function: FunctionId, args: &[Value], result: Type) -> Value {
        self.functions.function(function, args, result)
    }

    fn observe(&mut self, step: &Step) {
        self.running = step.task;
        if let StepKind::Control(Control::Invoc, procedure, number) = step.kind
            && let Some(Task { children, .. }) = self.running_task()
            && let Some(next) = children.iter().position(|child| child.procedure == procedure)
            && let Some(child) = children.remove(next)
        {
            self.names.insert(number, child.name);
        }
    }
}
