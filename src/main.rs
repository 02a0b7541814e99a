//! The `cheeger` command.

fn main() -> std::process::ExitCode {
    cheeger::run_command_line()
}
