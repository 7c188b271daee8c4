//! The tree of a file as it was written.

use num_bigint::BigInt;
use rustc_hash::FxHashSet;

use super::Span;

#[derive(Default)]
pub struct File {
    /// Those of `var` items and of the init block's head.
    pub globals: Vec<Variable>,
    /// With the init block among them.
    pub procedures: Vec<Procedure>,
    pub events: Vec<Event>,
    pub functions: Vec<Function>,
    pub traces: Vec<Trace>,
    pub contracts: Vec<Contract>,
    /// The words of the text that syntax errors made the parser skip. It may have declared them.
    pub skipped_words: FxHashSet<String>,
}

/// In Unicode's composed form, so that both spellings of an accent are one name.
#[derive(Clone)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum TypeName {
    Int,
    Bool,
    String,
}

pub struct Variable {
    pub name: Name,
    pub ty: Option<TypeName>,
}

pub struct Signature {
    pub name: Name,
    pub params: Vec<Variable>,
}

pub struct Procedure {
    /// The init block's is `init`, at its opening brace.
    pub signature: Signature,
    pub is_init: bool,
    pub body: Vec<Stmt>,
    /// The closing brace.
    pub end: Span,
    /// Whether a syntax error left statements out.
    pub damaged: bool,
}

pub struct Event {
    pub signature: Signature,
    pub clauses: Vec<Clause>,
}

pub struct Function {
    pub signature: Signature,
    pub result: TypeName,
    pub body: Option<Expr>,
}

pub struct Trace {
    pub signature: Signature,
    pub body: Formula,
}

pub struct Contract {
    pub procedure: Name,
    pub name: Option<Name>,
    pub clauses: Vec<Clause>,
    /// From `contract` to the end of its title.
    pub span: Span,
}

pub struct Clause {
    pub kind: ClauseKind,
    pub span: Span,
}

pub enum ClauseKind {
    Observe(Vec<Observation>),
    Before(Formula),
    During(Formula),
    After(Formula),
    Requires(Expr),
    Ensures(Expr),
}

/// `global as name`
pub struct Observation {
    pub global: Name,
    pub name: Name,
}

pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

pub enum StmtKind {
    Skip,
    Return(Option<Expr>),
    Assert(Expr),
    Assume(Expr),
    Assign(Name, Choice),
    Declare(Variable, Choice),
    Call(Call),
    Spawn(Call),
    If(Choice, Vec<Stmt>, Vec<Stmt>),
    /// Each invariant's span begins at its keyword.
    While(Choice, Vec<(Expr, Span)>, Vec<Stmt>),
}

pub enum Choice {
    Expr(Expr),
    Any,
}

/// `name(args)`. Only the name's declaration tells what it is, and whether `_` is a wildcard.
pub struct Call {
    pub name: Name,
    pub args: Vec<Expr>,
    pub span: Span,
}

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

pub enum ExprKind {
    Int(BigInt),
    Bool(bool),
    String(String),
    Name(Name),
    Call(Box<Call>),
    Old(Box<Expr>),
    Result,
    Not(Box<Expr>),
    Negate(Box<Expr>),
    /// Operators of one precedence. An implication or a comparison has exactly one.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Implies,
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Plus,
    Minus,
    Times,
    Divide,
    Remainder,
}

pub enum Formula {
    Test(Expr),
    /// A pattern or a named trace.
    Call(Call),
    /// A recursion variable.
    Name(Name),
    Step,
    Without(Vec<Call>),
    Only(Vec<Call>),
    Chop(Vec<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Repeat(Repetition, Box<Formula>),
    Mu(Name, Box<Formula>),
    Observe(Vec<Observation>, Box<Formula>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repetition {
    Star,
    Plus,
    Optional,
}
