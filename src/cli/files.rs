//! Reading programs, and writing the files that a user asks for without losing any.

use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::inputs::{self, Input, STANDARD_INPUT};
use crate::report::Report;
use crate::syntax::{Diagnostic, MAX_FILE_BYTES, Source};

/// What reports call an input.
pub fn name(path: &Path) -> String {
    if path == Path::new(STANDARD_INPUT) {
        "<stdin>".to_owned()
    } else {
        path.display().to_string()
    }
}

/// The text of a program, or the report of why there is none.
pub fn load(path: &Path) -> Result<Source, Box<Report>> {
    let name = name(path);
    let bytes =
        read(path).map_err(|error| Diagnostic::error(None, inputs::cannot_read(path, &error)));
    let source = bytes.and_then(|bytes| Source::decode(&name, &bytes));
    source.map_err(|why| Box::new(Report::unreadable(&name, why)))
}

/// One byte past the limit is enough to refuse a file, even an endless one.
fn read(path: &Path) -> io::Result<Vec<u8>> {
    let reader: Box<dyn Read> = if path == Path::new(STANDARD_INPUT) {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path)?)
    };
    let mut bytes = Vec::new();
    reader.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Refuses, before any work is done, outputs that would destroy something or cannot be written.
pub fn check_outputs(outputs: &[&Path], inputs: &[Input]) -> Result<(), String> {
    let mut taken = Vec::new();
    for output in outputs {
        let refuse = |why: &str| Err(cannot_write(output, why));
        if *output == Path::new(STANDARD_INPUT) {
            return refuse("name a file; standard output has the report");
        }
        if inputs.iter().any(|input| is_same_file(&input.path, output)) {
            return refuse("it is one of the inputs");
        }
        // In `--html a.async b.async`, the page's name was forgotten.
        if inputs::is_program(output) {
            return refuse("that is the name of a program, and the option takes an output file");
        }
        if output.is_dir() {
            return refuse("it is a folder");
        }
        let place = resolve(output).map_err(|error| cannot_write(output, error))?;
        if taken.contains(&place) {
            return refuse("two options name it");
        }
        taken.push(place);
    }
    Ok(())
}

/// Sees through links of both kinds, and through a redirected standard input.
fn is_same_file(input: &Path, output: &Path) -> bool {
    let input = if input == Path::new(STANDARD_INPUT) { Path::new("/dev/stdin") } else { input };
    let identity = |path: &Path| {
        path.metadata().ok().filter(fs::Metadata::is_file).map(|file| (file.dev(), file.ino()))
    };
    identity(output).is_some_and(|output| identity(input) == Some(output))
}

/// The real path of a file that need not exist yet. Its folder must.
fn resolve(file: &Path) -> io::Result<PathBuf> {
    file.canonicalize().or_else(|missing| {
        let file = std::path::absolute(file)?;
        let (folder, name) = file.parent().zip(file.file_name()).ok_or(missing)?;
        Ok(folder.canonicalize()?.join(name))
    })
}

pub fn write(path: &Path, text: &str) -> Result<(), String> {
    fs::write(path, text).map_err(|error| cannot_write(path, error))
}

fn cannot_write(path: &Path, why: impl std::fmt::Display) -> String {
    format!("cannot write {}: {why}", path.display())
}
