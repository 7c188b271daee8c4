//! The normalising constructors, held against plain evaluation of random expressions.

use fastrand::Rng;
use num_bigint::BigInt;

use super::{Binder, Id, Identity, Kind, Op, Sort, Supply, Term};
use crate::model::{Value, divide, remainder};

const SORTS: [Sort; 3] = [Sort::Int, Sort::Bool, Sort::Str];
const SYMBOLS_PER_SORT: u32 = 3;

pub fn symbol(id: u32, sort: Sort) -> Term {
    Identity::Declared(Id(id)).term(sort, "x")
}

pub fn text(text: &str) -> Term {
    Term::from(&Value::Str(text.into()))
}

/// Makes terms just as they are written, with no normalising.
pub struct Generator {
    pub rng: Rng,
    pub linear: bool,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), linear: false }
    }

    pub fn term(&mut self, sort: Sort, depth: u32) -> Term {
        let Some(depth) = depth.checked_sub(1).filter(|_| self.rng.u8(..8) > 0) else {
            let id = self.rng.u32(..SYMBOLS_PER_SORT);
            return if self.rng.u8(..3) == 0 { self.literal(sort) } else { symbol(id, sort) };
        };
        let any = SORTS[self.rng.usize(..SORTS.len())];
        let (op, sorts) = match (sort, self.rng.u8(..10)) {
            (_, 0) => (Op::Apply(format!("{any:?} to {sort:?}").into(), sort), vec![any]),
            (_, 1 | 2) | (Sort::Str, _) => (Op::Ite, vec![Sort::Bool, sort, sort]),
            (Sort::Bool, 3) => (Op::Not, vec![sort]),
            (Sort::Bool, 4) => (Op::And, vec![sort; 3]),
            (Sort::Bool, 5) => (Op::Or, vec![sort; 2]),
            (Sort::Bool, 6 | 7) => (Op::Equal, vec![any; 2]),
            (Sort::Bool, _) => (Op::AtMost, vec![Sort::Int; 2]),
            (_, 3) => (Op::Times, vec![sort; 2]),
            (_, 4) => (Op::Divide, vec![sort; 2]),
            (_, 5) => (Op::Remainder, vec![sort; 2]),
            _ => (Op::Sum(self.small(), vec![self.small(), self.small()]), vec![sort; 2]),
        };
        let mut args: Vec<Term> = sorts.into_iter().map(|sort| self.term(sort, depth)).collect();
        if self.linear && matches!(op, Op::Times | Op::Divide | Op::Remainder) {
            args[1] = self.literal(sort);
        }
        Term::raw(op, args, sort)
    }

    /// A literal for each symbol that terms can have.
    pub fn assignment(&mut self) -> Vec<(Term, Term)> {
        let symbols =
            SORTS.iter().flat_map(|&sort| (0..SYMBOLS_PER_SORT).map(move |id| (id, sort)));
        symbols.map(|(id, sort)| (symbol(id, sort), self.literal(sort))).collect()
    }

    fn literal(&mut self, sort: Sort) -> Term {
        match sort {
            Sort::Bool => Term::Bool(self.rng.bool()),
            Sort::Str => text(["", "a", "s1"][self.rng.usize(..3)]),
            _ if !self.linear && self.rng.u8(..12) == 0 => {
                Term::number(self.small() + if self.rng.bool() { i64::MAX } else { i64::MIN })
            }
            _ => Term::number(self.small()),
        }
    }

    fn small(&mut self) -> BigInt {
        self.rng.i8(-3..=3).into()
    }
}

/// The term as the constructors build it.
pub fn normalised(term: &Term) -> Term {
    term.with_args(term.args().iter().map(normalised).collect())
}

/// The language's meaning, where `unknown` gives symbols and applications over literals theirs.
pub fn evaluate(term: &Term, unknown: &dyn Fn(&Term) -> Value) -> Value {
    use Value::{Bool, Int};
    let args: Vec<Value> = term.args().iter().map(|arg| evaluate(arg, unknown)).collect();
    match (term.op(), args.as_slice()) {
        (Some(Op::Symbol(_) | Op::Apply(..)), _) => {
            unknown(&term.with_args(args.iter().map(Term::from).collect()))
        }
        (Some(Op::Not), [Bool(truth)]) => Bool(!truth),
        (Some(Op::And), _) => Bool(!args.contains(&Bool(false))),
        (Some(Op::Or), _) => Bool(args.contains(&Bool(true))),
        (Some(Op::Ite), [Bool(truth), then, otherwise]) => {
            if *truth { then } else { otherwise }.clone()
        }
        (Some(Op::Equal), [left, right]) => Bool(left == right),
        (Some(Op::AtMost), [Int(left), Int(right)]) => Bool(left <= right),
        (Some(Op::Times), [Int(left), Int(right)]) => Int(left * right),
        (Some(Op::Divide), [Int(left), Int(right)]) => Int(divide(left, right)),
        (Some(Op::Remainder), [Int(left), Int(right)]) => Int(remainder(left, right)),
        (Some(Op::Sum(constant, factors)), _) => {
            let numbers = args.iter().map(|arg| Term::from(arg).as_number().unwrap());
            Int(constant + numbers.zip(factors).map(|(one, other)| one * other).sum::<BigInt>())
        }
        _ => term.as_value().unwrap(),
    }
}

/// The value under `assignment`, with some fixed meaning for each function.
pub fn evaluate_at(term: &Term, assignment: &[(Term, Term)]) -> Value {
    evaluate(term, &|unknown| {
        let assigned = assignment.iter().find(|pair| pair.0 == *unknown).map(|pair| pair.1.clone());
        let arbitrary = || Generator::new(unknown.fingerprint() as u64).literal(unknown.sort());
        assigned.unwrap_or_else(arbitrary).as_value().unwrap()
    })
}

#[test]
fn normalising_and_substituting_keep_values_and_ranges() {
    let mut ranges = 0;
    for seed in 0..3000 {
        let mut generator = Generator::new(seed);
        let written = generator.term(SORTS[seed as usize % 2], 4);
        let (term, assignment) = (normalised(&written), generator.assignment());
        let expected = evaluate_at(&written, &assignment);
        assert_eq!(evaluate_at(&term, &assignment), expected, "seed {seed}: {written}");
        let substituted = term.replaced(&assignment[..generator.rng.usize(..6)]);
        assert_eq!(evaluate_at(&substituted, &assignment), expected, "seed {seed}: {written}");
        for part in Term::subterms([&substituted], |_| true) {
            let Some((low, high)) = part.range() else { continue };
            let value = Term::from(&evaluate_at(part, &assignment)).as_number().unwrap();
            assert!((low.into()..=high.into()).contains(&value), "seed {seed}: {part}");
            ranges += usize::from(low < high);
        }
    }
    assert!(ranges > 200, "only {ranges} ranges were tried");
}

#[test]
fn conjuncts_and_solutions_mean_what_the_formula_does() {
    let mut solved = 0;
    for seed in 0..3000 {
        let mut generator = Generator::new(seed);
        let formula = normalised(&generator.term(Sort::Bool, 3));
        let assignment = generator.assignment();
        let holds = |term: &Term| evaluate_at(term, &assignment) == Value::Bool(true);
        assert_eq!(formula.conjuncts().iter().all(holds), holds(&formula), "seed {seed}");
        for (unknown, _) in &assignment {
            if let Some(solution) = formula.solved_for(unknown) {
                assert_eq!(holds(&unknown.equals(&solution)), holds(&formula), "seed {seed}");
                solved += 1;
            }
        }
    }
    assert!(solved > 100, "only {solved} formulas were solved");
}

#[test]
fn symbols_are_told_apart_by_identity_and_sort_but_not_by_name() {
    assert_eq!(Identity::Declared(Id(0)).term(Sort::Int, "y"), symbol(0, Sort::Int));
    for other in
        [symbol(1, Sort::Int), symbol(0, Sort::Bool), Identity::Local(0).term(Sort::Int, "x")]
    {
        assert_ne!(other, symbol(0, Sort::Int));
    }
}

#[test]
fn a_deep_term_is_walked_replaced_shown_and_dropped() {
    let start = symbol(0, Sort::Int);
    let deep = (0..100_000).fold(start.clone(), |term, _| term.divided_by(&Term::Small(-1)));
    assert_eq!(Term::subterms([&deep], |_| true).len(), 100_002);
    assert_eq!(deep.replaced(&[(start, Term::Small(7))]), Term::Small(7));
    assert!(deep.to_string().len() < 100);
}

#[test]
fn a_walk_that_skips_parts_misses_no_symbol() {
    let mut found = 0;
    for seed in 0..1000 {
        let mut generator = Generator::new(seed);
        let written = generator.term(Sort::Bool, 4);
        let rng = &mut generator.rng;
        let binder: Binder = (0..6).filter(|_| rng.bool()).map(Id).collect();
        let mut any_like = |old: &Term| {
            let identity = match (Id(rng.u32(..6)), rng.u8(..4)) {
                (anchor, 0) => return Supply::first(anchor).fresh(old.sort(), "x"),
                (Id(position), 1) => Identity::Local(position as usize),
                (id, _) => Identity::Declared(id),
            };
            identity.term(old.sort(), "x")
        };
        let old = Term::symbols([&written]).into_iter();
        let term = written.replaced(&old.map(|it| (it.clone(), any_like(it))).collect::<Vec<_>>());
        let all = Term::subterms([&term], |_| true).into_iter();
        let bound: Vec<&Term> =
            all.clone().filter(|it| it.as_symbol().is_some_and(|it| binder.binds(it))).collect();
        assert_eq!(binder.symbols_in([&term]), bound, "seed {seed}");
        assert_eq!(binder.occurs_in(&term), !bound.is_empty(), "seed {seed}");
        let is_local = |it: &&Term| matches!(it.identity(), Some(Identity::Local(_)));
        let locals: Vec<&Term> = all.clone().filter(is_local).collect();
        assert_eq!(Term::symbols_of([&term], &[Kind::Local]), locals, "seed {seed}");
        assert!(all.into_iter().all(|part| term.mentions(part)), "seed {seed}");
        found += usize::from(!bound.is_empty() && !locals.is_empty());
    }
    assert!(found > 100, "only {found} terms had both kinds of symbol");
}
