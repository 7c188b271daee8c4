//! Makes the verification conditions of a contract by symbolic execution (Floyd 1967; King 1976).
//!
//! One *flow* stands for all runs that reach a place: a term for each variable, and the facts that
//! the unknowns in them meet. Each rule may add runs that the program does not have, but loses
//! none. Traces do not occur: each formula has a monitor, whose state is one more variable.

mod bags;
mod calls;
mod contracts;
mod cuts;
mod event_loop;
mod flow;
mod futures;
mod monitors;
mod pending;
mod segments;
mod statements;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::automaton::Automaton;
use super::formula::Formula;
use super::scope::Universe;
use super::system::{Condition, Layout, Point, Role, System, Unit, Variable};
use super::term::Term;
use crate::deadline::Deadline;
use crate::model::{Head, Program, Type};
use crate::syntax::Span;
use bags::Bag;
use calls::Activation;
use cuts::{Cut, Recursion};
use event_loop::{EventLoop, Stop};
use flow::Flow;
use monitors::{Monitor, Wanted};

/// Inlining can double the statements with each level of calls.
const STATEMENT_LIMIT: usize = 400_000;
const PASSES: usize = 8;

/// The monitors and the places of suspension that a proof turns out to need. They are variables
/// from the first state on, so the program is executed again until a pass finds nothing new.
#[derive(Default)]
struct Needs {
    monitors: RefCell<Vec<Wanted>>,
    stops: Vec<Stop>,
    automata: RefCell<FxHashMap<Formula, Arc<Automaton>>>,
}

struct Lowering<'a> {
    program: &'a Program,
    universe: &'a Universe<'a>,
    needs: &'a Needs,
    layout: &'a Layout,
    statements: usize,
    /// A stack: the globals and functions, the ghosts of the whole run, and those of each call.
    variables: Vec<Variable>,
    flow: Flow,
    /// The runs that are on their way out of the current block.
    returned: Flow,
    thrown: Flow,
    /// The variable with the last call's number, if some pattern asks for numbers.
    numbers: Option<usize>,
    /// The heads of all patterns in the program.
    heads: BTreeSet<Head>,
    /// Those that read each step.
    monitors: Vec<Monitor>,
    /// The monitors that [`Needs`] asked for, in its order.
    lasting: Vec<Monitor>,
    bags: Vec<Bag>,
    activations: Vec<Activation<'a>>,
    /// Whether other tasks can run, which they cannot in the proof of a contract.
    has_tasks: bool,
    event_loop: EventLoop,
    stops: Vec<Stop>,
    cuts: Vec<Cut>,
    recursions: Vec<Recursion>,
    /// For each point, the variables that its cycle was seen to change.
    modified: FxHashMap<String, BTreeSet<usize>>,
    points: Vec<Point>,
    conditions: Vec<Condition>,
}

/// The conditions under which `unit` is proved, or why there are none.
pub fn conditions(
    program: &Program,
    unit: Unit<'_>,
    layout: &Layout,
    deadline: Deadline,
) -> Result<System, String> {
    let (universe, mut needs) = (Universe::new(program, deadline), Needs::default());
    for _ in 0..PASSES {
        let known = needs.monitors.borrow().len();
        let mut lowering = Lowering::new(&universe, &needs, layout, unit);
        match unit.contract {
            Some(contract) => lowering.prove_contract(unit.procedure, contract),
            None if lowering.has_tasks => lowering.prove_event_loop(unit.procedure),
            None => lowering.prove_init(unit.procedure),
        }
        let Lowering { points, conditions, stops, .. } = lowering;
        universe.outcome()?;
        if known == needs.monitors.borrow().len() && stops == needs.stops {
            return Ok(System { points, conditions, texts: universe.texts.clone() });
        }
        needs.stops = stops;
    }
    Err("the tasks' places of suspension did not settle".to_owned())
}

impl<'a> Lowering<'a> {
    /// At the first state of the trace: the initial one for `init`, and otherwise any.
    fn new(
        universe: &'a Universe<'a>,
        needs: &'a Needs,
        layout: &'a Layout,
        unit: Unit<'_>,
    ) -> Self {
        let program = universe.program;
        let mut this = Lowering {
            program,
            universe,
            needs,
            layout,
            heads: program.named_heads(),
            statements: 0,
            variables: Vec::new(),
            flow: Flow::default(),
            returned: Flow::dead(),
            thrown: Flow::dead(),
            numbers: None,
            monitors: Vec::new(),
            lasting: Vec::new(),
            bags: Vec::new(),
            activations: Vec::new(),
            has_tasks: program.event_loop.is_some() && unit.contract.is_none(),
            event_loop: EventLoop::default(),
            stops: Vec::new(),
            cuts: Vec::new(),
            recursions: Vec::new(),
            modified: FxHashMap::default(),
            points: Vec::new(),
            conditions: Vec::new(),
        };
        let family = universe.next();
        for global in &program.globals {
            let any = universe.unknown(family, &global.keys, global.ty);
            let first = if unit.contract.is_some() { any } else { Term::initial(global.ty) };
            this.declare_map(&global.name, &global.keys, Role::Program, first);
        }
        for function in &program.functions {
            let any = universe.unknown(family, &function.params, function.result);
            this.declare_map(&function.name, &function.params, Role::Rigid, any);
        }
        if program.numbers_calls() {
            this.numbers = Some(this.declare("last call", Role::Ghost, Term::int(0)));
        }
        this.declare_wanted_monitors();
        this
    }

    fn unknown(&self, ty: Type) -> Term {
        self.universe.unknown(0, &[], ty)
    }

    /// The statement that is being executed.
    fn site(&self) -> Option<Span> {
        self.activations.iter().rev().find_map(|it| it.path.last()).map(|stmt| stmt.span)
    }

    /// Counts one piece of work, and says whether to do it.
    fn goes_on(&mut self) -> bool {
        self.statements += 1;
        if self.statements > STATEMENT_LIMIT {
            self.universe.give_up("the program grows too large when its calls are inlined");
        }
        !self.flow.is_dead() && self.universe.goes_on()
    }
}
