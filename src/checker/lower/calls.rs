//! The rules for calls.

use std::rc::Rc;

use super::Lowering;
use super::contracts::Call;
use super::cuts::Recursive;
use super::pending::Class;
use crate::checker::system::Role;
use crate::checker::term::{Term, deep};
use crate::model::{Control, Head, ProcId, Stmt, Type, is_known_by_contract};

/// A body that is being executed.
pub struct Activation<'a> {
    pub procedure: ProcId,
    pub number: Term,
    /// The variables of its first local, and of its result.
    pub locals: usize,
    pub result: usize,
    pub classes: Rc<[Class<'a>]>,
    /// Its statements that are being executed, outermost first.
    pub path: Vec<&'a Stmt>,
}

impl<'a> Lowering<'a> {
    pub fn top(&self) -> &Activation<'a> {
        self.activations.last().expect("a body is being executed")
    }

    /// Does `work` as a part of this statement of the innermost body.
    pub fn within(&mut self, stmt: &'a Stmt, work: impl FnOnce(&mut Self)) {
        let top = self.activations.len() - 1;
        self.activations[top].path.push(stmt);
        deep(|| work(self));
        self.activations[top].path.pop();
    }

    pub fn prove_init(&mut self, init: ProcId) {
        self.call(init, &[], Term::int(0));
        self.check_debts();
    }

    /// A whole call, from `start` to `pop`. Gives its result, and whether it threw.
    pub fn call(&mut self, procedure: ProcId, args: &[Term], number: Term) -> [Term; 2] {
        let interface = self.declare_interface(procedure, args, number);
        let (of, span) = (Recursive::Procedure(procedure), self.program.procedures[procedure].span);
        let levels = self.activations.iter().filter(|it| it.procedure == procedure).count();
        let run = |this: &mut Self| this.run(procedure, interface);
        match self.recursions.iter().rposition(|recursion| recursion.of == of) {
            _ if !self.goes_on() => {}
            Some(recursion) => self.nested(of, |this| this.recur(recursion, interface)),
            None if levels >= self.layout.unroll && self.program.inlines_itself(procedure) => {
                self.nested(of, |this| this.recursion(of, interface, Some(span), &run))
            }
            None => deep(|| run(self)),
        }
        let ending = [1, 2].map(|offset| self.flow.values[interface + args.len() + offset].clone());
        self.release(interface);
        ending
    }

    /// The arguments, the number, the result, and whether it threw.
    pub fn declare_interface(&mut self, procedure: ProcId, args: &[Term], number: Term) -> usize {
        let (declared, first) = (&self.program.procedures[procedure], self.variables.len());
        let role = if declared.contracts.is_empty() { Role::Interface } else { Role::Ghost };
        for (param, arg) in declared.locals.iter().zip(args) {
            self.declare(&param.name, role.clone(), arg.clone());
        }
        let result = Term::initial(declared.result.unwrap_or(Type::Bool));
        self.declare("call number", Role::Ghost, number);
        self.declare("result", Role::Interface, result);
        self.declare("thrown", Role::Interface, Term::truth(false));
        first
    }

    fn run(&mut self, procedure: ProcId, interface: usize) {
        let first = self.variables.len();
        let mut call = self.enter(procedure, interface);
        if is_known_by_contract(self.program, procedure) {
            self.by_contract(&call);
        } else {
            self.inline(&mut call);
        }
        self.owe_after(&call);
        self.release(first);
    }

    /// From `start` to `pop`.
    pub fn inline(&mut self, call: &mut Call<'a>) {
        self.start(call, self.has_tasks);
        let locals = self.declare_locals(call);
        self.execute(call, locals);
        self.release(locals);
        self.pop(call);
    }

    pub fn declare_locals(&mut self, call: &Call<'a>) -> usize {
        let first = self.variables.len();
        for (index, local) in self.program.procedures[call.procedure].locals.iter().enumerate() {
            let value = call.args.get(index).cloned().unwrap_or_else(|| Term::initial(local.ty));
            self.declare(&local.name, Role::Program, value);
        }
        first
    }

    /// The body, its `ret`, and under the tree scheduler its pending calls.
    pub fn execute(&mut self, call: &Call<'a>, locals: usize) {
        let Call { procedure, result, .. } = *call;
        let (number, classes) = (call.number.clone(), self.declare_classes(procedure));
        let path = Vec::new();
        self.activations.push(Activation { procedure, number, locals, result, classes, path });
        let [returned, mut thrown] = self.catching(&self.program.procedures[procedure].body);
        self.take_in(returned);
        // A call that ends well does not read this flag, so only a throw's own end sets it.
        self.flow.values[result + 1] = Term::truth(false);
        if !thrown.is_dead() {
            thrown.values[result] = Term::initial(self.variables[result].ty);
            thrown.values[result + 1] = Term::truth(true);
        }
        self.take_in(thrown);
        self.control(Control::Ret, procedure, &call.number);
        self.run_pending();
        self.activations.pop();
    }

    pub fn control(&mut self, control: Control, procedure: ProcId, number: &Term) {
        self.step(Some(Head::Control(control, Some(procedure))), std::slice::from_ref(number));
    }

    /// If no pattern asks for numbers, all calls have the number 0.
    pub fn next_number(&mut self) -> Term {
        let Some(last) = self.numbers else { return Term::int(0) };
        self.flow.values[last] = self.flow.values[last].plus(&Term::int(1));
        self.flow.values[last].clone()
    }

    /// Uses up any amount of numbers, and gives the last.
    pub fn skip_numbers(&mut self) -> Term {
        let Some(last) = self.numbers else { return Term::int(0) };
        let later = self.unknown(Type::Int);
        self.flow.assume(self.flow.values[last].at_most(&later));
        self.flow.values[last] = later.clone();
        later
    }
}
