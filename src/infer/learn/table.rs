//! The samples of one point as a table: a row for a state and a choice of keys, a column for a term.

use std::rc::Rc;

use fastrand::Rng;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::checker::term::{Name, Op, Term};
use crate::infer::simulate::{Samples, State, World};
use crate::infer::small::{Keys, binary, operate};
use crate::model::Type;
use crate::tuning::TUNING;

pub type Column = Rc<[i64]>;

struct Rows {
    /// Each is a state's place among those of the point, and the values of the keys.
    rows: Vec<(usize, Keys)>,
    columns: FxHashMap<Term, Column>,
    truths: FxHashMap<Term, Rc<FixedBitSet>>,
}

pub struct Tables {
    samples: Samples,
    /// By the point and the types of the keys.
    all: FxHashMap<(usize, Vec<Type>), Rows>,
}

pub struct Table<'a> {
    runs: &'a mut [World],
    states: &'a [State],
    own: &'a mut Rows,
}

impl Tables {
    pub fn new(samples: Samples) -> Tables {
        Tables { samples, all: FxHashMap::default() }
    }

    pub fn of(&mut self, point: usize, keys: &[Term]) -> Table<'_> {
        let types: &[Type] = &Term::types(keys);
        let (runs, states) = (&mut self.samples.runs, &self.samples.states[point]);
        let own = self.all.entry((point, types.to_vec())).or_insert_with(|| {
            let mut rng = Rng::with_seed(0);
            let mut rows = Vec::new();
            for (index, state) in states.iter().enumerate() {
                let keys = sampled_keys(&runs[state.run], types, &mut rng);
                rows.extend(keys.into_iter().map(|keys| (index, keys)));
            }
            Rows { rows, columns: FxHashMap::default(), truths: FxHashMap::default() }
        });
        Table { runs, states, own }
    }
}

/// The keys that the run has used together, and some other combinations.
fn sampled_keys(run: &World, types: &[Type], rng: &mut Rng) -> Vec<Keys> {
    let domains: Vec<Vec<i64>> = types.iter().map(|&ty| run.domain(ty)).collect();
    let mut all: Vec<Keys> = match &domains[..] {
        [only] => rng.choose_multiple(
            only.iter().map(|&key| Keys::from_slice(&[key])),
            TUNING.keys_of_a_state,
        ),
        _ => {
            let used = run.keys.get(types).into_iter().flatten().cloned();
            let mut all = rng.choose_multiple(used, TUNING.keys_of_a_state);
            let any = |_| domains.iter().map(|keys| keys[rng.usize(..keys.len())]).collect();
            all.extend((0..if types.len() == 2 { TUNING.keys_of_a_state } else { 2 }).map(any));
            all
        }
    };
    all.sort_unstable();
    all.dedup();
    all
}

impl Table<'_> {
    pub fn len(&self) -> usize {
        self.own.rows.len()
    }

    /// The number of runs that these rows come from.
    pub fn runs(&self, rows: impl Iterator<Item = usize>) -> usize {
        let mut runs = FixedBitSet::with_capacity(self.runs.len());
        runs.extend(rows.map(|row| self.states[self.own.rows[row].0].run));
        runs.count_ones(..)
    }

    /// The values of a term over the point's variables and the keys. An overflow counts as 0.
    pub fn column(&mut self, term: &Term) -> Column {
        if let Some(known) = self.own.columns.get(term) {
            return known.clone();
        }
        let args: Vec<Column> = term.args.iter().map(|arg| self.column(arg)).collect();
        let rows = self.own.rows.iter().enumerate();
        let column: Column = match (&term.op, &args[..]) {
            (Op::Name(Name::Every(index)), _) => {
                self.own.rows.iter().map(|row| row.1[*index]).collect()
            }
            (Op::Name(Name::Variable(index)), _) => rows
                .map(|(row, (state, _))| {
                    let State { run, values, .. } = &self.states[*state];
                    let keys: Keys = args.iter().map(|key| key[row]).collect();
                    match keys.is_empty() {
                        true => values[*index],
                        false => self.runs[*run].entry(values[*index] as usize, keys).unwrap_or(0),
                    }
                })
                .collect(),
            (_, []) => vec![operate(term, |_| None).unwrap_or(0); rows.len()].into(),
            (Op::Not, [only]) => only.iter().map(|truth| 1 - truth).collect(),
            (Op::Ite, [test, then, other]) => {
                rows.map(|(row, _)| if test[row] != 0 { then[row] } else { other[row] }).collect()
            }
            (op, [first, rest @ ..]) => rest.iter().fold(first.clone(), |left, right| {
                left.iter().zip(&**right).map(|(&l, &r)| binary(op, l, r).unwrap_or(0)).collect()
            }),
        };
        if term.ty != Type::Bool || term.as_name().is_some() {
            self.own.columns.insert(term.clone(), column.clone());
        }
        column
    }

    /// The rows of which a formula holds.
    pub fn truths(&mut self, formula: &Term) -> Rc<FixedBitSet> {
        if let Some(known) = self.own.truths.get(formula) {
            return known.clone();
        }
        let column = self.column(formula);
        let word = |truths: &[i64]| truths.iter().rfold(0, |word, &it| word << 1 | it as usize);
        let words = column.chunks(usize::BITS as usize).map(word);
        let rows = Rc::new(FixedBitSet::with_capacity_and_blocks(column.len(), words));
        self.own.truths.insert(formula.clone(), rows.clone());
        rows
    }
}
