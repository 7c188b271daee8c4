//! The rules for loops: by invariant, or unrolled.

use std::collections::BTreeSet;
use std::mem::{replace, take};
use std::sync::Arc;

use super::Calculus;
use super::executor::Executor;
use super::reach::Reach;
use crate::history::{Entry, Grant, Origin, Owner};
use crate::model::{Loop, Place, Program, StmtKind, for_each_stmt};
use crate::semantics::CheckKind;
use crate::syntax::Span;
use crate::term::{Binder, Sort, Term};
use crate::update::{Fragment, Node};

/// What the text of a loop's body may do.
#[derive(Default)]
struct Body {
    assigns: BTreeSet<Place>,
    calls: bool,
    /// It may leave the loop by a `return` or a throw.
    returns: bool,
    /// It may leave a pending call or a debt, which outlives its round.
    lingers: bool,
}

impl Body {
    fn of(program: &Program, reach: &Reach, repeated: &Loop) -> Body {
        let mut body = Body::default();
        let owes = |event: &usize| !program.events[*event].after.is_empty();
        let is_owed = |callee: &usize| {
            program.procedures[*callee].contracts.iter().any(|c| !c.after.is_empty())
        };
        for_each_stmt(&repeated.body, &mut |stmt| match &stmt.kind {
            StmtKind::Assign(place, _) => body.assigns.extend([*place]),
            StmtKind::Store(map, ..) => body.assigns.extend([Place::Global(*map)]),
            StmtKind::Call(callee, _, place) => {
                body.returns |= program.procedures[*callee].may_throw;
                let frame = &program.procedures[*callee].frame;
                body.assigns.extend(reach.assigned_in(frame).map(Place::Global).chain(*place));
                body.calls = true;
                body.lingers |= is_owed(callee)
                    || frame.calls.iter().any(is_owed)
                    || frame.events.iter().any(owes);
            }
            StmtKind::Spawn(..) => (body.calls, body.lingers) = (true, true),
            StmtKind::Emit(event, _) => body.lingers |= owes(event),
            StmtKind::Return(_) | StmtKind::Throw => body.returns = true,
            _ => {}
        });
        body
    }
}

impl Executor<'_> {
    pub(super) fn while_(&mut self, repeated: &Loop, span: Span) {
        let Calculus { bound, inner_bound, real_runs, written_rounds, .. } = self.calculus;
        let rounds = match written_rounds {
            _ if repeated.invariants.is_empty() || real_runs => {
                if self.loop_depth > 0 {
                    inner_bound
                } else {
                    bound
                }
            }
            Some(rounds) if !self.invariants_hide() => rounds,
            _ => return self.loop_invariant(repeated, span),
        };
        self.loop_depth += 1;
        self.unroll(repeated, span, rounds);
        self.loop_depth -= 1;
    }

    /// Under the event loop an invariant may serve a proof, but a state that it allows and no
    /// round reaches is no countermodel.
    fn invariants_hide(&self) -> bool {
        self.calculus.program.event_loop.is_none()
    }

    fn unroll(&mut self, repeated: &Loop, span: Span, mut rounds_left: usize) {
        // Rounds that surely run need no branch, and so no depth.
        let mut unknowns = self.declared;
        loop {
            self.rule("Unroll", Some(span));
            self.statements += 1;
            self.check_invariants(repeated);
            let condition = self.choose(&repeated.condition, "while (*)", Sort::Bool);
            // The search for a run pays only for rounds that give the solver something to choose.
            let chose_nothing = replace(&mut unknowns, self.declared) == self.declared;
            let free = self.calculus.real_runs && condition.is_true() && chose_nothing;
            if (rounds_left == 0 && !free) || self.out_of_fuel() {
                return self.when(&condition, |beyond| beyond.cut(span));
            }
            rounds_left -= usize::from(!free);
            let rest = |later: &mut Self| later.unroll(repeated, span, rounds_left);
            if !condition.is_true() {
                return self.when(&condition, |round| {
                    round.block(&repeated.body);
                    round.unless_returned(rest);
                });
            }
            self.block(&repeated.body);
            if !self.call.returned.is_false() {
                return self.unless_returned(rest);
            }
        }
    }

    fn loop_invariant(&mut self, repeated: &Loop, span: Span) {
        self.rule("Loop", Some(span));
        let body = Body::of(self.calculus.program, &self.reach, repeated);
        self.finish_round(repeated);
        self.written_rounds(repeated, &body, span, self.calculus.written_rounds);
        self.unless_returned(|done| {
            let condition = done.any_loop_state(repeated, &body, span);
            done.assume(condition.not());
        });
    }

    /// Up to `left` rounds one by one, or any number.
    fn written_rounds(&mut self, repeated: &Loop, body: &Body, span: Span, left: Option<usize>) {
        let runs = self.fresh("runs", Sort::Bool);
        match left {
            None => self.when(&runs, |executor| executor.any_rounds(repeated, body, span)),
            Some(left) if left == 0 || self.out_of_fuel() => {}
            Some(left) => self.when(&runs, |executor| {
                executor.round_from_any_state(repeated, body, span);
                executor.unless_returned(|later| {
                    later.written_rounds(repeated, body, span, Some(left - 1))
                });
            }),
        }
    }

    /// Any number of rounds, one arbitrary round that carries the obligations of all, and any
    /// number more. Only a last round can return.
    fn any_rounds(&mut self, repeated: &Loop, body: &Body, span: Span) {
        let rounds = self.repeated_round(repeated, body, span);
        self.repeat(&rounds);
        self.round_from_any_state(repeated, body, span);
        if !body.lingers {
            return;
        }
        self.unless_returned(|going_on| {
            going_on.repeat(&rounds);
            if body.returns {
                let leaves = going_on.fresh("returns", Sort::Bool);
                going_on.when(&leaves, |last| {
                    last.round_from_any_state(repeated, body, span);
                    last.assume(last.call.returned.clone());
                });
            }
        });
    }

    /// One round that goes on to another, with its checks taken for granted.
    fn repeated_round(&mut self, repeated: &Loop, body: &Body, span: Span) -> Arc<Fragment> {
        let (values, earlier) = (self.call.values(), take(&mut self.call.pending));
        let entry = self.state.mark();
        let outer_round = self.round.replace(self.round.clone().unwrap_or(Term::TRUE));
        let outer_repeats = replace(&mut self.call.repeats, true);
        let round = self.fragment(Binder::default(), |executor| {
            executor.unrecorded(|round| {
                round.round_from_any_state(repeated, body, span);
                round.assume(round.call.returned.not());
            });
        });
        (self.round, self.call.repeats) = (outer_round, outer_repeats);
        self.call.set_values(values);
        self.state.rewind(entry);
        self.call.pending.iter_mut().for_each(|pending| pending.rounds.push(round.binder.clone()));
        self.call.pending.splice(0..0, earlier);
        Arc::new(round)
    }

    fn repeat(&mut self, round: &Arc<Fragment>) {
        let anchor = self.declare();
        self.derivation.extend_update(|| "{round}*".to_owned());
        self.update.push(Node::Repeat(anchor, round.clone()));
    }

    fn round_from_any_state(&mut self, repeated: &Loop, body: &Body, span: Span) {
        let condition = self.any_loop_state(repeated, body, span);
        self.assume(condition);
        self.block(&repeated.body);
        self.unless_returned(|going_on| going_on.finish_round(repeated));
    }

    /// The loop is at its head, in a state that the next round will not know.
    fn finish_round(&mut self, repeated: &Loop) {
        self.check_invariants(repeated);
        let state = self.view();
        self.update.push(Node::Farewell(state));
    }

    /// Gives the loop's variables any values that meet the invariants, and evaluates its condition.
    fn any_loop_state(&mut self, repeated: &Loop, body: &Body, span: Span) -> Term {
        let (mut names, mut values) = (Vec::new(), Vec::new());
        for &place in &body.assigns {
            let variable = self.variable(place);
            let (global, value) = match place {
                Place::Global(global) => (Some(global), self.fresh_global(global)),
                Place::Local(_) => (None, self.fresh_for(variable)),
            };
            match place {
                Place::Global(global) => self.state.set(global, value.clone()),
                Place::Local(local) => self.call.locals[local] = value.clone(),
            }
            names.push((variable.name.as_str().into(), global));
            values.push(value);
        }
        if !self.invariants_hide() {
            self.approximate();
        }
        // Only rounds that are written out know which numbers are theirs.
        if body.calls
            && self.calculus.survey.numbers_calls
            && self.calculus.written_rounds.is_none()
        {
            self.skip_numbers();
            self.approximate();
        }
        self.note(Entry::Values(Origin::Loop(span), names), values);
        for invariant in &repeated.invariants {
            let holds = self.probed(self.scope().condition([&invariant.body]));
            self.assume(holds);
        }
        let origin =
            self.provenance(Owner::Body(self.call.procedure), &self.call.locals, None, None);
        self.note_grant(&origin, Grant::Invariants(span));
        self.choose(&repeated.condition, "while (*)", Sort::Bool)
    }

    fn check_invariants(&mut self, repeated: &Loop) {
        for invariant in &repeated.invariants {
            self.check_here(CheckKind::Invariant, &invariant.body, invariant.span);
        }
    }
}
