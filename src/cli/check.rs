//! `catprove check`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;

use super::settings::{default_timeout, seconds};
use super::{Conclusion, files, left_out, reject};
use crate::checker::certificate::{Certificate, FORMAT_VERSION, MAX_ROUNDS, Proof};
use crate::checker::system::Unit;
use crate::checker::{Checker, Refusal};
use crate::deadline::Deadline;
use crate::options::Options;
use crate::outcome::{Outcome, Verdict};
use crate::report::{self, Report};
use crate::solver::{Sexpr, Solver};
use crate::syntax::Diagnostic;
use crate::{model, prover};

const EXIT_CODES: &str = "\
Exit codes:
  0  the certificate proves the file
  1  it does not; the step that fails is named
  2  the file, the certificate or the command line is malformed
  4  the solver or the time gave out";

#[derive(clap::Args)]
#[command(after_help = EXIT_CODES)]
pub struct Arguments {
    /// The program
    file: PathBuf,
    /// What `verify --certificate` wrote for it
    certificate: PathBuf,
    /// builtin (the linked Z3), z3, cvc5, yices, or a command that speaks SMT-LIB 2
    #[arg(long, default_value_t = Options::default().solver)]
    solver: String,
    /// Give up after this long, such as 2.5
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    #[arg(default_value = default_timeout())]
    timeout: Duration,
}

impl Arguments {
    pub fn run(&self) -> Conclusion {
        let source = match files::load(&self.file) {
            Ok(source) => source,
            Err(report) => return Ok(reject(&report, false)),
        };
        let program = match model::compile(&source) {
            Ok(program) => program,
            Err(errors) => {
                return Ok(reject(&Report { source, outcome: Outcome::error(errors) }, false));
            }
        };
        let (certificate, solver) = (read(&self.certificate)?, Solver::named(&self.solver)?);
        let checker =
            Checker { program: &program, solver: &solver, deadline: Deadline::after(self.timeout) };
        let units = Unit::all(&program);
        let checked = prover::start_pool(0)?.install(|| checker.check(&certificate, &units));
        let name = report::printable(&source.name);
        let (verdict, text) =
            match checked.and_then(|()| Ok(solver.check_health(checker.deadline)?)) {
                Ok(()) => (Verdict::Verified, "certified\n".to_owned()),
                Err(Refusal::GaveUp(why)) => {
                    (Verdict::Unknown, format!("unknown\nreason: {}\n", report::printable(&why)))
                }
                Err(Refusal::Fails { title, step, span }) => {
                    let error = Diagnostic::error(
                        span,
                        format!("the proof of `{title}` fails at the step that {step}"),
                    );
                    let error = error.render(&source, report::stdout_has_colour());
                    let mut text = format!("refused\n{}\n", error.trim_end());
                    let unit = units.iter().find(|unit| unit.title() == title);
                    if let Some((&unit, proof)) = unit.zip(certificate.proofs.get(&title)) {
                        for note in left_out::notes(checker, unit, proof) {
                            text += &format!("note: {}\n", report::printable(&note));
                        }
                    }
                    (Verdict::Violated, text)
                }
            };
        report::print(&format!("{name}: {text}"));
        Ok(verdict)
    }
}

/// It is decoded as a program is, so an editor's byte-order mark does no harm.
fn read(path: &Path) -> Result<Certificate, String> {
    let unreadable = |report: Box<Report>| {
        let reasons: Vec<&str> =
            report.outcome.diagnostics.iter().map(|it| it.message.as_str()).collect();
        format!("{}: {}", files::name(path), reasons.join("; "))
    };
    let text = files::load(path).map_err(unreadable)?.text;
    parse(&text).map_err(|why| format!("{} is no certificate: {why}", files::name(path)))
}

/// Fails with the place and the reason if `text` is no certificate of any file. No verdict rests
/// on this, since the checker believes nothing of what it is given.
fn parse(text: &str) -> Result<Certificate, String> {
    #[derive(Deserialize)]
    struct Version {
        format_version: u32,
    }
    let message = |error: serde_json::Error| error.to_string();
    let Version { format_version } = serde_json::from_str(text).map_err(message)?;
    if format_version != FORMAT_VERSION {
        let own = format!("this catprove reads {FORMAT_VERSION}");
        return Err(format!("its format_version is {format_version}, and {own}"));
    }
    let certificate: Certificate = serde_json::from_str(text).map_err(message)?;
    for (title, proof) in &certificate.proofs {
        check_form(proof).map_err(|why| format!("in `{title}`, {why}"))?;
    }
    Ok(certificate)
}

fn check_form(proof: &Proof) -> Result<(), String> {
    let Proof::Invariants { layout, lemmas } = proof else { return Ok(()) };
    if layout.unroll.max(layout.orders) > MAX_ROUNDS {
        return Err(format!("the layout writes out more than {MAX_ROUNDS} rounds"));
    }
    for (point, texts) in lemmas {
        if let Some(index) = texts.iter().position(|text| Sexpr::parse(text).is_none()) {
            return Err(format!("lemma {} at `{point}` is no S-expression", index + 1));
        }
    }
    Ok(())
}
