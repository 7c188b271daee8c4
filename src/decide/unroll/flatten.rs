//! Lays an update out as one row. The solver picks the branches, the rounds and the order of tasks.

use super::positions::{Matcher, Side};
use super::row::{Content, Row, Slot};
use super::{Encoding, stretch};
use crate::decide::{Attempt, Context, Undecided};
use crate::history::Entry;
use crate::logic::{Formula, View};
use crate::term::{Identity, Prophecy, Sort, Substitution, Supply, Term, with_stack};
use crate::tuning::TUNING;
use crate::update::{Goal, Judgment, Node, ObligationId, Segment, Site, Step};

/// A place at which the obligation is judged.
struct Due {
    /// The facts up to there, and the conditions of getting there.
    reached: Term,
    start: usize,
    end: usize,
    history: Term,
}

pub struct Flattener<'a> {
    pub cx: Context<'a>,
    judgment: &'a Judgment,
    obligation: ObligationId,
    side: Side,
    row: Option<Row>,
    /// The copies of the fragments that are being laid out, outermost first.
    pub copies: Vec<Substitution<'a>>,
    pub supply: Supply,
    facts: Term,
    history: Term,
    /// The sites at which the goal has begun: their positions, and when they are the one in question.
    begun: Vec<(usize, Term)>,
    due: Vec<Due>,
    nodes: usize,
    pub cut_short: bool,
    due_after_cut: bool,
    unfolded: bool,
}

impl<'a> Flattener<'a> {
    pub fn new(
        cx: Context<'a>,
        judgment: &'a Judgment,
        obligation: ObligationId,
        side: Side,
    ) -> Self {
        Self {
            cx,
            judgment,
            obligation,
            side,
            row: None,
            copies: Vec::new(),
            supply: Supply::first(judgment.anchor),
            facts: Term::TRUE,
            history: Entry::Nothing.with(Vec::new()),
            begun: Vec::new(),
            due: Vec::new(),
            nodes: 0,
            cut_short: false,
            due_after_cut: false,
            unfolded: judgment.obligations[obligation].goal.formula().is_some_and(Formula::has_mu),
        }
    }

    pub fn encode(mut self) -> Attempt<Encoding> {
        self.lay_out(&self.judgment.update, &Term::TRUE)?;
        let row = self.row.take().unwrap_or_else(|| Row::new(View::default()));
        let mut matcher = Matcher::new(self.cx, &row, self.side.opposite());
        let (mut failures, mut history) = (Vec::new(), Entry::Nothing.with(Vec::new()));
        for due in self.due.iter().rev() {
            let holds = match self.judgment.obligations[self.obligation].goal.formula() {
                Some(goal) => matcher.holds(goal, due.start, due.end)?,
                None => Term::FALSE,
            };
            let failure = due.reached.and(&holds.not());
            history = failure.ite(&due.history, &history);
            failures.push(failure);
        }
        Ok(Encoding {
            failure: Term::any(failures),
            history,
            cut_short: self.due_after_cut,
            unfolded: self.unfolded,
        })
    }

    pub fn lay_out(&mut self, update: &'a [Node], active: &Term) -> Attempt<()> {
        if active.is_false() {
            // A longer run might get here, and the obligation might be due here.
            self.due_after_cut |= self.cut_short && !update.is_empty();
            return Ok(());
        }
        for node in update {
            self.nodes += 1;
            if self.nodes > TUNING.unrolled_nodes {
                return Err(Undecided("the unrolled update is too large".to_owned()));
            }
            self.cx.check_time()?;
            with_stack(|| self.node(node, active))?;
        }
        Ok(())
    }

    fn node(&mut self, node: &'a Node, active: &Term) -> Attempt<()> {
        match node {
            Node::Step(step) => self.step(step, active),
            Node::Assume(fact) => self.assume(fact, active),
            Node::Note(entry) => self.record(entry, active),
            Node::Farewell(_) => {}
            Node::Approximation => {
                self.cut_short = true;
                self.assume(&Term::FALSE, active);
            }
            Node::Check(site) | Node::Begin(site) | Node::Judge(site)
                if site.obligation != self.obligation => {}
            Node::Check(site) => {
                let broken = active.and(&self.term(&site.condition).not());
                self.judge(&broken, 0, Some(&site.mark(Some(&site.condition))));
            }
            Node::Begin(site) => self.begin(site, active),
            Node::Judge(site) => {
                self.arrive(&site.state, active);
                let due = active.and(&self.term(&site.condition));
                match self.begun.pop() {
                    Some((start, chosen)) => self.judge(&due.and(&chosen), start, None),
                    None => self.judge(&due, 0, Some(&site.mark(None))),
                }
            }
            Node::End(state) => {
                self.arrive(state, active);
                for (start, chosen) in std::mem::take(&mut self.begun) {
                    self.judge(&chosen, start, None);
                }
            }
            Node::Probe { probe, result, state } => {
                self.probe(&self.judgment.probes[*probe].formula, result, state, active)?
            }
            Node::Segment(segment) => self.segment(segment, active)?,
            Node::Branch(condition, then, otherwise) => {
                let condition = self.term(condition);
                self.lay_out(then, &active.and(&condition))?;
                self.lay_out(otherwise, &active.and(&condition.not()))?;
            }
            Node::Repeat(_, round) => self.repeat(round, active)?,
            Node::Schedule(schedule) => self.schedule(schedule, active)?,
        }
        Ok(())
    }

    /// A term of the fragment being laid out, in the copy that is being made.
    pub fn term(&mut self, term: &Term) -> Term {
        self.copies.iter_mut().rev().fold(term.clone(), |term, copy| copy.apply(&term))
    }

    fn view(&mut self, state: &View) -> View {
        state.map(|_, value| self.term(value))
    }

    pub fn assume(&mut self, fact: &Term, active: &Term) {
        let fact = self.term(fact);
        self.constrain(&fact, active);
    }

    fn constrain(&mut self, copied: &Term, active: &Term) {
        self.facts = self.facts.and(&active.implies(copied));
    }

    fn record(&mut self, entry: &Term, active: &Term) {
        let longer = self.term(entry);
        self.history =
            self.history.followed_by(&active.ite(&longer, &Entry::Nothing.with(Vec::new())));
    }

    fn position(&self) -> usize {
        self.row.as_ref().map_or(0, |row| row.slots.len())
    }

    /// A loop's variables jump to open values. A trace has no jumps, so they must be the real ones.
    fn arrive(&mut self, state: &View, active: &Term) -> &mut Row {
        let state = self.view(state);
        let row = self.row.take().unwrap_or_else(|| Row::new(state.clone()));
        let follows_states = self.judgment.obligations[self.obligation]
            .goal
            .formula()
            .into_iter()
            .chain(self.judgment.probes.iter().map(|probe| &probe.formula))
            .any(Formula::reads_state);
        if self.cut_short && follows_states {
            let pairs = row.last_state().values().iter().zip(state.values());
            self.constrain(
                &Term::all(pairs.map(|(real, expected)| real.1.equals(&expected.1))),
                active,
            );
        }
        self.row.insert(row)
    }

    fn step(&mut self, step: &Step, active: &Term) {
        let (values, after) =
            (step.values.iter().map(|value| self.term(value)).collect(), self.view(&step.after));
        let slot = Slot { active: active.clone(), content: Content::Known(step.target, values) };
        self.arrive(&step.before, active).push(slot, &after);
        self.record(&step.entry(), active);
    }

    fn begin(&mut self, site: &Site, active: &Term) {
        self.arrive(&site.state, active);
        let mut chosen = active.and(&self.term(&site.condition));
        if let Goal::Suffix(_) = self.judgment.obligations[self.obligation].goal {
            let debt = Identity::Prophecy(Prophecy::Debt).term(Sort::Int, "debt");
            chosen = chosen.and(&debt.equals(&Term::count(self.begun.len())));
        }
        self.record(&site.mark(None), &chosen);
        self.begun.push((self.position(), chosen));
    }

    fn judge(&mut self, due: &Term, start: usize, mark: Option<&Term>) {
        let mark = mark.map_or_else(|| Entry::Nothing.with(Vec::new()), |mark| self.term(mark));
        let history = self.history.followed_by(&mark);
        self.due_after_cut |= self.cut_short;
        self.due.push(Due { reached: self.facts.and(due), start, end: self.position(), history });
    }

    fn probe(
        &mut self,
        formula: &Formula,
        result: &Term,
        state: &View,
        active: &Term,
    ) -> Attempt<()> {
        let (cx, side, result) = (self.cx, self.side, self.term(result));
        self.unfolded |= formula.has_mu();
        let row = &*self.arrive(state, active);
        let holds = |side: Side| Matcher::new(cx, row, side).holds(formula, 0, row.slots.len());
        let meaning = result.ite(&holds(side)?, &holds(side.opposite())?.not());
        self.constrain(&meaning.closure(), active);
        Ok(())
    }

    fn segment(&mut self, segment: &Segment, active: &Term) -> Attempt<()> {
        self.arrive(&segment.before, active);
        self.cut_short = true;
        let stretch::Stretch { row, constraint, history } =
            stretch::unroll(segment, self.cx.options.bound, &self.supply);
        let assumed = Matcher::new(self.cx, &row, Side::Within).holds(
            &segment.assumed,
            0,
            row.slots.len(),
        )?;
        self.assume(&constraint.and(&assumed.closure()), active);
        self.record(&history.followed_by(&segment.leave_entry(self.cx.program)), active);
        for (slot, after) in row.slots.iter().zip(&row.states[1..]) {
            let Content::Unknown(event) = &slot.content else { continue };
            let content = Content::Unknown(event.clone());
            let slot = Slot { active: active.and(&slot.active), content };
            let after = self.view(after);
            self.row.iter_mut().zip([slot]).for_each(|(whole, slot)| whole.push(slot, &after));
        }
        Ok(())
    }
}
