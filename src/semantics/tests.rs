//! The interpreter and the judge against the language reference.
