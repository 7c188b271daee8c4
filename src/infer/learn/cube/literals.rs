//! The literals of a cube, and what each costs.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::{Cube, is_useful};
use crate::checker::system::{Role, System};
use crate::checker::term::{Name, Op, Term};
use crate::infer::kinds::is_bag_of_init;
use crate::infer::linear::Linear;
use crate::infer::small::literal;
use crate::model::Type;
use crate::tuning::TUNING;

impl Cube<'_> {
    fn add(&mut self, formulas: impl IntoIterator<Item = Term>, cost: f32) {
        for formula in formulas.into_iter().filter(|it| !it.is_literal()) {
            if let Some(truth) = self.value(&formula) {
                let inner = formula
                    .open_names()
                    .flat_map(|it| &it.1.args)
                    .filter(|key| key.is_open && !self.keys.contains(key));
                let cost = cost
                    + inner
                        .map(|key| if key.args.is_empty() { 0.0 } else { TUNING.cost_of_nesting })
                        .sum::<f32>();
                self.literals.push((if truth != 0 { formula } else { formula.not() }, cost));
            }
        }
    }

    /// An equation also gives its two halves, and every comparison gives the signs of its form.
    pub(super) fn add_blamed(&mut self, formula: &Term) {
        let is_ordered = matches!(formula.op, Op::Equal | Op::AtMost)
            && formula.args.iter().all(|side| self.is_number(side));
        if !is_ordered {
            return self.add([formula.clone()], TUNING.cost_of_blamed);
        }
        let difference = Linear::difference(&formula.args[0], &formula.args[1]);
        let Some((form, divisor)) = difference.primitive() else { return };
        let (form, (bound, rest)) = (form.term(), (-&difference.constant).div_mod_floor(&divisor));
        let Some(bound) = bound.to_i64().filter(|it| it.unsigned_abs() < 1 << 60) else { return };
        let is_whole = rest == BigInt::zero();
        let at_most = |bound: i64| form.at_most(&Term::int(bound));
        let has_key = self.keys.iter().any(|key| formula.args.contains(key));
        match formula.op {
            _ if self.is_count(&form) && bound <= 3 => {
                self.compare(&form, 0, TUNING.cost_of_blamed)
            }
            Op::Equal if self.value(formula) == Some(0) => {
                self.add(
                    [form.equals(&Term::int(bound))].into_iter().filter(|_| is_whole),
                    TUNING.cost_of_blamed,
                );
                self.compare(&form, bound, TUNING.cost_of_case);
            }
            Op::Equal => {
                // `k == i + 1` is as bad as `m[i + 1]`.
                let is_offset = bound != 0 && has_key && form.as_name().is_none();
                self.compare(
                    &form,
                    bound,
                    if is_offset { TUNING.cost_of_guessed } else { TUNING.cost_of_blamed },
                );
                self.compare(&form, 0, TUNING.cost_of_blamed);
            }
            _ => {
                let bound = bound - i64::from(divisor.is_negative() && is_whole);
                let is_below = self.value(&at_most(bound)) == Some(1);
                let weaker = [-1, 0].into_iter().filter(|&it| (it > bound) == is_below);
                self.add(
                    weaker.chain([bound]).map(at_most).collect::<Vec<Term>>(),
                    TUNING.cost_of_blamed,
                );
            }
        }
        self.compare(&form, 0, TUNING.cost_of_guessed);
    }

    /// What some tasks can do, more of them mostly can too. So a count is told only as none, some
    /// or several, and "none" costs more.
    fn compare(&mut self, form: &Term, bound: i64, cost: f32) {
        let at_most = |bound: i64| form.at_most(&Term::int(bound));
        match self.value(form) {
            _ if !self.is_count(form) || bound != 0 => {
                self.add([at_most(bound), at_most(bound - 1), form.equals(&Term::int(bound))], cost)
            }
            Some(0) => self.add([at_most(0)], cost + 0.3),
            Some(1) => self.add([at_most(0)], cost),
            _ => {
                self.add([at_most(0)], cost);
                self.add([at_most(1)], cost + 0.4);
            }
        }
    }

    /// The literals that any feature gets, and those of each two numbers.
    pub(super) fn add_guesses(&mut self, system: &System) {
        let mut others: Vec<Term> = Vec::new();
        for (index, variable) in self.at.variables.iter().enumerate() {
            let read =
                |keys: &[Term]| Term::apply(Name::Variable(index), keys.to_vec(), variable.ty);
            match &variable.keys[..] {
                _ if self.values[index].is_literal() || !is_useful(system, self.at, variable) => {}
                [] => others.push(read(&[])),
                [ty] => others.extend(
                    self.keys
                        .chunks(1)
                        .filter(|key| {
                            key[0].ty == *ty
                                && self.unit(&key[0]) == self.units.of_variable(self.at, index, 1)
                        })
                        .map(read),
                ),
                _ => {}
            }
        }
        others.retain(|it| !self.features.contains(it) && self.value(it).is_some());
        let blamed = self.features.clone();
        let all = blamed
            .iter()
            .map(|it| {
                (
                    it,
                    if self.is_number(it) && !self.is_count(it) {
                        TUNING.cost_of_guessed
                    } else {
                        TUNING.cost_of_case
                    },
                )
            })
            .chain(others.iter().map(|it| (it, TUNING.cost_of_unblamed)));
        for (feature, cost) in all.collect::<Vec<(&Term, f32)>>() {
            match self.value(feature) {
                _ if feature.ty == Type::Bool => self.add([feature.clone()], cost),
                _ if self.is_count(feature)
                    || self.is_number(feature) && cost < TUNING.cost_of_unblamed =>
                {
                    self.compare(feature, 0, cost)
                }
                _ if self.is_number(feature) => {}
                Some(value)
                    if feature.ty != Type::Str
                        || (0..system.texts.len() as i64).contains(&value) =>
                {
                    self.add([feature.equals(&literal(value, feature.ty))], cost)
                }
                _ => {}
            }
        }
        // There is one task `init`, so its bags together tell whether it has ended.
        let of_init = self
            .at
            .variables
            .iter()
            .enumerate()
            .filter(|(_, it)| is_bag_of_init(it) && it.entry_of.is_none());
        let of_init = Term::sum(of_init.map(|it| Term::name(Name::Variable(it.0), Type::Int)));
        self.add([0, 1].map(|it| of_init.at_most(&Term::int(it))), TUNING.cost_of_end_of_init);
        let is_datum = |it: &&Term| {
            it.ty != Type::Bool
                && !matches!(self.role(it), Some(Role::Count | Role::Sum | Role::Monitor(_)))
        };
        let [blamed, others]: [Vec<Term>; 2] =
            [blamed, others].map(|all| all.iter().filter(is_datum).cloned().collect());
        for (place, one) in blamed.iter().enumerate() {
            let (value, constants) =
                (self.value(one).unwrap_or(0), self.units.constants(self.unit(one)));
            let [below, above] = [
                constants.range(..value).next_back().copied(),
                constants.range(value.saturating_add(1)..).next().map(|it| it - 1),
            ];
            let bounds = below.into_iter().chain(above).filter(|_| one.ty == Type::Int);
            self.add(bounds.map(|it| one.at_most(&Term::int(it))), TUNING.cost_of_guessed);
            let partners = blamed[..place]
                .iter()
                .map(|it| (it, TUNING.cost_of_guessed))
                .chain(others.iter().map(|it| (it, TUNING.cost_of_unblamed + 0.3)));
            let partners =
                partners.filter(|it| it.0.ty == one.ty && self.unit(it.0) == self.unit(one));
            for (other, cost) in partners.collect::<Vec<(&Term, f32)>>() {
                match Linear::difference(one, other).primitive() {
                    Some((form, _)) if self.is_number(one) => self.compare(&form.term(), 0, cost),
                    _ => self.add([one.equals(other)], cost),
                }
            }
        }
    }

    /// That a bag has no task with a certain value says less than that it is empty.
    pub(super) fn add_absences(&mut self) {
        let variable = |index: usize| Term::name(Name::Variable(index), Type::Int);
        let values: Vec<Term> =
            self.features.iter().filter(|it| it.args.is_empty()).cloned().collect();
        for (index, counter) in
            self.at.variables.iter().enumerate().filter(|it| it.1.keys.len() == 1)
        {
            let bag = self.bag_of(index).map(variable).filter(|it| self.features.contains(it));
            let fits = |it: &&Term| {
                bag.is_some()
                    && counter.keys == [it.ty]
                    && self.unit(it) == self.units.of_variable(self.at, index, 1)
            };
            let absent = values.iter().filter(fits).map(|it| {
                Term::apply(Name::Variable(index), vec![it.clone()], Type::Int)
                    .at_most(&Term::int(0))
            });
            let cost = if bag.as_ref().is_some_and(|it| self.value(it) == Some(0)) {
                TUNING.cost_of_blamed
            } else {
                TUNING.cost_of_guessed
            };
            self.add(absent.filter(|it| self.value(it) == Some(1)).collect::<Vec<Term>>(), cost);
        }
    }
}
