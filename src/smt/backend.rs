//! What every solver offers, and which one a name selects.

use std::sync::Arc;
use std::time::Duration;

use super::builtin::Builtin;
use super::external::External;
use super::problem::Problem;
use super::{Effort, NoAnswer};
use crate::deadline::Deadline;
use crate::model::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Want {
    Verdict,
    AnyModel,
    /// One that does not depend on earlier queries.
    RepeatableModel,
}

#[derive(Clone, Copy)]
pub struct Request {
    pub want: Want,
    pub effort: Effort,
    pub deadline: Deadline,
}

impl Request {
    /// When a solver must stop, if it is given `brief` for a brief effort.
    pub fn stop(self, brief: Duration) -> Deadline {
        let brief = brief.min(self.deadline.remaining() / 3);
        match self.effort {
            Effort::Glance => Deadline::after(brief / 4),
            Effort::Brief => Deadline::after(brief),
            Effort::Full => self.deadline,
        }
    }
}

/// `None` is unsatisfiable. Otherwise one value for each of [`Problem::unknowns`], if a model was
/// wanted. An element of an uninterpreted sort comes as a string: the solver's own name for it.
pub type Answer = Result<Option<Vec<Value>>, NoAnswer>;

pub trait Backend: Send + Sync {
    fn solve(&self, problem: &Arc<Problem>, request: Request) -> Answer;

    fn version(&self) -> Result<String, String>;

    /// Fails if the solver does not work at all.
    fn check_health(&self, _deadline: Deadline) -> Result<(), NoAnswer> {
        Ok(())
    }
}

pub fn open(name: &str) -> Result<Box<dyn Backend>, String> {
    Ok(match name {
        "builtin" => Box::new(Builtin::new()?),
        _ => Box::new(External::new(name)?),
    })
}
