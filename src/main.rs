//! The `stormhold` command.

fn main() -> std::process::ExitCode {
    stormhold::run_command_line()
}
