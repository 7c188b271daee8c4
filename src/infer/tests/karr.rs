use fastrand::Rng;

use super::{allows, feature, numbers};
use crate::checker::term::Term;
use crate::infer::karr::Hull;
use crate::model::Type;

fn equalities(types: &[Type], samples: &[Vec<i64>]) -> Vec<Term> {
    let mut hull =
        Hull::over(types.iter().zip(0..).map(|(&ty, index)| feature(index, ty)).collect());
    samples.iter().for_each(|sample| _ = hull.add(&numbers(sample)));
    hull.equalities()
}

#[test]
fn no_sample_gives_false() {
    assert!(!allows(&equalities(&[Type::Int], &[]), &[0]));
}

#[test]
fn each_new_direction_costs_one_equality() {
    let samples = [vec![0, 1, 5], vec![1, 3, 5], vec![2, 5, 5], vec![2, 5, 6], vec![0, 0, 0]];
    let counts = [1, 2, 3, 4, 5].map(|taken| equalities(&[Type::Int; 3], &samples[..taken]).len());
    assert_eq!(counts, [3, 2, 2, 1, 0]);
}

#[test]
fn a_boolean_counts_as_zero_or_one() {
    let found = equalities(&[Type::Bool, Type::Int], &[vec![0, 3], vec![1, 2]]);
    assert!(allows(&found, &[0, 3]) && allows(&found, &[1, 2]) && !allows(&found, &[1, 3]));
}

#[test]
fn a_hidden_plane_is_found_exactly() {
    for seed in 0..50 {
        let mut rng = Rng::with_seed(seed);
        let [a, b, c] = [(); 3].map(|()| rng.i64(-9..=9));
        let on_plane = |x: i64, y: i64| vec![x, a * x + b * y + c, y];
        let mut samples = vec![on_plane(0, 0), on_plane(2, 0), on_plane(1, 3), on_plane(-4, 7)];
        rng.shuffle(&mut samples);
        let (found, mut far) =
            (equalities(&[Type::Int; 3], &samples), on_plane(rng.i64(-99..99), 40));
        assert!(allows(&found, &far), "seed {seed}");
        far[1] += 1;
        assert!(!allows(&found, &far), "seed {seed}");
    }
}
