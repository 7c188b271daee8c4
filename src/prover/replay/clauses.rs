//! Which clauses a replay judges, and on which stretch.

use std::ops::Range;

use super::{Replay, Replayed, Ruling, Subject};
use crate::history::{Grant, Owner};
use crate::model::{Clause, Contract, Expr, Formula, Procedure, StmtKind, for_each_stmt};
use crate::semantics::{Check, CheckKind, Names};
use crate::syntax::Span;

impl Replay<'_> {
    pub(super) fn applies(&mut self, contract: &Contract, names: &Names) -> Replayed<bool> {
        Ok(self.meets(&contract.before, 0..names.entry, names)?
            && self.are_true(bodies(&contract.requires), names)?)
    }

    /// Whether the trace so far bears out what the proof has assumed here.
    pub(super) fn is_kept(&mut self, grant: Grant, subject: &Subject<'_>) -> Replayed<bool> {
        let (Subject { owner, call, names }, stretch) = (subject, self.stretch.clone());
        if let (Grant::Invariants(span), Owner::Body(procedure)) = (grant, owner) {
            let conditions = conditions_in(&self.values.program.procedures[*procedure]);
            let own = conditions.into_iter().filter(|condition| condition.statement == span);
            return self.are_true(own.map(|condition| condition.body), names);
        }
        for contract in &call.contracts {
            let is_kept = match grant {
                Grant::Past => self.applies(contract, names)?,
                Grant::Future => self.meets(&contract.after, stretch.clone(), names)?,
                _ => {
                    self.meets(&contract.during, stretch.clone(), names)?
                        && self.are_true(bodies(&contract.ensures), names)?
                }
            };
            if !is_kept {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The trace ends where `check` is judged. It arose in the state `site`.
    pub(super) fn is_broken(
        &mut self,
        check: &Check,
        site: usize,
        subject: &Subject<'_>,
    ) -> Replayed<bool> {
        let (Subject { owner, call, names }, program) = (subject, self.values.program);
        let steps = if check.kind == CheckKind::Before { 0 } else { site }..self.judge.last_state();
        let (mut formulas, mut conditions) = (Vec::new(), Vec::new());
        match (*owner, check.kind) {
            (Owner::Call(_), CheckKind::Applies) => return Ok(call.contracts.is_empty()),
            (Owner::Call(_), CheckKind::After) if call.has_several => {
                let paid =
                    call.contracts.iter().map(|it| self.meets(&it.after, steps.clone(), names));
                let paid: Vec<bool> = paid.collect::<Replayed<_>>()?;
                return Ok(!paid.is_empty() && !paid.contains(&true));
            }
            (Owner::Call(_), _) => {
                for Contract { before, requires, during, ensures, after, .. } in &call.contracts {
                    formulas.extend([before, during, after].into_iter().flatten());
                    conditions.extend(requires.iter().chain(ensures).map(|it| (it.span, &it.body)));
                }
            }
            (Owner::Event(event), _) => {
                let event = &program.events[event];
                formulas.extend(event.before.iter().chain(&event.after));
                conditions.extend(event.requires.iter().map(|it| (it.span, &it.body)));
            }
            (Owner::Body(procedure), _) => {
                let all = conditions_in(&program.procedures[procedure]).into_iter();
                conditions.extend(all.map(|it| (it.clause, it.body)));
            }
        }
        formulas.retain(|clause| clause.span == check.clause);
        let conditions = conditions.into_iter().filter(|it| it.0 == check.clause).map(|it| it.1);
        Ok(!(self.meets(formulas, steps, names)? && self.are_true(conditions, names)?))
    }

    fn meets<'c>(
        &mut self,
        clauses: impl IntoIterator<Item = &'c Clause<Formula>>,
        steps: Range<usize>,
        names: &Names,
    ) -> Replayed<bool> {
        let mut answers =
            clauses.into_iter().map(|it| self.judge.meets(&it.body, steps.clone(), names));
        answers.find(|answer| *answer != Ok(true)).unwrap_or(Ok(true)).map_err(Ruling::from)
    }

    fn are_true<'c>(
        &mut self,
        conditions: impl Iterator<Item = &'c Expr>,
        names: &Names,
    ) -> Replayed<bool> {
        let mut answers = conditions.map(|condition| self.judge.is_true(condition, names));
        answers.find(|answer| *answer != Ok(true)).unwrap_or(Ok(true)).map_err(Ruling::from)
    }
}

fn bodies(clauses: &[Clause<Expr>]) -> impl Iterator<Item = &Expr> {
    clauses.iter().map(|clause| &clause.body)
}

/// An `assert`, or one invariant of a loop.
struct Condition<'p> {
    statement: Span,
    clause: Option<Span>,
    body: &'p Expr,
}

fn conditions_in(procedure: &Procedure) -> Vec<Condition<'_>> {
    let mut found = Vec::new();
    for_each_stmt(&procedure.body, &mut |stmt| {
        let mut add = |clause, body| found.push(Condition { statement: stmt.span, clause, body });
        match &stmt.kind {
            StmtKind::Assert(body) => add(Some(stmt.span), body),
            StmtKind::While(it) => it.invariants.iter().for_each(|it| add(it.span, &it.body)),
            _ => {}
        }
    });
    found
}
