//! The runs that reach one place, and how they part and meet.

use super::Lowering;
use crate::checker::at_values;
use crate::checker::system::{Condition, Role, Variable};
use crate::checker::term::{Term, deep};
use crate::model::Type;
use crate::syntax::Span;

#[derive(Clone, Default)]
pub struct Flow {
    pub facts: Vec<Term>,
    /// One for each variable.
    pub values: Vec<Term>,
}

impl Flow {
    /// No run at all.
    pub fn dead() -> Flow {
        Flow::default().assuming(Term::truth(false))
    }

    pub fn assume(&mut self, fact: Term) {
        if fact.is(false) {
            self.facts = vec![fact];
        } else if !fact.is(true) && !self.is_dead() {
            self.facts.push(fact);
        }
    }

    pub fn assuming(mut self, fact: Term) -> Flow {
        self.assume(fact);
        self
    }

    pub fn is_dead(&self) -> bool {
        self.facts.first().is_some_and(|fact| fact.is(false))
    }

    /// The runs of both. The facts of `then` imply `test`, and those of `otherwise` its negation.
    fn join(test: &Term, then: Flow, otherwise: Flow) -> Flow {
        if then.is_dead() || otherwise.is_dead() {
            return if then.is_dead() { otherwise } else { then };
        }
        let shared =
            then.facts.iter().zip(&otherwise.facts).take_while(|(one, other)| one == other).count();
        let own = |flow: &Flow| Term::all(flow.facts[shared..].to_vec());
        let pairs = then.values.iter().zip(&otherwise.values);
        let values = pairs.map(|(one, other)| test.ite(one, other));
        Flow { facts: then.facts[..shared].to_vec(), values: values.collect() }
            .assuming(own(&then).or(&own(&otherwise)))
    }
}

impl Lowering<'_> {
    pub fn declare(&mut self, name: &str, role: Role, value: Term) -> usize {
        self.declare_map(name, &[], role, value)
    }

    pub fn declare_map(&mut self, name: &str, keys: &[Type], role: Role, value: Term) -> usize {
        let (name, keys) = (name.into(), keys.to_vec());
        self.variables.push(Variable { name, ty: value.ty, keys, role, entry_of: None });
        self.flow.values.push(value);
        self.variables.len() - 1
    }

    /// Ends the variables from `first` on.
    pub fn release(&mut self, first: usize) {
        self.variables.truncate(first);
        self.flow.values.truncate(first);
        self.monitors.retain(|monitor| monitor.first < first);
        self.bags.retain(|bag| bag.first < first);
    }

    /// Gives the variables any values that they can have in some state.
    pub fn havoc(&mut self, variables: &[usize]) {
        let family = self.universe.next();
        for &index in variables {
            let Variable { keys, ty, .. } = &self.variables[index];
            self.flow.values[index] = self.universe.unknown(family, keys, *ty);
        }
        let bags =
            self.bags.iter().filter(|bag| bag.variables().any(|index| variables.contains(&index)));
        let of_bags = bags.map(|bag| bag.is_well_formed(&self.flow.values[bag.variables()]));
        let monitors = self.monitors.iter().filter(|monitor| variables.contains(&monitor.first));
        let of_monitors = monitors.map(|monitor| monitor.is_in_range(&self.flow.values));
        self.flow.assume(Term::all(of_bags.chain(of_monitors)));
    }

    /// A term over the variables, in the current state.
    pub fn read(&self, term: &Term) -> Term {
        at_values(term, &self.flow.values)
    }

    /// Demands that `conclusion` holds in every run that gets here.
    pub fn require(&mut self, conclusion: Term, step: impl Into<String>, span: Option<Span>) {
        if !conclusion.is(true) && !self.flow.is_dead() {
            let premise = Term::all(self.flow.facts.clone());
            self.conditions.push(Condition { premise, conclusion, step: step.into(), span });
        }
    }

    /// Takes the runs in which `test` holds out of the flow.
    pub fn split_off(&mut self, test: &Term) -> Flow {
        let taken = self.flow.clone().assuming(test.clone());
        self.flow.assume(test.not());
        taken
    }

    /// The runs of both flows, which a new unknown tells apart.
    pub fn either(&self, one: Flow, other: Flow) -> Flow {
        if one.is_dead() || other.is_dead() {
            return if one.is_dead() { other } else { one };
        }
        let test = self.unknown(Type::Bool);
        Flow::join(&test, one.assuming(test.clone()), other.assuming(test.not()))
    }

    pub fn take_in(&mut self, other: Flow) {
        if !other.is_dead() {
            self.flow = self.either(self.flow.clone(), other);
        }
    }

    pub fn branch(
        &mut self,
        test: &Term,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let other = self.split_off(&test.not());
        if !self.flow.is_dead() {
            deep(|| then(self));
        }
        let first = std::mem::replace(&mut self.flow, other);
        if !self.flow.is_dead() {
            deep(|| otherwise(self));
        }
        self.flow = Flow::join(test, first, std::mem::take(&mut self.flow));
    }

    /// Goes any one of the ways. With none, no run goes on.
    pub fn choose<T>(&mut self, ways: impl IntoIterator<Item = T>, go: impl Fn(&mut Self, T)) {
        let before = self.split_off(&Term::truth(true));
        for way in ways {
            let others = std::mem::replace(&mut self.flow, before.clone());
            deep(|| go(self, way));
            self.take_in(others);
        }
    }
}
