//! Gives a file that was proved a certificate, and has the checker judge it.

use super::session::Session;
use super::target::Target;
use super::wording;
use super::work::Work;
use crate::checker::certificate::{Certificate, FORMAT_VERSION, Proof};
use crate::checker::smtlib::{self, Writer};
use crate::checker::{Checker, Refusal, conditions, failure, read_invariants};

pub fn proof_of<'w>(work: &'w Work<'_>) -> Option<&'w Proof> {
    work.whole_proof.as_ref()?.certificate.as_ref()
}

/// The certificate that `works` make up, if it proves all `targets`. Otherwise why not.
pub fn certificate(
    session: &Session,
    targets: &[Target<'_>],
    works: &[Work<'_>],
) -> Result<Certificate, String> {
    if let Some(doubt) = wording::first_doubt(session, works) {
        return Err(format!("the file was proved, but no certificate was found: {doubt}"));
    }
    let proofs = works
        .iter()
        .filter_map(|work| Some((work.target.title().to_owned(), proof_of(work)?.clone())));
    let certificate = Certificate { format_version: FORMAT_VERSION, proofs: proofs.collect() };
    let checker = Checker {
        program: &session.program,
        solver: &session.plain_solver,
        deadline: session.deadline,
    };
    match checker.check(&certificate, targets) {
        Ok(()) => {
            emit_queries(session, works);
            session.solver.emit_failure().map_or(Ok(certificate), Err)
        }
        Err(Refusal::Fails { title, step, .. }) => {
            Err(format!("the checker refused the proof of `{title}` at the step that {step}"))
        }
        Err(Refusal::GaveUp(why)) => {
            Err(format!("the file was proved, but the checker gave up: {why}"))
        }
    }
}

/// For `--emit-smt`: what the checker asked as it accepted the proofs of `works`.
pub fn emit_queries(session: &Session, works: &[Work<'_>]) {
    let Some(emitter) = session.solver.emitter() else { return };
    for work in works {
        let Some(Proof::Invariants { layout, lemmas }) = proof_of(work) else { continue };
        let Ok(system) = conditions(&session.program, work.target, layout, session.deadline) else {
            continue;
        };
        let invariants = read_invariants(&system, lemmas);
        for condition in &system.conditions {
            let query = failure(condition, &invariants, &invariants);
            if !query.is(false) {
                let line = condition.span.map(|span| session.source.line(span.start));
                let line = line.map(|line| format!(" (line {line})")).unwrap_or_default();
                let purpose = format!("{}: {}{line}", work.target.title(), condition.step);
                let logic = smtlib::set_logic(smtlib::is_linear(&query));
                emitter.write_checked(&purpose, logic, &Writer::default().assertion(&query));
            }
        }
    }
}
