//! Checks trace formulas and their patterns.

use super::Checker;
use super::expr::{Globals, Site};
use super::items::{Item, Sort};
use super::scope::{Binding, Meaning};
use super::types::{BOOL, INT, Ty};
use crate::model::{Control, Expr, Formula, Head, Pattern};
use crate::syntax::ast::{self, ExprKind, Name, Repetition};
use crate::syntax::{Diagnostic, Span};

/// Stands in for a formula that is in error.
pub const WRONG: Formula = Formula::Assignment;

fn is_wildcard(arg: &ast::Expr) -> bool {
    matches!(&arg.kind, ExprKind::Name(name) if name.text == "_")
}

impl Checker<'_> {
    /// The formula of a clause or named trace. None if it is past the limits.
    pub(super) fn whole_formula(
        &mut self,
        formula: &ast::Formula,
        span: Span,
        site: Site,
    ) -> Option<Formula> {
        self.binders = 0;
        let checked = self.formula(formula, site, None);
        self.within_limits(&self.measure().formula(&checked), span).then_some(checked)
    }

    /// `observed` is the name that the innermost `observe` around it binds.
    fn formula(&mut self, formula: &ast::Formula, site: Site, observed: Option<Span>) -> Formula {
        let mut each = |parts: &[ast::Formula]| {
            parts.iter().map(|part| self.formula(part, site, observed)).collect()
        };
        match formula {
            ast::Formula::Chop(parts) => Formula::Chop(each(parts)),
            ast::Formula::And(parts) => Formula::And(each(parts)),
            ast::Formula::Or(parts) => Formula::Or(each(parts)),
            ast::Formula::Test(test) => Formula::Test(self.typed(test, BOOL, site)),
            ast::Formula::Call(call) => self.pattern_or_trace(call, site).unwrap_or(WRONG),
            ast::Formula::Name(name) => self.recursion(name, observed).unwrap_or(WRONG),
            ast::Formula::Step => Formula::Assignment,
            ast::Formula::Without(calls) => Formula::Without(self.patterns(calls, site)),
            ast::Formula::Only(calls) => self.only(calls, site),
            ast::Formula::Repeat(repetition, body) => {
                let body = Box::new(self.formula(body, site, observed));
                match repetition {
                    Repetition::Star => Formula::Star(body),
                    Repetition::Plus => Formula::Plus(body),
                    Repetition::Optional => Formula::Optional(body),
                }
            }
            ast::Formula::Mu(name, body) => self.scoped(|checker| {
                let id = checker.fresh_binders(1);
                checker.declare(name, Meaning::Recursion(id), Ty::Any);
                Formula::Mu(id, Box::new(checker.formula(body, site, observed)))
            }),
            ast::Formula::Observe(observations, body) => {
                self.scoped(|checker| checker.observe(observations, body, site))
            }
        }
    }

    /// The first of `count` ids that the formula at hand has not used.
    pub(super) fn fresh_binders(&mut self, count: usize) -> usize {
        self.binders += count;
        self.binders - count
    }

    fn observe(
        &mut self,
        observations: &[ast::Observation],
        body: &ast::Formula,
        site: Site,
    ) -> Formula {
        let mut bindings = Vec::new();
        for observation in observations {
            let (global, ty) = self.observed_global(&observation.global);
            let id = self.fresh_binders(1);
            self.declare(&observation.name, Meaning::Observed(id), ty);
            bindings.push((global, id));
        }
        let observed = observations.first().map(|first| first.global.span.to(first.name.span));
        Formula::Observe(bindings, Box::new(self.formula(body, site, observed)))
    }

    fn recursion(&mut self, name: &Name, observed: Option<Span>) -> Option<Formula> {
        let Name { text, span } = name;
        let error = match self.scope.get(text) {
            Some(Binding { meaning: Meaning::Recursion(id), span: bound, .. }) => {
                // Both enclose the name, so the one that comes first is the outer.
                let Some(observed) = observed.filter(|&observed| bound < observed) else {
                    return Some(Formula::Recur(id));
                };
                let message =
                    format!("`observe` may not contain `{text}`, which is bound outside it");
                Diagnostic::error(*span, message)
                    .with_related(bound, "the recursion variable is bound here")
                    .with_related(observed, "observed here")
                    .with_help(format!(
                        "`observe` reaches as far right as it can; end it first: `(observe x as y. …) {text}`"
                    ))
            }
            Some(binding) => {
                let noun = binding.meaning.noun();
                Diagnostic::error(*span, format!("expected a formula, but `{text}` is {noun}"))
                    .with_help(format!("a condition on a state stands in brackets: `[{text}]`"))
            }
            None if self.items.by_name.contains_key(text) => self.missing_arguments(name),
            None if self.is_excused(name) => return None,
            None => {
                let similar = self.scope.closest(text, |it| matches!(it, Meaning::Recursion(_)));
                let help = match similar {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => format!("`mu {text}. …` binds one; any stretch is written `..`"),
                };
                Diagnostic::error(*span, format!("unknown recursion variable `{text}`"))
                    .with_help(help)
            }
        };
        self.errors.push(error);
        None
    }

    fn missing_arguments(&self, Name { text, span }: &Name) -> Diagnostic {
        let sort = self.items.by_name[text].sort;
        let help = match sort {
            Sort::Procedure => format!("match its calls with `start({text})` or `ret({text})`"),
            Sort::Control => format!("name a procedure, or any: `{text}(_)`"),
            _ => format!("write `{text}(…)`, with parentheses even if there is no argument"),
        };
        let message = format!("`{text}` is {}, and cannot stand alone", sort.with_article());
        Diagnostic::error(*span, message).with_help(help)
    }

    fn pattern_or_trace(&mut self, call: &ast::Call, site: Site) -> Option<Formula> {
        let item = self.item(&call.name, &[Sort::Event, Sort::Trace, Sort::Control])?;
        if item.sort != Sort::Trace {
            return self.pattern(item, call, site).map(Formula::Event);
        }
        let rigid = site.with(Globals::Rigid);
        let args = self.arguments(item, call, |checker, arg, ty| checker.typed(arg, ty, rigid))?;
        self.expand(item.id, &args, call.span)
    }

    fn only(&mut self, calls: &[ast::Call], site: Site) -> Formula {
        for call in calls.iter().filter(|call| self.items.find(&call.name, Sort::Control).is_some())
        {
            let error = Diagnostic::error(call.span, "a control event cannot be listed in `only`");
            self.errors.push(error.with_help(
                "`only` lets all control events and assignments pass; rule one out with `..{no …}`",
            ));
        }
        Formula::Only(self.patterns(calls, site))
    }

    fn patterns(&mut self, calls: &[ast::Call], site: Site) -> Vec<Pattern> {
        let check = |call: &ast::Call| {
            let item = self.item(&call.name, &[Sort::Event, Sort::Control])?;
            self.pattern(item, call, site)
        };
        calls.iter().filter_map(check).collect()
    }

    fn pattern(&mut self, item: Item, call: &ast::Call, site: Site) -> Option<Pattern> {
        if item.sort == Sort::Control {
            return self.control_pattern(Control::ALL[item.id], call, site);
        }
        let args = self.arguments(item, call, |checker, arg, ty| checker.matched(arg, ty, site))?;
        Some(Pattern { head: Head::Event(item.id), args })
    }

    fn matched(&mut self, arg: &ast::Expr, ty: Ty, site: Site) -> Option<Expr> {
        (!is_wildcard(arg)).then(|| self.typed(arg, ty, site.with(Globals::Rigid)))
    }

    fn control_pattern(
        &mut self,
        control: Control,
        call: &ast::Call,
        site: Site,
    ) -> Option<Pattern> {
        let procedure = match call.args.as_slice() {
            [first] | [first, _] if is_wildcard(first) => None,
            [ast::Expr { kind: ExprKind::Name(name), .. }, rest @ ..] if rest.len() <= 1 => {
                Some(self.item(name, &[Sort::Procedure])?.id)
            }
            _ => {
                let name = control.name();
                let message =
                    format!("`{name}` takes a procedure's name, and perhaps a call's number");
                let help = format!("write `{name}(m)`, `{name}(m, 1)` or `{name}(_)`");
                self.errors.push(Diagnostic::error(call.span, message).with_help(help));
                return None;
            }
        };
        let number = call.args.get(1).and_then(|number| self.matched(number, INT, site));
        Some(Pattern { head: Head::Control(control, procedure), args: vec![number] })
    }
}
