//! The engines on the clauses that `decide` makes of an update. These are sliced already, so an
//! invariant may speak of all its point's variables, and none of them has keys.

use std::time::Duration;

use super::attempt::Attempt;
use super::fixpoint::{Asker, Problem};
use super::view::View;
use super::{Context, Shape, kinds};
use crate::checker::certificate::Lemma;
use crate::checker::system::System;
use crate::checker::term::Term;

/// The strongest inductive lemmas of this shape. The system's goals only suggest candidates. None
/// if the solver gave up on a query.
pub fn strongest_lemmas(asker: Asker<'_>, system: &System, shape: Shape) -> Option<Vec<Vec<Term>>> {
    let views: Vec<View> = system.points.iter().map(View::whole).collect();
    let goals: Vec<usize> = kinds::goals(system).collect();
    let known = vec![Vec::new(); views.len()];
    let found = Problem::new(system, &views, &known, &goals).strongest(asker, shape).ok()?;
    let over_variables =
        |(view, own): (&View, &Vec<Term>)| own.iter().map(|it| view.lemma(it).body).collect();
    found.is_complete.then(|| views.iter().zip(&found.lemmas).map(over_variables).collect())
}

pub struct ForGoals {
    /// For each point. None if they prove no goal.
    pub lemmas: Option<Vec<Vec<Term>>>,
    /// With more time the Horn solver may do more.
    pub is_unfinished: bool,
}

/// What the Horn solver finds with so much time for each problem.
pub fn lemmas_for_goals(cx: Context<'_>, system: System, time: Duration) -> ForGoals {
    let mut attempt = Attempt::of_sliced(system);
    let goals = attempt.open.len();
    let is_unfinished = attempt.ask_horn_solver(cx, time).unwrap_or(true);
    let bodies = |own: Vec<Lemma>| own.into_iter().map(|lemma| lemma.body).collect();
    let helps = attempt.open.len() < goals;
    ForGoals {
        lemmas: helps.then(|| attempt.lemmas.into_iter().map(bodies).collect()),
        is_unfinished,
    }
}
