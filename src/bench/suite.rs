//! The files of a suite, under names that do not depend on where it lies.

use std::path::{Component, Path, PathBuf};

use super::{Result, digest, expectation};
use crate::inputs::{self, Input};
use crate::outcome::Verdict;
use crate::syntax::Source;

pub struct Benchmark {
    /// Where to read it. Never stored.
    pub path: PathBuf,
    /// Its path below the deepest folder that holds all the given paths.
    pub name: String,
    /// Its path as given, or a relative stand-in if that was absolute.
    pub file: String,
    pub digest: String,
    pub expected: Option<Verdict>,
}

/// The benchmarks under `paths` in the order of their names, or all that is wrong with them.
pub fn load(paths: &[PathBuf]) -> Result<Vec<Benchmark>> {
    let here = std::env::current_dir().map_err(|error| format!("no current folder: {error}"))?;
    let root = common_folder(paths, &here);
    let mut suite = Vec::new();
    let mut errors = Vec::new();
    for Input { path, problem } in inputs::collect(paths) {
        match problem.map_or_else(|| Benchmark::read(path, &root, &here), Err) {
            Ok(benchmark) => suite.push(benchmark),
            Err(message) => errors.push(message),
        }
    }
    suite.sort_by(|a, b| a.name.cmp(&b.name));
    suite.dedup_by(|a, b| a.name == b.name);
    if errors.is_empty() { Ok(suite) } else { Err(errors.join("\n")) }
}

impl Benchmark {
    fn read(path: PathBuf, root: &Path, here: &Path) -> Result<Self> {
        let shown = text(&path);
        if !path.is_file() {
            return Err(format!("{shown}: a benchmark must be an ordinary file"));
        }
        // The prover reports a file that it cannot read or decode, which costs one row.
        let bytes = std::fs::read(&path).unwrap_or_default();
        let expected = match Source::decode(&shown, &bytes) {
            Ok(source) => expectation::read(&source.text).map_err(|e| format!("{shown}:{e}"))?,
            Err(_) => None,
        };
        let absolute = resolve(&path, here);
        let below = |folder: &Path| absolute.strip_prefix(folder).ok().map(text);
        let name = below(root).unwrap_or_else(|| shown.clone());
        let file = if path.is_relative() { Some(shown) } else { below(here) };
        let file = file.unwrap_or_else(|| name.clone());
        Ok(Self { path, name, file, digest: digest(&bytes), expected })
    }
}

fn common_folder(paths: &[PathBuf], here: &Path) -> PathBuf {
    let folders = paths.iter().map(|path| {
        let mut folder = resolve(path, here);
        if !path.is_dir() {
            folder.pop();
        }
        folder
    });
    let shared = |a: PathBuf, b: PathBuf| {
        a.ancestors().find(|folder| b.starts_with(folder)).map(Path::to_owned).unwrap_or_default()
    };
    folders.reduce(shared).unwrap_or_default()
}

/// Follows no links, so that a suite made of links is named by its own layout.
fn resolve(path: &Path, here: &Path) -> PathBuf {
    let mut resolved = PathBuf::new();
    for component in here.join(path).components() {
        match component {
            Component::ParentDir => _ = resolved.pop(),
            _ => resolved.push(component),
        }
    }
    resolved
}

/// Spells out bytes that are not UTF-8, so that different files keep different names.
fn text(path: &Path) -> String {
    let chunks = path.as_os_str().as_encoded_bytes().utf8_chunks();
    chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_do_not_depend_on_how_the_suite_is_reached() {
        let temporary = tempfile::tempdir().unwrap();
        let at = |path: &str| temporary.path().join(path);
        for folder in ["suite/a", "suite/b"] {
            std::fs::create_dir_all(at(folder)).unwrap();
            std::fs::write(at(folder).join("x.async"), "{ skip; }").unwrap();
        }
        for paths in [
            vec![at("suite")],
            vec![at("suite/a/..")],
            vec![at("suite/b"), at("suite/a/x.async"), at("suite/./a")],
        ] {
            let suite = load(&paths).unwrap();
            let names: Vec<_> = suite.iter().map(|benchmark| &benchmark.name).collect();
            assert_eq!(names, ["a/x.async", "b/x.async"]);
            assert!(suite.iter().all(|benchmark| Path::new(&benchmark.file).is_relative()));
        }
    }
}
