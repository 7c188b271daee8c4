//! The method `enumeration`: goes through all states that runs from `init` reach.
//!
//! Values are literal terms, and a monitor is the derivative of its formula. Tasks are kept sorted,
//! and nothing else is reduced. It gives up at a term that constant folding does not settle, as
//! one with a quantifier, an uninterpreted function or the number of a call.

mod calls;
mod state;
mod statements;
#[cfg(test)]
pub mod tests;

use std::cell::RefCell;
use std::hash::Hash;
use std::mem::take;

use rustc_hash::{FxHashMap, FxHashSet};
use siphasher::sip128::{Hasher128, SipHasher13};

use super::formula::Formula;
use super::scope::Universe;
use super::system::Unit;
use super::{Checker, Refusal};
use crate::model::{Program, Stmt};
use crate::syntax::Span;
use state::{Frame, State};

const MOST_STATES: usize = 50_000_000;

type Progress<T = ()> = Result<T, Halt>;

/// Why a run is not followed further.
enum Halt {
    /// It has ended or is cut off, or the states in which it goes on are entered.
    Done,
    Fails(&'static str, Option<Span>),
    GaveUp(&'static str),
}

struct Enumeration<'a> {
    program: &'a Program,
    universe: &'a Universe<'a>,
    /// By their addresses, which stand for them in states.
    statements: FxHashMap<usize, &'a Stmt>,
    /// That of the run which is being followed.
    state: State,
    /// Formulas that were asked of the past, though no monitor has followed them.
    lacking: RefCell<Vec<Formula>>,
    /// Like terms, states are equal if 128 bits of SipHash are.
    seen: FxHashSet<u128>,
    open: Vec<State>,
}

pub fn check(checker: Checker<'_>, unit: Unit<'_>) -> Result<(), Refusal> {
    let Checker { program, deadline, .. } = checker;
    let universe = &Universe::new(program, deadline);
    let statements = program.statements().into_iter().map(|it| (address(it), it)).collect();
    if let Some(contract) = unit.contract {
        return Err(unit.fails("an enumeration starts from `init`", Some(contract.span)));
    }
    let mut first = State::new(universe, Frame::new(program, unit.procedure, Vec::new()));
    let (state, lacking, seen) = Default::default();
    let open = vec![first.clone()];
    let mut all = Enumeration { program, universe, statements, state, lacking, seen, open };
    while let Some(state) = all.open.pop() {
        all.state = state;
        let halt = loop {
            if deadline.has_passed() || all.seen.len() > MOST_STATES {
                break Halt::GaveUp("the time or the memory ran out");
            } else if !all.lacking.borrow().is_empty() {
                break Halt::Done;
            } else if let Err(halt) = all.advance() {
                break halt;
            }
        };
        // If the scopes gave up or lacked a monitor, their terms meant nothing, and so does `halt`.
        universe.outcome().map_err(Refusal::GaveUp)?;
        match halt {
            _ if !all.lacking.borrow().is_empty() => {
                first.pasts.extend(all.lacking.take().into_iter().map(|it| (it.clone(), it)));
                (all.seen, all.open) = (FxHashSet::default(), vec![first.clone()]);
            }
            Halt::Done => {}
            Halt::Fails(step, span) => return Err(unit.fails(step, span)),
            Halt::GaveUp(why) => return Err(Refusal::GaveUp(why.to_owned())),
        }
    }
    Ok(())
}

impl Enumeration<'_> {
    /// Puts the state among the open ones, unless it was seen before.
    fn enter(&mut self) -> Halt {
        let (mut state, mut hasher) = (take(&mut self.state), SipHasher13::new());
        state.tasks.sort();
        state.hash(&mut hasher);
        if self.seen.insert(hasher.finish128().as_u128()) {
            self.open.push(state);
        }
        Halt::Done
    }

    /// Enters the state that each of the ways leads to.
    fn fork<T>(&mut self, ways: Vec<T>, go: impl Fn(&mut Self, T) -> Progress) -> Progress {
        let before = take(&mut self.state);
        for way in ways {
            self.state = before.clone();
            go(self, way)?;
            self.enter();
        }
        Err(Halt::Done)
    }
}

fn address(stmt: &Stmt) -> usize {
    std::ptr::from_ref(stmt).addr()
}

fn require(holds: bool, step: &'static str, span: Option<Span>) -> Progress {
    if holds { Ok(()) } else { Err(Halt::Fails(step, span)) }
}
