//! Z3 in process and any SMT-LIB process behind one interface. Knows terms, and no contracts.

use std::path::PathBuf;
use std::time::Duration;

use crate::deadline::Deadline;
use crate::model::Value;
use crate::term::Term;

/// Asks whether `formula` can hold.
pub struct Query<'a> {
    pub formula: &'a Term,
    /// The obligation that it serves, for logs and emitted files.
    pub purpose: &'a str,
    pub effort: Effort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// About a second of work, after which other means get their turn.
    Brief,
    /// Until the deadline.
    Full,
}

/// Why a solver gave no answer, in words for the user.
#[derive(Clone, Debug)]
pub struct NoAnswer(pub String);

/// Shared by all workers of one file.
pub struct Solver {}

impl Solver {
    /// Fails with a message if the solver is missing or too old, or `emit` cannot be written.
    pub fn new(_name: &str, _deadline: Deadline, _emit: Option<PathBuf>) -> Result<Self, String> {
        unimplemented!()
    }

    pub fn is_satisfiable(&self, _query: &Query<'_>) -> Result<bool, NoAnswer> {
        unimplemented!()
    }

    /// Any model. Which one may depend on what the worker solved before.
    pub fn model(&self, _query: &Query<'_>) -> Result<Option<Model>, NoAnswer> {
        unimplemented!()
    }

    /// A model fit to show: its numbers are small if they can be, and it depends on the query alone.
    pub fn small_model(&self, _query: &Query<'_>) -> Result<Option<Model>, NoAnswer> {
        unimplemented!()
    }

    /// Notes an obligation that the simplifier closed, so that the emitted files cover it too.
    pub fn note_trivial(&self, _purpose: &str) {
        unimplemented!()
    }

    /// The number of queries so far, and the time that they took.
    pub fn usage(&self) -> (u64, Duration) {
        unimplemented!()
    }
}

/// Values for all symbols and uninterpreted functions.
pub struct Model {}

impl Model {
    /// The value of a `Bool`, `Int` or `Str` term, whether or not it was part of the query.
    pub fn value(&self, _term: &Term) -> Value {
        unimplemented!()
    }

    pub fn holds(&self, term: &Term) -> bool {
        self.value(term) == Value::Bool(true)
    }
}
