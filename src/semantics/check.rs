//! The checks that a run can break.

use crate::syntax::Span;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Check {
    pub kind: CheckKind,
    /// The title of the contract or the name of the event; for `assert` and `invariant`, the
    /// procedure that holds it, which an `invariant` item has not; for a deadlock, the procedure
    /// that holds the `await` in `clause`.
    pub owner: String,
    /// None for the `before` of a built-in event.
    pub clause: Option<Span>,
    /// The statement that made the call or the event.
    pub site: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CheckKind {
    Before,
    Requires,
    During,
    Ensures,
    After,
    Assert,
    Invariant,
    /// At least one of several contracts must apply. The owner is the procedure.
    Applies,
    /// No task can run, and some task has not ended.
    Deadlock,
}

impl Check {
    pub fn of_invariant_item(clause: Option<Span>) -> Self {
        Self { kind: CheckKind::Invariant, owner: String::new(), clause, site: None }
    }

    /// Whether both check one clause, at whatever sites.
    pub fn is_same_clause(&self, other: &Check) -> bool {
        (self.kind, &self.owner, self.clause) == (other.kind, &other.owner, other.clause)
    }
}

impl CheckKind {
    pub fn keyword(self) -> &'static str {
        match self {
            CheckKind::Before => "before",
            CheckKind::Requires => "requires",
            CheckKind::During => "during",
            CheckKind::Ensures => "ensures",
            CheckKind::After => "after",
            CheckKind::Assert => "assert",
            CheckKind::Invariant => "invariant",
            CheckKind::Applies => "contract",
            CheckKind::Deadlock => "deadlock",
        }
    }
}
