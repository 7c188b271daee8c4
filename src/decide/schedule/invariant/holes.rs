//! The skeleton of a term: what is left when its fixed values are replaced by holes.
//!
//! Each step keeps the term's meaning, given that every hole has the value that is recorded for it.

use num_bigint::BigInt;
use num_traits::Signed;
use rustc_hash::FxHashMap;

use crate::decide::schedule::runs::varies;
use crate::term::{Binder, Identity, Linear, Op, Sort, Term, fingerprint, with_stack};

pub fn hole_symbol(hole: usize, sort: Sort) -> Term {
    Identity::Parameter(hole).term(sort, "parameter")
}

/// Replaces the fixed values in one behaviour by holes, in an order that those values do not affect.
#[derive(Default)]
pub struct Holes {
    entries: Binder,
    pub values: Vec<Term>,
    punched: FxHashMap<Term, Term>,
    shapes: FxHashMap<Term, u128>,
}

/// A sum or a comparison, as `parts + fixed`, `parts + fixed == 0` or `parts + fixed <= 0`.
struct Split {
    parts: Vec<(Term, BigInt)>,
    fixed: Term,
    /// Whether an inequality is the negation of that.
    is_negated: bool,
}

impl Holes {
    pub fn new(entries: &Binder) -> Holes {
        Holes { entries: entries.clone(), ..Holes::default() }
    }

    fn is_fixed(&self, term: &Term) -> bool {
        !varies(&self.entries, term)
    }

    fn hole(&mut self, value: &Term) -> Term {
        self.values.push(value.clone());
        hole_symbol(self.values.len() - 1, value.sort())
    }

    pub fn punch(&mut self, term: &Term) -> Term {
        match term {
            Term::Bool(_) => return term.clone(),
            // A hole for its truth would lose what it says of the values that it compares.
            _ if is_comparison(term) => {}
            _ if self.is_fixed(term) && has_values(term.sort()) => return self.hole(term),
            _ if self.is_fixed(term) || !is_transparent(term) => return term.clone(),
            _ => {}
        }
        if let Some(known) = self.punched.get(term) {
            return known.clone();
        }
        let punched = with_stack(|| self.punch_inside(term));
        self.punched.insert(term.clone(), punched.clone());
        punched
    }

    fn punch_inside(&mut self, term: &Term) -> Term {
        if let Some(Split { parts, fixed, is_negated }) = self.split(term) {
            let hole = self.hole(&fixed);
            let parts: Vec<_> =
                parts.into_iter().map(|(part, by)| (self.punch(&part), by)).collect();
            let parts = parts.iter().map(|(part, factor)| (part, factor.clone()));
            let sum = Linear::of(parts.chain([(&hole, 1.into())])).into_term();
            return match term.op() {
                Some(Op::Equal) => sum.equals(&Term::Small(0)),
                Some(Op::AtMost) if is_negated => sum.at_most(&Term::Small(0)).not(),
                Some(Op::AtMost) => sum.at_most(&Term::Small(0)),
                _ => sum,
            };
        }
        if let (Some(Op::Ite), [condition, then, otherwise]) = (term.op(), term.args())
            && self.split(condition).is_some_and(|it| it.is_negated)
        {
            let [condition, otherwise, then] =
                [condition, otherwise, then].map(|it| self.punch(it));
            return condition.ite(&then, &otherwise);
        }
        let mut args = term.args().to_vec();
        if is_unordered(term) {
            args.sort_by_cached_key(|arg| self.shape(arg));
        }
        // A parameter for a factor or a divisor would make the effect non-linear.
        let is_product = matches!(term.op(), Some(Op::Times | Op::Divide | Op::Remainder));
        let punch =
            |arg: Term| if is_product && self.is_fixed(&arg) { arg } else { self.punch(&arg) };
        term.with_args(args.into_iter().map(punch).collect())
    }

    fn split(&mut self, term: &Term) -> Option<Split> {
        let Linear { constant, parts } = match (term.op()?, term.args()) {
            (Op::Sum(constant, factors), args) => Linear {
                constant: constant.clone(),
                parts: args.iter().cloned().zip(factors.iter().cloned()).collect(),
            },
            (Op::Equal | Op::AtMost, [left, right]) if left.sort() == Sort::Int => {
                Linear::difference(left, right)
            }
            _ => return None,
        };
        let (fixed, mut parts): (Vec<_>, Vec<_>) =
            parts.into_iter().partition(|(part, _)| self.is_fixed(part));
        let mut fixed = Linear { constant, parts: fixed }.into_term();
        parts.sort_by_cached_key(|(part, _)| self.shape(part));
        // Which way a comparison is written depends on its fixed symbols, so it is turned to one
        // way: `s == 0` is `-s == 0`, and `s <= 0` is the negation of `1 - s <= 0`.
        let is_sum = matches!(term.op(), Some(Op::Sum(..)));
        let turns = !is_sum && parts.first().is_some_and(|it| it.1.is_negative());
        let is_negated = turns && term.op() == Some(&Op::AtMost);
        if turns {
            parts.iter_mut().for_each(|(_, factor)| *factor = -&*factor);
            fixed = Term::Small(is_negated.into()).minus(&fixed);
        }
        Some(Split { parts, fixed, is_negated })
    }

    /// A fingerprint that ignores the fixed values. It serves only to order operands.
    fn shape(&mut self, term: &Term) -> u128 {
        let term = term.as_literal().0;
        if self.is_fixed(term) {
            return 0;
        }
        if let Some(&known) = self.shapes.get(term) {
            return known;
        }
        let mut inner: Vec<u128> =
            term.args().iter().map(|arg| with_stack(|| self.shape(arg))).collect();
        let shape = match term.op() {
            Some(Op::Symbol(_)) => term.fingerprint(),
            op => {
                inner.retain(|&shape| shape != 0);
                inner.sort_unstable();
                fingerprint(&(op.map(std::mem::discriminant), inner))
            }
        };
        self.shapes.insert(term.clone(), shape);
        shape
    }
}

/// A value under a binder could hold its variable, and so must stay where it is.
fn is_transparent(term: &Term) -> bool {
    let is_arithmetic = matches!(
        term.op(),
        Some(Op::AtMost | Op::Sum(..) | Op::Times | Op::Divide | Op::Remainder)
    );
    is_arithmetic
        || is_unordered(term)
        || matches!(term.op(), Some(Op::Not | Op::Ite | Op::Apply(..)))
}

fn is_comparison(term: &Term) -> bool {
    let atom = term.as_literal().0;
    matches!(atom.op(), Some(Op::AtMost | Op::Equal)) && atom.args()[0].sort() == Sort::Int
}

fn is_unordered(term: &Term) -> bool {
    matches!(term.op(), Some(Op::And | Op::Or | Op::Equal))
}

fn has_values(sort: Sort) -> bool {
    matches!(sort, Sort::Bool | Sort::Int | Sort::Str)
}
