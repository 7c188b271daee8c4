//! Builds text for a terminal, line by line. Whatever goes in is made printable.

use std::fmt::Write;

use anstyle::{AnsiColor, Style};

use super::terminal::printable;
use crate::outcome::{Status, Verdict};
use crate::syntax::{Diagnostic, Source};

pub const PLAIN: Style = Style::new();
pub const BOLD: Style = Style::new().bold();
pub const FAINT: Style = Style::new().dimmed();
pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();
pub const ASSUMED: Style = AnsiColor::Cyan.on_default();

/// Trees are indented no further than this; deeper lines state their depth.
pub const MAX_INDENT: usize = 20;

pub struct Page {
    text: String,
    colour: bool,
}

impl Page {
    pub fn new(colour: bool) -> Self {
        Self { text: String::new(), colour }
    }

    pub fn line(&mut self, parts: &[(Style, &str)]) {
        for &(style, part) in parts.iter().filter(|(_, part)| !part.is_empty()) {
            let style = if self.colour { style } else { PLAIN };
            write!(self.text, "{style}{}{style:#}", printable(part)).expect("a string grows");
        }
        self.text.push('\n');
    }

    /// A line such as `note: …`.
    pub fn labelled(&mut self, label: &str, text: &str) {
        self.line(&[(BOLD, label), (BOLD, ":"), (PLAIN, " "), (PLAIN, text)]);
    }

    pub fn diagnostic(&mut self, diagnostic: &Diagnostic, source: &Source) {
        self.text += diagnostic.render(source, self.colour).trim_end();
        self.text.push('\n');
    }

    pub fn finish(self) -> String {
        self.text
    }
}

pub fn indentation(depth: usize) -> String {
    let spaces = "  ".repeat(depth.min(MAX_INDENT));
    if depth > MAX_INDENT { format!("{spaces}[depth {depth}] ") } else { spaces }
}

pub fn verdict_style(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Verified => GOOD,
        Verdict::Violated | Verdict::Error => BAD,
        Verdict::Unproved | Verdict::Unknown => DOUBTFUL,
    }
}

/// A status in one word, and its style.
pub fn status_word(status: Status) -> (Style, &'static str) {
    match status {
        Status::Proved => (GOOD, "proved"),
        Status::Assumed => (ASSUMED, "assumed"),
        Status::Open => (DOUBTFUL, "open"),
        Status::Failed => (BAD, "failed"),
    }
}
