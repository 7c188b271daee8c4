//! Steers the runs to rare states. A state is described by coarse *facts*, and is as rare as its
//! rarest pair of them (after Lipovetzky and Geffner, "Width and serialization", 2012).

use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::State;
use super::world::World;
use crate::checker::system::{Point, Role, Variable};
use crate::infer::small::Keys;
use crate::model::Type;
use crate::tuning::TUNING;

struct Pair<T> {
    /// The states that had it, and the restarts from them.
    visits: usize,
    example: Option<Rc<T>>,
}

/// For each pair of facts, a place to restart from.
pub struct Archive<T> {
    numbers: FxHashMap<(usize, u32, u32), usize>,
    pairs: Vec<Pair<T>>,
}

impl<T> Archive<T> {
    pub fn new() -> Self {
        Archive { numbers: FxHashMap::default(), pairs: Vec::new() }
    }

    /// Counts the state's pairs. If one has had fewer visits than `often`, the state is rare: it
    /// may become a place to restart from, and the answer is true.
    pub fn visit(
        &mut self,
        point: usize,
        facts: &[u32],
        often: usize,
        place: impl FnOnce() -> T,
    ) -> bool {
        let mut rare = Vec::new();
        for (index, &one) in facts.iter().enumerate() {
            for &other in &facts[index..] {
                let number = *self.numbers.entry((point, one, other)).or_insert(self.pairs.len());
                if number == self.pairs.len() {
                    self.pairs.push(Pair { visits: 0, example: None });
                }
                self.pairs[number].visits += 1;
                rare.extend(Some(number).filter(|_| self.pairs[number].visits <= often));
            }
        }
        if !rare.is_empty() {
            let place = Rc::new(place());
            rare.iter().for_each(|&number| self.pairs[number].example = Some(place.clone()));
        }
        !rare.is_empty()
    }

    pub fn restart(&mut self, rng: &mut Rng) -> Option<Rc<T>> {
        let drawn = (0..TUNING.restart_pairs).filter_map(|_| rng.choice(0..self.pairs.len()));
        let rarest = drawn.min_by_key(|&number| self.pairs[number].visits)?;
        self.pairs[rarest].visits += 1;
        self.pairs[rarest].example.clone()
    }
}

/// The coarse values of the variables, and of the maps at one of the keys in use.
pub fn facts(point: &Point, state: &State, world: &mut World) -> Vec<u32> {
    let keys = [Type::Int, Type::Str, Type::Future].map(|ty| (ty, world.used_key(ty)));
    let key = |wanted: Type| keys.iter().find(|it| it.0 == wanted)?.1;
    let mut facts = vec![0];
    for (index, (variable, &value)) in point.variables.iter().zip(&state.values).enumerate() {
        let coarse = match variable.keys[..] {
            _ if variable.entry_of.is_some()
                || matches!(variable.role, Role::Sum | Role::Rigid) =>
            {
                None
            }
            [] if matches!(variable.role, Role::Program) && variable.ty == Type::Int => Some(
                3 * (value.signum() + 1)
                    + key(Type::Int).map_or(0, |key| key.cmp(&value) as i64 + 1),
            ),
            [] => coarse(variable, value),
            [ty] => key(ty)
                .and_then(|key| world.entry(value as usize, Keys::from_slice(&[key])))
                .filter(|&entry| entry != 0)
                .and_then(|entry| coarse(variable, entry)),
            _ => None,
        };
        facts.extend(coarse.map(|coarse| (index as u32 + 1) << 4 | coarse as u32 & 15));
    }
    facts.truncate(TUNING.facts_of_a_state);
    facts
}

fn coarse(variable: &Variable, value: i64) -> Option<i64> {
    match (&variable.role, variable.ty) {
        (Role::Count, _) => Some(value.min(2)),
        (Role::Monitor(_), _) | (_, Type::Bool | Type::Str) => Some(value),
        _ => Some(value.signum()).filter(|_| matches!(variable.role, Role::Program)),
    }
}
