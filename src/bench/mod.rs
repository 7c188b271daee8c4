//! Suites in batch: running them, and comparing their results.
