//! The lemmas that are being tried, what each was added for, and what is known of them.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::checker::certificate::Lemma;
use crate::checker::system::System;
use crate::checker::term::{Name, Term};
use crate::infer::view::atoms;
use crate::model::Type;
use crate::tuning::TUNING;

#[derive(Clone, Copy)]
pub enum Evidence {
    /// An equality among all variables that nothing has cast doubt on. It needs no trial.
    Equality,
    /// About how many samples would break the lemma, if it held only by chance.
    Samples(f32),
}

impl Evidence {
    pub fn weight(self) -> f32 {
        match self {
            Evidence::Equality => TUNING.evidence_of_an_equality,
            Evidence::Samples(weight) => weight,
        }
    }

    fn weaken(&mut self) {
        *self = Evidence::Samples(self.weight() / 3.0);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Goal {
    /// The check that is this condition.
    Check(usize),
    Guess(usize),
}

pub struct Guess {
    pub point: usize,
    pub lemma: Lemma,
    /// What it was added for. Without that it is kept only as long as it needs no further lemma.
    pub reason: Option<Goal>,
    /// It falls whenever a lemma that was added for this one fails.
    pub evidence: Evidence,
    /// The condition that it was added in, until some condition is seen to need it. Till then it
    /// is no goal: later lemmas often make it needless.
    pub on_trial: Option<usize>,
}

pub struct Guesses {
    pub all: Vec<Guess>,
    pub dropped: FxHashSet<Goal>,
    /// The lemmas that are being tried or have failed, by their points.
    used: FxHashSet<(usize, Lemma)>,
    /// For each condition, the goals that it gives, each with the number of guesses that it had.
    settled: Vec<FxHashMap<Goal, usize>>,
}

impl Guesses {
    pub fn new(system: &System) -> Guesses {
        let (all, dropped, used) = Default::default();
        Guesses { all, dropped, used, settled: vec![FxHashMap::default(); system.conditions.len()] }
    }

    pub fn at(&self, point: usize) -> impl Iterator<Item = (Goal, &Lemma)> {
        let own = self
            .all
            .iter()
            .enumerate()
            .filter(move |it| it.1.point == point && it.1.on_trial.is_none());
        own.map(|(index, it)| (Goal::Guess(index), &it.lemma))
            .filter(|it| !self.dropped.contains(&it.0))
    }

    /// The most doubtful first.
    pub fn on_trial(&self) -> Vec<usize> {
        let is_on_trial = |&it: &usize| {
            self.all[it].on_trial.is_some() && !self.dropped.contains(&Goal::Guess(it))
        };
        let mut all: Vec<usize> = (0..self.all.len()).filter(is_on_trial).collect();
        let weight = |index: usize| self.all[index].evidence.weight();
        all.sort_by(|&one, &other| weight(one).total_cmp(&weight(other)));
        all
    }

    /// A condition is settled, and has needed these of the guesses on trial.
    pub fn end_trial(&mut self, condition: usize, needed: &[usize]) {
        needed.iter().for_each(|&index| self.all[index].on_trial = None);
        for index in
            self.on_trial().into_iter().filter(|&it| self.all[it].on_trial == Some(condition))
        {
            self.dropped.insert(Goal::Guess(index));
            self.used.remove(&(self.all[index].point, self.all[index].lemma.clone()));
        }
    }

    pub fn is_open(&self, condition: usize, goal: Goal) -> bool {
        !self.settled[condition].contains_key(&goal) && !self.dropped.contains(&goal)
    }

    /// The condition gives these goals, from the guesses before `count`.
    pub fn settle(&mut self, condition: usize, goals: impl Iterator<Item = Goal>, count: usize) {
        self.settled[condition].extend(goals.map(|goal| (goal, count)));
    }

    pub fn is_new(&self, point: usize, lemma: &Lemma) -> bool {
        !self.used.contains(&(point, lemma.clone()))
    }

    pub fn add(&mut self, guess: Guess) {
        if self.used.insert((guess.point, guess.lemma.clone())) {
            self.all.push(guess);
        }
    }

    /// The guess that is this goal, the one that it was added for, and so on.
    pub fn chain(&self, goal: Goal) -> impl Iterator<Item = usize> {
        let index = |goal: Goal| if let Goal::Guess(index) = goal { Some(index) } else { None };
        std::iter::successors(index(goal), move |&it| index(self.all[it].reason?))
    }

    /// Whether the lemma would be the third in the goal's chain that differs from the others only
    /// in its numbers. Such a chain seldom ends.
    pub fn repeats(&self, goal: Goal, point: usize, lemma: &Lemma) -> bool {
        let outline = |lemma: &Lemma| {
            let blank =
                |part: &Term| part.as_number().map(|_| Term::name(Name::Argument(0), Type::Int));
            lemma.body.rewrite(&blank, &|_, _| None, &mut FxHashMap::default())
        };
        let alike = |it: &&Guess| it.point == point && outline(&it.lemma) == outline(lemma);
        self.chain(goal).map(|it| &self.all[it]).filter(alike).count() >= 2
    }

    /// No lemma helps this goal. Drops the most doubtful of its chain; the further up a guess is,
    /// the more ways are left to prove it. Of what was added for that, only the trusted stays.
    pub fn give_up(&mut self, system: &System, goal: Goal) {
        let chain: Vec<usize> = self.chain(goal).collect();
        let trust = |&(distance, &index): &(usize, &usize)| {
            self.all[index].evidence.weight() * 4f32.powi(distance.min(2) as i32)
        };
        let worst =
            chain.iter().enumerate().min_by(|one, other| trust(one).total_cmp(&trust(other)));
        let worst = worst.map_or(goal, |it| Goal::Guess(*it.1));
        chain.iter().for_each(|&index| self.all[index].evidence.weaken());
        let mut needless: FxHashSet<Goal> = [worst].into_iter().collect();
        // For each point, the first of its guesses that is dropped.
        let mut first: FxHashMap<usize, usize> = FxHashMap::default();
        self.dropped.insert(worst);
        for (index, guess) in self.all.iter_mut().enumerate() {
            let (own, is_spare) = (Goal::Guess(index), guess.reason.is_none());
            let is_orphan = guess.reason.is_some_and(|it| needless.contains(&it))
                && !self.dropped.contains(&own);
            if is_orphan {
                needless.insert(own);
                guess.reason = None;
            }
            if own == worst || is_orphan && guess.evidence.weight() < TUNING.trusted_evidence {
                self.dropped.insert(own);
                first.entry(guess.point).or_insert(index);
                if is_orphan || is_spare {
                    self.used.remove(&(guess.point, guess.lemma.clone()));
                }
            }
        }
        for (condition, settled) in system.conditions.iter().zip(&mut self.settled) {
            let assumed =
                atoms(&condition.premise).into_iter().filter_map(|atom| first.get(&atom.0));
            if let Some(first) = assumed.min() {
                settled.retain(|_, count| *count <= *first);
            }
        }
    }
}
