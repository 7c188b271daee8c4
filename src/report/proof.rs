//! Proof trees as flat lists, so that no format recurses on their depth.

use serde::Serialize;

use super::page::{BOLD, FAINT, PLAIN, Page, indentation, status_word};
use crate::outcome::{ProofNode, Status};
use crate::syntax::Source;

#[derive(Serialize)]
pub struct ProofRow<'a> {
    /// The rows that follow at one more depth are its premises.
    pub depth: usize,
    pub rule: &'static str,
    pub sequent: &'a str,
    pub line: Option<usize>,
    pub status: Option<Status>,
}

/// Each node before its premises.
pub fn rows<'a>(source: &Source, proofs: &'a [ProofNode]) -> Vec<ProofRow<'a>> {
    let mut rows = Vec::new();
    let mut waiting: Vec<_> = proofs.iter().rev().map(|root| (0, root)).collect();
    while let Some((depth, node)) = waiting.pop() {
        let line = node.span.map(|span| source.line(span.start));
        let (rule, status) = (node.rule, node.status);
        rows.push(ProofRow { depth, rule, sequent: &node.sequent, line, status });
        waiting.extend(node.premises.iter().rev().map(|premise| (depth + 1, premise)));
    }
    rows
}

pub fn write(page: &mut Page, source: &Source, proofs: &[ProofNode]) {
    if !proofs.is_empty() {
        page.line(&[(BOLD, "proof:")]);
    }
    for row in rows(source, proofs) {
        let (style, status) = row.status.map(status_word).unwrap_or_default();
        page.line(&[
            (PLAIN, &indentation(row.depth + 1)),
            (BOLD, &format!("({}) ", row.rule)),
            (PLAIN, row.sequent),
            (FAINT, &row.line.map(|line| format!("  line {line}")).unwrap_or_default()),
            (PLAIN, if status.is_empty() { "" } else { "  " }),
            (style, status),
        ]);
    }
}
