//! A trace as an indented call tree, for a terminal.

use super::fold::{self, Row};
use super::page::{ASSUMED, BAD, BOLD, DOUBTFUL, FAINT, PLAIN, Page, indentation};
use super::wording;
use crate::outcome::{Counterexample, LineKind, TraceLine};
use crate::semantics::CheckKind;
use crate::syntax::Source;

pub struct CallTree<'a> {
    pub source: &'a Source,
    pub lines: &'a [TraceLine],
    /// The line at fault, and what to say beside it.
    pub fault: Option<(usize, String)>,
    /// The line from which a broken `after` is owed, often far from where it fails.
    pub debt: Option<usize>,
}

/// The inputs, the schedule and the trace.
pub fn counterexample(page: &mut Page, source: &Source, found: &Counterexample, rows: &[Row]) {
    choices(page, &found.inputs, &found.schedule);
    let fault = found.fault.map(|index| (index, wording::fault(&found.broken)));
    let debt = found.focus.filter(|_| found.broken.kind == CheckKind::After).map(|(_, last)| last);
    CallTree { source, lines: &found.trace, fault, debt }.write(page, rows);
}

pub fn choices(page: &mut Page, inputs: &[(String, String)], schedule: &[String]) {
    if !inputs.is_empty() {
        page.labelled("inputs", &wording::list(&wording::inputs(inputs)));
    }
    if !schedule.is_empty() {
        page.labelled("schedule", &wording::list(schedule));
    }
}

impl CallTree<'_> {
    pub fn write(&self, page: &mut Page, rows: &[Row]) {
        if self.lines.is_empty() {
            return page.labelled("trace", "a single state, with no step");
        }
        let has_assumed = self.lines.iter().any(|line| line.assumed.is_some());
        let legend = if has_assumed { " (? marks assumed behaviour)" } else { "" };
        page.line(&[(BOLD, "trace:"), (FAINT, legend)]);
        let mut above = None;
        for row in rows {
            above = match row {
                Row::Shown(index) => {
                    self.step(page, *index, above);
                    self.lines[*index].assumed.as_deref()
                }
                Row::Folded(hidden) => {
                    page.line(&[(
                        FAINT,
                        &format!("  {}{}", self.gutter(None), fold::label(hidden)),
                    )]);
                    None
                }
            };
        }
    }

    /// A stretch of assumed steps says whose it is once, so this takes what the line `above` said.
    fn step(&self, page: &mut Page, index: usize, above: Option<&str>) {
        let line = &self.lines[index];
        let fault = self.fault.as_ref().filter(|(at, _)| *at == index);
        let (mark, style) = match (fault, &line.assumed, line.kind) {
            (Some(_), ..) => ("> ", BAD),
            (_, Some(_), _) => ("? ", ASSUMED),
            (.., LineKind::Event) => ("  ", BOLD),
            (.., LineKind::Ret | LineKind::Pop) => ("  ", FAINT),
            _ => ("  ", PLAIN),
        };
        let whose = line.assumed.as_deref().filter(|&whose| Some(whose) != above);
        page.line(&[
            (style, mark),
            (FAINT, &self.gutter(line.span.map(|span| self.source.line(span.start)))),
            (PLAIN, &indentation(line.depth)),
            (style, &line.text),
            (ASSUMED, &whose.map(|whose| format!("  (assumed: {whose})")).unwrap_or_default()),
            (DOUBTFUL, if self.debt == Some(index) { "  (`after` is owed from here)" } else { "" }),
            (BAD, &fault.map(|(_, why)| format!("  <-- {why}")).unwrap_or_default()),
        ]);
    }

    fn gutter(&self, source_line: Option<usize>) -> String {
        let width = self.source.line(self.source.text.len()).to_string().len();
        format!("{:>width$} | ", source_line.map(|line| line.to_string()).unwrap_or_default())
    }
}
