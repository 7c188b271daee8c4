//! Certificates that no engine would write. No lemma and no layout may be believed.

use serde_json::{Value, json};

use super::{Certificate, Refusal, check};

const COUNTING: &str = "{ i; n; n = *; assume n >= 0; while i < n { i = i + 1; } assert i == n; }";

fn certificate(layout: Value, point: &str, lemmas: &[&str]) -> Certificate {
    let proof = json!({ "method": "invariants", "layout": layout, "lemmas": { point: lemmas } });
    serde_json::from_value(json!({ "format_version": 1, "proofs": { "init": proof } })).unwrap()
}

/// The step that fails with these lemmas at the first loop of `init`.
fn failing_step(text: &str, lemmas: &[&str]) -> Option<String> {
    match check(text, &certificate(json!({}), "init: while 1", lemmas)) {
        Ok(()) => None,
        Err(Refusal::Fails { step, .. }) => Some(step),
        Err(Refusal::GaveUp(why)) => panic!("{why}"),
    }
}

#[test]
fn each_way_in_which_a_lemma_can_be_wrong_is_named() {
    assert_eq!(failing_step(COUNTING, &["(<= i n)"]), None);
    for (lemma, step) in [
        ("true", "the `assert` holds"),
        ("false", "holds at first"),
        ("(= i n)", "holds at first"),
        ("(= i 0)", "is kept"),
        ("(forall ((k int)) (<= k n))", "holds at first"),
        // Lemmas that do not fit are left out.
        ("(<= i missing)", "the `assert` holds"),
        ("(and i n)", "the `assert` holds"),
        ("(<= (i 1) n)", "the `assert` holds"),
        ("(+ i n)", "the `assert` holds"),
        ("(exists ((k int)) (<= i n))", "the `assert` holds"),
    ] {
        let failing = failing_step(COUNTING, &[lemma]);
        assert!(failing.as_ref().is_some_and(|it| it.ends_with(step)), "{lemma}: {failing:?}");
    }
}

#[test]
fn a_quantified_lemma_is_owed_for_all_keys() {
    let text = "var m: map<int, int>; { while * { m[7] = 1; } assert m[3] == 0; }";
    assert_eq!(failing_step(text, &["(forall ((k int)) (or (= k 7) (= (m k) 0)))"]), None);
    let step = failing_step(text, &["(forall ((k int)) (= (m k) 0))"]).unwrap();
    assert!(step.ends_with("is kept"), "{step}");
}

#[test]
fn a_lemma_with_too_many_keys_is_left_out() {
    let step = |keys: usize| {
        let binders: String = (0..keys).map(|key| format!("(k{key} int)")).collect();
        failing_step(COUNTING, &[&format!("(forall ({binders}) (<= i n))")])
    };
    assert_eq!(step(8), None);
    assert_eq!(step(40).unwrap(), "the `assert` holds");
}

/// The future has no `answer`. A range that left out the monitor's state would make it empty.
#[test]
fn a_frozen_monitor_keeps_its_state_in_the_future() {
    let text = "event a(); event ask() { after .. answer() ..; } event answer();
        m() { ask(); } contract m { before .. a() ..; }";
    for (state, expected) in [(0, "holds at first"), (1, "the `after` of `ask` holds")] {
        let lemma = format!("(= |past 1| {state})");
        let mut offered = certificate(json!({}), "segment #2", &[&lemma]);
        offered.proofs = offered.proofs.into_values().map(|it| ("m".to_owned(), it)).collect();
        let refusal = check(text, &offered);
        let is_expected = |step: &str| step.ends_with(expected);
        assert!(
            matches!(&refusal, Err(Refusal::Fails { step, .. }) if is_expected(step)),
            "{lemma}"
        );
    }
}

#[test]
fn a_lemma_cannot_tell_of_what_a_written_invariant_hides() {
    let hiding = COUNTING.replace("i < n {", "i < n invariant true {");
    assert!(failing_step(&hiding, &["(<= i n)"]).is_some());
}

#[test]
fn rounds_that_are_written_out_do_not_end_a_loop() {
    let text = "{ i; while i < 5 { i = i + 1; assert i < 5; } }";
    for unroll in 0..8 {
        let never = certificate(json!({ "unroll": unroll }), "init: while 1", &["false"]);
        assert!(matches!(check(text, &never), Err(Refusal::Fails { .. })), "{unroll}");
        let mended = check(&text.replace("assert i < 5", "assert i <= 5"), &never);
        assert_eq!(mended.is_ok(), unroll >= 5, "{unroll}");
    }
}

#[test]
fn no_layout_loses_an_order_of_pending_calls() {
    let text = "a(n) { x = x + n; } b() { assert x != 2; } { x; !a(1); !a(2); !b(); }";
    for bits in 0..32 {
        let flag = |bit: u32| bits >> bit & 1 == 1;
        let layout =
            json!({ "pooled": flag(0), "by_value": flag(1), "sums": flag(2), "orders": bits >> 3 });
        for lemma in ["true", "false", "(not (= x 2))"] {
            let offered = certificate(layout.clone(), "pending calls", &[lemma]);
            assert!(
                matches!(check(text, &offered), Err(Refusal::Fails { .. })),
                "{layout} {lemma}"
            );
        }
    }
}

#[test]
fn every_contract_needs_a_proof() {
    let text = "m() { } contract m { } { m(); }";
    let refusal = check(text, &certificate(json!({}), "none", &[]));
    assert!(matches!(refusal, Err(Refusal::Fails { title, .. }) if title == "m"));
}
