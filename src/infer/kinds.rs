//! Tells the kinds of a system's conditions and variables apart. Some show only in a name.

use crate::checker::system::{Role, System, Variable};

/// The conditions that are checks of the program.
pub fn goals(system: &System) -> impl Iterator<Item = usize> {
    (0..system.conditions.len()).filter(|&it| system.conditions[it].head().is_none())
}

/// The conditions that conclude the invariant of a point.
pub fn heads(system: &System) -> impl DoubleEndedIterator<Item = usize> {
    (0..system.conditions.len()).filter(|&it| system.conditions[it].head().is_some())
}

/// The name without what is added to it, such as a monitor's number, ` ^1` or ` at entry`.
pub fn first_word(variable: &Variable) -> &str {
    variable.name.split(' ').next().unwrap_or_default()
}

/// Whether it is the state of the monitor of a `past(…)` or a `before`.
pub fn is_monitor_of_the_past(variable: &Variable) -> bool {
    matches!(variable.role, Role::Monitor(_)) && first_word(variable) == "past"
}

/// Whether it counts the task `init` at one of the places where that waits.
pub fn is_bag_of_init(variable: &Variable) -> bool {
    matches!(variable.role, Role::Count) && variable.name.split(' ').take(2).eq(["at", "init:"])
}
