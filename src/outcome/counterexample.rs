//! A trace in the user's own names, and the check that it breaks.

use super::Narration;
use crate::semantics::{Check, Witness};
use crate::syntax::Span;

#[derive(Clone, Debug)]
pub struct Counterexample {
    pub broken: Check,
    /// What was chosen, as (name, value): each `*`, parameters, values of uninterpreted functions.
    pub inputs: Vec<(String, String)>,
    /// The pending calls in the order in which they ran; under the event loop, each turn's task.
    pub schedule: Vec<String>,
    pub trace: Vec<TraceLine>,
    pub narration: Narration,
    /// The line at fault.
    pub fault: Option<usize>,
    /// The first and last line of the call or event whose clause is broken. What precedes is its
    /// `before` stretch, and what follows its `after` stretch.
    pub focus: Option<(usize, usize)>,
    /// For a countermodel: what to strengthen, most likely first.
    pub advice: Vec<String>,
    /// Whether the first advice is one that no condition on values is likely to replace.
    pub blames_the_trace: bool,
    /// The advice that can be written into the file.
    pub fixes: Vec<Fix>,
    /// For a real run: the choices that replay it.
    pub witness: Option<Witness>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TraceLine {
    pub kind: LineKind,
    /// Such as `x = 5`, `open("a")` or `start(m, 1)`.
    pub text: String,
    /// The number of calls around it. A call's `start` and `pop` lie outside that call.
    pub depth: usize,
    pub span: Option<Span>,
    /// Whose assumed behaviour this is, such as "by the contract of do".
    /// None for a step of the code itself.
    pub assumed: Option<String>,
    /// The number of its task, under the event loop.
    pub task: Option<usize>,
}

impl TraceLine {
    pub fn new(kind: LineKind, text: String, depth: usize, span: Option<Span>) -> Self {
        Self { kind, text, depth, span, assumed: None, task: None }
    }

    /// Whether it begins a turn of another task than `above`. The `pop` of `init` is no turn.
    pub fn switches_from(&self, above: Option<usize>) -> bool {
        above.zip(self.task).is_some_and(|(old, new)| old != new) && self.kind != LineKind::Pop
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum LineKind {
    Assignment,
    Event,
    Invoc,
    Start,
    Ret,
    Pop,
    Suspend,
    Resume,
    /// Not a step: a failed `assert`, or the state that a past or a loop leaves.
    Remark,
}

/// Text to insert into the file, such as an advised clause.
#[derive(Clone, Debug)]
pub struct Fix {
    pub title: String,
    /// Empty, at the point of insertion.
    pub at: Span,
    pub text: String,
}
