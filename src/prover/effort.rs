//! The work on one judgment: which obligations are still open, and why.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::replay::{Ruling, replay};
use crate::checker::{self, system::System};
use crate::decide::induct::{self, Answer, Loss, Orders, Plan, Refuted, States};
use crate::decide::{Attempt, Context, Refutation, Undecided, unroll};
use crate::logic::Formula;
use crate::options::{Engine, Reduction};
use crate::outcome::Status;
use crate::semantics::Check;
use crate::simplify::{Sizes, simplify};
use crate::smt;
use crate::tuning::TUNING;
use crate::update::{Judgment, Obligation, ObligationId};

pub struct Effort {
    /// Countermodels are shown on this one, in which every assignment still stands.
    pub judgment: Judgment,
    simplified: Judgment,
    pub sizes: Sizes,
    pub open: BTreeMap<ObligationId, Doubt>,
    pub refutations: Vec<Refutation>,
    /// A search for a countermodel left out some orders of pending calls.
    skipped_orders: bool,
    states: Option<States>,
}

#[derive(Default)]
pub struct Doubt {
    /// The last plan that was tried, and where it was less exact than it could be.
    plan: Option<Plan>,
    pub loss: Loss,
    /// Whether that plan came to its end, and left a way to fail.
    pub is_inconclusive: bool,
    /// Why engines gave up.
    pub reasons: Vec<String>,
}

impl Doubt {
    pub fn was_attempted(&self) -> bool {
        self.plan.is_some()
    }

    fn add_reason(&mut self, Undecided(reason): Undecided) {
        if !self.reasons.contains(&reason) {
            self.reasons.push(reason);
        }
    }
}

impl Effort {
    pub fn new(cx: Context<'_>, judgment: Judgment, due: Vec<ObligationId>) -> Effort {
        let (simplified, sizes) = simplify(&judgment, cx.options.uses(Reduction::Egg), cx.deadline);
        let is_trivial = |id: &ObligationId| {
            judgment.obligations[*id].goal.formula().is_some_and(Formula::is_anything)
        };
        let open =
            due.into_iter().filter(|id| !is_trivial(id)).map(|id| (id, Doubt::default())).collect();
        Effort {
            judgment,
            simplified,
            sizes,
            open,
            refutations: Vec::new(),
            skipped_orders: false,
            states: None,
        }
    }

    /// Makes the first attempt, with the cheapest means that the chosen engine has.
    pub fn begin(cx: Context<'_>, judgment: Judgment, due: Vec<ObligationId>) -> Effort {
        let mut effort = Effort::new(cx, judgment, due);
        if cx.options.engine == Engine::Unroll {
            effort.unroll(cx);
        } else {
            effort.prove_cheaply(cx);
            effort.refine(cx, Plan::SMALL);
            if effort.open.values().any(|doubt| doubt.loss.abstracted_states) {
                effort.refine(cx, Plan::CASES);
            }
        }
        effort
    }

    pub fn prove_cheaply(&mut self, cx: Context<'_>) {
        self.prove_base_cases(cx);
        if self.simplified.probes.len() > TUNING.few_probes {
            self.prove_with_own_probes(cx);
            if self.is_proved() {
                // The warnings still want to know what is known of the states.
                return self.prove(cx, Plan::OWN_PROBES, Vec::new());
            }
        }
        self.prove(cx, Plan::REDUCED, self.open.keys().copied().collect());
        self.refine(Context { effort: smt::Effort::Glance, ..cx }, Plan::TINY);
    }

    pub fn of_all(cx: Context<'_>, judgment: Judgment) -> Effort {
        let due = judgment.due().collect();
        Effort::begin(cx, judgment, due)
    }

    pub fn is_proved(&self) -> bool {
        self.open.is_empty()
    }

    /// Whether some orders of pending calls were only approximated, or left out.
    pub fn has_orders_left(&self) -> bool {
        self.skipped_orders || self.open.values().any(|doubt| !doubt.loss.stubborn.is_empty())
    }

    /// Whether the solver has given up on an invariant of pending calls.
    pub fn is_hard(&self) -> bool {
        self.open.values().any(|doubt| doubt.loss.is_hard)
    }

    pub fn open_checks(&self) -> impl Iterator<Item = &Check> {
        self.open.keys().filter_map(|&id| self.judgment.obligations[id].check())
    }

    pub fn may_exceed_bound(&self) -> bool {
        self.open.keys().any(|&id| self.judgment.obligations[id].check().is_none())
    }

    pub fn status(&self, obligation: ObligationId) -> Status {
        match self.open.contains_key(&obligation) {
            false => Status::Proved,
            true if self
                .refutations
                .iter()
                .any(|found| found.obligation.is_like(&self.judgment.obligations[obligation])) =>
            {
                Status::Failed
            }
            true => Status::Open,
        }
    }

    /// The obligations for which `plan` is more exact than the last one.
    pub fn helped_by(&self, plan: Plan) -> Vec<ObligationId> {
        let has_failed = |doubt: &Doubt| doubt.plan == Some(plan) && doubt.is_inconclusive;
        let helped =
            self.open.iter().filter(|it| it.1.loss.is_mended_by(plan) && !has_failed(it.1));
        helped.map(|(id, _)| *id).collect()
    }

    pub fn refine(&mut self, cx: Context<'_>, plan: Plan) {
        let helped = self.helped_by(plan);
        if !helped.is_empty() {
            self.prove(cx, plan, helped);
        }
    }

    /// Tries each obligation's last plan again, where an engine gave up on it.
    pub fn insist(&mut self, cx: Context<'_>) {
        for plan in [
            Plan::REDUCED,
            Plan::TINY,
            Plan::CASES,
            Plan::SMALL,
            Plan::INVENTIVE,
            Plan::LARGE,
            Plan::WHOLE,
        ] {
            let stuck = self
                .open
                .iter()
                .filter(|(_, doubt)| doubt.plan == Some(plan) && !doubt.reasons.is_empty());
            let stuck: Vec<ObligationId> = stuck.map(|(id, _)| *id).collect();
            if !stuck.is_empty() {
                self.prove(cx, plan, stuck);
            }
        }
    }

    /// A goal may hold without its recursion, whose derivatives could grow without end.
    fn prove_base_cases(&mut self, cx: Context<'_>) {
        let goal = |id: &ObligationId| self.simplified.obligations[*id].goal.formula();
        let recursive = self.open.keys().filter(|id| goal(id).is_some_and(Formula::has_mu));
        let recursive: Vec<ObligationId> = recursive.copied().collect();
        if recursive.is_empty() {
            return;
        }
        let mut stronger = self.simplified.clone();
        for Obligation { goal, .. } in &mut stronger.obligations {
            *goal = goal.map(Formula::without_recursion);
        }
        self.close(induct::prove(cx, &stronger, &recursive, Plan::REDUCED, &mut None));
    }

    /// For an attempt beside the plans, whose failure says nothing about which plan may help.
    fn close(&mut self, answers: Vec<Answer>) {
        for answer in answers.into_iter().filter(|answer| matches!(answer.proved, Ok(true))) {
            self.open.remove(&answer.obligation);
        }
    }

    /// Gives `engine` the Horn clauses of each group of goals that is open for lack of an invariant
    /// of pending calls, and tries its lemmas. One group that stays open ends this.
    pub fn prove_by_clauses(
        &mut self,
        cx: Context<'_>,
        mut engine: impl FnMut(System) -> Option<Vec<Vec<checker::term::Term>>>,
    ) {
        let lacking = self.open.iter().filter(|(_, doubt)| !doubt.loss.stubborn.is_empty());
        for group in self.simplified.groups(lacking.map(|(id, _)| *id)) {
            let clauses = induct::goal_clauses(cx, &self.simplified, &group);
            let Some(proposals) = clauses.and_then(|it| it.proposals(&mut engine)) else { return };
            let cx = Context { proposals: Some(&proposals), ..cx };
            self.close(induct::prove(cx, &self.simplified, &group, Plan::UNCOUNTED, &mut None));
            if group.iter().any(|id| self.open.contains_key(id)) {
                return;
            }
        }
    }

    /// Probes that have nothing to do with each other multiply the derivatives. So the obligations
    /// that consult the same ones are tried together, with the results of all others left open.
    fn prove_with_own_probes(&mut self, cx: Context<'_>) {
        let mut groups: BTreeMap<_, Vec<ObligationId>> = BTreeMap::new();
        for &id in self.open.keys() {
            let Obligation { probes, goal, .. } = &self.simplified.obligations[id];
            groups.entry((probes, goal.formula().is_some())).or_default().push(id);
        }
        let answers = groups.par_iter().flat_map_iter(|(_, group)| {
            induct::prove(cx, &self.simplified, group, Plan::OWN_PROBES, &mut None)
        });
        self.close(answers.collect());
    }

    fn prove(&mut self, cx: Context<'_>, plan: Plan, obligations: Vec<ObligationId>) {
        for answer in induct::prove(cx, &self.simplified, &obligations, plan, &mut self.states) {
            let doubt = self.open.entry(answer.obligation).or_default();
            (doubt.plan, doubt.is_inconclusive) = (Some(plan), matches!(answer.proved, Ok(false)));
            let earlier = std::mem::replace(&mut doubt.loss, answer.loss);
            match answer.proved {
                Ok(true) => drop(self.open.remove(&answer.obligation)),
                Ok(false) => {}
                // The same plan is due again in the next slice of time.
                Err(_) if cx.deadline.has_passed() => doubt.loss.add(&earlier),
                Err(reason) => {
                    doubt.loss.stubborn.extend(earlier.stubborn);
                    doubt.add_reason(reason);
                }
            }
        }
    }

    /// Looks for a countermodel among the derivatives, unless one is known.
    pub fn refute(&mut self, cx: Context<'_>, orders: Orders) {
        let checks =
            self.open.keys().copied().filter(|&id| self.judgment.obligations[id].check().is_some());
        for groups in self.judgment.groups(checks).chunks(TUNING.goals_at_once) {
            if !self.refutations.is_empty() {
                return;
            }
            let refute =
                |group: &Vec<ObligationId>| induct::refute(cx, &self.judgment, group, orders).ok();
            let answers: Vec<Refuted> = groups.par_iter().filter_map(refute).collect();
            self.skipped_orders |= answers.iter().any(|it| matches!(it, Refuted::NotInTheseOrders));
            answers.into_iter().filter_map(Refuted::found).for_each(|found| self.admit(cx, found));
        }
    }

    /// Keeps a countermodel, unless the interpreter's judge finds it to be none.
    fn admit(&mut self, cx: Context<'_>, found: Refutation) {
        let ruling = replay(cx.program, &found, cx.deadline);
        tracing::info!(?ruling, "replayed a countermodel");
        if ruling == Ruling::Confirmed || (ruling == Ruling::Unjudged && !cx.deadline.has_passed())
        {
            return self.refutations.push(found);
        }
        let own = self.open.iter_mut();
        for (_, doubt) in
            own.filter(|(id, _)| self.judgment.obligations[**id].is_like(&found.obligation))
        {
            doubt
                .add_reason(Undecided("the interpreter did not confirm a countermodel".to_owned()));
        }
    }

    /// Puts each open obligation to the unrolling engine, until one has a countermodel.
    pub fn unroll(&mut self, cx: Context<'_>) {
        for chunk in
            self.open.keys().copied().collect::<Vec<ObligationId>>().chunks(TUNING.goals_at_once)
        {
            if !self.refutations.is_empty() {
                return;
            }
            let decide = |&id: &ObligationId| match unroll::decide(cx, &self.simplified, id)? {
                Some(found) if self.sizes.after < self.sizes.before => {
                    Ok(unroll::decide(cx, &self.judgment, id)?.or(Some(found)))
                }
                decided => Ok(decided),
            };
            let decided: Vec<Attempt<Option<Refutation>>> = chunk.par_iter().map(decide).collect();
            for (id, answer) in chunk.iter().zip(decided) {
                match answer {
                    Ok(None) => drop(self.open.remove(id)),
                    Ok(Some(found)) if found.obligation.check().is_some() => self.admit(cx, found),
                    Ok(Some(_)) => {}
                    Err(reason) => self.open.entry(*id).or_default().add_reason(reason),
                }
            }
        }
    }

    /// The questions of reachability whose answer is surely no.
    pub fn unreachable(&self, cx: Context<'_>) -> Vec<ObligationId> {
        self.states
            .as_ref()
            .map_or(Vec::new(), |states| induct::unreachable(cx, &self.simplified, states))
    }
}
