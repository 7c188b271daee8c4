//! Tests on the state of a monitor, said by its formula.

use std::collections::BTreeSet;

use super::Speaker;
use super::names::unhidden;
use super::phrase::{Level, Phrase};
use crate::checker::automaton::Automaton;
use crate::checker::formula::{Formula, Pattern};
use crate::checker::system::{Role, Variable};
use crate::checker::term::{Name, Term, deep};
use crate::infer::kinds::{first_word, is_monitor_of_the_past};
use crate::model::{Head, Type};

/// A state whose formula has more parts than this is said by its number.
const PARTS_SAID: usize = 16;

/// A formula that reads nothing but one monitor's state.
pub struct StateTest<'a> {
    read: Term,
    variable: &'a Variable,
    automaton: &'a Automaton,
    /// The states in which it is true, and those in which it is false. The idle one is -1.
    true_in: BTreeSet<isize>,
    false_in: BTreeSet<isize>,
}

impl StateTest<'_> {
    /// Its value, if that is the same in all states.
    pub fn is_trivial(&self) -> Option<bool> {
        (self.true_in.is_empty() || self.false_in.is_empty()).then_some(self.false_in.is_empty())
    }
}

impl<'a> Speaker<'a> {
    pub(super) fn states_where(self, term: &Term) -> Option<StateTest<'a>> {
        let parts = term.subterms(|part| part.as_name().is_none());
        let mut names = parts.into_iter().filter(|part| part.as_name().is_some());
        let (read, None) = (names.next()?, names.next()) else { return None };
        let variable = self.variable(read)?;
        let Role::Monitor(automaton) = &variable.role else { return None };
        let can_idle = first_word(variable) == "after" || is_watch(variable);
        let holds = |state: &isize| {
            let known = |part: &Term| (part == read).then(|| Term::int(*state));
            term.rewrite(&known, &|_, _| None, &mut Default::default()).is(true)
        };
        let (true_in, false_in) =
            (-isize::from(can_idle)..automaton.states.len().cast_signed()).partition(holds);
        Some(StateTest { read: read.clone(), variable, automaton, true_in, false_in })
    }

    pub(super) fn monitor_test(self, term: &Term) -> Option<Phrase> {
        let test = self.states_where(term)?;
        if let Some(truth) = test.is_trivial() {
            return Some(Phrase::atom(truth.to_string()));
        }
        let timed =
            |now: Phrase| if test.variable.entry_of.is_some() { self.at_first(now) } else { now };
        let accepts = |state: &isize, truth: bool| {
            let formula = usize::try_from(*state).map(|state| &test.automaton.states[state]);
            formula.is_ok_and(|formula| formula.holds_now().is(truth))
        };
        let is_acceptance = |truth: bool| {
            is_monitor_of_the_past(test.variable)
                && test.automaton.is_exact
                && test.true_in.iter().all(|state| accepts(state, truth))
                && test.false_in.iter().all(|state| accepts(state, !truth))
        };
        if let Some(truth) = [true, false].into_iter().find(|&truth| is_acceptance(truth)) {
            let past = timed(self.past(&test));
            return Some(if truth { past } else { past.negated() });
        }
        let is_denied = test.true_in.contains(&-1)
            || !test.false_in.contains(&-1) && test.false_in.len() < test.true_in.len();
        let listed = if is_denied { &test.false_in } else { &test.true_in };
        let states = listed.iter().map(|state| timed(self.state(&test, state.unsigned_abs())));
        let any = Phrase::joined(states.collect(), " || ", Level::Or);
        Some(if is_denied { any.negated() } else { any })
    }

    /// A global in a pattern or in `[ ]` would not be rigid, so such a key gets a name.
    fn past(self, test: &StateTest<'_>) -> Phrase {
        let (mut keys, mut bindings) = (self.keys(test), Vec::new());
        // No lemma has more keys of its own than the widest map.
        let first_free = self.point.variables.iter().map(|it| it.keys.len()).max().unwrap_or(0);
        for key in keys.iter_mut().filter(|key| self.reads_a_global(key)) {
            let index = first_free + bindings.len();
            let name = Term::name(Name::Every(index), key.ty);
            bindings.push((self.key_name(index), self.term(&std::mem::replace(key, name))));
        }
        let past = Phrase::applied("past", vec![self.with_keys(&test.automaton.formula, &keys)]);
        bindings.into_iter().fold(past, |body, (name, value)| Phrase {
            text: format!("forall {name}. {name} == {} ==> {}", value.text, body.text),
            level: Level::Quantifier,
            has_words: body.has_words || value.has_words,
        })
    }

    /// A state of an automaton is what the rest of the trace must meet.
    fn state(self, test: &StateTest<'_>, state: usize) -> Phrase {
        let (rest, keys) = (&test.automaton.states[state], self.keys(test));
        let said = |formula: &Formula| self.with_keys(formula, &keys).text;
        let (whole, keyword) = (said(&test.automaton.formula), first_word(test.variable));
        let subject = match keyword {
            "after" => format!("the debt {whole}"),
            "past" => format!("past({whole})"),
            _ => format!("{keyword} {whole}"),
        };
        let is_met = |it: &&Formula| it.holds_now().is(true) && **it != Formula::anything();
        let met_so_far: Vec<&Formula> = test.automaton.states.iter().filter(is_met).collect();
        Phrase::words(match keyword {
            _ if *rest == Formula::test(false) => format!("{subject} has failed"),
            "after" if *rest == Formula::anything() => format!("{subject} is paid"),
            _ if *rest == Formula::anything() => format!("{subject} is met"),
            "after" if *rest == test.automaton.formula => format!("{subject} is open"),
            _ if *rest == test.automaton.formula => format!("{subject} is at its start"),
            _ if met_so_far == [rest] => format!("{subject} is met so far"),
            _ if met_so_far.contains(&rest) => format!("{subject} is met so far, in state {state}"),
            _ if rest.all_parts().nth(PARTS_SAID).is_some() => {
                format!("{subject} is in state {state}")
            }
            _ => format!("{subject} still needs {}", said(rest)),
        })
    }

    /// The values of the formula's rigid expressions. A watch keeps them in variables of its own.
    fn keys(self, test: &StateTest<'_>) -> Vec<Term> {
        let own = test.variable.entry_of.map_or(test.variable, |it| &self.point.variables[it]);
        let typed = |(key, &ty): (&Term, &Type)| {
            key.as_number().map_or(key.clone(), |number| Term::number(number.clone(), ty))
        };
        let prefix = format!("{} key ", own.name);
        let guessed = self.point.variables.iter().enumerate();
        let guessed = guessed.filter(|(_, it)| it.name.starts_with(&prefix));
        let guessed = guessed.map(|(index, it)| Term::name(Name::Variable(index), it.ty));
        test.read.args.iter().zip(&own.keys).map(typed).chain(guessed).collect()
    }

    fn with_keys(self, formula: &Formula, keys: &[Term]) -> Phrase {
        let key = |name| if let Name::Key(index) = name { keys.get(index).cloned() } else { None };
        self.formula(&formula.fill(&|name, _| key(name)))
    }

    fn formula(self, formula: &Formula) -> Phrase {
        let mut parts: Vec<Phrase> =
            formula.parts().iter().map(|part| deep(|| self.formula(part))).collect();
        let patterns = formula.patterns().iter().map(|pattern| self.pattern(pattern));
        let patterns = Phrase::joined(patterns.collect(), ", ", Level::Prefix);
        let mut binder = |head: String| {
            parts.remove(0).around(Level::Quantifier, |body| format!("{head}. {body}"))
        };
        match formula {
            Formula::Test(test) => {
                self.term(&self.tidy(test, true)).around(Level::Atom, |test| format!("[{test}]"))
            }
            Formula::Event(_) => patterns,
            Formula::Assignment => Phrase::atom("step"),
            Formula::AnyStep => Phrase::atom("_"),
            Formula::Without(list) if list.is_empty() => Phrase::atom(".."),
            Formula::Only(list) if list.is_empty() => Phrase::atom("~"),
            Formula::Without(_) => patterns.around(Level::Atom, |it| format!("..{{no {it}}}")),
            Formula::Only(_) => patterns.around(Level::Atom, |it| format!("..{{only {it}}}")),
            Formula::Mu(id, _) => binder(format!("mu X{id}")),
            Formula::Recur(id) => Phrase::atom(format!("X{id}")),
            Formula::Observe(depth, global, ty, _) => {
                let name = self.name(&Term::name(Name::Observed(*depth), *ty)).text;
                binder(format!("observe {} as {name}", self.program.globals[*global].name))
            }
            Formula::Chop(_) => Phrase::joined(parts, " ", Level::Product),
            Formula::Or(_) => Phrase::joined(parts, " | ", Level::Or),
            Formula::And(_) => Phrase::joined(parts, " & ", Level::And),
            Formula::Not(_) => parts.remove(0).negated(),
            Formula::Star(_) => {
                parts.remove(0).above(Level::Prefix).around(Level::Prefix, |it| format!("{it}*"))
            }
            _ => Phrase::words("the rest"),
        }
    }

    fn pattern(self, Pattern { head, args }: &Pattern) -> Phrase {
        let any = || Phrase::atom("_");
        match *head {
            Head::Event(event) => {
                let args = args.iter().map(|arg| arg.as_ref().map_or_else(any, |it| self.term(it)));
                Phrase::applied(&self.program.events[event].name, args.collect())
            }
            Head::Control(control, procedure) => {
                let name = procedure.map(|id| Phrase::atom(&self.program.procedures[id].name));
                let number = args.iter().flatten().map(|arg| self.term(arg));
                let args = [name.unwrap_or_else(any)].into_iter().chain(number);
                Phrase::applied(control.name(), args.collect())
            }
        }
    }
}

/// Whether it follows a `during` across suspensions. Those are numbered.
fn is_watch(monitor: &Variable) -> bool {
    let number = unhidden(&monitor.name).strip_prefix("during ");
    number.is_some_and(|rest| rest.starts_with(|digit: char| digit.is_ascii_digit()))
}
