//! Explicit-state search (Holzmann 1997) of the runs from `init`, by [`crate::explicit`].
//!
//! All its rows go on with one search, and a budget counts the transitions of them all.

use super::{Aim, Engine, EngineName, Finding, Job};
use crate::checker::certificate::Proof;
use crate::checker::{Checker, Refusal};
use crate::explicit::{Progress, Search};
use crate::model::{Choice, ProcId, Program, StmtKind, for_each_stmt, is_known_by_contract};
use crate::options::Reduction;
use crate::prover::work::{WholeProof, Work};
use crate::tuning::TUNING;

#[derive(PartialEq, Eq)]
pub enum Enumeration {
    /// Only as long as it looks as if the budget will do for a proof.
    WhileHopeful,
    /// Also where it can only find a failing run.
    Regardless,
}

/// Gives a proof its certificate, if the checker's plainer and slower enumeration gets through too.
pub struct Certified(pub Enumeration);

/// In the target's memory, once the search has ended.
struct Ended;

/// In the target's memory, if its proof ran commuting tasks in one order.
pub struct ReducedOrders;

impl Engine for Enumeration {
    fn name(&self) -> EngineName {
        EngineName::Explicit
    }

    fn activity(&self) -> &'static str {
        "going through the states"
    }

    fn aim(&self) -> Aim {
        Aim::Runs
    }

    fn attempt<'a>(&self, job: Job<'a, '_>, work: &mut Work<'a>) -> Finding {
        let (program, init) = (&job.session.program, work.target.procedure);
        let may_prove = !work.is_proved() && !hides_code(program, init);
        let has_chances = || may_prove && !reaches(program, init, is_open_ended);
        if work.memory.get::<Ended>().is_some() || *self == Self::WhileHopeful && !has_chances() {
            return Finding::NotApplicable;
        }
        let reduces = job.session.options.uses(Reduction::Commute);
        let begin = || Search::new(program, init, reduces, job.deadline);
        let mut search = match work.memory.take::<Search>().map_or_else(begin, Ok) {
            Ok(search) => search,
            Err(reason) => return Finding::GaveUp(shown(work, reason)),
        };
        let before = search.counts();
        let progress = self.search(&mut search, job);
        let counts = search.counts();
        job.session
            .tally
            .add_branches(counts.transitions.saturating_sub(before.transitions) as usize);
        if let Progress::Paused = progress {
            let reason = shown(work, format!("there are more than {} states", counts.states));
            let is_worth_more = may_prove && !search.has_gap();
            work.memory.put(search);
            return if is_worth_more {
                Finding::OutOfBudget(reason)
            } else {
                Finding::GaveUp(reason)
            };
        }
        work.memory.put(Ended);
        match progress {
            Progress::Fails(run) => Finding::Run(run),
            Progress::GaveUp(reason) => Finding::GaveUp(shown(work, reason.to_owned())),
            _ if !may_prove => Finding::NoFailingRun,
            _ => {
                counts.was_reduced.then(|| work.memory.put(ReducedOrders));
                let premise = match counts.states {
                    1 => "no run from the only state breaks a check".to_owned(),
                    states => format!("none of {states} states breaks a check"),
                };
                let (premises, inferred, certificate) = (vec![premise], Vec::new(), None);
                Finding::Proved(WholeProof { rule: "Enumeration", premises, inferred, certificate })
            }
        }
    }
}

impl Engine for Certified {
    fn name(&self) -> EngineName {
        self.0.name()
    }

    fn activity(&self) -> &'static str {
        self.0.activity()
    }

    fn attempt<'a>(&self, job: Job<'a, '_>, work: &mut Work<'a>) -> Finding {
        if !work.target.is_init() {
            return Finding::NotApplicable;
        }
        let finding = self.0.attempt(job, work);
        let Finding::Proved(proof) = finding else { return finding };
        let (session, certificate) = (job.session, Proof::Enumeration {});
        // The certificate will be checked once more.
        let (solver, deadline) = (&session.plain_solver, session.deadline.share(1, 3));
        let checker = Checker { program: &session.program, solver, deadline };
        match checker.check_proof(work.target, &certificate) {
            Ok(()) => Finding::Proved(WholeProof { certificate: Some(certificate), ..proof }),
            Err(Refusal::GaveUp(why)) => Finding::GaveUp(why),
            Err(Refusal::Fails { step, .. }) => {
                Finding::GaveUp(format!("the checker does not confirm that {step}"))
            }
        }
    }
}

impl Enumeration {
    fn search(&self, search: &mut Search, job: Job<'_, '_>) -> Progress {
        let budget = job.budget.saturating_mul(TUNING.explicit_work);
        let is_hopeless =
            |search: &Search| search.has_gap() || search.counts().width.transitions() > budget;
        while search.work() < budget && !job.deadline.has_passed() {
            if *self == Self::WhileHopeful && is_hopeless(search) {
                break;
            }
            let mark = budget.min(TUNING.explicit_stride + search.work() * 2);
            match search.resume(&job.session.program, mark, job.deadline) {
                Progress::Paused => {}
                ending => return ending,
            }
        }
        Progress::Paused
    }
}

/// Where the calculus has a say, its reasons tell more.
fn shown(work: &Work<'_>, reason: String) -> String {
    if work.deduction.is_none() { reason } else { String::new() }
}

/// Whether the proof of `init` may know less than its runs do. Then they prove nothing.
fn hides_code(program: &Program, init: ProcId) -> bool {
    reaches(program, init, |stmt| match stmt {
        StmtKind::Call(callee, ..) | StmtKind::Spawn(callee, ..) => {
            is_known_by_contract(program, *callee)
        }
        StmtKind::While(it) => program.is_hidden(it),
        _ => false,
    })
}

/// Such a loop seldom leaves finitely many states.
fn is_open_ended(stmt: &StmtKind) -> bool {
    matches!(stmt, StmtKind::While(it) if matches!(it.condition, Choice::Any))
}

fn reaches(program: &Program, init: ProcId, is_wanted: impl Fn(&StmtKind) -> bool) -> bool {
    let mut found = false;
    for &id in program.procedures[init].frame.calls.iter().chain([&init]) {
        for_each_stmt(&program.procedures[id].body, &mut |stmt| found |= is_wanted(&stmt.kind));
    }
    found
}
