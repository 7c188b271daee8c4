//! The parts into which the proof of a file falls.

use std::collections::BTreeSet;

use super::Checked;
use super::session::Session;
use crate::calculus::{Calculus, Proof};
use crate::model::{Expr, ProcId, Program};
use crate::tuning::TUNING;

pub use crate::checker::system::Unit as Target;

impl<'a> Target<'a> {
    pub fn init(program: &Program) -> Option<Self> {
        program.init.map(|procedure| Target { procedure, contract: None })
    }

    pub fn is_init(self) -> bool {
        self.contract.is_none()
    }

    /// The calculus has no rules for the event loop.
    pub fn suits_the_calculus(self, program: &Program) -> bool {
        !self.is_init() || program.event_loop.is_none()
    }

    /// Whether its own body leaves many calls of a few procedures pending, and all products
    /// have a literal factor. With other products, a few counters seldom tell enough.
    pub fn has_crowd(self, program: &Program) -> bool {
        let spawns = program.procedures[self.procedure].spawns();
        let callees: BTreeSet<ProcId> = spawns.iter().map(|spawn| spawn.callee).collect();
        program.event_loop.is_none()
            && spawns.len() > TUNING.calls_apart
            && callees.len() <= TUNING.crowd_callees
            && is_linear(program)
    }

    pub fn proof(self, calculus: Calculus<'a>) -> Proof {
        match self.contract {
            Some(contract) => calculus.contract(self.procedure, contract),
            None => calculus.init(self.procedure),
        }
    }
}

/// Whether the contracts of `procedure` are checks within the target `init`, and no targets of
/// their own. Under the event loop, what a call that can suspend does depends on all other tasks.
pub fn belongs_to_init(program: &Program, procedure: ProcId) -> bool {
    Some(procedure) == program.init || !program.runs_alone(procedure)
}

/// All targets of the file, or those that `--only` names.
pub fn targets(session: &Session) -> Checked<Vec<Target<'_>>> {
    let (program, only) = (&session.program, session.options.only.as_deref());
    let (of_init, own): (Vec<_>, Vec<_>) = session
        .contracts()
        .filter(|&(id, contract)| only.is_none_or(|name| session.is_named(id, contract, name)))
        .partition(|&(id, _)| belongs_to_init(program, id));
    let wants_init = only.is_none_or(|name| name == "init") || !of_init.is_empty();
    let targets: Vec<Target<'_>> = own
        .into_iter()
        .map(|(procedure, contract)| Target { procedure, contract: Some(contract) })
        .chain(Target::init(program).filter(|_| wants_init))
        .collect();
    match only {
        Some(name) if targets.is_empty() => Err(session.no_such_contract(name)),
        _ => Ok(targets),
    }
}

fn is_linear(program: &Program) -> bool {
    let mut is_linear = true;
    program.for_each_expr(&mut |expr| {
        if let Expr::Product(first, others) = expr {
            let factors = others.iter().map(|(_, factor)| factor).chain([&**first]);
            is_linear &= factors.filter(|it| !matches!(it, Expr::Literal(_))).count() <= 1;
        }
    });
    is_linear
}
