//! A program with candidate checks, of which it keeps those that its runs seem to satisfy.
//!
//! Random contracts are nearly all plainly false. A wrong proof is likelier where all holds but
//! one check, and that one fails only now and then.

use super::Generator;
use crate::deadline::Deadline;
use crate::semantics::testing::compiled;
use crate::semantics::{Scheduler, run_seeded};

const SAMPLE_RUNS: u64 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Fixed,
    /// A statement that the program can do without.
    Removable,
    /// A check, or a statement that has one.
    Candidate,
}

#[derive(Clone)]
struct Line {
    text: String,
    role: Role,
    present: bool,
}

#[derive(Clone, Default)]
pub struct Draft(Vec<Line>);

impl Draft {
    pub fn fixed(&mut self, text: impl Into<String>) {
        self.0.push(Line { text: text.into(), role: Role::Fixed, present: true });
    }

    pub fn removable(&mut self, text: String) {
        self.0.push(Line { text, role: Role::Removable, present: true });
    }

    pub fn candidate(&mut self, text: String) {
        self.0.push(Line { text, role: Role::Candidate, present: false });
    }

    fn text(&self) -> String {
        let mut depth = 0;
        let indented = self.0.iter().filter(|line| line.present).map(|Line { text, .. }| {
            depth -= usize::from(text.starts_with('}'));
            let line = format!("{}{text}\n", "  ".repeat(depth));
            depth += usize::from(text.ends_with('{'));
            line
        });
        indented.collect()
    }

    fn failing_samples(&self) -> usize {
        let program = compiled(&self.text());
        let runs = (0..SAMPLE_RUNS)
            .map(|seed| run_seeded(&program, Scheduler::Tree, seed, Deadline::NEVER));
        runs.filter(|run| run.broken().is_some()).count()
    }

    fn toggled(&self, line: usize) -> Self {
        let mut draft = self.clone();
        draft.0[line].present ^= true;
        draft
    }

    fn lines(&self, role: Role) -> Vec<usize> {
        (0..self.0.len()).filter(|&line| self.0[line].role == role).collect()
    }
}

impl Generator {
    /// A program that is probably safe, and one that differs in a line and is probably not.
    pub(super) fn twins(&mut self, mut draft: Draft) -> [String; 2] {
        let mut faults = Vec::new();
        for line in draft.lines(Role::Candidate) {
            let extended = draft.toggled(line);
            match extended.failing_samples() {
                0 => draft = extended,
                failures => faults.push((failures, line)),
            }
        }
        let mut removable = draft.lines(Role::Removable);
        self.rng.shuffle(&mut removable);
        let removals = removable.into_iter().take(3);
        faults.extend(removals.map(|line| (draft.toggled(line).failing_samples(), line)));
        self.rng.shuffle(&mut faults);
        let rarest = self.chance(60);
        faults.sort_by_key(|&(failures, _)| (failures == 0, if rarest { failures } else { 0 }));
        let twin = faults.first().map_or(draft.clone(), |&(_, line)| draft.toggled(line));
        [draft.text(), twin.text()]
    }
}
