use std::collections::{BTreeMap, BTreeSet};

use super::allows;
use crate::checker::conditions;
use crate::checker::system::{Layout, Unit};
use crate::deadline::Deadline;
use crate::infer::Setting;
use crate::infer::candidates::Mined;
use crate::infer::clause::clauses;
use crate::infer::horn::Problem;
use crate::infer::kinds;
use crate::infer::spacer::Task;
use crate::infer::view::views;
use crate::semantics::testing::compiled;
use crate::solver::{Sexpr, Solver};

/// Each has one place for a number: with 1 it is correct, and with 2 faulty.
const PROGRAMS: [&str; 5] = [
    "{ i; n; n = *; assume n >= 0; while i < n { i = i + #; } assert i == n; }",
    "{ i; while * { assert i >= 0; i = i + 1 - #; } assert i > -1; }",
    "f(n) { if n <= 0 { return 1 - #; } var a = f(n - 1); var b = f(n - 2); return a + b; }
     { var n = *; var r = f(n); assert r >= 0; }",
    "var m: map<int, int>; { while * { var k = *; m[k] = #; } var j = *; assert m[j] <= 1; }",
    "scheduler cooperative allow deadlock; var x;
     m() { await x < #; x = x + 1; await; assert x <= 1; x = x - 1; } { while * { !m(); } }",
];

/// Gives `inspect` the problem for all checks of `init`, and its script.
fn with_problem(text: &str, setting: Setting, inspect: impl FnOnce(&Problem<'_>, &str)) {
    let program = compiled(text);
    let system =
        conditions(&program, Unit::all(&program)[0], &Layout::default(), Deadline::NEVER).unwrap();
    let goals: Vec<usize> = kinds::goals(&system).collect();
    let views = views(&system, &goals, false);
    let (mined, known) = (Mined::of(&system, &views, &goals), vec![Vec::new(); views.len()]);
    let task = Task { system: &system, views: &views, mined: &mined };
    let problem = task.problem(setting);
    inspect(&problem, &problem.script(&clauses(&system, &views, &known, &goals)).unwrap());
}

fn words(expr: &Sexpr) -> Vec<&str> {
    match expr {
        Sexpr::Atom(word) => vec![word],
        Sexpr::List(items) => items.iter().flat_map(words).collect(),
    }
}

/// The operands, if `expr` applies this operator.
fn operands<'e>(expr: &'e Sexpr, operator: &str) -> Option<&'e [Sexpr]> {
    expr.list()?.split_first().filter(|it| it.0.atom() == Some(operator)).map(|it| it.1)
}

/// Holds a script against the grammar at <https://chc-comp.github.io/format.html>.
fn assert_is_in_format(script: &str) {
    let commands = Sexpr::parse_all(script).unwrap();
    let [logic, middle @ .., last] = &commands[..] else { panic!("{script}") };
    assert_eq!([logic, last].map(Sexpr::to_string), ["(set-logic HORN)", "(check-sat)"]);
    let declared = middle.iter().map_while(|command| operands(command, "declare-fun"));
    let arities: BTreeMap<&str, usize> =
        declared.map(|it| (it[0].atom().unwrap(), it[1].list().unwrap().len())).collect();
    let rules = &middle[arities.len()..];
    assert!(!arities.is_empty() && !rules.is_empty(), "{script}");
    for (index, rule) in rules.iter().enumerate() {
        let sentence = operands(rule, "assert").and_then(|it| operands(&it[0], "forall"));
        let Some([binders, body]) = sentence else { panic!("{rule}") };
        let Some([tail, head]) = operands(body, "=>") else { panic!("{rule}") };
        let variables: BTreeSet<&str> =
            binders.list().unwrap().iter().map(|it| words(it)[0]).collect();
        let is_atom = |expr: &Sexpr| {
            let (all, length) = (words(expr), expr.list().map_or(1, <[Sexpr]>::len));
            let args: BTreeSet<&str> = all[1..].iter().copied().collect();
            arities.get(all[0]) == Some(&args.len())
                && length == args.len() + 1
                && args.is_subset(&variables)
        };
        let is_formula = |expr: &Sexpr| {
            words(expr)
                .iter()
                .all(|it| !arities.contains_key(it) && !["forall", "exists"].contains(it))
        };
        let parts = operands(tail, "and").unwrap_or(std::slice::from_ref(tail));
        assert!(!variables.is_empty() && (parts.len() > 1 || parts[0] == *tail), "{rule}");
        assert!(parts.iter().skip_while(|it| is_atom(it)).all(is_formula), "{rule}");
        let is_query = index + 1 == rules.len();
        assert!(if is_query { head.atom() == Some("false") } else { is_atom(head) }, "{rule}");
    }
}

#[test]
fn every_script_is_in_the_format_of_chc_comp() {
    for text in PROGRAMS {
        for &setting in Setting::ALL {
            with_problem(&text.replace('#', "1"), setting, |_, script| assert_is_in_format(script));
        }
    }
}

#[test]
fn the_clauses_have_a_solution_just_if_the_program_is_correct() {
    let solver = Solver::named("builtin").unwrap();
    for text in PROGRAMS {
        for (number, expected) in [("1", "sat"), ("2", "unsat")] {
            with_problem(&text.replace('#', number), Setting::PLAIN[0], |_, script| {
                let answer = solver.open_for_one_check().unwrap().ask(script, Deadline::NEVER);
                assert_eq!(answer.unwrap(), expected, "{number} in {text}");
            });
        }
    }
}

#[test]
fn a_model_is_read_in_each_solvers_layout_or_not_at_all() {
    with_problem(&PROGRAMS[0].replace('#', "1"), Setting::PLAIN[0], |problem, _| {
        let defined = |body: &str| format!("(define-fun |p0| ((a Int) (b Int)) Bool {body})");
        let plain = defined("(let ((d (+ a (* (- 1) b)))) (and (<= d 0) (>= d (- 5))))");
        for model in [format!("({plain})"), format!("(model {plain})"), plain] {
            let lemmas = &problem.lemmas(&model).unwrap()[0];
            assert_eq!(lemmas.len(), 2);
            assert_eq!(
                [[1, 0], [0, 0], [0, 6]].map(|it| allows(lemmas, &it)),
                [false, true, false]
            );
        }
        for body in ["(exists ((c Int)) (= a c))", "(<= a c)", "(+ a b)", "(<= a"] {
            assert!(problem.lemmas(&defined(body)).is_none(), "{body}");
        }
    });
}
