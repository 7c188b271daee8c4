//! Finds the checks that no run gets to, from what a whole proof knows.
//!
//! Each check gets an `assert false` before it, as a *marker*. The checker does not assume what it
//! asserts, so the markers add conditions and change no other. The proof's lemmas thus remain
//! invariants, and a marker whose conditions all hold under them is never reached. An enumeration
//! has no lemmas, and then `true` is the invariant everywhere.

use std::collections::{BTreeMap, BTreeSet};

use super::certify::proof_of;
use super::session::Session;
use super::work::Work;
use crate::checker::certificate::Proof;
use crate::checker::system::Layout;
use crate::checker::{conditions, failure, read_invariants};
use crate::deadline::Deadline;
use crate::infer::Decider;
use crate::model::{Expr, Stmt, StmtKind, Try, Value};
use crate::syntax::Span;

/// Those of the statements `checks` that surely no run of the target gets to.
pub fn unreachable(
    session: &Session,
    work: &Work<'_>,
    checks: &BTreeSet<Span>,
    deadline: Deadline,
) -> BTreeSet<Span> {
    if checks.is_empty() {
        return BTreeSet::new();
    }
    let (layout, lemmas) = match proof_of(work) {
        Some(Proof::Invariants { layout, lemmas }) => (layout, lemmas),
        _ => (&Layout { pooled: true, ..Layout::default() }, &BTreeMap::new()),
    };
    let mut marked = session.program.clone();
    marked.procedures.iter_mut().for_each(|procedure| mark(&mut procedure.body, checks));
    let Ok(system) = conditions(&marked, work.target, layout, deadline) else {
        return BTreeSet::new();
    };
    let (invariants, mut dead) = (read_invariants(&system, lemmas), checks.clone());
    let mut decider = Decider::new(&session.plain_solver, deadline);
    for condition in system.conditions.iter().filter(|it| it.conclusion.is(false)) {
        let Some(span) = condition.span.filter(|span| dead.contains(span)) else { continue };
        if deadline.has_passed()
            || decider
                .may_be_sat(&failure(condition, &invariants, &invariants), deadline)
                .unwrap_or(true)
        {
            dead.remove(&span);
        }
    }
    dead
}

fn mark(block: &mut Vec<Stmt>, checks: &BTreeSet<Span>) {
    for mut stmt in std::mem::take(block) {
        let inner: Vec<&mut Vec<Stmt>> = match &mut stmt.kind {
            StmtKind::While(repeated) => vec![&mut repeated.body],
            StmtKind::If(_, then, otherwise) => vec![then, otherwise],
            StmtKind::Try(Try { body, catch, finally }) => {
                [body, finally].into_iter().chain(catch).collect()
            }
            _ => Vec::new(),
        };
        inner.into_iter().for_each(|inner| mark(inner, checks));
        if checks.contains(&stmt.span) {
            let kind = StmtKind::Assert(Expr::Literal(Value::Bool(false)));
            block.push(Stmt { kind, span: stmt.span });
        }
        block.push(stmt);
    }
}
