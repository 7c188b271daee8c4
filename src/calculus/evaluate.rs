//! Expressions to terms.

use std::cell::RefCell;

use num_bigint::BigInt;

use super::state::State;
use crate::logic::Formula;
use crate::model::{
    self, BoundId, Expr, Factor, GlobalId, ObservedId, Program, Quantifier, Sign, Type, Waiting,
};
use crate::term::{Identity, Linear, Sort, Term, Variable, with_stack};

/// What the names in an expression stand for.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub program: &'a Program,
    /// None leaves each global as its placeholder.
    pub globals: Option<&'a State>,
    pub locals: &'a [Term],
    pub old: Option<&'a State>,
    pub outcome: Option<&'a Outcome>,
    pub observed: &'a [(ObservedId, Term)],
    /// The quantifiers around, outermost first.
    pub bound: &'a [(BoundId, Variable)],
    /// Collects the formula of each `past(…)`.
    pub pasts: Option<&'a RefCell<Vec<Formula>>>,
}

/// How a call has ended.
#[derive(Clone)]
pub struct Outcome {
    pub result: Term,
    pub thrown: Term,
}

/// A condition in which each `past(…)` still is a placeholder, for its position in `pasts`.
pub struct Condition {
    pub term: Term,
    pub pasts: Vec<Formula>,
}

impl Outcome {
    /// Of a call that has not thrown, and has returned no value.
    pub fn initial(result: Option<Type>) -> Outcome {
        Outcome { result: result.map_or(Sort::Bool, Sort::from).initial(), thrown: Term::FALSE }
    }
}

impl<'a> Scope<'a> {
    pub fn new(program: &'a Program, locals: &'a [Term]) -> Self {
        let (globals, old, outcome, observed, bound, pasts) = Default::default();
        Self { program, globals, locals, old, outcome, observed, bound, pasts }
    }

    pub fn at(self, state: &'a State) -> Self {
        Self { globals: Some(state), ..self }
    }

    /// That all of these hold.
    pub fn condition<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Condition {
        self.with_pasts(|scope| Term::all(exprs.into_iter().map(|expr| scope.term(expr))))
    }

    /// The condition that `evaluate` makes.
    pub fn with_pasts(&self, evaluate: impl FnOnce(Scope<'_>) -> Term) -> Condition {
        let pasts = RefCell::default();
        let term = evaluate(Scope { pasts: Some(&pasts), ..*self });
        Condition { term, pasts: pasts.take() }
    }

    pub fn terms(&self, exprs: &[Expr]) -> Vec<Term> {
        exprs.iter().map(|expr| self.term(expr)).collect()
    }

    pub fn term(&self, expr: &Expr) -> Term {
        let old = || self.old.expect("the model places every `old`");
        let outcome = || self.outcome.expect("the model places every `result` and `thrown`");
        with_stack(|| match expr {
            Expr::Literal(value) => value.into(),
            Expr::Global(global) => self.global(*global),
            Expr::Entry(map, keys) => self.global(*map).select(&self.terms(keys)),
            Expr::Local(local) => self.locals[*local].clone(),
            Expr::Old(global) => old()[*global].clone(),
            Expr::OldEntry(map, keys) => old()[*map].select(&self.terms(keys)),
            Expr::Observed(id) => {
                let binding = self.observed.iter().rfind(|(bound, _)| bound == id);
                binding.expect("the model binds every observed name").1.clone()
            }
            Expr::Bound(id) => {
                let binding = self.bound.iter().rfind(|(bound, _)| bound == id);
                binding.expect("the model binds every variable").1.term()
            }
            Expr::Result => outcome().result.clone(),
            Expr::Thrown => outcome().thrown.clone(),
            Expr::Quantified(quantifier, id, ty, body) => {
                self.binding(*id, *ty, |inner, variable| match quantifier {
                    Quantifier::Forall => inner.term(body).for_all(variable),
                    Quantifier::Exists => inner.term(body).not().for_all(variable).not(),
                })
            }
            Expr::Past(written) => self.past(written),
            Expr::Waiting(tasks) => waiting_count(*tasks),
            Expr::Apply(function, args) => {
                let (function, args) = (&self.program.functions[*function], self.terms(args));
                match &function.body {
                    Some(body) => Scope::new(self.program, &args).term(body),
                    None => {
                        Term::apply(function.name.as_str().into(), args, function.result.into())
                    }
                }
            }
            Expr::Not(operand) => self.term(operand).not(),
            Expr::And(parts) => Term::all(self.terms(parts)),
            Expr::Or(parts) => Term::any(self.terms(parts)),
            Expr::Implies(left, right) => self.term(left).implies(&self.term(right)),
            Expr::Compare(relation, left, right) => {
                self.term(left).compare(*relation, &self.term(right))
            }
            Expr::Sum(parts) => {
                let terms: Vec<Term> = parts.iter().map(|(_, part)| self.term(part)).collect();
                let signs = parts.iter().map(|part| if part.0 == Sign::Plus { 1 } else { -1 });
                Linear::of(terms.iter().zip(signs.map(BigInt::from))).into_term()
            }
            Expr::Product(first, others) => {
                others.iter().fold(self.term(first), |left, (factor, right)| match factor {
                    Factor::Times => left.times(&self.term(right)),
                    Factor::Divide => left.divided_by(&self.term(right)),
                    Factor::Remainder => left.modulo(&self.term(right)),
                })
            }
        })
    }

    /// What `evaluate` gives under one more quantifier.
    pub(super) fn binding<T>(
        &self,
        id: BoundId,
        ty: Type,
        evaluate: impl FnOnce(Scope<'_>, Variable) -> T,
    ) -> T {
        let variable = Variable { level: self.bound.len(), sort: ty.into() };
        evaluate(Scope { bound: &[self.bound, &[(id, variable)]].concat(), ..*self }, variable)
    }

    fn global(&self, global: GlobalId) -> Term {
        match self.globals {
            Some(state) => state[global].clone(),
            None => self.placeholder(Identity::Global(global), global),
        }
    }

    fn past(&self, written: &model::Formula) -> Term {
        let formula = self.formula(written);
        let mut pasts = self.pasts.expect("a `past` stands only in a condition").borrow_mut();
        let position = pasts.iter().position(|known| *known == formula).unwrap_or(pasts.len());
        let truth = formula.looked_up_in(&past_placeholder(position, &formula));
        if position == pasts.len() {
            pasts.push(formula);
        }
        truth
    }

    /// A symbol for a value of this global.
    pub(super) fn placeholder(&self, identity: Identity, global: GlobalId) -> Term {
        let variable = &self.program.globals[global];
        let prime = if let Identity::Observed(_) = identity { "'" } else { "" };
        identity.term(Sort::of_global(global, variable), format!("{}{prime}", variable.name))
    }
}

pub fn past_placeholder(position: usize, formula: &Formula) -> Term {
    Identity::Past(position).term(formula.table_sort(), "past")
}

/// No task is made or suspends during an atomic call, so to its proof this is any one count.
pub fn waiting_count(tasks: Waiting) -> Term {
    let (zero, name) = (Term::Small(0), format!("waiting {tasks:?}"));
    let number = Term::apply(name.into(), Vec::new(), Sort::Int);
    zero.at_most(&number).ite(&number, &zero)
}
