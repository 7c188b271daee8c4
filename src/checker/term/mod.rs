//! Terms as they are written. Constructors fold constants and do nothing else.
//!
//! Every value that is no Boolean is an integer: strings and futures are only compared, so any
//! numbering of them will do. A map is a term over [`Name::Key`], read by putting keys in.

mod traverse;

use std::hash::{BuildHasher, Hash, Hasher, RandomState};
use std::sync::{Arc, LazyLock};

use num_bigint::BigInt;
use num_traits::Zero;
use siphasher::sip128::{Hasher128, SipHasher13};

use crate::model::{Type, divide, remainder};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Name {
    /// A constant or function of which only the facts beside it tell. Those made for one state
    /// share a `family`.
    Unknown { family: u32, id: u32 },
    /// A value for which the quantified formula of this number fails, if there is any. The
    /// conclusion's lemmas have the number 0.
    Witness(usize, usize),
    /// A key of the map that the term stands for.
    Key(usize),
    /// The state's variable of this index, applied to its keys.
    Variable(usize),
    /// An argument of the step that a monitor reads, or a value that a suspended task holds.
    Argument(usize),
    /// A monitor's state (0), or a value that it has observed.
    Register(usize),
    /// Bound by an `observe` at this depth.
    Observed(usize),
    /// The value that an `observe` has just read from this global.
    Seen(usize),
    /// Bound by a quantifier of the program.
    Bound(u32),
    /// The same, while the quantifier's body is built.
    Unbound(u32),
    /// Bound by a quantifier of a lemma.
    Every(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Op {
    Truth(bool),
    Number(BigInt),
    Name(Name),
    Not,
    And,
    Or,
    Ite,
    Equal,
    AtMost,
    Plus,
    Times,
    /// Euclidean, and `x / 0 == 0`.
    Divide,
    /// Euclidean, and `x % 0 == x`.
    Remainder,
    /// Its variables, and then its body.
    Forall,
    /// The invariant of this point holds of these values of its variables.
    Holds(usize),
}

#[derive(Debug)]
pub struct Node {
    pub op: Op,
    pub args: Vec<Term>,
    pub ty: Type,
    /// Terms are equal if these 128 bits of SipHash are.
    pub fingerprint: u128,
    /// Whether a name in it stands for something that [`Term::fill`] could put in.
    pub is_open: bool,
}

#[derive(Clone, Debug)]
pub struct Term(Arc<Node>);

/// Drawn at random, so that a certificate's author cannot aim at a collision.
static KEY: LazyLock<[u64; 2]> = LazyLock::new(|| [0, 1].map(|it| RandomState::new().hash_one(it)));

/// Runs one level of a recursion whose depth the input decides.
pub fn deep<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, work)
}

impl Term {
    fn node(op: Op, args: Vec<Term>, ty: Type) -> Term {
        let mut hasher = SipHasher13::new_with_keys(KEY[0], KEY[1]);
        (&op, &args, ty).hash(&mut hasher);
        let is_open = args.iter().any(|arg| arg.is_open)
            || matches!(op, Op::Name(name) if !matches!(name, Name::Unknown { .. } | Name::Witness(..)));
        Term(Arc::new(Node { op, args, ty, fingerprint: hasher.finish128().as_u128(), is_open }))
    }

    pub fn truth(truth: bool) -> Term {
        Term::node(Op::Truth(truth), Vec::new(), Type::Bool)
    }

    pub fn number(number: impl Into<BigInt>, ty: Type) -> Term {
        Term::node(Op::Number(number.into()), Vec::new(), ty)
    }

    pub fn int(number: impl Into<BigInt>) -> Term {
        Term::number(number, Type::Int)
    }

    /// The empty string and the future that was never assigned both have the number 0.
    pub fn initial(ty: Type) -> Term {
        if ty == Type::Bool { Term::truth(false) } else { Term::number(0, ty) }
    }

    pub fn name(name: Name, ty: Type) -> Term {
        Term::apply(name, Vec::new(), ty)
    }

    pub fn apply(name: Name, args: Vec<Term>, ty: Type) -> Term {
        Term::node(Op::Name(name), args, ty)
    }

    /// A name of each of these types, numbered from 0.
    pub fn numbered(name: impl Fn(usize) -> Name, types: &[Type]) -> Vec<Term> {
        types.iter().enumerate().map(|(index, &ty)| Term::name(name(index), ty)).collect()
    }

    /// The keys of a map with these key types.
    pub fn keys(types: &[Type]) -> Vec<Term> {
        Term::numbered(Name::Key, types)
    }

    pub fn types(terms: &[Term]) -> Vec<Type> {
        terms.iter().map(|term| term.ty).collect()
    }

    /// The operator on these arguments, which must have the types that it takes.
    pub fn build(op: Op, args: Vec<Term>, ty: Type) -> Term {
        let numbers =
            (args.first().and_then(Term::as_number), args.get(1).and_then(Term::as_number));
        match (&op, args.as_slice(), numbers) {
            (Op::And, ..) => Term::connect(op, true, args),
            (Op::Or, ..) => Term::connect(op, false, args),
            (Op::Not, [only], _) if only.op == Op::Not => only.args[0].clone(),
            (Op::Not, [only], _) if only.is_literal() => Term::truth(only.is(false)),
            (Op::Ite, [test, then, other], _) if test.is(true) || then == other => then.clone(),
            (Op::Ite, [test, _, other], _) if test.is(false) => other.clone(),
            (Op::Ite, [test, then, other], _) if then.is(true) => test.or(other),
            (Op::Ite, [test, then, other], _) if then.is(false) => test.not().and(other),
            (Op::Equal, _, (Some(left), Some(right))) => Term::truth(left == right),
            (Op::Equal | Op::AtMost, [left, right], _) if left == right => Term::truth(true),
            (Op::Equal, [other, known] | [known, other], _) if known.is(true) => other.clone(),
            (Op::Equal, [other, known] | [known, other], _) if known.is(false) => other.not(),
            (Op::AtMost, _, (Some(left), Some(right))) => Term::truth(left <= right),
            (Op::Plus, _, (Some(left), Some(right))) => Term::number(left + right, ty),
            (Op::Plus, [left, _], (_, Some(right))) if right.is_zero() => left.clone(),
            // Squaring doubles a number's length, so long ones stay apart.
            (Op::Times, _, (Some(left), Some(right))) if left.bits().min(right.bits()) < 4096 => {
                Term::int(left * right)
            }
            (Op::Divide, _, (Some(left), Some(right))) => Term::int(divide(left, right)),
            (Op::Remainder, _, (Some(left), Some(right))) => Term::int(remainder(left, right)),
            (Op::Forall, [.., body], _) if !body.is_open => body.clone(),
            _ => Term::node(op, args, ty),
        }
    }

    fn connect(op: Op, neutral: bool, mut parts: Vec<Term>) -> Term {
        parts.retain(|part| !part.is(neutral));
        parts.dedup();
        match parts.as_slice() {
            _ if parts.iter().any(Term::is_literal) => Term::truth(!neutral),
            [] => Term::truth(neutral),
            [only] => only.clone(),
            [one, other] if *one == other.not() => Term::truth(!neutral),
            _ => Term::node(op, parts, Type::Bool),
        }
    }

    pub fn all(parts: impl IntoIterator<Item = Term>) -> Term {
        Term::build(Op::And, parts.into_iter().collect(), Type::Bool)
    }

    pub fn any(parts: impl IntoIterator<Item = Term>) -> Term {
        Term::build(Op::Or, parts.into_iter().collect(), Type::Bool)
    }

    pub fn sum(parts: impl IntoIterator<Item = Term>) -> Term {
        parts.into_iter().reduce(|sum, part| sum.plus(&part)).unwrap_or_else(|| Term::int(0))
    }

    pub fn forall(variables: &[Term], body: Term) -> Term {
        match variables {
            [] => body,
            _ => Term::build(Op::Forall, [variables, &[body]].concat(), Type::Bool),
        }
    }

    pub fn not(&self) -> Term {
        Term::build(Op::Not, vec![self.clone()], Type::Bool)
    }

    pub fn and(&self, other: &Term) -> Term {
        Term::all([self.clone(), other.clone()])
    }

    pub fn or(&self, other: &Term) -> Term {
        Term::any([self.clone(), other.clone()])
    }

    pub fn implies(&self, other: &Term) -> Term {
        self.not().or(other)
    }

    pub fn ite(&self, then: &Term, otherwise: &Term) -> Term {
        Term::build(Op::Ite, vec![self.clone(), then.clone(), otherwise.clone()], then.ty)
    }

    pub fn equals(&self, other: &Term) -> Term {
        Term::build(Op::Equal, vec![self.clone(), other.clone()], Type::Bool)
    }

    pub fn at_most(&self, other: &Term) -> Term {
        Term::build(Op::AtMost, vec![self.clone(), other.clone()], Type::Bool)
    }

    pub fn plus(&self, other: &Term) -> Term {
        Term::build(Op::Plus, vec![self.clone(), other.clone()], self.ty)
    }

    pub fn scaled(&self, factor: impl Into<BigInt>) -> Term {
        Term::build(Op::Times, vec![Term::int(factor), self.clone()], Type::Int)
    }

    pub fn all_equal(left: &[Term], right: &[Term]) -> Term {
        Term::all(left.iter().zip(right).map(|(left, right)| left.equals(right)))
    }

    /// This map, but with `value` at `keys`.
    pub fn stored(&self, keys: &[Term], value: &Term) -> Term {
        Term::all_equal(&Term::keys(&Term::types(keys)), keys).ite(value, self)
    }

    pub fn is(&self, truth: bool) -> bool {
        self.op == Op::Truth(truth)
    }

    pub fn is_literal(&self) -> bool {
        matches!(self.op, Op::Truth(_) | Op::Number(_))
    }

    pub fn as_number(&self) -> Option<&BigInt> {
        if let Op::Number(number) = &self.op { Some(number) } else { None }
    }

    pub fn as_name(&self) -> Option<Name> {
        if let Op::Name(name) = self.op { Some(name) } else { None }
    }
}

impl std::ops::Deref for Term {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.0
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        self.fingerprint == other.fingerprint
    }
}

impl Eq for Term {}

/// By structure, so that no order depends on the fingerprints' key.
impl Ord for Term {
    fn cmp(&self, other: &Term) -> std::cmp::Ordering {
        let outline = |term: &Term| (term.ty, term.args.len());
        let by_operator = self.op.cmp(&other.op).then(outline(self).cmp(&outline(other)));
        let differing = || self.args.iter().zip(&other.args).find(|(one, other)| one != other);
        by_operator
            .then_with(|| differing().map_or(by_operator, |(one, other)| deep(|| one.cmp(other))))
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Term) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Term {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u128(self.fingerprint);
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if !self.args.is_empty() {
            deep(|| self.args.clear());
        }
    }
}
