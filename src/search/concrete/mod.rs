//! Looks for a run that breaks a check by running the program, with no solver.
//!
//! The search counts work, not time, so it finds the same run on every machine.

mod deviations;
mod enumeration;
mod extremes;
mod kinds;
mod lookahead;
mod priorities;
mod random;
mod shrink;
#[cfg(test)]
mod tests;

pub(super) use priorities::Priorities;
pub(super) use random::Dice;
pub use shrink::{shrink, shrink_countermodel};

use rayon::prelude::*;

use self::deviations::Deviations;
use self::enumeration::Enumeration;
use self::extremes::Extremes;
use self::lookahead::Lookahead;
use self::random::Sampling;
use crate::deadline::Deadline;
use crate::model::Program;
use crate::semantics::{Ending, Limit, Meter, Run, Samples};
use crate::tuning::TUNING;

/// A source of runs.
trait Strategy: Send {
    /// None once it has no more to try.
    fn next_run(&mut self, meter: Meter) -> Option<Run>;

    /// The work that its `nth` run may take, if a usual run takes `usual` and `left` remains.
    /// Every second run may take twice the usual, every fourth four times, and so on: endless runs
    /// cannot eat the budget, and long ones still get their turn.
    fn allowance(&self, nth: u64, usual: u64, left: u64) -> u64 {
        left.min(usual << nth.trailing_zeros())
    }

    /// Whether it has made every run with the sample values.
    fn has_covered_all(&self) -> bool {
        false
    }
}

struct Contender<'a> {
    strategy: Box<dyn Strategy + 'a>,
    runs: u64,
    spent: u64,
    is_done: bool,
    /// Whether a run has taken a number or a string, for which chance knows more than the samples.
    has_sampled: bool,
}

/// A run that breaks a check, if `effort` suffices to find one.
pub fn find(program: &Program, effort: usize, deadline: Deadline) -> Option<Run> {
    program.init?;
    let samples = Samples::of(program);
    let budget = TUNING.concrete_work.saturating_mul(effort as u64);
    // An event loop often has no end, so its plain run gets no more than the others together.
    let (mut systematic, work): (Box<dyn Strategy>, _) = match program.event_loop {
        Some(_) => {
            (Box::new(Deviations::new(program, &samples)), budget.min(TUNING.plain_run_work))
        }
        None => (Box::new(Enumeration::new(program, &samples)), TUNING.plain_run_work),
    };
    let plain = systematic.next_run(Meter::new(work, deadline))?;
    let usual = match plain.ending {
        Ending::Broken(_) => return Some(plain),
        Ending::Limit(_) => TUNING.least_run_work,
        Ending::Completed | Ending::CutOff => TUNING.least_run_work + 2 * plain.work,
    };
    let sampling = |stream| Box::new(Sampling::new(program, &samples, stream));
    let strategies: [Box<dyn Strategy>; 4] = match program.event_loop {
        Some(_) => [systematic, sampling(0), sampling(1), sampling(2)],
        None => [
            systematic,
            Box::new(Extremes::around(program, plain)),
            sampling(0),
            Box::new(Lookahead::new(program, &samples)),
        ],
    };
    let contenders = strategies.map(|strategy| Contender {
        strategy,
        runs: 0,
        spent: 0,
        is_done: false,
        has_sampled: false,
    });
    take_turns(contenders.into(), usual, budget, deadline)
}

/// In each turn the strategies work up to the same mark. Of two that end the search, the first counts.
fn take_turns(
    mut contenders: Vec<Contender>,
    usual: u64,
    mut left: u64,
    deadline: Deadline,
) -> Option<Run> {
    let spent = |all: &[Contender]| all.iter().map(|contender| contender.spent).sum::<u64>();
    while left > 0 {
        let mark =
            contenders.iter().map(|contender| contender.spent).min()? + TUNING.concrete_turn_work;
        let before = spent(&contenders);
        let work = |contender: &mut Contender| contender.work_until(mark, usual, left, deadline);
        // Outside the prover's pool, rayon would start threads that `--jobs` does not allow.
        let end = match rayon::current_thread_index() {
            Some(_) => contenders.par_iter_mut().find_map_first(work),
            None => contenders.iter_mut().find_map(work),
        };
        if let Some(found) = end {
            return found;
        }
        if contenders.iter().any(|it| it.is_done && it.strategy.has_covered_all()) {
            break;
        }
        left = left.saturating_sub(spent(&contenders) - before);
        contenders.retain(|contender| !contender.is_done);
    }
    None
}

impl Contender<'_> {
    /// Gives the result of the whole search, if that is to end.
    fn work_until(
        &mut self,
        mark: u64,
        usual: u64,
        left: u64,
        deadline: Deadline,
    ) -> Option<Option<Run>> {
        while self.spent < mark && !self.is_done {
            self.runs += 1;
            let meter = Meter::new(self.strategy.allowance(self.runs, usual, left), deadline);
            match self.strategy.next_run(meter) {
                Some(run) if run.broken().is_some() => return Some(Some(run)),
                Some(run) if run.ending == Ending::Limit(Limit::Time) => return Some(None),
                Some(run) => {
                    self.spent += run.work;
                    self.has_sampled |= run.choices.has_data();
                }
                None if self.strategy.has_covered_all() && !self.has_sampled => return Some(None),
                None => self.is_done = true,
            }
        }
        None
    }
}
