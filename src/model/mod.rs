//! The checked program: names resolved, types inferred, frames computed. Knows no solver.

mod formula;
mod program;
mod value;
mod walk;

pub use formula::*;
pub use program::*;
pub use value::*;

use crate::syntax::{Diagnostic, Source};

/// Reads and checks a file. Gives every error that one pass finds.
pub fn compile(_source: &Source) -> Result<Program, Vec<Diagnostic>> {
    unimplemented!()
}
