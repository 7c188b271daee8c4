//! What each statement does.

use num_traits::ToPrimitive;

use super::state::{Exit, Frame, THROW, Task, Todo, all, block, literal, require_all};
use super::{Enumeration, Halt, Progress, address, require};
use crate::checker::derivative::Letter;
use crate::checker::scope::Scope;
use crate::checker::term::{Op, Term};
use crate::model::{
    Awaited, Choice, Control, Event, Expr, Head, Place, Stmt, StmtKind, Type, is_known_by_contract,
};

const MOST_VALUES: i64 = 100_000;
const NOTHING_HIDDEN: &str = "no contract or invariant hides code from an enumeration";

impl Enumeration<'_> {
    pub fn execute(&mut self, stmt: &Stmt) -> Progress {
        let (program, span) = (self.program, Some(stmt.span));
        let frame = self.state.running.frames.last().expect("a call is running");
        let value = |expr: &Expr| literal(self.scope(frame).term(expr));
        let values = |exprs: &[Expr]| exprs.iter().map(value).collect::<Progress<Vec<Term>>>();
        let future = |expr| Ok(value(expr)?.as_number().and_then(|it| it.to_usize()).unwrap_or(0));
        let options = |choice: &Choice, ty: Type| match choice {
            Choice::Expr(expr) => Ok(vec![value(expr)?]),
            Choice::Any if ty == Type::Bool => Ok(vec![Term::truth(false), Term::truth(true)]),
            Choice::Any => self.numbers(frame, stmt),
        };
        match &stmt.kind {
            StmtKind::Assign(place, choice) => {
                let options = options(choice, program.type_of(frame.procedure, *place))?;
                self.choose(options, |this, value| this.state.assign(*place, value))?
            }
            StmtKind::Store(map, keys, choice) => {
                let (keys, options) = (values(keys)?, options(choice, program.globals[*map].ty)?);
                self.choose(options, |this, value| this.state.store(*map, &keys, value))?
            }
            StmtKind::If(test, then, otherwise) => self
                .choose(options(test, Type::Bool)?, |this, test| {
                    this.go_on_with(block(if test.is(true) { then } else { otherwise }))
                })?,
            StmtKind::While(it) => {
                require(!program.is_hidden(it), NOTHING_HIDDEN, span)?;
                require_all(&self.scope(frame), &it.invariants, "the `invariant` holds")?;
                let round = [vec![Todo::Run(address(stmt))], block(&it.body)].concat();
                // Even one way is entered, so that a loop which comes back to a state is not run on.
                self.fork(options(&it.condition, Type::Bool)?, |this, test| {
                    this.go_on_with(if test.is(true) { round.clone() } else { Vec::new() })
                })?
            }
            StmtKind::Call(callee, ..) | StmtKind::Spawn(callee, ..)
                if is_known_by_contract(program, *callee) =>
            {
                return Err(Halt::Fails(NOTHING_HIDDEN, span));
            }
            StmtKind::Call(callee, args, receiver) => {
                let call = Frame::new(program, *callee, values(args)?);
                self.state.top().todo.push(Todo::Receive(*receiver));
                self.state.running.frames.push(call);
            }
            StmtKind::Spawn(callee, args, receiver) => {
                let (call, state) = (Frame::new(program, *callee, values(args)?), &mut self.state);
                state.control_step(Control::Invoc, *callee)?;
                let future = receiver.map_or(0, |_| state.futures.len());
                match program.event_loop {
                    Some(_) => {
                        state.tasks.push(Task { frames: vec![call], future, is_marked: false })
                    }
                    None => state.top().pending.push(call),
                }
                if let Some(place) = *receiver {
                    state.futures.push(None);
                    state.assign(place, Term::number(future, Type::Future))?
                }
            }
            StmtKind::Emit(id, args) => {
                let Event { before, requires, after, .. } = &program.events[*id];
                let frame = Frame { locals: values(args)?, ..Frame::default() };
                let met = literal(self.scope(&frame).applies(before, requires))?;
                require(met.is(true), "the event's `before` and `requires` hold", span)?;
                self.state.step(Letter::Head(Head::Event(*id)), &frame.locals)?;
                self.state.debts.insert(all(&self.scope(&frame), after));
            }
            StmtKind::Return(result) => {
                let result = result.as_ref().map(value).transpose()?;
                self.state.top().leave(Exit { result, is_throw: false })
            }
            StmtKind::Assert(expr) => require(value(expr)?.is(true), "the `assert` holds", span)?,
            StmtKind::Assume(expr) => value(expr)?.is(true).then_some(()).ok_or(Halt::Done)?,
            StmtKind::Throw => self.state.top().leave(THROW),
            StmtKind::Try(it) => {
                let todo = &mut self.state.top().todo;
                todo.push(Todo::Finally(block(&it.finally)));
                todo.extend(it.catch.iter().map(|handler| Todo::Catch(block(handler))));
                todo.extend(block(&it.body));
            }
            StmtKind::Await(awaited, label) => {
                let future = if let Awaited::Future(it, _) = awaited { future(it)? } else { 0 };
                self.state.control_step(Control::Suspend, frame.procedure)?;
                self.state.top().todo.push(Todo::Resume(address(stmt), *label, future));
                self.end_turn()?
            }
            StmtKind::Cancel(expr) => {
                let future = future(expr)?;
                let tasks = self.state.tasks.iter_mut().chain([&mut self.state.running]);
                tasks.for_each(|task| task.is_marked |= future != 0 && task.future == future);
            }
        }
        Ok(())
    }

    fn go_on_with(&mut self, todo: Vec<Todo>) -> Progress {
        self.state.top().todo.extend(todo);
        Ok(())
    }

    fn choose(&mut self, options: Vec<Term>, go: impl Fn(&mut Self, Term) -> Progress) -> Progress {
        if let [only] = &options[..] { go(self, only.clone()) } else { self.fork(options, go) }
    }

    /// The values of a `*` that is no Boolean. It runs the choices and `assume`s that follow on
    /// unknowns: none is a check, so a value that they rule out is cut off before it can break one.
    fn numbers(&self, frame: &Frame, stmt: &Stmt) -> Progress<Vec<Term>> {
        let (mut globals, mut locals) = (self.state.globals.clone(), frame.locals.clone());
        let (mut chosen, mut assumed) = (Vec::new(), Vec::new());
        let statement =
            |todo: &Todo| if let Todo::Run(it) = todo { Some(self.statements[it]) } else { None };
        for stmt in [stmt].into_iter().chain(frame.todo.iter().rev().map_while(statement)) {
            match stmt.kind {
                StmtKind::Assign(place, Choice::Any) => {
                    let variable = match place {
                        Place::Global(global) => &mut globals[global],
                        Place::Local(local) => &mut locals[local],
                    };
                    *variable = self.universe.unknown(0, &[], variable.ty);
                    chosen.push(variable.clone());
                }
                StmtKind::Assume(ref it) => {
                    assumed.push(Scope::new(self.universe, &globals, &locals).term(it))
                }
                _ => break,
            }
        }
        let (least, most) = chosen.first().map_or(ANY, |it| hull(&Term::all(assumed), it));
        match least > i64::MIN && most < i64::MAX && most.saturating_sub(least) < MOST_VALUES {
            true => Ok((least..=most).map(|number| Term::number(number, chosen[0].ty)).collect()),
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
