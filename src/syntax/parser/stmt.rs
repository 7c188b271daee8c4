//! Statements and blocks.

use super::{Parsed, Parser};
use crate::syntax::ast::{Choice, Stmt, StmtKind};
use crate::syntax::token::Kind;
use crate::syntax::{Diagnostic, closest};

const KEYWORDS: [&str; 8] = ["if", "else", "while", "return", "skip", "var", "assert", "assume"];

impl Parser<'_> {
    pub(super) fn stmt(&mut self) -> Parsed<Stmt> {
        let start = self.span();
        let kind = match (self.kind(), self.ahead(1).kind) {
            (kind, Kind::Assign) if kind.is_reserved() => return self.not_a_stmt(),
            (Kind::If, _) => return self.conditional(),
            (Kind::While, _) => return self.repetition(),
            (Kind::Name, Kind::Assign) => StmtKind::Assign(self.name()?, self.assigned()?),
            (Kind::Name, Kind::OpenParen) if foreign_word_help(self.text()).is_none() => {
                StmtKind::Call(self.call()?)
            }
            (Kind::Name, Kind::OpenParen) if !self.block_follows() => StmtKind::Call(self.call()?),
            (
                Kind::Skip | Kind::Return | Kind::Assert | Kind::Assume | Kind::Var | Kind::Bang,
                _,
            ) => self.keyword_stmt()?,
            _ => return self.not_a_stmt(),
        };
        let span = self.since(start);
        if matches!(kind, StmtKind::Call(_)) && self.kind() == Kind::OpenBrace {
            let help = match closest(self.source.slice(start), KEYWORDS) {
                Some(keyword) => format!("did you mean `{keyword}`?"),
                None => "a procedure is declared outside every block".to_owned(),
            };
            if !self.ahead(0).starts_line {
                return self.fail(self.expected("`;`").with_help(help));
            }
        }
        self.semicolon()?;
        Ok(Stmt { kind, span })
    }

    /// Whether the parentheses after this word lead to a block, as in `for (…) { … }`.
    fn block_follows(&self) -> bool {
        let mut depth = 0;
        let inside = self.tokens[self.at + 1..].iter().take_while(|token| {
            depth += i32::from(token.kind == Kind::OpenParen);
            depth -= i32::from(token.kind == Kind::CloseParen);
            depth > 0
        });
        self.ahead(inside.count() + 2).kind == Kind::OpenBrace
    }

    fn keyword_stmt(&mut self) -> Parsed<StmtKind> {
        let keyword = self.kind();
        self.advance();
        Ok(match keyword {
            Kind::Return if matches!(self.kind(), Kind::Semicolon | Kind::CloseBrace) => {
                StmtKind::Return(None)
            }
            Kind::Return => StmtKind::Return(Some(self.expr()?)),
            Kind::Assert => StmtKind::Assert(self.expr()?),
            Kind::Assume => StmtKind::Assume(self.expr()?),
            Kind::Var => StmtKind::Declare(self.variable()?, self.assigned()?),
            Kind::Bang => StmtKind::Spawn(self.call()?),
            _ => StmtKind::Skip,
        })
    }

    /// `= rhs`
    fn assigned(&mut self) -> Parsed<Choice> {
        if !self.eat(Kind::Assign) {
            let help = "a local needs a first value; `= *` gives it any";
            return self.fail(self.expected("`=`").with_help(help));
        }
        if self.eat(Kind::Star) { Ok(Choice::Any) } else { self.expr().map(Choice::Expr) }
    }

    fn condition(&mut self) -> Parsed<Choice> {
        let next = [0, 1, 2].map(|distance| self.ahead(distance).kind);
        if next == [Kind::OpenParen, Kind::Star, Kind::CloseParen] {
            self.at += next.len();
        } else if !self.eat(Kind::Star) {
            return self.expr().map(Choice::Expr);
        }
        Ok(Choice::Any)
    }

    fn block(&mut self) -> Parsed<Vec<Stmt>> {
        if !self.eat(Kind::OpenBrace) {
            let help = match closest(self.text(), ["invariant"]) {
                Some(_) => "did you mean `invariant`?",
                None => "the body of `if`, `else` and `while` needs braces, even for one statement",
            };
            return self.fail(self.expected("`{`").with_help(help));
        }
        let opener = self.previous().span;
        self.nested(|parser| Ok(parser.rest_of_braces(opener, Self::stmt)))
    }

    fn conditional(&mut self) -> Parsed<Stmt> {
        let start = self.advance();
        let condition = self.condition()?;
        let span = self.since(start);
        let then = self.block()?;
        if self.ahead(1).kind == Kind::Else {
            self.semicolon_after_brace();
        }
        let otherwise = match self.eat(Kind::Else) {
            true if self.kind() == Kind::If => vec![self.nested(Self::conditional)?],
            true => self.block()?,
            false => Vec::new(),
        };
        Ok(Stmt { kind: StmtKind::If(condition, then, otherwise), span })
    }

    fn repetition(&mut self) -> Parsed<Stmt> {
        let start = self.advance();
        let condition = self.condition()?;
        let span = self.since(start);
        let mut invariants = Vec::new();
        while self.kind() == Kind::Invariant {
            let keyword = self.advance();
            invariants.push((self.expr()?, self.since(keyword)));
            if self.kind() == Kind::Semicolon {
                self.report(Diagnostic::error(self.span(), "an invariant does not end with `;`"));
                self.advance();
            }
        }
        Ok(Stmt { kind: StmtKind::While(condition, invariants, self.block()?), span })
    }

    fn not_a_stmt<T>(&mut self) -> Parsed<T> {
        let help = self.stmt_help();
        if self.ahead(1).kind == Kind::Invalid {
            self.advance();
        }
        self.fail(self.expected("a statement").with_optional_help(help))
    }

    fn stmt_help(&self) -> Option<String> {
        let word = self.text();
        let help = match (self.kind(), self.ahead(1).kind) {
            (Kind::Name, sign @ (Kind::Plus | Kind::Minus | Kind::Star | Kind::Slash)) => {
                let sign = sign.spelling();
                return Some(format!(
                    "write the assignment in full, as in `{word} = {word} {sign} 1;`"
                ));
            }
            (Kind::Name, Kind::Equal) => "`==` compares; an assignment has a single `=`",
            (kind, Kind::Assign) if kind.is_reserved() => return Some(self.reserved_help()),
            _ if self.at_item() && self.kind() != Kind::Name => match self.kind() {
                Kind::OpenBrace => "a block stands only after `if`, `else` or `while`",
                _ => "declarations and contracts stand outside every block",
            },
            (Kind::Invariant, _) => "an invariant stands between a loop's condition and its `{`",
            (Kind::Else, _) => "`else` comes directly after the block of an `if`",
            (Kind::Semicolon, _) => "remove the extra `;`",
            (Kind::Name, _) if self.at_clause_word() => {
                "a clause stands inside `contract name { … }`"
            }
            (Kind::Name, _) => match (foreign_word_help(word), closest(word, KEYWORDS)) {
                (Some(help), _) => help,
                (None, Some(keyword)) => return Some(format!("did you mean `{keyword}`?")),
                _ if self.at_global_declaration() => {
                    "globals are declared at the very start of the init block, and a call needs `()`"
                }
                _ if self.ahead(1).kind == Kind::Comma => {
                    "each global has a `;` of its own: `x; y;`"
                }
                _ => return None,
            },
            _ => return None,
        };
        Some(help.to_owned())
    }
}

/// What to write in place of a keyword of other languages.
fn foreign_word_help(word: &str) -> Option<&'static str> {
    Some(match word {
        "for" | "loop" | "do" | "repeat" => "the only loop is `while condition { … }`",
        "break" | "continue" => "a loop ends by its condition, or by `return`",
        "elif" | "elsif" | "elseif" => "write `else if`",
        "let" | "const" | "int" | "bool" | "string" => "a local is declared as `var name = value;`",
        "async" | "spawn" | "go" => "an asynchronous call is written `!name(…);`",
        "await" | "call" | "emit" => "a call or an event is written `name(…);`, with no keyword",
        _ => return None,
    })
}
