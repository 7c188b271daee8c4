//! Puts a problem to a solver, within the effort that it is worth.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::problem::Problem;
use super::script::{Dialect, Script};
use super::{Effort, NoAnswer, values};
use crate::deadline::Deadline;
use crate::model::Value;
use crate::solver::{self, Session, Sexpr, excerpt};
use crate::tuning::TUNING;

/// Z3's default strategy switches methods by the clock, so its answers would not repeat.
const ONE_SHOT: &str = "(check-sat-using (then simplify propagate-values solve-eqs simplify smt))";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Want {
    Verdict,
    AnyModel,
    /// One that does not depend on earlier queries.
    RepeatableModel,
}

#[derive(Clone, Copy)]
pub struct Request {
    pub want: Want,
    pub effort: Effort,
    pub deadline: Deadline,
}

impl Request {
    /// When a solver must stop, if it is given `brief` for a brief effort.
    fn stop(self, brief: Duration) -> Deadline {
        let brief = brief.min(self.deadline.remaining() / 3);
        match self.effort {
            Effort::Glance => self.deadline.within(brief / 4),
            Effort::Brief => self.deadline.within(brief),
            Effort::Full => self.deadline,
        }
    }
}

impl Effort {
    /// The limit on Z3's count of work.
    pub fn work(self) -> Option<u32> {
        match self {
            Effort::Glance => Some(TUNING.brief_work / TUNING.glance_share),
            Effort::Brief => Some(TUNING.brief_work),
            Effort::Full => None,
        }
    }
}

/// `None` is unsatisfiable. Otherwise one value for each of [`Problem::unknowns`], if a model was
/// wanted. An element of an uninterpreted sort comes as a string: the solver's own name for it.
pub type Answer = Result<Option<Vec<Value>>, NoAnswer>;

pub struct Backend {
    pub solver: solver::Solver,
    /// Sessions of the built-in Z3 for the many easy queries, each between `push` and `pop`.
    kept: Mutex<Vec<Session>>,
}

impl Backend {
    pub fn new(name: &str) -> Result<Self, String> {
        Ok(Self { solver: solver::Solver::named(name)?, kept: Mutex::default() })
    }

    pub fn solve(&self, problem: &Problem, request: Request) -> Answer {
        if !self.solver.is_builtin() {
            return self.solve_externally(problem, request);
        }
        match self.solve_with_z3(problem, request) {
            Err(_) if request.deadline.has_passed() => Err(NoAnswer::out_of_time()),
            answer => answer,
        }
    }

    fn solve_externally(&self, problem: &Problem, request: Request) -> Answer {
        let script = Script::new(problem, Dialect::Standard, request.want != Want::Verdict);
        let (mut session, stop) =
            (self.solver.open_for_one_check()?, request.stop(TUNING.brief_time));
        session.send(&format!("(set-logic {})\n{}", script.logic, script.assertions));
        let reply = session.ask("(check-sat)", stop)?;
        self.read(&reply, &mut session, &script, stop)
    }

    fn solve_with_z3(&self, problem: &Problem, request: Request) -> Answer {
        let script = Script::new(problem, Dialect::Z3, request.want != Want::Verdict);
        let stop = request.stop(TUNING.brief_work_time);
        // Whether Z3 settles a non-linear query depends too much on what it has seen before.
        if request.want != Want::RepeatableModel && problem.is_linear() {
            let kept = self.kept().pop();
            let mut session = kept.map_or_else(|| self.solver.open_for_one_check(), Ok)?;
            session.send("(push 1)");
            let work = request.effort.work().unwrap_or(TUNING.brief_work) / TUNING.kept_share;
            // A session that was stopped midway is dropped, since it may not undo its work.
            if let Ok(answer) = self.check(&mut session, &script, "(check-sat)", work, stop) {
                session.send("(pop 1)");
                self.kept().push(session);
                return Ok(answer);
            }
        }
        let mut session = self.solver.open_for_one_check()?;
        self.check(&mut session, &script, ONE_SHOT, request.effort.work().unwrap_or(0), stop)
    }

    /// A `work` of 0 is no limit.
    fn check(
        &self,
        session: &mut Session,
        script: &Script,
        command: &str,
        work: u32,
        stop: Deadline,
    ) -> Answer {
        session.send(&script.assertions);
        let limited = format!("(set-option :rlimit {work}) {command} (set-option :rlimit 0)");
        match session.ask(&limited, stop)?.as_str() {
            "unknown" => Err(gave_up(&session.ask("(get-info :reason-unknown)", stop)?)),
            reply => self.read(reply, session, script, stop),
        }
    }

    /// The answer that the reply to a check stands for.
    fn read(&self, reply: &str, session: &mut Session, script: &Script, stop: Deadline) -> Answer {
        let is_sat = self.solver.is_sat(reply)?;
        if !is_sat || script.unknowns.is_empty() {
            return Ok(is_sat.then(Vec::new));
        }
        let reply = session.ask(&format!("(get-value ({}))", script.unknowns.join(" ")), stop)?;
        let unreadable = || format!("printed {} in place of a model", excerpt(&reply));
        values::read(&reply).map(Some).ok_or_else(|| self.solver.complaint(&unreadable()))
    }

    fn kept(&self) -> MutexGuard<'_, Vec<Session>> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn gave_up(reply: &str) -> NoAnswer {
    let info = Sexpr::parse(reply);
    let reason = info.as_ref().and_then(|info| info.list()?.last()?.atom()).unwrap_or(reply);
    let limited = ["resource", "canceled"].iter().any(|word| reason.contains(word));
    NoAnswer(match reason.trim_matches('"') {
        _ if limited => "Z3 found no answer within its share of the effort".to_owned(),
        _ if reason.contains("arithmetic") => "Z3 gave up on non-linear arithmetic".to_owned(),
        reason => format!("Z3 gave up: {reason}"),
    })
}
