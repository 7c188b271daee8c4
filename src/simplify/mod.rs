//! Simplifies update chains with egg before they are encoded. Knows no solver.
//!
//! Terms are rewritten freely. Assignments are sorted and overwritten ones dropped only where no
//! formula of the judgment can see the states between them, or count them.

mod language;
mod window;

use std::sync::Arc;

use rayon::prelude::*;

use crate::deadline::Deadline;
use crate::history::Target;
use crate::logic::Formula;
use crate::term::with_stack;
use crate::tuning::TUNING;
use crate::update::{Fragment, Judgment, Node, Schedule, Step, Task};

/// The size of chains, in steps and term nodes.
#[derive(Clone, Copy, Default)]
pub struct Sizes {
    pub before: usize,
    pub after: usize,
}

impl std::ops::AddAssign for Sizes {
    fn add_assign(&mut self, other: Sizes) {
        self.before += other.before;
        self.after += other.after;
    }
}

#[derive(Clone, Copy)]
struct Simplifier {
    may_merge: bool,
    /// Without it the chains are only measured.
    rewrites: bool,
    deadline: Deadline,
}

pub fn simplify(judgment: &Judgment, rewrites: bool, deadline: Deadline) -> (Judgment, Sizes) {
    let goals = judgment.obligations.iter().filter_map(|obligation| obligation.goal.formula());
    let sees_assignments =
        |formula: &Formula| formula.reads_state() || formula.counts_assignments();
    let may_merge = rewrites
        && !goals.chain(judgment.probes.iter().map(|probe| &probe.formula)).any(sees_assignments);
    let (update, sizes) = Simplifier { may_merge, rewrites, deadline }.chain(&judgment.update);
    let Judgment { title, binder, obligations, probes, hints, .. } = judgment;
    let (title, binder, obligations, probes, hints) =
        (title.clone(), binder.clone(), obligations.clone(), probes.clone(), hints.clone());
    let simplified = Judgment { title, binder, update, obligations, probes, hints, ..*judgment };
    debug_assert_eq!(simplified.check_scopes(), Ok(()));
    (simplified, sizes)
}

impl Simplifier {
    fn chain(self, update: &[Node]) -> (Vec<Node>, Sizes) {
        let mut sizes = Sizes::default();
        let mut nodes: Vec<Node> =
            update.iter().map(|node| with_stack(|| self.inner(node, &mut sizes))).collect();
        if self.may_merge {
            for run in
                nodes.chunk_by_mut(|one, next| assigned(one).is_some() && assigned(next).is_some())
            {
                run.sort_by_key(assigned);
            }
        }
        let windows: Vec<(Vec<Node>, Sizes)> = nodes
            .par_chunks(TUNING.egg_window)
            .map(|nodes| {
                window::simplify(
                    nodes,
                    self.rewrites && !self.deadline.has_passed(),
                    self.may_merge,
                )
            })
            .collect();
        windows.iter().for_each(|(_, window)| sizes += *window);
        (windows.into_iter().flat_map(|(nodes, _)| nodes).collect(), sizes)
    }

    /// The node with the chains inside it simplified.
    fn inner(self, node: &Node, sizes: &mut Sizes) -> Node {
        let mut chain = |update: &[Node]| {
            let (nodes, inner) = self.chain(update);
            *sizes += inner;
            nodes
        };
        let mut fragment = |old: &Fragment| Fragment::new(old.binder.clone(), chain(&old.update));
        match node {
            Node::Repeat(anchor, round) => Node::Repeat(*anchor, Arc::new(fragment(round))),
            Node::Schedule(schedule) if schedule.tasks.len() <= TUNING.egg_tasks => {
                let task = |task: &Task| Task {
                    fragment: fragment(&task.fragment),
                    writes: task.writes.clone(),
                    ..*task
                };
                Node::Schedule(Arc::new(Schedule {
                    anchor: schedule.anchor,
                    variables: schedule.variables.clone(),
                    entries: schedule.entries.clone(),
                    tasks: schedule.tasks.iter().map(task).collect(),
                    state: schedule.state.clone(),
                }))
            }
            Node::Branch(condition, then, otherwise) => {
                Node::Branch(condition.clone(), chain(then).into(), chain(otherwise).into())
            }
            _ => node.clone(),
        }
    }
}

fn assigned(node: &Node) -> Option<usize> {
    match node {
        Node::Step(Step { target: Target::Global(global), .. }) => Some(*global),
        _ => None,
    }
}
