//! Keeps those of the proposed lemmas that are inductive together.
//!
//! A lemma is dropped when the first state or a move can break it. This ends only when the solver
//! has refuted that for the lemmas as they then stand, so by induction on the number of finished
//! tasks they hold between any two tasks of any order. If the solver has no answer, the location in
//! question keeps none.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::system::{Move, System, renaming};
use crate::decide::{Attempt, Context, Undecided};
use crate::term::{Substitution, Term};
use crate::tuning::TUNING;

const PURPOSE: &str = "an invariant of pending calls";

/// The moves from one location to another that share a query.
struct Edge<'s> {
    /// None for the way to the first state, which has no move.
    from: Option<usize>,
    to: Option<usize>,
    moves: Vec<&'s Move>,
    /// The number of its source's lemmas when it was last proved. They only get fewer.
    proved_for: Option<usize>,
}

/// `lemmas` has those of each location. Says whether the solver answered all queries.
pub fn keep_inductive(
    cx: Context<'_>,
    system: &System,
    known: &Term,
    lemmas: &mut [Vec<Term>],
) -> Attempt<bool> {
    lemmas.iter_mut().for_each(|own| own.retain(|lemma| system.is_of_state(lemma)));
    let (mut edges, mut is_answered) = (edges(system), true);
    loop {
        cx.check_time()?;
        let check = |edge: &mut Edge<'_>| {
            let given = edge.from.map_or(0, |from| lemmas[from].len());
            let is_due = edge.proved_for.replace(given) != Some(given);
            is_due.then(|| (edge.to, edge.kept(cx, system, known, lemmas)))
        };
        let checked: Vec<_> = edges.par_iter_mut().filter_map(check).collect();
        if checked.is_empty() {
            return Ok(is_answered);
        }
        for (to, kept) in checked {
            is_answered &= kept.is_some();
            let kept = kept.unwrap_or_default();
            match to {
                Some(to) => lemmas[to].retain(|lemma| kept.contains(lemma)),
                None if kept.is_empty() => {
                    let limit = TUNING.invariant_locations;
                    let reason = format!("the pending calls lead to over {limit} derivatives");
                    return Err(Undecided(reason));
                }
                None => {}
            }
        }
    }
}

impl Edge<'_> {
    /// The lemmas of its target that follow from those of its source. A derivative beyond the limit
    /// has just `false`. None if the solver has no answer.
    fn kept(
        &self,
        cx: Context<'_>,
        system: &System,
        known: &Term,
        lemmas: &[Vec<Term>],
    ) -> Option<FxHashSet<Term>> {
        let assumed: FxHashSet<&Term> = self.from.iter().flat_map(|&it| &lemmas[it]).collect();
        let premise = known.and(&Term::all(assumed.iter().copied().cloned()));
        let wanted = self.to.map_or(&[Term::FALSE][..], |to| &lemmas[to]);
        let outcome = |(guard, mut after): (Term, Substitution<'_>)| {
            let due = wanted.iter().map(|lemma| after.apply(lemma));
            (guard, due.map(|it| if assumed.contains(&it) { Term::TRUE } else { it }).collect())
        };
        let start =
            self.from.is_none().then(|| (Term::TRUE, renaming(&system.state, &system.first)));
        let ways = self.moves.iter().map(|one| (one.guard.clone(), one.after())).chain(start);
        let kept = cx.implied(&premise, &ways.map(outcome).collect::<Vec<_>>(), PURPOSE)?;
        Some(kept.into_iter().map(|position| wanted[position].clone()).collect())
    }
}

fn edges(system: &System) -> Vec<Edge<'_>> {
    let mut edges = vec![Edge { from: None, to: Some(0), moves: Vec::new(), proved_for: None }];
    let mut moves: Vec<&Move> = system.moves.iter().collect();
    moves.sort_by_key(|one| (one.from, one.to));
    for alike in moves.chunk_by(|one, other| (one.from, one.to) == (other.from, other.to)) {
        for some in alike.chunks(alike.len().div_ceil(TUNING.queries_for_an_edge)) {
            let (from, to) = (Some(some[0].from), some[0].to);
            edges.push(Edge { from, to, moves: some.to_vec(), proved_for: None });
        }
    }
    edges
}
