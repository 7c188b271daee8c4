//! Lays a counterexample out in time: a column for each row shown, and bars over the columns.

use serde::Serialize;
use serde_json::{Value, json};

use super::lanes;
use crate::outcome::{Counterexample, LineKind, TraceLine};
use crate::report::fold::{self, Row};
use crate::report::json;
use crate::report::page::MAX_INDENT;
use crate::syntax::Source;

/// Calls nested deeper than this get no bar.
const MAX_LANES: usize = 10;

#[derive(Debug, PartialEq, Eq, Serialize)]
pub struct Bar<'a> {
    label: &'a str,
    /// Counted from 0.
    column: usize,
    width: usize,
    lane: usize,
}

/// The stretch of the broken clause's owner in which a row lies. Its own `start` and `pop`, or
/// the event itself, lie in none.
fn stretch(found: &Counterexample, row: &Row) -> Option<&'static str> {
    let ((first, last), index) = (found.focus?, row.first());
    let is_edge = index == first || index == last && found.trace[last].kind == LineKind::Pop;
    match index {
        _ if is_edge => None,
        _ if index < first => Some("before"),
        _ if index <= last => Some("during"),
        _ => Some("after"),
    }
}

pub fn step(source: &Source, found: &Counterexample, row: &Row) -> Value {
    let index = row.first();
    let line = &found.trace[index];
    let mut step = entry(source, found, line);
    let mut asides = fold::asides(found.narration.asides_before(index));
    if let Row::Folded(hidden) = row {
        let gap = TraceLine::new(LineKind::Remark, fold::label(hidden), line.depth, None);
        step = entry(source, found, &gap);
        step["kind"] = json!("folded");
        asides.clear();
    }
    let is_shown = matches!(row, Row::Shown(_));
    let above = found.trace[..index].last().and_then(|line| line.task);
    step["asides"] = asides.iter().map(|aside| entry(source, found, aside)).collect();
    step["switches"] = json!(is_shown && line.switches_from(above));
    step["chosen"] = json!(is_shown && found.narration.is_chosen(index));
    step["stretch"] = json!(stretch(found, row));
    step["at_fault"] = json!(is_shown && found.fault == Some(index));
    step
}

/// A step or an aside, with its place in the call tree.
fn entry(source: &Source, found: &Counterexample, line: &TraceLine) -> Value {
    let mut entry = json::step(source, line);
    entry["indent"] = json!(line.depth.min(MAX_INDENT));
    entry["column"] = json!(lanes::column(found, line));
    entry["task"] = json!(line.task.map(|task| &found.narration.tasks[&task].name));
    entry
}

pub fn stretches(found: &Counterexample, rows: &[Row]) -> Vec<Bar<'static>> {
    let labels: Vec<_> = rows.iter().map(|row| stretch(found, row)).collect();
    let (mut bars, mut column) = (Vec::new(), 0);
    for run in labels.chunk_by(PartialEq::eq) {
        bars.extend(run[0].map(|label| Bar { label, column, width: run.len(), lane: 0 }));
        column += run.len();
    }
    bars
}

/// A bar for each call that is not folded away, from its `start` to its `pop`. Under the event
/// loop calls do not nest, and the tasks' lanes take the place of these.
pub fn calls<'a>(found: &'a Counterexample, rows: &[Row]) -> Vec<Bar<'a>> {
    let column_of = |index| rows.partition_point(|row| row.first() <= index) - 1;
    let bars = found.trace.iter().enumerate().filter_map(|(first, start)| {
        if start.kind != LineKind::Start || start.depth >= MAX_LANES || start.task.is_some() {
            return None;
        }
        let inside = found.trace[first + 1..].iter().take_while(|line| line.depth > start.depth);
        let end = first + inside.count();
        let next = found.trace.get(end + 1);
        let popped = next.is_some_and(|it| it.kind == LineKind::Pop && it.depth == start.depth);
        let (column, last) = (column_of(first), column_of(end + usize::from(popped)));
        let label = callee(&start.text);
        let bar = Bar { label, column, width: last - column + 1, lane: start.depth };
        (bar.width > 1 || rows[column] == Row::Shown(first)).then_some(bar)
    });
    bars.collect()
}

/// The `m` of `start(m, 1)`.
fn callee(start: &str) -> &str {
    start.split(['(', ',', ')']).nth(1).unwrap_or(start)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::tests::unproved;

    #[test]
    fn bars_span_their_calls_and_the_stretches_leave_out_start_and_pop() {
        let found = unproved().outcome.counterexample.unwrap();
        let rows = fold::counterexample(&found);
        let bar = |label, column, width, lane| Bar { label, column, width, lane };
        assert_eq!(calls(&found, &rows), [bar("save", 1, 8, 0), bar("flush", 2, 4, 1)]);
        let expected = [bar("before", 0, 1, 0), bar("during", 2, 6, 0), bar("after", 9, 1, 0)];
        assert_eq!(stretches(&found, &rows), expected);
    }
}
