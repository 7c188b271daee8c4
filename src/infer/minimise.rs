//! Keeps the lemmas that a proof needs, by unsat cores: those of the goals, those that keep them
//! inductive, and so on. A short proof is quicker to check, and can be read.

use std::collections::{BTreeMap, BTreeSet};

use super::cores::{shrunk, unsat_core};
use super::linear::is_small;
use super::{Context, kinds};
use crate::checker::certificate::Lemma;
use crate::checker::smtlib::{self, Writer};
use crate::checker::system::System;
use crate::checker::term::{Name, Term};
use crate::checker::{by_keys, failure};
use crate::model::Type;
use crate::solver::{NoAnswer, Session};

/// A lemma, by its point and its place there.
type Id = (usize, usize);

/// One condition, with a switch for each lemma that it assumes and for each that it concludes.
struct Query {
    script: String,
    assumed: BTreeMap<Id, String>,
    concluded: Vec<String>,
}

pub fn needed(
    cx: Context<'_>,
    system: &System,
    lemmas: &[Vec<Lemma>],
) -> Result<Vec<Vec<Lemma>>, NoAnswer> {
    let switch = |kind: u32, (point, index): Id| {
        Term::name(
            Name::Unknown { family: u32::MAX - 2 * point as u32 - kind, id: index as u32 },
            Type::Bool,
        )
    };
    let switched = |kind: u32| -> Vec<Vec<Lemma>> {
        let of_point = |(point, own): (usize, &Vec<Lemma>)| {
            by_keys(own.iter().enumerate().map(|(index, it)| Lemma {
                body: switch(kind, (point, index)).implies(&it.body),
                ..it.clone()
            }))
        };
        lemmas.iter().enumerate().map(of_point).collect()
    };
    let (assumed, concluded) = (switched(1), switched(2));
    let query = |index: usize| {
        let (condition, mut writer) = (&system.conditions[index], Writer::default());
        let formula = failure(condition, &assumed, &concluded);
        let mut script = writer.assertion(&formula);
        let points: BTreeSet<usize> =
            super::view::atoms(&condition.premise).into_iter().map(|atom| atom.0).collect();
        let ids = |point: usize| (0..lemmas[point].len()).map(move |index| (point, index));
        let assumed =
            points.into_iter().flat_map(ids).map(|id| (id, writer.write(&switch(1, id)))).collect();
        let concluded = condition
            .head()
            .into_iter()
            .flat_map(ids)
            .map(|id| writer.write(&switch(2, id)))
            .collect();
        script += &writer.declarations;
        Query { script, assumed, concluded }
    };
    let mut session = cx.solver.open()?;
    let everything = system
        .conditions
        .iter()
        .flat_map(|it| [&it.premise, &it.conclusion])
        .chain(lemmas.iter().flatten().map(|it| &it.body));
    session.send(smtlib::set_logic(smtlib::is_linear(&Term::any(
        everything.filter(|it| !it.is_literal()).cloned(),
    ))));
    let (mut needed, mut queries) = (BTreeSet::<Id>::new(), BTreeMap::<usize, Query>::new());
    let mut todo: BTreeSet<usize> = kinds::goals(system).collect();
    while let Some(index) = todo.pop_last() {
        let (query, head) =
            (queries.entry(index).or_insert_with(|| query(index)), system.conditions[index].head());
        let unwanted = query
            .concluded
            .iter()
            .enumerate()
            .filter(|(place, _)| head.is_some_and(|point| !needed.contains(&(point, *place))));
        let off: String = unwanted.map(|(_, name)| format!("(assert (not {name}))")).collect();
        session.send(&format!("(push 1)\n{}{off}\n", query.script));
        let more = core(cx, &mut session, query, &needed, lemmas)?;
        session.send("(pop 1)\n");
        todo.extend(
            (0..system.conditions.len())
                .filter(|&it| more.iter().any(|id| Some(id.0) == system.conditions[it].head())),
        );
        needed.extend(more);
    }
    let kept = |(point, own): (usize, &Vec<Lemma>)| {
        own.iter()
            .enumerate()
            .filter(|it| needed.contains(&(point, it.0)))
            .map(|it| it.1.clone())
            .collect()
    };
    Ok(lemmas.iter().enumerate().map(kept).collect())
}

/// Few lemmas that the query needs beside those that are `needed` already. Long ones go first.
fn core(
    cx: Context<'_>,
    session: &mut Session,
    query: &Query,
    needed: &BTreeSet<Id>,
    lemmas: &[Vec<Lemma>],
) -> Result<Vec<Id>, NoAnswer> {
    let (old, new): (Vec<Id>, Vec<Id>) = query.assumed.keys().partition(|id| needed.contains(id));
    old.iter().for_each(|id| session.send(&format!("(assert {})", query.assumed[id])));
    let (names, mut core): (Vec<String>, _) =
        (new.iter().map(|id| query.assumed[id].clone()).collect(), None);
    let body = |place: usize| &lemmas[new[place].0][new[place].1].body;
    for size in [0, 4, 8, 16, usize::MAX] {
        let short = (0..new.len()).filter(|&place| is_small(body(place), size));
        core = unsat_core(cx, session, &names, short.collect())?;
        if core.is_some() {
            break;
        }
    }
    let mut core = core.ok_or_else(|| NoAnswer("the lemmas are not inductive".to_owned()))?;
    core.sort_by_key(|&place| body(place).subterms(|_| true).len());
    core.reverse();
    Ok(shrunk(cx, session, &names, core)?.into_iter().map(|place| new[place]).collect())
}
