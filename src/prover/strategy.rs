//! The order in which the means are tried: cheap proofs, then runs, then the costly proofs.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Sender};
use std::time::Duration;

use rayon::prelude::*;

use super::effort::Effort;
use super::session::Session;
use super::{Checked, STACK_BYTES, liskov, rounds, summary, wording};
use crate::calculus::{Calculus, Derivation, Proof};
use crate::deadline::Deadline;
use crate::decide::Context;
use crate::decide::induct::{Orders, Plan};
use crate::model::{Contract, ProcId};
use crate::outcome::Outcome;
use crate::search::{concrete, symbolic};
use crate::semantics::{Check, Run};
use crate::smt;

/// For the search without a solver: a first look, and the whole.
const SEARCH_EFFORTS: [usize; 2] = [2, 12];
/// A first attempt that takes longer than this gets the search for company.
const PATIENCE: Duration = Duration::from_secs(3);

/// What is proved from a body: one contract, or `init` with all of its own.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub procedure: ProcId,
    pub contract: Option<&'a Contract>,
}

impl<'a> Target<'a> {
    pub fn proof(self, calculus: Calculus<'a>) -> Proof {
        match self.contract {
            Some(contract) => calculus.contract(self.procedure, contract),
            None => calculus.init(self.procedure),
        }
    }
}

pub struct Work<'a> {
    pub target: Target<'a>,
    pub derivation: Derivation,
    pub effort: Effort,
    pub out_of_fuel: bool,
    pub has_loose_rounds: bool,
}

/// `doubts` hears what is open before each costly phase, which may outlast the time limit.
pub fn verify(
    session: &Session,
    progress: &(dyn Fn(&str) + Sync),
    doubts: &Sender<String>,
) -> Checked<Outcome> {
    let derived =
        if session.options.only.is_some() { Vec::new() } else { liskov::derived(session) };
    let mut targets = targets(session)?;
    targets.retain(|target| {
        derived.iter().all(|one| target.contract.is_none_or(|own| own.span != one.general.span))
    });
    let (mut works, early) = racing_the_search(session, |deadline| {
        first_attempts(session, &targets, deadline, progress)
    });
    let run = early.or_else(|| Strategy { session, works: &mut works, progress, doubts }.settle());
    let run = run.map(|run| concrete::shrink(&session.program, run, session.deadline));
    summary::outcome(session, &works, &derived, run)
}

fn first_attempts<'a>(
    session: &'a Session,
    targets: &[Target<'a>],
    deadline: Deadline,
    progress: &(dyn Fn(&str) + Sync),
) -> Vec<Work<'a>> {
    let begun = AtomicUsize::new(0);
    let begin = |&target: &Target<'a>| {
        progress(&format!(
            "proving {} of {} contracts",
            begun.fetch_add(1, Ordering::Relaxed) + 1,
            targets.len()
        ));
        let keep_sequents = session.options.keep_proofs;
        let Proof { judgment, derivation, out_of_fuel, has_loose_rounds, .. } =
            target.proof(Calculus { keep_sequents, deadline, ..session.calculus() });
        let effort = Effort::of_all(Context { deadline, ..session.context() }, judgment);
        tracing::info!(contract = effort.judgment.title, open = effort.open.len(), "first attempt");
        Work { target, derivation, effort, out_of_fuel, has_loose_rounds }
    };
    targets.par_iter().map(begin).collect()
}

/// Keeps a slow proof from hiding a plain fault: a failing run ends `prove` early. It is the run
/// that the same search would find afterwards, so the timing does not show in the counterexample.
fn racing_the_search<T>(session: &Session, prove: impl FnOnce(Deadline) -> T) -> (T, Option<Run>) {
    let (proving, searching) = (session.deadline.stoppable(), session.deadline.stoppable());
    let (finished, hears) = mpsc::channel::<()>();
    let patience = PATIENCE.min(session.deadline.remaining() / 4);
    let search = move || {
        hears
            .recv_timeout(patience)
            .err()
            .filter(|error| *error == mpsc::RecvTimeoutError::Timeout)?;
        let run =
            SEARCH_EFFORTS.iter().find_map(|&effort| concrete_run(session, effort, searching))?;
        proving.stop();
        Some(run)
    };
    std::thread::scope(|scope| {
        let searcher =
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, search);
        let proved = prove(proving);
        drop(finished);
        searching.stop();
        (proved, searcher.ok().and_then(|searcher| searcher.join().ok()).flatten())
    })
}

fn concrete_run(session: &Session, effort: usize, deadline: Deadline) -> Option<Run> {
    let searches = session.options.searches && !deadline.has_passed();
    searches.then(|| concrete::find(&session.program, effort, deadline.share(1, 2))).flatten()
}

pub fn targets(session: &Session) -> Checked<Vec<Target<'_>>> {
    let (program, only) = (&session.program, session.options.only.as_deref());
    let is_wanted = |procedure: ProcId, contract: &Contract| {
        only.is_none_or(|name| session.is_named(procedure, contract, name))
    };
    let contracts = session
        .contracts()
        .filter(|&(id, contract)| Some(id) != program.init && is_wanted(id, contract));
    let init = program.init.filter(|&init| {
        only.is_none_or(|name| name == "init")
            || program.procedures[init].contracts.iter().any(|contract| is_wanted(init, contract))
    });
    let of_contracts =
        contracts.map(|(procedure, contract)| Target { procedure, contract: Some(contract) });
    let targets: Vec<Target<'_>> =
        of_contracts.chain(init.map(|procedure| Target { procedure, contract: None })).collect();
    match only {
        Some(name) if targets.is_empty() => Err(session.no_such_contract(name)),
        _ => Ok(targets),
    }
}

struct Strategy<'s, 'a> {
    session: &'a Session,
    works: &'s mut [Work<'a>],
    progress: &'s (dyn Fn(&str) + Sync),
    doubts: &'s Sender<String>,
}

impl<'a> Strategy<'_, 'a> {
    /// Works on what the first attempt left open. Gives a run that breaks a check, if it finds one.
    fn settle(&mut self) -> Option<Run> {
        let (session, cx) = (self.session, self.session.context());
        if !self.is_worth_going_on("searching for a failing run") {
            return None;
        }
        if let Some(run) = concrete_run(session, SEARCH_EFFORTS[0], cx.deadline) {
            return Some(run);
        }
        self.each_open("trying more general contracts", |work| liskov::retry(session, work));
        if let Some(run) = self.search_beside_invariants() {
            return Some(run);
        }
        self.each_open("looking for a countermodel", |work| {
            work.effort.refute(cx, Orders::FEW);
            if work.effort.refutations.is_empty() {
                rounds::refute(session, cx, work);
            }
            if work.effort.has_orders_left() && !work.effort.is_hard() {
                work.effort.refute(Context { effort: smt::Effort::Glance, ..cx }, Orders::SOME);
            }
        });
        let some_of_the_time = Context { deadline: cx.deadline.share(1, 3), ..cx };
        self.each_undecided("inventing invariants", |effort| {
            effort.refine(some_of_the_time, Plan::INVENTIVE)
        });
        let most_of_the_time = Context { deadline: cx.deadline.share(4, 5), ..cx };
        self.each_undecided("going through the orders of pending calls", |effort| {
            let had_orders_left = effort.has_orders_left();
            effort.refine(most_of_the_time, Plan::LARGE);
            effort.refine(most_of_the_time, Plan::WHOLE);
            if had_orders_left {
                effort.refute(most_of_the_time, Orders::MANY);
            }
        });
        self.each_undecided("unrolling", |effort| effort.unroll(most_of_the_time));
        if let Some(run) = self.symbolic_run() {
            return Some(run);
        }
        let patient = Context { effort: smt::Effort::Full, ..cx };
        self.each_undecided("waiting for the solver", |effort| {
            effort.insist(patient);
            effort.refute(patient, Orders::MANY);
            effort.unroll(patient);
        });
        self.replayed_countermodel()
    }

    fn is_worth_going_on(&self, activity: &str) -> bool {
        let goes_on = !self.session.deadline.has_passed()
            && self.works.iter().any(|work| !work.effort.is_proved());
        if goes_on {
            tracing::info!("{activity}");
            (self.progress)(activity);
            wording::first_doubt(self.session, self.works).map(|doubt| self.doubts.send(doubt));
        }
        goes_on
    }

    fn each_open(&mut self, activity: &str, attempt: impl Fn(&mut Work<'a>) + Send + Sync) {
        if self.is_worth_going_on(activity) {
            self.works.par_iter_mut().filter(|work| !work.effort.is_proved()).for_each(attempt);
        }
    }

    /// With one countermodel the file cannot be verified, so costly attempts are of no use. Nor
    /// are they on an update that outgrew its limit.
    fn each_undecided(&mut self, activity: &str, attempt: impl Fn(&mut Effort) + Send + Sync) {
        if self.works.iter().all(|work| work.effort.refutations.is_empty()) {
            self.each_open(activity, |work| {
                if !work.out_of_fuel {
                    attempt(&mut work.effort)
                }
            });
        }
    }

    /// The two need nothing of each other, and neither has much for a second core.
    fn search_beside_invariants(&mut self) -> Option<Run> {
        let (session, searching) = (self.session, self.session.deadline.stoppable());
        let prove = || {
            self.each_open("looking for stronger invariants", |work| {
                work.effort.refine(session.context(), Plan::COUNTING)
            });
            if !self.is_worth_going_on("searching further for a failing run") {
                searching.stop();
            }
        };
        rayon::join(prove, || concrete_run(session, SEARCH_EFFORTS[1], searching)).1
    }

    fn symbolic_run(&self) -> Option<Run> {
        if !self.session.options.searches
            || !self.is_worth_going_on("asking the solver for a failing run")
        {
            return None;
        }
        let open = self.works.iter().flat_map(|work| {
            work.effort.open.keys().map(|&id| work.effort.judgment.obligations[id].check())
        });
        let open: Vec<Option<&Check>> = open.collect();
        // The first check that a run breaks is one that was not proved. Past a bound nothing was
        // proved, and of several contracts some were proved only through others.
        let has_several =
            self.session.program.procedures.iter().any(|procedure| procedure.contracts.len() > 1);
        let is_suspect = |check: &Check| {
            has_several || open.iter().any(|open| open.is_none_or(|open| open == check))
        };
        let cx = Context { deadline: self.session.deadline.share(1, 2), ..self.session.context() };
        self.replayed_countermodel()
            .or_else(|| symbolic::find(self.session.calculus(), cx, is_suspect))
    }

    /// A countermodel in the proof of `init` may well be a real run.
    fn replayed_countermodel(&self) -> Option<Run> {
        let of_init = self.works.iter().filter(|work| work.target.contract.is_none());
        of_init
            .flat_map(|work| &work.effort.refutations)
            .find_map(|found| symbolic::replay(self.session.calculus(), found))
    }
}
