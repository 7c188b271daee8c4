//! A first exploration of a segment as Horn clauses, so that `infer` can say what holds inside.
//!
//! Each pair of derivatives is a point, and each step between two pairs a clause. The lemmas that
//! come back are only candidates: the second exploration keeps one where the solver shows it.

use rustc_hash::FxHashMap;

use super::inside::{Inside, is_inner, now};
use super::point::Point;
use crate::checker::system::{PointKind, Role};
use crate::decide::horn::Clauses;
use crate::infer::Shape;
use crate::term::Term;
use crate::tuning::TUNING;

#[derive(Default)]
pub struct Survey {
    /// By [`Point::formulas_key`].
    numbers: FxHashMap<u128, usize>,
    /// The live registers of each pair.
    registers: Vec<Vec<Term>>,
    steps: Vec<Step>,
}

struct Step {
    from: Option<usize>,
    /// The current value of a global, if the step assigns it, and the register that it moves to.
    saved: Option<(Term, Term)>,
    facts: Term,
    to: usize,
}

impl Survey {
    /// `to` still has its facts on the registers that it no longer needs.
    pub fn note(&mut self, from: Option<&Point>, saved: Option<(Term, Term)>, to: &Point) {
        let (from, facts, to) = (from.map(|it| self.number(it)), to.cube.term(), self.number(to));
        self.steps.push(Step { from, saved, facts, to });
    }

    fn number(&mut self, point: &Point) -> usize {
        *self.numbers.entry(point.formulas_key()).or_insert_with(|| {
            self.registers.push(point.registers());
            self.registers.len() - 1
        })
    }

    /// For each pair by its key. There are none if the pairs are too many, or the solver gives up.
    pub fn lemmas(self, inside: &Inside<'_>) -> FxHashMap<u128, Vec<Term>> {
        if self.registers.len() > TUNING.surveyed_pairs {
            return FxHashMap::default();
        }
        let (mut clauses, tests) = (Clauses::default(), inside.tests());
        let mut rigid = Term::symbols(tests.iter().chain(self.steps.iter().map(|it| &it.facts)));
        rigid.retain(|symbol| !is_inner(symbol));
        rigid.truncate(TUNING.related_variables);
        for (point, registers) in self.registers.iter().enumerate() {
            let tracked = inside.tracked.iter().map(|change| {
                (now(change), Some(change.before.clone()).filter(|_| !inside.segment.opens_trace))
            });
            let is_first = |symbol: &Term| inside.tracked.iter().any(|it| it.before == *symbol);
            let others = registers.iter().chain(rigid.iter().copied().filter(|it| !is_first(it)));
            let variables = tracked.chain(others.map(|it| (it.clone(), None)));
            clauses.add_point(PointKind::Segment, variables.map(|it| (it.0, Role::Program, it.1)));
            tests.iter().filter(|_| point == 0).for_each(|test| clauses.add_hint(point, test));
        }
        for Step { from, saved, facts, to } in &self.steps {
            let from = from.map(|point| (point, saved.as_slice()));
            clauses.add_step(from, &inside.context.and(facts), (*to, &[]));
        }
        let found = clauses.strongest(inside.cx, Shape::Cases).unwrap_or_default();
        let lemmas = |(key, point): (u128, usize)| Some((key, found.get(point)?.clone()));
        self.numbers.into_iter().filter_map(lemmas).collect()
    }
}
