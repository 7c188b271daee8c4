//! The term for an expression in a state.

use std::collections::BTreeSet;

use super::state::{Frame, State, Valued, literal};
use crate::model::{BoundId, Expr, Factor, FunctionId, GlobalId, Quantifier, Sign, Type, Value};
use crate::term::{Term, with_stack};
use crate::tuning::TUNING;

impl State<'_> {
    pub fn terms(&mut self, exprs: &[Expr], frame: &Frame, now: usize) -> Valued<Vec<Term>> {
        exprs.iter().map(|expr| self.term(expr, frame, now)).collect()
    }

    pub fn term(&mut self, expr: &Expr, frame: &Frame, now: usize) -> Valued {
        self.meter.spend(TUNING.term_work)?;
        Ok(match expr {
            Expr::Literal(value) => literal(value),
            Expr::Global(global) => self.read(*global, &[], now)?,
            Expr::Old(global) => self.read(*global, &[], frame.entry)?,
            Expr::Entry(map, keys) => self.entry(*map, keys, now, frame, now)?,
            Expr::OldEntry(map, keys) => self.entry(*map, keys, frame.entry, frame, now)?,
            Expr::Local(local) => frame.locals[*local].clone(),
            Expr::Observed(name) => binding(&self.observed, *name),
            Expr::Bound(name) => binding(&self.bound, *name),
            Expr::Result => frame.result.clone().expect("`result` is read after a return"),
            Expr::Thrown => Term::Bool(frame.thrown),
            Expr::Waiting(tasks) => Term::count(self.waiting.get(tasks).copied().unwrap_or(0)),
            Expr::Past(formula) => self.holds(formula, 0..now, frame)?,
            Expr::Quantified(quantifier, name, ty, body) => {
                let instances = self.instances(*name, *ty, |it| it.term(body, frame, now))?;
                match quantifier {
                    Quantifier::Forall => Term::all(instances),
                    Quantifier::Exists => Term::any(instances),
                }
            }
            Expr::Apply(function, args) => {
                let args = self.terms(args, frame, now)?;
                self.apply(*function, args)?
            }
            Expr::Not(operand) => self.term(operand, frame, now)?.not(),
            Expr::And(parts) => Term::all(self.terms(parts, frame, now)?),
            Expr::Or(parts) => Term::any(self.terms(parts, frame, now)?),
            Expr::Implies(premise, conclusion) => {
                self.term(premise, frame, now)?.implies(&self.term(conclusion, frame, now)?)
            }
            Expr::Compare(comparison, left, right) => {
                let sides = [self.term(left, frame, now)?, self.term(right, frame, now)?];
                if matches!(**left, Expr::Bound(_)) || matches!(**right, Expr::Bound(_)) {
                    self.landmarks.extend(sides.clone());
                }
                sides[0].compare(*comparison, &sides[1])
            }
            Expr::Sum(parts) => parts.iter().try_fold(Term::count(0), |sum, (sign, part)| {
                let part = self.term(part, frame, now)?;
                Ok(if *sign == Sign::Plus { sum.plus(&part) } else { sum.minus(&part) })
            })?,
            Expr::Product(first, rest) => {
                rest.iter().try_fold(self.term(first, frame, now)?, |product, (factor, part)| {
                    let part = self.term(part, frame, now)?;
                    Ok(match factor {
                        Factor::Times => product.times(&part),
                        Factor::Divide => product.divided_by(&part),
                        Factor::Remainder => product.modulo(&part),
                    })
                })?
            }
        })
    }

    fn entry(
        &mut self,
        map: GlobalId,
        keys: &[Expr],
        state: usize,
        frame: &Frame,
        now: usize,
    ) -> Valued {
        for (position, _) in keys.iter().enumerate().filter(|(_, it)| matches!(it, Expr::Bound(_)))
        {
            let stored = self.history(map, state).map(|(keys, _)| keys[position].clone());
            self.landmarks.extend(stored.collect::<Vec<_>>());
        }
        let keys = self.terms(keys, frame, now)?;
        self.read(map, &keys, state)
    }

    fn apply(&mut self, id: FunctionId, locals: Vec<Term>) -> Valued {
        let function = &self.program.functions[id];
        match (&function.body, function.result) {
            (Some(body), _) => {
                with_stack(|| self.term(body, &Frame { locals, ..Frame::default() }, 0))
            }
            (None, Type::Future) => Ok(literal(&Type::Future.initial())),
            (None, ty) => Ok(Term::apply(function.name.as_str().into(), locals, ty.into())),
        }
    }

    /// The body for each value that the name is compared with, and for their neighbours. That may
    /// miss an instance of nested quantifiers, which costs only a proposal that does not replay.
    pub fn instances(
        &mut self,
        name: BoundId,
        ty: Type,
        mut body: impl FnMut(&mut Self) -> Valued,
    ) -> Valued<Vec<Term>> {
        let mut instance = |state: &mut Self, value: Term| {
            state.bound.push((name, value));
            let term = body(state);
            state.bound.pop();
            term
        };
        let first = match ty {
            Type::Str => literal(&Value::Str(format!("bound name {name}").into())),
            _ => literal(&ty.initial()),
        };
        let outer = self.landmarks.len();
        let mut instances = vec![instance(self, first.clone())?];
        let met = self.landmarks[outer..].iter().filter(|it| it.sort() == first.sort());
        let mut values: BTreeSet<Term> = match ty {
            Type::Bool => [Term::TRUE].into(),
            Type::Int => met.flat_map(|it| (-1..=1).map(|by| it.plus(&Term::Small(by)))).collect(),
            _ => met.cloned().collect(),
        };
        values.remove(&first);
        let known = if self.bound.is_empty() { 0 } else { self.landmarks.len() };
        for value in values {
            instances.push(instance(self, value)?);
        }
        self.landmarks.truncate(known);
        Ok(instances)
    }
}

fn binding(bindings: &[(usize, Term)], name: usize) -> Term {
    bindings.iter().rfind(|(bound, _)| *bound == name).expect("the name is bound").1.clone()
}
