//! `catprove refines`.

use std::path::PathBuf;

use super::settings::Settings;
use super::{Conclusion, files, process, reject};
use crate::outcome::{Outcome, Refinements, Status, Verdict};
use crate::prover;
use crate::report::{self, Report};

const EXIT_CODES: &str = "\
With A and B the exit code is 0 if A refines B, 1 if it does not, and 4 if that stays undecided.
Without them it is 0, or 4 if some pair stays undecided. An error is 2.";

#[derive(clap::Args)]
#[command(after_help = EXIT_CODES)]
pub struct Arguments {
    /// The program, or - for standard input
    file: PathBuf,
    /// A contract, by its procedure or by its name after `as`
    #[arg(value_name = "A", requires = "general")]
    specific: Option<String>,
    /// The contract that A is to refine; if it does not, a trace tells them apart
    #[arg(value_name = "B")]
    general: Option<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    settings: Settings,
}

impl Arguments {
    pub fn run(&self) -> Conclusion {
        Ok(self.compare().unwrap_or_else(|report| reject(&report, self.json)))
    }

    fn compare(&self) -> Result<Verdict, Box<Report>> {
        let source = files::load(&self.file)?;
        let pair = self.specific.as_deref().zip(self.general.as_deref());
        let options = self.settings.options();
        let found = match process::with_progress(&source.name, |_| {
            prover::refines(&source, &options, pair)
        }) {
            Ok(found) => found,
            Err(errors) => {
                return Err(Box::new(Report { source, outcome: Outcome::error(errors) }));
            }
        };
        let colour = report::stdout_has_colour();
        report::print(&match pair {
            _ if self.json => report::refines::json(&source, &found) + "\n",
            Some(_) => report::refines::pair(&source, &found, colour),
            None => report::refines::order(&found, colour),
        });
        Ok(verdict(&found, pair.is_some()))
    }
}

/// Of a pair, the direction that was asked for comes first.
fn verdict(found: &Refinements, is_pair: bool) -> Verdict {
    let mut statuses = found.comparisons.iter().map(|pair| pair.status);
    if !is_pair {
        let undecided = statuses.any(|status| status == Status::Open);
        return if undecided { Verdict::Unknown } else { Verdict::Verified };
    }
    match statuses.next() {
        Some(Status::Proved) => Verdict::Verified,
        Some(Status::Failed) => Verdict::Violated,
        _ => Verdict::Unknown,
    }
}
