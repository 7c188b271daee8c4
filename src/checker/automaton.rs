//! The deterministic automaton of a formula, whose states are the formula's derivatives.
//!
//! Its configuration is a list of registers: the number of the state, and then the values that
//! `observe` has read. All its terms are over [`Name::Register`], the formula's own keys and
//! tests, and the step's arguments.
//!
//! A `mu` can have endlessly many derivatives, and an `observe` endlessly many values at once.
//! What goes beyond the limits is taken to fail. Such an automaton is not *exact*: what it
//! accepts meets the formula, but what it rejects may do so too.
//!
//! In a *pushdown* automaton a derivative gives way to a state with the same stretches, and beyond
//! the limit to one with fewer. It also has the moves of a [`Stack`].

use std::collections::{BTreeMap, BTreeSet};

use super::derivative::{Case, Letter, Split};
use super::formula::{Formula, now};
use super::term::{Name, Term, deep};
use crate::deadline::Deadline;
use crate::model::{Head, Type};

const STATES: usize = 2000;
const STATES_WITH_MU: usize = 48;
const OBSERVED_VALUES: usize = 3;
pub const PARTS_OF_A_STATE: usize = 20_000;
const CASES: usize = 200_000;

#[derive(Debug)]
pub struct Automaton {
    pub formula: Formula,
    pub states: Vec<Formula>,
    /// The state's number first.
    pub registers: Vec<Term>,
    /// The registers' values at the first state of a stretch.
    pub start: Vec<Term>,
    /// Whether the stretch up to the current state meets the formula. A negative state is idle:
    /// it accepts, and no step leaves it.
    pub accepts: Term,
    pub is_exact: bool,
    pub stack: Option<Stack>,
    steps: BTreeMap<Letter, Vec<Term>>,
}

/// Two moves that may be put around any stretch, after those of a visibly pushdown automaton (Alur
/// and Madhusudan 2004). Around each level of a recursion they keep the states few.
///
/// Let `H K` be within the state `q`. The push goes from `q` to `H`. If a stretch `w` leads from
/// there to `e`, then `w e` is within `H`, and so `w e K` is within `q`. So the pop may go on in any
/// state that is within `e K`. Nothing is asked of `w`.
///
/// The moves must be balanced: a push that is made within `w` has its pop within `w` too. So they
/// may not be put around code that suspends, where the levels of two tasks would overlap.
#[derive(Debug)]
pub struct Stack {
    pub push: Term,
    /// Its [`Name::Argument`] is the state before the push.
    pub pop: Term,
}

/// The new values of the registers that change.
type Moves = BTreeMap<Term, Term>;

struct Builder {
    states: Vec<Formula>,
    numbers: BTreeMap<Formula, usize>,
    limit: usize,
    is_pushdown: bool,
    deadline: Deadline,
    cases: usize,
    is_exact: bool,
}

impl Automaton {
    /// Unless `pushdown` is 0, a `mu` gets a pushdown automaton with so many states.
    pub fn of(formula: &Formula, pushdown: usize, deadline: Deadline) -> Automaton {
        let heads = formula.all_parts().flat_map(Formula::patterns).map(|it| Letter::Head(it.head));
        let letters: BTreeSet<Letter> = heads
            .chain([Letter::Assignment, Letter::OtherEvent, Letter::OtherControl, Letter::Pause])
            .collect();
        // A push would have to save the observed values too.
        let observes = formula.all_parts().any(|part| matches!(part, Formula::Observe(..)));
        let is_pushdown = pushdown > 0 && formula.has_mu() && !observes;
        let most = if formula.has_mu() { STATES_WITH_MU } else { STATES };
        let limit = if is_pushdown { pushdown.min(most) } else { most };
        let (states, numbers) = Default::default();
        let mut builder =
            Builder { states, numbers, limit, is_pushdown, deadline, cases: 0, is_exact: true };
        let start = builder.split(&mut Vec::new(), &|case| case.begun(formula));
        if is_pushdown {
            builder.number(Formula::test(false));
        }
        let mut moves: BTreeMap<Letter, Moves> = BTreeMap::new();
        let (mut rejects, mut pushes) = (Vec::new(), Vec::new());
        while let Some(from) = builder.states.get(rejects.len()).cloned() {
            let number = Term::int(rejects.len());
            let is_here = state().equals(&number);
            for &letter in &letters {
                let mut own = builder.split(&mut Vec::new(), &|case| match letter {
                    Letter::Pause => case.begun(&from),
                    _ => case.derivative(&from, letter),
                });
                own.retain(|register, value| *register != state() || *value != number);
                let others = moves.entry(letter).or_default();
                *others = choose(&is_here, &own, others);
            }
            rejects.push(is_here.and(&from.holds_now().not()));
            if is_pushdown && let Some((front, rest)) = from.front() {
                pushes.push((number, builder.number(front.clone()), rest.clone()));
                // No derivative may lead to the states after the pop before the limit is reached.
                for end in builder.states.clone() {
                    if end.is_nullable() && end.is_within(&front) {
                        builder.number(Formula::chop([end, rest.clone()]));
                    }
                }
            }
        }
        let stack = (is_pushdown && !builder.is_exact).then(|| builder.stack(&pushes));
        let observed =
            moves.values().chain([&start]).flat_map(Moves::keys).filter(|it| **it != state());
        let observed: BTreeSet<Term> = observed.cloned().collect();
        let registers: Vec<Term> = [state()].into_iter().chain(observed).collect();
        let values = |moves: &Moves| -> Vec<Term> {
            registers.iter().map(|it| moves.get(it).unwrap_or(it).clone()).collect()
        };
        // At the start no register holds anything yet.
        let blank =
            |part: &Term, _: &[Term]| registers.contains(part).then(|| Term::initial(part.ty));
        Automaton {
            formula: formula.clone(),
            start: values(&start).iter().map(|it| it.replace(&blank)).collect(),
            accepts: Term::any(rejects).not(),
            steps: moves.iter().map(|(letter, moves)| (*letter, values(moves))).collect(),
            states: builder.states,
            is_exact: builder.is_exact,
            registers,
            stack,
        }
    }

    /// The registers' values after a step from the current state. None is an assignment.
    pub fn step(&self, head: Option<Head>) -> &[Term] {
        let letters = match head {
            None => [Letter::Assignment; 3],
            Some(own @ Head::Event(_)) => {
                [Letter::Head(own), Letter::OtherEvent, Letter::OtherEvent]
            }
            Some(own @ Head::Control(kind, _)) => {
                [Letter::Head(own), Letter::Head(Head::Control(kind, None)), Letter::OtherControl]
            }
        };
        letters.iter().find_map(|letter| self.steps.get(letter)).expect("each kind has a letter")
    }

    /// The registers' values once the tests that are due in the current state are made. The
    /// stretches that it accepts stay the same.
    pub fn pause(&self) -> &[Term] {
        &self.steps[&Letter::Pause]
    }

    pub fn reads_state(&self) -> bool {
        self.formula.all_parts().any(|part| match part {
            Formula::Test(test) => test.is_open,
            other => matches!(other, Formula::Observe(..)),
        })
    }
}

fn state() -> Term {
    Term::name(Name::Register(0), Type::Int)
}

fn choose(condition: &Term, then: &Moves, otherwise: &Moves) -> Moves {
    let value = |moves: &Moves, register: &Term| moves.get(register).unwrap_or(register).clone();
    let chosen = |it: &Term| (it.clone(), condition.ite(&value(then, it), &value(otherwise, it)));
    then.keys().chain(otherwise.keys()).map(chosen).collect()
}

impl Builder {
    /// Goes through the cases that `next` tells apart.
    fn split(
        &mut self,
        known: &mut Vec<(Term, bool)>,
        next: &dyn Fn(&mut Case<'_>) -> Split<Formula>,
    ) -> Moves {
        self.cases += 1;
        let mut case = Case { known, unfolding: Vec::new(), is_exact: true };
        let is_spent = self.cases > CASES || self.deadline.has_passed();
        let found = if is_spent { Ok(self.give_up()) } else { next(&mut case) };
        self.is_exact &= case.is_exact;
        let condition = match found {
            Ok(formula) => return self.enter(&formula),
            Err(condition) => condition,
        };
        let [then, otherwise] = [true, false].map(|truth| {
            known.push((condition.clone(), truth));
            let moves = deep(|| self.split(known, next));
            known.pop();
            moves
        });
        choose(&condition, &then, &otherwise)
    }

    fn give_up(&mut self) -> Formula {
        self.is_exact = false;
        Formula::test(false)
    }

    /// The moves into the state for `formula`. Its observed values go into the first registers,
    /// the oldest first, so that states which differ in nothing else are one.
    fn enter(&mut self, formula: &Formula) -> Moves {
        let mut kept = formula.clone();
        if formula.all_parts().nth(PARTS_OF_A_STATE).is_some() {
            kept = self.give_up();
        }
        while let Some(newest) = observed(&kept).get(OBSERVED_VALUES..).and_then(<[Term]>::last) {
            let ways = kept.alternatives().iter().filter(|way| !observed(way).contains(newest));
            kept = Formula::or(ways.cloned().chain([self.give_up()]));
        }
        let sources = observed(&kept);
        let register = |index: usize| Term::name(Name::Register(index + 1), sources[index].ty);
        let find = |name: Name| sources.iter().position(|source| source.as_name() == Some(name));
        let target =
            if sources.is_empty() { kept } else { kept.fill(&|name, _| find(name).map(register)) };
        let moves =
            sources.iter().enumerate().map(|(index, source)| (register(index), now(source)));
        moves.chain([(state(), Term::int(self.number(target)))]).collect()
    }

    /// The number of a state that is within `target`, and has all its stretches if there is room.
    fn number(&mut self, target: Formula) -> usize {
        if let Some(&number) = self.numbers.get(&target) {
            return number;
        }
        let within = if self.is_pushdown { self.widest_within(&target) } else { None };
        let number = match within {
            Some(same) if target.is_within(&self.states[same]) => same,
            _ if self.states.len() < self.limit || target == Formula::test(false) => {
                self.states.push(target.clone());
                self.states.len() - 1
            }
            _ => {
                let nothing = self.give_up();
                within.unwrap_or_else(|| self.number(nothing))
            }
        };
        *self.numbers.entry(target).or_insert(number)
    }

    fn widest_within(&self, target: &Formula) -> Option<usize> {
        let states = &self.states;
        (0..states.len())
            .filter(|&it| !self.deadline.has_passed() && states[it].is_within(target))
            .reduce(|best, next| if states[best].is_within(&states[next]) { next } else { best })
    }

    /// Each push has its state `q`, the number of `H`, and `K`. In other states nothing moves.
    fn stack(&self, pushes: &[(Term, usize, Formula)]) -> Stack {
        let (mut push, mut pop) = (state(), state());
        for (from, front, rest) in pushes {
            push = state().equals(from).ite(&Term::int(*front), &push);
            let mut resumed = Term::int(self.numbers[&Formula::test(false)]);
            // A level that does not meet `H` is of no use.
            for (number, end) in self.states.iter().enumerate() {
                if !end.holds_now().is(false)
                    && let Some(next) =
                        self.widest_within(&Formula::chop([end, rest].map(Clone::clone)))
                {
                    resumed = state().equals(&Term::int(number)).ite(&Term::int(next), &resumed);
                }
            }
            pop = Term::name(Name::Argument(0), Type::Int).equals(from).ite(&resumed, &pop);
        }
        Stack { push, pop }
    }
}

/// The observed values that a formula speaks of, the oldest first.
fn observed(formula: &Formula) -> Vec<Term> {
    let names = formula.terms().filter(|term| term.is_open).flat_map(Term::open_names);
    let found: BTreeMap<Name, &Term> =
        names.filter(|(name, _)| matches!(name, Name::Register(_) | Name::Seen(_))).collect();
    found.into_values().cloned().collect()
}
