//! Reads a countermodel off a history.

use std::collections::BTreeSet;

use super::session::Session;
use super::{advice, wording};
use crate::decide::Refutation;
use crate::history::{Entry, Origin, Target};
use crate::model::{Control, Head, Value, call_text};
use crate::outcome::{Counterexample, LineKind, TraceLine};
use crate::semantics::{CheckKind, entry_text};
use crate::syntax::Span;
use crate::term::{Op, Sort, Term};

struct Reader<'a> {
    session: &'a Session,
    refutation: &'a Refutation,
    found: Counterexample,
    depth: usize,
    /// The first lines of the calls that have started and are not popped.
    calls: Vec<usize>,
    /// The lines of the last call or event that was finished.
    last_finished: Option<(usize, usize)>,
    inside: Option<Origin>,
}

/// None if the obligation is no check.
pub fn explain(session: &Session, refutation: &Refutation) -> Option<Counterexample> {
    let (broken, model) = (refutation.obligation.check()?.clone(), &refutation.model);
    let found = Counterexample {
        narration: Default::default(),
        broken,
        inputs: Vec::new(),
        schedule: Vec::new(),
        trace: Vec::new(),
        fault: None,
        focus: None,
        advice: Vec::new(),
        blames_the_trace: false,
        fixes: Vec::new(),
        witness: None,
    };
    let mut reader = Reader {
        session,
        refutation,
        found,
        depth: 0,
        calls: Vec::new(),
        last_finished: None,
        inside: None,
    };
    let values =
        |terms: &[Term]| terms.iter().map(|term| model.value(term)).collect::<Vec<Value>>();
    let entries = refutation.history.entries(|condition| model.holds(condition));
    (reader.found.advice, reader.found.blames_the_trace) =
        advice::what_to_strengthen(session, refutation, &entries);
    for (entry, terms) in entries {
        reader.read(entry, terms);
    }
    for term in Term::subterms([&refutation.failure], |_| true) {
        if let Some(Op::Apply(name, _)) = term.op()
            && !term.is_open()
            && session.is_function(name)
        {
            let applied = (call_text(name, &values(term.args())), model.value(term).to_string());
            reader
                .found
                .inputs
                .extend(Some(applied).filter(|applied| !reader.found.inputs.contains(applied)));
        }
    }
    Some(reader.finish())
}

impl Reader<'_> {
    fn read(&mut self, entry: &Entry, terms: &[Term]) {
        let model = &self.refutation.model;
        let values = || terms.iter().map(|term| model.value(term)).collect::<Vec<Value>>();
        match entry {
            Entry::Nothing
            | Entry::First(_)
            | Entry::Called(..)
            | Entry::Scope(_)
            | Entry::Granted(_) => {}
            Entry::Step(target, span) => self.step(*target, &values(), *span),
            Entry::Input(name) | Entry::Parameter(name) => {
                self.found.inputs.push((name.to_string(), values()[0].to_string()))
            }
            Entry::Pick(procedure) => {
                let name = &self.session.program.procedures[*procedure].name;
                self.found.schedule.push(call_text(name, &values()[..terms.len() - 1]));
            }
            Entry::Enter(origin) => self.inside = Some(*origin),
            Entry::Leave => {
                let is_empty = self.found.trace.last().is_some_and(|line| line.assumed.is_none());
                if let Some(origin @ Origin::Callee(_)) = self.inside.take().filter(|_| is_empty) {
                    self.line(LineKind::Remark, "no step".to_owned(), None, Some(origin));
                }
            }
            Entry::Values(origin, names) => {
                let named = names.iter().zip(terms);
                let pairs: Vec<String> =
                    named.flat_map(|((name, _), term)| self.equations(name, term)).collect();
                let span = if let Origin::Loop(span) = origin { Some(*span) } else { None };
                let when =
                    if span.is_some() { "after any number of rounds:" } else { "it ends with" };
                if !pairs.is_empty() {
                    self.line(
                        LineKind::Remark,
                        format!("{when} {}", pairs.join(", ")),
                        span,
                        Some(*origin),
                    );
                }
            }
            Entry::Site(span) => {
                self.found.broken.site = *span;
                self.found.focus =
                    self.last_finished.filter(|_| self.found.broken.kind == CheckKind::After);
            }
        }
    }

    /// The value of a variable. Of a map, only the entries on which the failure rests outside
    /// quantifiers, which include those for which a `forall` fails.
    fn equations(&self, name: &str, term: &Term) -> Vec<String> {
        let Refutation { model, failure, .. } = self.refutation;
        if !matches!(term.sort(), Sort::Map(_)) {
            return vec![format!("{name} == {}", model.value(term))];
        }
        let keys: BTreeSet<Vec<Value>> = (model.reads(failure).into_iter())
            .filter(|read| read.args()[0].sort() == term.sort())
            .map(|read| read.args()[1..].iter().map(|key| model.value(key)).collect())
            .collect();
        let equation = |keys: &Vec<Value>| {
            let entry = term.select(&keys.iter().map(Term::from).collect::<Vec<Term>>());
            format!("{} == {}", entry_text(name, keys), model.value(&entry))
        };
        keys.iter().map(equation).collect()
    }

    fn step(&mut self, target: Target, values: &[Value], span: Option<Span>) {
        let kind = match target {
            Target::Global(_) => LineKind::Assignment,
            Target::Event(Head::Event(_)) => LineKind::Event,
            Target::Event(Head::Control(control, _)) => control.into(),
        };
        let terms: Vec<Term> = values.iter().map(Term::from).collect();
        let text = target.show(
            &self.session.program,
            &terms,
            "=",
            self.session.calculus().survey.numbers_calls,
        );
        let index = self.found.trace.len();
        if self.inside.is_some() {
            return self.line(kind, text, span, self.inside);
        }
        let first = if kind == LineKind::Pop { self.calls.pop() } else { None };
        self.last_finished = Some((first.unwrap_or(index), index));
        self.depth = self.calls.len();
        self.line(kind, text, span, None);
        if let Target::Event(Head::Control(Control::Start, _)) = target {
            self.calls.push(index);
            self.depth += 1;
        }
    }

    fn line(&mut self, kind: LineKind, text: String, span: Option<Span>, origin: Option<Origin>) {
        let assumed = origin.map(|origin| match origin {
            Origin::Past(procedure) => {
                format!("a past that the callers of {} may leave", self.name(procedure))
            }
            Origin::Callee(procedure) => format!("by the contract of {}", self.name(procedure)),
            Origin::Future(procedure) => {
                format!("a future that the callers of {} may give", self.name(procedure))
            }
            Origin::Loop(_) => "any values that meet the invariant".to_owned(),
            Origin::Compared(_) => origin.name(&self.session.program),
        });
        self.found.trace.push(TraceLine {
            kind,
            text,
            depth: self.depth,
            span,
            assumed,
            task: None,
        });
    }

    fn name(&self, procedure: usize) -> &str {
        &self.session.program.procedures[procedure].name
    }

    /// Adds the line at fault: what was about to happen.
    fn finish(mut self) -> Counterexample {
        let (check, fault) = (self.found.broken.clone(), self.found.trace.len());
        let span = check.site.or(check.clause);
        let mut text =
            span.map_or(String::new(), |span| wording::excerpt(&self.session.source, span));
        match check.kind {
            CheckKind::After => text = "the run ends".to_owned(),
            CheckKind::During | CheckKind::Ensures => {
                text = "the call ends".to_owned();
                self.found.focus = self.calls.last().map(|&start| (start, fault));
            }
            CheckKind::Before | CheckKind::Requires | CheckKind::Applies => {
                text = if check.site.is_some() { text } else { "the call begins".to_owned() };
                self.found.focus = Some((fault, fault));
            }
            CheckKind::Assert | CheckKind::Invariant | CheckKind::Deadlock => {}
        }
        self.line(LineKind::Remark, text, span.filter(|_| check.kind != CheckKind::After), None);
        Counterexample { fault: Some(fault), ..self.found }
    }
}
