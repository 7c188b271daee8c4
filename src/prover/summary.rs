//! From the state of the proofs to the file's outcome.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering;

use clap::ValueEnum;

use super::effort::Effort;
use super::engines::ReducedOrders;
use super::liskov::Derived;
use super::session::Session;
use super::target::belongs_to_init;
use super::work::{Deduction, WholeProof, Work};
use super::{Checked, certify, failures, vacuity, wording};
use crate::model::{Clause, Contract, Event, Program, StmtKind, for_each_stmt};
use crate::options::Reduction;
use crate::outcome::{ContractOutcome, Counterexample, Outcome, ProofNode, Stats, Status, Verdict};
use crate::semantics::{Check, Run};
use crate::smt::NoAnswer;
use crate::syntax::{Diagnostic, Span};
use crate::update::ObligationId;

pub fn outcome(
    session: &Session,
    works: &[Work<'_>],
    derived: &[Derived<'_>],
    run: Option<Run>,
) -> Checked<Outcome> {
    let (blamed, found): (Vec<_>, Vec<_>) =
        failures::find(session, works, run.as_ref()).into_iter().unzip();
    let caller = |(found, blamed): (&Counterexample, &Option<usize>)| {
        let site =
            found.broken.site.filter(|_| blamed.is_some_and(|it| works[it].target.is_init()));
        failures::holder(&session.program, site?).map(|procedure| procedure.name.clone())
    };
    let callers = found.iter().zip(&blamed).map(caller).collect();
    let mut outcome = verdict(session, works, found, run.as_ref().and_then(Run::broken).is_some());
    outcome.callers = callers;
    outcome.diagnostics.clone_from(&session.program.warnings);
    if outcome.verdict == Verdict::Verified {
        outcome.diagnostics.extend(vacuity::warnings(session, works));
        if may_diverge(&session.program) {
            outcome.notes.push("termination is not claimed".to_owned());
        }
    }
    let broken = outcome.counterexample.as_ref().map(|found| &found.broken);
    let summary = Summary { session, works, derived, broken, blamed: &blamed };
    let tree = |work: &Work<'_>| summary.proof(work);
    (outcome.contracts, outcome.clauses, outcome.proofs) =
        (summary.contracts(), summary.clauses(), works.iter().filter_map(tree).collect());
    outcome.stats = stats(session, works);
    outcome.inferred = works
        .iter()
        .flat_map(|work| &work.whole_proof)
        .flat_map(|it| it.inferred.clone())
        .collect();
    certify::emit_queries(session, works);
    match session.solver.emit_failure().or_else(|| session.horn_emitter.as_ref()?.failure()) {
        Some(message) => Err(vec![Diagnostic::error(None, message)]),
        None => Ok(outcome),
    }
}

fn verdict(
    session: &Session,
    works: &[Work<'_>],
    mut further: Vec<Counterexample>,
    has_run: bool,
) -> Outcome {
    if !further.is_empty() {
        let first = further.remove(0);
        let verdict = if has_run { Verdict::Violated } else { Verdict::Unproved };
        return Outcome { counterexample: Some(first), further, ..Outcome::new(verdict) };
    }
    let unknown = |reason: Option<String>| Outcome { reason, ..Outcome::new(Verdict::Unknown) };
    if !works.iter().all(Work::is_proved) {
        return unknown(wording::first_doubt(session, works));
    }
    match session.solver.check_health() {
        Ok(()) => Outcome::new(Verdict::Verified),
        Err(NoAnswer(reason)) => unknown(Some(reason)),
    }
}

fn may_diverge(program: &Program) -> bool {
    program.procedures.iter().any(|procedure| {
        let mut loops = false;
        for_each_stmt(&procedure.body, &mut |stmt| {
            loops |= matches!(stmt.kind, StmtKind::While(_))
        });
        loops || procedure.frame.is_recursive()
    })
}

struct Summary<'s> {
    session: &'s Session,
    works: &'s [Work<'s>],
    derived: &'s [Derived<'s>],
    broken: Option<&'s Check>,
    /// For each failure, the position of the target that is to blame.
    blamed: &'s [Option<usize>],
}

impl Summary<'_> {
    fn status(&self, work: &Work<'_>, id: ObligationId) -> Status {
        let Some(effort) = work.effort().filter(|_| !work.is_proved()) else {
            return self.of_work(work);
        };
        let obligation = &effort.judgment.obligations[id];
        let is_broken = self.broken.is_some_and(|broken| failures::is_broken(obligation, broken));
        match effort.status(id) {
            Status::Open if is_broken => Status::Failed,
            // Past the bound, nothing is proved.
            Status::Proved if effort.may_exceed_bound() => Status::Open,
            status => status,
        }
    }

    fn of_work(&self, work: &Work<'_>) -> Status {
        match work.effort() {
            _ if work.is_proved() => Status::Proved,
            _ if work.countermodel.is_some() => Status::Failed,
            Some(effort) => {
                effort.open.keys().map(|&id| self.status(work, id)).fold(Status::Open, Status::max)
            }
            None if self.broken.is_some_and(|check| !self.is_promise_of_another(check)) => {
                Status::Failed
            }
            None => Status::Open,
        }
    }

    /// Whether a target other than `init` is to blame for the check.
    fn is_promise_of_another(&self, check: &Check) -> bool {
        let efforts = self.works.iter().filter_map(Work::effort);
        efforts.flat_map(Effort::open_checks).any(|open| open.is_same_clause(check))
    }

    fn proof(&self, work: &Work<'_>) -> Option<ProofNode> {
        let Some(WholeProof { rule, premises, .. }) = &work.whole_proof else {
            return work.deduction.as_ref()?.derivation.tree(&|id| self.status(work, id));
        };
        let node = |rule, sequent: String, premises: Vec<ProofNode>| {
            let status = premises.is_empty().then_some(Status::Proved);
            ProofNode { rule, sequent, span: None, status, premises }
        };
        let premises = premises.iter().map(|text| node("Lemma", text.clone(), Vec::new()));
        let root = node(rule, format!("{} : C", work.target.title()), premises.collect());
        self.session.options.keep_proofs.then_some(root)
    }

    fn source_of(&self, contract: &Contract) -> Option<&Contract> {
        self.derived.iter().find(|one| one.general.span == contract.span).map(|one| one.specific)
    }

    fn contracts(&self) -> Vec<ContractOutcome> {
        let program = &self.session.program;
        let by_span: BTreeMap<Option<Span>, usize> =
            self.works.iter().map(|work| work.target.contract.map(|it| it.span)).zip(0..).collect();
        let judged = |span: Option<Span>| {
            let Some(&target) = by_span.get(&span) else { return (Status::Assumed, None) };
            match self.blamed.iter().position(|&blamed| blamed == Some(target)) {
                None => (self.of_work(&self.works[target]), None),
                failure => (Status::Failed, failure),
            }
        };
        let declared = self.session.contracts().map(|(procedure, contract)| {
            let proved =
                std::iter::successors(Some(contract), |general| self.source_of(general)).last();
            let (status, failure) = judged(
                proved.filter(|_| !belongs_to_init(program, procedure)).map(|proved| proved.span),
            );
            let follows_from = self.source_of(contract).map(|specific| specific.title.clone());
            ContractOutcome {
                title: contract.title.clone(),
                span: contract.span,
                status,
                failure: failure.filter(|_| follows_from.is_none()),
                follows_from,
            }
        });
        let bare_init = program
            .init
            .map(|init| &program.procedures[init])
            .filter(|init| init.contracts.is_empty());
        let bare_init = bare_init.map(|init| ContractOutcome {
            title: init.name.clone(),
            span: init.span,
            status: judged(None).0,
            failure: judged(None).1,
            follows_from: None,
        });
        declared.chain(bare_init).collect()
    }

    fn clauses(&self) -> Vec<(Span, Status)> {
        let mut statuses: BTreeMap<Span, Status> = BTreeMap::new();
        let mut mark = |span: Span, status: Status| {
            statuses.entry(span).and_modify(|known| *known = status.max(*known)).or_insert(status);
        };
        for work in self.works {
            let Some(effort) = work.effort() else {
                // Which of them is at fault, only the counterexample says.
                let status = self.of_work(work).min(Status::Open);
                clauses_of_init(&self.session.program).into_iter().for_each(|it| mark(it, status));
                continue;
            };
            for (id, obligation) in effort.judgment.obligations.iter().enumerate() {
                match obligation.check().map(|check| check.clause) {
                    Some(Some(clause)) => mark(clause, self.status(work, id)),
                    // Which of a built-in event's uses is at fault, only the counterexample says.
                    Some(None) => obligation
                        .sites
                        .iter()
                        .for_each(|&site| mark(site, self.status(work, id).min(Status::Open))),
                    None => {}
                }
            }
        }
        for ((_, contract), outcome) in self.session.contracts().zip(self.contracts()) {
            if outcome.status == Status::Assumed || outcome.follows_from.is_some() {
                let promises = contract
                    .during
                    .iter()
                    .map(|clause| clause.span)
                    .chain(contract.ensures.iter().map(|clause| clause.span));
                promises.flatten().for_each(|span| mark(span, outcome.status.min(Status::Open)));
            }
        }
        self.broken
            .and_then(|check| check.clause.or(check.site))
            .into_iter()
            .for_each(|span| mark(span, Status::Failed));
        statuses.into_iter().collect()
    }
}

/// The checks of a run from `init`, less those in the proofs of other targets.
fn clauses_of_init(program: &Program) -> Vec<Span> {
    fn spans<T>(clauses: &[Clause<T>]) -> impl Iterator<Item = Span> {
        clauses.iter().filter_map(|clause| clause.span)
    }
    let mut all: Vec<Span> =
        program.event_loop.iter().flat_map(|it| spans(&it.invariants)).collect();
    for Event { before, requires, after, .. } in &program.events {
        all.extend(spans(before).chain(spans(requires)).chain(spans(after)));
    }
    for (id, procedure) in program.procedures.iter().enumerate() {
        let is_own = belongs_to_init(program, id);
        for Contract { before, requires, during, ensures, after, .. } in &procedure.contracts {
            all.extend(spans(before).chain(spans(requires)).chain(spans(after)));
            all.extend(spans(during).chain(spans(ensures)).filter(|_| is_own));
        }
        if is_own || procedure.contracts.is_empty() {
            for_each_stmt(&procedure.body, &mut |stmt| match &stmt.kind {
                StmtKind::Assert(_) => all.push(stmt.span),
                StmtKind::While(repeated) => all.extend(spans(&repeated.invariants)),
                _ => {}
            });
        }
    }
    all
}

fn stats(session: &Session, works: &[Work<'_>]) -> Stats {
    let usages =
        [session.solver.usage(), session.plain_solver.usage(), session.horn_solver.usage()];
    let (queries, solver_time) = usages
        .into_iter()
        .fold((0, std::time::Duration::ZERO), |sum, own| (sum.0 + own.0, sum.1 + own.1));
    let mut stats = Stats {
        queries,
        solver_seconds: solver_time.as_secs_f64(),
        branches: session.tally.branches.load(Ordering::Relaxed),
        ..Stats::default()
    };
    for proof in works.iter().filter_map(|work| work.whole_proof.as_ref()) {
        *stats.rules.entry(proof.rule.to_owned()).or_default() += 1;
    }
    for work in works {
        let Some(Deduction { derivation, effort, .. }) = &work.deduction else { continue };
        stats.obligations += effort.judgment.due().count() as u64;
        stats.size_before += effort.sizes.before as u64;
        stats.size_after += effort.sizes.after as u64;
        for (rule, count) in derivation.rules.iter().filter(|_| work.whole_proof.is_none()) {
            *stats.rules.entry((*rule).to_owned()).or_default() += count;
        }
    }
    // The calculus's attempts at a target have no part in a whole proof of it.
    let has_deduction = works.iter().any(|work| work.whole_proof.is_none());
    let mut fired = session.tally.reductions.lock().map(|it| it.clone()).unwrap_or_default();
    fired.retain(|reduction, _| has_deduction || *reduction == Reduction::Liskov);
    if works.iter().any(|work| work.memory.get::<ReducedOrders>().is_some()) {
        *fired.entry(Reduction::Commute).or_default() += 1;
    }
    for (reduction, count) in fired {
        stats.reductions.extend(
            reduction.to_possible_value().map(|value| (value.get_name().to_owned(), count)),
        );
    }
    stats
}
