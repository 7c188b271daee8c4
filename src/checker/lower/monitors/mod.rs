//! Monitors: variables that follow a formula's automaton along the trace.
//!
//! A monitor with keys is a map, and follows the formula for all values of its rigid expressions
//! at once.

mod clauses;

use std::ops::Range;
use std::sync::Arc;

pub use clauses::Wanted;

use super::Lowering;
use super::cuts::Recursive;
use crate::checker::automaton::Automaton;
use crate::checker::formula::Formula;
use crate::checker::system::Role;
use crate::checker::term::{Name, Term};
use crate::model::{Head, Type};

const IDLE: i32 = -1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Follows the whole trace, for `before` and `past`.
    Past,
    /// Follows the rest of the trace from one call or event, for `after`.
    Debt,
    /// Follows one call that may suspend, for `during`. Its keys are prophecy variables.
    Watch,
    /// Follows one stretch from its start.
    Stretch,
}

impl Purpose {
    fn can_idle(self) -> bool {
        matches!(self, Purpose::Debt | Purpose::Watch)
    }
}

#[derive(Clone)]
pub struct Monitor {
    pub purpose: Purpose,
    pub automaton: Arc<Automaton>,
    /// The variable of its first register. The others follow.
    pub first: usize,
    keys: Vec<Type>,
    /// The keys' values, if it follows just these.
    prophecies: Vec<Term>,
}

impl Monitor {
    pub fn variables(&self) -> Range<usize> {
        self.first..self.first + self.automaton.registers.len()
    }

    /// A term of the automaton in `state`, as a map over the keys.
    fn read(&self, term: &Term, state: &[Term], args: &[Term]) -> Term {
        let register = |part: &Term| self.automaton.registers.iter().position(|it| it == part);
        term.replace(&|part, keys| match part.as_name()? {
            Name::Register(_) => Some(state[self.first + register(part)?].clone()),
            Name::Argument(index) => Some(args[index].clone()),
            Name::Key(index) => self.prophecies.get(index).cloned(),
            Name::Variable(index) => Some(state[index].at(keys)),
            _ => None,
        })
    }

    pub fn is_in_range(&self, state: &[Term]) -> Term {
        let keys = Term::numbered(Name::Every, &self.keys);
        let (number, most) = (state[self.first].at(&keys), self.automaton.states.len() - 1);
        let least = Term::int(if self.purpose.can_idle() { IDLE } else { 0 });
        Term::forall(&keys, least.at_most(&number).and(&number.at_most(&Term::int(most))))
    }
}

impl Lowering<'_> {
    pub fn automaton(&self, formula: &Formula) -> Arc<Automaton> {
        let mut automata = self.needs.automata.borrow_mut();
        let build = || Automaton::of(formula, self.layout.pushdown, self.universe.deadline).into();
        let automaton = automata.entry(formula.clone()).or_insert_with(build).clone();
        // If the time cut it short, then this ends the proof.
        self.universe.goes_on();
        automaton
    }

    pub fn start_monitor(
        &mut self,
        name: &str,
        purpose: Purpose,
        formula: &Formula,
        keys: &[Type],
    ) -> Monitor {
        let (keys, guessed) =
            if purpose == Purpose::Watch { (&[][..], keys) } else { (keys, &[][..]) };
        let prophecies: Vec<Term> = guessed.iter().map(|&ty| self.unknown(ty)).collect();
        for (index, prophecy) in prophecies.iter().enumerate() {
            self.declare(&format!("{name} key {}", index + 1), Role::Rigid, prophecy.clone());
        }
        let (automaton, first, keys) =
            (self.automaton(formula), self.variables.len(), keys.to_vec());
        let monitor = Monitor { purpose, automaton, first, keys, prophecies };
        for (index, start) in monitor.automaton.start.iter().enumerate() {
            let (name, role, idle) = match index {
                0 => (name.to_owned(), Role::Monitor(monitor.automaton.clone()), Term::int(IDLE)),
                _ => (format!("{name} observed {index}"), Role::Ghost, Term::initial(start.ty)),
            };
            let begun = || monitor.read(start, &self.flow.values, &[]);
            let value = if purpose.can_idle() { idle } else { begun() };
            self.declare_map(&name, &monitor.keys, role, value);
        }
        self.monitors.push(monitor.clone());
        monitor
    }

    /// Lets every monitor read a step from the current state. None is an assignment.
    pub fn step(&mut self, head: Option<Head>, args: &[Term]) {
        self.advance(|automaton| automaton.step(head), args);
    }

    pub fn advance(&mut self, moves: impl Fn(&Automaton) -> &[Term], args: &[Term]) {
        for monitor in &self.monitors {
            let next = moves(&monitor.automaton);
            if next != monitor.automaton.registers {
                let values: Vec<Term> =
                    next.iter().map(|it| monitor.read(it, &self.flow.values, args)).collect();
                self.flow.values[monitor.variables()].clone_from_slice(&values);
            }
        }
    }

    /// Executes one level of a recursion between a push and a pop of the monitors that have a stack.
    ///
    /// In between, such a monitor tells of that level alone, so nothing may ask or restart it. A
    /// segment does neither. The body of a procedure does so with all but those of a stretch
    /// around it. If it can suspend, other tasks would push and pop in between, so no stack is used.
    pub fn nested(&mut self, of: Recursive, level: impl FnOnce(&mut Self)) {
        let may_push = |it: &&Monitor| match of {
            Recursive::Procedure(id) => {
                it.purpose == Purpose::Stretch && self.program.runs_alone(id)
            }
            Recursive::Formula(_) => true,
        };
        let mut pushed = Vec::new();
        for monitor in self.monitors.iter().filter(may_push) {
            if let Some(stack) = &monitor.automaton.stack {
                let inner = monitor.read(&stack.push, &self.flow.values, &[]);
                let outer = std::mem::replace(&mut self.flow.values[monitor.first], inner);
                pushed.push((monitor.clone(), stack.pop.clone(), outer));
            }
        }
        level(self);
        for (monitor, pop, outer) in pushed {
            self.flow.values[monitor.first] = monitor.read(&pop, &self.flow.values, &[outer]);
        }
    }

    /// Whether the monitor accepts the stretch so far for all its keys. Only if it is exact does a
    /// stretch that it rejects fail the formula.
    pub fn accepts_all(&self, monitor: &Monitor) -> Term {
        let accepts = monitor.read(&monitor.automaton.accepts, &self.flow.values, &[]);
        self.for_all_keys(&accepts, &monitor.keys, &[])
    }

    fn for_all_keys(&self, map: &Term, types: &[Type], keys: &[Term]) -> Term {
        let Some(&ty) = types.get(keys.len()) else { return map.at(keys) };
        self.universe.forall(ty, |key| self.for_all_keys(map, types, &[keys, &[key]].concat()))
    }
}
