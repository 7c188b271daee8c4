//! Goes through the parts of a term, and replaces them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Name, Op, Term, deep};

impl Name {
    /// Its value, if it is a key and the keys have these values.
    pub fn key_in(self, keys: &[Term]) -> Option<Term> {
        if let Name::Key(index) = self { keys.get(index).cloned() } else { None }
    }
}

impl Term {
    /// Its distinct subterms, each after its arguments, without the insides of those that are
    /// not to be entered.
    pub fn subterms(&self, enter: impl Fn(&Term) -> bool) -> Vec<&Term> {
        let (mut seen, mut found, mut todo) =
            (FxHashSet::default(), Vec::new(), vec![(self, false)]);
        while let Some((term, is_done)) = todo.pop() {
            if is_done {
                found.push(term);
            } else if seen.insert(term.fingerprint) {
                todo.push((term, true));
                let inside = if enter(term) { &term.args[..] } else { &[] };
                todo.extend(inside.iter().rev().map(|arg| (arg, false)));
            }
        }
        found
    }

    /// The open names in it, each with its arguments.
    pub fn open_names(&self) -> impl Iterator<Item = (Name, &Term)> {
        let parts = self.subterms(|part| part.is_open).into_iter().filter(|part| part.is_open);
        parts.filter_map(|part| Some((part.as_name()?, part)))
    }

    /// The entry of this map at `keys`.
    pub fn at(&self, keys: &[Term]) -> Term {
        if keys.is_empty() { self.clone() } else { self.fill(&|name, _| name.key_in(keys)) }
    }

    /// With these values for [`Name::Argument`].
    pub fn with_arguments(&self, values: &[Term]) -> Term {
        self.fill(&|name, _| {
            if let Name::Argument(i) = name { values.get(i).cloned() } else { None }
        })
    }

    /// Replaces open names, all at once. `value` is given a name and its new arguments.
    pub fn fill(&self, value: &dyn Fn(Name, &[Term]) -> Option<Term>) -> Term {
        self.replace(&|part, args| value(part.as_name()?, args))
    }

    /// The same for any open part.
    pub fn replace(&self, value: &dyn Fn(&Term, &[Term]) -> Option<Term>) -> Term {
        let closed = |term: &Term| (!term.is_open).then(|| term.clone());
        self.rewrite(&closed, value, &mut FxHashMap::default())
    }

    /// Replaces each part for which `before` answers. Then, from the leaves up, it replaces each
    /// part for which `after` answers when given that part's new arguments.
    pub fn rewrite(
        &self,
        before: &dyn Fn(&Term) -> Option<Term>,
        after: &dyn Fn(&Term, &[Term]) -> Option<Term>,
        done: &mut FxHashMap<u128, Term>,
    ) -> Term {
        if let Some(known) = done.get(&self.fingerprint).cloned().or_else(|| before(self)) {
            return known;
        }
        let mut inner = |arg: &Term| deep(|| arg.rewrite(before, after, done));
        let decided = (self.op == Op::Ite).then(|| inner(&self.args[0])).filter(Term::is_literal);
        let result = match decided {
            Some(test) => inner(&self.args[if test.is(true) { 1 } else { 2 }]),
            None => {
                let args: Vec<Term> = self.args.iter().map(inner).collect();
                after(self, &args).unwrap_or_else(|| match args == self.args {
                    true => self.clone(),
                    false => Term::build(self.op.clone(), args, self.ty),
                })
            }
        };
        done.insert(self.fingerprint, result.clone());
        result
    }
}
