//! The plain run reversed; sorted by arguments; with all calls of one procedure at the front or the end; and with each
//! distinct call moved to the very end, then to the front.

use std::collections::BTreeMap;
use std::vec;

use super::Strategy;
use super::kinds::Kinds;
use crate::model::{FunctionId, ProcId, Program, Type, Value};
use crate::semantics::{Chooser, Machine, Meter, PendingCall, Run, Scheduler};

/// A call keeps its number, since the run is the plain one until the call has been made.
#[derive(Clone, Copy)]
enum Order {
    Reversed,
    Rising,
    Falling,
    AllFirst(ProcId),
    AllLast(ProcId),
    Last(usize),
    First(usize),
}

pub struct Extremes<'a> {
    program: &'a Program,
    orders: vec::IntoIter<Order>,
}

impl<'a> Extremes<'a> {
    pub fn around(program: &'a Program, plain: Run) -> Self {
        let calls = plain.choices.picks;
        let distinct = Kinds::default().representatives(&calls);
        let numbers = distinct.iter().map(|&index| calls[index].number);
        let mut orders = vec![Order::Reversed, Order::Rising, Order::Falling];
        let mut counts: BTreeMap<ProcId, usize> = BTreeMap::new();
        calls.iter().for_each(|call| *counts.entry(call.procedure).or_default() += 1);
        let repeated = counts.into_iter().filter(|&(_, count)| 1 < count && count < calls.len());
        orders
            .extend(repeated.flat_map(|(procedure, _)| {
                [Order::AllFirst(procedure), Order::AllLast(procedure)]
            }));
        orders.extend(numbers.clone().map(Order::Last).chain(numbers.map(Order::First)));
        Self { program, orders: orders.into_iter() }
    }
}

impl Strategy for Extremes<'_> {
    fn next_run(&mut self, meter: Meter) -> Option<Run> {
        let mut order = self.orders.next()?;
        Some(Machine::new(self.program, Scheduler::Tree, &mut order, meter).run())
    }
}

impl Chooser for Order {
    fn input(&mut self, ty: Type) -> Value {
        ty.initial()
    }

    fn pick(&mut self, pending: &[PendingCall]) -> usize {
        let by_arguments = |&index: &usize| (&pending[index].args, pending[index].procedure);
        match *self {
            Order::Rising => (0..pending.len()).min_by_key(by_arguments).unwrap_or(0),
            Order::Falling => (0..pending.len()).max_by_key(by_arguments).unwrap_or(0),
            Order::Reversed => pending.len() - 1,
            Order::AllFirst(procedure) => {
                pending.iter().position(|call| call.procedure == procedure).unwrap_or(0)
            }
            Order::AllLast(procedure) => {
                pending.iter().position(|call| call.procedure != procedure).unwrap_or(0)
            }
            Order::Last(number) => usize::from(pending[0].number == number && pending.len() > 1),
            Order::First(number) => {
                pending.binary_search_by_key(&number, |call| call.number).unwrap_or(0)
            }
        }
    }

    fn function(&mut self, _: FunctionId, _: &[Value], result: Type) -> Value {
        result.initial()
    }
}
