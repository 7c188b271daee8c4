//! Event patterns over terms.

use crate::model::Head;
use crate::term::Term;

#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Pattern {
    pub head: Head,
    /// None is any value.
    pub args: Vec<Option<Term>>,
}

impl Pattern {
    /// Matches every event with this head.
    pub fn any(head: Head) -> Pattern {
        Pattern { head, args: Vec::new() }
    }

    pub fn admits_head(&self, head: Head) -> bool {
        match (self.head, head) {
            (Head::Control(kind, one), Head::Control(other_kind, other)) => {
                kind == other_kind && (one == other || one.is_none() || other.is_none())
            }
            _ => self.head == head,
        }
    }

    /// When this event matches. An argument None stands for a value that no pattern names.
    pub fn matches(&self, head: Head, args: &[Option<Term>]) -> Term {
        if !self.admits_head(head) {
            return Term::FALSE;
        }
        Term::all(self.args.iter().zip(args).map(|pair| match pair {
            (None, _) => Term::TRUE,
            (Some(_), None) => Term::FALSE,
            (Some(wanted), Some(given)) => wanted.equals(given),
        }))
    }

    /// False only if no event matches both.
    pub fn may_overlap(&self, other: &Pattern) -> bool {
        let distinct = |pair: (&Option<Term>, &Option<Term>)| match pair {
            (Some(one), Some(other)) => one.is_literal() && other.is_literal() && one != other,
            _ => false,
        };
        self.admits_head(other.head) && !self.args.iter().zip(&other.args).any(distinct)
    }

    pub fn map(&self, change: &mut impl FnMut(&Term) -> Term) -> Pattern {
        let args = self.args.iter().map(|arg| arg.as_ref().map(&mut *change)).collect();
        Pattern { head: self.head, args }
    }
}
