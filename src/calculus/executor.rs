//! The state of symbolic execution, and the moves that all rules share.

use std::collections::BTreeSet;
use std::mem::{replace, take};

use rustc_hash::FxHashMap;

use super::activation::{Activation, Invocation};
use super::derivation::Derivation;
use super::evaluate::{Outcome, Scope};
use super::ledger::Ledger;
use super::reach::Reach;
use super::state::State;
use super::{Calculus, Proof};
use crate::history::{Entry, Target};
use crate::logic::View;
use crate::model::{Control, GlobalId, Head, ProcId, Variable};
use crate::syntax::Span;
use crate::term::{Binder, Binders, Id, Identity, Sort, Term, with_stack};
use crate::update::{Fragment, Node, Step};

pub struct Executor<'a> {
    pub calculus: Calculus<'a>,
    pub reach: Reach,
    /// The globals, and the number of the next call as one more.
    pub state: State,
    pub call: Activation,
    /// The procedures being inlined, outermost first.
    pub stack: Vec<ProcId>,
    pub update: Vec<Node>,
    pub ledger: Ledger,
    pub derivation: Derivation,
    /// The judgment's, and those of the schedules, tasks and rounds that are being built.
    pub binders: Binders,
    /// How many symbols and anchors have been declared.
    pub declared: u32,
    /// Inside a repeated round, which takes its checks for granted: what it has assumed so far.
    pub round: Option<Term>,
    /// Set when a fragment is built that must not run twice.
    pub single_use: bool,
    pub statements: usize,
    pub cut_short: bool,
    pub has_loose_rounds: bool,
    /// How many loops are being unrolled around the statement at hand.
    pub loop_depth: usize,
    primes: FxHashMap<String, usize>,
}

impl<'a> Executor<'a> {
    /// Starts in the state in which a run begins.
    pub fn new(calculus: Calculus<'a>, reach: Reach) -> Self {
        let declared = &calculus.program.globals;
        let initial = |global| (global, Sort::of_global(global, &declared[global]).initial());
        let globals = reach.any_global(calculus).into_iter().map(initial);
        Self {
            calculus,
            state: globals.chain([(declared.len(), Term::Small(0))]).collect(),
            reach,
            call: Activation::new(0, Vec::new(), Outcome::initial(None)),
            stack: Vec::new(),
            update: Vec::new(),
            ledger: Ledger::default(),
            derivation: Derivation::new(calculus.keep_sequents),
            binders: Binders::new(Binder::default()),
            declared: 0,
            round: None,
            single_use: false,
            statements: 0,
            cut_short: false,
            has_loose_rounds: false,
            loop_depth: 0,
            primes: FxHashMap::default(),
        }
    }

    pub fn into_proof(mut self, title: &str) -> Proof {
        let end = Node::End(self.view());
        self.update.push(end);
        let (out_of_fuel, anchor) = (self.out_of_fuel(), self.declare());
        let judgment = self.ledger.into_judgment(title, self.binders.close(), anchor, self.update);
        debug_assert_eq!(judgment.check_scopes(), Ok(()));
        Proof {
            out_of_fuel,
            judgment,
            derivation: self.derivation,
            cut_short: self.cut_short,
            statements: self.statements,
            has_loose_rounds: self.has_loose_rounds,
        }
    }

    pub fn out_of_fuel(&self) -> bool {
        self.statements > self.calculus.fuel || self.calculus.deadline.has_passed()
    }

    pub fn scope(&self) -> Scope<'_> {
        Scope::new(self.calculus.program, &self.call.locals).at(&self.state)
    }

    pub fn view(&self) -> View {
        self.state.view(self.reach.watched.iter().copied())
    }

    /// A new anchor, or the id of a new symbol, under the innermost binder.
    pub fn declare(&mut self) -> Id {
        let id = Id(self.declared);
        self.declared += 1;
        self.binders.declare(id);
        id
    }

    pub fn fresh(&mut self, name: &str, sort: Sort) -> Term {
        let uses = self.primes.entry(name.to_owned()).or_default();
        let name = format!("{name}{}", subscript(replace(uses, *uses + 1)));
        Identity::Declared(self.declare()).term(sort, name)
    }

    pub fn fresh_for(&mut self, variable: &Variable) -> Term {
        self.fresh(&variable.name, variable.ty.into())
    }

    /// A new symbol for a slot of the state.
    pub fn fresh_global(&mut self, global: GlobalId) -> Term {
        match self.calculus.program.globals.get(global) {
            Some(variable) => self.fresh(&variable.name, Sort::of_global(global, variable)),
            None => self.fresh("calls", Sort::Int),
        }
    }

    pub fn counter(&self) -> GlobalId {
        self.calculus.program.globals.len()
    }

    pub fn next_number(&mut self) -> Term {
        let counter = self.counter();
        let step = Term::Small(self.calculus.survey.numbers_calls.into());
        let number = self.state[counter].clone();
        self.state.set(counter, number.plus(&step));
        number
    }

    /// Lets any amount of call numbers go by.
    pub fn skip_numbers(&mut self) {
        if self.calculus.survey.numbers_calls {
            let (counter, used) = (self.counter(), self.fresh("calls", Sort::Int));
            self.assume(Term::Small(0).at_most(&used));
            self.state.set(counter, self.state[counter].plus(&used));
        }
    }

    pub fn assume(&mut self, fact: Term) {
        if fact.is_true() {
            return;
        }
        if let Some(known) = &mut self.round {
            *known = known.and(&fact);
        }
        self.derivation.extend_update(|| format!("{{assume {fact}}}"));
        self.update.push(Node::Assume(fact));
    }

    /// Marks a round as allowing more than the program does.
    pub fn approximate(&mut self) {
        self.has_loose_rounds = true;
        self.update.push(Node::Approximation);
    }

    pub fn note(&mut self, entry: Entry, values: Vec<Term>) {
        self.update.push(Node::Note(entry.with(values)));
    }

    pub fn step(&mut self, target: Target, values: Vec<Term>, span: Option<Span>) {
        let before = self.view();
        let mut after = before.clone();
        if let Target::Global(global) = target {
            self.state.set(global, self.state[global].assigned(&values));
            after = self.view();
        }
        let Calculus { program, survey, .. } = self.calculus;
        self.derivation.extend_update(|| {
            format!("{{{}}}", target.show(program, &values, ":=", survey.numbers_calls))
        });
        self.update.push(Node::Step(Step { target, values, before, after, span }));
    }

    pub fn control(&mut self, control: Control, call: &Invocation) {
        let head = Head::Control(control, Some(call.procedure));
        self.step(Target::Event(head), vec![call.number.clone()], call.span);
    }

    /// The nodes that `build` adds, kept apart from the update.
    pub fn apart(&mut self, build: impl FnOnce(&mut Self)) -> Vec<Node> {
        let outer = take(&mut self.update);
        with_stack(|| build(self));
        replace(&mut self.update, outer)
    }

    /// The nodes that `build` adds, with the symbols that it declares added to `binder`.
    pub fn fragment(&mut self, binder: Binder, build: impl FnOnce(&mut Self)) -> Fragment {
        self.binders.open(binder);
        let update = self.apart(build);
        Fragment::new(self.binders.close(), update)
    }

    /// Runs each side under its condition, and joins the two states.
    pub fn branch(
        &mut self,
        condition: &Term,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        match condition {
            Term::Bool(true) => return with_stack(|| then(self)),
            Term::Bool(false) => return with_stack(|| otherwise(self)),
            _ => {}
        }
        let (entry, path, known) = (self.call.values(), self.call.path.clone(), self.round.clone());
        let mark = self.state.mark();
        self.call.path = path.and(condition);
        let then_nodes = self.apart(|side| side.premise(condition, then));
        let (then_values, then_known) = (self.call.values(), replace(&mut self.round, known));
        let then_state = self.state.rewind(mark);
        self.call.set_values(entry);
        self.call.path = path.and(&condition.not());
        let else_nodes = self.apart(|side| side.premise(&condition.not(), otherwise));
        let else_state = self.state.rewind(mark);
        for &global in then_state.keys().chain(else_state.keys()).collect::<BTreeSet<_>>() {
            let [a, b] = [&then_state, &else_state]
                .map(|side| side.get(&global).unwrap_or(&self.state[global]));
            self.state.set(global, condition.ite(a, b));
        }
        let joined = then_values.iter().zip(self.call.values()).map(|(a, b)| condition.ite(a, &b));
        self.call.set_values(joined.collect());
        self.round = then_known.zip(self.round.take()).map(|(a, b)| condition.ite(&a, &b));
        self.call.path = path;
        if !(then_nodes.is_empty() && else_nodes.is_empty()) {
            self.derivation.extend_update(|| format!("{{if {condition} …}}"));
            self.update.push(Node::Branch(condition.clone(), then_nodes.into(), else_nodes.into()));
        }
    }

    pub fn when(&mut self, condition: &Term, then: impl FnOnce(&mut Self)) {
        self.branch(condition, then, |_| {});
    }

    /// Runs `rest` unless the call has returned or is throwing.
    pub fn unless_returned(&mut self, rest: impl FnOnce(&mut Self)) {
        let running = self.call.returned.not();
        self.branch(
            &running,
            |side| {
                side.set_throwing(false);
                rest(side);
            },
            |side| side.call.returned = Term::TRUE,
        );
    }
}

fn subscript(number: usize) -> String {
    let lowered = |digit: u8| char::from_u32('₀' as u32 + u32::from(digit - b'0'));
    number.to_string().bytes().filter_map(lowered).collect()
}
