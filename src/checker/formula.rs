//! Trace formulas over terms.
//!
//! Constructors apply only the laws of units, associativity and idempotence, which keep the
//! derivatives of a regular formula finite.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::term::{Name, Term, deep};
use crate::model::{Head, Type};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pattern {
    pub head: Head,
    /// None is any value.
    pub args: Vec<Option<Term>>,
}

/// In its terms, [`Name::Variable`] reads the state at the place of the test.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Formula {
    Test(Term),
    Event(Pattern),
    Assignment,
    AnyStep,
    Without(Arc<[Pattern]>),
    Only(Arc<[Pattern]>),
    Chop(Arc<[Formula]>),
    Or(Arc<[Formula]>),
    And(Arc<[Formula]>),
    Not(Arc<Formula>),
    Star(Arc<Formula>),
    Mu(usize, Arc<Formula>),
    Recur(usize),
    /// Binds [`Name::Observed`] of the first number to the global of the second.
    Observe(usize, usize, Type, Arc<Formula>),
    /// Stands for the derivative of this `mu`, while that is being taken.
    Pending(Arc<Formula>),
}

impl Pattern {
    pub fn admits(&self, head: Head) -> bool {
        match (self.head, head) {
            (Head::Control(kind, None), Head::Control(other, _)) => kind == other,
            _ => self.head == head,
        }
    }

    pub fn matches(&self, head: Head, args: &[Term]) -> Term {
        let equal =
            self.args.iter().zip(args).filter_map(|(own, arg)| Some(arg.equals(own.as_ref()?)));
        if self.admits(head) { Term::all(equal) } else { Term::truth(false) }
    }
}

impl Formula {
    pub fn test(truth: bool) -> Formula {
        Formula::Test(Term::truth(truth))
    }

    pub fn anything() -> Formula {
        Formula::Without(Arc::new([]))
    }

    pub fn is_test(&self, truth: bool) -> bool {
        matches!(self, Formula::Test(test) if test.is(truth))
    }

    pub fn chop(parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut factors: Vec<Formula> = Vec::new();
        for part in parts {
            match part {
                _ if part.is_test(false) => return part,
                _ if part.is_test(true) => {}
                Formula::Chop(inner) => factors.extend_from_slice(&inner),
                _ => factors.push(part),
            }
        }
        collect(factors, Formula::test(true), Formula::Chop)
    }

    pub fn or(parts: impl IntoIterator<Item = Formula>) -> Formula {
        let parts: BTreeSet<Formula> =
            parts.into_iter().flat_map(|it| it.alternatives().to_vec()).collect();
        match parts.contains(&Formula::anything()) {
            true => Formula::anything(),
            false => collect(parts.into_iter().collect(), Formula::test(false), Formula::Or),
        }
    }

    pub fn and(parts: impl IntoIterator<Item = Formula>) -> Formula {
        let parts: BTreeSet<Formula> =
            parts.into_iter().flat_map(|it| it.conjuncts().to_vec()).collect();
        match parts.contains(&Formula::test(false)) {
            true => Formula::test(false),
            false => collect(parts.into_iter().collect(), Formula::anything(), Formula::And),
        }
    }

    pub fn complement(self) -> Formula {
        match self {
            Formula::Not(inner) => (*inner).clone(),
            _ if self.is_test(false) => Formula::anything(),
            _ if self == Formula::anything() => Formula::test(false),
            _ => Formula::Not(self.into()),
        }
    }

    pub fn alternatives(&self) -> &[Formula] {
        match self {
            Formula::Or(parts) => parts,
            _ if self.is_test(false) => &[],
            _ => std::slice::from_ref(self),
        }
    }

    pub fn conjuncts(&self) -> &[Formula] {
        match self {
            Formula::And(parts) => parts,
            Formula::Without(none) if none.is_empty() => &[],
            _ => std::slice::from_ref(self),
        }
    }

    pub fn parts(&self) -> &[Formula] {
        use Formula::*;
        match self {
            Chop(parts) | Or(parts) | And(parts) => parts,
            Not(body) | Star(body) | Mu(_, body) | Observe(.., body) => std::slice::from_ref(body),
            _ => &[],
        }
    }

    /// Itself and all formulas in it.
    pub fn all_parts(&self) -> impl Iterator<Item = &Formula> {
        let mut todo = vec![self];
        std::iter::from_fn(move || todo.pop().inspect(|part| todo.extend(part.parts())))
    }

    pub fn has_mu(&self) -> bool {
        self.all_parts().any(|part| matches!(part, Formula::Mu(..)))
    }

    pub fn patterns(&self) -> &[Pattern] {
        match self {
            Formula::Event(pattern) => std::slice::from_ref(pattern),
            Formula::Without(patterns) | Formula::Only(patterns) => patterns,
            _ => &[],
        }
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.all_parts().flat_map(|part| {
            let test = if let Formula::Test(test) = part { Some(test) } else { None };
            part.patterns().iter().flat_map(|pattern| pattern.args.iter().flatten()).chain(test)
        })
    }

    /// The same operator on changed parts.
    fn map(&self, change: &dyn Fn(&Formula) -> Formula) -> Formula {
        let inner = |body: &Formula| Arc::new(deep(|| change(body)));
        let parts = self.parts().iter().map(|part| deep(|| change(part)));
        match self {
            Formula::Chop(_) => Formula::chop(parts),
            Formula::Or(_) => Formula::or(parts),
            Formula::And(_) => Formula::and(parts),
            Formula::Not(body) => (*inner(body)).clone().complement(),
            Formula::Star(body) => Formula::Star(inner(body)),
            Formula::Mu(id, body) => Formula::Mu(*id, inner(body)),
            &Formula::Observe(id, of, ty, ref body) => Formula::Observe(id, of, ty, inner(body)),
            _ => self.clone(),
        }
    }

    /// Replaces open names in its terms.
    pub fn fill(&self, value: &dyn Fn(Name, &[Term]) -> Option<Term>) -> Formula {
        let pattern = |Pattern { head, args }: &Pattern| Pattern {
            head: *head,
            args: args.iter().map(|arg| arg.as_ref().map(|arg| arg.fill(value))).collect(),
        };
        match self {
            Formula::Test(test) => Formula::Test(test.fill(value)),
            Formula::Event(only) => Formula::Event(pattern(only)),
            Formula::Without(list) => Formula::Without(list.iter().map(pattern).collect()),
            Formula::Only(list) => Formula::Only(list.iter().map(pattern).collect()),
            _ => self.map(&|part| part.fill(value)),
        }
    }

    /// With `value` for the observed name `id`. No `observe` inside binds it again, since one
    /// holds no recursion variable from outside.
    pub fn observing(&self, id: usize, value: &Term) -> Formula {
        self.fill(&|name, _| (name == Name::Observed(id)).then(|| value.clone()))
    }

    /// The body of an `observe`, once that has read the current state.
    pub fn opened(&self) -> Formula {
        let Formula::Observe(id, global, ty, body) = self else { return self.clone() };
        body.observing(*id, &Term::name(Name::Seen(*global), *ty))
    }

    /// With `value` for the recursion variable `id`.
    pub fn recurring(&self, id: usize, value: &Formula) -> Formula {
        match self {
            Formula::Recur(own) if *own == id => value.clone(),
            Formula::Mu(own, _) if *own == id => self.clone(),
            _ => self.map(&|part| part.recurring(id, value)),
        }
    }

    pub fn has_free_recursion(&self, bound: &[usize]) -> bool {
        match self {
            Formula::Recur(id) => !bound.contains(id),
            Formula::Mu(id, body) => body.has_free_recursion(&[bound, &[*id]].concat()),
            _ => self.parts().iter().any(|part| deep(|| part.has_free_recursion(bound))),
        }
    }

    /// When it holds on the current state alone. A `mu` is monotone, so on one state its least
    /// fixed point is reached from `false` in one round.
    pub fn holds_now(&self) -> Term {
        let parts = self.parts().iter().map(|part| deep(|| part.holds_now()));
        match self {
            Formula::Test(test) => now(test),
            Formula::Without(_) | Formula::Only(_) | Formula::Star(_) => Term::truth(true),
            Formula::Chop(_) | Formula::And(_) | Formula::Mu(..) => Term::all(parts),
            Formula::Or(_) => Term::any(parts),
            Formula::Not(body) => body.holds_now().not(),
            Formula::Observe(..) => self.opened().holds_now(),
            _ => Term::truth(false),
        }
    }
}

fn collect(mut parts: Vec<Formula>, none: Formula, many: fn(Arc<[Formula]>) -> Formula) -> Formula {
    if parts.len() > 1 { many(parts.into()) } else { parts.pop().unwrap_or(none) }
}

/// What was just observed is still the value in the current state.
pub fn now(term: &Term) -> Term {
    term.replace(&|part, _| match part.as_name()? {
        Name::Seen(global) => Some(Term::name(Name::Variable(global), part.ty)),
        _ => None,
    })
}
