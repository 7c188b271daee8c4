//! Gives the open goals of an attempt to the Horn solver, and rechecks what it says.

use std::sync::Mutex;
use std::time::Duration;

use super::{Attempt, grouped};
use crate::checker::certificate::Lemma;
use crate::infer::candidates::Mined;
use crate::infer::clause::clauses;
use crate::infer::spacer::{Answer, Setting, Task};
use crate::infer::{Context, kinds};
use crate::solver::NoAnswer;
use crate::tuning::TUNING;

impl Attempt {
    /// Gives the Horn solver each group of open goals for so long. Says whether more time may help.
    pub fn ask_horn_solver(&mut self, cx: Context<'_>, time: Duration) -> Result<bool, NoAnswer> {
        let heads: Vec<usize> = kinds::heads(&self.system).collect();
        let mut may_help = false;
        while let Some(&first) = self.open.first() {
            let step = |index: usize| &self.system.conditions[index].step;
            let goals: Vec<usize> =
                self.open.iter().copied().filter(|&it| step(it) == step(first)).collect();
            let mut is_solved = false;
            for entries in [false, true] {
                let Some(more) = self.solve(cx, &goals, entries, time, &mut may_help)? else {
                    continue;
                };
                if self.failing(cx, &heads, &self.with(&more), &more)?.is_empty() {
                    self.learn_as_given(cx, &more)?;
                    is_solved = !self.open.contains(&first);
                    break;
                }
                tracing::info!("the Horn solver's lemmas are not inductive");
            }
            // One goal that stays open keeps the target from being proved.
            if !is_solved {
                return Ok(may_help);
            }
        }
        Ok(false)
    }

    /// Races the settings, and gives the lemmas of the first that succeeds.
    fn solve(
        &mut self,
        cx: Context<'_>,
        goals: &[usize],
        entries: bool,
        time: Duration,
        may_help: &mut bool,
    ) -> Result<Option<Vec<Vec<Lemma>>>, NoAnswer> {
        // Values at entry only help where the others do not suffice, and whole views have them anyway.
        if entries && (*may_help || self.is_sliced) {
            return Ok(None);
        }
        let views = self.views(goals, entries);
        if views.iter().all(|view| view.features.is_empty()) {
            return Ok(None);
        }
        let knowing = |lemmas: &[Vec<Lemma>]| clauses(&self.system, &views, lemmas, goals);
        let informed = knowing(&grouped(&self.lemmas));
        let mined = Mined::of(&self.system, &views, goals);
        let task = Task { system: &self.system, views: &views, mined: &mined };
        let mut scripts: Vec<(Setting, String)> = Vec::new();
        // Only Z3 is told of global guidance, and any other solver would get one problem twice.
        let settings = cx.settings.iter().filter(|it| !it.is_global || cx.horn_solver.is_z3());
        // In the shortest time, the lemmas are nearly always needed.
        for &setting in settings.filter(|it| !it.is_bare || time > TUNING.horn_time) {
            let is_new = |script: &String| {
                !scripts
                    .iter()
                    .any(|(known, other)| other == script && known.is_global == setting.is_global)
            };
            let bare = setting.is_bare.then(|| knowing(&vec![vec![]; views.len()]));
            let script = task
                .problem(setting)
                .script(bare.as_ref().unwrap_or(&informed))
                .filter(|it| !self.hopeless.contains(it))
                .filter(is_new);
            scripts.extend(script.map(|script| (setting, script)));
        }
        scripts.iter().for_each(|(_, script)| (cx.emit_horn)(script));
        let (race, waiting, answers) =
            (cx.deadline.stoppable(), Mutex::new(scripts.iter()), Mutex::new(Vec::new()));
        let lane = || {
            while let Some((setting, script)) =
                waiting.lock().ok().and_then(|mut it| it.next()).filter(|_| !race.has_passed())
            {
                let answer = task.solve(cx, *setting, script, race.within(time));
                tracing::info!(
                    ?setting,
                    entries,
                    is_solved = matches!(answer, Answer::Lemmas(_)),
                    is_hopeless = matches!(answer, Answer::NoSolution),
                    "Horn solver"
                );
                if let Answer::Lemmas(_) = answer {
                    race.stop();
                }
                if let Ok(mut all) = answers.lock() {
                    all.push((script.clone(), answer));
                }
            }
        };
        rayon::join(lane, lane);
        race.stop();
        let mut found = None;
        for (script, answer) in answers.into_inner().unwrap_or_default() {
            match answer {
                Answer::Lemmas(lemmas) => found = Some(Self::over_variables(&views, &lemmas)),
                Answer::NoSolution => drop(self.hopeless.insert(script)),
                Answer::Trouble(why) => {
                    self.horn_trouble = Some(why);
                    self.hopeless.insert(script);
                }
                Answer::Unknown => *may_help = true,
            }
        }
        if found.is_none() && cx.deadline.has_passed() {
            Err(NoAnswer::out_of_time())
        } else {
            Ok(found)
        }
    }
}
