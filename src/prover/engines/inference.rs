//! The engines of `infer`: invariants for the checker's conditions of a whole target.
//!
//! Each is sound because the checker has accepted its proof. They keep their lemmas in the target's
//! memory, so each starts from what the others have found.

use std::time::Duration;

use super::{Engine, EngineName, Finding, Job};
use crate::checker::certificate::MAX_ROUNDS;
use crate::checker::system::Unit;
use crate::infer::{self, Context, Inference, Method, Progress, Reach, Setting, Shape};
use crate::outcome::Inferred;
use crate::prover::session::Session;
use crate::prover::work::{WholeProof, Work};
use crate::tuning::TUNING;

/// The conjectures of these shapes, in turn: Karr for equalities, and Houdini for the others.
pub struct Conjectures(pub &'static [Shape], pub Reach);

/// The budget counts the random steps, the lemmas and the failures that the learner may have.
pub struct Learning(pub Reach);

/// The budget counts the time for one Horn problem.
pub struct Spacer;

/// The budget counts the rounds of each loop that are written out.
pub struct Unwinding;

impl Engine for Unwinding {
    fn name(&self) -> EngineName {
        EngineName::Unwind
    }

    fn activity(&self) -> &'static str {
        "writing loops out"
    }

    fn attempt<'a>(&self, job: Job<'a, '_>, work: &mut Work<'a>) -> Finding {
        let rounds = usize::try_from(job.budget).ok().filter(|&rounds| rounds <= MAX_ROUNDS);
        advance(job, work, Reach::All, rounds.map(Method::Unwinding).into_iter())
    }
}

impl Engine for Conjectures {
    fn name(&self) -> EngineName {
        if self.0 == [Shape::Equalities] { EngineName::Karr } else { EngineName::Houdini }
    }

    fn activity(&self) -> &'static str {
        "inferring invariants"
    }

    fn attempt<'a>(&self, job: Job<'a, '_>, work: &mut Work<'a>) -> Finding {
        advance(job, work, self.1, self.0.iter().map(|&shape| Method::Conjectures(shape)))
    }
}

impl Engine for Learning {
    fn name(&self) -> EngineName {
        EngineName::Learn
    }

    fn activity(&self) -> &'static str {
        "learning invariants from runs"
    }

    fn attempt<'a>(&self, job: Job<'a, '_>, work: &mut Work<'a>) -> Finding {
        let budget = usize::try_from(job.budget).unwrap_or(usize::MAX).min(TUNING.learning_budget);
        advance(job, work, self.0, [Method::Learning(budget)].into_iter())
    }
}

impl Engine for Spacer {
    fn name(&self) -> EngineName {
        EngineName::Spacer
    }

    fn activity(&self) -> &'static str {
        "solving Horn clauses"
    }

    fn attempt<'a>(&self, job: Job<'a, '_>, work: &mut Work<'a>) -> Finding {
        advance(job, work, Reach::All, [Method::HornSolver(horn_time(job))].into_iter())
    }
}

pub(super) fn horn_time(job: Job<'_, '_>) -> Duration {
    TUNING.horn_time.saturating_mul(job.budget.try_into().unwrap_or(u32::MAX))
}

pub(super) fn horn_emitter(session: &Session, unit: Unit<'_>) -> impl Fn(&str) + Sync {
    move |script| session.horn_emitter.iter().for_each(|it| it.write_script(unit.title(), script))
}

pub(super) fn context<'c>(job: Job<'c, '_>, emit_horn: &'c (dyn Fn(&str) + Sync)) -> Context<'c> {
    let Session { program, plain_solver, horn_solver, options, .. } = job.session;
    let settings = if options.engine == EngineName::Spacer { Setting::PLAIN } else { Setting::ALL };
    Context {
        program,
        solver: plain_solver,
        horn_solver,
        settings,
        emit_horn,
        deadline: job.deadline,
    }
}

/// The reason that one of these engines gave last.
struct Said(String);

fn advance<'a>(
    job: Job<'a, '_>,
    work: &mut Work<'a>,
    reach: Reach,
    methods: impl Iterator<Item = Method>,
) -> Finding {
    let (session, unit) = (job.session, work.target);
    let emit_horn = horn_emitter(session, unit);
    let cx = context(job, &emit_horn);
    let mut inference =
        work.memory.take().unwrap_or_else(|| Inference::new(&session.program, unit));
    let mut is_unfinished = false;
    for method in methods {
        match inference.advance(cx, unit, method, reach) {
            Progress::Proved(found) => {
                let file = (&session.program, &*session.source);
                let inferred = infer::explain(file, unit, found.system, &found.lemmas);
                let premise = |it: &Inferred| {
                    let line = session.source.line(it.span.start);
                    format!("line {line}, {}: {}", it.heading(), it.text)
                };
                let premises = inferred.iter().map(premise).collect();
                return Finding::Proved(WholeProof {
                    rule: "Invariant",
                    premises,
                    inferred,
                    certificate: Some(found.proof),
                });
            }
            progress => is_unfinished |= matches!(progress, Progress::Unfinished),
        }
    }
    // The rows share their lemmas, so the last one speaks for all.
    let reason = inference.shortfall(&session.program, &session.source);
    if let Some(Said(earlier)) = work.memory.take() {
        work.reasons.retain(|(_, known)| *known != earlier);
    }
    work.memory.put(Said(reason.clone()));
    work.memory.put(inference);
    if is_unfinished { Finding::OutOfBudget(reason) } else { Finding::GaveUp(reason) }
}
