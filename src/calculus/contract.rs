//! The Contract rule, where every proof starts.

use super::clauses::{Binding, Stretch};
use super::executor::{Executor, Invocation};
use super::{Calculus, Proof};
use crate::history::{Entry, Origin};

use crate::model::{Contract, ProcId, Variable};
use crate::term::Term;

impl<'a> Calculus<'a> {
    /// Proves `contract` from the body, in every past and future that it allows.
    pub fn contract(self, procedure: ProcId, contract: &'a Contract) -> Proof {
        let mut executor = Executor::new(self);
        executor
            .derivation
            .apply("Contract", Some(contract.span), || format!("{} : C", contract.title));
        let declared = &self.program.procedures[procedure];
        let params = &declared.locals[..declared.arity];
        let mut binding = executor.assume_past(Origin::Past(procedure), params, contract);
        let call = executor.arbitrary_call(procedure, &binding);
        executor.inline(&call, &mut binding);
        executor.assume_future(Origin::Future(procedure), &binding);
        executor.into_proof(&contract.title)
    }

    /// The Contract rule for `init`, which has no past and no future.
    pub fn init(self, init: ProcId) -> Proof {
        let mut executor = Executor::new(self);
        let declared = &self.program.procedures[init];
        executor.derivation.apply("Contract", Some(declared.span), || "init : C".to_owned());
        let number = executor.next_number();
        let call = Invocation { procedure: init, args: Vec::new(), number, span: None };
        executor.run(&call, &declared.contracts);
        executor.into_proof("init")
    }
}

impl<'a> Executor<'a> {
    /// Starts with any arguments and any past that meet the contract.
    pub(super) fn assume_past(
        &mut self,
        origin: Origin,
        params: &[Variable],
        contract: &'a Contract,
    ) -> Binding<'a> {
        let args: Vec<Term> = params.iter().map(|param| self.fresh_for(param)).collect();
        for (param, arg) in params.iter().zip(&args) {
            self.note(Entry::Parameter(param.name.as_str().into()), vec![arg.clone()]);
        }
        let reached = self.any_state();
        self.state = self.any_state();
        let mut binding = self.bind(std::slice::from_ref(contract), &args, None);
        binding.old.clone_from(&reached);
        let open = [args, reached.clone()].concat();
        self.segment(self.unframed(origin), binding.formula(&contract.before), reached, open);
        self.assume(binding.condition(&contract.requires, &self.state));
        for clause in &contract.requires {
            self.hint(self.hints_from(binding.scope(), &clause.body));
        }
        binding
    }

    /// Ends with any future that meets the contract.
    pub(super) fn assume_future(&mut self, origin: Origin, binding: &Binding<'a>) {
        let (future, last) = (binding.formula(&binding.contracts[0].0.after), self.any_state());
        self.segment(self.unframed(origin), future, last, Vec::new());
    }

    /// A call with any number. Later calls have larger ones.
    pub(super) fn arbitrary_call(
        &mut self,
        procedure: ProcId,
        binding: &Binding<'a>,
    ) -> Invocation {
        self.skip_numbers();
        let number = self.next_number();
        self.skip_numbers();
        Invocation { procedure, args: binding.args.clone(), number, span: None }
    }

    pub(super) fn unframed(&self, origin: Origin) -> Stretch {
        let alphabet = self.calculus.survey.everything.clone();
        Stretch { origin, alphabet, assigns: (0..self.counter()).collect() }
    }

    fn any_state(&mut self) -> Vec<Term> {
        let mut state: Vec<Term> =
            (0..self.counter()).map(|global| self.fresh_global(global)).collect();
        state.extend(self.state.last().cloned());
        state
    }
}
