//! Cubes, which are conjunctions of literals: what is known at one point inside a segment.
//!
//! An overwritten value is projected away by Fourier-Motzkin elimination, or around a cycle by
//! predicate abstraction (Graf and Saïdi 1997). Both give only consequences of the cube.

use num_bigint::BigInt;
use num_traits::Signed;

use super::inside::{INNER, Inside, is_inner, registers_in};
use crate::term::{Linear, Op, Sort, Term};

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Cube(Vec<Term>);

impl Cube {
    /// None if the literals plainly contradict each other.
    pub fn of(conjunction: &Term) -> Option<Cube> {
        let mut literals = conjunction.conjuncts();
        literals.sort();
        let fixed = literals
            .iter()
            .filter(|literal| literal.op() == Some(&Op::Equal) && literal.args()[1].is_literal());
        let mut subjects: Vec<&Term> = fixed.map(|equation| &equation.args()[0]).collect();
        subjects.sort();
        let has_two_values = subjects.windows(2).any(|pair| pair[0] == pair[1]);
        (!has_two_values && !Term::all(literals.iter().cloned()).is_false())
            .then_some(Cube(literals))
    }

    pub fn term(&self) -> Term {
        Term::all(self.0.iter().cloned())
    }

    pub fn and(&self, more: &Term) -> Option<Cube> {
        if more.is_true() { Some(self.clone()) } else { Cube::of(&self.term().and(more)) }
    }

    pub fn is_subset_of(&self, other: &Cube) -> bool {
        self.0.iter().all(|literal| other.0.binary_search(literal).is_ok())
    }

    /// The literals that hold throughout the segment.
    pub fn rigid(&self) -> Cube {
        Cube(self.0.iter().filter(|literal| !is_inner(literal)).cloned().collect())
    }

    pub fn registers(&self) -> Vec<Term> {
        registers_in(&self.0)
    }

    /// A consequence without the `dead` registers; None if there is no such state. Computed
    /// consequences could go on for ever around a cycle, so `widen` keeps to the candidates for
    /// the pair with this `key`.
    pub fn without(
        &self,
        dead: &[Term],
        key: u128,
        widen: bool,
        inside: &Inside<'_>,
    ) -> Option<Cube> {
        let is_lost = |literal: &Term| dead.iter().any(|register| literal.mentions(register));
        let (lost, mut kept): (Vec<Term>, Vec<Term>) = self.0.iter().cloned().partition(is_lost);
        let eliminated = |literals: Vec<Term>| {
            Cube::of(&Term::all(
                dead.iter().fold(literals, |literals, register| eliminate(&literals, register)),
            ))
        };
        let mut consequences = eliminated(lost.clone())?.0;
        // What the tests of one state say of the rigid values cannot go on for ever.
        let is_of_one_state = |literal: &&Term| Term::symbols_of([*literal], INNER).len() == 1;
        kept.extend(eliminated(lost.iter().filter(is_of_one_state).cloned().collect())?.0);
        consequences.retain(|literal| !kept.contains(literal));
        let is_simple = |literal: &Term| {
            dead.iter().any(|register| {
                bound_on(literal, register).is_some()
                    || literal.as_literal().0.solved_for(register).is_some()
            })
        };
        if (widen && !consequences.is_empty()) || (lost.len() > 1 && !lost.iter().all(is_simple)) {
            kept.extend(inside.implied_candidates(self.term(), key)?);
        }
        if !widen {
            kept.extend(consequences);
        }
        Cube::of(&Term::all(kept))
    }
}

/// Consequences without `unknown`: by an equation, or by pairing its lower and upper bounds.
fn eliminate(literals: &[Term], unknown: &Term) -> Vec<Term> {
    if let Some(value) = literals.iter().find_map(|literal| literal.solved_for(unknown)) {
        let solution = [(unknown.clone(), value)];
        return literals.iter().map(|literal| literal.replaced(&solution)).collect();
    }
    let bounds: Vec<(Term, BigInt)> =
        literals.iter().filter_map(|literal| bound_on(literal, unknown)).collect();
    let mut consequences = literals.to_vec();
    for (upper, up) in bounds.iter().filter(|bound| bound.1.is_positive()) {
        for (lower, down) in bounds.iter().filter(|bound| bound.1.is_negative()) {
            let sum = Linear::of([(upper, down.abs()), (lower, up.clone())]).into_term();
            consequences.push(sum.at_most(&Term::Small(0)));
        }
    }
    consequences.retain(|literal| !literal.mentions(unknown));
    consequences
}

/// A sum that the literal makes at most 0, and the coefficient of `unknown` in it.
fn bound_on(literal: &Term, unknown: &Term) -> Option<(Term, BigInt)> {
    let (atom, positive) = literal.as_literal();
    let (Some(Op::AtMost), [left, right], Sort::Int) = (atom.op(), atom.args(), unknown.sort())
    else {
        return None;
    };
    let sum = match positive {
        true => Linear::difference(left, right),
        false => Linear::difference(&right.plus(&Term::Small(1)), left),
    };
    let coefficient = sum.coefficient(unknown)?.clone();
    Some((sum.into_term(), coefficient))
}
