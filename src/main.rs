//! The `finalis` command.

fn main() -> std::process::ExitCode {
    finalis::run_command_line()
}
