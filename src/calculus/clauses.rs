//! A contract's clauses at one call: as obligations, and as assumptions.

use std::sync::Arc;

use super::evaluate::Scope;
use super::executor::Executor;
use super::straight_line::claim;
use crate::history::Origin;
use crate::logic::Formula;
use crate::model::{self, Clause, Contract, Expr, GlobalId, Program};
use crate::semantics::CheckKind;
use crate::syntax::Span;
use crate::term::{Sort, Term};
use crate::update::{Alphabet, Change, Goal, Node, Segment, Site};

/// The contracts of one call, and the values that their clauses speak of.
pub struct Binding<'a> {
    pub program: &'a Program,
    /// Each with the condition under which it applies.
    pub contracts: Vec<(&'a Contract, Term)>,
    pub args: Vec<Term>,
    pub old: Vec<Term>,
    pub result: Term,
    pub span: Option<Span>,
}

impl<'a> Binding<'a> {
    pub fn scope(&self) -> Scope<'_> {
        Scope { old: &self.old, result: Some(&self.result), ..Scope::new(self.program, &self.args) }
    }

    pub fn formula(&self, clauses: &[Clause<model::Formula>]) -> Formula {
        Formula::and(clauses.iter().map(|clause| self.scope().formula(&clause.body)))
    }

    pub fn condition(&self, clauses: &[Clause<Expr>], state: &[Term]) -> Term {
        Term::all(clauses.iter().map(|clause| self.scope().at(state).term(&clause.body)))
    }

    /// The same call under one other contract.
    pub fn under(&self, contract: &'a Contract) -> Binding<'a> {
        let (args, old, result) = (self.args.clone(), self.old.clone(), self.result.clone());
        Binding { contracts: vec![(contract, Term::TRUE)], args, old, result, ..*self }
    }
}

impl<'a> Executor<'a> {
    pub(super) fn bind(
        &self,
        contracts: &'a [Contract],
        args: &[Term],
        span: Option<Span>,
    ) -> Binding<'a> {
        Binding {
            program: self.calculus.program,
            contracts: contracts.iter().map(|contract| (contract, Term::TRUE)).collect(),
            args: args.to_vec(),
            old: if contracts.is_empty() { Vec::new() } else { self.state.clone() },
            result: Term::FALSE,
            span,
        }
    }

    /// Obliges that a contract applies, and of several finds out which do.
    pub(super) fn oblige_context(&mut self, binding: &mut Binding<'a>, procedure: &str) {
        match binding.contracts.as_slice() {
            [] => {}
            [(only, _)] => {
                for clause in &only.before {
                    let claim = claim(CheckKind::Before, &only.title, clause.span);
                    let formula = binding.scope().formula(&clause.body);
                    self.oblige(&claim, Goal::Prefix, &formula, binding.span);
                }
                self.oblige_conditions(binding, only, CheckKind::Requires, &Term::TRUE);
            }
            [(first, _), ..] => {
                let claim = claim(CheckKind::Applies, procedure, Some(first.span));
                for index in 0..binding.contracts.len() {
                    let contract = binding.contracts[index].0;
                    let requires = binding.condition(&contract.requires, &self.state);
                    if !requires.is_false() {
                        self.hint_clauses(binding, &contract.requires);
                    }
                    binding.contracts[index].1 = match requires {
                        Term::Bool(false) => requires,
                        _ => requires.and(&self.probe(&binding.formula(&contract.before))),
                    };
                }
                let some_applies = Term::any(binding.contracts.iter().map(|pair| pair.1.clone()));
                self.check(claim, some_applies, binding.span);
            }
        }
    }

    /// Begins the `during` of each contract that may apply.
    pub(super) fn begin_behaviour(&mut self, binding: &Binding<'a>) -> Vec<(Site, Term)> {
        let mut begun = Vec::new();
        for (contract, applies) in binding.contracts.iter().filter(|pair| !pair.1.is_false()) {
            for clause in &contract.during {
                let claim = claim(CheckKind::During, &contract.title, clause.span);
                let formula = binding.scope().formula(&clause.body);
                let sites = self.oblige(&claim, Goal::Stretch, &formula, binding.span);
                begun.extend(sites.into_iter().map(|site| (site, applies.clone())));
            }
        }
        begun
    }

    pub(super) fn end_behaviour(&mut self, binding: &Binding<'a>, begun: &[(Site, Term)]) {
        for (site, applies) in begun {
            self.end_stretch(site, applies);
        }
        for (contract, applies) in &binding.contracts {
            self.oblige_conditions(binding, contract, CheckKind::Ensures, applies);
        }
    }

    /// Obliges the rest of the run to meet the `after` of a contract that applies.
    pub(super) fn oblige_future(&mut self, binding: &Binding<'a>) {
        if let [(only, _)] = binding.contracts.as_slice() {
            for clause in &only.after {
                let claim = claim(CheckKind::After, &only.title, clause.span);
                let formula = binding.scope().formula(&clause.body);
                self.oblige(&claim, Goal::Suffix, &formula, binding.span);
            }
            return;
        }
        let with_debt = binding.contracts.iter().filter(|pair| !pair.0.after.is_empty());
        if let Some((first, _)) = with_debt.min_by_key(|pair| pair.1.is_false()) {
            let ways = binding.contracts.iter().map(|(contract, applies)| {
                binding.formula(&contract.after).guarded(applies.clone())
            });
            // Where none applies, that is the fault.
            let none = Term::all(binding.contracts.iter().map(|pair| pair.1.not()));
            let debt = Formula::or(ways.chain([Formula::anything().guarded(none)]));
            let claim = claim(CheckKind::After, &first.title, first.after[0].span);
            self.oblige(&claim, Goal::Suffix, &debt, binding.span);
        }
    }

    fn oblige_conditions(
        &mut self,
        binding: &Binding<'a>,
        contract: &Contract,
        kind: CheckKind,
        due: &Term,
    ) {
        let clauses =
            if kind == CheckKind::Requires { &contract.requires } else { &contract.ensures };
        self.hint_clauses(binding, clauses);
        for clause in clauses {
            let holds = binding.scope().at(&self.state).term(&clause.body);
            self.check(
                claim(kind, &contract.title, clause.span),
                due.implies(&holds),
                binding.span,
            );
        }
    }

    fn hint_clauses(&mut self, binding: &Binding<'a>, clauses: &[Clause<Expr>]) {
        for clause in clauses {
            self.hint(self.hints_from(binding.scope(), &clause.body));
        }
    }

    /// Adds a stretch of which only the contracts that apply are known, and `also`.
    pub(super) fn assume_behaviour(
        &mut self,
        binding: &mut Binding<'a>,
        stretch: Stretch,
        also: Formula,
    ) {
        let mut unknowns = Vec::new();
        let mut exit = self.state.clone();
        for &global in &stretch.assigns {
            let unknown = self.fresh_global(global);
            // As increments, the effects of tasks can be seen to commute.
            let as_increment = self.task_floor.is_some() && unknown.sort() == Sort::Int;
            exit[global] = if as_increment { exit[global].plus(&unknown) } else { unknown.clone() };
            unknowns.push(unknown);
        }
        unknowns.extend(binding.result.as_symbol().map(|_| binding.result.clone()));
        let promised = binding.contracts.iter().map(|(contract, applies)| {
            applies.implies(&binding.condition(&contract.ensures, &exit))
        });
        let mut promised = Term::all(promised.collect::<Vec<Term>>());
        let mut open = Vec::new();
        for unknown in unknowns {
            let solved = promised.conjuncts().iter().find_map(|fact| fact.solved_for(&unknown));
            let Some(solution) = solved.map(|value| [(unknown.clone(), value)]) else {
                open.push(unknown);
                continue;
            };
            let affected = stretch.assigns.iter();
            affected.for_each(|&global| exit[global] = exit[global].replaced(&solution));
            binding.result = binding.result.replaced(&solution);
            promised = promised.replaced(&solution);
        }
        let behaviours = binding.contracts.iter().map(|(contract, applies)| {
            Formula::or([
                binding.formula(&contract.during),
                Formula::anything().guarded(applies.not()),
            ])
        });
        let assumed = Formula::and(behaviours.chain([also]).collect::<Vec<Formula>>());
        self.segment(stretch, assumed, exit, open);
        self.assume(promised);
    }

    /// Adds a segment that leads to the state `exit`.
    pub(super) fn segment(
        &mut self,
        stretch: Stretch,
        assumed: Formula,
        exit: Vec<Term>,
        open: Vec<Term>,
    ) {
        let Stretch { origin, alphabet, assigns } = stretch;
        let change = |global: GlobalId| Change {
            global,
            before: self.state[global].clone(),
            after: exit[global].clone(),
        };
        let (changes, before) = (assigns.into_iter().map(change).collect(), self.view());
        self.state = exit;
        let program = self.calculus.program;
        self.derivation.extend_update(|| {
            let name = match origin {
                Origin::Callee(callee) => format!("run({})", program.procedures[callee].name),
                Origin::Future(_) => "W".to_owned(),
                _ => "V".to_owned(),
            };
            format!("{{{name} : {}}}", assumed.show(program))
        });
        let anchor = self.symbol("segment", Sort::Int);
        let opens_trace =
            self.update.iter().all(|node| matches!(node, Node::Note(_))) && self.stack.is_empty();
        let segment =
            Segment { opens_trace, anchor, origin, assumed, alphabet, changes, open, before };
        self.update.push(Node::Segment(Arc::new(segment)));
    }
}

/// Whose stretch a segment is, and its frame.
pub struct Stretch {
    pub origin: Origin,
    pub alphabet: Arc<Alphabet>,
    pub assigns: Vec<GlobalId>,
}
