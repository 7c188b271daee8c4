//! Rewrites long `else if` chains of integers, on which solvers take quadratic time or worse.
//!
//! `c ? 1 : d ? 2 : 3` becomes a new constant `v`, defined by `c ? v == 1 : d ? v == 2 : v == 3`.
//! Arithmetic then has one variable for the chain, not one for each link.

use rustc_hash::FxHashMap;

use super::problem::{Problem, range_lemma};
use crate::term::{Op, Sort, Term};
use crate::tuning::TUNING;

/// A formula that has the same models but for new constants, if the problem has a long chain.
pub fn without_long_chains(problem: &Problem) -> Option<Term> {
    let heads = heads_of_long_chains(problem)?;
    let (mut rewritten, mut facts) = (Vec::<Term>::new(), Vec::new());
    for term in &problem.terms {
        let mut args: Vec<Term> =
            term.args().iter().map(|arg| rewritten[problem.position(arg)].clone()).collect();
        let Some(&head) = heads.get(term) else {
            let changed = term.op().filter(|_| args != term.args());
            rewritten
                .push(changed.map_or(term.clone(), |op| Term::raw(op.clone(), args, term.sort())));
            continue;
        };
        let name = format!("choice {:x}", head.fingerprint());
        let value = Term::apply(name.into(), Vec::new(), Sort::Int);
        // A branch that is a link has become a formula already.
        for branch in args.iter_mut().filter(|branch| branch.sort() == Sort::Int) {
            *branch = Term::raw(Op::Equal, vec![value.clone(), branch.clone()], Sort::Bool);
        }
        let definition = Term::raw(Op::Ite, args, Sort::Bool);
        if term == head {
            let bounds = range_lemma(term).map(|(low, high)| within(&value, low, high));
            facts.extend(bounds.into_iter().chain([definition]));
            rewritten.push(value);
        } else {
            rewritten.push(definition);
        }
    }
    Some(Term::all(facts.into_iter().chain(rewritten.pop())))
}

pub fn within(number: &Term, low: i64, high: i64) -> Term {
    Term::Small(low).at_most(number).and(&number.at_most(&Term::Small(high)))
}

/// The outermost choice for each link of a long chain. A link is used by its chain alone.
fn heads_of_long_chains(problem: &Problem) -> Option<FxHashMap<&Term, &Term>> {
    let is_choice = |term: &&Term| term.op() == Some(&Op::Ite) && term.sort() == Sort::Int;
    let mut heads: FxHashMap<&Term, &Term> = FxHashMap::default();
    let mut lengths: FxHashMap<&Term, usize> = FxHashMap::default();
    for choice in problem.terms.iter().rev().filter(is_choice) {
        let head = *heads.entry(choice).or_insert(choice);
        *lengths.entry(head).or_default() += 1;
        let links = choice.args().iter().filter(|arg| is_choice(arg) && !problem.is_shared(arg));
        heads.extend(links.map(|link| (link, head)));
    }
    heads.retain(|_, head| lengths[head] >= TUNING.long_chain);
    (!heads.is_empty()).then_some(heads)
}
