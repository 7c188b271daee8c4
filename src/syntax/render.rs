//! Shows a diagnostic with the source lines that it speaks of.

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{Diagnostic, Severity, Source, Span};

/// Of a long line, this many characters are shown on either side of the place.
const REACH: usize = 80;

/// A message is only this long when it quotes a huge name.
const MAX_MESSAGE_CHARS: usize = 400;

const ELLIPSIS: &str = "...";

impl Diagnostic {
    /// The message with its file, line, column and source line. No line break ends it.
    pub fn render(&self, source: &Source, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let path = printable(&source.name);
        let excerpts = self.excerpts(source);
        let group = Group::with_title(level.primary_title(shortened(&self.message)))
            .elements(self.span.is_none().then(|| Origin::path(&path)))
            .elements(excerpts.iter().map(|excerpt| excerpt.snippet(source).path(&path)))
            .elements(self.help.iter().map(|help| Level::HELP.message(shortened(help))));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        // Excerpts are cut already, so the renderer must not cut them again.
        let rendered = renderer.term_width(16 * REACH).render(&[group]);
        with_true_places(&rendered, &path, &excerpts, source)
    }

    fn excerpts(&self, source: &Source) -> Vec<Excerpt<'_>> {
        let primary = self.span.map(|span| (span, None));
        let related = self.related.iter().map(|(span, note)| (*span, Some(note.as_str())));
        let mut excerpts: Vec<Excerpt> = Vec::new();
        for mark @ (span, _) in primary.into_iter().chain(related) {
            let shows = |shown: Span| (shown.start..=shown.end).contains(&span.start);
            match excerpts.iter_mut().find(|excerpt| shows(excerpt.shown)) {
                Some(excerpt) => excerpt.marks.push(mark),
                None => excerpts.push(Excerpt { shown: window(source, span), marks: vec![mark] }),
            }
        }
        excerpts
    }
}

/// A part of one line, and the places in it. The primary place has no note.
struct Excerpt<'a> {
    shown: Span,
    marks: Vec<(Span, Option<&'a str>)>,
}

impl Excerpt<'_> {
    fn snippet(&self, source: &Source) -> Snippet<'_, Annotation<'_>> {
        let Span { start, end } = self.shown;
        let line = source.line_span(start);
        let head = if start > line.start { ELLIPSIS } else { "" };
        let tail = if end < line.end { ELLIPSIS } else { "" };
        let up_to = |at: usize| format!("{head}{}", printable(&source.text[start..at.min(end)]));
        let annotations = self.marks.iter().map(|&(span, note)| {
            let kind = note.map_or(AnnotationKind::Primary, |_| AnnotationKind::Context);
            kind.span(up_to(span.start).len()..up_to(span.end).len()).label(note.map(shortened))
        });
        Snippet::source(up_to(end) + tail).line_start(source.line(start)).annotations(annotations)
    }
}

/// The renderer counts columns within an excerpt, which is wrong where a line's start was cut off.
fn with_true_places(rendered: &str, path: &str, excerpts: &[Excerpt], source: &Source) -> String {
    let mut places = excerpts.iter().map(|excerpt| excerpt.marks[0].0.start);
    let mut corrected = |line: &str| {
        let (arrow, _) = line.split_once(&format!("{path}:"))?;
        let is_place = !arrow.contains('|') && (arrow.contains("--> ") || arrow.contains("::: "));
        let at = is_place.then(|| places.next())??;
        Some(format!("{arrow}{path}:{}:{}", source.line(at), source.column(at)))
    };
    let lines = rendered.lines().map(|line| corrected(line).unwrap_or_else(|| line.to_owned()));
    lines.collect::<Vec<_>>().join("\n")
}

/// The part of its first line that is shown with a span.
fn window(source: &Source, span: Span) -> Span {
    let line = source.line_span(span.start);
    let before = source.text[line.start..span.start].chars().rev().take(REACH);
    let after = source.text[span.start..line.end].chars().take(2 * REACH - before.clone().count());
    Span {
        start: span.start - before.map(char::len_utf8).sum::<usize>(),
        end: span.start + after.map(char::len_utf8).sum::<usize>(),
    }
}

/// Keeps a file's bytes from steering the terminal.
fn printable(text: &str) -> String {
    text.replace(steers_display, "\u{fffd}")
}

/// Controls other than the tab, line separators, and the marks that reorder text.
pub fn steers_display(character: char) -> bool {
    character.is_control() && character != '\t'
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn shortened(message: &str) -> String {
    let chars: Vec<char> = message.chars().collect();
    let kept = if chars.len() <= MAX_MESSAGE_CHARS {
        message.to_owned()
    } else {
        let half = MAX_MESSAGE_CHARS / 2;
        let (head, tail) = (&chars[..half], &chars[chars.len() - half..]);
        format!("{}{ELLIPSIS}{}", String::from_iter(head), String::from_iter(tail))
    };
    kept.lines().map(printable).collect::<Vec<_>>().join("\n")
}
