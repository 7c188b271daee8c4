//! The engines, behind one trait.
//!
//! To add one, implement [`Engine`] in a file here, give it a value of `--engine`, and enter it in
//! the table of `prover::table`.

mod act_order;
mod concolic;
mod derivatives;
mod explicit;
mod goal_directed;
mod induction;
mod inference;
mod rounds;
mod sampling;
mod symbolic;
mod unrolling;

pub use act_order::ActOrder;
pub use concolic::{ConcolicSearch, WeakContracts};
pub use derivatives::DerivativeSearch;
pub use explicit::{Certified, Enumeration, ReducedOrders};
pub use goal_directed::GoalDirected;
pub use induction::{FirstInduction, Induction, PatientInduction};
pub use inference::{Conjectures, Learning, Spacer, Unwinding};
pub use sampling::Sampling;
pub use symbolic::SymbolicSearch;
pub use unrolling::Unrolling;

use super::session::Session;
use super::work::{WholeProof, Work};
use crate::deadline::Deadline;
use crate::decide::Context;
use crate::options::Engine as EngineName;
use crate::outcome::Counterexample;
use crate::semantics::{Check, Run};
use crate::smt;

pub trait Engine: Sync {
    /// The value of `--engine` that selects it.
    fn name(&self) -> EngineName;

    /// What the progress line says while it works.
    fn activity(&self) -> &'static str;

    fn aim(&self) -> Aim {
        Aim::Target
    }

    /// Works on one target within the job's budget. Targets are attempted in parallel.
    fn attempt<'a>(&self, job: Job<'a, '_>, work: &mut Work<'a>) -> Finding;
}

/// When an engine is called, and with which target.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// With each target that is still open.
    Target,
    /// With `init` while any target is open, since a run from `init` may break any contract.
    Runs,
    /// The same, for an engine that proves nothing. It joins whichever engine `--engine` selects,
    /// unless the search for a run is off.
    FailingRun,
}

/// One call of an engine.
#[derive(Clone, Copy)]
pub struct Job<'a, 'j> {
    pub session: &'a Session,
    /// The end of this call's slice of time. An engine that returns after it is called again.
    pub deadline: Deadline,
    /// The row's budget of work, in the engine's own unit. It doubles with each pass over the table.
    pub budget: u64,
    /// False of a check that cannot be the first that a run breaks, as it is proved.
    pub is_suspect: &'j (dyn Fn(&Check) -> bool + Sync),
}

impl<'a> Job<'a, '_> {
    pub fn context(self) -> Context<'a> {
        Context { deadline: self.deadline, ..self.session.context() }
    }

    /// Lets one query of `attempt` take the whole slice of time.
    fn patiently(self, attempt: impl FnOnce(Context<'_>)) {
        let solver = &self.session.solver.until(self.deadline);
        attempt(Context { solver, effort: smt::Effort::Full, ..self.context() })
    }
}

pub enum Finding {
    /// The engine has nothing to work on, though it may have after other engines' attempts.
    NotApplicable,
    /// It has closed the obligations that it proved in the target's deduction, and has entered
    /// there its countermodels and its reasons for the others.
    Obligations,
    /// The whole target holds, whatever is open in its deduction. Like the calculus, such a proof
    /// may know no more of a callee than its contract says, wherever the language lets contracts
    /// and written invariants hide code. Otherwise the finding is [`Finding::NoFailingRun`].
    Proved(WholeProof),
    /// No run from `init` breaks a check, so the searches can stop. It proves no target.
    NoFailingRun,
    /// A trace that the contracts allow and a check does not, which makes the file `unproved`.
    Countermodel(Box<Counterexample>),
    /// A run of the interpreter that breaks a check, which makes the file `violated`.
    Run(Box<Run>),
    /// Why a larger budget might help. The row is tried again in the next pass.
    OutOfBudget(String),
    /// Why none would. An empty reason is not shown.
    GaveUp(String),
}

impl Finding {
    fn of_search(run: Option<Run>) -> Finding {
        run.map_or(Finding::GaveUp(String::new()), |run| Finding::Run(run.into()))
    }
}
