//! The flags that set the prover's options.

use std::sync::LazyLock;
use std::time::Duration;

use crate::options::{Engine, Options, bound_parser, jobs_parser};

#[derive(clap::Args)]
#[command(next_help_heading = "Prover")]
pub struct Settings {
    /// Answer `unknown` for a file after this long, such as 2.5
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    #[arg(default_value = default_timeout())]
    timeout: Duration,
    /// Worker threads [default: one for each core]
    #[arg(short, long, value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = jobs_parser())]
    jobs: Option<usize>,
    /// How far to unroll: steps of a stretch, unfoldings of a `mu`, rounds of a loop
    #[arg(long, value_name = "K", default_value_t = Options::default().bound)]
    #[arg(value_parser = bound_parser())]
    #[arg(allow_negative_numbers = true)]
    bound: usize,
    /// The engine to use alone, beside the search for a failing run
    #[arg(long, value_enum, default_value_t)]
    engine: Engine,
    /// Leave out the search for a failing run, to see what an engine does by itself
    #[arg(long)]
    no_search: bool,
    /// builtin (the linked Z3), z3, cvc5, yices, or a command that speaks SMT-LIB 2
    #[arg(long, default_value_t = Options::default().solver)]
    solver: String,
}

impl Settings {
    pub fn options(&self) -> Options {
        let defaults = Options::default();
        Options {
            timeout: self.timeout,
            jobs: self.jobs.unwrap_or(defaults.jobs),
            bound: self.bound,
            engine: self.engine,
            searches: !self.no_search,
            solver: self.solver.clone(),
            ..defaults
        }
    }
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|it| !it.is_zero()).ok_or("expected a number of seconds above 0, such as 2.5")
}

/// The library's default, as [`seconds`] reads it and the help shows it.
pub fn default_timeout() -> &'static str {
    static TEXT: LazyLock<String> =
        LazyLock::new(|| Options::default().timeout.as_secs_f64().to_string());
    &TEXT
}
