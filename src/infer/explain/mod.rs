//! Lemmas as users read them: in the language's syntax, with words in `⟨ ⟩` for what it cannot say.

mod arithmetic;
mod monitors;
mod names;
mod phrase;
#[cfg(test)]
mod tests;
mod tidy;

use std::sync::Arc;

use crate::checker::certificate::Lemma;
use crate::checker::system::{Condition, Point, System, Unit};
use crate::checker::term::{Op, Term, deep};
use crate::model::{Program, Type};
use crate::outcome::Inferred;
use crate::syntax::Source;
use phrase::{Level, Phrase};

/// Says the lemmas of one point.
#[derive(Clone, Copy)]
pub struct Speaker<'a> {
    program: &'a Program,
    source: &'a Source,
    point: &'a Point,
    /// The strings, by their numbers.
    texts: &'a [Arc<str>],
    /// The conditions of the point's system, and its index there.
    conditions: &'a [Condition],
    index: usize,
}

/// One entry for each conjunct of the lemmas of each point.
pub fn explain(
    (program, source): (&Program, &Source),
    unit: Unit<'_>,
    system: &System,
    lemmas: &[Vec<Lemma>],
) -> Vec<Inferred> {
    let whole = unit.contract.map_or(program.procedures[unit.procedure].span, |it| it.span);
    let mut all = Vec::new();
    for (index, (point, own)) in system.points.iter().zip(lemmas).enumerate() {
        let speaker = Speaker::of((program, source), system, index);
        let span = point.span.unwrap_or(whole);
        let path = names::statements(program, &point.name).into_iter().map(|stmt| stmt.span);
        let calls: Vec<usize> =
            path.filter(|call| *call != span).map(|call| source.line(call.start)).collect();
        for Phrase { text, .. } in speaker.conjuncts(own) {
            let inferred = Inferred { span, kind: point.kind, calls: calls.clone(), text };
            if !all.contains(&inferred) {
                all.push(inferred);
            }
        }
    }
    all
}

impl<'a> Speaker<'a> {
    pub fn of((program, source): (&'a Program, &'a Source), of: &'a System, index: usize) -> Self {
        let System { points, conditions, texts } = of;
        Speaker { program, source, point: &points[index], texts, conditions, index }
    }

    /// The lemmas as one expression. None if they say nothing, or what the language cannot.
    pub fn expression(self, lemmas: &[Lemma]) -> Option<String> {
        let conjuncts = self.conjuncts(lemmas);
        let is_plain = !conjuncts.is_empty() && conjuncts.iter().all(|it| !it.has_words);
        is_plain.then(|| Phrase::joined(conjuncts, " && ", Level::And).text)
    }

    /// Up to `count` conjuncts, those in the language first.
    pub fn plainest(self, lemmas: &[Lemma], count: usize) -> Vec<String> {
        let mut conjuncts = self.conjuncts(lemmas);
        conjuncts.sort_by_key(|it| it.has_words);
        conjuncts.into_iter().take(count).map(|it| it.text).collect()
    }

    fn conjuncts(self, lemmas: &[Lemma]) -> Vec<Phrase> {
        let whole = Term::all(lemmas.iter().map(|lemma| self.with_plain_names(&lemma.body)));
        let parts = tidy::flattened(&Op::And, [self.tidy(&whole, true)]);
        let parts = parts.iter().filter(|part| !tidy::is_tautology(part));
        parts.map(|part| self.quantified(part)).collect()
    }

    fn quantified(self, body: &Term) -> Phrase {
        let keys = names::arbitrary_keys(body);
        let said = match body.is(false) {
            true => Phrase::words("no run gets here"),
            false => self.term(body),
        };
        if keys.is_empty() {
            return said;
        }
        let binder = |&(index, ty): &(usize, Type)| match ty {
            Type::Int => self.key_name(index),
            _ => format!("{}: {ty}", self.key_name(index)),
        };
        let binders: Vec<String> = keys.iter().map(binder).collect();
        said.around(Level::Quantifier, |body| format!("forall {}. {body}", binders.join(", ")))
    }

    fn term(self, term: &Term) -> Phrase {
        deep(|| if term.ty == Type::Bool { self.truth(term) } else { self.value(term) })
    }

    fn truth(self, term: &Term) -> Phrase {
        if let Some(said) = self.monitor_test(term) {
            return said;
        }
        let terms = |parts: &[Term]| parts.iter().map(|part| self.term(part)).collect::<Vec<_>>();
        let (is_positive, inner) =
            if term.op == Op::Not { (false, &term.args[0]) } else { (true, term) };
        match &inner.op {
            Op::Equal if inner.args[0].ty == Type::Bool => {
                let relation = if is_positive { " == " } else { " != " };
                Phrase::joined(terms(&inner.args), relation, Level::Comparison)
            }
            Op::Equal | Op::AtMost => self.comparison(inner, is_positive),
            _ if !is_positive => self.term(inner).negated(),
            Op::Truth(truth) => Phrase::atom(truth.to_string()),
            Op::And => Phrase::joined(terms(&term.args), " && ", Level::And),
            Op::Or => self.implication(&term.args),
            Op::Ite => self.term(&self.tidy(term, true)),
            _ => self.name(term),
        }
    }

    /// A disjunction, whose denials become premises.
    fn implication(self, parts: &[Term]) -> Phrase {
        let (mut denials, mut claims): (Vec<&Term>, Vec<&Term>) =
            parts.iter().partition(|part| self.is_denial(part));
        if claims.is_empty() {
            claims.extend(denials.pop());
        }
        let claim =
            Phrase::joined(claims.iter().map(|it| self.term(it)).collect(), " || ", Level::Or);
        if denials.is_empty() {
            return claim;
        }
        let premises = denials.iter().map(|it| self.term(&self.tidy(it, false))).collect();
        let premise = Phrase::joined(premises, " && ", Level::And);
        Phrase::joined(vec![premise, claim], " ==> ", Level::Implies)
    }

    fn is_denial(self, term: &Term) -> bool {
        match self.monitor_test(term) {
            Some(said) => said.level == Level::Prefix,
            None => term.op == Op::Not || self.says_there_is_no_task(term),
        }
    }
}
