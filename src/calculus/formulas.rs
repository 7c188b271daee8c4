//! Written formulas to formulas over terms.

use super::evaluate::Scope;
use crate::logic::{Formula, Pattern};
use crate::model::{self, Formula as Written, GlobalId, ObservedId, RecursionId};
use crate::term::{Identity, with_stack};
use crate::tuning::TUNING;

/// A recursion variable, and what it is the least solution of.
type Equation = (Formula, Formula);

impl Scope<'_> {
    /// A `forall` gives an open formula.
    pub fn formula(&self, written: &Written) -> Formula {
        self.formula_with(written, &mut |id, body| self.fixed_point(id, body))
    }

    /// `mu` gives the formula for each outermost fixed point that may mention an outer one.
    fn formula_with(
        &self,
        written: &Written,
        mu: &mut dyn FnMut(RecursionId, &Written) -> Formula,
    ) -> Formula {
        let mut inner = |part: &Written| with_stack(|| self.formula_with(part, mu));
        let patterns = |list: &[model::Pattern]| list.iter().map(|p| self.pattern(p)).collect();
        match written {
            Written::Test(condition) => {
                Formula::test(Scope { globals: None, ..*self }.term(condition))
            }
            Written::Event(pattern) => Formula::event(self.pattern(pattern)),
            Written::Assignment => Formula::assignment(),
            Written::AnyStep => Formula::any_step(),
            Written::Without(list) => Formula::without(patterns(list)),
            Written::Only(list) => Formula::only(patterns(list)),
            Written::Chop(parts) => {
                parts.iter().map(inner).rfold(Formula::unit(), |rest, head| head.chop(&rest))
            }
            Written::And(parts) => Formula::and(parts.iter().map(inner)),
            Written::Or(parts) => Formula::or(parts.iter().map(inner)),
            Written::Not(body) => with_stack(|| self.formula(body)).complement(),
            Written::Star(body) => inner(body).star(),
            Written::Plus(body) => {
                let once = inner(body);
                once.chop(&once.star())
            }
            Written::Optional(body) => Formula::or([Formula::unit(), inner(body)]),
            Written::Mu(id, body) => with_stack(|| mu(*id, body)),
            Written::Recur(id) => hole(*id),
            Written::Observe(bindings, body) => with_stack(|| self.observation(bindings, body)),
            Written::Forall(id, ty, body) => {
                self.binding(*id, *ty, |inner, _| with_stack(|| inner.formula(body)))
            }
        }
    }

    /// Inner fixed points are solved first. That may put this one's variable in the middle of an
    /// alternative, so if a `mu` is left, the other order is tried too.
    fn fixed_point(&self, id: RecursionId, body: &Written) -> Formula {
        let inner_first = Formula::mu(&hole(id), &self.formula(body));
        let mut nested = 0;
        body.walk(&mut |part| nested += usize::from(matches!(part, Written::Mu(..))));
        if !inner_first.has_mu() || !(1..TUNING.nested_fixed_points).contains(&nested) {
            return inner_first;
        }
        let mut equations = Vec::new();
        self.add_equations(id, body, &mut equations);
        equations.reverse();
        Formula::solved_in_order(&equations).unwrap_or(inner_first)
    }

    /// Adds the equation of this fixed point after those of the ones inside it.
    fn add_equations(&self, id: RecursionId, body: &Written, equations: &mut Vec<Equation>) {
        let body = self.formula_with(body, &mut |inner, body| {
            self.add_equations(inner, body, equations);
            hole(inner)
        });
        equations.push((hole(id), body));
    }

    /// Observed names are numbered by their depth, so that equal formulas are equal terms.
    fn observation(&self, bindings: &[(GlobalId, ObservedId)], body: &Written) -> Formula {
        let Some((&(global, id), others)) = bindings.split_first() else {
            return self.formula(body);
        };
        let name = self.placeholder(Identity::Observed(self.observed.len()), global);
        let observed = [self.observed, &[(id, name.clone())]].concat();
        let inner = Scope { observed: &observed, ..*self }.observation(others, body);
        Formula::observe(global, name, inner)
    }

    fn pattern(&self, written: &model::Pattern) -> Pattern {
        let args = written.args.iter().map(|arg| arg.as_ref().map(|arg| self.term(arg)));
        Pattern { head: written.head, args: args.collect() }
    }
}

fn hole(id: RecursionId) -> Formula {
    Formula::hole(id as u128)
}
