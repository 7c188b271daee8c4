//! The ground truth: the interpreter, and the judge of formulas on concrete traces.
//! Knows no solver and no calculus.

mod check;

pub use check::{Check, CheckKind};

/// The choices that make one run.
#[derive(Clone, Debug, Default)]
pub struct Witness {}
