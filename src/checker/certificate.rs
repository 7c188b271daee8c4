//! The format of certificates, and the reading of their lemmas.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use super::system::{Layout, Variable};
use super::term::{Name, Op, Term, deep};
use crate::model::Type;
use crate::solver::Sexpr;

pub const FORMAT_VERSION: u32 = 1;
/// The conditions grow with the square of the rounds that are written out.
pub const MAX_ROUNDS: usize = 1024;
/// The work of finding a lemma's instances grows with its keys.
const MAX_KEYS: usize = 8;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    pub format_version: u32,
    /// By the contract's title, or `init`.
    pub proofs: BTreeMap<String, Proof>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "method", rename_all = "lowercase", deny_unknown_fields)]
pub enum Proof {
    Invariants {
        #[serde(default)]
        layout: Layout,
        /// For each point, the lemmas whose conjunction is its invariant.
        #[serde(default)]
        lemmas: BTreeMap<String, Vec<String>>,
    },
    /// No state that a run from `init` reaches breaks a check.
    Enumeration {},
}

/// A formula over a point's variables, for all values of `keys`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Lemma {
    /// [`Name::Every`], numbered from 0.
    pub keys: Vec<Term>,
    pub body: Term,
}

/// Reads formulas over named terms and the variables of a point.
pub struct Reader<'a> {
    pub variables: &'a [Variable],
    pub texts: &'a [Arc<str>],
    pub names: Vec<(String, Term)>,
}

impl Reader<'_> {
    /// None if it is ill-typed, has too many keys, or names what this program does not have.
    pub fn lemma(&mut self, written: &Sexpr) -> Option<Lemma> {
        let (binders, body) = match written.list() {
            Some([head, binders, body]) if head.atom() == Some("forall") => (binders.list()?, body),
            _ => (&[][..], written),
        };
        if binders.len() > MAX_KEYS {
            return None;
        }
        self.names.clear();
        for (index, binder) in binders.iter().enumerate() {
            let [name, ty] = binder.list()? else { return None };
            let types = [Type::Int, Type::Bool, Type::Str, Type::Future];
            let ty = types.into_iter().find(|it| Some(it.to_string().as_str()) == ty.atom())?;
            self.names.push((name.atom()?.to_owned(), Term::name(Name::Every(index), ty)));
        }
        let keys = self.names.iter().map(|(_, key)| key.clone()).collect();
        Some(Lemma { keys, body: self.term(body).filter(|body| body.ty == Type::Bool)? })
    }

    pub fn term(&mut self, written: &Sexpr) -> Option<Term> {
        let (head, operands) = match written {
            Sexpr::Atom(word) => (word.as_str(), &[][..]),
            Sexpr::List(items) => (items.first()?.atom()?, &items[1..]),
        };
        if let ("let", [bindings, body]) = (head, operands) {
            let mut bind = |binding: &Sexpr| match binding.list()? {
                [name, value] => Some((name.atom()?.to_owned(), deep(|| self.term(value))?)),
                _ => None,
            };
            let bound: Vec<(String, Term)> =
                bindings.list()?.iter().map(&mut bind).collect::<Option<_>>()?;
            let outer = self.names.len();
            self.names.extend(bound);
            let term = deep(|| self.term(body));
            self.names.truncate(outer);
            return term;
        }
        let args: Vec<Term> =
            operands.iter().map(|it| deep(|| self.term(it))).collect::<Option<_>>()?;
        operation(head, &args).or_else(|| self.name(head, &args))
    }

    fn name(&self, word: &str, args: &[Term]) -> Option<Term> {
        if let Some(quoted) = word.strip_prefix('"') {
            let text = quoted.strip_suffix('"')?.replace("\"\"", "\"");
            return Some(Term::number(self.texts.iter().position(|it| **it == text)?, Type::Str));
        }
        if let Some((_, term)) = self.names.iter().rfind(|(name, _)| name == word) {
            return args.is_empty().then(|| term.clone());
        }
        let name = word.strip_prefix('|').and_then(|rest| rest.strip_suffix('|')).unwrap_or(word);
        let (index, variable) =
            self.variables.iter().enumerate().find(|(_, it)| *it.name == *name)?;
        let key = |(arg, &ty): (&Term, &Type)| match arg.as_number() {
            _ if is_truth(arg) != (ty == Type::Bool) => None,
            Some(number) => Some(Term::number(number.clone(), ty)),
            None => Some(arg.clone()),
        };
        let keys: Vec<Term> = args.iter().zip(&variable.keys).map(key).collect::<Option<_>>()?;
        (args.len() == variable.keys.len())
            .then(|| Term::apply(Name::Variable(index), keys, variable.ty))
    }
}

fn is_truth(term: &Term) -> bool {
    term.ty == Type::Bool
}

fn operation(head: &str, args: &[Term]) -> Option<Term> {
    let (truths, numbers) = (args.iter().all(is_truth), !args.iter().any(is_truth));
    let fold = |op: Op| {
        args.iter().cloned().reduce(|all, next| Term::build(op.clone(), vec![all, next], Type::Int))
    };
    Some(match (head, args) {
        ("true" | "false", []) => Term::truth(head == "true"),
        (_, []) if head.bytes().all(|digit| digit.is_ascii_digit()) => {
            Term::int(head.parse::<BigInt>().ok()?)
        }
        ("not", [only]) if truths => only.not(),
        ("and", [_, ..]) if truths => Term::all(args.to_vec()),
        ("or", [_, ..]) if truths => Term::any(args.to_vec()),
        ("=>", [left, right]) if truths => left.implies(right),
        ("ite", [test, then, other]) if is_truth(test) && is_truth(then) == is_truth(other) => {
            test.ite(then, other)
        }
        ("=", [left, right]) if truths || numbers => left.equals(right),
        ("<=", [left, right]) | (">=", [right, left]) if numbers => left.at_most(right),
        (">", [left, right]) | ("<", [right, left]) if numbers => left.at_most(right).not(),
        ("-", [only]) if numbers => only.scaled(-1),
        ("-", [left, right]) if numbers => left.plus(&right.scaled(-1)),
        ("+", _) if numbers => fold(Op::Plus)?,
        ("*", _) if numbers => fold(Op::Times)?,
        ("div", [_, _]) if numbers => fold(Op::Divide)?,
        ("mod", [_, _]) if numbers => fold(Op::Remainder)?,
        _ => return None,
    })
}
