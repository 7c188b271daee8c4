//! Binders, which say where a symbol means something, and the supply of auxiliary symbols.

use std::cell::Cell;
use std::sync::Arc;

use super::{Id, Identity, Namespace, Selection, Sort, Symbol, Term};

/// Reads "there are values for these". What it stands before can run many times, and each run has
/// values of its own.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Binder(
    /// In rising order.
    Arc<Vec<Id>>,
);

/// The binders around one place in an update, outermost first.
#[derive(Clone)]
pub struct Binders(Vec<Binder>);

/// Gives out auxiliary symbols for one crossing of a node. No two that it gives are the same.
pub struct Supply {
    anchor: Id,
    is_second: bool,
    opened: Cell<u32>,
}

impl Binder {
    pub fn ids(&self) -> &[Id] {
        &self.0
    }

    /// Where it declares the symbol. An auxiliary one has no position.
    pub fn position(&self, symbol: &Symbol) -> Option<usize> {
        let Identity::Declared(id) = symbol.identity else { return None };
        self.0.binary_search(&id).ok()
    }

    pub fn binds(&self, symbol: &Symbol) -> bool {
        symbol.identity.id().is_some_and(|id| self.declares(id))
    }

    pub fn declares(&self, id: Id) -> bool {
        self.0.binary_search(&id).is_ok()
    }

    pub fn selection(&self) -> Selection {
        Selection::since(self.0.first().copied())
    }

    /// The distinct symbols in `roots` that it binds.
    pub fn symbols_in<'t>(&self, roots: impl IntoIterator<Item = &'t Term>) -> Vec<&'t Term> {
        Term::symbols_where(roots, self.selection(), |symbol| self.binds(symbol))
    }

    pub fn occurs_in(&self, term: &Term) -> bool {
        term.occurrences().newest.is_some_and(|id| self.declares(id))
            || !self.symbols_in([term]).is_empty()
    }
}

impl FromIterator<Id> for Binder {
    fn from_iter<I: IntoIterator<Item = Id>>(ids: I) -> Binder {
        let mut ids: Vec<Id> = ids.into_iter().collect();
        ids.sort_unstable();
        Binder(ids.into())
    }
}

impl Binders {
    pub fn new(outermost: Binder) -> Binders {
        Binders(vec![outermost])
    }

    pub fn open(&mut self, binder: Binder) {
        self.0.push(binder);
    }

    /// Gives the innermost binder, with all that was declared in it.
    pub fn close(&mut self) -> Binder {
        self.0.pop().expect("only a binder that was opened is closed")
    }

    pub fn innermost(&self) -> &Binder {
        &self.0[self.0.len() - 1]
    }

    /// Adds `id`, which is greater than all before it, to the innermost binder.
    pub fn declare(&mut self, id: Id) {
        let Binder(ids) = self.0.last_mut().expect("the outermost binder is closed last");
        Arc::make_mut(ids).push(id);
    }

    pub fn binds(&self, symbol: &Symbol) -> bool {
        self.0.iter().any(|binder| binder.binds(symbol))
    }

    /// Whether the place lies in something that can run many times.
    pub fn is_nested(&self) -> bool {
        self.0.len() > 1
    }

    /// The distinct symbols in `roots` whose values differ between the runs that pass this place.
    pub fn varying_in<'t>(&self, roots: impl IntoIterator<Item = &'t Term>) -> Vec<&'t Term> {
        let inner = &self.0[1..];
        let selection =
            inner.iter().map(Binder::selection).fold(Selection::default(), Selection::or);
        Term::symbols_where(roots, selection, |symbol| inner.iter().any(|it| it.binds(symbol)))
    }

    /// The distinct symbols in `roots` that need a binder, and have none here.
    pub fn free_in<'t>(&self, roots: impl IntoIterator<Item = &'t Term>) -> Vec<&'t Term> {
        Term::symbols_where(roots, Selection::DECLARED, |symbol| !self.binds(symbol))
    }
}

impl Supply {
    /// Two supplies for one anchor give the same symbols. So their results may be joined as
    /// alternatives, and must not be conjoined.
    pub fn first(anchor: Id) -> Supply {
        Supply { anchor, is_second: false, opened: Cell::new(0) }
    }

    /// For a crossing whose result is conjoined with that of a first one. The two share no symbol.
    pub fn second(anchor: Id) -> Supply {
        Supply { is_second: true, ..Supply::first(anchor) }
    }

    pub fn open(&self) -> Namespace {
        let number = self.opened.replace(self.opened.get() + 1);
        Namespace { anchor: self.anchor, is_second: self.is_second, number }
    }

    pub fn fresh(&self, sort: Sort, name: &str) -> Term {
        self.open().symbol(0, sort, name)
    }
}
