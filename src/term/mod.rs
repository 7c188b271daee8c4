//! The one term language that the calculus, the simplifier and the solvers share.
//!
//! Constructors normalise, and terms are compared and ordered by a 128-bit fingerprint of their
//! structure. So no table is shared between threads, and no result depends on their timing.

mod arithmetic;
mod binder;
mod display;
mod history;
mod logic;
mod maps;
mod occurrences;
mod quantifiers;
mod symbol;
#[cfg(test)]
pub mod tests;
mod traverse;

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use num_bigint::BigInt;
use siphasher::sip128::{Hasher128, SipHasher13};

pub use arithmetic::Linear;
pub use binder::{Binder, Binders, Supply};
pub use maps::MapSort;
pub use occurrences::{Occurrences, Selection};
pub use quantifiers::Variable;
pub use symbol::{Id, Identity, Kind, Namespace, Prophecy, Symbol};
pub use traverse::Substitution;

use crate::history::Entry;
use crate::model::{Type, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sort {
    Bool,
    Int,
    /// Uninterpreted; literals are distinct constants.
    Str,
    /// Uninterpreted: one step of an unrolled stretch.
    Event,
    /// The record of how a state was reached. Never reaches a solver.
    History,
    Map(&'static MapSort),
}

/// Booleans and small numbers are inline, so that threads do not contend for their counts.
#[derive(Clone)]
pub enum Term {
    Bool(bool),
    Small(i64),
    Node(Arc<Node>),
}

pub struct Node {
    pub op: Op,
    pub args: Vec<Term>,
    sort: Sort,
    fingerprint: u128,
    occurrences: Occurrences,
    range: Option<(i64, i64)>,
    /// The variables in it that no quantifier in it binds, in rising order.
    free: Box<[Variable]>,
    /// It holds no map, variable or quantifier.
    is_plain: bool,
}

#[derive(Clone, Debug, Hash, PartialEq, Eq)]
pub enum Op {
    /// A number too large for [`Term::Small`].
    Large(BigInt),
    Text(Arc<str>),
    Symbol(Symbol),
    /// An uninterpreted function, by its name and result. One name has one signature.
    Apply(Arc<str>, Sort),
    Not,
    And,
    Or,
    Ite,
    Equal,
    AtMost,
    /// A constant, and one coefficient for each argument.
    Sum(BigInt, Vec<BigInt>),
    /// Of two terms, neither a number.
    Times,
    /// Euclidean, and `x / 0 == 0`.
    Divide,
    /// Euclidean, and `x % 0 == x`.
    Remainder,
    /// Histories, one after the other.
    Sequence,
    /// One entry of a history, with its values as arguments.
    Entry(Arc<Entry>),
    /// The map that has its one argument at every key.
    Filled,
    /// A map, then all its keys.
    Select,
    /// A map, all its keys, and their new value.
    Store,
    Variable(Variable),
    Forall(Variable),
}

/// The fingerprint of anything that can be hashed.
pub fn fingerprint(value: &impl Hash) -> u128 {
    let mut hasher = SipHasher13::new();
    value.hash(&mut hasher);
    hasher.finish128().as_u128()
}

/// Runs one level of a recursion whose depth the input decides.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, work)
}

impl Term {
    pub const TRUE: Term = Term::Bool(true);
    pub const FALSE: Term = Term::Bool(false);

    /// Builds a node as it stands, without normalising.
    pub fn raw(op: Op, args: Vec<Term>, sort: Sort) -> Term {
        let mut hasher = SipHasher13::new();
        op.hash(&mut hasher);
        args.iter().for_each(|arg| hasher.write_u128(arg.fingerprint()));
        let occurrences = match &op {
            Op::Symbol(symbol) => Occurrences::of(symbol.identity),
            _ => args.iter().map(Term::occurrences).fold(Occurrences::default(), Occurrences::and),
        };
        let range = (sort == Sort::Int).then(|| arithmetic::range_of(&op, &args)).flatten();
        let fingerprint = hasher.finish128().as_u128();
        let is_plain = !matches!(sort, Sort::Map(_))
            && !matches!(op, Op::Variable(_))
            && args.iter().all(Term::is_plain);
        let free = if is_plain { Box::default() } else { quantifiers::free_in(&op, &args) };
        let node = Node { op, args, sort, fingerprint, occurrences, range, free, is_plain };
        Term::Node(Arc::new(node))
    }

    pub fn apply(function: Arc<str>, args: Vec<Term>, result: Sort) -> Term {
        Term::raw(Op::Apply(function, result), args, result)
    }

    pub fn fingerprint(&self) -> u128 {
        match self {
            Term::Bool(truth) => (1 << 64) | u128::from(*truth),
            Term::Small(number) => u128::from(number.cast_unsigned()),
            Term::Node(node) => node.fingerprint,
        }
    }

    pub fn sort(&self) -> Sort {
        match self {
            Term::Bool(_) => Sort::Bool,
            Term::Small(_) => Sort::Int,
            Term::Node(node) => node.sort,
        }
    }

    pub fn op(&self) -> Option<&Op> {
        match self {
            Term::Node(node) => Some(&node.op),
            _ => None,
        }
    }

    pub fn args(&self) -> &[Term] {
        match self {
            Term::Node(node) => &node.args,
            _ => &[],
        }
    }

    pub fn occurrences(&self) -> Occurrences {
        match self {
            Term::Node(node) => node.occurrences,
            _ => Occurrences::default(),
        }
    }

    /// Whether a symbol of one of these kinds occurs in it.
    pub fn has(&self, kinds: &[Kind]) -> bool {
        self.occurrences().has(kinds)
    }

    /// Bounds that an integer term keeps whatever its symbols are.
    pub fn range(&self) -> Option<(i64, i64)> {
        match self {
            Term::Bool(_) => None,
            Term::Small(number) => Some((*number, *number)),
            Term::Node(node) => node.range,
        }
    }

    /// Whether it is free of maps, variables and quantifiers, so that every solver can take it.
    pub fn is_plain(&self) -> bool {
        match self {
            Term::Node(node) => node.is_plain,
            _ => true,
        }
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Term::Bool(true))
    }

    pub fn is_false(&self) -> bool {
        matches!(self, Term::Bool(false))
    }

    pub fn is_literal(&self) -> bool {
        matches!(self.op(), None | Some(Op::Large(_) | Op::Text(_)))
    }

    pub fn as_value(&self) -> Option<Value> {
        match (self, self.op()) {
            (Term::Bool(truth), _) => Some(Value::Bool(*truth)),
            (_, Some(Op::Text(text))) => Some(Value::Str(text.clone())),
            _ => self.as_number().map(Value::Int),
        }
    }

    pub fn as_symbol(&self) -> Option<&Symbol> {
        match self.op() {
            Some(Op::Symbol(symbol)) => Some(symbol),
            _ => None,
        }
    }

    pub fn identity(&self) -> Option<Identity> {
        self.as_symbol().map(|symbol| symbol.identity)
    }
}

impl From<&Value> for Term {
    fn from(value: &Value) -> Term {
        match value {
            Value::Bool(truth) => Term::Bool(*truth),
            Value::Int(number) => Term::number(number.clone()),
            Value::Str(text) => Term::raw(Op::Text(text.clone()), Vec::new(), Sort::Str),
            Value::Future(number) => Term::count(*number),
        }
    }
}

impl From<Type> for Sort {
    fn from(ty: Type) -> Sort {
        match ty {
            // Futures are only ever compared, so their numbers can stand for them.
            Type::Int | Type::Future => Sort::Int,
            Type::Bool => Sort::Bool,
            Type::Str => Sort::Str,
        }
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        self.fingerprint() == other.fingerprint()
    }
}

impl Eq for Term {}

impl Ord for Term {
    fn cmp(&self, other: &Term) -> std::cmp::Ordering {
        self.fingerprint().cmp(&other.fingerprint())
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Term) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Term {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u128(self.fingerprint());
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if !self.args.is_empty() {
            with_stack(|| self.args.clear());
        }
    }
}
