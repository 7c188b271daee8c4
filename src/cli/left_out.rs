//! The lemmas of a certificate that the checker leaves out, since they do not fit the program.

use crate::checker::certificate::{Proof, Reader};
use crate::checker::system::{Point, Unit};
use crate::checker::{Checker, conditions};
use crate::solver::Sexpr;

const NOTES_SHOWN: usize = 8;
const QUOTED_CHARS: usize = 100;

/// A note on each such lemma, and on each point that the program does not have.
pub fn notes(checker: Checker<'_>, unit: Unit<'_>, proof: &Proof) -> Vec<String> {
    let Proof::Invariants { layout, lemmas } = proof else { return Vec::new() };
    let Ok(system) = conditions(checker.program, unit, layout, checker.deadline) else {
        return Vec::new();
    };
    let mut notes = Vec::new();
    for (name, texts) in lemmas.iter().filter(|(_, texts)| !texts.is_empty()) {
        let Some(Point { variables, .. }) = system.points.iter().find(|it| it.name == *name) else {
            let known = list(system.points.iter().map(|it| it.name.as_str()));
            notes.push(format!(
                "the lemmas at {} were left out: there is no such point; this proof has {known}",
                quoted(name)
            ));
            continue;
        };
        let mut reader = Reader { variables, texts: &system.texts, names: Vec::new() };
        for (text, number) in texts.iter().zip(1..) {
            if Sexpr::parse(text).and_then(|it| reader.lemma(&it)).is_none() {
                notes.push(format!(
                    "lemma {number} at `{name}` was left out: {} is ill-typed, binds too many \
                     names, or names what is not there; the variables are {}",
                    quoted(text),
                    list(variables.iter().map(|it| &*it.name))
                ));
            }
        }
    }
    let hidden = notes.len().saturating_sub(NOTES_SHOWN);
    notes.truncate(NOTES_SHOWN);
    notes.extend((hidden > 0).then(|| format!("and {hidden} more were left out")));
    notes
}

fn list<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let names: Vec<String> = names.map(quoted).collect();
    if names.is_empty() { "none".to_owned() } else { crate::report::list(&names) }
}

fn quoted(text: &str) -> String {
    match text.char_indices().nth(QUOTED_CHARS) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}
