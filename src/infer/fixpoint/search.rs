//! Goes round the clauses until none leads out of the conjectures.

use std::collections::BTreeSet;

use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

use super::script::{hypotheses, script, setup, values};
use super::walk::{Conjectures, Sample, Walker};
use super::{Asker, Found, Problem};
use crate::checker::smtlib;
use crate::checker::term::Term;
use crate::infer::clause::Clause;
use crate::infer::conjecture::Conjecture;
use crate::infer::houdini::{Source, Thresholds};
use crate::infer::linear::evaluate;
use crate::infer::text::over_features;
use crate::infer::view::View;
use crate::solver::{NoAnswer, Session};
use crate::tuning::TUNING;

/// The invariant of one point so far.
struct Invariant {
    /// For each group. There are none once nothing is claimed.
    conjectures: Vec<Conjecture>,
    /// For each group.
    lemmas: Vec<Vec<Term>>,
    /// The lemmas of each group as one formula over `f0`, `f1` and so on.
    texts: Vec<String>,
}

impl Invariant {
    fn state(&mut self, lemmas: Vec<Vec<Term>>) {
        self.texts = lemmas.iter().map(|group| over_features(&Term::all(group.clone()))).collect();
        self.lemmas = lemmas;
    }
}

struct Search<'a> {
    invariants: Vec<Invariant>,
    thresholds: &'a Thresholds,
    /// The points whose lemmas lag behind their conjectures.
    stale: BTreeSet<usize>,
    /// Those whose lemmas have changed since the clauses that assume them were queued.
    grown: BTreeSet<usize>,
}

impl Problem<'_> {
    /// Each point has a conjecture for each group of its view.
    pub(super) fn solve(
        &self,
        cx: Asker<'_>,
        clauses: &[Clause],
        conjectures: Vec<Vec<Conjecture>>,
    ) -> Result<Found, NoAnswer> {
        let (views, thresholds) = (self.views, &self.mined.thresholds);
        let unreached = |conjectures: Vec<Conjecture>| Invariant {
            lemmas: vec![vec![Term::truth(false)]; conjectures.len()],
            texts: vec!["false".to_owned(); conjectures.len()],
            conjectures,
        };
        let invariants = conjectures.into_iter().map(unreached).collect();
        let mut search =
            Search { invariants, thresholds, stale: BTreeSet::new(), grown: BTreeSet::new() };
        let constants = thresholds.all.iter().filter_map(BigInt::to_i64).collect();
        let mut walker = Walker::new(clauses, views, constants, self.system.texts.len());
        let mut is_complete = true;
        let scripts: Vec<String> = clauses.iter().map(script).collect();
        let is_linear = clauses.iter().all(|clause| smtlib::is_linear(&clause.constraint));
        let limit = cx.work.filter(|_| cx.solver.is_builtin());
        let limit = limit.map(|work| format!("(set-option :rlimit {work})\n")).unwrap_or_default();
        let setup = setup(cx.solver, is_linear) + &limit;
        let open = || cx.solver.open_after(&setup);
        let (mut session, mut todo, mut next) = (open()?, BTreeSet::from_iter(0..clauses.len()), 0);
        while let Some(&index) = todo.range(next..).next().or(todo.first()) {
            todo.remove(&index);
            next = index + 1;
            let (clause, point) = (&clauses[index], clauses[index].head_point().unwrap_or(0));
            if search.invariants[point].texts.iter().all(|text| text == "true") {
                continue;
            }
            let hypotheses = hypotheses(clause, views, |point| &search.invariants[point].texts);
            session.send(&format!("(push 1)\n{}{hypotheses}", scripts[index]));
            match search.weaken(cx, &mut session, (point, &views[point]), &mut walker) {
                Ok(()) => session.send("(pop 1)\n"),
                Err(why) if cx.deadline.has_passed() => return Err(why),
                // Where the solver cannot tell, nothing is claimed.
                Err(_) => {
                    search.invariants[point].conjectures.clear();
                    search.invariants[point].state(vec![Vec::new(); views[point].groups.len()]);
                    search.grown.insert(point);
                    (session, is_complete) = (open()?, false);
                }
            }
            let grown = std::mem::take(&mut search.grown);
            let is_due = |&it: &usize| clauses[it].atoms.iter().any(|it| grown.contains(&it.point));
            todo.extend((0..clauses.len()).filter(|_| !grown.is_empty()).filter(is_due));
        }
        session.keep(&setup);
        tracing::debug!(is_complete, "a fixed point");
        search.invariants.iter().for_each(|it| tracing::trace!(lemmas = ?it.texts));
        let lemmas = search.invariants.into_iter().map(|it| it.lemmas.concat()).collect();
        Ok(Found { lemmas, is_complete, changes: walker.changes })
    }
}

impl Search<'_> {
    /// Takes in all states that the clause which the session holds leads to.
    fn weaken(
        &mut self,
        cx: Asker<'_>,
        session: &mut Session,
        (point, view): (usize, &View),
        walker: &mut Walker<'_>,
    ) -> Result<(), NoAnswer> {
        let names: Vec<String> = (0..view.features.len()).map(|it| format!("f{it}")).collect();
        let question = format!("(get-value ({}))\n", names.join(" "));
        loop {
            let (stop, texts) =
                (cx.deadline.within(TUNING.query_time), &self.invariants[point].texts);
            let escapes = format!("(push 1)\n(assert (not (and true {})))\n", texts.join(" "));
            if !cx.solver.is_sat(&session.ask(&(escapes + "(check-sat)\n"), stop)?)? {
                session.send("(pop 1)\n");
                return Ok(());
            }
            let values =
                values(&session.ask(&question, stop)?).filter(|it| it.len() == names.len());
            let sample =
                (point, values.ok_or_else(|| cx.solver.complaint("gave no readable model"))?);
            session.send("(pop 1)\n");
            if !self.add(&sample, Source::Solver) {
                return Err(cx.solver.complaint("gave a model that does not satisfy the query"));
            }
            walker.explore(&sample, self);
            for point in std::mem::take(&mut self.stale) {
                let invariant = &mut self.invariants[point];
                invariant.state(invariant.conjectures.iter().map(Conjecture::lemmas).collect());
                self.grown.insert(point);
            }
        }
    }

    fn add(&mut self, (point, values): &Sample, source: Source) -> bool {
        let mut is_new = false;
        for conjecture in &mut self.invariants[*point].conjectures {
            is_new |= conjecture.add(values, self.thresholds, source);
        }
        self.stale.extend(is_new.then_some(*point));
        is_new
    }
}

impl Conjectures for Search<'_> {
    fn admits(&self, (point, values): &Sample) -> bool {
        self.invariants[*point].lemmas.iter().flatten().all(|it| !evaluate(it, values).is_zero())
    }

    fn take_in(&mut self, sample: &Sample) -> bool {
        self.add(sample, Source::Walk)
    }
}
