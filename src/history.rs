//! How a symbolic state was reached.

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Entry {}
