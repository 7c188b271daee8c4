//! What the keys of a lemma may stand for in a counterexample.

use crate::checker::term::Term;
use crate::infer::learn::model::{Implicant, Model};
use crate::infer::learn::units::Units;
use crate::infer::view::Namer;
use crate::model::Type;
use crate::tuning::TUNING;

/// A term at which a map is read, and its unit.
#[derive(Clone, Copy)]
pub struct Key<'a> {
    pub term: &'a Term,
    pub unit: Option<usize>,
}

impl Key<'_> {
    pub fn is_like(self, other: Key<'_>, model: &Model) -> bool {
        (self.term.ty, self.unit, model.value(self.term))
            == (other.term.ty, other.unit, model.value(other.term))
    }
}

pub fn keys_of<'a>(read: &'a Term, units: &Units) -> Vec<Key<'a>> {
    read.args
        .iter()
        .enumerate()
        .map(|(index, term)| Key { term, unit: units.of_key(read, index) })
        .collect()
}

/// The lists of terms that keys may stand for: none, each key that is read, the keys of each
/// entry that has several, and each two keys.
pub fn choices_of_keys<'a>(
    blamed: &'a Implicant,
    namer: &Namer<'_>,
    model: &Model,
    units: &Units,
) -> Vec<Vec<Key<'a>>> {
    let reads = blamed.reads.iter().rev().filter(|read| namer.map(read).is_some());
    let reads: Vec<Vec<Key<'a>>> = reads.map(|read| keys_of(read, units)).collect();
    let mut singles: Vec<Key<'a>> = Vec::new();
    for &key in
        reads.iter().flatten().filter(|it| it.term.ty != Type::Bool && !it.term.is_literal())
    {
        singles
            .extend(Some(key).filter(|_| singles.iter().all(|other| !key.is_like(*other, model))));
    }
    singles.truncate(TUNING.keys_of_a_cube);
    let mut all = vec![Vec::new()];
    all.extend(singles.iter().map(|&key| vec![key]));
    all.extend(reads.into_iter().filter(|keys| keys.len() > 1).take(TUNING.keys_of_a_cube));
    for (place, &one) in singles.iter().enumerate() {
        all.extend(singles[..place].iter().map(|&other| {
            if one.term.ty < other.term.ty { vec![one, other] } else { vec![other, one] }
        }));
    }
    all
}
