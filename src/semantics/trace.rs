//! A concrete trace, with indices to look up its states and events.
//!
//! Step `i` leads from state `i` to state `i + 1`.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::model::{Control, EventId, GlobalId, Head, ProcId, Program, Value};
use crate::syntax::Span;

/// So few steps are quicker to scan than to look up.
const SHORT_RANGE: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub kind: StepKind,
    /// The statement that made it; for `start`, `ret` and `pop`, the one that made the call.
    pub span: Option<Span>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StepKind {
    Assignment(GlobalId, Value),
    Event(EventId, Vec<Value>),
    /// With the call's number.
    Control(Control, ProcId, usize),
}

/// A pattern with its arguments evaluated.
#[derive(Debug)]
pub struct Selector {
    shape: Shape,
    values: Vec<Value>,
}

/// A pattern's head, and which of its arguments are not `_`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Shape {
    head: Head,
    given: Vec<usize>,
}

impl Selector {
    pub fn new(head: Head, args: Vec<(usize, Value)>) -> Self {
        let (given, values) = args.into_iter().unzip();
        Self { shape: Shape { head, given }, values }
    }

    pub fn matches(&self, step: &Step) -> bool {
        let values = self.values.iter().map(Cow::Borrowed);
        self.shape.arguments(step).is_some_and(|arguments| arguments.eq(values))
    }
}

impl Shape {
    /// The given arguments of a step that has this head.
    fn arguments<'a>(&'a self, step: &'a Step) -> Option<impl Iterator<Item = Cow<'a, Value>>> {
        let has_head = match (self.head, &step.kind) {
            (Head::Event(wanted), StepKind::Event(event, _)) => wanted == *event,
            (Head::Control(wanted, of), StepKind::Control(control, procedure, _)) => {
                wanted == *control && of.is_none_or(|of| of == *procedure)
            }
            _ => false,
        };
        has_head.then(|| {
            self.given.iter().map(|&index| match &step.kind {
                StepKind::Control(_, _, number) => Cow::Owned(Value::Int((*number).into())),
                StepKind::Event(_, args) => Cow::Borrowed(&args[index]),
                StepKind::Assignment(..) => unreachable!("an assignment has no head"),
            })
        })
    }

    fn key(&self, step: &Step) -> Option<Vec<Value>> {
        Some(self.arguments(step)?.map(Cow::into_owned).collect())
    }
}

/// Where the steps of one shape stand, among the first `covered`.
#[derive(Default)]
struct Index {
    covered: usize,
    places: FxHashMap<Vec<Value>, Vec<usize>>,
}

pub struct Trace {
    steps: Vec<Step>,
    initial: Vec<Value>,
    /// For each global, the steps that assign it.
    assignments: Vec<Vec<usize>>,
    /// Built and extended only when a pattern asks.
    indices: FxHashMap<Shape, Index>,
}

impl Trace {
    pub fn new(program: &Program) -> Self {
        Self {
            steps: Vec::new(),
            initial: program.globals.iter().map(|global| global.ty.initial()).collect(),
            assignments: vec![Vec::new(); program.globals.len()],
            indices: FxHashMap::default(),
        }
    }

    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    pub fn into_steps(self) -> Vec<Step> {
        self.steps
    }

    pub fn last_state(&self) -> usize {
        self.steps.len()
    }

    pub fn push(&mut self, step: Step) {
        if let StepKind::Assignment(global, _) = step.kind {
            self.assignments[global].push(self.steps.len());
        }
        self.steps.push(step);
    }

    /// Forgets all that follows `state`.
    pub fn truncate(&mut self, state: usize) {
        for (shape, index) in self.indices.iter_mut().filter(|(_, index)| index.covered > state) {
            for key in self.steps[state..index.covered].iter().filter_map(|step| shape.key(step)) {
                index.places.entry(key).or_default().pop();
            }
            index.covered = state;
        }
        for step in self.steps.drain(state..) {
            if let StepKind::Assignment(global, _) = step.kind {
                self.assignments[global].pop();
            }
        }
    }

    pub fn value(&self, global: GlobalId, state: usize) -> &Value {
        let all = self.assignments[global].as_slice();
        let latest = match all.last() {
            Some(&last) if last >= state => all[..all.partition_point(|&at| at < state)].last(),
            last => last,
        };
        match latest.map(|&at| &self.steps[at].kind) {
            Some(StepKind::Assignment(_, value)) => value,
            _ => &self.initial[global],
        }
    }

    /// The first, or if `backward` the last, step in `range` that matches.
    pub fn find(
        &mut self,
        wanted: &Selector,
        mut range: Range<usize>,
        backward: bool,
    ) -> Option<usize> {
        if range.len() <= SHORT_RANGE {
            let matches = |at: &usize| wanted.matches(&self.steps[*at]);
            return if backward { range.rfind(matches) } else { range.find(matches) };
        }
        let places = self.index(&wanted.shape).places.get(&wanted.values)?;
        let nearest = if backward {
            places[..places.partition_point(|&at| at < range.end)].last()
        } else {
            places.get(places.partition_point(|&at| at < range.start))
        };
        nearest.copied().filter(|at| range.contains(at))
    }

    fn index(&mut self, shape: &Shape) -> &Index {
        let index = self.indices.entry(shape.clone()).or_default();
        for (at, step) in self.steps.iter().enumerate().skip(index.covered) {
            if let Some(key) = shape.key(step) {
                index.places.entry(key).or_default().push(at);
            }
        }
        index.covered = self.steps.len();
        index
    }
}
