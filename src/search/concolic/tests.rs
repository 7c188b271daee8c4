//! The search finds faults that need particular values, and only true countermodels.

use super::path::ForkKind;
use super::{find, find_countermodel, shadow, stubs};
use crate::deadline::Deadline;
use crate::model::Program;
use crate::search::concrete::{self, Dice};
use crate::semantics::testing::compiled;
use crate::semantics::{CheckKind, Machine, Meter, Run, Samples, Scheduler, replay};
use crate::smt::Solver;
use crate::term::{Identity, Term};

/// Puts a random run's own inputs into its path. Each constraint must then hold, and no check fail
/// but the one that the run broke. Gives the number of conditions that this settled.
pub fn compare_with_run(program: &Program, seed: u64) -> Result<usize, String> {
    let (samples, meter) = (Samples::of(program), Meter::new(100_000, Deadline::NEVER));
    let mut dice = Dice::new(program, &samples, seed);
    let ran =
        Machine::new(program, Scheduler::Cooperative, &mut dice, meter.clone()).run_with_journal();
    let is_broken = ran.0.broken().is_some();
    let (path, _) = shadow::follow(program, false, ran, meter);
    let value = |term: &Term| {
        let input = |part: &Term| match part.identity()? {
            Identity::Input(position) => {
                Some((part.clone(), (&path.choices.inputs[position].value).into()))
            }
            _ => None,
        };
        let inputs: Vec<_> =
            Term::subterms([term], |_| true).into_iter().filter_map(input).collect();
        term.replaced(&inputs)
    };
    let faults = path.forks.iter().filter(|fork| fork.kind == ForkKind::Fault);
    let mut held: Vec<_> = path.constraints.iter().map(|it| it.term.clone()).collect();
    let last_point = path.forks.last().map(|fork| fork.point).filter(|_| is_broken);
    held.extend(faults.filter(|it| Some(it.point) != last_point).map(|fork| fork.condition.not()));
    match held.iter().find(|term| value(term).is_false()) {
        Some(term) => Err(format!("in run {seed}, the shadow wrongly has {term}")),
        None => Ok(held.iter().filter(|term| value(term).is_true()).count()),
    }
}

fn solver() -> Solver {
    Solver::new("builtin", Deadline::NEVER, None).unwrap()
}

fn cooperative(text: &str) -> Program {
    compiled(&format!("scheduler cooperative; event e(n); event f(n); {text}"))
}

#[test]
fn finds_faults_whose_inputs_chance_does_not_give() {
    use CheckKind::*;
    for (kind, text) in [
        (Assert, "t(n) { await; assert 3 * n != 14133; } { var n = *; !t(n); }"),
        (
            Assert,
            "var a; var b; var inside;
             t() { await a + b == 1000 && a - b == 14 || b > a; inside = inside + 1; await;
                   assert inside < 5 || b > a; inside = inside - 1; }
             { a = *; b = *; assume a + b == 1000 && a - b == 14 || b > a; while * { !t(); } }",
        ),
        (
            Deadlock,
            "var held: map<int, bool>; lock(l) { await !held[l]; held[l] = true; }
             both(a, b) { lock(a); lock(b); held[a] = false; held[b] = false; }
             { var x = *; var y = *; assume y > 100; !both(x, x + 1); !both(7 * y, 7 * y - 1); }",
        ),
        (Deadlock, "var x; t() { await 5 * x != 1235; } { x = *; !t(); }"),
        (
            Before,
            "function hash(n): int; event lend(c) { before !(.. lend(c) ..{no f(c)}); }
             t(n) { lend(n * 17 % 1009); await; f(n * 17 % 1009); }
             { var i = *; var j = *; assume i > 5000 && j > i && hash(i) == 2 * j; !t(i); !t(j); }",
        ),
        (
            Ensures,
            "var m: map<int, int>; t(k) { await; m[k] = 3 * k; } { var k = *; !t(k); }
             contract init { ensures forall k. m[k] != 2331; }",
        ),
        (
            After,
            "event g(n) { after ..{no e(n)}; } t(n) { await; return 9 * n; }
             { var n = *; assume n > 0; var u = !t(n); g(n + 800); var r = await u; e(r); }",
        ),
        (
            During,
            "var x; { var n = *; x = 2 * n; await; x = 0; }
             contract init { during mu X. [x != 4242] | X _ [x != 4242]; }",
        ),
    ] {
        let program = cooperative(text);
        assert!(concrete::find(&program, 1, Deadline::NEVER).is_none(), "too easy: {text}");
        let run = find(&program, &solver(), 16, Deadline::NEVER).expect(text);
        let again = replay(&program, &run.witness(&program), Deadline::NEVER).unwrap();
        assert_eq!(again.broken().map(|check| check.kind), Some(kind), "{text}");
    }
}

fn countermodel(text: &str) -> Option<Run> {
    let stubbed = stubs::stubbed(&cooperative(text)).unwrap();
    find_countermodel(&stubbed, &solver(), 1, Deadline::NEVER)
}

#[test]
fn a_countermodel_is_found_just_where_the_contract_is_too_weak() {
    for (text, weak, enough) in [
        (
            "var x; m() { x = x + 2; } { await m(); assert x == 2; }",
            "ensures x > old(x);",
            "ensures x == old(x) + 2;",
        ),
        (
            "m() { return 4; } { var r = m(); assert r > 0; }",
            "ensures result >= 0;",
            "ensures result > 0;",
        ),
        (
            "var a: map<int, int>; m() { a[1] = 1; } { m(); assert a[2] == 0; }",
            "ensures a[1] == 1;",
            "ensures forall k. k != 1 ==> a[k] == old(a[k]);",
        ),
        (
            "m() { e(1); } { !m(); } contract init { during ..{no e(2)}; }",
            "during .. e(1) ..;",
            "during ..{only e(1)};",
        ),
        (
            "m() { e(1); } { !m(); } contract init { during .. e(1) ..; }",
            "during ..{only e(1)};",
            "during e(1) ~;",
        ),
        (
            "m() { if false { throw; } } { m(); } contract init { ensures !thrown; }",
            "",
            "ensures !thrown;",
        ),
        (
            "var x; var y; m() { x = 1; y = 1; } { m(); assert x == 1; }",
            "ensures x == y;",
            "ensures x == y && y == 1;",
        ),
    ] {
        assert!(countermodel(&format!("{text} contract m {{ {weak} }}")).is_some(), "{text}");
        assert!(countermodel(&format!("{text} contract m {{ {enough} }}")).is_none(), "{text}");
    }
}

#[test]
fn a_stub_keeps_to_its_frame_and_its_checks_are_not_the_callers() {
    for text in [
        "var x; var y; m() { x = 1; } { m(); assert y == 0; } contract m { }",
        "m() { skip; } { m(); } contract m { } contract init { ensures !thrown; }",
        r#"m() { open("f"); write("f"); } { m(); } contract m { }"#,
        "var x; m() { x = 1; } { m(); assert x == 1; }
         contract m as p { requires x == 0; ensures x == 1; } contract m as q { }",
    ] {
        assert!(countermodel(text).is_none(), "{text}");
    }
    let suspends = cooperative("var x; m() { await; x = 1; } { m(); } contract m { }");
    assert!(stubs::stubbed(&suspends).is_none());
}
