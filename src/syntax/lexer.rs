//! Text to tokens. A slip is reported and read as what was meant, so that parsing goes on.

use unicode_normalization::char::is_combining_mark;

use super::token::{Kind, RESERVED, SLIPS, SYMBOLS, Token};
use super::{Diagnostic, Errors, Span};

/// Reading a number takes quadratic time.
const MAX_DIGITS: usize = 10_000;

pub struct Lexed {
    /// The last one is [`Kind::End`].
    pub tokens: Vec<Token>,
    /// Whether code went unread: in a string or comment without an end, or after too many errors.
    pub lost_text: bool,
}

pub fn lex(text: &str, errors: &mut Errors) -> Lexed {
    let mut lexer = Lexer { text, start: 0, at: 0, errors, lost_text: false };
    let mut tokens: Vec<Token> = Vec::new();
    let mut starts_line = true;
    while let Some(first) = lexer.rest().chars().next()
        && !lexer.errors.has_overflowed()
    {
        lexer.start = lexer.at;
        match lexer.token(first, tokens.last().map(|token| token.kind)) {
            Some(kind) => {
                tokens.push(Token { kind, span: lexer.span(), starts_line });
                starts_line = false;
            }
            None => starts_line |= lexer.taken().contains('\n'),
        }
    }
    let end = tokens.last().map_or(0, |token| token.span.end);
    tokens.push(Token { kind: Kind::End, span: Span { start: end, end }, starts_line: true });
    Lexed { tokens, lost_text: lexer.lost_text || lexer.errors.has_overflowed() }
}

/// The value of a string token.
pub fn unquote(literal: &str) -> String {
    let mut chars = literal.chars();
    chars.next();
    chars.next_back();
    let mut value = String::new();
    while let Some(c) = chars.next() {
        value.extend(if c == '\\' { chars.next().and_then(unescape) } else { Some(c) });
    }
    value
}

fn unescape(c: char) -> Option<char> {
    match c {
        '"' | '\\' => Some(c),
        'n' => Some('\n'),
        't' => Some('\t'),
        _ => None,
    }
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\'' || !c.is_ascii() && is_combining_mark(c)
}

fn is_foreign_quote(c: char) -> bool {
    matches!(c, '\'' | '`' | '“' | '”' | '„' | '‘' | '’' | '«' | '»')
}

struct Lexer<'a> {
    text: &'a str,
    /// Where the token being read begins.
    start: usize,
    at: usize,
    errors: &'a mut Errors,
    lost_text: bool,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn taken(&self) -> &'a str {
        &self.text[self.start..self.at]
    }

    fn span(&self) -> Span {
        Span { start: self.start, end: self.at }
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) {
        self.at += self.rest().find(|c| !wanted(c)).unwrap_or(self.rest().len());
    }

    fn take(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn take_char(&mut self) -> Option<char> {
        let next = self.rest().chars().next().filter(|&c| c != '\n')?;
        self.at += next.len_utf8();
        Some(next)
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.span(), message)
    }

    /// None for white space and comments.
    fn token(&mut self, first: char, previous: Option<Kind>) -> Option<Kind> {
        match first {
            _ if is_blank(first) => self.take_while(is_blank),
            '/' if self.take("//") => self.take_while(|c| c != '\n'),
            '/' if self.take("/*") => self.block_comment(),
            '#' => self.foreign_comment(),
            'μ' if self.take("μ") => return Some(Kind::Mu),
            '"' => return Some(self.string()),
            '0'..='9' => return Some(self.number()),
            _ if first.is_alphabetic() || first == '_' => return Some(self.word()),
            _ if is_foreign_quote(first) => return Some(self.foreign_string()),
            _ => return Some(self.symbol(first, previous)),
        }
        None
    }

    fn block_comment(&mut self) {
        let end = self.rest().find("*/");
        if end.is_none() {
            self.errors.push(self.error("this comment never ends").with_help("close it with `*/`"));
            self.lost_text = true;
        }
        self.at += end.map_or(self.rest().len(), |end| end + "*/".len());
    }

    fn foreign_comment(&mut self) {
        self.take_char();
        self.errors.push(self.error("unexpected `#`").with_help("a comment begins with `//`"));
        self.take_while(|c| c != '\n');
        self.lost_text |= self.taken().contains(['{', '}']);
    }

    fn word(&mut self) -> Kind {
        self.take_while(continues_name);
        let word = self.taken();
        RESERVED.iter().find(|(text, _)| *text == word).map_or(Kind::Name, |(_, kind)| *kind)
    }

    fn number(&mut self) -> Kind {
        self.take_while(continues_name);
        if self.rest().strip_prefix('.').is_some_and(|rest| rest.starts_with(char::is_numeric)) {
            self.take_char();
            self.take_while(continues_name);
        }
        let error = if !self.taken().bytes().all(|byte| byte.is_ascii_digit()) {
            self.error(format!("`{}` is not a number", self.taken()))
                .with_help("numbers are whole and decimal, and a name cannot begin with a digit")
        } else if self.taken().len() > MAX_DIGITS {
            self.error(format!("this number is longer than the limit of {MAX_DIGITS} digits"))
        } else {
            return Kind::Int;
        };
        self.errors.push(error);
        Kind::Invalid
    }

    fn string(&mut self) -> Kind {
        self.take_char();
        while let Some(c) = self.take_char() {
            match c {
                '"' => return Kind::String,
                '\\' => self.escape(),
                _ => {}
            }
        }
        let help = match self.taken().contains(['“', '”']) {
            true => "a curly quote does not close it; write a straight one, `\"`",
            false => "close it with `\"`; a line break in a string is written `\\n`",
        };
        self.errors.push(self.error("this string does not end on its line").with_help(help));
        self.lost_text = true;
        Kind::Invalid
    }

    fn escape(&mut self) {
        let start = self.at - 1;
        if let Some(unknown) = self.take_char().filter(|&c| unescape(c).is_none()) {
            let message = format!("unknown escape `\\{unknown}`");
            self.errors.push(
                Diagnostic::error(Span { start, end: self.at }, message)
                    .with_help(r#"strings know `\"`, `\\`, `\n` and `\t`"#),
            );
        }
    }

    fn foreign_string(&mut self) -> Kind {
        let quotes = match self.take_char() {
            Some('\'') => "single quotes",
            Some('`') => "backquotes",
            _ => "curly quotes",
        };
        let after_quote = self.at;
        self.take_while(|c| !is_foreign_quote(c) && c != '"' && c != '\n');
        let closed = self.take_char().is_some();
        if !closed {
            self.at = after_quote;
        }
        self.errors.push(
            self.error(format!("{quotes} do not make a string"))
                .with_help("write straight double quotes: `\"text\"`"),
        );
        if closed { Kind::String } else { Kind::Invalid }
    }

    fn symbol(&mut self, first: char, previous: Option<Kind>) -> Kind {
        if let Some(single) = self.odd_one_out(first, previous) {
            self.take_char();
            return single;
        }
        if let Some(&(slip, meant)) = SLIPS.iter().find(|(text, _)| self.take(text)) {
            let error = self.error(format!("`{slip}` is not a symbol of the language"));
            self.errors.push(error.with_help(format!("write `{}`", meant.spelling())));
            return meant;
        }
        if let Some(&(_, kind)) = SYMBOLS.iter().find(|(text, _)| self.take(text)) {
            return kind;
        }
        self.take_while(|c| c == first);
        let shown = if first.is_control() { String::new() } else { format!(" `{first}`") };
        let code = u32::from(first);
        self.errors.push(self.error(format!("unexpected character{shown} (U+{code:04X})")));
        Kind::Invalid
    }

    /// An odd run of dots or stars only makes sense with the single one first: `mu X...` is
    /// `mu X. ..`, and `a()***b()` is `a()* ** b()`.
    fn odd_one_out(&self, first: char, previous: Option<Kind>) -> Option<Kind> {
        let single = match (first, previous?) {
            ('.', Kind::Name) => Kind::Dot,
            ('*', before) if before != Kind::StarStar => Kind::Star,
            _ => return None,
        };
        (self.rest().chars().take_while(|&c| c == first).count() % 2 == 1).then_some(single)
    }
}
