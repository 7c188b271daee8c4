//! Boolean connectives, equality and choice.

use super::{Op, Sort, Term};
use crate::tuning::TUNING;

impl Term {
    pub fn not(&self) -> Term {
        match (self, self.op()) {
            (Term::Bool(truth), _) => Term::Bool(!truth),
            (_, Some(Op::Not)) => self.args()[0].clone(),
            _ => Term::raw(Op::Not, vec![self.clone()], Sort::Bool),
        }
    }

    pub fn and(&self, other: &Term) -> Term {
        match (self, other) {
            (Term::Bool(true), only) | (only, Term::Bool(true)) => only.clone(),
            _ => Term::all([self.clone(), other.clone()]),
        }
    }

    pub fn or(&self, other: &Term) -> Term {
        match (self, other) {
            (Term::Bool(false), only) | (only, Term::Bool(false)) => only.clone(),
            _ => Term::any([self.clone(), other.clone()]),
        }
    }

    pub fn implies(&self, other: &Term) -> Term {
        self.not().or(other)
    }

    pub fn all(parts: impl IntoIterator<Item = Term>) -> Term {
        connect(Op::And, true, parts)
    }

    pub fn any(parts: impl IntoIterator<Item = Term>) -> Term {
        connect(Op::Or, false, parts)
    }

    pub fn ite(&self, then: &Term, otherwise: &Term) -> Term {
        if self.is_true() || then == otherwise {
            return then.clone();
        }
        if self.is_false() {
            return otherwise.clone();
        }
        if let Some(Op::Not) = self.op() {
            return self.args()[0].ite(otherwise, then);
        }
        match (then, otherwise) {
            (Term::Bool(true), _) => self.or(otherwise),
            (Term::Bool(false), _) => self.not().and(otherwise),
            (_, Term::Bool(true)) => self.implies(then),
            (_, Term::Bool(false)) => self.and(then),
            _ if then.sort() == Sort::Int => self.integer_ite(then, otherwise),
            _ => self.plain_ite(then.clone(), otherwise.clone()),
        }
    }

    pub(super) fn plain_ite(&self, then: Term, otherwise: Term) -> Term {
        let sort = then.sort();
        Term::raw(Op::Ite, vec![self.clone(), then, otherwise], sort)
    }

    pub fn equals(&self, other: &Term) -> Term {
        if self == other {
            return Term::TRUE;
        }
        if self.is_literal() && other.is_literal() {
            return Term::FALSE;
        }
        match (self, other) {
            (Term::Bool(true), only) | (only, Term::Bool(true)) => only.clone(),
            (Term::Bool(false), only) | (only, Term::Bool(false)) => only.not(),
            _ if self.sort() == Sort::Int => self.integer_equals(other),
            _ => self.plain_equals(other),
        }
    }

    pub(super) fn plain_equals(&self, other: &Term) -> Term {
        for (choice, literal) in [(self, other), (other, self)] {
            if let (Some(Op::Ite), [condition, then, otherwise]) = (choice.op(), choice.args())
                && [then, otherwise, literal].iter().all(|term| term.is_literal())
            {
                return condition.ite(&then.equals(literal), &otherwise.equals(literal));
            }
        }
        // A literal goes to the right.
        let mut sides = vec![self.clone(), other.clone()];
        sides.sort_by_key(|side| (side.is_literal(), side.fingerprint()));
        Term::raw(Op::Equal, sides, Sort::Bool)
    }

    /// Whether this is an equation, or a Boolean symbol or its negation.
    pub fn is_equation(&self) -> bool {
        self.op() == Some(&Op::Equal) || self.as_literal().0.as_symbol().is_some()
    }

    /// The term without its negation, and whether it had none.
    pub fn as_literal(&self) -> (&Term, bool) {
        match self.op() {
            Some(Op::Not) => (&self.args()[0], false),
            _ => (self, true),
        }
    }

    /// Terms whose conjunction this is, each once.
    pub fn conjuncts(&self) -> Vec<Term> {
        let mut seen = rustc_hash::FxHashSet::default();
        let (mut found, mut todo) = (Vec::new(), vec![self.clone()]);
        while let Some(term) = todo.pop() {
            if term.is_true() || !seen.insert(term.fingerprint()) {
                continue;
            }
            let (atom, positive) = term.as_literal();
            match (atom.op(), positive) {
                (Some(Op::And), true) => todo.extend(atom.args().iter().cloned()),
                (Some(Op::Or), false) => todo.extend(atom.args().iter().map(Term::not)),
                _ => found.push(term),
            }
        }
        found
    }
}

fn connect(op: Op, neutral: bool, parts: impl IntoIterator<Item = Term>) -> Term {
    let mut operands: Vec<Term> = Vec::new();
    for part in parts {
        match &part {
            Term::Bool(truth) if *truth == neutral => {}
            Term::Bool(_) => return part,
            Term::Node(node) if node.op == op && node.args.len() <= TUNING.flat_operands => {
                operands.extend(node.args.iter().cloned());
            }
            _ => operands.push(part),
        }
    }
    operands.sort_unstable();
    operands.dedup();
    let present = |term: &Term| operands.binary_search(term).is_ok();
    let contradicted = operands.iter().any(|operand| match operand.as_literal() {
        (atom, false) if atom.op() == Some(&op) => atom.args().iter().all(present),
        (atom, false) => present(atom),
        _ => false,
    });
    match operands.len() {
        _ if contradicted => Term::Bool(!neutral),
        0 => Term::Bool(neutral),
        1 => operands.swap_remove(0),
        _ => Term::raw(op, operands, Sort::Bool),
    }
}
