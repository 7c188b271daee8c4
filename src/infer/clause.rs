//! A verification condition as a clause over features, without quantifiers.

use rustc_hash::FxHashMap;

use super::view::{View, at_witnesses, atoms};
use crate::checker::certificate::Lemma;
use crate::checker::ground::{self, Reads};
use crate::checker::system::{Condition, System};
use crate::checker::term::{Name, Op, Term};
use crate::checker::{assumed, at_values};
use crate::model::Type;

pub struct Clause {
    /// What is known apart from the atoms, in which their flags stand. For a goal, it also says
    /// that the goal fails.
    pub constraint: Term,
    pub atoms: Vec<Atom>,
    /// The point that it concludes, and a constant for the value of each feature.
    pub head: Option<(usize, Vec<Term>)>,
}

/// One invariant that a premise assumes.
pub struct Atom {
    pub point: usize,
    pub flag: Term,
    pub instances: Vec<Instance>,
}

/// One group of an atom's features, at some keys.
pub struct Instance {
    pub group: usize,
    pub keys: Vec<Term>,
    /// One for each of the group's members.
    pub values: Vec<Term>,
}

/// Numbered from the top, where no unknown of a condition is.
fn constant(kind: u32, index: usize, ty: Type) -> Term {
    Term::name(Name::Unknown { family: u32::MAX, id: u32::MAX - 2 * index as u32 - kind }, ty)
}

/// The clauses of the `goals`, and of all points that have features.
pub fn clauses(
    system: &System,
    views: &[View],
    known: &[Vec<Lemma>],
    goals: &[usize],
) -> Vec<Clause> {
    let is_needed = |(index, condition): &(usize, &Condition)| match condition.head() {
        Some(point) => !views[point].features.is_empty(),
        None => goals.contains(index),
    };
    system
        .conditions
        .iter()
        .enumerate()
        .filter(is_needed)
        .map(|(_, it)| Clause::of(it, views, known))
        .collect()
}

impl Clause {
    pub fn head_point(&self) -> Option<usize> {
        self.head.as_ref().map(|head| head.0)
    }

    fn of(condition: &Condition, views: &[View], known: &[Vec<Lemma>]) -> Clause {
        let mut found = atoms(&condition.premise);
        found.retain(|(point, _)| !views[*point].features.is_empty());
        let flagged = |part: &Term| match part.op {
            Op::Holds(point) => {
                let flag = found
                    .iter()
                    .position(|atom| atom.1 == part)
                    .map(|index| constant(0, index, Type::Bool));
                Some(Term::all(flag.into_iter().chain([assumed(&known[point], &part.args)])))
            }
            Op::And | Op::Or => None,
            _ => Some(part.clone()),
        };
        let premise = condition.premise.rewrite(&flagged, &|_, _| None, &mut FxHashMap::default());
        let head = condition.head().map(|point| {
            (
                point,
                views[point]
                    .features
                    .iter()
                    .enumerate()
                    .map(|(index, it)| constant(1, index, it.ty))
                    .collect::<Vec<Term>>(),
            )
        });
        let formula = premise.and(&match &head {
            Some((point, names)) => {
                let values = views[*point]
                    .features
                    .iter()
                    .map(|it| at_values(&at_witnesses(it), &condition.conclusion.args));
                Term::all_equal(names, &values.collect::<Vec<Term>>())
            }
            None => condition.conclusion.not(),
        });
        let mut reads = Reads::default();
        ground::facts(&formula, &mut reads);
        // An instance can read other maps, of this atom or of an earlier one.
        let mut atoms = Vec::new();
        for (index, (point, atom)) in found.iter().enumerate().rev() {
            for value in
                instances(&views[*point], &atom.args, &reads).iter().flat_map(|it| &it.values)
            {
                reads.add(value, true);
            }
            let instances = instances(&views[*point], &atom.args, &reads);
            atoms
                .insert(0, Atom { point: *point, flag: constant(0, index, Type::Bool), instances });
        }
        atoms
            .iter()
            .flat_map(|atom| &atom.instances)
            .flat_map(|it| &it.values)
            .for_each(|value| reads.add(value, false));
        let facts = ground::facts(&formula, &mut reads);
        Clause { constraint: Term::all([formula].into_iter().chain(facts)), atoms, head }
    }
}

fn instances(view: &View, values: &[Term], reads: &Reads) -> Vec<Instance> {
    let features: Vec<Term> =
        view.features.iter().map(|feature| at_values(feature, values)).collect();
    let mut all = Vec::new();
    for (index, group) in view.groups.iter().enumerate() {
        let keyed: Vec<Term> =
            group.members.iter().map(|&member| features[member].clone()).collect();
        for keys in reads.instances(&group.keys, &keyed) {
            let values =
                keyed.iter().map(|feature| ground::instance(&group.keys, feature, &keys)).collect();
            all.push(Instance { group: index, keys, values });
        }
    }
    all
}
