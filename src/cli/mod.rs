//! Arguments and commands.

mod args;
mod assess;
mod check;
mod command;
mod compare;
mod dashboard;
mod exit;
mod files;
mod follow;
mod import;
mod manual;
mod plan;
mod progress;
mod replay;
mod report;
mod resume;
mod shelf;
mod signals;
mod solve;
mod stress;
mod sweep;
mod values;

use std::process::ExitCode;

/// Runs the `stormhold` command with this process's arguments.
pub fn run_command_line() -> ExitCode {
    match command::run() {
        Ok(exit) => exit.into(),
        Err(failure) => failure.report(),
    }
}
