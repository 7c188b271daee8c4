//! What an invariant may speak of: the *features* of each point, found by slicing.
//!
//! A feature is a variable, or an entry of a map. An entry's keys are literals, variables, or
//! *arbitrary keys*, for which a lemma is claimed universally. So engines that know only numbers
//! and Booleans find quantified invariants (Monniaux and Gonnord, "Cell morphing", 2016).

mod namer;
mod slice;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::checker::certificate::Lemma;
use crate::checker::ground::instance;
use crate::checker::system::{Point, PointKind, Role};
use crate::checker::term::{Name, Op, Term};
use crate::infer::kinds::is_monitor_of_the_past;
use crate::model::Type;
use crate::tuning::TUNING;
pub use namer::Namer;
pub use slice::{views, whole_views};

#[derive(Clone, Default)]
pub struct View {
    /// Over the point's variables and arbitrary keys. Candidates name them by [`Name::Argument`].
    pub features: Vec<Term>,
    /// The first has no keys.
    pub groups: Vec<Group>,
}

/// The features that one lemma may combine: those with no other keys than these.
#[derive(Clone)]
pub struct Group {
    pub keys: Vec<Term>,
    pub members: Vec<usize>,
    /// The members that have all of the keys.
    pub own: Vec<usize>,
}

/// The arbitrary key of this type that comes after `earlier` others of it.
fn arbitrary_key(ty: Type, earlier: usize) -> Term {
    Term::name(Name::Every(4 * earlier + ty as usize), ty)
}

fn keys_of(term: &Term) -> Vec<Term> {
    term.open_names()
        .filter(|(name, _)| matches!(name, Name::Every(_)))
        .map(|(_, key)| key.clone())
        .collect()
}

/// The unknowns that stand for the arbitrary keys in a conclusion.
pub fn at_witnesses(term: &Term) -> Term {
    let witness = |part: &Term, _: &[Term]| match part.as_name()? {
        Name::Every(index) => Some(Term::name(Name::Witness(0, index), part.ty)),
        _ => None,
    };
    term.rewrite(&|_| None, &witness, &mut FxHashMap::default())
}

impl View {
    /// Of all the point's variables, which must have no keys.
    pub fn whole(point: &Point) -> View {
        let types: Vec<Type> = point.variables.iter().map(|variable| variable.ty).collect();
        View::of(point, &Term::numbered(Name::Variable, &types))
    }

    pub fn feature(&self, index: usize) -> Term {
        Term::name(Name::Argument(index), self.features[index].ty)
    }

    /// The variable that a feature reads. None for a key.
    pub fn variable(&self, index: usize) -> Option<usize> {
        let feature = &self.features[index];
        let read = if feature.op == Op::Equal { &feature.args[0] } else { feature };
        if let Name::Variable(variable) = read.as_name()? { Some(variable) } else { None }
    }

    /// A formula over features as a lemma over the point's variables.
    pub fn lemma(&self, formula: &Term) -> Lemma {
        let feature = |name: Name| {
            if let Name::Argument(index) = name { Some(self.features[index].clone()) } else { None }
        };
        let body = formula.fill(&|name, _| feature(name));
        // In the order of a map's keys, so that the checker finds its instances by that map.
        let widest = body
            .open_names()
            .map(|(_, read)| keys_of(read))
            .max_by_key(Vec::len)
            .unwrap_or_default();
        let own: Vec<Term> = widest
            .iter()
            .cloned()
            .chain(keys_of(&body).into_iter().filter(|key| !widest.contains(key)))
            .collect();
        let keys: Vec<Term> = own
            .iter()
            .enumerate()
            .map(|(index, key)| Term::name(Name::Every(index), key.ty))
            .collect();
        Lemma { body: instance(&own, &body, &keys), keys }
    }

    /// A term over the point's variables as one over features, if it has no others.
    pub fn over_features(&self, term: &Term) -> Option<Term> {
        let feature = |part: &Term| {
            self.features.iter().position(|it| it == part).map(|index| self.feature(index))
        };
        let result = term.rewrite(&feature, &|_, _| None, &mut FxHashMap::default());
        Some(result).filter(|it| it.open_names().all(|(name, _)| matches!(name, Name::Argument(_))))
    }

    fn of(point: &Point, reads: &[Term]) -> View {
        let mut features: Vec<Term> = Vec::new();
        for read in reads {
            let Some(Name::Variable(index)) = read.as_name() else { continue };
            match &point.variables[index].role {
                Role::Monitor(automaton)
                    if automaton.states.len() <= TUNING.monitor_states
                        || automaton.stack.is_some() =>
                {
                    // A monitor of the past is never idle, so one of its two states tells all.
                    let is_of_the_past = is_monitor_of_the_past(&point.variables[index]);
                    let skipped = usize::from(automaton.states.len() == 2 && is_of_the_past);
                    features.extend(
                        (skipped..automaton.states.len())
                            .map(|state| read.equals(&Term::int(state))),
                    )
                }
                _ => features.push(read.clone()),
            }
        }
        let keys: BTreeSet<Term> = features.iter().flat_map(keys_of).collect();
        // A group is of the keys of one map. Other entries at its later keys only belong to it.
        let is_first = |keys: &Vec<Term>| {
            keys.len() > 1 || keys.iter().all(|key| *key == arbitrary_key(key.ty, 0))
        };
        let mut lists: Vec<Vec<Term>> =
            features.iter().map(keys_of).filter(is_first).chain([Vec::new()]).collect();
        features.extend(keys);
        features.sort_by_key(|feature| keys_of(feature).len());
        lists.sort_by(|one, other| (one.len(), one).cmp(&(other.len(), other)));
        lists.dedup();
        let group = |keys: Vec<Term>| {
            let is_member =
                |index: &usize| keys_of(&features[*index]).iter().all(|key| keys.contains(key));
            let members: Vec<usize> = (0..features.len()).filter(is_member).collect();
            let own = members
                .iter()
                .copied()
                .filter(|&index| keys_of(&features[index]) == keys)
                .collect();
            Group { keys, members, own }
        };
        View { groups: lists.into_iter().map(group).collect(), features }
    }
}

/// Whether an invariant of the point can say anything new about the variable.
pub fn changes(point: &Point, index: usize) -> bool {
    point.kind == PointKind::EventLoop
        || point.variables.iter().any(|it| it.entry_of == Some(index))
}

/// The atoms of invariants in a premise, in the order of the program.
pub fn atoms(premise: &Term) -> Vec<(usize, &Term)> {
    let parts = premise.subterms(|part| matches!(part.op, Op::And | Op::Or)).into_iter();
    parts
        .filter_map(|part| if let Op::Holds(point) = part.op { Some((point, part)) } else { None })
        .collect()
}

pub fn is_written_quantifier(term: &Term) -> bool {
    term.op == Op::Forall && matches!(term.args[0].as_name(), Some(Name::Bound(_)))
}

/// Whether it is one of the quantified facts that hold of every bag and monitor: they are
/// conjunctions of bounds.
pub fn is_range(term: &Term) -> bool {
    term.op == Op::Forall
        && !is_written_quantifier(term)
        && term.args.last().is_some_and(|body| body.op == Op::And)
}

/// The subterms that a condition depends on, without the facts that hold of every state.
pub fn used_parts(term: &Term) -> Vec<&Term> {
    term.subterms(|part| match part.op {
        Op::Holds(_) => false,
        Op::Forall => is_written_quantifier(part),
        _ => true,
    })
}
