//! Cuts the source into lines, and the lines into pieces of one status each.

use serde::Serialize;

use crate::outcome::Status;
use crate::syntax::{Source, Span};

#[derive(Serialize)]
pub struct Line<'a> {
    pieces: Vec<(&'a str, Option<Status>)>,
    worst: Option<Status>,
}

/// Where marks overlap, the worse one shows.
pub fn lines<'a>(source: &'a Source, marks: &[(Span, Status)]) -> Vec<Line<'a>> {
    let mut by_byte = vec![None; source.text.len()];
    for &(span, status) in marks {
        for byte in &mut by_byte[span.start..span.end] {
            *byte = Some(status).max(*byte);
        }
    }
    let mut start = 0;
    let lines = source.text.split_terminator('\n').map(|text| {
        let line = cut(text, &by_byte[start..start + text.len()]);
        start += text.len() + 1;
        line
    });
    lines.collect()
}

fn cut<'a>(mut text: &'a str, by_byte: &[Option<Status>]) -> Line<'a> {
    let pieces = by_byte.chunk_by(PartialEq::eq).map(|run| {
        let piece;
        (piece, text) = text.split_at(run.len());
        (piece, run[0])
    });
    Line { pieces: pieces.collect(), worst: by_byte.iter().copied().max().flatten() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_cross_lines_and_the_worse_one_shows() {
        let source = Source::new("a", "é ab\n\ncd e");
        let marks = [
            (Span { start: 7, end: 8 }, Status::Failed),
            (Span { start: 3, end: 9 }, Status::Proved),
        ];
        let pieces: Vec<_> = lines(&source, &marks).into_iter().map(|line| line.pieces).collect();
        let (proved, failed) = (Some(Status::Proved), Some(Status::Failed));
        let last = vec![("c", failed), ("d", proved), (" e", None)];
        assert_eq!(pieces, [vec![("é ", None), ("ab", proved)], vec![], last]);
    }
}
