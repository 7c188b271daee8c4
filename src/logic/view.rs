//! A state, as far as formulas can see it.

use std::sync::Arc;

use crate::model::GlobalId;
use crate::term::{Identity, Kind, Selection, Substitution, Symbol, Term};

/// One state, as the values of those globals that some formula reads.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct View(Option<Arc<[(GlobalId, Term)]>>);

impl View {
    pub fn new(values: Vec<(GlobalId, Term)>) -> View {
        View((!values.is_empty()).then(|| values.into()))
    }

    pub fn values(&self) -> &[(GlobalId, Term)] {
        self.0.as_deref().unwrap_or_default()
    }

    pub fn get(&self, global: GlobalId) -> Option<&Term> {
        self.values().iter().find(|(id, _)| *id == global).map(|(_, value)| value)
    }

    pub fn map(&self, mut change: impl FnMut(GlobalId, &Term) -> Term) -> View {
        View::new(self.values().iter().map(|(id, value)| (*id, change(*id, value))).collect())
    }

    /// The term with this state's values in place of the globals.
    pub fn read(&self, term: &Term) -> Term {
        self.reader().apply(term)
    }

    /// The same for many terms.
    pub fn reader(&self) -> Substitution<'_> {
        let value = |_: &Term, symbol: &Symbol| match symbol.identity {
            Identity::Global(global) => self.get(global).cloned(),
            _ => None,
        };
        Substitution::new(Selection::of_kinds(&[Kind::Global]), value)
    }
}
