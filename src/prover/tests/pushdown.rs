//! The checker's rules for a `mu` that is not regular: inclusions, pushes and pops.

use super::generate::{Generator, Logic, Names};
use super::{Tally, unsearched_options, verify};
use crate::checker::automaton::Automaton;
use crate::checker::certificate::{Certificate, FORMAT_VERSION, Proof};
use crate::checker::formula::Formula;
use crate::checker::scope::{Scope, Universe};
use crate::checker::system::Unit;
use crate::checker::term::{Name, Term};
use crate::checker::{Checker, Refusal};
use crate::deadline::Deadline;
use crate::infer::{Context, Inference, Method, Progress, Reach, Shape};
use crate::model::{self, Head, Program, Value};
use crate::options::{Engine, Options};
use crate::outcome::Verdict;
use crate::semantics::StepKind;
use crate::semantics::testing::{compiled, holds};
use crate::solver::Solver;

const PRELUDE: &str = "var x: int; event a(); event b(); event other();
    trace D() = mu X. ~ | ~ a() X b() X;
    trace N() = mu X. ~ | ~ a() X b() ~;\n";

fn with_before(formula: &str) -> Program {
    compiled(&format!(
        "{PRELUDE} callee() {{ }} caller() {{ }} contract callee {{ before {formula}; }}"
    ))
}

fn before(program: &Program) -> &model::Formula {
    let mut contracts = program.procedures.iter().flat_map(|it| &it.contracts);
    &contracts.next().unwrap().before[0].body
}

fn formula(program: &Program) -> Formula {
    let universe = Universe::new(program, Deadline::NEVER);
    Scope::new(&universe, &universe.placeholders, &[]).instance(before(program)).0
}

fn parsed(text: &str) -> Formula {
    formula(&with_before(text))
}

#[test]
fn only_true_inclusions_are_shown() {
    for (small, big, expected) in [
        ("~ b() | ~ a() D() b() D() b()", "D() b()", true),
        ("D() b()", "~ b() | ~ a() D() b() D() b()", true),
        ("D() b()", "~ b() | ~ a() D() b() b()", false),
        ("a() | b()", "a()", false),
        ("a()", "a() b()", false),
        ("a() b()", "a()", false),
        ("b()", "a()? b() ~", true),
        ("b()", "[x == 1] b()", false),
        ("b()", "(a() & ~) b()", false),
        ("b()", "(mu X. a() | X X) b()", false),
        ("~ ~ a()* a()*", "~ a()*", true),
        ("a() a()", "a()", false),
        ("N() N()", "N()", false),
        ("a() a() b()", "a()* b()", true),
        ("a()* b()", "b() | a() b()", false),
    ] {
        assert_eq!(parsed(small).is_within(&parsed(big)), expected, "{small} within {big}");
    }
}

#[test]
fn a_front_stands_at_the_very_start() {
    for (whole, expected) in [
        ("~ D() b() | a()", Some(["D()", "b()"])),
        ("D() a() | N() b()", Some(["N()", "b()"])),
        ("(D() a())*", Some(["D()", "a() (D() a())*"])),
        (".. a() | D() b()", Some(["D()", ".. a() | b()"])),
        ("..{no b()} a() | D() b()", Some(["D()", "b()"])),
        ("D() b() & .. a() ..", None),
        ("a() D()", None),
        ("[x == 1] D()", None),
    ] {
        let expected = expected.map(|[front, rest]| (parsed(front), parsed(rest)));
        assert_eq!(parsed(whole).front(), expected, "{whole}");
    }
}

/// A monitor on a random stretch, with pushes and pops at random places.
struct Walk<'a> {
    automaton: &'a Automaton,
    registers: Vec<Term>,
    x: usize,
    steps: Vec<StepKind>,
    has_pushed: bool,
}

impl Walk<'_> {
    fn value(&self, term: &Term, outer: Option<&Term>) -> Term {
        let register = |name| self.automaton.registers.iter().position(|it| it.as_name() == name);
        term.fill(&|name, _| match name {
            Name::Variable(_) => Some(Term::int(self.x)),
            Name::Argument(_) => outer.cloned(),
            _ => self.registers.get(register(Some(name))?).cloned(),
        })
    }

    fn enter(&mut self, values: &[Term]) {
        self.registers = values.iter().map(|it| self.value(it, None)).collect();
    }

    fn go(&mut self, generator: &mut Generator, program: &Program, depth: usize) {
        for _ in 0..generator.below(2 + depth) {
            match (generator.pick(&["a", "a", "b", "b", "other", "x", "(", "("]), depth) {
                ("(", 0) => {}
                ("(", _) => {
                    let Some(stack) = &self.automaton.stack else { continue };
                    let outer = self.registers[0].clone();
                    self.registers[0] = self.value(&stack.push, None);
                    self.has_pushed |= self.registers[0] != outer;
                    self.go(generator, program, depth - 1);
                    self.registers[0] = self.value(&stack.pop, Some(&outer));
                }
                ("x", _) => {
                    self.enter(self.automaton.step(None));
                    self.x = generator.below(2);
                    self.steps.push(StepKind::Assignment(0, Value::Int(self.x.into())));
                }
                (name, _) => {
                    let event = program.events.iter().position(|it| it.name == name).unwrap();
                    self.enter(self.automaton.step(Some(Head::Event(event))));
                    self.steps.push(StepKind::Event(event, Vec::new()));
                }
            }
        }
    }
}

#[test]
fn what_a_pushdown_automaton_accepts_meets_its_formula() {
    let tally = Tally::of(40, |seed, tally| {
        let mut generator = Generator::new(seed);
        let base = generator.pick(&["[true]", "~", "~", "a()", "[x == 0]", "X X | ~"]);
        let left = generator.pick(&["a()", "~ a()", "~ a()", "a()?", "X a()"]);
        let inner = generator.pick(&["X", "X", "X*", "(X & ..{no other()})"]);
        let right = generator.pick(&["b()", "b() ~", "b()?", "b() X", "[x == 1] b()"]);
        let opening = generator.pick(&["", "", ".. a()", "observe x as y. ~ [x == y]"]);
        let ending = generator.formula(&Names::two_events(Logic::Whole), 1);
        let text = format!("{opening} (mu X. {base} | {left} {inner} {right}) ({ending})?");
        let program = with_before(&text);
        let automaton = &Automaton::of(&formula(&program), 4 + generator.below(8), Deadline::NEVER);
        let mut is_telling = false;
        for _ in 0..300 {
            let (registers, steps) = Default::default();
            let mut walk = Walk { automaton, registers, x: 0, steps, has_pushed: false };
            walk.enter(&automaton.start);
            walk.go(&mut generator, &program, 4);
            if walk.value(&automaton.accepts, None).is(true) {
                is_telling |= walk.has_pushed;
                if !holds(&program, before(&program), &walk.steps) {
                    return tally.object(&format!("accepts {:?}", walk.steps), &text);
                }
            }
        }
        tally.count(if is_telling { "accepted after a push" } else { "other" });
    });
    tally.assert_often("accepted after a push", 25);
}

fn certificate(program: &Program, solver: &Solver) -> Option<Certificate> {
    let cx = Context {
        program,
        solver,
        horn_solver: solver,
        settings: &[],
        emit_horn: &|_| {},
        deadline: Deadline::NEVER,
    };
    let proof = |unit: Unit<'_>| match Inference::new(program, unit).advance(
        cx,
        unit,
        Method::Conjectures(Shape::Equalities),
        Reach::All,
    ) {
        Progress::Proved(found) => Some((unit.title().to_owned(), found.proof)),
        _ => None,
    };
    let proofs = Unit::all(program).into_iter().map(proof).collect::<Option<_>>()?;
    Some(Certificate { format_version: FORMAT_VERSION, proofs })
}

/// Each row has a program, a part of it, and what its faulty twin has instead.
#[test]
fn a_stack_proves_brackets_and_no_faulty_twin() {
    let solver = &Solver::named("builtin").unwrap();
    for (text, right, wrong) in [
        ("p() { if * { a(); p(); b(); } } contract p { during N(); }", "b();", ""),
        ("p() { if * { a(); p(); b(); p(); } } contract p { during D(); }", "D()", "N()"),
        (
            "p() { if * { a(); p(); b(); } } { p(); } contract init { during N(); }",
            "b();",
            "b(); b();",
        ),
        // The past is asked inside the recursion, where a push would hide the open bracket.
        (
            "event c() { before D(); } p() { if * { a(); p(); b(); } } { p(); c(); }
             contract p { during N(); }",
            "{ p(); c(); }",
            "q() { c(); if * { a(); q(); b(); } } { q(); }",
        ),
        (
            "event c() { after D() b() ~; } p() { } contract p { during D(); } { c(); p(); b(); }",
            "p(); b();",
            "p();",
        ),
    ] {
        let [program, twin] =
            [text, &text.replacen(right, wrong, 1)].map(|it| compiled(&format!("{PRELUDE}{it}")));
        let mut found = certificate(&program, solver).unwrap_or_else(|| panic!("open: {text}"));
        let fails = |program, certificate: &Certificate| {
            let checker = Checker { program, solver, deadline: Deadline::NEVER };
            matches!(checker.check(certificate, &Unit::all(program)), Err(Refusal::Fails { .. }))
        };
        assert!(fails(&twin, &found), "the twin takes the certificate of {text}");
        assert!(certificate(&twin, solver).is_none(), "the twin is proved of {text}");
        for proof in found.proofs.values_mut() {
            if let Proof::Invariants { layout, .. } = proof {
                layout.pushdown = 1;
            }
        }
        assert!(fails(&program, &found), "one state is enough for {text}");
    }
}

/// Each task's brackets match, but the one run that ends interleaves them.
#[test]
fn a_stack_is_not_shared_by_tasks_that_take_turns() {
    let options = Options { engine: Engine::Houdini, ..unsearched_options() };
    for text in [
        include_str!("../../../benchmarks/corners/brackets-across-tasks.async"),
        include_str!("../../../benchmarks/corners/brackets-across-tasks-chopped.async"),
    ] {
        assert_eq!(verify(text, &options).verdict, Verdict::Unknown, "{text}");
    }
    let atomic = "scheduler cooperative; p() { if * { a(); p(); b(); } } { p(); }
        contract init { during N(); }";
    assert_eq!(verify(&format!("{PRELUDE}{atomic}"), &options).verdict, Verdict::Verified);
}
