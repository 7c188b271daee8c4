//! Invariants of pending calls that the Horn solver finds from a goal on an update.

use std::time::Duration;

use super::{Effort, by_table, targets, unsearched_options, untimed_session};
use crate::checker::term::Term;
use crate::outcome::Verdict;
use crate::prover::engines::{Engine, FirstInduction, GoalDirected};
use crate::prover::table::{Row, TABLE, row};

/// Twelve procedures for each body, with 1 to 12 for `K`, and the statements that leave them pending.
fn procedures(bodies: &[&str]) -> (String, String) {
    let each = bodies.iter().zip('a'..).flat_map(|(body, kind)| {
        (1..=12).map(move |k| {
            let body = body.replace('K', &k.to_string());
            (format!("{kind}{k}() {{ {body} }}\n"), format!("!{kind}{k}(); "))
        })
    });
    each.unzip()
}

/// Safe if a refund is at most 7 a seat. That needs `cash >= refund * sold`, which the text lacks.
fn box_office(refund: u32, on_refund: &str, around: &str) -> String {
    let (declared, calls) = procedures(&[
        "if (free >= K) { free = free - K; sold = sold + K; cash = cash + 7 * K + 1; }",
        &format!("if (sold >= K) {{ sold = sold - K; cash = cash - {refund} * K; {on_refund} }}"),
        "free = free + K;",
    ]);
    let around = around.replace("CALLS", &calls);
    format!("var free; var sold; var cash; event broke(); {declared} {around}")
}

fn verdict(table: &[Row], text: &str) -> Verdict {
    by_table(table, text, unsearched_options()).verdict
}

const INDUCTION: Row = row(&FirstInduction, 600).budget(u64::MAX);
const AT_THE_END: &str = "{ CALLS } contract init { ensures cash >= 0; }";

#[test]
fn each_kind_of_goal_gets_the_invariant_that_it_needs() {
    let rows = [
        ("", AT_THE_END),
        ("assert cash >= 0;", "{ CALLS }"),
        ("if (cash < 0) { broke(); }", "{ CALLS } contract init { during ..{no broke()}; }"),
        ("", "day() { CALLS } { day(); if * { day(); } assert cash >= 0; }"),
        (
            "",
            "day() { CALLS } contract day { requires sold == 0 && cash >= 0; ensures cash >= 0; }",
        ),
    ];
    for (on_refund, around) in rows {
        let text = box_office(5, on_refund, around);
        assert_eq!(verdict(&[INDUCTION], &text), Verdict::Unknown, "{around}");
        let both = [INDUCTION, row(&GoalDirected, 600)];
        assert_eq!(verdict(&both, &text), Verdict::Verified, "{around}");
    }
}

#[test]
fn a_lemma_may_compare_a_string_with_a_literal() {
    let (declared, calls) = procedures(&[
        r#"sold = sold + K; if (day == "off") { cash = cash + 7 * K + 1; } else { cash = cash + 20 * K; }"#,
        r#"if (sold >= K) { sold = sold - K; if (day == "off") { cash = cash - 5 * K; } else { cash = cash - 15 * K; } }"#,
        r#"if (sold == 0) { cash = cash + K; if * { day = "off"; } else { day = "peak"; } }"#,
    ]);
    let text =
        format!("var sold; var cash; var day; {declared} {}", AT_THE_END.replace("CALLS", &calls));
    assert_eq!(verdict(&[INDUCTION, row(&GoalDirected, 600)], &text), Verdict::Verified);
}

#[test]
fn a_goal_that_needs_counters_does_not_keep_the_others_from_the_horn_solver() {
    let (declared, calls) = procedures(&["n = n + K; if (n > 40) { z = z + 1; }"]);
    let (declared, calls) = (declared.replace('a', "count"), calls.replace('a', "count"));
    let around = format!(
        "var n; var z; {declared} {{ CALLS {calls} }}
         contract init {{ ensures z >= 1 && z <= 12; during ..{{no broke()}}; }}"
    );
    let text = box_office(5, "if (cash < 0) { broke(); }", &around);
    let table: Vec<Row> =
        TABLE.iter().map(|it| Row { slice: Duration::from_secs(600), ..*it }).collect();
    let last =
        table.iter().rposition(|it| it.engine.activity() == GoalDirected.activity()).unwrap();
    assert_eq!(verdict(&table[..=last], &text), Verdict::Verified);
}

#[test]
fn a_lemma_from_the_horn_solver_counts_only_if_it_is_inductive() {
    let session = untimed_session(&box_office(9, "", AT_THE_END), unsearched_options());
    let judgment = targets(&session).unwrap()[0].proof(session.calculus()).judgment;
    let mut effort = Effort::of_all(session.context(), judgment);
    let mut asked = 0;
    effort.prove_by_clauses(session.context(), |system| {
        asked += 1;
        Some(vec![vec![Term::truth(false)]; system.points.len()])
    });
    assert_eq!((asked, effort.is_proved()), (1, false));
}
