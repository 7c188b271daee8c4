//! Rebuilding a formula with some of its parts or terms replaced.

use rustc_hash::FxHashMap;

use super::{Formula, Pattern, Shape};
use crate::term::{Substitution, Term, with_stack};

impl Formula {
    /// Rebuilds from the top. Where `replace` answers, its answer takes that part's place.
    pub(super) fn rewritten(
        &self,
        replace: &mut impl FnMut(&Formula) -> Option<Formula>,
        done: &mut FxHashMap<u128, Formula>,
    ) -> Formula {
        if let Some(replacement) = replace(self) {
            return replacement;
        }
        if let Some(known) = done.get(&self.fingerprint()) {
            return known.clone();
        }
        let mut inner = |part: &Formula| with_stack(|| part.rewritten(replace, done));
        let result = match self.shape() {
            Shape::Chop([head, rest]) => inner(head).chop(&inner(rest)),
            Shape::Or(parts) => Formula::or(parts.iter().map(inner)),
            Shape::And(parts) => Formula::and(parts.iter().map(inner)),
            Shape::Star(body) => inner(body).star(),
            Shape::Not(body) => inner(body).complement(),
            Shape::Mu(name, body) => Formula::new(Shape::Mu(*name, inner(body))),
            Shape::Observe(global, name, body) => {
                Formula::observe(*global, name.clone(), inner(body))
            }
            _ => self.clone(),
        };
        done.insert(self.fingerprint(), result.clone());
        result
    }

    pub fn substituted(&self, substitution: &mut Substitution<'_>) -> Formula {
        let selection = substitution.selection();
        let may_change = |part: &Formula| part.0.traits.occurrences.may_have(selection);
        self.with_terms(may_change, |term| substitution.apply(term))
    }

    /// Changes the terms of the tests and patterns, in the parts that `enter` admits.
    pub(super) fn with_terms(
        &self,
        enter: impl Fn(&Formula) -> bool,
        mut change: impl FnMut(&Term) -> Term,
    ) -> Formula {
        let mut replace = |part: &Formula| {
            let mut all =
                |patterns: &[Pattern]| patterns.iter().map(|p| p.map(&mut change)).collect();
            Some(match part.shape() {
                _ if !enter(part) => part.clone(),
                Shape::Without(patterns) => Formula::without(all(patterns)),
                Shape::Only(patterns) => Formula::only(all(patterns)),
                Shape::Event(pattern) => Formula::event(pattern.map(&mut change)),
                Shape::Test(condition) => Formula::test(change(condition)),
                _ => return None,
            })
        };
        self.rewritten(&mut replace, &mut FxHashMap::default())
    }

    pub fn replaced(&self, pairs: &[(Term, Term)]) -> Formula {
        self.substituted(&mut Substitution::of(pairs))
    }

    /// Puts `filler` for each test, event and gap with a term that `unwanted` picks, and under a
    /// complement its opposite. So `..` gives a weaker formula, and `[false]` a stronger one.
    pub fn forgetting(&self, unwanted: impl Fn(&Term) -> bool, filler: &Formula) -> Formula {
        self.forgetting_any(&unwanted, filler)
    }

    fn forgetting_any(&self, unwanted: &dyn Fn(&Term) -> bool, filler: &Formula) -> Formula {
        let mut replace = |part: &Formula| match part.shape() {
            Shape::Not(body) => Some(
                with_stack(|| body.forgetting_any(unwanted, &filler.complement())).complement(),
            ),
            shape => {
                (shape.children().is_empty() && shape.terms().any(unwanted)).then(|| filler.clone())
            }
        };
        self.rewritten(&mut replace, &mut FxHashMap::default())
    }
}
