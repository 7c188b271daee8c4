//! Segments: stretches that are known only by formulas and a frame.
//!
//! One of the formulas is executed as if it were a program that makes all its stretches: a chop
//! is a sequence, `|` a choice, a gap a loop, and a `mu` a recursive procedure. The others get
//! monitors. To leave a formula out only adds stretches, so that is done where no monitor is exact.

use std::collections::BTreeSet;

use super::Lowering;
use super::cuts::Recursive;
use super::monitors::Purpose;
use crate::checker::formula::Formula;
use crate::checker::scope::Scope;
use crate::checker::system::{PointKind, Role};
use crate::checker::term::{Term, deep};
use crate::model::{self, Control, GlobalId, Head, Place, ProcId, Type};

/// A formula with its keys, and the condition under which it is assumed.
#[derive(Clone, PartialEq)]
pub struct Assumed {
    applies: Term,
    formula: Formula,
    keys: Vec<Type>,
}

impl Assumed {
    pub fn of(written: &model::Formula, scope: &Scope<'_>, applies: Term) -> Assumed {
        let (formula, keys) = scope.instance(written);
        Assumed { applies, formula, keys }
    }
}

/// The steps that a segment may have.
#[derive(Clone)]
pub struct Alphabet {
    heads: Vec<Head>,
    assigns: Vec<GlobalId>,
    /// Gaps that all of the segment must meet.
    gaps: Vec<Formula>,
}

impl Alphabet {
    /// Takes in the gaps that are assumed in all runs, and gives the other conjuncts.
    fn narrowed(&self, assumed: &[Assumed]) -> (Alphabet, Vec<Assumed>) {
        let (mut alphabet, mut parts) = (self.clone(), Vec::new());
        for whole in assumed.iter().filter(|it| !it.applies.is(false)) {
            for formula in whole.formula.conjuncts().iter().cloned() {
                let is_gap = matches!(formula, Formula::Without(_) | Formula::Only(_));
                match is_gap && whole.applies.is(true) && whole.keys.is_empty() {
                    true => alphabet.gaps.push(formula),
                    false => parts.push(Assumed { formula, ..whole.clone() }),
                }
            }
        }
        (alphabet, parts)
    }
}

fn controls(kind: Control, of: impl IntoIterator<Item = ProcId>) -> impl Iterator<Item = Head> {
    of.into_iter().map(move |procedure| Head::Control(kind, Some(procedure)))
}

impl Lowering<'_> {
    pub fn everything(&self) -> Alphabet {
        let model::Program { globals, events, procedures, .. } = self.program;
        let all = Control::ALL.into_iter().flat_map(|kind| controls(kind, 0..procedures.len()));
        self.alphabet((0..events.len()).map(Head::Event).chain(all), (0..globals.len()).collect())
    }

    pub fn frame(&self, procedure: ProcId) -> Alphabet {
        let frame = self.program.procedures[procedure].frame.coarse();
        let heads = (frame.events.iter().copied().map(Head::Event))
            .chain(controls(Control::Invoc, frame.spawns.clone()))
            .chain(controls(Control::Ret, frame.calls.iter().copied().chain([procedure])))
            .chain(controls(Control::Start, frame.calls.clone()))
            .chain(controls(Control::Pop, frame.calls.clone()));
        self.alphabet(heads, frame.assigns.iter().copied().collect())
    }

    /// Of the events that no pattern of the program tells apart, one stands for all.
    fn alphabet(&self, heads: impl Iterator<Item = Head>, assigns: Vec<GlobalId>) -> Alphabet {
        let mut unnamed = BTreeSet::new();
        let kind = |head: Head| if let Head::Control(kind, _) = head { Some(kind) } else { None };
        let heads = heads.filter(|&head| self.heads.contains(&head) || unnamed.insert(kind(head)));
        Alphabet { heads: heads.collect(), assigns, gaps: Vec::new() }
    }

    /// Any stretch over the alphabet that meets each formula whose condition holds.
    pub fn segment(&mut self, assumed: &[Assumed], alphabet: &Alphabet) {
        let (alphabet, mut parts) = alphabet.narrowed(assumed);
        let can_lead = |it: &&Assumed| it.keys.is_empty() && !matches!(it.formula, Formula::Not(_));
        let leaders = parts.iter().filter(can_lead);
        let Some(leader) = leaders.min_by_key(|it| self.has_monitor(&it.formula)).cloned() else {
            return self.follow_beside(&Formula::anything(), &parts, &alphabet);
        };
        parts.retain(|part| *part != leader);
        let (mut beside, others): (Vec<Assumed>, Vec<Assumed>) =
            parts.into_iter().partition(|part| part.applies == leader.applies);
        beside.iter_mut().for_each(|part| part.applies = Term::truth(true));
        beside.extend_from_slice(&others);
        let led = |this: &mut Self| this.follow_beside(&leader.formula, &beside, &alphabet);
        self.branch(&leader.applies, led, |this| this.segment(&others, &alphabet));
    }

    fn has_monitor(&self, formula: &Formula) -> bool {
        !formula.has_free_recursion(&[]) && self.automaton(formula).is_exact
    }

    fn follow_beside(&mut self, leader: &Formula, others: &[Assumed], alphabet: &Alphabet) {
        let (alphabet, others) = alphabet.narrowed(others);
        let (first, mut monitors) = (self.variables.len(), Vec::new());
        for Assumed { applies, formula, keys } in others {
            if self.has_monitor(&formula) {
                let monitor = self.start_monitor("assumed", Purpose::Stretch, &formula, &keys);
                monitors.push((applies, monitor));
            }
        }
        self.follow(leader, &alphabet);
        for (applies, monitor) in monitors {
            self.flow.assume(applies.implies(&self.accepts_all(&monitor)));
        }
        self.release(first);
    }

    fn follow(&mut self, formula: &Formula, alphabet: &Alphabet) {
        if !self.goes_on() {
            return;
        }
        match formula {
            Formula::Test(test) => self.flow.assume(self.read(test)),
            Formula::Event(pattern) => {
                let heads = alphabet.heads.iter().filter(|&&head| pattern.admits(head));
                self.choose(heads, |this, &head| this.event(head, &pattern.args, alphabet))
            }
            Formula::Assignment => self.choose(alphabet.assigns.iter().copied(), Self::assign_any),
            Formula::AnyStep => self.choose([true, false], |this, assigns| match assigns {
                true => this.follow(&Formula::Assignment, alphabet),
                false => {
                    this.choose(&alphabet.heads, |this, &head| this.event(head, &[], alphabet))
                }
            }),
            Formula::Without(_) | Formula::Only(_) => self.gap(&Alphabet {
                gaps: [&alphabet.gaps[..], std::slice::from_ref(formula)].concat(),
                ..alphabet.clone()
            }),
            Formula::Chop(parts) => {
                parts.iter().for_each(|part| deep(|| self.follow(part, alphabet)))
            }
            Formula::Or(parts) => self.choose(&parts[..], |this, way| this.follow(way, alphabet)),
            Formula::And(_) | Formula::Not(_) => {
                let (applies, formula) = (Term::truth(true), formula.clone());
                deep(|| self.segment(&[Assumed { applies, formula, keys: Vec::new() }], alphabet))
            }
            Formula::Star(body) => self.any_number(&|this| this.follow(body, alphabet)),
            Formula::Mu(id, body) => {
                let (of, body) =
                    (Recursive::Formula(*id), |it: &mut Self| it.follow(body, alphabet));
                self.nested(of, |this| this.recursion(of, this.variables.len(), this.site(), &body))
            }
            Formula::Recur(id) => {
                let of = Recursive::Formula(*id);
                let recursion = self.recursions.iter().rposition(|it| it.of == of);
                let recursion = recursion.expect("its `mu` is being followed");
                self.nested(of, |this| this.recur(recursion, this.variables.len()))
            }
            Formula::Observe(id, global, _, body) => {
                let name = format!("observed {}", self.program.globals[*global].name);
                let value = self.flow.values[*global].clone();
                let variable = self.declare(&name, Role::Ghost, value.clone());
                deep(|| self.follow(&body.observing(*id, &value), alphabet));
                self.release(variable);
            }
            Formula::Pending(_) => unreachable!("it stands only in a derivative"),
        }
    }

    fn any_number(&mut self, round: &dyn Fn(&mut Self)) {
        self.cycle(PointKind::Segment, self.site(), &|this| {
            let head = this.flow.clone();
            round(this);
            this.go_round(head);
        });
    }

    /// Any number of steps. Where no monitor reads the state, the order of the assignments does
    /// not matter, so the globals change once and a round only makes the step.
    fn gap(&mut self, alphabet: &Alphabet) {
        let is_read = self.monitors.iter().any(|it| it.automaton.reads_state());
        if !is_read {
            self.havoc(&alphabet.assigns);
        }
        let one_step = |this: &mut Self, head: Option<&Head>| {
            let before = this.flow.values.clone();
            match head {
                Some(&event) => this.event(event, &[], alphabet),
                None if is_read => this.follow(&Formula::Assignment, alphabet),
                None if alphabet.assigns.is_empty() => {}
                None => this.step(None, &[]),
            }
            // A step that changes nothing keeps every invariant.
            this.flow.assume(Term::truth(this.flow.values != before));
        };
        self.any_number(&|this| {
            this.choose(alphabet.heads.iter().map(Some).chain([None]), one_step)
        });
    }

    fn assign_any(&mut self, global: GlobalId) {
        let declared = &self.program.globals[global];
        let keys: Vec<Term> = declared.keys.iter().map(|&ty| self.unknown(ty)).collect();
        let stored = self.flow.values[global].stored(&keys, &self.unknown(declared.ty));
        self.assign(Place::Global(global), stored);
    }

    /// One event with the `given` arguments and any others, if the gaps let it through.
    fn event(&mut self, head: Head, given: &[Option<Term>], alphabet: &Alphabet) {
        let types = self.program.argument_types(head);
        let arg = |(index, ty): (usize, Type)| match given.get(index) {
            Some(Some(value)) => self.read(value),
            _ => self.unknown(ty),
        };
        let args: Vec<Term> = types.into_iter().enumerate().map(arg).collect();
        for gap in &alphabet.gaps {
            let matches = Term::any(gap.patterns().iter().map(|it| it.matches(head, &args)));
            let matches = self.read(&matches);
            match (gap, head) {
                (Formula::Without(_), _) => self.flow.assume(matches.not()),
                (_, Head::Event(_)) => self.flow.assume(matches),
                _ => {}
            }
        }
        self.step(Some(head), &args);
    }
}
