//! The checker's automata against the interpreter's judge, on random formulas and traces.

use fastrand::Rng;

use super::Tally;
use super::generate::{Features, Generator, Logic, Names};
use crate::checker::automaton::Automaton;
use crate::checker::scope::{Scope, Universe};
use crate::checker::term::{Name, Term};
use crate::deadline::Deadline;
use crate::model::{Control, Head, Value};
use crate::semantics::StepKind;
use crate::semantics::testing::{compiled, holds};

const TRACES: usize = 4;
const STEPS: usize = 8;

/// Whether it accepts each beginning of the trace, the empty one first. The one global is `x`.
fn verdicts(automaton: &Automaton, steps: &[StepKind]) -> Vec<bool> {
    let read = |term: &Term, registers: &[Term], x: &Term| {
        term.fill(&|name, _| match name {
            Name::Register(index) => Some(registers[index].clone()),
            _ => Some(x.clone()),
        })
    };
    let mut x = Term::int(0);
    let mut registers: Vec<Term> = automaton.start.iter().map(|it| read(it, &[], &x)).collect();
    let mut accepted = vec![read(&automaton.accepts, &registers, &x)];
    for step in steps {
        let head = match *step {
            StepKind::Event(event, _) => Some(Head::Event(event)),
            StepKind::Control(kind, procedure, _) => Some(Head::Control(kind, Some(procedure))),
            _ => None,
        };
        registers = automaton.step(head).iter().map(|it| read(it, &registers, &x)).collect();
        if let StepKind::Assignment(_, Value::Int(value)) = step {
            x = Term::int(value.clone());
        }
        accepted.push(read(&automaton.accepts, &registers, &x));
    }
    assert!(accepted.iter().all(Term::is_literal));
    accepted.iter().map(|it| it.is(true)).collect()
}

#[test]
fn an_automaton_accepts_only_what_holds_and_if_exact_all_of_it() {
    let tally = Tally::of(200, |seed, tally| {
        let features = Features { data: seed % 3 > 0, ..Features::default() };
        let formula = Generator::with(seed, features).formula(&Names::two_events(Logic::Whole), 3);
        let text = format!("event a(); event b(); {{ x; }} contract init {{ before {formula}; }}");
        let program = compiled(&text);
        let (written, universe) = (
            &program.procedures[0].contracts[0].before[0].body,
            Universe::new(&program, Deadline::NEVER),
        );
        let scope = Scope::new(&universe, &universe.placeholders, &[]);
        let (automaton, mut rng) =
            (Automaton::of(&scope.instance(written).0, 0, Deadline::NEVER), Rng::with_seed(seed));
        tally.count(if automaton.is_exact { "exact" } else { "inexact" });
        for _ in 0..TRACES {
            let step = |_| match rng.u8(..6) {
                0 => StepKind::Control(Control::Ret, 0, 0),
                1 | 2 => StepKind::Assignment(0, Value::Int(rng.u8(..3).into())),
                _ => StepKind::Event(program.events.len() - rng.usize(1..=2), Vec::new()),
            };
            let steps: Vec<StepKind> = (0..STEPS).map(step).collect();
            for (end, accepted) in verdicts(&automaton, &steps).into_iter().enumerate() {
                tally.count(if accepted { "accepted" } else { "rejected" });
                let may_differ = !accepted && !automaton.is_exact;
                if !may_differ && accepted != holds(&program, written, &steps[..end]) {
                    tally.object(&format!("gave {accepted} on {:?}", &steps[..end]), &text);
                }
            }
        }
    });
    for (outcome, percent) in [("exact", 70), ("inexact", 1), ("accepted", 300), ("rejected", 300)]
    {
        tally.assert_often(outcome, percent);
    }
}
