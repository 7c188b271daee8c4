//! What only the calculus gives: countermodels, their advice, the order among contracts, and warnings.

use std::time::Duration;

use super::{Effort, Source, session, targets, unsearched_options, usual_options, verify};
use crate::deadline::Deadline;
use crate::decide::induct::{self, Orders};
use crate::options::{Engine, Options};
use crate::outcome::{Counterexample, Status, Verdict};
use crate::prover::replay::{Ruling, replay};

const TIME: Duration = Duration::from_secs(300);

fn by_induction() -> Options {
    Options { engine: Engine::Induct, timeout: TIME, ..unsearched_options() }
}

fn countermodel(text: &str) -> Counterexample {
    let outcome = verify(text, &by_induction());
    assert_eq!(outcome.verdict, Verdict::Unproved, "{text}");
    outcome.counterexample.unwrap()
}

#[test]
fn cases_get_their_verdicts() {
    let mut wrong = Vec::new();
    for text in include_str!("calculus_cases.txt").split("\n\n") {
        let options = match text.starts_with("// expect: violated") {
            true => Options { engine: Engine::Symbolic, timeout: TIME, ..usual_options() },
            false => by_induction(),
        };
        let verdict = format!("{:?}", verify(text, &options).verdict).to_lowercase();
        if !text.starts_with(&format!("// expect: {verdict}")) {
            wrong.push(format!("// got: {verdict}\n{text}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

#[test]
fn a_cyclic_proof_is_not_held_to_the_bound() {
    let text = include_str!("../../../benchmarks/logic/nested-brackets.async");
    assert_eq!(verify(text, &Options { bound: 0, ..by_induction() }).verdict, Verdict::Verified);
}

/// Each twin has the same spans, and a clause that makes the countermodel none.
#[test]
fn the_judge_refuses_a_trace_that_meets_the_goal_or_breaks_an_assumption() {
    let rows = [
        ("{ x; while * invariant x >= 0 { x = x + 1; } assert x <= 0; }", "x <= 0", "x >= 0"),
        ("{ x; while * invariant x >= 0 { x = x + 1; } assert x == 0; }", "x >= 0", "x <= 0"),
        ("var x; f() { assert x == 0; } contract f { requires x >= 0; }", "x >= 0", "x <= 0"),
        (
            "var x; f() { x = 0; } { f(); assert x == 0; } contract f { ensures x >= 0; }",
            "x >= 0",
            "x <= 0",
        ),
        (
            "f() { read(\"a\"); } contract f { before ..{no open(\"b\")}; }",
            "..{no open(\"b\")}",
            ".. open(\"a\")    ",
        ),
        (
            "event a(); f() { a(); } { f(); } contract f { during ..; } contract init { during ~; }",
            "during ..",
            "during ~ ",
        ),
        ("event a() { after ~; } f() { a(); } contract f { after ..; }", "after ..", "after ~ "),
    ];
    for (text, clause, other) in rows {
        let (own, twin) = (session(text, TIME), session(&text.replace(clause, other), TIME));
        let found = targets(&own).unwrap().into_iter().find_map(|target| {
            let effort = Effort::of_all(own.context(), target.proof(own.calculus()).judgment);
            let open: Vec<usize> = effort.open.keys().copied().take(1).collect();
            induct::refute(own.context(), &effort.judgment, &open, Orders::FEW).unwrap().found()
        });
        let judged = |program| replay(program, found.as_ref().unwrap(), Deadline::NEVER);
        assert_eq!(
            [judged(&own.program), judged(&twin.program)],
            [Ruling::Confirmed, Ruling::Spurious],
            "{text}"
        );
    }
}

#[test]
fn advice_names_no_exact_contract() {
    let weak = "w() { y = 1; } contract w { ensures y >= 0; }";
    let exact = [
        "e() { x = x + 1; } contract e { ensures x > old(x) && x < old(x) + 2; }",
        "e() { x = *; assume x > 0; } contract e { ensures x > 0; }",
    ];
    for exact in exact {
        let text = format!("{weak} {exact} {{ x; y; w(); e(); assert x > 0 && y > 0; }}");
        let advice = countermodel(&text).advice;
        assert!(advice.len() == 1 && advice[0].contains("`ensures` of `w`"), "{advice:?}");
    }
    let text = "event a(); event b(); e() { a(); } w() { b(); } { w(); e(); }
        contract e { during a() ~; } contract w { during b()? ~; } contract init { during ~ b() ~ a() ~; }";
    let advice = countermodel(text).advice;
    assert!(advice.len() == 1 && advice[0].contains("`during` of `w`"), "{advice:?}");
}

#[test]
fn a_countermodel_shows_only_the_keys_that_matter() {
    let text = "var m: map<int, int>; f() { assert m[1] < 2; } contract f { requires forall k. m[k] <= 2; }";
    let lines: Vec<String> = countermodel(text).trace.into_iter().map(|line| line.text).collect();
    assert_eq!(lines[0], "it ends with m[1] == 2");
}

#[test]
fn contracts_with_the_additions_are_ordered() {
    let rows = [
        ("ensures forall k. m[k] > 0;", "ensures m[3] >= 0;"),
        ("ensures !thrown;", "ensures thrown ==> m[0] == 1;"),
        ("during forall k. ..{no a(k)};", "during forall k. !(.. a(k) .. a(k) ..);"),
        (
            "requires forall k. m[k] > 0 ==> past(.. a(k) ..);",
            "requires forall k. m[k] > 0 ==> past(.. a(k) _ ..);",
        ),
    ];
    for (specific, general) in rows {
        let text = format!(
            "var m: map<int, int>; event a(k); f() {{ throw; }} contract f as s {{ {specific} }} contract f as g {{ {general} }}"
        );
        let options = Options { timeout: TIME, ..usual_options() };
        let order =
            crate::prover::refines(&Source::new("a.async", &text), &options, Some(("s", "g")))
                .unwrap();
        let statuses: Vec<Status> = order.comparisons.iter().map(|it| it.status).collect();
        assert_eq!(statuses, [Status::Proved, Status::Failed], "{text}");
    }
}

#[test]
fn vacuous_contracts_with_the_additions_get_a_warning() {
    let rows = [
        ("contract f { requires (forall k. m[k] > 0) && m[2] == 0; }", true),
        ("contract f { requires forall k. m[k] > 0; }", false),
        ("contract f { before ~; requires forall k. past(.. a(k) ..); }", true),
        ("contract f { before forall k. ..{no a(k)}; before .. a(5) ..; }", true),
        ("contract f { before !(..); }", true),
        ("event b(n) { requires n < n; } contract f { }", true),
    ];
    for (contract, is_vacuous) in rows {
        let outcome = verify(
            &format!("var m: map<int, int>; event a(k); f() {{ skip; }} {contract}"),
            &by_induction(),
        );
        assert_eq!(outcome.verdict, Verdict::Verified, "{contract}");
        let warns = outcome.diagnostics.iter().any(|it| it.message.starts_with("no past meets"));
        assert_eq!(warns, is_vacuous, "{contract}");
    }
}
