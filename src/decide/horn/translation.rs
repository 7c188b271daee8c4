//! The terms of an update as those of Horn clauses, and lemmas the other way.

use std::sync::Arc;

use num_traits::{ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use crate::checker::term::{self, Name};
use crate::model::{Type, Value};
use crate::term::{Op, Sort, Term, fingerprint, with_stack};

#[derive(Default)]
pub struct Translation {
    done: FxHashMap<Term, term::Term>,
    /// The same for the parts of premises that hold an invariant. None for those that do not.
    premises: FxHashMap<Term, Option<term::Term>>,
    /// The functions that stand for the invariants of points.
    pub invariants: FxHashMap<Arc<str>, usize>,
    unknowns: FxHashMap<u128, u32>,
    pub texts: Vec<Arc<str>>,
}

pub fn type_of(sort: Sort) -> Option<Type> {
    [Type::Int, Type::Bool, Type::Str].into_iter().find(|&ty| Sort::from(ty) == sort)
}

/// A lemma as a term over what its point's variables stand for.
pub fn meaning(lemma: &term::Term, variables: &[Term], texts: &[Arc<str>]) -> Option<Term> {
    let args = lemma.args.iter().map(|arg| with_stack(|| meaning(arg, variables, texts)));
    let mut args: Vec<Term> = args.collect::<Option<_>>()?;
    // To a Horn solver a string is its number, which it may compare with any other.
    if lemma.op == term::Op::AtMost || args.iter().any(|arg| arg.sort() == Sort::Int) {
        args.iter_mut()
            .filter(|arg| arg.sort() == Sort::Str)
            .for_each(|it| *it = number_of(it, texts));
    }
    Some(match (&lemma.op, &args[..]) {
        (term::Op::Truth(truth), _) => Term::Bool(*truth),
        (term::Op::Number(text), _) if lemma.ty == Type::Str => {
            Term::from(&Value::Str(if text.is_zero() {
                "".into()
            } else {
                texts.get(text.to_usize()?)?.clone()
            }))
        }
        (term::Op::Number(number), _) => Term::number(number.clone()),
        (term::Op::Name(Name::Variable(index)), []) => variables[*index].clone(),
        (term::Op::Not, [only]) => only.not(),
        (term::Op::And, _) => Term::all(args),
        (term::Op::Or, _) => Term::any(args),
        (term::Op::Ite, [test, then, otherwise]) => test.ite(then, otherwise),
        (term::Op::Equal, [left, right]) if left.sort() == right.sort() => left.equals(right),
        (_, [left, right]) if [left.sort(), right.sort()] != [Sort::Int; 2] => return None,
        (term::Op::AtMost, [left, right]) => left.at_most(right),
        (term::Op::Plus, [left, right]) => left.plus(right),
        (term::Op::Times, [left, right]) => left.times(right),
        (term::Op::Divide, [left, right]) => left.divided_by(right),
        (term::Op::Remainder, [left, right]) => left.modulo(right),
        _ => return None,
    })
}

/// All strings that the clauses do not name get the one number after those that they do.
fn number_of(string: &Term, texts: &[Arc<str>]) -> Term {
    texts.iter().enumerate().rfold(Term::count(texts.len()), |other, (number, text)| {
        string.equals(&Term::from(&Value::Str(text.clone()))).ite(&Term::count(number), &other)
    })
}

impl Translation {
    /// A clause may have an invariant only under `and` and `or`. Anywhere else it is an unknown.
    pub fn premise(&mut self, term: &Term) -> term::Term {
        self.with_invariants(term).unwrap_or_else(|| self.term(term))
    }

    fn with_invariants(&mut self, term: &Term) -> Option<term::Term> {
        if self.invariants.is_empty() {
            return None;
        } else if let Some(known) = self.premises.get(term) {
            return known.clone();
        }
        let translated = with_stack(|| match (term.op()?, term.args()) {
            (Op::Apply(name, _), args) => {
                let point = *self.invariants.get(name)?;
                Some(self.holds(point, args))
            }
            (op @ (Op::And | Op::Or), parts) => {
                let join = if *op == Op::And { term::Term::all } else { term::Term::any };
                Some(join(self.parts_with_invariants(parts)?))
            }
            (Op::Ite, [test, sides @ ..]) => {
                let (sides, test) = (self.parts_with_invariants(sides)?, self.term(test));
                Some(test.and(&sides[0]).or(&test.not().and(&sides[1])))
            }
            _ => None,
        });
        self.premises.insert(term.clone(), translated.clone());
        translated
    }

    fn parts_with_invariants(&mut self, parts: &[Term]) -> Option<Vec<term::Term>> {
        parts.iter().find_map(|part| self.with_invariants(part))?;
        Some(parts.iter().map(|part| self.premise(part)).collect())
    }

    pub fn holds(&mut self, point: usize, values: &[Term]) -> term::Term {
        let args = values.iter().map(|value| self.term(value)).collect();
        term::Term::build(term::Op::Holds(point), args, Type::Bool)
    }

    /// What the clauses cannot say, such as a quantifier, becomes an unknown.
    pub fn term(&mut self, term: &Term) -> term::Term {
        if let Some(known) = self.done.get(term) {
            return known.clone();
        }
        let translated = with_stack(|| self.operation(term));
        let translated = translated.unwrap_or_else(|| self.unknown(term, &[], term.sort()));
        self.done.insert(term.clone(), translated.clone());
        translated
    }

    fn operation(&mut self, term: &Term) -> Option<term::Term> {
        let (ty, args) = (type_of(term.sort())?, term.args());
        let op = match (term.as_value(), term.op()) {
            (Some(Value::Bool(truth)), _) => term::Op::Truth(truth),
            (Some(Value::Int(number)), _) => term::Op::Number(number),
            (Some(Value::Str(text)), _) => {
                // The empty string has the number 0.
                for text in ["".into(), text.clone()] {
                    self.texts.extend(Some(text).filter(|text| !self.texts.contains(text)));
                }
                term::Op::Number(self.texts.iter().position(|it| *it == text)?.into())
            }
            (_, Some(Op::Select)) => return Some(self.entry(&args[0], &args[1..], term.sort())),
            _ if args.iter().any(|arg| type_of(arg.sort()).is_none()) => return None,
            (_, Some(function @ Op::Apply(..))) => {
                return Some(self.unknown(function, args, term.sort()));
            }
            (_, Some(Op::Sum(constant, factors))) => {
                let parts = args.iter().zip(factors).map(|(part, by)| match self.term(part) {
                    part if *by == 1.into() => part,
                    part => part.scaled(by.clone()),
                });
                return Some(term::Term::sum(parts).plus(&term::Term::int(constant.clone())));
            }
            (_, Some(Op::Not)) => term::Op::Not,
            (_, Some(Op::And)) => term::Op::And,
            (_, Some(Op::Or)) => term::Op::Or,
            (_, Some(Op::Ite)) => term::Op::Ite,
            (_, Some(Op::Equal)) => term::Op::Equal,
            (_, Some(Op::AtMost)) => term::Op::AtMost,
            (_, Some(Op::Times)) => term::Op::Times,
            (_, Some(Op::Divide)) => term::Op::Divide,
            (_, Some(Op::Remainder)) => term::Op::Remainder,
            _ => return None,
        };
        Some(term::Term::build(op, args.iter().map(|arg| self.term(arg)).collect(), ty))
    }

    fn entry(&mut self, map: &Term, keys: &[Term], sort: Sort) -> term::Term {
        match (map.op(), map.args()) {
            (Some(Op::Store), [earlier, stored @ .., value]) => {
                self.term(&Term::all_equal(stored, keys).ite(value, &earlier.select(keys)))
            }
            (Some(Op::Ite), [test, then, otherwise]) => {
                self.term(&test.ite(&then.select(keys), &otherwise.select(keys)))
            }
            _ => self.unknown(map, keys, sort),
        }
    }

    fn unknown(&mut self, of: &impl std::hash::Hash, args: &[Term], sort: Sort) -> term::Term {
        let next = self.unknowns.len() as u32;
        let id = *self.unknowns.entry(fingerprint(of)).or_insert(next);
        let args = args.iter().map(|arg| self.term(arg)).collect();
        term::Term::apply(Name::Unknown { family: 0, id }, args, type_of(sort).unwrap_or(Type::Int))
    }
}
