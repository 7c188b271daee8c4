//! Runs that must not share their symbols. Each faulty twin would be proved if two of them did.

use super::{is_proved_under, unsearched_options, verify};
use crate::decide::induct::Plan;
use crate::options::{Engine, Options};
use crate::outcome::Verdict;

/// `GOAL` in the text stands for `holds`, which the plan must prove, and for `fails`, which it must not.
#[track_caller]
fn tells_apart(plan: Plan, text: &str, holds: &str, fails: &str) {
    let is_proved =
        |goal| is_proved_under(plan, &text.replace("GOAL", goal), unsearched_options().timeout);
    assert_eq!([holds, fails].map(is_proved), [true, false]);
}

const SHIFTS: &str = "var x; var y; contract init { ensures GOAL; }
                      shift() { var v = *; assume v > 0; x = y; y = v; }";
const NESTED: &str = "pair() { !shift(); !idle(); } idle() { skip; } { !pair(); !pair(); }";

#[test]
fn each_run_of_a_task_chooses_anew() {
    tells_apart(Plan::SMALL, &format!("{SHIFTS} {{ !shift(); !shift(); }}"), "x > 0", "x == y");
}

#[test]
fn each_run_of_a_task_has_its_own_runs_of_inner_tasks() {
    tells_apart(Plan::SMALL, &format!("{SHIFTS} {NESTED}"), "x > 0", "x == y");
}

#[test]
fn each_unrolled_run_chooses_anew() {
    let options = Options { engine: Engine::Unroll, ..unsearched_options() };
    for init in ["{ !shift(); !shift(); }", NESTED] {
        let text = format!("{SHIFTS} {init}");
        let verdict = |goal| verify(&text.replace("GOAL", goal), &options).verdict;
        assert_eq!(["x > 0", "x == y"].map(verdict), [Verdict::Verified, Verdict::Violated]);
    }
}

#[test]
fn each_run_in_the_one_order_of_commuting_tasks_chooses_anew() {
    let text = format!(
        "add() {{ var v = *; assume v == 0 || v == 1; x = x + v; }} {{ x; {} }}
         contract init {{ ensures GOAL; }}",
        "!add(); ".repeat(40)
    );
    tells_apart(Plan::REDUCED, &text, "x <= 40", "x == 0 || x == 40");
}

#[test]
fn the_slices_of_one_schedule_share_no_symbols() {
    let text = "up() { var v = *; assume v > 0; x = v; } down() { var v = *; assume v < 0; y = v; }
                { x; y; !up(); !down(); } contract init { ensures GOAL; }";
    tells_apart(Plan::REDUCED, text, "x > 0 && y < 0", "x > 1 && y < 0");
}

#[test]
fn a_goals_pass_shares_no_symbols_with_the_pass_over_the_states() {
    let text = "event bad(); up() { var v = *; assume v > 0; x = v; }
                test() { var v = *; assume GOAL; if (v < 0) { bad(); } }
                { x; !up(); !test(); } contract init { during ..{no bad()}; }";
    tells_apart(Plan::REDUCED, text, "v > 5", "v > -5");
}

#[test]
fn each_node_of_the_lattice_has_a_state_of_its_own() {
    let tasks: String = (1..=6).map(|digit| format!("!push({digit}); ")).collect();
    let text = format!(
        "push(digit) {{ x = 10 * x + digit; }} {{ x; x = *; assume x > 0; {tasks} }}
         contract init {{ ensures GOAL; }}"
    );
    tells_apart(Plan::SMALL, &text, "x >= 1123456", "x > 1123456");
}

#[test]
fn each_round_of_a_loop_chooses_anew() {
    let text = "event a(); event b(); contract init { during GOAL; }
                { while * invariant true { var v = *; if (v > 0) { a(); } else { b(); } } }";
    let turns = "!(.. a() .. b() .. a() .. b() .. a() ..)";
    tells_apart(Plan::REDUCED, text, "~ ((a() | b()) ~)*", turns);
    let options = Options { engine: Engine::Unroll, ..unsearched_options() };
    let verdict = verify(&text.replace("GOAL", turns), &options).verdict;
    assert!(matches!(verdict, Verdict::Unproved | Verdict::Violated), "{verdict}");
}

#[test]
fn each_call_that_a_loop_leaves_has_the_values_of_its_own_round() {
    let text = "note(v) { if (v != last) { changes = changes + 1; } last = v; }
                { last; changes; while * invariant true { var v = *; !note(v); } }
                contract init { ensures GOAL; }";
    tells_apart(Plan::CASES, text, "changes >= 0", "changes <= 5");
}
