//! Suites in batch: running them, and comparing their results.

use std::path::PathBuf;
use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Run a suite against its `// expect:` lines
    Bench { paths: Vec<PathBuf> },
}

impl Command {
    pub fn run(self) -> ExitCode {
        unimplemented!()
    }
}
