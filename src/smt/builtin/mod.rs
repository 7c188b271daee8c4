//! Z3 in this process: a kept solver for the many easy queries, and a fresh one for the rest.

#[cfg(target_os = "linux")]
mod heap;
mod threads;
mod translate;

use std::cell::Cell;
use std::sync::Arc;
use std::time::Duration;

use z3::{Config, Context, Params, SatResult, Solver, Tactic};

use super::backend::{Answer, Backend, Request, Want};
use super::problem::Problem;
use super::{Effort, NoAnswer};
use crate::deadline::Deadline;
use translate::Translation;

/// Z3's own count of work, which repeats exactly, for [`Effort::Brief`].
const BRIEF_WORK: u32 = 4_000_000;
/// The kept solver gets so small a share that a fresh one would also settle what it does.
const KEPT_SHARE: u32 = 20;
/// Z3 leaves some arithmetic uncounted, so brief work needs a clock behind the count.
const BRIEF_TIME: Duration = Duration::from_secs(4);
/// Parts of Z3 recurse over a formula.
const STACK_PER_TERM: usize = 2 << 10;

thread_local! {
    static KEPT: Cell<Option<Solver>> = const { Cell::new(None) };
}

pub struct Builtin;

impl Builtin {
    pub fn new() -> Result<Self, String> {
        require_recent(z3::full_version()).map(|()| Self)
    }
}

impl Backend for Builtin {
    fn solve(&self, problem: &Arc<Problem>, request: Request) -> Answer {
        let problem = problem.clone();
        let stop = request.stop(BRIEF_TIME);
        let stack = problem.terms.len() * STACK_PER_TERM;
        let work = move || stacker::maybe_grow(stack, stack, || solve(&problem, request, stop));
        match threads::run(stop, work).and_then(|answer| answer) {
            Err(_) if request.deadline.has_passed() => Err(NoAnswer::out_of_time()),
            answer => answer,
        }
    }

    fn version(&self) -> Result<String, String> {
        Ok(format!("Z3 {}", z3::full_version().trim_start_matches("Z3 ")))
    }
}

/// The loader may have found another library than the one that the build chose.
pub(super) fn require_recent(found: &str) -> Result<(), String> {
    let oldest = env!("CATPROVE_OLDEST_Z3");
    let numbers = |version: &str| -> Vec<u32> {
        let words = version.trim_start_matches("Z3 ").split(['.', ' ']);
        words.map_while(|word| word.parse().ok()).collect()
    };
    if numbers(found) >= numbers(oldest) {
        return Ok(());
    }
    Err(format!(
        "the Z3 library that was loaded ({found}) is too old: catprove needs {oldest} or later. \
         Check LD_LIBRARY_PATH, or build again with CATPROVE_Z3_DIR set to a newer one"
    ))
}

fn solve(problem: &Problem, request: Request, stop: Deadline) -> Answer {
    let work = match request.effort {
        Effort::Glance => Some(BRIEF_WORK / 40),
        Effort::Brief => Some(BRIEF_WORK),
        Effort::Full => None,
    };
    // Whether Z3 settles a non-linear query depends too much on what it has seen before.
    if request.want != Want::RepeatableModel && problem.is_linear() {
        let solver = KEPT.take().unwrap_or_else(|| configured(Solver::new()));
        solver.push();
        // A solver that was stopped midway is dropped, since it may not undo its work.
        if let Ok(answer) =
            check(&solver, problem, request.want, work.unwrap_or(BRIEF_WORK) / KEPT_SHARE, stop)
        {
            solver.pop(1);
            KEPT.set(Some(solver));
            return Ok(answer);
        }
    }
    let work = work.unwrap_or(0);
    z3::with_z3_config(&Config::new(), || check(&one_shot(), problem, request.want, work, stop))
}

/// Z3's default strategy switches methods by the clock, so its answers would not repeat.
fn one_shot() -> Solver {
    let steps = ["propagate-values", "solve-eqs", "simplify", "smt"].map(Tactic::new);
    configured(steps.iter().fold(Tactic::new("simplify"), |all, step| all.and_then(step)).solver())
}

fn configured(solver: Solver) -> Solver {
    let mut params = Params::new();
    // Otherwise Z3 takes Ctrl-C for itself, and merely answers `unknown`.
    params.set_bool("ctrl_c", false);
    solver.set_params(&params);
    solver
}

/// A `work` of 0 is no limit.
fn check(solver: &Solver, problem: &Problem, want: Want, work: u32, stop: Deadline) -> Answer {
    let translation = Translation::assert(problem, solver, want != Want::Verdict);
    let milliseconds = stop.remaining().as_millis().saturating_add(1).min(u32::MAX.into());
    // On the context these cost next to nothing; a solver would validate all its parameters anew.
    let mut context = Context::thread_local();
    context.update_param_value("rlimit", &work.to_string());
    context.update_param_value("timeout", &milliseconds.to_string());
    match solver.check() {
        SatResult::Unsat => Ok(None),
        SatResult::Sat if want == Want::Verdict => Ok(Some(Vec::new())),
        SatResult::Sat => {
            let values = solver.get_model().and_then(|model| translation.values(&model));
            values.map(Some).ok_or_else(|| NoAnswer("Z3 gave no readable model".to_owned()))
        }
        SatResult::Unknown => Err(gave_up(&solver.get_reason_unknown().unwrap_or_default())),
    }
}

fn gave_up(reason: &str) -> NoAnswer {
    let limited = ["resource", "canceled", "timeout"].iter().any(|word| reason.contains(word));
    NoAnswer(match reason {
        _ if limited => "Z3 found no answer within its share of the effort".to_owned(),
        _ if reason.contains("arithmetic") => "Z3 gave up on non-linear arithmetic".to_owned(),
        _ => format!("Z3 gave up: {reason}"),
    })
}
