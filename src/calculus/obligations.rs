//! Raising obligations, and the ledger that collects them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::evaluate::Scope;
use super::executor::Executor;
use crate::logic::{Formula, Reserved, Shape};
use crate::model::Expr;
use crate::syntax::Span;
use crate::term::{Sort, Term, fingerprint};
use crate::update::{Claim, Goal, Judgment, Node, Obligation, ObligationId, Site};

const HINT_LIMIT: usize = 256;

#[derive(Default)]
pub struct Ledger {
    obligations: Vec<Obligation>,
    index: FxHashMap<(Claim, Goal), ObligationId>,
    probes: Vec<Formula>,
    hints: Vec<Term>,
    /// Hints from the conditions of branches, which are less often what a proof needs.
    tests: Vec<Term>,
}

impl Ledger {
    fn enter(&mut self, claim: Claim, goal: Goal, site: Option<Span>) -> ObligationId {
        let next = self.obligations.len();
        // Stretches may nest, so each has an obligation of its own.
        let id = match goal {
            Goal::Stretch(_) => next,
            _ => *self.index.entry((claim.clone(), goal.clone())).or_insert(next),
        };
        if id == next {
            self.obligations.push(Obligation { claim, goal, sites: Vec::new() });
        }
        self.obligations[id].sites.extend(site);
        id
    }

    pub fn into_judgment(self, title: &str, update: Vec<Node>) -> Judgment {
        let mut seen = FxHashSet::default();
        let likeliest_first = self.hints.iter().rev().chain(&self.tests);
        let hints = likeliest_first
            .filter(|hint| seen.insert(hint.fingerprint()))
            .take(HINT_LIMIT)
            .cloned()
            .collect();
        let Ledger { obligations, probes, .. } = self;
        Judgment { title: title.to_owned(), update, obligations, probes, hints }
    }
}

impl Executor<'_> {
    /// Obliges `holds` in the current state. A repeated round takes it for granted instead, since
    /// the loop rule checks one arbitrary round.
    pub(super) fn check(&mut self, claim: Claim, holds: Term, span: Option<Span>) {
        if self.round.is_some() {
            return self.assume(holds);
        }
        let obligation = self.ledger.enter(claim, Goal::State, span);
        self.derivation.leaf(obligation, span, || format!(": .. [{holds}]"));
        let site = self.site(obligation, holds, span);
        self.update.push(Node::Check(site));
    }

    /// Asks whether runs get here, for the warning about code that is cut off.
    pub(super) fn ask_reachable(&mut self, statement: Span, past: bool) {
        if self.round.is_none() && self.task_floor.is_none() && !self.calculus.real_runs {
            let claim = Claim::Unreachable { statement, past };
            let obligation = self.ledger.enter(claim, Goal::State, None);
            let site = self.site(obligation, Term::FALSE, None);
            self.update.push(Node::Check(site));
        }
    }

    /// Ends the runs that need more unrolling than the bound allows.
    pub(super) fn cut(&mut self, statement: Span) {
        self.cut_short = true;
        if !self.calculus.real_runs {
            self.rule("Bound", Some(statement));
            self.check(Claim::WithinBound(statement), Term::FALSE, Some(statement));
        }
        self.assume(Term::FALSE);
    }

    /// Raises one obligation for each conjunct of a trace goal. Gives the sites at which stretches
    /// begin, for [`Self::end_stretch`].
    pub(super) fn oblige(
        &mut self,
        claim: &Claim,
        kind: fn(Formula) -> Goal,
        formula: &Formula,
        span: Option<Span>,
    ) -> Vec<Site> {
        if self.round.is_some() {
            return Vec::new();
        }
        self.hint_tests(formula);
        let whole = std::slice::from_ref(formula);
        let conjuncts = if formula.is_anything() { whole } else { formula.conjuncts() };
        let program = self.calculus.program;
        let mut sites = Vec::new();
        for conjunct in conjuncts {
            let (rigid, confirmed) = self.with_prophecies(conjunct, 0);
            let goal = kind(rigid);
            let obligation = self.ledger.enter(claim.clone(), goal.clone(), span);
            let site = self.site(obligation, confirmed, span);
            let shown = || conjunct.show(program);
            match goal {
                Goal::Prefix(_) => {
                    self.derivation.leaf(obligation, span, || format!(": {}", shown()))
                }
                _ => self.derivation.leaf(obligation, span, || format!("▸ … : {}", shown())),
            }
            let judged_here = matches!(goal, Goal::Prefix(_));
            self.update.push(if judged_here { Node::Judge } else { Node::Begin }(site.clone()));
            sites.push(site);
        }
        sites
    }

    pub(super) fn end_stretch(&mut self, begun: &Site, due: &Term) {
        let site = self.site(begun.obligation, due.clone(), begun.span);
        self.update.push(Node::Judge(site));
    }

    /// A symbol that is true just if the trace so far meets `formula`.
    pub(super) fn probe(&mut self, formula: &Formula) -> Term {
        if formula.is_anything() {
            return Term::TRUE;
        }
        let result = self.fresh("applies", Sort::Bool);
        let (rigid, confirmed) = self.with_prophecies(formula, self.next_symbol);
        if self.round.is_some() && !formula.terms().all(|term| self.is_fixed_in_rounds(term)) {
            self.approximate();
            return result;
        }
        // A guess can be right for one run only.
        self.single_use |= !confirmed.is_true();
        self.assume(confirmed);
        let probes = &mut self.ledger.probes;
        let probe = probes.iter().position(|known| *known == rigid).unwrap_or_else(|| {
            probes.push(rigid);
            probes.len() - 1
        });
        let state = self.view();
        self.update.push(Node::Probe { probe, result: result.clone(), state });
        result
    }

    fn is_fixed_in_rounds(&self, term: &Term) -> bool {
        self.varying_symbols([term]).is_empty()
    }

    fn varying_symbols<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Vec<&'t Term> {
        let Some(floor) = self.task_floor else { return Vec::new() };
        let mut symbols = Term::symbols_from(terms, floor);
        symbols.retain(|symbol| symbol.newest() < Some(Reserved::Local.id()));
        symbols
    }

    /// A goal is followed from outside the task that raises it, where the task's symbols mean
    /// nothing. So it speaks of guesses for them, and is due only where the guesses come true.
    fn with_prophecies(&self, formula: &Formula, series: u32) -> (Formula, Term) {
        let guess = |symbol: &Term| {
            let copy = fingerprint(&(symbol, series));
            (symbol.clone(), Reserved::Prophecy.symbol(copy, symbol.sort(), symbol.to_string()))
        };
        let pairs: Vec<(Term, Term)> =
            self.varying_symbols(formula.terms()).into_iter().map(guess).collect();
        let confirmed = Term::all(pairs.iter().map(|(symbol, guess)| symbol.equals(guess)));
        (formula.replaced(&pairs), confirmed)
    }

    fn site(&self, obligation: ObligationId, condition: Term, span: Option<Span>) -> Site {
        Site { obligation, condition, state: self.view(), span }
    }

    /// The conjuncts of a condition, with the globals left open. Empty where nothing could use them.
    pub(super) fn hints_from(&self, scope: Scope<'_>, condition: &Expr) -> Vec<Term> {
        if !self.calculus.survey.spawns && self.calculus.survey.watched.is_empty() {
            return Vec::new();
        }
        Scope { globals: None, ..scope }.term(condition).conjuncts()
    }

    pub(super) fn hint(&mut self, hints: impl IntoIterator<Item = Term>) {
        self.ledger.hints.extend(hints.into_iter().filter(reads_globals));
    }

    pub(super) fn hint_both_ways(&mut self, tests: Vec<Term>) {
        self.ledger
            .tests
            .extend(tests.into_iter().filter(reads_globals).flat_map(|test| [test.not(), test]));
    }

    fn hint_tests(&mut self, formula: &Formula) {
        if !formula.reads_state() {
            return;
        }
        let is_observed = |symbol: &&Term| symbol.newest() == Some(Reserved::Observed.id());
        for part in formula.parts() {
            if let Shape::Test(condition) = part.shape()
                && !Term::symbols_from([condition], Reserved::Observed.id()).iter().any(is_observed)
            {
                self.hint(condition.conjuncts().into_iter().chain([condition.not()]));
            }
        }
    }
}

fn reads_globals(hint: &Term) -> bool {
    hint.newest() == Some(Reserved::Global.id())
}
