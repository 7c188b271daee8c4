//! Finds the clauses that written invariants and contracts lack.
//!
//! Each loop that has an invariant, and each contract, gets one more clause: an unknown predicate,
//! a *hole*, over the names that may stand there. It is owed and assumed wherever its neighbours
//! are. So the conditions of all units together are one Horn problem, in which each hole is a
//! point, and a solution is a set of clauses under which the file has a modular proof.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::attempt::Attempt;
use super::explain::Speaker;
use super::layouts::Layouts;
use super::{Context, Shape};
use crate::checker::conditions;
use crate::checker::system::{
    Condition, Layout, Point, PointKind, Role, System, Unit, Variable, is_known_by_contract,
};
use crate::checker::term::{Name, Op, Term};
use crate::model::{
    self, Clause, Expr, Function, LocalId, Place, ProcId, Program, Stmt, StmtKind, Try, Type, Value,
};
use crate::syntax::{Source, Span};
use crate::tuning::TUNING;

/// The first argument of a hole's predicate is this future, less the hole's index. No run has it.
const MARK: usize = u32::MAX as usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    /// With the loop's head, and its last invariant.
    Invariant(Span, Span),
    /// Of the procedure's contract of this index.
    Ensures(ProcId, usize),
    Requires(ProcId),
}

struct Holes {
    program: Program,
    sites: Vec<Site>,
    /// For each site. The variables beyond the predicate's arguments are fillers.
    points: Vec<Point>,
}

/// Expressions, each for its site, with which the file should have a proof.
///
/// A new `requires` narrows what a contract promises, and lets any `ensures` lean on the callers.
/// So it is a hole only where the others do not suffice.
pub fn missing_clauses(cx: Context<'_>, source: &Source) -> Option<Vec<(Site, String)>> {
    let has_values =
        |it: &model::Procedure| !it.locals.is_empty() || it.result.is_some() || it.may_throw;
    if cx.program.globals.is_empty() && !cx.program.procedures.iter().any(has_values) {
        return None;
    }
    let Layouts { plain, rich, .. } = &Layouts::of(cx.program, 0..cx.program.procedures.len());
    let mut problems: Vec<(Holes, Attempt)> = Vec::new();
    let size = |holes: &Holes, system: &System| {
        (holes.sites.len(), system.points.iter().map(|it| it.variables.len()).sum::<usize>())
    };
    // Only the rich layout knows the arguments of the calls that a loop leaves pending.
    for (with_requires, layout) in [(false, plain), (false, rich), (true, plain), (true, rich)] {
        let holes = Holes::of(cx.program, with_requires);
        if holes.sites.is_empty() {
            continue;
        }
        let system = holes.system(cx, layout)?;
        if problems.iter().any(|(known, it)| size(known, &it.system) == size(&holes, &system)) {
            continue;
        }
        let mut attempt = Attempt::new(layout.clone(), system);
        attempt.recheck(cx).ok()?;
        // Without equalities first, a `requires` is rather `n > 0` than `n == 3`.
        let shapes = [Shape::Equalities, Shape::Bounds, Shape::Implications];
        for shape in shapes.into_iter().skip(usize::from(with_requires)) {
            attempt.conjecture(cx, shape).ok()?;
            if attempt.open.is_empty() {
                return holes.filled(cx, source, &attempt);
            }
        }
        problems.push((holes, attempt));
    }
    problems.into_iter().find_map(|(holes, mut attempt)| {
        attempt.ask_horn_solver(cx, TUNING.horn_time).ok()?;
        attempt.open.is_empty().then(|| holes.filled(cx, source, &attempt))?
    })
}

impl Holes {
    fn of(written: &Program, with_requires: bool) -> Holes {
        let mut holes = Holes { program: written.clone(), sites: Vec::new(), points: Vec::new() };
        for (id, procedure) in written.procedures.iter().enumerate() {
            let params: Vec<LocalId> = (0..procedure.arity).collect();
            // Under the event loop, written invariants hide nothing.
            if written.event_loop.is_none() {
                let mut body = procedure.body.clone();
                holes.open_loops(id, &mut body, params.clone());
                holes.program.procedures[id].body = body;
            }
            if !is_known_by_contract(written, id) {
                continue;
            }
            for index in 0..procedure.contracts.len() {
                let clause = holes.open(Site::Ensures(id, index), id, &params);
                holes.program.procedures[id].contracts[index].ensures.push(clause);
            }
            // Among several contracts, a `requires` also says which of them apply.
            if with_requires && procedure.contracts.len() == 1 {
                let clause = holes.open(Site::Requires(id), id, &params);
                holes.program.procedures[id].contracts[0].requires.push(clause);
            }
        }
        holes
    }

    /// A local comes into scope with its first assignment, which is its declaration.
    fn open_loops(&mut self, owner: ProcId, block: &mut [Stmt], mut scope: Vec<LocalId>) {
        for Stmt { kind, span } in block {
            let blocks: Vec<&mut Vec<Stmt>> = match kind {
                StmtKind::Assign(Place::Local(local), _)
                | StmtKind::Call(_, _, Some(Place::Local(local))) => {
                    scope.extend(Some(*local).filter(|local| !scope.contains(local)));
                    continue;
                }
                StmtKind::While(repeated) => {
                    if let Some(last) = repeated.invariants.last().and_then(|it| it.span) {
                        let clause = self.open(Site::Invariant(*span, last), owner, &scope);
                        repeated.invariants.push(clause);
                    }
                    vec![&mut repeated.body]
                }
                StmtKind::If(_, then, otherwise) => vec![then, otherwise],
                StmtKind::Try(Try { body, catch, finally }) => {
                    [body, finally].into_iter().chain(catch).collect()
                }
                _ => continue,
            };
            blocks.into_iter().for_each(|inner| self.open_loops(owner, inner, scope.clone()));
        }
    }

    /// A new hole over the globals, these locals, and what else may stand at the site.
    fn open(&mut self, site: Site, owner: ProcId, locals: &[LocalId]) -> Clause<Expr> {
        let (globals, procedure) = (&self.program.globals, &self.program.procedures[owner]);
        let variable = |declared: &model::Variable, entry_of: Option<usize>| Variable {
            name: format!("{}{}", declared.name, entry_of.map_or("", |_| " at entry")).into(),
            ty: declared.ty,
            keys: declared.keys.clone(),
            role: Role::Program,
            entry_of,
        };
        let scalar = |name: &str, ty: Type| {
            variable(&model::Variable { name: name.to_owned(), ty, keys: Vec::new() }, None)
        };
        let mut named: Vec<(Expr, Variable)> = Vec::new();
        named
            .extend(globals.iter().zip(0..).map(|(it, id)| (Expr::Global(id), variable(it, None))));
        named.extend(
            locals.iter().map(|&it| (Expr::Local(it), variable(&procedure.locals[it], None))),
        );
        if let Site::Ensures(..) = site {
            named.extend(procedure.result.map(|ty| (Expr::Result, scalar("result", ty))));
            named.extend(procedure.may_throw.then(|| (Expr::Thrown, scalar("thrown", Type::Bool))));
            let assigned = procedure.frame.coarse().assigns.iter();
            named.extend(assigned.map(|&id| (Expr::Old(id), variable(&globals[id], Some(id)))));
        }
        let (args, mut variables): (Vec<Expr>, Vec<Variable>) = named.into_iter().unzip();
        // Inference speaks only of points where something changes, and knows that by a value at entry.
        let fillers = variables.iter().enumerate().filter(|(_, it)| it.entry_of.is_none());
        let fillers: Vec<Variable> = fillers
            .map(|(index, it)| Variable {
                name: "filler".into(),
                entry_of: Some(index),
                ..it.clone()
            })
            .collect();
        variables.extend(fillers);
        let mark = Expr::Literal(Value::Future(MARK - self.sites.len()));
        let types = variables[..args.len()].iter().map(|it| it.ty);
        let params = [Type::Future].into_iter().chain(types).collect();
        let name = format!("hole {}", self.sites.len());
        let kind = if let Site::Ensures(..) = site { PointKind::Summary } else { PointKind::Loop };
        self.points.push(Point { name: name.clone(), kind, span: None, variables });
        self.sites.push(site);
        self.program.functions.push(Function { name, params, result: Type::Bool, body: None });
        let function = self.program.functions.len() - 1;
        Clause { body: Expr::Apply(function, [vec![mark], args].concat()), span: None }
    }

    /// The conditions of all units. The holes are its first points.
    fn system(&self, cx: Context<'_>, layout: &Layout) -> Option<System> {
        let mut whole =
            System { points: self.points.clone(), conditions: Vec::new(), texts: [].into() };
        let names = Cell::new(0);
        for unit in Unit::all(&self.program) {
            let own = conditions(&self.program, unit, layout, cx.deadline).ok()?;
            let first = whole.points.len();
            let moved = |term: &Term, names: Option<&Cell<u32>>| {
                let atom = |part: &Term, args: &[Term]| match part.op {
                    Op::Holds(point) => Some(holds(first + point, args.to_vec())),
                    _ => self.atom(part, args, names),
                };
                term.rewrite(&|_| None, &atom, &mut FxHashMap::default())
            };
            whole.conditions.extend(own.conditions.into_iter().map(|it| Condition {
                premise: moved(&it.premise, Some(&names)),
                conclusion: moved(&it.conclusion, None),
                ..it
            }));
            whole.points.extend(own.points);
            whole.texts = own.texts;
        }
        Some(whole)
    }

    /// A hole's predicate as the invariant of its point.
    ///
    /// Inference leaves out a variable whose value is a literal where the invariant is assumed. But
    /// `x == old(x) + 2` needs `old(x)` even if the one caller passes 0. So in a premise, whose new
    /// unknowns `names` counts, each scalar is a new unknown that equals it.
    fn atom(&self, term: &Term, args: &[Term], names: Option<&Cell<u32>>) -> Option<Term> {
        let (mark, args) = args.split_first().filter(|_| term.as_name().is_some())?;
        let mark = usize::try_from(mark.as_number().filter(|_| mark.ty == Type::Future)?).ok()?;
        let index = MARK.checked_sub(mark)?;
        let (variables, mut equalities) = (&self.points.get(index)?.variables, Vec::new());
        let value = |(place, variable): (usize, &Variable)| match (args.get(place), names) {
            (Some(arg), Some(names)) if variable.keys.is_empty() => {
                let id = names.replace(names.get() + 1);
                let name = Term::name(Name::Unknown { family: u32::MAX / 2, id }, variable.ty);
                equalities.push(name.equals(arg));
                name
            }
            (Some(arg), _) => arg.clone(),
            (None, _) => Term::initial(variable.ty),
        };
        let atom = holds(index, variables.iter().enumerate().map(value).collect());
        Some(Term::all(equalities.into_iter().chain([atom])))
    }

    /// The lemmas that the proof needs of each hole, if the language can say them all.
    fn filled(
        &self,
        cx: Context<'_>,
        source: &Source,
        attempt: &Attempt,
    ) -> Option<Vec<(Site, String)>> {
        let holes = self.sites.iter().zip(attempt.needed_lemmas(cx)?).enumerate();
        let needed = holes.filter(|(_, (_, lemmas))| !lemmas.is_empty());
        let needed = needed.map(|(point, (site, lemmas))| {
            let speaker = Speaker::of((cx.program, source), &attempt.system, point);
            Some((*site, speaker.expression(&lemmas)?))
        });
        needed.collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())
    }
}

fn holds(point: usize, values: Vec<Term>) -> Term {
    Term::build(Op::Holds(point), values, Type::Bool)
}
