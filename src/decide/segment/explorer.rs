//! The antichain algorithm for inclusion (De Wulf, Doyen, Henzinger and Raskin 2006), on
//! derivatives.
//!
//! It collects pairs of what remains of the assumption and of the monitors, until no new one comes.
//! A pair is dropped if a known one has the same assumption, and a stronger goal under weaker
//! conditions: every continuation that breaks the goal from the dropped pair breaks it from the
//! known one too.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use rustc_hash::FxHashMap;

use super::folding::Inclusions;
use super::inside::Inside;
use super::minterms::{Minterm, minterms};
use super::point::Point;
use super::recursion::MuEntry;
use crate::decide::{Attempt, Undecided};
use crate::logic::{Deriver, Formula, Shape};
use crate::term::{Term, fingerprint};
use crate::tuning::TUNING;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Find every way to the end.
    Cover,
    /// Stop at the first end at which the goal does not hold.
    Include,
    /// Find some ways to the end, step by step.
    Sample,
}

pub struct Visit {
    pub point: Point,
    parent: Option<usize>,
    minterm: Option<Minterm>,
    is_covered: bool,
}

pub struct End<'a> {
    pub point: &'a Point,
    pub guard: Term,
    pub is_covered: bool,
    pub visit: usize,
}

/// What the explorations of one crossing share.
pub struct Memory<'a> {
    deriver: &'a mut Deriver,
    pub inclusions: Inclusions,
    pairs: usize,
}

impl<'a> Memory<'a> {
    pub fn new(deriver: &'a mut Deriver, cuts_inside_factors: bool) -> Self {
        Self { deriver, inclusions: Inclusions::new(cuts_inside_factors), pairs: 0 }
    }
}

pub struct Explorer<'a, 'm> {
    pub inside: &'a Inside<'a>,
    pub memory: &'a mut Memory<'m>,
    pub purpose: Purpose,
    pub pair_limit: usize,
    pub visits: Vec<Visit>,
    antichains: FxHashMap<u128, Vec<usize>>,
    /// Visits in the order of their coming, or with `is_greedy` those nearest to an end first.
    queue: BinaryHeap<Reverse<(usize, usize)>>,
    is_greedy: bool,
    /// Visits at a `mu`. They wait, so that a false inclusion fails before it recurses.
    at_mu: VecDeque<usize>,
    pub entries: Vec<MuEntry>,
    pub entry_index: FxHashMap<u128, usize>,
}

impl<'a, 'm> Explorer<'a, 'm> {
    pub fn new(inside: &'a Inside<'a>, memory: &'a mut Memory<'m>, purpose: Purpose) -> Self {
        Self {
            inside,
            memory,
            purpose,
            pair_limit: TUNING.pairs,
            visits: Vec::new(),
            antichains: FxHashMap::default(),
            queue: BinaryHeap::new(),
            is_greedy: false,
            at_mu: VecDeque::new(),
            entries: vec![MuEntry::default()],
            entry_index: FxHashMap::default(),
        }
    }

    pub fn explore(&mut self, firsts: impl IntoIterator<Item = Point>) -> Attempt<()> {
        for first in firsts {
            if first.formulas().any(|formula| formula.has_mu() || formula.reads_state()) {
                self.pair_limit =
                    TUNING.open_ended_pairs / if self.purpose == Purpose::Cover { 1 } else { 8 };
            }
            if first.stack.conjuncts().len() > TUNING.many_conjuncts {
                (self.is_greedy, self.pair_limit) =
                    (true, TUNING.open_ended_pairs + first.stack.conjuncts().len().pow(2));
            }
            self.enter(first, None, None);
        }
        loop {
            self.inside.cx.check_time()?;
            if self.visits.len() > self.pair_limit || self.memory.pairs > TUNING.pairs {
                return Err(Undecided(format!("over {} pairs of derivatives", self.pair_limit)));
            }
            if let Some(Reverse((_, visit))) = self.queue.pop() {
                self.expand(visit)?;
            } else if let Some(visit) = self.at_mu.pop_front() {
                self.call(visit)?;
            } else {
                return Ok(());
            }
        }
    }

    /// The points at which the assumption can be complete, nearest first.
    pub fn ends(&self) -> impl Iterator<Item = End<'_>> {
        let outermost = self.visits.iter().enumerate().filter(|(_, visit)| visit.point.entry == 0);
        outermost.filter_map(|(visit, Visit { point, is_covered, .. })| {
            let guard = self.end_guard(point);
            (!guard.is_false()).then_some(End { point, guard, is_covered: *is_covered, visit })
        })
    }

    pub fn minterms_to(&self, visit: usize) -> Vec<Minterm> {
        let mut minterms: Vec<Minterm> =
            self.ancestors(Some(visit)).filter_map(|visit| visit.minterm.clone()).collect();
        minterms.reverse();
        minterms
    }

    pub fn ancestors(&self, from: Option<usize>) -> impl Iterator<Item = &Visit> {
        std::iter::successors(from, |&visit| self.visits[visit].parent)
            .map(|visit| &self.visits[visit])
    }

    fn end_guard(&self, point: &Point) -> Term {
        let complete = point
            .stack
            .holds_on(&self.inside.current)
            .and(&point.side.holds_on(&self.inside.current));
        if complete.is_false() { complete } else { complete.and(&point.cube.term()) }
    }

    fn expand(&mut self, visit: usize) -> Attempt<()> {
        if self.visits[visit].is_covered && self.purpose != Purpose::Sample {
            return Ok(());
        }
        let (point, state) = (self.visits[visit].point.clone(), &self.inside.current);
        if point.formulas().any(Formula::is_overgrown) {
            return Err(Undecided("the derivatives of a `mu` kept growing".to_owned()));
        }
        self.check_inclusion(&point)?;
        if point.entry != 0
            && let Some(cube) = point.cube.and(&point.stack.holds_on(state))
        {
            self.exit(visit, Point { cube, ..point.clone() });
        }
        if !point.stack.has_mu() || self.purpose == Purpose::Sample {
            return self.take_steps(visit, &point, &Formula::unit());
        }
        // Only a `mu` at the head of the stack can be entered, so bring each one there.
        let (head, rest) = point.stack.head_and_rest();
        let opened = match head.shape() {
            Shape::Mu(..) => {
                self.at_mu.push_back(visit);
                return Ok(());
            }
            // One that was not split off, for there were too many.
            Shape::Test(condition) => {
                if let Some(cube) = point.cube.and(&state.read(condition)) {
                    self.enter(Point { cube, ..point.with_stack(rest) }, Some(visit), None);
                }
                return Ok(());
            }
            Shape::Or(_) => head.then(&rest),
            Shape::And(parts) if head.has_mu() => {
                if self.call_conjunction(visit, parts, &rest) {
                    return Ok(());
                }
                // One conjunct is a weaker assumption, and has a stack of its own.
                parts.iter().find(|part| part.has_mu()).unwrap_or(&head).then(&rest)
            }
            Shape::Observe(..) => head.observed_in(state).then(&rest),
            Shape::Star(body) if body.has_mu() => {
                self.enter(point.with_stack(body.then(&point.stack)), Some(visit), None);
                rest
            }
            _ => {
                self.take_steps(visit, &point.with_stack(head.clone()), &rest)?;
                rest.guarded(head.holds_on(state))
            }
        };
        self.enter(point.with_stack(opened), Some(visit), None);
        Ok(())
    }

    fn check_inclusion(&self, point: &Point) -> Attempt<()> {
        let Some(goal) = point
            .monitors
            .goal
            .as_ref()
            .filter(|_| self.purpose == Purpose::Include && point.entry == 0)
        else {
            return Ok(());
        };
        let unmet = self.end_guard(point).and(&goal.holds_on(&self.inside.current).not());
        match self.inside.cx.may_hold(&unmet, "an inclusion between fixed points") {
            true => Err(Undecided("not included".to_owned())),
            false => Ok(()),
        }
    }

    /// Takes each minterm from `point`, whose stack is followed by `rest`.
    fn take_steps(&mut self, visit: usize, point: &Point, rest: &Formula) -> Attempt<()> {
        let mut patterns: Vec<_> =
            point.formulas().flat_map(|formula| formula.front(&self.inside.current)).collect();
        patterns.sort();
        patterns.dedup();
        for minterm in minterms(self.inside, &patterns)? {
            let (mut next, mut rest, mut state) =
                (point.clone(), rest.clone(), self.inside.current.clone());
            match minterm {
                Minterm::Assignment(Some(index)) => {
                    let Some(moved) = self.save_value(index, &mut next, &mut rest) else {
                        continue;
                    };
                    state = moved;
                }
                Minterm::Assignment(None) => {
                    next.assignments = self.inside.one_more(point.assignments)
                }
                Minterm::Event(..) => {}
            }
            let action = minterm.action();
            let mut derive =
                |formula: &Formula| self.memory.deriver.derive(formula, &action, &state);
            (next.stack, next.side) = (derive(&next.stack).then(&rest), derive(&next.side));
            if !next.stack.is_never() && !next.side.is_never() {
                next.monitors = next.monitors.map(derive);
                self.enter(next, Some(visit), Some(minterm));
            }
        }
        Ok(())
    }

    /// Splits a point on its alternatives and tests, and keeps the parts that are new.
    pub fn enter(&mut self, point: Point, parent: Option<usize>, minterm: Option<Minterm>) {
        let state = &self.inside.current;
        let (sides, monitors) = (
            point.side.settled(state, TUNING.pair_splits),
            point.monitors.settled(state, TUNING.pair_splits),
        );
        for (own, stack) in point
            .stack
            .alternatives()
            .iter()
            .flat_map(|stack| stack.settled(state, TUNING.pair_splits))
        {
            for (beside, side) in sides.iter().filter(|(_, side)| !side.is_never()) {
                for (followed, monitors) in
                    monitors.iter().filter(|(_, monitors)| !monitors.is_discharged())
                {
                    let Some(cube) = point.cube.and(&own.and(beside).and(followed)) else {
                        continue;
                    };
                    for stack in stack.alternatives() {
                        let (stack, side, monitors, cube) =
                            (stack.clone(), side.clone(), monitors.clone(), cube.clone());
                        if let Some(tidy) = self.free_registers(
                            Point { stack, side, monitors, cube, ..point },
                            parent,
                            minterm.as_ref(),
                        ) {
                            self.insert(tidy, parent, minterm.clone());
                        }
                    }
                }
            }
        }
    }

    fn insert(&mut self, point: Point, parent: Option<usize>, minterm: Option<Minterm>) {
        // A survey has to see every goal, since facts may later keep one from covering another.
        let goal = self.inside.survey.as_ref().map(|_| &point.monitors.goal);
        let key =
            fingerprint(&(point.entry, &point.stack, &point.side, &point.monitors.probes, goal));
        let (antichain, visits) = (self.antichains.entry(key).or_default(), &mut self.visits);
        if antichain.iter().any(|&known| visits[known].point.covers(&point)) {
            return;
        }
        antichain.retain(|&known| {
            visits[known].is_covered = point.covers(&visits[known].point);
            !visits[known].is_covered
        });
        antichain.push(visits.len());
        let unmet = point
            .stack
            .conjuncts()
            .iter()
            .filter(|part| self.is_greedy && !part.holds_on(&self.inside.current).is_true());
        self.queue.push(Reverse((unmet.count(), visits.len())));
        self.memory.pairs += 1;
        visits.push(Visit { point, parent, minterm, is_covered: false });
    }
}
