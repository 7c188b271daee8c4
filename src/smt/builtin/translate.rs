//! Builds a problem as Z3's own terms, in the thread's current context, and reads values back.

use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{One, ToPrimitive, Zero};
use rustc_hash::FxHashMap;
use z3::ast::{Ast, Bool, Dynamic, Int};
use z3::{FuncDecl, Solver};

use crate::model::Value;
use crate::smt::problem::{Problem, literal_divisor, range_lemma};
use crate::smt::sexpr;
use crate::term::{Op, Sort, Term};

/// A subterm this deep becomes a constant, because Z3 takes quadratic time over long chains.
const DEPTH_LIMIT: usize = 32;

pub struct Translation<'a> {
    problem: &'a Problem,
    /// Each term so far, and its depth.
    built: Vec<(Dynamic, usize)>,
    functions: FxHashMap<(Arc<str>, Vec<Sort>, Sort), FuncDecl>,
}

impl<'a> Translation<'a> {
    /// With `for_model`, applications become constants, so that reading each value is one step.
    pub fn assert(problem: &'a Problem, solver: &Solver, for_model: bool) -> Self {
        let mut this = Self { problem, built: Vec::new(), functions: FxHashMap::default() };
        for term in &problem.terms {
            let mut ast = this.build(term);
            let depths = term.args().iter().map(|arg| this.built[problem.position(arg)].1 + 1);
            let mut depth = depths.max().unwrap_or(0);
            let is_read = for_model && depth > 0 && matches!(term.op(), Some(Op::Apply(..)));
            if depth >= DEPTH_LIMIT || is_read {
                let name = this.constant(term);
                solver.assert(name.eq(&ast));
                (ast, depth) = (name, 0);
            }
            this.built.push((ast, depth));
            if let Some((low, high)) = range_lemma(term) {
                solver.assert(this.int(term).ge(Int::from_i64(low)));
                solver.assert(this.int(term).le(Int::from_i64(high)));
            }
        }
        let texts: Vec<&Dynamic> = problem.texts().map(|text| this.ast(text)).collect();
        if texts.len() > 1 {
            solver.assert(Dynamic::distinct(&texts));
        }
        solver.assert(this.bool(problem.formula()));
        this
    }

    pub fn values(&self, model: &z3::Model) -> Option<Vec<Value>> {
        let read = |term: &Term| {
            let value = model.eval(self.ast(term), true)?;
            let truth = || value.as_bool()?.as_bool().map(Value::Bool);
            let small = || Some(Value::Int(value.as_int()?.as_i64()?.into()));
            truth().or_else(small).or_else(|| sexpr::value(&value.to_string()))
        };
        self.problem.unknowns().map(read).collect()
    }

    fn ast(&self, term: &Term) -> &Dynamic {
        &self.built[self.problem.position(term)].0
    }

    fn bool(&self, term: &Term) -> Bool {
        self.ast(term).as_bool().expect("terms are well sorted")
    }

    fn int(&self, term: &Term) -> Int {
        self.ast(term).as_int().expect("terms are well sorted")
    }

    fn constant(&self, term: &Term) -> Dynamic {
        Dynamic::new_const(self.problem.position(term) as u32, &sort(term.sort()))
    }

    fn build(&mut self, term: &Term) -> Dynamic {
        let op = match term {
            Term::Bool(truth) => return Bool::from_bool(*truth).into(),
            Term::Small(number) => return Int::from_i64(*number).into(),
            Term::Node(node) => &node.op,
        };
        let bools = || term.args().iter().map(|arg| self.bool(arg)).collect::<Vec<Bool>>();
        match (op, term.args()) {
            (Op::Large(number), _) => numeral(number).into(),
            (Op::Text(_) | Op::Symbol(_) | Op::Apply(..), []) => self.constant(term),
            (Op::Apply(name, _), _) => self.apply(name, term),
            (Op::Not, [only]) => self.bool(only).not().into(),
            (Op::And, _) => Bool::and(&bools()).into(),
            (Op::Or, _) => Bool::or(&bools()).into(),
            (Op::Ite, [condition, then, otherwise]) => {
                self.bool(condition).ite(self.ast(then), self.ast(otherwise))
            }
            (Op::Equal, [left, right]) => self.ast(left).eq(self.ast(right)).into(),
            (Op::AtMost, [left, right]) => self.int(left).le(self.int(right)).into(),
            (Op::Sum(constant, factors), args) => self.sum(constant, factors, args).into(),
            (Op::Times, [left, right]) => (self.int(left) * self.int(right)).into(),
            (Op::Divide | Op::Remainder, [left, right]) => self.division(term, left, right).into(),
            _ => unreachable!("histories never reach a solver"),
        }
    }

    fn apply(&mut self, name: &Arc<str>, term: &Term) -> Dynamic {
        let domain: Vec<Sort> = term.args().iter().map(Term::sort).collect();
        let key = (name.clone(), domain, term.sort());
        if !self.functions.contains_key(&key) {
            let domain: Vec<z3::Sort> = key.1.iter().copied().map(sort).collect();
            let domain: Vec<&z3::Sort> = domain.iter().collect();
            let function =
                FuncDecl::new(format!("f{}", self.functions.len()), &domain, &sort(key.2));
            self.functions.insert(key.clone(), function);
        }
        let args: Vec<&dyn Ast> = term.args().iter().map(|arg| self.ast(arg) as &dyn Ast).collect();
        self.functions[&key].apply(&args)
    }

    fn sum(&self, constant: &BigInt, factors: &[BigInt], args: &[Term]) -> Int {
        let scaled = |(factor, arg): (&BigInt, &Term)| match factor.is_one() {
            true => self.int(arg),
            false => numeral(factor) * self.int(arg),
        };
        let mut parts: Vec<Int> = factors.iter().zip(args).map(scaled).collect();
        parts.extend((!constant.is_zero()).then(|| numeral(constant)));
        Int::add(&parts)
    }

    /// As `total-div` and `total-mod` in the prelude.
    fn division(&self, term: &Term, dividend: &Term, divisor: &Term) -> Int {
        let (dividend, divisor, zero) = (self.int(dividend), self.int(divisor), Int::from_i64(0));
        let (result, by_zero) = match term.op() {
            Some(Op::Divide) => (dividend.div(&divisor), &zero),
            _ => (dividend.modulo(&divisor), &dividend),
        };
        if literal_divisor(term).is_some() {
            result
        } else {
            divisor.eq(&zero).ite(by_zero, &result)
        }
    }
}

fn numeral(number: &BigInt) -> Int {
    let large = || number.to_string().parse().expect("Z3 reads decimal numbers");
    number.to_i64().map_or_else(large, Int::from_i64)
}

fn sort(sort: Sort) -> z3::Sort {
    match sort {
        Sort::Bool => z3::Sort::bool(),
        Sort::Int => z3::Sort::int(),
        Sort::Str => z3::Sort::uninterpreted("Str".into()),
        Sort::Event => z3::Sort::uninterpreted("Event".into()),
        Sort::History => unreachable!("histories never reach a solver"),
    }
}
