//! A run: who makes its choices, what it did, and how it ended.

use std::collections::BTreeMap;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::limits::{Limit, Meter};
use super::{Check, Machine, Step};
use crate::deadline::Deadline;
use crate::model::{FunctionId, Place, ProcId, Program, Type, Value};

/// Which pending calls may start after a `ret`. The call is popped once there are none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Scheduler {
    /// A call's own pending calls, in any order; proofs are for this one
    #[default]
    Tree,
    /// The oldest pending call, whoever made it
    Fifo,
    /// Any pending call, whoever made it
    Any,
}

/// Settles all that a program leaves open.
pub trait Chooser {
    /// The value of the next `*`.
    fn input(&mut self, ty: Type) -> Value;
    /// The value of the `*` that is a loop's condition.
    fn repeats(&mut self) -> Value {
        self.input(Type::Bool)
    }
    /// The index of the call to start. `pending` is not empty, and is sorted by number.
    fn pick(&mut self, pending: &[PendingCall]) -> usize;
    /// The value of an uninterpreted function. A run asks once for each application.
    fn function(&mut self, function: FunctionId, args: &[Value], result: Type) -> Value;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PendingCall {
    pub procedure: ProcId,
    pub args: Vec<Value>,
    pub number: usize,
}

/// The value that one `*` took.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Input {
    /// The procedure that holds the `*`.
    pub procedure: ProcId,
    pub receiver: Receiver,
    pub value: Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Receiver {
    Variable(Place),
    If,
    While,
}

impl Input {
    /// Says where the value went, in words that survive edits elsewhere in the file.
    pub fn name(&self, program: &Program) -> String {
        let procedure = &program.procedures[self.procedure];
        match self.receiver {
            Receiver::Variable(Place::Global(global)) => program.globals[global].name.clone(),
            Receiver::Variable(Place::Local(local)) => procedure.locals[local].name.clone(),
            Receiver::If => format!("if (*) in {}", procedure.name),
            Receiver::While => format!("while (*) in {}", procedure.name),
        }
    }
}

/// The answers that a run got from its [`Chooser`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Choices {
    pub inputs: Vec<Input>,
    pub picks: Vec<PendingCall>,
    pub functions: BTreeMap<(FunctionId, Vec<Value>), Value>,
}

#[derive(Clone, Debug)]
pub struct Run {
    pub ending: Ending,
    pub scheduler: Scheduler,
    pub steps: Vec<Step>,
    pub choices: Choices,
    /// What it cost, in the units of [`Meter`].
    pub work: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// `init` was popped, and every check held.
    Completed,
    /// An `assume` was false.
    CutOff,
    Broken(Box<Broken>),
    Limit(Limit),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Broken {
    pub check: Check,
    /// The step at fault. None for an `assert` or `invariant`, which fails after the last step.
    pub fault: Option<usize>,
    /// The first and last step of the call or event whose clause it is.
    pub focus: Option<(usize, usize)>,
}

impl From<Limit> for Ending {
    fn from(limit: Limit) -> Self {
        Ending::Limit(limit)
    }
}

impl Run {
    /// The check that this run breaks.
    pub fn broken(&self) -> Option<&Check> {
        match &self.ending {
            Ending::Broken(broken) => Some(&broken.check),
            _ => None,
        }
    }
}

/// Runs `init`, which the program must have, up to the first check that it breaks.
pub fn run(
    program: &Program,
    scheduler: Scheduler,
    chooser: &mut dyn Chooser,
    deadline: Deadline,
) -> Run {
    Machine::new(program, scheduler, chooser, Meter::until(deadline)).run()
}
