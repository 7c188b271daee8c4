//! Bags of tasks, known by ghost counters (German and Sistla 1992).
//!
//! Each counter is the sum of a weight over the bag's tasks, so it rises and falls by that weight
//! as a task comes and goes. What is assumed of the counters holds of every such sum. A bag that
//! never has two tasks simply keeps the values of its one.

use std::ops::Range;
use std::slice::from_ref;

use super::Lowering;
use crate::checker::system::Role;
use crate::checker::term::{Name, Term};
use crate::model::Type;

/// A counter by all values at once is kept for up to this many.
const TUPLE_LIMIT: usize = 5;

#[derive(Clone, PartialEq, Eq)]
enum Weight {
    /// 1 for the tasks whose values at these places are the keys. With no places, 1 for each task.
    Equal(Vec<usize>),
    /// 1 if this Boolean is true.
    True(usize),
    /// This number times the sign, where that is positive.
    Excess(usize, i32),
    /// This value of the only task.
    Held(usize),
}

#[derive(Clone)]
pub struct Bag {
    /// The variable with the number of its tasks. The other counters follow.
    pub first: usize,
    /// The types of the values that each task holds.
    pub members: Vec<Type>,
    weights: Vec<Weight>,
    is_single: bool,
}

impl Bag {
    pub fn variables(&self) -> Range<usize> {
        self.first..self.first + self.weights.len()
    }

    fn counters<'b>(&'b self, state: &'b [Term]) -> impl Iterator<Item = (&'b Weight, &'b Term)> {
        self.weights.iter().zip(&state[self.variables()])
    }

    fn keys(&self, places: &[usize]) -> Vec<Term> {
        Term::numbered(Name::Every, &pick(&self.members, places))
    }

    /// The counters after `times` more tasks with these values.
    fn changed(&self, state: &[Term], values: &[Term], times: i32) -> Vec<Term> {
        let change = |(weight, counter): (&Weight, &Term)| {
            let (counts, amount) = match *weight {
                Weight::Equal(ref places) => {
                    let keys = Term::keys(&pick(&self.members, places));
                    (Term::all_equal(&keys, &pick(values, places)), Term::int(times))
                }
                Weight::True(place) => (values[place].clone(), Term::int(times)),
                Weight::Excess(place, sign) => {
                    let is_positive = Term::int(0).at_most(&values[place].scaled(sign));
                    (is_positive, values[place].scaled(sign * times))
                }
                Weight::Held(place) if times > 0 => return values[place].clone(),
                Weight::Held(_) => return Term::initial(counter.ty),
            };
            counter.plus(&counts.ite(&amount, &Term::int(0)))
        };
        self.counters(state).map(change).collect()
    }

    pub fn is_well_formed(&self, counters: &[Term]) -> Term {
        let (zero, count) = (Term::int(0), &counters[0]);
        Term::all(self.weights.iter().zip(counters).map(|(weight, counter)| match weight {
            Weight::Held(_) => Term::truth(true),
            Weight::Equal(_) if self.is_single => {
                zero.at_most(count).and(&count.at_most(&Term::int(1)))
            }
            Weight::Equal(places) => {
                let keys = self.keys(places);
                let own = counter.at(&keys);
                let wider = places.iter().zip(&keys).filter_map(|(&place, key)| {
                    let by_one =
                        self.weights.iter().position(|it| *it == Weight::Equal(vec![place]));
                    Some(counters[by_one?].at(from_ref(key)))
                });
                let bounds = wider.chain([count.clone()]).map(|bound| own.at_most(&bound));
                Term::forall(&keys, Term::all(bounds.chain([zero.at_most(&own)])))
            }
            Weight::True(_) => zero.at_most(counter).and(&counter.at_most(count)),
            Weight::Excess(..) => {
                zero.at_most(counter).and(&count.at_most(&zero).implies(&counter.at_most(&zero)))
            }
        }))
    }

    /// Holds if the bag has a task with these values: without that task it is still a bag.
    pub fn contains(&self, state: &[Term], values: &[Term]) -> Term {
        let counted = self.counters(state).map(|(weight, counter)| match weight {
            Weight::Equal(places) => Term::int(1).at_most(&counter.at(&pick(values, places))),
            Weight::Held(place) => counter.equals(&values[*place]),
            _ => Term::truth(true),
        });
        Term::all(counted.chain([self.is_well_formed(&self.changed(state, values, -1))]))
    }

    /// Holds if every task meets `condition`, which reads its values as [`Name::Argument`].
    pub fn all_meet(&self, state: &[Term], condition: &Term) -> Term {
        for (weight, counter) in self.counters(state) {
            let Weight::Equal(places) = weight else { continue };
            let index = |name| places.iter().position(|&place| name == Name::Argument(place));
            let mut names = condition.open_names().map(|(name, _)| name);
            if names.all(|name| !matches!(name, Name::Argument(_)) || index(name).is_some()) {
                let keys = self.keys(places);
                let is_met = condition.fill(&|name, _| Some(keys[index(name)?].clone()));
                let is_held = Term::int(1).at_most(&counter.at(&keys));
                return Term::forall(&keys, is_held.implies(&is_met));
            }
        }
        Term::truth(true)
    }
}

fn pick<T: Clone>(all: &[T], places: &[usize]) -> Vec<T> {
    places.iter().map(|&place| all[place].clone()).collect()
}

impl Lowering<'_> {
    /// An empty bag whose tasks hold values of these names and types. The caller vouches that a
    /// single one never has two tasks.
    pub fn declare_bag(&mut self, name: &str, members: &[(String, Type)], is_single: bool) -> Bag {
        let places = |wanted: fn(Type) -> bool| {
            (0..members.len()).filter(move |&place| !is_single && wanted(members[place].1))
        };
        let keyed: Vec<usize> =
            places(|ty| ty != Type::Bool).filter(|_| self.layout.by_value).collect();
        let mut weights = vec![Weight::Equal(Vec::new())];
        weights.extend(keyed.iter().map(|&place| Weight::Equal(vec![place])));
        let all: Vec<usize> = places(|_| true).filter(|_| !keyed.is_empty()).collect();
        let tuple = [all, keyed].into_iter().find(|it| (2..=TUPLE_LIMIT).contains(&it.len()));
        weights.extend(tuple.map(Weight::Equal));
        weights.extend(places(|ty| ty == Type::Bool).map(Weight::True));
        let summed = places(|ty| ty == Type::Int).filter(|_| self.layout.sums);
        weights
            .extend(summed.flat_map(|place| [Weight::Excess(place, 1), Weight::Excess(place, -1)]));
        weights.extend((0..members.len()).filter(|_| is_single).map(Weight::Held));
        let (first, types) = (self.variables.len(), members.iter().map(|it| it.1).collect());
        let bag = Bag { first, members: types, weights, is_single };
        for weight in &bag.weights {
            let (places, words, role) = match weight {
                Weight::Equal(places) if places.is_empty() => (&[][..], "", Role::Count),
                Weight::Equal(places) => (&places[..], " by ", Role::Count),
                Weight::True(place) => (from_ref(place), " with ", Role::Count),
                Weight::Excess(place, 1) => (from_ref(place), " sum of ", Role::Sum),
                Weight::Excess(place, _) => (from_ref(place), " sum of -", Role::Sum),
                Weight::Held(place) => (from_ref(place), " holds ", Role::Ghost),
            };
            let (names, types): (Vec<String>, Vec<Type>) =
                pick(members, places).into_iter().unzip();
            let keys = if let Weight::Equal(_) = weight { &types[..] } else { &[] };
            let name = format!("{name}{words}{}", names.join(", "));
            let ty = if let Weight::Held(_) = weight { types[0] } else { Type::Int };
            self.declare_map(&name, keys, role, Term::initial(ty));
        }
        self.bags.push(bag.clone());
        bag
    }

    /// Puts in `times` tasks with these values.
    pub fn put(&mut self, bag: &Bag, values: &[Term], times: i32) {
        let counters = bag.changed(&self.flow.values, values, times);
        self.flow.values[bag.variables()].clone_from_slice(&counters);
    }

    /// Takes out a task with these values. Runs in which there is none end.
    pub fn take(&mut self, bag: &Bag, values: &[Term]) {
        self.flow.assume(bag.contains(&self.flow.values, values));
        self.put(bag, values, -1);
    }

    pub fn any_member(&self, bag: &Bag) -> Vec<Term> {
        bag.members.iter().map(|&ty| self.unknown(ty)).collect()
    }

    pub fn is_empty(&self, bag: &Bag) -> Term {
        self.flow.values[bag.first].at_most(&Term::int(0))
    }
}
