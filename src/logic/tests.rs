//! Formulas against their definition, on every short word over two events and an assignment.

use fastrand::Rng;

use super::{Action, Deriver, Formula, Pattern, View};
use crate::model::Head;
use crate::term::{Identity, Sort, Term, Variable};

const ASSIGNMENT: usize = 2;

/// A formula with its meaning, which owes nothing to normal forms or derivatives.
type Meant = (Formula, Box<dyn Fn(&[usize]) -> bool>);

fn pattern(event: usize, argument: Term) -> Pattern {
    Pattern { head: Head::Event(event), args: vec![Some(argument)] }
}

/// Each event has its own number as its argument.
fn event(event: usize) -> Formula {
    Formula::event(pattern(event, Term::count(event)))
}

fn truth(formula: &Formula, word: &[usize]) -> Term {
    let (mut deriver, state) = (Deriver::default(), View::default());
    let rest = word.iter().fold(formula.clone(), |rest, &letter| {
        let action = match letter {
            ASSIGNMENT => Action::Assignment,
            _ => Action::Event(Head::Event(letter), vec![Some(Term::count(letter))]),
        };
        deriver.derive(&rest, &action, &state)
    });
    rest.holds_on(&state)
}

fn holds(formula: &Formula, word: &[usize]) -> bool {
    truth(formula, word).is_true()
}

fn words(longest: u32) -> Vec<Vec<usize>> {
    let word =
        |length: u32, code: usize| (0..length).map(|at| code / 3_usize.pow(at) % 3).collect();
    (0..=longest)
        .flat_map(|length| (0..3_usize.pow(length)).map(move |code| word(length, code)))
        .collect()
}

fn repeats(once: &dyn Fn(&[usize]) -> bool, word: &[usize]) -> bool {
    word.is_empty() || (1..=word.len()).any(|cut| once(&word[..cut]) && repeats(once, &word[cut..]))
}

fn random(rng: &mut Rng, depth: usize) -> Meant {
    let letter = rng.usize(..2);
    if depth == 0 {
        let named = vec![pattern(letter, Term::count(letter))];
        return match rng.usize(..6) {
            0 => (Formula::unit(), Box::new(<[usize]>::is_empty)),
            1 => (Formula::assignment(), Box::new(|word| word == [ASSIGNMENT])),
            2 => (Formula::any_step(), Box::new(|word| word.len() == 1)),
            3 => (Formula::without(named), Box::new(move |word| !word.contains(&letter))),
            4 => (Formula::only(named), Box::new(move |word| !word.contains(&(1 - letter)))),
            _ => (event(letter), Box::new(move |word| word == [letter])),
        };
    }
    let ((one, first), (other, second)) = (random(rng, depth - 1), random(rng, depth - 1));
    match rng.usize(..5) {
        0 => (one.complement(), Box::new(move |word| !first(word))),
        1 => (one.star(), Box::new(move |word| repeats(&first, word))),
        2 => (Formula::or([one, other]), Box::new(move |word| first(word) || second(word))),
        3 => (Formula::and([one, other]), Box::new(move |word| first(word) && second(word))),
        _ => {
            let splits = move |word: &[usize]| {
                (0..=word.len()).any(|cut| first(&word[..cut]) && second(&word[cut..]))
            };
            (one.chop(&other), Box::new(splits))
        }
    }
}

fn samples() -> impl Iterator<Item = Meant> {
    (0..200).map(|seed| random(&mut Rng::with_seed(seed), 1 + seed as usize % 3))
}

#[test]
fn derivatives_agree_with_the_definition() {
    for (seed, (formula, meant)) in samples().enumerate() {
        for word in words(3) {
            assert_eq!(holds(&formula, &word), meant(&word), "seed {seed} on {word:?}");
        }
    }
}

#[test]
fn forgetting_errs_only_in_the_direction_of_its_filler() {
    let unwanted = |term: &Term| *term == Term::Small(1);
    for (seed, (formula, meant)) in samples().enumerate() {
        let stronger = formula.forgetting(unwanted, &Formula::never());
        let weaker = formula.forgetting(unwanted, &Formula::anything());
        assert!(!stronger.terms().chain(weaker.terms()).any(unwanted));
        for word in words(2) {
            let truths = [holds(&stronger, &word), meant(&word), holds(&weaker, &word)];
            assert!(truths.is_sorted(), "seed {seed} on {word:?}");
        }
    }
}

#[test]
fn a_complement_turns_inclusion_round() {
    let (narrow, wide) = (event(0), Formula::or([event(0), event(1)]));
    assert!(narrow.is_within(&wide) && wide.complement().is_within(&narrow.complement()));
    assert!(!narrow.complement().is_within(&wide.complement()));
}

#[test]
fn dropping_recursion_does_not_weaken_a_complement() {
    let hole = Formula::hole(0);
    let body = Formula::or([Formula::unit(), event(0).chop(&hole).chop(&event(1))]);
    let brackets = Formula::mu(&hole, &body);
    assert!(holds(&brackets, &[0, 0, 1, 1]) && !holds(&brackets, &[0, 0, 1]));
    assert!(!holds(&brackets.without_recursion(), &[0, 1]));
    assert!(!holds(&brackets.complement().without_recursion(), &[0, 1]));
}

#[test]
fn nested_fixed_points_that_recur_at_opposite_ends_are_regular() {
    let (x, y) = (Formula::hole(0), Formula::hole(1));
    let body = Formula::or([event(0).chop(&x), y.chop(&event(1)), Formula::assignment()]);
    let inner_first = Formula::mu(&x, &Formula::mu(&y, &body));
    let outer_first = Formula::solved_in_order(&[(x, y.clone()), (y, body)]).unwrap();
    let expected = event(0).star().chop(&Formula::assignment()).chop(&event(1).star());
    assert!(!inner_first.has_mu());
    for word in words(4) {
        assert_eq!(holds(&inner_first, &word), holds(&expected, &word), "{word:?}");
        assert_eq!(holds(&outer_first, &word), holds(&expected, &word), "{word:?}");
    }
}

#[test]
fn an_open_formula_has_the_derivatives_of_all_its_instances() {
    let variable = Variable { level: 0, sort: Sort::Int };
    let named = [0, 1].map(|event| pattern(event, variable.term()));
    let open = Formula::anything().chop(&Formula::event(named[1].clone()));
    let open = Formula::or([open.complement(), Formula::without(named.to_vec())]);
    for (word, value) in words(3).iter().flat_map(|word| [0, 1, 2].map(|value| (word, value))) {
        let instance = [(variable, Term::Small(value))];
        assert_eq!(
            truth(&open, word).instantiated(&instance),
            truth(&open.instance(&instance), word)
        );
    }
    // A split on such a test would let one case stand for all values.
    let guarded = open.guarded(variable.term().equals(&Term::Small(0)));
    assert_eq!(guarded.settled(&View::default(), 8).len(), 1);
}

#[test]
fn an_observation_before_a_jump_may_keep_its_value() {
    let (x, seen) =
        (Identity::Global(0).term(Sort::Int, "x"), Identity::Observed(0).term(Sort::Int, "s"));
    let at = |value: i64| View::new(vec![(0, Term::Small(value))]);
    let rises = Formula::any_step().chop(&Formula::test(seen.at_most(&x)));
    let goal = Formula::observe(0, seen, rises);
    let ends_at_one = |goal: &Formula| {
        Deriver::default().derive(goal, &Action::Assignment, &at(9)).holds_on(&at(1))
    };
    assert!(ends_at_one(&goal).is_false());
    assert!(ends_at_one(&goal.tested_in(&at(0))).is_true());
}
