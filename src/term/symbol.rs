//! Symbols: the unknowns of a term. Each says what it stands for, and so what binds it.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{Op, Sort, Term};
use crate::model::GlobalId;

/// What a [`Binder`](super::Binder) declares: a value that a run chooses, or the anchor of a node.
/// Those that are declared later are greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Identity {
    /// A value that a run chooses.
    Declared(Id),
    /// A value that an engine needs to cross a node. What binds the node's anchor binds it too.
    Auxiliary(Namespace, usize),
    /// A value that is fixed before the trace starts. The whole judgment binds it.
    Prophecy(Prophecy),
    /// A value that a task or round chooses, by its position in the effect that binds it.
    Local(usize),
    /// A fixed value in which the effects of tasks differ.
    Parameter(usize),
    /// The value of a global at the point that the crossing of a segment has reached.
    Current(GlobalId),
    /// An earlier value there, which an `observe` still holds.
    Register(usize),
    /// Bound by the `observe` at this depth.
    Observed(usize),
    /// A global, in whichever state the test is made.
    Global(GlobalId),
    /// The truth of a condition's `past(…)` at this position, until a probe takes its place.
    Past(usize),
    /// The value of the `*` at this position in one run, which a search follows without an update.
    Input(usize),
}

/// The variants of [`Identity`] that have no [`Id`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Prophecy,
    Local,
    Parameter,
    Current,
    Register,
    Observed,
    Global,
    Past,
    Input,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Prophecy {
    /// The value that a task or round will choose. Each probe, named by its result, guesses it anew.
    Choice { of: Id, probe: Option<Id> },
    /// A value for which a `forall` fails, if it does.
    Arbitrary { series: usize, index: usize },
    /// Which of the debts of one clause is left unpaid.
    Debt,
    /// Whether a countermodel has more steps than it needs.
    Detours,
}

/// An endless row of auxiliary symbols. A [`Supply`](super::Supply) gives each one out once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Namespace {
    pub(super) anchor: Id,
    pub(super) is_second: bool,
    pub(super) number: u32,
}

#[derive(Clone, Debug)]
pub struct Symbol {
    pub identity: Identity,
    pub sort: Sort,
    /// For people only.
    pub name: Arc<str>,
}

impl Kind {
    /// Those that have no one value along a trace.
    pub const VARYING: &[Kind] = &[
        Kind::Local,
        Kind::Parameter,
        Kind::Current,
        Kind::Register,
        Kind::Observed,
        Kind::Global,
    ];
}

impl Identity {
    pub fn term(self, sort: Sort, name: impl Into<Arc<str>>) -> Term {
        Term::raw(Op::Symbol(Symbol { identity: self, sort, name: name.into() }), Vec::new(), sort)
    }

    /// The declaration that it goes back to.
    pub fn id(self) -> Option<Id> {
        match self {
            Identity::Declared(id) | Identity::Auxiliary(Namespace { anchor: id, .. }, _) => {
                Some(id)
            }
            _ => None,
        }
    }

    pub fn kind(self) -> Option<Kind> {
        Some(match self {
            Identity::Declared(_) | Identity::Auxiliary(..) => return None,
            Identity::Prophecy(_) => Kind::Prophecy,
            Identity::Local(_) => Kind::Local,
            Identity::Parameter(_) => Kind::Parameter,
            Identity::Current(_) => Kind::Current,
            Identity::Register(_) => Kind::Register,
            Identity::Observed(_) => Kind::Observed,
            Identity::Global(_) => Kind::Global,
            Identity::Past(_) => Kind::Past,
            Identity::Input(_) => Kind::Input,
        })
    }
}

impl Namespace {
    pub fn symbol(self, index: usize, sort: Sort, name: &str) -> Term {
        Identity::Auxiliary(self, index).term(sort, name)
    }

    /// Its symbol at `index`, with the sort and the name of `like`.
    pub fn copy(self, index: usize, like: &Symbol) -> Term {
        like.renamed(Identity::Auxiliary(self, index))
    }
}

impl Symbol {
    pub fn renamed(&self, identity: Identity) -> Term {
        identity.term(self.sort, self.name.clone())
    }
}

impl PartialEq for Symbol {
    fn eq(&self, other: &Symbol) -> bool {
        (self.identity, self.sort) == (other.identity, other.sort)
    }
}

impl Eq for Symbol {}

impl Hash for Symbol {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.identity, self.sort).hash(hasher);
    }
}
