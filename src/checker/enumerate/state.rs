//! A state of a run, the values of expressions in it, and the monitors that it carries.

use std::collections::{BTreeMap, BTreeSet};

use super::{Enumeration, Halt, Progress, address, require};
use crate::checker::at_values;
use crate::checker::derivative::{Case, Letter};
use crate::checker::formula::Formula;
use crate::checker::scope::{Ghosts, Scope, Universe};
use crate::checker::term::{Name, Term};
use crate::model::{
    self, Clause, Control, Expr, Head, LabelId, Place, ProcId, Program, Stmt, Type, Waiting,
};

#[derive(Clone, Default, Hash)]
pub struct State {
    pub globals: Vec<Term>,
    /// What the maps among the globals are built from, so that equal maps are equal terms.
    pub entries: BTreeMap<(usize, Vec<Term>), Term>,
    /// Each formula that is asked of the past, with its derivative.
    pub pasts: BTreeMap<Formula, Formula>,
    pub debts: BTreeSet<Formula>,
    /// It has no frames between two turns.
    pub running: Task,
    pub tasks: Vec<Task>,
    /// How the task of each future has ended. The first is the future that was never assigned.
    pub futures: Vec<Option<Exit>>,
}

#[derive(Clone, Default, Hash, PartialEq, Eq, PartialOrd, Ord)]
pub struct Task {
    pub frames: Vec<Frame>,
    /// 0 if its future was not kept.
    pub future: usize,
    pub is_marked: bool,
}

#[derive(Clone, Default, Hash, PartialEq, Eq, PartialOrd, Ord)]
pub struct Frame {
    pub procedure: ProcId,
    pub locals: Vec<Term>,
    /// What comes next is last.
    pub todo: Vec<Todo>,
    /// Under the tree scheduler.
    pub pending: Vec<Frame>,
    pub old: Vec<(usize, Term)>,
    /// The contracts that apply, with the derivatives of their `during`.
    pub contracts: Vec<(usize, Formula)>,
    pub exit: Exit,
}

#[derive(Clone, Default, Hash, PartialEq, Eq, PartialOrd, Ord)]
pub struct Exit {
    /// None is the initial value of its type.
    pub result: Option<Term>,
    pub is_throw: bool,
}

#[derive(Clone, Hash, PartialEq, Eq, PartialOrd, Ord)]
pub enum Todo {
    Start,
    Run(usize),
    /// The statements of a `catch`, which only a throw enters, and of a `finally`.
    Catch(Vec<Todo>),
    Finally(Vec<Todo>),
    /// Waits for the `finally` above it.
    Leave(Exit),
    Receive(Option<Place>),
    /// An `await`, its label and the future that it has read.
    Resume(usize, Option<LabelId>, usize),
    Ret,
    Pop,
}

pub const THROW: Exit = Exit { result: None, is_throw: true };

impl Exit {
    pub fn result(&self, ty: Type) -> Term {
        self.result.clone().unwrap_or_else(|| Term::initial(ty))
    }
}

pub fn block(statements: &[Stmt]) -> Vec<Todo> {
    statements.iter().rev().map(|stmt| Todo::Run(address(stmt))).collect()
}

/// It gives up at a `forall`, which a formula with free keys cannot stand for: `A | B` for all keys
/// is less than `A` for all keys or `B` for all keys.
pub fn all(scope: &Scope<'_>, clauses: &[Clause<model::Formula>]) -> Formula {
    Formula::and(clauses.iter().map(|clause| {
        let (formula, keys) = scope.instance(&clause.body);
        if !keys.is_empty() {
            scope.universe.give_up("a clause with `forall` cannot be enumerated");
        }
        formula
    }))
}

pub fn literal(term: Term) -> Progress<Term> {
    term.is_literal().then_some(term).ok_or(Halt::GaveUp("a value cannot be enumerated"))
}

impl Frame {
    pub fn new(program: &Program, procedure: ProcId, mut locals: Vec<Term>) -> Frame {
        let others = &program.procedures[procedure].locals[locals.len()..];
        locals.extend(others.iter().map(|local| Term::initial(local.ty)));
        Frame { procedure, locals, todo: vec![Todo::Start], ..Frame::default() }
    }

    /// Goes up to the next `catch` or `finally` that has a say, or else to the `ret`.
    pub fn leave(&mut self, exit: Exit) {
        while let Some(todo) = self.todo.pop_if(|todo| *todo != Todo::Ret) {
            match todo {
                Todo::Catch(handler) if exit.is_throw => return self.todo.extend(handler),
                Todo::Finally(cleanup) => {
                    return self.todo.extend([Todo::Leave(exit)].into_iter().chain(cleanup));
                }
                _ => {}
            }
        }
        self.exit = exit;
    }
}

impl Task {
    pub fn next(&self) -> Option<(&Frame, &Todo)> {
        self.frames.last().and_then(|frame| Some((frame, frame.todo.last()?)))
    }
}

impl State {
    pub fn new(universe: &Universe<'_>, init: Frame) -> State {
        let mut globals: Vec<Term> =
            universe.program.globals.iter().map(|global| Term::initial(global.ty)).collect();
        globals.extend_from_slice(&universe.placeholders[globals.len()..]);
        let running = Task { frames: vec![init], ..Task::default() };
        State { globals, running, futures: vec![Some(Exit::default())], ..State::default() }
    }

    pub fn top(&mut self) -> &mut Frame {
        self.running.frames.last_mut().expect("a call is running")
    }

    /// Whether the stretch that has led to this derivative meets its formula.
    pub fn accepts(&self, derivative: &Formula) -> Term {
        at_values(&derivative.holds_now(), &self.globals)
    }

    /// Lets every monitor read a step from this state.
    pub fn step(&mut self, letter: Letter, args: &[Term]) -> Progress {
        let globals = &self.globals;
        let derive = |formula: &Formula| {
            let mut known = Vec::new();
            let observed = |name, _: &[Term]| match name {
                Name::Seen(global) => Some(globals[global].clone()),
                _ => None,
            };
            loop {
                let mut case = Case { known: &known, unfolding: Vec::new(), is_exact: true };
                match case.derivative(formula, letter) {
                    Ok(next) if case.is_exact => return Ok(next.fill(&observed)),
                    Ok(_) => return Err(Halt::GaveUp("a `mu` has no exact derivative")),
                    Err(test) => {
                        let value = literal(at_values(&test, globals).with_arguments(args))?;
                        known.push((test, value.is(true)))
                    }
                }
            }
        };
        let frames = self.tasks.iter_mut().chain([&mut self.running]).flat_map(|it| &mut it.frames);
        let watches = frames.flat_map(|frame| &mut frame.contracts).map(|(_, during)| during);
        for monitor in watches.chain(self.pasts.values_mut()) {
            *monitor = derive(monitor)?;
        }
        self.debts = self.debts.iter().map(derive).collect::<Result<_, _>>()?;
        Ok(())
    }

    pub fn control_step(&mut self, control: Control, procedure: ProcId) -> Progress {
        self.step(Letter::Head(Head::Control(control, Some(procedure))), &[])
    }

    pub fn assign(&mut self, place: Place, value: Term) -> Progress {
        match place {
            Place::Local(local) => self.top().locals[local] = value,
            Place::Global(global) => {
                self.step(Letter::Assignment, &[])?;
                self.globals[global] = value;
            }
        }
        Ok(())
    }

    pub fn store(&mut self, map: usize, keys: &[Term], value: Term) -> Progress {
        let initial = Term::initial(value.ty);
        self.entries.insert((map, keys.to_vec()), value);
        let own = self.entries.iter().filter(|(key, value)| key.0 == map && **value != initial);
        let whole = own.fold(initial.clone(), |all, (key, value)| all.stored(&key.1, value));
        self.assign(Place::Global(map), whole)
    }
}

impl Enumeration<'_> {
    /// The names as `frame` sees them in the current state.
    pub fn scope<'s>(&'s self, frame: &'s Frame) -> Scope<'s> {
        let plain = Scope::new(self.universe, &self.state.globals, &frame.locals);
        Scope { ghosts: Some(self), old: &frame.old, ..plain }
    }
}

pub fn require_all(scope: &Scope<'_>, clauses: &[Clause<Expr>], step: &'static str) -> Progress {
    clauses
        .iter()
        .try_for_each(|it| require(literal(scope.term(&it.body))?.is(true), step, it.span))
}

impl Ghosts for Enumeration<'_> {
    fn past(&self, written: &model::Formula, scope: &Scope<'_>) -> Term {
        let (formula, _) = scope.instance(written);
        if let Some(derivative) = self.state.pasts.get(&formula) {
            return self.state.accepts(derivative);
        }
        if formula.terms().flat_map(Term::open_names).any(|it| matches!(it.0, Name::Unbound(_))) {
            self.universe.give_up("a `past` under a quantifier cannot be enumerated");
        }
        self.lacking.borrow_mut().push(formula);
        Term::truth(false)
    }

    fn waiting(&self, wanted: Waiting, _: &Scope<'_>) -> Term {
        let is_counted = |(frame, next): &(&Frame, &Todo)| match next {
            Todo::Start => wanted == Waiting::ToStart(frame.procedure),
            Todo::Resume(_, Some(label), _) => wanted == Waiting::At(*label),
            _ => false,
        };
        Term::int(self.state.tasks.iter().filter_map(Task::next).filter(is_counted).count())
    }
}
