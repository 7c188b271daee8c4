//! Follows the journal of a run with terms in place of values, and gives its [`Path`].
//!
//! The interpreter has settled all control: calls, throws and turns. Only data is left to track.

mod contracts;

use std::mem;

use self::contracts::Debt;
use super::path::{Constraint, Fork, ForkKind, Path};
use super::state::{Frame, State, Step, Valued, literal};
use crate::model::{
    Choice, Contract, Control, Expr, Head, Place, ProcId, Program, Stmt, StmtKind, Type, Value,
};
use crate::semantics::{Action, Ending, Meter, Run};
use crate::term::{Identity, Term};

/// Gives the path as far as the meter allows, and the work that it took.
pub fn follow(
    program: &Program,
    assumes_contracts: bool,
    (run, journal): (Run, Vec<Action>),
    meter: Meter,
) -> (Path, u64) {
    let mut shadow = Shadow {
        state: State::new(program, meter),
        path: Path { choices: run.choices, ..Path::default() },
        assumes_contracts,
        assumed_call: None,
        calls: Vec::new(),
        debts: Vec::new(),
        guards: Vec::new(),
        inputs: 0,
        picks: 0,
        points: 0,
        is_assuming: false,
        cuts_off: false,
    };
    shadow.make_call(program.init.expect("it has run"), Vec::new());
    // After a limit, the last statement may be only half done.
    let is_whole = !matches!(run.ending, Ending::Limit(_));
    let length = journal.len().saturating_sub(usize::from(!is_whole));
    for (index, action) in journal.iter().enumerate().take(length) {
        shadow.cuts_off = run.ending == Ending::CutOff && index + 1 == length;
        if shadow.follow(action).is_err() {
            break;
        }
    }
    (shadow.path, shadow.state.meter.spent())
}

struct Shadow<'a> {
    state: State<'a>,
    path: Path,
    assumes_contracts: bool,
    assumed_call: Option<usize>,
    /// By number.
    calls: Vec<Call<'a>>,
    debts: Vec<Debt<'a>>,
    /// For the next turn: the tasks that wait for a condition.
    guards: Vec<(usize, Term)>,
    inputs: usize,
    picks: usize,
    points: usize,
    /// Whether the statement at hand is an `assume`, which it is no use to make false.
    is_assuming: bool,
    /// Whether the run was cut off by the action at hand.
    cuts_off: bool,
}

struct Call<'a> {
    procedure: ProcId,
    frame: Frame,
    /// Each contract, with the condition under which it applies.
    contracts: Vec<(Term, &'a Contract)>,
}

impl<'a> Shadow<'a> {
    fn follow(&mut self, action: &Action) -> Valued<()> {
        self.state.meter.spend(1)?;
        match *action {
            Action::Execute(call, stmt) => self.execute(call, stmt)?,
            Action::Steer(call, expr, ref value) => {
                let held = self.term(call, expr)?.equals(&literal(value));
                let place = std::ptr::from_ref(expr).addr();
                if self.cuts_off {
                    self.fork(ForkKind::Repair, held.not());
                } else if !self.is_assuming {
                    self.fork(ForkKind::Data(place, *value == Value::Bool(true)), held.not());
                }
                self.decide(held);
            }
            Action::Branch(taken) => {
                self.fork(ForkKind::Branch(!taken), Term::TRUE);
                self.inputs += 1;
                self.decide(Term::TRUE);
            }
            Action::Demand(call, expr) => {
                let frame = call.map_or(&Frame::default(), |call| &self.calls[call].frame).clone();
                let holds = self.state.term(expr, &frame, self.state.now())?;
                self.demand(holds);
            }
            Action::Control(Control::Invoc, ..) => {}
            Action::Control(control, procedure, call) => self.control(control, procedure, call)?,
            Action::Throw(call) => {
                let Call { procedure, frame, .. } = &mut self.calls[call];
                let ty = self.state.program.procedures[*procedure].result;
                (frame.thrown, frame.result) = (true, ty.map(|ty| literal(&ty.initial())));
            }
            Action::Receive { call, place, from } => {
                let result = self.calls.get(from).and_then(|it| it.frame.result.clone());
                let initial = literal(&self.type_of(call, place).initial());
                self.assign(call, place, result.filter(|_| from != 0).unwrap_or(initial));
            }
            Action::Guard { task, call, condition } => {
                let condition = self.term(call, condition)?;
                self.guards.push((task, condition));
            }
            Action::Turn { ref offered, picked } => self.turn(offered, picked),
            Action::Count(tasks, count) => _ = self.state.waiting.insert(tasks, count),
        }
        Ok(())
    }

    fn execute(&mut self, call: usize, stmt: &Stmt) -> Valued<()> {
        self.is_assuming = matches!(stmt.kind, StmtKind::Assume(_));
        match &stmt.kind {
            StmtKind::Assign(place, choice) => {
                let value = self.choose(call, choice, self.type_of(call, *place))?;
                self.assign(call, *place, value);
            }
            StmtKind::Store(map, keys, choice) => {
                let keys = self.terms(call, keys)?;
                let value = self.choose(call, choice, self.state.program.globals[*map].ty)?;
                self.state.assign(*map, keys, value);
            }
            StmtKind::Call(callee, args, _) => {
                let args = self.terms(call, args)?;
                self.make_call(*callee, args);
            }
            StmtKind::Spawn(callee, args, receiver) => {
                let (args, number) = (self.terms(call, args)?, self.calls.len());
                self.make_call(*callee, args);
                self.control(Control::Invoc, *callee, number)?;
                receiver.inspect(|&place| self.assign(call, place, Term::count(number)));
            }
            StmtKind::Emit(event, args) => {
                let args = self.terms(call, args)?;
                self.emit(*event, args)?;
            }
            StmtKind::Return(Some(expr)) => {
                self.calls[call].frame.result = Some(self.term(call, expr)?)
            }
            _ => {}
        }
        Ok(())
    }

    fn control(&mut self, control: Control, procedure: ProcId, call: usize) -> Valued<()> {
        let (head, at) = (Head::Control(control, Some(procedure)), self.state.now());
        self.state.steps.push(Step::Event(head, vec![Term::count(call)]));
        match control {
            Control::Start if self.assumed_call.is_none() => self.start(call, at),
            Control::Pop => self.pop(call, at),
            _ => Ok(()),
        }
    }

    fn turn(&mut self, offered: &[usize], picked: Option<usize>) {
        let guards = mem::take(&mut self.guards);
        let guard = |task| guards.iter().find(|(guarded, _)| *guarded == task).map(|(_, it)| it);
        let may_deadlock =
            self.state.program.event_loop.as_ref().is_some_and(|it| !it.allows_deadlock);
        if may_deadlock && offered.iter().all(|&task| guard(task).is_some()) {
            self.demand(Term::any(guards.iter().map(|(_, condition)| condition.clone())));
        }
        for &task in offered.iter().filter(|&&task| Some(task) != picked) {
            self.fork(ForkKind::Switch(task), Term::TRUE);
        }
        for (task, condition) in guards.iter().filter(|(task, _)| !offered.contains(task)) {
            self.fork(ForkKind::Switch(*task), condition.clone());
        }
        self.picks += 1;
        self.decide(picked.and_then(guard).cloned().unwrap_or(Term::TRUE));
    }

    fn demand(&mut self, holds: Term) {
        // The check held, so a plain `false` only shows that an instance was missed.
        if !holds.is_false() {
            self.fork(ForkKind::Fault, holds.not());
        }
    }

    fn fork(&mut self, kind: ForkKind, condition: Term) {
        if !condition.is_false() {
            let (inputs, constraints) = (self.inputs, self.path.constraints.len());
            let (picks, point) = (self.picks, self.points);
            self.path.forks.push(Fork { inputs, picks, constraints, point, condition, kind });
        }
    }

    /// Goes past a point, in the way that the run did.
    fn decide(&mut self, held: Term) {
        self.points += 1;
        if !held.is_literal() {
            self.path.constraints.push(Constraint::new(held));
        }
    }

    fn choose(&mut self, call: usize, choice: &Choice, ty: Type) -> Valued {
        if let Choice::Expr(expr) = choice {
            return self.term(call, expr);
        }
        let position = self.inputs;
        self.inputs += 1;
        Ok(match ty {
            Type::Future => literal(&ty.initial()),
            _ => Identity::Input(position).term(ty.into(), "input"),
        })
    }

    fn make_call(&mut self, procedure: ProcId, mut locals: Vec<Term>) {
        let others = &self.state.program.procedures[procedure].locals[locals.len()..];
        locals.extend(others.iter().map(|local| literal(&local.ty.initial())));
        let frame = Frame { locals, ..Frame::default() };
        self.calls.push(Call { procedure, frame, contracts: Vec::new() });
    }

    fn assign(&mut self, call: usize, place: Place, value: Term) {
        match place {
            Place::Local(local) => self.calls[call].frame.locals[local] = value,
            Place::Global(global) => self.state.assign(global, Vec::new(), value),
        }
    }

    fn type_of(&self, call: usize, place: Place) -> Type {
        let program = self.state.program;
        match place {
            Place::Global(global) => program.globals[global].ty,
            Place::Local(local) => program.procedures[self.calls[call].procedure].locals[local].ty,
        }
    }

    fn term(&mut self, call: usize, expr: &Expr) -> Valued {
        self.state.term(expr, &self.calls[call].frame, self.state.now())
    }

    fn terms(&mut self, call: usize, exprs: &[Expr]) -> Valued<Vec<Term>> {
        self.state.terms(exprs, &self.calls[call].frame, self.state.now())
    }
}
