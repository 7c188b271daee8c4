//! What symbolic execution keeps for each call.

use super::evaluate::Outcome;
use crate::model::ProcId;
use crate::syntax::Span;
use crate::term::{Binder, Term};

/// The call whose body is being executed.
#[derive(Clone)]
pub struct Activation {
    pub procedure: ProcId,
    pub locals: Vec<Term>,
    /// It has met a `return`, or a throw that is not caught yet.
    pub returned: Term,
    pub outcome: Outcome,
    /// The conditions of the branches taken since its start.
    pub path: Term,
    pub pending: Vec<Pending>,
    /// Whether the statement at hand is in a repeated round of one of its own loops.
    pub repeats: bool,
}

#[derive(Clone)]
pub struct Invocation {
    pub procedure: ProcId,
    pub args: Vec<Term>,
    pub number: Term,
    pub span: Option<Span>,
}

#[derive(Clone)]
pub struct Pending {
    pub call: Invocation,
    /// When the call was made.
    pub guard: Term,
    /// For a call from a repeated round: what that round had assumed.
    pub known: Term,
    /// For a call from a repeated round: the binders of the rounds around it. Each run of its task
    /// stands for the call of another round, so the task binds their symbols too.
    pub rounds: Vec<Binder>,
}

impl Activation {
    pub fn new(procedure: ProcId, locals: Vec<Term>, outcome: Outcome) -> Self {
        Self {
            procedure,
            locals,
            returned: Term::FALSE,
            outcome,
            path: Term::TRUE,
            pending: Vec::new(),
            repeats: false,
        }
    }

    /// All of it that a statement can change.
    pub fn values(&self) -> Vec<Term> {
        let Activation { locals, returned, outcome, .. } = self;
        locals.iter().chain([returned, &outcome.result, &outcome.thrown]).cloned().collect()
    }

    pub fn set_values(&mut self, values: Vec<Term>) {
        let Activation { locals, returned, outcome, .. } = self;
        let slots = locals.iter_mut().chain([returned, &mut outcome.result, &mut outcome.thrown]);
        slots.zip(values).for_each(|(slot, value)| *slot = value);
    }
}
