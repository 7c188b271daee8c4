//! `catprove run`.

use std::fs::File;
use std::io::BufReader;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::{Conclusion, files, reject, settings};
use crate::deadline::Deadline;
use crate::inputs;
use crate::model::{self, Program};
use crate::outcome::{Outcome, Verdict};
use crate::report::run::{Printer, Tally};
use crate::report::{self, Report};
use crate::semantics::{self, Scheduler, Witness};
use crate::syntax::{Diagnostic, Source};

const EXIT_CODES: &str = "\
The exit code is 1 if a run breaks a check, or else 4 if a limit cut the work short, or else 0.
An error is 2. Runs prove nothing about other inputs: that is what `catprove verify` does.";

#[derive(clap::Args)]
#[command(after_help = EXIT_CODES)]
pub struct Arguments {
    /// The program, or - for standard input
    file: PathBuf,
    /// Draw the schedule and the value of each `*` from this seed
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Make a run for every schedule and every choice of truth values
    #[arg(long)]
    all: bool,
    /// With --all, stop after this many runs
    #[arg(long, value_name = "N", default_value = "1000", requires = "all")]
    limit: NonZeroUsize,
    /// Which pending calls may start after a return [default: tree]
    #[arg(long, value_enum)]
    scheduler: Option<Scheduler>,
    /// Play back the run that `catprove verify --witness` saved
    #[arg(long, value_name = "WITNESS", conflicts_with_all = ["seed", "all", "scheduler"])]
    replay: Option<PathBuf>,
    /// Stop after this long, such as 2.5
    #[arg(long, value_name = "SECONDS", value_parser = settings::seconds)]
    #[arg(default_value = settings::default_timeout(), allow_negative_numbers = true)]
    timeout: Duration,
}

impl Arguments {
    pub fn run(&self) -> Conclusion {
        let (source, program) = match load(&self.file) {
            Ok(loaded) => loaded,
            Err(report) => return Ok(reject(&report, false)),
        };
        if program.event_loop.is_some() && self.scheduler.is_some() {
            let name = &source.name;
            return Err(format!(
                "--scheduler does not apply to {name}, which says `scheduler cooperative`; \
                 leave the option out"
            ));
        }
        let scheduler = self.scheduler.unwrap_or_default();
        let printer =
            Printer { source: &source, program: &program, colour: report::stdout_has_colour() };
        let deadline = Deadline::after(self.timeout);
        report::print(&printer.warnings());
        if self.all {
            return Ok(self.run_all(&printer, scheduler, deadline));
        }
        let run = match &self.replay {
            Some(path) => semantics::replay(&program, &read_witness(path)?, deadline)?,
            None => semantics::run_seeded(&program, scheduler, self.seed, deadline),
        };
        report::print(&printer.run(&source.name, &run));
        let mut tally = Tally::default();
        tally.add(&run);
        Ok(tally.verdict())
    }

    fn run_all(&self, printer: &Printer<'_>, scheduler: Scheduler, deadline: Deadline) -> Verdict {
        let mut tally = Tally::default();
        let runs = semantics::all_runs(printer.program, scheduler, self.seed, deadline);
        for (done, run) in runs.enumerate() {
            if done == self.limit.get() {
                tally.more_remain = true;
                break;
            }
            report::print(&(printer.run(&format!("run {}", done + 1), &run) + "\n"));
            tally.add(&run);
        }
        report::print(&printer.summary(&tally));
        tally.verdict()
    }
}

fn load(path: &Path) -> Result<(Source, Program), Box<Report>> {
    let source = files::load(path)?;
    let errors = match model::compile(&source) {
        Ok(program) if program.init.is_some() => return Ok((source, program)),
        Ok(_) => vec![
            Diagnostic::error(None, "there is no init block to run")
                .with_help("add a block without a name, such as `{ main(); }`"),
        ],
        Err(errors) => errors,
    };
    Err(Box::new(Report { source, outcome: Outcome::error(errors) }))
}

fn read_witness(path: &Path) -> Result<Witness, String> {
    let file = File::open(path).map_err(|error| inputs::cannot_read(path, &error))?;
    serde_json::from_reader(BufReader::new(file)).map_err(|error| {
        format!("{} is not a witness from `catprove verify --witness`: {error}", path.display())
    })
}
