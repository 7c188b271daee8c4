//! The verification conditions of one contract: Horn clauses over the invariants of its points.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::automaton::Automaton;
use super::term::{Op, Term};
pub use crate::model::is_known_by_contract;
use crate::model::{Contract, ProcId, Program, Type};
use crate::syntax::Span;

/// What has a proof of its own: a contract, or `init` with all of its own.
#[derive(Clone, Copy)]
pub struct Unit<'a> {
    pub procedure: ProcId,
    pub contract: Option<&'a Contract>,
}

impl<'a> Unit<'a> {
    /// All that a file needs. Under the event loop, a contract of a procedure that is not atomic
    /// is checked at each call, within the proof of `init`.
    pub fn all(program: &'a Program) -> Vec<Unit<'a>> {
        let procedures = program.procedures.iter().enumerate();
        let modular = procedures.filter(|(id, _)| is_known_by_contract(program, *id));
        let contracts = modular.flat_map(|(procedure, it)| {
            it.contracts.iter().map(move |contract| Unit { procedure, contract: Some(contract) })
        });
        contracts.chain(program.init.map(|procedure| Unit { procedure, contract: None })).collect()
    }

    pub fn title(self) -> &'a str {
        self.contract.map_or("init", |contract| &contract.title)
    }
}

/// How the conditions are laid out. Every layout is sound, so a certificate may choose.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Layout {
    /// Rounds of each loop, and levels of each recursion, that are written out first.
    pub unroll: usize,
    /// Up to this many pending calls are written out in all their orders.
    pub orders: usize,
    /// Whether all pending calls of a procedure share one bag, and all debts of a clause one
    /// monitor, also those that their literals tell apart.
    pub pooled: bool,
    /// The `!` statements, by name, whose calls are not pooled.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub apart: BTreeSet<String>,
    /// Whether a bag counts its tasks by the values that they hold.
    pub by_value: bool,
    /// Whether a bag sums up the numbers that its tasks hold.
    pub sums: bool,
    /// Unless 0, the monitor of a `mu` has so many states, and a stack that follows recursion.
    pub pushdown: usize,
}

pub struct System {
    pub points: Vec<Point>,
    pub conditions: Vec<Condition>,
    /// The strings, by their numbers.
    pub texts: Arc<[Arc<str>]>,
}

/// A place that needs an invariant.
#[derive(Clone)]
pub struct Point {
    /// Counts statements, so it does not change with comments or layout.
    pub name: String,
    pub kind: PointKind,
    pub span: Option<Span>,
    pub variables: Vec<Variable>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum PointKind {
    Loop,
    /// Inside a stretch that is known by a formula.
    Segment,
    /// Between two pending calls.
    Schedule,
    /// Between two turns of the event loop.
    EventLoop,
    /// As a recursive call starts.
    Entry,
    /// As it ends.
    Summary,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Arc<str>,
    pub ty: Type,
    pub keys: Vec<Type>,
    pub role: Role,
    /// For the value that a variable had as the point's loop or call began, that variable.
    pub entry_of: Option<usize>,
}

#[derive(Clone, Debug)]
pub enum Role {
    /// A global or a local.
    Program,
    /// An uninterpreted function, or a prophecy variable.
    Rigid,
    /// A copy of what a call is given or gives.
    Interface,
    /// The state of a monitor.
    Monitor(Arc<Automaton>),
    /// A number of tasks.
    Count,
    /// A sum of numbers that tasks hold.
    Sum,
    Ghost,
}

/// For all values of its unknowns, the premise implies the conclusion. [`Op::Holds`] stands only
/// under `and` and `or` in a premise, or as a whole conclusion.
pub struct Condition {
    pub premise: Term,
    pub conclusion: Term,
    /// The step of the proof that it is, in words.
    pub step: String,
    pub span: Option<Span>,
}

impl Condition {
    /// The point whose invariant it concludes. None for a check of the program.
    pub fn head(&self) -> Option<usize> {
        if let Op::Holds(point) = self.conclusion.op { Some(point) } else { None }
    }
}
