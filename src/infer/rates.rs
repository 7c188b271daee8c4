//! Forms that pending calls may never raise: a potential (Tarjan 1985), plus the most that the
//! calls which are left can still add to it.
//!
//! What a call of each bag adds at most is read off the steps of random walks. These are guesses
//! like any other form, and Houdini finds out whether they have a bound.

use std::collections::BTreeSet;
use std::mem::discriminant;

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::linear::{Linear, evaluate};
use super::view::View;
use crate::checker::system::{Point, PointKind, Role, Variable};
use crate::checker::term::{Name, Term};
use crate::tuning::TUNING;

/// By how much single steps have changed each feature of one point.
pub type Changes = BTreeSet<Vec<BigInt>>;

/// `candidates` gives forms over the point's features. The results count from where the cycle
/// began, as far as that is a feature.
pub fn forms(
    point: &Point,
    view: &View,
    candidates: impl FnOnce() -> Vec<Term>,
    changes: &Changes,
) -> Vec<Term> {
    if changes.is_empty() || point.kind != PointKind::Schedule {
        return Vec::new();
    }
    let features = |is_wanted: &dyn Fn(&Variable) -> bool| -> Vec<Term> {
        let is_its =
            |&it: &usize| view.variable(it).is_some_and(|it| is_wanted(&point.variables[it]));
        (0..view.features.len()).filter(is_its).map(|index| view.feature(index)).collect()
    };
    let [own, counts, sums] = [Role::Program, Role::Count, Role::Sum].map(|role| {
        features(&|it| discriminant(&it.role) == discriminant(&role) && it.entry_of.is_none())
    });
    let mut potentials = candidates();
    potentials.retain(|form| Linear::of(form).parts.keys().all(|it| own.contains(it)));
    potentials.truncate(TUNING.potentials);
    let at_entry = |feature: &Term| {
        let Name::Argument(index) = feature.as_name()? else { return None };
        features(&|it| it.entry_of.is_some() && it.entry_of == view.variable(index)).pop()
    };
    let since_entry = |mut form: Linear| {
        for (feature, factor) in form.parts.clone() {
            at_entry(&feature).inspect(|first| form.add(first, &-factor));
        }
        form.term()
    };
    with_reserves(&potentials, &counts, &sums, changes).into_iter().map(since_entry).collect()
}

/// Each potential with the reserves of all bags, and with those of the bags whose calls only ever
/// add. The other calls may set it anew, as long as they leave room for these.
fn with_reserves(
    potentials: &[Term],
    counts: &[Term],
    sums: &[Term],
    changes: &Changes,
) -> BTreeSet<Linear> {
    let taken_from = |count: &Term| -> Vec<&[BigInt]> {
        changes.iter().map(Vec::as_slice).filter(|it| evaluate(count, it).is_negative()).collect()
    };
    let bags: Vec<(&Term, Vec<&[BigInt]>)> = counts.iter().map(|it| (it, taken_from(it))).collect();
    let with_reserve = |potential: Term| {
        let alone = Linear::of(&potential);
        let (mut of_all, mut of_steady) = (alone.clone(), alone.clone());
        for (count, steps) in &bags {
            let reserve = reserve(&potential, count, sums, steps);
            of_all.add(&reserve, &1.into());
            let both = potential.plus(&reserve);
            if steps.iter().all(|step| evaluate(&both, step).is_zero()) {
                of_steady.add(&reserve, &1.into());
            }
        }
        let whole = of_all.term();
        let never_rises = changes.iter().all(|it| !evaluate(&whole, it).is_positive());
        let forms = never_rises.then_some(of_all).into_iter().chain([of_steady]);
        forms.filter(move |form| *form != alone)
    };
    potentials.iter().flat_map(|it| [it.clone(), it.scaled(-1)]).flat_map(with_reserve).collect()
}

/// A multiple of the bag's count, perhaps with one of its sums, that falls in each of these steps
/// by as much as the potential rises. Of those, the one that falls least.
fn reserve(potential: &Term, count: &Term, sums: &[Term], steps: &[&[BigInt]]) -> Term {
    let own = sums.iter().filter(|sum| steps.iter().any(|step| !evaluate(sum, step).is_zero()));
    let shares = own.flat_map(|sum| [sum.clone(), sum.scaled(-1)]);
    let reserves = [Term::int(0)].into_iter().chain(shares).map(|share| {
        let rest = potential.plus(&share);
        let rate = steps.iter().map(|step| evaluate(&rest, step)).max().unwrap_or_default();
        share.plus(&count.scaled(rate))
    });
    let fall = |reserve: &Term| -steps.iter().map(|step| evaluate(reserve, step)).sum::<BigInt>();
    reserves.min_by_key(fall).unwrap_or_else(|| Term::int(0))
}
