//! Checks expressions, and what each may mention where it stands.

use super::Checker;
use super::items::{Item, Sort};
use super::scope::Meaning;
use super::types::{BOOL, INT, Ty, with_article};
use crate::model::{Comparison, Expr, Factor, ProcId, Sign, Type, Value};
use crate::syntax::ast::{self, ExprKind, Name, Operator};
use crate::syntax::{Diagnostic, Span};

/// Where an expression stands.
#[derive(Clone, Copy)]
pub struct Site {
    pub globals: Globals,
    /// The procedure in whose contract it stands.
    pub contract: Option<ProcId>,
    /// Whether the call has returned: in `ensures` and `after`.
    pub returned: bool,
}

/// What the name of a global means.
#[derive(Clone, Copy)]
pub enum Globals {
    Current,
    Old,
    /// Nothing, in an argument of a pattern or trace.
    Rigid,
    /// Nothing, in a function.
    Pure,
}

impl Site {
    /// A body, an event's clause or a named trace.
    pub const PLAIN: Site = Site { globals: Globals::Current, contract: None, returned: false };

    pub fn with(self, globals: Globals) -> Site {
        Site { globals, ..self }
    }
}

/// Stands in for an expression that is in error.
pub const WRONG: (Expr, Ty) = (Expr::Literal(Value::Bool(false)), Ty::Any);

impl Checker<'_> {
    /// A whole expression, which must also keep to the limits.
    pub(super) fn whole(&mut self, expr: &ast::Expr, expected: Ty, site: Site) -> Expr {
        let checked = self.typed(expr, expected, site);
        self.within_limits(&self.measure().expr(&checked), expr.span);
        checked
    }

    pub(super) fn typed(&mut self, expr: &ast::Expr, expected: Ty, site: Site) -> Expr {
        let (checked, found) = self.expr(expr, site);
        let name = match &expr.kind {
            ExprKind::Name(name) => Some(name.text.as_str()),
            _ => None,
        };
        self.unify(expected, found, expr.span, name);
        checked
    }

    pub(super) fn unify(&mut self, expected: Ty, found: Ty, span: Span, name: Option<&str>) {
        let Err(((expected, reason), (found, origin))) = self.types.unify(expected, found, span)
        else {
            return;
        };
        let help = match (expected, found) {
            _ if reason.is_some() => None,
            (Type::Bool, Type::Int) => Some("a number is no condition; compare it, as in `x != 0`"),
            (Type::Int, Type::Str) => Some("strings have only `==` and `!=`"),
            _ => None,
        };
        let subject = name.map_or("this".to_owned(), |name| format!("`{name}`"));
        let (expected, found) = (with_article(expected), with_article(found));
        let message = format!("type mismatch: expected {expected}, but {subject} is {found}");
        self.errors.push(
            Diagnostic::error(span, message)
                .with_related(reason, format!("{expected} is expected because of this"))
                .with_related(origin, format!("it is {found} because of this"))
                .with_optional_help(help),
        );
    }

    pub(super) fn expr(&mut self, expr: &ast::Expr, site: Site) -> (Expr, Ty) {
        match &expr.kind {
            ExprKind::Int(number) => (Expr::Literal(Value::Int(number.clone())), INT),
            ExprKind::Bool(truth) => (Expr::Literal(Value::Bool(*truth)), BOOL),
            ExprKind::String(text) => {
                (Expr::Literal(Value::Str(text.as_str().into())), Ty::Known(Type::Str))
            }
            ExprKind::Name(name) => self.read(name, site),
            ExprKind::Call(call) => self.application(call, site),
            ExprKind::Old(inside) => self.old(inside, expr.span, site),
            ExprKind::Result => self.result(expr.span, site),
            ExprKind::Not(operand) => (Expr::Not(Box::new(self.typed(operand, BOOL, site))), BOOL),
            ExprKind::Negate(operand) => {
                (Expr::Sum(vec![(Sign::Minus, self.typed(operand, INT, site))]), INT)
            }
            ExprKind::Chain(first, rest) => self.chain(first, rest, site),
        }
    }

    fn wrong(
        &mut self,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> (Expr, Ty) {
        self.errors.push(Diagnostic::error(span, message).with_help(help));
        WRONG
    }

    fn read(&mut self, name: &Name, site: Site) -> (Expr, Ty) {
        let Some(binding) = self.variable(name) else { return WRONG };
        let text = &name.text;
        let expr = match (binding.meaning, site.globals) {
            (Meaning::Global(global), Globals::Current) => Expr::Global(global),
            (Meaning::Global(global), Globals::Old) | (Meaning::Old(global), _) => {
                Expr::Old(global)
            }
            (Meaning::Parameter(local) | Meaning::Local(local), _) => Expr::Local(local),
            (Meaning::Observed(observed), _) => Expr::Observed(observed),
            (Meaning::Global(_), Globals::Rigid) => return self.not_rigid(name, site),
            (Meaning::Global(_), Globals::Pure) => {
                let message =
                    format!("a function reads only its parameters, but `{text}` is a global");
                return self.wrong(name.span, message, "pass it as an argument");
            }
            (Meaning::Recursion(_), _) => {
                let message = format!("`{text}` is a recursion variable, not a value");
                return self.wrong(name.span, message, "it stands only as a part of a formula");
            }
        };
        (expr, binding.ty)
    }

    fn not_rigid(&mut self, Name { text, span }: &Name, site: Site) -> (Expr, Ty) {
        let message = format!("the global `{text}` cannot be an argument of a pattern or trace");
        let fix = match site.contract {
            Some(_) => format!("write `old({text})`, or add `observe {text} as v;` and use `v`"),
            None => format!("put `observe {text} as v.` before it and use `v`"),
        };
        self.wrong(*span, message, format!("its value changes along the trace; {fix}"))
    }

    fn old(&mut self, inside: &ast::Expr, span: Span, site: Site) -> (Expr, Ty) {
        if site.contract.is_none() {
            let help = "keep the earlier value in a local, or pass it as an argument";
            return self.wrong(span, "`old` stands only in a procedure's contract", help);
        }
        self.expr(inside, site.with(Globals::Old))
    }

    fn result(&mut self, span: Span, site: Site) -> (Expr, Ty) {
        let Some(procedure) = site.contract.filter(|_| site.returned) else {
            let message = "`result` stands only in `ensures` and `after` of a procedure's contract";
            return self.wrong(span, message, "it is the value that the call has returned");
        };
        let signature = &self.items.procedures[procedure];
        match signature.result {
            Some(ty) => (Expr::Result, ty),
            None => {
                let message =
                    format!("`{}` returns no value, so it has no `result`", signature.name);
                self.wrong(span, message, "a procedure returns a value with `return expression;`")
            }
        }
    }

    fn application(&mut self, call: &ast::Call, site: Site) -> (Expr, Ty) {
        let Some(function) = self.item(&call.name, &[Sort::Function]) else { return WRONG };
        self.applied.push(function.id);
        let args = self.arguments(function, call, |checker, arg, ty| checker.typed(arg, ty, site));
        let ty = self.items.signature(function).result.unwrap_or(Ty::Any);
        args.map_or(WRONG, |args| (Expr::Apply(function.id, args), ty))
    }

    /// Checks each argument against its parameter's type. None if their number is wrong.
    pub(super) fn arguments<T>(
        &mut self,
        callee: Item,
        call: &ast::Call,
        check: impl Fn(&mut Self, &ast::Expr, Ty) -> T,
    ) -> Option<Vec<T>> {
        let signature = self.items.signature(callee);
        let (name, wanted, given) = (&signature.name, signature.params.len(), call.args.len());
        if wanted == given {
            let types: Vec<Ty> = signature.params.iter().map(|param| param.ty).collect();
            return Some(
                call.args.iter().zip(types).map(|(arg, ty)| check(self, arg, ty)).collect(),
            );
        }
        let plural = if wanted == 1 { "" } else { "s" };
        let message = format!("`{name}` takes {wanted} argument{plural}, but is given {given}");
        let help =
            callee.span.is_none().then(|| format!("it is built in: `event {name}(f: string)`"));
        let error =
            Diagnostic::error(call.span, message).with_related(callee.span, "declared here");
        self.errors.push(error.with_optional_help(help));
        None
    }

    fn chain(
        &mut self,
        first: &ast::Expr,
        rest: &[(Operator, ast::Expr)],
        site: Site,
    ) -> (Expr, Ty) {
        let (operator, second) = &rest[0];
        if let Some(comparison) = comparison(*operator) {
            return (self.compare(comparison, first, second, site), BOOL);
        }
        let logical = matches!(operator, Operator::Implies | Operator::Or | Operator::And);
        let ty = if logical { BOOL } else { INT };
        let first = self.typed(first, ty, site);
        let rest =
            rest.iter().map(|(operator, it)| (*operator, self.typed(it, ty, site))).collect();
        (joined(*operator, first, rest), ty)
    }

    fn compare(
        &mut self,
        how: Comparison,
        left: &ast::Expr,
        right: &ast::Expr,
        site: Site,
    ) -> Expr {
        let (left, ty) = match how {
            Comparison::Equal | Comparison::Unequal => self.expr(left, site),
            _ => (self.typed(left, INT, site), INT),
        };
        Expr::Compare(how, Box::new(left), Box::new(self.typed(right, ty, site)))
    }
}

fn comparison(operator: Operator) -> Option<Comparison> {
    Some(match operator {
        Operator::Equal => Comparison::Equal,
        Operator::Unequal => Comparison::Unequal,
        Operator::Less => Comparison::Less,
        Operator::AtMost => Comparison::AtMost,
        Operator::Greater => Comparison::Greater,
        Operator::AtLeast => Comparison::AtLeast,
        _ => return None,
    })
}

/// A chain of the precedence of `operator`.
fn joined(operator: Operator, first: Expr, mut rest: Vec<(Operator, Expr)>) -> Expr {
    let sign = |operator| if operator == Operator::Minus { Sign::Minus } else { Sign::Plus };
    let factor = |operator| match operator {
        Operator::Divide => Factor::Divide,
        Operator::Remainder => Factor::Remainder,
        _ => Factor::Times,
    };
    match operator {
        Operator::Implies => Expr::Implies(Box::new(first), Box::new(rest.remove(0).1)),
        Operator::Or | Operator::And => {
            let parts = std::iter::once(first).chain(rest.into_iter().map(|(_, it)| it)).collect();
            if operator == Operator::Or { Expr::Or(parts) } else { Expr::And(parts) }
        }
        Operator::Plus | Operator::Minus => {
            let rest = rest.into_iter().map(|(operator, it)| (sign(operator), it));
            Expr::Sum(std::iter::once((Sign::Plus, first)).chain(rest).collect())
        }
        _ => {
            let rest = rest.into_iter().map(|(operator, it)| (factor(operator), it));
            Expr::Product(Box::new(first), rest.collect())
        }
    }
}
