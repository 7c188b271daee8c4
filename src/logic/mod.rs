//! Trace formulas over terms, in a normal form that keeps their derivatives few.
//!
//! A formula is *open* if a quantifier's variable is free in it. It then stands for one formula
//! for each value of that variable, and its derivatives are those of all of them at once.

mod build;
mod derivative;
mod display;
mod fixpoint;
mod instances;
mod pattern;
mod rewrite;
mod settle;
#[cfg(test)]
mod tests;
mod view;

use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub use derivative::{Action, Deriver};
pub use instances::{Instance, telling_values};
pub use pattern::Pattern;
pub use view::View;

use crate::model::GlobalId;
use crate::term::{Kind, Occurrences, Term, fingerprint, with_stack};
use crate::tuning::TUNING;

#[derive(Clone)]
pub struct Formula(Arc<Node>);

#[derive(Clone, Hash)]
pub enum Shape {
    /// A single state in which the term holds. `[true]` is the unit of chop, and `[false]` is empty.
    Test(Term),
    Event(Pattern),
    Assignment,
    Without(Vec<Pattern>),
    Only(Vec<Pattern>),
    /// Nested to the right.
    Chop([Formula; 2]),
    Or(Vec<Formula>),
    And(Vec<Formula>),
    Star(Formula),
    /// A fixed point that is not a repetition. Its number is above that of every `Mu` inside.
    Mu(u32, Formula),
    Bound(u32),
    /// A recursion variable whose `Mu` is not built yet.
    Hole(u128),
    /// Binds the symbol to the global's value.
    Observe(GlobalId, Term, Formula),
    AnyStep,
    /// The one operator that is not monotone. No recursion variable is free in it.
    Not(Formula),
}

struct Node {
    shape: Shape,
    fingerprint: u128,
    traits: Traits,
}

/// What is known of a formula without walking it.
#[derive(Clone, Copy, Default)]
struct Traits {
    occurrences: Occurrences,
    /// Whether it holds on a single state; None if a test decides.
    nullable: Option<bool>,
    /// The highest `Mu` or `Bound` inside, or 0.
    height: u32,
    /// Its number of nodes as a tree.
    size: u32,
    has_hole: bool,
    has_test: bool,
    counts_assignments: bool,
    /// How many `step` and `_` stand in it, as a tree.
    single_steps: u32,
    is_open: bool,
}

impl Shape {
    fn children(&self) -> &[Formula] {
        match self {
            Shape::Chop(parts) => parts,
            Shape::Or(parts) | Shape::And(parts) => parts,
            Shape::Star(body)
            | Shape::Not(body)
            | Shape::Mu(_, body)
            | Shape::Observe(_, _, body) => std::slice::from_ref(body),
            _ => &[],
        }
    }

    fn patterns(&self) -> &[Pattern] {
        match self {
            Shape::Event(pattern) => std::slice::from_ref(pattern),
            Shape::Without(patterns) | Shape::Only(patterns) => patterns,
            _ => &[],
        }
    }

    fn terms(&self) -> impl Iterator<Item = &Term> {
        let own = match self {
            Shape::Test(term) | Shape::Observe(_, term, _) => Some(term),
            _ => None,
        };
        self.patterns().iter().flat_map(|pattern| pattern.args.iter().flatten()).chain(own)
    }

    fn nullable(&self) -> Option<bool> {
        let combined = |decisive: bool| {
            let mut parts = self.children().iter().map(|part| part.0.traits.nullable);
            if parts.clone().any(|part| part == Some(decisive)) {
                Some(decisive)
            } else {
                parts.all(|part| part.is_some()).then_some(!decisive)
            }
        };
        match self {
            Shape::Test(Term::Bool(truth)) => Some(*truth),
            Shape::Test(_) => None,
            Shape::Event(_) | Shape::Assignment | Shape::AnyStep => Some(false),
            Shape::Bound(_) | Shape::Hole(_) => Some(false),
            Shape::Not(body) => body.0.traits.nullable.map(|holds| !holds),
            Shape::Without(_) | Shape::Only(_) | Shape::Star(_) => Some(true),
            Shape::Or(_) => combined(true),
            Shape::Chop(_) | Shape::And(_) | Shape::Mu(..) | Shape::Observe(..) => combined(false),
        }
    }
}

impl Formula {
    fn new(shape: Shape) -> Formula {
        let mut traits = Traits {
            occurrences: (shape.terms().map(Term::occurrences))
                .fold(Occurrences::default(), Occurrences::and),
            nullable: shape.nullable(),
            height: if let Shape::Mu(name, _) | Shape::Bound(name) = shape { name } else { 0 },
            size: 1,
            has_hole: matches!(shape, Shape::Hole(_)),
            has_test: matches!(shape, Shape::Test(Term::Node(_)) | Shape::Observe(..)),
            // `![true]` is any stretch with a step, so a complement can count too.
            counts_assignments: matches!(shape, Shape::Assignment | Shape::AnyStep | Shape::Not(_)),
            single_steps: matches!(shape, Shape::Assignment | Shape::AnyStep).into(),
            is_open: shape.terms().any(Term::is_open),
        };
        for child in shape.children().iter().map(|child| &child.0.traits) {
            traits.occurrences = traits.occurrences.and(child.occurrences);
            traits.height = traits.height.max(child.height);
            traits.size = traits.size.saturating_add(child.size);
            traits.has_hole |= child.has_hole;
            traits.has_test |= child.has_test;
            traits.counts_assignments |= child.counts_assignments;
            traits.single_steps = traits.single_steps.saturating_add(child.single_steps);
            traits.is_open |= child.is_open;
        }
        Formula(Arc::new(Node { fingerprint: fingerprint(&shape), shape, traits }))
    }

    pub fn shape(&self) -> &Shape {
        &self.0.shape
    }

    pub fn fingerprint(&self) -> u128 {
        self.0.fingerprint
    }

    pub fn is_never(&self) -> bool {
        matches!(self.shape(), Shape::Test(Term::Bool(false)))
    }

    pub fn is_unit(&self) -> bool {
        matches!(self.shape(), Shape::Test(Term::Bool(true)))
    }

    pub fn is_anything(&self) -> bool {
        matches!(self.shape(), Shape::Without(patterns) if patterns.is_empty())
    }

    pub fn is_gap(&self) -> bool {
        matches!(self.shape(), Shape::Without(_) | Shape::Only(_))
    }

    /// Whether it may have infinitely many derivatives.
    pub fn has_mu(&self) -> bool {
        self.0.traits.height > 0
    }

    /// Derivatives of a `mu` can grow with every step, and so can the cost of the next.
    pub fn is_overgrown(&self) -> bool {
        self.has_mu() && self.0.traits.size > TUNING.derivative_size
    }

    /// Whether it tests or observes a global.
    pub fn reads_state(&self) -> bool {
        self.0.traits.occurrences.has(&[Kind::Observed, Kind::Global])
    }

    /// Whether it can tell one assignment from several.
    pub fn counts_assignments(&self) -> bool {
        self.0.traits.counts_assignments
    }

    /// How many `step` and `_` stand in it.
    pub fn single_steps(&self) -> usize {
        self.0.traits.single_steps as usize
    }

    pub fn is_open(&self) -> bool {
        self.0.traits.is_open
    }

    /// Whether it holds on every single state.
    pub fn always_nullable(&self) -> bool {
        self.0.traits.nullable == Some(true)
    }

    pub fn alternatives(&self) -> &[Formula] {
        match self.shape() {
            Shape::Or(parts) => parts,
            _ if self.is_never() => &[],
            _ => std::slice::from_ref(self),
        }
    }

    pub fn conjuncts(&self) -> &[Formula] {
        match self.shape() {
            Shape::And(parts) => parts,
            _ if self.is_anything() => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// The first operand of a chop, and the others.
    pub fn head_and_rest(&self) -> (Formula, Formula) {
        match self.shape() {
            Shape::Chop([head, rest]) => (head.clone(), rest.clone()),
            _ => (self.clone(), Formula::unit()),
        }
    }

    /// The distinct formulas inside, itself first.
    pub fn parts(&self) -> Vec<&Formula> {
        let mut seen = rustc_hash::FxHashSet::default();
        let (mut found, mut todo) = (Vec::new(), vec![self]);
        while let Some(part) = todo.pop() {
            if seen.insert(part.fingerprint()) {
                found.push(part);
                todo.extend(part.shape().children());
            }
        }
        found
    }

    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.parts().into_iter().flat_map(|part| part.shape().patterns())
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.parts().into_iter().flat_map(|part| part.shape().terms())
    }
}

impl PartialEq for Formula {
    fn eq(&self, other: &Formula) -> bool {
        self.fingerprint() == other.fingerprint()
    }
}

impl Eq for Formula {}

impl Hash for Formula {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u128(self.fingerprint());
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if let Shape::Chop(_) = self.shape {
            with_stack(|| self.shape = Shape::Assignment);
        }
    }
}
