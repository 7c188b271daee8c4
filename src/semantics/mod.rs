//! The ground truth: the interpreter, and the judge of formulas on concrete traces.
//! Knows no solver and no calculus.

mod check;
mod choosers;
mod contracts;
mod evaluate;
mod judge;
mod limits;
mod machine;
mod positions;
mod run;
mod samples;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod trace;
mod witness;

pub use check::{Check, CheckKind};
pub use choosers::{Odometer, Script, all_runs, run_seeded};
pub use limits::{Limit, Meter};
pub use machine::Machine;
pub use run::{Choices, Chooser, Ending, PendingCall, Run, Scheduler, run};
pub use samples::Samples;
pub use trace::{Step, StepKind};
pub use witness::{Witness, replay};
