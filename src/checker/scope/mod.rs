//! The program's expressions as terms.

mod formulas;

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use super::term::{Name, Op, Term, deep};
use crate::deadline::Deadline;
use crate::model::{
    self, BoundId, Clause, Comparison, Expr, Factor, ObservedId, Program, Quantifier, Sign, Type,
    Value, Waiting,
};
use formulas::Template;

/// What all scopes of one proof share. A state holds the globals, and then the functions.
pub struct Universe<'a> {
    pub program: &'a Program,
    /// A string's number is its place here. The empty string is the first.
    pub texts: Arc<[Arc<str>]>,
    /// The state in which each variable stands for itself.
    pub placeholders: Vec<Term>,
    /// Why no conditions can be made, once that is known.
    trouble: RefCell<Option<String>>,
    pub deadline: Deadline,
    names: Cell<u32>,
}

impl<'a> Universe<'a> {
    pub fn new(program: &'a Program, deadline: Deadline) -> Self {
        let globals = program.globals.iter().map(|global| (&global.keys, global.ty));
        let functions =
            program.functions.iter().map(|function| (&function.params, function.result));
        let placeholder = |(index, (keys, ty)): (usize, (&Vec<Type>, Type))| {
            Term::apply(Name::Variable(index), Term::keys(keys), ty)
        };
        let placeholders = globals.chain(functions).enumerate().map(placeholder).collect();
        let (texts, trouble, names) = (program.texts(), RefCell::default(), Cell::default());
        Universe { program, texts, placeholders, trouble, deadline, names }
    }

    /// A number that was not given before.
    pub fn next(&self) -> u32 {
        self.names.replace(self.names.get() + 1)
    }

    /// A constant, or a map with these keys, of which nothing is known.
    pub fn unknown(&self, family: u32, keys: &[Type], ty: Type) -> Term {
        Term::apply(Name::Unknown { family, id: self.next() }, Term::keys(keys), ty)
    }

    pub fn give_up(&self, why: &str) {
        self.trouble.borrow_mut().get_or_insert_with(|| why.to_owned());
    }

    pub fn goes_on(&self) -> bool {
        if self.deadline.has_passed() {
            self.give_up("the time limit was reached");
        }
        self.trouble.borrow().is_none()
    }

    /// An error if the terms that were made may mean nothing.
    pub fn outcome(&self) -> Result<(), String> {
        if self.goes_on() { Ok(()) } else { Err(self.trouble.take().unwrap_or_default()) }
    }

    /// The formula that `body` holds for every value. Its variable is numbered above those
    /// inside, so equal formulas are equal terms and no variable is captured.
    pub fn forall(&self, ty: Type, body: impl Fn(Term) -> Term) -> Term {
        if !self.goes_on() {
            return Term::truth(false);
        } else if ty == Type::Bool {
            return Term::all([false, true].map(|truth| body(Term::truth(truth))));
        }
        let unbound = Name::Unbound(self.next());
        let body = body(Term::name(unbound, ty));
        let above = |(name, _)| if let Name::Bound(id) = name { id + 1 } else { 0 };
        let variable = Term::name(Name::Bound(body.open_names().map(above).max().unwrap_or(0)), ty);
        let body = body.fill(&|name, _| (name == unbound).then(|| variable.clone()));
        Term::forall(&[variable], body)
    }
}

/// The values of the expressions that read more than the program's variables.
pub trait Ghosts {
    fn past(&self, formula: &model::Formula, scope: &Scope<'_>) -> Term;
    fn waiting(&self, tasks: Waiting, scope: &Scope<'_>) -> Term;
}

/// What the names in an expression stand for.
#[derive(Clone)]
pub struct Scope<'a> {
    pub universe: &'a Universe<'a>,
    pub ghosts: Option<&'a dyn Ghosts>,
    pub state: &'a [Term],
    pub locals: &'a [Term],
    /// The values at the call's start of those globals that its contracts need.
    pub old: &'a [(usize, Term)],
    /// The call's result, and whether it threw.
    pub ending: &'a [Term],
    pub inner: Inner<'a>,
}

/// The binders around an expression, and the template that it is a part of.
#[derive(Clone, Default)]
pub struct Inner<'a> {
    bound: Vec<(BoundId, Term)>,
    observed: Vec<(ObservedId, Term)>,
    recursions: Vec<usize>,
    template: Option<&'a Template<'a>>,
}

impl<'a> Scope<'a> {
    pub fn new(universe: &'a Universe<'a>, state: &'a [Term], locals: &'a [Term]) -> Self {
        let inner = Inner::default();
        Scope { universe, ghosts: None, state, locals, old: &[], ending: &[], inner }
    }

    fn within(&self, enter: impl FnOnce(&mut Inner<'a>)) -> Self {
        let mut scope = self.clone();
        enter(&mut scope.inner);
        scope
    }

    pub fn binding(&self, id: BoundId, value: Term) -> Self {
        self.within(|inner| inner.bound.push((id, value)))
    }

    pub fn terms(&self, exprs: &[Expr]) -> Vec<Term> {
        exprs.iter().map(|expr| self.term(expr)).collect()
    }

    pub fn conjunction(&self, clauses: &[Clause<Expr>]) -> Term {
        Term::all(clauses.iter().map(|clause| self.term(&clause.body)))
    }

    /// Whether the `before` and `requires` of a contract or an event hold.
    pub fn applies(&self, before: &[Clause<model::Formula>], requires: &[Clause<Expr>]) -> Term {
        let pasts = before.iter().map(|clause| self.ghosts().past(&clause.body, self));
        Term::all(pasts).and(&self.conjunction(requires))
    }

    fn ghosts(&self) -> &dyn Ghosts {
        self.ghosts.expect("the model keeps `past` and `waiting` to checks")
    }

    pub fn term(&self, expr: &Expr) -> Term {
        match self.inner.template {
            Some(template) if self.rigid_names(expr) > Some(0) => template.key_for(expr),
            _ => deep(|| self.evaluate(expr)),
        }
    }

    fn rigid_names(&self, expr: &Expr) -> Option<usize> {
        expr.rigid_names(|id| self.inner.bound.iter().any(|(own, _)| *own == id))
    }

    fn evaluate(&self, expr: &Expr) -> Term {
        let (universe, program) = (self.universe, self.universe.program);
        let find = |names: &[(usize, Term)], id: &usize| {
            names.iter().rfind(|it| it.0 == *id).map(|it| it.1.clone())
        };
        let old = |global: &usize| {
            find(self.old, global).unwrap_or_else(|| {
                universe.give_up("a formula reads an old map at keys that are not rigid");
                Term::initial(program.globals[*global].ty)
            })
        };
        match expr {
            Expr::Literal(Value::Bool(truth)) => Term::truth(*truth),
            Expr::Literal(Value::Int(number)) => Term::int(number.clone()),
            Expr::Literal(Value::Future(number)) => Term::number(*number, Type::Future),
            Expr::Literal(Value::Str(text)) => {
                Term::number(universe.texts.binary_search(text).expect("it is listed"), Type::Str)
            }
            Expr::Global(global) => self.state[*global].clone(),
            Expr::Entry(map, keys) => self.state[*map].at(&self.terms(keys)),
            Expr::Local(local) => self.locals[*local].clone(),
            Expr::Old(global) => old(global),
            Expr::OldEntry(map, keys) => old(map).at(&self.terms(keys)),
            Expr::Observed(id) => find(&self.inner.observed, id).expect("the model binds it"),
            Expr::Bound(id) => find(&self.inner.bound, id).expect("the model binds it"),
            Expr::Result => self.ending[0].clone(),
            Expr::Thrown => self.ending[1].clone(),
            Expr::Past(formula) => self.ghosts().past(formula, self),
            Expr::Waiting(tasks) => self.ghosts().waiting(*tasks, self),
            Expr::Quantified(quantifier, id, ty, body) => {
                let dual =
                    |term: Term| if *quantifier == Quantifier::Exists { term.not() } else { term };
                dual(universe.forall(*ty, |value| dual(self.binding(*id, value).term(body))))
            }
            Expr::Apply(function, args) => {
                match (&program.functions[*function].body, self.terms(args)) {
                    (Some(body), args) => Scope::new(universe, self.state, &args).term(body),
                    (None, args) => self.state[program.globals.len() + function].at(&args),
                }
            }
            Expr::Not(operand) => self.term(operand).not(),
            Expr::And(parts) => Term::all(self.terms(parts)),
            Expr::Or(parts) => Term::any(self.terms(parts)),
            Expr::Implies(left, right) => self.term(left).implies(&self.term(right)),
            Expr::Compare(relation, left, right) => {
                let (left, right) = (self.term(left), self.term(right));
                match relation {
                    Comparison::Equal => left.equals(&right),
                    Comparison::Unequal => left.equals(&right).not(),
                    Comparison::Less => right.at_most(&left).not(),
                    Comparison::AtMost => left.at_most(&right),
                    Comparison::Greater => left.at_most(&right).not(),
                    Comparison::AtLeast => right.at_most(&left),
                }
            }
            Expr::Sum(parts) => Term::sum(parts.iter().map(|(sign, part)| match sign {
                Sign::Plus => self.term(part),
                Sign::Minus => self.term(part).scaled(-1),
            })),
            Expr::Product(first, others) => {
                others.iter().fold(self.term(first), |left, (factor, right)| {
                    let op = match factor {
                        Factor::Times => Op::Times,
                        Factor::Divide => Op::Divide,
                        Factor::Remainder => Op::Remainder,
                    };
                    Term::build(op, vec![left, self.term(right)], Type::Int)
                })
            }
        }
    }
}
