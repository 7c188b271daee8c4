//! The Liskov order among a file's contracts, and the class of each.

use rayon::prelude::*;

use super::effort::Effort;
use super::session::Session;
use super::{Checked, countermodel, liskov};
use crate::calculus::Signature;
use crate::decide::Context;
use crate::decide::induct::Orders;
use crate::model::{Contract, ProcId};
use crate::options::Engine;
use crate::outcome::{ContractClass, Refinement, Refinements, Status};
use crate::semantics::CheckKind;
use crate::smt;
use crate::syntax::Diagnostic;

type Named<'a> = (ProcId, &'a Contract);

pub fn order(session: &Session, pair: Option<[String; 2]>) -> Checked<Refinements> {
    let contracts: Vec<Named<'_>> = match &pair {
        Some([one, other]) => vec![find(session, one)?, find(session, other)?],
        None => session.contracts().collect(),
    };
    let types = |named: &Named<'_>| Signature::of(&session.program.procedures[named.0]).types();
    if pair.is_some() && types(&contracts[0]) != types(&contracts[1]) {
        let message =
            "these contracts cannot be compared: their procedures differ in parameters or result";
        return Err(vec![Diagnostic::error(contracts[1].1.span, message)]);
    }
    let indices = 0..contracts.len();
    let pairs = indices.clone().flat_map(|one| indices.clone().map(move |other| (one, other)));
    let pairs: Vec<(usize, usize)> = pairs
        .filter(|&(one, other)| one != other && types(&contracts[one]) == types(&contracts[other]))
        .collect();
    let compare = |&(one, other): &(usize, usize)| {
        refinement(session, contracts[one], contracts[other].1, pair.is_some())
    };
    Ok(Refinements {
        comparisons: pairs.par_iter().map(compare).collect(),
        contracts: contracts.par_iter().map(|&named| classify(session, named)).collect(),
    })
}

fn find<'a>(session: &'a Session, name: &str) -> Checked<Named<'a>> {
    let matching: Vec<Named<'a>> = session
        .contracts()
        .filter(|&(id, contract)| session.is_named(id, contract, name))
        .collect();
    match (matching.iter().find(|named| named.1.title == name), matching.as_slice()) {
        (Some(exact), _) | (None, [exact]) => Ok(*exact),
        (None, []) => Err(session.no_such_contract(name)),
        (None, [first, ..]) => {
            let error =
                Diagnostic::error(first.1.span, format!("`{name}` names several contracts"));
            Err(vec![error.with_help(format!("give a whole title, such as \"{}\"", first.1.title))])
        }
    }
}

fn refinement(
    session: &Session,
    (procedure, specific): Named<'_>,
    general: &Contract,
    with_trace: bool,
) -> Refinement {
    let mut effort = liskov::compare(session, session.context(), procedure, specific, general);
    let cx = Context { effort: smt::Effort::Full, ..session.context() };
    if cx.options.engine != Engine::Unroll {
        effort.refute(cx, Orders::FEW);
    }
    if cx.options.engine != Engine::Induct {
        effort.unroll(cx);
    }
    let failed = effort.open.keys().copied().min_by_key(|&id| effort.status(id) != Status::Failed);
    let found = failed.and_then(|id| {
        effort
            .refutations
            .iter()
            .find(|found| found.obligation.is_like(&effort.judgment.obligations[id]))
    });
    let (specific, general) = (specific.title.clone(), general.title.clone());
    let reason = failed.and_then(|id| effort.judgment.obligations[id].check()).map(|check| {
        let keyword = check.kind.keyword();
        let does_not = if found.is_some() { "does not" } else { "could not be shown to" };
        match check.kind {
            CheckKind::Before | CheckKind::Requires => format!(
                "L1: a past that `{general}` allows {does_not} meet the `{keyword}` of `{specific}`"
            ),
            CheckKind::After => format!(
                "L3: a future that `{general}` allows {does_not} meet the `after` of `{specific}`"
            ),
            _ => format!(
                "L2: a call that `{specific}` allows {does_not} meet the `{keyword}` of `{general}`"
            ),
        }
    });
    let counterexample =
        found.filter(|_| with_trace).and_then(|found| countermodel::explain(session, found));
    Refinement {
        specific,
        general,
        status: failed.map_or(Status::Proved, |id| effort.status(id)),
        reason,
        counterexample,
    }
}

/// A clause that holds of every trace counts as missing.
fn classify(session: &Session, (procedure, contract): Named<'_>) -> ContractClass {
    let blank = Contract {
        before: Vec::new(),
        requires: Vec::new(),
        during: Vec::new(),
        ensures: Vec::new(),
        after: Vec::new(),
        ..contract.clone()
    };
    let context = Contract {
        before: contract.before.clone(),
        after: contract.after.clone(),
        ..blank.clone()
    };
    let behaviour = Contract { during: contract.during.clone(), ..blank.clone() };
    let refines = |specific: &Contract, general: &Contract| {
        Effort::is_proved(&liskov::compare(
            session,
            session.context(),
            procedure,
            specific,
            general,
        ))
    };
    ContractClass {
        title: contract.title.clone(),
        context_aware: !refines(&context, &blank),
        state_contract: refines(&blank, &behaviour),
    }
}
