//! All that the engines have found out about one target.

use std::any::Any;

use super::effort::Effort;
use super::session::Session;
use super::target::Target;
use crate::calculus::{Calculus, Derivation, Proof};
use crate::checker::certificate;
use crate::deadline::Deadline;
use crate::decide::{Context, Refutation};
use crate::outcome::{Counterexample, Inferred};

/// A target is proved once all obligations of its deduction are, or once an engine proves it whole.
pub struct Work<'a> {
    pub target: Target<'a>,
    pub has_crowd: bool,
    /// None if the calculus cannot take the target.
    pub deduction: Option<Deduction>,
    pub whole_proof: Option<WholeProof>,
    /// A countermodel from an engine that does not go by the deduction.
    pub countermodel: Option<Counterexample>,
    /// Why such engines gave up, by the row of the table that said so last.
    pub reasons: Vec<(usize, String)>,
    pub memory: Memory,
}

/// The calculus's proof of a target, down to the local judgments that it leaves to the engines.
pub struct Deduction {
    /// Once the target is proved, this may be the derivation of a second proof, with other obligations.
    pub derivation: Derivation,
    pub effort: Effort,
    /// The statements that were executed, with calls inlined and loops unrolled.
    pub statements: usize,
    pub out_of_fuel: bool,
    pub has_loose_rounds: bool,
}

/// A proof that needs none of the calculus's obligations, as `--proof` prints it.
pub struct WholeProof {
    /// The name of the argument, such as "Invariant".
    pub rule: &'static str,
    /// What it rests on, one line each.
    pub premises: Vec<String>,
    pub inferred: Vec<Inferred>,
    /// What the checker needs to confirm it.
    pub certificate: Option<certificate::Proof>,
}

/// What engines keep from one attempt at a target to the next, such as lemmas: one value a type.
#[derive(Default)]
pub struct Memory(Vec<Box<dyn Any + Send + Sync>>);

impl Memory {
    pub fn get<T: Any>(&self) -> Option<&T> {
        self.0.iter().find_map(|kept| kept.downcast_ref())
    }

    pub fn take<T: Any>(&mut self) -> Option<T> {
        let position = self.0.iter().position(|kept| kept.is::<T>())?;
        self.0.swap_remove(position).downcast().ok().map(|kept| *kept)
    }

    pub fn put<T: Any + Send + Sync>(&mut self, value: T) {
        self.take::<T>();
        self.0.push(Box::new(value));
    }
}

impl<'a> Work<'a> {
    pub fn new(session: &Session, target: Target<'a>, deduction: Option<Deduction>) -> Self {
        let (reasons, memory) = (Vec::new(), Memory::default());
        let has_crowd = target.has_crowd(&session.program);
        Work {
            target,
            has_crowd,
            deduction,
            whole_proof: None,
            countermodel: None,
            reasons,
            memory,
        }
    }

    pub fn is_proved(&self) -> bool {
        self.whole_proof.is_some() || self.effort().is_some_and(Effort::is_proved)
    }

    pub fn has_countermodel(&self) -> bool {
        self.countermodel.is_some() || !self.refutations().is_empty()
    }

    pub fn effort(&self) -> Option<&Effort> {
        self.deduction.as_ref().map(|deduction| &deduction.effort)
    }

    pub fn refutations(&self) -> &[Refutation] {
        self.effort().map_or(&[], |effort| &effort.refutations)
    }

    /// The obligations, unless the update outgrew its limit: costly attempts are then of no use.
    pub fn complete_effort(&mut self) -> Option<&mut Effort> {
        self.deduction.as_mut().filter(|it| !it.out_of_fuel).map(|it| &mut it.effort)
    }
}

impl Deduction {
    pub fn of(session: &Session, target: Target<'_>, deadline: Deadline) -> Option<Deduction> {
        target.suits_the_calculus(&session.program).then(|| {
            let keep_sequents = session.options.keep_proofs;
            let Proof { judgment, derivation, statements, out_of_fuel, has_loose_rounds, .. } =
                target.proof(Calculus { keep_sequents, deadline, ..session.calculus() });
            let due = judgment.due().collect();
            let effort = Effort::new(Context { deadline, ..session.context() }, judgment, due);
            Deduction { derivation, effort, statements, out_of_fuel, has_loose_rounds }
        })
    }
}
