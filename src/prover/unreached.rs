//! Warns of checks that hold only because no run gets to them.

use std::collections::{BTreeMap, BTreeSet};

use super::reachability;
use super::session::Session;
use super::target::belongs_to_init;
use super::work::Work;
use crate::calculus::raises_check;
use crate::deadline::Deadline;
use crate::model::{Expr, ProcId, Procedure, Program, Stmt, StmtKind, Value, for_each_stmt};
use crate::syntax::{Diagnostic, Span};
use crate::tuning::TUNING;

/// The most places that one warning points to beside its own.
const MOST_RELATED: usize = 8;

/// Whether in some proof a run may get to a statement (false) or past it (true). A statement that
/// no proof executes is missing.
pub type Reached = BTreeMap<(Span, bool), bool>;

/// What is known of the statements of a target that has a whole proof.
pub fn of_whole_proof(session: &Session, work: &Work<'_>, deadline: Deadline) -> Reached {
    let (program, mut statements, mut checks) = (&session.program, Vec::new(), BTreeSet::new());
    for procedure in covered(program, work).map(|id| &program.procedures[id]) {
        for_each_stmt(&procedure.body, &mut |stmt| statements.push(stmt.span));
        checks.extend(checks_of(session, procedure));
    }
    let dead =
        reachability::unreachable(session, work, &checks, deadline.within(TUNING.unreached_time));
    let known = |span: Span| [((span, false), !dead.contains(&span)), ((span, true), true)];
    statements.into_iter().flat_map(known).collect()
}

/// One warning for each procedure that has such checks.
pub fn warnings(session: &Session, works: &[Work<'_>], reached: &Reached) -> Vec<Diagnostic> {
    let program = &session.program;
    let checked: BTreeSet<ProcId> = works.iter().flat_map(|work| covered(program, work)).collect();
    let warning = |id: ProcId| {
        let mut unreached = checks_of(session, &program.procedures[id]);
        unreached.retain(|&span| reached.get(&(span, false)) != Some(&true));
        let (first, others) = unreached.split_first()?;
        let mut warning = Diagnostic::warning(*first, "no run reaches this check")
            .with_help("it holds whatever it says; look at the conditions and loops before it");
        let others = others.iter().take(MOST_RELATED);
        warning.related.extend(others.map(|span| (*span, "nor this one".to_owned())));
        Some(warning)
    };
    checked.into_iter().filter_map(warning).collect()
}

/// The statements that are worth a warning. With `--only`, a proof that is left out may reach any.
fn checks_of(session: &Session, procedure: &Procedure) -> Vec<Span> {
    let mut checks = Vec::new();
    if session.options.only.is_none() {
        for_each_stmt(&procedure.body, &mut |stmt| {
            if raises_check(&session.program, stmt) && !marks_dead_branch(procedure, stmt) {
                checks.push(stmt.span);
            }
        });
    }
    checks
}

/// The procedures whose bodies the proof of a target may go through.
fn covered(program: &Program, work: &Work<'_>) -> impl Iterator<Item = ProcId> {
    let own = work.target.procedure;
    let callees = program.procedures[own].frame.calls.iter().copied();
    let is_inlined =
        |id: &ProcId| program.procedures[*id].contracts.is_empty() || belongs_to_init(program, *id);
    callees.filter(is_inlined).chain([own])
}

/// An `assert false` within a block is meant not to be reached.
fn marks_dead_branch(procedure: &Procedure, stmt: &Stmt) -> bool {
    matches!(stmt.kind, StmtKind::Assert(Expr::Literal(Value::Bool(false))))
        && procedure.body.iter().all(|outermost| outermost.span != stmt.span)
}
