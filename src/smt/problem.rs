//! A formula laid out flat, with the facts that every solver is given beside it.

use rustc_hash::FxHashMap;

use super::choices::without_long_chains;
use crate::term::{Op, Sort, Term};

pub struct Problem {
    /// Each distinct subterm, after its arguments. The formula is the last.
    pub terms: Vec<Term>,
    positions: FxHashMap<u128, usize>,
    /// How often each term is an argument.
    uses: Vec<usize>,
}

impl Problem {
    pub fn new(formula: &Term) -> Self {
        let as_given = Self::laid_out(formula);
        without_long_chains(&as_given).map_or(as_given, |formula| Self::laid_out(&formula))
    }

    fn laid_out(formula: &Term) -> Self {
        let terms: Vec<Term> = Term::subterms([formula], |_| true).into_iter().cloned().collect();
        let positions: FxHashMap<u128, usize> =
            terms.iter().map(Term::fingerprint).zip(0..).collect();
        let mut uses = vec![0; terms.len()];
        terms.iter().flat_map(Term::args).for_each(|arg| uses[positions[&arg.fingerprint()]] += 1);
        Self { terms, positions, uses }
    }

    pub fn formula(&self) -> &Term {
        &self.terms[self.terms.len() - 1]
    }

    /// Where a subterm stands in `terms`.
    pub fn position(&self, term: &Term) -> usize {
        self.positions[&term.fingerprint()]
    }

    pub fn is_shared(&self, term: &Term) -> bool {
        self.uses[self.position(term)] > 1
    }

    /// The terms whose values a solver chooses, inner ones first.
    pub fn unknowns(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter().filter(|term| is_unknown(term))
    }

    /// The string literals, which must be told to differ.
    pub fn texts(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter().filter(|term| matches!(term.op(), Some(Op::Text(_))))
    }

    pub fn has_sort(&self, sort: Sort) -> bool {
        self.terms.iter().any(|term| term.sort() == sort)
    }

    pub fn is_linear(&self) -> bool {
        self.terms.iter().all(|term| match term.op() {
            Some(Op::Times) => false,
            Some(Op::Divide | Op::Remainder) => literal_divisor(term).is_some(),
            _ => true,
        })
    }
}

/// A string literal counts: to a solver it is a constant like any other.
pub fn is_unknown(term: &Term) -> bool {
    matches!(term.op(), Some(Op::Symbol(_) | Op::Apply(..) | Op::Text(_)))
}

/// The bounds of an integer choice. Without them a solver tries every path through a row of `if`s.
pub fn range_lemma(term: &Term) -> Option<(i64, i64)> {
    term.range().filter(|_| term.op() == Some(&Op::Ite))
}

/// The divisor of a quotient or remainder, if it is a number other than zero.
pub fn literal_divisor(term: &Term) -> Option<&Term> {
    match (term.op()?, term.args()) {
        (Op::Divide | Op::Remainder, [_, divisor]) => {
            (divisor.is_literal() && *divisor != Term::Small(0)).then_some(divisor)
        }
        _ => None,
    }
}
