//! Arguments and commands.

mod args;
mod assess;
mod check;
mod dashboard;
mod exit;
mod import;
mod progress;
mod signals;
mod solve;

use std::process::ExitCode;

use clap::Parser;

use args::{Cli, Command};
use exit::{Exit, Failure, print, print_json};

/// Runs the `stormhold` command with this process's arguments.
pub fn run_command_line() -> ExitCode {
    match run(Cli::parse()) {
        Ok(exit) => exit.into(),
        Err(failure) => failure.report(),
    }
}

fn run(cli: Cli) -> Result<Exit, Failure> {
    crate::milp::check_version().map_err(Failure::Internal)?;
    match cli.command {
        None => dashboard::run(cli.study, &cli.dashboard),
        Some(Command::Solve(args)) => solve::run(&args),
        Some(Command::Assess(args)) => assess::run(&args),
        Some(Command::Check(args)) => check::run(&args),
        Some(Command::Import(args)) => import::run(&args),
    }
}
