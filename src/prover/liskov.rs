//! What behavioural subtyping saves: proofs of general contracts, and orders of pending calls.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::effort::Effort;
use super::session::Session;
use super::target::{Target, belongs_to_init};
use super::work::Deduction;
use crate::calculus::{Calculus, Proof, Signature};
use crate::decide::Context;
use crate::model::{Contract, ProcId};
use crate::options::Reduction;
use crate::semantics::Check;
use crate::tuning::TUNING;
use crate::update::{Judgment, ObligationId};

/// A contract that needs no proof from the body.
pub struct Derived<'a> {
    pub general: &'a Contract,
    pub specific: &'a Contract,
}

/// The first attempt at showing that `specific` is a sub-contract of `general`.
pub fn compare(
    session: &Session,
    cx: Context<'_>,
    procedure: ProcId,
    specific: &Contract,
    general: &Contract,
) -> Effort {
    Effort::of_all(cx, session.calculus().subtyping(procedure, specific, general))
}

/// The contracts that follow from a more specific one of their procedure. One is derived only
/// from another that is not derived yet, so two equal contracts cannot vouch for each other.
pub fn derived(session: &Session) -> Vec<Derived<'_>> {
    let cx = session.context();
    let procedures = session.program.procedures.par_iter().enumerate();
    let of_procedure = procedures
        .filter(|(id, _)| !belongs_to_init(&session.program, *id))
        .flat_map_iter(|(id, procedure)| {
            let mut derived: Vec<Derived<'_>> = Vec::new();
            for general in procedure.contracts.iter().rev() {
                let is_usable = |other: &&Contract| {
                    other.span != general.span
                        && derived.iter().all(|known| known.general.span != other.span)
                };
                let mut others = procedure.contracts.iter().filter(is_usable);
                let specific =
                    others.find(|specific| compare(session, cx, id, specific, general).is_proved());
                derived.extend(specific.map(|specific| Derived { general, specific }));
            }
            derived
        });
    of_procedure.collect()
}

/// The sound form of the paper's actOrder rule: tasks that would not reduce are all taken under
/// one general contract, which makes them symmetric. If that proof fails, nothing changes.
pub fn retry(session: &Session, cx: Context<'_>, target: Target<'_>, work: &mut Deduction) {
    // A proof that was cut short has closed its other obligations only up to the cut.
    if !session.options.uses(Reduction::Liskov) || work.out_of_fuel {
        return;
    }
    let stubborn = work.effort.open.values().flat_map(|doubt| &doubt.loss.stubborn);
    let generalised = generalise(session, cx, stubborn.copied().collect());
    if generalised.is_empty() {
        return;
    }
    let (generalised, keep_sequents) = (&generalised, session.options.keep_proofs);
    let Proof { judgment, derivation, out_of_fuel, .. } = target.proof(Calculus {
        deadline: cx.deadline,
        generalised: Some(generalised),
        keep_sequents,
        ..session.calculus()
    });
    // Running out of time cuts a proof short too.
    if out_of_fuel {
        return;
    }
    let due = still_due(&work.effort, &judgment, generalised);
    if Effort::begin(cx, judgment, due).is_proved() {
        session.tally.fired(Reduction::Liskov);
        work.derivation = derivation;
        work.effort.open.clear();
    }
}

/// The obligations of the second proof, less the checks that the first has proved for good.
pub fn still_due(
    first: &Effort,
    second: &Judgment,
    generalised: &BTreeMap<ProcId, &Contract>,
) -> Vec<ObligationId> {
    let mut is_proved: FxHashMap<&Check, bool> = FxHashMap::default();
    for (id, obligation) in first.judgment.obligations.iter().enumerate() {
        if let Some(check) = obligation.check() {
            *is_proved.entry(check).or_insert(true) &= !first.open.contains_key(&id);
        }
    }
    let generals: BTreeSet<&String> = generalised.values().map(|general| &general.title).collect();
    let is_settled =
        |check: &Check| !generals.contains(&check.owner) && is_proved.get(check) == Some(&true);
    second.due().filter(|&id| !second.obligations[id].check().is_some_and(is_settled)).collect()
}

/// Contracts that are each more general than those of several of `tasks`.
fn generalise<'a>(
    session: &'a Session,
    cx: Context<'_>,
    tasks: BTreeSet<ProcId>,
) -> BTreeMap<ProcId, &'a Contract> {
    let procedures = &session.program.procedures;
    let mut left: Vec<ProcId> =
        tasks.into_iter().filter(|&id| procedures[id].contracts.len() == 1).collect();
    let mut generalised = BTreeMap::new();
    for _ in 0..TUNING.general_contracts {
        let [first, _, ..] = left[..] else { break };
        let types = Signature::of(&procedures[first]).types();
        let is_alike = |id: ProcId| {
            Signature::of(&procedures[id]).types() == types && Some(id) != session.program.init
        };
        let covered = |general: &Contract| -> Vec<ProcId> {
            let refines = |&id: &ProcId| {
                is_alike(id)
                    && compare(session, cx, id, &procedures[id].contracts[0], general).is_proved()
            };
            left.par_iter().copied().filter(refines).collect()
        };
        let own = &procedures[first].contracts[0];
        let rivals: Vec<&Contract> = session
            .contracts()
            .filter(|&(id, other)| is_alike(id) && other.span != own.span)
            .map(|pair| pair.1)
            .collect();
        let above: Vec<&Contract> = rivals
            .into_par_iter()
            .filter(|rival| compare(session, cx, first, own, rival).is_proved())
            .collect();
        // The most general of those above, and else the first task's own.
        let general = above.into_iter().reduce(|best, next| {
            if compare(session, cx, first, best, next).is_proved() { next } else { best }
        });
        let general = general.unwrap_or(own);
        let members = covered(general);
        if members.len() > 1 {
            generalised.extend(members.iter().map(|&id| (id, general)));
        }
        left.retain(|id| *id != first && !members.contains(id));
    }
    generalised
}
