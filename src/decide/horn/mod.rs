//! The cycles of an update as Horn clauses, which is how the engines of `infer` read it.
//!
//! Nothing here needs to be right: the lemmas that come back are only proposals.

mod goals;
mod translation;

use std::sync::Arc;

pub use goals::{GoalClauses, Location, Proposals};

use super::Context;
use crate::checker::system::{Condition, Point, PointKind, Role, System, Variable};
use crate::checker::term;
use crate::infer::{Asker, Shape, strongest_lemmas};
use crate::term::{Sort, Substitution, Term};
use translation::{Translation, meaning, type_of};

#[derive(Default)]
pub struct Clauses {
    points: Vec<Point>,
    /// For each point, what its variables stand for.
    meanings: Vec<Vec<Term>>,
    conditions: Vec<Condition>,
    translation: Translation,
}

/// A point, in the state that has these values in the place of some symbols.
type State<'a> = (usize, &'a [(Term, Term)]);

impl Clauses {
    /// Each variable comes with its value as the cycle began, if that is worth relating it to. Maps
    /// are left out. Gives the point's number.
    pub fn add_point(
        &mut self,
        kind: PointKind,
        given: impl Iterator<Item = (Term, Role, Option<Term>)>,
    ) -> usize {
        let (mut variables, mut meanings) = (Vec::new(), Vec::new());
        for (meaning, role, first) in given {
            let Some(ty) = type_of(meaning.sort()) else { continue };
            let first = first.filter(|first| !first.is_literal() && *first != meaning);
            let first = first.map(|first| (first, Some(variables.len())));
            for (term, entry_of) in [(meaning.clone(), None)].into_iter().chain(first) {
                let name = format!("{} {}", meaning.fingerprint(), entry_of.is_some()).into();
                variables.push(Variable {
                    name,
                    ty,
                    keys: Vec::new(),
                    role: role.clone(),
                    entry_of,
                });
                meanings.push(term);
            }
        }
        self.points.push(Point { name: String::new(), kind, span: None, variables });
        self.meanings.push(meanings);
        self.points.len() - 1
    }

    /// Without `from`, the step leads to a first state.
    pub fn add_step(&mut self, from: Option<State<'_>>, guard: &Term, to: State<'_>) {
        let assumed = from.map(|from| self.holds(from));
        let premise = term::Term::all(assumed.into_iter().chain([self.translation.premise(guard)]));
        let conclusion = self.holds(to);
        self.conditions.push(Condition { premise, conclusion, step: String::new(), span: None });
    }

    /// A goal that suggests candidates, at all points that have its variables.
    pub fn add_hint(&mut self, point: usize, hint: &Term) {
        let (premise, conclusion) = (self.holds((point, &[])), self.translation.term(hint));
        self.conditions.push(Condition { premise, conclusion, step: String::new(), span: None });
    }

    /// That the condition, which may hold the [`Self::invariant`]s of points, must be false.
    fn add_goal(&mut self, name: String, failure: &Term) {
        let (premise, conclusion) = (self.translation.premise(failure), term::Term::truth(false));
        self.conditions.push(Condition { premise, conclusion, step: name, span: None });
    }

    /// The point's unknown invariant, as an uninterpreted function of what its variables stand for.
    fn invariant(&mut self, point: usize) -> Term {
        // No function of a program has a space in its name.
        let name: Arc<str> = format!("invariant {point}").into();
        self.translation.invariants.insert(name.clone(), point);
        Term::apply(name, self.meanings[point].clone(), Sort::Bool)
    }

    fn holds(&mut self, (point, values): State<'_>) -> term::Term {
        let mut put = Substitution::of(values);
        let args: Vec<Term> = self.meanings[point].iter().map(|it| put.apply(it)).collect();
        self.translation.holds(point, &args)
    }

    /// The strongest lemmas of this shape for each point. None if the solver gave up.
    pub fn strongest(self, cx: Context<'_>, shape: Shape) -> Option<Vec<Vec<Term>>> {
        let (solver, deadline, work) = (cx.plain_solver, cx.deadline, cx.side_effort.work());
        self.lemmas(|system| strongest_lemmas(Asker { solver, deadline, work }, &system, shape))
    }

    /// For each point, the lemmas that `engine` finds, as terms of the update.
    fn lemmas(
        self,
        engine: impl FnOnce(System) -> Option<Vec<Vec<term::Term>>>,
    ) -> Option<Vec<Vec<Term>>> {
        let Clauses { points, meanings, conditions, translation } = self;
        let texts: Arc<[Arc<str>]> = translation.texts.into();
        let found = engine(System { points, conditions, texts: texts.clone() })?;
        let meant = |(own, variables): (&Vec<term::Term>, &Vec<Term>)| {
            own.iter().filter_map(|lemma| meaning(lemma, variables, &texts)).collect()
        };
        Some(found.iter().zip(&meanings).map(meant).collect())
    }
}
