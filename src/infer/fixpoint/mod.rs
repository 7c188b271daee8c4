//! The strongest invariants of a given shape, found from below (Reps, Sagiv and Yorsh, "Symbolic
//! implementation of the best transformer", 2004).
//!
//! Every point starts as `false`. While a clause leads from the conjectures to a state outside
//! them, the solver's model of it becomes a sample, and the conjecture is weakened to take it in.
//! When no clause does, the conjectures are inductive.

mod script;
mod search;
mod walk;

pub use script::{setup, values};

use super::candidates::Mined;
use super::clause::{Clause, clauses};
use super::conjecture::{Conjecture, Shape};
use super::rates::{self, Changes};
use super::view::{Group, View};
use crate::checker::by_keys;
use crate::checker::certificate::Lemma;
use crate::checker::system::System;
use crate::checker::term::Term;
use crate::deadline::Deadline;
use crate::solver::{NoAnswer, Solver};

/// The solver, and how long it may work.
#[derive(Clone, Copy)]
pub struct Asker<'a> {
    pub solver: &'a Solver,
    pub deadline: Deadline,
    /// For one query, by the built-in Z3's own count.
    pub work: Option<u32>,
}

pub struct Problem<'a> {
    system: &'a System,
    views: &'a [View],
    known: &'a [Vec<Lemma>],
    clauses: Vec<Clause>,
    mined: Mined,
}

pub struct Found {
    /// For each point, over its features. Together they are inductive.
    pub lemmas: Vec<Vec<Term>>,
    /// Whether the solver answered every query.
    pub is_complete: bool,
    changes: Vec<Changes>,
}

impl<'a> Problem<'a> {
    /// The `known` lemmas are assumed, and the `goals` suggest candidates.
    pub fn new(
        system: &'a System,
        views: &'a [View],
        known: &'a [Vec<Lemma>],
        goals: &[usize],
    ) -> Self {
        let clauses = clauses(system, views, known, &[]);
        Problem { system, views, known, clauses, mined: Mined::of(system, views, goals) }
    }

    pub fn strongest(&self, asker: Asker<'_>, shape: Shape) -> Result<Found, NoAnswer> {
        let Problem { system, views, mined, .. } = self;
        let of_point = |(point, view)| Conjecture::all(system, point, view, mined, shape);
        let conjectures = views.iter().enumerate().map(of_point).collect();
        let mut found = self.solve(asker, &self.clauses, conjectures)?;
        if shape == Shape::Cases {
            self.add_rates(asker, &mut found)?;
        }
        Ok(found)
    }

    /// The search has shown at which rates pending calls change things. That suggests more forms,
    /// whose bounds are looked for with its lemmas as facts.
    fn add_rates(&self, asker: Asker<'_>, found: &mut Found) -> Result<(), NoAnswer> {
        let Problem { system, views, mined, .. } = self;
        let of_point = |point: usize| {
            let potentials = || mined.candidates(system, point, &views[point], true).forms;
            rates::forms(&system.points[point], &views[point], potentials, &found.changes[point])
        };
        let forms: Vec<Vec<Term>> = (0..views.len()).map(of_point).collect();
        if forms.iter().all(Vec::is_empty) {
            return Ok(());
        }
        let mut known = self.known.to_vec();
        for ((known, view), lemmas) in known.iter_mut().zip(*views).zip(&found.lemmas) {
            known.extend(by_keys(lemmas.iter().map(|lemma| view.lemma(lemma))));
        }
        let of_groups = |(view, forms): (&View, &Vec<Term>)| {
            let own = |group: &Group| if group.keys.is_empty() { &forms[..] } else { &[] };
            view.groups.iter().map(|group| Conjecture::of_bounds(group, own(group))).collect()
        };
        let conjectures = views.iter().zip(&forms).map(of_groups).collect();
        let more = self.solve(asker, &clauses(system, views, &known, &[]), conjectures)?;
        found.lemmas.iter_mut().zip(more.lemmas).for_each(|(own, more)| own.extend(more));
        Ok(())
    }
}
