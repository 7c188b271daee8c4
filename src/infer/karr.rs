//! Affine equalities (Karr, "Affine relationships among variables of a program", 1976).
//!
//! The equalities that hold of all samples so far form a vector space. A sample that breaks one
//! of them lowers its dimension, so there are at most as many changes as there are terms.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{CheckedAdd, CheckedMul, CheckedSub, Signed, Zero};

use super::linear::{Linear, evaluate};
use crate::checker::term::Term;

/// A basis of the equalities. Each has a last term that no other has. So those without the later
/// terms span all equalities among the earlier ones.
#[derive(Clone)]
pub struct Basis<N> {
    /// A factor for each term, and then a constant.
    pub rows: Vec<Vec<N>>,
}

impl<N: Integer + Signed + Clone + CheckedAdd + CheckedSub + CheckedMul> Basis<N> {
    /// Of no samples every equality holds, even 1 == 0.
    pub fn new(terms: usize) -> Self {
        let unit = |index: usize| {
            (0..=terms).map(|column| if column == index { N::one() } else { N::zero() }).collect()
        };
        Basis { rows: [terms].into_iter().chain(0..terms).map(unit).collect() }
    }

    fn error(row: &[N], sample: &[N]) -> Option<N> {
        let mut parts = row.iter().zip(sample).filter(|it| !it.0.is_zero());
        parts.try_fold(row[sample.len()].clone(), |sum, (factor, value)| {
            sum.checked_add(&factor.checked_mul(value)?)
        })
    }

    pub fn breaks(row: &[N], sample: &[N]) -> bool {
        Self::error(row, sample).is_none_or(|error| !error.is_zero())
    }

    /// Says whether the sample broke an equality. One whose factors would overflow is lost.
    pub fn add(&mut self, sample: &[N]) -> bool {
        let Some(first) = self.rows.iter().position(|row| Self::breaks(row, sample)) else {
            return false;
        };
        let pivot = self.rows.remove(first);
        let of_pivot = Self::error(&pivot, sample);
        let mend = |row: &mut Vec<N>| {
            let own = Self::error(row, sample)?;
            if !own.is_zero() {
                for (factor, other) in row.iter_mut().zip(&pivot) {
                    let scaled = factor.checked_mul(of_pivot.as_ref()?)?;
                    *factor = scaled.checked_sub(&other.checked_mul(&own)?)?;
                }
                let divisor = row.iter().fold(N::zero(), |gcd, factor| gcd.gcd(factor));
                row.iter_mut().for_each(|factor| *factor = factor.div_floor(&divisor));
            }
            Some(())
        };
        self.rows.retain_mut(|row| mend(row).is_some());
        true
    }
}

/// A row of a [`Basis`] as a formula.
pub fn equality(terms: &[Term], row: &[BigInt]) -> Term {
    let (constant, factors) = row.split_last().expect("a row has a constant");
    let sign = factors.iter().rfind(|it| !it.is_zero()).map_or(1.into(), BigInt::signum);
    let parts = terms.iter().zip(factors).filter(|it| !it.1.is_zero());
    let parts = parts.map(|(term, factor)| (term.clone(), factor * &sign));
    Linear { parts: parts.collect(), constant: BigInt::ZERO }
        .term()
        .equals(&Term::int(-constant * sign))
}

/// The equalities among terms over features.
#[derive(Clone)]
pub struct Hull {
    terms: Vec<Term>,
    /// None before the first sample.
    basis: Option<Basis<BigInt>>,
}

impl Hull {
    pub fn over(terms: Vec<Term>) -> Hull {
        Hull { terms, basis: None }
    }

    pub fn add(&mut self, sample: &[BigInt]) -> bool {
        let values: Vec<BigInt> = self.terms.iter().map(|term| evaluate(term, sample)).collect();
        self.basis.get_or_insert_with(|| Basis::new(values.len())).add(&values)
    }

    pub fn is_empty(&self) -> bool {
        self.basis.is_none()
    }

    pub fn equalities(&self) -> Vec<Term> {
        let Some(basis) = &self.basis else { return vec![Term::truth(false)] };
        basis.rows.iter().map(|row| equality(&self.terms, row)).collect()
    }
}
