//! Sums over the tasks that have run, and guesses at how the variables relate to them.

use num_traits::Signed;

use super::candidates::moved;
use super::classes::{Counted, Runs};
use crate::decide::induct::Effect;
use crate::term::{Linear, Op, Sort, Term};

/// So many variables get tallies of their own rises and falls.
const FOLLOWED_VARIABLES: usize = 3;

/// The sum of the weights of the tasks that have run. It ends at the sum of all.
pub struct Tally {
    pub symbol: Term,
    /// By class. None is negative, and a task that runs any number of times weighs nothing.
    pub weights: Vec<Term>,
    pub total: Term,
}

impl Tally {
    /// Of the tasks' number, and of their amounts.
    pub fn of_amounts(runs: &Runs<'_>, tasks: &[Counted]) -> Vec<Tally> {
        vec![Tally::new(runs, 0, tasks, &|_| Term::Small(1)), Tally::new(runs, 1, tasks, &amount)]
    }

    /// Of their amounts, and of the most by which they raise or lower each variable.
    pub fn of_changes(runs: &Runs<'_>, tasks: &[Counted]) -> Vec<Tally> {
        let mut tallies: Vec<Tally> = Vec::new();
        let mut add = |weigh: &dyn Fn(&Effect) -> Term| {
            let tally = Tally::new(runs, tallies.len(), tasks, weigh);
            if tally.total != Term::Small(0) && tallies.iter().all(|it| it.weights != tally.weights)
            {
                tallies.push(tally);
            }
        };
        add(&amount);
        let variables = runs.slice.variables.iter().copied().zip(runs.entry_state());
        let numeric = variables.filter(|(_, entry)| entry.sort() == Sort::Int);
        for (slot, entry) in numeric.take(FOLLOWED_VARIABLES) {
            let change = |effect: &Effect| effect.written(slot)?.minus(&entry).range();
            add(&|effect| Term::Small(change(effect).map_or(0, |(_, most)| most.max(0))));
            add(&|effect| {
                Term::Small(change(effect).map_or(0, |(least, _)| least.saturating_neg().max(0)))
            });
        }
        tallies
    }

    fn new(
        runs: &Runs<'_>,
        name: usize,
        tasks: &[Counted],
        weigh: &dyn Fn(&Effect) -> Term,
    ) -> Tally {
        let weights: Vec<Term> = tasks
            .iter()
            .map(|(effect, count)| count.map_or(Term::Small(0), |_| weigh(effect)))
            .collect();
        let total = Linear::of(
            weights
                .iter()
                .zip(tasks)
                .map(|(weight, (_, count))| (weight, count.unwrap_or(0).into())),
        )
        .into_term();
        Tally { symbol: runs.open(&runs.schedule.anchor, &("tally", name)), weights, total }
    }

    /// That a task of this class can be one of those that are left.
    pub fn has_room_for(&self, class: usize) -> Term {
        self.symbol.plus(&self.weights[class]).at_most(&self.total)
    }

    /// That `value` is on its way from `first` to at most `bound`: with room for the weight that
    /// is left, or no further than the same share of the way.
    fn on_the_way(&self, value: &Term, first: &Term, bound: &Term) -> Vec<Term> {
        let way = bound.minus(first);
        let share = || value.minus(first).times(&self.total).at_most(&way.times(&self.symbol));
        let has_room = value.plus(&self.total.minus(&self.symbol)).at_most(bound);
        way.is_literal().then(share).into_iter().chain([has_room]).collect()
    }
}

/// That a variable has moved by at least or at most a tally, or else a goal is reached.
pub fn until_a_goal(runs: &Runs<'_>, tallies: &[Tally], goals: &[Term]) -> Vec<Term> {
    let (distances, mut candidates) = (distances(runs, &runs.entry_state()), Vec::new());
    for tally in tallies {
        candidates.push(Term::Small(0).at_most(&tally.symbol));
        for distance in &distances {
            let far_enough = tally.symbol.at_most(distance);
            candidates.extend(goals.iter().map(|goal| goal.or(&far_enough)));
            candidates.extend([distance.at_most(&tally.symbol), far_enough]);
        }
    }
    candidates
}

/// That the sums which the goals compare move with a tally, or are on their way to their bounds.
pub fn toward_goals(runs: &Runs<'_>, tallies: &[Tally], goals: &[Term]) -> Vec<Term> {
    let sums = goals.iter().filter_map(Term::compared_sum).cloned();
    let values: Vec<Term> = sums.chain(runs.entry_state()).collect();
    let (distances, mut candidates) = (distances(runs, &values), Vec::new());
    for tally in tallies {
        candidates.push(Term::Small(0).at_most(&tally.symbol));
        for (value, bound) in goals.iter().filter_map(upper_bound) {
            candidates.extend(tally.on_the_way(&value, &at_first(runs, &value), &bound));
        }
        for distance in &distances {
            candidates.extend([distance.at_most(&tally.symbol), tally.symbol.at_most(distance)]);
        }
    }
    candidates
}

/// How far each integer has risen, and how far it has fallen.
fn distances(runs: &Runs<'_>, values: &[Term]) -> Vec<Term> {
    let numbers = values.iter().filter(|value| value.sort() == Sort::Int);
    let risen = numbers.map(|value| value.minus(&at_first(runs, value)));
    risen.flat_map(|risen| [risen.clone(), negated(&risen)]).collect()
}

fn at_first(runs: &Runs<'_>, value: &Term) -> Term {
    moved(std::slice::from_ref(value), &runs.entry_state(), &runs.first_state()).remove(0)
}

/// An inequality, as a term and the number that it is at most.
fn upper_bound(goal: &Term) -> Option<(Term, Term)> {
    let (atom, positive) = goal.as_literal();
    let (Some(Op::AtMost), [sum, bound]) = (atom.op(), atom.args()) else { return None };
    Some(match positive {
        true => (sum.clone(), bound.clone()),
        false => (negated(sum), Term::Small(-1).minus(bound)),
    })
}

fn negated(term: &Term) -> Term {
    Term::Small(0).minus(term)
}

/// The largest number that an effect adds or subtracts, or else the largest that it chooses.
fn amount(effect: &Effect) -> Term {
    let parts = Term::subterms(effect.writes.iter().map(|(_, value)| value), |_| true);
    let added = parts.iter().filter_map(|part| {
        if let Some(Op::Sum(constant, _)) = part.op() { Some(constant.abs()) } else { None }
    });
    let chosen = parts
        .iter()
        .filter(|part| part.op() == Some(&Op::Ite))
        .flat_map(|part| part.args())
        .filter_map(Term::as_number);
    let largest = added
        .filter(|amount| amount.is_positive())
        .max()
        .or(chosen.map(|number| number.abs()).max());
    Term::number(largest.unwrap_or_default())
}
