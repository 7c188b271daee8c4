//! All orders of the pending calls, without going through them one by one.
//!
//! The tasks are cut down to the cone of influence of what is asked (`slice`), and those that are
//! symmetric within it form a class (`classes`). If the sets of finished tasks are then few, they
//! are gone through exactly (`lattice`). Otherwise commutation (`commute`) and an inductive
//! invariant (`invariant`) each give an account that covers every order, and so their conjunction
//! does too. A search for a countermodel takes some real orders instead (`rounds`).

mod classes;
mod commute;
mod invariant;
mod lattice;
mod rounds;
mod runs;
mod slice;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Attempt;
use super::monitors::Monitors;
use super::pass::{
    Case, Direction, Effect, Failure, Failures, Focus, Loss, Orders, Outcomes, Plan, Walker,
};
use crate::options::Reduction;
use crate::smt::Effort;
use crate::term::{Supply, Term};
use crate::tuning::TUNING;
use crate::update::Schedule;
use classes::Classes;
use commute::Commuted;
use slice::Slice;

/// The tasks of one schedule during one pass.
pub struct Tasks<'a> {
    schedule: &'a Schedule,
    /// What is known before the first task.
    context: Term,
    effects: FxHashMap<(usize, Monitors), Arc<Effect>>,
    /// For the crossing that is under way. Its accounts are conjoined, so all draw on this one.
    supply: Supply,
}

impl<'a> Tasks<'a> {
    pub fn new(schedule: &'a Schedule, context: Term) -> Self {
        let supply = Supply::first(schedule.anchor);
        Self { schedule, context, effects: FxHashMap::default(), supply }
    }

    pub fn run(&mut self, walker: &mut Walker<'_>, from: &Case) -> Attempt<Outcomes> {
        self.supply = walker.supply(self.schedule.anchor);
        let start = &from.monitors;
        let plan = match walker.direction {
            Direction::Prove(plan) => plan,
            Direction::Refute(Orders { lattice_limit, rounds }) => {
                let mut all = Classes::new(self, walker, Slice::whole(self.schedule), start)?;
                let is_small = all
                    .lattice_size()
                    .is_some_and(|size| size <= lattice_limit.max(all.linear_size()));
                if is_small {
                    return lattice::all_orders(&mut all, walker, start);
                }
                walker.loss.add(&all.loss());
                return rounds::some_orders(&mut all, walker, start, rounds);
            }
        };
        let whole = Slice::whole(self.schedule);
        if !plan.slice || !walker.cx.options.uses(Reduction::Slice) {
            let mut all = Classes::new(self, walker, whole.clone(), start)?;
            if all.fits(plan) || !walker.cx.options.uses(Reduction::Slice) {
                return settle(&mut all, walker, from, plan);
            }
        }
        let slices = self.slices(walker, start)?;
        if slices.is_empty() {
            return Ok(walker.unmoved(start));
        }
        if slices.iter().any(|slice| slice.covers(&whole)) {
            let mut all = Classes::new(self, walker, whole, start)?;
            if all.fits(plan) {
                return settle(&mut all, walker, from, plan);
            }
            if slices.len() == 1 {
                let outcomes = settle(&mut all, walker, from, plan)?;
                return self.sharpened(outcomes, walker, from, plan);
            }
        }
        walker.cx.tally.fired(Reduction::Slice);
        self.note_slicing(walker);
        let mut outcomes = walker.unmoved(start);
        for slice in slices {
            let follows_monitors = slice.follows_monitors;
            let part = self.settle_slice(slice, walker, from, plan)?;
            let (moved, beside) = if follows_monitors {
                (&part.cases, &outcomes.cases)
            } else {
                (&outcomes.cases, &part.cases)
            };
            let also = beside.any_guard();
            outcomes.cases = moved.iter().map(|case| case.restricted(&also)).collect();
            outcomes.failures.add_where(&Term::TRUE, part.failures);
        }
        Ok(outcomes)
    }

    fn settle_slice(
        &mut self,
        slice: Slice,
        walker: &mut Walker<'_>,
        from: &Case,
        plan: Plan,
    ) -> Attempt<Outcomes> {
        let from = Case { monitors: slice.view_of(&from.monitors), ..from.clone() };
        settle(&mut Classes::new(self, walker, slice, &from.monitors)?, walker, &from, plan)
    }

    /// Adds to the outcomes of all tasks what smaller slices know of the last state.
    fn sharpened(
        &mut self,
        outcomes: Outcomes,
        walker: &mut Walker<'_>,
        from: &Case,
        plan: Plan,
    ) -> Attempt<Outcomes> {
        if !plan.sharpens_by_slices || !matches!(walker.focus, Focus::States(_)) {
            return Ok(outcomes);
        }
        let mut slices = Slice::for_states(self, walker, &from.monitors)?;
        slices.extend(Slice::for_monitors(self, walker, &from.monitors)?);
        let mut known = Term::TRUE;
        for slice in
            slices.into_iter().filter(|slice| slice.tasks.len() < self.schedule.tasks.len())
        {
            known = known.and(&self.settle_slice(slice, walker, from, plan)?.cases.any_guard());
        }
        let cases = outcomes.cases.iter().map(|case| case.restricted(&known)).collect();
        Ok(Outcomes { cases, ..outcomes })
    }

    /// The slices that together answer this pass. At most one follows the monitors.
    fn slices(&mut self, walker: &mut Walker<'_>, start: &Monitors) -> Attempt<Vec<Slice>> {
        let of_monitors = Slice::for_monitors(self, walker, start)?;
        if walker.states.is_some() {
            return Ok(of_monitors.into_iter().collect());
        }
        if matches!(walker.focus, Focus::States(_)) && of_monitors.is_some() {
            // Probes decide what the tasks do to the state, so the two cannot be taken apart.
            return Ok(vec![Slice::whole(self.schedule)]);
        }
        let mut slices = Slice::for_states(self, walker, start)?;
        if slices.is_empty() && of_monitors.is_none() {
            self.note_slicing(walker);
        }
        slices.extend(of_monitors);
        Ok(slices)
    }

    fn note_slicing(&self, walker: &mut Walker<'_>) {
        let counts = self.schedule.tasks.iter().map(|task| task.count);
        walker.loss.add(&Loss { whole: classes::lattice_size(counts), ..Loss::default() });
    }

    fn effect(
        &mut self,
        walker: &mut Walker<'_>,
        task: usize,
        monitors: &Monitors,
    ) -> Attempt<Arc<Effect>> {
        let key = (task, monitors.clone());
        if let Some(known) = self.effects.get(&key) {
            return Ok(known.clone());
        }
        let task = &self.schedule.tasks[task];
        let effect = Arc::new(walker.under(&self.schedule.entries, |walker| {
            Effect::of(walker, &task.fragment, &task.writes, monitors, &self.context)
        })?);
        self.effects.insert(key, effect.clone());
        Ok(effect)
    }
}

fn settle(
    classes: &mut Classes<'_, '_>,
    walker: &mut Walker<'_>,
    from: &Case,
    plan: Plan,
) -> Attempt<Outcomes> {
    if classes.fits(plan) {
        return lattice::all_orders(classes, walker, &from.monitors);
    }
    // Where every order can be afforded, a hard question about a reduction is not worth its time.
    let is_affordable =
        classes.lattice_size().is_some_and(|size| size <= TUNING.affordable_lattice);
    let usual = walker.cx.side_effort;
    walker.cx.side_effort = if is_affordable { Effort::Glance } else { usual };
    let outcomes = reduce(classes, walker, from, plan);
    walker.cx.side_effort = usual;
    outcomes
}

fn reduce(
    classes: &mut Classes<'_, '_>,
    walker: &mut Walker<'_>,
    from: &Case,
    plan: Plan,
) -> Attempt<Outcomes> {
    let commuted = commute::one_order(classes, walker, &from.monitors)?;
    // A condition on every subset of the tasks is exact too, but may be too much for the solver.
    let is_enough =
        |commuted: &&Commuted| commuted.is_exact && commuted.outcomes.failures.is_empty();
    if let Some(enough) = commuted.as_ref().filter(is_enough) {
        return Ok(enough.outcomes.clone());
    }
    walker.loss.add(&classes.loss());
    let kept = match classes.runs.slice.is_part {
        true => walker.unmoved(&from.monitors),
        false => invariant::every_order(classes, walker, from, plan)?,
    };
    Ok(match commuted {
        Some(commuted) => both(&kept, &commuted.outcomes),
        None => kept,
    })
}

/// What two accounts of the same tasks agree on.
fn both(one: &Outcomes, other: &Outcomes) -> Outcomes {
    let also = other.cases.any_guard();
    let mut failures = Failures::default();
    for (obligation, failure) in one.failures.iter() {
        let condition = failure.condition.and(&other.failures.condition(obligation));
        failures.add(obligation, Failure { condition, ..failure.clone() });
    }
    Outcomes { cases: one.cases.iter().map(|case| case.restricted(&also)).collect(), failures }
}
