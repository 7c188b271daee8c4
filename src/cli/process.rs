//! What belongs to the process as a whole: its stack, logs, progress line, signals and exit.

use std::io::stderr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{panic, thread};

use anstream::{AutoStream, ColorChoice};
use indicatif::{ProgressBar, ProgressStyle};
use tracing::level_filters::LevelFilter;
use tracing_subscriber::EnvFilter;

use super::Conclusion;
use crate::outcome::Verdict;
use crate::prover::{Progress, STACK_BYTES};
use crate::{report, solver};

const ERASE_LINE: &str = "\r\x1b[2K";

static SHOWS_PROGRESS: AtomicBool = AtomicBool::new(false);

pub fn on_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(STACK_BYTES);
        match builder.spawn_scoped(scope, work) {
            Ok(worker) => worker.join().unwrap_or_else(|cause| panic::resume_unwind(cause)),
            Err(error) => conclude(|| Err(format!("cannot start a thread: {error}"))),
        }
    })
}

pub fn start_logging(verbosity: u8) {
    let filter = match verbosity {
        0 => EnvFilter::builder().with_default_directive(LevelFilter::OFF.into()).from_env_lossy(),
        1 => EnvFilter::new("catprove=info"),
        2 => EnvFilter::new("catprove=debug"),
        _ => EnvFilter::new("catprove=trace"),
    };
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_timer(tracing_subscriber::fmt::time::uptime())
        .with_ansi(AutoStream::choice(&stderr()) != ColorChoice::Never)
        .with_writer(stderr)
        .log_internal_errors(false)
        .init();
}

/// Shows what `work` is at on standard error, if that is a terminal and free of logs.
pub fn with_progress<T>(title: &str, work: impl FnOnce(Progress) -> T) -> T {
    let spinner = ProgressBar::new_spinner();
    if spinner.is_hidden() || LevelFilter::current() != LevelFilter::OFF {
        return work(Arc::new(|_| {}));
    }
    let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
    spinner.set_style(style.expect("the template is well formed"));
    let title = report::printable(title);
    spinner.set_message(title.clone());
    spinner.enable_steady_tick(Duration::from_millis(100));
    SHOWS_PROGRESS.store(true, Ordering::Relaxed);
    let line = spinner.clone();
    let result = work(Arc::new(move |phase| line.set_message(format!("{title}: {phase}"))));
    spinner.finish_and_clear();
    SHOWS_PROGRESS.store(false, Ordering::Relaxed);
    result
}

/// Does a command's work and ends the process, leaving no solver behind, also on Ctrl-C.
pub fn conclude(work: impl FnOnce() -> Conclusion) -> ! {
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        // SAFETY: the handler makes async-signal-safe calls only.
        unsafe {
            let before = libc::signal(signal, die_of as *const () as libc::sighandler_t);
            let under_nohup = signal == libc::SIGHUP && before == libc::SIG_IGN;
            if under_nohup {
                libc::signal(signal, libc::SIG_IGN);
            }
        }
    }
    // What a solver's wrapper script leaves behind can then be waited for, and its time counts.
    // SAFETY: the call touches no memory.
    #[cfg(target_os = "linux")]
    unsafe {
        libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1)
    };
    let verdict = work().unwrap_or_else(|message| {
        report::complain("error", &message);
        Verdict::Error
    });
    let verdict = if report::output_was_lost() { Verdict::Error } else { verdict };
    solver::stop_all_solvers();
    // A worker that outran its timeout may still use what `exit` would destroy.
    // SAFETY: nothing is left to flush, since each write is flushed as it is made.
    unsafe { libc::_exit(verdict.exit_code().into()) }
}

/// Dying of the signal itself, not with an exit code, lets a shell's loop stop too.
extern "C" fn die_of(signal: libc::c_int) {
    solver::stop_all_solvers();
    // SAFETY: all these calls are async-signal-safe.
    unsafe {
        if SHOWS_PROGRESS.load(Ordering::Relaxed) {
            libc::write(libc::STDERR_FILENO, ERASE_LINE.as_ptr().cast(), ERASE_LINE.len());
        }
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}
