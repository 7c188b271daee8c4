//! Cyclic proofs (Brotherston and Simpson 2011) between fixed points, for goals whose derivatives
//! never run out.
//!
//! If the assumption starts with `X`, the goal has an alternative `H K`, and `X` is within `H`,
//! then `K` is enough after `X`. That `X` is within `H` is proved by induction on the number of
//! unfoldings: the body of `X` is explored against `H`, and an inner `X` may use the claim itself,
//! since its trace needs fewer unfoldings. A result that rests on an open claim is withdrawn if
//! that claim fails.

use std::mem::replace;

use rustc_hash::FxHashMap;

use super::cube::Cube;
use super::explorer::{Explorer, Purpose};
use super::factoring::{conjunctions, factorings, inner_factorings};
use super::inside::{Inside, is_inner};
use super::point::Point;
use crate::decide::monitors::Monitors;
use crate::logic::{Formula, Shape};
use crate::term::fingerprint;

pub struct Inclusions {
    /// The claims being proved, outermost first.
    open: Vec<u128>,
    settled: FxHashMap<u128, bool>,
    /// The successes in `settled`, oldest first. They fall with any open claim that they may rest on.
    provisional: Vec<u128>,
    /// What was proved apart from the open claims. None in a plain attempt, and within such a proof.
    lemmas: Option<FxHashMap<u128, bool>>,
}

impl Inclusions {
    pub fn new(cuts_inside_factors: bool) -> Self {
        let (open, settled, provisional) = Default::default();
        Self { open, settled, provisional, lemmas: cuts_inside_factors.then(FxHashMap::default) }
    }
}

/// One way to meet a goal `(H & R) K` after a `mu` that is within `H`, even with `tail` after it.
#[derive(Clone)]
pub struct Remainder {
    /// `R`, which is regular. It is `..` unless the goal starts with a conjunction.
    pub regular: Formula,
    tail: Formula,
    suffix: Formula,
}

impl Remainder {
    /// What is enough after the `mu`, if that has left `regular` of `R`.
    pub fn goal(&self, regular: &Formula) -> Formula {
        Formula::and([self.tail.clone(), regular.clone()]).chop(&self.suffix)
    }
}

impl Explorer<'_, '_> {
    /// The ways to meet the goal at `point` after any trace of `mu`, if it needs folding.
    pub(super) fn fold(&mut self, mu: &Formula, point: &Point) -> Vec<Remainder> {
        let Some(goal) = point.monitors.goal.as_ref().filter(|goal| goal.has_mu()) else {
            return Vec::new();
        };
        let (known, mut remainders) = (point.cube.rigid(), Vec::new());
        let outermost = self.memory.inclusions.open.is_empty();
        // What follows the segment may take up the tail, with any steps and any states.
        let unframed = self.inside.segment.unframed(self.inside.cx.everything);
        let beyond = Inside::beyond(self.inside.cx, &unframed, &point.monitors);
        let (inside, of_tails) = (self.inside, if outermost { &beyond } else { self.inside });
        let (mut ways, cuts_inside_factors) =
            (factorings(goal), self.memory.inclusions.lemmas.is_some());
        if cuts_inside_factors {
            ways.extend(inner_factorings(goal));
        }
        let plain = ways.into_iter().map(|(prefix, suffix)| (prefix, Formula::anything(), suffix));
        let conjunctions = conjunctions(goal).filter(|_| outermost);
        for (prefix, regular, suffix) in plain.chain(conjunctions) {
            let forget = |formula: &Formula| formula.forgetting(is_inner, &Formula::never());
            let remainder = |tail: &Formula| Remainder {
                regular: regular.clone(),
                tail: forget(tail),
                suffix: forget(&suffix),
            };
            if !self.includes(inside, mu, &Formula::unit(), &prefix, &known) {
                continue;
            }
            remainders.push(remainder(&Formula::unit()));
            // `H` may have room for more after `X`, such as the gap that it ends in.
            for part in prefix.parts() {
                let is_tail = match part.shape() {
                    Shape::Mu(..) | Shape::Star(_) => true,
                    Shape::Chop([gap, _]) => {
                        cuts_inside_factors
                            && gap.is_gap()
                            && part.holds_on(&inside.current).is_true()
                    }
                    _ => part.is_gap(),
                };
                if !is_tail || !part.is_closed() {
                    continue;
                }
                // A `mu` in the tail is no part of the unfolding, so no open claim may apply to it.
                let has_room = match outermost || !part.has_mu() {
                    true => self.includes(of_tails, mu, part, &prefix, &known),
                    false => self.absorbs(&prefix, part, &known),
                };
                if has_room {
                    remainders.push(remainder(part));
                }
            }
        }
        remainders.retain(|remainder| !remainder.goal(&Formula::anything()).is_never());
        remainders
    }

    /// Whether `goal` followed by `tail` is within `goal`, by a proof that uses no open claim.
    fn absorbs(&mut self, goal: &Formula, tail: &Formula, known: &Cube) -> bool {
        let key = fingerprint(&(goal, tail, known, self.inside.is_beyond));
        let Some(lemmas) = &self.memory.inclusions.lemmas else { return false };
        if let Some(&answer) = lemmas.get(&key) {
            return answer;
        }
        let mut outer = replace(&mut self.memory.inclusions, Inclusions::new(false));
        let holds = self.includes(self.inside, goal, tail, goal, known);
        outer.lemmas.get_or_insert_default().insert(key, holds);
        self.memory.inclusions = outer;
        holds
    }

    /// Whether `mu` followed by `tail` is within `goal`, from any state and by the steps of a frame.
    fn includes(
        &mut self,
        inside: &Inside<'_>,
        mu: &Formula,
        tail: &Formula,
        goal: &Formula,
        known: &Cube,
    ) -> bool {
        if let Shape::And(parts) = goal.shape() {
            return parts.iter().all(|part| self.includes(inside, mu, tail, part, known));
        }
        let claim = fingerprint(&(mu, tail, goal, inside.is_beyond));
        let depth = self.cyclic_depth();
        let (inclusions, key) = (&mut self.memory.inclusions, fingerprint(&(claim, known)));
        // A claim on values inside the segment is about one state, and an inner `mu` starts in another.
        let is_general = [mu, tail, goal].iter().all(|formula| !formula.terms().any(is_inner));
        if inclusions.open.contains(&claim) {
            return is_general;
        }
        if let Some(&answer) = inclusions.settled.get(&key) {
            return answer;
        }
        if inclusions.open.len() > depth {
            return false;
        }
        inclusions.open.push(claim);
        let earlier = inclusions.provisional.len();
        let monitors = Monitors { goal: Some(goal.clone()), probes: Vec::new() };
        let first = Point::first(&Formula::anything(), &monitors, known.term());
        let base = tail.guarded(mu.holds_on(&inside.current));
        let firsts = [base, mu.unfolded().then(tail)].map(|stack| first.with_stack(stack));
        let holds = Explorer::new(inside, self.memory, Purpose::Include).explore(firsts).is_ok();
        let inclusions = &mut self.memory.inclusions;
        inclusions.open.pop();
        let [mu, tail, goal] = [mu, tail, goal].map(|formula| || formula.show(inside.cx.program));
        tracing::trace!(
            depth = inclusions.open.len(),
            mu = mu(),
            tail = tail(),
            goal = goal(),
            holds
        );
        if holds {
            inclusions.provisional.push(key);
        } else {
            for unfounded in inclusions.provisional.drain(earlier..) {
                inclusions.settled.remove(&unfounded);
            }
        }
        inclusions.settled.insert(key, holds);
        holds
    }
}
