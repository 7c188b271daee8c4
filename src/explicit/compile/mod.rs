//! From the checked program to [`Code`].

mod routines;
mod statements;
mod terms;

use std::collections::BTreeMap;

use self::terms::Terms;
use super::code::{Address, Automaton, Code, Instruction, Node, Routine, Slot, Word};
use crate::checker::formula::Formula;
use crate::checker::scope::{Scope, Universe};
use crate::checker::term::Term;
use crate::deadline::Deadline;
use crate::model::{self, Comparison, Expr, Head, ProcId, Program, Type, Value};
use crate::semantics::Samples;

/// With more quantifiers inside each other, the landmarks' neighbourhoods would not fit in memory.
const MOST_NESTED: usize = 12;

/// A jump's target, until [`Compiler::labels`] has its address.
type Label = usize;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    /// Calls `init`, and ends the run.
    Run(ProcId),
    /// Calls the procedure, and ends the task.
    Task(ProcId),
    Call(ProcId),
}

struct Compiler<'a> {
    program: &'a Program,
    terms: &'a Terms<'a>,
    instructions: Vec<Instruction>,
    labels: Vec<Address>,
    /// By their routines' numbers.
    sources: Vec<Source>,
    routines: BTreeMap<Source, usize>,
    /// None is an assignment.
    letters: BTreeMap<Option<Head>, usize>,
    /// Of the routine at hand: its procedure, its locals, and how many slots it has so far.
    procedure: ProcId,
    locals: Vec<Term>,
    slots: usize,
}

/// Compiles all that `init` reaches, or says why not.
pub fn compile(program: &Program, init: ProcId, deadline: Deadline) -> Result<Code, String> {
    let universe = Universe::new(program, deadline);
    let radius = radius(program)?;
    let terms = Terms {
        universe: &universe,
        counters: counters(program),
        has_quantifiers: radius > 0,
        automata: Default::default(),
        numbers: Default::default(),
        nodes_made: Default::default(),
    };
    let mut compiler = Compiler {
        program,
        terms: &terms,
        instructions: Vec::new(),
        labels: Vec::new(),
        sources: vec![Source::Run(init)],
        routines: BTreeMap::new(),
        letters: BTreeMap::new(),
        procedure: init,
        locals: Vec::new(),
        slots: 0,
    };
    let mut routines = Vec::new();
    while let Some(&source) = compiler.sources.get(routines.len()) {
        let entry = compiler.instructions.len();
        compiler.routine(source);
        routines.push(Routine { entry, slots: compiler.slots });
    }
    let code = Code { routines, radius, ..compiler.finish() };
    universe.outcome().map(|()| code)
}

impl Compiler<'_> {
    fn emit(&mut self, instruction: Instruction) {
        self.instructions.push(instruction);
    }

    fn label(&mut self) -> Label {
        self.labels.push(0);
        self.labels.len() - 1
    }

    fn place(&mut self, label: Label) {
        self.labels[label] = self.instructions.len();
    }

    fn slot(&mut self) -> Slot {
        self.slots += 1;
        self.slots - 1
    }

    fn routine_of(&mut self, source: Source) -> usize {
        *self.routines.entry(source).or_insert_with(|| {
            self.sources.push(source);
            self.sources.len() - 1
        })
    }

    fn step(&mut self, head: Option<Head>, args: Vec<Node>) {
        let count = self.letters.len();
        let letter = *self.letters.entry(head).or_insert(count);
        self.emit(Instruction::Step(letter, args));
    }

    fn term(&self, expr: &Expr) -> Term {
        scope(self.terms, &self.locals).term(expr)
    }

    fn node(&self, expr: &Expr) -> Node {
        self.terms.node(&self.term(expr))
    }

    fn finish(mut self) -> Code {
        for instruction in &mut self.instructions {
            if let Instruction::Jump(target) | Instruction::JumpUnless(_, target) = instruction {
                *target = self.labels[*target];
            }
        }
        let (terms, program, automata) = (self.terms, self.program, self.terms.automata.borrow());
        let mut letters: Vec<Vec<_>> = self.letters.iter().map(|_| Vec::new()).collect();
        for (&head, &letter) in &self.letters {
            for (number, it) in automata.iter().enumerate() {
                if it.step(head) != it.registers {
                    letters[letter].push((number, terms.nodes(it.step(head), &it.registers)));
                }
            }
        }
        let compiled = automata.iter().map(|it| Automaton {
            start: terms.nodes(&it.start, &it.registers),
            accepts: terms.nodes(std::slice::from_ref(&it.accepts), &it.registers).remove(0),
            is_exact: it.is_exact,
            settled: it.states.iter().position(|it| *it == Formula::anything()).map(|n| n as Word),
        });
        let (samples, mut texts) = (Samples::of(program), terms.universe.texts.to_vec());
        texts.extend(samples.values(Type::Str).iter().filter_map(|sample| match sample {
            Value::Str(text) if terms.universe.texts.binary_search(text).is_err() => {
                Some(text.clone())
            }
            _ => None,
        }));
        let number = |it: &Value| if let Value::Int(it) = it { terms::word(it) } else { None };
        let globals = program.globals.iter().map(|it| (it.keys.clone(), it.ty));
        let functions = program.functions.iter().map(|it| (it.params.clone(), it.result));
        Code {
            instructions: self.instructions,
            globals: terms.universe.placeholders.len() + terms.counters.len(),
            automata: compiled.collect(),
            letters,
            registers: automata.iter().map(|it| it.registers.len()).max().unwrap_or(1),
            signatures: globals.chain(functions).collect(),
            texts,
            sample_numbers: samples.values(Type::Int).iter().filter_map(number).collect(),
            has_event_loop: program.event_loop.is_some(),
            allows_deadlock: program.event_loop.as_ref().is_some_and(|it| it.allows_deadlock),
            ..Code::default()
        }
    }
}

fn scope<'s>(terms: &'s Terms<'s>, locals: &'s [Term]) -> Scope<'s> {
    Scope {
        ghosts: Some(terms),
        ..Scope::new(terms.universe, &terms.universe.placeholders, locals)
    }
}

/// A count that nothing reads would only keep equal states apart.
fn counters(program: &Program) -> Vec<Option<model::Waiting>> {
    let mut counters = Vec::new();
    let mut add = |counter| counters.extend((!counters.contains(&counter)).then_some(counter));
    program.for_each_expr(&mut |expr| {
        if let Expr::Waiting(tasks) = expr {
            add(Some(*tasks));
        }
    });
    program.for_each_formula(&mut |formula| {
        let reads_number =
            |it: &model::Pattern| matches!(it.head, Head::Control(..)) && it.args[0].is_some();
        if formula.patterns().iter().any(reads_number) {
            add(None);
        }
    });
    counters
}

/// 0 without quantifiers. `semantics::quantifiers` argues why this width is enough.
fn radius(program: &Program) -> Result<Word, String> {
    let binds = |expr: &Expr| usize::from(matches!(expr, Expr::Quantified(..)));
    let (mut nested, mut orders) = (0, false);
    program.for_each_expr(&mut |expr| match expr {
        Expr::Quantified(..) => {
            let mut count = 0;
            expr.walk_through_formulas(&mut |part| count += binds(part));
            nested = nested.max(count);
        }
        Expr::Compare(how, left, right)
            if !matches!(how, Comparison::Equal | Comparison::Unequal) =>
        {
            orders |= matches!((&**left, &**right), (Expr::Bound(_), Expr::Bound(_)));
        }
        _ => {}
    });
    program.for_each_formula(&mut |formula| {
        if let model::Formula::Forall(..) = formula {
            let mut count = 0;
            formula.walk(&mut |it| count += usize::from(matches!(it, model::Formula::Forall(..))));
            formula.for_each_expr(&mut |part| count += binds(part));
            nested = nested.max(count);
        }
    });
    match nested {
        0 => Ok(0),
        _ if !orders => Ok(1),
        1..=MOST_NESTED => Ok(1 << (nested - 1)),
        _ => Err("quantifiers are nested too deep to enumerate their values".to_owned()),
    }
}
