use fastrand::Rng;

use super::{allows, feature, numbers};
use crate::checker::term::Term;
use crate::infer::granger::Lattice;
use crate::model::Type;

fn congruences(samples: &[[i64; 3]]) -> Vec<Term> {
    let mut lattice = Lattice::over((0..3).map(|index| feature(index, Type::Int)).collect());
    samples.iter().for_each(|sample| _ = lattice.add(&numbers(sample)));
    lattice.congruences()
}

#[test]
fn a_residue_stays_while_all_samples_share_it() {
    let lemmas = congruences(&[[-1, 0, 0], [11, 0, 0], [3, 0, 0]]);
    assert!(
        (-9..9).all(|value| allows(&lemmas, &[value, 0, 0]) == (value % 4 == 3 || value % 4 == -1))
    );
}

#[test]
fn a_hidden_congruence_is_found_exactly() {
    for seed in 0..50 {
        let mut rng = Rng::with_seed(seed);
        let ([a, b, c], modulus) = ([(); 3].map(|()| rng.i64(-9..=9)), rng.i64(2..12));
        let holds = |[x, y, z]: [i64; 3]| (x + a * y + b * z + c) % modulus == 0;
        let mut points = std::iter::repeat_with(|| [(); 3].map(|()| rng.i64(-30..30)));
        let samples: Vec<[i64; 3]> = points.by_ref().filter(|&it| holds(it)).take(20).collect();
        let lemmas = congruences(&samples);
        assert!(points.take(100).all(|it| allows(&lemmas, &it) == holds(it)), "seed {seed}");
    }
}
