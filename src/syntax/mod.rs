//! Text to tree, with spans and several errors at once. Knows nothing of types.

mod source;

pub use source::{Diagnostic, Severity, Source, Span};
