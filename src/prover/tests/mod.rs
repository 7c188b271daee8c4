//! Property tests that hold the prover against the interpreter, on seeded random programs.
//!
//! `CATPROVE_TEST_SCALE` multiplies the number of cases, and `CATPROVE_TEST_SEED` is the first seed.
//! `CATPROVE_TEST_PATIENCE` multiplies the time that an engine has for a faulty program in `additions`.

mod additions;
mod automata;
mod binders;
mod calculus;
mod certificates;
mod enumeration;
mod generate;
mod goal_directed;
mod inclusion;
mod invariants;
mod judge;
mod mending;
mod oracle;
mod programs;
mod pushdown;
mod scheduling;
mod side_conditions;
mod strategy;

use std::collections::BTreeMap;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use super::effort::Effort;
use super::session::Session;
use super::strategy::verify_by;
use super::table::Row;
use super::target::targets;
use crate::deadline::Deadline;
use crate::decide::induct::{self, Plan};
use crate::options::Options;
use crate::outcome::{Outcome, Verdict};
use crate::semantics::Check;
use crate::syntax::Source;

const FAILURES_SHOWN: usize = 3;

/// What the cases of one property came to.
#[derive(Default)]
struct Tally {
    cases: u64,
    seed: u64,
    counts: BTreeMap<String, u64>,
    failures: Vec<String>,
}

impl Tally {
    /// Gives `case` each seed, and fails with the shortest programs that it objected to.
    fn of(cases: u64, case: impl Fn(u64, &mut Tally)) -> Self {
        let cases = (cases as f64 * setting("CATPROVE_TEST_SCALE", 1.0)).ceil() as u64;
        let mut tally = Tally { cases, ..Tally::default() };
        for seed in (setting("CATPROVE_TEST_SEED", 0)..).take(cases as usize) {
            tally.seed = seed;
            case(seed, &mut tally);
        }
        println!("{cases} cases: {:#?}", tally.counts);
        tally.failures.sort_by_key(String::len);
        let failed = tally.failures.len();
        let shown = tally.failures[..failed.min(FAILURES_SHOWN)].join("\n\n");
        assert!(failed == 0, "{failed} failures, the shortest being\n\n{shown}");
        tally
    }

    fn count(&mut self, outcome: impl Into<String>) {
        *self.counts.entry(outcome.into()).or_default() += 1;
    }

    fn object(&mut self, objection: &str, text: &str) {
        self.failures.push(format!("// seed {}: {objection}\n{text}", self.seed));
    }

    /// A property is worth little if its premise is rare.
    fn assert_often(&self, outcome: &str, percent: u64) {
        let (count, cases) = (self.counts.get(outcome).copied().unwrap_or(0), self.cases);
        assert!(count >= cases * percent / 100, "only {count} of {cases} cases were {outcome}");
    }
}

fn setting<T: std::str::FromStr>(name: &str, default: T) -> T {
    let parse = |text: String| text.parse().unwrap_or_else(|_| panic!("{name} must be a number"));
    std::env::var(name).map_or(default, parse)
}

fn verify(text: &str, options: &Options) -> Outcome {
    super::verify(&Source::new("random.async", text), options, Arc::new(|_| {}))
}

fn by_table(table: &[Row], text: &str, options: Options) -> Outcome {
    verify_by(table, &untimed_session(text, options), &|_| {}, &mpsc::channel().0).unwrap()
}

/// The checks that the prover's first attempt does not settle. Unlike [`verify`], it spends no time
/// on showing that they fail.
fn open_checks(text: &str) -> Vec<Check> {
    let session = session(text, hasty_options().timeout);
    let efforts = targets(&session)
        .unwrap()
        .into_iter()
        .map(|target| Effort::of_all(session.context(), target.proof(session.calculus()).judgment));
    let open = |Effort { open, judgment, .. }| {
        open.into_keys().filter_map(move |id| judgment.obligations[id].check().cloned())
    };
    efforts.flat_map(open).collect()
}

/// Whether one plan alone proves everything. In [`verify`], a countermodel would come before the
/// late plans, and hide a wrong proof of theirs.
fn is_proved_under(plan: Plan, text: &str, time: Duration) -> bool {
    let session = session(text, time);
    targets(&session).unwrap().into_iter().all(|target| {
        let judgment = target.proof(session.calculus()).judgment;
        let due: Vec<_> = judgment.due().collect();
        let answers = induct::prove(session.context(), &judgment, &due, plan, &mut None);
        answers.iter().all(|answer| matches!(answer.proved, Ok(true)))
    })
}

fn session(text: &str, time: Duration) -> Session {
    Session::open(Source::new("random.async", text), usual_options(), Deadline::after(time))
        .unwrap()
}

fn untimed_session(text: &str, options: Options) -> Session {
    Session::open(Source::new("a.async", text), options, Deadline::NEVER).unwrap()
}

fn usual_options() -> Options {
    Options { jobs: 1, ..Options::default() }
}

fn unsearched_options() -> Options {
    Options { searches: false, ..usual_options() }
}

/// For a second opinion. It may well be `unknown`, so a short timeout cannot fail a test.
fn hasty_options() -> Options {
    Options { timeout: Duration::from_secs(2), ..usual_options() }
}

/// Objects if one way of proving has a proof where another has a countermodel.
fn compare(verdicts: &[(String, Verdict)], text: &str, tally: &mut Tally) {
    let any = |wanted| verdicts.iter().any(|(_, verdict)| *verdict == wanted);
    if any(Verdict::Verified) && (any(Verdict::Violated) || any(Verdict::Unproved)) {
        tally.object(&format!("verdicts conflict: {verdicts:?}"), text);
    }
}
