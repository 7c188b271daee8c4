//! Checks that each symbol stands under its binder.
//!
//! A symbol that escaped would have one value for all runs of its fragment, and a proof would miss
//! the traces in which they differ. So builds with debug assertions check every judgment that the
//! calculus or the simplifier makes, and every condition that an engine makes of one. That two runs
//! are not given the same symbols cannot be seen here; `prover::tests::binders` tests that.

use super::{Fragment, Judgment, Node, Schedule, Segment, Site, Step};
use crate::logic::{Formula, View};
use crate::term::{Binders, Id, Kind, Sort, Supply, Term, with_stack};

/// The first symbol that was found outside its binder, or one of a node whose anchor is.
type Scoped = Result<(), Term>;

impl Judgment {
    pub fn check_scopes(&self) -> Scoped {
        let goals = self.obligations.iter().filter_map(|obligation| obligation.goal.formula());
        let formulas = goals.chain(self.probes.iter().map(|probe| &probe.formula));
        let instances = self.probes.iter().flat_map(|probe| &probe.instances);
        let values = instances.flat_map(|(instance, _)| instance).map(|(_, value)| value);
        let terms = formulas.flat_map(Formula::terms).chain(values).collect();
        check_level(&self.update, terms, &mut Binders::new(self.binder.clone()))
    }

    /// A condition on the whole trace is closed: it has only the symbols that the judgment binds.
    pub fn check_closed<'t>(&self, conditions: impl Iterator<Item = &'t Term> + Clone) -> Scoped {
        none(Term::symbols_of(conditions.clone(), &[Kind::VARYING, &[Kind::Past]].concat()))?;
        none(Binders::new(self.binder.clone()).free_in(conditions))
    }
}

fn none(symbols: Vec<&Term>) -> Scoped {
    symbols.first().map_or(Ok(()), |&symbol| Err(symbol.clone()))
}

/// `terms` stand under the same binders as the update.
fn check_level<'u>(update: &'u [Node], mut terms: Vec<&'u Term>, binders: &mut Binders) -> Scoped {
    let mut todo: Vec<&Node> = update.iter().collect();
    while let Some(node) = todo.pop() {
        terms.extend(own_terms(node));
        if let Some(anchor) = anchor_of(node).filter(|&it| !binders.innermost().declares(it)) {
            return Err(Supply::first(anchor).fresh(Sort::Bool, "anchor"));
        }
        match node {
            Node::Branch(_, then, otherwise) => todo.extend(then.iter().chain(otherwise.iter())),
            Node::Repeat(_, round) => check_fragment(round, Vec::new(), binders)?,
            Node::Schedule(schedule) => check_tasks(schedule, binders)?,
            _ => {}
        }
    }
    none(binders.free_in(terms))
}

fn check_fragment<'u>(fragment: &'u Fragment, left: Vec<&'u Term>, around: &mut Binders) -> Scoped {
    around.open(fragment.binder.clone());
    let scoped = with_stack(|| check_level(&fragment.update, left, around));
    around.close();
    scoped
}

fn check_tasks(schedule: &Schedule, binders: &mut Binders) -> Scoped {
    for (slot, variable) in schedule.variables.iter().enumerate() {
        if variable.entry.as_symbol().and_then(|it| schedule.entries.position(it)) != Some(slot) {
            return Err(variable.entry.clone());
        }
    }
    binders.open(schedule.entries.clone());
    for task in &schedule.tasks {
        let written = task.writes.iter().map(|(_, value)| value).collect();
        check_fragment(&task.fragment, written, binders)?;
    }
    binders.close();
    Ok(())
}

fn anchor_of(node: &Node) -> Option<Id> {
    match node {
        Node::Segment(segment) => Some(segment.anchor),
        Node::Repeat(anchor, _) => Some(*anchor),
        Node::Schedule(schedule) => Some(schedule.anchor),
        _ => None,
    }
}

/// Without those of the updates inside it.
fn own_terms(node: &Node) -> Vec<&Term> {
    match node {
        Node::Step(Step { values, before, after, .. }) => {
            values.iter().chain(seen(before)).chain(seen(after)).collect()
        }
        Node::Assume(term) | Node::Note(term) | Node::Branch(term, ..) => vec![term],
        Node::Check(site) | Node::Begin(site) | Node::Judge(site) => {
            let Site { condition, state, scope, .. } = site;
            seen(state).chain([condition, scope]).collect()
        }
        Node::End(state) | Node::Farewell(state) => seen(state).collect(),
        Node::Probe { result, state, .. } => seen(state).chain([result]).collect(),
        Node::Segment(segment) => {
            let Segment { assumed, changes, open, before, .. } = &**segment;
            let changed = changes.iter().flat_map(|change| [&change.before, &change.after]);
            assumed.terms().chain(changed).chain(open).chain(seen(before)).collect()
        }
        Node::Schedule(schedule) => {
            schedule.variables.iter().flat_map(|it| [&it.before, &it.after]).collect()
        }
        Node::Approximation | Node::Repeat(..) => Vec::new(),
    }
}

fn seen(state: &View) -> impl Iterator<Item = &Term> {
    state.values().iter().map(|(_, value)| value)
}
