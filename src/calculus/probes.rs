//! Conditions on the trace so far, and the prophecy variables that formulas inside tasks need.

use super::evaluate::{Condition, past_placeholder};
use super::executor::Executor;
use crate::logic::Formula;
use crate::term::{Id, Identity, Prophecy, Term};
use crate::tuning::TUNING;
use crate::update::Node;

impl Executor<'_> {
    /// The condition, with a probe at this point for each `past(…)` in it.
    pub(super) fn probed(&mut self, Condition { term, pasts }: Condition) -> Term {
        let table = |(position, formula): (usize, &Formula)| {
            (past_placeholder(position, formula), self.probe(formula))
        };
        term.replaced(&pasts.iter().enumerate().map(table).collect::<Vec<(Term, Term)>>())
    }

    /// A symbol that is true just if the trace so far meets `formula`. For an open formula it is a
    /// table, with that truth for each value of the variables.
    pub(super) fn probe(&mut self, formula: &Formula) -> Term {
        if formula.is_anything() {
            return Term::TRUE;
        }
        if let Some(table) = self.probed_here(formula) {
            return table;
        }
        let table = self.fresh("past", formula.table_sort());
        if self.round.is_some() && !self.binders.varying_in(formula.terms()).is_empty() {
            self.approximate();
            return table;
        }
        let (rigid, confirmed) =
            self.with_prophecies(formula, table.identity().and_then(Identity::id));
        // A guess can be right for one run only.
        self.single_use |= !confirmed.is_true();
        self.assume(confirmed);
        let (probe, state) = (self.ledger.enter_probe(rigid, &table), self.view());
        self.update.push(Node::Probe { probe, result: formula.looked_up_in(&table), state });
        table
    }

    /// The symbol of the same probe, if there is one that no step has followed.
    fn probed_here(&self, formula: &Formula) -> Option<Term> {
        let wanted = self.ledger.find_probe(formula)?;
        for node in self.update.iter().rev().take(TUNING.probe_look_back) {
            match node {
                Node::Probe { probe, result, .. } if *probe == wanted => {
                    let table = result.args().first().unwrap_or(result);
                    return (formula.looked_up_in(table) == *result).then(|| table.clone());
                }
                Node::Probe { .. }
                | Node::Assume(_)
                | Node::Note(_)
                | Node::Check(_)
                | Node::Judge(_) => {}
                _ => break,
            }
        }
        None
    }

    /// A goal is followed from outside the task that raises it, where the task's symbols mean
    /// nothing. So it speaks of prophecy variables instead (Abadi and Lamport 1991): values that are
    /// fixed before the trace starts. It is due only where they turn out equal to the symbols, and
    /// since they are arbitrary, some choice of them makes it due in any one run of the task.
    pub(super) fn with_prophecies(&self, formula: &Formula, probe: Option<Id>) -> (Formula, Term) {
        let guess = |choice: &Term| {
            let Some(Identity::Declared(of)) = choice.identity() else {
                unreachable!("the calculus makes no auxiliary symbols")
            };
            let guess = Identity::Prophecy(Prophecy::Choice { of, probe });
            (choice.clone(), guess.term(choice.sort(), choice.to_string()))
        };
        let pairs: Vec<(Term, Term)> =
            self.binders.varying_in(formula.terms()).into_iter().map(guess).collect();
        let confirmed = Term::all(pairs.iter().map(|(symbol, guess)| symbol.equals(guess)));
        (formula.replaced(&pairs), confirmed)
    }
}
