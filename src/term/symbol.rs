//! Symbols: the unknowns of a term.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{Op, Sort, Term, fingerprint};

pub type SymbolId = u32;

/// The calculus numbers its symbols in order, so a piece of an update owns a range of ids. A copy
/// of that piece keeps the ids and changes `copy`. The name is for people only.
#[derive(Clone, Debug)]
pub struct Symbol {
    pub id: SymbolId,
    pub copy: u128,
    pub sort: Sort,
    pub name: Arc<str>,
}

impl Symbol {
    /// Another symbol of the same id, fixed by `tag`.
    pub fn copied(&self, tag: &impl Hash) -> Term {
        Term::symbol(Symbol { copy: fingerprint(&(self.copy, tag)), ..self.clone() })
    }
}

impl Term {
    pub fn symbol(symbol: Symbol) -> Term {
        let sort = symbol.sort;
        Term::raw(Op::Symbol(symbol), Vec::new(), sort)
    }
}

impl PartialEq for Symbol {
    fn eq(&self, other: &Symbol) -> bool {
        (self.id, self.copy, self.sort) == (other.id, other.copy, other.sort)
    }
}

impl Eq for Symbol {}

impl Hash for Symbol {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.id, self.copy, self.sort).hash(hasher);
    }
}
