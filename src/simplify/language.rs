//! Update chains and their terms as egg sees them, and the rewrite rules.

use std::sync::LazyLock;

use egg::{Analysis, DidMerge, EGraph, Id, Language, Rewrite, define_language, rewrite};
use rustc_hash::FxHashMap;

use crate::term::Term;

define_language! {
    pub enum Chain {
        "seq" = Seq([Id; 2]),
        "end" = End,
        // A variable and a node's position.
        "set" = Set([Id; 2]),
        // A node's position and its condition.
        "assume" = Assume([Id; 2]),
        "check" = Check([Id; 2]),
        "branch" = Branch([Id; 2]),
        "true" = True,
        "false" = False,
        "not" = Not(Id),
        "and" = And([Id; 2]),
        "or" = Or([Id; 2]),
        "ite" = Ite([Id; 3]),
        "=" = Equal([Id; 2]),
        "<=" = AtMost([Id; 2]),
        "+" = Plus([Id; 2]),
        "*" = Times([Id; 2]),
        "/" = Divide([Id; 2]),
        "%" = Remainder([Id; 2]),
        // A term that the rules do not look into.
        Leaf(u32),
        Index(usize),
    }
}

/// The terms behind the leaves. As an analysis it folds constants.
#[derive(Default)]
pub struct Leaves {
    terms: Vec<Term>,
    index: FxHashMap<Term, u32>,
}

impl Leaves {
    pub fn node(&mut self, term: &Term) -> Chain {
        if let Term::Bool(truth) = term {
            return if *truth { Chain::True } else { Chain::False };
        }
        Chain::Leaf(*self.index.entry(term.clone()).or_insert_with(|| {
            self.terms.push(term.clone());
            self.terms.len() as u32 - 1
        }))
    }

    /// The term that a node makes of its arguments. None for the nodes of a chain.
    pub fn term(&self, node: &Chain, args: &[Term]) -> Option<Term> {
        Some(match (node, args) {
            (Chain::True, _) => Term::TRUE,
            (Chain::False, _) => Term::FALSE,
            (Chain::Leaf(index), _) => self.terms[*index as usize].clone(),
            (Chain::Not(_), [only]) => only.not(),
            (Chain::And(_), [left, right]) => left.and(right),
            (Chain::Or(_), [left, right]) => left.or(right),
            (Chain::Ite(_), [condition, then, otherwise]) => condition.ite(then, otherwise),
            (Chain::Equal(_), [left, right]) => left.equals(right),
            (Chain::AtMost(_), [left, right]) => left.at_most(right),
            (Chain::Plus(_), [left, right]) => left.plus(right),
            (Chain::Times(_), [left, right]) => left.times(right),
            (Chain::Divide(_), [left, right]) => left.divided_by(right),
            (Chain::Remainder(_), [left, right]) => left.modulo(right),
            _ => return None,
        })
    }
}

impl Analysis<Chain> for Leaves {
    type Data = Option<Term>;

    fn make(egraph: &mut EGraph<Chain, Self>, node: &Chain, _: Id) -> Option<Term> {
        let args: Option<Vec<Term>> =
            node.children().iter().map(|&child| egraph[child].data.clone()).collect();
        egraph.analysis.term(node, &args?).filter(Term::is_literal)
    }

    fn merge(&mut self, known: &mut Option<Term>, other: Option<Term>) -> DidMerge {
        egg::merge_max(known, other)
    }

    fn modify(egraph: &mut EGraph<Chain, Self>, class: Id) {
        if let Some(constant) = egraph[class].data.clone() {
            let node = egraph.analysis.node(&constant);
            let folded = egraph.add(node);
            egraph.union(class, folded);
        }
    }
}

type Rule = Rewrite<Chain, Leaves>;

/// Sound only where no formula sees the state between two assignments.
pub static OVERWRITE: LazyLock<Rule> = LazyLock::new(
    || rewrite!("overwrite"; "(seq (set ?x ?i) (seq (set ?x ?j) ?rest))" => "(seq (set ?x ?j) ?rest)"),
);

#[rustfmt::skip]
pub static RULES: LazyLock<Vec<Rule>> = LazyLock::new(|| vec![
    rewrite!("assume-true"; "(seq (assume ?i true) ?rest)" => "?rest"),
    rewrite!("assume-false"; "(seq (assume ?i false) ?rest)" => "(seq (assume ?i false) end)"),
    rewrite!("assume-again"; "(seq (assume ?i ?p) (seq (assume ?j ?p) ?rest))" => "(seq (assume ?i ?p) ?rest)"),
    rewrite!("check-true"; "(seq (check ?i true) ?rest)" => "?rest"),
    rewrite!("check-assumed"; "(seq (assume ?i ?p) (seq (check ?j ?p) ?rest))" => "(seq (assume ?i ?p) ?rest)"),
    rewrite!("not-not"; "(not (not ?p))" => "?p"),
    rewrite!("and-swap"; "(and ?p ?q)" => "(and ?q ?p)"),
    rewrite!("or-swap"; "(or ?p ?q)" => "(or ?q ?p)"),
    rewrite!("and-absorb"; "(and ?p (or ?p ?q))" => "?p"),
    rewrite!("or-absorb"; "(or ?p (and ?p ?q))" => "?p"),
    rewrite!("or-factor"; "(or (and ?p ?q) (and ?p ?r))" => "(and ?p (or ?q ?r))"),
    rewrite!("or-middle"; "(or ?p (not ?p))" => "true"),
    rewrite!("and-true"; "(and ?p true)" => "?p"),
    rewrite!("ite-same"; "(ite ?c ?a ?a)" => "?a"),
    rewrite!("ite-bool"; "(ite ?c true false)" => "?c"),
    rewrite!("ite-then"; "(ite ?c (ite ?c ?a ?b) ?d)" => "(ite ?c ?a ?d)"),
    rewrite!("ite-else"; "(ite ?c ?a (ite ?c ?b ?d))" => "(ite ?c ?a ?d)"),
    rewrite!("ite-nested"; "(ite ?c (ite ?d ?a ?b) ?b)" => "(ite (and ?c ?d) ?a ?b)"),
    rewrite!("ite-plus"; "(+ (ite ?c ?a ?b) (ite ?c ?d ?e))" => "(ite ?c (+ ?a ?d) (+ ?b ?e))"),
    rewrite!("ite-equal"; "(= (ite ?c ?a ?b) ?d)" => "(ite ?c (= ?a ?d) (= ?b ?d))"),
    rewrite!("ite-at-most"; "(<= (ite ?c ?a ?b) ?d)" => "(ite ?c (<= ?a ?d) (<= ?b ?d))"),
    rewrite!("equal-self"; "(= ?a ?a)" => "true"),
    rewrite!("plus-swap"; "(+ ?a ?b)" => "(+ ?b ?a)"),
    rewrite!("times-swap"; "(* ?a ?b)" => "(* ?b ?a)"),
    rewrite!("times-factor"; "(+ (* ?a ?b) (* ?a ?c))" => "(* ?a (+ ?b ?c))"),
    rewrite!("remainder-again"; "(% (% ?a ?b) ?b)" => "(% ?a ?b)"),
    rewrite!("division"; "(+ (* ?b (/ ?a ?b)) (% ?a ?b))" => "?a"),
]);
