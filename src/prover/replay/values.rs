//! The terms of a history as the interpreter's values.

use num_traits::Signed;

use super::{Replayed, Ruling};
use crate::history::Target;
use crate::model::{FunctionId, GlobalId, Head, Program, Type, Value, Variable};
use crate::semantics::{Chooser, PendingCall, StepKind};
use crate::smt::Model;
use crate::term::Term;

#[derive(Clone, Copy)]
pub struct Values<'a> {
    pub program: &'a Program,
    pub model: &'a Model,
    /// Whether any pattern names a call's number.
    pub numbers_calls: bool,
}

impl Values<'_> {
    pub fn typed(self, term: &Term, ty: Type) -> Value {
        match (self.model.value(term), ty) {
            // Any number may stand for a future, and only their equality counts.
            (Value::Int(number), Type::Future) => {
                let folded = number.magnitude() * 2_u8 - u8::from(number.is_negative());
                Value::Future(folded.try_into().unwrap_or(usize::MAX))
            }
            (value, _) => value,
        }
    }

    pub fn locals(self, declared: &[Variable], terms: &[Term]) -> Vec<Value> {
        terms.iter().zip(declared).map(|(term, variable)| self.typed(term, variable.ty)).collect()
    }

    pub fn step(self, target: Target, terms: &[Term]) -> Replayed<StepKind> {
        Ok(match target {
            Target::Global(global) => match self.assignment(global, terms) {
                (keys, value) if keys.is_empty() => StepKind::Assignment(global, value),
                (keys, value) => StepKind::Store(global, keys, value),
            },
            Target::Event(Head::Event(event)) => {
                StepKind::Event(event, self.locals(&self.program.events[event].params, terms))
            }
            Target::Event(Head::Control(control, procedure)) => {
                let number = if self.numbers_calls { &terms[0] } else { &Term::Small(0) };
                let number = Term::from(&self.model.value(number)).as_number();
                let number = number.and_then(|it| it.try_into().ok()).ok_or(Ruling::Unjudged)?;
                StepKind::Control(control, procedure.ok_or(Ruling::Spurious)?, number)
            }
        })
    }

    /// All of a global, by keys.
    pub fn entries(self, global: GlobalId, term: &Term) -> Replayed<Vec<(Vec<Value>, Value)>> {
        let entries = self.model.entries(term).ok_or(Ruling::Unjudged)?;
        Ok(entries.iter().map(|entry| self.assignment(global, entry)).collect())
    }

    fn assignment(self, global: GlobalId, terms: &[Term]) -> (Vec<Value>, Value) {
        let (keys, value) = terms.split_at(terms.len() - 1);
        let keys = keys.iter().map(|key| self.model.value(key)).collect();
        (keys, self.typed(&value[0], self.program.globals[global].ty))
    }
}

/// A clause holds no `*` and starts no call, so only functions are ever asked for.
impl Chooser for Values<'_> {
    fn input(&mut self, ty: Type) -> Value {
        ty.initial()
    }

    fn pick(&mut self, _: &[PendingCall]) -> usize {
        0
    }

    fn function(&mut self, function: FunctionId, args: &[Value], result: Type) -> Value {
        self.model.application(&self.program.functions[function].name, args, result)
    }
}
