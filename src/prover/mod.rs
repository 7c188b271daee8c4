//! Takes one file through the stages, and turns what they find into a verdict.

use std::sync::Arc;

use crate::options::Options;
use crate::outcome::{Outcome, Refinements};
use crate::syntax::{Diagnostic, Source};

/// Hears what the prover is at, such as "proving 3 of 12 contracts".
pub type Progress = Arc<dyn Fn(&str) + Send + Sync>;

/// Returns within a second of the timeout, and never panics.
pub fn verify(_source: &Source, _options: &Options, _progress: Progress) -> Outcome {
    unimplemented!()
}

/// The Liskov order among all contracts, or between the two named ones.
pub fn refines(
    _source: &Source,
    _options: &Options,
    _pair: Option<(&str, &str)>,
) -> Result<Refinements, Vec<Diagnostic>> {
    unimplemented!()
}
