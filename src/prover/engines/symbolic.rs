//! Symbolic execution (King 1976) of `init`, with every call inlined and every loop unrolled.
//!
//! The solver chooses inputs and orders. What it proposes counts only once the interpreter has
//! replayed it. The budget counts the costly queries.

use super::{Aim, Engine, EngineName, Finding, Job};
use crate::calculus::Calculus;
use crate::prover::work::Work;
use crate::search::symbolic;

pub struct SymbolicSearch;

impl Engine for SymbolicSearch {
    fn name(&self) -> EngineName {
        EngineName::Symbolic
    }

    fn activity(&self) -> &'static str {
        "asking the solver for a failing run"
    }

    fn aim(&self) -> Aim {
        Aim::FailingRun
    }

    fn attempt<'a>(&self, job: Job<'a, '_>, work: &mut Work<'a>) -> Finding {
        if !work.target.suits_the_calculus(&job.session.program) {
            return Finding::NotApplicable;
        }
        let calculus = Calculus { deadline: job.deadline, ..job.session.calculus() };
        Finding::of_search(symbolic::find(
            calculus,
            job.context(),
            job.budget as usize,
            job.is_suspect,
        ))
    }
}
