//! Inclusions between formulas that their syntax shows. They keep the automaton of a `mu` small.
//!
//! The rules are sound and none is complete: an inclusion that is missed only makes a monitor
//! accept less.

use std::convert::identity;
use std::slice::from_ref;

use super::formula::{Formula, Pattern};
use super::term::deep;
use crate::model::Head;

/// How often one line of reasoning may unfold a `mu` or a repetition.
const UNFOLDINGS: usize = 2;
const COMPARISONS: usize = 1000;

impl Formula {
    /// Only if every stretch that meets it meets `other`.
    pub fn is_within(&self, other: &Formula) -> bool {
        Comparisons(COMPARISONS).is_within(&[self], &[other], UNFOLDINGS)
    }

    /// Formulas whose conjunction is within it. A `mu` gets no stack inside a conjunction, so that is
    /// taken apart: `A B D & A C D` is within `A (B & C) D` if, on any one stretch, `A` can end and
    /// `D` can begin at one place only.
    pub fn factored(&self) -> Vec<Formula> {
        let factors = spliced(self, &[]);
        let place = factors.iter().position(|it| matches!(it, Formula::And(_)) && it.has_mu());
        match place.map(|place| (&factors[..place], factors[place], &factors[place + 1..])) {
            Some((before, both, after))
                if is_delimited(before.iter()) && is_delimited(after.iter().rev()) =>
            {
                let whole =
                    |part| Formula::chop([before, &[part], after].concat().into_iter().cloned());
                both.conjuncts().iter().map(whole).collect()
            }
            _ => vec![self.clone()],
        }
    }

    /// A recursive formula that it can begin with, and what may then follow: their chop is
    /// within it.
    pub fn front(&self) -> Option<(Formula, Formula)> {
        let (ways, anything) = (self.fronts(), Formula::anything());
        let front = ways.iter().map(|way| &way.0).find(|&front| *front != anything)?;
        let rests = ways.iter().filter(|way| way.0 == *front || way.0 == anything);
        Some((front.clone(), Formula::or(rests.map(|way| way.1.clone()))))
    }

    fn fronts(&self) -> Vec<(Formula, Formula)> {
        let before = |part: &Formula, later: &[Formula]| {
            let mut ways = deep(|| part.fronts());
            if ways.is_empty() && matches!(part, Formula::Or(_)) && part.has_mu() {
                ways.push((part.clone(), Formula::test(true)));
            }
            let longer = |rest: Formula| Formula::chop([&[rest], later].concat());
            ways.into_iter().map(|(front, rest)| (front, longer(rest))).collect::<Vec<_>>()
        };
        match self {
            Formula::Mu(..) => vec![(self.clone(), Formula::test(true))],
            Formula::Without(none) if none.is_empty() => vec![(self.clone(), self.clone())],
            Formula::Or(ways) => ways.iter().flat_map(Formula::fronts).collect(),
            Formula::Star(body) => before(body, from_ref(self)),
            Formula::Chop(factors) => (0..factors.len())
                .take_while(|&index| index == 0 || factors[index - 1].is_nullable())
                .flat_map(|index| before(&factors[index], &factors[index + 1..]))
                .collect(),
            _ => Vec::new(),
        }
    }

    /// Only if it holds on every single state.
    pub fn is_nullable(&self) -> bool {
        self.holds_now().is(true)
    }

    /// A formula with the same stretches, if it is a fixed point.
    fn unfolded(&self) -> Option<Formula> {
        match self {
            Formula::Mu(id, body) => Some(body.recurring(*id, self)),
            Formula::Star(body) => {
                let more = Formula::chop([(**body).clone(), self.clone()]);
                Some(Formula::or([Formula::test(true), more]))
            }
            _ => None,
        }
    }
}

/// How many are left.
struct Comparisons(usize);

impl Comparisons {
    /// Compares two chops, each given by its factors.
    fn is_within(&mut self, small: &[&Formula], big: &[&Formula], unfoldings: usize) -> bool {
        let Some((&own, own_rest)) = small.split_first() else {
            return big.iter().all(|factor| factor.is_nullable());
        };
        if self.0 == 0 {
            return false;
        }
        self.0 -= 1;
        let mut within = |small: &[&Formula], big: &[&Formula], cost: usize| {
            deep(|| self.is_within(small, big, unfoldings - cost))
        };
        if own.is_test(true) {
            return within(own_rest, big, 0);
        } else if matches!(own, Formula::Chop(_)) || own.alternatives().len() != 1 {
            return own.alternatives().iter().all(|way| within(&spliced(way, own_rest), big, 0));
        }
        let Some((&first, rest)) = big.split_first() else { return false };
        let unfolded = |factor: &Formula| (unfoldings > 0).then(|| factor.unfolded()).flatten();
        match first {
            Formula::Chop(_) => within(small, &spliced(first, rest), 0),
            Formula::Or(ways) => {
                ways.iter().any(|way| within(small, &spliced(way, rest), 0))
                    || unfolded(own).is_some_and(|it| within(&spliced(&it, own_rest), big, 1))
            }
            _ if own == first => {
                // Two stretches in a row that meet a gap or a repetition meet it together.
                let repeats =
                    matches!(first, Formula::Without(_) | Formula::Only(_) | Formula::Star(_));
                within(own_rest, rest, 0)
                    || repeats && within(own_rest, big, 0)
                    || first.is_nullable() && within(small, rest, 0)
            }
            _ => {
                first.is_nullable() && within(small, rest, 0)
                    || unfolded(first).is_some_and(|it| within(small, &spliced(&it, rest), 1))
            }
        }
    }
}

/// Whether these factors, read from one end of a stretch, can lead to one place only. Each takes
/// one step, or goes to the next declared event.
fn is_delimited<'a>(mut factors: impl Iterator<Item = &'a &'a Formula>) -> bool {
    std::iter::from_fn(|| {
        Some(match factors.next()? {
            Formula::Event(_) | Formula::Assignment | Formula::AnyStep => true,
            Formula::Only(none) if none.is_empty() => {
                matches!(factors.next(), Some(Formula::Event(Pattern { head: Head::Event(_), .. })))
            }
            _ => false,
        })
    })
    .all(identity)
}

/// The factors of `first`, and then `rest`.
fn spliced<'a>(first: &'a Formula, rest: &[&'a Formula]) -> Vec<&'a Formula> {
    let factors = if let Formula::Chop(factors) = first { factors } else { from_ref(first) };
    factors.iter().chain(rest.iter().copied()).collect()
}
