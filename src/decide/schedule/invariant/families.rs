//! Families of tasks, by anti-unification (Plotkin 1970; Reynolds 1970) of their effects.
//!
//! Tasks whose effects differ only in fixed values, such as `put(1)` and `put(2)`, are instances of
//! one effect with parameters. Each fixed value is replaced by a parameter, and is
//! recorded, so putting a member's values back gives an effect that is equivalent to its own.
//! The family's domain admits the values of every member, so whatever a member can do, the family
//! can. The search for an invariant then costs the same for three members as for three hundred.

use num_bigint::BigInt;
use num_traits::Zero;
use rustc_hash::{FxHashMap, FxHashSet};

use super::holes::{Holes, hole_symbol};
use crate::term::{Binder, Kind, Linear, Selection, Sort, Substitution, Term, fingerprint};
use crate::tuning::TUNING;

/// What one class of tasks does. Only classes of one `layout` can be in a family.
pub struct Behaviour {
    pub layout: u128,
    pub terms: Vec<Term>,
}

pub struct Family {
    /// Positions among the behaviours.
    pub members: Vec<usize>,
    /// The members' terms, with parameters where they differ.
    pub terms: Vec<Term>,
    pub parameters: Vec<Parameter>,
}

pub struct Parameter {
    pub symbol: Term,
    /// One for each member.
    pub values: Vec<Term>,
}

/// `entries` are the schedule's. Given the values that the goals name, it gives a family of its own
/// to each task with such a value, or an extreme one.
pub fn group(behaviours: &[Behaviour], entries: &Binder, named: Option<&[Term]>) -> Vec<Family> {
    let (mut groups, mut index) = (Vec::<Group>::new(), FxHashMap::default());
    for (member, behaviour) in behaviours.iter().enumerate() {
        let mut holes = Holes::new(entries);
        let skeleton: Vec<Term> = behaviour.terms.iter().map(|term| holes.punch(term)).collect();
        // `x + 1 <= n` and `x >= 1` have one skeleton, and a family of both would mix up their numbers.
        let kinds: Vec<(Sort, bool)> =
            holes.values.iter().map(|it| (it.sort(), it.is_literal())).collect();
        let key = fingerprint(&(behaviour.layout, &skeleton, kinds));
        let position = *index.entry(key).or_insert(groups.len());
        if position == groups.len() {
            groups.push(Group { skeleton, rows: Vec::new() });
        }
        groups[position].rows.push((member, holes.values));
    }
    groups.into_iter().flat_map(|group| group.families(named)).collect()
}

struct Group {
    skeleton: Vec<Term>,
    /// Each member, with its value for each hole.
    rows: Vec<Row>,
}

type Row = (usize, Vec<Term>);

impl Group {
    fn families(&self, named: Option<&[Term]>) -> Vec<Family> {
        let all = self.family(&self.rows.iter().collect::<Vec<&Row>>());
        let Some(named) = named else { return vec![all] };
        let differs = |hole: usize| self.rows.iter().any(|row| row.1[hole] != self.rows[0].1[hole]);
        let holes: Vec<usize> = (0..self.rows[0].1.len()).filter(|&hole| differs(hole)).collect();
        let positions = 0..self.rows.len();
        let is_named = |&row: &usize| holes.iter().any(|&it| named.contains(&self.rows[row].1[it]));
        let mut marked: Vec<usize> =
            positions.clone().filter(is_named).take(TUNING.marked_tasks).collect();
        if let Some(numbers) = all.parameters.iter().find_map(Parameter::numbers) {
            marked.extend(positions.clone().min_by_key(|&row| &numbers[row]));
            marked.extend(positions.clone().max_by_key(|&row| &numbers[row]));
        }
        let is_few = self.rows.len() <= TUNING.marked_tasks;
        let (own, rest): (Vec<usize>, Vec<usize>) =
            positions.partition(|row| is_few || marked.contains(row));
        let rest: Vec<&Row> = rest.into_iter().map(|row| &self.rows[row]).collect();
        let others = (!rest.is_empty()).then(|| self.family(&rest));
        own.into_iter().map(|row| self.family(&[&self.rows[row]])).chain(others).collect()
    }

    /// A hole needs no parameter if it is the same in all rows, or an affine function of another.
    fn family(&self, rows: &[&Row]) -> Family {
        let column = |hole: usize| Parameter {
            symbol: hole_symbol(hole, rows[0].1[hole].sort()),
            values: rows.iter().map(|row| row.1[hole].clone()).collect(),
        };
        let mut columns: Vec<Parameter> = (0..rows[0].1.len()).map(column).collect();
        // Of `k` and `3 * k`, the first must be the parameter for the other to be its multiple.
        // Of those that only differ by an offset, it is best one that a variable gets or gains.
        let written = Term::subterms(&self.skeleton, |part| part.sort() == Sort::Int);
        columns.sort_by_cached_key(|column| {
            (column.bounds().map(|(low, high)| high - low), !written.contains(&&column.symbol))
        });
        let (mut parameters, mut filled) = (Vec::<Parameter>::new(), FxHashMap::default());
        for column in columns {
            let is_constant = column.values.iter().all(|value| *value == column.values[0]);
            let constant = is_constant.then(|| column.values[0].clone());
            match constant.or_else(|| parameters.iter().find_map(|it| column.in_terms_of(it))) {
                Some(value) => drop(filled.insert(column.symbol, value)),
                None => parameters.push(column),
            }
        }
        let holes = Selection::of_kinds(&[Kind::Parameter]);
        let mut fill = Substitution::new(holes, |hole, _| filled.get(hole).cloned());
        let terms = self.skeleton.iter().map(|term| fill.apply(term)).collect();
        Family { members: rows.iter().map(|row| row.0).collect(), terms, parameters }
    }
}

impl Family {
    /// Holds of each member's values: their bounds and stride, or if that says little, their list.
    /// A long list is of no use if nothing is known of the symbols in it.
    pub fn domain(&self, constrained: &FxHashSet<&Term>) -> Term {
        let is_few = self.members.len() <= TUNING.listed_members;
        let is_known = |it: &Parameter| {
            let symbols = Term::symbols(&it.values);
            symbols.len() <= TUNING.listed_members
                || symbols.iter().any(|it| constrained.contains(it))
        };
        let listed =
            self.parameters.iter().filter(|it| is_few || it.bounds().is_none() && is_known(it));
        let listed: Vec<&Parameter> = listed.collect();
        let is_member =
            |member: usize| Term::all(listed.iter().map(|it| it.symbol.equals(&it.values[member])));
        let list = Term::any((0..self.members.len()).map(is_member));
        Term::all(self.parameters.iter().filter_map(Parameter::hull).chain([list]))
    }
}

impl Parameter {
    fn numbers(&self) -> Option<Vec<BigInt>> {
        self.values.iter().map(Term::as_number).collect()
    }

    /// The least and the greatest value, if all are numbers.
    pub fn bounds(&self) -> Option<(BigInt, BigInt)> {
        let numbers = self.numbers()?;
        Some((numbers.iter().min()?.clone(), numbers.iter().max()?.clone()))
    }

    fn hull(&self) -> Option<Term> {
        let (low, high) = self.bounds()?;
        let stride = Term::common_divisor(self.numbers()?.into_iter().map(|number| number - &low));
        let [low, high] = [low, high].map(Term::number);
        let strides = stride.map(|stride| self.symbol.minus(&low).is_multiple_of(&stride));
        Some(Term::all(
            [low.at_most(&self.symbol), self.symbol.at_most(&high)].into_iter().chain(strides),
        ))
    }

    /// `factor * other + offset`, if that gives this one's value for every member.
    fn in_terms_of(&self, other: &Parameter) -> Option<Term> {
        if self.values == other.values {
            return Some(other.symbol.clone());
        }
        if (self.symbol.sort(), other.symbol.sort()) != (Sort::Int, Sort::Int) {
            return None;
        }
        let second = other.values.iter().position(|value| *value != other.values[0])?;
        let rise = |it: &Parameter| Linear::difference(&it.values[second], &it.values[0]);
        let leading =
            |sum: Linear| sum.parts.first().map_or(sum.constant.clone(), |it| it.1.clone());
        let run = Some(leading(rise(other))).filter(|run| !run.is_zero())?;
        let factor = Term::number(leading(rise(self)) / run);
        let offset =
            |member: usize| self.values[member].minus(&factor.times(&other.values[member]));
        let first = offset(0);
        (1..self.values.len())
            .all(|member| offset(member) == first)
            .then(|| factor.times(&other.symbol).plus(&first))
    }
}
