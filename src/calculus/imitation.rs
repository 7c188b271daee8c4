//! Whether a procedure's body can do what a countermodel has its contract do.

use std::collections::BTreeMap;

use super::Calculus;
use super::activation::Invocation;
use super::executor::Executor;
use super::reach::Reach;
use super::straight_line::claim;
use crate::history::Target;
use crate::logic::{Formula, Pattern};
use crate::model::{Control, GlobalId, Head, ProcId};
use crate::semantics::CheckKind;
use crate::term::{Identity, Sort, Term};
use crate::update::{Goal, Judgment, ObligationId};

/// One call of a countermodel. All its terms are values.
#[derive(Default)]
pub struct Behaviour {
    pub procedure: ProcId,
    pub args: Vec<Term>,
    /// The globals as it starts, but for those that have their initial value.
    pub entry: BTreeMap<GlobalId, Term>,
    pub steps: Vec<(Target, Vec<Term>)>,
    /// `thrown` and `result`.
    pub outcome: Vec<Term>,
    /// The values of uninterpreted functions, as equations.
    pub functions: Vec<Term>,
}

/// The part of a behaviour that is to be imitated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aspect {
    /// The outcome and the last state.
    Values,
    /// The declared events in order, and among them perhaps the other steps.
    Steps { assignments: bool, controls: bool },
}

impl Calculus<'_> {
    /// A judgment on the real runs of the body, and the claim in it that none imitates `behaviour`.
    pub fn imitation(self, behaviour: &Behaviour, aspect: Aspect) -> (Judgment, ObligationId) {
        let Behaviour { procedure, args, entry, steps, outcome, functions } = behaviour;
        let (calculus, callee) =
            (Calculus { real_runs: true, ..self }, &self.program.procedures[*procedure]);
        let mut reach = Reach::default().with_body(calculus, *procedure);
        reach.watched.extend(&callee.frame.assigns);
        let mut executor = Executor::new(calculus, reach);
        for (&global, value) in
            entry.iter().filter(|(global, _)| executor.reach.globals.contains(global))
        {
            executor.state.set(global, value.clone());
        }
        executor.assume(Term::all(functions.iter().cloned()));
        let mut binding = executor.bind(&[], args, None);
        let (from, claim) =
            (executor.provenance_of(&binding), claim(CheckKind::During, &callee.name, None));
        let mut exit = executor.state.clone();
        let call = Invocation {
            procedure: *procedure,
            args: args.clone(),
            number: Term::Small(0),
            span: None,
        };
        let site = match aspect {
            Aspect::Steps { assignments, controls } => {
                let own = [Control::Start, Control::Pop]
                    .map(|it| (Target::Event(Head::Control(it, None)), Vec::new()));
                let whole = [&own[..1], steps, &own[1..]].concat();
                let other = self.seen_as(&whole, assignments, controls).complement();
                let site = executor.oblige(&claim, Goal::Stretch, &other, &from).swap_remove(0);
                executor.inline(&call, &mut binding);
                executor.end_stretch(&site, &Term::TRUE);
                site.obligation
            }
            Aspect::Values => {
                executor.inline(&call, &mut binding);
                for (target, values) in steps {
                    if let Target::Global(global) = *target {
                        exit.set(global, exit[global].assigned(values));
                    }
                }
                let ends =
                    callee.frame.assigns.iter().map(|&it| executor.state[it].equals(&exit[it]));
                let own = [binding.outcome.thrown, binding.outcome.result];
                let same = Term::all(ends.chain([Term::all_equal(&own, outcome)]));
                executor.check(claim, same.not(), &from);
                executor.ledger.last()
            }
        };
        (executor.into_proof(&callee.name).judgment, site)
    }

    /// The traces that have these steps, if assignments or control events are left out of sight.
    fn seen_as(self, steps: &[(Target, Vec<Term>)], assignments: bool, controls: bool) -> Formula {
        let any_control =
            Control::ALL.map(|it| Formula::event(Pattern::any(Head::Control(it, None))));
        let unseen = any_control.into_iter().filter(|_| !controls);
        let gap = Formula::or(unseen.chain((!assignments).then(Formula::assignment))).star();
        let seen = steps.iter().filter_map(|(target, values)| match *target {
            Target::Global(global) => assignments.then(|| {
                let declared = &self.program.globals[global];
                let sort = Sort::of_global(global, declared);
                let now = Identity::Global(global).term(sort, declared.name.as_str());
                let (keys, value) = values.split_at(values.len() - 1);
                Formula::assignment().chop(&Formula::test(now.select(keys).equals(&value[0])))
            }),
            Target::Event(head @ Head::Control(..)) => {
                controls.then(|| Formula::event(Pattern::any(head)))
            }
            Target::Event(head) => Some(Formula::event(Pattern {
                head,
                args: values.iter().cloned().map(Some).collect(),
            })),
        });
        seen.rfold(gap.clone(), |rest, step| gap.chop(&step.chop(&rest)))
    }
}
