//! The commands, and the way from the arguments to each.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{CommandFactory, Parser, Subcommand};

use super::args::StudyArgs;
use super::exit::{Exit, Failure};
use super::{
    allocate, assess, check, compare, dashboard, import, manual, replay, report, resume, solve, stress, sweep, verify,
};

const EXIT_STATUSES: &str = "Exit status: 0 done, 1 internal failure, 2 bad input or usage, 3 no plan can meet the target, 4 stopped early, \
     5 verify has refuted the record.";

/// Storm planning for power distribution feeders: which lines to harden, which generator trucks to rent and which
/// equipment to buy, so that a target share of load survives any k damaged lines, at least cost.
///
/// Without a command, opens the dashboard on SCENARIO.
#[derive(Parser)]
#[command(name = "stormhold", version, args_conflicts_with_subcommands = true, after_help = EXIT_STATUSES)]
#[command(mut_arg("scenario", |scenario| scenario.required(false).default_value("bus14")))]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    /// Save the study to this new file as it runs, for resume, replay and report
    #[arg(long, value_name = "PATH")]
    record: Option<PathBuf>,
    #[command(flatten)]
    study: StudyArgs,
    #[command(flatten)]
    dashboard: dashboard::DashboardArgs,
}

#[derive(Subcommand)]
enum Command {
    /// Find the cheapest plan that holds, without a screen
    Solve(solve::SolveArgs),
    /// Find a given plan's worst storm, or its best response to one storm
    Assess(assess::AssessArgs),
    /// Test a plan in likely storms, beside no plan
    Stress(stress::StressArgs),
    /// Run the presets on one study, and set their costs, iterations and times side by side
    Compare(compare::CompareArgs),
    /// Validate a scenario, summarise it, and warn of what will spoil a study
    Check(check::CheckArgs),
    /// Make a scenario from a MATPOWER, pandapower, OpenDSS or CYME file
    Import(import::ImportArgs),
    /// Solve a grid of studies, and print them as a table, CSV or JSON
    Sweep(sweep::SweepArgs),
    /// Share one budget among the feeders of a sweep
    Allocate(allocate::AllocateArgs),
    /// Continue a recorded study from what it had proved
    Resume(resume::ResumeArgs),
    /// Watch a recorded study in the dashboard, without solving
    Replay(replay::ReplayArgs),
    /// Make an HTML page of a recorded study, its work list, or its map for a GIS
    Report(report::ReportArgs),
    /// Try to refute a recorded result, with judges that share no code with the search
    Verify(verify::VerifyArgs),
    /// Print a shell's completion script
    Completions(manual::CompletionsArgs),
    /// Write the manual pages
    Man(manual::ManArgs),
}

pub fn run() -> Result<Exit, Failure> {
    std::env::args_os().nth(1).map_or(Ok(()), refuse_misspelt_command)?;
    let cli = Cli::parse();
    crate::milp::check_version().map_err(Failure::Internal)?;
    match cli.command {
        None => dashboard::run(cli.study, cli.record, &cli.dashboard),
        Some(Command::Solve(args)) => solve::run(&args),
        Some(Command::Assess(args)) => assess::run(&args),
        Some(Command::Stress(args)) => stress::run(&args),
        Some(Command::Compare(args)) => compare::run(&args),
        Some(Command::Check(args)) => check::run(&args),
        Some(Command::Import(args)) => import::run(&args),
        Some(Command::Sweep(args)) => sweep::run(&args),
        Some(Command::Allocate(args)) => allocate::run(&args),
        Some(Command::Resume(args)) => resume::run(&args),
        Some(Command::Replay(args)) => replay::run(&args),
        Some(Command::Report(args)) => report::run(&args),
        Some(Command::Verify(args)) => verify::run(&args),
        Some(Command::Completions(args)) => manual::completions(&args, Cli::command()),
        Some(Command::Man(args)) => manual::man(&args, Cli::command()),
    }
}

/// Any first word that is no command would otherwise be taken for a scenario.
fn refuse_misspelt_command(first: OsString) -> Result<(), Failure> {
    let Some(word) = first.to_str().filter(|word| word.chars().all(char::is_alphabetic)) else { return Ok(()) };
    let cli = Cli::command();
    let slips = |name: &str| strsim::damerau_levenshtein(&word.to_lowercase(), name);
    match cli.get_subcommands().map(clap::Command::get_name).min_by_key(|name| slips(name)) {
        Some(name) if name != word && slips(name) <= name.len().div_ceil(3) && !Path::new(word).is_file() => {
            Err(Failure::Input(format!("there is no command or file `{word}`; did you mean `stormhold {name}`?")))
        }
        _ => Ok(()),
    }
}
