//! Slicing (Weiser 1981) of the pending calls, by the cone of influence of what is asked.
//!
//! A task may be left out only if it can move none of the monitors' derivatives, and writes none of
//! the slice's variables. A variable outside the slice is taken to have any value whenever a task
//! starts. So each order of all tasks, with the others struck out, is a run of the slice with the
//! same values and derivatives, and what holds of all runs of the slice holds of all orders.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::Tasks;
use super::runs::varies;
use crate::decide::Attempt;
use crate::decide::monitors::Monitors;
use crate::decide::pass::{Effect, Walker};
use crate::term::{Kind, Term};
use crate::tuning::TUNING;
use crate::update::{ObligationId, Schedule};

#[derive(Clone)]
pub struct Slice {
    pub tasks: Vec<usize>,
    /// Slots of the schedule's variables, in rising order.
    pub variables: Vec<usize>,
    /// The failures that it answers for, by task. None is all.
    pub failures: Option<BTreeSet<(usize, ObligationId)>>,
    pub follows_monitors: bool,
    pub is_whole: bool,
    /// Another slice has the same tasks and more variables, and finds every invariant of this one.
    pub is_part: bool,
}

impl Slice {
    pub fn whole(schedule: &Schedule) -> Slice {
        let (tasks, variables) =
            ((0..schedule.tasks.len()).collect(), (0..schedule.variables.len()).collect());
        Slice {
            tasks,
            variables,
            failures: None,
            follows_monitors: true,
            is_whole: true,
            is_part: false,
        }
    }

    pub fn covers(&self, whole: &Slice) -> bool {
        self.tasks == whole.tasks && self.variables == whole.variables
    }

    fn is_part_of(&self, other: &Slice) -> bool {
        self.variables.len() < other.variables.len()
            && self.tasks == other.tasks
            && self.variables.iter().all(|slot| other.variables.contains(slot))
            && self.failures.as_ref().is_some_and(BTreeSet::is_empty)
    }

    /// The monitors as this slice follows them.
    pub fn view_of(&self, monitors: &Monitors) -> Monitors {
        if self.follows_monitors { monitors.clone() } else { monitors.blind() }
    }

    /// The tasks that the monitors notice, and those that feed them. None if there are none.
    pub fn for_monitors(
        tasks: &mut Tasks<'_>,
        walker: &mut Walker<'_>,
        start: &Monitors,
    ) -> Attempt<Option<Slice>> {
        let schedule = tasks.schedule;
        let (mut chosen, mut variables) = (BTreeSet::new(), BTreeSet::new());
        let mut derivatives = vec![start.clone()];
        loop {
            let before = chosen.len();
            for (index, task) in schedule.tasks.iter().enumerate() {
                let feeds = task.writes.iter().any(|(slot, _)| variables.contains(slot));
                if feeds
                    || derivatives
                        .iter()
                        .any(|monitors| walker.notices(monitors, task.fragment.footprint()))
                {
                    chosen.insert(index);
                }
            }
            let members: Vec<usize> = chosen.iter().copied().collect();
            if chosen.len() == before {
                let variables = variables.into_iter().collect();
                let slice = Slice {
                    tasks: members,
                    variables,
                    failures: None,
                    follows_monitors: true,
                    is_whole: false,
                    is_part: false,
                };
                return Ok((before > 0).then_some(slice));
            }
            let Some(found) = tasks.derivatives(walker, &members, start)? else {
                return Ok(Some(Slice::whole(schedule)));
            };
            derivatives = found;
            let mut effects = Vec::new();
            for monitors in &derivatives {
                for &task in &members {
                    effects.push(tasks.effect(walker, task, monitors)?);
                }
            }
            let seen = effects.iter().flat_map(|effect| reads(schedule, effect, visible(effect)));
            variables = cone(&dependencies(schedule, &effects), seen.collect());
        }
    }

    /// One slice for each set of variables that a variable, a hint or a failure depends on.
    pub fn for_states(
        tasks: &mut Tasks<'_>,
        walker: &mut Walker<'_>,
        start: &Monitors,
    ) -> Attempt<Vec<Slice>> {
        let (schedule, blind) = (tasks.schedule, start.blind());
        let effects: Vec<Arc<Effect>> = (0..schedule.tasks.len())
            .map(|task| tasks.effect(walker, task, &blind))
            .collect::<Attempt<_>>()?;
        let dependencies = dependencies(schedule, &effects);
        let mut cones: BTreeMap<BTreeSet<usize>, BTreeSet<(usize, ObligationId)>> = BTreeMap::new();
        let hinted = hints(schedule, walker).into_iter().map(|hint| hint.slots);
        for slots in (0..schedule.variables.len()).map(|slot| [slot].into()).chain(hinted) {
            cones.entry(cone(&dependencies, slots)).or_default();
        }
        let mut writers = vec![Vec::new(); schedule.variables.len()];
        for (task, effect) in effects.iter().enumerate() {
            effect.writes.iter().for_each(|(slot, _)| writers[*slot].push(task));
            for (obligation, failure) in effect.failures.iter() {
                let read = slots_in(schedule, [&failure.condition]);
                cones.entry(cone(&dependencies, read)).or_default().insert((task, obligation));
            }
        }
        let slices = cones.into_iter().map(|(variables, failures)| {
            let writing = variables.iter().flat_map(|slot| writers[*slot].iter().copied());
            let tasks: BTreeSet<usize> =
                writing.chain(failures.iter().map(|(task, _)| *task)).collect();
            let (tasks, variables) = (tasks.into_iter().collect(), variables.into_iter().collect());
            Slice {
                tasks,
                variables,
                failures: Some(failures),
                follows_monitors: false,
                is_whole: false,
                is_part: false,
            }
        });
        let mut slices: Vec<Slice> = slices.collect();
        for index in 0..slices.len() {
            slices[index].is_part = slices.iter().any(|other| slices[index].is_part_of(other));
        }
        Ok(slices)
    }

    /// What this slice sees of a task's effect. Dropping facts only adds behaviour.
    pub fn project(&self, schedule: &Schedule, task: usize, effect: &Effect) -> Effect {
        let mut seen = effect.clone();
        if self.is_whole {
            return seen;
        }
        let is_inside = |slot: &usize| self.variables.binary_search(slot).is_ok();
        seen.writes.retain(|(slot, _)| is_inside(slot));
        seen.failures.retain(|obligation| {
            self.failures.as_ref().is_none_or(|own| own.contains(&(task, obligation)))
        });
        let roots = seen
            .writes
            .iter()
            .map(|(_, value)| value)
            .chain(seen.cases.iter().map(|case| &case.guard));
        let related = related_facts(effect, roots);
        let matters = |fact: &Term| {
            (related.contains(fact) || locals_in([fact]).is_empty())
                && slots_in(schedule, [fact]).iter().all(is_inside)
        };
        seen.facts = Term::all(effect.facts.conjuncts().into_iter().filter(matters));
        seen
    }
}

impl Tasks<'_> {
    /// The derivatives that these tasks reach in any order and number. None if they do not run out.
    pub(super) fn derivatives(
        &mut self,
        walker: &mut Walker<'_>,
        members: &[usize],
        start: &Monitors,
    ) -> Attempt<Option<Vec<Monitors>>> {
        let (mut found, mut next) = (vec![start.clone()], 0);
        while let Some(monitors) = found.get(next).cloned() {
            for &task in members {
                for case in self.effect(walker, task, &monitors)?.cases.iter() {
                    if found.contains(&case.monitors) {
                        continue;
                    }
                    if found.len() == TUNING.task_derivatives
                        || case.monitors.terms().any(|term| varies(&self.schedule.entries, term))
                    {
                        return Ok(None);
                    }
                    found.push(case.monitors.clone());
                }
            }
            next += 1;
        }
        Ok(Some(found))
    }
}

/// A hint as a condition on the state in which a task starts.
pub struct Hint {
    pub condition: Term,
    pub slots: BTreeSet<usize>,
    pub is_goal: bool,
}

/// The judgment's hints that read the schedule's variables.
pub fn hints(schedule: &Schedule, walker: &Walker<'_>) -> Vec<Hint> {
    let mut read = schedule.state.reader();
    let hints = walker.judgment.hints.iter().enumerate().map(|(position, hint)| {
        let (condition, is_goal) = (read.apply(hint), position < walker.judgment.goal_hints);
        Hint { slots: slots_in(schedule, [&condition]), condition, is_goal }
    });
    hints.filter(|hint| !hint.slots.is_empty()).collect()
}

pub fn slots_in<'t>(
    schedule: &Schedule,
    terms: impl IntoIterator<Item = &'t Term>,
) -> BTreeSet<usize> {
    let entries = schedule.entries.symbols_in(terms).into_iter();
    entries.filter_map(|entry| schedule.entries.position(entry.as_symbol()?)).collect()
}

fn locals_in<'t>(terms: impl IntoIterator<Item = &'t Term>) -> Vec<&'t Term> {
    Term::symbols_of(terms, &[Kind::Local])
}

/// The terms on which an effect's monitors and failures depend.
fn visible(effect: &Effect) -> impl Iterator<Item = &Term> + Clone {
    let conditions: Vec<&Term> =
        effect.failures.iter().map(|(_, failure)| &failure.condition).collect();
    effect.cases.iter().map(|case| &case.guard).chain(conditions)
}

/// The facts that bear on the local symbols of `roots`.
fn related_facts<'t>(effect: &Effect, roots: impl IntoIterator<Item = &'t Term>) -> Vec<Term> {
    let mut locals: BTreeSet<Term> = locals_in(roots).into_iter().cloned().collect();
    let (mut related, mut others) = (Vec::new(), effect.facts.conjuncts());
    loop {
        let shares =
            |fact: &mut Term| locals_in([&*fact]).into_iter().any(|local| locals.contains(local));
        let found: Vec<Term> = others.extract_if(.., shares).collect();
        if found.is_empty() {
            return related;
        }
        locals.extend(locals_in(&found).into_iter().cloned());
        related.extend(found);
    }
}

fn reads<'t>(
    schedule: &Schedule,
    effect: &Effect,
    roots: impl IntoIterator<Item = &'t Term> + Clone,
) -> BTreeSet<usize> {
    let mut slots = slots_in(schedule, &related_facts(effect, roots.clone()));
    slots.extend(slots_in(schedule, roots));
    slots
}

/// For each variable, those that its new values are made of.
fn dependencies(schedule: &Schedule, effects: &[Arc<Effect>]) -> Vec<BTreeSet<usize>> {
    let mut dependencies = vec![BTreeSet::new(); schedule.variables.len()];
    for effect in effects {
        for (slot, value) in &effect.writes {
            dependencies[*slot].extend(reads(schedule, effect, [value]));
        }
    }
    dependencies
}

fn cone(dependencies: &[BTreeSet<usize>], mut slots: BTreeSet<usize>) -> BTreeSet<usize> {
    let mut todo: Vec<usize> = slots.iter().copied().collect();
    while let Some(slot) = todo.pop() {
        todo.extend(dependencies[slot].iter().filter(|&&source| slots.insert(source)));
    }
    slots
}
