//! Linear sums of terms, and the values of terms over features.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use crate::checker::term::{Name, Op, Term, deep};
use crate::model::{Type, divide, remainder};

/// `constant + Σ factor · part`. A Boolean part counts as 0 or 1.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Linear {
    pub parts: BTreeMap<Term, BigInt>,
    pub constant: BigInt,
}

impl Linear {
    /// `term` must be small as a tree.
    pub fn of(term: &Term) -> Linear {
        let mut sum = Linear::default();
        sum.add(term, &BigInt::one());
        sum
    }

    pub fn difference(left: &Term, right: &Term) -> Linear {
        let mut sum = Linear::of(left);
        sum.add(right, &-BigInt::one());
        sum
    }

    pub fn add(&mut self, term: &Term, factor: &BigInt) {
        match (&term.op, term.args.as_slice()) {
            (Op::Number(number), _) => self.constant += number * factor,
            (Op::Plus, parts) => parts.iter().for_each(|part| deep(|| self.add(part, factor))),
            (Op::Times, [number, part] | [part, number])
                if number.is_literal() && !part.is_literal() =>
            {
                self.add(part, &(factor * number.as_number().expect("it is a literal")))
            }
            (Op::Ite, [test, one, zero]) if *one == Term::int(1) && *zero == Term::int(0) => {
                self.add(test, factor)
            }
            _ => {
                *self.parts.entry(term.clone()).or_default() += factor;
                self.parts.retain(|_, factor| !factor.is_zero());
            }
        }
    }

    /// Its parts without the constant, with no common divisor and a positive first factor, and
    /// the number that they were divided by.
    pub fn primitive(&self) -> Option<(Linear, BigInt)> {
        let divisor = self.parts.values().fold(BigInt::ZERO, |gcd, factor| gcd.gcd(factor));
        let divisor = divisor * self.parts.values().next()?.signum();
        let parts =
            self.parts.iter().map(|(part, factor)| (part.clone(), factor / &divisor)).collect();
        Some((Linear { parts, constant: BigInt::ZERO }, divisor))
    }

    pub fn term(&self) -> Term {
        let parts = self.parts.iter().map(|(part, factor)| {
            let indicator = || part.ite(&Term::int(1), &Term::int(0));
            let part = if part.ty == Type::Bool { indicator() } else { part.clone() };
            if factor.is_one() { part } else { part.scaled(factor.clone()) }
        });
        Term::sum(parts).plus(&Term::int(self.constant.clone()))
    }
}

/// The value of a term over features, for these values of them. A Boolean is 0 or 1.
pub fn evaluate(term: &Term, sample: &[BigInt]) -> BigInt {
    let arg = |index: usize| deep(|| evaluate(&term.args[index], sample));
    let holds = |part: &Term| !deep(|| evaluate(part, sample)).is_zero();
    let truth = |truth: bool| BigInt::from(u8::from(truth));
    match &term.op {
        Op::Truth(value) => truth(*value),
        Op::Number(number) => number.clone(),
        Op::Name(Name::Argument(feature)) => sample[*feature].clone(),
        Op::Not => truth(!holds(&term.args[0])),
        Op::And => truth(term.args.iter().all(holds)),
        Op::Or => truth(term.args.iter().any(holds)),
        Op::Ite => arg(if holds(&term.args[0]) { 1 } else { 2 }),
        Op::Equal => truth(arg(0) == arg(1)),
        Op::AtMost => truth(arg(0) <= arg(1)),
        Op::Plus => arg(0) + arg(1),
        Op::Times => arg(0) * arg(1),
        Op::Divide => divide(&arg(0), &arg(1)),
        Op::Remainder => remainder(&arg(0), &arg(1)),
        Op::Name(_) | Op::Forall | Op::Holds(_) => unreachable!("candidates are over features"),
    }
}

/// Whether it has at most `limit` nodes as a tree.
pub fn is_small(term: &Term, limit: usize) -> bool {
    let mut todo = vec![term];
    std::iter::from_fn(|| todo.pop().inspect(|part| todo.extend(&part.args))).nth(limit).is_none()
}
