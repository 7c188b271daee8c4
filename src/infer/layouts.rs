//! The layouts in which the conditions of a proof are made, and their order.

use std::collections::BTreeMap;

use crate::checker::system::Layout;
use crate::model::{Expr, Formula, ProcId, Procedure, Program, Spawn, Value};
use crate::tuning::TUNING;

pub struct Layouts {
    /// With the fewest counters.
    pub plain: Layout,
    /// With all the counters that a bag can have.
    pub rich: Layout,
    /// The next is the last. Each is taken up when those before it have failed.
    pub waiting: Vec<Layout>,
}

impl Layouts {
    /// For proofs that execute these procedures.
    pub fn of(program: &Program, procedures: impl Iterator<Item = ProcId>) -> Layouts {
        let mut crowded: Vec<&Procedure> = procedures.map(|id| &program.procedures[id]).collect();
        crowded.retain(|procedure| procedure.spawns().len() > TUNING.calls_apart);
        let mut has_mu = false;
        program.for_each_formula(&mut |formula| has_mu |= matches!(formula, Formula::Mu(..)));
        let (pooled, pushdown) =
            (!crowded.is_empty(), usize::from(has_mu) * TUNING.pushdown_states);
        let plain = || Layout { orders: TUNING.orders, pooled, pushdown, ..Layout::default() };
        let rich = || Layout { by_value: true, sums: true, ..plain() };
        let apart = crowded.into_iter().flat_map(odd_calls).collect();
        let mut waiting = match pooled {
            true => {
                vec![rich(), Layout { apart, ..plain() }, Layout { sums: true, ..plain() }, plain()]
            }
            false => vec![Layout { pooled: true, by_value: true, ..plain() }, rich(), plain()],
        };
        if has_mu {
            waiting.splice(..0, [0, 2 * pushdown].map(|pushdown| Layout { pushdown, ..plain() }));
        }
        Layouts { plain: plain(), rich: rich(), waiting }
    }
}

/// The calls on which a goal is likeliest to wait: for each callee, those with the least and the
/// greatest number as their first, and those that are given a global.
fn odd_calls(caller: &Procedure) -> Vec<String> {
    let mut by_callee: BTreeMap<ProcId, Vec<Spawn<'_>>> = BTreeMap::new();
    caller.spawns().into_iter().for_each(|it| by_callee.entry(it.callee).or_default().push(it));
    let mut odd = Vec::new();
    for calls in by_callee.values() {
        let numbered = calls.iter().filter_map(|call| {
            call.args.iter().find_map(|arg| match arg {
                Expr::Literal(Value::Int(number)) => Some((number, call)),
                _ => None,
            })
        });
        let extremes = [numbered.clone().min_by_key(|it| it.0), numbered.max_by_key(|it| it.0)];
        let is_given_a_global =
            |call: &&Spawn<'_>| call.args.iter().any(|arg| matches!(arg, Expr::Global(_)));
        let named = calls.iter().filter(is_given_a_global).take(TUNING.marked_tasks);
        let own = extremes.into_iter().flatten().map(|it| it.1).chain(named);
        odd.extend(own.filter_map(|call| caller.name_of(call.stmt)));
    }
    odd
}
