//! Lets the solver choose inputs and orders: the program with every call inlined and every loop
//! unrolled, deeper each time. What it proposes counts only if the interpreter agrees.

use std::collections::VecDeque;

use crate::calculus::Calculus;
use crate::decide::induct::{self, Orders, Plan, Refuted};
use crate::decide::{Attempt, Context, Refutation, unroll};
use crate::history::Entry;
use crate::model::{FunctionId, ProcId, Program, Type, Value};
use crate::semantics::{self, Check, Chooser, PendingCall, Run, Scheduler};
use crate::smt::{Effort, Model};
use crate::term::Term;
use crate::tuning::TUNING;
use crate::update::{Judgment, ObligationId};

/// A run that breaks a check. Only checks that `is_suspect` picks are aimed at. `budget` pays for
/// the attempts that take more than a glance, 1 for one goal and 2 for a group. Half as many goals
/// get an order from the solver, where the orders are too many to list.
pub fn find(
    calculus: Calculus<'_>,
    cx: Context<'_>,
    budget: usize,
    is_suspect: impl Fn(&Check) -> bool,
) -> Option<Run> {
    let init = calculus.program.init?;
    let (mut hard_queries, mut order_queries) = (0, budget.div_ceil(2));
    for bound in TUNING.symbolic_depths {
        let (fuel, work) = if bound == TUNING.symbolic_depths[0] {
            (TUNING.first_depth_statements, TUNING.first_depth_work)
        } else {
            (TUNING.deeper_statements, TUNING.deeper_work.saturating_mul(budget))
        };
        let unrolled = |inner_bound: usize| {
            Calculus { bound, inner_bound, fuel, real_runs: true, ..calculus }.init(init)
        };
        // Where inner loops would use up the fuel, the outer ones get it.
        let mut proof = unrolled(bound);
        for inner_bound in [2, 1].into_iter().filter(|&inner_bound| inner_bound < bound) {
            if proof.out_of_fuel {
                proof = unrolled(inner_bound);
            }
        }
        let judgment = &proof.judgment;
        let suspects =
            judgment.due().filter(|&id| judgment.obligations[id].check().is_some_and(&is_suspect));
        let mut is_too_hard = false;
        for group in judgment.groups(suspects).iter().take(1 + work / (proof.statements + 1)) {
            let mut found = induct::refute(
                Context { effort: Effort::Glance, side_effort: Effort::Glance, ..cx },
                judgment,
                group,
                Orders::FEW,
            );
            if found.is_err() {
                hard_queries += group.len().min(2);
                if hard_queries > budget {
                    return None;
                }
                found = induct::refute(cx, judgment, group, Orders::FEW);
            }
            let found = match found {
                Ok(Refuted::NotInTheseOrders) if order_queries > 0 => {
                    order_queries -= 1;
                    in_more_orders(cx, judgment, group)
                }
                decided => decided.map(Refuted::found),
            };
            is_too_hard |= found.is_err();
            if let Some(run) = found.ok().flatten().and_then(|found| replay(calculus, &found)) {
                return Some(run);
            }
        }
        if !proof.cut_short || proof.out_of_fuel || is_too_hard {
            break;
        }
    }
    None
}

/// Unless no order can fail, tries many, and at last lets the solver choose any.
fn in_more_orders(
    cx: Context<'_>,
    judgment: &Judgment,
    group: &[ObligationId],
) -> Attempt<Option<Refutation>> {
    if induct::prove(cx, judgment, group, Plan::REDUCED, &mut None)
        .iter()
        .all(|answer| matches!(answer.proved, Ok(true)))
    {
        return Ok(None);
    }
    match induct::refute(cx, judgment, group, Orders::MANY) {
        Ok(Refuted::NotInTheseOrders) | Err(_) => unroll::decide(cx, judgment, group[0]),
        Ok(decided) => Ok(decided.found()),
    }
}

/// The run that makes a countermodel's choices, if it breaks a check.
pub fn replay(calculus: Calculus<'_>, found: &Refutation) -> Option<Run> {
    let (program, model) = (calculus.program, &found.model);
    let mut guide = Guide {
        program,
        model,
        numbered: calculus.survey.numbers_calls,
        inputs: VecDeque::new(),
        picks: VecDeque::new(),
    };
    for (entry, terms) in found.history.entries(|condition| model.holds(condition)) {
        let values = || terms.iter().map(|term| model.value(term));
        match entry {
            Entry::Input(_) => guide.inputs.extend(values()),
            Entry::Pick(procedure) => guide.picks.push_back((*procedure, values().collect())),
            _ => {}
        }
    }
    let run = semantics::run(program, Scheduler::Tree, &mut guide, calculus.deadline);
    run.broken().is_some().then_some(run)
}

struct Guide<'a> {
    program: &'a Program,
    model: &'a Model,
    numbered: bool,
    inputs: VecDeque<Value>,
    /// A procedure, with its arguments and then its number.
    picks: VecDeque<(ProcId, Vec<Value>)>,
}

impl Chooser for Guide<'_> {
    fn input(&mut self, ty: Type) -> Value {
        let fits = |value: &Value| Term::from(value).sort() == ty.into();
        self.inputs.pop_front().filter(fits).unwrap_or_else(|| ty.initial())
    }

    fn pick(&mut self, pending: &[PendingCall]) -> usize {
        let Some((procedure, mut args)) = self.picks.pop_front() else { return 0 };
        let number = args.pop().filter(|_| self.numbered);
        let is_meant = |call: &PendingCall| {
            call.procedure == procedure
                && call.args == args
                && number.iter().all(|number| *number == Value::Int(call.number.into()))
        };
        pending.iter().position(is_meant).unwrap_or(0)
    }

    fn function(&mut self, function: FunctionId, args: &[Value], result: Type) -> Value {
        self.model.application(&self.program.functions[function].name, args, result)
    }
}
