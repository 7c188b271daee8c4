//! States that the conditions can derive, found by random runs and without a solver.
//!
//! A step takes a condition that concludes an invariant, makes its premise true, and evaluates its
//! conclusion. A premise has one invariant for each cut that the task has passed. The task's
//! earlier choices settle all but the last, and that one is matched with the current state.

mod novelty;
mod satisfy;
mod world;

use std::collections::BTreeSet;
use std::rc::Rc;

use fastrand::Rng;
use num_traits::ToPrimitive;
use rustc_hash::FxHashSet;

use super::view::{atoms, used_parts};
use crate::checker::system::{Condition, Point, PointKind, System};
use crate::checker::term::{Op, Term};
use crate::deadline::Deadline;
use crate::model::Type;
use crate::tuning::TUNING;
use novelty::Archive;
pub use satisfy::satisfy;
use world::Choice;
pub use world::World;

#[derive(Clone)]
pub struct State {
    pub point: usize,
    /// The run whose maps it holds.
    pub run: usize,
    /// For a variable with keys, the number of its map.
    pub values: Vec<i64>,
}

#[derive(Default)]
pub struct Samples {
    pub runs: Vec<World>,
    /// For each point, in random order.
    pub states: Vec<Vec<State>>,
    /// Whether a check failed in some run. Then there are most likely no invariants to find.
    pub has_failure: bool,
}

#[derive(Clone, Default)]
struct Task {
    choices: Rc<[Choice]>,
    /// The choices of the levels of a recursion that wait for a summary.
    callers: Vec<Rc<[Choice]>>,
    /// The condition of its last step.
    last: Option<usize>,
}

impl Task {
    /// The last invariant that it was matched with.
    fn passed(&self) -> Option<&Term> {
        self.choices
            .iter()
            .rev()
            .find_map(|it| if let Choice::Atom(atom) = it { Some(atom) } else { None })
    }
}

/// How far a run has come.
#[derive(Clone)]
struct Progress {
    state: Option<State>,
    /// The running task first. At the event loop that is one that has yet to start.
    tasks: Vec<Task>,
}

struct Simulation<'a> {
    system: &'a System,
    /// The conditions that conclude an invariant, each with those that it assumes.
    steps: Vec<(usize, Vec<&'a Term>)>,
    /// For each of them, those that go on from there after a suspension.
    sequels: Vec<Vec<usize>>,
    /// The open checks, each as the formula that it fails, with the invariants that it assumes.
    failures: Vec<(Term, Vec<&'a Term>)>,
}

/// Makes about so many steps, unless one of the `checks` fails.
pub fn simulate(system: &System, checks: &[usize], steps: usize, deadline: Deadline) -> Samples {
    let (simulation, constants) = (Simulation::of(system, checks), constants(system));
    let mut rng = Rng::with_seed(steps as u64);
    let mut samples =
        Samples { states: vec![Vec::new(); system.points.len()], ..Samples::default() };
    let (mut left, mut archive) = (steps, Archive::<(World, Progress)>::new());
    let often = TUNING.samples_of_a_pair * steps.isqrt() / TUNING.sampled_steps.isqrt();
    let mut common: Vec<Vec<State>> = samples.states.clone();
    while left > 0 && !deadline.has_passed() {
        let restart = archive.restart(&mut rng).filter(|_| rng.u8(..3) > 0);
        let (mut world, mut progress) = match restart.as_deref() {
            Some((world, progress)) => (world.fork(rng.fork()), progress.clone()),
            None => {
                let world = World::new(rng.fork(), constants.clone(), system.texts.len());
                (world, Progress { state: None, tasks: vec![Task::default()] })
            }
        };
        let weights = simulation.weights(&mut rng);
        for _ in 0..if restart.is_some() { TUNING.run_length / 3 } else { TUNING.run_length } {
            left = left.saturating_sub(1);
            let Some(state) = simulation.advance(&mut world, &mut progress, &weights) else {
                break;
            };
            let facts = novelty::facts(&system.points[state.point], &state, &mut world);
            let is_rare = archive
                .visit(state.point, &facts, often, || (world.fork(rng.fork()), progress.clone()));
            if (is_rare || left.is_multiple_of(8)) && simulation.fails(&mut world, &progress) {
                return Samples { has_failure: true, ..samples };
            }
            let kept = if is_rare { &mut samples.states } else { &mut common };
            kept[state.point].push(State { run: samples.runs.len(), ..state });
        }
        samples.runs.push(world.fork(rng.fork()));
    }
    for (states, common) in samples.states.iter_mut().zip(common) {
        states.extend(rng.choose_multiple(common, (often * 40).saturating_sub(states.len())));
        rng.shuffle(states);
    }
    samples
}

fn constants(system: &System) -> Rc<[i64]> {
    let parts = system.conditions.iter().flat_map(|it| [&it.premise, &it.conclusion]);
    let numbers = parts.flat_map(used_parts).filter(|part| part.ty == Type::Int);
    let numbers: BTreeSet<i64> = numbers.filter_map(|part| part.as_number()?.to_i64()).collect();
    numbers.into_iter().collect()
}

impl<'a> Simulation<'a> {
    fn of(system: &'a System, checks: &[usize]) -> Self {
        let heads = system.conditions.iter().enumerate().filter(|it| it.1.head().is_some());
        let steps: Vec<(usize, Vec<&Term>)> = heads
            .map(|(index, it)| (index, atoms(&it.premise).into_iter().map(|it| it.1).collect()))
            .collect();
        let sequels = |(_, own): &(usize, Vec<&Term>)| {
            let own: FxHashSet<&Term> = own.iter().copied().collect();
            let extends = |other: &[&Term]| {
                other.len() > own.len()
                    && other.iter().filter(|it| own.contains(**it)).count() == own.len()
            };
            (0..steps.len()).filter(|&other| extends(&steps[other].1)).collect()
        };
        let failure = |&index: &usize| {
            let Condition { premise, conclusion, .. } = &system.conditions[index];
            (premise.and(&conclusion.not()), atoms(premise).into_iter().map(|it| it.1).collect())
        };
        let failures = checks.iter().map(failure).collect();
        Simulation { system, sequels: steps.iter().map(sequels).collect(), steps, failures }
    }

    fn at_point<'s>(&'s self, state: Option<&'s State>) -> Option<(&'s State, &'s Point)> {
        state.map(|state| (state, &self.system.points[state.point]))
    }

    /// Whether some task is seen to break a check in its next step.
    fn fails(&self, world: &mut World, Progress { state, tasks }: &Progress) -> bool {
        let Some(State { point, .. }) = state else { return false };
        let is_between_turns = self.system.points[*point].kind == PointKind::EventLoop;
        let task = &tasks[if is_between_turns { world.rng.usize(..tasks.len()) } else { 0 }];
        let fits = |atoms: &[&Term]| task.passed().is_none_or(|it| atoms.contains(&it));
        self.failures.iter().filter(|it| fits(&it.1)).any(|(failure, _)| {
            world.resume(&task.choices);
            let fails = satisfy(world, failure, self.at_point(state.as_ref()));
            world.undo(task.choices.len());
            fails
        })
    }

    /// Each run favours some steps (Groce et al., "Swarm testing", 2012), and mostly the next round.
    fn weights(&self, rng: &mut Rng) -> Vec<f32> {
        let weight = |(index, atoms): &(usize, Vec<&Term>)| {
            let condition = &self.system.conditions[*index];
            let is_round = atoms.last().is_some_and(|it| it.op == condition.conclusion.op)
                && condition
                    .head()
                    .is_some_and(|it| self.system.points[it].kind == PointKind::Loop);
            [1.0, 1.0, 2.0, 0.4][rng.usize(..4)] * if is_round { 4.0 } else { 1.0 }
        };
        self.steps.iter().map(weight).collect()
    }

    /// Makes any step that works.
    fn advance(
        &self,
        world: &mut World,
        progress: &mut Progress,
        weights: &[f32],
    ) -> Option<State> {
        let Progress { state, tasks } = progress;
        let mut options: Vec<(f32, usize, usize)> =
            (self.options(tasks, state.as_ref()).into_iter())
                .map(|(task, step)| (world.rng.f32().powf(weights[step]), task, step))
                .collect();
        options.sort_by(|one, other| one.0.total_cmp(&other.0));
        let mut tries = options.iter().cycle().take(TUNING.step_tries * options.len());
        let (task, step, next) = tries.find_map(|&(_, task, step)| {
            Some((task, step, self.step(world, &tasks[task], step, state.as_ref())?))
        })?;
        let choices = world.choices.iter().filter(|it| !matches!(it, Choice::Entry(..))).cloned();
        let callers = std::mem::take(&mut tasks[task].callers);
        if task > 0 {
            tasks.swap_remove(task);
        }
        let task = Task { choices: choices.collect(), callers, last: Some(step) };
        tasks[0] = self.arrive(task, next.point, tasks);
        *state = Some(next.clone());
        Some(next)
    }

    /// The task that goes on from `point`.
    fn arrive(&self, mut task: Task, point: usize, suspended: &mut Vec<Task>) -> Task {
        match self.system.points[point].kind {
            PointKind::EventLoop => {
                let goes_on = task.last.is_some_and(|last| !self.sequels[last].is_empty());
                suspended.extend(goes_on.then_some(task));
                return Task::default();
            }
            PointKind::Entry => task.callers.push(task.choices.clone()),
            PointKind::Summary => {
                task.choices = task.callers.pop().unwrap_or_default();
                return task;
            }
            _ => {}
        }
        // The next round makes its choices anew.
        let is_earlier =
            |it: &&Choice| !matches!(it, Choice::Atom(it) if it.op == Op::Holds(point));
        task.choices = task.choices.iter().take_while(is_earlier).cloned().collect();
        task
    }

    /// The pairs of a task and a step that may fit. The first task is the running one.
    fn options(&self, tasks: &[Task], state: Option<&State>) -> Vec<(usize, usize)> {
        let is_here = |atom: &Term| state.is_some_and(|state| atom.op == Op::Holds(state.point));
        let passed = tasks[0].passed();
        let fits = |step: &usize| {
            let atoms = &self.steps[*step].1;
            state.is_none()
                || atoms.iter().any(|atom| is_here(atom))
                    && passed.is_none_or(|it| atoms.contains(&it))
        };
        let mut options: Vec<(usize, usize)> =
            (0..self.steps.len()).filter(fits).map(|step| (0, step)).collect();
        if state.is_some_and(|it| self.system.points[it.point].kind == PointKind::EventLoop) {
            for (index, task) in tasks.iter().enumerate().skip(1) {
                let sequels = task.last.iter().flat_map(|&last| &self.sequels[last]);
                options.extend(sequels.map(|&step| (index, step)));
            }
        }
        options
    }

    fn step(
        &self,
        world: &mut World,
        task: &Task,
        step: usize,
        state: Option<&State>,
    ) -> Option<State> {
        let condition = &self.system.conditions[self.steps[step].0];
        let point = condition.head()?;
        world.resume(&task.choices);
        let values = satisfy(world, &condition.premise, self.at_point(state)).then(|| {
            let variables = self.system.points[point].variables.iter();
            let values = variables.zip(&condition.conclusion.args).map(|(variable, term)| {
                if variable.keys.is_empty() {
                    world.value(term)
                } else {
                    world.map(term, &variable.keys)
                }
            });
            values.collect::<Option<Vec<i64>>>()
        });
        if !matches!(values, Some(Some(_))) {
            world.undo(task.choices.len());
        }
        Some(State { point, run: 0, values: values?? })
    }
}
