//! Raising obligations.

use super::evaluate::{Outcome, Scope};
use super::executor::Executor;
use crate::history::{Entry, Grant, Owner};
use crate::logic::{Formula, Instance, Shape, telling_values};
use crate::model::Expr;
use crate::model::{Event, Program, Stmt, StmtKind};
use crate::syntax::Span;
use crate::term::{Identity, Kind, Op, Prophecy, Sort, Term, with_stack};
use crate::update::{Claim, Goal, Node, ObligationId, Site};

/// The statement that raises an obligation, and the history's entry for the names in its clause.
#[derive(Clone)]
pub struct Provenance {
    span: Option<Span>,
    scope: Term,
}

impl Provenance {
    fn bare(span: Option<Span>) -> Provenance {
        Provenance { span, scope: Entry::Nothing.with(Vec::new()) }
    }
}

impl Executor<'_> {
    /// Obliges `holds` in the current state. A repeated round takes it for granted instead, since
    /// the loop rule checks one arbitrary round.
    pub(super) fn check(&mut self, claim: Claim, holds: Term, from: &Provenance) {
        if self.round.is_some() {
            return self.assume(holds);
        }
        let skolemised = skolemised(&holds, true, &mut 0);
        let obligation = self.ledger.enter(claim, Goal::State, from.span, &skolemised);
        if !skolemised.is_plain() {
            let mut values = telling_values([&skolemised]);
            values.retain(|value| self.binders.varying_in([value]).is_empty());
            self.ledger.add_values(obligation, values);
        }
        self.derivation.leaf(obligation, from.span, || format!(": .. [{holds}]"));
        let site = self.site(obligation, skolemised, from);
        self.update.push(Node::Check(site));
    }

    /// Asks whether runs get here, for the warnings about code that is cut off. A repeated round
    /// raises no obligation, since an arbitrary one stands for it.
    pub(super) fn ask_reachable(&mut self, statement: Span, past: bool) {
        if self.round.is_some() || self.calculus.real_runs {
            return;
        }
        let (claim, in_task) = (Claim::Unreachable { statement, past }, self.binders.is_nested());
        let unasked = in_task.then_some(statement);
        let obligation = self.ledger.enter(claim, Goal::State, unasked, &Term::FALSE);
        if !in_task {
            let site = self.site(obligation, Term::FALSE, &Provenance::bare(None));
            self.update.push(Node::Check(site));
        }
    }

    /// Ends the runs that need more unrolling than the bound allows.
    pub(super) fn cut(&mut self, statement: Span) {
        self.cut_short = true;
        if !self.calculus.real_runs {
            self.rule("Bound", Some(statement));
            self.check(
                Claim::WithinBound(statement),
                Term::FALSE,
                &Provenance::bare(Some(statement)),
            );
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
        from: &Provenance,
    ) -> Vec<Site> {
        if self.round.is_some() {
            return Vec::new();
        }
        let (formula, span) = (&for_arbitrary_values(formula, 0), from.span);
        self.hint_tests(formula);
        let whole = std::slice::from_ref(formula);
        let conjuncts = if formula.is_anything() { whole } else { formula.conjuncts() };
        let program = self.calculus.program;
        let mut sites = Vec::new();
        for conjunct in conjuncts {
            let (rigid, confirmed) = self.with_prophecies(conjunct, None);
            let goal = kind(rigid);
            let obligation = self.ledger.enter(claim.clone(), goal.clone(), span, &Term::TRUE);
            let site = self.site(obligation, confirmed, from);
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
        let site = Site { condition: due.clone(), state: self.view(), ..begun.clone() };
        self.update.push(Node::Judge(site));
    }

    fn site(&self, obligation: ObligationId, condition: Term, from: &Provenance) -> Site {
        let Provenance { span, scope } = from.clone();
        Site { obligation, condition, state: self.view(), span, scope }
    }

    pub(super) fn provenance(
        &self,
        owner: Owner,
        locals: &[Term],
        outcome: Option<&Outcome>,
        span: Option<Span>,
    ) -> Provenance {
        // A real run is replayed by the interpreter, which needs no scopes.
        if self.calculus.real_runs {
            return Provenance::bare(span);
        }
        let Outcome { result, thrown } = outcome.cloned().unwrap_or_else(|| Outcome::initial(None));
        Provenance { span, scope: Entry::Scope(owner).with([&[thrown, result], locals].concat()) }
    }

    /// Notes that clauses were assumed here, so that a countermodel can be held to them.
    pub(super) fn note_grant(&mut self, from: &Provenance, grant: Grant) {
        self.update
            .push(Node::Note(from.scope.followed_by(&Entry::Granted(grant).with(Vec::new()))));
    }

    /// The conjuncts of a condition, with the globals left open. Empty where nothing could use them.
    pub(super) fn hints_from(&self, scope: Scope<'_>, condition: &Expr) -> Vec<Term> {
        if !self.calculus.survey.spawns && self.reach.watched.is_empty() {
            return Vec::new();
        }
        let mut hints = Scope { globals: None, ..scope }.condition([condition]).term.conjuncts();
        hints.retain(|hint| !hint.has(&[Kind::Past]));
        hints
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
        for part in formula.parts() {
            if let Shape::Test(condition) = part.shape()
                && !condition.has(&[Kind::Observed])
            {
                self.hint(condition.conjuncts().into_iter().chain([condition.not()]));
            }
        }
    }
}

fn reads_globals(hint: &Term) -> bool {
    hint.has(&[Kind::Global])
}

/// A `forall` holds if it holds for a value of which nothing is known. Each obligation is proved
/// by itself, so all can share that value.
fn arbitrary(series: usize, index: usize, sort: Sort) -> Term {
    Identity::Prophecy(Prophecy::Arbitrary { series, index }).term(sort, "any")
}

/// A closed goal that is as hard to prove as this one for all values of its variables.
pub(super) fn for_arbitrary_values(goal: &Formula, series: usize) -> Formula {
    let values = goal.free().into_iter().map(|it| (it, arbitrary(series, it.level, it.sort)));
    goal.instance(&values.collect::<Instance>())
}

/// The same for the outer quantifiers of a condition that is to be proved, or if not `positive`
/// refuted. A conjunction fails if any part does, so its parts share their arbitrary values. Those
/// of a disjunction must all fail, each for values of its own.
fn skolemised(condition: &Term, positive: bool, used: &mut usize) -> Term {
    with_stack(|| match (condition.op(), condition.args()) {
        _ if !condition.has_quantifier() => condition.clone(),
        (Some(Op::Forall(variable)), [body]) if positive => {
            *used += 1;
            let value = arbitrary(0, *used - 1, variable.sort);
            skolemised(&body.instance(*variable, &value), true, used)
        }
        (Some(Op::Not), [operand]) => skolemised(operand, !positive, used).not(),
        (Some(op @ (Op::And | Op::Or)), parts) => {
            let (shares, first, mut most) = ((*op == Op::And) == positive, *used, *used);
            let parts = parts.iter().map(|part| {
                let mut own = if shares { first } else { most };
                let part = skolemised(part, positive, &mut own);
                most = most.max(own);
                part
            });
            let parts = parts.collect();
            *used = most;
            condition.with_args(parts)
        }
        _ => condition.clone(),
    })
}

/// Whether the statement is an `assert`, or an event or a call to which its context owes something.
pub fn raises_check(program: &Program, stmt: &Stmt) -> bool {
    match &stmt.kind {
        StmtKind::Assert(_) => true,
        StmtKind::Emit(id, _) => {
            let Event { before, requires, after, .. } = &program.events[*id];
            before.len() + requires.len() + after.len() > 0
        }
        StmtKind::Call(callee, ..) | StmtKind::Spawn(callee, ..) => {
            let mut contracts = program.procedures[*callee].contracts.iter();
            contracts.any(|it| it.before.len() + it.requires.len() + it.after.len() > 0)
        }
        _ => false,
    }
}
