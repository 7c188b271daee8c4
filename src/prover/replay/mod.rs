//! Holds a countermodel to the interpreter's judge before it counts: its trace must meet every
//! clause that the proof has assumed, and break the one in question.
//!
//! The judge shares no code with the derivatives or the unrolling. It reads the clauses from the
//! program; the history gives it only the steps, and the values of the names.

mod clauses;
mod values;

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::calculus::waiting_count;
use crate::deadline::Deadline;
use crate::decide::Refutation;
use crate::history::{Entry, Grant, Origin, Owner};
use crate::model::{Contract, Expr, Frame, ProcId, Program, Type, Value};
use crate::semantics::{Examiner, Limit, Meter, Names, StepKind};
use crate::syntax::Span;
use crate::term::Term;
use crate::tuning::TUNING;
use values::Values;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ruling {
    Confirmed,
    Spurious,
    /// The judge has reached a limit, or no trace of its own can hold these values: a map that
    /// differs from its initial value at endlessly many keys, or a negative call number.
    Unjudged,
}

/// A replay ends early with the ruling that it has come to.
type Replayed<T> = Result<T, Ruling>;

impl From<Limit> for Ruling {
    fn from(_: Limit) -> Ruling {
        Ruling::Unjudged
    }
}

pub fn replay(program: &Program, found: &Refutation, deadline: Deadline) -> Ruling {
    let values = Values { program, model: &found.model, numbers_calls: program.numbers_calls() };
    let mut functions = values;
    let procedures = program.procedures.iter().enumerate();
    let contracts =
        procedures.flat_map(|(id, it)| it.contracts.iter().map(move |c| (c.span, (id, c))));
    let mut replay = Replay {
        values,
        judge: Examiner::new(program, &mut functions, Meter::new(TUNING.judging_work, deadline)),
        contracts: contracts.collect(),
        calls: FxHashMap::default(),
        subject: None,
        site: None,
        stretch: 0..0,
        callee: None,
    };
    replay.whole(found).err().unwrap_or(Ruling::Confirmed)
}

struct Replay<'a> {
    values: Values<'a>,
    judge: Examiner<'a>,
    contracts: FxHashMap<Span, (ProcId, &'a Contract)>,
    /// The last call at each depth.
    calls: FxHashMap<usize, Call<'a>>,
    /// What the last `Scope` has set.
    subject: Option<Subject<'a>>,
    /// Where the obligation arose.
    site: Option<(usize, Subject<'a>)>,
    /// The steps of the last assumed stretch.
    stretch: Range<usize>,
    /// The procedure whose stretch is being read.
    callee: Option<ProcId>,
}

#[derive(Clone, Default)]
struct Call<'a> {
    procedure: ProcId,
    entry: usize,
    has_several: bool,
    /// Its only contract, or those of several that apply.
    contracts: Vec<&'a Contract>,
}

/// Whose clauses are judged, and with which values.
#[derive(Clone)]
struct Subject<'a> {
    owner: Owner,
    call: Call<'a>,
    names: Names,
}

fn require(holds: bool) -> Replayed<()> {
    holds.then_some(()).ok_or(Ruling::Spurious)
}

impl<'a> Replay<'a> {
    fn whole(&mut self, found: &Refutation) -> Replayed<()> {
        let Values { program, model, .. } = self.values;
        if program.event_loop.is_some() {
            program.for_each_expr(&mut |expr| {
                if let Expr::Waiting(tasks) = *expr
                    && let Value::Int(count) = model.value(&waiting_count(tasks))
                {
                    self.judge.set_waiting(tasks, count.try_into().unwrap_or(usize::MAX));
                }
            });
        }
        for (entry, terms) in found.history.entries(|condition| model.holds(condition)) {
            self.read(entry, terms)?;
        }
        let (check, (state, subject)) =
            found.obligation.check().zip(self.site.take()).ok_or(Ruling::Spurious)?;
        require(self.is_broken(check, state, &subject)?)
    }

    fn read(&mut self, entry: &Entry, terms: &[Term]) -> Replayed<()> {
        let (values, now) = (self.values, self.judge.last_state());
        match entry {
            Entry::Step(target, _) => {
                let step = values.step(*target, terms)?;
                let frame = |id: ProcId| (id, &*values.program.procedures[id].frame);
                require(self.callee.map(frame).is_none_or(|(id, frame)| allows(id, frame, &step)))?;
                self.judge.push(step);
            }
            Entry::First(globals) => {
                for (&global, term) in globals.iter().zip(terms) {
                    self.judge.jump(global, values.entries(global, term)?);
                }
            }
            Entry::Values(Origin::Loop(_), names) => {
                for (global, term) in
                    names.iter().zip(terms).filter_map(|(it, term)| Some((it.1?, term)))
                {
                    self.judge.jump(global, values.entries(global, term)?);
                }
            }
            Entry::Enter(origin) => {
                self.stretch = now..now;
                self.callee = if let Origin::Callee(id) = origin { Some(*id) } else { None };
            }
            Entry::Leave => (self.stretch.end, self.callee) = (now, None),
            Entry::Called(depth, spans) => self.call(*depth, spans, terms)?,
            Entry::Scope(owner) => self.subject = Some(self.subject(*owner, terms)?),
            Entry::Granted(grant) => self.grant(*grant)?,
            Entry::Site(_) => self.site = self.subject.take().map(|subject| (now, subject)),
            Entry::Nothing | Entry::Input(_) | Entry::Parameter(_) | Entry::Pick(_) => {}
            // The state that a past leaves follows from its steps.
            Entry::Values(..) => {}
        }
        Ok(())
    }

    fn call(&mut self, depth: usize, spans: &[Span], args: &[Term]) -> Replayed<()> {
        let (procedure, entry) = (self.contracts[&spans[0]].0, self.judge.last_state());
        let locals = self.values.locals(&self.values.program.procedures[procedure].locals, args);
        let names = Names { locals, result: Value::Bool(false), thrown: false, entry };
        let mut call =
            Call { procedure, entry, has_several: spans.len() > 1, contracts: Vec::new() };
        for span in spans {
            let contract = self.contracts[span].1;
            if !call.has_several || self.applies(contract, &names)? {
                call.contracts.push(contract);
            }
        }
        self.calls.insert(depth, call);
        Ok(())
    }

    fn subject(&self, owner: Owner, terms: &[Term]) -> Replayed<Subject<'a>> {
        let (values, program) = (self.values, self.values.program);
        let [thrown, result, locals @ ..] = terms else { return Err(Ruling::Spurious) };
        let (call, declared, result_type) = match owner {
            Owner::Call(depth) => {
                let call = self.calls.get(&depth).ok_or(Ruling::Spurious)?;
                let procedure = &program.procedures[call.procedure];
                (call.clone(), &procedure.locals, procedure.result)
            }
            Owner::Event(event) => (Call::default(), &program.events[event].params, None),
            Owner::Body(procedure) => {
                (Call::default(), &program.procedures[procedure].locals, None)
            }
        };
        let names = Names {
            locals: values.locals(declared, locals),
            result: values.typed(result, result_type.unwrap_or(Type::Bool)),
            thrown: values.model.holds(thrown),
            entry: call.entry,
        };
        Ok(Subject { owner, call, names })
    }

    fn grant(&mut self, grant: Grant) -> Replayed<()> {
        let subject = self.subject.take().ok_or(Ruling::Spurious)?;
        require(self.is_kept(grant, &subject)?)
    }
}

/// Whether the frame of `callee` has this step.
fn allows(callee: ProcId, frame: &Frame, step: &StepKind) -> bool {
    use crate::model::Control::*;
    match step {
        StepKind::Assignment(global, _) | StepKind::Store(global, ..) => {
            frame.assigns.contains(global)
        }
        StepKind::Event(event, _) => frame.events.contains(event),
        StepKind::Control(Invoc, procedure, _) => frame.spawns.contains(procedure),
        StepKind::Control(Ret, procedure, _) if *procedure == callee => true,
        StepKind::Control(Start | Ret | Pop, procedure, _) => frame.calls.contains(procedure),
        StepKind::Control(Suspend | Resume, ..) => false,
    }
}
