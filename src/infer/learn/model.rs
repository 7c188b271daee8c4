//! A solver's model of a condition's failure, and the part of it that is to blame.

use std::cell::RefCell;

use num_traits::ToPrimitive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::checker::smtlib::{self, Writer};
use crate::checker::system::{Role, System};
use crate::checker::term::{Name, Op, Term, deep};
use crate::infer::cores::{shrunk, unsat_core};
use crate::infer::small::{Keys, operate};
use crate::infer::view::is_range;
use crate::infer::{Context, fixpoint};
use crate::model::Type;
use crate::solver::{NoAnswer, Session};
use crate::tuning::TUNING;

/// A session with the solver, and whether it is for linear arithmetic.
#[derive(Default)]
pub struct Solving(Option<(Session, bool)>);

pub enum Answer {
    Model(Model),
    /// There is none. These switches, by their places, suffice for that.
    Core(Vec<usize>),
}

impl Solving {
    /// Asks for a model of a query without quantifiers in which the `switches` are true. Of those
    /// that rule it out, later ones are preferred.
    pub fn ask(
        &mut self,
        cx: Context<'_>,
        query: &Term,
        switches: &[Term],
    ) -> Result<Answer, NoAnswer> {
        if query.is(false) {
            return Ok(Answer::Core(Vec::new()));
        }
        let (is_linear, mut writer) = (smtlib::is_linear(query), Writer::default());
        let mut session = match self.0.take() {
            Some((session, was_linear)) if was_linear == is_linear => session,
            _ => cx.solver.open_after(&fixpoint::setup(cx.solver, is_linear))?,
        };
        let mut leaves = query.subterms(|part| part.op != Op::Forall);
        leaves.retain(|part| matches!(part.op, Op::Name(_) | Op::Forall));
        let script = writer.assertion(query);
        let names: Vec<String> = leaves.iter().map(|leaf| writer.write(leaf)).collect();
        let switches: Vec<String> = switches.iter().map(|it| writer.write(it)).collect();
        session.send(&format!("(push 1)\n{script}{}", writer.declarations));
        let cx = Context { deadline: cx.deadline.within(TUNING.query_time), ..cx };
        let answer = if let Some(core) =
            unsat_core(cx, &mut session, &switches, Vec::from_iter(0..switches.len()))?
        {
            Answer::Core(shrunk(cx, &mut session, &switches, core)?)
        } else {
            let reply =
                session.ask(&format!("(get-value (0 {}))\n", names.join(" ")), cx.deadline)?;
            let values = fixpoint::values(&reply).filter(|it| it.len() == leaves.len() + 1);
            let values = values.ok_or_else(|| cx.solver.complaint("gave no readable model"))?;
            let values: Vec<Option<i64>> = values[1..].iter().map(ToPrimitive::to_i64).collect();
            Answer::Model(Model::new(query, &leaves, &values))
        };
        session.send("(pop 1)\n");
        self.0 = Some((session, is_linear));
        Ok(answer)
    }
}

pub struct Model {
    known: RefCell<FxHashMap<u128, Option<i64>>>,
    entries: FxHashMap<(Name, Keys), i64>,
    /// For a quantified formula and a truth value, what the query concludes from that.
    instances: FxHashMap<(Term, bool), Vec<Term>>,
}

/// Literals whose values in a model make a formula true, whatever the values of all else.
#[derive(Default)]
pub struct Implicant {
    /// Comparisons, and Booleans that are unknown.
    pub literals: Vec<Term>,
    /// The constants, and the entries of maps, that they read.
    pub reads: Vec<Term>,
    /// The invariants that are assumed on the way, in the order of the program.
    pub atoms: Vec<(usize, Term)>,
    /// For a term, another that they make it equal to.
    pub equals: FxHashMap<Term, Term>,
    seen: FxHashSet<u128>,
}

impl Model {
    /// Each of the `leaves` comes after its arguments.
    fn new(query: &Term, leaves: &[&Term], values: &[Option<i64>]) -> Model {
        let known = leaves.iter().zip(values).map(|(leaf, value)| (leaf.fingerprint, *value));
        let (entries, instances) = Default::default();
        let mut model = Model { known: RefCell::new(known.collect()), entries, instances };
        for (leaf, value) in leaves.iter().zip(values).filter(|it| !it.0.args.is_empty()) {
            if let Some((name, value)) = leaf.as_name().zip(*value)
                && let Some(keys) = leaf.args.iter().map(|key| model.value(key)).collect()
            {
                model.entries.insert((name, keys), value);
            }
        }
        for fact in query.args.iter().filter(|it| it.op == Op::Or && it.args.len() == 2) {
            let holds = fact.args[0].op == Op::Not;
            let quantified = if holds { &fact.args[0].args[0] } else { &fact.args[0] };
            if quantified.op == Op::Forall {
                let own = model.instances.entry((quantified.clone(), holds)).or_default();
                own.push(fact.args[1].clone());
            }
        }
        model
    }

    /// None if the query does not depend on it. The tests of a premise part its paths, so every
    /// invariant can count as true.
    pub fn value(&self, term: &Term) -> Option<i64> {
        if let Some(&known) = self.known.borrow().get(&term.fingerprint) {
            return known;
        }
        let value = match term.op {
            Op::Holds(_) => Some(1),
            Op::Name(name) => {
                self.entry(name, term.args.iter().map(|it| self.value(it)).collect::<Option<_>>()?)
            }
            _ => operate(term, |arg| self.value(arg)),
        };
        self.known.borrow_mut().insert(term.fingerprint, value);
        value
    }

    pub fn entry(&self, map: Name, keys: Keys) -> Option<i64> {
        self.entries.get(&(map, keys)).copied()
    }

    /// The branch that an `ite` takes.
    pub fn taken<'t>(&self, ite: &'t Term) -> Option<&'t Term> {
        Some(&ite.args[if self.value(&ite.args[0])? != 0 { 1 } else { 2 }])
    }

    pub fn implicant(&self, system: &System, formulas: [&Term; 2]) -> Implicant {
        let mut implicant = Implicant::default();
        formulas.into_iter().for_each(|formula| self.blame(system, formula, &mut implicant));
        implicant
    }

    fn blame(&self, system: &System, term: &Term, found: &mut Implicant) {
        let Some(value) = self.value(term).filter(|_| found.seen.insert(term.fingerprint)) else {
            return;
        };
        let parts: Vec<&Term> = match term.op {
            Op::Holds(point) => return found.atoms.push((point, term.clone())),
            _ if is_range(term) => return,
            Op::Forall => {
                self.instances.get(&(term.clone(), value != 0)).into_iter().flatten().collect()
            }
            Op::Ite => [&term.args[0]].into_iter().chain(self.taken(term)).collect(),
            Op::And | Op::Or if (term.op == Op::And) == (value != 0) => {
                let matters = |(index, part): &(usize, &Term)| {
                    term.args.get(index + 1).is_none_or(|next| !is_range_for(system, part, next))
                };
                term.args.iter().enumerate().filter(matters).map(|it| it.1).collect()
            }
            Op::And | Op::Or => {
                let deciding = term.args.iter().filter(|part| self.value(part) == Some(value));
                Vec::from_iter(deciding.min_by_key(|part| !found.seen.contains(&part.fingerprint)))
            }
            _ => term.args.iter().collect(),
        };
        parts.into_iter().for_each(|part| deep(|| self.blame(system, part, found)));
        let is_literal = match term.op {
            Op::Equal | Op::AtMost => term.args[0].ty != Type::Bool,
            Op::Name(_) => term.ty == Type::Bool,
            _ => false,
        };
        if is_literal && term.op == Op::Equal && value != 0 {
            for side in (0..2).filter(|&side| !term.args[side].is_literal()) {
                found.equals.entry(term.args[side].clone()).or_insert(term.args[1 - side].clone());
            }
        }
        found.literals.extend(is_literal.then(|| term.clone()));
        found.reads.extend(term.as_name().map(|_| term.clone()));
    }
}

/// Whether `fact` is the one that bounds the counters and monitors of the invariant after it.
fn is_range_for(system: &System, fact: &Term, atom: &Term) -> bool {
    let Op::Holds(point) = atom.op else { return false };
    let variables = system.points[point].variables.iter().zip(&atom.args);
    let ghosts = variables.filter(|(it, _)| {
        it.entry_of.is_none() && matches!(it.role, Role::Count | Role::Sum | Role::Monitor(_))
    });
    let ghosts: FxHashSet<Name> = ghosts.filter_map(|(_, value)| value.as_name()).collect();
    let names = fact.subterms(|part| !matches!(part.op, Op::Holds(_)));
    names.into_iter().all(|part| match part.op {
        Op::Name(name @ Name::Unknown { .. }) => ghosts.contains(&name),
        _ => !matches!(part.op, Op::Holds(_)),
    })
}
