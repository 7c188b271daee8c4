//! Goals on an update as one system of Horn clauses, for the engines that work back from a goal.
//!
//! A pass meets a set of pending calls before it knows what the goal needs of them. So it can leave
//! their invariant as an unknown predicate, and go on. Its way to fail is then a query over these
//! predicates. The lemmas that refute the query are proposed to a second pass, which keeps those
//! that it shows to be inductive, as it does with any others.

use rustc_hash::FxHashMap;

use super::Clauses;
use crate::checker::system::System;
use crate::checker::term;
use crate::decide::monitors::Monitors;
use crate::term::{Id, Term};
use crate::update::ObligationId;

#[derive(Default)]
pub struct GoalClauses {
    pub clauses: Clauses,
    /// Each point, and where it is.
    places: Vec<(usize, Location)>,
}

/// One derivative between the pending calls of a slice, as any pass would name it.
#[derive(PartialEq, Eq, Hash)]
pub struct Location {
    pub anchor: Id,
    pub variables: Vec<Term>,
    pub monitors: Monitors,
}

/// Lemmas for some locations.
pub type Proposals = FxHashMap<Location, Vec<Term>>;

impl GoalClauses {
    /// The invariant that is to be found for `point`.
    pub fn unknown(&mut self, point: usize, location: Location) -> Term {
        self.places.push((point, location));
        self.clauses.invariant(point)
    }

    pub fn has_unknowns(&self) -> bool {
        !self.places.is_empty()
    }

    pub fn add_failure(&mut self, obligation: ObligationId, failure: &Term) {
        self.clauses.add_goal(format!("obligation {obligation}"), failure);
    }

    /// `engine` gives the lemmas of each point, unless it has none that help.
    pub fn proposals(
        self,
        engine: impl FnOnce(System) -> Option<Vec<Vec<term::Term>>>,
    ) -> Option<Proposals> {
        let (found, mut all) = (self.clauses.lemmas(engine)?, Proposals::default());
        for (point, location) in self.places {
            all.entry(location).or_default().extend_from_slice(&found[point]);
        }
        Some(all)
    }
}
