//! Symmetry reduction by counting (Emerson and Trefler 1999).
//!
//! Two tasks are in one class if their effects on the slice are the same term, from every
//! derivative that the tasks can reach. Swapping two such tasks in an order changes no state and no
//! derivative of the slice, so it is enough to know how many of each class have run. A class fails
//! wherever one of its members could, so no member's obligation is lost.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Tasks;
use super::runs::Runs;
use super::slice::Slice;
use crate::decide::Attempt;
use crate::decide::monitors::Monitors;
use crate::decide::pass::{Effect, Loss, Plan, Walker};
use crate::model::ProcId;
use crate::options::Reduction;
use crate::term::{Term, fingerprint};
use crate::tuning::TUNING;

pub struct Classes<'t, 'a> {
    pub tasks: &'t mut Tasks<'a>,
    pub runs: Runs<'a>,
    pub classes: Vec<Class>,
    /// Whether the tasks start from known values, and choose none.
    is_concrete: bool,
    effects: FxHashMap<(usize, Monitors), Arc<Effect>>,
}

pub struct Class {
    members: Vec<usize>,
    /// None is any number.
    pub count: Option<usize>,
}

/// A class's effect, and its count.
pub type Counted = (Arc<Effect>, Option<usize>);

impl<'t, 'a> Classes<'t, 'a> {
    pub fn new(
        tasks: &'t mut Tasks<'a>,
        walker: &mut Walker<'_>,
        slice: Slice,
        start: &Monitors,
    ) -> Attempt<Self> {
        let schedule = tasks.schedule;
        let may_merge = walker.cx.options.uses(Reduction::Symmetry) && !walker.is_refuting();
        let derivatives =
            if may_merge { tasks.derivatives(walker, &slice.tasks, start)? } else { None };
        let (mut classes, mut by_look): (Vec<Class>, FxHashMap<u128, usize>) = Default::default();
        for &task in &slice.tasks {
            // No countermodel passes the rounds that leave any number of calls.
            let count = schedule.tasks[task].count.or(walker.is_refuting().then_some(0));
            let mut looks = Vec::new();
            for monitors in derivatives.iter().flatten() {
                looks.push(look(&slice.project(
                    schedule,
                    task,
                    &*tasks.effect(walker, task, monitors)?,
                )));
            }
            let key = if derivatives.is_some() {
                fingerprint(&(looks, count.is_some()))
            } else {
                task as u128
            };
            let index = *by_look.entry(key).or_insert(classes.len());
            match classes.get_mut(index) {
                None => classes.push(Class { members: vec![task], count }),
                Some(class) => {
                    class.members.push(task);
                    class.count = class.count.zip(count).map(|(known, more)| known + more);
                }
            }
        }
        if classes.iter().any(|class| class.members.len() > 1 || class.count > Some(1)) && may_merge
        {
            walker.cx.tally.fired(Reduction::Symmetry);
        }
        let runs = Runs { schedule, slice };
        let chooses = |task: &usize| {
            let writes = schedule.tasks[*task].writes.iter();
            let own = writes.filter(|(slot, _)| runs.slice.variables.binary_search(slot).is_ok());
            let symbols = Term::symbols(own.map(|(_, value)| value));
            symbols.iter().filter_map(|it| it.as_symbol()).any(|it| !schedule.entries.binds(it))
        };
        let is_concrete = runs.first_state().iter().all(Term::is_literal)
            && !classes.iter().any(|class| chooses(&class.members[0]));
        Ok(Self { tasks, runs, classes, is_concrete, effects: FxHashMap::default() })
    }

    /// The effect that all members have, with the failures of each.
    pub fn effect(
        &mut self,
        walker: &mut Walker<'_>,
        class: usize,
        monitors: &Monitors,
    ) -> Attempt<Arc<Effect>> {
        let key = (class, monitors.clone());
        if let Some(known) = self.effects.get(&key) {
            return Ok(known.clone());
        }
        let Runs { schedule, slice } = &self.runs;
        let mut of = |task: usize| {
            Attempt::Ok(slice.project(schedule, task, &*self.tasks.effect(walker, task, monitors)?))
        };
        let members = &self.classes[class].members;
        let mut effect = of(members[0])?;
        for &other in &members[1..] {
            effect.failures.add_where(&Term::TRUE, of(other)?.failures);
        }
        let effect = Arc::new(effect);
        self.effects.insert(key, effect.clone());
        Ok(effect)
    }

    pub fn counted(
        &mut self,
        walker: &mut Walker<'_>,
        monitors: &Monitors,
    ) -> Attempt<Vec<Counted>> {
        (0..self.classes.len())
            .map(|class| Ok((self.effect(walker, class, monitors)?, self.classes[class].count)))
            .collect()
    }

    /// The procedure of a class's first member.
    pub fn procedure(&self, class: usize) -> ProcId {
        self.runs.schedule.tasks[self.classes[class].members[0]].procedure
    }

    pub fn lattice_size(&self) -> Option<usize> {
        lattice_size(self.classes.iter().map(|class| class.count))
    }

    /// A lattice up to this size costs about as much as running each task once.
    pub fn linear_size(&self) -> usize {
        2 * (self.classes.iter().filter_map(|class| class.count).sum::<usize>() + 1)
    }

    /// A long row of choices is quickly laid out, but the solver then has to go through all of them.
    pub fn fits(&self, plan: Plan) -> bool {
        let row = self.linear_size().min(if self.is_concrete {
            usize::MAX
        } else {
            2 * TUNING.symbolic_row
        });
        self.lattice_size().is_some_and(|size| size <= plan.lattice_limit.max(row))
    }

    /// What is given up by not going through the lattice.
    pub fn loss(&self) -> Loss {
        let Runs { schedule, slice } = &self.runs;
        let size = self.lattice_size();
        let stubborn = slice.tasks.iter().map(|&task| schedule.tasks[task].procedure).collect();
        Loss { sliced: size, whole: size.filter(|_| slice.is_whole), stubborn, ..Loss::default() }
    }
}

/// The number of sets of finished tasks. None if there is no end to them.
pub fn lattice_size(mut counts: impl Iterator<Item = Option<usize>>) -> Option<usize> {
    counts.try_fold(1_usize, |size, count| Some(size.saturating_mul(count? + 1)))
}

/// Everything of an effect but the names of its obligations.
fn look(effect: &Effect) -> u128 {
    let cases: Vec<(&Term, &Monitors)> =
        effect.cases.iter().map(|case| (&case.guard, &case.monitors)).collect();
    let mut failures: Vec<&Term> =
        effect.failures.iter().map(|(_, failure)| &failure.condition).collect();
    failures.sort();
    failures.dedup();
    fingerprint(&(&effect.writes, &effect.facts, cases, failures))
}
