//! Writing to the standard streams, and keeping users' control characters off them.

use std::io::{self, ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use anstream::{AutoStream, ColorChoice};

use crate::syntax::steers_display;

static OUTPUT_LOST: AtomicBool = AtomicBool::new(false);

/// Writes `text` to standard output as it is, adding no line break. If the reader has gone, the
/// text is dropped and the work goes on, so that the exit code still tells the verdict.
pub fn print(text: &str) {
    let mut out = io::stdout().lock();
    if let Err(error) = out.write_all(text.as_bytes()).and_then(|()| out.flush())
        && error.kind() != ErrorKind::BrokenPipe
        && !OUTPUT_LOST.swap(true, Ordering::Relaxed)
    {
        complain("error", &format!("cannot write to standard output: {error}"));
    }
}

/// Whether [`print`] has failed although someone was reading, as on a full disk.
pub fn output_was_lost() -> bool {
    OUTPUT_LOST.load(Ordering::Relaxed)
}

/// Writes one line about the command itself to standard error.
pub fn complain(label: &str, message: &str) {
    // With standard error closed too, there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{label}: {}", printable(message));
}

/// Follows the terminal, `NO_COLOR` and `CLICOLOR_FORCE`.
pub fn stdout_has_colour() -> bool {
    AutoStream::choice(&io::stdout()) != ColorChoice::Never
}

/// `text` for one line, with what could steer a terminal spelt out, as in `\u{1b}`.
pub fn printable(text: &str) -> String {
    escape(text, steers_display, |hidden| hidden.escape_default().to_string())
}

pub(super) fn escape(
    text: &str,
    needs_it: impl Fn(char) -> bool,
    spell: impl Fn(char) -> String,
) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if needs_it(character) { escaped += &spell(character) } else { escaped.push(character) }
    }
    escaped
}
