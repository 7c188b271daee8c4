//! Cyclic proofs between fixed points, for goals whose derivatives never run out.
//!
//! If the assumption starts with `X`, the goal has alternatives `H K`, and `X` is within `H`, then
//! `K` is enough after `X`. Inclusion is by induction on the unfoldings of `X`: the body is
//! explored against `H`, and an inner `X` may use the claim itself.

use rustc_hash::FxHashMap;

use super::cube::Cube;
use super::explorer::{Explorer, Purpose};
use super::inside::{Inside, is_inner};
use super::point::Point;
use crate::decide::monitors::Monitors;
use crate::logic::{Formula, Shape};
use crate::term::{Term, fingerprint};

#[derive(Default)]
pub struct Inclusions {
    /// The claims being proved, outermost first.
    open: Vec<u128>,
    settled: FxHashMap<u128, bool>,
    /// The successes in `settled`, oldest first. They fall with any open claim that they may rest on.
    provisional: Vec<u128>,
}

impl Explorer<'_, '_> {
    /// A goal that is enough after any trace of `mu`, if the goal at `point` needs folding and allows it.
    pub(super) fn fold(&mut self, mu: &Formula, point: &Point) -> Option<Formula> {
        let goal = point.monitors.goal.as_ref().filter(|goal| goal.has_mu())?;
        let (known, mut remainders) = (point.cube.rigid(), Vec::new());
        let outermost = self.memory.inclusions.open.is_empty();
        // What follows the segment may take up the tail, with any steps and any states.
        let unframed = self.inside.segment.unframed(self.inside.cx.everything);
        let nothing_known = Term::TRUE;
        let beyond = Inside::new(self.inside.cx, &unframed, &point.monitors, &[], &nothing_known);
        let (inside, of_tails) = (self.inside, if outermost { &beyond } else { self.inside });
        for (prefix, suffix) in factorings(goal) {
            if !self.includes(inside, mu, &Formula::unit(), &prefix, &known) {
                continue;
            }
            remainders.push(suffix.clone());
            // `H` may have room for more after `X`, such as the gap that it ends in.
            for part in prefix.parts() {
                let repeats =
                    matches!(part.shape(), Shape::Mu(..) | Shape::Star(_)) && part.is_closed();
                // A `mu` in the tail is no part of the unfolding, so no open claim may apply to it.
                if (part.is_gap() || repeats)
                    && (outermost || !part.has_mu())
                    && self.includes(of_tails, mu, part, &prefix, &known)
                {
                    remainders.push(part.chop(&suffix));
                }
            }
        }
        let remainder = Formula::or(remainders).forgetting(is_inner, &Formula::never());
        (!remainder.is_never()).then_some(remainder)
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
        let claim = fingerprint(&(mu, tail, goal, &inside.segment.anchor));
        let (inclusions, key) = (&mut self.memory.inclusions, fingerprint(&(claim, known)));
        // A claim on values inside the segment is about one state, and an inner `mu` starts in another.
        let is_general = [mu, tail, goal].iter().all(|formula| !formula.terms().any(is_inner));
        if inclusions.open.contains(&claim) {
            return is_general;
        }
        if let Some(&answer) = inclusions.settled.get(&key) {
            return answer;
        }
        if inclusions.open.len() > self.inside.cx.options.bound {
            return false;
        }
        inclusions.open.push(claim);
        let earlier = inclusions.provisional.len();
        let monitors = Monitors { goal: Some(goal.clone()), probes: Vec::new() };
        let first = Point::first(&Formula::anything(), &monitors, known.term());
        let first = Point { stack: mu.unfolded().then(tail), ..first };
        let holds = Explorer::new(inside, self.memory, Purpose::Include).explore(first).is_ok();
        let inclusions = &mut self.memory.inclusions;
        inclusions.open.pop();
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

/// Pairs `H`, `K` such that `H K` is within the goal.
fn factorings(goal: &Formula) -> Vec<(Formula, Formula)> {
    let mut found: Vec<(Formula, Formula)> = Vec::new();
    for alternative in goal.alternatives() {
        let (mut prefix, mut suffix) = (Formula::unit(), alternative.clone());
        loop {
            match found.iter_mut().find(|(_, known)| *known == suffix) {
                Some((known, _)) => *known = Formula::or([known.clone(), prefix.clone()]),
                None => found.push((prefix.clone(), suffix.clone())),
            }
            if suffix.is_unit() {
                break;
            }
            let (head, rest) = suffix.head_and_rest();
            (prefix, suffix) = (prefix.chop(&head), rest);
        }
    }
    found
}
