//! What Houdini's candidates are made of: the comparisons of the program and its goals, as they
//! read at each point, and a few that every point gets.

use std::collections::BTreeSet;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use super::houdini::Thresholds;
use super::kinds::first_word;
use super::linear::{Linear, is_small};
use super::view::{Namer, View, atoms, is_written_quantifier, used_parts};
use crate::checker::system::{Point, PointKind, Role, System};
use crate::checker::term::{Name, Op, Term};
use crate::model::Type;
use crate::tuning::TUNING;

/// What the conditions of a system say.
pub struct Mined {
    /// Formulas over the variables of the point that they were found at, goals first.
    formulas: Vec<(usize, Term)>,
    pub thresholds: Thresholds,
    pub has_remainders: bool,
}

/// The material for one point, over its features.
#[derive(Default)]
pub struct Candidates {
    pub atoms: Vec<Term>,
    pub forms: Vec<Term>,
    /// Between pending calls and inside segments, a sum of features keeps to its first value
    /// or to a sign, and no form is bounded case by case. Those bounds would cost most queries.
    pub are_modest: bool,
    /// The comparisons of each form.
    compared: FxHashMap<Term, Vec<Term>>,
}

impl Mined {
    pub fn of(system: &System, views: &[View], goals: &[usize]) -> Mined {
        let (mut formulas, mut seen) = (Vec::new(), FxHashSet::default());
        let mut numbers = BTreeSet::from([BigInt::ZERO]);
        let (mut has_remainders, mut beginnings) = (false, Vec::new());
        let others = (0..system.conditions.len()).filter(|&it| {
            system.conditions[it].head().is_some_and(|point| !views[point].features.is_empty())
        });
        for condition in goals.iter().copied().chain(others).map(|index| &system.conditions[index])
        {
            let mut parts = used_parts(&condition.conclusion);
            parts.extend(used_parts(&condition.premise));
            let changed = condition.head().map(|point| {
                views[point]
                    .features
                    .iter()
                    .enumerate()
                    .filter_map(move |(it, _)| views[point].variable(it))
            });
            parts.extend(
                changed
                    .into_iter()
                    .flatten()
                    .flat_map(|variable| used_parts(&condition.conclusion.args[variable])),
            );
            numbers.extend(
                parts
                    .iter()
                    .filter(|part| part.ty == Type::Int)
                    .filter_map(|part| part.as_number())
                    .map(BigInt::abs),
            );
            has_remainders |= parts.iter().any(|part| part.op == Op::Remainder);
            let is_goal = |part: &Term| condition.head().is_none() && *part == condition.conclusion;
            parts.retain(|part| {
                (is_comparison(part) || is_goal(part) || is_written_quantifier(part))
                    && is_small(part, 40)
            });
            let head = condition.head().map(|point| (point, &condition.conclusion));
            // Whether any of some pending calls has run yet.
            for (point, atom) in
                head.iter().filter(|it| system.points[it.0].kind == PointKind::Schedule)
            {
                let variables = system.points[*point].variables.iter().zip(&atom.args).enumerate();
                let counts = variables.filter(|(_, (it, first))| {
                    matches!(it.role, Role::Count)
                        && it.keys.is_empty()
                        && first.as_number() > Some(&1.into())
                });
                beginnings.extend(counts.map(|(index, (_, first))| {
                    (*point, first.at_most(&Term::name(Name::Variable(index), Type::Int)))
                }));
            }
            for (point, atom) in atoms(&condition.premise).into_iter().rev().take(3).chain(head) {
                let namer = Namer::new(&system.points[point], &atom.args);
                for &part in &parts {
                    let body = std::iter::successors(Some(part), |it| {
                        it.args.last().filter(|_| it.op == Op::Forall)
                    })
                    .last();
                    let said = body.and_then(|body| namer.say(body, &mut Vec::new()));
                    // What holds of every bag or monitor needs no candidate.
                    let said = said.filter(|said| {
                        is_goal(part) || !is_bookkeeping(said, &system.points[point])
                    });
                    formulas.extend(
                        said.map(|said| (point, said)).filter(|found| seen.insert(found.clone())),
                    );
                }
            }
        }
        formulas.splice(..0, beginnings);
        let around = |numbers: &mut dyn Iterator<Item = &BigInt>| {
            let near = numbers.flat_map(|number| [number - 1, number.clone(), number + 1]);
            near.flat_map(|number: BigInt| [-&number, number]).collect()
        };
        let of_goals =
            goals.iter().flat_map(|&goal| used_parts(&system.conditions[goal].conclusion));
        let of_goals = of_goals
            .filter(|part| is_comparison(part))
            .flat_map(|part| &part.args)
            .filter_map(Term::as_number);
        let mut few =
            of_goals.take(TUNING.constants_of_a_form).chain(numbers.first()).chain(numbers.last());
        let thresholds = Thresholds { all: around(&mut numbers.iter()), few: around(&mut few) };
        Mined { formulas, thresholds, has_remainders }
    }

    /// With `pairs`, the sums and differences of any two numbers are forms too.
    pub fn candidates(
        &self,
        system: &System,
        point: usize,
        view: &View,
        pairs: bool,
    ) -> Candidates {
        let (mut found, variables) = (Candidates::default(), &system.points[point].variables);
        found.are_modest =
            matches!(system.points[point].kind, PointKind::Schedule | PointKind::Segment)
                && view.groups.len() == 1;
        let is_count = |index: &usize| {
            view.variable(*index).is_some_and(|it| matches!(variables[it].role, Role::Count))
        };
        let indices = 0..view.features.len();
        let is_sum = |index: usize| {
            view.variable(index).is_some_and(|it| matches!(variables[it].role, Role::Sum))
        };
        found.forms.extend(indices.clone().filter(|&it| is_sum(it)).map(|it| view.feature(it)));
        let (counts, others): (Vec<usize>, Vec<usize>) = indices
            .clone()
            .filter(|&it| view.features[it].ty != Type::Bool && !is_sum(it))
            .partition(is_count);
        found.atoms.extend(
            indices.map(|index| view.feature(index)).filter(|feature| feature.ty == Type::Bool),
        );
        found.atoms.extend(counts.iter().map(|&count| view.feature(count).at_most(&Term::int(0))));
        let is_number = |index: &&usize| view.features[**index].ty != Type::Str;
        found.forms.extend(
            counts.iter().chain(&others).filter(is_number).map(|&index| view.feature(index)),
        );
        // A recursion that counts an argument down often has one summary for each small value of it.
        let is_given = |index: &&usize| {
            let variable = view.variable(**index).map(|it| &variables[it]);
            variable.is_some_and(|it| {
                it.entry_of.is_some()
                    && matches!(it.role, Role::Interface)
                    && it.ty == Type::Int
                    && first_word(it) != "result"
            })
        };
        for &argument in others
            .iter()
            .filter(|_| pairs && system.points[point].kind == PointKind::Summary)
            .filter(is_given)
        {
            found
                .atoms
                .extend((0..3).map(|value| view.feature(argument).equals(&Term::int(value))));
        }
        for (origin, formula) in &self.formulas {
            if let Some(formula) = moved(formula, &system.points[*origin], &system.points[point])
                .and_then(|it| view.over_features(&it))
            {
                found.add(&formula);
            }
        }
        for (place, &one) in others.iter().enumerate() {
            let (feature, is_key) = (view.feature(one), view.variable(one).is_none());
            found.add(&feature.equals(&Term::initial(feature.ty)));
            for other in others[..place]
                .iter()
                .map(|&other| view.feature(other))
                .filter(|other| other.ty == feature.ty)
            {
                if is_key || feature.ty != Type::Int {
                    found.add(&feature.equals(&other));
                }
            }
        }
        let scalar_counts: Vec<Term> = counts
            .iter()
            .filter(|&&it| view.features[it].args.is_empty())
            .map(|&it| view.feature(it))
            .collect();
        let mut numbers: Vec<Term> = others
            .iter()
            .filter(|&&it| view.features[it].ty == Type::Int)
            .map(|&it| view.feature(it))
            .collect();
        let total = Some(Term::sum(scalar_counts.clone())).filter(|_| !scalar_counts.is_empty());
        total
            .iter()
            .for_each(|total| numbers.iter().for_each(|number| found.add_pair(number, total)));
        found.forms.extend(total);
        if scalar_counts.len() <= TUNING.paired_numbers / 2 {
            scalar_counts
                .iter()
                .for_each(|count| numbers.iter().for_each(|number| found.add_pair(number, count)));
        }
        if pairs {
            numbers.extend(scalar_counts.into_iter().take(TUNING.paired_numbers));
        }
        if pairs || numbers.len() <= TUNING.paired_numbers / 2 {
            numbers.truncate(TUNING.paired_numbers);
            numbers.iter().enumerate().for_each(|(place, one)| {
                numbers[..place].iter().for_each(|other| found.add_pair(one, other))
            });
        }
        for list in [&mut found.atoms, &mut found.forms] {
            let mut seen = FxHashSet::default();
            list.retain(|term| !term.is_literal() && seen.insert(term.clone()));
            list.truncate(TUNING.atoms.max(2 * view.features.len()));
        }
        found
    }
}

impl Candidates {
    fn add_pair(&mut self, one: &Term, other: &Term) {
        for sum in [Linear::difference(one, other), Linear::of(&one.plus(other))] {
            self.forms.extend(sum.primitive().map(|(form, _)| form.term()));
        }
    }

    /// A comparison of numbers gives `<`, `==` and `<=` of its sides, in one normal form.
    fn add(&mut self, formula: &Term) {
        if !is_comparison(formula) {
            return self.atoms.push(formula.clone());
        }
        let difference = Linear::difference(&formula.args[0], &formula.args[1]);
        let Some((form, divisor)) = difference.primitive() else { return };
        let (form, (bound, rest)) = (form.term(), (-&difference.constant).div_mod_floor(&divisor));
        let known = self.compared.entry(form.clone()).or_default();
        if known.len() >= TUNING.constants_of_a_form || known.contains(formula) {
            return;
        }
        known.push(formula.clone());
        if formula.args[0].ty == Type::Str {
            return self.atoms.push(formula.clone());
        }
        self.atoms.push(form.at_most(&Term::int(bound.clone())));
        if rest.is_zero() {
            self.atoms
                .extend([form.at_most(&Term::int(&bound - 1)), form.equals(&Term::int(bound))]);
        }
        self.forms.push(form);
    }
}

fn is_bookkeeping(formula: &Term, point: &Point) -> bool {
    let mut roles = formula.open_names().filter_map(|(name, _)| match name {
        Name::Variable(index) => Some(&point.variables[index].role),
        _ => None,
    });
    roles.next().is_some_and(|first| {
        [first]
            .into_iter()
            .chain(roles)
            .all(|it| matches!(it, Role::Count | Role::Sum | Role::Monitor(_)))
    })
}

pub fn is_comparison(term: &Term) -> bool {
    matches!(term.op, Op::Equal | Op::AtMost) && term.args[0].ty != Type::Bool
}

/// The same formula over the variables of the same names at another point.
pub fn moved(formula: &Term, from: &Point, to: &Point) -> Option<Term> {
    if std::ptr::eq(from, to) {
        return Some(formula.clone());
    }
    let counterpart = |index: usize| {
        let own = &from.variables[index];
        to.variables
            .iter()
            .position(|it| (&it.name, it.ty, &it.keys) == (&own.name, own.ty, &own.keys))
    };
    let variable = |name: Name| if let Name::Variable(index) = name { Some(index) } else { None };
    formula
        .open_names()
        .filter_map(|it| variable(it.0))
        .all(|index| counterpart(index).is_some())
        .then(|| {
            formula.fill(&|name, keys| {
                let index = counterpart(variable(name)?)?;
                Some(Term::apply(Name::Variable(index), keys.to_vec(), to.variables[index].ty))
            })
        })
}
