//! Testing: runs of the interpreter on chosen and random inputs and orders, with no solver.
//!
//! It finds only runs that the interpreter has made and judged. The budget counts millions of the
//! interpreter's steps.

use super::{Aim, Engine, EngineName, Finding, Job};
use crate::prover::work::Work;
use crate::search::concrete;

pub struct Sampling;

/// The largest budget with which the search has come to its end. It would find the same again.
struct Searched(u64);

impl Engine for Sampling {
    fn name(&self) -> EngineName {
        EngineName::Sample
    }

    fn activity(&self) -> &'static str {
        "searching for a failing run"
    }

    fn aim(&self) -> Aim {
        Aim::FailingRun
    }

    fn attempt<'a>(&self, job: Job<'a, '_>, work: &mut Work<'a>) -> Finding {
        if work.memory.get::<Searched>().is_some_and(|searched| searched.0 >= job.budget) {
            return Finding::of_search(None);
        }
        let run = concrete::find(&job.session.program, job.budget as usize, job.deadline);
        if !job.deadline.has_passed() {
            work.memory.put(Searched(job.budget));
        }
        Finding::of_search(run)
    }
}
