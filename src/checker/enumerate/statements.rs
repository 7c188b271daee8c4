//! What each statement does.

use std::mem::take;

use num_traits::ToPrimitive;

use super::state::{Exit, Frame, State, THROW, Task, Todo, all, block, literal};
use super::{Enumeration, Halt, Progress, address, require};
use crate::checker::derivative::Letter;
use crate::checker::term::{Op, Term};
use crate::model::{
    Awaited, Choice, Control, Event, Expr, Head, Place, Stmt, StmtKind, Type, is_known_by_contract,
};

const MOST_VALUES: i64 = 100_000;
const NOTHING_HIDDEN: &str = "no contract or invariant hides code from an enumeration";

impl Enumeration<'_> {
    pub fn execute(&mut self, state: &mut State, stmt: &Stmt) -> Progress {
        let (universe, program, span) = (self.universe, self.universe.program, Some(stmt.span));
        let frame = &state.running.frames[state.running.frames.len() - 1];
        let value = |expr: &Expr| state.value(universe, frame, expr);
        let values = |exprs: &[Expr]| exprs.iter().map(value).collect::<Result<Vec<Term>, Halt>>();
        let future = |expr| Ok(value(expr)?.as_number().and_then(|it| it.to_usize()).unwrap_or(0));
        match &stmt.kind {
            StmtKind::Assign(_, Choice::Expr(expr))
            | StmtKind::Store(_, _, Choice::Expr(expr))
            | StmtKind::If(Choice::Expr(expr), ..) => self.take(value(expr)?, state, stmt)?,
            StmtKind::Assign(..) | StmtKind::Store(..) | StmtKind::If(..) => {
                self.fork(self.options(state.clone(), stmt)?, state, stmt)?
            }
            StmtKind::While(it) => {
                require(!program.is_hidden(it), NOTHING_HIDDEN, span)?;
                self.require_all(state, frame, &it.invariants, "the `invariant` holds")?;
                let options = match &it.condition {
                    Choice::Expr(condition) => vec![value(condition)?],
                    Choice::Any => self.options(state.clone(), stmt)?,
                };
                self.fork(options, state, stmt)?
            }
            StmtKind::Call(callee, ..) | StmtKind::Spawn(callee, ..)
                if is_known_by_contract(program, *callee) =>
            {
                return Err(Halt::Fails(NOTHING_HIDDEN, span));
            }
            StmtKind::Call(callee, args, receiver) => {
                let call = Frame::new(program, *callee, values(args)?);
                state.top().todo.push(Todo::Receive(*receiver));
                state.running.frames.push(call);
            }
            StmtKind::Spawn(callee, args, receiver) => {
                let call = Frame::new(program, *callee, values(args)?);
                state.control_step(Control::Invoc, *callee)?;
                let future = receiver.map_or(0, |_| state.futures.len());
                state.futures.extend(receiver.map(|_| None));
                match program.event_loop {
                    Some(_) => {
                        state.tasks.push(Task { frames: vec![call], future, is_marked: false })
                    }
                    None => state.top().pending.push(call),
                }
                state.assign(*receiver, Term::number(future, Type::Future))?
            }
            StmtKind::Emit(id, args) => {
                let Event { before, requires, after, .. } = &program.events[*id];
                let frame = Frame { locals: values(args)?, ..frame.clone() };
                let met =
                    literal(state.read(universe, &frame, |it| it.applies(before, requires))?)?;
                require(met.is(true), "the event's `before` and `requires` hold", span)?;
                state.step(Letter::Head(Head::Event(*id)), &frame.locals)?;
                state.debts.insert(state.read(universe, &frame, |it| all(it, after))?);
            }
            StmtKind::Return(result) => {
                let result = result.as_ref().map(value).transpose()?;
                state.top().leave(Exit { result, is_throw: false })
            }
            StmtKind::Assert(expr) => require(value(expr)?.is(true), "the `assert` holds", span)?,
            StmtKind::Assume(expr) => value(expr)?.is(true).then_some(()).ok_or(Halt::Done)?,
            StmtKind::Throw => state.top().leave(THROW),
            StmtKind::Try(it) => {
                let todo = &mut state.top().todo;
                todo.push(Todo::Finally(block(&it.finally)));
                todo.extend(it.catch.iter().map(|handler| Todo::Catch(block(handler))));
                todo.extend(block(&it.body));
            }
            StmtKind::Await(awaited, label) => {
                let future = if let Awaited::Future(it, _) = awaited { future(it)? } else { 0 };
                state.control_step(Control::Suspend, frame.procedure)?;
                state.top().todo.push(Todo::Resume(address(stmt), *label, future));
                self.end_turn(state)?
            }
            StmtKind::Cancel(expr) => {
                let future = future(expr)?;
                let tasks = state.tasks.iter_mut().chain([&mut state.running]);
                tasks.for_each(|task| task.is_marked |= future != 0 && task.future == future);
            }
        }
        Ok(())
    }

    fn fork(&mut self, options: Vec<Term>, state: &State, stmt: &Stmt) -> Progress {
        for option in options {
            let mut next = state.clone();
            self.take(option, &mut next, stmt)?;
            self.enter(next);
        }
        Err(Halt::Done)
    }

    /// Goes on with this value of the statement's right side or condition.
    fn take(&self, value: Term, state: &mut State, stmt: &Stmt) -> Progress {
        match &stmt.kind {
            StmtKind::Assign(place, _) => state.assign(Some(*place), value)?,
            StmtKind::Store(map, keys, _) => {
                let frame = &state.running.frames[state.running.frames.len() - 1];
                let keys = keys.iter().map(|key| state.value(self.universe, frame, key));
                let keys = keys.collect::<Result<_, _>>()?;
                state.step(Letter::Assignment, &[])?;
                state.store(*map, keys, value);
            }
            StmtKind::If(_, then, _) if value.is(true) => state.top().todo.extend(block(then)),
            StmtKind::If(_, _, otherwise) => state.top().todo.extend(block(otherwise)),
            StmtKind::While(it) if value.is(true) => {
                state.top().todo.push(Todo::Run(address(stmt)));
                state.top().todo.extend(block(&it.body))
            }
            _ => {}
        }
        Ok(())
    }

    /// The values of a `*`. It runs the choices and `assume`s that follow on unknowns: none is a
    /// check, so a value that they rule out is cut off before it can break one.
    fn options(&self, mut state: State, stmt: &Stmt) -> Result<Vec<Term>, Halt> {
        let (mut frame, procedure) = (state.top().clone(), state.top().procedure);
        let type_of = |place| self.universe.program.type_of(procedure, place);
        let ty = match stmt.kind {
            StmtKind::Assign(place, _) => type_of(place),
            StmtKind::Store(map, ..) => type_of(Place::Global(map)),
            _ => Type::Bool,
        };
        if ty == Type::Bool {
            return Ok(vec![Term::truth(false), Term::truth(true)]);
        }
        let (mut chosen, mut assumed) = (Vec::new(), Vec::new());
        let statement =
            |todo| if let Todo::Run(it) = todo { Some(self.statements[&it]) } else { None };
        for stmt in
            [stmt].into_iter().chain(take(&mut frame.todo).into_iter().rev().map_while(statement))
        {
            match stmt.kind {
                StmtKind::Assign(place, Choice::Any) => {
                    chosen.push(self.universe.unknown(0, &[], type_of(place)));
                    *match place {
                        Place::Global(global) => &mut state.globals[global],
                        Place::Local(local) => &mut frame.locals[local],
                    } = chosen[chosen.len() - 1].clone();
                }
                StmtKind::Assume(ref it) => {
                    assumed.push(state.read(self.universe, &frame, |s| s.term(it))?)
                }
                _ => break,
            }
        }
        let (least, most) = chosen.first().map_or(ANY, |it| hull(&Term::all(assumed), it));
        match least > i64::MIN && most < i64::MAX && most.saturating_sub(least) < MOST_VALUES {
            true => Ok((least..=most).map(|number| Term::number(number, ty)).collect()),
            false => Err(Halt::GaveUp("a `*` has too many values to enumerate")),
        }
    }
}

const ANY: (i64, i64) = (i64::MIN, i64::MAX);

/// An interval that holds every value of `unknown` at which `term` can be true.
fn hull(term: &Term, unknown: &Term) -> (i64, i64) {
    let parts = term.args.iter().map(|part| hull(part, unknown));
    let bound = |one: &Term, other: &Term| other.as_number().filter(|_| one == unknown)?.to_i64();
    let ordered =
        |low, high| (bound(high, low).unwrap_or(ANY.0), bound(low, high).unwrap_or(ANY.1));
    match (&term.op, &term.args[..]) {
        (Op::Truth(false), _) => (ANY.1, ANY.0),
        (Op::And, _) => parts.fold(ANY, |all, part| (all.0.max(part.0), all.1.min(part.1))),
        (Op::Or, _) => {
            parts.fold((ANY.1, ANY.0), |any, part| (any.0.min(part.0), any.1.max(part.1)))
        }
        (Op::Equal, [left, right]) => {
            bound(left, right).or(bound(right, left)).map_or(ANY, |it| (it, it))
        }
        (Op::AtMost, [low, high]) => ordered(low, high),
        (Op::Not, [not]) if not.op == Op::AtMost => ordered(&not.args[1], &not.args[0]),
        _ => ANY,
    }
}
