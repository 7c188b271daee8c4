//! Rids a run of the event loop of tasks and switches.

use super::Shrinker;
use super::plan::Plan;
use crate::model::Value;
use crate::search::concrete::Strategy;
use crate::search::concrete::deviations::Deviations;
use crate::semantics::Samples;
use crate::tuning::TUNING;

impl Shrinker<'_> {
    /// A run with fewer tasks may need other inputs too, and no small edit leads there.
    pub(super) fn try_simplest_runs(&mut self) {
        let samples = Samples::of(self.program);
        let mut simplest = Deviations::new(self.program, &samples);
        let floor = self.left.saturating_sub(TUNING.simplest_runs_work);
        while self.left > floor
            && let Some(run) = self.meter().and_then(|meter| simplest.next_run(meter))
        {
            self.consider(run);
        }
    }

    pub(super) fn drop_tasks(&mut self) {
        for nth in 0.. {
            let count =
                |shrinker: &mut Self| Plan::of(&shrinker.best).count_inputs(nth).unwrap_or(0);
            if self.meter().is_none() || Plan::of(&self.best).count_inputs(nth).is_none() {
                return;
            }
            self.spend(self.best.steps.len());
            self.each_stretch(count, |it, range| it.replan(|plan| plan.splice(nth, range, None)));
            for at in (0..count(self)).rev() {
                self.replan(|plan| {
                    if plan.count_inputs(nth) > Some(at) {
                        plan.splice(nth, at..at + 1, Some(Value::Bool(false)));
                    }
                });
            }
        }
    }

    pub(super) fn drop_switches(&mut self) {
        let count = |shrinker: &mut Self| shrinker.best.choices.picks.len();
        self.each_stretch(count, |it, range| it.replan(|plan| drop(plan.turns.drain(range))));
        for at in (0..count(self)).rev() {
            if let Some(task) = self.best.choices.picks.get(at).map(|call| call.number) {
                self.replan(|plan| plan.turns.retain(|&other| other != task));
            }
        }
        let mut at = 0;
        while at < count(self) {
            if !self.replan(|plan| join(plan, at, true))
                && !self.replan(|plan| join(plan, at, false))
            {
                at += 1;
            }
        }
    }

    fn replan(&mut self, edit: impl FnOnce(&mut Plan)) -> bool {
        self.attempt_with(|best| {
            let mut plan = Plan::of(best);
            edit(&mut plan);
            plan
        })
    }
}

/// Takes the turns that one task has in a row from `at` on, and moves them next to its turn before
/// or after them. With none before, they go to the front.
fn join(plan: &mut Plan, at: usize, backward: bool) {
    let turns = plan.turns.make_contiguous();
    let task = turns[at];
    let length = turns[at..].iter().take_while(|&&other| other == task).count();
    if backward {
        let to = turns[..at].iter().rposition(|&other| other == task).map_or(0, |it| it + 1);
        turns[to..at + length].rotate_right(length);
    } else if let Some(gap) = turns[at + length..].iter().position(|&other| other == task) {
        turns[at..at + length + gap].rotate_left(length);
    }
}
