//! Runs one task on one core, up to where the search has a say again.

use std::mem::take;

use super::code::Instruction::{self, *};
use super::code::{Bounds, CAUGHT, Code, Guard, OFFERED, RECEIVED, RESULT, THROWN, Word};
use super::evaluate::Evaluator;
use super::needs::{Gap, Needs, Notes};
use super::state::{Cell, Core, Frame, Monitor, Task, WAITING, cell_of};
use crate::model::Type;
use crate::tuning::TUNING;

/// What running from one state to the next did.
pub struct Transition {
    pub stop: Stop,
    /// With the task, unless that has ended, and with those that it made.
    pub core: Core,
    /// The task that the scheduler picked, by the number of its call.
    pub pick: Option<usize>,
    pub input: Option<(Type, Word)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    /// The task has suspended or ended.
    TurnOver,
    /// No rival may run before the task has gone on.
    Interrupted,
    /// The run has ended or is cut off.
    RunOver,
    Broken,
}

enum Halt {
    Stop(Stop),
    /// The task cannot run.
    Blocked,
    /// None stands for the values that are left for later.
    Choice(Vec<Option<Word>>),
}

#[derive(Clone)]
struct Machine<'a> {
    code: &'a Code,
    needs: &'a Needs,
    core: Core,
    task: Task,
    notes: Notes,
    pick: Option<usize>,
    input: Option<(Type, Word)>,
}

/// One for each value of the task's next `*`. None if the task cannot run.
pub fn transitions(
    (code, needs): (&Code, &Needs),
    core: Core,
    task: Task,
    notes: &mut Notes,
) -> Option<Vec<Transition>> {
    let mut machine =
        Machine { code, needs, core, task, notes: Notes::default(), pick: None, input: None };
    let halt = machine.run();
    notes.absorb(take(&mut machine.notes));
    let options = match halt {
        Halt::Blocked => return None,
        Halt::Stop(stop) => return Some(vec![machine.finish(stop)]),
        Halt::Choice(options) => options,
    };
    let take_option = |option| {
        let mut machine = machine.clone();
        machine.choose(option);
        let stop = match option.map(|_| machine.run()) {
            Some(Halt::Stop(stop)) => stop,
            _ => Stop::Interrupted,
        };
        notes.absorb(take(&mut machine.notes));
        machine.finish(stop)
    };
    Some(options.into_iter().map(take_option).collect())
}

impl Machine<'_> {
    fn finish(self, stop: Stop) -> Transition {
        let Machine { mut core, mut task, pick, input, .. } = self;
        task.rank |= u32::from(stop == Stop::Interrupted);
        core.tasks.extend((!task.frames.is_empty()).then_some(task));
        Transition { stop, core, pick, input }
    }

    fn top(&mut self) -> &mut Frame {
        self.task.frames.last_mut().expect("a task that runs has a frame")
    }

    fn evaluator(&mut self) -> Evaluator<'_> {
        let Machine { code, needs, core, task, notes, .. } = self;
        let locals = &task.frames[task.frames.len() - 1].locals;
        let (args, keys, registers, bound) = Default::default();
        Evaluator { code, needs, core, notes, locals, args, keys, registers, bound }
    }

    fn run(&mut self) -> Halt {
        let code = self.code;
        for _ in 0..TUNING.turn_instructions {
            self.notes.work += 1;
            let address = self.top().address;
            self.top().address += 1;
            match self.execute(&code.instructions[address]) {
                _ if self.notes.gap == Some(Gap::Overflow) => return Halt::Stop(Stop::RunOver),
                Ok(()) => {}
                Err(halt @ Halt::Choice(_)) => {
                    self.top().address = address;
                    return halt;
                }
                Err(halt) => return halt,
            }
        }
        Halt::Stop(Stop::Interrupted)
    }

    fn execute(&mut self, instruction: &Instruction) -> Result<(), Halt> {
        let stop_unless =
            |goes_on: bool, stop| if goes_on { Ok(()) } else { Err(Halt::Stop(stop)) };
        match instruction {
            Begin => return self.begin(),
            Finish => {
                let debts = take(&mut self.core.debts);
                let mut evaluator = self.evaluator();
                let is_paid = debts.iter().all(|it| it.iter().any(|it| evaluator.all_accept(it)));
                return Err(Halt::Stop(if is_paid { Stop::RunOver } else { Stop::Broken }));
            }
            SetLocal(slot, value) => self.top().locals[*slot] = self.evaluator().value(value),
            SetGlobal(global, value) => self.core.globals[*global] = self.evaluator().value(value),
            SetEntry(map, keys, value) => {
                let (key, value) =
                    (self.evaluator().key(*map, keys), self.evaluator().value(value));
                self.core.set_entry(key.into_vec(), value);
            }
            Choose(_, ty, bounds) => return Err(self.options(*ty, bounds)),
            Step(letter, args) if !self.code.letters[*letter].is_empty() => {
                let args = self.evaluator().values(args);
                self.step(*letter, &args);
            }
            Step(..) => {}
            Jump(target) => self.top().address = *target,
            JumpUnless(condition, target) => {
                if !self.evaluator().holds(condition) {
                    self.top().address = *target;
                }
            }
            // Once something is lacking the search will start again, and only looks for more of it.
            Check(condition) => {
                let holds = self.evaluator().holds(condition);
                return stop_unless(holds || !self.notes.lacking.is_empty(), Stop::Broken);
            }
            Assume(condition) => {
                return stop_unless(self.evaluator().holds(condition), Stop::RunOver);
            }
            Count => self.core.calls += 1,
            Call(routine, args) => {
                let frame = Frame::new(self.code, *routine, &self.evaluator().values(args));
                self.receive(0, 0);
                self.task.frames.push(frame);
            }
            Spawn(routine, args, slot) => {
                let frames = vec![Frame::new(self.code, *routine, &self.evaluator().values(args))];
                let future = slot.map_or(0, |_| self.core.add_cell(Cell::Running));
                slot.inspect(|&slot| self.top().locals[slot] = future);
                let number = self.core.calls;
                let task = Task { rank: WAITING, is_marked: false, frames, future, number };
                match self.code.has_event_loop {
                    true => self.core.tasks.push(task),
                    false => self.top().pending.push(task),
                }
            }
            Return => {
                let callee = self.task.frames.pop().expect("a task that runs has a frame");
                self.receive(callee.locals[RESULT], callee.locals[THROWN]);
            }
            RunPending => {
                let (pending, rank) = (take(&mut self.top().pending), (self.task.rank | 1) + 1);
                let is_done = pending.is_empty();
                self.core.tasks.extend(pending.into_iter().map(|call| Task { rank, ..call }));
                return stop_unless(is_done, Stop::Interrupted);
            }
            Drain | Suspend => {
                self.task.rank = if matches!(instruction, Drain) { 0 } else { WAITING };
                return Err(Halt::Stop(Stop::TurnOver));
            }
            Resume(guard) => return self.resume(guard),
            End => {
                let (result, thrown) = (self.top().locals[RECEIVED], self.top().locals[CAUGHT]);
                if let Some(cell) = cell_of(self.task.future) {
                    self.core.cells[cell] = Cell::Ended { result, thrown };
                }
                self.task.frames.clear();
                return Err(Halt::Stop(Stop::TurnOver));
            }
            Cancel(future) => {
                let future = self.evaluator().value(future);
                for task in self.core.tasks.iter_mut().chain([&mut self.task]) {
                    task.is_marked |= future != 0 && task.future == future;
                }
            }
            Snapshot(slot, map) => {
                let own = self.core.entries.range(vec![*map as Word]..vec![*map as Word + 1]);
                let entries = own.map(|(key, value)| (key.clone(), *value)).collect();
                self.top().locals[*slot] = self.core.add_cell(Cell::Snapshot(entries));
            }
            Watch(slot, clauses) => {
                let monitors = self.evaluator().start(clauses);
                self.top().locals[*slot] = self.core.add_cell(Cell::Watch(monitors));
            }
            Judge(slot, _) => {
                let cell = cell_of(self.top().locals[*slot]).expect("the contract is watched");
                let monitors = self.core.cells[cell].monitors().map(take).unwrap_or_default();
                return stop_unless(self.evaluator().all_accept(&monitors), Stop::Broken);
            }
            Owe(options) => {
                let mut evaluator = self.evaluator();
                let start = |(applies, clauses): &(_, Vec<_>)| {
                    evaluator.holds(applies).then(|| evaluator.start(clauses))
                };
                let debt = options.iter().filter_map(start).collect();
                self.core.debts.push(debt);
            }
        }
        Ok(())
    }

    fn receive(&mut self, result: Word, thrown: Word) {
        let locals = &mut self.top().locals;
        (locals[RECEIVED], locals[CAUGHT]) = (result, thrown);
    }

    fn resume(&mut self, guard: &Guard) -> Result<(), Halt> {
        let (result, thrown) = match guard {
            _ if take(&mut self.task.is_marked) => (0, 1),
            Guard::Condition(condition) if self.evaluator().holds(condition) => (0, 0),
            Guard::Condition(_) => return Err(Halt::Blocked),
            Guard::Future(slot) => {
                let future = self.top().locals[*slot];
                match self.core.cell(future) {
                    Some(&Cell::Ended { result, thrown }) => (result, thrown),
                    Some(_) => return Err(Halt::Blocked),
                    None => (0, 0),
                }
            }
        };
        self.pick = Some(self.task.number);
        self.receive(result, thrown);
        Ok(())
    }

    fn begin(&mut self) -> Result<(), Halt> {
        let (code, needs) = (self.code, self.needs);
        if let Some(application) = needs.applications.get(self.core.interpreted) {
            return Err(self.options(code.signatures[application[0] as usize].1, &Bounds::NONE));
        }
        for past in &needs.pasts {
            let start = &code.automata[past[0] as usize].start;
            let mut registers = self.evaluator().of_monitor(&past[1..], &[]).values(start);
            registers.resize(code.registers, 0);
            self.core.pasts.extend(registers);
        }
        Ok(())
    }

    fn options(&mut self, ty: Type, bounds: &Bounds) -> Halt {
        let (least, most) =
            if ty == Type::Bool { (0, 1) } else { self.evaluator().interval(bounds) };
        if least > Word::MIN && most < Word::MAX {
            let first = least.saturating_add(self.top().locals[OFFERED]);
            let last = most.min(first.saturating_add(TUNING.widest_choice - 1));
            let later = (last < most).then_some(None);
            return Halt::Choice((first..=last).map(Some).chain(later).collect());
        }
        self.notes.gap.get_or_insert(Gap::EndlessChoice);
        let samples = match ty {
            Type::Int => self.code.sample_numbers.clone(),
            Type::Str => (0..self.code.texts.len() as Word).collect(),
            _ => vec![0],
        };
        Halt::Choice(samples.into_iter().map(|it| Some(it.clamp(least, most))).collect())
    }

    fn choose(&mut self, option: Option<Word>) {
        let address = self.top().address;
        match (option, &self.code.instructions[address]) {
            (None, _) => self.top().locals[OFFERED] += TUNING.widest_choice,
            (Some(value), &Choose(slot, ty, _)) => {
                self.input = Some((ty, value));
                let top = self.top();
                (top.locals[slot], top.locals[OFFERED], top.address) = (value, 0, address + 1);
            }
            (Some(value), _) => {
                self.core.set_entry(self.needs.applications[self.core.interpreted].clone(), value);
                self.core.interpreted += 1;
            }
        }
    }

    /// An automaton reads only the globals, so the monitors can be taken out of the core.
    fn step(&mut self, letter: usize, args: &[Word]) {
        let (code, needs, core) = (self.code, self.needs, &mut self.core);
        let mut taken = (take(&mut core.pasts), take(&mut core.debts), take(&mut core.cells));
        let mut evaluator = Evaluator { args, ..self.evaluator() };
        let moves = &code.letters[letter];
        let mut advance = |automaton: usize, keys: &[Word], registers: &mut [Word]| {
            if let Ok(index) = moves.binary_search_by_key(&automaton, |it| it.0) {
                let next = evaluator.of_monitor(keys, registers).values(&moves[index].1);
                registers[..next.len()].copy_from_slice(&next);
            }
        };
        for (past, registers) in needs.pasts.iter().zip(taken.0.chunks_mut(code.registers)) {
            advance(past[0] as usize, &past[1..], registers);
        }
        let watches = taken.2.iter_mut().filter_map(Cell::monitors);
        for Monitor { automaton, keys, registers } in
            taken.1.iter_mut().flatten().chain(watches).flatten()
        {
            advance(*automaton, keys, registers);
        }
        (self.core.pasts, self.core.debts, self.core.cells) = taken;
    }
}
