//! What an attempt pays for, and what it loses by that.

use std::collections::BTreeSet;

use crate::infer::Shape;
use crate::model::ProcId;
use crate::tuning::TUNING;

/// How hard a search for a countermodel tries where calls are pending.
#[derive(Clone, Copy)]
pub struct Orders {
    /// Up to this many sets of finished tasks, all orders are taken.
    pub lattice_limit: usize,
    /// Beyond it, the solver spreads the tasks over this many rounds.
    pub rounds: usize,
}

impl Orders {
    pub const FEW: Orders = Orders { lattice_limit: TUNING.small_lattice, rounds: 1 };
    pub const SOME: Orders = Orders { rounds: 2, ..Orders::FEW };
    pub const MANY: Orders = Orders { lattice_limit: TUNING.searched_lattice, rounds: 3 };
}

/// How much exactness a proof attempt pays for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Plan {
    /// The most sets of finished tasks to go through one by one.
    pub lattice_limit: usize,
    /// Leave out tasks, variables and assumptions that seem not to matter.
    pub slice: bool,
    /// Of the invariants of pending calls and segments: `Equalities`, or `Cases`, with which some
    /// tasks are also followed apart from their like.
    pub shape: Shape,
    /// Give pending calls ghost counters. Without, an invariant must hold for any number of each.
    pub counts_tasks: bool,
    /// Add to an invariant of all pending calls what smaller slices know of the last state.
    pub sharpens_by_slices: bool,
    /// Let a cyclic proof cut a goal inside its factors, and not only between them.
    pub cuts_inside_factors: bool,
    /// Measure a derivative as a graph and not as a tree, so that an ambiguous `mu` can follow a long run.
    pub counts_shared_parts_once: bool,
    /// Spend as much on finding out which of several contracts apply as on the goal itself.
    pub follows_probes_far: bool,
    /// Leave the results of all probes open but those that the obligations consult themselves.
    pub own_probes_only: bool,
}

/// Where an attempt was less exact than another plan could be.
#[derive(Clone, Default)]
pub struct Loss {
    /// The size of the smallest lattice that would help, with slicing and without.
    pub sliced: Option<usize>,
    pub whole: Option<usize>,
    /// The procedures of tasks that would not reduce.
    pub stubborn: BTreeSet<ProcId>,
    /// The solver gave up on an invariant, so more candidates would not help.
    pub is_hard: bool,
    /// A goal with a `mu` crossed a segment that is known by one, or its derivatives grew large.
    pub met_recursion: bool,
    /// A segment was crossed with no other invariants on its states than the tests in the text.
    pub abstracted_states: bool,
    /// A segment was crossed without following which of several contracts apply.
    pub dropped_probes: bool,
}

impl Plan {
    /// The reductions, and no more branches than tasks.
    pub const REDUCED: Plan = Plan {
        lattice_limit: 0,
        slice: true,
        shape: Shape::Equalities,
        counts_tasks: true,
        sharpens_by_slices: false,
        cuts_inside_factors: false,
        counts_shared_parts_once: false,
        follows_probes_far: false,
        own_probes_only: false,
    };
    pub const OWN_PROBES: Plan = Plan { own_probes_only: true, ..Plan::REDUCED };
    pub const UNCOUNTED: Plan = Plan { counts_tasks: false, ..Plan::REDUCED };
    pub const TINY: Plan = Plan { lattice_limit: TUNING.tiny_lattice, ..Plan::SMALL };
    pub const SMALL: Plan =
        Plan { lattice_limit: TUNING.small_lattice, slice: false, ..Plan::REDUCED };
    pub const CASES: Plan = Plan { shape: Shape::Cases, sharpens_by_slices: true, ..Plan::REDUCED };
    pub const INVENTIVE: Plan = Plan {
        shape: Shape::Cases,
        sharpens_by_slices: true,
        cuts_inside_factors: true,
        counts_shared_parts_once: true,
        ..Plan::REDUCED
    };
    pub const LARGE: Plan = Plan {
        lattice_limit: TUNING.large_lattice,
        counts_shared_parts_once: true,
        ..Plan::REDUCED
    };
    pub const WHOLE: Plan = Plan { slice: false, follows_probes_far: true, ..Plan::LARGE };
}

impl Loss {
    pub fn is_mended_by(&self, plan: Plan) -> bool {
        if (plan.cuts_inside_factors && self.met_recursion)
            || (plan.shape == Shape::Cases && self.abstracted_states)
            || (plan.follows_probes_far && self.dropped_probes)
        {
            return true;
        }
        if plan.shape == Shape::Cases {
            let can_go_around = self.sliced.is_some_and(|size| size <= Plan::LARGE.lattice_limit);
            return !(self.stubborn.is_empty() || self.is_hard && can_go_around);
        }
        let needed = if plan.slice { self.sliced } else { self.whole };
        needed.is_some_and(|size| size <= plan.lattice_limit)
    }

    pub fn add(&mut self, other: &Loss) {
        self.sliced = self.sliced.into_iter().chain(other.sliced).min();
        self.whole = self.whole.into_iter().chain(other.whole).min();
        self.stubborn.extend(&other.stubborn);
        self.dropped_probes |= other.dropped_probes;
        self.abstracted_states |= other.abstracted_states;
        self.is_hard |= other.is_hard;
        self.met_recursion |= other.met_recursion;
    }
}
