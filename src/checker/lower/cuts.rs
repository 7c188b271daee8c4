//! Induction: the rules for all that repeats and all that recurs.
//!
//! At a cycle's head the variables that it changes get any values that meet the point's invariant.
//! The others keep their terms, and the facts from before stay, since they speak of unknowns that
//! nothing changes. Which variables change is found by trying: the cycle is executed with more and
//! more of them unknown, until each of the others comes round as the very term that it was.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Lowering;
use super::flow::Flow;
use crate::checker::system::{Point, PointKind, Variable};
use crate::checker::term::{Op, Term, deep};
use crate::model::{ProcId, Type};
use crate::syntax::Span;

#[derive(Default)]
pub struct Cut {
    point: usize,
    modified: Vec<usize>,
    /// The values before the first round, and at the head of any round.
    entry: Vec<Term>,
    head: Vec<Term>,
    changed: BTreeSet<usize>,
}

impl Cut {
    /// The invariant of `point` for these values, which began as `entry`.
    fn holds(&self, point: usize, values: &[Term], entry: &[Term]) -> Term {
        let args = values.iter().chain(self.modified.iter().map(|&index| &entry[index]));
        match self.modified.is_empty() {
            true => Term::truth(true),
            false => Term::build(Op::Holds(point), args.cloned().collect(), Type::Bool),
        }
    }

    fn note_changes(&mut self, values: &[Term]) {
        self.changed
            .extend((0..self.head.len()).filter(|&index| values[index] != self.head[index]));
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Recursive {
    Procedure(ProcId),
    Formula(usize),
}

pub struct Recursion {
    pub of: Recursive,
    cut: usize,
    /// The variables below this are shared by all levels. Those of one call begin here.
    interface: usize,
}

impl Lowering<'_> {
    /// Any number of rounds. `round` begins at the head, calls [`Self::go_round`] for the runs
    /// that return there, and leaves those that go on.
    pub fn cycle(&mut self, kind: PointKind, span: Option<Span>, round: &dyn Fn(&mut Self)) -> Cut {
        let name = self.name_here(kind);
        let flows = [self.flow.clone(), self.returned.clone(), self.thrown.clone()];
        let (points, conditions, stops) =
            (self.points.len(), self.conditions.len(), self.stops.len());
        loop {
            let known = self.modified.entry(name.clone()).or_default();
            let modified: Vec<usize> = known.range(..self.variables.len()).copied().collect();
            let point = self.add_point(&name, kind, span, &modified);
            let entry = self.flow.values.clone();
            let mut cut = Cut { point, modified, entry, ..Cut::default() };
            let step = format!("the invariant at `{name}` holds at first");
            self.require(cut.holds(point, &cut.entry, &cut.entry), step, span);
            self.havoc(&cut.modified);
            cut.head.clone_from(&self.flow.values);
            self.flow.assume(cut.holds(point, &cut.head, &cut.entry));
            self.cuts.push(cut);
            deep(|| round(self));
            let cut = self.cuts.pop().expect("it was pushed");
            if cut.changed.iter().all(|index| cut.modified.contains(index)) {
                return cut;
            }
            self.modified.entry(name.clone()).or_default().extend(cut.changed);
            [self.flow, self.returned, self.thrown] = flows.clone();
            self.points.truncate(points);
            self.conditions.truncate(conditions);
            self.stops.truncate(stops);
        }
    }

    /// The flow returns to the head of the innermost cycle, and `rest` goes on in its place.
    pub fn go_round(&mut self, rest: Flow) {
        self.reach_head(self.cuts.len() - 1, &self.flow.values.clone());
        self.flow = rest;
    }

    fn reach_head(&mut self, cut: usize, values: &[Term]) {
        if !self.flow.is_dead() {
            let cut = &mut self.cuts[cut];
            cut.note_changes(values);
            let (Point { name, span, .. }, holds) =
                (&self.points[cut.point], cut.holds(cut.point, values, &cut.entry));
            self.require(holds, format!("the invariant at `{name}` is kept"), *span);
        }
    }

    /// The outermost call of a recursion, whose own variables begin at `interface`.
    ///
    /// Its body is executed once, from any state that the entry's invariant allows, and must end in
    /// one that the summary relates to it. Each call must meet that invariant and is then known by
    /// the summary. That is sound by induction on the depth of the calls that end.
    pub fn recursion(
        &mut self,
        of: Recursive,
        interface: usize,
        span: Option<Span>,
        body: &dyn Fn(&mut Self),
    ) {
        let before = self.flow.clone();
        let cut = self.cycle(PointKind::Entry, span, &|this| {
            let cut = this.cuts.len() - 1;
            let (name, modified) = (this.name_here(PointKind::Summary), &this.cuts[cut].modified);
            let summary = this.add_point(&name, PointKind::Summary, span, &modified.clone());
            this.recursions.push(Recursion { of, cut, interface });
            body(this);
            this.recursions.pop();
            if !this.flow.is_dead() {
                let cut = &mut this.cuts[cut];
                cut.note_changes(&this.flow.values);
                let holds = cut.holds(summary, &this.flow.values, &cut.head);
                this.require(holds, format!("the summary at `{name}` holds"), span);
            }
        });
        self.flow = before;
        self.havoc(&cut.modified);
        self.flow.assume(cut.holds(cut.point + 1, &self.flow.values, &cut.entry));
    }

    /// A call within the recursion at this index, whose own variables are the last, from `own` on.
    pub fn recur(&mut self, recursion: usize, own: usize) {
        let Recursion { cut, interface, .. } = self.recursions[recursion];
        let places: Vec<usize> = (0..interface).chain(own..self.variables.len()).collect();
        let values =
            |this: &Self| [&this.flow.values[..interface], &this.flow.values[own..]].concat();
        let entry = values(self);
        self.reach_head(cut, &entry);
        // The summary does not speak of the monitors that this level has started.
        let unseen = self.monitors.iter().filter(|it| it.first >= interface);
        let modified = self.cuts[cut].modified.iter().map(|&index| places[index]);
        self.havoc(&Vec::from_iter(modified.chain(unseen.flat_map(|it| it.variables()))));
        let summary = self.cuts[cut].holds(self.cuts[cut].point + 1, &values(self), &entry);
        self.flow.assume(summary);
    }

    /// A point over all variables, and over the first values of those that are `modified`.
    pub fn add_point(
        &mut self,
        name: &str,
        kind: PointKind,
        span: Option<Span>,
        modified: &[usize],
    ) -> usize {
        let mut variables = self.variables.clone();
        let mut counts: FxHashMap<_, usize> = FxHashMap::default();
        for variable in variables.iter_mut().rev() {
            let count =
                *counts.entry(variable.name.clone()).and_modify(|count| *count += 1).or_default();
            if count > 0 {
                variable.name = format!("{} ^{count}", variable.name).into();
            }
        }
        for &index in modified {
            let name = format!("{} at entry", variables[index].name).into();
            variables.push(Variable { name, entry_of: Some(index), ..variables[index].clone() });
        }
        self.points.push(Point { name: name.to_owned(), kind, span, variables });
        self.points.len() - 1
    }

    /// A name for this place that no point or stop has yet, such as `init: call 2, load: while 1`.
    pub fn name_here(&self, kind: PointKind) -> String {
        let places = self.activations.iter().flat_map(|it| {
            it.path.iter().filter_map(|stmt| self.program.procedures[it.procedure].name_of(stmt))
        });
        let ending = match kind {
            PointKind::Loop | PointKind::EventLoop => None,
            PointKind::Segment => Some("segment"),
            PointKind::Schedule => Some("pending calls"),
            PointKind::Entry => Some("entry"),
            PointKind::Summary => Some("summary"),
        };
        let name = places.chain(ending.map(str::to_owned)).collect::<Vec<String>>().join(", ");
        let is_like = |other: &&String| {
            other.strip_prefix(&name).is_some_and(|rest| rest.is_empty() || rest.starts_with(" #"))
        };
        let taken =
            self.points.iter().map(|it| &it.name).chain(self.stops.iter().map(|it| &it.name));
        match taken.filter(is_like).count() {
            0 => name,
            count => format!("{name} #{}", count + 1),
        }
    }
}
