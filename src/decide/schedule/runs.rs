//! Single runs of the tasks' effects, within one slice.

use super::slice::Slice;
use crate::decide::pass::Effect;
use crate::term::{Binder, Identity, Kind, Namespace, Selection, Substitution, Supply, Term};
use crate::update::{Schedule, Variable};

/// The kinds of symbol that each run has values of its own for, beside the schedule's entries.
const OF_A_RUN: &[Kind] = &[Kind::Local, Kind::Parameter];

pub struct Runs<'a> {
    pub schedule: &'a Schedule,
    pub slice: Slice,
}

/// The symbols of one run. Two runs that can both happen in one order need two of these, and
/// effects may share one only as alternatives.
#[derive(Clone, Copy)]
pub struct Run {
    choices: Namespace,
    parameters: Namespace,
    /// For the variables outside the slice, which may have any value as the run starts.
    outside: Namespace,
}

impl Run {
    pub fn new(supply: &Supply) -> Run {
        Run { choices: supply.open(), parameters: supply.open(), outside: supply.open() }
    }

    /// For each class, one for each of its tasks.
    pub fn of_each(supply: &Supply, counts: impl Iterator<Item = usize>) -> Vec<Vec<Run>> {
        counts.map(|count| (0..count).map(|_| Run::new(supply)).collect()).collect()
    }
}

impl Runs<'_> {
    fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.slice.variables.iter().map(|&slot| &self.schedule.variables[slot])
    }

    /// The values of the slice's variables before the first task.
    pub fn first_state(&self) -> Vec<Term> {
        self.variables().map(|variable| variable.before.clone()).collect()
    }

    /// The symbols for them in an effect.
    pub fn entry_state(&self) -> Vec<Term> {
        self.variables().map(|variable| variable.entry.clone()).collect()
    }

    /// The symbols for them after the last task.
    pub fn last_state(&self) -> Vec<Term> {
        self.variables().map(|variable| variable.after.clone()).collect()
    }

    /// Symbols for them: the `nth` such row in `states`.
    pub fn open_state(&self, states: Namespace, nth: usize) -> Vec<Term> {
        let entries = self.variables().filter_map(|variable| variable.entry.as_symbol());
        let indices = nth * self.slice.variables.len()..;
        entries.zip(indices).map(|(entry, index)| states.copy(index, entry)).collect()
    }

    /// Takes the terms of an effect to those of `run`, which starts from `state`.
    pub fn instance<'s>(&'s self, run: Run, state: &'s [Term]) -> Substitution<'s> {
        let entries = &self.schedule.entries;
        let selection = entries.selection().or(Selection::of_kinds(OF_A_RUN));
        Substitution::new(selection, move |_, symbol| match symbol.identity {
            Identity::Local(position) => Some(run.choices.copy(position, symbol)),
            Identity::Parameter(position) => Some(run.parameters.copy(position, symbol)),
            _ => entries.position(symbol).map(|slot| {
                match self.slice.variables.binary_search(&slot) {
                    Ok(position) => state[position].clone(),
                    Err(_) => run.outside.copy(slot, symbol),
                }
            }),
        })
    }

    /// The state that an effect leaves, in the run that started from `state`.
    pub fn state_after(
        &self,
        effect: &Effect,
        state: &[Term],
        run: &mut Substitution<'_>,
    ) -> Vec<Term> {
        let mut after = state.to_vec();
        for (slot, value) in &effect.writes {
            if let Ok(position) = self.slice.variables.binary_search(slot) {
                after[position] = run.apply(value);
            }
        }
        after
    }
}

/// Whether a term of an effect differs between runs.
pub fn varies(entries: &Binder, term: &Term) -> bool {
    term.has(OF_A_RUN) || entries.occurs_in(term)
}

pub fn same_state(one: &[Term], other: &[Term]) -> Term {
    Term::all(one.iter().zip(other).map(|(one, other)| one.equals(other)))
}
