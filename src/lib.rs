//! An automated prover for context-aware trace contracts.

mod bench;
mod cli;
mod deadline;
mod history;
mod inputs;
mod model;
mod options;
mod outcome;
mod prover;
mod report;
mod search;
mod semantics;
mod smt;
mod syntax;
mod term;

#[doc(hidden)]
pub use cli::main as command_line;
