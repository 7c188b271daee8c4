//! What the text of a program shows, whatever its runs do.

use std::collections::BTreeSet;
use std::mem::discriminant;
use std::sync::Arc;

use super::{
    BoundId, Clause, Contract, Expr, Formula, GlobalId, Head, LocalId, Loop, Pattern, Place,
    ProcId, Procedure, Program, Stmt, StmtKind, Try, Type, Value, Variable, for_each_stmt,
};

/// Whether a caller's proof knows the procedure by its contracts alone.
pub fn is_known_by_contract(program: &Program, id: ProcId) -> bool {
    let procedure = &program.procedures[id];
    !procedure.contracts.is_empty() && program.init != Some(id) && program.runs_alone(id)
}

/// The globals whose values at the start of a call these contracts read.
pub fn old_globals(contracts: &[Contract]) -> BTreeSet<GlobalId> {
    let mut globals = BTreeSet::new();
    for contract in contracts {
        contract.for_each_expr(&mut |expr| {
            if let Expr::Old(global) | Expr::OldEntry(global, _) = expr {
                globals.insert(*global);
            }
        });
    }
    globals
}

/// True if the block may read the local before it assigns it, and false if it surely assigns it first.
fn first_use(block: &[Stmt], local: LocalId) -> Option<bool> {
    let reads = |inner: &Vec<Stmt>| first_use(inner, local) == Some(true);
    block.iter().find_map(|stmt| {
        let mut is_read = false;
        for expr in stmt.exprs() {
            expr.walk_through_formulas(&mut |part| is_read |= *part == Expr::Local(local));
        }
        match &stmt.kind {
            _ if is_read => Some(true),
            StmtKind::Assign(place, _)
            | StmtKind::Call(_, _, Some(place))
            | StmtKind::Spawn(_, _, Some(place)) => {
                (*place == Place::Local(local)).then_some(false)
            }
            StmtKind::If(_, then, otherwise) => (reads(then) || reads(otherwise)).then_some(true),
            StmtKind::While(it) => reads(&it.body).then_some(true),
            StmtKind::Try(it) => {
                [&it.body, &it.finally].into_iter().chain(&it.catch).any(reads).then_some(true)
            }
            _ => None,
        }
    })
}

/// The blocks that may still run after `last`, innermost first. None if it is not in `block`.
fn rest_after<'a>(block: &'a [Stmt], last: &Stmt) -> Option<Vec<&'a [Stmt]>> {
    let within = |inner: &'a [Stmt], then: &[&'a [Stmt]]| {
        rest_after(inner, last).map(|rest| [&rest[..], then].concat())
    };
    block.iter().enumerate().find_map(|(index, stmt)| {
        let later = &block[index + 1..];
        match &stmt.kind {
            _ if std::ptr::eq(stmt, last) => Some(vec![later]),
            StmtKind::If(_, then, otherwise) => {
                within(then, &[later]).or_else(|| within(otherwise, &[later]))
            }
            StmtKind::While(it) => within(&it.body, &[&block[index..]]),
            StmtKind::Try(Try { body, catch, finally }) => {
                let handler = catch.as_deref().unwrap_or_default();
                within(body, &[handler, finally, later])
                    .or_else(|| within(handler, &[finally, later]))
                    .or_else(|| within(finally, &[later]))
            }
            _ => None,
        }
    })
}

/// The one expression that all patterns of these formulas have for their arguments, if there is one.
pub fn only_argument<'a>(formulas: &[&'a Formula]) -> Option<&'a Expr> {
    let mut arguments: Vec<&Expr> = Vec::new();
    for formula in formulas {
        formula.walk(&mut |part| {
            arguments.extend(part.patterns().iter().flat_map(|it| &it.args).flatten())
        });
    }
    arguments.dedup();
    arguments.pop().filter(|_| arguments.is_empty())
}

impl Program {
    /// Whether no other task of an event loop runs during a call of the procedure.
    pub fn runs_alone(&self, id: ProcId) -> bool {
        self.event_loop.is_none() || self.procedures[id].is_atomic
    }

    /// Whether some pattern names a call's number, and so can tell two equal calls apart.
    pub fn numbers_calls(&self) -> bool {
        let is_numbered = |pattern: &Pattern| {
            matches!(pattern.head, Head::Control(..)) && pattern.args.iter().any(Option::is_some)
        };
        let mut found = false;
        self.for_each_formula(&mut |formula| found |= formula.patterns().iter().any(is_numbered));
        found
    }

    /// Whether the loop's written invariants hide the variables that it assigns.
    pub fn is_hidden(&self, repeated: &Loop) -> bool {
        self.event_loop.is_none() && !repeated.invariants.is_empty()
    }

    /// The `invariant` items.
    pub fn invariants(&self) -> &[Clause<Expr>] {
        self.event_loop.as_ref().map_or(&[], |it| &it.invariants)
    }

    pub fn allows_deadlock(&self) -> bool {
        self.event_loop.as_ref().is_some_and(|it| it.allows_deadlock)
    }

    /// Of a map, the type of its innermost values.
    pub fn type_of(&self, procedure: ProcId, place: Place) -> Type {
        match place {
            Place::Global(global) => self.globals[global].ty,
            Place::Local(local) => self.procedures[procedure].locals[local].ty,
        }
    }

    pub fn argument_types(&self, head: Head) -> Vec<Type> {
        match head {
            Head::Event(event) => self.events[event].params.iter().map(|it| it.ty).collect(),
            Head::Control(..) => vec![Type::Int],
        }
    }

    /// The statements of all procedures, nested ones included.
    pub fn statements(&self) -> Vec<&Stmt> {
        let mut all = Vec::new();
        for procedure in &self.procedures {
            for_each_stmt(&procedure.body, &mut |stmt| all.push(stmt));
        }
        all
    }

    /// The heads of all patterns.
    pub fn named_heads(&self) -> BTreeSet<Head> {
        let mut heads = BTreeSet::new();
        self.for_each_formula(&mut |it| heads.extend(it.patterns().iter().map(|it| it.head)));
        heads
    }

    /// The empty string and all string literals, sorted.
    pub fn texts(&self) -> Arc<[Arc<str>]> {
        let mut texts: BTreeSet<Arc<str>> = ["".into()].into();
        self.for_each_expr(&mut |expr| {
            if let Expr::Literal(Value::Str(text)) = expr {
                texts.insert(text.clone());
            }
        });
        texts.into_iter().collect()
    }

    /// The procedures whose future some call keeps.
    pub fn kept_futures(&self) -> BTreeSet<ProcId> {
        let kept = |stmt: &Stmt| match stmt.kind {
            StmtKind::Spawn(callee, _, Some(_)) => Some(callee),
            _ => None,
        };
        self.statements().into_iter().filter_map(kept).collect()
    }

    pub fn can_cancel(&self) -> bool {
        self.statements().iter().any(|stmt| matches!(stmt.kind, StmtKind::Cancel(_)))
    }

    /// Whether inlining the procedure leads to a call of itself. A callee that is known by its
    /// contract is not inlined, and neither is a task of an event loop.
    pub fn inlines_itself(&self, procedure: ProcId) -> bool {
        if !self.procedures[procedure].frame.is_recursive() {
            return false;
        }
        let (mut reached, mut todo) = (BTreeSet::new(), vec![procedure]);
        while let Some(caller) = todo.pop() {
            if is_known_by_contract(self, caller) {
                continue;
            }
            for_each_stmt(&self.procedures[caller].body, &mut |stmt| match stmt.kind {
                StmtKind::Spawn(..) if self.event_loop.is_some() => {}
                StmtKind::Call(callee, ..) | StmtKind::Spawn(callee, ..) => {
                    todo.extend(reached.insert(callee).then_some(callee))
                }
                _ => {}
            });
        }
        reached.contains(&procedure)
    }

    /// What a block under the tree scheduler can assign, itself or by its plain calls.
    pub fn assigned_by(&self, block: &[Stmt]) -> BTreeSet<Place> {
        let mut places = BTreeSet::new();
        for_each_stmt(block, &mut |stmt| match &stmt.kind {
            StmtKind::Assign(place, _) => places.extend([*place]),
            StmtKind::Store(map, ..) => places.extend([Place::Global(*map)]),
            StmtKind::Call(callee, _, place) => {
                let globals = &self.procedures[*callee].frame.coarse().assigns;
                places.extend(globals.iter().copied().map(Place::Global).chain(*place))
            }
            _ => {}
        });
        places
    }
}

/// One asynchronous call in a body.
pub struct Spawn<'a> {
    pub stmt: &'a Stmt,
    pub callee: ProcId,
    pub args: &'a [Expr],
    pub is_in_loop: bool,
}

impl Procedure {
    pub fn params(&self) -> &[Variable] {
        &self.locals[..self.arity]
    }

    /// Whether the local's value seems to be read after `stmt`. A guess, since it does not follow
    /// a `throw` or a `return`.
    pub fn is_live_after(&self, stmt: &Stmt, local: LocalId) -> bool {
        let mut rest = rest_after(&self.body, stmt).into_iter().flatten();
        rest.find_map(|block| first_use(block, local)) == Some(true)
    }

    /// In the order of the text.
    pub fn spawns(&self) -> Vec<Spawn<'_>> {
        let (mut spawns, mut in_loops) = (Vec::new(), BTreeSet::new());
        for_each_stmt(&self.body, &mut |stmt| match &stmt.kind {
            StmtKind::While(it) => {
                for_each_stmt(&it.body, &mut |inner| in_loops.extend([std::ptr::from_ref(inner)]))
            }
            StmtKind::Spawn(callee, args, _) => {
                let is_in_loop = in_loops.contains(&std::ptr::from_ref(stmt));
                spawns.push(Spawn { stmt, callee: *callee, args, is_in_loop })
            }
            _ => {}
        });
        spawns
    }

    /// A name for one of its loops, calls or `await`s that comments and layout do not change, such
    /// as `load: while 2`.
    pub fn name_of(&self, stmt: &Stmt) -> Option<String> {
        let word = match stmt.kind {
            StmtKind::While(_) => "while",
            StmtKind::Call(..) => "call",
            StmtKind::Spawn(..) => "spawn",
            StmtKind::Await(..) => "await",
            _ => return None,
        };
        let mut alike = Vec::new();
        for_each_stmt(&self.body, &mut |other| {
            if discriminant(&other.kind) == discriminant(&stmt.kind) {
                alike.push(other);
            }
        });
        let index = alike.into_iter().position(|other| std::ptr::eq(other, stmt))?;
        Some(format!("{}: {word} {}", self.name, index + 1))
    }
}

impl Expr {
    /// How many names from outside its formula it has, if it has no others. `is_inner` tells the
    /// quantified names that are bound inside.
    pub fn rigid_names(&self, is_inner: impl Fn(BoundId) -> bool) -> Option<usize> {
        let mut names = Some(0);
        self.walk(&mut |part| match part {
            Expr::Global(_) | Expr::Entry(..) | Expr::Observed(_) | Expr::Quantified(..) => {
                names = None
            }
            Expr::Bound(id) if is_inner(*id) => names = None,
            Expr::Bound(_)
            | Expr::Local(_)
            | Expr::Old(_)
            | Expr::OldEntry(..)
            | Expr::Result
            | Expr::Thrown => names = names.map(|count| count + 1),
            _ => {}
        });
        names
    }
}
