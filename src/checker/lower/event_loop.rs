//! The rules for the event loop, for any number of tasks.
//!
//! One invariant holds whenever no task is running. It speaks of the *shared* variables: the
//! globals, the monitors, the futures, and a bag for each place where tasks wait. Each procedure
//! that can be a task is executed once, from any such state in which one of its tasks can start.
//! At an `await` the task enters a bag and must restore the invariant. It goes on in any state that
//! meets the invariant and has it in that bag, with its locals as they were (Owicki and Gries
//! 1976). By induction on the turns, every state between two turns meets the invariant.

use std::collections::BTreeMap;

use super::Lowering;
use super::bags::Bag;
use super::flow::Flow;
use super::futures::Futures;
use crate::checker::scope::Scope;
use crate::checker::system::{PointKind, Role};
use crate::checker::term::{Name, Op, Term};
use crate::model::{Awaited, Clause, Control, Expr, LabelId, Place, ProcId, Type, Waiting};

/// One `await`, as one chain of calls reaches it.
#[derive(Clone, PartialEq)]
pub struct Stop {
    pub name: String,
    label: Option<LabelId>,
    members: Vec<(String, Type)>,
    /// Then no other task gets there: the chain begins with the task, and nothing calls `init`.
    is_of_init: bool,
    /// Over the shared variables and the members.
    can_run: Term,
}

#[derive(Default)]
pub struct EventLoop {
    point: usize,
    /// The number of shared variables.
    shared: usize,
    /// The last of them are the locals of `init`, from this one on: there is only one such task.
    locals_of_init: usize,
    starts: BTreeMap<ProcId, Bag>,
    stops: Vec<(Stop, Bag)>,
    futures: Futures,
    /// The future of the task that is being executed.
    task: Option<Term>,
}

impl EventLoop {
    pub fn waiting(&self, tasks: Waiting, state: &[Term]) -> Term {
        let starts = self.starts.iter().filter(|it| Waiting::ToStart(*it.0) == tasks);
        let stops = self.stops.iter().filter(|it| it.0.label.map(Waiting::At) == Some(tasks));
        let bags = starts.map(|it| it.1).chain(stops.map(|it| &it.1));
        Term::sum(bags.map(|bag| state[bag.first].clone()))
    }
}

impl<'a> Lowering<'a> {
    pub fn prove_event_loop(&mut self, init: ProcId) {
        self.declare_event_loop(init);
        let interface = self.declare_interface(init, &[], Term::int(0));
        let mut call = self.enter(init, interface);
        self.start(&mut call, false);
        let locals_of_init = self.declare_locals(&call);
        let span = Some(self.program.procedures[init].span);
        self.event_loop.point = self.add_point("event loop", PointKind::EventLoop, span, &[]);
        self.event_loop.shared = self.variables.len();
        self.event_loop.locals_of_init = locals_of_init;
        // Only the rigid values matter from here on, since `wake` makes all others unknown.
        let between_turns = Flow { facts: Vec::new(), values: self.flow.values.clone() };
        self.execute(&call, locals_of_init);
        self.yield_turn();
        for (procedure, bag) in self.event_loop.starts.clone() {
            self.flow = between_turns.clone();
            self.task(procedure, &bag);
        }
        self.flow = between_turns;
        self.wake();
        let all_ended = Term::all(self.bags.iter().map(|bag| self.is_empty(bag)));
        let ended = self.split_off(&all_ended);
        if !self.program.allows_deadlock() {
            self.forbid_deadlock();
        }
        self.flow = ended;
        self.pop(&call);
        self.owe_after(&call);
        self.check_debts();
    }

    fn declare_event_loop(&mut self, init: ProcId) {
        self.event_loop.futures = self.declare_futures();
        for &procedure in &self.program.procedures[init].frame.spawns {
            let mut members = self.parameters(procedure);
            if self.event_loop.futures.has(procedure) {
                members.push(("own future".to_owned(), Type::Future));
            }
            let name = format!("waiting({})", self.program.procedures[procedure].name);
            let bag = self.declare_bag(&name, &members, false);
            self.event_loop.starts.insert(procedure, bag);
        }
        for stop in &self.needs.stops {
            let bag =
                self.declare_bag(&format!("at {}", stop.name), &stop.members, stop.is_of_init);
            self.event_loop.stops.push((stop.clone(), bag));
        }
    }

    fn invariant(&self) -> Term {
        let EventLoop { point, shared, .. } = self.event_loop;
        Term::build(Op::Holds(point), self.flow.values[..shared].to_vec(), Type::Bool)
    }

    /// The running task has suspended or ended.
    fn yield_turn(&mut self) {
        for Clause { body, span } in self.program.invariants() {
            self.require(self.scope_with(&[]).term(body), "the `invariant` holds", *span);
        }
        self.require(self.invariant(), "the invariant of the event loop is kept", self.site());
    }

    fn is_init(&self) -> bool {
        self.activations.first().is_some_and(|it| Some(it.procedure) == self.program.init)
    }

    /// Any number of turns go by. Each has ended in the checks of [`Self::yield_turn`].
    fn wake(&mut self) {
        let EventLoop { shared, locals_of_init, .. } = self.event_loop;
        let shared = (0..if self.is_init() { locals_of_init } else { shared })
            .filter(|&index| !matches!(self.variables[index].role, Role::Rigid));
        self.havoc(&shared.collect::<Vec<usize>>());
        self.flow.assume(self.invariant());
        self.flow.assume(self.scope_with(&[]).conjunction(self.program.invariants()));
    }

    /// From the first turn of a task to its end.
    fn task(&mut self, procedure: ProcId, bag: &Bag) {
        self.wake();
        let mut values = self.any_member(bag);
        self.take(bag, &values);
        let task = if self.event_loop.futures.has(procedure) { values.pop() } else { None };
        self.event_loop.task.clone_from(&task);
        let first = self.variables.len();
        if let Some(task) = &task {
            self.declare("own future", Role::Ghost, task.clone());
            self.assume_made_by(task, procedure, &values);
        }
        let end = |this: &mut Self, ending: [Term; 2]| {
            if let Some(task) = &task {
                this.event_loop.futures.end(&mut this.flow.values, task, procedure, &ending)
            }
        };
        let run = |this: &mut Self| {
            let ending = this.call_with(procedure, &values);
            end(this, ending)
        };
        self.branch(&self.is_marked(), |this| end(this, [false, true].map(Term::truth)), run);
        self.release(first);
        self.yield_turn();
    }

    fn assume_made_by(&mut self, future: &Term, procedure: ProcId, values: &[Term]) {
        let fact = self.event_loop.futures.was_made_by(future, procedure, values);
        self.flow.assume(self.read(&fact));
    }

    /// Whether the running task was cancelled.
    fn is_marked(&self) -> Term {
        self.read(&self.event_loop.futures.is_marked(self.event_loop.task.as_ref()))
    }

    pub fn make_task(&mut self, procedure: ProcId, args: &[Expr], place: Option<Place>) {
        let (mut values, futures) = (self.invoke(procedure, args), &self.event_loop.futures);
        let future = futures.has(procedure).then(|| futures.make(&mut self.flow.values));
        if let Some(future) = &future {
            self.assume_made_by(future, procedure, &values);
            values.push(future.clone());
        }
        self.put(&self.event_loop.starts[&procedure].clone(), &values, 1);
        if let Some((place, future)) = place.zip(future) {
            self.assign(place, future);
        }
    }

    /// Only a task that has not ended reads its mark, so it does no harm to mark any.
    pub fn cancel(&mut self, future: Term) {
        self.event_loop.futures.mark(&mut self.flow.values, &future, true);
    }

    pub fn await_(&mut self, awaited: &Awaited, label: Option<LabelId>) {
        let Awaited::Future(future, place) = awaited else { return self.suspend(awaited, label) };
        let future = self.scope().term(future);
        self.suspend(awaited, label);
        self.throw_if(&self.read(&self.event_loop.futures.threw(&future)));
        if let Some(place) = *place {
            let result = self.event_loop.futures.result(&future, self.type_of(place));
            self.assign(place, self.read(&result));
        }
    }

    /// Until the task can run again. If it was cancelled, it then throws.
    fn suspend(&mut self, awaited: &Awaited, label: Option<LabelId>) {
        let (stop, values) = self.stop_here(awaited, label);
        // Without its bag, this pass is not the last.
        let bag = self.event_loop.stops.iter().find(|it| it.0 == stop).map(|it| it.1.clone());
        let (procedure, number) = (self.top().procedure, self.top().number.clone());
        bag.iter().for_each(|bag| self.put(bag, &values, 1));
        self.control(Control::Suspend, procedure, &number);
        self.yield_turn();
        self.wake();
        self.flow.assume(self.read(&stop.can_run).with_arguments(&values));
        bag.iter().for_each(|bag| self.take(bag, &values));
        self.stops.push(stop);
        self.control(Control::Resume, procedure, &number);
        let is_marked = self.is_marked();
        if let Some(task) = &self.event_loop.task {
            self.event_loop.futures.mark(&mut self.flow.values, task, false);
        }
        self.throw_if(&is_marked);
    }

    /// The place where the task is about to wait, and the values that it holds there. Whether it
    /// can run depends on the shared variables and these values alone.
    fn stop_here(&self, awaited: &Awaited, label: Option<LabelId>) -> (Stop, Vec<Term>) {
        let (event_loop, top) = (&self.event_loop, self.top());
        let (mut members, mut values) = (Vec::<(String, Type)>::new(), Vec::<Term>::new());
        let mut member = |name: &str, value: &Term| {
            if !value.is_literal() && !values.contains(value) {
                members.push((name.to_owned(), value.ty));
                values.push(value.clone());
            }
            let place = values.iter().position(|known| known == value);
            place.map_or(value.clone(), |place| Term::name(Name::Argument(place), value.ty))
        };
        let can_go_on = match awaited {
            Awaited::Future(future, _) => {
                event_loop.futures.has_ended(&member("awaited future", &self.scope().term(future)))
            }
            Awaited::Condition(condition) => {
                let mut locals = self.flow.values[top.locals..].to_vec();
                condition.walk(&mut |part| {
                    if let Expr::Local(local) = *part {
                        let name = &self.variables[top.locals + local].name;
                        locals[local] = member(name, &self.flow.values[top.locals + local]);
                    }
                });
                Scope::new(self.universe, &self.universe.placeholders, &locals).term(condition)
            }
        };
        let task = event_loop.task.as_ref().map(|task| member("own future", task));
        for index in (event_loop.shared..self.variables.len()).filter(|&it| self.is_live(it)) {
            member(&self.variables[index].name, &self.flow.values[index]);
        }
        let can_run = can_go_on.or(&event_loop.futures.is_marked(task.as_ref()));
        let (name, is_of_init) = (self.name_here(PointKind::EventLoop), self.is_init());
        (Stop { name, label, members, is_of_init, can_run }, values)
    }

    /// Whether a suspended task may still read the variable. That only chooses what its bag
    /// counts, so a wrong answer can lose a proof but not make one.
    fn is_live(&self, index: usize) -> bool {
        let owner = self.activations.iter().rfind(|it| it.locals <= index);
        match (&self.variables[index].role, owner) {
            (Role::Program, Some(it)) => it.path.last().is_some_and(|stmt| {
                self.program.procedures[it.procedure].is_live_after(stmt, index - it.locals)
            }),
            (Role::Ghost, _) => self.variables[index].keys.is_empty(),
            _ => false,
        }
    }

    /// Some task has not ended, so some task must be able to run.
    fn forbid_deadlock(&mut self) {
        for bag in self.event_loop.starts.values() {
            self.flow.assume(self.is_empty(bag));
        }
        for (stop, bag) in &self.event_loop.stops {
            let (is_stuck, one) = (self.read(&stop.can_run).not(), self.any_member(bag));
            let one_is_stuck =
                bag.contains(&self.flow.values, &one).and(&is_stuck.with_arguments(&one));
            let all_are_stuck = bag.all_meet(&self.flow.values, &is_stuck);
            self.flow.assume(self.is_empty(bag).or(&one_is_stuck).and(&all_are_stuck));
        }
        self.require(Term::truth(false), "there is no deadlock", None);
    }
}
