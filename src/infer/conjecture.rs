//! The strongest formula of some shape that holds of a point's samples.

use num_bigint::BigInt;
use num_traits::Zero;
use rustc_hash::FxHashSet;

use super::candidates::{Candidates, Mined};
use super::granger::Lattice;
use super::houdini::{Bounds, Clauses, Source, Thresholds};
use super::karr::Hull;
use super::linear::evaluate;
use super::view::{Group, View};
use crate::checker::system::{Role, System};
use crate::checker::term::{Name, Term};
use crate::model::Type;
use crate::tuning::TUNING;

/// Each has the shapes of those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    /// Affine equalities, with Booleans as 0 or 1.
    Equalities,
    /// Single literals, and bounds on linear forms.
    Bounds,
    /// Clauses of two literals, and the equalities of the tasks in a bag.
    Implications,
    /// Congruences, the equalities and bounds under each literal, and clauses on the tasks in a bag.
    Cases,
}

/// The conjecture on one group of features.
pub struct Conjecture {
    own: FxHashSet<Name>,
    cases: Vec<Case>,
}

/// What holds of the samples that meet a condition.
#[derive(Clone)]
struct Case {
    condition: Term,
    hull: Hull,
    bounds: Bounds,
    clauses: Clauses,
    lattice: Lattice,
}

impl Case {
    fn of_equalities(condition: Term, terms: Vec<Term>) -> Case {
        let (bounds, clauses, lattice) = Default::default();
        Case { condition, hull: Hull::over(terms), bounds, clauses, lattice }
    }
}

impl Conjecture {
    /// One for each group of the point's view.
    pub fn all(
        system: &System,
        point: usize,
        view: &View,
        mined: &Mined,
        shape: Shape,
    ) -> Vec<Conjecture> {
        let candidates = match shape {
            Shape::Equalities => Candidates::default(),
            _ => mined.candidates(system, point, view, shape == Shape::Cases),
        };
        let is_count = |index: usize| {
            view.variable(index).is_some_and(|it| {
                matches!(system.points[point].variables[it].role, Role::Count | Role::Sum)
            })
        };
        view.groups
            .iter()
            .map(|group| Conjecture::new(view, group, &candidates, &is_count, mined, shape))
            .collect()
    }

    /// Nothing but bounds on these forms.
    pub fn of_bounds(group: &Group, forms: &[Term]) -> Conjecture {
        let always = Case::of_equalities(Term::truth(true), Vec::new());
        let cases = vec![Case { bounds: Bounds::of(forms, |_| true), ..always }];
        Conjecture { own: group.own.iter().map(|&index| Name::Argument(index)).collect(), cases }
    }

    fn new(
        view: &View,
        group: &Group,
        candidates: &Candidates,
        is_count: &dyn Fn(usize) -> bool,
        mined: &Mined,
        shape: Shape,
    ) -> Self {
        let names = |indices: &[usize]| {
            indices.iter().map(|&index| Name::Argument(index)).collect::<FxHashSet<Name>>()
        };
        let (members, own) = (names(&group.members), names(&group.own));
        let within = |terms: &[Term]| -> Vec<Term> {
            terms
                .iter()
                .filter(|term| term.open_names().all(|(name, _)| members.contains(&name)))
                .cloned()
                .collect()
        };
        let is_own = |term: &Term| term.open_names().any(|(name, _)| own.contains(&name));
        let (mut atoms, mut forms) = (within(&candidates.atoms), within(&candidates.forms));
        atoms.sort_by_key(is_own);
        forms.retain(is_own);
        let features = |keep: &dyn Fn(usize) -> bool| -> Vec<Term> {
            let kept = group
                .members
                .iter()
                .copied()
                .filter(|&index| view.features[index].ty != Type::Str && keep(index));
            kept.map(|index| view.feature(index)).collect()
        };
        // As 0 or 1, "the key is this task's handle" or "is in use" is often a sum of counts.
        let is_key = |name: Name| {
            group.own.iter().any(|&it| name == Name::Argument(it) && view.variable(it).is_none())
        };
        let on_keys = atoms
            .iter()
            .filter(|atom| atom.open_names().any(|it| is_key(it.0)))
            .take(TUNING.atoms_in_equalities);
        let lattice = |terms: &[Term]| {
            Lattice::over(if shape == Shape::Cases { terms } else { &[] }.to_vec())
        };
        let first_forms = if candidates.are_modest { 0 } else { TUNING.forms_of_a_case };
        let first_forms = &forms[..forms.len().min(first_forms)];
        let on_keys: Vec<Term> = on_keys.cloned().collect();
        // Of several values at once, all that matters is what holds where a task has them.
        let is_of_tasks = group.keys.len() > 1 && group.own.iter().all(|&index| is_count(index));
        let is_number = |index: usize| view.features[index].ty != Type::Bool;
        let numbers = features(&|index| is_number(index) && group.own.contains(&index));
        let of_program = features(&|index| is_number(index) && !is_count(index));
        let climbs = |form: &Term| !candidates.are_modest || of_program.contains(form);
        let in_cases = match candidates.are_modest && view.features.len() > TUNING.few_features {
            true => of_program.clone(),
            false => [features(&is_number), on_keys.clone()].concat(),
        };
        let mut cases = Vec::from_iter((!is_of_tasks).then(|| Case {
            bounds: Bounds::of(&forms, climbs),
            clauses: Clauses::of(atoms.clone(), shape >= Shape::Implications),
            lattice: lattice(&numbers),
            ..Case::of_equalities(
                Term::truth(true),
                [features(&|_| true), on_keys.clone()].concat(),
            )
        }));
        let of_keys: Vec<Term> =
            forms.iter().filter(|form| form.as_name().is_some_and(is_key)).cloned().collect();
        let bags = group.own.iter().filter(|&&index| !group.keys.is_empty() && is_count(index));
        for &bag in bags.filter(|_| shape >= Shape::Implications) {
            let has_a_task = view.feature(bag).at_most(&Term::int(0)).not();
            cases.push(Case {
                bounds: Bounds::of(&of_keys, |_| true),
                clauses: if shape == Shape::Cases || is_of_tasks {
                    Clauses::of(atoms.clone(), true)
                } else {
                    Clauses::default()
                },
                lattice: lattice(&of_keys),
                ..Case::of_equalities(has_a_task, of_program.clone())
            });
        }
        let of_futures =
            group.keys.iter().map(|key| key.ty).eq([Type::Future]) && shape >= Shape::Implications;
        for &flag in group.own.iter().filter(|&&index| of_futures && !is_number(index)) {
            cases.push(Case::of_equalities(
                view.feature(flag),
                features(&|index| group.own.contains(&index) && !is_count(index)),
            ));
        }
        let (own_atoms, other_atoms): (Vec<&Term>, Vec<&Term>) =
            atoms.iter().partition(|it| is_own(it));
        let share = if group.keys.is_empty() { TUNING.cases } else { TUNING.cases / 3 };
        let conditions =
            own_atoms.into_iter().take(share).chain(other_atoms.into_iter().take(share));
        for atom in conditions.filter(|_| shape == Shape::Cases && !is_of_tasks) {
            cases.extend([atom.clone(), atom.not()].map(|condition| Case {
                bounds: Bounds::of(if group.keys.is_empty() { first_forms } else { &[] }, |_| true),
                lattice: lattice(if group.keys.is_empty() && mined.has_remainders {
                    &numbers
                } else {
                    &[]
                }),
                ..Case::of_equalities(condition, in_cases.clone())
            }));
        }
        Conjecture { own, cases }
    }

    /// Says whether the sample was new.
    pub fn add(&mut self, sample: &[BigInt], thresholds: &Thresholds, source: Source) -> bool {
        let mut is_new = false;
        for case in self.cases.iter_mut().filter(|it| !evaluate(&it.condition, sample).is_zero()) {
            is_new |= case.hull.add(sample)
                | case.bounds.add(sample, thresholds, source)
                | case.clauses.add(sample)
                | case.lattice.add(sample);
        }
        is_new
    }

    /// Without those that a group with fewer keys has.
    pub fn lemmas(&self) -> Vec<Term> {
        let mut seen: FxHashSet<Term> = FxHashSet::default();
        let mut lemmas = Vec::new();
        for Case { condition, hull, bounds, clauses, lattice } in &self.cases {
            if hull.is_empty() {
                lemmas.push(condition.not());
                continue;
            }
            let facts: Vec<Term> = hull
                .equalities()
                .into_iter()
                .chain(bounds.lemmas())
                .chain(clauses.lemmas())
                .chain(lattice.congruences())
                .filter(|fact| !seen.contains(fact))
                .collect();
            lemmas.extend(facts.iter().map(|fact| condition.implies(fact)));
            if condition.is(true) {
                seen.extend(facts);
            }
        }

        let mut seen = FxHashSet::default();
        lemmas.retain(|lemma| {
            lemma.open_names().any(|(name, _)| self.own.contains(&name))
                && seen.insert(lemma.clone())
        });
        lemmas
    }
}
