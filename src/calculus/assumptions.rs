//! A contract's clauses as assumptions: about the past, a callee's stretch, and the future.

use std::slice::from_ref;
use std::sync::Arc;

use super::clauses::Binding;
use super::evaluate::{Condition, Outcome, Scope};
use super::executor::Executor;
use super::lemmas::Signature;
use crate::history::{Entry, Grant, Origin};
use crate::logic::Formula;
use crate::model::{Contract, GlobalId, Variable};
use crate::term::{Sort, Term};
use crate::update::{Alphabet, Change, Node, Segment};

/// Whose stretch a segment is, and its frame.
pub struct Stretch {
    pub origin: Origin,
    pub alphabet: Arc<Alphabet>,
    pub assigns: Vec<GlobalId>,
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
        let past = self.unframed(origin);
        let (reached, first) = (self.any_values(&past), self.any_values(&past));
        self.set_values(&past, &reached);
        let binding = self.binding(from_ref(contract), &args, None, 0);
        self.set_values(&past, &first);
        let open = [args, reached.clone()].concat();
        self.segment(past, binding.formula(&contract.before), reached, open);
        self.note_call(&binding);
        let required = self.probed(binding.condition(&contract.requires, &self.state));
        self.assume(required);
        self.hint_clauses(&binding, &contract.requires);
        self.note_grant(&self.provenance_of(&binding), Grant::Past);
        binding
    }

    /// Ends with any future that meets the contract.
    pub(super) fn assume_future(&mut self, origin: Origin, binding: &Binding<'a>) {
        let future = self.unframed(origin);
        let (after, last) = (&binding.contracts[0].0.after, self.any_values(&future));
        self.segment(future, binding.formula(after), last, Vec::new());
        self.note_grant(&self.provenance_of(binding), Grant::Future);
    }

    /// Adds a stretch of which only the contracts that apply are known, and `also`.
    pub(super) fn assume_behaviour(
        &mut self,
        binding: &mut Binding<'a>,
        stretch: Stretch,
        also: Formula,
    ) {
        let mut open = self.any_values(&stretch);
        // As increments, the effects of tasks can be seen to commute.
        let value = |(&global, unknown): (&GlobalId, &Term)| match unknown.sort() {
            Sort::Int if self.binders.is_nested() => self.state[global].plus(unknown),
            _ => unknown.clone(),
        };
        let mut exit: Vec<Term> = stretch.assigns.iter().zip(&open).map(value).collect();
        let Outcome { result, thrown } = &mut binding.outcome;
        open.extend(
            [thrown, result].into_iter().filter(|it| !it.is_literal()).map(|it| it.clone()),
        );
        let entry = self.state.mark();
        self.set_values(&stretch, &exit);
        let mut promised = self.promised(binding);
        self.state.rewind(entry);
        // The truth of a `past(…)` is known only after the stretch, so it can define no value.
        if promised.pasts.is_empty() {
            let Outcome { result, thrown } = &mut binding.outcome;
            let mut values: Vec<&mut Term> = exit.iter_mut().chain([result, thrown]).collect();
            open.retain(|unknown| !solve_for(unknown, &mut promised.term, &mut values));
        }
        let behaviours = binding.contracts.iter().map(|(contract, applies)| {
            Formula::or([
                binding.formula(&contract.during),
                Formula::anything().guarded(applies.not()),
            ])
        });
        let assumed = Formula::and(behaviours.chain([also]).collect::<Vec<Formula>>());
        self.segment(stretch, assumed, exit, open);
        let promised = self.probed(promised);
        self.assume(promised);
        self.note_grant(&self.provenance_of(binding), Grant::Behaviour);
    }

    /// What the `ensures` of the contracts that apply say of the current state.
    fn promised(&self, binding: &Binding<'a>) -> Condition {
        let Outcome { result, thrown } = &binding.outcome;
        binding.scope().at(&self.state).with_pasts(|scope: Scope<'_>| {
            let ensured = binding.contracts.iter().map(|(contract, applies)| {
                let clauses = contract.ensures.iter().map(|clause| scope.term(&clause.body));
                applies.implies(&Term::all(clauses))
            });
            let no_result = thrown.implies(&result.equals(&result.sort().initial()));
            Term::all([no_result].into_iter().chain(ensured))
        })
    }

    pub(super) fn any_outcome(&mut self, signature: Signature<'_>) -> Outcome {
        let result = signature.result.map_or(Term::FALSE, |ty| self.fresh("result", ty.into()));
        let thrown =
            if signature.may_throw { self.fresh("thrown", Sort::Bool) } else { Term::FALSE };
        Outcome { result, thrown }
    }

    pub(super) fn unframed(&self, origin: Origin) -> Stretch {
        let (reach, calculus) = (&self.reach, self.calculus);
        Stretch { origin, alphabet: reach.any_event(calculus), assigns: reach.any_global(calculus) }
    }

    fn any_values(&mut self, stretch: &Stretch) -> Vec<Term> {
        stretch.assigns.iter().map(|&global| self.fresh_global(global)).collect()
    }

    fn set_values(&mut self, stretch: &Stretch, values: &[Term]) {
        for (&global, value) in stretch.assigns.iter().zip(values) {
            self.state.set(global, value.clone());
        }
    }

    /// Adds a segment that leaves the values `exit` in what it may assign.
    fn segment(&mut self, stretch: Stretch, assumed: Formula, exit: Vec<Term>, open: Vec<Term>) {
        let change = |(&global, after): (&GlobalId, &Term)| Change {
            global,
            before: self.state[global].clone(),
            after: after.clone(),
        };
        let (changes, before) =
            (stretch.assigns.iter().zip(&exit).map(change).collect(), self.view());
        self.set_values(&stretch, &exit);
        let Stretch { origin, alphabet, .. } = stretch;
        let program = self.calculus.program;
        self.derivation.extend_update(|| {
            let name = match origin {
                Origin::Callee(callee) => format!("run({})", program.procedures[callee].name),
                Origin::Future(_) => "W".to_owned(),
                _ => "V".to_owned(),
            };
            format!("{{{name} : {}}}", assumed.show(program))
        });
        let anchor = self.declare();
        let opens_trace =
            self.update.iter().all(|node| matches!(node, Node::Note(_))) && self.stack.is_empty();
        let assumed = assumed.into();
        let segment =
            Segment { opens_trace, anchor, origin, assumed, alphabet, changes, open, before };
        self.update.push(Node::Segment(Arc::new(segment)));
    }
}

/// If an equation in `facts` defines `unknown`, puts the solution in its place everywhere.
fn solve_for(unknown: &Term, facts: &mut Term, values: &mut [&mut Term]) -> bool {
    let solved = facts.conjuncts().iter().find_map(|fact| fact.solved_for(unknown));
    let Some(solution) = solved.map(|value| [(unknown.clone(), value)]) else { return false };
    values.iter_mut().for_each(|value| **value = value.replaced(&solution));
    *facts = facts.replaced(&solution);
    true
}
