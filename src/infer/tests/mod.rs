//! The engines by themselves, on samples and on small systems.

mod granger;
mod horn;
mod houdini;
mod karr;
mod learn;
mod strongest;

use num_bigint::BigInt;

use super::linear::evaluate;
use crate::checker::term::{Name, Term};
use crate::model::Type;

fn feature(index: usize, ty: Type) -> Term {
    Term::name(Name::Argument(index), ty)
}

fn numbers(values: &[i64]) -> Vec<BigInt> {
    values.iter().map(|&value| value.into()).collect()
}

fn allows(lemmas: &[Term], sample: &[i64]) -> bool {
    lemmas.iter().all(|lemma| evaluate(lemma, &numbers(sample)) == 1.into())
}
