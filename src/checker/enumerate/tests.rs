//! For each rule of the language, a program that is accepted and a twin that must be refused.

use crate::checker::certificate::{Certificate, Proof};
use crate::checker::system::Unit;
use crate::checker::{Checker, Refusal};
use crate::deadline::Deadline;
use crate::model::{Program, compile};
use crate::solver::Solver;
use crate::syntax::Source;

/// A program, and what makes it safe and faulty in the place of its `$`.
pub type Twins = [&'static str; 3];

#[rustfmt::skip]
pub const TREE: &[Twins] = &[
    ["{ x; x = -7 / 2 + -7 % 2 + 5 / 0 + 5 % 0; assert x == $; }", "2", "3"],
    ["var x; f() { x = 1; } g() { x = $; } { !f(); !g(); } contract init { ensures x == 1; }", "1", "2"],
    ["var x; h() { x = 0; } f() { x = 1; $ } g() { assert x == 0; } { !f(); !g(); }", "!h();", ""],
    ["var x; h() { x = 1; } f() { !h(); return x; } { var r = f(); assert r == $ && x == 1; }", "0", "1"],
    ["f(n) { if n == 0 { return 0; } var r = f(n - 1); return r + n; } { var r = f(4); assert r == $; }", "10", "6"],
    ["{ x; while * { x = (x + 2) % $; } assert x != 1; }", "6", "7"],
    ["{ x; y; x = *; y = *; assume 0 <= x && x < 90; assume y == 1 || y == 3; assert x + y != $; }", "93", "92"],
    ["{ x; x = *; assume x > -3 && !(x > 2); assert x != $; }", "-3", "-2"],
    ["{ s; s = *; assume s == \"a\" || s == \"c\"; assert s != \"$\"; }", "b", "c"],
    ["{ x; x = *; assume 0 <= x && x <= 2; assert x < $; assume x < 2; }", "3", "2"],
    ["var m: map<int, map<bool, int>>; { m[1][true] = 4; m[1][false] = 5; m[1][true] = 0; assert m[1][$] == 0; }", "true", "false"],
    ["var m: map<int, bool>; { m[3] = *; assert !m[$]; }", "2", "3"],
    ["var m: map<int, int>; { m[1] = 2; } contract init { ensures $m[1]) == 0; }", "old(", "("],
    ["w() { write(\"f\"); } c() { close(\"$\"); } { open(\"f\"); open(\"g\"); !w(); !c(); }", "g", "f"],
    ["event e(n) { requires n < $; } { e(1); e(2); }", "3", "2"],
    ["event a(n) { after .. b(n) ..; } event b(n); { a(1); a(2); b(2); b($); }", "1", "2"],
    ["event a() { after $; } { a(); }", "ret(init) pop(init)", "a() .."],
    ["event a() { before $; } { a(); }", "start(init)", "start(init) a()"],
    ["f() { skip; } { !f(); } contract init { during invoc(f) ret(init) $; }", "start(f) ret(f) pop(f)", "pop(init)"],
    ["{ x; x = 1; x = 1; } contract init { during [x == 0] step [x == 1] $ ret(init); }", "step", ""],
    ["{ x; x = 1; x = $; } contract init { during (observe x as y. _ [x >= y])*; }", "2", "0"],
    ["event a(); event b(); { a(); a(); b(); $ } contract init { during (mu X. (a() X b())?) ret(init); }", "b();", ""],
    ["event a(); { if * { a(); } assert $; }", "past(..)", "past(.. a() ..)"],
    ["{ x; x = 1; } contract init as one { requires x == $; ensures false; } contract init as other { }", "1", "0"],
    ["{ skip; } contract init { requires $; }", "true", "false"],
    ["{ skip; } contract init as one { after [false]; } contract init as other { requires $; }", "true", "false"],
    ["{ x; try { throw; } catch { x = 1; } finally { x = x + 1; } assert x == $; }", "2", "1"],
    ["var x; f() { try { return x; } finally { x = 5; } } { var r = f(); assert r == $ && x == 5; }", "0", "5"],
    ["f() { try { return 1; } finally { throw; } } { var r = 2; try { r = f(); } catch { } assert r == $; }", "2", "1"],
    ["f() { try { throw; } finally { try { throw; } catch { } } } { try { f(); assert false; } catch { assert $; } }", "true", "false"],
    ["f() { throw; } { !f(); $ } contract init { ensures !thrown; }", "", "f();"],
];

/// Each follows `scheduler cooperative`.
#[rustfmt::skip]
pub const EVENT_LOOP: &[Twins] = &[
    ["; var x; f() { var y = x; $ x = y + 1; } { !f(); !f(); } contract init { ensures x == 2; }", "", "await;"],
    ["; var go; f() { await go == 1; } { !f(); go = $; }", "1", "2"],
    ["$; f() { await false; } { !f(); } contract init { ensures false; }", " allow deadlock", ""],
    ["; var x; f() { x = 1; } g() { var t = !f(); $ } { g(); assert x == 1; }", "await t;", "await;"],
    ["; f(n) { return n; } { var t = !f(1); var u = !f(2); var r = await $; assert r == 2; }", "u", "t"],
    ["; var t: future; f() { return true; } { $ var r = await t; assert !r; if false { t = !f(); } }", "", "t = !f();"],
    ["; f() { throw; } { var t = !f(); try { await t; assert false; } catch { assert $; } }", "true", "false"],
    ["; f() { assert false; } { var t = !f(); $ cancel t; }", "", "await;"],
    ["; f() { await false; } { var t = !f(); await; $ }", "cancel t;", ""],
    ["; f() { try { await; } catch { await $; } } { var t = !f(); await; cancel t; }", "true", "false"],
    ["; var t: future; f() { cancel t; await false; } { $ !f(); }", "t =", ""],
    ["; f() { skip; } { var t = !f(); var u = !f(); await t; await u; assert t $ u; }", "!=", "=="],
    ["; f() { l: await; } invariant waiting(l) + waiting(f) <= $; { !f(); !f(); }", "2", "1"],
    ["; f() { l: await; } invariant waiting(l) <= $; { !f(); !f(); }", "2", "1"],
    ["; var x; f() { x = 1; x = $; } invariant x == 0; { !f(); }", "0", "1"],
    ["; { x; while x < 3 invariant x <= $ { x = x + 1; } }", "3", "2"],
    ["; event a(); f() { await; } g() { a(); } { !f(); $ } contract f { during ..{no a()}; }", "g();", "!g();"],
    ["; f() { await; } { f(); } contract f { during $ ret(f); }", "suspend(f) resume(f)", "suspend(f)"],
    ["; var x; f() { await; } g() { x = $; } { !f(); !g(); } contract f { ensures x == old(x); }", "0", "1"],
    ["; event a(n); f(n) { await; return n; } { var r = f(1); a($); } contract f { after .. a(result) ..; }", "r", "2"],
    ["; var x; f() { await; } { !f(); $ } contract f { requires x == 0; }", "", "x = 1;"],
];

/// Safe and faulty, for each row of both tables.
pub fn twins() -> impl Iterator<Item = [String; 2]> {
    let tree = TREE.iter().map(|row| ("", row));
    let rows = tree.chain(EVENT_LOOP.iter().map(|row| ("scheduler cooperative", row)));
    rows.map(|(head, [text, safe, faulty])| {
        [safe, faulty].map(|piece| format!("{head}{}", text.replace('$', piece)))
    })
}

/// Checks an enumeration for each of the program's proofs.
pub fn check(program: &Program, deadline: Deadline) -> Result<(), Refusal> {
    let solver = &Solver::named("builtin").unwrap();
    let check =
        |unit| Checker { program, solver, deadline }.check_proof(unit, &Proof::Enumeration {});
    Unit::all(program).into_iter().rev().try_for_each(check)
}

fn check_text(text: &str) -> Result<(), Refusal> {
    let program = compile(&Source::new("test.async", text));
    check(&program.unwrap_or_else(|errors| panic!("{errors:#?}\nin\n{text}")), Deadline::NEVER)
}

#[test]
fn a_safe_program_is_accepted_and_its_faulty_twin_refused() {
    for [safe, faulty] in twins() {
        assert!(check_text(&safe).is_ok(), "{:?}: {safe}", check_text(&safe));
        assert!(matches!(check_text(&faulty), Err(Refusal::Fails { .. })), "{faulty}");
    }
}

#[test]
fn runs_prove_nothing_where_code_is_hidden() {
    for (text, word) in [
        ("var x; f() { x = 1; } contract f { } { f(); assert x == 1; }", "hides"),
        (
            "var x; f() { x = 1; } contract f { } { !f(); } contract init { ensures x == 1; }",
            "hides",
        ),
        ("{ x; while x < 2 invariant true { x = x + 1; } assert x == 2; }", "hides"),
        (
            "scheduler cooperative; var x; f() { x = 1; } contract f { } { f(); assert x == 1; }",
            "hides",
        ),
        ("f(n) { assert n == 0; } contract f { } { skip; }", "starts from `init`"),
    ] {
        let refusal = check_text(text);
        assert!(
            matches!(&refusal, Err(Refusal::Fails { step, .. }) if step.contains(word)),
            "{text}"
        );
    }
}

#[test]
fn a_run_that_never_ends_still_gets_the_monitor_that_it_lacks() {
    let text = "event a(); f() { assert !past(.. a() ..); f(); } { a(); f(); }";
    assert!(matches!(check_text(text), Err(Refusal::Fails { .. })));
}

#[test]
fn what_cannot_be_enumerated_is_not_accepted() {
    for text in [
        "{ x; x = *; assume x >= 0; assert x != 1000000; }",
        "{ x; x = *; assume x == 0 || x > 5; assert x != 1000000; }",
        "{ x; x = *; assert x != 7; assume x == 0; }",
        "{ x; x = *; x = *; assume x == 0; } contract init { during ..[x != 7].. & !(.. [x == 7] ..); }",
        "{ s; s = *; assume s != \"a\"; assert s == \"\"; }",
        "function f(n): bool; { assert !f(0); }",
        "var m: map<int, bool>; { m[4] = true; assert forall k. !m[k]; }",
        "event a(n); { a(4); assert forall k. !past(.. a(k) ..); }",
        "event a(n); { a(4); } contract init { during forall k. ..{no a(k)}; }",
        "var m: map<int, bool>; { m[1] = true; }
         contract init as all { after forall c. [m[c]]; }
         contract init as none { after forall c. [!m[c]]; }",
        "scheduler cooperative; var m: map<int, bool>; p() { await; m[1] = true; } { !p(); }
         contract p as all { after forall c. .. [m[c]]; }
         contract p as none { after forall c. .. [!m[c]]; }",
        "f() { skip; } { f(); } contract init { during ..{no start(f, 1)}; }",
    ] {
        assert!(matches!(check_text(text), Err(Refusal::GaveUp(_))), "{text}");
    }
}

#[test]
fn the_certificate_is_nothing_but_the_claim() {
    let with = |proof| format!(r#"{{"format_version": 1, "proofs": {{"init": {proof}}}}}"#);
    let parse = |text: &str| serde_json::from_str::<Certificate>(text);
    let parsed = parse(&with(r#"{"method": "enumeration"}"#)).unwrap();
    assert!(matches!(parsed.proofs["init"], Proof::Enumeration {}));
    assert!(parse(&with(r#"{"method": "enumeration", "states": 3}"#)).is_err());
}
