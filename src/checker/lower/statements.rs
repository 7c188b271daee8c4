//! The rules for statements.

use std::mem::replace;

use super::Lowering;
use super::flow::Flow;
use crate::checker::automaton::Automaton;
use crate::checker::scope::Scope;
use crate::checker::system::{PointKind, Role};
use crate::checker::term::Term;
use crate::model::{
    Choice, Clause, Event, EventId, Expr, Head, Loop, Place, ProcId, Stmt, StmtKind, Try, Type,
};
use crate::syntax::Span;

impl<'a> Lowering<'a> {
    /// The scope of a clause in the current state.
    pub fn scope_with<'s>(&'s self, locals: &'s [Term]) -> Scope<'s> {
        Scope { ghosts: Some(self), ..Scope::new(self.universe, &self.flow.values, locals) }
    }

    pub fn scope(&self) -> Scope<'_> {
        self.scope_with(&self.flow.values[self.top().locals..])
    }

    pub fn block(&mut self, block: &'a [Stmt]) {
        for stmt in block {
            if !self.goes_on() {
                return;
            }
            self.within(stmt, |this| this.statement(stmt));
        }
    }

    fn statement(&mut self, stmt: &'a Stmt) {
        match &stmt.kind {
            StmtKind::Assign(place, choice) => {
                self.assign(*place, self.value(choice, self.type_of(*place)))
            }
            StmtKind::Store(map, keys, choice) => {
                let (keys, value) =
                    (self.scope().terms(keys), self.value(choice, self.program.globals[*map].ty));
                self.assign(Place::Global(*map), self.flow.values[*map].stored(&keys, &value));
            }
            StmtKind::Call(procedure, args, place) => self.plain_call(*procedure, args, *place),
            StmtKind::Spawn(id, args, place) if self.has_tasks => self.make_task(*id, args, *place),
            StmtKind::Spawn(procedure, args, _) => self.leave_pending(stmt, *procedure, args),
            StmtKind::Emit(event, args) => self.emit(*event, &self.scope().terms(args)),
            StmtKind::Return(result) => self.return_(result.as_ref()),
            StmtKind::Assert(expr) => {
                self.require(self.scope().term(expr), "the `assert` holds", Some(stmt.span))
            }
            StmtKind::Assume(expr) => self.flow.assume(self.scope().term(expr)),
            StmtKind::If(test, then, otherwise) => {
                let test = self.value(test, Type::Bool);
                self.branch(&test, |this| this.block(then), |this| this.block(otherwise))
            }
            StmtKind::While(repeated) => self.while_(repeated, stmt.span),
            StmtKind::Throw => self.throw_if(&Term::truth(true)),
            StmtKind::Try(blocks) => self.try_(blocks),
            StmtKind::Await(awaited, label) => self.await_(awaited, *label),
            StmtKind::Cancel(future) => self.cancel(self.scope().term(future)),
        }
    }

    fn value(&self, choice: &Choice, ty: Type) -> Term {
        match choice {
            Choice::Expr(expr) => self.scope().term(expr),
            Choice::Any => self.unknown(ty),
        }
    }

    fn variable(&self, place: Place) -> usize {
        match place {
            Place::Global(global) => global,
            Place::Local(local) => self.top().locals + local,
        }
    }

    pub fn type_of(&self, place: Place) -> Type {
        self.variables[self.variable(place)].ty
    }

    pub fn assign(&mut self, place: Place, value: Term) {
        if let Place::Global(_) = place {
            self.step(None, &[]);
        }
        let variable = self.variable(place);
        self.flow.values[variable] = value;
    }

    fn plain_call(&mut self, procedure: ProcId, args: &[Expr], place: Option<Place>) {
        let (args, number) = (self.scope().terms(args), self.next_number());
        let [result, threw] = self.call(procedure, &args, number);
        self.throw_if(&threw);
        if let Some(place) = place {
            self.assign(place, result);
        }
    }

    fn emit(&mut self, id: EventId, args: &[Term]) {
        let Event { name, before, requires, after, .. } = &self.program.events[id];
        self.require_context(name, (before, requires), (args, &[]));
        self.step(Some(Head::Event(id)), args);
        for clause in after {
            let (formula, keys) = self.scope_with(args).template(&clause.body);
            self.owe(&formula, &keys, &[], (name, clause.span));
        }
    }

    fn return_(&mut self, result: Option<&Expr>) {
        if let Some(result) = result {
            let (variable, value) = (self.top().result, self.scope().term(result));
            self.flow.values[variable] = value;
        }
        self.return_if(&Term::truth(true));
    }

    fn return_if(&mut self, test: &Term) {
        let leaving = self.split_off(test);
        self.returned = self.either(leaving, self.returned.clone());
    }

    pub fn throw_if(&mut self, test: &Term) {
        if !test.is(false) {
            let leaving = self.split_off(test);
            self.thrown = self.either(leaving, self.thrown.clone());
        }
    }

    /// Executes a block, and gives the runs that left it by `return` and by `throw`.
    pub fn catching(&mut self, block: &'a [Stmt]) -> [Flow; 2] {
        let returned = replace(&mut self.returned, Flow::dead());
        let thrown = replace(&mut self.thrown, Flow::dead());
        self.block(block);
        [replace(&mut self.returned, returned), replace(&mut self.thrown, thrown)]
    }

    fn try_(&mut self, Try { body, catch, finally }: &'a Try) {
        let [mut returned, mut thrown] = self.catching(body);
        if let Some(handler) = catch.as_ref().filter(|_| !thrown.is_dead()) {
            let normal = replace(&mut self.flow, thrown);
            let [returned_later, thrown_later] = self.catching(handler);
            self.take_in(normal);
            (returned, thrown) = (self.either(returned, returned_later), thrown_later);
        }
        // The three ways out share `finally`, and two flags part them again after it.
        let first = self.declare("returning", Role::Ghost, Term::truth(false));
        self.declare("throwing", Role::Ghost, Term::truth(false));
        for (mut flow, flags) in [(returned, [true, false]), (thrown, [false, true])] {
            flow.values.extend(flags.map(Term::truth));
            self.take_in(flow);
        }
        let [_, mut thrown] = self.catching(finally);
        let flags = self.flow.values[first..].to_vec();
        self.release(first);
        self.return_if(&flags[0]);
        self.throw_if(&flags[1]);
        thrown.values.truncate(first);
        self.thrown = self.either(thrown, self.thrown.clone());
    }

    /// Under the tree scheduler written invariants hide the variables that the loop assigns. These
    /// are made unknown just before its head, so that no inferred invariant can tell of them.
    fn while_(&mut self, repeated: &'a Loop, span: Span) {
        let hides = self.program.is_hidden(repeated);
        let assigned = hides.then(|| self.program.assigned_by(&repeated.body));
        let hidden = Vec::from_iter(assigned.into_iter().flatten().map(|it| self.variable(it)));
        let arrive = |this: &mut Self| {
            for Clause { body, span } in &repeated.invariants {
                this.require(this.scope().term(body), "the loop's `invariant` holds", *span);
            }
            if hides {
                // A formula that tests this state should not have to test the unknown one.
                this.advance(Automaton::pause, &[]);
                this.havoc(&hidden);
            }
        };
        let round = |this: &mut Self| {
            let leaving = this.split_off(&this.value(&repeated.condition, Type::Bool).not());
            this.block(&repeated.body);
            arrive(this);
            leaving
        };
        let mut left = Flow::dead();
        arrive(self);
        for _ in 0..if hides { 0 } else { self.layout.unroll } {
            if !self.goes_on() {
                break;
            }
            let leaving = round(self);
            left = self.either(leaving, left);
        }
        if !self.flow.is_dead() {
            self.cycle(PointKind::Loop, Some(span), &|this| {
                // They were checked on every way here.
                this.flow.assume(this.scope().conjunction(&repeated.invariants));
                let leaving = round(this);
                this.go_round(leaving);
            });
        }
        self.take_in(left);
    }
}
