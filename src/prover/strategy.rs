//! Goes through the table of engines until the file has a verdict.
//!
//! Each row gets a slice of time and a budget of work for each target. A row that uses up either
//! is tried again in the next pass over the table, with twice as much. So a hard target starves
//! neither the other targets nor the other engines, and what is spent on attempts that were cut
//! short is at most what the last one takes.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Sender};

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::engines::{Aim, Finding, Job};
use super::session::Session;
use super::table::{CERTIFYING, Row, TABLE};
use super::target::{Target, targets};
use super::work::{Deduction, Work};
use super::{Checked, STACK_BYTES, certify, failures, liskov, summary, wording};
use crate::checker::certificate::Certificate;
use crate::deadline::Deadline;
use crate::options::{Certifying, Engine as EngineName};
use crate::outcome::{Outcome, Verdict};
use crate::search::{concrete, symbolic};
use crate::semantics::{Check, Run};
use crate::tuning::TUNING;

/// The position of `Strategy::spare_init`, which no target has.
const SPARE_INIT: usize = usize::MAX;

/// `doubts` hears what is open before each row, which may outlast the time limit.
pub fn verify(
    session: &Session,
    progress: &(dyn Fn(&str) + Sync),
    doubts: &Sender<String>,
) -> Checked<Outcome> {
    verify_by(TABLE, session, progress, doubts)
}

pub fn verify_by(
    table: &[Row],
    session: &Session,
    progress: &(dyn Fn(&str) + Sync),
    doubts: &Sender<String>,
) -> Checked<Outcome> {
    let derived =
        if session.options.only.is_some() { Vec::new() } else { liskov::derived(session) };
    let all_targets = targets(session)?;
    let mut targets = all_targets.clone();
    targets.retain(|target| {
        derived.iter().all(|one| target.contract.is_none_or(|own| own.span != one.general.span))
    });
    let (works, early) =
        racing_the_search(session, |deadline| deduce(session, &targets, deadline, progress));
    let mut strategy = Strategy::new(session, works, progress, doubts);
    let is_deduced = early.is_none();
    let run = early.or_else(|| strategy.settle(table));
    let run = run.map(|run| concrete::shrink(&session.program, run, session.deadline));
    if is_deduced {
        strategy.find_further_failures(table, run.as_ref().and_then(Run::broken));
    }
    let mut outcome = summary::outcome(session, &strategy.works, &derived, run)?;
    if outcome.verdict == Verdict::Verified && session.options.certifying != Certifying::No {
        match strategy.certify(&all_targets) {
            Ok(certificate) => outcome.certificate = Some(certificate),
            Err(why) if session.options.certifying == Certifying::IfPossible => {
                outcome.notes.push(why)
            }
            Err(why) => (outcome.verdict, outcome.reason) = (Verdict::Unknown, Some(why)),
        }
    }
    Ok(outcome)
}

fn deduce<'a>(
    session: &'a Session,
    targets: &[Target<'a>],
    deadline: Deadline,
    progress: &(dyn Fn(&str) + Sync),
) -> Vec<Work<'a>> {
    let begun = AtomicUsize::new(0);
    let begin = |&target: &Target<'a>| {
        let nth = begun.fetch_add(1, Ordering::Relaxed) + 1;
        progress(&format!("proving {nth} of {} contracts", targets.len()));
        Work::new(session, target, Deduction::of(session, target, deadline))
    };
    targets.par_iter().map(begin).collect()
}

/// The calculus cannot be resumed, so it has no slice. Lest it hide a plain fault, a failing run
/// ends `deduce` early. It is the run that the first search in the table would find, so the timing
/// does not show in the counterexample.
fn racing_the_search<T>(session: &Session, deduce: impl FnOnce(Deadline) -> T) -> (T, Option<Run>) {
    let (deducing, searching) = (session.deadline.stoppable(), session.deadline.stoppable());
    let (finished, hears) = mpsc::channel::<()>();
    let patience = TUNING.patience.min(session.deadline.remaining() / 4);
    let search = move || {
        let is_slow = hears.recv_timeout(patience) == Err(mpsc::RecvTimeoutError::Timeout);
        let first = TABLE.iter().find(|row| row.engine.name() == EngineName::Sample);
        let first = first.filter(|row| is_slow && is_selected(session, row))?;
        let run = concrete::find(&session.program, first.budget as usize, searching)?;
        deducing.stop();
        Some(run)
    };
    std::thread::scope(|scope| {
        let searcher =
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, search);
        let deduced = deduce(deducing);
        drop(finished);
        searching.stop();
        (deduced, searcher.ok().and_then(|searcher| searcher.join().ok()).flatten())
    })
}

fn is_selected(session: &Session, row: &Row) -> bool {
    let (chosen, name) = (session.options.engine, row.engine.name());
    match row.engine.aim() {
        _ if chosen == name => true,
        Aim::FailingRun => session.options.searches && !chosen.only_searches(),
        Aim::Target | Aim::Runs => chosen == EngineName::Auto,
    }
}

struct Strategy<'s, 'a> {
    session: &'a Session,
    deadline: Deadline,
    works: Vec<Work<'a>>,
    /// Stands in for `init` in the searches, where `--only` leaves it out.
    spare_init: Option<Work<'a>>,
    /// The rows, each with a target's position, that have done all they can for it.
    finished: FxHashSet<(usize, usize)>,
    /// How many of `init`'s countermodels were tried as runs.
    replayed: usize,
    may_have_failing_run: bool,
    /// Then `--engine` has had its say.
    is_certifying: bool,
    progress: &'s (dyn Fn(&str) + Sync),
    doubts: &'s Sender<String>,
}

impl<'s, 'a> Strategy<'s, 'a> {
    fn new(
        session: &'a Session,
        works: Vec<Work<'a>>,
        progress: &'s (dyn Fn(&str) + Sync),
        doubts: &'s Sender<String>,
    ) -> Self {
        let has_init = works.iter().any(|work| work.target.is_init());
        let spare_init = Target::init(&session.program).filter(|_| !has_init);
        Strategy {
            session,
            deadline: session.deadline,
            works,
            spare_init: spare_init.map(|init| Work::new(session, init, None)),
            finished: FxHashSet::default(),
            replayed: 0,
            may_have_failing_run: true,
            is_certifying: false,
            progress,
            doubts,
        }
    }

    /// Proves anew each target whose proof left nothing for the checker, with any engine that does.
    fn certify(mut self, targets: &[Target<'a>]) -> Result<Certificate, String> {
        self.works.retain(|work| certify::proof_of(work).is_some());
        let done: FxHashSet<&str> = self.works.iter().map(|work| work.target.title()).collect();
        let others = targets.iter().filter(|target| !done.contains(target.title()));
        self.works.extend(others.map(|&target| Work::new(self.session, target, None)));
        self.finished.clear();
        self.is_certifying = true;
        self.settle(CERTIFYING);
        certify::certificate(self.session, targets, &self.works)
    }

    /// Gives a run that breaks a check, if an engine finds one.
    fn settle(&mut self, table: &[Row]) -> Option<Run> {
        let mut has_rivals = true;
        for pass in 0.. {
            let mut unfinished = 0;
            for (position, row) in table.iter().enumerate() {
                if self.session.deadline.has_passed() || self.works.iter().all(Work::is_proved) {
                    return None;
                }
                if !self.is_worth_trying(row) {
                    continue;
                }
                for (target, finding, was_cut) in self.attempt(position, row, pass, has_rivals) {
                    let is_unfinished = was_cut || matches!(finding, Finding::OutOfBudget(_));
                    unfinished += usize::from(is_unfinished);
                    if !is_unfinished && !matches!(finding, Finding::NotApplicable) {
                        self.finished.insert((position, target));
                    }
                    if let Some(run) = self.record(position, target, finding) {
                        return Some(run);
                    }
                }
                if let Some(run) = self.replay_countermodels() {
                    return Some(run);
                }
            }
            if unfinished == 0 || self.has_countermodel() {
                break;
            }
            has_rivals = unfinished > 1;
        }
        None
    }

    /// Once one target has failed, gives each other one a short chance to show that it fails too.
    fn find_further_failures(&mut self, table: &[Row], broken: Option<&Check>) {
        if broken.is_none() && !self.has_countermodel() {
            return;
        }
        let blamed = broken.and_then(|broken| failures::to_blame(&self.works, broken));
        self.deadline = self.deadline.within(TUNING.further_failures);
        let rows = table.iter().position(|row| row.is_last_after_a_failure).map_or(0, |it| it + 1);
        for (position, row) in table[..rows].iter().enumerate() {
            for (target, work) in self.works.iter().enumerate() {
                if Some(target) == blamed || work.has_countermodel() {
                    self.finished.insert((position, target));
                }
            }
            let is_due = row.engine.aim() == Aim::Target && is_selected(self.session, row);
            if is_due && !self.deadline.has_passed() {
                for (target, finding, _) in self.attempt(position, row, 0, true) {
                    self.record(position, target, finding);
                }
            }
        }
    }

    fn has_countermodel(&self) -> bool {
        self.works.iter().any(Work::has_countermodel)
    }

    fn is_worth_trying(&self, row: &Row) -> bool {
        (self.is_certifying || is_selected(self.session, row))
            && (row.budget_despite_countermodel.is_some() || !self.has_countermodel())
            && (row.engine.aim() != Aim::FailingRun || self.may_have_failing_run)
    }

    /// For each target that the row is due on: its position, what was found, and whether the time
    /// cut the attempt short. An attempt without rivals has all the time that is left.
    fn attempt(
        &mut self,
        position: usize,
        row: &Row,
        pass: u32,
        has_rivals: bool,
    ) -> Vec<(usize, Finding, bool)> {
        let (session, engine, growth) = (self.session, row.engine, 2u32.saturating_pow(pass));
        wording::first_doubt(session, &self.works).map(|doubt| self.doubts.send(doubt));
        let shortened = row.budget_despite_countermodel.filter(|_| self.has_countermodel());
        let budget = shortened.unwrap_or(row.budget).saturating_mul(growth.into());
        let timeout = session.options.timeout;
        let stretch =
            (timeout.as_secs() / TUNING.usual_timeout.as_secs()).clamp(1, u32::MAX.into());
        let slice = row.slice.saturating_mul(growth).saturating_mul(stretch as u32);
        let is_suspect = suspects(session, &self.works);
        let is_due = |(target, work): &(usize, &mut Work<'a>)| {
            !self.finished.contains(&(position, *target))
                && match engine.aim() {
                    Aim::Target => *target != SPARE_INIT && !work.is_proved(),
                    Aim::Runs | Aim::FailingRun => work.target.is_init(),
                }
                && row.occasion.holds(&session.program, work)
        };
        let spare = self.spare_init.iter_mut().map(|work| (SPARE_INIT, work));
        let due: Vec<_> = self.works.iter_mut().enumerate().chain(spare).filter(is_due).collect();
        if !due.is_empty() {
            tracing::info!(pass, targets = due.len(), "{}", engine.activity());
            (self.progress)(engine.activity());
        }
        let left = self.deadline.remaining();
        let of_row = self.deadline.within((left / 4 * 3).max(TUNING.last_slice));
        let attempt = |(target, work): (usize, &mut Work<'a>)| {
            let deadline = match has_rivals {
                true => of_row.within(slice),
                false => session.deadline,
            };
            let job = Job { session, deadline, budget, is_suspect: &is_suspect };
            (target, engine.attempt(job, work), deadline.has_passed())
        };
        due.into_par_iter().map(attempt).collect()
    }

    fn record(&mut self, row: usize, target: usize, finding: Finding) -> Option<Run> {
        match (finding, self.works.get_mut(target)) {
            (Finding::Run(run), _) => return Some(*run),
            (Finding::NoFailingRun, _) => self.may_have_failing_run = false,
            (Finding::Proved(proof), Some(work)) if !work.is_proved() => {
                // A countermodel shows that the contracts are too weak, whatever else holds.
                work.whole_proof = Some(proof).filter(|_| !work.has_countermodel())
            }
            (Finding::Countermodel(found), Some(work)) => work.countermodel = Some(*found),
            (Finding::OutOfBudget(reason) | Finding::GaveUp(reason), Some(work)) => {
                work.reasons.retain(|(earlier, _)| *earlier != row);
                work.reasons.extend((!reason.is_empty()).then_some((row, reason)));
            }
            _ => {}
        }
        None
    }

    /// A countermodel in the proof of `init` may well be a real run.
    fn replay_countermodels(&mut self) -> Option<Run> {
        let all = self.works.iter().find(|work| work.target.is_init())?.refutations();
        let new = &all[std::mem::replace(&mut self.replayed, all.len())..];
        new.iter().find_map(|found| symbolic::replay(self.session.calculus(), found))
    }
}

/// The first check that a run breaks is one that was not proved. Past a bound nothing was proved,
/// and of several contracts some were proved only through others.
fn suspects(session: &Session, works: &[Work<'_>]) -> impl Fn(&Check) -> bool + Sync + use<> {
    let mut all = session.program.procedures.iter().any(|procedure| procedure.contracts.len() > 1);
    let mut open: FxHashSet<Check> = FxHashSet::default();
    for work in works.iter().filter(|work| !work.is_proved()) {
        all |= work.effort().is_none_or(|effort| effort.may_exceed_bound());
        open.extend(work.effort().into_iter().flat_map(|effort| effort.open_checks().cloned()));
    }
    move |check| all || open.contains(check)
}
