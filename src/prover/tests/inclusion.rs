//! Whether a caller's `before` implies its callee's, against all short pasts.

use std::time::Duration;

use super::generate::{Generator, Logic, Names};
use super::{Tally, compare, hasty_options, is_proved_under, usual_options, verify};
use crate::decide::induct::Plan;
use crate::model::{Control, Formula, Program, Value};
use crate::options::{Engine, Options};
use crate::outcome::{Counterexample, LineKind, Verdict};
use crate::semantics::StepKind;
use crate::semantics::testing::{compiled, holds};

const LONGEST_PAST: usize = 4;
/// Cyclic proofs that succeed mostly do so at once, and the others can take all the time there is.
const GLIMPSE: Duration = Duration::from_millis(300);

struct Inclusion {
    text: String,
    program: Program,
}

impl Inclusion {
    fn new(assumed: &str, owed: &str) -> Self {
        let text = format!(
            "var x: int; event a(); event b(); event other();\n\
             callee() {{ skip; }}\ncaller() {{ callee(); }}\n\
             contract caller {{ before {assumed}; }}\ncontract callee {{ before {owed}; }}\n"
        );
        Self { program: compiled(&text), text }
    }

    /// Half of the pairs are a small edit apart, since unrelated formulas differ at once.
    fn draw(seed: u64, logic: Logic, depth: usize) -> Self {
        let mut generator = Generator::new(seed);
        let names = Names::two_events(logic);
        let depth = 1 + seed as usize % depth;
        let (first, second) = (generator.formula(&names, depth), generator.formula(&names, depth));
        let near = generator.edited(&first);
        let (assumed, owed) = match generator.below(8) {
            0 | 1 => (first, second),
            2 => (format!("({near}) & ({second})"), first),
            3 => (first, format!("({second}) | ({near})")),
            4 | 5 => (near, first),
            _ => (first, near),
        };
        let start = generator.pick(&["start(caller)", "start(caller)", "start(_)", "~", ""]);
        Self::new(&assumed, &format!("({owed}) {start}"))
    }

    /// Small grammars, many with parts that may be empty, and goals that nearly repeat them.
    fn of_grammars(seed: u64) -> Self {
        let mut generator = Generator::new(seed);
        let mut grammar = || {
            let base = generator.pick(&["[true]", "[true]", "[true]", "~", "a()"]);
            let left = generator.pick(&["a()", "a()?", "a()?", "a()?", "~", "a() X"]);
            let right = generator.pick(&["b()", "b()?", "b()?", "b()?", "X b()", "b() X"]);
            format!("(mu X. {base} | {left} X {right})")
        };
        let (same, other) = (grammar(), grammar());
        let repeated = format!("({same} a())* {same}");
        let owed = generator.pick(&[&same, &same, &same, &other, &repeated]);
        let shortcut = generator.pick(&["[false]", "a() ..", "a() ..", "b() .."]);
        let gap = generator.pick(&["~", "..{only b()}", "..{only b()}", "..{no a()}"]);
        let start = generator.pick(&["start(caller)", "~", "", ""]);
        Self::new(&same, &format!("({owed} | {shortcut} | other() {gap}) {start}"))
    }

    fn procedure(&self, name: &str) -> usize {
        self.program.procedures.iter().position(|it| it.name == name).unwrap()
    }

    fn before(&self, name: &str) -> &Formula {
        &self.program.procedures[self.procedure(name)].contracts[0].before[0].body
    }

    fn event(&self, name: &str) -> StepKind {
        let event = self.program.events.iter().position(|it| it.name == name).unwrap();
        StepKind::Event(event, Vec::new())
    }

    fn is_refuted_by(&self, past: &[StepKind]) -> bool {
        let start = StepKind::Control(Control::Start, self.procedure("caller"), 9);
        holds(&self.program, self.before("caller"), past)
            && !holds(&self.program, self.before("callee"), &[past, &[start]].concat())
    }

    /// One step of each kind that the formulas can tell apart.
    fn alphabet(&self) -> [StepKind; 6] {
        let [zero, one] = [0, 1].map(|value| StepKind::Assignment(0, Value::Int(value.into())));
        let control = StepKind::Control(Control::Ret, self.procedure("callee"), 1);
        [self.event("a"), self.event("b"), self.event("other"), control, one, zero]
    }

    fn short_refutation(&self, logic: Logic) -> Option<Vec<StepKind>> {
        let alphabet = self.alphabet();
        let letters = if logic == Logic::Regular { &alphabet[..5] } else { &alphabet };
        let count = |length| letters.len().pow(length);
        let words = (0..=LONGEST_PAST as u32).flat_map(|length| {
            (0..count(length)).map(move |word| {
                (0..length).map(|at| letters[word / count(at) % letters.len()].clone()).collect()
            })
        });
        words.into_iter().find(|past: &Vec<_>| self.is_refuted_by(past))
    }

    /// The past of a countermodel, as far as a regular formula over two events can see it.
    fn past_of(&self, countermodel: &Counterexample) -> Option<Vec<StepKind>> {
        let [a, b, other, control, assignment, _] = self.alphabet();
        let lines = countermodel.trace[..countermodel.focus?.0].iter();
        let steps = lines.filter_map(|line| match (line.kind, line.text.as_str()) {
            (LineKind::Remark, _) => None,
            (LineKind::Event, "a()") => Some(&a),
            (LineKind::Event, "b()") => Some(&b),
            (LineKind::Event, _) => Some(&other),
            (LineKind::Assignment, _) => Some(&assignment),
            _ => Some(&control),
        });
        let steps: Vec<_> = steps.cloned().collect();
        Some(steps.split_last()?.1.to_vec())
    }
}

fn hold_against_short_pasts(case: &Inclusion, logic: Logic, tally: &mut Tally) {
    let outcome = verify(
        &case.text,
        &if logic == Logic::Regular { usual_options() } else { hasty_options() },
    );
    let unrolled = verify(&case.text, &Options { engine: Engine::Unroll, ..hasty_options() });
    let verdicts = [("Auto".to_owned(), outcome.verdict), ("Unroll".to_owned(), unrolled.verdict)];
    compare(&verdicts, &case.text, tally);
    tally.count(format!("{:?}", outcome.verdict));
    if verdicts.iter().any(|(_, verdict)| *verdict == Verdict::Verified)
        && let Some(past) = case.short_refutation(logic)
    {
        tally.object(&format!("verified, but refuted by {past:?}"), &case.text);
    }
    match (outcome.verdict, logic) {
        (Verdict::Verified, _) | (Verdict::Unproved | Verdict::Unknown, Logic::Whole) => {}
        (Verdict::Unproved, Logic::Regular) => {
            let past = outcome.counterexample.and_then(|found| case.past_of(&found));
            if !past.as_ref().is_some_and(|past| case.is_refuted_by(past)) {
                tally.object(&format!("the countermodel {past:?} refutes nothing"), &case.text);
            }
        }
        (verdict, _) => tally.object(&format!("{verdict:?} ({:?})", outcome.reason), &case.text),
    }
}

fn inclusions_agree(cases: u64, logic: Logic, depth: usize) {
    let tally = Tally::of(cases, |seed, tally| {
        hold_against_short_pasts(&Inclusion::draw(seed, logic, depth), logic, tally);
    });
    tally.assert_often("Verified", 20);
    tally.assert_often("Unproved", 20);
}

#[test]
fn regular_inclusion_is_decided() {
    inclusions_agree(70, Logic::Regular, 7);
}

#[test]
fn inclusion_with_tests_and_fixed_points_gets_no_wrong_verdict() {
    inclusions_agree(50, Logic::Whole, 4);
}

#[test]
fn no_cyclic_proof_has_a_short_refutation() {
    let tally = Tally::of(120, |seed, tally| {
        let case = Inclusion::of_grammars(seed);
        let refutation = case.short_refutation(Logic::Regular);
        let is_proved = [Plan::REDUCED, Plan::INVENTIVE]
            .iter()
            .any(|&plan| is_proved_under(plan, &case.text, GLIMPSE));
        tally.count(if refutation.is_some() {
            "refuted"
        } else if is_proved {
            "proved"
        } else {
            "open"
        });
        if let Some(past) = refutation.filter(|_| is_proved) {
            tally.object(&format!("proved, but refuted by {past:?}"), &case.text);
        }
    });
    tally.assert_often("proved", 10);
    tally.assert_often("refuted", 20);
}

#[test]
fn the_generator_gives_inclusions_that_hold_and_ones_that_fail() {
    let tally = Tally::of(40, |seed, tally| {
        let refuted = Inclusion::draw(seed, Logic::Regular, 7).short_refutation(Logic::Regular);
        tally.count(if refuted.is_some() { "refuted" } else { "not refuted" });
    });
    tally.assert_often("refuted", 25);
    tally.assert_often("not refuted", 25);
}
