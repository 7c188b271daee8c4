//! Least fixed points: building them, as repetitions where they are such, and unfolding them.

use rustc_hash::FxHashMap;

use super::{Formula, Shape};
use crate::term::{Kind, Term, with_stack};

impl Formula {
    pub fn hole(name: u128) -> Formula {
        Formula::new(Shape::Hole(name))
    }

    /// The least `hole` that equals `body`. By Arden's rule, `mu X. B | A X | X C` is `A* B C*`.
    /// With `E` for that, an alternative `X G X` makes it `E (G E)*`.
    pub fn mu(hole: &Formula, body: &Formula) -> Formula {
        if !body.contains(hole) {
            return body.clone();
        }
        let (base, before) = body.split(hole, End::Last);
        let (base, after) = base.split(hole, End::First);
        let (before, between) = before.split(hole, End::First);
        let once = before.star().chop(&base).chop(&after.star());
        let body = once.chop(&between.chop(&once).star());
        if !body.contains(hole) {
            return body;
        }
        if let Some(regular) = body.without_absorbed_nesting(hole) {
            return regular;
        }
        let name = body.0.traits.height + 1;
        let variable = Formula::new(Shape::Bound(name));
        let mut bind = |part: &Formula| match part.0.traits.has_hole {
            true => (part == hole).then(|| variable.clone()),
            false => Some(part.clone()),
        };
        Formula::new(Shape::Mu(name, body.rewritten(&mut bind, &mut FxHashMap::default())))
    }

    /// `mu X. B | A X C` is the union of all `Aⁿ B Cⁿ`. If `C` is a repetition, `Cⁿ` is `C` for
    /// every n above 0, which leaves `B | A A* B C`. The same goes for `A`. An inner `mu` that
    /// recurs at one end gives this form to an outer one that recurs at the other. Several
    /// alternatives must share the repetition, or else it would matter which `A` goes with which `C`.
    fn without_absorbed_nesting(&self, hole: &Formula) -> Option<Formula> {
        let (base, nested) = self.around(hole)?;
        let (befores, afters): (Vec<Formula>, Vec<Formula>) = nested.into_iter().unzip();
        let absorbs = |sides: &[Formula]| sides.iter().all(|side| *side == sides[0].star());
        let plus = |sides: &[Formula]| {
            let any = Formula::or(sides.iter().cloned());
            any.chop(&any.star())
        };
        (absorbs(&befores) || absorbs(&afters))
            .then(|| Formula::or([plus(&befores).chop(&base).chop(&plus(&afters)), base.clone()]))
    }

    /// Gives `B` and pairs `A`, `C`, all free of `hole`, such that this is `B` or some `A hole C`.
    fn around(&self, hole: &Formula) -> Option<(Formula, Vec<(Formula, Formula)>)> {
        let around = |part: &Formula| with_stack(|| part.around(hole));
        match self.shape() {
            _ if self == hole => Some((Formula::never(), vec![(Formula::unit(), Formula::unit())])),
            _ if !self.contains(hole) => Some((self.clone(), Vec::new())),
            Shape::Or(parts) => {
                let (bases, nested): (Vec<_>, Vec<_>) =
                    parts.iter().map(around).collect::<Option<_>>()?;
                Some((Formula::or(bases), nested.concat()))
            }
            Shape::Chop([head, rest]) if !head.contains(hole) => {
                let (base, mut nested) = around(rest)?;
                nested.iter_mut().for_each(|(before, _)| *before = head.chop(before));
                Some((head.chop(&base), nested))
            }
            Shape::Chop([head, rest]) if !rest.contains(hole) => {
                let (base, mut nested) = around(head)?;
                nested.iter_mut().for_each(|(_, after)| *after = after.chop(rest));
                Some((base.chop(rest), nested))
            }
            _ => None,
        }
    }

    /// The first unknown's part of the least solution, if eliminating the unknowns in this order
    /// leaves no `mu`. By Bekić's lemma every order gives the same solution.
    pub fn solved_in_order(equations: &[(Formula, Formula)]) -> Option<Formula> {
        let mut solutions: Vec<(&Formula, Formula)> = Vec::new();
        for (hole, body) in equations {
            let body =
                solutions.iter().fold(body.clone(), |body, (hole, it)| body.filled(hole, it));
            let solution = Some(Formula::mu(hole, &body)).filter(|it| !it.has_mu())?;
            solutions
                .iter_mut()
                .for_each(|(_, earlier)| *earlier = earlier.filled(hole, &solution));
            solutions.push((hole, solution));
        }
        solutions.into_iter().next().map(|(_, first)| first)
    }

    fn filled(&self, hole: &Formula, filler: &Formula) -> Formula {
        let mut fill = |part: &Formula| match part.has_hole() {
            true => (part == hole).then(|| filler.clone()),
            false => Some(part.clone()),
        };
        self.rewritten(&mut fill, &mut FxHashMap::default())
    }

    /// The body of this fixed point, with `inner` for its variable.
    pub fn unfolded_with(&self, inner: &Formula) -> Formula {
        let Shape::Mu(name, body) = self.shape() else { return self.clone() };
        let mut fill = |part: &Formula| match part.shape() {
            Shape::Bound(variable) if variable == name => Some(inner.clone()),
            Shape::Mu(hiding, _) if hiding == name => Some(part.clone()),
            _ => (part.0.traits.height < *name).then(|| part.clone()),
        };
        body.rewritten(&mut fill, &mut FxHashMap::default())
    }

    /// The normal form may use that the whole holds on a single state, and drop the alternative
    /// that makes it so. An induction over unfoldings needs that state as a base of its own.
    pub fn unfolded(&self) -> Formula {
        self.unfolded_with(self)
    }

    /// A stronger formula: each `mu` outside a complement without its recursive alternatives.
    pub fn without_recursion(&self) -> Formula {
        let mut base = |part: &Formula| match part.shape() {
            Shape::Mu(_, body) => Some(with_stack(|| body.without_recursion())),
            Shape::Bound(_) => Some(Formula::never()),
            Shape::Not(_) => Some(part.clone()),
            _ => (!part.has_mu()).then(|| part.clone()),
        };
        self.rewritten(&mut base, &mut FxHashMap::default())
    }

    /// Whether every recursion variable and every observed name in it is bound in it.
    pub fn is_closed(&self) -> bool {
        self.binds_all(&[], &[])
    }

    fn binds_all(&self, variables: &[u32], names: &[&Term]) -> bool {
        let inside = |variables: &[u32], names: &[&Term]| {
            self.shape()
                .children()
                .iter()
                .all(|part| with_stack(|| part.binds_all(variables, names)))
        };
        match self.shape() {
            _ if !self.has_mu() && !self.reads_state() => true,
            Shape::Bound(name) => variables.contains(name),
            Shape::Mu(name, _) => inside(&[variables, &[*name]].concat(), names),
            Shape::Observe(_, name, _) => inside(variables, &[names, &[name]].concat()),
            shape => {
                let observed = Term::symbols_of(shape.terms(), &[Kind::Observed]);
                observed.iter().all(|name| names.contains(name)) && inside(variables, names)
            }
        }
    }

    pub(super) fn has_hole(&self) -> bool {
        self.0.traits.has_hole
    }

    fn contains(&self, hole: &Formula) -> bool {
        self.has_hole() && self.parts().contains(&hole)
    }

    /// Gives `B` and `A` such that this is `B | A hole`, or `B | hole A` for the other end.
    fn split(&self, hole: &Formula, end: End) -> (Formula, Formula) {
        let split = |part: &Formula| with_stack(|| part.split(hole, end));
        let (base, step) = match (self.shape(), end) {
            _ if self == hole => (Formula::never(), Formula::unit()),
            _ if !self.has_hole() => (self.clone(), Formula::never()),
            (Shape::Or(parts), _) => {
                let (bases, steps): (Vec<Formula>, Vec<Formula>) = parts.iter().map(split).unzip();
                (Formula::or(bases), Formula::or(steps))
            }
            // A test that reads no state can stand anywhere.
            (Shape::Chop([head, rest]), _)
                if end == End::Last
                    || (matches!(head.shape(), Shape::Test(_)) && !head.reads_state()) =>
            {
                let (base, step) = split(rest);
                (head.chop(&base), head.chop(&step))
            }
            (Shape::Chop([head, rest]), _) => {
                let (base, step) = split(head);
                (base.chop(rest), step.chop(rest))
            }
            _ => (self.clone(), Formula::never()),
        };
        if step.is_never() { (self.clone(), step) } else { (base, step) }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    First,
    Last,
}
