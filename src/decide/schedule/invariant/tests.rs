//! Families against their members, and what a lemma may name. `prover::tests::invariants` has the whole.

use rustc_hash::FxHashSet;

use super::families::{Behaviour, Family, group};
use super::system::System;
use crate::term::tests::{Generator, symbol};
use crate::term::{
    Binder, Binders, Id, Identity, Selection, Sort, Substitution, Supply, Symbol, Term,
};

const ANCHOR: Id = Id(9);
/// The id of the schedule's first entry.
const VARYING: u32 = 10;

fn x() -> Term {
    symbol(VARYING, Sort::Int)
}

fn y() -> Term {
    symbol(VARYING + 1, Sort::Int)
}

fn families(terms: impl IntoIterator<Item = Vec<Term>>, named: Option<&[Term]>) -> Vec<Family> {
    let behaviours: Vec<Behaviour> =
        terms.into_iter().map(|terms| Behaviour { layout: 0, terms }).collect();
    group(&behaviours, &Binder::from_iter([Id(VARYING), Id(VARYING + 1)]), named)
}

fn id(symbol: &Symbol) -> u32 {
    symbol.identity.id().unwrap().0
}

fn values_of(family: &Family, member: usize) -> Vec<(Term, Term)> {
    family.parameters.iter().map(|it| (it.symbol.clone(), it.values[member].clone())).collect()
}

#[test]
fn a_family_with_a_members_values_does_what_the_member_does() {
    let mut with_parameters = 0;
    for seed in 0..300 {
        let mut generator = Generator { linear: true, ..Generator::new(seed) };
        let written = [Sort::Bool, Sort::Int].map(|sort| generator.term(sort, 3));
        // The symbols with id 0 are the arguments, those with id 1 are fixed, and the others vary.
        let members: Vec<Vec<Term>> = (0..12)
            .map(|_| {
                let arguments = generator.assignment();
                let mut call = Substitution::new(Selection::ALL, |term, it| match id(it) {
                    0 => Some(term.replaced(&arguments)),
                    1 => None,
                    _ => Some(symbol(VARYING, it.sort)),
                });
                written.iter().map(|term| call.apply(term)).collect()
            })
            .collect();
        let state = generator.assignment();
        let value = |term: &Term| {
            let of_symbol =
                |_: &Term, it: &Symbol| Some(symbol(id(it).min(2), it.sort).replaced(&state));
            Substitution::new(Selection::ALL, of_symbol).apply(term)
        };
        for family in families(members.clone(), None) {
            with_parameters += usize::from(!family.parameters.is_empty());
            let domain = family.domain(&FxHashSet::default());
            for (position, &member) in family.members.iter().enumerate() {
                let own = values_of(&family, position);
                assert!(!value(&domain.replaced(&own)).is_false(), "seed {seed}");
                for (general, special) in family.terms.iter().zip(&members[member]) {
                    let values = [value(&general.replaced(&own)), value(special)];
                    assert!(
                        values[0] == values[1] || !values.iter().all(Term::is_literal),
                        "seed {seed}"
                    );
                }
            }
        }
    }
    assert!(with_parameters > 100, "{with_parameters}");
}

#[test]
fn numbers_that_depend_on_one_argument_share_one_parameter() {
    let call = |k: i64| vec![x().at_most(&Term::Small(k - 1)).ite(&Term::Small(3 * k), &y())];
    let [family] = &families((1..=50).map(call), None)[..] else { panic!("one family") };
    assert_eq!((family.members.len(), family.parameters.len()), (50, 1));
}

#[test]
fn unknown_arguments_make_one_family_however_their_comparisons_are_written() {
    let supply = Supply::first(Id(0));
    let call = |_| {
        let unknown = supply.fresh(Sort::Int, "unknown");
        vec![unknown.less_than(&x()).ite(&unknown, &y())]
    };
    assert_eq!(families((0..40).map(call), None).len(), 1);
}

#[test]
fn comparisons_with_numbers_and_with_unknown_values_make_two_families() {
    let call = |bound: Term| vec![x().at_most(&bound).ite(&x(), &y())];
    let bounds = (1..=20).map(Term::Small).flat_map(|k| [symbol(0, Sort::Int).minus(&k), k]);
    let sizes: Vec<usize> =
        families(bounds.map(call), None).iter().map(|it| it.members.len()).collect();
    assert_eq!(sizes, [20, 20]);
}

#[test]
fn extreme_and_named_tasks_are_followed_apart() {
    let found = families((1..=50).map(|k| vec![Term::Small(k)]), Some(&[Term::Small(7)]));
    let sizes: Vec<(usize, usize)> =
        found.iter().map(|it| (it.members[0], it.members.len())).collect();
    assert_eq!(sizes, [(0, 1), (6, 1), (49, 1), (1, 47)]);
}

#[test]
fn a_lemma_may_not_name_what_a_task_chooses() {
    let (locations, families, moves, counters, counted_by) = Default::default();
    let (state, first) = (vec![x()], vec![Term::Small(0)]);
    let system = System {
        locations,
        state,
        variables: 1,
        first,
        families,
        moves,
        counters,
        counted_by,
        anchor: ANCHOR,
        around: Binders::new(Binder::from_iter([Id(0), ANCHOR])),
    };
    assert!(system.is_of_state(&x().equals(&symbol(0, Sort::Int))));
    assert!(!system.is_of_state(&x().equals(&y())));
    assert!(!system.is_of_state(&x().equals(&Identity::Local(0).term(Sort::Int, "chosen"))));
    // What a task of an earlier schedule chose is older, but out of scope.
    assert!(!system.is_of_state(&x().equals(&symbol(1, Sort::Int))));
}

#[test]
fn a_test_of_an_unknown_argument_stays_a_test_of_the_parameter() {
    let supply = Supply::first(Id(0));
    let call = |_| {
        let unknown = supply.fresh(Sort::Int, "unknown");
        vec![Term::Small(0).less_than(&unknown).ite(&x().plus(&unknown), &x())]
    };
    let [family] = &families((0..40).map(call), None)[..] else { panic!("one family") };
    assert_eq!(family.parameters.len(), 1);
}
