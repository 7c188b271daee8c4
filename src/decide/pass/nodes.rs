//! What each kind of node does to a flow.

use super::flow::Flow;
use super::repeat::Rounds;
use super::{Case, Cases, Focus, Outcomes, Walker};
use crate::decide::Attempt;
use crate::decide::monitors::Monitors;
use crate::history::Entry;
use crate::logic::{Formula, View};
use crate::term::{Binder, Id, Term};
use crate::tuning::TUNING;
use crate::update::{Footprint, Goal, Node, Site, Step};

impl<'a> Walker<'a> {
    pub(super) fn visit(&mut self, node: &Node, context: &Term, flow: &mut Flow) -> Attempt<()> {
        match node {
            Node::Step(step) => self.step(step, flow),
            Node::Assume(fact) => flow.facts = flow.facts.and(fact),
            Node::Note(entry) if self.is_refuting() => {
                flow.change(|case| {
                    vec![Case { history: case.history.followed_by(entry), ..case.clone() }]
                });
            }
            Node::Approximation if self.is_refuting() => flow.facts = Term::FALSE,
            Node::Note(_) | Node::Approximation => {}
            Node::Check(site) => {
                if matches!(&self.focus, Focus::States(open) if open.contains(&site.obligation)) {
                    flow.fail(
                        site.obligation,
                        || site.mark(Some(&site.condition)),
                        |_| site.condition.not(),
                    );
                }
                // A countermodel shows the first check that fails.
                if self.is_refuting()
                    && self.judgment.obligations[site.obligation].check().is_some()
                {
                    flow.facts = flow.facts.and(&site.condition);
                }
            }
            Node::Farewell(state) => flow.change(|case| {
                settle(
                    &Case {
                        monitors: case.monitors.map(|formula| formula.tested_in(state)),
                        ..case.clone()
                    },
                    state,
                    TUNING.step_splits,
                )
            }),
            Node::Begin(site) => self.begin(site, flow),
            Node::Judge(site) => self.judge(site, flow),
            Node::End(state) => {
                if let Some((obligation, Goal::Suffix(_))) = self.trace_goal() {
                    flow.fail(
                        obligation,
                        || Entry::Nothing.with(Vec::new()),
                        |monitors| unmet(monitors, state),
                    );
                }
            }
            Node::Probe { probe, result, state } => flow.change(|case| {
                let instances = self.judgment.probes[*probe].instances.iter();
                let meanings = instances
                    .chain([&(Vec::new(), *probe)])
                    .filter_map(|(values, id)| {
                        let holds = case.monitors.probes[*id].as_ref()?.holds_on(state);
                        Some(result.instantiated(values).equals(&holds).closure())
                    })
                    .collect::<Vec<Term>>();
                vec![case.restricted(&Term::all(meanings))]
            }),
            Node::Branch(condition, then, otherwise) => {
                return self.branch(condition, [then, otherwise], context, flow);
            }
            Node::Repeat(anchor, round) => {
                let mut rounds = Rounds::new(self, *anchor, round, context.and(&flow.facts));
                return self.advance(flow, |walker, case| rounds.from(walker, &case.monitors));
            }
            Node::Segment(stretch) => {
                let known = context.and(&flow.facts);
                let footprint = self.states.map(|_| Footprint::of(std::slice::from_ref(node)));
                self.advance(flow, |walker, case| match &footprint {
                    Some(footprint) if !walker.notices(&case.monitors, footprint) => {
                        Ok(walker.unmoved(&case.monitors))
                    }
                    _ => (walker.crossings.segment)(
                        walker,
                        stretch,
                        &case.monitors,
                        &known.and(&case.guard),
                    ),
                })?;
                self.relate(stretch.anchor, flow);
            }
            Node::Schedule(pending) => {
                let tasks = (self.crossings.schedule)(pending, context.and(&flow.facts));
                self.advance(flow, tasks)?;
                self.relate(pending.anchor, flow);
            }
        }
        Ok(())
    }

    fn goal_at(&self, site: &Site) -> Option<&'a Goal> {
        self.trace_goal()
            .filter(|(obligation, _)| *obligation == site.obligation)
            .map(|(_, goal)| goal)
    }

    fn step(&mut self, step: &Step, flow: &mut Flow) {
        let follows_formulas =
            flow.cases.iter().any(|case| case.monitors.formulas().next().is_some());
        if !follows_formulas && !self.is_refuting() {
            return;
        }
        let entry = if self.is_refuting() { step.entry() } else { Term::UNRECORDED };
        let (action, limit) = (step.action(), TUNING.step_splits / flow.cases.len());
        flow.change(|case| {
            let history = case.history.followed_by(&entry);
            let derived =
                case.monitors.map(|formula| self.deriver.derive(formula, &action, &step.before));
            settle(
                &Case { guard: case.guard.clone(), monitors: derived, history },
                &step.after,
                limit,
            )
        });
    }

    /// Any one of an obligation's sites may be the one that fails, so a waiting case may go on waiting.
    fn begin(&self, site: &Site, flow: &mut Flow) {
        let Some(formula) = self.goal_at(site).and_then(Goal::formula) else { return };
        let mark = site.mark(None);
        let waiting = flow.cases.iter().filter(|case| case.monitors.goal.is_none());
        let begun = waiting.flat_map(|case| {
            let monitors =
                Monitors { goal: Some(formula.clone()), probes: case.monitors.probes.clone() };
            let history = case.history.followed_by(&mark);
            settle(
                &Case { guard: case.guard.and(&site.condition), monitors, history },
                &site.state,
                TUNING.step_splits,
            )
        });
        let begun: Vec<Case> = begun.collect();
        flow.cases.extend(begun);
    }

    fn judge(&self, site: &Site, flow: &mut Flow) {
        let Some(goal) = self.goal_at(site) else { return };
        let is_stretch = matches!(goal, Goal::Stretch(_));
        let mark = || if is_stretch { Entry::Nothing.with(Vec::new()) } else { site.mark(None) };
        flow.fail(site.obligation, mark, |monitors| {
            site.condition.and(&unmet(monitors, &site.state))
        });
        if is_stretch {
            flow.cases =
                flow.cases.iter().filter(|case| case.monitors.goal.is_none()).cloned().collect();
        }
    }

    fn branch(
        &mut self,
        condition: &Term,
        sides: [&[Node]; 2],
        context: &Term,
        flow: &mut Flow,
    ) -> Attempt<()> {
        let mut walk_side = |update: &[Node], taken: Term| {
            let (mut side, known) = (Flow::new(flow.cases.clone()), flow.facts.and(&taken));
            self.walk(update, &context.and(&known), &mut side)?;
            flow.failures.add_where(&known, side.failures);
            let cases = if side.facts.is_false() { Cases::default() } else { side.cases };
            Attempt::Ok((side.facts, cases))
        };
        let then = walk_side(sides[0], condition.clone())?;
        let otherwise = walk_side(sides[1], condition.not())?;
        flow.facts = flow.facts.and(&condition.ite(&then.0, &otherwise.0));
        flow.cases = Cases::chosen(condition, &then.1, &otherwise.1);
        Ok(())
    }

    /// Continues each case by the outcomes that `node` gives it.
    fn advance(
        &mut self,
        flow: &mut Flow,
        mut node: impl FnMut(&mut Walker<'_>, &Case) -> Attempt<Outcomes>,
    ) -> Attempt<()> {
        let mut next = Cases::default();
        for case in flow.cases.iter() {
            let outcomes = node(self, case)?;
            next.extend(outcomes.cases.iter().map(|later| case.then(later)));
            flow.failures.add_after(
                &flow.facts.and(&case.guard),
                &case.history,
                &outcomes.failures,
            );
        }
        flow.cases = next;
        Ok(())
    }

    /// Adds to the facts what a segment or schedule says of the state after it.
    fn relate(&mut self, anchor: Id, flow: &mut Flow) {
        if let Some(states) = self.states {
            flow.facts = flow.facts.and(states.relations.get(&anchor).unwrap_or(&Term::TRUE));
        } else if !self.is_refuting() {
            let reached = flow.cases.any_guard();
            flow.facts = flow.facts.and(&reached);
            // One symbol stands for what many earlier rounds left, and a goal may tell those apart.
            let spans_rounds = Binder::from_iter(self.open_loops.clone()).occurs_in(&reached);
            let relation = self.relations.entry(anchor).or_insert(Term::FALSE);
            *relation = if spans_rounds { Term::TRUE } else { relation.or(&reached) };
            if flow.cases.len() == 1 {
                flow.change(|only| vec![Case { guard: Term::TRUE, ..only.clone() }]);
            }
        }
    }
}

fn settle(case: &Case, state: &View, limit: usize) -> Vec<Case> {
    let split = case.monitors.settled(state, limit).into_iter();
    split.map(|(guard, monitors)| Case { monitors, ..case.restricted(&guard) }).collect()
}

fn unmet(monitors: &Monitors, state: &View) -> Term {
    monitors.goal.as_ref().map_or(Term::FALSE, |goal: &Formula| goal.holds_on(state).not())
}
