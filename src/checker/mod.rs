//! The checker of certificates: all that a certified `verified` rests on, with the front end and
//! the solver's `unsat`.
//!
//! It makes a contract's verification conditions from the program, puts the certificate's lemmas
//! in for the invariants, and asks the solver whether a condition can fail. The lemmas are only
//! ever assumed where a condition has first concluded them, so no lemma needs to be believed.

pub mod automaton;
pub mod certificate;
mod derivative;
pub mod enumerate;
pub mod formula;
pub mod ground;
mod inclusion;
mod lower;
pub mod scope;
pub mod smtlib;
pub mod system;
pub mod term;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

pub use lower::conditions;

use crate::deadline::Deadline;
use crate::model::Program;
use crate::solver::{NoAnswer, Sexpr, Solver};
use crate::syntax::Span;
use certificate::{Certificate, Lemma, Proof, Reader};
use smtlib::Writer;
use system::{Condition, System, Unit};
use term::{Name, Op, Term};

/// Why a certificate was not accepted.
#[derive(Clone, Debug)]
pub enum Refusal {
    /// This step of this proof does not follow.
    Fails { title: String, step: String, span: Option<Span> },
    /// The solver or the time gave out, or the program is beyond a limit.
    GaveUp(String),
}

impl From<NoAnswer> for Refusal {
    fn from(NoAnswer(why): NoAnswer) -> Refusal {
        Refusal::GaveUp(why)
    }
}

impl Unit<'_> {
    fn fails(self, step: &str, span: Option<Span>) -> Refusal {
        Refusal::Fails { title: self.title().to_owned(), step: step.to_owned(), span }
    }
}

#[derive(Clone, Copy)]
pub struct Checker<'a> {
    pub program: &'a Program,
    pub solver: &'a Solver,
    pub deadline: Deadline,
}

impl Checker<'_> {
    /// Accepts only if all `units` hold. A step that fails goes before one that is open.
    pub fn check(self, certificate: &Certificate, units: &[Unit<'_>]) -> Result<(), Refusal> {
        let check = |&unit: &Unit<'_>| match certificate.proofs.get(unit.title()) {
            Some(proof) => self.check_proof(unit, proof).err(),
            None => {
                let span = unit.contract.map(|contract| contract.span);
                Some(unit.fails("the certificate has a proof of it", span))
            }
        };
        let refusals: Vec<Refusal> = units.par_iter().filter_map(check).collect();
        refusals.into_iter().min_by_key(|it| matches!(it, Refusal::GaveUp(_))).map_or(Ok(()), Err)
    }

    pub fn check_proof(self, unit: Unit<'_>, proof: &Proof) -> Result<(), Refusal> {
        let Proof::Invariants { layout, lemmas } = proof else {
            return enumerate::check(self, unit);
        };
        let system =
            conditions(self.program, unit, layout, self.deadline).map_err(Refusal::GaveUp)?;
        let invariants = read_invariants(&system, lemmas);
        let mut queries = Vec::new();
        for condition in &system.conditions {
            if self.deadline.has_passed() {
                return Err(Refusal::GaveUp("the time limit was reached".to_owned()));
            }
            queries.push((condition, failure(condition, &invariants, &invariants)));
        }
        queries.retain(|(_, query)| !query.is(false));
        if queries.is_empty() {
            return Ok(());
        }
        let mut session = self.solver.open()?;
        let is_linear = smtlib::is_linear(&Term::any(queries.iter().map(|it| it.1.not())));
        session.send(smtlib::set_logic(is_linear));
        for (Condition { step, span, .. }, query) in queries {
            let assertion = Writer::default().assertion(&query);
            let reply =
                session.ask(&format!("(push 1)\n{assertion}(check-sat)\n"), self.deadline)?;
            if self.solver.is_sat(&reply)? {
                return Err(unit.fails(step, *span));
            }
            session.send("(pop 1)\n");
        }
        Ok(())
    }
}

/// The lemmas of each point. One that does not fit the program is left out; if the proof needed
/// it, a condition fails.
pub fn read_invariants(system: &System, texts: &BTreeMap<String, Vec<String>>) -> Vec<Vec<Lemma>> {
    let read = |point: &system::Point| {
        let mut reader =
            Reader { variables: &point.variables, texts: &system.texts, names: Vec::new() };
        let texts = texts.get(&point.name).into_iter().flatten();
        by_keys(texts.filter_map(|text| reader.lemma(&Sexpr::parse(text)?)))
    };
    system.points.iter().map(read).collect()
}

/// Lemmas with the same keys as one, so that they share their instances. Those that read a map at
/// all of several keys need fewer instances than the others, and stay apart from them.
pub fn by_keys(lemmas: impl Iterator<Item = Lemma>) -> Vec<Lemma> {
    let mut bodies: BTreeMap<(Vec<Term>, bool), Vec<Term>> = BTreeMap::new();
    for Lemma { keys, body } in lemmas {
        let is_whole = keys.len() > 1 && body.open_names().any(|(_, read)| read.args == keys);
        bodies.entry((keys, is_whole)).or_default().push(body);
    }
    bodies.into_iter().map(|((keys, _), bodies)| Lemma { keys, body: Term::all(bodies) }).collect()
}

/// A formula without quantifiers that can hold if the condition can fail, with these lemmas for
/// the invariants in its premise and in its conclusion.
pub fn failure(condition: &Condition, premises: &[Vec<Lemma>], conclusions: &[Vec<Lemma>]) -> Term {
    let conclusion = condition.head().map_or(condition.conclusion.clone(), |point| {
        Term::all(conclusions[point].iter().map(|it| concluded(it, &condition.conclusion.args)))
    });
    if conclusion.is(true) {
        return Term::truth(false);
    }
    let invariant = |part: &Term| match part.op {
        Op::Holds(point) => Some(assumed(&premises[point], &part.args)),
        Op::And | Op::Or => None,
        _ => Some(part.clone()),
    };
    let premise = condition.premise.rewrite(&invariant, &|_, _| None, &mut FxHashMap::default());
    let failure = premise.and(&conclusion.not());
    Term::all(ground::facts(&failure, &mut ground::Reads::default()).into_iter().chain([failure]))
}

/// That the lemma holds of these values of its point's variables, for unknown keys and so for all.
pub fn concluded(Lemma { keys, body }: &Lemma, values: &[Term]) -> Term {
    let witnesses = Term::numbered(|index| Name::Witness(0, index), &Term::types(keys));
    at_values(&ground::instance(keys, body, &witnesses), values)
}

/// That the lemmas hold of these values of their point's variables.
pub fn assumed(lemmas: &[Lemma], values: &[Term]) -> Term {
    Term::all(lemmas.iter().map(|lemma| Term::forall(&lemma.keys, at_values(&lemma.body, values))))
}

/// A term over a point's variables, with these values for them.
pub fn at_values(term: &Term, values: &[Term]) -> Term {
    term.fill(&|name, keys| {
        if let Name::Variable(index) = name { Some(values[index].at(keys)) } else { None }
    })
}
