//! Induction over the derivatives of each goal (Brzozowski 1964; Antimirov 1996), under one plan.
//!
//! A pass follows a goal's derivatives along the update, and ends in a condition that holds
//! whenever some trace breaks the goal. Where the plan does not pay for exactness, the pass covers
//! more traces than the update has, and never fewer. So an unsatisfiable condition is a proof.
//!
//! A budget counts the invariants of pending calls that may be looked for.

use std::sync::atomic::AtomicU64;

use super::{Engine, EngineName, Finding, Job};
use crate::decide::Context;
use crate::decide::induct::{Orders, Plan};
use crate::prover::work::Work;

/// The cheapest plans, on every obligation.
pub struct FirstInduction;

/// One plan, on the obligations for which it is more exact than those before it.
pub struct Induction(pub Plan, pub &'static str);

/// The plans on which the solver gave up, and the search for a countermodel, with a patient solver.
pub struct PatientInduction;

/// In the target's memory, once the cheapest plans have come to their end.
struct Finished;

fn within_budget(job: Job<'_, '_>, attempt: impl FnOnce(Context<'_>)) -> Finding {
    let (deadline, left) = (job.deadline.stoppable(), AtomicU64::new(job.budget));
    attempt(Context { deadline, invariants_left: Some(&left), ..job.context() });
    let was_cut = deadline.has_passed();
    deadline.stop();
    if was_cut { Finding::OutOfBudget(String::new()) } else { Finding::Obligations }
}

impl Engine for FirstInduction {
    fn name(&self) -> EngineName {
        EngineName::Induct
    }

    fn activity(&self) -> &'static str {
        "proving"
    }

    fn attempt<'a>(&self, job: Job<'a, '_>, work: &mut Work<'a>) -> Finding {
        let is_due = work.memory.get::<Finished>().is_none() && !work.has_countermodel();
        let Some(deduction) = work.deduction.as_mut().filter(|_| is_due) else {
            return Finding::NotApplicable;
        };
        let finding = within_budget(job, |cx| deduction.effort.prove_cheaply(cx));
        if matches!(finding, Finding::Obligations) {
            work.memory.put(Finished);
        }
        finding
    }
}

impl Engine for Induction {
    fn name(&self) -> EngineName {
        EngineName::Induct
    }

    fn activity(&self) -> &'static str {
        self.1
    }

    fn attempt<'a>(&self, job: Job<'a, '_>, work: &mut Work<'a>) -> Finding {
        match work.complete_effort().filter(|effort| !effort.helped_by(self.0).is_empty()) {
            Some(effort) => within_budget(job, |cx| effort.refine(cx, self.0)),
            None => Finding::NotApplicable,
        }
    }
}

impl Engine for PatientInduction {
    fn name(&self) -> EngineName {
        EngineName::Induct
    }

    fn activity(&self) -> &'static str {
        "waiting for the solver"
    }

    fn attempt<'a>(&self, job: Job<'a, '_>, work: &mut Work<'a>) -> Finding {
        let Some(effort) = work.complete_effort() else { return Finding::NotApplicable };
        job.patiently(|cx| {
            effort.insist(cx);
            effort.refute(cx, Orders::MANY);
        });
        Finding::Obligations
    }
}
