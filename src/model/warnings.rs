//! Warns of what is legal but hardly meant.

use super::Program;
use crate::syntax::Diagnostic;

pub fn of(program: &Program) -> Vec<Diagnostic> {
    unchecked_procedures(program)
}

fn unchecked_procedures(program: &Program) -> Vec<Diagnostic> {
    let mut checked = vec![false; program.procedures.len()];
    for (id, procedure) in program.procedures.iter().enumerate() {
        if !checked[id] && (program.init == Some(id) || !procedure.contracts.is_empty()) {
            checked[id] = true;
            procedure.frame.calls.iter().for_each(|&callee| checked[callee] = true);
        }
    }
    let unchecked = program.procedures.iter().zip(checked).filter(|(_, checked)| !checked);
    unchecked
        .map(|(procedure, _)| {
            let name = &procedure.name;
            let message = format!("`{name}` is never called and has no contract, so it is not checked");
            Diagnostic::warning(procedure.span, message).with_help(format!(
                "call it from init or from a procedure with a contract, or add `contract {name} {{ }}`"
            ))
        })
        .collect()
}
