//! Lemmas, written as a certificate has them, and how they are said.

use super::Speaker;
use crate::checker::certificate::Reader;
use crate::checker::conditions;
use crate::checker::system::{Layout, PointKind, Unit};
use crate::deadline::Deadline;
use crate::semantics::testing::compiled;
use crate::solver::Sexpr;
use crate::syntax::Source;

/// Each row is a lemma at the first point of this kind in the proof of `init`, and its wording.
fn assert_said(text: &str, kind: PointKind, rows: &[(&str, &str)]) {
    let (program, source) = (compiled(text), Source::new("test.async", text));
    let init = *Unit::all(&program).last().unwrap();
    let layout = &Layout { by_value: true, ..Layout::default() };
    let system = conditions(&program, init, layout, Deadline::NEVER).unwrap();
    let index = system.points.iter().position(|point| point.kind == kind).unwrap();
    let (point, speaker) =
        (&system.points[index], Speaker::of((&program, &source), &system, index));
    let wrong = rows.iter().filter_map(|(written, expected)| {
        let mut reader =
            Reader { variables: &point.variables, texts: &system.texts, names: Vec::new() };
        let Some(lemma) = reader.lemma(&Sexpr::parse(written).unwrap()) else {
            let names: Vec<_> = point.variables.iter().map(|it| &it.name).collect();
            return Some(format!("{written} is no lemma over {names:?}"));
        };
        let said = speaker.plainest(&[lemma], usize::MAX).join("; ");
        (said != *expected).then(|| format!("{written} is said as {said}"))
    });
    let wrong: Vec<String> = wrong.collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

const LOOP: &str = "var x; var y; var n; var p: bool; var q: bool; var s: string; var t: string;
    var m: map<int, int>; var seen: map<string, bool>;
    { while * { x = x + 1; s = \"a\\\"b\"; } }";

#[test]
fn comparisons_have_terms_on_both_sides() {
    let rows = [
        ("(<= (+ x (* (- 1) n)) 0)", "x <= n"),
        ("(not (<= (+ n (* (- 1) x)) 0))", "x < n"),
        ("(<= (* (- 1) x) 0)", "x >= 0"),
        ("(<= (* (- 1) x) (- 1))", "x > 0"),
        ("(<= (- x y) 3)", "x <= y + 3"),
        ("(<= (* 2 x) 5)", "x <= 2"),
        ("(<= (* 2 x) (- 5))", "x <= -3"),
        ("(= (+ (* (- 2) x) y) 0)", "y == 2 * x"),
        ("(= (- n (+ x y)) 0)", "n == x + y"),
        ("(= (+ x y) 10)", "x + y == 10"),
        ("(not (= x (- 1)))", "x != -1"),
        ("(= (mod (+ x y) 2) 1)", "(x + y) % 2 == 1"),
        ("(and (<= x y) (>= x y))", "x == y"),
        ("(<= |x at entry| x)", "x >= ⟨x before the loop⟩"),
    ];
    assert_said(LOOP, PointKind::Loop, &rows);
}

#[test]
fn truth_values_are_not_counted() {
    let rows = [
        ("(or (not p) (<= x 0))", "p ==> x <= 0"),
        ("(or (not p) (not q))", "p ==> !q"),
        ("(or (> x 0) (not p) q (= y 0))", "x <= 0 && p ==> q || y == 0"),
        ("(= (- (ite p 1 0) (ite q 1 0)) 0)", "p == q"),
        ("(= (+ (ite p 1 0) (ite q 1 0)) 1)", "p != q"),
        ("(= x (ite p 1 0))", "p ==> x == 1; p || x == 0"),
        ("(<= x x)", ""),
        ("false", "⟨no run gets here⟩"),
    ];
    assert_said(LOOP, PointKind::Loop, &rows);
}

#[test]
fn maps_and_strings_read_as_they_are_written() {
    let rows = [
        (
            "(forall ((a int)) (=> (<= (+ a 2) x) (= (m a) 0)))",
            "forall k. k <= x - 2 ==> m[k] == 0",
        ),
        ("(forall ((a string)) (=> (seen a) (= a s)))", "forall k: string. seen[k] ==> k == s"),
        ("(= s \"a\"\"b\")", "s == \"a\\\"b\""),
        ("(not (= s t))", "s != t"),
        ("(<= s 0)", "⟨the number of s⟩ <= 0"),
    ];
    assert_said(LOOP, PointKind::Loop, &rows);
}

#[test]
fn a_summary_speaks_of_old_and_result() {
    let text = "var x; var m: map<int, int>;
        f(n) { if n <= 0 { return 0; } x = x + 1; m[n] = 1; var r = f(n - 1); return r + 2; }
        { var r = f(5); }";
    let rows = [
        ("(= (+ x (- |n at entry|) (- |x at entry|)) 0)", "x == n + old(x)"),
        ("(= (* 2 |n at entry|) result)", "result == 2 * n"),
        ("(= n |n at entry|)", ""),
        ("(forall ((a int)) (<= (|m at entry| a) (m a)))", "forall k. m[k] >= old(m[k])"),
        ("(= (|m at entry| x) 0)", "⟨m[x] at first⟩ == 0"),
    ];
    assert_said(text, PointKind::Summary, &rows);
}

#[test]
fn a_monitor_is_said_by_its_formula() {
    let text = "var p: bool; var file: string; event get(c) { after .. put(c) ..; } event put(c);
        { while * { p = *; open(\"f\"); write(\"f\"); get(1); } }";
    let rows = [
        ("(= p (= (|past 1| \"f\") 1))", "p == past(.. open(\"f\") ..{no close(\"f\")})"),
        ("(not (= (|past 1| \"f\") 1))", "!past(.. open(\"f\") ..{no close(\"f\")})"),
        ("(= (|past 1| file) 1)", "forall j. j == file ==> past(.. open(j) ..{no close(j)})"),
        ("(=> (= (|after 2| 1) 0) p)", "⟨the debt .. put(1) .. is open⟩ ==> p"),
        ("(<= (|past 1| \"f\") 1)", ""),
    ];
    assert_said(text, PointKind::Loop, &rows);
}

#[test]
fn tasks_are_counted_by_waiting_or_by_their_line() {
    let text = "scheduler cooperative; var x;
        nap() { idle: await; }
        job(id) { nap();
                  await; nap(); x = id; }
        { while * { !job(x); } }";
    let (first, second) = ("|at job: call 1, nap: await 1|", "|at job: call 2, nap: await 1|");
    let (whole, part) = (format!("(= x (+ {first} {second}))"), format!("(<= {first} 1)"));
    let rows = [
        ("(or (<= |waiting(job)| 0) (<= x 3))", "waiting(job) > 0 ==> x <= 3"),
        ("(<= 0 |waiting(job)|)", ""),
        ("(= (+ |waiting(job)| (ite (= x 1) 1 0)) 0)", "x != 1; waiting(job) == 0"),
        (
            "(= (+ |waiting(job)| (ite (= x 1) 1 0)) (ite (<= x 5) 1 0))",
            "⟨1 if x <= 5⟩ == ⟨1 if x == 1⟩ + waiting(job)",
        ),
        (&whole, "x == waiting(idle)"),
        (&part, "⟨tasks at line 2 from line 3⟩ <= 1"),
        ("(<= |at job: await 1| 0)", "⟨tasks at line 4⟩ == 0"),
        ("(<= (|waiting(job) by id| x) 1)", "⟨unstarted tasks of job with id == x⟩ <= 1"),
    ];
    assert_said(text, PointKind::EventLoop, &rows);
}

#[test]
fn pending_calls_are_said_in_words() {
    let text = "var x; job() { x = x + 1; } { while * { !job(); } }";
    let rows = [("(= (+ x |pending job 1|) 3)", "x + ⟨pending calls of job⟩ == 3")];
    assert_said(text, PointKind::Schedule, &rows);
}

#[test]
fn what_is_known_of_a_future_is_said_in_words() {
    let text = "scheduler cooperative; var t: future; var x;
        get(id) { await; return id; } { t = !get(x); x = await t; }";
    let rows = [
        ("(|task get returned| t)", "⟨t has returned from get⟩"),
        ("(= (|task get argument id| t) 1)", "⟨the argument id of t⟩ == 1"),
        ("(= (|task int result| t) 1)", "⟨the result of t⟩ == 1"),
    ];
    assert_said(text, PointKind::EventLoop, &rows);
}
