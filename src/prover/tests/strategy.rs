//! The table's passes with engines that follow a script, and each real engine alone.

use std::sync::Mutex;
use std::time::Duration;

use clap::ValueEnum;

use super::{by_table, unsearched_options, usual_options, verify};
use crate::options::{Engine as EngineName, Options};
use crate::outcome::{Status, Verdict};
use crate::prover::engines::{Engine, Finding, FirstInduction, Job};
use crate::prover::table::{Row, row};
use crate::prover::work::{WholeProof, Work};

struct Scripted(fn(Job<'_, '_>, &mut Work<'_>) -> Finding);

impl Engine for Scripted {
    fn name(&self) -> EngineName {
        EngineName::Induct
    }

    fn activity(&self) -> &'static str {
        "following a script"
    }

    fn attempt<'a>(&self, job: Job<'a, '_>, work: &mut Work<'a>) -> Finding {
        self.0(job, work)
    }
}

fn proved() -> Finding {
    Finding::Proved(WholeProof {
        certificate: None,
        inferred: Vec::new(),
        rule: "Script",
        premises: vec!["x >= 0".to_owned()],
    })
}

const LOOP: &str = "{ x; while * { x = x + 1; } assume x > 20; assert x >= 0; }";

#[test]
fn budgets_double_and_an_engine_keeps_its_memory() {
    static GAVE_UP: Mutex<u32> = Mutex::new(0);
    const GIVES_UP: Scripted = Scripted(|_, _| {
        *GAVE_UP.lock().unwrap() += 1;
        Finding::GaveUp("it is too hard".to_owned())
    });
    const NEEDS_MORE: Scripted = Scripted(|job, work| {
        let mut budgets: Vec<u64> = work.memory.take().unwrap_or_default();
        budgets.push(job.budget);
        work.memory.put(budgets);
        match work.memory.get::<Vec<u64>>().unwrap()[..] {
            [3, 6, 12] => proved(),
            [_] | [_, _] => Finding::OutOfBudget("more".to_owned()),
            _ => Finding::GaveUp("the budgets did not double".to_owned()),
        }
    });
    let outcome =
        by_table(&[row(&GIVES_UP, 600), row(&NEEDS_MORE, 600).budget(3)], LOOP, usual_options());
    assert_eq!((outcome.verdict, *GAVE_UP.lock().unwrap()), (Verdict::Verified, 1));
}

#[test]
fn a_whole_proof_settles_every_clause_and_is_the_one_that_is_printed() {
    const PROVES: Scripted = Scripted(|_, _| proved());
    let options = Options { keep_proofs: true, ..usual_options() };
    let outcome = by_table(&[row(&FirstInduction, 600), row(&PROVES, 600)], LOOP, options);
    assert_eq!(outcome.verdict, Verdict::Verified);
    assert!(outcome.diagnostics.is_empty(), "the `assume` cuts off only the bounded runs");
    assert_eq!(outcome.contracts[0].status, Status::Proved);
    assert_eq!(outcome.clauses.iter().map(|it| it.1).collect::<Vec<_>>(), [Status::Proved]);
    assert_eq!(outcome.proofs[0].rule, "Script");
    assert_eq!(outcome.proofs[0].premises[0].sequent, "x >= 0");
}

#[test]
fn unknown_gives_the_reasons_of_the_engines() {
    const GIVES_UP: Scripted = Scripted(|_, _| Finding::GaveUp("it is too hard".to_owned()));
    let outcome = by_table(&[row(&GIVES_UP, 600)], LOOP, usual_options());
    assert_eq!(outcome.verdict, Verdict::Unknown);
    assert!(outcome.reason.unwrap().ends_with("; it is too hard"));
}

#[test]
fn an_attempt_that_never_ends_starves_no_other_engine() {
    const ENDLESS: Scripted = Scripted(|job, _| {
        while !job.deadline.has_passed() {
            std::thread::sleep(Duration::from_millis(1));
        }
        Finding::GaveUp(String::new())
    });
    const PROVES: Scripted = Scripted(|_, _| proved());
    let endless = Row { slice: Duration::from_millis(5), ..row(&ENDLESS, 0) };
    let outcome = by_table(&[endless, row(&PROVES, 600)], LOOP, usual_options());
    assert_eq!(outcome.verdict, Verdict::Verified);
}

#[test]
fn each_engine_works_alone() {
    let alone = |engine, goal: &str| {
        let text =
            format!("m(v) {{ x = x + v; }} {{ x; !m(1); !m(2); }} contract init {{ {goal} }}");
        verify(&text, &Options { engine, ..unsearched_options() }).verdict
    };
    for &engine in EngineName::value_variants() {
        let (of_safe, of_faulty) = match engine {
            EngineName::Sample | EngineName::Symbolic => (Verdict::Unknown, Verdict::Violated),
            EngineName::Auto | EngineName::Induct | EngineName::Unroll | EngineName::Explicit => {
                (Verdict::Verified, Verdict::Violated)
            }
            EngineName::Karr
            | EngineName::Houdini
            | EngineName::Learn
            | EngineName::Spacer
            | EngineName::Unwind => (Verdict::Verified, Verdict::Unknown),
        };
        assert_eq!(alone(engine, "ensures x == 3;"), of_safe, "{engine:?}");
        assert_eq!(alone(engine, "ensures x == 4;"), of_faulty, "{engine:?}");
    }
}

#[test]
fn a_stop_from_outside_cancels_the_proof() {
    // The smallest solution has sixteen digits, so with no timeout only the stop ends this.
    let cubes = "{ x; y; z; x = *; y = *; z = *; assert x * x * x + y * y * y + z * z * z != 33; }";
    let source = crate::syntax::Source::new("cubes.async", cubes);
    let options = crate::Options { timeout: std::time::Duration::MAX, ..Default::default() };
    let stop = crate::deadline::Deadline::NEVER.stoppable();
    let on_progress = std::sync::Arc::new(move |_: &str| stop.stop());
    let outcome = crate::prover::verify_until(&source, &options, on_progress, stop);
    assert_eq!(outcome.verdict, Verdict::Unknown);
}
