//! Arguments and commands.

mod args;
mod assess;
mod check;
mod compare;
mod dashboard;
mod exit;
mod files;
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
mod sweep;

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
        None => dashboard::run(cli.study, cli.record, &cli.dashboard),
        Some(Command::Solve(args)) => solve::run(&args),
        Some(Command::Assess(args)) => assess::run(&args),
        Some(Command::Compare(args)) => compare::run(&args),
        Some(Command::Check(args)) => check::run(&args),
        Some(Command::Import(args)) => import::run(&args),
        Some(Command::Sweep(args)) => sweep::run(&args),
        Some(Command::Resume(args)) => resume::run(&args),
        Some(Command::Replay(args)) => replay::run(&args),
        Some(Command::Report(args)) => report::run(&args),
        Some(Command::Completions(args)) => manual::completions(&args),
        Some(Command::Man(args)) => manual::man(&args),
    }
}
