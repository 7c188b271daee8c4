//! The command line.

/// Runs the `catprove` command.
pub fn main() -> std::process::ExitCode {
    unimplemented!()
}
