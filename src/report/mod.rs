//! Turns outcomes into text, JSON, HTML and SARIF.

mod terminal;

pub use terminal::print;
