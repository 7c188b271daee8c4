//! Turns the paths on a command line into the files to work on.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

/// The path that stands for standard input.
pub const STANDARD_INPUT: &str = "-";

/// A file to work on, or a path that gives none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Input {
    pub path: PathBuf,
    /// Why the path cannot be used. Its verdict is then `error`.
    pub problem: Option<String>,
}

impl Input {
    fn usable(path: &Path) -> Self {
        Self { path: path.to_owned(), problem: None }
    }

    fn unusable(path: &Path, problem: String) -> Self {
        Self { path: path.to_owned(), problem: Some(problem) }
    }
}

/// Keeps the order of `paths`, and puts each folder's `.async` files in its place, sorted.
/// A path that comes up twice counts once.
pub fn collect(paths: &[PathBuf]) -> Vec<Input> {
    let mut seen = HashSet::new();
    paths.iter().flat_map(|path| expand(path)).filter(|it| seen.insert(it.path.clone())).collect()
}

fn expand(path: &Path) -> Vec<Input> {
    if path == Path::new(STANDARD_INPUT) {
        return vec![Input::usable(path)];
    }
    match path.metadata() {
        Err(error) => vec![Input::unusable(path, cannot_read(path, &error))],
        Ok(metadata) if metadata.is_dir() => files_in(path),
        Ok(_) => vec![Input::usable(path)],
    }
}

fn files_in(folder: &Path) -> Vec<Input> {
    let mut found = Vec::new();
    for entry in WalkDir::new(folder).follow_links(true).sort_by_file_name() {
        match entry {
            Ok(entry) if entry.file_type().is_file() && is_program(entry.path()) => {
                found.push(Input::usable(entry.path()));
            }
            Ok(_) => {}
            Err(error) => found.extend(hidden_by(&error, folder)),
        }
    }
    if found.is_empty() {
        let problem = format!("the folder {} holds no .async file", folder.display());
        found.push(Input::unusable(folder, problem));
    }
    found
}

/// A link back to an ancestor hides no program, and nor does a broken link of another name.
fn hidden_by(error: &walkdir::Error, folder: &Path) -> Option<Input> {
    let (path, cause) = (error.path().unwrap_or(folder), error.io_error()?);
    (is_program(path) || path.is_dir()).then(|| Input::unusable(path, cannot_read(path, cause)))
}

pub fn is_program(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("async"))
}

pub fn cannot_read(path: &Path, error: &io::Error) -> String {
    format!("cannot read {}: {error}", path.display())
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::os::unix::fs::symlink;

    use super::*;

    /// The entries for paths under `root`, each with whether it is usable.
    fn listed(root: &Path, paths: &[&str]) -> Vec<(String, bool)> {
        let paths: Vec<_> = paths.iter().map(|path| root.join(path)).collect();
        let name = |input: &Input| input.path.strip_prefix(root).unwrap().display().to_string();
        collect(&paths).iter().map(|input| (name(input), input.problem.is_none())).collect()
    }

    #[test]
    fn folders_give_their_programs_sorted_and_once() {
        let root = tempfile::tempdir().unwrap();
        let suite = root.path().join("suite");
        fs::create_dir_all(suite.join("b")).unwrap();
        for name in ["c.async", "b/inner.async", "a.async", "notes.txt"] {
            fs::write(suite.join(name), "").unwrap();
        }
        symlink(&suite, suite.join("b/loop")).unwrap();
        symlink("nowhere", suite.join("stale")).unwrap();
        let expected = ["suite/a.async", "suite/b/inner.async", "suite/c.async"];
        let found = listed(root.path(), &["suite", "suite/a.async"]);
        assert_eq!(found, expected.map(|name| (name.to_owned(), true)));
    }

    #[test]
    fn a_bad_path_does_not_stop_the_others() {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir(root.path().join("empty")).unwrap();
        fs::create_dir(root.path().join("links")).unwrap();
        symlink("nowhere", root.path().join("links/gone.async")).unwrap();
        fs::write(root.path().join("named.txt"), "").unwrap();
        let expected =
            [("lost", false), ("empty", false), ("links/gone.async", false), ("named.txt", true)];
        let found = listed(root.path(), &["lost", "empty", "links", "named.txt"]);
        assert_eq!(found, expected.map(|(name, usable)| (name.to_owned(), usable)));
    }
}
