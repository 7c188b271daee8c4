//! One counterexample for each target that fails.

use super::countermodel;
use super::session::Session;
use super::work::Work;
use crate::model::{Procedure, Program, for_each_stmt};
use crate::outcome::Counterexample;
use crate::semantics::{Check, Run};
use crate::syntax::Span;
use crate::update::Obligation;

/// Each with the position of the target that is to blame. A real run comes first.
pub fn find(
    session: &Session,
    works: &[Work<'_>],
    run: Option<&Run>,
) -> Vec<(Option<usize>, Counterexample)> {
    let of_run = run.and_then(|run| Counterexample::of_run(&session.program, run));
    let blamed = of_run.as_ref().and_then(|found| to_blame(works, &found.broken));
    let others = works.iter().enumerate().filter(|(position, _)| Some(*position) != blamed);
    let countermodels = others.filter_map(|(position, work)| {
        let explained = work.refutations().iter().find_map(|it| countermodel::explain(session, it));
        Some((Some(position), explained.or_else(|| work.countermodel.clone())?))
    });
    of_run.map(|found| (blamed, found)).into_iter().chain(countermodels).collect()
}

/// The target that has left open the check that a run breaks. If none has, the check lies where the
/// calculus did not get to, and the run is one of `init`.
pub fn to_blame(works: &[Work<'_>], broken: &Check) -> Option<usize> {
    let has_it_open = |work: &Work<'_>| {
        work.effort().filter(|_| !work.is_proved()).is_some_and(|effort| {
            effort.open.keys().any(|&id| is_broken(&effort.judgment.obligations[id], broken))
        })
    };
    let is_open_init = |work: &Work<'_>| work.target.is_init() && !work.is_proved();
    works.iter().position(has_it_open).or_else(|| works.iter().position(is_open_init))
}

pub fn is_broken(obligation: &Obligation, broken: &Check) -> bool {
    let sites = &obligation.sites;
    broken.site.is_none_or(|site| sites.is_empty() || sites.contains(&site))
        && obligation.check().is_some_and(|own| own.is_same_clause(broken))
}

/// The procedure in whose body the statement stands.
pub fn holder(program: &Program, statement: Span) -> Option<&Procedure> {
    program.procedures.iter().find(|procedure| {
        let mut holds_it = false;
        for_each_stmt(&procedure.body, &mut |stmt| holds_it |= stmt.span == statement);
        holds_it
    })
}
