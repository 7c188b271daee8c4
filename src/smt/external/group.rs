//! A solver's process group, which ends when it is dropped and when catprove ends in any way.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};

/// The groups that are running; 0 is a free slot. One that finds no slot still has its watchdog.
static RUNNING: [AtomicI32; 256] = [const { AtomicI32::new(0) }; 256];

/// Kills every solver process and all that it started. Safe to call in a signal handler.
pub fn stop_all_solvers() {
    RUNNING.iter().map(|slot| slot.load(SeqCst)).filter(|&id| id != 0).for_each(kill);
}

pub struct Group {
    id: libc::pid_t,
    slot: Option<&'static AtomicI32>,
    /// A member that kills the group once its input closes, as it does even after `SIGKILL`.
    /// While it is not waited for, the group's number cannot go to another process.
    watchdog: Child,
}

impl Group {
    /// Starts `command` as the leader of a new group.
    pub fn spawn(command: &mut Command) -> io::Result<(Self, Child)> {
        let mut leader = command.process_group(0).spawn()?;
        let id = leader.id().cast_signed();
        let watchdog = Command::new("/bin/sh")
            .args(["-c", "trap '' HUP INT TERM; read -r line; kill -s KILL 0"])
            .process_group(id)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .inspect_err(|_| {
                kill(id);
                leader.wait().ok();
            })?;
        let slot = RUNNING.iter().find(|slot| slot.compare_exchange(0, id, SeqCst, SeqCst).is_ok());
        Ok((Self { id, slot, watchdog }, leader))
    }

    pub fn kill(&self) {
        kill(self.id);
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.kill();
        self.slot.inspect(|slot| slot.store(0, SeqCst));
        self.watchdog.wait().ok();
    }
}

fn kill(group: libc::pid_t) {
    // SAFETY: `killpg` touches no memory, and the group is one that this process made.
    unsafe { libc::killpg(group, libc::SIGKILL) };
}
