//! Case splits on the tests that a formula makes in its first state.

use super::{Formula, Shape, View};
use crate::term::{Term, with_stack};

impl Formula {
    /// Splits into at most about `limit` cases, each with the condition under which it is this
    /// formula from `state` on. The cases exclude each other and cover everything.
    pub fn settled(&self, state: &View, limit: usize) -> Vec<(Term, Formula)> {
        let (mut cases, mut todo) = (Vec::new(), vec![(Term::TRUE, self.exposed(state))]);
        while let Some((guard, formula)) = todo.pop() {
            match formula.leading_test().filter(|_| cases.len() + todo.len() + 1 < limit) {
                _ if guard.is_false() => {}
                None => cases.push((guard, formula)),
                Some(atom) => todo.extend([false, true].map(|truth| {
                    (guard.and(&atom.equals(&Term::Bool(truth))), formula.decided(&atom, truth))
                })),
            }
        }
        cases
    }

    /// The same from `state` on, with each test that can be made in it read there and in front.
    /// An `observe` stays closed until the next step, so the result does not hold on to `state`.
    fn exposed(&self, state: &View) -> Formula {
        if !self.0.traits.has_test {
            return self.clone();
        }
        let expose = |part: &Formula| with_stack(|| part.exposed(state));
        let (head, rest) = self.head_and_rest();
        match head.shape() {
            Shape::Test(condition) => expose(&rest).guarded(state.read(condition)),
            Shape::Or(parts) if head.0.traits.has_test => {
                Formula::or(parts.iter().map(|part| expose(&part.chop(&rest))))
            }
            Shape::And(parts) => {
                let both = Formula::and(parts.iter().map(expose));
                both.chop(&rest).or_skipped(&head, &rest, state)
            }
            Shape::Star(body) if body.reads_state() => {
                let rounds = expose(body);
                let moving = rounds.alternatives().iter().filter(|round| !round.is_test());
                Formula::or(moving.map(|round| round.chop(self)).chain([expose(&rest)]))
            }
            _ => self.or_skipped(&head, &rest, state),
        }
    }

    /// Adds the alternative in which `head` takes no step, if `rest` then tests the state.
    fn or_skipped(&self, head: &Formula, rest: &Formula, state: &View) -> Formula {
        if !rest.reads_state() {
            return self.clone();
        }
        match head.holds_on(state) {
            Term::Bool(false) => self.clone(),
            skipped => {
                Formula::or([self.clone(), with_stack(|| rest.exposed(state)).guarded(skipped)])
            }
        }
    }

    fn is_test(&self) -> bool {
        matches!(self.shape(), Shape::Test(_))
    }

    /// The atom of a leading test that reads no state.
    fn leading_test(&self) -> Option<Term> {
        match self.shape() {
            _ if !self.0.traits.has_test => None,
            Shape::Test(condition) if !self.reads_state() => Some(condition.as_literal().0.clone()),
            Shape::Chop([head, _]) => head.leading_test(),
            Shape::Or(parts) | Shape::And(parts) => parts.iter().find_map(Formula::leading_test),
            _ => None,
        }
    }

    fn decided(&self, atom: &Term, truth: bool) -> Formula {
        let decide = |part: &Formula| part.decided(atom, truth);
        match self.shape() {
            _ if !self.0.traits.has_test => self.clone(),
            Shape::Test(condition) => match condition.as_literal() {
                (own, positive) if own == atom => Formula::test(Term::Bool(positive == truth)),
                _ => self.clone(),
            },
            Shape::Chop([head, rest]) => match decide(head) {
                same if same == *head => self.clone(),
                passed if passed.is_unit() => decide(rest),
                changed => changed.then(rest),
            },
            Shape::Or(parts) => Formula::or(parts.iter().map(decide)),
            Shape::And(parts) => Formula::and(parts.iter().map(decide)),
            _ => self.clone(),
        }
    }
}
