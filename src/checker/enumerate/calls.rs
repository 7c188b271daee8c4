//! Calls with their contracts, and the two schedulers.

use std::mem::take;

use super::state::{Exit, Frame, State, THROW, Task, Todo, all, block, literal};
use super::{Enumeration, Halt, Progress, require};
use crate::checker::formula::Formula;
use crate::checker::term::Term;
use crate::model::{Awaited, Clause, Contract, Control, Expr, Place, StmtKind, old_globals};

impl Enumeration<'_> {
    pub fn advance(&mut self, state: &mut State) -> Progress {
        let Some(frame) = state.running.frames.last_mut() else { return self.next_turn(state) };
        let (program, procedure) = (self.universe.program, frame.procedure);
        match frame.todo.pop().expect("a call ends at its `pop`") {
            Todo::Start => self.start(state)?,
            Todo::Skip => {
                state.running.frames.clear();
                self.end_task(state, THROW)?
            }
            Todo::Run(stmt) => self.execute(state, self.statements[&stmt])?,
            Todo::Finally(cleanup) => frame.todo.extend(cleanup),
            Todo::Leave(exit) => frame.leave(exit),
            Todo::Catch(_) | Todo::Receive(_) | Todo::Resume(..) => {}
            Todo::Ret => {
                state.control_step(Control::Ret, procedure)?;
                if program.init == Some(procedure) && program.event_loop.is_some() {
                    self.end_turn(state)?
                }
            }
            Todo::Pop if frame.pending.is_empty() => self.pop(state)?,
            Todo::Pop => {
                frame.todo.push(Todo::Pop);
                frame.pending.sort();
                for index in 0..frame.pending.len() {
                    let mut next = state.clone();
                    let call = next.top().pending.remove(index);
                    next.running.frames.push(call);
                    self.enter(next);
                }
                return Err(Halt::Done);
            }
        }
        Ok(())
    }

    fn start(&self, state: &mut State) -> Progress {
        let mut frame = state.top().clone();
        let (procedure, mut contracts) =
            (&self.universe.program.procedures[frame.procedure], Vec::new());
        let old = old_globals(&procedure.contracts).into_iter();
        frame.old = old.map(|global| (global, state.globals[global].clone())).collect();
        for (index, Contract { before, requires, during, .. }) in (0..).zip(&procedure.contracts) {
            let applies = state.read(self.universe, &frame, |it| it.applies(before, requires))?;
            if literal(applies)?.is(true) {
                contracts.push((index, state.read(self.universe, &frame, |it| all(it, during))?));
            }
        }
        let span = procedure.contracts.first().map(|contract| contract.span);
        require(span.is_none() || !contracts.is_empty(), "a contract applies to the call", span)?;
        state.control_step(Control::Start, frame.procedure)?;
        let todo = [Todo::Pop, Todo::Ret].into_iter().chain(block(&procedure.body)).collect();
        *state.top() = Frame { todo, contracts, ..frame };
        Ok(())
    }

    fn pop(&mut self, state: &mut State) -> Progress {
        let (frame, program) =
            (state.running.frames.pop().expect("a call is running"), self.universe.program);
        let mut options = Vec::new();
        for (index, during) in &frame.contracts {
            let contract = &program.procedures[frame.procedure].contracts[*index];
            let is_met = literal(state.accepts(during))?.is(true);
            require(is_met, "the `during` holds", Some(contract.span))?;
            self.require_all(state, &frame, &contract.ensures, "the `ensures` holds")?;
            options.push(state.read(self.universe, &frame, |it| all(it, &contract.after))?);
        }
        state.control_step(Control::Pop, frame.procedure)?;
        state.debts.extend((!options.is_empty()).then(|| Formula::or(options)));
        match state.running.next() {
            Some((_, &Todo::Receive(receiver))) => self.receive(state, frame.exit, receiver),
            Some(_) => Ok(()),
            None if Some(frame.procedure) != program.init => self.end_task(state, frame.exit),
            None => {
                let is_paid = literal(Term::all(state.debts.iter().map(|it| state.accepts(it))))?;
                require(is_paid.is(true), "every `after` holds", None).and(Err(Halt::Done))
            }
        }
    }

    fn receive(&self, state: &mut State, exit: Exit, receiver: Option<Place>) -> Progress {
        if exit.is_throw {
            state.top().leave(THROW);
            return Ok(());
        }
        let Some(place) = receiver else { return Ok(()) };
        let initial = Term::initial(self.universe.program.type_of(state.top().procedure, place));
        state.assign(receiver, exit.result.unwrap_or(initial))
    }

    fn end_task(&mut self, state: &mut State, exit: Exit) -> Progress {
        if state.running.future != 0 {
            state.futures[state.running.future] = Some(exit);
        }
        self.end_turn(state)
    }

    pub fn end_turn(&mut self, state: &mut State) -> Progress {
        state.tasks.extend(Some(take(&mut state.running)).filter(|task| !task.frames.is_empty()));
        let invariants = self.universe.program.invariants();
        self.require_all(state, &Frame::default(), invariants, "the `invariant` holds")?;
        self.enter(state.clone());
        Err(Halt::Done)
    }

    fn next_turn(&mut self, state: &State) -> Progress {
        let mut may_stop = self.universe.program.allows_deadlock();
        for (index, task) in state.tasks.iter().enumerate() {
            let (frame, todo) = task.next().expect("the task has not ended");
            let (exit, receiver) = match todo {
                _ if task.is_marked => (Some(THROW), None),
                Todo::Resume(stmt, _, future) => match &self.statements[stmt].kind {
                    StmtKind::Await(Awaited::Condition(it), _) => {
                        (state.value(self.universe, frame, it)?.is(true).then(Exit::default), None)
                    }
                    StmtKind::Await(Awaited::Future(_, it), _) => {
                        (state.futures[*future].clone(), *it)
                    }
                    _ => unreachable!("only an `await` suspends"),
                },
                // The `pop` of `init` waits for all other tasks.
                _ => ((*todo == Todo::Start || state.tasks.len() == 1).then(Exit::default), None),
            };
            let (Some(exit), mut next) = (exit, state.clone()) else { continue };
            next.running = Task { is_marked: false, ..next.tasks.remove(index) };
            if let Todo::Resume(..) = todo {
                next.control_step(Control::Resume, frame.procedure)?;
                self.receive(&mut next, exit, receiver)?;
            } else if task.is_marked {
                next.top().todo = vec![Todo::Skip];
            }
            self.open.push(next);
            may_stop = true;
        }
        require(may_stop, "there is no deadlock", None).and(Err(Halt::Done))
    }

    pub fn require_all(
        &self,
        state: &State,
        frame: &Frame,
        clauses: &[Clause<Expr>],
        step: &'static str,
    ) -> Progress {
        let holds =
            |it: &Clause<Expr>| state.value(self.universe, frame, &it.body).map(|it| it.is(true));
        clauses.iter().try_for_each(|clause| require(holds(clause)?, step, clause.span))
    }
}
