//! Advice that can be pasted: the clauses that an `unproved` file lacks, tried before they are shown.

use std::sync::mpsc;

use super::session::Session;
use super::strategy;
use crate::deadline::Deadline;
use crate::infer::{self, Setting, Site};
use crate::model::{Clause, Contract};
use crate::options::{Certifying, Engine, Options};
use crate::outcome::{Fix, Outcome, Verdict};
use crate::syntax::{Source, Span};
use crate::tuning::TUNING;

/// One clause to add.
struct Addition {
    /// What it strengthens, such as "the `ensures` of `m`".
    place: String,
    fix: Fix,
}

/// Where clauses are found with which the file is verified, they replace the guessed advice.
pub fn advise(session: &Session, outcome: &mut Outcome) {
    let is_due = outcome.verdict == Verdict::Unproved && session.options.engine == Engine::Auto;
    let Some(found) = outcome.counterexample.as_mut().filter(|_| is_due) else { return };
    let time = TUNING.advice_time.max(session.options.timeout / TUNING.advice_share);
    let time = if found.blames_the_trace { time / TUNING.unlikely_advice } else { time };
    let deadline = session.deadline.share(1, 2).within(time);
    let cx = infer::Context {
        program: &session.program,
        solver: &session.plain_solver,
        horn_solver: &session.horn_solver,
        settings: Setting::PLAIN,
        emit_horn: &|_| {},
        deadline,
    };
    let Some(clauses) = infer::missing_clauses(cx, &session.source) else { return };
    let mut additions: Vec<Addition> =
        clauses.iter().filter_map(|(site, body)| addition(session, *site, body)).collect();
    additions.sort_by_key(|addition| addition.fix.at);
    tracing::info!(?clauses, "trying the missing clauses");
    if !is_verified_with(session, &additions, deadline) {
        return;
    }
    let advice = |(Addition { place, fix }, number): (&Addition, usize)| match additions.len() {
        1 => format!("strengthen {place}: {}", fix.title),
        count => format!("strengthen {place}: {} (change {number} of {count})", fix.title),
    };
    found.advice = additions.iter().zip(1..).map(advice).collect();
    found.fixes = additions.into_iter().map(|addition| addition.fix).collect();
}

/// `additions` are in the order of the text.
fn is_verified_with(session: &Session, additions: &[Addition], deadline: Deadline) -> bool {
    let mut text = session.source.text.clone();
    additions.iter().rev().for_each(|it| text.insert_str(it.fix.at.start, &it.fix.text));
    let options = Options {
        emit_smt: None,
        emit_horn: None,
        certifying: Certifying::No,
        keep_proofs: false,
        searches: false,
        ..session.options.clone()
    };
    let mended = Session::open(Source::new(&session.source.name, &text), options, deadline);
    let outcome = mended.and_then(|mended| strategy::verify(&mended, &|_| {}, &mpsc::channel().0));
    outcome.is_ok_and(|outcome| outcome.verdict == Verdict::Verified)
}

fn addition(session: &Session, site: Site, body: &str) -> Option<Addition> {
    let source = &*session.source;
    let (keyword, contract) = match site {
        Site::Invariant(head, last) => {
            let clause = format!("invariant {body}");
            return Some(Addition {
                place: format!("the invariant of the loop on line {}", source.line(head.start)),
                fix: insertion(source, last, &clause, &clause),
            });
        }
        Site::Ensures(id, index) => ("ensures", &session.program.procedures[id].contracts[index]),
        Site::Requires(id) => ("requires", &session.program.procedures[id].contracts[0]),
    };
    let clause = format!("{keyword} {body}");
    let fix = match last_clause(contract, matches!(site, Site::Ensures(..))) {
        Some(last) => match through(source, last, ';') {
            Some(ended) => insertion(source, ended, &clause, &format!("{clause};")),
            None => fix_at(last.end, &clause, format!("; {clause}")),
        },
        None => {
            insertion(source, through(source, contract.span, '{')?, &clause, &format!("{clause};"))
        }
    };
    Some(Addition { place: format!("the `{keyword}` of `{}`", contract.title), fix })
}

/// The last clause that speaks of the time before the call's start, or else before its end.
fn last_clause(contract: &Contract, includes_the_call: bool) -> Option<Span> {
    fn last<T>(clauses: &[Clause<T>]) -> Option<Span> {
        clauses.last()?.span
    }
    let of_call = last(&contract.during).max(last(&contract.ensures));
    last(&contract.before).max(last(&contract.requires)).max(of_call.filter(|_| includes_the_call))
}

/// The span with `mark`, if that follows it.
fn through(source: &Source, span: Span, mark: char) -> Option<Span> {
    let rest = source.text[span.end..].trim_start().strip_prefix(mark)?;
    Some(Span { end: source.text.len() - rest.len(), ..span })
}

/// Puts `text` after `neighbour`, on a line of its own if the neighbour ends a line.
fn insertion(source: &Source, neighbour: Span, clause: &str, text: &str) -> Fix {
    let (first, last) = (source.line_span(neighbour.start), source.line_span(neighbour.end));
    let rest = source.text[neighbour.end..last.end].trim_start();
    if !rest.is_empty() && !rest.starts_with("//") {
        return fix_at(neighbour.end, clause, format!(" {text}"));
    }
    let before = &source.text[first.start..neighbour.start];
    let margin = &before[..before.len() - before.trim_start().len()];
    let is_aligned = margin == before && !source.slice(neighbour).ends_with('{');
    fix_at(last.end, clause, format!("\n{margin}{}{text}", if is_aligned { "" } else { "  " }))
}

fn fix_at(offset: usize, clause: &str, text: String) -> Fix {
    Fix { title: format!("add `{clause}`"), at: Span { start: offset, end: offset }, text }
}
