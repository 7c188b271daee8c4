//! Registers (Kaminski and Francez 1994) keep overwritten values while an `observe` holds them.
//!
//! If too many are live, some are forgotten: a test on one then counts as true in the assumption
//! and as false in the goal. That weakens the one and strengthens the other, which is sound for a
//! proof.

use super::cube::Cube;
use super::explorer::{Explorer, Visit};
use super::inside::{now, register, registers_in};
use super::minterms::Minterm;
use super::point::Point;
use crate::logic::{Formula, View};
use crate::term::{Substitution, Term};
use crate::tuning::TUNING;

impl Explorer<'_, '_> {
    /// Moves the value that an assignment overwrites to a free register. Gives the state before it.
    pub(super) fn save_value(
        &self,
        tracked: usize,
        point: &mut Point,
        rest: &mut Formula,
    ) -> Option<View> {
        let pair = [self.saving(tracked, point, rest)?];
        let mut save = Substitution::of(&pair);
        point.stack = point.stack.substituted(&mut save);
        point.side = point.side.substituted(&mut save);
        point.monitors = point.monitors.substituted(&mut save);
        point.cube = Cube::of(&save.apply(&point.cube.term()))?;
        *rest = rest.substituted(&mut save);
        Some(self.inside.current.map(|_, value| save.apply(value)))
    }

    /// The current value of a tracked global, and a register that nothing holds.
    fn saving(&self, tracked: usize, point: &Point, rest: &Formula) -> Option<(Term, Term)> {
        let current = now(self.inside.tracked[tracked]);
        let used = [point.registers(), point.cube.registers(), registers_in(rest.terms())].concat();
        let mut registers = (0..).map(|index| register(index, current.sort()));
        registers.find(|free| !used.contains(free)).map(|free| (current.clone(), free))
    }

    /// `point` has come from the visit `parent` by `step`.
    pub(super) fn free_registers(
        &self,
        mut point: Point,
        parent: Option<usize>,
        step: Option<&Minterm>,
    ) -> Option<Point> {
        if self.inside.tracked.is_empty() {
            return Some(point);
        }
        let mut live = point.registers();
        live.sort_by_key(|register| register.identity());
        if live.len() > TUNING.registers {
            let unwanted = |term: &Term| {
                live[TUNING.registers..].iter().any(|register| term.mentions(register))
            };
            point.stack = point.stack.forgetting(unwanted, &Formula::anything());
            point.side = point.side.forgetting(unwanted, &Formula::anything());
            point.monitors = point.monitors.forgetting(unwanted);
            live = point.registers();
        }
        if let Some(survey) = &self.inside.survey {
            let from = parent.map(|visit| &self.visits[visit].point);
            let saved = match (from, step) {
                (Some(from), Some(&Minterm::Assignment(Some(tracked)))) => {
                    self.saving(tracked, from, &from.stack)
                }
                _ => None,
            };
            survey.borrow_mut().note(from, saved, &point);
        }
        let mut dead = point.cube.registers();
        dead.retain(|register| !live.contains(register));
        if !dead.is_empty() {
            let is_again = |earlier: &&Visit| {
                earlier.point.stack == point.stack && earlier.point.monitors == point.monitors
            };
            // The candidates say little of registers, so wait for a point that holds none.
            let patience = if live.is_empty() { 0 } else { TUNING.rounds_with_registers };
            let widen = self.ancestors(parent).filter(is_again).nth(patience).is_some();
            point.cube = point.cube.without(&dead, point.formulas_key(), widen, self.inside)?;
        }
        Some(point)
    }
}
