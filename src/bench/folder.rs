//! A result folder on disk. Nothing in it is overwritten without being set aside first.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};

use super::results::Results;
use super::{Result, render};
use crate::report::complain;

pub const JOURNAL: &str = "journal.jsonl";
pub const RESULTS: &str = "results.json";
const TABLE: &str = "results.csv";
const REPORT: &str = "report.html";

/// Puts a path before an error.
pub fn at<E: Display>(path: &Path) -> impl Fn(E) -> String {
    move |error| format!("{}: {error}", path.display())
}

/// Writes a file and the folders above it.
pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all).map_err(at(path))?;
    fs::write(path, contents).map_err(at(path))
}

pub fn is_unfinished(folder: &Path) -> bool {
    folder.join(JOURNAL).exists() && !folder.join(RESULTS).exists()
}

pub struct Folder {
    pub path: PathBuf,
    _lock: File,
}

impl Folder {
    /// Creates the folder if need be, and keeps other runs out of it.
    pub fn claim(path: &Path) -> Result<Self> {
        if path.exists() && !path.is_dir() {
            return Err(at(path)("--out must name a folder, and this is a file"));
        }
        let lock = fs::create_dir_all(path).and_then(|()| File::open(path)).map_err(at(path))?;
        // SAFETY: the descriptor is open.
        let failed = unsafe { libc::flock(lock.as_raw_fd(), libc::LOCK_EX | libc::LOCK_NB) } != 0;
        // Any other failure is a network file system that has no locks.
        if failed && io::Error::last_os_error().kind() == io::ErrorKind::WouldBlock {
            return Err(at(path)("another run is writing here; give each its own --out"));
        }
        Ok(Self { path: path.to_owned(), _lock: lock })
    }

    pub fn is_finished(&self) -> bool {
        self.path.join(RESULTS).exists()
    }

    /// Moves what an earlier run left into a new subfolder, and says so.
    pub fn set_aside(&self, why: &str) -> Result<()> {
        let mut files = vec![RESULTS, TABLE, REPORT, JOURNAL];
        files.retain(|name| self.path.join(name).exists());
        let mut places = (1..).map(|number| self.path.join(format!("earlier-{number}")));
        let Some(aside) = places.find(|place| !place.exists()).filter(|_| !files.is_empty()) else {
            return Ok(());
        };
        fs::create_dir(&aside).map_err(at(&aside))?;
        for name in files {
            fs::rename(self.path.join(name), aside.join(name)).map_err(at(&aside))?;
        }
        complain("note", &format!("{why}; the earlier results are now in {}", aside.display()));
        Ok(())
    }

    /// `results.json` comes last, since it marks the run as finished.
    pub fn save(&self, results: &Results) -> Result<()> {
        self.replace(TABLE, &render::csv(results)?)?;
        self.replace(REPORT, render::html(results)?.as_bytes())?;
        self.replace(RESULTS, results.to_json().map_err(at(&self.path))?.as_bytes())
    }

    /// Writes a whole file or none of it.
    pub fn replace(&self, name: &str, contents: &[u8]) -> Result<()> {
        let (partial, path) = (self.path.join(format!(".{name}.partial")), self.path.join(name));
        let write = || {
            let mut file = File::create(&partial)?;
            file.write_all(contents)?;
            file.sync_all()?;
            fs::rename(&partial, &path)
        };
        write().map_err(at(&path))
    }
}
