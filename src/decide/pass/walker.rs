//! One pass over an update.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::slice::from_ref;

use rustc_hash::FxHashMap;

use super::flow::Flow;
use super::index::Index;
use super::{Case, Failures, Loss, Orders, Outcomes, Plan};
use crate::decide::horn::GoalClauses;
use crate::decide::monitors::{Monitors, Sensitivity};
use crate::decide::{Attempt, Context, Undecided};
use crate::history::Entry;
use crate::logic::{Deriver, Formula};
use crate::term::{Binder, Binders, Id, Supply, Term, with_stack};
use crate::tuning::TUNING;
use crate::update::{
    Footprint, Goal, Judgment, Node, ObligationId, Probe, ProbeId, Schedule, Segment,
};

pub enum Focus {
    States(BTreeSet<ObligationId>),
    Trace(ObligationId),
}

#[derive(Clone, Copy)]
pub enum Direction {
    /// Cover every trace, and perhaps more.
    Prove(Plan),
    /// Cover real traces of the update only, and keep their histories.
    Refute(Orders),
}

/// What the pass over the states leaves for the passes over trace goals.
pub struct States {
    /// What is known before each node at the top of the update.
    pub(super) facts: Vec<Term>,
    /// What each segment and schedule, by its anchor, says of the state after it.
    pub(super) relations: FxHashMap<Id, Term>,
    pub(super) index: Index,
    last_probe: Option<usize>,
    pub failures: Failures,
    pub loss: Loss,
}

/// How a pass gets across the nodes that stand for traces of any length. Both walk the updates
/// inside those nodes with the same pass, so they are handed to it and it does not import them.
pub struct Crossings {
    /// Is given the monitors before the segment, and what is known there.
    pub segment: fn(&mut Walker<'_>, &Segment, &Monitors, &Term) -> Attempt<Outcomes>,
    /// Is given what is known before the first task. Its result is called for each case.
    pub schedule: for<'s> fn(&'s Schedule, Term) -> Box<Crossing<'s>>,
}

type Crossing<'s> = dyn FnMut(&mut Walker<'_>, &Case) -> Attempt<Outcomes> + 's;

pub struct Walker<'a> {
    pub cx: Context<'a>,
    pub(super) crossings: &'a Crossings,
    pub judgment: &'a Judgment,
    pub focus: Focus,
    pub direction: Direction,
    pub states: Option<&'a States>,
    pub deriver: Deriver,
    pub loss: Loss,
    /// With this, the pass leaves the invariants of pending calls unknown, and adds their clauses.
    pub goal_clauses: Option<GoalClauses>,
    /// Those around the node that is being visited.
    pub binders: Binders,
    pub(super) relations: FxHashMap<Id, Term>,
    /// The anchors of the loops whose rounds are being walked.
    pub(super) open_loops: Vec<Id>,
    pub(super) last_probe: Option<usize>,
    sensitivities: FxHashMap<Monitors, Rc<Sensitivity>>,
}

impl<'a> Walker<'a> {
    pub fn new(
        cx: Context<'a>,
        crossings: &'a Crossings,
        judgment: &'a Judgment,
        focus: Focus,
        direction: Direction,
        states: Option<&'a States>,
    ) -> Self {
        Self {
            last_probe: states.map_or_else(|| last_probe(judgment), |states| states.last_probe),
            cx,
            crossings,
            judgment,
            focus,
            direction,
            states,
            deriver: Deriver::default(),
            loss: Loss::default(),
            goal_clauses: None,
            binders: Binders::new(judgment.binder.clone()),
            relations: FxHashMap::default(),
            open_loops: Vec::new(),
            sensitivities: FxHashMap::default(),
        }
    }

    pub fn into_states(self, facts: Vec<Term>, failures: Failures) -> States {
        let Walker { relations, last_probe, loss, judgment, .. } = self;
        States { facts, relations, index: Index::of(&judgment.update), last_probe, failures, loss }
    }

    /// Whether this is a proof whose plan pays for something.
    pub fn plan_allows(&self, allows: fn(Plan) -> bool) -> bool {
        matches!(self.direction, Direction::Prove(plan) if allows(plan))
    }

    pub fn is_refuting(&self) -> bool {
        matches!(self.direction, Direction::Refute(_))
    }

    /// The auxiliary symbols for one crossing of a node.
    ///
    /// A pass may cross a node many times, and gives each crossing the same symbols. Each is for
    /// another case, or for another effect of a fragment around the node, whose runs get copies. So
    /// one trace takes one crossing with one copy, and the symbols can have the values that this
    /// crossing needs. What `relate` adds to the facts is a disjunction with that crossing in it.
    ///
    /// But a later pass conjoins that disjunction with a crossing of its own, which needs other
    /// values. So it takes other symbols.
    pub fn supply(&self, anchor: Id) -> Supply {
        if self.states.is_some() { Supply::second(anchor) } else { Supply::first(anchor) }
    }

    /// Does `work` inside the scope of `binder`.
    pub fn under<T>(&mut self, binder: &Binder, work: impl FnOnce(&mut Self) -> T) -> T {
        self.binders.open(binder.clone());
        let result = work(self);
        self.binders.close();
        result
    }

    /// The one case at the start of a node, a task or a round.
    pub fn start(&self, monitors: &Monitors) -> Case {
        let history =
            if self.is_refuting() { Entry::Nothing.with(Vec::new()) } else { Term::UNRECORDED };
        Case { guard: Term::TRUE, monitors: monitors.clone(), history }
    }

    /// The probes that the obligations of this pass consult.
    pub fn own_probes(&self) -> BTreeSet<ProbeId> {
        let probes = |id: &ObligationId| &self.judgment.obligations[*id].probes;
        match &self.focus {
            Focus::States(obligations) => obligations.iter().flat_map(probes).copied().collect(),
            Focus::Trace(obligation) => probes(obligation).clone(),
        }
    }

    pub(super) fn first_flow(&self) -> Flow {
        let goal = match self.trace_goal() {
            Some((_, Goal::Prefix(formula))) => Some(formula.clone()),
            _ => None,
        };
        let own = self.own_probes();
        let follows_all = !self.plan_allows(|plan| plan.own_probes_only);
        // The derivatives of an open formula seldom run out, so a proof makes do with instances.
        let followed = |(id, Probe { formula, is_instance, .. }): (ProbeId, &Probe)| {
            let is_wanted = own.contains(&id) || (follows_all && !is_instance);
            (is_wanted && (self.is_refuting() || !formula.is_open())).then(|| formula.clone())
        };
        let probes = self.judgment.probes.iter().enumerate().map(followed).collect();
        Flow::new([self.start(&Monitors { goal, probes })].into_iter().collect())
    }

    /// Visits every node, and leaves in `facts` what is known before each.
    pub fn walk_whole(&mut self, facts: &mut Vec<Term>) -> Attempt<Failures> {
        let mut flow = self.first_flow();
        for position in 0..self.judgment.update.len() {
            facts.push(if flow.is_dead() { Term::FALSE } else { flow.facts.clone() });
            self.walk_top(position, &mut flow)?;
        }
        Ok(flow.failures)
    }

    /// Visits one node at the top of the update. Probes are followed only as far as the last one.
    pub(super) fn walk_top(&mut self, position: usize, flow: &mut Flow) -> Attempt<()> {
        if Some(position) > self.last_probe
            && flow.cases.iter().any(|case| case.monitors.has_probes())
        {
            flow.change(|case| {
                vec![Case { monitors: case.monitors.without_probes(), ..case.clone() }]
            });
        }
        self.walk(from_ref(&self.judgment.update[position]), &Term::TRUE, flow)
    }

    /// Where `update` leads from `monitors`.
    pub fn outcomes(
        &mut self,
        update: &[Node],
        monitors: &Monitors,
        context: &Term,
    ) -> Attempt<(Term, Outcomes)> {
        let mut flow = Flow::new([self.start(monitors)].into_iter().collect());
        self.walk(update, context, &mut flow)?;
        Ok((flow.facts, Outcomes { cases: flow.cases, failures: flow.failures }))
    }

    /// `context` is what is known outside the flow. It serves only to find invariants.
    pub(super) fn walk(&mut self, update: &[Node], context: &Term, flow: &mut Flow) -> Attempt<()> {
        for node in update {
            if flow.is_dead() {
                break;
            }
            self.cx.check_time()?;
            with_stack(|| self.visit(node, context, flow))?;
            if flow
                .cases
                .iter()
                .flat_map(|case| case.monitors.formulas())
                .any(|it| self.is_overgrown(it))
            {
                self.loss.met_recursion = true;
                return Err(Undecided("the derivatives of a `mu` kept growing".to_owned()));
            }
            if flow.cases.len() > TUNING.pass_cases {
                return Err(Undecided(format!(
                    "induction met over {} derivatives at one point",
                    TUNING.pass_cases
                )));
            }
        }
        Ok(())
    }

    fn is_overgrown(&self, formula: &Formula) -> bool {
        formula.is_overgrown()
            && (!self.plan_allows(|plan| plan.counts_shared_parts_once)
                || formula.parts().len() > TUNING.shared_parts)
    }

    pub(super) fn trace_goal(&self) -> Option<(ObligationId, &'a Goal)> {
        match self.focus {
            Focus::Trace(obligation) => {
                Some((obligation, &self.judgment.obligations[obligation].goal))
            }
            Focus::States(_) => None,
        }
    }

    pub fn unmoved(&self, monitors: &Monitors) -> Outcomes {
        Outcomes { cases: [self.start(monitors)].into_iter().collect(), ..Outcomes::default() }
    }

    pub(super) fn sensitivity(&mut self, monitors: &Monitors) -> Rc<Sensitivity> {
        if let Some(known) = self.sensitivities.get(monitors) {
            return known.clone();
        }
        let sensitivity = Rc::new(monitors.sensitivity(&mut self.deriver));
        self.sensitivities.insert(monitors.clone(), sensitivity.clone());
        sensitivity
    }

    /// Whether anything in the footprint can move or consult these monitors.
    pub fn notices(&mut self, monitors: &Monitors, footprint: &Footprint) -> bool {
        footprint.probes
            || self
                .trace_goal()
                .is_some_and(|(obligation, _)| footprint.obligations.contains(&obligation))
            || self.sensitivity(monitors).notices(footprint)
    }
}

fn last_probe(judgment: &Judgment) -> Option<usize> {
    let nodes = if judgment.probes.is_empty() { &[][..] } else { &judgment.update };
    nodes.iter().rposition(|node| Footprint::of(from_ref(node)).probes)
}
