//! A trace as a row of slots, each of which may or may not hold a step.

use crate::history::Target;
use crate::logic::{Pattern, View};
use crate::model::{Control, Head};
use crate::term::{Sort, Term};

pub struct Slot {
    pub active: Term,
    pub content: Content,
}

pub enum Content {
    Known(Target, Vec<Term>),
    /// A term of the uninterpreted sort of events.
    Unknown(Term),
}

pub struct Row {
    pub slots: Vec<Slot>,
    /// The state before each slot, and after the last.
    pub states: Vec<View>,
}

impl Row {
    pub fn new(first: View) -> Row {
        Row { slots: Vec::new(), states: vec![first] }
    }

    pub fn last_state(&self) -> &View {
        &self.states[self.slots.len()]
    }

    pub fn push(&mut self, slot: Slot, after: &View) {
        let state = self
            .last_state()
            .map(|global, old| slot.active.ite(after.get(global).unwrap_or(old), old));
        self.states.push(state);
        self.slots.push(slot);
    }
}

/// The kind of an assignment. Control events follow, then the declared events.
const ASSIGNMENT: usize = 0;
const FIRST_DECLARED: usize = 1 + Control::ALL.len();

fn field(name: &str, event: &Term, sort: Sort) -> Term {
    // No function of a program has a dot in its name.
    Term::apply(format!("event.{name}").into(), vec![event.clone()], sort)
}

pub fn argument(event: &Term, position: usize, sort: Sort) -> Term {
    field(&format!("{sort:?}{position}").to_lowercase(), event, sort)
}

/// That an unknown step has this target. Without a procedure, a control event may name any.
pub fn has_target(event: &Term, target: Target) -> Term {
    let (kind, subject) = match target {
        Target::Global(global) => (ASSIGNMENT, Some(global)),
        Target::Event(Head::Control(control, procedure)) => (1 + control as usize, procedure),
        Target::Event(Head::Event(declared)) => (FIRST_DECLARED + declared, None),
    };
    let names = subject.map_or(Term::TRUE, |subject| {
        field("subject", event, Sort::Int).equals(&Term::count(subject))
    });
    field("kind", event, Sort::Int).equals(&Term::count(kind)).and(&names)
}

impl Content {
    pub fn is_assignment(&self) -> Term {
        match self {
            Content::Known(target, _) => Term::Bool(matches!(target, Target::Global(_))),
            Content::Unknown(event) => {
                field("kind", event, Sort::Int).equals(&Term::count(ASSIGNMENT))
            }
        }
    }

    pub fn is_declared(&self) -> Term {
        match self {
            Content::Known(target, _) => {
                Term::Bool(matches!(target, Target::Event(Head::Event(_))))
            }
            Content::Unknown(event) => {
                Term::count(FIRST_DECLARED).at_most(&field("kind", event, Sort::Int))
            }
        }
    }

    pub fn matches(&self, pattern: &Pattern) -> Term {
        match self {
            Content::Known(Target::Global(_), _) => Term::FALSE,
            Content::Known(Target::Event(head), values) => {
                pattern.matches(*head, &values.iter().cloned().map(Some).collect::<Vec<_>>())
            }
            Content::Unknown(event) => {
                let named = pattern.args.iter().enumerate().filter_map(|(position, wanted)| {
                    wanted
                        .as_ref()
                        .map(|wanted| argument(event, position, wanted.sort()).equals(wanted))
                });
                Term::all(named.chain([has_target(event, Target::Event(pattern.head))]))
            }
        }
    }
}
