//! Candidates that hold of all samples so far (Flanagan and Leino, "Houdini", 2001).
//!
//! They are kept implicitly: a bound for each linear form, and a matrix for the implications
//! between two literals. A sample only ever weakens them, and each can be weakened only so often.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use num_bigint::BigInt;
use num_traits::Zero;

use super::linear::evaluate;
use crate::checker::term::{Op, Term};
use crate::tuning::TUNING;

/// The numbers that a bound can be widened to.
pub struct Thresholds {
    pub all: BTreeSet<BigInt>,
    /// For a bound that has been broken several times.
    pub few: BTreeSet<BigInt>,
}

/// Where a sample comes from. One from the solver is costly, so a bound yields sooner to those.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Solver,
    Walk,
}

/// `form <= bound` for each form.
#[derive(Clone, Default)]
pub struct Bounds(Vec<Bound>);

#[derive(Clone)]
struct Bound {
    form: Term,
    /// None before the first sample.
    value: Option<BigInt>,
    /// How often the solver has broken it. None if it is given up beyond 0 instead of climbing.
    raises: Option<usize>,
}

impl Bounds {
    /// Only the bounds of the forms that `climb` go through the thresholds.
    pub fn of(forms: &[Term], climbs: impl Fn(&Term) -> bool) -> Bounds {
        let both = forms.iter().flat_map(|it| [it.clone(), it.scaled(-1)].map(|form| (form, it)));
        let bound = |(form, own)| Bound { form, value: None, raises: climbs(own).then_some(0) };
        Bounds(both.map(bound).collect())
    }

    /// A bound that is broken goes up to the next threshold, and is dropped if there is none.
    pub fn add(&mut self, sample: &[BigInt], thresholds: &Thresholds, source: Source) -> bool {
        let mut is_new = false;
        self.0.retain_mut(|Bound { form, value: bound, raises }| {
            let value = evaluate(form, sample);
            is_new |= bound.as_ref().is_none_or(|known| value > *known);
            match (&bound, raises) {
                (None, _) => *bound = Some(value),
                (Some(known), _) if value <= *known => {}
                (_, None) => *bound = Some(BigInt::ZERO).filter(|zero| value <= *zero),
                (_, Some(raises)) => {
                    *raises += usize::from(source == Source::Solver);
                    let steps =
                        if *raises <= TUNING.raises { &thresholds.all } else { &thresholds.few };
                    *bound = steps.range(value..).next().cloned();
                }
            }
            bound.is_some()
        });
        is_new
    }

    pub fn lemmas(&self) -> impl Iterator<Item = Term> {
        self.0.iter().filter_map(|it| Some(it.form.at_most(&Term::int(it.value.clone()?))))
    }
}

/// Clauses of one or two literals. Literal `2i` is atom `i`, and `2i + 1` its negation.
#[derive(Clone, Default)]
pub struct Clauses {
    atoms: Vec<Term>,
    always: FixedBitSet,
    /// For each literal, those that held whenever it did. Empty if only single literals count.
    implied: Vec<FixedBitSet>,
}

impl Clauses {
    pub fn of(atoms: Vec<Term>, with_pairs: bool) -> Clauses {
        let mut always = FixedBitSet::with_capacity(2 * atoms.len());
        always.insert_range(..);
        Clauses {
            implied: vec![always.clone(); if with_pairs { always.len() } else { 0 }],
            always,
            atoms,
        }
    }

    pub fn add(&mut self, sample: &[BigInt]) -> bool {
        let mut holding = FixedBitSet::with_capacity(self.always.len());
        holding.extend(
            self.atoms
                .iter()
                .enumerate()
                .map(|(index, atom)| 2 * index + usize::from(evaluate(atom, sample).is_zero())),
        );
        let mut is_new = false;
        let applying = self.implied.iter_mut().enumerate().filter(|it| holding[it.0]);
        for literals in applying.map(|it| it.1).chain([&mut self.always]) {
            is_new |= !literals.is_subset(&holding);
            literals.intersect_with(&holding);
        }
        is_new
    }

    /// Without the implications that follow from others by transitivity.
    pub fn lemmas(&self) -> Vec<Term> {
        let literal = |index: usize| {
            if index.is_multiple_of(2) {
                self.atoms[index / 2].clone()
            } else {
                self.atoms[index / 2].not()
            }
        };
        let implication = |from: usize, to: usize| {
            let (from, to) = (literal(from), literal(to));
            (!follows(&from, &to)).then(|| from.implies(&to))
        };
        let mut lemmas: Vec<Term> = self.always.ones().map(literal).collect();
        let mut leaders = FixedBitSet::with_capacity(self.always.len());
        for index in
            (0..self.implied.len()).filter(|&index| !self.always[index] && !self.always[index ^ 1])
        {
            match self.implied[index]
                .intersection(&leaders)
                .find(|&other| self.implied[other][index])
            {
                Some(leader) => lemmas.extend(implication(index, leader)),
                None => leaders.insert(index),
            }
        }
        for index in leaders.ones() {
            let mut direct = &self.implied[index] & &leaders;
            direct.remove(index);
            for between in direct.clone().ones() {
                if direct[between] {
                    direct.difference_with(&self.implied[between]);
                    direct.insert(between);
                }
            }
            lemmas.extend(
                direct
                    .ones()
                    .filter(|other| other / 2 > index / 2)
                    .filter_map(|other| implication(index, other)),
            );
        }
        lemmas
    }
}

/// Whether both compare one form with a number, and the first implies the second by that alone.
fn follows(from: &Term, to: &Term) -> bool {
    fn read(literal: &Term) -> Option<(&Term, &BigInt, bool)> {
        let atom = if literal.op == Op::Not { &literal.args[0] } else { literal };
        let is_comparison = matches!(atom.op, Op::Equal | Op::AtMost);
        Some((
            atom,
            atom.args.get(1).filter(|_| is_comparison)?.as_number()?,
            literal.op != Op::Not,
        ))
    }
    let holds = |(atom, bound, sign): (&Term, &BigInt, bool), value: &BigInt| {
        sign == if atom.op == Op::Equal { value == bound } else { value <= bound }
    };
    let Some((from, to)) =
        read(from).zip(read(to)).filter(|(from, to)| from.0.args[0] == to.0.args[0])
    else {
        return false;
    };
    let mut values =
        [from.1, to.1].into_iter().flat_map(|bound| [bound - 1, bound.clone(), bound + 1]);
    values.all(|value| !holds(from, &value) || holds(to, &value))
}
