//! Finds the features that some goals depend on.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::namer::{Namer, key_for};
use super::{View, at_witnesses, atoms, changes, keys_of, used_parts};
use crate::checker::at_values;
use crate::checker::system::{Point, PointKind, Role, System};
use crate::checker::term::{Name, Op, Term};
use crate::infer::kinds::first_word;
use crate::model::Type;
use crate::tuning::TUNING;

/// The views that the `goals` need. A point that they do not need has no features.
///
/// What a condition reads of an atom becomes a feature of its point, and the conditions that
/// conclude that point then read the feature's new value. With `entries`, the values as a cycle
/// began count too; a segment and a summary always have them.
pub fn views(system: &System, goals: &[usize], entries: bool) -> Vec<View> {
    let mut reads: Vec<Vec<Term>> = vec![Vec::new(); system.points.len()];
    let mut todo: BTreeSet<usize> = goals.iter().copied().collect();
    while let Some(index) = todo.pop_last() {
        let condition = &system.conditions[index];
        let concluded = match condition.head() {
            Some(point) => reads[point]
                .iter()
                .map(|read| at_values(&at_witnesses(read), &condition.conclusion.args))
                .collect(),
            None => vec![condition.conclusion.clone()],
        };
        let roots = with_related_facts(system, concluded, &condition.premise);
        let mut seen = FxHashSet::default();
        let unknowns: Vec<&Term> = roots
            .iter()
            .flat_map(used_parts)
            .filter(|it| is_unknown(it) && seen.insert(it.fingerprint))
            .collect();
        for (point, atom) in atoms(&condition.premise) {
            let before = reads[point].len();
            add_reads(&system.points[point], &atom.args, &unknowns, entries, &mut reads[point]);
            if reads[point].len() > before {
                todo.extend(concluding(system, point));
            }
        }
    }
    for (point, reads) in
        system.points.iter().zip(&mut reads).filter(|it| it.0.kind == PointKind::Schedule)
    {
        add_counts_of_constants(system, goals, point, reads);
    }
    let view = |(point, reads): (&Point, &Vec<Term>)| {
        let is_changed = |read: &Term| match read.as_name() {
            Some(Name::Variable(index)) => changes(point, index),
            _ => false,
        };
        if reads.iter().any(is_changed) { View::of(point, reads) } else { View::default() }
    };
    system.points.iter().zip(&reads).map(view).collect()
}

/// All variables of the points whose invariants the `goals` rest on.
pub fn whole_views(system: &System, goals: &[usize]) -> Vec<View> {
    let (mut is_needed, mut todo) = (vec![false; system.points.len()], goals.to_vec());
    while let Some(index) = todo.pop() {
        for (point, _) in atoms(&system.conditions[index].premise) {
            if !std::mem::replace(&mut is_needed[point], true) {
                todo.extend(concluding(system, point));
            }
        }
    }
    let view = |(point, is_needed)| if is_needed { View::whole(point) } else { View::default() };
    system.points.iter().zip(is_needed).map(view).collect()
}

fn concluding(system: &System, point: usize) -> impl Iterator<Item = usize> {
    (0..system.conditions.len()).filter(move |&it| system.conditions[it].head() == Some(point))
}

/// The `roots`, and the premise. Of a long premise, only the facts that are linked by their unknowns
/// to the roots or to what a cycle changes: all else that is known of the inputs is beside the point.
fn with_related_facts(system: &System, mut roots: Vec<Term>, premise: &Term) -> Vec<Term> {
    if premise.op != Op::And || premise.args.len() <= TUNING.few_facts {
        roots.push(premise.clone());
        return roots;
    }
    let names = |term: &Term| -> Vec<Name> {
        used_parts(term).into_iter().filter(|it| is_unknown(it)).filter_map(Term::as_name).collect()
    };
    let mut linked: FxHashSet<Name> = roots.iter().flat_map(names).collect();
    for (point, atom) in atoms(premise) {
        let point = &system.points[point];
        let varies = |&it: &usize| changes(point, it) || point.variables[it].entry_of.is_some();
        linked.extend((0..atom.args.len()).filter(varies).flat_map(|it| names(&atom.args[it])));
    }
    let mut facts: Vec<(&Term, Vec<Name>)> =
        premise.args.iter().map(|it| (it, names(it))).collect();
    loop {
        let is_linked = |fact: &mut (&Term, Vec<Name>)| fact.1.iter().any(|it| linked.contains(it));
        let found: Vec<_> = facts.extract_if(.., is_linked).collect();
        if found.is_empty() {
            return roots;
        }
        for (fact, own) in found {
            roots.push(fact.clone());
            linked.extend(own);
        }
    }
}

/// A goal that asks for some value may wait for the one pending call that brings it.
fn add_counts_of_constants(system: &System, goals: &[usize], point: &Point, reads: &mut Vec<Term>) {
    let role = |read: &Term| {
        if let Name::Variable(index) = read.as_name()? {
            Some(&point.variables[index].role)
        } else {
            None
        }
    };
    let mut constants: Vec<Term> = Vec::new();
    for read in reads.iter() {
        if let Some(Role::Monitor(automaton)) = role(read) {
            constants.extend(automaton.formula.terms().filter(|term| term.is_literal()).cloned());
        }
    }
    let comparisons = goals
        .iter()
        .flat_map(|&goal| used_parts(&system.conditions[goal].conclusion))
        .filter(|it| it.op == Op::Equal);
    let is_of_a_variable = |it: &&Term| {
        it.args[0].args.is_empty() && it.args[1].as_number().is_some_and(|value| *value != 0.into())
    };
    constants.extend(comparisons.filter(is_of_a_variable).map(|it| it.args[1].clone()));
    constants.truncate(TUNING.entries_of_a_map);
    for count in reads
        .clone()
        .iter()
        .filter(|read| matches!(role(read), Some(Role::Count)) && read.args.len() == 1)
    {
        for constant in constants.iter().filter(|constant| constant.ty == count.args[0].ty) {
            let read = Term::build(count.op.clone(), vec![constant.clone()], count.ty);
            reads.extend(Some(read).filter(|read| !reads.contains(read)));
        }
    }
}

fn is_unknown(term: &Term) -> bool {
    matches!(term.as_name(), Some(Name::Unknown { .. }))
}

fn add_reads(
    point: &Point,
    values: &[Term],
    unknowns: &[&Term],
    entries: bool,
    reads: &mut Vec<Term>,
) {
    let namer = Namer::new(point, values);
    let used: FxHashSet<Name> = unknowns.iter().filter_map(|it| it.as_name()).collect();
    let modified: FxHashSet<usize> =
        point.variables.iter().filter_map(|variable| variable.entry_of).collect();
    let is_bag = |name: Name| {
        namer.maps.get(&name).is_some_and(|&map| matches!(point.variables[map].role, Role::Count))
    };
    let tuples: Vec<&Term> = unknowns
        .iter()
        .copied()
        .filter(|it| it.args.len() > 1 && it.as_name().is_some_and(is_bag))
        .collect();
    let has_entries = entries || matches!(point.kind, PointKind::Segment | PointKind::Summary);
    let add = |read: Term, reads: &mut Vec<Term>| {
        let is_alike = |other: &&Term| {
            other.as_name() == read.as_name() && keys_of(other).len() == keys_of(&read).len()
        };
        let read = match read.as_name() {
            _ if reads.contains(&read) => return,
            Some(Name::Variable(map))
                if reads.iter().filter(is_alike).count() >= TUNING.entries_of_a_map =>
            {
                namer.any_entry(map)
            }
            _ => read,
        };
        let inner = read
            .args
            .iter()
            .flat_map(|key| key.open_names())
            .filter(|it| matches!(it.0, Name::Variable(_)));
        for read in inner.map(|it| it.1.clone()).chain([read.clone()]).collect::<Vec<Term>>() {
            reads.extend(Some(read).filter(|read| !reads.contains(read)));
        }
    };
    for (index, (variable, value)) in point.variables.iter().zip(values).enumerate() {
        let is_idle_monitor = point.kind == PointKind::Segment
            && matches!(variable.role, Role::Monitor(_))
            && !modified.contains(&index);
        if value.is_literal() || variable.entry_of.is_some() || is_idle_monitor {
            continue;
        }
        let own: FxHashSet<Name> = value
            .subterms(|_| true)
            .into_iter()
            .filter(|it| is_unknown(it))
            .filter_map(Term::as_name)
            .collect();
        if variable.keys.is_empty() {
            let name = Term::name(Name::Variable(index), variable.ty);
            if !own.is_disjoint(&used)
                && (modified.contains(&index) || namer.scalars.get(value) == Some(&name))
            {
                add(name, reads);
            }
            continue;
        }
        let fits =
            |read: &&&Term| read.args.iter().map(|key| key.ty).eq(variable.keys.iter().copied());
        for read in unknowns
            .iter()
            .filter(fits)
            .filter(|read| read.as_name().is_some_and(|name| own.contains(&name)))
        {
            let entry = namer
                .entry(index, &read.args, &mut Vec::new())
                .unwrap_or_else(|| namer.any_entry(index));
            // A key that changes is no use in an invariant unless the other keys are covered too.
            let varies = entry.args.iter().any(|key| !key.is_literal() && !key.args.is_empty());
            let is_partial =
                entry.args.len() > 1 && (1..entry.args.len()).contains(&keys_of(&entry).len());
            if varies || is_partial {
                add(namer.any_entry(index), reads);
            }
            if !is_partial {
                add(entry, reads);
            }
            // Where a task holds several values, each may be a key.
            for tuple in tuples.iter().filter(|_| !matches!(variable.role, Role::Count)) {
                let mut taken = Vec::new();
                tuple.args.iter().for_each(|value| drop(key_for(value, &mut taken)));
                let entry = namer
                    .entry(index, &read.args, &mut taken)
                    .filter(|_| taken.len() == tuple.args.len());
                entry
                    .into_iter()
                    .filter(|entry| keys_of(entry).len() == 1)
                    .for_each(|entry| add(entry, reads));
            }
            // A task often holds the future that a global holds too.
            let holders = point
                .variables
                .iter()
                .enumerate()
                .filter(|(_, it)| it.keys.is_empty() && matches!(it.role, Role::Program));
            for (holder, _) in holders.filter(|(_, it)| {
                variable.keys == [it.ty] && it.ty == Type::Future && it.entry_of.is_none()
            }) {
                add(
                    Term::apply(
                        Name::Variable(index),
                        vec![Term::name(Name::Variable(holder), Type::Future)],
                        variable.ty,
                    ),
                    reads,
                );
            }
        }
    }
    for (index, variable) in point
        .variables
        .iter()
        .enumerate()
        .filter(|(index, _)| has_entries && !values[*index].is_literal())
    {
        let of_it = |read: &&Term| {
            variable.entry_of.is_some() && variable.entry_of.map(Name::Variable) == read.as_name()
        };
        let first: Vec<Term> = reads
            .iter()
            .filter(of_it)
            .map(|read| Term::apply(Name::Variable(index), read.args.clone(), read.ty))
            .collect();
        first.into_iter().for_each(|read| add(read, reads));
    }
    if point.kind == PointKind::Summary {
        // A summary relates what the call gives to what it was given, which nothing reads after it.
        for (index, variable) in point.variables.iter().enumerate() {
            if variable.entry_of.is_some()
                && variable.keys.is_empty()
                && matches!(variable.role, Role::Interface)
                && !["result", "thrown"].contains(&first_word(variable))
            {
                add(Term::name(Name::Variable(index), variable.ty), reads);
            }
        }
    }
}
