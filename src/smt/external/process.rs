//! Runs a program on some input, within limits on its time and its output.

use std::io::{self, Read, Write};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use super::group::Group;
use crate::deadline::Deadline;

/// The output allowed beyond a multiple of the input, with which a model grows.
const OUTPUT_ALLOWANCE: usize = 4 << 20;

pub struct Output {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

enum Event {
    Exited(ExitStatus),
    Stdout(String),
    Stderr(String),
    Failed(String),
}

/// An error says what the program did, as in "did not answer in time".
pub fn run(
    program: &Path,
    args: &[String],
    input: String,
    stop: Deadline,
) -> Result<Output, String> {
    let mut command = Command::new(program);
    command.args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let not_started = |error: io::Error| format!("could not be started: {error}");
    let (group, child) = Group::spawn(&mut command).map_err(not_started)?;
    let events = attend(child, input).map_err(not_started)?;
    let (mut status, mut stdout, mut stderr) = (None, None, None);
    loop {
        match events.recv_timeout(stop.remaining()).map_err(|_| "did not answer in time")? {
            Event::Exited(exit) => {
                // What it left behind would hold the pipes open.
                group.kill();
                status = Some(exit);
            }
            Event::Stdout(text) => stdout = Some(text),
            Event::Stderr(text) => stderr = Some(text),
            Event::Failed(what) => return Err(what),
        }
        if let (Some(status), Some(stdout), Some(stderr)) = (status, &mut stdout, &mut stderr) {
            let (stdout, stderr) = (std::mem::take(stdout), std::mem::take(stderr));
            return Ok(Output { status, stdout, stderr });
        }
    }
}

/// Feeds, reads and awaits the child, each on a thread that ends when the child's group does.
fn attend(mut child: Child, input: String) -> io::Result<Receiver<Event>> {
    let (Some(stdin), Some(stdout), Some(stderr)) =
        (child.stdin.take(), child.stdout.take(), child.stderr.take())
    else {
        return Err(io::ErrorKind::BrokenPipe.into());
    };
    let limit = OUTPUT_ALLOWANCE + 4 * input.len();
    let (sender, events) = mpsc::channel();
    report(&sender, move || child.wait().map(Event::Exited))?;
    report(&sender, move || read(stdout, limit, Event::Stdout))?;
    report(&sender, move || read(stderr, limit, Event::Stderr))?;
    thread::Builder::new().spawn(move || feed(stdin, &input))?;
    Ok(events)
}

fn report(
    events: &Sender<Event>,
    wait: impl FnOnce() -> io::Result<Event> + Send + 'static,
) -> io::Result<()> {
    let events = events.clone();
    let lost = |error| Event::Failed(format!("could not be heard: {error}"));
    thread::Builder::new().spawn(move || events.send(wait().unwrap_or_else(lost)).ok()).map(drop)
}

fn read(pipe: impl Read, limit: usize, event: fn(String) -> Event) -> io::Result<Event> {
    let mut bytes = Vec::new();
    Ok(match pipe.take(limit as u64).read_to_end(&mut bytes)? {
        length if length < limit => event(String::from_utf8_lossy(&bytes).into_owned()),
        _ => Event::Failed("printed far more than any answer needs".to_owned()),
    })
}

/// A program that stops reading is judged by what it printed.
fn feed(mut pipe: impl Write, input: &str) {
    // SAFETY: the set is initialised before use, and only this thread's mask changes. Without it,
    // a closed pipe would kill a host that has given `SIGPIPE` its default action.
    unsafe {
        let mut signals = std::mem::zeroed();
        libc::sigemptyset(&mut signals);
        libc::sigaddset(&mut signals, libc::SIGPIPE);
        libc::pthread_sigmask(libc::SIG_BLOCK, &signals, std::ptr::null_mut());
    }
    pipe.write_all(input.as_bytes()).ok();
}
