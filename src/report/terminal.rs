//! Writing to the standard streams.

use std::io::{self, Write};

/// Writes `text` to standard output as it is, adding no line break. If the reader has gone, the
/// text is dropped and the work goes on, so that the exit code still tells the verdict.
pub fn print(text: &str) {
    let mut out = io::stdout().lock();
    let _ = out.write_all(text.as_bytes()).and_then(|()| out.flush());
}
