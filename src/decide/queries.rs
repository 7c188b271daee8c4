//! The questions that the engines put to the solver.

use super::{Attempt, Context, Refutation};
use crate::smt::Query;
use crate::term::{Identity, Prophecy, Sort, Term};
use crate::tuning::TUNING;
use crate::update::{Judgment, ObligationId};

/// Holds in the traces that have more steps than their countermodel may need.
pub(super) fn allows_detours() -> Term {
    Identity::Prophecy(Prophecy::Detours).term(Sort::Bool, "detours")
}

impl Context<'_> {
    pub(super) fn purpose(&self, judgment: &Judgment, obligation: ObligationId) -> String {
        format!(
            "{}, in the proof of {}",
            (self.describe)(&judgment.obligations[obligation]),
            judgment.title
        )
    }

    pub(super) fn is_satisfiable(&self, formula: &Term, purpose: &str) -> Attempt<bool> {
        self.check_time()?;
        Ok(self.solver.is_satisfiable(&Query { formula, purpose, effort: self.effort })?)
    }

    /// False only if the formula surely cannot hold.
    pub(super) fn may_hold(&self, formula: &Term, purpose: &str) -> bool {
        self.solver
            .is_satisfiable(&Query { formula, purpose, effort: self.side_effort })
            .unwrap_or(true)
    }

    pub(super) fn refutation(
        &self,
        judgment: &Judgment,
        obligation: ObligationId,
        failure: &Term,
        history: Term,
    ) -> Attempt<Option<Refutation>> {
        self.check_time()?;
        debug_assert_eq!(judgment.check_closed([failure, &history].into_iter()), Ok(()));
        let purpose = format!("a countermodel to {}", self.purpose(judgment, obligation));
        let query = Query { formula: failure, purpose: &purpose, effort: self.effort };
        if !self.solver.is_satisfiable(&query)? {
            return Ok(None);
        }
        let direct = failure.and(&allows_detours().not());
        let is_direct = failure.mentions(&allows_detours())
            && self.is_satisfiable(&direct, &purpose).unwrap_or(false);
        let query = Query { formula: if is_direct { &direct } else { failure }, ..query };
        Ok(self.solver.small_model(&query)?.map(|model| Refutation {
            obligation: judgment.obligations[obligation].clone(),
            failure: failure.clone(),
            history,
            model,
        }))
    }

    /// The keys whose condition surely cannot hold. A model of one condition often settles many.
    pub(super) fn impossible<K>(&self, mut conditions: Vec<(K, Term)>, purpose: &str) -> Vec<K> {
        let (mut impossible, mut queries) = (Vec::new(), 0);
        conditions.retain(|(_, condition)| !condition.is_true());
        while let Some((key, condition)) = conditions
            .pop()
            .filter(|_| queries < TUNING.warning_queries && !self.deadline.has_passed())
        {
            queries += usize::from(!condition.is_literal());
            match self.solver.model(&Query {
                formula: &condition,
                purpose,
                effort: self.side_effort,
            }) {
                Ok(None) => impossible.push(key),
                Ok(Some(model)) => conditions.retain(|(_, other)| !model.holds(other)),
                Err(_) => break,
            }
        }
        impossible
    }

    /// The positions at which, given `premise`, each outcome's guard implies its term. All
    /// outcomes have the same number of terms. None if the solver has no answer.
    pub(super) fn implied(
        &self,
        premise: &Term,
        outcomes: &[(Term, Vec<Term>)],
        purpose: &str,
    ) -> Option<Vec<usize>> {
        let mut kept: Vec<usize> =
            (0..outcomes.first().map_or(0, |outcome| outcome.1.len())).collect();
        loop {
            let breaks = outcomes.iter().map(|(guard, terms)| {
                guard.and(&Term::any(kept.iter().map(|&position| terms[position].not())))
            });
            let formula = premise.and(&Term::any(breaks));
            if self.deadline.has_passed() {
                return None;
            }
            let model = match self.solver.model(&Query {
                formula: &formula,
                purpose,
                effort: self.side_effort,
            }) {
                Ok(None) => return Some(kept),
                Ok(Some(model)) => model,
                Err(_) => return None,
            };
            let before = kept.len();
            for (_, terms) in outcomes.iter().filter(|(guard, _)| model.holds(guard)) {
                kept.retain(|&position| model.holds(&terms[position]));
            }
            if kept.len() == before {
                return None;
            }
        }
    }
}
