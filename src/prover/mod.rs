//! Takes one file through the stages, and turns what they find into a verdict.

mod advice;
mod certify;
mod countermodel;
mod effort;
mod engines;
mod failures;
mod imitation;
mod liskov;
mod mend;
mod occasion;
mod reachability;
mod refines;
mod replay;
mod session;
mod strategy;
mod summary;
mod table;
mod target;
#[cfg(test)]
mod tests;
mod unreached;
mod vacuity;
mod wording;
mod work;

use std::sync::{Arc, mpsc};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::deadline::Deadline;
use crate::options::Options;
use crate::outcome::{Outcome, Refinements, Verdict};
use crate::syntax::{Diagnostic, Source};
use session::Session;

/// Room for the deepest nesting that the front end accepts.
pub const STACK_BYTES: usize = 64 << 20;
/// How long a phase may take to notice the deadline, before it is left behind.
const GRACE: Duration = Duration::from_millis(600);
/// How often the supervisor looks whether it was cancelled.
const TICK: Duration = Duration::from_millis(50);

/// Hears what the prover is at, such as "proving 3 of 12 contracts".
pub type Progress = Arc<dyn Fn(&str) + Send + Sync>;

/// Returns within a second of the timeout, and never panics.
pub fn verify(source: &Source, options: &Options, progress: Progress) -> Outcome {
    verify_until(source, options, progress, Deadline::NEVER)
}

/// As [`verify`], but stopping `stop` cancels it, as if the time had run out.
pub fn verify_until(
    source: &Source,
    options: &Options,
    progress: Progress,
    stop: Deadline,
) -> Outcome {
    let (doubts, heard) = mpsc::channel();
    let work = move |session: &Session| {
        let mut outcome = strategy::verify(session, &*progress, &doubts)?;
        mend::advise(session, &mut outcome);
        Ok(outcome)
    };
    match supervised(source, options, stop, work) {
        Ok(outcome) => outcome.unwrap_or_else(Outcome::error),
        Err(reason) => {
            let reasons: Vec<String> =
                [reason].into_iter().chain(heard.try_iter().last()).collect();
            Outcome { reason: Some(reasons.join("; ")), ..Outcome::new(Verdict::Unknown) }
        }
    }
}

/// The Liskov order among all contracts, or between the two named ones.
pub fn refines(
    source: &Source,
    options: &Options,
    pair: Option<(&str, &str)>,
) -> Result<Refinements, Vec<Diagnostic>> {
    let pair = pair.map(|(one, other)| [one.to_owned(), other.to_owned()]);
    supervised(source, options, Deadline::NEVER, move |session| refines::order(session, pair))
        .unwrap_or_else(|reason| Err(vec![Diagnostic::error(None, reason)]))
}

type Checked<T> = Result<T, Vec<Diagnostic>>;

/// Runs `work` on a pool of its own. Gives a reason instead if it panics or overruns.
fn supervised<T: Send + 'static>(
    source: &Source,
    options: &Options,
    stop: Deadline,
    work: impl FnOnce(&Session) -> Checked<T> + Send + 'static,
) -> Result<Checked<T>, String> {
    let pool = start_pool(options.jobs)?;
    let deadline = stop.within(options.timeout).stoppable();
    let (sender, receiver) = mpsc::channel();
    let (source, own_options) = (source.clone(), options.clone());
    pool.spawn(move || {
        // The session ends first, and its solvers with it.
        let result =
            Session::open(source, own_options, deadline).and_then(|session| work(&session));
        // Nobody listens any more if the time ran out.
        let _ = sender.send(result);
    });
    let result = loop {
        let is_last = deadline.has_passed();
        match receiver.recv_timeout(if is_last { GRACE } else { deadline.remaining().min(TICK) }) {
            Err(mpsc::RecvTimeoutError::Timeout) if !is_last => {}
            result => break result,
        }
    };
    // Ends whatever a panic left running, and frees the stoppable deadlines of this file.
    deadline.stop();
    result.map_err(|error| match error {
        mpsc::RecvTimeoutError::Timeout => wording::out_of_time(options),
        mpsc::RecvTimeoutError::Disconnected => {
            "catprove failed inside; please report this file".to_owned()
        }
    })
}

/// Under a cap on memory, fewer workers are better than none.
pub fn start_pool(jobs: usize) -> Result<ThreadPool, String> {
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let mut threads = if jobs == 0 { cores() } else { jobs };
    loop {
        match ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(STACK_BYTES)
            .panic_handler(drop)
            .build()
        {
            Ok(pool) => return Ok(pool),
            Err(_) if threads > 1 => threads = threads.div_ceil(4),
            Err(error) => return Err(format!("the worker threads could not be started: {error}")),
        }
    }
}
