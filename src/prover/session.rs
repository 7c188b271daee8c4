//! One file, with all that the stages need to work on it.

use std::sync::Arc;

use super::{Checked, wording};
use crate::calculus::{Calculus, Survey};
use crate::deadline::Deadline;
use crate::decide::{Context, Tally};
use crate::model::{self, Contract, ProcId, Program};
use crate::options::{Options, Reduction};
use crate::smt::{Effort, Emitter, Solver};
use crate::solver;
use crate::syntax::{Diagnostic, Source};
use crate::tuning::TUNING;
use crate::update::Obligation;

pub struct Session {
    pub source: Arc<Source>,
    pub options: Options,
    pub program: Program,
    pub solver: Solver,
    /// The same solver, for inference and the checker.
    pub plain_solver: solver::Solver,
    pub horn_solver: solver::Solver,
    pub horn_emitter: Option<Emitter>,
    pub deadline: Deadline,
    pub tally: Tally,
    survey: Survey,
    describe: Box<dyn Fn(&Obligation) -> String + Send + Sync>,
}

impl Session {
    pub fn open(source: Source, options: Options, deadline: Deadline) -> Checked<Session> {
        let program = model::compile(&source)?;
        let solver = Solver::new(&options.solver, deadline, options.emit_smt.clone());
        let error = |message: String| vec![Diagnostic::error(None, message)];
        let solver = solver.map_err(error)?;
        let plain_solver = solver::Solver::named(&options.solver).map_err(error)?;
        let horn_solver =
            solver::Solver::named(&options.horn_solver).map_err(error)?.without_trial();
        let horn_emitter =
            options.emit_horn.clone().map(Emitter::new).transpose().map_err(error)?;
        let (survey, source) = (Survey::of(&program), Arc::new(source));
        let text = source.clone();
        let describe =
            Box::new(move |obligation: &Obligation| wording::obligation(&text, obligation));
        Ok(Session {
            source,
            options,
            program,
            solver,
            plain_solver,
            horn_solver,
            horn_emitter,
            deadline,
            tally: Tally::default(),
            survey,
            describe,
        })
    }

    pub fn calculus(&self) -> Calculus<'_> {
        Calculus {
            source: &self.source,
            program: &self.program,
            survey: &self.survey,
            deadline: self.deadline,
            bound: self.options.bound,
            fuel: TUNING.proof_statements + self.source.text.len() / "a();".len(),
            real_runs: false,
            inner_bound: self.options.bound,
            written_rounds: None,
            count_tasks: self.options.uses(Reduction::Symmetry),
            generalised: None,
            keep_sequents: false,
        }
    }

    pub fn context(&self) -> Context<'_> {
        Context {
            program: &self.program,
            everything: &self.survey.everything,
            options: &self.options,
            solver: &self.solver,
            plain_solver: &self.plain_solver,
            deadline: self.deadline,
            effort: Effort::Brief,
            side_effort: Effort::Brief,
            invariants_left: None,
            proposals: None,
            tally: &self.tally,
            describe: &*self.describe,
        }
    }

    /// Whether the program has a function of this name. Encodings make up others.
    pub fn is_function(&self, name: &str) -> bool {
        self.program.functions.iter().any(|function| function.name == name)
    }

    /// All contracts, each with its procedure.
    pub fn contracts(&self) -> impl Iterator<Item = (ProcId, &Contract)> {
        let procedures = self.program.procedures.iter().enumerate();
        procedures.flat_map(|(id, procedure)| {
            procedure.contracts.iter().map(move |contract| (id, contract))
        })
    }

    /// Whether `name` is the contract's title, its own name or its procedure's.
    pub fn is_named(&self, procedure: ProcId, contract: &Contract, name: &str) -> bool {
        contract.title == name
            || contract.name.as_deref() == Some(name)
            || self.program.procedures[procedure].name == name
    }

    pub fn no_such_contract(&self, name: &str) -> Vec<Diagnostic> {
        let error = Diagnostic::error(None, format!("no contract is named `{name}`"));
        let titles: Vec<&str> =
            self.contracts().map(|(_, contract)| contract.title.as_str()).collect();
        match titles.is_empty() {
            true => vec![error],
            false => vec![
                error.with_help(format!("the file has contracts for {}", wording::list(&titles))),
            ],
        }
    }
}
