//! Clauses as SMT-LIB commands, and the solver's values as numbers.

use std::collections::BTreeSet;
use std::fmt::Write;

use num_bigint::BigInt;

use crate::checker::smtlib::{self, Writer, application, sort};
use crate::checker::term::Term;
use crate::infer::clause::Clause;
use crate::infer::view::View;
use crate::solver::{Sexpr, Solver};

/// The commands that prepare a session for many small queries whose models are wanted.
pub fn setup(solver: &Solver, is_linear: bool) -> String {
    // Relevancy filtering only costs time where every atom of a model is wanted.
    let options = if solver.is_builtin() { "(set-option :smt.relevancy 0)\n" } else { "" };
    [options, smtlib::set_logic(is_linear)].concat()
}

/// Asserts the constraint. Defines `f0`, `f1` and so on as the head's features, `a0` as the first
/// atom's flag, and `a0.1.2` as the third value of its second instance.
pub fn script(clause: &Clause) -> String {
    let mut writer = Writer::default();
    let mut script = writer.assertion(&clause.constraint);
    let mut define = |name: String, term: &Term| {
        let text = writer.write(term);
        let _ = writeln!(
            script,
            "{}(define-fun {name} () {} {text})",
            std::mem::take(&mut writer.declarations),
            sort(term.ty)
        );
    };
    for (index, value) in clause.head.iter().flat_map(|head| &head.1).enumerate() {
        define(format!("f{index}"), value);
    }
    for (index, atom) in clause.atoms.iter().enumerate() {
        define(format!("a{index}"), &atom.flag);
        for (number, instance) in atom.instances.iter().enumerate() {
            instance
                .values
                .iter()
                .enumerate()
                .for_each(|(place, value)| define(format!("a{index}.{number}.{place}"), value));
        }
    }
    script
}

/// Asserts the invariants that the clause assumes. `texts` has a point's for each of its groups.
pub fn hypotheses<'t>(
    clause: &Clause,
    views: &[View],
    texts: impl Fn(usize) -> &'t [String],
) -> String {
    let (mut script, mut defined) = (String::new(), BTreeSet::new());
    for (index, atom) in clause.atoms.iter().enumerate() {
        let view = &views[atom.point];
        for (number, instance) in atom.instances.iter().enumerate() {
            let (members, text) =
                (&view.groups[instance.group].members, &texts(atom.point)[instance.group]);
            let name = format!("p{}.{}", atom.point, instance.group);
            if defined.insert(name.clone()) {
                let params: Vec<String> = members
                    .iter()
                    .map(|&it| format!("(f{it} {})", sort(view.features[it].ty)))
                    .collect();
                let _ = writeln!(script, "(define-fun {name} ({}) Bool {text})", params.join(" "));
            }
            let args: Vec<String> =
                (0..members.len()).map(|place| format!("a{index}.{number}.{place}")).collect();
            let _ = writeln!(script, "(assert (=> a{index} {}))", application(&name, &args));
        }
    }
    script
}

/// The values in a reply to `get-value`.
pub fn values(reply: &str) -> Option<Vec<BigInt>> {
    let value = |pair: &Sexpr| match pair.list()?.get(1)? {
        Sexpr::Atom(word) => word
            .parse::<bool>()
            .ok()
            .map(|truth| u8::from(truth).into())
            .or_else(|| word.parse().ok()),
        Sexpr::List(negated) => Some(-negated.get(1)?.atom()?.parse::<BigInt>().ok()?),
    };
    Sexpr::parse(reply)?.list()?.iter().map(value).collect()
}
