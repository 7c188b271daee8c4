use crate::checker::system::{PointKind, System, Unit};
use crate::checker::{by_keys, conditions, failure, smtlib};
use crate::deadline::Deadline;
use crate::infer::kinds;
use crate::infer::layouts::Layouts;
use crate::infer::learn::learn;
use crate::infer::simulate::simulate;
use crate::infer::small::Keys;
use crate::infer::{Context, Setting};
use crate::model::Program;
use crate::semantics::testing::compiled;
use crate::solver::Solver;

/// Each has one place for a number: with 1 it is correct, and with 2 faulty.
const PROGRAMS: [&str; 4] = [
    "scheduler cooperative; var x;
     m() { await x < #; x = x + 1; await; assert x <= 1; x = x - 1; } { while * { !m(); } }",
    "scheduler cooperative; var x; var busy: bool;
     m() { await !busy; busy = true; var seen = x; await; assert x == seen + # - 1; x = x + 1;
           busy = false; }
     { while * { !m(); } }",
    "var items: map<int, int>; var head; var tail;
     { while * { if * { items[tail] = #; tail = tail + 1; }
                 else if head < tail { assert items[head] == 1; head = head + 1; } } }",
    "{ var n = *; assume n >= 0; var i = 0; var sum = 0;
       while i < n { sum = sum + 2 * i + #; i = i + 1; } assert sum == n * n; }",
];

fn rich_system(program: &Program) -> System {
    let rich = &Layouts::of(program, 0..program.procedures.len()).rich;
    conditions(program, Unit::all(program)[0], rich, Deadline::NEVER).unwrap()
}

/// Whether the lemmas give all checks. They must be inductive in any case.
fn is_proved(text: &str) -> bool {
    let (program, solver) = (compiled(text), Solver::named("builtin").unwrap());
    let cx = Context {
        program: &program,
        solver: &solver,
        horn_solver: &solver,
        settings: Setting::ALL,
        emit_horn: &|_| {},
        deadline: Deadline::NEVER,
    };
    let system = rich_system(&program);
    let (checks, steps): (Vec<usize>, Vec<usize>) =
        (0..system.conditions.len()).partition(|&it| system.conditions[it].head().is_none());
    let Ok(Some(lemmas)) = learn(cx, &system, &vec![Vec::new(); system.points.len()], &checks, 1)
    else {
        return false;
    };
    let lemmas: Vec<_> = lemmas.into_iter().map(|own| by_keys(own.into_iter())).collect();
    let holds = |&index: &usize| {
        let query = failure(&system.conditions[index], &lemmas, &lemmas);
        let logic = smtlib::set_logic(smtlib::is_linear(&query));
        let script = format!("{logic}{}(check-sat)\n", smtlib::Writer::default().assertion(&query));
        solver.open().unwrap().ask(&script, Deadline::NEVER).unwrap() == "unsat"
    };
    assert!(steps.iter().all(holds), "not inductive: {text}");
    checks.iter().all(holds)
}

#[test]
fn the_lemmas_are_inductive_and_prove_only_the_correct_twin() {
    for text in PROGRAMS {
        assert!(is_proved(&text.replace('#', "1")), "{text}");
        assert!(!is_proved(&text.replace('#', "2")), "{text}");
    }
}

#[test]
fn samples_are_states_of_runs_with_their_maps() {
    let program = compiled(
        "scheduler cooperative; var inside: map<int, int>; var all;
         m(k) { inside[k] = inside[k] + 1; all = all + 1; await; all = all - 1;
                inside[k] = inside[k] - 1; }
         { while * { var k = *; assume 0 <= k && k < 3; !m(k); } }",
    );
    let system = rich_system(&program);
    let point = system.points.iter().position(|it| it.kind == PointKind::EventLoop).unwrap();
    let variables = &system.points[point].variables;
    let place = |name: &str| variables.iter().position(|it| &*it.name == name).unwrap();
    let (inside, all, waiting) = (place("inside"), place("all"), place("at m: await 1 by k"));
    let mut samples = simulate(&system, &[], 2000, Deadline::NEVER);
    for state in &samples.states[point] {
        let mut entries = |map: usize| {
            let entry = |key| {
                samples.runs[state.run].entry(state.values[map] as usize, Keys::from_slice(&[key]))
            };
            (-1..4).map(entry).collect::<Option<Vec<i64>>>().unwrap()
        };
        assert_eq!(entries(inside), entries(waiting));
        assert_eq!(entries(inside)[1..4].iter().sum::<i64>(), state.values[all]);
    }
    assert!(samples.states[point].iter().any(|state| state.values[all] >= 3));
}

#[test]
fn random_runs_break_the_checks_of_only_the_faulty_twin() {
    for (text, number) in PROGRAMS.into_iter().flat_map(|text| [(text, "1"), (text, "2")]) {
        let system = rich_system(&compiled(&text.replace('#', number)));
        let checks = kinds::goals(&system);
        let samples = simulate(&system, &checks.collect::<Vec<_>>(), 2000, Deadline::NEVER);
        assert_eq!(samples.has_failure, number == "2", "{text}");
    }
}
