//! A running program that is written to and listened to, within limits on its time and its output.

use std::io::{self, Read, Write};
use std::mem::take;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::thread;

use super::group::Group;
use crate::deadline::Deadline;

/// The output allowed beyond a multiple of the input, with which a model grows.
const OUTPUT_ALLOWANCE: usize = 4 << 20;
const CHUNK_BYTES: usize = 8 << 10;
const WAITING_EVENTS: usize = 16;

pub struct Process {
    group: Group,
    /// None once the program's input is closed.
    input: Option<Sender<String>>,
    events: Receiver<Event>,
    /// The bytes sent since the last reply.
    sent: usize,
}

pub struct Output {
    /// None while the program runs.
    pub status: Option<ExitStatus>,
    pub stdout: String,
    pub stderr: String,
}

enum Event {
    Exited(io::Result<ExitStatus>),
    Stdout(Vec<u8>),
    Stderr(Vec<u8>),
}

/// An error says what the program did, as in "did not answer in time".
impl Process {
    pub fn start(program: &Path, args: &[String]) -> Result<Self, String> {
        let mut command = Command::new(program);
        command.args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let not_started = |error: io::Error| format!("could not be started: {error}");
        let (group, child) = Group::spawn(&mut command).map_err(not_started)?;
        let (input, events) = attend(child).map_err(not_started)?;
        Ok(Self { group, input: Some(input), events, sent: 0 })
    }

    pub fn send(&mut self, text: String) {
        self.sent += text.len();
        self.input.as_ref().map(|input| input.send(text));
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }

    /// What it prints until `is_whole` accepts its standard output, or else until it ends.
    pub fn listen(
        &mut self,
        stop: Deadline,
        is_whole: impl Fn(&[u8]) -> bool,
    ) -> Result<Output, String> {
        let limit = OUTPUT_ALLOWANCE + 4 * take(&mut self.sent);
        let (mut status, mut stdout, mut stderr) = (None, Vec::new(), Vec::new());
        while !is_whole(&stdout) {
            match self.events.recv_timeout(stop.remaining()) {
                Ok(Event::Exited(exit)) => {
                    // What it left behind would hold the pipes open.
                    self.group.kill();
                    status = Some(exit.map_err(|error| format!("could not be awaited: {error}"))?);
                }
                Ok(Event::Stdout(bytes)) => stdout.extend(bytes),
                Ok(Event::Stderr(bytes)) => stderr.extend(bytes),
                Err(mpsc::RecvTimeoutError::Disconnected) => break,
                Err(mpsc::RecvTimeoutError::Timeout) => return Err("did not answer in time".into()),
            }
            if stdout.len().max(stderr.len()) > limit {
                return Err("printed far more than any answer needs".to_owned());
            }
        }
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8_lossy(&bytes).into());
        Ok(Output { status, stdout, stderr })
    }
}

/// Feeds, reads and awaits the child, each on a thread that ends when the child's group does.
fn attend(mut child: Child) -> io::Result<(Sender<String>, Receiver<Event>)> {
    let (Some(stdin), Some(stdout), Some(stderr)) =
        (child.stdin.take(), child.stdout.take(), child.stderr.take())
    else {
        return Err(io::ErrorKind::BrokenPipe.into());
    };
    let (input, texts) = mpsc::channel();
    let (exits, events) = mpsc::sync_channel(WAITING_EVENTS);
    let (outputs, errors) = (exits.clone(), exits.clone());
    thread::Builder::new().spawn(move || exits.send(Event::Exited(child.wait())).ok())?;
    thread::Builder::new().spawn(move || relay(stdout, &outputs, Event::Stdout))?;
    thread::Builder::new().spawn(move || relay(stderr, &errors, Event::Stderr))?;
    thread::Builder::new().spawn(move || feed(stdin, &texts))?;
    Ok((input, events))
}

fn relay(mut pipe: impl Read, events: &SyncSender<Event>, event: fn(Vec<u8>) -> Event) {
    let mut chunk = [0; CHUNK_BYTES];
    loop {
        match pipe.read(&mut chunk) {
            Ok(length @ 1..) if events.send(event(chunk[..length].to_vec())).is_ok() => {}
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            _ => return,
        }
    }
}

/// A program that stops reading is judged by what it printed.
fn feed(mut pipe: impl Write, texts: &Receiver<String>) {
    // SAFETY: the set is initialised before use, and only this thread's mask changes. Without it,
    // a closed pipe would kill a host that has given `SIGPIPE` its default action.
    unsafe {
        let mut signals = std::mem::zeroed();
        libc::sigemptyset(&mut signals);
        libc::sigaddset(&mut signals, libc::SIGPIPE);
        libc::pthread_sigmask(libc::SIG_BLOCK, &signals, std::ptr::null_mut());
    }
    texts.iter().try_for_each(|text| pipe.write_all(text.as_bytes())).ok();
}
