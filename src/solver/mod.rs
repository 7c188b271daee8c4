//! Conversations in SMT-LIB text with any solver, each in a process that can be killed.

mod builtin;
mod conversation;
mod group;
#[cfg(target_os = "linux")]
mod heap;
mod launcher;
mod process;
mod replay;
mod sexpr;
#[cfg(test)]
pub mod tests;

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

pub use group::stop_all_solvers;
pub use launcher::files;
pub use process::excerpt;
pub use sexpr::Sexpr;

use crate::deadline::Deadline;
use conversation::Conversation;
use launcher::Launcher;
use process::Process;
use replay::Transcript;

const VERSION_TIME: Duration = Duration::from_secs(5);
const QUIET: &str = "(set-option :print-success false)\n";
const MODELS: &str = "(set-option :produce-models true)\n";
const UNSAT_ASSUMPTIONS: &str = "(set-option :produce-unsat-assumptions true)\n";

/// Why a solver gave no answer, in words for the user.
#[derive(Clone, Debug)]
pub struct NoAnswer(pub String);

impl NoAnswer {
    pub fn out_of_time() -> Self {
        Self("the time limit was reached".to_owned())
    }
}

/// One solver and its idle processes, which end with its last clone and session.
#[derive(Clone)]
pub struct Solver(Arc<Shared>);

struct Shared {
    /// As the user gave it.
    name: String,
    launcher: Launcher,
    idle: Mutex<Vec<Process>>,
    /// Processes in mid-conversation, each with the commands that it has been set up with.
    set_up: Mutex<Vec<(String, Conversation)>>,
    /// Whether it has been seen to answer something other than `unsat`.
    trusted: AtomicBool,
    checks: AtomicU64,
    microseconds: AtomicU64,
}

impl Solver {
    /// `builtin`, `z3`, `cvc5`, `yices` or a command line. Starts nothing yet.
    pub fn named(name: &str) -> Result<Solver, String> {
        let launcher = Launcher::named(name)?;
        Ok(Solver(Arc::new(Shared {
            name: name.to_owned(),
            trusted: matches!(launcher, Launcher::Builtin).into(),
            launcher,
            idle: Mutex::default(),
            set_up: Mutex::default(),
            checks: AtomicU64::new(0),
            microseconds: AtomicU64::new(0),
        })))
    }

    /// An incremental session that stands before `set-logic`, with models and unsat assumptions
    /// switched on. It knows nothing of earlier sessions.
    pub fn open(&self) -> Result<Session, NoAnswer> {
        let launcher = &self.0.launcher;
        let cores = if launcher.finds_unsat_assumptions() { UNSAT_ASSUMPTIONS } else { "" };
        self.open_with(&[MODELS, cores, launcher.incremental_option()].concat())
    }

    /// The same after the commands `setup`, and perhaps after queries that have all been popped.
    /// That saves the time in which a solver starts anew.
    pub fn open_after(&self, setup: &str) -> Result<Session, NoAnswer> {
        let mut kept = self.0.set_up.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(position) = kept.iter().position(|(known, _)| known == setup) {
            let channel = Channel::Live(kept.swap_remove(position).1);
            return Ok(Session { solver: self.clone(), channel });
        }
        drop(kept);
        let mut session = self.open()?;
        session.send(setup);
        Ok(session)
    }

    /// A session for one `check-sat` and its model, in which a solver may simplify more. The
    /// built-in one is incremental all the same.
    pub fn open_for_one_check(&self) -> Result<Session, NoAnswer> {
        self.open_with(MODELS)
    }

    /// Whether this is the linked Z3, which has options and commands beyond the standard.
    pub fn is_builtin(&self) -> bool {
        matches!(self.0.launcher, Launcher::Builtin)
    }

    /// Whether it is known to take Z3's options.
    pub fn is_z3(&self) -> bool {
        self.is_builtin() || self.0.name == "z3"
    }

    /// For a solver on whose `unsat` nothing rests. It is spared the trial query, which one that
    /// knows only Horn clauses could not answer.
    pub fn without_trial(self) -> Solver {
        self.0.trusted.store(true, Relaxed);
        self
    }

    /// The number of asks with a `check-sat` so far, and the time that they took.
    pub fn usage(&self) -> (u64, Duration) {
        (self.0.checks.load(Relaxed), Duration::from_micros(self.0.microseconds.load(Relaxed)))
    }

    /// Its name and version, as it gives them.
    pub fn version(&self) -> Result<String, String> {
        if self.is_builtin() {
            return Ok(builtin::version());
        }
        let (asked, stop) =
            ("(get-info :name)\n(get-info :version)\n", Deadline::after(VERSION_TIME));
        let reply = self.open_for_one_check().and_then(|mut session| session.ask(asked, stop));
        let reply = reply.map_err(|why| why.0)?;
        match reply.split('"').collect::<Vec<&str>>()[..] {
            [_, name, _, version, _] => Ok(format!("{name} {version}")),
            _ => Err(self.complaint(&format!("printed {} for its version", excerpt(&reply))).0),
        }
    }

    /// Fails if the solver does not work at all. Proofs rest on `unsat`, so a command that says it
    /// to everything must be found out; a session sees to that before it passes on an `unsat`.
    pub fn check_health(&self, stop: Deadline) -> Result<(), NoAnswer> {
        if self.0.trusted.load(Relaxed) {
            return Ok(());
        }
        let trivial = "(set-logic QF_UF)\n(assert true)\n(check-sat)\n";
        let reply = self.open_for_one_check()?.exchange(trivial, stop)?;
        if !self.is_sat(&reply)? {
            return Err(self.complaint("answered `unsat` to a query that is plainly satisfiable"));
        }
        self.0.trusted.store(true, Relaxed);
        Ok(())
    }

    /// Reads a reply to `check-sat`, which must be `sat` or `unsat` and nothing else.
    pub fn is_sat(&self, reply: &str) -> Result<bool, NoAnswer> {
        match reply.trim() {
            "sat" => Ok(true),
            "unsat" => Ok(false),
            "unknown" => Err(self.complaint("answered `unknown`")),
            other => {
                Err(self.complaint(&format!("printed {} in place of an answer", excerpt(other))))
            }
        }
    }

    /// `what` is what the solver did, as in "did not answer in time".
    pub fn complaint(&self, what: &str) -> NoAnswer {
        NoAnswer(format!("the solver `{}` {what}", self.0.name))
    }

    fn open_with(&self, options: &str) -> Result<Session, NoAnswer> {
        let channel = if self.0.launcher.converses() {
            let idle = self.idle().pop();
            let mut conversation = match idle {
                Some(process) => Conversation::anew(process),
                None => {
                    Conversation::new(self.0.launcher.start().map_err(|why| self.complaint(&why))?)
                }
            };
            if !self.0.launcher.finds_unsat_assumptions() {
                conversation.blame_all_assumptions();
            }
            conversation.send(&[QUIET, options].concat());
            Channel::Live(conversation)
        } else {
            Channel::Replayed(Transcript::default())
        };
        Ok(Session { solver: self.clone(), channel })
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Process>> {
        self.0.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One conversation. After any trouble its process is killed, and every later ask fails too.
pub struct Session {
    solver: Solver,
    channel: Channel,
}

enum Channel {
    Live(Conversation),
    Replayed(Transcript),
    Broken(NoAnswer),
}

impl Session {
    /// Whole commands that print nothing. They go out with the next ask.
    pub fn send(&mut self, commands: &str) {
        match &mut self.channel {
            Channel::Live(conversation) => conversation.send(commands),
            Channel::Replayed(transcript) => transcript.send(commands),
            Channel::Broken(_) => {}
        }
    }

    /// What the solver prints for `commands`, with no white space around it.
    pub fn ask(&mut self, commands: &str, stop: Deadline) -> Result<String, NoAnswer> {
        let start = Instant::now();
        let reply = self.exchange(commands, stop);
        if commands.contains("(check-sat") {
            self.solver.0.checks.fetch_add(1, Relaxed);
            self.solver.0.microseconds.fetch_add(start.elapsed().as_micros() as u64, Relaxed);
        }
        let reply = reply?;
        if reply.contains("unsat") {
            self.solver.check_health(stop).map_err(|why| self.broken(why))?;
        }
        Ok(reply)
    }

    /// Keeps it for [`Solver::open_after`]. It must have popped all that came after `setup`.
    pub fn keep(mut self, setup: &str) {
        let ended = Channel::Broken(NoAnswer(String::new()));
        if let Channel::Live(conversation) = std::mem::replace(&mut self.channel, ended) {
            let mut kept = self.solver.0.set_up.lock().unwrap_or_else(PoisonError::into_inner);
            kept.push((setup.to_owned(), conversation));
        }
    }

    fn exchange(&mut self, commands: &str, stop: Deadline) -> Result<String, NoAnswer> {
        self.send(commands);
        let reply = match &mut self.channel {
            Channel::Live(conversation) => conversation.reply(stop),
            Channel::Replayed(transcript) => transcript.reply(&self.solver.0.launcher, stop),
            Channel::Broken(why) => return Err(why.clone()),
        };
        reply.map_err(|what| self.broken(self.solver.complaint(&what)))
    }

    fn broken(&mut self, why: NoAnswer) -> NoAnswer {
        self.channel = Channel::Broken(why.clone());
        why
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let ended = Channel::Broken(NoAnswer(String::new()));
        if let Channel::Live(conversation) = std::mem::replace(&mut self.channel, ended) {
            self.solver.idle().push(conversation.end());
        }
    }
}
