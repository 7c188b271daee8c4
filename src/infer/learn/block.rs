//! Chooses the lemmas that rule out one counterexample.

use rustc_hash::FxHashMap;

use super::cube::{Cube, choices_of_keys};
use super::equalities;
use super::guesses::{Evidence, Goal, Guess, Guesses};
use super::model::Model;
use super::separate::{Demands, Separator, least_cost, separate};
use super::table::Tables;
use super::units::Units;
use super::widen::widened;
use crate::checker::certificate::Lemma;
use crate::checker::system::{PointKind, System};
use crate::checker::term::{Name, Term};
use crate::infer::candidates::moved;
use crate::infer::text::in_certificate;
use crate::infer::view::Namer;
use crate::model::Type;
use crate::tuning::TUNING;

/// A point, and the type and unit of a key if there is one.
type Place = (usize, Option<(Type, Option<usize>)>);

pub struct Blocker<'a> {
    system: &'a System,
    tables: Tables,
    units: &'a Units,
    prefers_keys: bool,
    /// The equalities among all variables.
    equalities: FxHashMap<Place, Vec<Term>>,
}

impl<'a> Blocker<'a> {
    pub fn new(system: &'a System, units: &'a Units, tables: Tables, prefers_keys: bool) -> Self {
        Blocker { system, tables, units, prefers_keys, equalities: FxHashMap::default() }
    }

    /// Sees to it that a guess from `since` on rules out the model, in which the premise holds and
    /// the goal's formula does not. Says whether that worked.
    pub fn block(
        &mut self,
        guesses: &mut Guesses,
        model: &Model,
        formulas: [&Term; 2],
        (condition, goal): (usize, Goal),
        since: usize,
    ) -> bool {
        let (system, units, blamed) =
            (self.system, self.units, model.implicant(self.system, formulas));
        let namers: Vec<Namer<'_>> = blamed
            .atoms
            .iter()
            .map(|(point, atom)| Namer::new(&system.points[*point], &atom.args))
            .collect();
        let mut cubes: Vec<(usize, Cube<'_>)> = Vec::new();
        for (age, (atom, namer)) in blamed.atoms.iter().zip(&namers).rev().enumerate() {
            for keys in choices_of_keys(&blamed, namer, model, units) {
                cubes.push((age, Cube::new(system, atom, (model, namer, units, &blamed), keys)));
            }
        }
        let is_blocked = |(_, cube): &(usize, Cube<'_>)| {
            guesses.all[since..].iter().any(|it| it.point == cube.point && breaks(cube, &it.lemma))
        };
        if cubes.iter().any(is_blocked) {
            return true;
        }
        let found = self.choose(guesses, &cubes, goal);
        let is_blocked = !found.is_empty();
        for (point, lemma, evidence) in found {
            let mut wider = widened(&lemma, point, &mut self.tables).into_iter();
            let lemma = wider.find(|it| guesses.is_new(point, it)).unwrap_or(lemma);
            let text = || in_certificate(&lemma, &system.points[point], &system.texts);
            tracing::debug!(
                "guess {} for {goal:?} at {point}, evidence {:.0}: {}",
                guesses.all.len(),
                evidence.weight(),
                text()
            );
            let on_trial = matches!(evidence, Evidence::Samples(_)).then_some(condition);
            guesses.add(Guess { point, lemma, reason: Some(goal), evidence, on_trial });
        }
        is_blocked
    }

    /// Lemmas with their points and their evidence.
    fn choose(
        &mut self,
        guesses: &Guesses,
        cubes: &[(usize, Cube<'_>)],
        goal: Goal,
    ) -> Vec<(usize, Lemma, Evidence)> {
        let own = guesses.chain(goal).next().map(|index| &guesses.all[index]);
        let mut found = Vec::from_iter(
            cubes.iter().find_map(|(_, cube)| self.carried_over(guesses, own?, cube)),
        );
        for (tier, mut limit) in TUNING.cost_limits.into_iter().enumerate() {
            if found.is_empty() {
                let due =
                    cubes.iter().filter(|(age, cube)| cube.keys.len() < 2 && tier == (*age).min(1));
                found.extend(due.flat_map(|(_, cube)| self.broken_equalities(cube)));
                found.retain(|(point, lemma, _)| guesses.is_new(*point, lemma));
            }
            if !found.is_empty() {
                break;
            }
            let is_last_chance = tier + 1 == TUNING.cost_limits.len() && own.is_none();
            let least_evidence = if is_last_chance {
                TUNING.least_evidence_for_a_check
            } else {
                TUNING.least_evidence
            };
            for (age, cube) in cubes {
                let (point, handicap) = (cube.point, TUNING.cost_of_age * (*age).min(3) as f32);
                let is_new =
                    |it: &Lemma| guesses.is_new(point, it) && !guesses.repeats(goal, point, it);
                if handicap + least_cost(cube) < limit
                    && let Some(Separator { lemma, cost, evidence }) = separate(
                        cube,
                        &mut self.tables.of(point, &cube.keys),
                        Demands {
                            limit: limit - handicap,
                            least_evidence,
                            prefers_keys: self.prefers_keys,
                        },
                        &is_new,
                    )
                {
                    (limit, found) =
                        (cost + handicap, vec![(point, lemma, Evidence::Samples(evidence))]);
                }
            }
        }
        found
    }

    /// Often a lemma fails only because the point before it does not have the same.
    fn carried_over(
        &mut self,
        guesses: &Guesses,
        guess: &Guess,
        cube: &Cube<'_>,
    ) -> Option<(usize, Lemma, Evidence)> {
        let body = moved(&guess.lemma.body, &self.system.points[guess.point], cube.at)?;
        let lemma = Lemma { keys: guess.lemma.keys.clone(), body };
        let helps =
            breaks(cube, &lemma) && cube.can_use(&lemma.body) && guesses.is_new(cube.point, &lemma);
        let holds = helps && self.tables.of(cube.point, &cube.keys).truths(&lemma.body).is_full();
        holds.then_some((cube.point, lemma, guess.evidence))
    }

    /// Those among all variables that speak of what is to blame, and that the model need not meet.
    fn broken_equalities(&mut self, cube: &Cube<'_>) -> Vec<(usize, Lemma, Evidence)> {
        let place = (cube.point, cube.keys.first().map(|key| (key.ty, cube.unit(key))));
        let all = self.equalities.entry(place).or_insert_with(|| {
            let mut table = self.tables.of(cube.point, &cube.keys);
            equalities::of_all_variables(self.system, self.units, cube, &mut table)
        });
        // What a call was given is read before its summary, so it is never to blame there.
        let is_blamed = |(_, read): (Name, &Term)| {
            cube.at.kind == PointKind::Summary
                || read.args == cube.keys && cube.features.contains(read)
        };
        let broken =
            all.iter().filter(|it| it.open_names().any(is_blamed) && cube.value(it) != Some(1));
        let lemma = |body: &Term| Lemma { keys: cube.keys.clone(), body: body.clone() };
        broken.map(|body| (cube.point, lemma(body), Evidence::Equality)).collect()
    }
}

/// Whether the lemma speaks only of what is to blame, and fails in the counterexample.
fn breaks(cube: &Cube<'_>, lemma: &Lemma) -> bool {
    cube.keys == lemma.keys
        && lemma.body.open_names().all(|it| cube.features.contains(it.1))
        && cube.value(&lemma.body) == Some(0)
}
