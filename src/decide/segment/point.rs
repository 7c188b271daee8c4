//! One pair of derivatives inside a segment, with what is known there.

use super::cube::Cube;
use super::inside::registers_in;
use crate::decide::monitors::Monitors;
use crate::logic::Formula;
use crate::term::{Term, fingerprint};

#[derive(Clone)]
pub struct Point {
    /// The entry of a `mu` that this lies under, or 0.
    pub entry: usize,
    /// What remains of the assumption, up to the exit of that `mu`.
    pub stack: Formula,
    /// What remains of the regular conjuncts beside a conjunct with a `mu`.
    pub side: Formula,
    pub monitors: Monitors,
    pub cube: Cube,
    /// At most this many assignments to untracked globals have been made.
    pub assignments: usize,
}

impl Point {
    /// Of several conjuncts with a `mu`, one is kept: a weaker assumption is sound.
    pub fn first(assumed: &Formula, monitors: &Monitors, facts: Term) -> Point {
        let (recursive, regular): (Vec<&Formula>, Vec<&Formula>) =
            assumed.conjuncts().iter().partition(|part| part.has_mu());
        let goal_parts: Vec<&Formula> = monitors.goal.iter().flat_map(Formula::parts).collect();
        let is_in_goal = |conjunct: &&&Formula| {
            conjunct.parts().iter().any(|part| part.has_mu() && goal_parts.contains(part))
        };
        let (stack, side) = match recursive.iter().find(is_in_goal).or(recursive.first()) {
            Some(&chosen) => (chosen.clone(), Formula::and(regular.into_iter().cloned())),
            None => (assumed.clone(), Formula::anything()),
        };
        let cube = Cube::of(&facts).unwrap_or_default();
        Point { entry: 0, stack, side, monitors: monitors.clone(), cube, assignments: 0 }
    }

    pub fn covers(&self, other: &Point) -> bool {
        let goals = self.monitors.goal.iter().zip(&other.monitors.goal);
        self.assignments >= other.assignments
            && self.cube.is_subset_of(&other.cube)
            && goals.into_iter().all(|(own, other)| own.is_within(other))
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.monitors.formulas().chain([&self.stack, &self.side])
    }

    /// Tells pairs apart, whatever is known there.
    pub fn formulas_key(&self) -> u128 {
        fingerprint(&(&self.stack, &self.side, &self.monitors))
    }

    pub fn registers(&self) -> Vec<Term> {
        registers_in(self.formulas().flat_map(Formula::terms))
    }

    pub fn with_stack(&self, stack: Formula) -> Point {
        Point { stack, ..self.clone() }
    }
}
