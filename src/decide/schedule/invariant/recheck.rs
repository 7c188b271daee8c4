//! Keeps those of the proposed lemmas that are inductive together.
//!
//! A lemma is dropped when the first state or a move can break it. This ends only when the solver
//! has refuted that for the lemmas as they then stand, so by induction on the number of finished
//! tasks they hold between any two tasks of any order. If the solver has no answer, the location in
//! question keeps none.

use rustc_hash::FxHashSet;

use super::system::{Move, System, renaming};
use crate::decide::{Attempt, Context, Undecided};
use crate::term::{Substitution, Term};
use crate::tuning::TUNING;

const PURPOSE: &str = "an invariant of pending calls";

/// The ways from one location to another that share a query.
struct Edge {
    /// None for the way to the first state.
    from: Option<usize>,
    to: Option<usize>,
    /// Each with its guard.
    ways: Vec<(Term, Substitution<'static>)>,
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
    let given = |edge: &Edge, lemmas: &[Vec<Term>]| edge.from.map_or(0, |it| lemmas[it].len());
    let mut last = 0;
    loop {
        let mut in_turn = (0..edges.len()).map(|later| (last + later) % edges.len());
        let due = in_turn.find(|&it| edges[it].proved_for != Some(given(&edges[it], lemmas)));
        let Some(index) = due else { return Ok(is_answered) };
        let edge = &mut edges[index];
        last = index + 1;
        cx.check_time()?;
        edge.proved_for = Some(given(edge, lemmas));
        let assumed: FxHashSet<&Term> = edge.from.iter().flat_map(|&it| &lemmas[it]).collect();
        let premise = known.and(&Term::all(assumed.iter().copied().cloned()));
        let wanted = edge.to.map_or(vec![Term::FALSE], |to| lemmas[to].clone());
        let outcome = |(guard, after): &mut (Term, Substitution<'_>)| {
            let due = wanted.iter().map(|lemma| after.apply(lemma));
            (
                guard.clone(),
                due.map(|it| if assumed.contains(&it) { Term::TRUE } else { it }).collect(),
            )
        };
        let kept =
            cx.implied(&premise, &edge.ways.iter_mut().map(outcome).collect::<Vec<_>>(), PURPOSE);
        is_answered &= kept.is_some();
        let kept: Vec<Term> = kept.into_iter().flatten().map(|it| wanted[it].clone()).collect();
        match edge.to {
            Some(to) => lemmas[to] = kept,
            None if kept.is_empty() => {
                let limit = TUNING.invariant_locations;
                return Err(Undecided(format!(
                    "the pending calls lead to over {limit} derivatives"
                )));
            }
            None => {}
        }
    }
}

fn edges(system: &System) -> Vec<Edge> {
    let start = (Term::TRUE, renaming(&system.state, &system.first));
    let mut edges = vec![Edge { from: None, to: Some(0), ways: vec![start], proved_for: None }];
    let mut moves: Vec<&Move> = system.moves.iter().collect();
    moves.sort_by_key(|one| (one.from, one.to));
    for alike in moves.chunk_by(|one, other| (one.from, one.to) == (other.from, other.to)) {
        for some in alike.chunks(alike.len().div_ceil(TUNING.queries_for_an_edge)) {
            let ways = some.iter().map(|one| (one.guard.clone(), one.after())).collect();
            edges.push(Edge { from: Some(some[0].from), to: some[0].to, ways, proved_for: None });
        }
    }
    edges
}
