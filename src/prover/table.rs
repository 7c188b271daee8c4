//! The strategy as data: which engine comes when, and with how much.

use std::time::Duration;

use super::engines::*;
use super::occasion::Occasion::{self, *};
use crate::decide::induct::Plan;
use crate::infer::{Reach, Shape};

/// Cheapest first. `prover::strategy` goes through it in passes, and doubles all budgets each time.
pub const TABLE: &[Row] = &[
    // Where unrolling has made the update large, and cannot even finish the proof.
    row(&KARR, 1).when(BeyondTheBound { statements: 1000 }),
    row(&HOUDINI, 1).when(BeyondTheBound { statements: 1000 }),
    row(&Sampling, 1).budget(2).when(BeyondTheBound { statements: 10_000 }),
    row(&HOUDINI_BY_CASES, 1).when(BeyondTheBound { statements: 10_000 }),
    row(&Spacer, 1).when(BeyondTheBound { statements: 10_000 }),
    // The first attempts.
    row(&FirstInduction, 4).budget(12).despite_countermodel(12),
    row(&Sampling, 4).budget(2).despite_countermodel(2),
    row(&KARR, 2).when(BeyondTheBound { statements: 0 }),
    row(&HOUDINI, 2).when(BeyondTheBound { statements: 0 }),
    row(&FirstInduction, 4).budget(ANY).when(NoCrowd).despite_countermodel(ANY),
    row(&ActOrder, 8),
    row(&Enumeration::WhileHopeful, 2).budget(4),
    row(&Enumeration::WhileHopeful, 32).budget(240).when(Remainders),
    // With many goals, one invariant of the whole target costs less than one for each goal.
    row(&STRONGER_INVARIANTS, 8).budget(6).when(CrowdWithFewGoals),
    row(&Sampling, 4).budget(6).when(Crowd),
    row(&Conjectures(&[Shape::Implications], Reach::Plainest), 2).when(Crowd),
    row(&Learning(Reach::Plainest), 2).when(Crowd),
    row(&FirstInduction, 4).budget(ANY).when(Crowd).despite_countermodel(ANY),
    row(&GoalDirected, 4).when(NoCrowd),
    row(&STRONGER_INVARIANTS, 8).budget(ANY),
    row(&GoalDirected, 4),
    row(&Enumeration::WhileHopeful, 32).budget(240),
    // Short searches for a fault.
    row(&ConcolicSearch, 4).despite_countermodel(1),
    row(&WeakContracts, 4),
    row(&Induction(Plan::SMALL, "going through the orders of a few pending calls"), 4).budget(ANY),
    row(&Sampling, 8).budget(12).when(OrdersLeft),
    row(&DerivativeSearch::FewOrders, 8).last_after_a_failure(),
    row(&INVENTIVE, 1).budget(ANY).when(Grammars),
    // Inference.
    row(&LEARNING, 16).when(RichStates),
    row(&Sampling, 4).budget(12).when(EventLoop),
    row(&ConcolicSearch, 4).budget(36),
    row(&LEARNING, 16).budget(2).when(RichStates),
    row(&LEARNING, 16).budget(3).when(RichStates),
    row(&KARR, 4),
    row(&HOUDINI, 8),
    row(&SymbolicSearch, 1).when(BeyondTheBound { statements: 0 }),
    row(&Spacer, 4),
    row(&LEARNING, 4).budget(2),
    row(&HOUDINI_BY_CASES, 4),
    row(&Unwinding, 1).budget(32),
    // All that is costly.
    row(&Sampling, 8).budget(12).despite_countermodel(4),
    row(&Spacer, 8).budget(4).when(BeyondTheBound { statements: 0 }),
    row(&Enumeration::Regardless, 4).budget(10).despite_countermodel(5),
    row(&INVENTIVE, 16).budget(ANY),
    row(&Induction(Plan::LARGE, "going through the orders of pending calls"), 24).budget(ANY),
    row(&Induction(Plan::WHOLE, "going through the orders of all pending calls"), 24).budget(ANY),
    row(&DerivativeSearch::ManyOrders, 8),
    row(&Unrolling { is_patient: false }, 8),
    row(&SymbolicSearch, 16).budget(10).despite_countermodel(1),
    row(&ConcolicSearch, 16).budget(108).despite_countermodel(36),
    row(&WeakContracts, 16).budget(36),
    row(&Spacer, 16).budget(4).when(WithinTheBound),
    row(&Enumeration::Regardless, 16).budget(320),
    row(&PatientInduction, 8),
    row(&Unrolling { is_patient: true }, 8),
];

/// The engines that make certificates, for the targets that others have proved.
pub const CERTIFYING: &[Row] = &[
    row(&Certified(Enumeration::WhileHopeful), 4).budget(10),
    row(&Conjectures(&[Shape::Implications], Reach::Plainest), 2).when(Crowd),
    row(&LEARNING, 16).when(RichStates),
    row(&LEARNING, 16).budget(3).when(RichStates),
    row(&KARR, 8),
    row(&Conjectures(&[Shape::Implications, Shape::Cases], Reach::Counted), 8).when(Crowd),
    row(&HOUDINI, 24),
    row(&Unwinding, 1).budget(16),
    row(&LEARNING, 8).budget(2),
    row(&Spacer, 8),
    row(&HOUDINI_BY_CASES, 8),
    row(&Certified(Enumeration::Regardless), 8).budget(40),
];

/// A budget that no attempt uses up.
const ANY: u64 = u64::MAX;
const KARR: Conjectures = Conjectures(&[Shape::Equalities], Reach::All);
const HOUDINI: Conjectures = Conjectures(&[Shape::Bounds, Shape::Implications], Reach::All);
const HOUDINI_BY_CASES: Conjectures = Conjectures(&[Shape::Cases], Reach::All);
const LEARNING: Learning = Learning(Reach::Richest);
const INVENTIVE: Induction = Induction(Plan::INVENTIVE, "inventing invariants");
const STRONGER_INVARIANTS: Induction = Induction(Plan::CASES, "looking for stronger invariants");

pub struct Row {
    pub engine: &'static dyn Engine,
    pub occasion: Occasion,
    /// The time for one target in the first pass. It only guards the other rows and targets against
    /// an attempt that does not end: budgets of work give results that repeat.
    pub slice: Duration,
    /// The work for one target in the first pass, in the engine's own unit.
    pub budget: u64,
    /// With one countermodel the file cannot be verified. All that is then worth its time is the
    /// first attempt at each target, and a short search for a real run. Other rows have no budget.
    pub budget_despite_countermodel: Option<u64>,
    /// Once a target has failed, the others get the rows up to this one, so that the report can
    /// show each that fails.
    pub is_last_after_a_failure: bool,
}

pub const fn row(engine: &'static dyn Engine, seconds: u64) -> Row {
    Row {
        engine,
        occasion: Always,
        slice: Duration::from_secs(seconds),
        budget: 1,
        budget_despite_countermodel: None,
        is_last_after_a_failure: false,
    }
}

impl Row {
    pub const fn when(self, occasion: Occasion) -> Row {
        Row { occasion, ..self }
    }

    pub const fn budget(self, budget: u64) -> Row {
        Row { budget, ..self }
    }

    pub const fn last_after_a_failure(self) -> Row {
        Row { is_last_after_a_failure: true, ..self }
    }

    pub const fn despite_countermodel(self, budget: u64) -> Row {
        Row { budget_despite_countermodel: Some(budget), ..self }
    }
}
