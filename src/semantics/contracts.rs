//! Which clauses are judged on which stretch, and which check a false one breaks.

use std::ops::Range;

use super::evaluate::{Scope, World};
use super::judge::Judgment;
use super::run::Broken;
use super::{Check, CheckKind, Ending, Limit};
use crate::model::{Clause, Contract, Event, Expr, Formula, Procedure, Value};
use crate::syntax::Span;

/// A call or an event, as far as its clauses can see it.
pub struct Occurrence {
    /// Its arguments, and after them a call's other locals.
    pub locals: Vec<Value>,
    pub result: Option<Value>,
    /// Its first step, and the last one that has been made.
    pub steps: (usize, usize),
    pub site: Option<Span>,
}

/// An `after` that is judged when the run ends.
pub struct Debt<'a> {
    pub occurrence: Occurrence,
    /// Owners with their clauses. All the clauses of one of them must hold.
    pub options: Vec<(&'a str, &'a [Clause<Formula>])>,
}

/// A clause that is false.
struct Failure {
    kind: CheckKind,
    clause: Option<Span>,
    fault: Option<usize>,
}

type Judged = Result<Option<Failure>, Limit>;

impl Occurrence {
    pub fn scope(&self, now: usize) -> Scope<'_> {
        let (locals, result) = (self.locals.as_slice(), self.result.as_ref());
        Scope { locals, now, entry: self.steps.0, result, observed: &[] }
    }

    fn demand(&self, owner: &str, failure: Option<Failure>) -> Result<(), Ending> {
        let Some(Failure { kind, clause, fault }) = failure else { return Ok(()) };
        Err(Ending::Broken(Box::new(Broken {
            check: Check { kind, owner: owner.to_owned(), clause, site: self.site },
            fault: fault.or(Some(self.steps.1)),
            focus: Some(self.steps),
        })))
    }
}

impl World<'_> {
    pub fn check_event(&mut self, event: &Event, occurrence: &Occurrence) -> Result<(), Ending> {
        occurrence.demand(&event.name, self.before(&event.before, occurrence)?)
    }

    /// Gives the contracts that apply.
    pub fn check_start<'p>(
        &mut self,
        procedure: &'p Procedure,
        call: &Occurrence,
    ) -> Result<Vec<&'p Contract>, Ending> {
        let mut applying = Vec::new();
        for contract in &procedure.contracts {
            let failure = match self.before(&contract.before, call)? {
                None => self.conditions(CheckKind::Requires, &contract.requires, call)?,
                failure => failure,
            };
            if failure.is_none() {
                applying.push(contract);
            } else if procedure.contracts.len() == 1 {
                call.demand(&contract.title, failure)?;
            }
        }
        if let (Some(first), []) = (procedure.contracts.first(), applying.as_slice()) {
            let failure =
                Failure { kind: CheckKind::Applies, clause: Some(first.span), fault: None };
            call.demand(&procedure.name, Some(failure))?;
        }
        Ok(applying)
    }

    pub fn check_pop(&mut self, applying: &[&Contract], call: &Occurrence) -> Result<(), Ending> {
        for contract in applying {
            let inside = call.steps.0 + 1..call.steps.1;
            let failure = match self.formulas(CheckKind::During, &contract.during, inside, call)? {
                None => self.conditions(CheckKind::Ensures, &contract.ensures, call)?,
                failure => failure,
            };
            call.demand(&contract.title, failure)?;
        }
        Ok(())
    }

    /// If no option is paid, blames the first.
    pub fn check_debt(&mut self, Debt { occurrence, options }: &Debt) -> Result<(), Ending> {
        let end = self.trace.last_state();
        let mut verdict = Ok(());
        for (owner, clauses) in options {
            let future = occurrence.steps.1 + 1..end;
            match self.formulas(CheckKind::After, clauses, future, occurrence)? {
                None => return Ok(()),
                Some(failure) => {
                    let failure = Failure { fault: failure.fault.or(Some(end - 1)), ..failure };
                    verdict = verdict.and(occurrence.demand(owner, Some(failure)));
                }
            }
        }
        verdict
    }

    fn before(&mut self, clauses: &[Clause<Formula>], of: &Occurrence) -> Judged {
        let state = of.steps.0;
        first_failure(CheckKind::Before, clauses, |body| {
            self.judge_past(body, state, &of.scope(state))
        })
    }

    fn formulas(
        &mut self,
        kind: CheckKind,
        clauses: &[Clause<Formula>],
        steps: Range<usize>,
        of: &Occurrence,
    ) -> Judged {
        first_failure(kind, clauses, |body| self.judge(body, steps.clone(), &of.scope(steps.start)))
    }

    fn conditions(&mut self, kind: CheckKind, clauses: &[Clause<Expr>], of: &Occurrence) -> Judged {
        first_failure(kind, clauses, |body| {
            let holds = self.is_true(body, &of.scope(of.steps.1))?;
            Ok(if holds { Judgment::Holds } else { Judgment::Fails(None) })
        })
    }
}

fn first_failure<T>(
    kind: CheckKind,
    clauses: &[Clause<T>],
    mut judge: impl FnMut(&T) -> Result<Judgment, Limit>,
) -> Judged {
    for clause in clauses {
        if let Judgment::Fails(fault) = judge(&clause.body)? {
            return Ok(Some(Failure { kind, clause: clause.span, fault }));
        }
    }
    Ok(None)
}
