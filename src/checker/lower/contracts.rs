//! The rules for contracts: what a proof assumes of its own, and demands and knows of a callee's.

use std::slice::from_ref;

use super::Lowering;
use super::monitors::{Monitor, Purpose};
use super::segments::{Alphabet, Assumed};
use crate::checker::formula::Formula;
use crate::checker::scope::{Ghosts, Scope};
use crate::checker::system::Role;
use crate::checker::term::{Name, Term};
use crate::model::{self, Clause, Contract, Control, Expr, ProcId, Type, old_globals};
use crate::syntax::Span;

type Formulas = [Clause<model::Formula>];

/// A call, as its contracts see it.
pub struct Call<'a> {
    pub procedure: ProcId,
    pub args: Vec<Term>,
    pub number: Term,
    /// The variable of its result. The next says whether it threw.
    pub result: usize,
    old: Vec<(usize, Term)>,
    /// Each with the condition under which it applies.
    contracts: Vec<(&'a Contract, Term)>,
    /// The monitors of its `during` clauses, each with the condition under which it counts.
    during: Vec<(Monitor, Term, &'a Contract, Option<Span>)>,
}

impl<'a> Lowering<'a> {
    /// A past that meets the contract, the call, and a future that meets it.
    pub fn prove_contract(&mut self, procedure: ProcId, contract: &'a Contract) {
        let params = self.program.procedures[procedure].params();
        let args: Vec<Term> = params.iter().map(|param| self.unknown(param.ty)).collect();
        let number = self.skip_numbers();
        self.skip_numbers();
        let interface = self.declare_interface(procedure, &args, number);
        self.assume_past(procedure, interface, contract);
        let mut call = self.bind(procedure, interface, from_ref(contract));
        self.flow.assume(self.scope_of(&call).applies(&contract.before, &contract.requires));
        self.inline(&mut call);
        if self.lasting.iter().any(|it| it.purpose == Purpose::Debt) {
            // No later check reads the past, so its monitors stop and need no invariant.
            self.monitors.retain(|it| it.purpose != Purpose::Past);
            self.assume_clauses(&call, |it| &it.after, &self.everything());
            self.check_debts();
        }
    }

    /// Any trace. The monitors will tell of the `before` clauses whose automata are exact, and the
    /// others are followed. Those may speak of the state at the call, which is guessed first.
    fn assume_past(&mut self, procedure: ProcId, interface: usize, contract: &'a Contract) {
        let first = self.variables.len();
        let mut call = self.bind(procedure, interface, from_ref(contract));
        self.havoc(&Vec::from_iter(first..self.variables.len()));
        for ((_, old), guess) in call.old.iter_mut().zip(&self.flow.values[first..]) {
            *old = guess.clone();
        }
        let (scope, before) = (self.scope_of(&call), contract.before.iter().map(|it| &it.body));
        let inexact = before.filter(|it| !self.automaton(&scope.template(it).0).is_exact);
        let followed = Vec::from_iter(inexact.map(|it| Assumed::of(it, &scope, Term::truth(true))));
        self.segment(&followed, &self.everything());
        for (global, guess) in &call.old {
            if !followed.is_empty() && !guess.is_open {
                self.flow.assume(self.flow.values[*global].equals(guess));
            }
        }
        self.release(first);
    }

    fn bind(&mut self, procedure: ProcId, interface: usize, contracts: &'a [Contract]) -> Call<'a> {
        let mut old = Vec::new();
        for global in old_globals(contracts) {
            let model::Variable { name, keys, .. } = &self.program.globals[global];
            let value = self.flow.values[global].clone();
            self.declare_map(&format!("old({name})"), keys, Role::Ghost, value.clone());
            old.push((global, value));
        }
        let result = interface + self.program.procedures[procedure].arity + 1;
        let args = self.flow.values[interface..result - 1].to_vec();
        let number = self.flow.values[result - 1].clone();
        let contracts = contracts.iter().map(|contract| (contract, Term::truth(true))).collect();
        Call { procedure, args, number, result, old, contracts, during: Vec::new() }
    }

    fn scope_of<'s>(&'s self, call: &'s Call<'a>) -> Scope<'s> {
        let ending = &self.flow.values[call.result..];
        Scope { old: &call.old, ending, ..self.scope_with(&call.args) }
    }

    /// Demands the `before` and `requires` of a contract or an event, on these arguments and old
    /// values.
    pub fn require_context(
        &mut self,
        owner: &str,
        (before, requires): (&Formulas, &[Clause<Expr>]),
        (args, old): (&[Term], &[(usize, Term)]),
    ) {
        let scope = Scope { old, ..self.scope_with(args) };
        let pasts = before.iter().map(|it| ("before", self.past(&it.body, &scope), it.span));
        let tests = requires.iter().map(|it| ("requires", scope.term(&it.body), it.span));
        for (word, holds, span) in Vec::from_iter(pasts.chain(tests)) {
            self.require(holds, format!("the `{word}` of `{owner}` holds"), self.site().or(span));
        }
    }

    /// Demands that a contract applies, and of several finds out which do.
    pub fn enter(&mut self, procedure: ProcId, interface: usize) -> Call<'a> {
        let model::Procedure { name, contracts, .. } = &self.program.procedures[procedure];
        let mut call = self.bind(procedure, interface, contracts);
        if let [Contract { title, before, requires, .. }] = &contracts[..] {
            self.require_context(title, (before, requires), (&call.args, &call.old));
        } else if !contracts.is_empty() {
            for (index, contract) in contracts.iter().enumerate() {
                let applies = self.scope_of(&call).applies(&contract.before, &contract.requires);
                self.declare(&format!("{} applies", contract.title), Role::Ghost, applies.clone());
                call.contracts[index].1 = applies;
            }
            let some_applies = Term::any(call.contracts.iter().map(|(_, applies)| applies.clone()));
            self.require(some_applies, format!("a contract of `{name}` applies"), self.site());
        }
        call
    }

    /// Makes the `start` step and begins the `during` clauses. If other tasks can run during the
    /// call, `is_shared`, then their monitors cannot be its own.
    pub fn start(&mut self, call: &mut Call<'a>, is_shared: bool) {
        self.control(Control::Start, call.procedure, &call.number);
        for (contract, applies) in call.contracts.clone() {
            for Clause { body, span } in &contract.during {
                let begun: Vec<(Monitor, Term)> = if is_shared {
                    let (formula, keys) = self.scope_of(call).template(body);
                    Vec::from_iter(self.watch(&formula, &keys, &applies))
                } else {
                    let (formula, keys) = self.scope_of(call).instance(body);
                    let start = |part| self.start_monitor("during", Purpose::Stretch, part, &keys);
                    formula.factored().iter().map(start).map(|it| (it, applies.clone())).collect()
                };
                call.during
                    .extend(begun.into_iter().map(|(it, counts)| (it, counts, contract, *span)));
            }
        }
    }

    /// Judges `during` and `ensures`, and makes the `pop` step.
    pub fn pop(&mut self, call: &Call<'a>) {
        for (monitor, counts, Contract { title, .. }, span) in &call.during {
            let holds = counts.implies(&self.accepts_all(monitor));
            self.require(holds, format!("the `during` of `{title}` holds"), *span);
            match monitor.purpose {
                Purpose::Watch => self.stop_watching(monitor, counts),
                _ => self.monitors.retain(|other| other.first != monitor.first),
            }
        }
        for (Contract { title, ensures, .. }, applies) in &call.contracts {
            for clause in ensures {
                let holds = applies.implies(&self.scope_of(call).term(&clause.body));
                self.require(holds, format!("the `ensures` of `{title}` holds"), clause.span);
            }
        }
        self.control(Control::Pop, call.procedure, &call.number);
    }

    /// A callee of which only the frame and the contracts that apply are known.
    pub fn by_contract(&mut self, call: &Call<'a>) {
        let declared = &self.program.procedures[call.procedure];
        self.control(Control::Start, call.procedure, &call.number);
        self.assume_clauses(call, |it| &it.during, &self.frame(call.procedure));
        let threw = if declared.may_throw { self.unknown(Type::Bool) } else { Term::truth(false) };
        if let Some(ty) = declared.result {
            self.flow.values[call.result] = threw.ite(&Term::initial(ty), &self.unknown(ty));
        }
        self.flow.values[call.result + 1] = threw;
        for (contract, applies) in &call.contracts {
            self.flow.assume(applies.implies(&self.scope_of(call).conjunction(&contract.ensures)));
        }
        if !declared.frame.coarse().calls.is_empty() {
            self.skip_numbers();
        }
        self.control(Control::Pop, call.procedure, &call.number);
    }

    /// A segment that meets these clauses of each contract that applies.
    fn assume_clauses(
        &mut self,
        call: &Call<'a>,
        of: fn(&Contract) -> &Formulas,
        steps: &Alphabet,
    ) {
        let (scope, mut assumed) = (self.scope_of(call), Vec::new());
        for (contract, applies) in &call.contracts {
            let clauses = of(contract).iter();
            assumed.extend(clauses.map(|it| Assumed::of(&it.body, &scope, applies.clone())));
        }
        self.segment(&assumed, steps);
    }

    /// The rest of the run must meet all `after` clauses of some contract that applies.
    pub fn owe_after(&mut self, call: &Call<'a>) {
        let (contracts, applying): (Vec<&Contract>, Vec<Term>) =
            call.contracts.iter().cloned().unzip();
        if let [only] = contracts[..] {
            for clause in &only.after {
                let (formula, keys) = self.scope_of(call).template(&clause.body);
                self.owe(&formula, &keys, &[], (&only.title, clause.span));
            }
        } else if let Some(first) = contracts.iter().find(|it| !it.after.is_empty()) {
            let written = contracts.iter().flat_map(|it| &it.after).map(|clause| &clause.body);
            let (formulas, keys) = self.scope_of(call).templates(&Vec::from_iter(written));
            let mut formulas = formulas.into_iter();
            let ways = contracts.iter().enumerate().map(|(index, contract)| {
                let applies = Formula::Test(Term::name(Name::Argument(index), Type::Bool));
                Formula::chop([applies, Formula::and(formulas.by_ref().take(contract.after.len()))])
            });
            self.owe(&Formula::or(ways), &keys, &applying, (&first.title, first.after[0].span));
        }
    }
}
