//! The commands of one query and their replies: with a solver that is kept running, or with one
//! that reads a whole script before it answers.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::process::{Output, Process};
use crate::deadline::Deadline;

const QUIET: &str = "(set-option :print-success false)\n";
const MODELS: &str = "(set-option :produce-models true)\n";
/// A kept solver echoes this after each reply.
const END_OF_REPLY: &str = "end-of-reply";
const EXCERPT_LENGTH: usize = 200;

pub struct Launcher {
    program: PathBuf,
    args: Vec<String>,
    /// Whether it answers each command as it comes, and knows `echo` and `reset`.
    converses: bool,
    idle: Mutex<Vec<Process>>,
}

pub struct Exchange<'a> {
    launcher: &'a Launcher,
    process: Process,
}

impl Launcher {
    pub fn new(program: PathBuf, args: Vec<String>, converses: bool) -> Self {
        Self { program, args, converses, idle: Mutex::default() }
    }

    pub fn converses(&self) -> bool {
        self.converses
    }

    /// A solver that knows nothing of earlier queries.
    pub fn begin(&self, with_models: bool) -> Result<Exchange<'_>, String> {
        let idle = self.idle().pop();
        let mut process = idle.map_or_else(|| Process::start(&self.program, &self.args), Ok)?;
        process.send([QUIET, if with_models { MODELS } else { "" }].concat());
        Ok(Exchange { launcher: self, process })
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Process>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Exchange<'_> {
    /// What the solver prints for `commands`, if it reports no trouble. Only one that converses
    /// can be asked again.
    pub fn ask(&mut self, commands: &str, stop: Deadline) -> Result<String, String> {
        if !self.launcher.converses {
            self.process.send(format!("{commands}(exit)\n"));
            self.process.close_input();
            return untroubled(self.process.listen(stop, |_| false)?);
        }
        self.process.send(format!("{commands}(echo \"{END_OF_REPLY}\")\n"));
        let output = self.process.listen(stop, |printed| before_the_end(printed).is_some())?;
        let printed = untroubled(output)?;
        match before_the_end(printed.as_bytes()) {
            Some(reply) => Ok(String::from_utf8_lossy(reply).into_owned()),
            None => Err(format!("ended early and printed {}", excerpt(&printed))),
        }
    }

    /// Keeps the solver for the next query. One that is dropped instead, as after any trouble, is killed.
    pub fn finish(mut self) {
        if self.launcher.converses {
            self.process.send("(reset)\n".to_owned());
            self.launcher.idle().push(self.process);
        }
    }
}

/// Solvers differ on whether `echo` prints the quotes.
fn before_the_end(printed: &[u8]) -> Option<&[u8]> {
    let ending = |quote: &str| format!("\n{quote}{END_OF_REPLY}{quote}\n");
    ["", "\""].into_iter().find_map(|quote| printed.strip_suffix(ending(quote).as_bytes()))
}

fn untroubled(Output { status, stdout, stderr }: Output) -> Result<String, String> {
    let printed = format!("{stdout}\n{stderr}");
    if let Some(status) = status.filter(|status| !status.success()) {
        return Err(format!("failed ({status}) and printed {}", excerpt(&printed)));
    }
    match printed.find("(error") {
        Some(start) => Err(format!("reported {}", excerpt(&printed[start..]))),
        None => Ok(stdout),
    }
}

/// The start of a solver's output, quoted on one line.
pub fn excerpt(output: &str) -> String {
    let start: String = output.trim().chars().take(EXCERPT_LENGTH).collect();
    match start.len() {
        0 => "nothing".to_owned(),
        length if length < output.trim().len() => format!("{start:?}…"),
        _ => format!("{start:?}"),
    }
}
