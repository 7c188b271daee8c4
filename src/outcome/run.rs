//! A run of the interpreter in the user's own names.

use rustc_hash::FxHashMap;

use super::{Counterexample, LineKind, Narration, TraceLine};
use crate::model::{Control, Program, call_text};
use crate::semantics::{Ending, Run, Scheduler, StepKind, entry_text};

/// One line for each step, and a remark after them if an `assert` or `invariant` failed or the
/// run deadlocked. Under the event loop, each task has its own depth.
pub fn trace_lines(program: &Program, run: &Run) -> Vec<TraceLine> {
    let has_tasks = run.scheduler == Scheduler::Cooperative;
    let mut lines = Vec::with_capacity(run.steps.len() + 1);
    let mut depths = FxHashMap::<usize, usize>::default();
    for step in &run.steps {
        let (kind, text) = describe(program, &step.kind);
        let depth = depths.entry(step.task).or_default();
        *depth -= usize::from(kind == LineKind::Pop);
        let task = has_tasks.then_some(step.task);
        lines.push(TraceLine { task, ..TraceLine::new(kind, text, *depth, step.span) });
        *depth += usize::from(kind == LineKind::Start);
    }
    if let Ending::Broken(broken) = &run.ending
        && broken.fault.is_none()
    {
        // The other checks are judged between two turns.
        let is_in_task = broken.blocked.is_empty() && !broken.check.owner.is_empty();
        let task = run.steps.last().filter(|_| is_in_task).map(|step| step.task);
        let (text, depth) = (broken.check.kind.keyword(), task.map_or(0, |task| depths[&task]));
        let remark = TraceLine::new(LineKind::Remark, text.to_owned(), depth, broken.check.clause);
        lines.push(TraceLine { task: task.filter(|_| has_tasks), ..remark });
    }
    lines
}

fn describe(program: &Program, step: &StepKind) -> (LineKind, String) {
    match step {
        StepKind::Assignment(global, value) => {
            (LineKind::Assignment, format!("{} = {value}", program.globals[*global].name))
        }
        StepKind::Store(map, keys, value) => {
            let entry = entry_text(&program.globals[*map].name, keys);
            (LineKind::Assignment, format!("{entry} = {value}"))
        }
        StepKind::Event(event, args) => {
            (LineKind::Event, call_text(&program.events[*event].name, args))
        }
        StepKind::Control(control, procedure, number) => {
            let kind = LineKind::from(*control);
            (kind, format!("{}({}, {number})", control.name(), program.procedures[*procedure].name))
        }
    }
}

impl From<Control> for LineKind {
    fn from(control: Control) -> LineKind {
        match control {
            Control::Invoc => LineKind::Invoc,
            Control::Start => LineKind::Start,
            Control::Ret => LineKind::Ret,
            Control::Pop => LineKind::Pop,
            Control::Suspend => LineKind::Suspend,
            Control::Resume => LineKind::Resume,
        }
    }
}

impl Counterexample {
    /// None unless the run breaks a check.
    pub fn of_run(program: &Program, run: &Run) -> Option<Counterexample> {
        let Ending::Broken(broken) = &run.ending else { return None };
        let trace = trace_lines(program, run);
        Some(Counterexample {
            broken: broken.check.clone(),
            inputs: inputs(program, run),
            schedule: schedule(program, run),
            narration: Narration::of(program, run, &trace),
            trace,
            fault: broken.fault.or(Some(run.steps.len())),
            focus: broken.focus,
            advice: Vec::new(),
            blames_the_trace: false,
            fixes: Vec::new(),
            witness: Some(run.witness(program)),
        })
    }
}

/// The pending calls in the order in which they ran; under the event loop, each turn's task.
pub fn schedule(program: &Program, run: &Run) -> Vec<String> {
    let picks = run.choices.picks.iter();
    picks.map(|call| call_text(&program.procedures[call.procedure].name, &call.args)).collect()
}

/// A name that comes again is numbered from its second time on.
pub fn inputs(program: &Program, run: &Run) -> Vec<(String, String)> {
    let mut times = FxHashMap::<String, usize>::default();
    let chosen = run.choices.inputs.iter().map(|input| {
        let name = input.name(program);
        let time = times.entry(name.clone()).or_default();
        *time += 1;
        (if *time == 1 { name } else { format!("{name} #{time}") }, input.value.to_string())
    });
    let applied = run.choices.functions.iter().map(|((function, args), value)| {
        (call_text(&program.functions[*function].name, args), value.to_string())
    });
    chosen.chain(applied).collect()
}
