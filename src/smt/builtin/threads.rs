//! The threads that Z3 runs on, one for each caller that is waiting, each with its own context.
//!
//! Deep in arithmetic Z3 can ignore its time limit for minutes. A caller that only waits can leave.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use crate::deadline::Deadline;
use crate::smt::NoAnswer;

const STACK_SIZE: usize = 8 << 20;
/// How long Z3 has to stop by itself, which keeps its thread for the next query.
const GRACE: Duration = Duration::from_millis(50);

type Job = Box<dyn FnOnce() + Send>;

/// The result of `work`, unless `stop` comes first.
pub fn run<T: Send + 'static>(
    stop: Deadline,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, NoAnswer> {
    let waiting = idle().pop();
    let thread = waiting.map_or_else(spawn, Ok)?;
    let (reply, result) = mpsc::channel();
    // If the thread is gone, the job is dropped and the wait below ends at once.
    thread.send(Box::new(move || drop(reply.send(work())))).ok();
    match result.recv_timeout(stop.remaining().saturating_add(GRACE)) {
        Ok(result) => {
            idle().push(thread);
            Ok(result)
        }
        Err(RecvTimeoutError::Timeout) => Err(NoAnswer("Z3 did not answer in time".to_owned())),
        Err(RecvTimeoutError::Disconnected) => {
            Err(NoAnswer("Z3 failed, perhaps for want of memory".to_owned()))
        }
    }
}

fn idle() -> MutexGuard<'static, Vec<Sender<Job>>> {
    static IDLE: Mutex<Vec<Sender<Job>>> = Mutex::new(Vec::new());
    IDLE.lock().unwrap_or_else(PoisonError::into_inner)
}

fn spawn() -> Result<Sender<Job>, NoAnswer> {
    let (sender, jobs) = mpsc::channel::<Job>();
    thread::Builder::new()
        .name("z3".to_owned())
        .stack_size(STACK_SIZE)
        .spawn(move || {
            #[cfg(target_os = "linux")]
            super::heap::prepare();
            jobs.into_iter().for_each(|job| job());
        })
        .map_err(|error| NoAnswer(format!("cannot start a thread for Z3: {error}")))?;
    Ok(sender)
}
