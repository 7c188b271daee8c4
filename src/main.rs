fn main() -> std::process::ExitCode {
    catprove::command_line()
}
