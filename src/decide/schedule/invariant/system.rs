//! The pending calls as a transition system, with ghost counters (Owicki and Gries 1976).
//!
//! Its locations are the derivatives of the monitors, and a move runs one task of some family.
//! Ghost counters hold how many tasks of each family are left, and the sum of their parameters.
//! Each task runs exactly once, so between any two tasks the counters describe a subset of the
//! family, and in the end none of it. [`Counters::bounds`] states just what holds of every subset,
//! so every real order is a run of the system that keeps those bounds.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::families::{self, Behaviour, Family, Parameter};
use crate::decide::Attempt;
use crate::decide::monitors::Monitors;
use crate::decide::pass::Walker;
use crate::decide::schedule::classes::Classes;
use crate::decide::schedule::runs::{Runs, varies};
use crate::model::ProcId;
use crate::term::{
    Binders, Id, Identity, Linear, Op, Selection, Sort, Substitution, Supply, Symbol, Term,
    fingerprint,
};
use crate::tuning::TUNING;

pub struct System {
    pub locations: Vec<Monitors>,
    /// The symbols for the slice's variables, and after them those for the counters.
    pub state: Vec<Term>,
    pub variables: usize,
    pub first: Vec<Term>,
    pub families: Vec<Family>,
    pub moves: Vec<Move>,
    pub counters: Vec<Counters>,
    /// For each family, the counters that count it. None if it is taken to have any number of tasks.
    pub counted_by: Vec<Option<usize>>,
    /// The schedule's anchor, and the binders around it.
    pub anchor: Id,
    pub around: Binders,
}

pub struct Move {
    pub from: usize,
    /// None for a derivative beyond the limit.
    pub to: Option<usize>,
    pub family: usize,
    /// When a task that is left can take this way.
    pub guard: Term,
    /// Symbols of the state, with their new values.
    pub changes: Vec<(Term, Term)>,
}

/// The counters of one family, or of all that have none of their own.
pub struct Counters {
    pub count: Term,
    total: Term,
    pub sums: Vec<Sum>,
}

pub struct Sum {
    pub symbol: Term,
    parameter: Term,
    total: Term,
    bounds: Option<(BigInt, BigInt)>,
}

/// The slots that a class writes at one location, and the targets of its ways.
type Layout = (Vec<usize>, Vec<Option<usize>>);

impl System {
    /// `named` has the values that the goals name, and is None in the first attempt.
    pub fn new(
        classes: &mut Classes<'_, '_>,
        walker: &mut Walker<'_>,
        start: &Monitors,
        context: &Term,
        named: Option<&[Term]>,
    ) -> Attempt<System> {
        let (locations, layouts, behaviours) = explore(classes, walker, start)?;
        let (runs, supply) = (&classes.runs, &classes.tasks.supply);
        let families = families::group(&behaviours, &runs.schedule.entries, named);
        // Long lists and sums of unknown values make every query hard, so the first attempt does without.
        let constrained = Term::symbols(named.map(|_| context)).into_iter().collect();
        let domains: Vec<Term> =
            families.iter().map(|family| family.domain(&constrained)).collect();
        let (state, first) = (runs.entry_state(), runs.first_state());
        let (variables, moves, counters, counted_by) = (state.len(), vec![], vec![], vec![]);
        let mut system = System {
            locations,
            state,
            variables,
            first,
            families,
            moves,
            counters,
            counted_by,
            anchor: runs.schedule.anchor,
            around: walker.binders.clone(),
        };
        for family in 0..system.families.len() {
            let first_move = system.moves.len();
            system.add_moves(runs, family, &layouts[system.families[family].members[0]]);
            let members = system.families[family].members.iter();
            let counts: Option<Vec<usize>> = members.map(|&it| classes.classes[it].count).collect();
            let counted = counts
                .filter(|_| walker.plan_allows(|plan| plan.counts_tasks))
                .map(|counts| system.count(supply, family, &counts, first_move, named.is_some()));
            system.counted_by.push(counted);
        }
        for one in &mut system.moves {
            one.guard = one.guard.and(&domains[one.family]);
            if let Some(counters) = system.counted_by[one.family].map(|it| &system.counters[it]) {
                one.changes.extend(counters.steps());
                one.guard = one.guard.and(&counters.has_room());
            }
        }
        for (symbol, total) in system.counters.iter().flat_map(Counters::totals) {
            system.state.push(symbol);
            system.first.push(total);
        }
        Ok(system)
    }

    fn add_moves(&mut self, runs: &Runs<'_>, family: usize, layouts: &[Layout]) {
        let mut terms = self.families[family].terms.iter().cloned();
        for (from, (slots, targets)) in layouts.iter().enumerate() {
            let symbols = slots.iter().map(|&slot| runs.schedule.variables[slot].entry.clone());
            let changes: Vec<(Term, Term)> = symbols.zip(&mut terms).collect();
            for (&to, guard) in targets.iter().zip(&mut terms) {
                self.moves.push(Move { from, to, family, guard, changes: changes.clone() });
            }
        }
    }

    /// Gives the family counters of its own, unless there are too many: the rest share one count.
    fn count(
        &mut self,
        supply: &Supply,
        family: usize,
        counts: &[usize],
        first_move: usize,
        is_thorough: bool,
    ) -> usize {
        let (index, total) = (self.counters.len(), Term::count(counts.iter().sum()));
        if index > TUNING.counted_families {
            self.counters[index - 1].total = self.counters[index - 1].total.plus(&total);
            return index - 1;
        }
        let values = self.moves[first_move..].iter().flat_map(|it| &it.changes).map(|it| &it.1);
        let added = added_in(values);
        let is_summed = |it: &&Parameter| {
            let is_cheap = it.values.len() <= TUNING.listed_members || it.bounds().is_some();
            index < TUNING.counted_families
                && added.contains(&&it.symbol)
                && (is_cheap || is_thorough)
        };
        let sum = |parameter: &Parameter| {
            let weighted = parameter.values.iter().zip(counts.iter().map(|&count| count.into()));
            let (total, bounds) = (Linear::of(weighted).into_term(), parameter.bounds());
            let symbol = supply.fresh(Sort::Int, "sum");
            Sum { symbol, parameter: parameter.symbol.clone(), total, bounds }
        };
        let summed = self.families[family].parameters.iter().filter(is_summed);
        let sums: Vec<Sum> = summed.map(sum).collect();
        self.counters.push(Counters { count: supply.fresh(Sort::Int, "left"), total, sums });
        index
    }

    pub fn counters_of(&self, family: usize) -> Option<&Counters> {
        self.counted_by[family].map(|index| &self.counters[index])
    }

    /// Whether all that varies in it is of the state. A value that each task chooses anew would
    /// pass in a lemma as if all chose the same.
    pub fn is_of_state(&self, term: &Term) -> bool {
        let is_fixed = |term: &Term| term.as_symbol().is_some_and(|it| self.is_fixed(it));
        Term::symbols([term]).into_iter().all(|it| is_fixed(it) || self.state.contains(it))
    }

    /// Only if it has its value before the first task starts.
    pub fn is_fixed(&self, symbol: &Symbol) -> bool {
        matches!(symbol.identity, Identity::Prophecy(_))
            || self.around.binds(symbol) && symbol.identity.id() < Some(self.anchor)
    }

    pub fn bounds(&self) -> Term {
        Term::all(self.counters.iter().map(Counters::bounds))
    }
}

impl Counters {
    /// The tasks that are left, and those that have run, each have parameters within their bounds.
    pub fn bounds(&self) -> Term {
        let (zero, done) = (Term::Small(0), self.total.minus(&self.count));
        let of_sums = self.sums.iter().flat_map(|Sum { symbol, total, bounds, .. }| {
            [(symbol.clone(), &self.count), (total.minus(symbol), &done)].map(|(sum, count)| {
                let Some((low, high)) = bounds.clone() else {
                    return count.equals(&zero).implies(&sum.equals(&zero));
                };
                let [least, most] = [low, high].map(|bound| Term::number(bound).times(count));
                least.at_most(&sum).and(&sum.at_most(&most))
            })
        });
        Term::all(of_sums.chain([zero.at_most(&self.count), zero.at_most(&done)]))
    }

    fn steps(&self) -> Vec<(Term, Term)> {
        let sums =
            self.sums.iter().map(|sum| (sum.symbol.clone(), sum.symbol.minus(&sum.parameter)));
        [(self.count.clone(), self.count.minus(&Term::Small(1)))].into_iter().chain(sums).collect()
    }

    /// That the bounds hold after one more task.
    pub fn has_room(&self) -> Term {
        self.bounds().replaced(&self.steps())
    }

    /// Each counter, with its value before the first task.
    fn totals(&self) -> impl Iterator<Item = (Term, Term)> {
        let sums = self.sums.iter().map(|sum| (sum.symbol.clone(), sum.total.clone()));
        [(self.count.clone(), self.total.clone())].into_iter().chain(sums)
    }
}

impl Move {
    /// Takes a term over the state to its value after this move.
    pub fn after(&self) -> Substitution<'static> {
        let (symbols, values): (Vec<Term>, Vec<Term>) = self.changes.iter().cloned().unzip();
        renaming(&symbols, &values)
    }
}

/// Puts each term of `to` in the place of its symbol in `from`.
pub fn renaming(from: &[Term], to: &[Term]) -> Substitution<'static> {
    let pairs: FxHashMap<Term, Term> = from.iter().cloned().zip(to.iter().cloned()).collect();
    Substitution::new(Selection::of_symbols(from), move |symbol, _| pairs.get(symbol).cloned())
}

/// The derivatives that the tasks lead to, and what each class does from all of them.
type Explored = (Vec<Monitors>, Vec<Vec<Layout>>, Vec<Behaviour>);

fn explore(
    classes: &mut Classes<'_, '_>,
    walker: &mut Walker<'_>,
    start: &Monitors,
) -> Attempt<Explored> {
    let (count, schedule) = (classes.classes.len(), classes.runs.schedule);
    let (mut locations, mut next) = (vec![start.clone()], 0);
    let (mut layouts, mut terms) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    while let Some(monitors) = locations.get(next).cloned() {
        for class in 0..count {
            walker.cx.check_time()?;
            let effect = classes.effect(walker, class, &monitors)?;
            terms[class].extend(effect.writes.iter().map(|(_, value)| value.clone()));
            let mut targets = Vec::new();
            for way in effect.ways() {
                // A location outlasts the run of a task, and so cannot hold the values of one.
                let target = way.monitors.forgetting(|term| varies(&schedule.entries, term));
                if !locations.contains(&target) && locations.len() < TUNING.invariant_locations {
                    locations.push(target.clone());
                }
                targets.push(locations.iter().position(|known| *known == target));
                terms[class].push(way.guard);
            }
            layouts[class].push((effect.writes.iter().map(|(slot, _)| *slot).collect(), targets));
        }
        next += 1;
    }
    // Procedures such as `lock(t)` and `unlock(t)` can have one skeleton, and a family of both
    // would mix up their numbers. Only those with a single class are grouped across procedures.
    let mut calls: FxHashMap<ProcId, usize> = FxHashMap::default();
    (0..count).for_each(|class| *calls.entry(classes.procedure(class)).or_default() += 1);
    let behaviour = |(class, terms): (usize, Vec<Term>)| {
        let is_counted = classes.classes[class].count.is_some();
        let procedure = Some(classes.procedure(class)).filter(|it| calls[it] > 1);
        Behaviour { layout: fingerprint(&(&layouts[class], is_counted, procedure)), terms }
    };
    let behaviours = terms.into_iter().enumerate().map(behaviour).collect();
    Ok((locations, layouts, behaviours))
}

/// The sums in some values, and the integers that they are made of, without those in conditions.
fn added_in<'t>(values: impl Iterator<Item = &'t Term>) -> Vec<&'t Term> {
    let is_number = |part: &Term| part.sort() == Sort::Int;
    let mut sums = Term::subterms(values, is_number);
    sums.retain(|part| matches!(part.op(), Some(Op::Sum(..))));
    Term::subterms(sums, is_number)
}
