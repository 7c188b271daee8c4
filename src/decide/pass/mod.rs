//! One pass along an update: symbolic execution of its product with the goal's monitor.
//!
//! The monitor is the automaton of the goal's derivatives (Brzozowski 1964), built as far as the
//! update drives it. At each point the pass holds one case for each derivative, with the condition
//! under which a trace gets there. Where the goal is due and a derivative does not accept, that
//! condition is a way to fail. Steps, assumptions and branches are followed exactly. Segments and
//! sets of pending calls need a fixed point, which the pass leaves to its [`Crossings`].

mod effect;
mod flow;
mod index;
mod nodes;
mod plan;
mod repeat;
mod walker;

pub use effect::Effect;
pub use flow::{Case, Cases, Failure, Failures, Outcomes};
pub use plan::{Loss, Orders, Plan};
pub use walker::{Crossings, Direction, Focus, States, Walker};
