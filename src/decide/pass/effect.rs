//! What one run of a task or round does, worked out once and copied for each run.

use std::cmp::Reverse;

use super::{Case, Cases, Failures, Focus, Walker};
use crate::decide::Attempt;
use crate::decide::monitors::Monitors;
use crate::term::{Binder, Identity, Substitution, Symbol, Term};
use crate::tuning::TUNING;
use crate::update::Fragment;

/// An effect binds the symbols that its fragment does, and names them by their positions as
/// [`Identity::Local`] (after de Bruijn 1972). So fragments that are alike have equal effects.
#[derive(Clone)]
pub struct Effect {
    pub writes: Vec<(usize, Term)>,
    /// What holds if the run gets to its end.
    pub facts: Term,
    pub cases: Cases,
    pub failures: Failures,
}

impl Effect {
    pub fn of(
        walker: &mut Walker<'_>,
        fragment: &Fragment,
        writes: &[(usize, Term)],
        monitors: &Monitors,
        context: &Term,
    ) -> Attempt<Effect> {
        let (facts, outcomes) = walker
            .under(&fragment.binder, |it| it.outcomes(&fragment.update, monitors, context))?;
        let mut effect = Effect {
            writes: writes.to_vec(),
            facts,
            cases: outcomes.cases,
            failures: outcomes.failures,
        };
        if let ([only], Focus::States(_)) = (&*effect.cases, &walker.focus) {
            effect.facts = effect.facts.and(&only.guard);
            effect.cases = [Case { guard: Term::TRUE, ..only.clone() }].into_iter().collect();
        }
        effect.solve_equations(&fragment.binder);
        effect.bind(&fragment.binder);
        Ok(effect)
    }

    /// The declared symbols keep their positions. After them come those auxiliary ones of the nodes
    /// inside that occur, sorted. So their positions may differ between two effects of one fragment.
    fn bind(&mut self, binder: &Binder) {
        let written = self.writes.iter().map(|(_, value)| value);
        let ways = self.cases.iter().flat_map(Case::terms);
        let failures = self.failures.iter().flat_map(|(_, it)| [&it.condition, &it.history]);
        let bound = binder.symbols_in(written.chain([&self.facts]).chain(ways).chain(failures));
        let mut auxiliary: Vec<Identity> = bound.into_iter().filter_map(Term::identity).collect();
        auxiliary.retain(|identity| matches!(identity, Identity::Auxiliary(..)));
        auxiliary.sort_unstable();
        auxiliary.dedup();
        let position = |symbol: &Symbol| {
            let rank =
                || Some(binder.ids().len() + auxiliary.binary_search(&symbol.identity).ok()?);
            binder.position(symbol).or_else(rank)
        };
        let mut localise = Substitution::new(binder.selection(), |_, symbol| {
            Some(symbol.renamed(Identity::Local(position(symbol)?)))
        });
        self.substitute(&mut localise);
        self.failures = self.failures.substituted(&mut localise);
    }

    /// The ways to the end, each with the facts in its guard.
    pub fn ways(&self) -> impl Iterator<Item = Case> {
        self.cases
            .iter()
            .map(|case| case.restricted(&self.facts))
            .filter(|case| !case.guard.is_false())
    }

    /// Replaces the symbols that the facts define, such as the state after a nested schedule.
    fn solve_equations(&mut self, binder: &Binder) {
        for _ in 0..TUNING.effect_equations {
            let facts = self.facts.conjuncts();
            let solved = facts
                .iter()
                .take(TUNING.effect_equations)
                .filter(|fact| fact.is_equation())
                .find_map(|fact| {
                    let mut own = binder.symbols_in([fact]);
                    own.sort_by_key(|symbol| Reverse(symbol.identity().and_then(Identity::id)));
                    own.into_iter()
                        .find_map(|symbol| Some((symbol.clone(), fact.solved_for(symbol)?)))
                });
            let Some(solution) = solved else { return };
            self.substitute(&mut Substitution::of(&[solution]));
        }
    }

    /// Failures carry their own facts, and are left as they are.
    fn substitute(&mut self, substitution: &mut Substitution<'_>) {
        self.writes.iter_mut().for_each(|(_, value)| *value = substitution.apply(value));
        self.facts = substitution.apply(&self.facts);
        self.cases = self.cases.iter().map(|case| case.substituted(substitution)).collect();
    }
}
