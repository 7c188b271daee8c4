//! The search for invariants on one layout of the conditions: the lemmas so far, and the goals
//! that they do not give yet.

mod horn_solver;

use rustc_hash::FxHashSet;

use super::conjecture::Shape;
use super::fixpoint::{Asker, Problem};
use super::view::{View, views, whole_views};
use super::{Context, Decider, kinds, learn, minimise, text};
use crate::checker::certificate::{Lemma, Proof};
use crate::checker::system::{Condition, Layout, PointKind, System};
use crate::checker::term::Term;
use crate::checker::{by_keys, failure};
use crate::solver::NoAnswer;
use crate::tuning::TUNING;

pub struct Attempt {
    pub layout: Layout,
    pub system: System,
    /// Whether an invariant may speak of all its point's variables.
    is_sliced: bool,
    /// For each point. Together they are inductive.
    pub lemmas: Vec<Vec<Lemma>>,
    /// Those of them that the conjectures of a richer shape would not find again.
    given: Vec<Vec<Lemma>>,
    /// Conditions that are checks of the program.
    pub open: Vec<usize>,
    /// A random run of the conditions broke a check. That is no proof, as such runs are not exact.
    pub seems_to_fail: bool,
    shapes_tried: Vec<Shape>,
    /// How the Horn solver last failed, if not by lack of time.
    pub horn_trouble: Option<String>,
    /// The Horn problems that have no solution.
    hopeless: FxHashSet<String>,
}

impl Attempt {
    pub fn new(layout: Layout, system: System) -> Attempt {
        let open = kinds::goals(&system).collect();
        let (lemmas, shapes_tried, hopeless) =
            (vec![Vec::new(); system.points.len()], Vec::new(), FxHashSet::default());
        Attempt {
            layout,
            system,
            is_sliced: false,
            given: Vec::clone(&lemmas),
            lemmas,
            open,
            shapes_tried,
            seems_to_fail: false,
            horn_trouble: None,
            hopeless,
        }
    }

    pub fn of_sliced(system: System) -> Attempt {
        Attempt { is_sliced: true, ..Attempt::new(Layout::default(), system) }
    }

    fn views(&self, goals: &[usize], entries: bool) -> Vec<View> {
        match self.is_sliced {
            true => whole_views(&self.system, goals),
            false => views(&self.system, goals, entries),
        }
    }

    /// The number of different checks that are open.
    pub fn open_steps(&self) -> usize {
        self.open
            .iter()
            .map(|&it| &self.system.conditions[it])
            .map(|it| (&it.step, it.span))
            .collect::<FxHashSet<_>>()
            .len()
    }

    fn is_cycle(&self, point: usize) -> bool {
        matches!(self.system.points[point].kind, PointKind::Loop | PointKind::Entry)
    }

    /// The loops and recursions that a run may reach.
    pub fn cycles(&self) -> usize {
        let is_reached =
            |point: &usize| self.lemmas[*point].iter().all(|lemma| !lemma.body.is(false));
        self.system
            .conditions
            .iter()
            .filter_map(Condition::head)
            .filter(|&it| self.is_cycle(it))
            .filter(is_reached)
            .collect::<FxHashSet<usize>>()
            .len()
    }

    /// Gives every loop and recursion the invariant `false`, if no run gets to any.
    pub fn rule_out_cycles(&mut self, cx: Context<'_>) -> Result<(), NoAnswer> {
        let never = |point: usize| {
            Vec::from_iter(
                self.is_cycle(point).then(|| Lemma { keys: Vec::new(), body: Term::truth(false) }),
            )
        };
        let lemmas: Vec<Vec<Lemma>> = (0..self.system.points.len()).map(never).collect();
        for head in kinds::heads(&self.system) {
            if !self.failing(cx, &[head], &lemmas, &lemmas)?.is_empty() {
                return Ok(());
            }
        }
        (self.given, self.lemmas) = (lemmas.clone(), lemmas);
        Ok(())
    }

    pub fn recheck(&mut self, cx: Context<'_>) -> Result<(), NoAnswer> {
        self.open = self.failing(cx, &self.open, &self.lemmas, &self.lemmas)?;
        Ok(())
    }

    /// Those of the conditions that may fail.
    fn failing(
        &self,
        cx: Context<'_>,
        conditions: &[usize],
        assumed: &[Vec<Lemma>],
        concluded: &[Vec<Lemma>],
    ) -> Result<Vec<usize>, NoAnswer> {
        let (assumed, concluded) = (grouped(assumed), grouped(concluded));
        let (mut failing, mut decider) = (Vec::new(), Decider::new(cx.solver, cx.deadline));
        for &index in conditions {
            let query = failure(&self.system.conditions[index], &assumed, &concluded);
            if decider.may_be_sat(&query, cx.deadline.share(1, 2))? {
                failing.push(index);
            }
        }
        Ok(failing)
    }

    fn over_variables(views: &[View], found: &[Vec<Term>]) -> Vec<Vec<Lemma>> {
        views
            .iter()
            .zip(found)
            .map(|(view, own)| own.iter().map(|formula| view.lemma(formula)).collect())
            .collect()
    }

    fn with(&self, more: &[Vec<Lemma>]) -> Vec<Vec<Lemma>> {
        let joined = |(known, more): (&Vec<Lemma>, &Vec<Lemma>)| {
            let mut seen = FxHashSet::default();
            known.iter().chain(more).filter(|lemma| seen.insert(*lemma)).cloned().collect()
        };
        self.lemmas.iter().zip(more).map(joined).collect()
    }

    fn learn(&mut self, cx: Context<'_>, more: &[Vec<Lemma>]) -> Result<(), NoAnswer> {
        self.lemmas = self.with(more);
        self.recheck(cx)
    }

    /// For lemmas that conjectures would not find again.
    fn learn_as_given(&mut self, cx: Context<'_>, more: &[Vec<Lemma>]) -> Result<(), NoAnswer> {
        self.given.iter_mut().zip(more).for_each(|(given, own)| given.extend_from_slice(own));
        self.learn(cx, more)
    }

    /// Adds the strongest invariants of this shape.
    pub fn conjecture(&mut self, cx: Context<'_>, shape: Shape) -> Result<(), NoAnswer> {
        if self.shapes_tried.iter().any(|&tried| tried >= shape) {
            return Ok(());
        }
        let views = self.views(&self.open, shape == Shape::Cases);
        let known = grouped(&self.given);
        let problem = Problem::new(&self.system, &views, &known, &self.open);
        let asker = Asker { solver: cx.solver, deadline: cx.deadline, work: None };
        let found = problem.strongest(asker, shape)?.lemmas;
        self.learn(cx, &Self::over_variables(&views, &found))?;
        let (features, lemmas) = (
            views.iter().map(|it| it.features.len()).sum::<usize>(),
            found.iter().map(Vec::len).sum::<usize>(),
        );
        tracing::info!(?shape, features, lemmas, open = self.open.len(), "conjectures");
        self.shapes_tried.push(shape);
        Ok(())
    }

    /// Adds the lemmas that the learner finds with this budget.
    pub fn learn_from_runs(&mut self, cx: Context<'_>, budget: usize) -> Result<(), NoAnswer> {
        let more = learn::learn(cx, &self.system, &self.given, &self.open, budget)?;
        self.seems_to_fail = more.is_none();
        let Some(more) = more else { return Ok(()) };
        self.learn_as_given(cx, &more)?;
        tracing::info!(
            lemmas = more.iter().map(Vec::len).sum::<usize>(),
            open = self.open.len(),
            "learnt"
        );
        Ok(())
    }

    /// The lemmas that the goals need, or all if that takes too long to find out.
    pub fn needed_lemmas(&self, cx: Context<'_>) -> Option<Vec<Vec<Lemma>>> {
        let brief =
            Context { deadline: cx.deadline.share(1, 2).within(TUNING.minimising_time), ..cx };
        self.lemmas
            .iter()
            .any(|own| !own.is_empty())
            .then(|| minimise::needed(brief, &self.system, &self.lemmas).ok())?
    }

    pub fn proof(&self, lemmas: &[Vec<Lemma>]) -> Proof {
        let points = self.system.points.iter().zip(lemmas).filter(|(_, own)| !own.is_empty());
        let written = points.map(|(point, own)| {
            (
                point.name.clone(),
                own.iter().map(|it| text::in_certificate(it, point, &self.system.texts)).collect(),
            )
        });
        Proof::Invariants { layout: self.layout.clone(), lemmas: written.collect() }
    }
}

fn grouped(lemmas: &[Vec<Lemma>]) -> Vec<Vec<Lemma>> {
    lemmas.iter().map(|own| by_keys(own.iter().cloned())).collect()
}
