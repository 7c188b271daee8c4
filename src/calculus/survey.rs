//! Facts about the whole program that every proof needs.

use std::sync::{Arc, OnceLock};

use crate::model::{Control, EventId, Head, ProcId, Program};
use crate::update::Alphabet;

pub struct Survey {
    /// Whether some pattern names a call's number. If none does, all calls have the number 0.
    pub numbers_calls: bool,
    pub spawns: bool,
    /// Every event of the program.
    pub everything: Arc<Alphabet>,
    /// Whether steps that suspend and resume exist for this program. A file that neither has the
    /// event loop nor names them keeps the meaning that it had without them.
    suspends: bool,
    frames: Vec<OnceLock<Arc<Alphabet>>>,
}

impl Survey {
    pub fn of(program: &Program) -> Survey {
        let mut suspends = program.event_loop.is_some();
        program.for_each_formula(&mut |formula| {
            for pattern in formula.patterns() {
                if let Head::Control(control, _) = pattern.head {
                    suspends |= is_suspension(control);
                }
            }
        });
        let everyone: Vec<ProcId> = (0..program.procedures.len()).collect();
        Survey {
            numbers_calls: program.numbers_calls(),
            spawns: program.procedures.iter().any(|procedure| procedure.frame.has_spawns()),
            everything: any_step_of(program, 0..program.events.len(), &everyone, suspends),
            suspends,
            frames: vec![OnceLock::new(); everyone.len()],
        }
    }

    /// These events, and every control event of these procedures.
    pub(super) fn among(
        &self,
        program: &Program,
        events: Vec<EventId>,
        procedures: &[ProcId],
    ) -> Arc<Alphabet> {
        any_step_of(program, events.into_iter(), procedures, self.suspends)
    }

    /// The events that a call of `procedure` may give between its `start` and its `pop`.
    pub fn frame(&self, program: &Program, procedure: ProcId) -> Arc<Alphabet> {
        let frame = program.procedures[procedure].frame.coarse();
        let named = |control: Control| match control {
            Control::Invoc => frame.spawns.iter().copied().collect(),
            Control::Start | Control::Pop => frame.calls.iter().copied().collect(),
            Control::Ret => frame.calls.union(&[procedure].into()).copied().collect(),
            Control::Suspend | Control::Resume => Vec::new(),
        };
        let build = || alphabet(program, frame.events.iter().copied(), named);
        self.frames[procedure].get_or_init(build).clone()
    }
}

fn is_suspension(control: Control) -> bool {
    matches!(control, Control::Suspend | Control::Resume)
}

fn any_step_of(
    program: &Program,
    events: impl Iterator<Item = EventId>,
    procedures: &[ProcId],
    suspends: bool,
) -> Arc<Alphabet> {
    alphabet(program, events, |control| match suspends || !is_suspension(control) {
        true => procedures.to_vec(),
        false => Vec::new(),
    })
}

fn alphabet(
    program: &Program,
    events: impl Iterator<Item = EventId>,
    named: impl Fn(Control) -> Vec<ProcId>,
) -> Arc<Alphabet> {
    let types =
        |event: EventId| program.events[event].params.iter().map(|param| param.ty).collect();
    Arc::new(Alphabet {
        events: events.map(|event| (event, types(event))).collect(),
        controls: Control::ALL.map(|control| (control, named(control))),
    })
}
