//! The monitors that last the whole run, and the clauses that they judge.

use super::{IDLE, Lowering, Monitor, Purpose};
use crate::checker::formula::Formula;
use crate::checker::scope::{Ghosts, Scope};
use crate::checker::system::Role;
use crate::checker::term::Term;
use crate::model::{self, Type, Waiting};
use crate::syntax::Span;

/// The title of a contract or event, and the place of its clause.
type Owner<'a> = (&'a str, Option<Span>);

pub struct Wanted {
    purpose: Purpose,
    formula: Formula,
    keys: Vec<Type>,
    /// The first clause that asked for it.
    title: String,
    span: Option<Span>,
}

impl Lowering<'_> {
    pub fn declare_wanted_monitors(&mut self) {
        for Wanted { purpose, formula, keys, .. } in self.needs.monitors.borrow().iter() {
            let word = match purpose {
                Purpose::Past => "past",
                Purpose::Debt => "after",
                Purpose::Watch | Purpose::Stretch => "during",
            };
            let name = format!("{word} {}", self.monitors.len() + 1);
            self.start_monitor(&name, *purpose, formula, keys);
        }
        self.lasting = self.monitors.clone();
    }

    /// None if this pass does not have it yet; then there will be another.
    fn wanted(&self, purpose: Purpose, of: &Formula, keys: &[Term], by: Owner) -> Option<Monitor> {
        let (mut all, keys) = (self.needs.monitors.borrow_mut(), Term::types(keys));
        let is_it = |it: &Wanted| (it.purpose, &it.formula, &it.keys) == (purpose, of, &keys);
        let index = all.iter().position(is_it);
        if index.is_none() {
            all.push(Wanted { purpose, formula: of.clone(), keys, title: by.0.into(), span: by.1 });
        }
        self.lasting.get(index?).cloned()
    }

    /// Starts the monitor anew for these keys, where `when` holds.
    fn restart(&mut self, monitor: &Monitor, keys: &[Term], when: &Term, args: &[Term]) {
        let is_meant = when.and(&Term::all_equal(&Term::keys(&monitor.keys), keys));
        let begun = |start: &Term| monitor.read(start, &self.flow.values, args).at(keys);
        let start: Vec<Term> = monitor.automaton.start.iter().map(begun).collect();
        for (index, value) in monitor.variables().zip(start) {
            self.flow.values[index] = is_meant.ite(&value, &self.flow.values[index]);
        }
    }

    /// The rest of the run must meet `formula`, whose tests on a step's arguments read `args`.
    ///
    /// The monitor may or may not start anew here. If a run fails to pay this debt, then it is
    /// rejected when the monitor starts here and never again.
    pub fn owe(&mut self, formula: &Formula, keys: &[Term], args: &[Term], owner: Owner) {
        let are_literal = !keys.is_empty() && keys.iter().all(Term::is_literal);
        if are_literal && !self.layout.pooled && self.cuts.is_empty() {
            self.owe(&formula.fill(&|name, _| name.key_in(keys)), &[], args, owner);
        } else if let Some(monitor) = self.wanted(Purpose::Debt, formula, keys, owner) {
            self.restart(&monitor, keys, &self.unknown(Type::Bool), args);
        }
    }

    /// The run ends here.
    pub fn check_debts(&mut self) {
        for (wanted, monitor) in self.needs.monitors.borrow().iter().zip(self.lasting.clone()) {
            if monitor.purpose == Purpose::Debt {
                let step = format!("the `after` of `{}` holds", wanted.title);
                self.require(self.accepts_all(&monitor), step, wanted.span);
            }
        }
    }

    /// Perhaps begins to follow this call's stretch, and gives the monitor and whether it did.
    ///
    /// Any number of calls can be under way at once, but one that fails is enough to refute the
    /// clause. So one at a time is followed, and which one is left open.
    pub fn watch(&mut self, of: &Formula, keys: &[Term], when: &Term) -> Option<(Monitor, Term)> {
        let monitor = self.wanted(Purpose::Watch, of, keys, ("", None))?;
        let is_idle = self.flow.values[monitor.first].equals(&Term::int(IDLE));
        let is_followed = self.unknown(Type::Bool);
        let is_guessed = Term::all_equal(&monitor.prophecies, keys);
        self.flow.assume(is_followed.implies(&Term::all([is_idle, when.clone(), is_guessed])));
        self.restart(&monitor, &[], &is_followed, &[]);
        let name = format!("followed by {}", self.variables[monitor.first].name);
        self.declare(&name, Role::Ghost, is_followed.clone());
        Some((monitor, is_followed))
    }

    pub fn stop_watching(&mut self, monitor: &Monitor, is_followed: &Term) {
        let state = &mut self.flow.values[monitor.first];
        *state = is_followed.ite(&Term::int(IDLE), state);
    }
}

impl Ghosts for Lowering<'_> {
    fn past(&self, written: &model::Formula, scope: &Scope<'_>) -> Term {
        use model::Formula::{And, Forall, Not};
        match written {
            And(parts) => Term::all(parts.iter().map(|part| self.past(part, scope))),
            Not(body) => self.past(body, scope).not(),
            Forall(id, ty, body) => {
                self.universe.forall(*ty, |value| self.past(body, &scope.binding(*id, value)))
            }
            _ => {
                let (formula, keys) = scope.template(written);
                let unknown = self.universe.unknown(0, &Term::types(&keys), Type::Bool);
                let Some(monitor) = self.wanted(Purpose::Past, &formula, &keys, ("", None)) else {
                    return unknown.at(&keys);
                };
                let accepts = monitor.read(&monitor.automaton.accepts, scope.state, &[]);
                // What an inexact automaton rejects may go either way.
                if monitor.automaton.is_exact { accepts } else { accepts.or(&unknown) }.at(&keys)
            }
        }
    }

    fn waiting(&self, tasks: Waiting, scope: &Scope<'_>) -> Term {
        if self.has_tasks {
            return self.event_loop.waiting(tasks, scope.state);
        }
        let count = self.unknown(Type::Int);
        Term::int(0).at_most(&count).ite(&count, &Term::int(0))
    }
}
