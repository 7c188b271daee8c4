//! Integer terms, kept as sorted linear sums.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::{Op, Sort, Term};
use crate::model::{Comparison, divide, remainder};
use crate::tuning::TUNING;

/// A product of numbers with more bits than this stays unevaluated: squaring doubles them.
const PRODUCT_BITS_LIMIT: u64 = 1 << 18;

/// `constant + Σ coefficient · term`
#[derive(Clone, Default)]
pub struct Linear {
    pub constant: BigInt,
    pub parts: Vec<(Term, BigInt)>,
}

impl Linear {
    pub fn of<'a>(summands: impl IntoIterator<Item = (&'a Term, BigInt)>) -> Linear {
        let mut sum = Linear::default();
        for (term, factor) in summands {
            match (term.as_number(), term.op()) {
                (Some(number), _) => sum.constant += number * factor,
                (_, Some(Op::Sum(constant, factors))) if factors.len() <= TUNING.flat_summands => {
                    sum.constant += constant * &factor;
                    let scaled = factors.iter().map(|inner| inner * &factor);
                    sum.parts.extend(term.args().iter().cloned().zip(scaled));
                }
                _ => sum.parts.push((term.clone(), factor)),
            }
        }
        sum.parts.sort_by(|left, right| left.0.cmp(&right.0));
        sum.parts.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 += &later.1;
            }
            same
        });
        sum.parts.retain(|(_, factor)| !factor.is_zero());
        sum
    }

    pub fn difference(left: &Term, right: &Term) -> Linear {
        Linear::of([(left, BigInt::one()), (right, -BigInt::one())])
    }

    pub fn coefficient(&self, term: &Term) -> Option<&BigInt> {
        self.parts.iter().find(|(part, _)| part == term).map(|(_, factor)| factor)
    }

    pub fn into_term(mut self) -> Term {
        match self.parts.as_slice() {
            [] => Term::number(self.constant),
            [(_, factor)] if factor.is_one() && self.constant.is_zero() => self.parts.remove(0).0,
            _ => {
                let (args, factors) = self.parts.into_iter().unzip();
                Term::raw(Op::Sum(self.constant, factors), args, Sort::Int)
            }
        }
    }

    /// Splits into `factor · primitive + constant`, where the primitive's coefficients have no
    /// common divisor and the first is positive. None if the sum is a number.
    fn factored(mut self) -> Option<(BigInt, Term, BigInt)> {
        let sign = self.parts.first()?.1.signum();
        let factor = sign * self.parts.iter().fold(BigInt::ZERO, |gcd, part| gcd.gcd(&part.1));
        self.parts.iter_mut().for_each(|part| part.1 /= &factor);
        let constant = std::mem::take(&mut self.constant);
        Some((factor, self.into_term(), constant))
    }
}

impl Term {
    pub fn number(number: BigInt) -> Term {
        match number.to_i64() {
            Some(small) => Term::Small(small),
            None => Term::raw(Op::Large(number), Vec::new(), Sort::Int),
        }
    }

    pub fn count(count: usize) -> Term {
        Term::number(count.into())
    }

    pub fn as_number(&self) -> Option<BigInt> {
        match (self, self.op()) {
            (Term::Small(small), _) => Some((*small).into()),
            (_, Some(Op::Large(large))) => Some(large.clone()),
            _ => None,
        }
    }

    pub fn plus(&self, other: &Term) -> Term {
        Linear::of([(self, BigInt::one()), (other, BigInt::one())]).into_term()
    }

    pub fn minus(&self, other: &Term) -> Term {
        Linear::difference(self, other).into_term()
    }

    pub fn times(&self, other: &Term) -> Term {
        match (self.as_number(), other.as_number()) {
            (Some(left), Some(right)) if left.bits() + right.bits() > PRODUCT_BITS_LIMIT => {
                Term::raw(Op::Times, vec![self.clone(), other.clone()], Sort::Int)
            }
            (Some(factor), _) => Linear::of([(other, factor)]).into_term(),
            (_, Some(factor)) => Linear::of([(self, factor)]).into_term(),
            _ => {
                let factors = vec![self.min(other).clone(), self.max(other).clone()];
                Term::raw(Op::Times, factors, Sort::Int)
            }
        }
    }

    pub fn divided_by(&self, divisor: &Term) -> Term {
        match (self.as_number(), divisor.as_number()) {
            (Some(left), Some(right)) => Term::number(divide(&left, &right)),
            (_, Some(right)) if right.is_zero() => Term::Small(0),
            _ => Term::raw(Op::Divide, vec![self.clone(), divisor.clone()], Sort::Int),
        }
    }

    pub fn modulo(&self, divisor: &Term) -> Term {
        match (self.as_number(), divisor.as_number()) {
            (Some(left), Some(right)) => Term::number(remainder(&left, &right)),
            (_, Some(right)) if right.is_zero() => self.clone(),
            _ => Term::raw(Op::Remainder, vec![self.clone(), divisor.clone()], Sort::Int),
        }
    }

    pub fn compare(&self, relation: Comparison, other: &Term) -> Term {
        match relation {
            Comparison::Equal => self.equals(other),
            Comparison::Unequal => self.equals(other).not(),
            Comparison::Less => self.less_than(other),
            Comparison::AtMost => self.at_most(other),
            Comparison::Greater => other.less_than(self),
            Comparison::AtLeast => other.at_most(self),
        }
    }

    pub fn at_most(&self, other: &Term) -> Term {
        if let (Term::Small(left), Term::Small(right)) = (self, other) {
            return Term::Bool(left <= right);
        }
        let difference = Linear::difference(self, other);
        let holds_if_constant = !difference.constant.is_positive();
        match difference.factored() {
            None => Term::Bool(holds_if_constant),
            Some((factor, sum, constant)) if factor.is_positive() => {
                bounded_above(sum, (-constant).div_floor(&factor))
            }
            Some((factor, sum, constant)) => {
                bounded_above(sum, (-constant).div_ceil(&factor) - 1).not()
            }
        }
    }

    pub fn less_than(&self, other: &Term) -> Term {
        other.at_most(self).not()
    }

    /// This condition, and for an equation also the other comparisons of its two sides.
    pub fn with_halves(&self) -> Vec<Term> {
        match (self.op(), self.args()) {
            (Some(Op::Equal), [left, right]) => {
                [self.clone()].into_iter().chain(left.relations_to(right)).collect()
            }
            _ => vec![self.clone()],
        }
    }

    pub fn is_multiple_of(&self, divisor: &Term) -> Term {
        self.modulo(divisor).equals(&Term::Small(0))
    }

    /// The greatest, if it is above 1.
    pub fn common_divisor(numbers: impl IntoIterator<Item = BigInt>) -> Option<Term> {
        let divisor = numbers.into_iter().fold(BigInt::ZERO, |gcd, number| gcd.gcd(&number));
        (divisor > BigInt::one()).then(|| Term::number(divisor))
    }

    /// The comparisons of two terms that an invariant may be made of.
    pub fn relations_to(&self, other: &Term) -> Vec<Term> {
        let orders = (self.sort() == Sort::Int).then(|| [self.at_most(other), other.at_most(self)]);
        let atoms = orders.into_iter().flatten().chain([self.equals(other)]);
        atoms.flat_map(|atom| [atom.not(), atom]).collect()
    }

    pub(super) fn integer_equals(&self, other: &Term) -> Term {
        let difference = Linear::difference(self, other);
        let holds_if_constant = difference.constant.is_zero();
        let Some((factor, sum, constant)) = difference.factored() else {
            return Term::Bool(holds_if_constant);
        };
        let (value, rest) = (-constant).div_rem(&factor);
        let outside = |(low, high): (i64, i64)| value < low.into() || value > high.into();
        if !rest.is_zero() || sum.range().is_some_and(outside) {
            return Term::FALSE;
        }
        sum.plain_equals(&Term::number(value))
    }

    /// Moves what both sides share out of the choice, so that a row of `if`s gives a flat sum.
    pub(super) fn integer_ite(&self, then: &Term, otherwise: &Term) -> Term {
        let (left, right) = (Linear::of([(then, 1.into())]), Linear::of([(otherwise, 1.into())]));
        let parts = left.parts.into_iter().filter(|part| right.parts.contains(part)).collect();
        let shared = Linear { constant: BigInt::ZERO, parts }.into_term();
        if shared.is_literal() {
            return self.plain_ite(then.clone(), otherwise.clone());
        }
        shared.plus(&self.plain_ite(then.minus(&shared), otherwise.minus(&shared)))
    }

    /// The term that `unknown` must equal for this literal to hold, if it says just that.
    pub fn solved_for(&self, unknown: &Term) -> Option<Term> {
        let solution = match (self.as_literal(), self.op(), self.args()) {
            ((atom, positive), _, _) if atom == unknown => Term::Bool(positive),
            (_, Some(Op::Equal), [left, right]) if left.sort() == Sort::Int => {
                let difference = Linear::difference(left, right);
                let factor = difference.coefficient(unknown).filter(|c| c.abs().is_one())?.clone();
                Linear::of([(unknown, 1.into()), (left, -&factor), (right, factor)]).into_term()
            }
            (_, Some(Op::Equal), [left, right]) if left == unknown => right.clone(),
            (_, Some(Op::Equal), [left, right]) if right == unknown => left.clone(),
            _ => return None,
        };
        (!solution.mentions(unknown)).then_some(solution)
    }
}

fn bounded_above(sum: Term, bound: BigInt) -> Term {
    match sum.range() {
        Some((_, high)) if bound >= high.into() => Term::TRUE,
        Some((low, _)) if bound < low.into() => Term::FALSE,
        _ => Term::raw(Op::AtMost, vec![sum, Term::number(bound)], Sort::Bool),
    }
}

pub(super) fn range_of(op: &Op, args: &[Term]) -> Option<(i64, i64)> {
    match (op, args) {
        (Op::Ite, [_, then, otherwise]) => {
            let (then, otherwise) = (then.range()?, otherwise.range()?);
            Some((then.0.min(otherwise.0), then.1.max(otherwise.1)))
        }
        (Op::Remainder, [_, Term::Small(divisor)]) if *divisor != 0 => {
            Some((0, divisor.checked_abs()? - 1))
        }
        (Op::Sum(constant, factors), _) => {
            let constant = constant.to_i64()?;
            args.iter().zip(factors).try_fold((constant, constant), |sum, (arg, factor)| {
                let ((low, high), factor) = (arg.range()?, factor.to_i64()?);
                let (one, other) = (low.checked_mul(factor)?, high.checked_mul(factor)?);
                Some((sum.0.checked_add(one.min(other))?, sum.1.checked_add(one.max(other))?))
            })
        }
        _ => None,
    }
}
