//! A counterexample as literals over the variables of one point and some keys.
//!
//! The keys stand for values at which the counterexample reads maps. A lemma that is made of the
//! literals is then claimed for all values of the keys.

mod keys;
mod literals;

use std::cell::Cell;

use rustc_hash::FxHashSet;

use super::model::{Implicant, Model};
use super::units::Units;
use crate::checker::system::{Point, PointKind, Role, System, Variable};
use crate::checker::term::{Name, Op, Term};
use crate::infer::small::operate;
use crate::infer::view::{Namer, changes};
use crate::model::Type;
use crate::tuning::TUNING;
pub use keys::choices_of_keys;
use keys::{Key, keys_of};

pub struct Cube<'a> {
    pub point: usize,
    pub at: &'a Point,
    pub keys: Vec<Term>,
    /// Each holds in the counterexample, and has a cost.
    pub literals: Vec<(Term, f32)>,
    /// The variables and entries that the blamed literals read.
    pub features: Vec<Term>,
    /// That a bag has a task whose values are the keys.
    pub premise: Option<Term>,
    model: &'a Model,
    namer: &'a Namer<'a>,
    values: &'a [Term],
    /// What each key stands for.
    named: Vec<Key<'a>>,
    units: &'a Units,
    blamed: &'a Implicant,
}

/// Whether the variable's value as the point's cycle began is likely to matter.
pub fn is_useful(system: &System, point: &Point, variable: &Variable) -> bool {
    variable.entry_of.is_none()
        || point.kind != PointKind::Loop
        || system.points.iter().all(|it| it.kind != PointKind::EventLoop)
}

impl<'a> Cube<'a> {
    pub fn new(
        system: &'a System,
        (point, atom): &'a (usize, Term),
        (model, namer, units, blamed): (&'a Model, &'a Namer<'a>, &'a Units, &'a Implicant),
        named: Vec<Key<'a>>,
    ) -> Self {
        let keys =
            named.iter().enumerate().map(|(index, it)| Term::name(Name::Every(index), it.term.ty));
        let (at, values, (literals, features, premise)) =
            (&system.points[*point], &atom.args[..], Default::default());
        let mut cube = Cube {
            point: *point,
            at,
            keys: keys.collect(),
            literals,
            features,
            premise,
            model,
            namer,
            values,
            named,
            units,
            blamed,
        };
        let links = cube
            .keys
            .iter()
            .zip(&cube.named)
            .filter_map(|(key, it)| Some(key.equals(&cube.said(it.term)?)));
        let mut said: Vec<Term> = links.collect();
        said.extend(blamed.literals.iter().filter_map(|it| cube.said(it)));
        let key = |part: &Term| {
            Some(
                cube.keys
                    [cube.named.iter().position(|it| it.term == part && !part.is_literal())?]
                .clone(),
            )
        };
        let comparisons = blamed
            .literals
            .iter()
            .filter(|it| it.as_name().is_none() && it.args.iter().any(|it| key(it).is_some()));
        said.extend(comparisons.filter_map(|it| {
            let sides = it.args.iter().map(|side| key(side).or_else(|| cube.said(side)));
            Some(Term::build(it.op.clone(), sides.collect::<Option<_>>()?, Type::Bool))
        }));
        // Taking a task out of a bag reads all its sums.
        let is_plain = |(name, _): (Name, &Term)| match name {
            Name::Variable(index) => {
                !matches!(at.variables[index].role, Role::Sum)
                    && is_useful(system, at, &at.variables[index])
            }
            _ => true,
        };
        said.retain(|it| !it.is_literal() && it.open_names().all(is_plain));
        let reads =
            blamed.reads.iter().filter(|it| namer.scalar(it).is_some() || namer.map(it).is_some());
        let reads: Vec<Term> = reads
            .filter_map(|it| cube.said(it))
            .filter(|it| it.open_names().all(is_plain))
            .collect();
        for (_, feature) in said.iter().chain(&reads).flat_map(Term::open_names) {
            cube.features.extend(Some(feature.clone()).filter(|it| !cube.features.contains(it)));
        }
        said.iter().for_each(|formula| cube.add_blamed(formula));
        let is_bag = |it: &&Term| it.args.len() > 1 && it.args == cube.keys && cube.is_count(it);
        cube.premise = cube
            .features
            .iter()
            .find(is_bag)
            .filter(|it| cube.value(it) > Some(0))
            .map(|it| it.at_most(&Term::int(0)).not());
        cube.add_absences();
        cube.add_guesses(system);
        let mut seen: FxHashSet<Term> = FxHashSet::default();
        cube.literals.sort_by(|one, other| one.1.total_cmp(&other.1));
        cube.literals.retain(|(formula, _)| seen.insert(formula.clone()));
        cube
    }

    /// The value in the counterexample of a term over the variables and keys.
    pub fn value(&self, term: &Term) -> Option<i64> {
        match term.op {
            Op::Name(Name::Every(index)) => self.model.value(self.named[index].term),
            Op::Name(Name::Variable(index)) if term.args.is_empty() => {
                self.model.value(&self.values[index])
            }
            Op::Name(Name::Variable(index)) => {
                let keys = term.args.iter().map(|key| self.value(key)).collect::<Option<_>>()?;
                // Where the query does not read a count, the model may as well have no task.
                self.model
                    .entry(self.values[index].as_name()?, keys)
                    .or(self.is_count(term).then_some(0))
            }
            _ => operate(term, |arg| self.value(arg)),
        }
    }

    /// Whether a lemma can say anything new by this formula, and has a read to find each key by.
    pub fn can_use(&self, formula: &Term) -> bool {
        let is_read = |key: &Term| formula.open_names().any(|it| it.1.args.contains(key));
        let changes = |(name, _): (Name, &Term)| matches!(name, Name::Variable(index) if changes(self.at, index));
        self.keys.iter().all(is_read) && (formula.is_literal() || formula.open_names().any(changes))
    }

    /// For a count by values, the variable with the number of all its bag's tasks.
    fn bag_of(&self, index: usize) -> Option<usize> {
        let variables = &self.at.variables[..=index];
        variables
            .iter()
            .rposition(|it| it.keys.is_empty())
            .filter(|_| matches!(variables[index].role, Role::Count))
    }

    /// Whether this is the number of all tasks in a bag that also counts them by their values.
    pub fn is_counted_by_value(&self, count: &Term) -> bool {
        let Some(Name::Variable(index)) = count.as_name() else { return false };
        let next = self.at.variables.get(index + 1);
        count.args.is_empty()
            && next.is_some_and(|it| !it.keys.is_empty() && matches!(it.role, Role::Count))
    }

    fn role(&self, feature: &Term) -> Option<&Role> {
        let Name::Variable(index) = feature.as_name()? else { return None };
        Some(&self.at.variables[index].role)
    }

    pub fn is_count(&self, feature: &Term) -> bool {
        matches!(self.role(feature), Some(Role::Count))
    }

    /// Whether sums and order mean anything for it.
    pub fn is_number(&self, feature: &Term) -> bool {
        matches!(feature.ty, Type::Int | Type::Future)
            && !matches!(self.role(feature), Some(Role::Monitor(_)))
    }

    fn said(&self, term: &Term) -> Option<Term> {
        self.say(term, &Cell::new(TUNING.literal_size))
    }

    /// The key that is this term, or else has its value.
    fn key(&self, key: Key<'_>) -> Option<Term> {
        let place = self.named.iter().position(|it| it.term == key.term && it.unit == key.unit);
        let is_alike = |it: &Key<'_>| {
            key.term.ty != Type::Bool && !key.term.is_literal() && it.is_like(key, self.model)
        };
        Some(self.keys[place.or_else(|| self.named.iter().position(is_alike))?].clone())
    }

    pub fn unit(&self, feature: &Term) -> Option<usize> {
        match feature.as_name()? {
            Name::Every(index) => self.named[index].unit,
            Name::Variable(index) => self.units.of_variable(self.at, index, 0),
            _ => None,
        }
    }

    fn say(&self, term: &Term, fuel: &Cell<usize>) -> Option<Term> {
        fuel.set(fuel.get().checked_sub(1)?);
        if term.is_literal() {
            return Some(term.clone());
        } else if let Some(variable) = self.namer.scalar(term) {
            return Some(variable.clone());
        }
        let said = match &term.op {
            Op::Ite => {
                let mut branch = term;
                while branch.op == Op::Ite && self.namer.scalar(branch).is_none() {
                    branch = self.model.taken(branch)?;
                }
                self.say(branch, fuel)
            }
            Op::Name(_) => self.namer.map(term).and_then(|map| {
                let keys = match term.args.iter().eq(self.named.iter().map(|it| it.term)) {
                    true => self.keys.clone(),
                    false => {
                        // A lemma on `m[i + 1]` would ask for one on `m[i + 2]`, and so on.
                        let is_plain = |said: &Term| said.is_literal() || said.as_name().is_some();
                        let key = |key: Key<'_>| {
                            self.key(key).or_else(|| self.say(key.term, fuel).filter(is_plain))
                        };
                        keys_of(term, self.units).into_iter().map(key).collect::<Option<_>>()?
                    }
                };
                Some(Term::apply(Name::Variable(map), keys, term.ty))
            }),
            Op::Forall | Op::Holds(_) => None,
            op => {
                let args = term.args.iter().map(|arg| self.say(arg, fuel)).collect::<Option<_>>();
                args.map(|args| Term::build(op.clone(), args, term.ty))
            }
        };
        let own = self.named.iter().find(|it| it.term == term).copied();
        said.or_else(|| self.key(own.unwrap_or(Key { term, unit: self.units.of_term(term) })))
            .or_else(|| self.say(self.blamed.equals.get(term)?, fuel))
    }
}
