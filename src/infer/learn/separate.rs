//! The cheapest lemma that holds of all samples and fails in a counterexample.
//!
//! It says that some of the cube's literals never hold together, or that where they do, an
//! equality holds. A lemma costs less if it is short, and if its literals are to blame and often
//! true: then it is less likely to hold of the samples by chance.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use num_traits::One;

use super::cube::Cube;
use super::equalities::equalities;
use super::table::Table;
use crate::checker::certificate::Lemma;
use crate::checker::term::{Name, Op, Term};
use crate::infer::linear::Linear;
use crate::tuning::TUNING;

#[derive(Clone, Copy)]
pub struct Demands {
    pub limit: f32,
    pub least_evidence: f32,
    /// Whether to speak of tasks by their values even in a lemma without numbers.
    pub prefers_keys: bool,
}

pub struct Separator {
    pub lemma: Lemma,
    pub cost: f32,
    /// About how many samples would break it, if it held only by chance.
    pub evidence: f32,
}

struct Literal {
    formula: Term,
    rows: Rc<FixedBitSet>,
    cost: f32,
    is_blamed: bool,
}

struct Search<'a, 't> {
    cube: &'a Cube<'a>,
    table: &'a mut Table<'t>,
    literals: &'a [Literal],
    is_new: &'a dyn Fn(&Lemma) -> bool,
    /// Its limit falls to the cost of the best lemma so far.
    demands: Demands,
    best: Option<Separator>,
    chosen: Vec<usize>,
    excluded: Vec<bool>,
    fuel: usize,
}

/// What a lemma costs for its keys. Two that no bag ties together are dear, since the lemma has an
/// instance for each pair.
fn cost_of_keys(cube: &Cube<'_>) -> f32 {
    match cube.keys.len() {
        keys @ (0 | 1) => TUNING.cost_of_key * keys as f32,
        _ if cube.premise.is_some() => TUNING.cost_of_blamed + 2.0 * TUNING.cost_of_key,
        keys => TUNING.cost_of_blamed + TUNING.cost_of_key * keys as f32,
    }
}

pub fn least_cost(cube: &Cube<'_>) -> f32 {
    cost_of_keys(cube) + TUNING.cost_of_equality
}

/// The cheapest new lemma below the limit, with its cost.
pub fn separate(
    cube: &Cube<'_>,
    table: &mut Table<'_>,
    demands: Demands,
    is_new: &dyn Fn(&Lemma) -> bool,
) -> Option<Separator> {
    let (base, limit) = (cost_of_keys(cube), demands.limit);
    let rows = table.truths(&cube.premise.clone().unwrap_or_else(|| Term::truth(true)));
    let total = rows.count_ones(..);
    let mut literals: Vec<Literal> = Vec::new();
    for (formula, cost) in cube.literals.iter().filter(|it| base + it.1 < limit) {
        let own = table.truths(formula);
        let (count, is_blamed) = (own.intersection_count(&rows), *cost < TUNING.cost_of_unblamed);
        if count < total && (count > 0 || is_blamed || cube.premise.is_some()) {
            let cost = cost + TUNING.cost_of_rarity * (total as f32 / count.max(1) as f32).log2();
            literals.push(Literal { formula: formula.clone(), rows: own, cost, is_blamed });
        }
    }
    literals.sort_by(|one, other| one.cost.total_cmp(&other.cost));
    let excluded = vec![false; literals.len()];
    let mut search = Search {
        cube,
        table,
        literals: &literals,
        is_new,
        demands,
        best: None,
        chosen: Vec::new(),
        excluded,
        fuel: TUNING.literal_sets,
    };
    search.clauses(&rows, base);
    let numbers = cube
        .features
        .iter()
        .filter(|it| cube.is_number(it) && (!cube.is_count(it) || it.args.is_empty()));
    let (terms, values): (Vec<Term>, Vec<i128>) =
        numbers.filter_map(|it| Some((it.clone(), i128::from(cube.value(it)?)))).unzip();
    search.fuel = TUNING.literal_sets;
    search.equalities((&terms, &values), &rows, base + TUNING.cost_of_equality);
    search.best
}

impl Search<'_, '_> {
    fn offer(&mut self, conclusion: Term, cost: f32) {
        let conclusion_is_false = conclusion.is(false);
        let chosen = self.chosen.iter().map(|&index| &self.literals[index]);
        let is_blamed = self.chosen.is_empty()
            || !conclusion.is_literal()
            || self.cube.premise.is_some()
            || chosen.clone().any(|it| it.is_blamed);
        let mut parts: Vec<Term> =
            self.cube.premise.iter().chain(chosen.map(|it| &it.formula)).map(Term::not).collect();
        parts.sort();
        let body = Term::any(parts.into_iter().chain([conclusion]));
        let (cost, is_useful) =
            (cost + self.cost_of_counting(&body), is_blamed && self.cube.can_use(&body));
        let lemma = Lemma { keys: self.cube.keys.clone(), body };
        if is_useful && cost < self.demands.limit && (self.is_new)(&lemma) {
            let evidence = self.evidence(&lemma.body);
            let is_implied = conclusion_is_false
                && self.chosen.iter().all(|&it| self.literals[it].cost < TUNING.implied_below);
            let cost = cost
                + if is_implied { TUNING.cost_of_doubt / 2.0 } else { TUNING.cost_of_doubt }
                    / evidence.max(1.0).powf(0.7);
            if evidence >= self.demands.least_evidence && cost < self.demands.limit {
                (self.demands.limit, self.best) = (cost, Some(Separator { lemma, cost, evidence }));
            }
        }
    }

    /// To tie a number to "at most one task" asks for the same with two, and so on without end. So
    /// does "no task", unless the lemma says it for each value that a task can hold.
    fn cost_of_counting(&self, body: &Term) -> f32 {
        let cube = self.cube;
        let is_datum = |(name, it): (Name, &Term)| {
            matches!(name, Name::Variable(_))
                && it.args.is_empty()
                && cube.is_number(it)
                && !cube.is_count(it)
        };
        let cost = |part: &Term| match &part.args[..] {
            [count, bound] if part.op == Op::AtMost && cube.is_count(count) => match bound {
                _ if *bound == Term::int(1) && body.open_names().any(is_datum) => f32::INFINITY,
                _ if cube.is_counted_by_value(count) => TUNING.cost_of_whole_bag,
                _ => 0.0,
            },
            _ => 0.0,
        };
        if body.op == Op::Or && (self.demands.prefers_keys || body.open_names().any(is_datum)) {
            body.args.iter().map(cost).sum()
        } else {
            0.0
        }
    }

    /// For each disjunct, how often it would be expected to fail where all others do. Rows of one
    /// run are not independent, so they count less than rows of several.
    fn evidence(&mut self, body: &Term) -> f32 {
        let parts = if body.op == Op::Or { &body.args[..] } else { std::slice::from_ref(body) };
        let failing: Vec<Rc<FixedBitSet>> =
            parts.iter().map(|it| self.table.truths(&it.not())).collect();
        let mut least = f32::MAX;
        for (index, part) in parts.iter().enumerate() {
            let mut rest = FixedBitSet::clone(&self.table.truths(&Term::truth(true)));
            failing
                .iter()
                .enumerate()
                .filter(|it| it.0 != index)
                .for_each(|it| rest.intersect_with(it.1));
            let runs = self.table.runs(rest.ones()) as f32;
            let share = failing[index].count_ones(..) as f32 / self.table.len().max(1) as f32;
            let atom = if part.op == Op::Not { &part.args[0] } else { part };
            let is_of_numbers = atom.args.first().is_some_and(|it| self.cube.is_number(it))
                && atom.as_name().is_none();
            let terms = if atom.op == Op::Equal { atom.open_names().count() } else { 1 };
            least = least.min(match &part.op {
                _ if part.is_literal() => f32::MAX,
                Op::Equal if is_of_numbers && share > 0.0 => {
                    (share * (runs * rest.count_ones(..) as f32).sqrt()).min(runs / terms as f32)
                }
                _ if share > 0.0 => share * (runs * rest.count_ones(..) as f32).sqrt(),
                // A bound that never fails is believed as far as the samples often reach their own.
                _ if atom.op == Op::AtMost => {
                    let column = self.table.column(&atom.args[0]);
                    let end = if atom == part { column.iter().max() } else { column.iter().min() };
                    let at_end =
                        self.table.runs(rest.ones().filter(|&row| Some(&column[row]) == end))
                            as f32;
                    let is_blamed =
                        self.cube.literals.contains(&(part.not(), TUNING.cost_of_blamed));
                    (at_end / 4.0).max(if is_blamed { runs / 16.0 } else { 0.0 })
                }
                Op::Not if is_of_numbers => 0.0,
                _ => runs / terms as f32,
            });
        }
        least
    }

    /// A hitting set by branch and bound: some literal must fail in the first row that is left.
    fn clauses(&mut self, rows: &FixedBitSet, cost: f32) {
        let Some(row) = rows.minimum() else { return self.offer(Term::truth(false), cost) };
        let mut tried = Vec::new();
        for (index, literal) in self.literals.iter().enumerate() {
            let cost = cost + literal.cost;
            if cost >= self.demands.limit || self.fuel == 0 {
                break;
            } else if literal.rows[row] || self.excluded[index] {
                continue;
            }
            self.chosen.push(index);
            if rows.is_disjoint(&literal.rows) {
                self.offer(Term::truth(false), cost);
            } else if cost + self.literals[0].cost < self.demands.limit {
                self.fuel -= 1;
                let mut fewer = rows.clone();
                fewer.intersect_with(&literal.rows);
                self.clauses(&fewer, cost);
            }
            self.chosen.pop();
            self.excluded[index] = true;
            tried.push(index);
        }
        tried.into_iter().for_each(|index| self.excluded[index] = false);
    }

    fn equalities(&mut self, numbers: (&[Term], &[i128]), rows: &FixedBitSet, cost: f32) {
        if numbers.0.len() < 2
            || cost >= self.demands.limit
            || rows.ones().nth(TUNING.samples_of_an_equality).is_none()
        {
            return;
        }
        let found = equalities(self.table, numbers.0, rows.ones(), Some(numbers.1));
        for (equality, size) in
            found.iter().filter(|it| it.0.open_names().any(|it| !self.cube.is_count(it.1)))
        {
            let data: Vec<&Term> = numbers
                .0
                .iter()
                .filter(|it| {
                    !self.cube.is_count(it)
                        && equality.subterms(|it| it.as_name().is_none()).contains(it)
                })
                .collect();
            let is_odd = data.iter().any(|it| self.cube.unit(it) != self.cube.unit(data[0]))
                || Linear::of(&equality.args[0])
                    .parts
                    .values()
                    .any(|factor| !factor.magnitude().is_one());
            let own = TUNING.cost_of_term * *size as f32
                + if is_odd || *size == 1 { TUNING.cost_of_oddity } else { 0.0 };
            self.offer(equality.clone(), cost + own);
        }
        if found.is_empty() && self.chosen.len() < 2 {
            for (index, literal) in
                self.literals.iter().enumerate().skip(self.chosen.last().map_or(0, |it| it + 1))
            {
                if cost + literal.cost >= self.demands.limit
                    || self.fuel < TUNING.sets_of_a_premise
                    || !self.chosen.is_empty() && literal.cost >= TUNING.second_premise_below
                {
                    break;
                }
                self.fuel -= TUNING.sets_of_a_premise;
                let mut fewer = rows.clone();
                fewer.intersect_with(&literal.rows);
                self.chosen.push(index);
                self.equalities(numbers, &fewer, cost + literal.cost);
                self.chosen.pop();
            }
        }
    }
}
