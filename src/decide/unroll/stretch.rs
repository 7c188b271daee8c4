//! A segment as up to `bound` unknown steps.

use super::row::{Content, Row, Slot, argument, has_target};
use crate::history::{Entry, Target};
use crate::logic::View;
use crate::model::{Head, Type};
use crate::term::{Sort, Supply, Term};
use crate::update::Segment;

/// The steps of one segment, over its own symbols.
pub struct Stretch {
    pub row: Row,
    /// The steps lie in the frame, fill the slots from the left, and lead to the last state.
    pub constraint: Term,
    pub history: Term,
}

pub fn unroll(segment: &Segment, bound: usize, supply: &Supply) -> Stretch {
    let targets = targets(segment);
    let mut row = Row::new(segment.before.clone());
    let mut state = View::new(
        segment.changes.iter().map(|change| (change.global, change.before.clone())).collect(),
    );
    let first = segment.changes.iter().map(|change| change.before.clone()).collect();
    let (mut constraints, mut history) = (Vec::new(), segment.enter_entry(first));
    let length = supply.fresh(Sort::Int, "length");
    constraints.extend([Term::Small(0).at_most(&length), length.at_most(&Term::count(bound))]);
    for position in 0..bound {
        let active = Term::count(position).less_than(&length);
        let event = supply.fresh(Sort::Event, "step");
        let in_frame = Term::any(targets.iter().map(|(target, _)| has_target(&event, *target)));
        constraints.push(active.implies(&in_frame));
        let entry =
            targets.iter().fold(Entry::Nothing.with(Vec::new()), |other, (target, sorts)| {
                active
                    .and(&has_target(&event, *target))
                    .ite(&Entry::Step(*target, None).with(arguments(&event, sorts)), &other)
            });
        history = history.followed_by(&entry);
        state = state.map(|global, old| {
            let assigned = old.assigned(&arguments(&event, &old.sort().assigned()));
            active.and(&has_target(&event, Target::Global(global))).ite(&assigned, old)
        });
        row.states
            .push(row.last_state().map(|global, old| state.get(global).unwrap_or(old).clone()));
        row.slots.push(Slot { active, content: Content::Unknown(event) });
    }
    let arrived = segment.changes.iter().zip(state.values());
    constraints.extend(arrived.map(|(change, (_, value))| change.after.equals(value)));
    Stretch { row, constraint: Term::all(constraints), history }
}

fn arguments(event: &Term, sorts: &[Sort]) -> Vec<Term> {
    sorts.iter().enumerate().map(|(position, sort)| argument(event, position, *sort)).collect()
}

/// Each target in the frame, with the sorts of its values.
fn targets(segment: &Segment) -> Vec<(Target, Vec<Sort>)> {
    let alphabet = &segment.alphabet;
    let assignments = segment
        .changes
        .iter()
        .map(|change| (Target::Global(change.global), change.before.sort().assigned()));
    let declared = alphabet.events.iter().map(|(event, _)| Head::Event(*event));
    let controls = alphabet.controls.iter().flat_map(|(control, procedures)| {
        procedures.iter().map(|&procedure| Head::Control(*control, Some(procedure)))
    });
    let sorts = |types: &[Type]| types.iter().map(|&ty| ty.into()).collect();
    assignments
        .chain(
            declared.chain(controls).map(|head| (Target::Event(head), sorts(alphabet.types(head)))),
        )
        .collect()
}
