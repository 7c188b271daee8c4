//! From the state of the proofs to the file's outcome.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering;

use clap::ValueEnum;

use super::liskov::Derived;
use super::session::Session;
use super::strategy::Work;
use super::{Checked, countermodel, vacuity, wording};
use crate::model::{Contract, Program, StmtKind, for_each_stmt};
use crate::outcome::{ContractOutcome, Counterexample, Outcome, Stats, Status, Verdict};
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
    let mut outcome = verdict(session, works, run);
    outcome.diagnostics.clone_from(&session.program.warnings);
    if outcome.verdict == Verdict::Verified {
        outcome.diagnostics.extend(vacuity::warnings(session, works));
        if may_diverge(&session.program) {
            outcome.notes.push("termination is not claimed".to_owned());
        }
    }
    let broken = outcome.counterexample.as_ref().map(|found| &found.broken);
    let summary = Summary { session, works, derived, broken };
    let tree = |work: &Work<'_>| work.derivation.tree(&|id| summary.status(work, id));
    (outcome.contracts, outcome.clauses, outcome.proofs) =
        (summary.contracts(), summary.clauses(), works.iter().filter_map(tree).collect());
    outcome.stats = stats(session, works);
    match session.solver.emit_failure() {
        Some(message) => Err(vec![Diagnostic::error(None, message)]),
        None => Ok(outcome),
    }
}

fn verdict(session: &Session, works: &[Work<'_>], run: Option<Run>) -> Outcome {
    let with = |verdict: Verdict, found: Counterexample| Outcome {
        counterexample: Some(found),
        ..Outcome::new(verdict)
    };
    if let Some(found) = run.and_then(|run| Counterexample::of_run(&session.program, &run)) {
        return with(Verdict::Violated, found);
    }
    let mut refutations = works.iter().flat_map(|work| &work.effort.refutations);
    if let Some(found) = refutations.find_map(|found| countermodel::explain(session, found)) {
        return with(Verdict::Unproved, found);
    }
    let unknown = |reason: Option<String>| Outcome { reason, ..Outcome::new(Verdict::Unknown) };
    if !works.iter().all(|work| work.effort.is_proved()) {
        return unknown(wording::first_doubt(session, works));
    }
    match session.solver.check_health() {
        Ok(()) => Outcome::new(Verdict::Verified),
        Err(NoAnswer(reason)) => unknown(Some(reason)),
    }
}

fn may_diverge(program: &Program) -> bool {
    program.procedures.iter().enumerate().any(|(id, procedure)| {
        let mut loops = false;
        for_each_stmt(&procedure.body, &mut |stmt| {
            loops |= matches!(stmt.kind, StmtKind::While(_))
        });
        loops || procedure.frame.calls.contains(&id)
    })
}

struct Summary<'s> {
    session: &'s Session,
    works: &'s [Work<'s>],
    derived: &'s [Derived<'s>],
    broken: Option<&'s Check>,
}

impl Summary<'_> {
    fn status(&self, work: &Work<'_>, id: ObligationId) -> Status {
        let obligation = &work.effort.judgment.obligations[id];
        let is_broken = obligation.check().zip(self.broken).is_some_and(|(own, broken)| {
            let is_site = broken
                .site
                .is_none_or(|site| obligation.sites.is_empty() || obligation.sites.contains(&site));
            (own.kind, &own.owner, own.clause) == (broken.kind, &broken.owner, broken.clause)
                && is_site
        });
        match work.effort.status(id) {
            Status::Open if is_broken => Status::Failed,
            // Past the bound, nothing is proved.
            Status::Proved if work.effort.may_exceed_bound() => Status::Open,
            status => status,
        }
    }

    fn of_work(&self, work: &Work<'_>) -> Status {
        work.effort.open.keys().map(|&id| self.status(work, id)).max().unwrap_or(Status::Proved)
    }

    fn source_of(&self, contract: &Contract) -> Option<&Contract> {
        self.derived.iter().find(|one| one.general.span == contract.span).map(|one| one.specific)
    }

    fn contracts(&self) -> Vec<ContractOutcome> {
        let program = &self.session.program;
        let by_span: BTreeMap<Option<Span>, Status> = self
            .works
            .iter()
            .map(|work| (work.target.contract.map(|contract| contract.span), self.of_work(work)))
            .collect();
        let status = |span: Option<Span>| by_span.get(&span).copied().unwrap_or(Status::Assumed);
        let declared = self.session.contracts().map(|(procedure, contract)| {
            let proved =
                std::iter::successors(Some(contract), |general| self.source_of(general)).last();
            let status = status(
                proved.filter(|_| Some(procedure) != program.init).map(|proved| proved.span),
            );
            let follows_from = self.source_of(contract).map(|specific| specific.title.clone());
            ContractOutcome {
                title: contract.title.clone(),
                span: contract.span,
                status,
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
            status: status(None),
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
            for (id, obligation) in work.effort.judgment.obligations.iter().enumerate() {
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

fn stats(session: &Session, works: &[Work<'_>]) -> Stats {
    let (queries, solver_time) = session.solver.usage();
    let mut stats = Stats {
        queries,
        solver_seconds: solver_time.as_secs_f64(),
        branches: session.tally.branches.load(Ordering::Relaxed),
        ..Stats::default()
    };
    for Work { derivation, effort, .. } in works {
        stats.obligations += effort.judgment.due().count() as u64;
        stats.size_before += effort.sizes.before as u64;
        stats.size_after += effort.sizes.after as u64;
        for (rule, count) in &derivation.rules {
            *stats.rules.entry((*rule).to_owned()).or_default() += count;
        }
    }
    for (reduction, count) in session.tally.reductions.lock().iter().flat_map(|fired| fired.iter())
    {
        stats.reductions.extend(
            reduction.to_possible_value().map(|value| (value.get_name().to_owned(), *count)),
        );
    }
    stats
}
