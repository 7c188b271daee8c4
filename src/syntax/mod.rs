//! Text to tree, with spans and several errors at once. Knows nothing of types.

pub mod ast;
mod decode;
mod errors;
mod lexer;
mod parser;
mod render;
mod source;
mod token;

pub use decode::MAX_FILE_BYTES;
pub use errors::{Errors, closest};
pub use parser::parse;
pub use render::steers_display;
pub use source::{Diagnostic, Severity, Source, Span};
