//! Settles local judgments, by induction or by bounded unrolling. Knows no command line.

mod horn;
pub mod induct;
mod monitors;
mod pass;
mod queries;
mod schedule;
mod segment;
pub mod unroll;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use crate::deadline::Deadline;
use crate::model::Program;
use crate::options::{Options, Reduction};
use crate::smt::{Effort, Model, NoAnswer, Solver};
use crate::solver;
use crate::term::Term;
use crate::update::{Alphabet, Obligation};
use horn::Proposals;

/// What every engine works with.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub program: &'a Program,
    /// Every event of the program.
    pub everything: &'a Arc<Alphabet>,
    pub options: &'a Options,
    pub solver: &'a Solver,
    /// The same, for the engines of `infer`.
    pub plain_solver: &'a solver::Solver,
    pub deadline: Deadline,
    /// For the queries that settle obligations, and for those on the way there.
    pub effort: Effort,
    pub side_effort: Effort,
    /// How many more invariants of pending calls may be looked for. One more stops the deadline.
    pub invariants_left: Option<&'a AtomicU64>,
    /// Further lemmas to try as such invariants.
    pub proposals: Option<&'a Proposals>,
    pub tally: &'a Tally,
    /// Names an obligation for the solver's logs.
    pub describe: &'a (dyn Fn(&Obligation) -> String + Sync),
}

/// Why an engine gave up, in words for the user.
#[derive(Clone, Debug)]
pub struct Undecided(pub String);

pub type Attempt<T> = Result<T, Undecided>;

/// A trace that an update allows and an obligation does not.
pub struct Refutation {
    pub obligation: Obligation,
    /// The condition that the model meets.
    pub failure: Term,
    pub history: Term,
    pub model: Model,
}

#[derive(Default)]
pub struct Tally {
    pub branches: AtomicU64,
    pub reductions: Mutex<BTreeMap<Reduction, u64>>,
}

impl Tally {
    pub fn add_branches(&self, count: usize) {
        self.branches.fetch_add(count as u64, Ordering::Relaxed);
    }

    pub fn fired(&self, reduction: Reduction) {
        if let Ok(mut reductions) = self.reductions.lock() {
            *reductions.entry(reduction).or_default() += 1;
        }
    }
}

impl Context<'_> {
    fn spend_an_invariant(&self) -> Attempt<()> {
        let spend = |left: &AtomicU64| {
            left.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(1))
        };
        if self.invariants_left.map(spend).is_some_and(|spent| spent.is_err()) {
            self.deadline.stop();
        }
        self.check_time()
    }

    fn check_time(&self) -> Attempt<()> {
        match self.deadline.has_passed() {
            true => Err(Undecided("the time ran out".to_owned())),
            false => Ok(()),
        }
    }
}

impl From<NoAnswer> for Undecided {
    fn from(NoAnswer(reason): NoAnswer) -> Self {
        Undecided(reason)
    }
}
