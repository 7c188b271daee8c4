//! Spacer (Komuravelli, Gurfinkel and Chaki, "SMT-based model checking for recursive programs",
//! 2014), or any other solver of Horn clauses, in a process of its own.
//!
//! It gets the lemmas of the engines before it as facts. Its model is only a proposal: the caller
//! rechecks it.

use super::Context;
use super::candidates::Mined;
use super::horn::{Predicate, Problem};
use super::view::View;
use crate::checker::system::System;
use crate::checker::term::{Name, Term};
use crate::deadline::Deadline;

/// Spacer's own preprocessing would leave quantifiers in the model.
const PLAIN_MODELS: &str = "(set-option :fp.xform.slice false)\n(set-option :fp.xform.inline_linear false)\n\
                            (set-option :fp.xform.inline_eager false)\n(set-option :fp.xform.subsumption_checker false)\n";
/// Global guidance (Krishnan, Chen, Shoham and Gurfinkel, 2020).
const GLOBAL: &str = "(set-option :fp.spacer.global true)\n";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Setting {
    pub is_linear: bool,
    pub is_global: bool,
    /// The predicates get the truth of Houdini's atoms in place of numbers. That is predicate
    /// abstraction, on which the search always ends.
    pub is_abstract: bool,
    /// The lemmas so far are left out. Many that are beside the point can lead Spacer astray.
    pub is_bare: bool,
}

impl Setting {
    const FIRST: Setting =
        Setting { is_linear: true, is_global: false, is_abstract: false, is_bare: false };
    /// Spacer as it comes, on clauses with all their premises and on linear ones.
    pub const PLAIN: &[Setting] = &[Setting::FIRST, Setting { is_linear: false, ..Setting::FIRST }];
    pub const ALL: &[Setting] = &[
        Setting::FIRST,
        Setting { is_bare: true, ..Setting::FIRST },
        Setting { is_global: true, ..Setting::FIRST },
        Setting { is_linear: false, ..Setting::FIRST },
        Setting { is_linear: false, is_abstract: true, ..Setting::FIRST },
    ];
}

pub enum Answer {
    /// For each point, over its features.
    Lemmas(Vec<Vec<Term>>),
    /// These clauses have no solution, so more time is of no use.
    NoSolution,
    /// The solver failed, or its model cannot be read.
    Trouble(String),
    Unknown,
}

pub struct Task<'a> {
    pub system: &'a System,
    pub views: &'a [View],
    pub mined: &'a Mined,
}

impl Task<'_> {
    pub fn problem(&self, setting: Setting) -> Problem<'_> {
        let mut predicates = Vec::new();
        for (point, view) in
            self.views.iter().enumerate().filter(|(_, view)| !view.features.is_empty())
        {
            let terms: Vec<Term> = match setting.is_abstract {
                true => self.mined.candidates(self.system, point, view, false).atoms,
                false => (0..view.features.len()).map(|index| view.feature(index)).collect(),
            };
            for (index, group) in view.groups.iter().enumerate() {
                let is_member =
                    |name: Name| group.members.iter().any(|&member| name == Name::Argument(member));
                let params = terms
                    .iter()
                    .filter(|term| term.open_names().all(|it| is_member(it.0)))
                    .cloned()
                    .collect();
                predicates.push(Predicate { point, group: index, params });
            }
        }
        Problem { system: self.system, views: self.views, predicates, is_linear: setting.is_linear }
    }

    /// `script` is that of the setting's problem.
    pub fn solve(&self, cx: Context<'_>, setting: Setting, script: &str, stop: Deadline) -> Answer {
        let options = match (cx.horn_solver.is_z3(), setting.is_global) {
            (false, _) => String::new(),
            (true, is_global) => [PLAIN_MODELS, if is_global { GLOBAL } else { "" }].concat(),
        };
        let ask = || {
            let mut session = cx.horn_solver.open_for_one_check()?;
            match cx.horn_solver.is_sat(&session.ask(&(options + script), stop)?)? {
                true => session.ask("(get-model)\n", stop).map(Some),
                false => Ok(None),
            }
        };
        match ask() {
            Ok(Some(model)) => {
                let unread = "gave a model that is no short formula without quantifiers";
                let unread = || Answer::Trouble(cx.horn_solver.complaint(unread).0);
                self.problem(setting).lemmas(&model).map_or_else(unread, Answer::Lemmas)
            }
            Ok(None) => Answer::NoSolution,
            Err(why) if stop.has_passed() => {
                tracing::debug!(reason = why.0, "Horn solver");
                Answer::Unknown
            }
            Err(why) => Answer::Trouble(why.0),
        }
    }
}
