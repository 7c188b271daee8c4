//! Leads a run along a path and into one of its forks.

use std::collections::BTreeMap;

use super::path::{Fork, ForkKind, Path};
use crate::model::{FunctionId, Program, Type, Value};
use crate::search::concrete::{Dice, Priorities};
use crate::semantics::{Chooser, PendingCall, Receiver, Script, Step};
use crate::smt::Model;
use crate::syntax::Span;
use crate::term::{Identity, Op, Symbol, Term};

/// The first choices of a run.
#[derive(Default)]
pub struct Prefix {
    inputs: Vec<Value>,
    picks: Vec<usize>,
    functions: BTreeMap<(FunctionId, Vec<Value>), Value>,
    /// How many of the run's points they settle.
    pub points: usize,
}

impl Prefix {
    pub fn of(path: &Path, fork: &Fork) -> Self {
        let choices = &path.choices;
        let mut prefix = Self {
            inputs: choices.inputs[..fork.inputs].iter().map(|it| it.value.clone()).collect(),
            picks: choices.picks[..fork.picks].iter().map(|call| call.number).collect(),
            functions: choices.functions.clone(),
            points: fork.point + 1,
        };
        match fork.kind {
            ForkKind::Branch(taken) => prefix.inputs.push(Value::Bool(taken)),
            ForkKind::Switch(task) => prefix.picks.push(task),
            ForkKind::Fault | ForkKind::Repair | ForkKind::Data(..) => {}
        }
        prefix
    }

    /// With the model's values for the unknowns of the query.
    pub fn with_values(mut self, program: &Program, query: &Term, model: &Model) -> Self {
        for term in Term::subterms([query], |_| true) {
            match term.op() {
                Some(&Op::Symbol(Symbol { identity: Identity::Input(position), .. })) => {
                    self.inputs[position] = model.value(term)
                }
                Some(Op::Apply(name, _)) => {
                    let function = program.functions.iter().position(|it| *it.name == **name);
                    let args = term.args().iter().map(|arg| model.value(arg)).collect();
                    self.functions.extend(function.map(|id| ((id, args), model.value(term))));
                }
                _ => {}
            }
        }
        self
    }
}

/// After the prefix it throws the dice; without any, it takes the simplest values and the tasks in turn.
pub struct Guide<'a> {
    script: Script,
    dice: Option<Dice<'a>>,
    order: Priorities,
}

impl<'a> Guide<'a> {
    pub fn new(prefix: &Prefix, dice: Option<Dice<'a>>) -> Self {
        let (inputs, picks) = (prefix.inputs.clone().into_iter(), prefix.picks.clone().into_iter());
        let script = Script { inputs, picks, functions: prefix.functions.clone() };
        Self { script, dice, order: Priorities::round_robin() }
    }
}

impl Chooser for Guide<'_> {
    fn input(&mut self, ty: Type) -> Value {
        self.script.input(ty)
    }

    fn input_for(&mut self, receiver: &Receiver, span: Span, ty: Type) -> Value {
        match &mut self.dice {
            Some(dice) if self.script.inputs.len() == 0 => dice.input_for(receiver, span, ty),
            _ => self.input(ty),
        }
    }

    fn pick(&mut self, offered: &[PendingCall]) -> usize {
        match &mut self.dice {
            _ if self.script.picks.len() > 0 => self.script.pick(offered),
            Some(dice) => dice.pick(offered),
            None => self.order.pick(offered),
        }
    }

    fn function(&mut self, function: FunctionId, args: &[Value], result: Type) -> Value {
        self.script.function(function, args, result)
    }

    fn observe(&mut self, step: &Step) {
        match &mut self.dice {
            Some(dice) => dice.observe(step),
            None => self.order.observe(step),
        }
    }
}
