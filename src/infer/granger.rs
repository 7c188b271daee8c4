//! Linear congruences (Granger, "Static analysis of linear congruence equalities", 1991).
//!
//! The differences between the samples span a lattice. A sample outside it adds a dimension or
//! divides a number on the diagonal of its basis, so there are only finitely many changes.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::linear::{Linear, evaluate};
use crate::checker::term::{Op, Term};
use crate::model::Type;

/// The congruences among terms over features. Their equalities are left to Karr.
#[derive(Clone, Default)]
pub struct Lattice {
    terms: Vec<Term>,
    origin: Option<Vec<BigInt>>,
    /// For each term, the row of the basis that begins there, with a positive number.
    rows: Vec<Option<Vec<BigInt>>>,
}

fn combined(one: (&BigInt, &[BigInt]), other: (&BigInt, &[BigInt])) -> Vec<BigInt> {
    one.1.iter().zip(other.1).map(|(left, right)| one.0 * left + other.0 * right).collect()
}

impl Lattice {
    pub fn over(terms: Vec<Term>) -> Lattice {
        Lattice { rows: vec![None; terms.len()], terms, origin: None }
    }

    /// Says whether the sample lay outside. Euclid's algorithm clears it column by column.
    pub fn add(&mut self, sample: &[BigInt]) -> bool {
        let values: Vec<BigInt> = self.terms.iter().map(|term| evaluate(term, sample)).collect();
        let origin = self.origin.get_or_insert_with(|| values.clone());
        let mut rest: Vec<BigInt> = values.iter().zip(origin).map(|(own, it)| own - &*it).collect();
        let mut has_grown = false;
        for (column, row) in self.rows.iter_mut().enumerate() {
            if rest[column].is_zero() {
                continue;
            }
            let row = row.get_or_insert_with(|| vec![BigInt::ZERO; rest.len()]);
            let euclid = row[column].extended_gcd(&rest[column]);
            let factors = [-&rest[column] / &euclid.gcd, &row[column] / &euclid.gcd];
            let cleared = combined((&factors[0], row), (&factors[1], &rest));
            if euclid.gcd != row[column] {
                (*row, has_grown) = (combined((&euclid.x, row), (&euclid.y, &rest)), true);
            }
            rest = cleared;
        }
        if has_grown {
            self.reduce();
        }
        has_grown
    }

    /// To Hermite's normal form, which keeps the numbers small.
    fn reduce(&mut self) {
        for column in 0..self.rows.len() {
            let (earlier, [Some(own), ..]) = self.rows.split_at_mut(column) else { continue };
            for row in earlier.iter_mut().flatten() {
                let times = -row[column].div_floor(&own[column]);
                *row = combined((&BigInt::one(), row), (&times, own));
            }
        }
    }

    /// A point is in the lattice if each row goes into it a whole number of times. Going down the
    /// rows, each such number is a linear form of the point, over a common denominator.
    pub fn congruences(&self) -> Vec<Term> {
        let rows = self.rows.iter().enumerate().filter_map(|(at, row)| Some((at, row.as_ref()?)));
        let denominator: BigInt = rows.clone().map(|(column, row)| &row[column]).product();
        let mut solved: Vec<(&[BigInt], Vec<BigInt>)> = Vec::new();
        for (column, row) in rows {
            let mut form = vec![BigInt::ZERO; row.len()];
            form[column] = denominator.clone();
            for (earlier, times) in &solved {
                form = combined((&BigInt::one(), &form), (&-&earlier[column], times));
            }
            solved.push((row, form.iter().map(|factor| factor / &row[column]).collect()));
        }
        solved.iter().filter_map(|(_, form)| self.is_whole(form, &denominator)).collect()
    }

    fn is_whole(&self, form: &[BigInt], denominator: &BigInt) -> Option<Term> {
        let divisor = form.iter().fold(denominator.clone(), |gcd, factor| gcd.gcd(factor));
        let modulus = Some(denominator / &divisor).filter(|it| !it.is_one())?;
        let least = |factor: &BigInt| {
            let factor = (factor / &divisor).mod_floor(&modulus);
            if (&factor - &modulus).abs() < factor { factor - &modulus } else { factor }
        };
        let factors: Vec<BigInt> = form.iter().map(least).collect();
        let origin = self.origin.iter().flatten();
        let residue: BigInt = factors.iter().zip(origin).map(|(by, value)| by * value).sum();
        let parts = self.terms.iter().cloned().zip(factors).filter(|it| !it.1.is_zero());
        let sum = Linear { parts: parts.collect(), constant: BigInt::ZERO }.term();
        let residue = Term::int(residue.mod_floor(&modulus));
        Some(Term::build(Op::Remainder, vec![sum, Term::int(modulus)], Type::Int).equals(&residue))
    }
}
