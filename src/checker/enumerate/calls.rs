//! Calls with their contracts, and the two schedulers.

use std::mem::take;

use super::state::{Exit, Frame, THROW, Todo, all, block, literal, require_all};
use super::{Enumeration, Halt, Progress, require};
use crate::checker::formula::Formula;
use crate::checker::scope::Scope;
use crate::checker::term::Term;
use crate::model::{Awaited, Contract, Control, Place, StmtKind, Type, old_globals};

impl Enumeration<'_> {
    pub fn advance(&mut self) -> Progress {
        let Some(frame) = self.state.running.frames.last_mut() else { return self.next_turn() };
        let (program, procedure) = (self.program, frame.procedure);
        match frame.todo.pop().expect("a call ends at its `pop`") {
            Todo::Start => self.start()?,
            Todo::Run(stmt) => self.execute(self.statements[&stmt])?,
            Todo::Finally(cleanup) => frame.todo.extend(cleanup),
            Todo::Leave(exit) => frame.leave(exit),
            Todo::Catch(_) | Todo::Receive(_) | Todo::Resume(..) => {}
            Todo::Ret => {
                self.state.control_step(Control::Ret, procedure)?;
                if program.init == Some(procedure) && program.event_loop.is_some() {
                    self.end_turn()?
                }
            }
            Todo::Pop if frame.pending.is_empty() => self.pop()?,
            Todo::Pop => {
                frame.todo.push(Todo::Pop);
                frame.pending.sort();
                let indices = (0..frame.pending.len()).collect();
                self.fork(indices, |this, index| {
                    let call = this.state.top().pending.remove(index);
                    this.state.running.frames.push(call);
                    Ok(())
                })?
            }
        }
        Ok(())
    }

    fn start(&mut self) -> Progress {
        let mut frame = self.state.running.frames.pop().expect("a call is running");
        // A task that was cancelled before its first turn makes no step.
        if self.state.running.is_marked && self.state.running.frames.is_empty() {
            return self.end_task(THROW);
        }
        let (procedure, mut contracts) = (&self.program.procedures[frame.procedure], Vec::new());
        let old = old_globals(&procedure.contracts).into_iter();
        frame.old = old.map(|global| (global, self.state.globals[global].clone())).collect();
        for (index, Contract { before, requires, during, .. }) in (0..).zip(&procedure.contracts) {
            if literal(self.scope(&frame).applies(before, requires))?.is(true) {
                contracts.push((index, all(&self.scope(&frame), during)));
            }
        }
        let span = procedure.contracts.first().map(|contract| contract.span);
        require(span.is_none() || !contracts.is_empty(), "a contract applies to the call", span)?;
        self.state.control_step(Control::Start, frame.procedure)?;
        let todo = [Todo::Pop, Todo::Ret].into_iter().chain(block(&procedure.body)).collect();
        self.state.running.frames.push(Frame { todo, contracts, ..frame });
        Ok(())
    }

    fn pop(&mut self) -> Progress {
        let frame = self.state.running.frames.pop().expect("a call is running");
        let (procedure, mut options) = (&self.program.procedures[frame.procedure], Vec::new());
        for (index, during) in &frame.contracts {
            let Contract { span, ensures, after, .. } = &procedure.contracts[*index];
            let is_met = literal(self.state.accepts(during))?.is(true);
            require(is_met, "the `during` holds", Some(*span))?;
            let result = frame.exit.result(procedure.result.unwrap_or(Type::Int));
            let ending = &[result, Term::truth(frame.exit.is_throw)];
            let scope = Scope { ending, ..self.scope(&frame) };
            require_all(&scope, ensures, "the `ensures` holds")?;
            options.push(all(&scope, after));
        }
        let state = &mut self.state;
        state.control_step(Control::Pop, frame.procedure)?;
        state.debts.extend((!options.is_empty()).then(|| Formula::or(options)));
        match state.running.next() {
            Some((_, &Todo::Receive(receiver))) => self.receive(frame.exit, receiver),
            Some(_) => Ok(()),
            None if Some(frame.procedure) != self.program.init => self.end_task(frame.exit),
            None => {
                let is_paid = literal(Term::all(state.debts.iter().map(|it| state.accepts(it))))?;
                require(is_paid.is(true), "every `after` holds", None).and(Err(Halt::Done))
            }
        }
    }

    fn receive(&mut self, exit: Exit, receiver: Option<Place>) -> Progress {
        if exit.is_throw {
            self.state.top().leave(THROW);
        } else if let Some(place) = receiver {
            let ty = self.program.type_of(self.state.top().procedure, place);
            self.state.assign(place, exit.result(ty))?;
        }
        Ok(())
    }

    fn end_task(&mut self, exit: Exit) -> Progress {
        if self.state.running.future != 0 {
            self.state.futures[self.state.running.future] = Some(exit);
        }
        self.end_turn()
    }

    pub fn end_turn(&mut self) -> Progress {
        let task = take(&mut self.state.running);
        self.state.tasks.extend((!task.frames.is_empty()).then_some(task));
        let invariants = self.program.invariants();
        require_all(&self.scope(&Frame::default()), invariants, "the `invariant` holds")?;
        Err(self.enter())
    }

    fn next_turn(&mut self) -> Progress {
        let (before, mut may_stop) = (take(&mut self.state), self.program.allows_deadlock());
        for (index, task) in before.tasks.iter().enumerate() {
            let (frame, todo) = task.next().expect("the task has not ended");
            let (exit, receiver) = match todo {
                _ if task.is_marked => (Some(THROW), None),
                Todo::Resume(stmt, _, future) => match &self.statements[stmt].kind {
                    StmtKind::Await(Awaited::Condition(it), _) => {
                        let scope = Scope::new(self.universe, &before.globals, &frame.locals);
                        (literal(scope.term(it))?.is(true).then(Exit::default), None)
                    }
                    StmtKind::Await(Awaited::Future(_, it), _) => {
                        (before.futures[*future].clone(), *it)
                    }
                    _ => unreachable!("only an `await` suspends"),
                },
                // The `pop` of `init` waits for all other tasks.
                _ => ((*todo == Todo::Start || before.tasks.len() == 1).then(Exit::default), None),
            };
            let Some(exit) = exit else { continue };
            self.state = before.clone();
            self.state.running = self.state.tasks.remove(index);
            if let Todo::Resume(..) = todo {
                self.state.running.is_marked = false;
                self.state.control_step(Control::Resume, frame.procedure)?;
                self.receive(exit, receiver)?;
            }
            self.open.push(take(&mut self.state));
            may_stop = true;
        }
        require(may_stop, "there is no deadlock", None).and(Err(Halt::Done))
    }
}
