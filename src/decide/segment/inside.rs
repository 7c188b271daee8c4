//! The state inside a segment. Globals that a formula reads are tracked: a symbol stands for the
//! current value, and a register for an earlier one that an `observe` still holds.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::survey::Survey;
use crate::decide::Context;
use crate::decide::monitors::Monitors;
use crate::logic::{Formula, Shape, View};
use crate::model::GlobalId;
use crate::term::{
    Identity, Kind, Linear, Namespace, Selection, Sort, Substitution, Term, fingerprint,
};
use crate::tuning::TUNING;
use crate::update::{Change, Segment};

/// The symbols for the values of globals inside a segment.
pub const INNER: &[Kind] = &[Kind::Current, Kind::Register];

pub struct Inside<'a> {
    pub cx: Context<'a>,
    pub segment: &'a Segment,
    /// It stands for what may follow the segment, and so has no frame.
    pub is_beyond: bool,
    pub tracked: Vec<&'a Change>,
    pub untracked: Vec<&'a Change>,
    pub current: View,
    /// What holds before the segment.
    pub context: &'a Term,
    /// The tests of the formulas and the hints on the same globals, with the globals open.
    tests: Vec<Term>,
    /// While a first exploration is under way, what it has seen.
    pub survey: Option<RefCell<Survey>>,
    /// What `infer` has made of that.
    pub lemmas: FxHashMap<u128, Vec<Term>>,
    /// Whether facts on an overwritten value were cut down to the candidates.
    pub has_abstracted: Cell<bool>,
    implied: RefCell<FxHashMap<u128, Option<Vec<Term>>>>,
}

impl<'a> Inside<'a> {
    pub fn new(
        cx: Context<'a>,
        segment: &'a Segment,
        monitors: &Monitors,
        hints: &[Term],
        context: &'a Term,
    ) -> Self {
        Self::tracking(cx, segment, monitors, hints, context, false)
    }

    pub fn beyond(cx: Context<'a>, unframed: &'a Segment, monitors: &Monitors) -> Self {
        const NOTHING_KNOWN: &Term = &Term::TRUE;
        Self { is_beyond: true, ..Self::new(cx, unframed, monitors, &[], NOTHING_KNOWN) }
    }

    /// Where assignments are counted, a real trace must also say which global each one is to.
    pub fn for_samples(
        cx: Context<'a>,
        segment: &'a Segment,
        monitors: &Monitors,
        hints: &[Term],
        context: &'a Term,
    ) -> Self {
        let repeats = |part: &&Formula| {
            part.is_gap() || part.has_mu() || matches!(part.shape(), Shape::Star(_) | Shape::Not(_))
        };
        let tracks_all = segment.assumed.counts_assignments()
            && segment.changes.len() > 1
            && (segment.changes.len() <= TUNING.counted_globals
                || !segment.assumed.parts().iter().any(repeats));
        Self::tracking(cx, segment, monitors, hints, context, tracks_all)
    }

    fn tracking(
        cx: Context<'a>,
        segment: &'a Segment,
        monitors: &Monitors,
        hints: &[Term],
        context: &'a Term,
        tracks_all: bool,
    ) -> Self {
        let (mut read, mut tests) = (BTreeSet::<GlobalId>::new(), Vec::new());
        let formulas = monitors.formulas().chain([&*segment.assumed]);
        for part in formulas.filter(|formula| formula.reads_state()).flat_map(Formula::parts) {
            match part.shape() {
                Shape::Observe(global, ..) => read.extend([*global]),
                Shape::Test(condition) => {
                    let (globals, is_closed) = globals_in(condition);
                    read.extend(globals);
                    tests.extend(
                        condition.conjuncts().into_iter().filter(|it| is_closed && !it.is_open()),
                    );
                }
                _ => {}
            }
        }
        let is_on_read = |hint: &&Term| {
            !read.is_empty() && globals_in(hint).0.iter().all(|global| read.contains(global))
        };
        tests.extend(hints.iter().filter(is_on_read).take(TUNING.segment_hints).cloned());
        let (tracked, untracked): (Vec<&Change>, Vec<&Change>) =
            segment.changes.iter().partition(|change| tracks_all || read.contains(&change.global));
        let fixed = segment
            .before
            .values()
            .iter()
            .filter(|(global, _)| tracked.iter().all(|change| change.global != *global));
        let current = View::new(
            fixed
                .cloned()
                .chain(tracked.iter().map(|change| (change.global, now(change))))
                .collect(),
        );
        Self {
            cx,
            segment,
            is_beyond: false,
            tracked,
            untracked,
            current,
            context,
            tests,
            survey: None,
            lemmas: FxHashMap::default(),
            has_abstracted: Cell::new(false),
            implied: RefCell::default(),
        }
    }

    pub fn first_facts(&self) -> Term {
        let known = self.tracked.iter().filter(|_| !self.segment.opens_trace);
        Term::all(known.map(|change| now(change).equals(&change.before)))
    }

    /// False only if what is known before the segment rules the condition out.
    pub fn may_begin_with(&self, condition: &Term) -> bool {
        let known = self.context.and(&self.first_facts()).and(condition);
        self.cx.may_hold(&known, "which contracts of a callee apply")
    }

    /// Counts an assignment to an untracked global. Beyond the single steps that the assumption
    /// names it is seldom bounded at all, so the count goes to one that rules out nothing.
    pub fn one_more(&self, assignments: usize) -> usize {
        let counted = self.segment.assumed.single_steps().min(self.untracked.len() - 1);
        if assignments < counted { assignments + 1 } else { self.untracked.len() }
    }

    /// Each assignment changes at most one of the untracked globals.
    pub fn changed_at_most(&self, assignments: usize) -> Term {
        let kept = self.untracked.iter().map(|change| change.after.equals(&change.before));
        match assignments {
            0 => Term::all(kept),
            _ if assignments >= self.untracked.len() => Term::TRUE,
            _ => {
                let changes: Vec<Term> =
                    kept.map(|kept| kept.ite(&Term::Small(0), &Term::Small(1))).collect();
                let sum = Linear::of(changes.iter().map(|change| (change, 1.into())));
                sum.into_term().at_most(&Term::count(assignments))
            }
        }
    }

    /// Takes the current state for the last one. The registers' values outlast the segment as
    /// symbols of `kept`.
    pub fn leaving(&self, kept: Namespace) -> Substitution<'_> {
        Substitution::new(Selection::of_kinds(INNER), move |term, symbol| match symbol.identity {
            Identity::Register(index) => Some(kept.copy(index, symbol)),
            _ => self.tracked.iter().find(|it| now(it) == *term).map(|it| it.after.clone()),
        })
    }

    /// Of the tests and of the lemmas for the pair with this `key`, those that `known` implies.
    /// None if it cannot hold.
    pub fn implied_candidates(&self, known: Term, key: u128) -> Option<Vec<Term>> {
        self.has_abstracted.set(true);
        let lemmas = self.lemmas.get(&key).map_or(&[][..], Vec::as_slice);
        let ask = || {
            let (known, purpose) = (self.context.and(&known), "what is known inside a stretch");
            let tests = self.tests().into_iter().flat_map(|test| test.with_halves());
            let tests = tests.flat_map(|test| [test.not(), test]);
            let outcome =
                [(Term::TRUE, tests.chain(lemmas.iter().cloned()).collect::<Vec<Term>>())];
            let implied = || self.cx.implied(&known, &outcome, purpose).into_iter().flatten();
            let candidate = |position: usize| outcome[0].1[position].clone();
            self.cx.may_hold(&known, purpose).then(|| implied().map(candidate).collect())
        };
        self.implied.borrow_mut().entry(fingerprint(&(&known, lemmas))).or_insert_with(ask).clone()
    }

    /// In the current state, and in the first.
    pub fn tests(&self) -> Vec<Term> {
        let first = Some(&self.segment.before).filter(|_| !self.segment.opens_trace);
        let views = [&self.current].into_iter().chain(first);
        let tests = views.flat_map(|view| self.tests.iter().map(|test| view.read(test)));
        tests.filter(|test| !test.is_literal()).collect()
    }
}

/// The globals that a test reads, and whether it is free of observed names.
fn globals_in(test: &Term) -> (Vec<GlobalId>, bool) {
    let global = |symbol: &Term| match symbol.identity() {
        Some(Identity::Global(global)) => Some(global),
        _ => None,
    };
    let globals = Term::symbols_of([test], &[Kind::Global]).into_iter().filter_map(global);
    (globals.collect(), !test.has(&[Kind::Observed]))
}

/// The current value of a tracked global.
pub fn now(change: &Change) -> Term {
    Identity::Current(change.global).term(change.before.sort(), "now")
}

pub fn register(index: usize, sort: Sort) -> Term {
    Identity::Register(index).term(sort, "observed")
}

pub fn registers_in<'t>(terms: impl IntoIterator<Item = &'t Term>) -> Vec<Term> {
    Term::symbols_of(terms, &[Kind::Register]).into_iter().cloned().collect()
}

/// Whether a term speaks of a state inside the segment.
pub fn is_inner(term: &Term) -> bool {
    term.has(INNER)
}
