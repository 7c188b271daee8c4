//! Invariants of pending calls that Spacer (Komuravelli, Gurfinkel and Chaki 2014) finds from the
//! goals of an update.
//!
//! The clauses come after the reductions, so a family of many procedures is one move in them, where
//! the checker's conditions have a clause and a counter for each procedure. They leave out the
//! ghost counters, which would have Spacer count up one task at a time. The lemmas are only
//! proposed to the induction, which keeps those that it shows to be inductive.
//!
//! The budget counts the time for one Horn problem.

use super::inference::{context, horn_emitter, horn_time};
use super::{Engine, EngineName, Finding, Job};
use crate::infer::lemmas_for_goals;
use crate::prover::effort::Effort;
use crate::prover::work::Work;

pub struct GoalDirected;

/// In the target's memory. An attempt ends at the first goal that stays open, so it is worth
/// another once other engines have closed some.
#[derive(Clone, Copy, PartialEq)]
struct Tried {
    open: usize,
    budget: u64,
}

impl Engine for GoalDirected {
    fn name(&self) -> EngineName {
        EngineName::Induct
    }

    fn activity(&self) -> &'static str {
        "solving the Horn clauses of pending calls"
    }

    fn attempt<'a>(&self, job: Job<'a, '_>, work: &mut Work<'a>) -> Finding {
        let emit_horn = horn_emitter(job.session, work.target);
        let last = work.memory.get::<Tried>().copied();
        let tried = |effort: &Effort| Tried { open: effort.open.len(), budget: job.budget };
        let is_due = |effort: &Effort| effort.has_orders_left() && last != Some(tried(effort));
        let Some(effort) = work.complete_effort().filter(|it| is_due(it)) else {
            return Finding::NotApplicable;
        };
        let mut is_unfinished = false;
        effort.prove_by_clauses(job.context(), |system| {
            let found = lemmas_for_goals(context(job, &emit_horn), system, horn_time(job));
            is_unfinished |= found.is_unfinished;
            found.lemmas
        });
        let tried = tried(effort);
        work.memory.put(tried);
        if is_unfinished { Finding::OutOfBudget(String::new()) } else { Finding::Obligations }
    }
}
