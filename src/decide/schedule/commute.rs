//! Partial-order reduction (Mazurkiewicz 1977) for tasks that all commute.
//!
//! Any order turns into any other by swaps of neighbours. If no task moves a monitor, and each two
//! tasks leave the same state in either order, from any state and under any choices, then no swap
//! changes the last state, and one order gives it. By the same argument, the state in which a task
//! starts depends only on the set of tasks before it, which one flag for each task stands for. What
//! a task assumes of the state does depend on the order, so it is dropped, which only adds
//! behaviour.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::classes::Classes;
use super::runs::{Run, Runs, same_state};
use super::slice::slots_in;
use crate::decide::monitors::Monitors;
use crate::decide::pass::{Effect, Failures, Outcomes, Walker};
use crate::decide::{Attempt, Context};
use crate::options::Reduction;
use crate::term::{
    Identity, Namespace, Op, Selection, Sort, Substitution, Supply, Symbol, Term, fingerprint,
};
use crate::tuning::TUNING;

pub struct Commuted {
    pub outcomes: Outcomes,
    /// False if facts that depend on the order were dropped.
    pub is_exact: bool,
}

/// How the numbers in an effect are made parameters, so that tasks of one shape are compared once.
#[derive(Clone, Copy)]
pub enum Numbers {
    Independent,
    /// All as offsets from the first.
    Related,
    Kept,
}

pub fn one_order(
    classes: &mut Classes<'_, '_>,
    walker: &mut Walker<'_>,
    start: &Monitors,
) -> Attempt<Option<Commuted>> {
    if !walker.cx.options.uses(Reduction::Commute) {
        return Ok(None);
    }
    let mut tasks: Vec<(Arc<Effect>, usize)> = Vec::new();
    for class in 0..classes.classes.len() {
        let effect = classes.effect(walker, class, start)?;
        let leaves_monitors = matches!(&*effect.cases, [only] if only.monitors == *start);
        match classes.classes[class].count {
            Some(count) if leaves_monitors => tasks.push((effect, count)),
            _ => return Ok(None),
        }
    }
    let (runs, supply) = (&classes.runs, &classes.tasks.supply);
    if !commute(walker.cx, runs, supply, &tasks) {
        return Ok(None);
    }
    walker.cx.tally.fired(Reduction::Commute);
    walker.cx.tally.add_branches(1);
    let (last, facts) = in_order(runs, supply, &tasks, |_| Term::TRUE);
    let end = walker.start(start).restricted(&facts.and(&same_state(&runs.last_state(), &last)));
    let is_exact =
        tasks.iter().all(|(effect, _)| slots_in(runs.schedule, &ways(effect)).is_empty());
    let outcomes =
        Outcomes { cases: [end].into_iter().collect(), failures: failures(runs, supply, &tasks) };
    Ok(Some(Commuted { outcomes, is_exact }))
}

fn ways(effect: &Effect) -> Vec<Term> {
    effect.facts.and(&effect.cases.any_guard()).conjuncts()
}

/// The state after those runs for which `happens` holds, and the facts that no order can change.
fn in_order(
    runs: &Runs<'_>,
    supply: &Supply,
    tasks: &[(Arc<Effect>, usize)],
    happens: impl Fn((usize, usize)) -> Term,
) -> (Vec<Term>, Term) {
    let (mut state, mut facts) = (runs.first_state(), Vec::new());
    for (class, (effect, count)) in tasks.iter().enumerate() {
        let fixed = Term::all(
            ways(effect).into_iter().filter(|fact| slots_in(runs.schedule, [fact]).is_empty()),
        );
        for index in 0..*count {
            let happens = happens((class, index));
            let mut run = runs.instance(Run::new(supply), &state);
            facts.push(happens.implies(&run.apply(&fixed)));
            let after = runs.state_after(effect, &state, &mut run);
            drop(run);
            state = after
                .iter()
                .zip(&state)
                .map(|(after, before)| happens.ite(after, before))
                .collect();
        }
    }
    (state, Term::all(facts))
}

fn failures(runs: &Runs<'_>, supply: &Supply, tasks: &[(Arc<Effect>, usize)]) -> Failures {
    let mut failures = Failures::default();
    if tasks.iter().all(|(effect, _)| effect.failures.is_empty()) {
        return failures;
    }
    let flags: Vec<Namespace> = tasks.iter().map(|_| supply.open()).collect();
    let finished = |(class, nth): (usize, usize)| flags[class].symbol(nth, Sort::Bool, "finished");
    let ((state, facts), next) = (in_order(runs, supply, tasks, finished), Run::new(supply));
    for (class, (effect, _)) in tasks.iter().enumerate() {
        let own = effect.failures.substituted(&mut runs.instance(next, &state));
        failures.add_where(&facts.and(&finished((class, 0)).not()), own);
    }
    failures
}

fn commute(
    cx: Context<'_>,
    runs: &Runs<'_>,
    supply: &Supply,
    tasks: &[(Arc<Effect>, usize)],
) -> bool {
    let schedule = runs.schedule;
    let only_adds = |(slot, value): &(usize, Term)| {
        value.sort() == Sort::Int
            && slots_in(schedule, [&value.minus(&schedule.variables[*slot].entry)]).is_empty()
    };
    if tasks.iter().all(|(effect, _)| effect.writes.iter().all(only_adds)) {
        return true;
    }
    [Numbers::Independent, Numbers::Related, Numbers::Kept].into_iter().any(|numbers| {
        let mut shapes: Vec<(Effect, usize)> = Vec::new();
        let mut index = FxHashMap::default();
        for (effect, count) in tasks {
            let shape = shape_of(effect, numbers);
            let position = *index.entry(shape.clone()).or_insert(shapes.len());
            match shapes.get_mut(position) {
                Some((_, known)) => *known += count,
                None => shapes.push((Effect { writes: shape, ..Effect::clone(effect) }, *count)),
            }
        }
        shapes.len() <= TUNING.commuting_shapes && all_pairs_commute(cx, runs, supply, &shapes)
    })
}

/// A shape that two tasks have is compared with itself, under other parameters and choices.
fn all_pairs_commute(
    cx: Context<'_>,
    runs: &Runs<'_>,
    supply: &Supply,
    shapes: &[(Effect, usize)],
) -> bool {
    let state = runs.open_state(supply.open(), 0);
    let (of_one, of_other) = (Run::new(supply), Run::new(supply));
    let after = |effect: &Effect, run: Run, from: &[Term]| {
        runs.state_after(effect, from, &mut runs.instance(run, from))
    };
    let mut differences = FxHashSet::default();
    for (index, (one, count)) in shapes.iter().enumerate() {
        for (other, _) in &shapes[..index + usize::from(*count > 1)] {
            let one_first = after(other, of_other, &after(one, of_one, &state));
            let other_first = after(one, of_one, &after(other, of_other, &state));
            let differ = same_state(&one_first, &other_first).not();
            if holds_in_a_sample(&differ)
                || differences.len() > TUNING.commuting_pairs
                || cx.deadline.has_passed()
            {
                return false;
            }
            differences.insert(differ);
        }
    }
    // One pair that does not commute is hard to find among hundreds, and easy among a few.
    let differences: Vec<Term> = differences.into_iter().collect();
    let may_differ = |some: &[Term]| {
        cx.may_hold(&Term::any(some.iter().cloned()), "whether pending calls commute")
    };
    !differences.chunks(TUNING.batch_from).any(may_differ)
}

/// Most pairs that do not commute show it on some small numbers, which spares the solver.
fn holds_in_a_sample(condition: &Term) -> bool {
    (0..TUNING.commuting_samples).any(|sample| {
        let reach = if sample % 2 == 0 { 1 } else { 8 };
        let number = |term: &Term, symbol: &Symbol| {
            let number = (fingerprint(&(term, sample)) % (2 * reach + 1)) as i64 - reach as i64;
            match symbol.sort {
                Sort::Int => Some(Term::Small(number)),
                sort => (sort == Sort::Bool).then_some(Term::Bool(number > 0)),
            }
        };
        Substitution::new(Selection::ALL, number).apply(condition).is_true()
    })
}

/// An effect's writes with parameters for their numbers. Factors and divisors stay, to keep them linear.
pub fn shape_of(effect: &Effect, numbers: Numbers) -> Vec<(usize, Term)> {
    let mut seen: Vec<Term> = Vec::new();
    let mut parameter = |number: Term| {
        let name = |index: usize| Identity::Parameter(index).term(Sort::Int, "parameter");
        seen.push(number.clone());
        match numbers {
            Numbers::Independent => name(seen.len()),
            Numbers::Related => name(0).plus(&number.minus(&seen[0])),
            Numbers::Kept => number,
        }
    };
    let mut shapes: FxHashMap<&Term, Term> = FxHashMap::default();
    for term in
        Term::subterms(effect.writes.iter().map(|(_, value)| value), |term| !term.is_literal())
    {
        let keeps_numbers = matches!(term.op(), Some(Op::Divide | Op::Remainder));
        let args = term.args().iter().map(|arg| match shapes.get(arg) {
            Some(shape) => shape.clone(),
            None if arg.sort() == Sort::Int && !keeps_numbers => parameter(arg.clone()),
            None => arg.clone(),
        });
        let mut shape = term.with_args(args.collect());
        if let Some(Op::Sum(constant, _)) = term.op() {
            let constant = Term::number(constant.clone());
            shape = shape.minus(&constant).plus(&parameter(constant));
        }
        shapes.insert(term, shape);
    }
    let of_write = |(slot, value): &(usize, Term)| match shapes.get(value) {
        Some(shape) => (*slot, shape.clone()),
        None if value.sort() == Sort::Int => (*slot, parameter(value.clone())),
        None => (*slot, value.clone()),
    };
    effect.writes.iter().map(of_write).collect()
}
