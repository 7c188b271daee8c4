//! Asks whether formulas over the checker's terms are satisfiable, one after another.

use crate::checker::smtlib::{self, Writer};
use crate::checker::term::Term;
use crate::deadline::Deadline;
use crate::solver::{NoAnswer, Session, Solver};

/// Keeps one conversation for as long as the queries have one logic.
pub struct Decider<'a> {
    solver: &'a Solver,
    deadline: Deadline,
    open: Option<(Session, &'static str)>,
}

impl<'a> Decider<'a> {
    pub fn new(solver: &'a Solver, deadline: Deadline) -> Self {
        Decider { solver, deadline, open: None }
    }

    /// False only if the query is shown to be unsatisfiable by `stop`. It is an error only if no
    /// later query would fare better: the solver does not start, or the deadline has passed.
    pub fn may_be_sat(&mut self, query: &Term, stop: Deadline) -> Result<bool, NoAnswer> {
        if query.is_literal() {
            return Ok(query.is(true));
        }
        let logic = smtlib::set_logic(smtlib::is_linear(query));
        let (mut session, opening) = match self.open.take() {
            Some((session, known)) if known == logic => (session, "(pop 1)\n"),
            _ => (self.solver.open()?, logic),
        };
        let assertion = Writer::default().assertion(query);
        let script = format!("{opening}(push 1)\n{assertion}(check-sat)\n");
        match session.ask(&script, stop).and_then(|reply| self.solver.is_sat(&reply)) {
            Ok(is_sat) => {
                self.open = Some((session, logic));
                Ok(is_sat)
            }
            Err(why) if self.deadline.has_passed() => Err(why),
            Err(_) => Ok(true),
        }
    }
}
