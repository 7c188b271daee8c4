//! Instances of open formulas, for the engines that can follow closed ones only.

use super::{Formula, Pattern};
use crate::term::{Kind, MapSort, Op, Sort, Term, Variable};
use crate::tuning::TUNING;

/// A value for each variable of an open formula.
pub type Instance = Vec<(Variable, Term)>;

/// The guessed values in these terms, and the keys that they read: those for which an instance of
/// a `forall` is likely to be needed.
pub fn telling_values<'t>(terms: impl IntoIterator<Item = &'t Term> + Clone) -> Vec<Term> {
    let guesses = Term::symbols_of(terms.clone(), &[Kind::Prophecy]).into_iter();
    let reads = Term::subterms(terms, |part| !part.is_plain()).into_iter();
    let keys = reads.filter(|part| part.op() == Some(&Op::Select)).flat_map(|it| &it.args()[1..]);
    guesses.chain(keys).filter(|value| !value.is_open()).cloned().collect()
}

impl Formula {
    /// Its free variables, in rising order.
    pub fn free(&self) -> Vec<Variable> {
        let mut free: Vec<Variable> = match self.is_open() {
            true => self.terms().flat_map(Term::free).copied().collect(),
            false => Vec::new(),
        };
        free.sort();
        free.dedup();
        free
    }

    /// The sort of a table that has its truth for each value of its variables.
    pub fn table_sort(&self) -> Sort {
        let keys: Vec<Sort> = self.free().iter().map(|variable| variable.sort).collect();
        match keys.is_empty() {
            true => Sort::Bool,
            false => Sort::map(MapSort { global: None, keys, value: Sort::Bool }),
        }
    }

    /// Its truth as such a table has it, with the variables left free.
    pub fn looked_up_in(&self, table: &Term) -> Term {
        table.select(&self.free().into_iter().map(Variable::term).collect::<Vec<Term>>())
    }

    pub fn instance(&self, values: &[(Variable, Term)]) -> Formula {
        self.with_terms(Formula::is_open, |term| term.instantiated(values))
    }

    /// The instances that are likely to matter: a variable takes the values that `named` has in
    /// its place in a pattern, and then those of `others`. A closed formula has one instance.
    pub fn likely_instances(&self, named: &[&Pattern], others: &[Term]) -> Vec<Instance> {
        let mut instances = vec![Instance::new()];
        for variable in self.free() {
            let values = self.likely_values(variable, named, others);
            let extended = instances.iter().flat_map(|instance| {
                let with = move |value: &Term| [instance.clone(), vec![(variable, value.clone())]];
                values.iter().map(move |value| with(value).concat())
            });
            instances = extended.take(TUNING.formula_instances).collect();
        }
        instances
    }

    fn likely_values(&self, variable: Variable, named: &[&Pattern], others: &[Term]) -> Vec<Term> {
        if variable.sort == Sort::Bool {
            return vec![Term::FALSE, Term::TRUE];
        }
        let is_variable = |arg: &Term| arg.op() == Some(&Op::Variable(variable));
        let in_its_place = self.patterns().flat_map(|own| {
            let alike = named.iter().filter(|other| own.admits_head(other.head));
            let pairs = alike.flat_map(|other| own.args.iter().zip(&other.args));
            pairs.filter(|(own, _)| own.iter().any(is_variable)).filter_map(|pair| pair.1.as_ref())
        });
        let mut values: Vec<Term> = Vec::new();
        for value in in_its_place.chain(others) {
            let is_rigid = !value.is_open() && !value.has(Kind::VARYING);
            if value.sort() == variable.sort && is_rigid && !values.contains(value) {
                values.push(value.clone());
            }
        }
        // Any one instance may show that the formula cannot be met.
        values.extend(values.is_empty().then(|| variable.sort.initial()));
        values
    }
}
