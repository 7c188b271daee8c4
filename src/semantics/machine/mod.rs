//! The interpreter. It keeps its own stack, so deep recursion cannot overflow the real one.

mod statements;

use std::collections::VecDeque;
use std::ops::Range;

use super::contracts::{Debt, Occurrence};
use super::evaluate::World;
use super::limits::{Limit, MAX_DEPTH, MAX_STEPS, Meter};
use super::{Chooser, Ending, PendingCall, Run, Scheduler, Step, StepKind};
use crate::model::{Contract, Control, Place, ProcId, Program, Stmt, Value};
use crate::syntax::Span;

const STEP_WORK: usize = 4;
/// A step counts once more toward the run's length for every so many bits in a number.
const BITS_PER_STEP: u64 = 512;

/// Ok while the run goes on.
type Progress = Result<(), Ending>;

pub struct Machine<'a> {
    world: World<'a>,
    scheduler: Scheduler,
    stack: Vec<Activation<'a>>,
    /// Sorted by number.
    pending: VecDeque<PendingCall>,
    /// For each call so far, by number, the statement that made it.
    sites: Vec<Option<Span>>,
    debts: Vec<Debt<'a>>,
    length: usize,
    statements_since_step: usize,
}

/// A call between its `start` and its `pop`.
struct Activation<'a> {
    procedure: ProcId,
    number: usize,
    call: Occurrence,
    /// What is left of each block that it is in, innermost last. Empty after its `ret`.
    blocks: Vec<&'a [Stmt]>,
    /// How many of the pending calls were there when it started.
    inherited: usize,
    applying: Vec<&'a Contract>,
    /// Where the caller keeps the result.
    receiver: Option<Place>,
}

impl<'a> Machine<'a> {
    pub fn new(
        program: &'a Program,
        scheduler: Scheduler,
        chooser: &'a mut dyn Chooser,
        meter: Meter,
    ) -> Self {
        Self {
            world: World::new(program, chooser, meter),
            scheduler,
            stack: Vec::new(),
            pending: VecDeque::new(),
            sites: Vec::new(),
            debts: Vec::new(),
            length: 0,
            statements_since_step: 0,
        }
    }

    pub fn run(self) -> Run {
        self.run_with(Self::advance)
    }

    /// Calls `advance` until the run ends.
    pub fn run_with(mut self, mut advance: impl FnMut(&mut Self) -> Progress) -> Run {
        let ending = loop {
            if let Err(ending) = advance(&mut self) {
                break ending;
            }
        };
        let World { trace, choices, meter, .. } = self.world;
        let (steps, work) = (trace.into_steps(), meter.spent());
        Run { ending, scheduler: self.scheduler, steps, choices, work }
    }

    /// Executes one statement, or starts or pops one call.
    pub fn advance(&mut self) -> Progress {
        let Some(top) = self.stack.last() else {
            let init = self.world.program.init.expect("only a program with `init` is run");
            let call = self.make_call(init, Vec::new(), None);
            return self.start(call, None);
        };
        if !top.blocks.is_empty() {
            return self.next_statement();
        }
        let offered = self.offered_range();
        if offered.is_empty() {
            return self.pop();
        }
        let index = self.world.chooser.pick(&self.pending.make_contiguous()[offered]);
        self.start_offered(index)
    }

    /// The pending calls of which one starts next. Empty if something else comes next.
    pub fn offered(&mut self) -> &[PendingCall] {
        let offered = self.offered_range();
        &self.pending.make_contiguous()[offered]
    }

    fn offered_range(&self) -> Range<usize> {
        let Some(top) = self.stack.last().filter(|top| top.blocks.is_empty()) else { return 0..0 };
        match self.scheduler {
            Scheduler::Tree => top.inherited..self.pending.len(),
            Scheduler::Fifo => 0..self.pending.len().min(1),
            Scheduler::Any => 0..self.pending.len(),
        }
    }

    pub fn start_offered(&mut self, index: usize) -> Progress {
        let at = self.offered_range().nth(index).expect("the pick is one of the offered calls");
        self.spend(at.min(self.pending.len() - at) / 16)?;
        let call = self.pending.remove(at).expect("offered calls are pending");
        self.world.choices.picks.push(call.clone());
        self.start(call, None)
    }

    /// Runs an offered call whole, and takes it back unless it breaks a check or meets a limit.
    /// Gives what `inspect` saw after it, or None if it was cut off.
    pub fn rehearse<T>(
        &mut self,
        index: usize,
        inspect: impl FnOnce(&Self) -> T,
    ) -> Result<Option<T>, Ending> {
        assert_eq!(self.scheduler, Scheduler::Tree, "others let a call run its elders' calls");
        let (at, call) = (self.offered_range().start + index, self.offered()[index].clone());
        let (depth, pending, calls) = (self.stack.len(), self.pending.len(), self.sites.len());
        let (debts, length, state) = (self.debts.len(), self.length, self.world.trace.last_state());
        let (inputs, picks) = (self.world.choices.inputs.len(), self.world.choices.picks.len());
        let mut progress = self.start_offered(index);
        while progress.is_ok() && self.stack.len() > depth {
            progress = self.advance();
        }
        let seen = match progress {
            Ok(()) => Some(inspect(self)),
            Err(Ending::CutOff) => None,
            Err(ending) => return Err(ending),
        };
        self.stack.truncate(depth);
        self.pending.truncate(pending - 1);
        self.pending.insert(at, call);
        self.sites.truncate(calls);
        self.debts.truncate(debts);
        self.length = length;
        self.world.trace.truncate(state);
        self.world.choices.inputs.truncate(inputs);
        self.world.choices.picks.truncate(picks);
        Ok(seen)
    }

    pub fn globals(&self) -> impl Iterator<Item = &Value> {
        let trace = &self.world.trace;
        (0..self.world.program.globals.len()).map(|global| trace.value(global, trace.last_state()))
    }

    /// Charges work to this run.
    pub fn spend(&mut self, work: usize) -> Result<(), Limit> {
        self.world.meter.spend(work)
    }

    fn make_call(
        &mut self,
        procedure: ProcId,
        args: Vec<Value>,
        site: Option<Span>,
    ) -> PendingCall {
        self.sites.push(site);
        PendingCall { procedure, args, number: self.sites.len() - 1 }
    }

    fn start(&mut self, call: PendingCall, receiver: Option<Place>) -> Progress {
        if self.stack.len() >= MAX_DEPTH {
            return Err(Limit::Depth.into());
        }
        let PendingCall { procedure: id, args: mut locals, number } = call;
        let procedure = &self.world.program.procedures[id];
        self.spend(STEP_WORK + procedure.locals.len())?;
        self.lengthen(extra_length(&locals))?;
        locals.extend(procedure.locals[procedure.arity..].iter().map(|local| local.ty.initial()));
        let at = self.control_step(Control::Start, id, number)?;
        let call = Occurrence { locals, result: None, steps: (at, at), site: self.sites[number] };
        let applying = self.world.check_start(procedure, &call)?;
        let (blocks, inherited) = (vec![procedure.body.as_slice()], self.pending.len());
        self.stack.push(Activation {
            procedure: id,
            number,
            call,
            blocks,
            inherited,
            applying,
            receiver,
        });
        Ok(())
    }

    fn pop(&mut self) -> Progress {
        let Activation { procedure, number, mut call, applying, receiver, .. } =
            self.stack.pop().expect("a call is running");
        call.steps.1 = self.control_step(Control::Pop, procedure, number)?;
        self.world.check_pop(&applying, &call)?;
        if let (Some(place), Some(result)) = (receiver, &call.result) {
            self.assign(place, result.clone(), call.site)?;
        }
        if !applying.is_empty() && applying.iter().all(|contract| !contract.after.is_empty()) {
            let options = applying.iter().map(|it| (it.title.as_str(), it.after.as_slice()));
            self.debts.push(Debt { occurrence: call, options: options.collect() });
        }
        if !self.stack.is_empty() {
            return Ok(());
        }
        self.debts.iter().try_for_each(|debt| self.world.check_debt(debt))?;
        Err(Ending::Completed)
    }

    fn control_step(
        &mut self,
        control: Control,
        procedure: ProcId,
        number: usize,
    ) -> Result<usize, Limit> {
        self.step(StepKind::Control(control, procedure, number), self.sites[number])
    }

    /// Gives the new step's index.
    fn step(&mut self, kind: StepKind, span: Option<Span>) -> Result<usize, Limit> {
        self.spend(STEP_WORK)?;
        self.lengthen(
            1 + match &kind {
                StepKind::Assignment(_, value) => extra_length(std::slice::from_ref(value)),
                StepKind::Event(_, args) => extra_length(args),
                StepKind::Control(..) => 0,
            },
        )?;
        self.statements_since_step = 0;
        self.world.trace.push(Step { kind, span });
        Ok(self.world.trace.last_state() - 1)
    }

    fn lengthen(&mut self, by: usize) -> Result<(), Limit> {
        self.length += by;
        if self.length > MAX_STEPS { Err(Limit::Steps) } else { Ok(()) }
    }
}

fn extra_length(values: &[Value]) -> usize {
    let bits = values.iter().map(|value| if let Value::Int(it) = value { it.bits() } else { 0 });
    (bits.sum::<u64>() / BITS_PER_STEP) as usize
}
