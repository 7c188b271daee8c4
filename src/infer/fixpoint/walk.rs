//! Random steps from a state that the solver has found, as in Daikon (Ernst et al. 2001).
//!
//! An invariant that admits a state admits all its successors, so they can be taken in at once,
//! and each spares a query. Nothing is proved here: a wrong state could only weaken an invariant.

use std::rc::Rc;

use fastrand::Rng;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use crate::checker::term::{Op, Term};
use crate::infer::candidates::is_comparison;
use crate::infer::clause::{Atom, Clause};
use crate::infer::rates::Changes;
use crate::infer::simulate::{World, satisfy};
use crate::infer::small::literal;
use crate::infer::view::View;
use crate::tuning::TUNING;

/// The values of one point's features.
pub type Sample = (usize, Vec<BigInt>);

/// A clause whose invariants have no keys, as a step from the last of them.
struct Step<'a> {
    clause: &'a Clause,
    from: &'a Atom,
    /// The comparisons on which it branches. Chance alone would seldom meet an equation.
    tests: Vec<&'a Term>,
    /// Both sides of each comparison of numbers. None if it is not linear.
    compared: Option<Vec<&'a Term>>,
}

/// One step that was made.
struct Taken {
    to: Sample,
    /// By how much the left side of each comparison exceeded the right.
    margins: Option<Vec<BigInt>>,
}

/// What a walk needs of the invariants so far.
pub trait Conjectures {
    fn admits(&self, sample: &Sample) -> bool;

    /// Says whether the sample was new.
    fn take_in(&mut self, sample: &Sample) -> bool;
}

pub struct Walker<'a> {
    /// By the point that they leave.
    steps: Vec<Vec<Step<'a>>>,
    constants: Rc<[i64]>,
    texts: usize,
    rng: Rng,
    /// For each point, what the steps from there to itself have done.
    pub changes: Vec<Changes>,
}

impl<'a> Walker<'a> {
    pub fn new(clauses: &'a [Clause], views: &[View], constants: Rc<[i64]>, texts: usize) -> Self {
        let mut steps: Vec<Vec<Step<'a>>> = views.iter().map(|_| Vec::new()).collect();
        for clause in clauses {
            let parts = clause.constraint.subterms(|_| true);
            let mut points = clause.atoms.iter().map(|it| it.point).chain(clause.head_point());
            let is_plain = points.all(|point| views[point].groups.len() == 1)
                && parts.iter().all(|part| part.op != Op::Forall);
            let Some(from) = clause.atoms.last().filter(|_| is_plain) else { continue };
            let choices = parts.iter().filter(|part| part.op == Op::Ite);
            let tests = choices.map(|choice| &choice.args[0]).collect();
            let is_linear = parts.iter().all(|part| match part.op {
                Op::Times => part.args.iter().any(Term::is_literal),
                Op::Divide | Op::Remainder => false,
                _ => part.as_name().is_none() || part.args.is_empty(),
            });
            let comparisons = parts.iter().filter(|part| is_comparison(part));
            let compared = is_linear.then(|| comparisons.flat_map(|it| &it.args).collect());
            steps[from.point].push(Step { clause, from, tests, compared });
        }
        Walker {
            steps,
            constants,
            texts,
            rng: Rng::with_seed(0),
            changes: vec![Changes::new(); views.len()],
        }
    }

    /// Has the conjectures take in what can follow `start`, until nothing was new for a while.
    pub fn explore(&mut self, start: &Sample, conjectures: &mut impl Conjectures) {
        let patience = TUNING.idle_steps + self.steps[start.0].len();
        let (mut idle, mut length) = (0, 1);
        while idle < patience && !self.steps[start.0].is_empty() {
            let mut state = start.clone();
            for _ in 0..length {
                idle += 1;
                let seed = self.rng.u64(..);
                let Some(taken) = self.step(&state, seed, conjectures) else { continue };
                let change = difference(&taken.to.1, &state.1);
                let is_round = taken.to.0 == state.0;
                let may_leap = is_round && self.rng.bool();
                let far = may_leap.then(|| self.leap(&taken, &change, seed, conjectures)).flatten();
                if is_round && self.changes[state.0].len() < TUNING.noted_changes {
                    self.changes[state.0].insert(change);
                }
                for next in [taken.to].into_iter().chain(far) {
                    idle = if conjectures.take_in(&next) { 0 } else { idle };
                    state = next;
                }
            }
            length = 1 << self.rng.u32(..=TUNING.idle_steps.ilog2());
        }
    }

    /// Where a step leads that is repeated until one of its comparisons is about to turn. Until
    /// then it does the same each time, as it is linear. So a counter gets to its limit at once.
    fn leap(
        &self,
        first: &Taken,
        change: &[BigInt],
        seed: u64,
        known: &impl Conjectures,
    ) -> Option<Sample> {
        let earlier = first.margins.as_ref()?;
        let Taken { to: (point, values), margins } = self.step(&first.to, seed, known)?;
        let mut times = BigInt::from(*self.constants.last()?);
        for (before, after) in earlier.iter().zip(margins?) {
            if before.sign() != after.sign() {
                return None;
            } else if after.abs() < before.abs() {
                times = times.min((after.abs() - 1) / (before - &after).abs());
            }
        }
        let far = values.iter().zip(change).map(|(value, by)| value + by * &times).collect();
        (point == first.to.0 && difference(&values, &first.to.1) == change).then_some((point, far))
    }

    /// The same `seed` makes the same choices.
    fn step(&self, state: &Sample, seed: u64, known: &impl Conjectures) -> Option<Taken> {
        let mut rng = Rng::with_seed(seed);
        let Step { clause, from, tests, compared } = rng.choice(&self.steps[state.0])?;
        let mut world = World::new(rng.fork(), self.constants.clone(), self.texts);
        let mut facts = Vec::new();
        for (term, value) in from.instances.first()?.values.iter().zip(&state.1) {
            match value.to_i64()? {
                value if world.is_free(term) => world.assign(term, value),
                value => facts.push(term.equals(&literal(value, term.ty))),
            }
        }
        // A monitor is in the one state whose feature is true.
        facts.sort_by_key(|fact| fact.op == Op::Not);
        world.assign(&from.flag, 1);
        if !facts.iter().all(|fact| satisfy(&mut world, fact, None)) {
            return None;
        }
        if let Some(&test) = rng.choice(tests) {
            satisfy(&mut world, &if rng.bool() { test.clone() } else { test.not() }, None);
        }
        if !satisfy(&mut world, &clause.constraint, None) {
            return None;
        }
        for atom in &clause.atoms[..clause.atoms.len() - 1] {
            let is_assumed = !world.is_free(&atom.flag) && world.value(&atom.flag)? == 1;
            if is_assumed
                && !known.admits(&read(&mut world, atom.point, &atom.instances[0].values)?)
            {
                return None;
            }
        }
        let (point, values) = clause.head.as_ref()?;
        let to = read(&mut world, *point, values)?;
        let mut margin =
            |sides: &[&Term]| Some(BigInt::from(world.value(sides[0])?) - world.value(sides[1])?);
        let margins = compared.as_ref().and_then(|all| all.chunks(2).map(&mut margin).collect());
        Some(Taken { to, margins })
    }
}

fn difference(these: &[BigInt], those: &[BigInt]) -> Vec<BigInt> {
    these.iter().zip(those).map(|(one, other)| one - other).collect()
}

fn read(world: &mut World, point: usize, terms: &[Term]) -> Option<Sample> {
    Some((point, terms.iter().map(|term| Some(world.value(term)?.into())).collect::<Option<_>>()?))
}
