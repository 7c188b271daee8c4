//! The rules that run a call's pending calls.
//!
//! ScheduleN has a branch for each order. The rule records each task once, from an arbitrary
//! state, and leaves the orders to the engines, which know what each obligation can tell apart.

use std::collections::BTreeSet;
use std::mem::take;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::activation::{Invocation, Pending};
use super::executor::Executor;
use crate::history::Entry;
use crate::model::{GlobalId, ProcId};
use crate::term::{Binder, Sort, Term, fingerprint};
use crate::update::{Node, Schedule, Task, Variable};

impl Executor<'_> {
    pub(super) fn schedule(&mut self) {
        let mut pending = take(&mut self.call.pending);
        pending.retain(|pending| !pending.guard.is_false());
        match pending.as_slice() {
            [] => {}
            [only] if only.rounds.is_empty() => self.schedule_d(only),
            _ => self.schedule_n(&pending),
        }
    }

    fn schedule_d(&mut self, only: &Pending) {
        self.rule("ScheduleD", None);
        self.when(&only.guard, |executor| executor.start_pending(&only.call));
    }

    fn schedule_n(&mut self, pending: &[Pending]) {
        self.rule("ScheduleN", None);
        let assigned =
            self.assigned_by(pending.iter().map(|pending| pending.call.procedure).collect());
        let anchor = self.declare();
        self.binders.open(Binder::default());
        let before = self.havoc(&assigned);
        let state = self.state.view(self.reach.globals.iter().copied());
        let tasks = self.tasks(pending, &assigned);
        let entries = self.binders.close();
        let entry = self.havoc(&assigned);
        let variable = |((before, entry), &global): ((Term, Term), &GlobalId)| Variable {
            before,
            entry,
            after: self.state[global].clone(),
        };
        let variables = before.into_iter().zip(entry).zip(&assigned).map(variable).collect();
        self.derivation.extend_update(|| "{pending calls, in any order}".to_owned());
        let schedule = Schedule { anchor, variables, entries, tasks, state };
        self.update.push(Node::Schedule(Arc::new(schedule)));
    }

    /// Gives each of these a new symbol, and returns the values that they had.
    fn havoc(&mut self, globals: &[GlobalId]) -> Vec<Term> {
        let earlier = globals.iter().map(|&global| self.state[global].clone()).collect();
        for &global in globals {
            let unknown = self.fresh_global(global);
            self.state.set(global, unknown);
        }
        earlier
    }

    fn assigned_by(&self, procedures: BTreeSet<ProcId>) -> Vec<GlobalId> {
        let frames =
            procedures.iter().map(|&id| self.calculus.program.procedures[id].frame.coarse());
        let mut assigned: BTreeSet<GlobalId> =
            frames.flat_map(|frame| self.reach.assigned_in(frame)).collect();
        if self.calculus.survey.numbers_calls {
            assigned.insert(self.counter());
        }
        assigned.into_iter().collect()
    }

    fn tasks(&mut self, pending: &[Pending], assigned: &[GlobalId]) -> Vec<Task> {
        let mut tasks: Vec<Task> = Vec::new();
        let mut shared: FxHashMap<u128, usize> = FxHashMap::default();
        for one in pending {
            let Invocation { procedure, args, number, .. } = &one.call;
            let key = fingerprint(&(procedure, args, number, &one.guard, &one.known, &one.rounds));
            if let Some(&index) = shared.get(&key) {
                tasks[index].count = tasks[index].count.map(|count| count + 1);
                continue;
            }
            let outer_single_use = take(&mut self.single_use);
            tasks.push(self.task(one, assigned));
            if self.calculus.count_tasks && !self.single_use {
                shared.insert(key, tasks.len() - 1);
            }
            self.single_use |= outer_single_use;
        }
        tasks
    }

    fn task(&mut self, pending: &Pending, assigned: &[GlobalId]) -> Task {
        let (entry, outer_round) = (self.state.mark(), self.round.clone());
        let repeats = !pending.rounds.is_empty();
        let run = |executor: &mut Self| {
            executor.premise(&pending.guard, |task| {
                task.rule("Task", pending.call.span);
                task.start_pending(&pending.call);
            });
        };
        let of_rounds = pending.rounds.iter().flat_map(Binder::ids).copied().collect();
        let fragment = self.fragment(of_rounds, |executor| {
            if !repeats {
                return executor.when(&pending.guard, run);
            }
            // The round that carries the loop's obligations has made a call like this one.
            executor.round = Some(Term::TRUE);
            let runs = executor.fresh("runs", Sort::Bool).and(&pending.guard).and(&pending.known);
            executor.unrecorded(|quiet| quiet.when(&runs, run));
        });
        self.round = outer_round;
        let exit = self.state.rewind(entry).into_iter();
        let changed = exit.filter(|(global, value)| *value != self.state[*global]);
        let slot = |global| assigned.binary_search(&global).expect("a task keeps to its frame");
        Task {
            procedure: pending.call.procedure,
            fragment,
            writes: changed.map(|(global, value)| (slot(global), value)).collect(),
            count: (!repeats).then_some(1),
        }
    }

    fn start_pending(&mut self, call: &Invocation) {
        let values = call.args.iter().chain([&call.number]).cloned().collect();
        self.note(Entry::Pick(call.procedure), values);
        let general = self.calculus.generalised.and_then(|general| general.get(&call.procedure));
        let contracts = match general {
            Some(contract) => {
                let own = &self.calculus.program.procedures[call.procedure].name;
                let refines =
                    || format!("the contract of {own} refines that of {}", contract.title);
                self.derivation.apply("actOrder", call.span, refines);
                std::slice::from_ref(*contract)
            }
            None => &self.calculus.program.procedures[call.procedure].contracts,
        };
        self.run(call, contracts);
    }
}
