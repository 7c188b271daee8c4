//! The symbolic values that a walk carries: cases of the monitors, and ways to fail.
//!
//! A guard says when a case is possible. Guards need not exclude each other, and their symbols
//! stand for some value, so joining two ways is a disjunction.

use std::collections::BTreeMap;

use crate::decide::monitors::Monitors;
use crate::term::{Substitution, Term};
use crate::update::ObligationId;

#[derive(Clone)]
pub struct Case {
    pub guard: Term,
    pub monitors: Monitors,
    pub history: Term,
}

impl Case {
    /// This case, continued by a later one.
    pub fn then(&self, later: &Case) -> Case {
        Case {
            guard: self.guard.and(&later.guard),
            monitors: later.monitors.clone(),
            history: self.history.followed_by(&later.history),
        }
    }

    /// Takes in another way to the same monitors.
    pub fn join(&mut self, other: &Case) {
        self.history = self.guard.ite(&self.history, &other.history);
        self.guard = self.guard.or(&other.guard);
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.monitors.terms().chain([&self.guard, &self.history])
    }

    pub fn restricted(&self, condition: &Term) -> Case {
        Case { guard: self.guard.and(condition), ..self.clone() }
    }

    pub fn substituted(&self, substitution: &mut Substitution<'_>) -> Case {
        Case {
            guard: substitution.apply(&self.guard),
            monitors: self.monitors.substituted(substitution),
            history: substitution.apply(&self.history),
        }
    }
}

/// At most one case for each value of the monitors, and none that cannot fail any more.
#[derive(Clone, Default)]
pub struct Cases(Vec<Case>);

impl Cases {
    pub fn add(&mut self, case: Case) {
        if case.guard.is_false() || case.monitors.is_discharged() {
            return;
        }
        match self.0.iter_mut().find(|known| known.monitors == case.monitors) {
            Some(known) => known.join(&case),
            None => self.0.push(case),
        }
    }

    pub fn find(&self, monitors: &Monitors) -> Option<&Case> {
        self.0.iter().find(|case| case.monitors == *monitors)
    }

    pub fn any_guard(&self) -> Term {
        Term::any(self.0.iter().map(|case| case.guard.clone()))
    }

    /// The cases after a branch.
    pub fn chosen(condition: &Term, then: &Cases, otherwise: &Cases) -> Cases {
        let joined = then.iter().map(|case| match otherwise.find(&case.monitors) {
            None => case.restricted(condition),
            Some(other) => Case {
                guard: condition.ite(&case.guard, &other.guard),
                history: condition.ite(&case.history, &other.history),
                monitors: case.monitors.clone(),
            },
        });
        let others = otherwise.iter().filter(|case| then.find(&case.monitors).is_none());
        joined.chain(others.map(|case| case.restricted(&condition.not()))).collect()
    }
}

impl std::ops::Deref for Cases {
    type Target = [Case];

    fn deref(&self) -> &[Case] {
        &self.0
    }
}

impl Extend<Case> for Cases {
    fn extend<I: IntoIterator<Item = Case>>(&mut self, cases: I) {
        cases.into_iter().for_each(|case| self.add(case));
    }
}

impl FromIterator<Case> for Cases {
    fn from_iter<I: IntoIterator<Item = Case>>(cases: I) -> Cases {
        let mut all = Cases::default();
        all.extend(cases);
        all
    }
}

#[derive(Clone)]
pub struct Failure {
    pub condition: Term,
    pub history: Term,
}

#[derive(Clone, Default)]
pub struct Failures(BTreeMap<ObligationId, Failure>);

impl Failures {
    pub fn add(&mut self, obligation: ObligationId, failure: Failure) {
        if failure.condition.is_false() {
            return;
        }
        match self.0.get_mut(&obligation) {
            Some(known) => {
                known.history = known.condition.ite(&known.history, &failure.history);
                known.condition = known.condition.or(&failure.condition);
            }
            None => drop(self.0.insert(obligation, failure)),
        }
    }

    /// Adds failures that come after `history`, where `guard` holds.
    pub fn add_after(&mut self, guard: &Term, history: &Term, later: &Failures) {
        for (obligation, failure) in later.iter() {
            let (condition, history) =
                (guard.and(&failure.condition), history.followed_by(&failure.history));
            self.add(obligation, Failure { condition, history });
        }
    }

    /// Adds failures whose histories are whole, where `guard` holds.
    pub fn add_where(&mut self, guard: &Term, others: Failures) {
        for (obligation, failure) in others.0 {
            self.add(obligation, Failure { condition: guard.and(&failure.condition), ..failure });
        }
    }

    pub fn substituted(&self, substitution: &mut Substitution<'_>) -> Failures {
        let mut result = Failures::default();
        for (obligation, failure) in self.iter() {
            let condition = substitution.apply(&failure.condition);
            result.add(
                obligation,
                Failure { condition, history: substitution.apply(&failure.history) },
            );
        }
        result
    }

    pub fn retain(&mut self, mut wanted: impl FnMut(ObligationId) -> bool) {
        self.0.retain(|obligation, _| wanted(*obligation));
    }

    pub fn iter(&self) -> impl Iterator<Item = (ObligationId, &Failure)> {
        self.0.iter().map(|(obligation, failure)| (*obligation, failure))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn condition(&self, obligation: ObligationId) -> Term {
        self.0.get(&obligation).map_or(Term::FALSE, |failure| failure.condition.clone())
    }
}

/// Where a node can lead from one value of the monitors, and how it can fail on the way.
#[derive(Clone, Default)]
pub struct Outcomes {
    pub cases: Cases,
    pub failures: Failures,
}

/// The state of a walk. Facts and failures count from where that walk began.
pub struct Flow {
    pub facts: Term,
    pub cases: Cases,
    pub failures: Failures,
}

impl Flow {
    pub fn new(cases: Cases) -> Flow {
        Flow { facts: Term::TRUE, cases, failures: Failures::default() }
    }

    pub fn is_dead(&self) -> bool {
        self.facts.is_false() || self.cases.is_empty()
    }

    pub fn change(&mut self, change: impl FnMut(&Case) -> Vec<Case>) {
        self.cases = self.cases.iter().flat_map(change).collect();
    }

    /// Notes that `obligation` fails in each case where `broken` gives a true condition.
    pub fn fail(
        &mut self,
        obligation: ObligationId,
        mark: impl Fn() -> Term,
        broken: impl Fn(&Monitors) -> Term,
    ) {
        for case in self.cases.iter() {
            let condition = broken(&case.monitors);
            if !condition.is_false() {
                let condition = self.facts.and(&case.guard).and(&condition);
                self.failures.add(
                    obligation,
                    Failure { condition, history: case.history.followed_by(&mark()) },
                );
            }
        }
    }
}
