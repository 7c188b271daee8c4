//! Trace updates, and the local judgments on them that the calculus leaves to be decided.
//!
//! An update is in single-assignment form: its terms already hold the values of the variables.
//! A symbol stands for some value that a run may choose, and a [`Binder`] says which runs share
//! that value: the judgment's for the whole trace, a fragment's for one run of a task or round, and
//! a schedule's for the state in which one task starts.
//!
//! A node that stands for traces of any length has an *anchor*. It is declared like a symbol, and
//! the auxiliary symbols that an engine needs at the node are bound where the anchor is.

mod assumption;
mod footprint;
mod scoping;
mod segment;

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

pub use assumption::Assumption;
pub use footprint::Footprint;
pub use segment::{Alphabet, Change, Segment};

use crate::history::{Entry, Target};
use crate::logic::{Action, Formula, Instance, View};
use crate::model::ProcId;
use crate::semantics::Check;
use crate::syntax::Span;
use crate::term::{Binder, Id, Term};

/// An update with all obligations on it.
#[derive(Clone)]
pub struct Judgment {
    pub title: String,
    /// No goal or probe has a symbol that another binder declares.
    pub binder: Binder,
    /// For an engine that takes the whole update as one node.
    pub anchor: Id,
    pub update: Vec<Node>,
    pub obligations: Vec<Obligation>,
    pub probes: Vec<Probe>,
    /// Conditions on the globals from the program's text: candidates for invariants, likeliest first.
    pub hints: Vec<Term>,
    /// How many of them come from clauses. The others are the conditions of branches.
    pub goal_hints: usize,
}

impl Judgment {
    /// The obligations that a proof needs.
    pub fn due(&self) -> impl Iterator<Item = ObligationId> {
        (0..self.obligations.len()).filter(|&id| !self.is_question(id))
    }

    pub fn reachability_questions(&self) -> impl Iterator<Item = ObligationId> {
        (0..self.obligations.len()).filter(|&id| self.is_question(id))
    }

    /// The obligations that are refuted in one pass: all state goals, and each trace goal alone.
    pub fn groups(
        &self,
        obligations: impl Iterator<Item = ObligationId>,
    ) -> Vec<Vec<ObligationId>> {
        let (states, traces): (Vec<ObligationId>, Vec<ObligationId>) =
            obligations.partition(|&id| self.obligations[id].goal == Goal::State);
        let states = Some(states).filter(|states| !states.is_empty());
        states.into_iter().chain(traces.into_iter().map(|id| vec![id])).collect()
    }

    fn is_question(&self, id: ObligationId) -> bool {
        matches!(self.obligations[id].claim, Claim::Unreachable { .. })
    }
}

pub type ObligationId = usize;
pub type ProbeId = usize;

/// A formula whose truth on the trace so far is needed: a `past(…)`, or the `before` of one of
/// several contracts.
#[derive(Clone)]
pub struct Probe {
    pub formula: Formula,
    /// If it is open, some closed instances of it, which are probes too.
    pub instances: Vec<(Instance, ProbeId)>,
    /// It is there only as such an instance.
    pub is_instance: bool,
}

/// One clause with one goal, wherever in the update it is due.
#[derive(Clone)]
pub struct Obligation {
    pub claim: Claim,
    pub goal: Goal,
    /// The statements that raise it.
    pub sites: Vec<Span>,
    /// The probes that it consults, and the instances that it is likely to need.
    pub probes: BTreeSet<ProbeId>,
}

impl Obligation {
    /// Whether both come from one clause, and share a statement if any raises them.
    pub fn is_like(&self, other: &Obligation) -> bool {
        self.claim == other.claim
            && (self.sites.is_empty() || self.sites.iter().any(|site| other.sites.contains(site)))
    }

    pub fn check(&self) -> Option<&Check> {
        match &self.claim {
            Claim::Check(check) => Some(check),
            _ => None,
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Claim {
    Check(Check),
    /// No run needs more rounds or levels of this statement than were unrolled.
    WithinBound(Span),
    /// No run gets to, or past, this statement. Asked only to find code that is cut off, and
    /// not inside a task: the obligation's `sites` are the places where it was left unasked.
    Unreachable {
        statement: Span,
        past: bool,
    },
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Goal {
    /// The condition of each [`Node::Check`].
    State,
    /// From the first state to each [`Node::Judge`].
    Prefix(Formula),
    /// From a [`Node::Begin`] to the next [`Node::Judge`].
    Stretch(Formula),
    /// From each [`Node::Begin`] to the [`Node::End`].
    Suffix(Formula),
}

impl Goal {
    pub fn map(&self, change: impl FnOnce(&Formula) -> Formula) -> Goal {
        match self {
            Goal::State => Goal::State,
            Goal::Prefix(formula) => Goal::Prefix(change(formula)),
            Goal::Stretch(formula) => Goal::Stretch(change(formula)),
            Goal::Suffix(formula) => Goal::Suffix(change(formula)),
        }
    }

    pub fn formula(&self) -> Option<&Formula> {
        match self {
            Goal::State => None,
            Goal::Prefix(formula) | Goal::Stretch(formula) | Goal::Suffix(formula) => Some(formula),
        }
    }
}

#[derive(Clone)]
pub enum Node {
    Step(Step),
    Assume(Term),
    /// An entry for the history alone.
    Note(Term),
    Check(Site),
    Begin(Site),
    Judge(Site),
    End(View),
    /// The last that is known of a state, before a loop's variables take open values.
    Farewell(View),
    /// Makes `result` the truth of a probe on the trace so far, for all values of its variables.
    Probe {
        probe: ProbeId,
        result: Term,
        state: View,
    },
    /// What follows allows more than the program does, so no countermodel may pass here.
    Approximation,
    Segment(Arc<Segment>),
    Branch(Term, Arc<[Node]>, Arc<[Node]>),
    /// An anchor, and any number of rounds, each from a state of its own. Holds no obligation.
    Repeat(Id, Arc<Fragment>),
    Schedule(Arc<Schedule>),
}

#[derive(Clone)]
pub struct Step {
    pub target: Target,
    pub values: Vec<Term>,
    pub before: View,
    pub after: View,
    pub span: Option<Span>,
}

impl Step {
    pub fn action(&self) -> Action {
        match self.target {
            Target::Global(_) => Action::Assignment,
            Target::Event(head) => {
                Action::Event(head, self.values.iter().cloned().map(Some).collect())
            }
        }
    }

    pub fn entry(&self) -> Term {
        Entry::Step(self.target, self.span).with(self.values.clone())
    }
}

#[derive(Clone)]
pub struct Site {
    pub obligation: ObligationId,
    /// For a `Check`, what must hold. Otherwise, when the goal is due here.
    pub condition: Term,
    pub state: View,
    pub span: Option<Span>,
    /// The history's entry for the names in the clause.
    pub scope: Term,
}

impl Site {
    /// Its part of a history. `shown` is the condition that fails here, if one does.
    pub fn mark(&self, shown: Option<&Term>) -> Term {
        self.scope.followed_by(&Entry::Site(self.span).with(shown.into_iter().cloned().collect()))
    }
}

/// An update that can run many times, each time with other values for the symbols that it binds.
pub struct Fragment {
    pub binder: Binder,
    pub update: Vec<Node>,
    footprint: OnceLock<Footprint>,
}

impl Fragment {
    pub fn new(binder: Binder, update: Vec<Node>) -> Self {
        Self { binder, update, footprint: OnceLock::new() }
    }

    pub fn footprint(&self) -> &Footprint {
        self.footprint.get_or_init(|| Footprint::of(&self.update))
    }
}

/// Pending calls, which run one after the other in any order.
pub struct Schedule {
    pub anchor: Id,
    /// What the tasks may assign. A variable's position here is its *slot*.
    pub variables: Vec<Variable>,
    /// Binds the variables' `entry` symbols in the tasks, each at the position of its slot.
    pub entries: Binder,
    pub tasks: Vec<Task>,
    /// All globals of the proof, with `entry` symbols for the variables.
    pub state: View,
}

#[derive(Clone)]
pub struct Variable {
    pub before: Term,
    /// Its value as any one task starts.
    pub entry: Term,
    pub after: Term,
}

pub struct Task {
    pub procedure: ProcId,
    pub fragment: Fragment,
    /// The variables that it changes, by slot, and their values when it ends.
    pub writes: Vec<(usize, Term)>,
    /// None for the calls that a loop makes: any number, and without obligations.
    pub count: Option<usize>,
}
