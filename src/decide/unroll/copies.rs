//! Lays out what runs many times: a loop's rounds, and pending calls in an order of the solver's choice.

use super::flatten::Flattener;
use crate::decide::{Attempt, Undecided};
use crate::term::{Binder, Namespace, Sort, Substitution, Term};
use crate::tuning::TUNING;
use crate::update::{Fragment, Schedule};

impl<'a> Flattener<'a> {
    pub(super) fn repeat(&mut self, round: &'a Fragment, active: &Term) -> Attempt<()> {
        self.cut_short = true;
        let rounds = self.supply.fresh(Sort::Int, "rounds");
        for index in 0..self.cx.options.bound {
            let runs = active.and(&Term::count(index).less_than(&rounds));
            self.copy(round, run_of(round, self.supply.open(), None), &runs)?;
        }
        Ok(())
    }

    /// One turn for each pending call. The solver says whose turn each is.
    pub(super) fn schedule(&mut self, schedule: &'a Schedule, active: &Term) -> Attempt<()> {
        // No model passes the rounds that leave any number of calls.
        let counts: Vec<usize> =
            schedule.tasks.iter().map(|task| task.count.unwrap_or(0)).collect();
        let turns: usize = counts.iter().sum();
        if turns * counts.len() > TUNING.unrolled_nodes / 16 {
            return Err(Undecided(format!("{turns} pending calls are too many to unroll")));
        }
        let chosen = self.supply.open();
        let takes = |turn: usize, task: usize| match counts.len() {
            1 => Term::TRUE,
            _ => chosen.symbol(turn, Sort::Int, "turn").equals(&Term::count(task)),
        };
        for (task, count) in counts.iter().enumerate() {
            let ones =
                (0..turns).map(|turn| takes(turn, task).ite(&Term::Small(1), &Term::Small(0)));
            let taken = ones.fold(Term::Small(0), |sum, one| sum.plus(&one));
            self.assume(&taken.equals(&Term::count(*count)), active);
        }
        let mut state: Vec<Term> =
            schedule.variables.iter().map(|variable| variable.before.clone()).collect();
        for turn in 0..turns {
            let mut next = state.clone();
            for (index, task) in
                schedule.tasks.iter().enumerate().filter(|(index, _)| counts[*index] > 0)
            {
                let start = Some((&schedule.entries, state.clone()));
                let mut copy = run_of(&task.fragment, self.supply.open(), start);
                for (slot, value) in &task.writes {
                    next[*slot] = takes(turn, index).ite(&copy.apply(value), &next[*slot]);
                }
                let runs = active.and(&takes(turn, index));
                self.copy(&task.fragment, copy, &runs)?;
            }
            state = next;
        }
        let arrived = schedule
            .variables
            .iter()
            .zip(&state)
            .map(|(variable, value)| variable.after.equals(value));
        self.assume(&Term::all(arrived), active);
        Ok(())
    }

    fn copy(
        &mut self,
        fragment: &'a Fragment,
        copy: Substitution<'a>,
        active: &Term,
    ) -> Attempt<()> {
        self.copies.push(copy);
        self.lay_out(&fragment.update, active)?;
        self.copies.pop();
        Ok(())
    }
}

/// One run of a fragment, which takes its values from `choices`. For a task, `start` has the
/// schedule's entries and their values.
///
/// The nodes inside are laid out anew for each run and get fresh auxiliary symbols then, so only
/// the declared ones need copies.
fn run_of<'a>(
    fragment: &'a Fragment,
    choices: Namespace,
    start: Option<(&'a Binder, Vec<Term>)>,
) -> Substitution<'a> {
    let entries = start.as_ref().map(|(entries, _)| entries.selection()).unwrap_or_default();
    Substitution::new(fragment.binder.selection().or(entries), move |_, symbol| {
        let given =
            || start.as_ref().and_then(|(entries, state)| state.get(entries.position(symbol)?));
        let chosen = fragment.binder.position(symbol).map(|it| choices.copy(it, symbol));
        chosen.or_else(|| given().cloned())
    })
}
