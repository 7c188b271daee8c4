//! Reports a syntax error once, and finds the place where parsing can go on.

use std::mem;

use super::{Failed, Parsed, Parser};
use crate::syntax::token::{Kind, Token};
use crate::syntax::{Diagnostic, Span};

/// Counting braces first tells a block that was never closed from an item put inside one.
pub struct Braces {
    pub balanced: bool,
    /// Closing braces that the file lacks, and that no error has accounted for.
    missing: usize,
    /// The first block whose `}`, by its indentation, belongs to an outer one.
    suspect: Option<Span>,
}

impl Braces {
    pub fn count(tokens: &[Token]) -> Self {
        let count = |kind| tokens.iter().filter(|token| token.kind == kind).count();
        let (opened, closed) = (count(Kind::OpenBrace), count(Kind::CloseBrace));
        Self { balanced: opened == closed, missing: opened.saturating_sub(closed), suspect: None }
    }
}

impl Parser<'_> {
    pub(super) fn expected(&self, wanted: &str) -> Diagnostic {
        let found = match self.kind() {
            Kind::End => "the end of the file".to_owned(),
            Kind::String => "a string".to_owned(),
            _ => format!("`{}`", self.text()),
        };
        Diagnostic::error(self.span(), format!("expected {wanted}, found {found}"))
    }

    /// Drops an error that only follows from an earlier one.
    pub(super) fn report(&mut self, error: Diagnostic) {
        let repeated = self.last_error_at.replace(self.at) == Some(self.at);
        let lost = self.lost_text && self.kind() == Kind::End;
        if !(repeated || lost || self.gave_up || self.kind() == Kind::Invalid) {
            self.errors.push(error);
        }
    }

    pub(super) fn fail<T>(&mut self, error: Diagnostic) -> Parsed<T> {
        self.report(error);
        Err(Failed)
    }

    pub(super) fn give_up(&mut self) {
        self.gave_up = true;
        self.at = self.tokens.len() - 1;
    }

    /// Takes the `;` that ends a statement, clause or item. A line break stands in for a
    /// forgotten one.
    pub(super) fn semicolon(&mut self) -> Parsed<()> {
        if self.eat(Kind::Semicolon) || self.kind() == Kind::CloseBrace {
            return Ok(());
        }
        let error = self.expected("`;`");
        if !self.ahead(0).starts_line && !self.at_clause_word() || self.kind() == Kind::Invalid {
            return self.fail(error);
        }
        let end = self.previous().span.end;
        self.report(Diagnostic { span: Some(Span { start: end, end }), ..error });
        Ok(())
    }

    /// Parses one statement, clause or item, or skips it whole.
    pub(super) fn or_skip<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Option<T> {
        let start = self.at;
        let parsed = parse(self).ok();
        if self.errors.has_overflowed() {
            self.give_up();
        }
        if parsed.is_none() && !self.gave_up {
            let failed_at = mem::replace(&mut self.at, start);
            self.skip_past(failed_at);
        }
        parsed
    }

    fn skip_past(&mut self, failed_at: usize) {
        self.skips += 1;
        let start = self.at;
        // The head of a loop in the style of C has semicolons of its own.
        let ends_at_semicolon = self.text() != "for";
        let mut depth = 0_usize;
        let mut in_filter = false;
        while self.kind() != Kind::End {
            let (kind, due) = (self.kind(), self.at >= failed_at);
            let next_item = due && self.ahead(0).starts_line && self.at_item_keyword();
            if self.at > start && depth == 0 && (kind == Kind::CloseBrace || next_item) {
                return;
            }
            match kind {
                Kind::Name => {
                    self.file.skipped_words.insert(self.peek_name().text);
                }
                Kind::OpenBrace => {
                    in_filter = self.previous().kind == Kind::DotDot;
                    depth += 1;
                }
                Kind::CloseBrace => depth = depth.saturating_sub(1),
                Kind::Semicolon if in_filter && self.braces.missing > 0 => {
                    in_filter = false;
                    self.braces.missing -= 1;
                    depth = depth.saturating_sub(1);
                }
                _ => {}
            }
            let ends = match kind {
                Kind::Semicolon => ends_at_semicolon,
                Kind::CloseBrace => !mem::take(&mut in_filter) && self.ahead(1).kind != Kind::Else,
                Kind::Invalid => self.lost_text && self.ahead(1).starts_line,
                _ => false,
            };
            self.advance();
            if ends && due && depth == 0 {
                self.eat(Kind::Semicolon);
                return;
            }
        }
    }

    /// The elements up to the `}` that matches `opener`, which has been taken.
    pub(super) fn rest_of_braces<T>(
        &mut self,
        opener: Span,
        element: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Vec<T> {
        let mut elements = Vec::new();
        while self.kind() != Kind::CloseBrace {
            if self.kind() == Kind::End || self.braces.missing > 0 && self.at_item() {
                self.report_unclosed(opener);
                return elements;
            }
            elements.extend(self.or_skip(&element));
            self.semicolon_after_brace();
        }
        let suspicious = self.braces.missing > 0
            && self.ahead(0).starts_line
            && self.indentation(self.span()) < self.indentation(opener);
        if suspicious {
            self.braces.suspect.get_or_insert(opener);
        }
        self.advance();
        elements
    }

    pub(super) fn semicolon_after_brace(&mut self) {
        if self.previous().kind == Kind::CloseBrace {
            self.eat(Kind::Semicolon);
        }
    }

    fn report_unclosed(&mut self, opener: Span) {
        self.braces.missing = self.braces.missing.saturating_sub(1);
        let opener = self.braces.suspect.take().unwrap_or(opener);
        let next = if self.kind() == Kind::End { "the file ends" } else { "the next item begins" };
        if !self.lost_text {
            self.report(
                Diagnostic::error(opener, "this `{` is never closed")
                    .with_related(self.span(), format!("{next} here"))
                    .with_help("add the missing `}`"),
            );
        }
    }

    fn indentation(&self, span: Span) -> usize {
        let line = self.source.slice(self.source.line_span(span.start));
        line.chars().take_while(|c| c.is_whitespace()).count()
    }

    pub(super) fn at_item_keyword(&self) -> bool {
        matches!(self.kind(), Kind::Event | Kind::Function | Kind::Trace | Kind::Contract)
            && self.ahead(1).kind == Kind::Name
    }

    /// Whether what follows can only be an item.
    pub(super) fn at_item(&self) -> bool {
        self.kind() == Kind::OpenBrace || self.at_item_keyword() || self.at_procedure()
    }

    fn at_procedure(&self) -> bool {
        let in_params = |kind| matches!(kind, Kind::Name | Kind::Colon | Kind::Comma);
        self.kind() == Kind::Name && self.ahead(1).kind == Kind::OpenParen && {
            let end = 2 + (2..).take_while(|&at| in_params(self.ahead(at).kind)).count();
            self.ahead(end).kind == Kind::CloseParen && self.ahead(end + 1).kind == Kind::OpenBrace
        }
    }
}
