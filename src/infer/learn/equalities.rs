//! The affine equalities of the samples.

use std::ops::ControlFlow;

use num_bigint::BigInt;

use super::cube::{Cube, is_useful};
use super::table::{Column, Table};
use super::units::Units;
use crate::checker::smtlib::is_linear;
use crate::checker::system::{Role, System};
use crate::checker::term::{Name, Op, Term};
use crate::infer::karr::{Basis, equality};
use crate::infer::small::literal;
use crate::infer::view::changes;
use crate::model::Type;
use crate::tuning::TUNING;

/// A larger factor is most likely an accident of the samples.
const FACTOR: i128 = 64;

/// The equalities among `terms` in these rows, each with the number of its terms. With a
/// `counterexample`, only those that it breaks.
pub fn equalities(
    table: &mut Table<'_>,
    terms: &[Term],
    mut rows: impl Iterator<Item = usize>,
    counterexample: Option<&[i128]>,
) -> Vec<(Term, usize)> {
    let columns: Vec<Column> = terms.iter().map(|term| table.column(term)).collect();
    let (mut basis, mut sample) = (Basis::<i128>::new(terms.len()), Vec::new());
    let is_wanted = |row: &Vec<i128>| counterexample.is_none_or(|it| Basis::breaks(row, it));
    let ending = rows.try_for_each(|row| {
        sample.clear();
        sample.extend(columns.iter().map(|column| i128::from(column[row])));
        match basis.add(&sample) && !basis.rows.iter().any(is_wanted) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    });
    let is_plain =
        |row: &&Vec<i128>| row[..terms.len()].iter().all(|factor| factor.abs() <= FACTOR);
    let rows =
        basis.rows.iter().filter(|row| ending.is_continue() && is_wanted(row)).filter(is_plain);
    let written = |row: &Vec<i128>| {
        let size = row[..terms.len()].iter().filter(|&&factor| factor != 0).count();
        (equality(terms, &row.iter().map(|&it| it.into()).collect::<Vec<BigInt>>()), size)
    };
    rows.map(written).collect()
}

/// The equalities among all variables of a point, or with a `key` among all entries at it.
/// Booleans count as 0 or 1, and so do the states of monitors and the places of the key.
pub fn of_all_variables(
    system: &System,
    units: &Units,
    cube: &Cube<'_>,
    table: &mut Table<'_>,
) -> Vec<Term> {
    let (at, key) = (cube.at, cube.keys.first());
    let fits = |index: usize, place: usize| {
        key.is_none_or(|key| cube.unit(key) == units.of_variable(at, index, place))
    };
    let (mut places, mut counts, mut others) = (Vec::new(), Vec::new(), Vec::new());
    places.extend(
        key.filter(|key| key.ty != Type::Str)
            .into_iter()
            .flat_map(|key| [-1, 0].map(|it| key.at_most(&Term::int(it)))),
    );
    for (index, variable) in
        at.variables.iter().enumerate().filter(|it| is_useful(system, at, it.1))
    {
        let read = |keys: Option<&Term>| {
            Term::apply(Name::Variable(index), Vec::from_iter(keys.cloned()), variable.ty)
        };
        let cases = |count: usize| {
            (0..count as i64).map(|value| read(key).equals(&literal(value, variable.ty)))
        };
        match (&variable.role, key) {
            (Role::Program | Role::Ghost | Role::Rigid, Some(key))
                if variable.keys.is_empty() && variable.ty == key.ty && fits(index, 0) =>
            {
                places.push(key.equals(&read(None)));
                places.extend((key.ty != Type::Str).then(|| key.at_most(&read(None))));
            }
            _ if variable.keys != Vec::from_iter(key.map(|key| key.ty)) || !fits(index, 1) => {}
            (Role::Monitor(automaton), _) => {
                others.extend(cases(automaton.states.len().min(TUNING.monitor_states)))
            }
            _ if variable.ty == Type::Str => {
                others.extend(cases(system.texts.len().min(TUNING.strings_in_equalities)))
            }
            (Role::Count | Role::Sum, _) => counts.push(read(key)),
            _ => others.push(read(key)),
        }
    }
    places.truncate(2 * TUNING.atoms_in_equalities);
    let is_linear =
        system.conditions.iter().all(|it| is_linear(&it.premise) && is_linear(&it.conclusion));
    let factors: Vec<&Term> = others
        .iter()
        .filter(|it| !is_linear && key.is_none() && it.ty == Type::Int)
        .take(TUNING.multiplied_variables)
        .collect();
    let product = |one: &Term, other: &Term| {
        Term::build(Op::Times, vec![one.clone(), other.clone()], Type::Int)
    };
    let products = factors
        .iter()
        .enumerate()
        .flat_map(|(place, one)| factors[..=place].iter().map(|other| product(one, other)));
    let terms = [counts, places, others.clone(), products.collect()].concat();
    let found = equalities(table, &terms, 0..table.len(), None).into_iter().map(|it| it.0);
    let is_own = |(name, read): (Name, &Term)| {
        matches!(name, Name::Variable(index) if changes(at, index))
            && read.args.len() == usize::from(key.is_some())
    };
    found.filter(|it| it.open_names().any(is_own)).collect()
}
