//! How a symbolic state was reached, as a term, so that substitution and choice apply to it.

use std::sync::Arc;

use crate::logic::Pattern;
use crate::model::{GlobalId, Head, ProcId, Program};
use crate::semantics::CheckKind;
use crate::syntax::Span;
use crate::term::{Op, Sort, Term};

/// The values of an entry are the arguments of its term.
#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Entry {
    Nothing,
    Step(Target, Option<Span>),
    /// The value of a `*`, and the variable that takes it.
    Input(Arc<str>),
    /// A parameter of the procedure under proof.
    Parameter(Arc<str>),
    /// A pending call is chosen: its arguments, then its number.
    Pick(ProcId),
    /// What follows is assumed behaviour, until the matching `Leave`. Its values are those that
    /// the contracts leave open.
    Enter(Origin),
    Leave,
    /// Named values that an origin leaves open.
    Values(Origin, Vec<Arc<str>>),
    /// The obligation in question arises here, from this statement. A condition may follow.
    Site(Option<Span>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    Global(GlobalId),
    Event(Head),
}

/// Whose behaviour a proof assumes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Past(ProcId),
    Callee(ProcId),
    Future(ProcId),
    Loop(Span),
    /// What the clauses of one kind allow, in a judgment about contracts alone.
    Compared(CheckKind),
}

impl Origin {
    /// The stretch in the user's words.
    pub fn name(self, program: &Program) -> String {
        match self {
            Origin::Callee(id) => format!("the call of `{}`", program.procedures[id].name),
            Origin::Past(_) | Origin::Compared(CheckKind::Before) => "the past".to_owned(),
            Origin::Future(_) | Origin::Compared(CheckKind::After) => "the future".to_owned(),
            Origin::Compared(_) => "the call".to_owned(),
            Origin::Loop(_) => "the loop".to_owned(),
        }
    }
}

impl Target {
    /// A step as the user would write it. A call's number is shown only if calls are `numbered`.
    pub fn show(self, program: &Program, values: &[Term], becomes: &str, numbered: bool) -> String {
        match self {
            Target::Global(global) => {
                format!("{} {becomes} {}", program.globals[global].name, values[0])
            }
            Target::Event(head) => {
                let shown = numbered || matches!(head, Head::Event(_));
                Pattern {
                    head,
                    args: values.iter().map(|value| shown.then(|| value.clone())).collect(),
                }
                .show(program)
            }
        }
    }
}

impl Entry {
    pub fn with(self, values: Vec<Term>) -> Term {
        Term::raw(Op::Entry(Arc::new(self)), values, Sort::History)
    }
}

impl Term {
    /// Stands for the history where none is kept.
    pub const UNRECORDED: Term = Term::Small(0);

    pub fn followed_by(&self, later: &Term) -> Term {
        match self {
            Term::Node(_) => {
                Term::raw(Op::Sequence, vec![self.clone(), later.clone()], Sort::History)
            }
            _ => Term::UNRECORDED,
        }
    }

    /// The entries of a history in order, taking the choices that `holds` makes.
    pub fn entries(&self, holds: impl Fn(&Term) -> bool) -> Vec<(&Entry, &[Term])> {
        let (mut entries, mut todo) = (Vec::new(), vec![self]);
        while let Some(history) = todo.pop() {
            match (history.op(), history.args()) {
                (Some(Op::Entry(entry)), values) => entries.push((entry.as_ref(), values)),
                (Some(Op::Ite), [condition, then, otherwise]) => {
                    todo.push(if holds(condition) { then } else { otherwise });
                }
                (_, parts) => todo.extend(parts.iter().rev()),
            }
        }
        entries
    }
}
