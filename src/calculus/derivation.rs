//! The proof tree: which rules were applied, and to which sequents.

use std::collections::BTreeMap;
use std::mem::{replace, take};

use super::executor::Executor;
use crate::outcome::{ProofNode, Status};
use crate::syntax::Span;
use crate::term::Term;
use crate::update::ObligationId;

/// A longer update gets a name, which keeps the size of a proof linear.
const UPDATE_WIDTH: usize = 100;
/// Premises below this depth are listed beside their conclusion.
const DEPTH_LIMIT: usize = 40;

pub struct Derivation {
    pub rules: BTreeMap<&'static str, u64>,
    keep: bool,
    applications: Vec<Application>,
    assumptions: Vec<String>,
    update: String,
    names: usize,
}

struct Application {
    rule: &'static str,
    sequent: String,
    span: Option<Span>,
    obligation: Option<ObligationId>,
    premises: Vec<Application>,
}

impl Derivation {
    pub(super) fn new(keep: bool) -> Self {
        let (applications, assumptions) = (Vec::new(), Vec::new());
        Self {
            rules: BTreeMap::new(),
            keep,
            applications,
            assumptions,
            update: String::new(),
            names: 0,
        }
    }

    /// The tree under the first rule applied, if sequents were kept.
    pub fn tree(&self, status: &impl Fn(ObligationId) -> Status) -> Option<ProofNode> {
        let mut nodes = self.applications.iter().map(|application| application.node(status));
        let mut root = nodes.next()?;
        root.premises.extend(nodes);
        Some(root)
    }

    pub(super) fn extend_update(&mut self, item: impl FnOnce() -> String) {
        if self.keep {
            self.update += &item();
        }
    }

    pub(super) fn apply(
        &mut self,
        rule: &'static str,
        span: Option<Span>,
        goal: impl FnOnce() -> String,
    ) {
        *self.rules.entry(rule).or_default() += 1;
        if self.keep {
            self.name_long_update();
            let application = Application::new(rule, self.sequent(&goal()), span);
            self.applications.push(application);
        }
    }

    /// Adds a local judgment as a premise of the last rule.
    pub(super) fn leaf(
        &mut self,
        obligation: ObligationId,
        span: Option<Span>,
        goal: impl FnOnce() -> String,
    ) {
        if self.keep {
            let leaf = Application::new("Local", self.sequent(&goal()), span);
            let leaf = Application { obligation: Some(obligation), ..leaf };
            match self.applications.last_mut() {
                Some(last) if last.obligation.is_none() => last.premises.push(leaf),
                _ => self.applications.push(leaf),
            }
        }
    }

    fn sequent(&self, goal: &str) -> String {
        let shown = self.assumptions[self.assumptions.len().saturating_sub(3)..].iter();
        let context: String = shown
            .filter(|text| *text != "true")
            .map(|assumption| format!(", {assumption}"))
            .collect();
        let space = if self.update.is_empty() { "" } else { " " };
        format!("Γ{context} ⊢ {}{space}{goal}", self.update)
    }

    fn name_long_update(&mut self) {
        if self.update.len() > UPDATE_WIDTH {
            self.names += 1;
            let name = format!("U{}", self.names);
            let definition = format!("{name} = {}", replace(&mut self.update, name.clone()));
            self.applications.push(Application::new("Let", definition, None));
        }
    }
}

impl Application {
    fn new(rule: &'static str, sequent: String, span: Option<Span>) -> Self {
        Self { rule, sequent, span, obligation: None, premises: Vec::new() }
    }

    fn node(&self, status: &impl Fn(ObligationId) -> Status) -> ProofNode {
        ProofNode {
            rule: self.rule,
            sequent: self.sequent.clone(),
            span: self.span,
            status: self.obligation.map(status),
            premises: self.premises.iter().map(|premise| premise.node(status)).collect(),
        }
    }
}

impl Executor<'_> {
    /// Records a rule that takes on the statement at `span`.
    pub(super) fn rule(&mut self, name: &'static str, span: Option<Span>) {
        let source = self.calculus.source;
        self.derivation.apply(name, span, || match span {
            Some(span) => {
                let words: Vec<&str> = source.slice(span).split_whitespace().collect();
                format!("{}; … :G Φ", words.join(" "))
            }
            None => ":G Φ".to_owned(),
        });
    }

    /// Runs `build` without adding its sequents to the tree.
    pub(super) fn unrecorded(&mut self, build: impl FnOnce(&mut Self)) {
        let keep = take(&mut self.derivation.keep);
        build(self);
        self.derivation.keep = keep;
    }

    /// Files the rules that `prove` applies as a premise of the last rule.
    pub(super) fn premise(&mut self, assumption: &Term, prove: impl FnOnce(&mut Self)) {
        if !self.derivation.keep {
            return prove(self);
        }
        let (outer, update) =
            (take(&mut self.derivation.applications), self.derivation.update.clone());
        self.derivation.assumptions.push(assumption.to_string());
        let case = Application::new("Case", self.derivation.sequent("… :G Φ"), None);
        prove(self);
        let derivation = &mut self.derivation;
        derivation.assumptions.pop();
        derivation.update = update;
        let premises = replace(&mut derivation.applications, outer);
        match derivation.applications.last_mut() {
            _ if premises.is_empty() => {}
            Some(last) if derivation.assumptions.len() < DEPTH_LIMIT => {
                last.premises.push(Application { premises, ..case });
            }
            _ => derivation.applications.extend([case].into_iter().chain(premises)),
        }
    }
}
