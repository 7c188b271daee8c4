use fastrand::Rng;

use super::{allows, feature, numbers};
use crate::checker::term::Term;
use crate::infer::houdini::{Bounds, Clauses, Source, Thresholds};
use crate::model::Type;

#[test]
fn a_broken_bound_goes_to_the_next_threshold_and_past_the_last_is_dropped() {
    let steps = || numbers(&[0, 10, 100]).into_iter().collect();
    let thresholds = Thresholds { all: steps(), few: steps() };
    let mut bounds = Bounds::of(&[feature(0, Type::Int)], |_| true);
    let mut range_after = |value: i64| {
        bounds.add(&numbers(&[value]), &thresholds, Source::Solver);
        let lemmas: Vec<Term> = bounds.lemmas().collect();
        let allowed: Vec<i64> = (-200..=200).filter(|&it| allows(&lemmas, &[it])).collect();
        (allowed[0], allowed[allowed.len() - 1])
    };
    assert_eq!(
        [0, 3, 10, 11, 101].map(&mut range_after),
        [(0, 0), (0, 10), (0, 10), (0, 100), (0, 200)]
    );
}

#[test]
fn a_bound_that_does_not_climb_keeps_to_its_first_value_or_its_sign() {
    let steps = || numbers(&[-5, 10]).into_iter().collect();
    let thresholds = Thresholds { all: steps(), few: steps() };
    let mut bounds = Bounds::of(&[feature(0, Type::Int)], |_| false);
    let mut greatest_after = |value: i64| {
        bounds.add(&numbers(&[value]), &thresholds, Source::Walk);
        let lemmas: Vec<Term> = bounds.lemmas().collect();
        (-20..=20).rfind(|&it| allows(&lemmas, &[it])).unwrap()
    };
    assert_eq!([-9, -7, 1].map(&mut greatest_after), [-9, 0, 20]);
}

/// The lemmas leave out what follows by transitivity, which must lose nothing.
#[test]
fn the_clauses_are_all_those_of_two_literals_that_the_samples_meet() {
    const ATOMS: usize = 5;
    let valuation =
        |bits: u32| (0..ATOMS).map(|it| i64::from(bits >> it & 1)).collect::<Vec<i64>>();
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let samples: Vec<Vec<i64>> =
            (0..rng.usize(1..7)).map(|_| valuation(rng.u32(..1 << ATOMS))).collect();
        let mut clauses = Clauses::of((0..ATOMS).map(|it| feature(it, Type::Bool)).collect(), true);
        samples.iter().for_each(|sample| _ = clauses.add(&numbers(sample)));
        let lemmas = clauses.lemmas();
        for state in (0..1 << ATOMS).map(valuation) {
            let was_seen = |one: usize, other: usize| {
                samples.iter().any(|it| (it[one], it[other]) == (state[one], state[other]))
            };
            let expected = (0..ATOMS).all(|one| (0..=one).all(|other| was_seen(one, other)));
            assert_eq!(allows(&lemmas, &state), expected, "{state:?} after {samples:?}");
        }
    }
}
