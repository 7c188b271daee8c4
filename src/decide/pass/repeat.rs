//! Any number of a loop's rounds, by reachability in the graph of the monitor's derivatives.
//!
//! An edge is one round from an arbitrary state that meets the loop's invariant, and is labelled
//! with the condition under which the round moves the monitor so. Every run of the loop is a path
//! in this graph. Cutting the cycles out of a path keeps its end and drops only conditions, so the
//! simple paths reach every derivative that the loop can, under conditions that are no stronger.

use rustc_hash::FxHashMap;

use super::{Case, Cases, Effect, Outcomes, Walker};
use crate::decide::monitors::Monitors;
use crate::decide::{Attempt, Undecided};
use crate::logic::Formula;
use crate::term::{Id, Identity, Kind, Selection, Substitution, Supply, Term};
use crate::tuning::TUNING;
use crate::update::Fragment;

pub struct Rounds<'a> {
    anchor: Id,
    supply: Supply,
    round: &'a Fragment,
    context: Term,
    moves: FxHashMap<Monitors, Vec<Case>>,
}

impl<'a> Rounds<'a> {
    pub fn new(walker: &Walker<'_>, anchor: Id, round: &'a Fragment, context: Term) -> Self {
        Self { anchor, supply: walker.supply(anchor), round, context, moves: FxHashMap::default() }
    }

    /// A shortest way to a derivative leaves each other one at most once. So one copy of the round
    /// for each derivative is enough, and so are as many passes as there are derivatives.
    pub fn from(&mut self, walker: &mut Walker<'_>, start: &Monitors) -> Attempt<Outcomes> {
        let derivatives = self.reachable(walker, start)?;
        let mut reached = walker.unmoved(start).cases;
        let mut frontier = reached.clone();
        for _ in 1..derivatives {
            walker.cx.check_time()?;
            let ways = frontier.iter().flat_map(|case| {
                self.moves
                    .get(&case.monitors)
                    .into_iter()
                    .flatten()
                    .map(move |round| case.then(round))
            });
            let is_new =
                |way: &Case| reached.find(&way.monitors).is_none_or(|known| !known.guard.is_true());
            frontier = ways.filter(is_new).collect::<Cases>();
            reached.extend(frontier.iter().cloned());
        }
        Ok(Outcomes { cases: reached, ..Outcomes::default() })
    }

    /// Fills in the moves of all derivatives that `start` leads to, and counts them.
    fn reachable(&mut self, walker: &mut Walker<'_>, start: &Monitors) -> Attempt<usize> {
        let (mut found, mut next) = (vec![start.clone()], 0);
        while let Some(monitors) = found.get(next).cloned() {
            // Only a search for a countermodel follows open formulas, which grow with every round.
            let limit = if monitors.formulas().any(Formula::is_open) {
                TUNING.observations_kept
            } else if monitors.formulas().any(Formula::has_mu) {
                TUNING.recursive_loop_derivatives
            } else {
                TUNING.loop_derivatives
            };
            if next >= limit {
                let reason = format!("the rounds of a loop lead to over {limit} derivatives");
                return if walker.is_refuting() { Ok(next) } else { Err(Undecided(reason)) };
            }
            if !self.moves.contains_key(&monitors) {
                let moves = self.one_round(walker, &monitors, next >= TUNING.observations_kept)?;
                self.moves.insert(monitors.clone(), moves);
            }
            for way in &self.moves[&monitors] {
                if !found.contains(&way.monitors) {
                    found.push(way.monitors.clone());
                }
            }
            next += 1;
        }
        Ok(next)
    }

    fn one_round(
        &self,
        walker: &mut Walker<'_>,
        monitors: &Monitors,
        forget: bool,
    ) -> Attempt<Vec<Case>> {
        walker.open_loops.push(self.anchor);
        let effect = Effect::of(walker, self.round, &[], monitors, &self.context);
        walker.open_loops.pop();
        let effect = effect?;
        let choices = self.supply.open();
        let mut copy = Substitution::new(Selection::of_kinds(&[Kind::Local]), |_, symbol| {
            let Identity::Local(position) = symbol.identity else { return None };
            Some(choices.copy(position, symbol))
        });
        let is_local = |term: &Term| term.has(&[Kind::Local]);
        let mut moves = Vec::new();
        for mut way in effect.ways() {
            if forget && !walker.is_refuting() {
                way.monitors = way.monitors.forgetting(is_local);
            }
            let way = way.substituted(&mut copy);
            let is_growing =
                way.monitors.formulas().any(|formula| formula.has_mu() || formula.reads_state());
            let purpose = "whether a loop's round can move a goal";
            if way.monitors != *monitors
                && (!is_growing || walker.cx.may_hold(&self.context.and(&way.guard), purpose))
            {
                moves.push(way);
            }
        }
        Ok(moves)
    }
}
