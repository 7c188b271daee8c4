//! Random programs over the whole language, against all their runs.

use super::generate::{Generator, Style};
use super::oracle::{Truth, is_modular};
use super::{Tally, compare, hasty_options, usual_options, verify};
use crate::options::{Engine, Options};
use crate::semantics::testing::compiled;

fn hold_against_runs(text: &str, tally: &mut Tally) {
    let program = compiled(text);
    let truth = Truth::of(&program);
    let outcome = verify(text, &usual_options());
    truth.demand_complete(&program, &outcome, text, tally);
    let mut verdicts = vec![("Auto".to_owned(), outcome.verdict)];
    // Without the search, a faulty program meets every attempt at a proof.
    for engine in [Engine::Unroll, Engine::Induct] {
        let outcome = verify(text, &Options { engine, searches: false, ..hasty_options() });
        truth.demand_sound(&program, &outcome, text, tally);
        tally.count(format!("{:?} by {engine:?}", outcome.verdict));
        verdicts.push((format!("{engine:?}"), outcome.verdict));
    }
    compare(&verdicts, text, tally);
}

fn twins_against_runs(cases: u64, style: Style) -> Tally {
    Tally::of(cases, |seed, tally| {
        for text in Generator::new(seed).program(style) {
            hold_against_runs(&text, tally);
        }
    })
}

#[test]
fn programs_whose_only_contract_is_inits_are_decided() {
    let tally = twins_against_runs(30, Style::Inlined);
    tally.assert_often("inlined and Verified", 50);
    tally.assert_often("inlined and Violated", 50);
    tally.assert_often("Verified by Unroll", 25);
    tally.assert_often("Verified by Induct", 25);
}

#[test]
fn provable_contracts_with_one_fault_are_never_verified() {
    let tally = twins_against_runs(30, Style::Provable);
    tally.assert_often("modular and Verified", 50);
    tally.assert_often("modular and Violated", 50);
}

#[test]
fn weak_contracts_get_no_wrong_verdict() {
    let tally = twins_against_runs(5, Style::Modular);
    tally.assert_often("modular and Violated", 40);
    tally.assert_often("modular and Unproved", 20);
}

#[test]
fn the_generator_gives_safe_and_faulty_programs_that_break_every_kind_of_check() {
    let tally = Tally::of(100, |seed, tally| {
        for text in Generator::new(seed).program(if seed % 3 == 0 {
            Style::Inlined
        } else {
            Style::Modular
        }) {
            let program = compiled(&text);
            tally.count(match Truth::of(&program) {
                Truth::Breaks(check) => format!("{:?}", check.kind),
                Truth::Safe if is_modular(&program) => "safe and modular".to_owned(),
                Truth::Safe => "safe and inlined".to_owned(),
                Truth::Open => "open".to_owned(),
            });
        }
    });
    tally.assert_often("safe and modular", 25);
    tally.assert_often("safe and inlined", 15);
    for kind in
        ["Before", "Requires", "During", "Ensures", "After", "Assert", "Invariant", "Applies"]
    {
        tally.assert_often(kind, 1);
    }
}
