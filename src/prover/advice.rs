//! Whose contract let a countermodel happen.

use super::imitation;
use super::session::Session;
use crate::calculus::Aspect;
use crate::decide::Refutation;
use crate::history::{Entry, Origin, Target};
use crate::logic::Formula;
use crate::model::{Head, ProcId};
use crate::term::Term;
use crate::tuning::TUNING;
use crate::update::{Goal, Obligation};

const SHOWN: usize = 3;

/// One stretch of assumed behaviour in a countermodel.
struct Suspect<'a> {
    origin: Origin,
    /// The values that it was free to choose.
    open: &'a [Term],
    has_events: bool,
    /// The position of its entry in the history.
    at: usize,
}

/// How likely a remedy is to help. The likeliest sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Likely,
    Plausible,
    Possible,
    Remote,
}

struct Remedy {
    rank: Rank,
    text: String,
    /// For a callee's clause: the stretch, and what the clause could say of it.
    concerns: Option<(usize, Vec<Aspect>)>,
}

/// The clauses to strengthen, likeliest first. Suspects that cannot matter are left out, unless all
/// are such. A callee's clause is never named for something that its body does too. Also says
/// whether a trace goal has failed, and not most likely for want of an `ensures`.
pub fn what_to_strengthen(
    session: &Session,
    found: &Refutation,
    entries: &[(&Entry, &[Term])],
) -> (Vec<String>, bool) {
    let (mut suspects, mut is_inside, mut condition): (Vec<Suspect<'_>>, bool, &[Term]) =
        (Vec::new(), false, &[]);
    for (at, &(entry, open)) in entries.iter().enumerate() {
        match entry {
            Entry::Enter(origin) | Entry::Values(origin @ Origin::Loop(_), _) => {
                suspects.push(Suspect { origin: *origin, open, has_events: false, at });
                is_inside = matches!(entry, Entry::Enter(_));
            }
            Entry::Leave => is_inside = false,
            Entry::Step(Target::Event(Head::Event(_)), _) if is_inside => {
                suspects.last_mut().into_iter().for_each(|suspect| suspect.has_events = true);
            }
            Entry::Site(_) => condition = open,
            _ => {}
        }
    }
    let obligation = &found.obligation;
    let goal_terms = obligation.goal.formula().into_iter().flat_map(Formula::terms);
    let read = Term::symbols(condition.iter().chain(goal_terms));
    let mut ranked: Vec<Remedy> =
        suspects.iter().rev().flat_map(|it| it.remedies(session, obligation, &read)).collect();
    ranked.sort_by_key(|remedy| remedy.rank);
    let (mut advice, mut worst, mut examined) = (Vec::new(), Rank::Remote, 0);
    let mut blames_the_trace = obligation.goal.formula().is_some();
    for Remedy { rank, text, concerns } in ranked {
        let is_on_values =
            concerns.iter().flat_map(|it| &it.1).any(|aspect| matches!(aspect, Aspect::Values));
        if rank > worst || advice.len() == SHOWN || advice.contains(&text) {
            continue;
        }
        let is_cleared = concerns.is_some_and(|(at, aspects)| {
            examined += aspects.len();
            examined > TUNING.imitations
                || aspects
                    .into_iter()
                    .all(|aspect| imitation::is_real(session, found, entries, at, aspect))
        });
        if !is_cleared {
            worst = worst.min(rank.max(Rank::Plausible));
            blames_the_trace &= !(advice.is_empty() && is_on_values);
            advice.push(text);
        }
    }
    (advice, blames_the_trace)
}

pub fn strengthen_callee(clause: &str, callee: &str) -> String {
    format!("strengthen the `{clause}` of `{callee}`: a caller knows only what the contract says")
}

impl Suspect<'_> {
    /// `read` holds the symbols in the condition or goal that failed.
    fn remedies(&self, session: &Session, failed: &Obligation, read: &[&Term]) -> Vec<Remedy> {
        let (goal, plain) = (&failed.goal, |rank, text| Remedy { rank, text, concerns: None });
        let name = |procedure: ProcId| &session.program.procedures[procedure].name;
        let by_values = match goal.formula() {
            _ if self.open.is_empty() => Rank::Remote,
            None if self.open.iter().any(|value| read.contains(&value)) => Rank::Likely,
            Some(formula) if formula.reads_state() => Rank::Plausible,
            _ => Rank::Possible,
        };
        match self.origin {
            Origin::Future(procedure) => {
                vec![plain(
                    Rank::Likely,
                    format!(
                        "strengthen the `after` of `{}`, to hand this debt on to its callers",
                        name(procedure)
                    ),
                )]
            }
            Origin::Loop(span) => {
                let line = session.source.line(span.start);
                let rounds = match goal.formula() {
                    None => "",
                    Some(_) => {
                        "; no invariant says which rounds have run, but the contract of a recursive procedure can"
                    }
                };
                vec![plain(
                    by_values,
                    format!("strengthen the invariant of the loop on line {line}{rounds}"),
                )]
            }
            Origin::Past(procedure) => {
                let reads_past = matches!(goal, Goal::Prefix(_)) || !failed.probes.is_empty();
                let by_trace = if reads_past { Rank::Plausible } else { Rank::Remote };
                let remedy = |clause: &str, what: &str| {
                    format!(
                        "strengthen the `{clause}` of `{}`, to rule out {what}",
                        name(procedure)
                    )
                };
                vec![
                    plain(by_trace, remedy("before", "this past")),
                    plain(by_values.max(Rank::Plausible), remedy("requires", "these values")),
                ]
            }
            Origin::Callee(procedure) => {
                let frame = &session.program.procedures[procedure].frame;
                let named = goal.formula().into_iter().flat_map(Formula::patterns).any(|pattern| {
                    match pattern.head {
                        Head::Event(event) => frame.events.contains(&event),
                        Head::Control(_, target) => target.is_none_or(|target| {
                            target == procedure || frame.calls.contains(&target)
                        }),
                    }
                });
                let by_trace = match goal.formula() {
                    None if failed.probes.is_empty() => Rank::Remote,
                    None => Rank::Plausible,
                    Some(_) if self.has_events => Rank::Likely,
                    Some(formula)
                        if named || (formula.reads_state() && !frame.assigns.is_empty()) =>
                    {
                        Rank::Plausible
                    }
                    Some(_) => Rank::Possible,
                };
                let remedy = |rank, clause: &str, aspect| Remedy {
                    rank,
                    text: strengthen_callee(clause, name(procedure)),
                    concerns: Some((self.at, aspect)),
                };
                // With `past(…)`, an `ensures` can speak of the steps too.
                let steps = (!failed.probes.is_empty()).then(|| seen_by(goal));
                let values = (!self.open.is_empty()).then_some(Aspect::Values);
                let ensures =
                    remedy(by_values, "ensures", values.into_iter().chain(steps).collect());
                vec![ensures, remedy(by_trace, "during", vec![seen_by(goal)])]
            }
            Origin::Compared(_) => Vec::new(),
        }
    }
}

/// The steps that a goal can tell apart.
fn seen_by(goal: &Goal) -> Aspect {
    let formula = goal.formula().cloned().unwrap_or_else(Formula::anything);
    let counts = formula.single_steps() > 0;
    let names_controls = formula.patterns().any(|it| matches!(it.head, Head::Control(..)));
    Aspect::Steps { assignments: counts || formula.reads_state(), controls: names_controls }
}
