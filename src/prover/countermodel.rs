//! Reads a countermodel off a history, and says whose contract let it happen.

use super::session::Session;
use super::wording;
use crate::decide::Refutation;
use crate::history::{Entry, Origin, Target};
use crate::model::{Control, Head, Value, call_text};
use crate::outcome::{Counterexample, LineKind, TraceLine};
use crate::semantics::{Check, CheckKind};
use crate::syntax::Span;
use crate::term::{Op, Term};
use crate::update::Judgment;

const ADVICE_SHOWN: usize = 3;

struct Reader<'a> {
    session: &'a Session,
    found: Counterexample,
    depth: usize,
    /// The first lines of the calls that have started and are not popped.
    calls: Vec<usize>,
    /// The lines of the last call or event that was finished.
    last_finished: Option<(usize, usize)>,
    inside: Option<Origin>,
    /// Whose behaviour was assumed, in order, and whether it showed in a step or a value.
    origins: Vec<(Origin, bool)>,
}

/// None if the obligation is no check.
pub fn explain(
    session: &Session,
    judgment: &Judgment,
    refutation: &Refutation,
) -> Option<Counterexample> {
    let (broken, model) =
        (judgment.obligations[refutation.obligation].check()?.clone(), &refutation.model);
    let found = Counterexample {
        broken,
        inputs: Vec::new(),
        schedule: Vec::new(),
        trace: Vec::new(),
        fault: None,
        focus: None,
        advice: Vec::new(),
        witness: None,
    };
    let mut reader = Reader {
        session,
        found,
        depth: 0,
        calls: Vec::new(),
        last_finished: None,
        inside: None,
        origins: Vec::new(),
    };
    let values =
        |terms: &[Term]| terms.iter().map(|term| model.value(term)).collect::<Vec<Value>>();
    for (entry, terms) in refutation.history.entries(|condition| model.holds(condition)) {
        reader.read(entry, &values(terms));
    }
    for term in Term::subterms([&refutation.failure], |_| true) {
        if let Some(Op::Apply(name, _)) = term.op()
            && session.program.functions.iter().any(|function| function.name == **name)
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
    fn read(&mut self, entry: &Entry, values: &[Value]) {
        match entry {
            Entry::Nothing | Entry::Judged => {}
            Entry::Step(target, span) => self.step(*target, values, *span),
            Entry::Input(name) | Entry::Parameter(name) => {
                self.found.inputs.push((name.to_string(), values[0].to_string()))
            }
            Entry::Pick(procedure) => {
                let name = &self.session.program.procedures[*procedure].name;
                self.found.schedule.push(call_text(name, &values[..values.len() - 1]));
            }
            Entry::Enter(origin) => {
                self.inside = Some(*origin);
                self.origins.push((*origin, false));
            }
            Entry::Leave => self.inside = None,
            Entry::Values(origin, names) => {
                let pairs: Vec<String> = names
                    .iter()
                    .zip(values)
                    .map(|(name, value)| format!("{name} == {value}"))
                    .collect();
                let span = if let Origin::Loop(span) = origin { Some(*span) } else { None };
                self.origins.extend(span.map(|_| (*origin, true)));
                if !pairs.is_empty() {
                    self.line(
                        LineKind::Remark,
                        format!("here {}", pairs.join(", ")),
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
            if let Some((_, showed)) = self.origins.last_mut() {
                *showed |= matches!(kind, LineKind::Assignment | LineKind::Event);
            }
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
            Origin::Loop(_) => "by the loop's invariant".to_owned(),
            Origin::Compared(CheckKind::Before) => "the past".to_owned(),
            Origin::Compared(CheckKind::After) => "the future".to_owned(),
            Origin::Compared(_) => "the call".to_owned(),
        });
        self.found.trace.push(TraceLine { kind, text, depth: self.depth, span, assumed });
    }

    fn name(&self, procedure: usize) -> &str {
        &self.session.program.procedures[procedure].name
    }

    fn finish(mut self) -> Counterexample {
        let (check, fault) = (self.found.broken.clone(), self.found.trace.len());
        let text = match check.kind {
            CheckKind::After => format!("the run ends, and {} is not met", wording::check(&check)),
            CheckKind::Applies => format!("no contract of `{}` applies", check.owner),
            _ => format!("{} fails", wording::check(&check)),
        };
        self.line(LineKind::Remark, text.replace('`', ""), check.site.or(check.clause), None);
        self.found.fault = Some(fault);
        match check.kind {
            CheckKind::During | CheckKind::Ensures => {
                self.found.focus = self.calls.last().map(|&start| (start, fault))
            }
            CheckKind::Before | CheckKind::Requires | CheckKind::Applies => {
                self.found.focus = Some((fault, fault))
            }
            _ => {}
        }
        self.found.advice = self.advice(&check);
        self.found
    }

    /// The latest origin that showed in the trace is the likeliest. A debt is the future's to pay.
    fn advice(&self, check: &Check) -> Vec<String> {
        let is_of_states =
            !matches!(check.kind, CheckKind::Before | CheckKind::During | CheckKind::After);
        let mut origins: Vec<(Origin, bool)> = self.origins.iter().rev().copied().collect();
        origins.sort_by_key(|(origin, showed)| match origin {
            Origin::Future(_) => 0,
            Origin::Loop(_) if !is_of_states => 3,
            _ if *showed => 1,
            Origin::Past(_) if matches!(check.kind, CheckKind::Before | CheckKind::Requires) => 2,
            Origin::Callee(_) => 3,
            _ => 4,
        });
        let (past, call) =
            if is_of_states { ("requires", "ensures") } else { ("before", "during") };
        let mut advice: Vec<String> = Vec::new();
        for (origin, _) in origins {
            let text = match origin {
                Origin::Past(procedure) => format!(
                    "strengthen the `{past}` of `{}`, to rule out this past",
                    self.name(procedure)
                ),
                Origin::Callee(procedure) => format!(
                    "strengthen the `{call}` of `{}`: a caller knows only what the contract says",
                    self.name(procedure)
                ),
                Origin::Future(procedure) => format!(
                    "strengthen the `after` of `{}`, to hand this debt on to its callers",
                    self.name(procedure)
                ),
                Origin::Loop(span) => format!(
                    "strengthen the invariant of the loop on line {}",
                    self.session.source.line(span.start)
                ),
                Origin::Compared(_) => continue,
            };
            if !advice.contains(&text) && advice.len() < ADVICE_SHOWN {
                advice.push(text);
            }
        }
        advice
    }
}
