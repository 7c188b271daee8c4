//! Stretches of which only a formula and a frame are known.

use std::sync::Arc;

use super::Assumption;
use crate::history::{Entry, Origin};
use crate::logic::View;
use crate::model::{Control, EventId, GlobalId, Head, ProcId, Program, Type};
use crate::term::{Id, Term};

/// A stretch of any length, known by a formula and a frame.
#[derive(Clone)]
pub struct Segment {
    pub anchor: Id,
    pub origin: Origin,
    /// Nothing precedes it, so nothing is known of its first state.
    pub opens_trace: bool,
    /// If it is open, it holds for all values of its variables.
    pub assumed: Assumption,
    pub alphabet: Arc<Alphabet>,
    /// The globals that it may assign.
    pub changes: Vec<Change>,
    /// The symbols for values that no equation fixes.
    pub open: Vec<Term>,
    pub before: View,
}

impl Segment {
    /// A segment with the same assumption, but any first state and any steps.
    pub fn unframed(&self, everything: &Arc<Alphabet>) -> Segment {
        let watched = self.before.values().iter().cloned();
        // One more stands for the globals that no formula reads.
        let change = |(global, value): (GlobalId, Term)| Change {
            global,
            before: value.clone(),
            after: value,
        };
        Segment {
            opens_trace: true,
            alphabet: everything.clone(),
            changes: watched.chain([(GlobalId::MAX, Term::FALSE)]).map(change).collect(),
            ..self.clone()
        }
    }

    /// Opens its part of a history. A past also tells the `first` values of what it may assign.
    pub fn enter_entry(&self, first: Vec<Term>) -> Term {
        let enter = Entry::Enter(self.origin).with(self.open.clone());
        if !self.opens_trace {
            return enter;
        }
        let globals = self.changes.iter().map(|change| change.global).collect();
        enter.followed_by(&Entry::First(globals).with(first))
    }

    /// Closes its part of a history. A past also tells the state that it leaves.
    pub fn leave_entry(&self, program: &Program) -> Term {
        let leave = Entry::Leave.with(Vec::new());
        if !self.opens_trace {
            return leave;
        }
        let name = |&Change { global, .. }: &Change| {
            (program.globals[global].name.as_str().into(), Some(global))
        };
        let state = Entry::Values(self.origin, self.changes.iter().map(name).collect());
        state
            .with(self.changes.iter().map(|change| change.after.clone()).collect())
            .followed_by(&leave)
    }
}

#[derive(Clone)]
pub struct Change {
    pub global: GlobalId,
    pub before: Term,
    pub after: Term,
}

/// The events that a segment may hold.
pub struct Alphabet {
    pub events: Vec<(EventId, Vec<Type>)>,
    /// For each kind of control event, the procedures that it may name, in rising order.
    pub controls: [(Control, Vec<ProcId>); 6],
}

impl Alphabet {
    pub fn types(&self, head: Head) -> &[Type] {
        match head {
            Head::Control(..) => &[Type::Int],
            Head::Event(id) => self.events.iter().find(|event| event.0 == id).map_or(&[], |e| &e.1),
        }
    }
}
