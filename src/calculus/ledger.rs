//! Collects the obligations, probes and hints of one proof.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Formula, Pattern, telling_values};
use crate::syntax::Span;
use crate::term::{Binder, Id, Term};
use crate::tuning::TUNING;
use crate::update::{Claim, Goal, Judgment, Node, Obligation, ObligationId, Probe, ProbeId};

#[derive(Default)]
pub struct Ledger {
    obligations: Vec<Obligation>,
    index: FxHashMap<(Claim, Goal, BTreeSet<ProbeId>), ObligationId>,
    /// For each obligation, the values for which it may need instances of open probes.
    values: Vec<Vec<Term>>,
    probes: Vec<Probe>,
    by_formula: FxHashMap<Formula, ProbeId>,
    by_result: FxHashMap<Term, ProbeId>,
    pub hints: Vec<Term>,
    /// Hints from the conditions of branches, which are less often what a proof needs.
    pub tests: Vec<Term>,
}

impl Ledger {
    /// Sites share an obligation unless their conditions consult different probes.
    pub fn enter(
        &mut self,
        claim: Claim,
        goal: Goal,
        site: Option<Span>,
        condition: &Term,
    ) -> ObligationId {
        let terms = goal.formula().into_iter().flat_map(Formula::terms).chain([condition]);
        let (probes, next) = (self.consulted_by(terms), self.obligations.len());
        // Stretches may nest, so each has an obligation of its own.
        let id = match goal {
            Goal::Stretch(_) => next,
            _ => *self.index.entry((claim.clone(), goal.clone(), probes.clone())).or_insert(next),
        };
        if id == next {
            self.obligations.push(Obligation { claim, goal, sites: Vec::new(), probes });
            self.values.push(Vec::new());
        }
        self.obligations[id].sites.extend(site);
        id
    }

    pub fn last(&self) -> ObligationId {
        self.obligations.len() - 1
    }

    pub fn add_values(&mut self, obligation: ObligationId, values: Vec<Term>) {
        self.values[obligation].extend(values);
    }

    pub fn find_probe(&self, formula: &Formula) -> Option<ProbeId> {
        self.by_formula.get(formula).copied()
    }

    /// `result` is the symbol that takes its truth at one point.
    pub fn enter_probe(&mut self, formula: Formula, result: &Term) -> ProbeId {
        let id = *self.by_formula.entry(formula.clone()).or_insert(self.probes.len());
        if id == self.probes.len() {
            self.probes.push(Probe { formula, instances: Vec::new(), is_instance: false });
        }
        self.by_result.insert(result.clone(), id);
        id
    }

    fn consulted_by<'t>(&self, terms: impl Iterator<Item = &'t Term>) -> BTreeSet<ProbeId> {
        if self.by_result.is_empty() {
            return BTreeSet::new();
        }
        let symbols = Term::symbols(terms).into_iter();
        symbols.filter_map(|symbol| self.by_result.get(symbol).copied()).collect()
    }

    /// Gives an obligation those instances of the open probes that it is likely to need.
    fn add_instances(&mut self, id: ObligationId, open: &[ProbeId]) {
        let Obligation { goal, probes, .. } = &self.obligations[id];
        let consulted = probes.iter().map(|&probe| &self.probes[probe].formula);
        let own: Vec<Formula> = goal.formula().into_iter().chain(consulted).cloned().collect();
        let named: Vec<&Pattern> = own.iter().flat_map(Formula::patterns).collect();
        let terms: Vec<&Term> = own.iter().flat_map(Formula::terms).collect();
        let values = [self.values[id].clone(), telling_values(terms)].concat();
        for &probe in open {
            let formula = self.probes[probe].formula.clone();
            for instance in formula.likely_instances(&named, &values) {
                let (closed, next) = (formula.instance(&instance), self.probes.len());
                if next >= TUNING.probes {
                    return;
                }
                let closed_id = *self.by_formula.entry(closed.clone()).or_insert(next);
                if closed_id == next {
                    self.probes.push(Probe {
                        formula: closed,
                        instances: Vec::new(),
                        is_instance: true,
                    });
                }
                let (known, pair) = (&mut self.probes[probe].instances, (instance, closed_id));
                known.extend((!known.contains(&pair)).then_some(pair));
                self.obligations[id].probes.insert(closed_id);
            }
        }
    }

    pub fn into_judgment(
        mut self,
        title: &str,
        binder: Binder,
        anchor: Id,
        update: Vec<Node>,
    ) -> Judgment {
        let open: Vec<ProbeId> =
            (0..self.probes.len()).filter(|&id| self.probes[id].formula.is_open()).collect();
        for id in (0..self.obligations.len()).filter(|_| !open.is_empty()) {
            self.add_instances(id, &open);
        }
        let mut seen = FxHashSet::default();
        let mut is_new = |hint: &&Term| seen.insert(hint.fingerprint());
        let goals = self.hints.iter().rev().filter(&mut is_new).take(TUNING.goal_hints);
        let mut hints: Vec<Term> = goals.cloned().collect();
        let goal_hints = hints.len();
        hints.extend(self.tests.iter().filter(is_new).take(TUNING.test_hints).cloned());
        let Ledger { obligations, probes, .. } = self;
        let title = title.to_owned();
        Judgment { title, binder, anchor, update, obligations, probes, hints, goal_hints }
    }
}
