//! Clears a contract of blame: if the procedure's body can do what a countermodel has the contract
//! do, then no true clause could rule that out. An exact contract is always cleared in this way.

use super::session::Session;
use crate::calculus::{Aspect, Behaviour, Calculus};
use crate::decide::Refutation;
use crate::decide::induct::{self, Orders, Refuted};
use crate::history::{Entry, Origin, Target};
use crate::model::GlobalId;
use crate::term::{Op, Sort, Term};
use crate::tuning::TUNING;

/// Whether a real run of the callee is known to agree with the stretch that `entries[at]` enters.
pub fn is_real(
    session: &Session,
    found: &Refutation,
    entries: &[(&Entry, &[Term])],
    at: usize,
    aspect: Aspect,
) -> bool {
    let Some(behaviour) = behaviour(session, found, entries, at) else { return false };
    let calculus = Calculus { fuel: TUNING.imitation_statements, ..session.calculus() };
    let (judgment, claim) = calculus.imitation(&behaviour, aspect);
    matches!(
        induct::refute(session.context(), &judgment, &[claim], Orders::FEW),
        Ok(Refuted::By(_))
    )
}

/// None if a map has no end of entries.
fn behaviour(
    session: &Session,
    Refutation { model, failure, .. }: &Refutation,
    entries: &[(&Entry, &[Term])],
    at: usize,
) -> Option<Behaviour> {
    let values =
        |terms: &[Term]| terms.iter().map(|it| Term::from(&model.value(it))).collect::<Vec<_>>();
    let initial =
        |global: GlobalId| Sort::of_global(global, &session.program.globals[global]).initial();
    let mut call = Behaviour::default();
    for &(entry, terms) in &entries[..at] {
        match entry {
            Entry::Step(Target::Global(global), _) => {
                let value = call.entry.entry(*global).or_insert_with(|| initial(*global));
                *value = value.assigned(&values(terms));
            }
            Entry::Values(_, names) => {
                for (global, term) in
                    names.iter().zip(terms).filter_map(|(it, term)| Some((it.1?, term)))
                {
                    let assign = |value: Term, entry: &Vec<Term>| value.assigned(entry);
                    call.entry
                        .insert(global, model.entries(term)?.iter().fold(initial(global), assign));
                }
            }
            Entry::Called(..) => call.args = values(terms),
            _ => {}
        }
    }
    for &(entry, terms) in &entries[at..] {
        match entry {
            Entry::Enter(Origin::Callee(procedure)) => call.procedure = *procedure,
            Entry::Step(target, _) => call.steps.push((*target, values(terms))),
            Entry::Scope(_) => {
                call.outcome = values(&terms[..2]);
                break;
            }
            _ => {}
        }
    }
    for term in Term::subterms([failure], |_| true) {
        if matches!(term.op(), Some(Op::Apply(name, _)) if session.is_function(name))
            && !term.is_open()
        {
            let value = Term::from(&model.value(term));
            call.functions.push(term.with_args(values(term.args())).equals(&value));
        }
    }
    Some(call)
}
