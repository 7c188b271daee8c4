//! The strongest invariants of a given shape, found from below (Reps, Sagiv and Yorsh, "Symbolic
//! implementation of the best transformer", 2004).
//!
//! Every point starts as `false`. While a clause leads from the conjectures to a state outside
//! them, the solver's model of it becomes a sample, and the conjecture is weakened to take it in.
//! When no clause does, the conjectures are inductive.

mod walk;

use std::collections::BTreeSet;
use std::fmt::Write;

use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

use super::candidates::Mined;
use super::clause::{Clause, clauses};
use super::conjecture::{Conjecture, Shape};
use super::houdini::{Source, Thresholds};
use super::linear::evaluate;
use super::rates::{self, Changes};
use super::text::over_features;
use super::view::{Group, View};
use crate::checker::by_keys;
use crate::checker::certificate::Lemma;
use crate::checker::smtlib::{self, Writer, application, sort};
use crate::checker::system::System;
use crate::checker::term::Term;
use crate::deadline::Deadline;
use crate::solver::{NoAnswer, Session, Sexpr, Solver};
use crate::tuning::TUNING;
use walk::{Conjectures, Sample, Walker};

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

/// The solver, and how long it may work.
#[derive(Clone, Copy)]
pub struct Asker<'a> {
    pub solver: &'a Solver,
    pub deadline: Deadline,
    /// For one query, by the built-in Z3's own count.
    pub work: Option<u32>,
}

pub struct Problem<'a> {
    system: &'a System,
    views: &'a [View],
    known: &'a [Vec<Lemma>],
    clauses: Vec<Clause>,
    mined: Mined,
}

pub struct Found {
    /// For each point, over its features. Together they are inductive.
    pub lemmas: Vec<Vec<Term>>,
    /// Whether the solver answered every query.
    pub is_complete: bool,
    changes: Vec<Changes>,
}

impl<'a> Problem<'a> {
    /// The `known` lemmas are assumed, and the `goals` suggest candidates.
    pub fn new(
        system: &'a System,
        views: &'a [View],
        known: &'a [Vec<Lemma>],
        goals: &[usize],
    ) -> Self {
        let clauses = clauses(system, views, known, &[]);
        Problem { system, views, known, clauses, mined: Mined::of(system, views, goals) }
    }

    pub fn strongest(&self, asker: Asker<'_>, shape: Shape) -> Result<Found, NoAnswer> {
        let Problem { system, views, mined, .. } = self;
        let of_point = |(point, view)| Conjecture::all(system, point, view, mined, shape);
        let conjectures = views.iter().enumerate().map(of_point).collect();
        let mut found = self.solve(asker, &self.clauses, conjectures)?;
        if shape == Shape::Cases {
            self.add_rates(asker, &mut found)?;
        }
        Ok(found)
    }

    /// The search has shown at which rates pending calls change things. That suggests more forms,
    /// whose bounds are looked for with its lemmas as facts.
    fn add_rates(&self, asker: Asker<'_>, found: &mut Found) -> Result<(), NoAnswer> {
        let Problem { system, views, mined, .. } = self;
        let of_point = |point: usize| {
            let potentials = || mined.candidates(system, point, &views[point], true).forms;
            rates::forms(&system.points[point], &views[point], potentials, &found.changes[point])
        };
        let forms: Vec<Vec<Term>> = (0..views.len()).map(of_point).collect();
        if forms.iter().all(Vec::is_empty) {
            return Ok(());
        }
        let mut known = self.known.to_vec();
        for ((known, view), lemmas) in known.iter_mut().zip(*views).zip(&found.lemmas) {
            known.extend(by_keys(lemmas.iter().map(|lemma| view.lemma(lemma))));
        }
        let of_groups = |(view, forms): (&View, &Vec<Term>)| {
            let own = |group: &Group| if group.keys.is_empty() { &forms[..] } else { &[] };
            view.groups.iter().map(|group| Conjecture::of_bounds(group, own(group))).collect()
        };
        let conjectures = views.iter().zip(&forms).map(of_groups).collect();
        let more = self.solve(asker, &clauses(system, views, &known, &[]), conjectures)?;
        found.lemmas.iter_mut().zip(more.lemmas).for_each(|(own, more)| own.extend(more));
        Ok(())
    }

    /// Each point has a conjecture for each group of its view.
    fn solve(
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
        let clauses: Vec<&Clause> = clauses.iter().collect();
        let constants = thresholds.all.iter().filter_map(BigInt::to_i64).collect();
        let mut walker = Walker::new(&clauses, views, constants, self.system.texts.len());
        let mut is_complete = true;
        let scripts: Vec<String> = clauses.iter().map(|clause| script(clause)).collect();
        let is_linear = clauses.iter().all(|clause| smtlib::is_linear(&clause.constraint));
        let limit = cx.work.filter(|_| cx.solver.is_builtin());
        let limit = limit.map(|work| format!("(set-option :rlimit {work})\n")).unwrap_or_default();
        let setup = setup(cx.solver, is_linear) + &limit;
        let open = || cx.solver.open_after(&setup);
        let (mut session, mut todo, mut next) = (open()?, BTreeSet::from_iter(0..clauses.len()), 0);
        while let Some(&index) = todo.range(next..).next().or(todo.first()) {
            todo.remove(&index);
            next = index + 1;
            let (clause, point) = (clauses[index], clauses[index].head_point().unwrap_or(0));
            if search.invariants[point].texts.iter().all(|text| text == "true") {
                continue;
            }
            let hypotheses = hypotheses(clause, views, &search.invariants);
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

/// The commands that prepare a session for many small queries whose models are wanted.
pub fn setup(solver: &Solver, is_linear: bool) -> String {
    // Relevancy filtering only costs time where every atom of a model is wanted.
    let options = if solver.is_builtin() { "(set-option :smt.relevancy 0)\n" } else { "" };
    [options, smtlib::set_logic(is_linear)].concat()
}

/// Asserts the constraint. Defines `f0`, `f1` and so on as the head's features, `a0` as the first
/// atom's flag, and `a0.1.2` as the third value of its second instance.
fn script(clause: &Clause) -> String {
    let mut writer = Writer::default();
    let mut script = writer.assertion(&clause.constraint);
    let mut define = |name: String, term: &Term| {
        let text = writer.write(term);
        let _ = writeln!(
            script,
            "{}(define-fun {name} () {} {text})",
            std::mem::take(&mut writer.declarations),
            sort(term.ty)
        );
    };
    for (index, value) in clause.head.iter().flat_map(|head| &head.1).enumerate() {
        define(format!("f{index}"), value);
    }
    for (index, atom) in clause.atoms.iter().enumerate() {
        define(format!("a{index}"), &atom.flag);
        for (number, instance) in atom.instances.iter().enumerate() {
            instance
                .values
                .iter()
                .enumerate()
                .for_each(|(place, value)| define(format!("a{index}.{number}.{place}"), value));
        }
    }
    script
}

fn hypotheses(clause: &Clause, views: &[View], invariants: &[Invariant]) -> String {
    let (mut script, mut defined) = (String::new(), BTreeSet::new());
    for (index, atom) in clause.atoms.iter().enumerate() {
        let view = &views[atom.point];
        for (number, instance) in atom.instances.iter().enumerate() {
            let (members, text) = (
                &view.groups[instance.group].members,
                &invariants[atom.point].texts[instance.group],
            );
            let name = format!("p{}.{}", atom.point, instance.group);
            if defined.insert(name.clone()) {
                let params: Vec<String> = members
                    .iter()
                    .map(|&it| format!("(f{it} {})", sort(view.features[it].ty)))
                    .collect();
                let _ = writeln!(script, "(define-fun {name} ({}) Bool {text})", params.join(" "));
            }
            let args: Vec<String> =
                (0..members.len()).map(|place| format!("a{index}.{number}.{place}")).collect();
            let _ = writeln!(script, "(assert (=> a{index} {}))", application(&name, &args));
        }
    }
    script
}

/// The values in a reply to `get-value`.
pub fn values(reply: &str) -> Option<Vec<BigInt>> {
    let value = |pair: &Sexpr| match pair.list()?.get(1)? {
        Sexpr::Atom(word) => word
            .parse::<bool>()
            .ok()
            .map(|truth| u8::from(truth).into())
            .or_else(|| word.parse().ok()),
        Sexpr::List(negated) => Some(-negated.get(1)?.atom()?.parse::<BigInt>().ok()?),
    };
    Sexpr::parse(reply)?.list()?.iter().map(value).collect()
}
