//! Proofs that mean nothing get a warning.

mod common;

use common::Folder;

#[track_caller]
fn warns(program: &str, warning: &str) {
    let folder = Folder::new().with("a.async", program);
    let finished = folder.run("verify a.async").exits(0).prints(warning);
    assert_eq!(finished.out.matches("warning:").count(), 1, "{}", finished.out);
    folder.run("verify a.async --deny-warnings").exits(2);
}

#[test]
fn a_past_that_nothing_meets() {
    warns("m(n) { } contract m { requires n > 0 && n * 2 < 1; }", "no past meets");
    warns("var x; m() { } contract m { before .. [x > 0]; requires x < 0; }", "no past meets");
    warns("event e() { before ~ & .. e() ..; } { skip; }", "no past meets");
}

#[test]
fn a_future_that_nothing_meets() {
    warns("m() { } contract m { after ~ & .. open(\"f\") ..; }", "no future meets");
}

#[test]
fn a_contract_that_no_terminating_call_keeps() {
    warns("m() { m2(); } m2() { m(); } contract m { ensures false; }", "no terminating call");
}

#[test]
fn code_that_assumptions_cut_off() {
    warns("{ var n = *; assume n > 0; assume n < 0; assert false; }", "no run gets past");
}

#[test]
fn sound_assumptions_get_none_and_termination_is_mentioned_once() {
    let program = "{ var n = *; assume n > 0; while (n > 0) invariant n >= 0 { n = n - 1; } while (*) invariant true { } }";
    let finished =
        Folder::new().with("a.async", program).run("verify a.async --deny-warnings").exits(0);
    assert_eq!(finished.out.matches("termination is not claimed").count(), 1);
}
