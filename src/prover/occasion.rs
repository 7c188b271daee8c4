//! When a row of the table is worth its time. No verdict's truth depends on this.

use super::effort::Effort;
use super::work::Work;
use crate::model::{Expr, Factor, Program};
use crate::tuning::TUNING;

#[derive(Clone, Copy)]
pub enum Occasion {
    Always,
    /// A loop or a recursion may outrun the calculus, which then cannot finish the proof, and
    /// unrolling has made at least so many statements.
    BeyondTheBound {
        statements: usize,
    },
    /// The opposite, with any number of statements.
    WithinTheBound,
    /// Tasks suspend, or there are maps: Karr and Houdini would have too many candidates.
    RichStates,
    /// Tasks take turns, so a long search for invariants may follow.
    EventLoop,
    /// Pending calls would not reduce, so the solver would search among their orders.
    OrdersLeft,
    /// A goal with a `mu` has met an assumption with one, or has grown large. Monitors do not help.
    Grammars,
    /// There is no crowd, and the program takes remainders, on which inference is slow and weak.
    Remainders,
    /// Many calls of a few procedures are pending, which a few counters can stand for.
    Crowd,
    NoCrowd,
    /// There is a crowd and no map, and the first induction has left only a few goals open,
    /// none of them too hard for the solver.
    CrowdWithFewGoals,
}

impl Occasion {
    pub fn holds(self, program: &Program, work: &Work<'_>) -> bool {
        let is_rich =
            || program.event_loop.is_some() || program.globals.iter().any(|it| !it.keys.is_empty());
        match self {
            Self::Always => true,
            Self::BeyondTheBound { statements } => work.deduction.as_ref().is_some_and(|it| {
                it.statements >= statements && it.effort.may_exceed_bound() && !is_rich()
            }),
            Self::WithinTheBound => !Self::BeyondTheBound { statements: 0 }.holds(program, work),
            Self::RichStates => is_rich(),
            Self::EventLoop => program.event_loop.is_some(),
            Self::OrdersLeft => work.effort().is_some_and(Effort::has_orders_left),
            Self::Grammars => {
                work.effort().is_some_and(|it| it.open.values().any(|it| it.loss.met_recursion))
            }
            Self::Remainders => !work.has_crowd && takes_remainders(program),
            Self::Crowd => work.has_crowd,
            Self::NoCrowd => !work.has_crowd,
            Self::CrowdWithFewGoals => {
                let are_few_and_easy = |effort: &Effort| {
                    effort.judgment.groups(effort.open.keys().copied()).len() <= TUNING.few_goals
                        && effort.open.values().all(|doubt| doubt.reasons.is_empty())
                };
                work.has_crowd && !is_rich() && work.effort().is_some_and(are_few_and_easy)
            }
        }
    }
}

fn takes_remainders(program: &Program) -> bool {
    let mut found = false;
    program.for_each_expr(&mut |expr| {
        if let Expr::Product(_, factors) = expr {
            found |= factors.iter().any(|(factor, _)| matches!(factor, Factor::Remainder));
        }
    });
    found
}
