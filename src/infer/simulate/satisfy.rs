//! Makes a premise true by greedy random choices, if that is easy.

use super::State;
use super::world::{Choice, World};
use crate::checker::system::Point;
use crate::checker::term::{Op, Term, deep};
use crate::infer::view::is_range;
use crate::tuning::TUNING;

struct Satisfier<'a> {
    world: &'a mut World,
    /// The state that one more invariant is still to be matched with, and its point.
    state: Option<(&'a State, &'a Point)>,
    fuel: usize,
}

/// Whether the premise now holds, with `state` for exactly one invariant that had none.
pub fn satisfy(world: &mut World, premise: &Term, state: Option<(&State, &Point)>) -> bool {
    let mut satisfier = Satisfier { world, state, fuel: TUNING.satisfying_parts };
    satisfier.undoing(|this| this.make(premise, true) && this.state.is_none())
}

impl Satisfier<'_> {
    fn make(&mut self, term: &Term, wanted: bool) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        match (&term.op, term.args.as_slice()) {
            _ if self.fuel == 0 => false,
            (Op::Not, [only]) => deep(|| self.make(only, !wanted)),
            (Op::And | Op::Or, parts) if (term.op == Op::And) == wanted => self.all(parts, wanted),
            (Op::And | Op::Or, parts) => {
                let first = self.world.rng.usize(..parts.len());
                let mut rotated = parts[first..].iter().chain(&parts[..first]);
                rotated.any(|part| self.undoing(|this| deep(|| this.make(part, wanted))))
            }
            (Op::Holds(point), _) => self.matches(*point, term),
            _ if is_range(term) => true,
            (Op::AtMost, _) if self.world.rng.bool() => {
                self.tries(term, wanted) || self.assigns(term, wanted)
            }
            _ => self.assigns(term, wanted) || self.tries(term, wanted),
        }
    }

    /// The fact before an invariant can speak of its unknowns, so it comes second.
    fn all(&mut self, parts: &[Term], wanted: bool) -> bool {
        parts.iter().enumerate().all(|(index, part)| {
            let atom = parts.get(index + 1).filter(|it| matches!(it.op, Op::Holds(_)));
            let atom = atom.filter(|_| !matches!(part.op, Op::Holds(_) | Op::Or));
            atom.into_iter().chain([part]).all(|it| deep(|| self.make(it, wanted)))
        })
    }

    fn undoing(&mut self, attempt: impl FnOnce(&mut Self) -> bool) -> bool {
        let (kept, state) = (self.world.choices.len(), self.state);
        attempt(self) || {
            self.world.undo(kept);
            self.state = state;
            false
        }
    }

    fn tries(&mut self, term: &Term, wanted: bool) -> bool {
        let kept = self.world.choices.len();
        for _ in 0..TUNING.comparison_tries {
            if self.world.value(term) == Some(wanted.into()) {
                return true;
            } else if self.world.choices.len() == kept {
                break;
            }
            self.world.undo(kept);
        }
        false
    }

    /// Solves for a free unknown that is the whole term, or a whole side of it.
    fn assigns(&mut self, term: &Term, wanted: bool) -> bool {
        if term.as_name().is_some() {
            return self.world.is_free(term) && {
                self.world.assign(term, wanted.into());
                true
            };
        } else if !(term.op == Op::AtMost || term.op == Op::Equal && wanted) {
            return false;
        }
        (0..2).any(|side| {
            let (own, other) = (&term.args[side], &term.args[1 - side]);
            let other = self.world.is_free(own).then(|| self.world.value(other)).flatten();
            let distance =
                if term.op == Op::Equal { 0 } else { self.world.offset() + i64::from(!wanted) };
            let distance = if (side == 0) == wanted { -distance } else { distance };
            let value = other.and_then(|it| it.checked_add(distance));
            value.filter(|_| self.world.is_free(own)).map(|it| self.world.assign(own, it)).is_some()
        })
    }

    fn matches(&mut self, point: usize, atom: &Term) -> bool {
        if self.world.choices.iter().any(|it| matches!(it, Choice::Atom(known) if known == atom)) {
            return true;
        }
        let Some((state, point)) = self.state.take_if(|it| it.0.point == point) else {
            return false;
        };
        self.world.choose(Choice::Atom(atom.clone()));
        let variables = point.variables.iter();
        variables.zip(&atom.args).zip(&state.values).all(|((variable, arg), &value)| {
            if !variable.keys.is_empty() {
                self.world.assign_map(arg, value);
            } else if self.world.is_free(arg) {
                self.world.assign(arg, value);
            } else {
                return self.world.value(arg) == Some(value);
            }
            true
        })
    }
}
