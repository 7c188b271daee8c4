//! A cycle in an update as Horn clauses, which is the form that the engines of `infer` read.
//!
//! Nothing here needs to be right: the lemmas that come back are only proposals.

use std::sync::Arc;

use num_traits::{ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use super::Context;
use crate::checker::system::{Condition, Point, PointKind, Role, System, Variable};
use crate::checker::term::{self, Name};
use crate::infer::{Asker, Shape, strongest_lemmas};
use crate::model::{Type, Value};
use crate::term::{Op, Sort, Substitution, Term, fingerprint, with_stack};

#[derive(Default)]
pub struct Clauses {
    points: Vec<Point>,
    /// For each point, what its variables stand for.
    meanings: Vec<Vec<Term>>,
    conditions: Vec<Condition>,
    translation: Translation,
}

/// A point, in the state that has these values in the place of some symbols.
type State<'a> = (usize, &'a [(Term, Term)]);

#[derive(Default)]
struct Translation {
    done: FxHashMap<Term, term::Term>,
    unknowns: FxHashMap<u128, u32>,
    texts: Vec<Arc<str>>,
}

fn type_of(sort: Sort) -> Option<Type> {
    [Type::Int, Type::Bool, Type::Str].into_iter().find(|&ty| Sort::from(ty) == sort)
}

impl Clauses {
    /// Each variable comes with its value as the cycle began, if that is worth relating it to. Maps
    /// are left out.
    pub fn add_point(
        &mut self,
        kind: PointKind,
        given: impl Iterator<Item = (Term, Role, Option<Term>)>,
    ) {
        let (mut variables, mut meanings) = (Vec::new(), Vec::new());
        for (meaning, role, first) in given {
            let Some(ty) = type_of(meaning.sort()) else { continue };
            let first = first.filter(|first| !first.is_literal() && *first != meaning);
            let first = first.map(|first| (first, Some(variables.len())));
            for (term, entry_of) in [(meaning.clone(), None)].into_iter().chain(first) {
                let name = format!("{} {}", meaning.fingerprint(), entry_of.is_some()).into();
                variables.push(Variable {
                    name,
                    ty,
                    keys: Vec::new(),
                    role: role.clone(),
                    entry_of,
                });
                meanings.push(term);
            }
        }
        self.points.push(Point { name: String::new(), kind, span: None, variables });
        self.meanings.push(meanings);
    }

    /// Without `from`, the step leads to a first state.
    pub fn add_step(&mut self, from: Option<State<'_>>, guard: &Term, to: State<'_>) {
        let assumed = from.map(|from| self.holds(from));
        let premise = term::Term::all(assumed.into_iter().chain([self.translation.term(guard)]));
        let conclusion = self.holds(to);
        self.conditions.push(Condition { premise, conclusion, step: String::new(), span: None });
    }

    /// A goal that suggests candidates, at all points that have its variables.
    pub fn add_hint(&mut self, point: usize, hint: &Term) {
        let (premise, conclusion) = (self.holds((point, &[])), self.translation.term(hint));
        self.conditions.push(Condition { premise, conclusion, step: String::new(), span: None });
    }

    fn holds(&mut self, (point, values): State<'_>) -> term::Term {
        let mut put = Substitution::of(values);
        let args = self.meanings[point].iter().map(|it| self.translation.term(&put.apply(it)));
        term::Term::build(term::Op::Holds(point), args.collect(), Type::Bool)
    }

    /// The strongest lemmas of this shape for each point. None if the solver gave up.
    pub fn lemmas(self, cx: Context<'_>, shape: Shape) -> Option<Vec<Vec<Term>>> {
        let Clauses { points, meanings, conditions, translation } = self;
        let system = System { points, conditions, texts: translation.texts.into() };
        let (solver, deadline, work) = (cx.plain_solver, cx.deadline, cx.side_effort.work());
        let found = strongest_lemmas(Asker { solver, deadline, work }, &system, shape)?;
        let meant = |(own, variables): (&Vec<term::Term>, &Vec<Term>)| {
            own.iter().filter_map(|lemma| meaning(lemma, variables, &system.texts)).collect()
        };
        Some(found.iter().zip(&meanings).map(meant).collect())
    }
}

/// A lemma as a term over what its point's variables stand for.
fn meaning(lemma: &term::Term, variables: &[Term], texts: &[Arc<str>]) -> Option<Term> {
    let args = lemma.args.iter().map(|arg| with_stack(|| meaning(arg, variables, texts)));
    let args: Vec<Term> = args.collect::<Option<_>>()?;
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

impl Translation {
    /// What the clauses cannot say, such as a quantifier, becomes an unknown.
    fn term(&mut self, term: &Term) -> term::Term {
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
