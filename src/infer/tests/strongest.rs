//! The fixed point as a whole, on the conditions of small programs.

use crate::checker::certificate::Lemma;
use crate::checker::system::{Layout, Unit};
use crate::checker::{by_keys, conditions, failure, smtlib};
use crate::deadline::Deadline;
use crate::infer::{Asker, Shape, strongest_lemmas};
use crate::semantics::testing::compiled;
use crate::solver::Solver;

/// Whether the lemmas of this shape make every condition hold.
fn suffices(shape: Shape, text: &str) -> bool {
    let (program, solver) = (compiled(text), Solver::named("builtin").unwrap());
    let layout = Layout { pooled: true, ..Layout::default() };
    let system = conditions(&program, Unit::all(&program)[0], &layout, Deadline::NEVER).unwrap();
    let asker = Asker { solver: &solver, deadline: Deadline::NEVER, work: None };
    let lemmas = |own: Vec<_>| by_keys(own.into_iter().map(|body| Lemma { keys: vec![], body }));
    let lemmas: Vec<_> =
        strongest_lemmas(asker, &system, shape).unwrap().into_iter().map(lemmas).collect();
    system.conditions.iter().all(|condition| {
        let query = smtlib::Writer::default().assertion(&failure(condition, &lemmas, &lemmas));
        let reply = solver.open().unwrap().ask(&(query + "(check-sat)"), Deadline::NEVER);
        let holds = reply.unwrap() == "unsat";
        assert!(holds || condition.head().is_none(), "the lemmas are not inductive");
        holds
    })
}

#[test]
fn a_walk_does_not_leap_over_a_test_for_one_value() {
    let text =
        "{ x; n; while n < 1000 { x = x + 1; if x == 8 { x = 0; } n = n + 1; } assert x < 8; }";
    assert!(suffices(Shape::Bounds, text));
}

#[test]
fn a_congruence_needs_no_modulus_in_the_text() {
    let text = |rest: usize| {
        let calls = "!m(); ".repeat(23);
        format!(
            "m() {{ x = x + 1; if x == 7 {{ x = 0; }} }} {{ x; {calls} }}
             contract init {{ ensures x == {rest}; }}"
        )
    };
    assert!(suffices(Shape::Cases, &text(2)));
    assert!(!suffices(Shape::Cases, &text(3)));
}

#[test]
fn a_sum_is_bounded_by_the_rates_of_the_calls_that_are_left() {
    let text = |most: usize| {
        let calls = "!spend(3); !spend(4); !spend(9); !refill(); ".repeat(10);
        format!(
            "spend(c) {{ if tokens >= c {{ tokens = tokens - c; spent = spent + c; }} }}
             refill() {{ tokens = tokens + 5; if tokens > 20 {{ tokens = 20; }} }}
             {{ tokens; spent; tokens = 20; {calls} }} contract init {{ ensures spent <= {most}; }}"
        )
    };
    assert!(suffices(Shape::Cases, &text(70)));
    assert!(!suffices(Shape::Implications, &text(70)));
    assert!(!suffices(Shape::Cases, &text(69)));
}
