//! Walks and substitutions that visit each shared node once.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Kind, Linear, Op, Selection, Sort, Symbol, Term, with_stack};

impl Term {
    /// The same operator over other arguments, normalised.
    pub fn with_args(&self, args: Vec<Term>) -> Term {
        match self.op() {
            None => self.clone(),
            Some(op) => Term::build(op, args, self.sort()),
        }
    }

    pub fn build(op: &Op, args: Vec<Term>, sort: Sort) -> Term {
        match (op, args.as_slice()) {
            (Op::Not, [only]) => only.not(),
            (Op::And, _) => Term::all(args),
            (Op::Or, _) => Term::any(args),
            (Op::Ite, [condition, then, otherwise]) => condition.ite(then, otherwise),
            (Op::Equal, [left, right]) => left.equals(right),
            (Op::AtMost, [left, right]) => left.at_most(right),
            (Op::Times, [left, right]) => left.times(right),
            (Op::Divide, [left, right]) => left.divided_by(right),
            (Op::Remainder, [left, right]) => left.modulo(right),
            (Op::Select, [map, keys @ ..]) => map.select(keys),
            (Op::Store, [map, keys @ .., value]) => map.store(keys, value),
            (Op::Forall(variable), [body]) => body.for_all(*variable),
            (Op::Sum(constant, factors), _) => {
                let mut sum = Linear::of(args.iter().zip(factors.iter().cloned()));
                sum.constant += constant;
                sum.into_term()
            }
            _ => Term::raw(op.clone(), args, sort),
        }
    }

    /// The distinct subterms of `roots` that `enter` admits, each after its arguments.
    pub fn subterms<'a>(
        roots: impl IntoIterator<Item = &'a Term>,
        enter: impl Fn(&Term) -> bool,
    ) -> Vec<&'a Term> {
        let mut todo: Vec<(&Term, bool)> = roots.into_iter().map(|root| (root, false)).collect();
        todo.reverse();
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        while let Some((term, arguments_done)) = todo.pop() {
            if arguments_done {
                found.push(term);
            } else if enter(term) && seen.insert(term.fingerprint()) {
                todo.push((term, true));
                todo.extend(term.args().iter().rev().map(|arg| (arg, false)));
            }
        }
        found
    }

    /// The distinct symbols in `roots`.
    pub fn symbols<'a>(roots: impl IntoIterator<Item = &'a Term>) -> Vec<&'a Term> {
        Term::symbols_where(roots, Selection::ALL, |_| true)
    }

    pub fn symbols_of<'a>(
        roots: impl IntoIterator<Item = &'a Term>,
        kinds: &[Kind],
    ) -> Vec<&'a Term> {
        Term::symbols_where(roots, Selection::of_kinds(kinds), |_| true)
    }

    pub(super) fn symbols_where<'a>(
        roots: impl IntoIterator<Item = &'a Term>,
        selection: Selection,
        is_wanted: impl Fn(&Symbol) -> bool,
    ) -> Vec<&'a Term> {
        let mut found = Term::subterms(roots, |term| term.occurrences().may_have(selection));
        found.retain(|term| term.as_symbol().is_some_and(&is_wanted));
        found
    }

    pub fn mentions(&self, part: &Term) -> bool {
        let may_hold_it = |term: &Term| term.occurrences().may_include(part.occurrences());
        Term::subterms([self], may_hold_it).contains(&part)
    }

    /// Puts each pair's second term in the place of its first, a symbol, all at once.
    pub fn replaced(&self, pairs: &[(Term, Term)]) -> Term {
        Substitution::of(pairs).apply(self)
    }
}

type Rule<'a> = Box<dyn Fn(&Term, &Symbol) -> Option<Term> + 'a>;

/// Replaces symbols, and remembers what it has done for the next term.
pub struct Substitution<'a> {
    selection: Selection,
    rule: Rule<'a>,
    done: FxHashMap<u128, Term>,
}

impl<'a> Substitution<'a> {
    /// `rule` is asked about the symbols of the selection and perhaps others, so it must tell them apart.
    pub fn new(selection: Selection, rule: impl Fn(&Term, &Symbol) -> Option<Term> + 'a) -> Self {
        Self { selection, rule: Box::new(rule), done: FxHashMap::default() }
    }

    pub fn of(pairs: &'a [(Term, Term)]) -> Self {
        Self::new(Selection::of_symbols(pairs.iter().map(|pair| &pair.0)), |symbol, _| {
            pairs.iter().find(|pair| pair.0 == *symbol).map(|pair| pair.1.clone())
        })
    }

    pub fn selection(&self) -> Selection {
        self.selection
    }

    pub fn apply(&mut self, term: &Term) -> Term {
        if !term.occurrences().may_have(self.selection) {
            return term.clone();
        }
        if let Some(symbol) = term.as_symbol() {
            return (self.rule)(term, symbol).unwrap_or_else(|| term.clone());
        }
        if let Some(known) = self.done.get(&term.fingerprint()) {
            return known.clone();
        }
        let result = with_stack(|| self.apply_to_args(term));
        self.done.insert(term.fingerprint(), result.clone());
        result
    }

    fn apply_to_args(&mut self, term: &Term) -> Term {
        if let (Some(Op::Ite), [condition, then, otherwise]) = (term.op(), term.args())
            && let Term::Bool(truth) = self.apply(condition)
        {
            return self.apply(if truth { then } else { otherwise });
        }
        let args: Vec<Term> = term.args().iter().map(|arg| self.apply(arg)).collect();
        if args == term.args() { term.clone() } else { term.with_args(args) }
    }
}
