//! The command line's shape, and the options that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};

use super::{Failure, assess, check, import, solve};
use crate::enhancements::{Enhancement, Enhancements, Preset};
use crate::scenario::{Measures, Scenario, StudyOptions, parse_share};
use crate::study::Settings;

const EXIT_STATUSES: &str =
    "Exit status: 0 done, 1 internal failure, 2 bad input or usage, 3 no plan can meet the target, 4 stopped early.";

/// Storm planning for power distribution feeders: which lines to harden and which generator trucks to rent, so that
/// a target share of load survives any k damaged lines, at least cost.
///
/// Without a command, opens the dashboard on SCENARIO.
#[derive(Parser)]
#[command(name = "stormhold", version, args_conflicts_with_subcommands = true, after_help = EXIT_STATUSES)]
#[command(mut_arg("scenario", |scenario| scenario.required(false).default_value("bus14")))]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// Save the study to this new file as it runs, for resume, replay and report
    #[arg(long, value_name = "PATH")]
    pub record: Option<PathBuf>,
    #[command(flatten)]
    pub study: StudyArgs,
    #[command(flatten)]
    pub dashboard: super::dashboard::DashboardArgs,
}

#[derive(Subcommand)]
pub enum Command {
    /// Find the cheapest plan that holds, without a screen
    Solve(solve::SolveArgs),
    /// Find a given plan's worst storm, or its best response to one storm
    Assess(assess::AssessArgs),
    /// Run the presets on one study, and set their costs, iterations and times side by side
    Compare(super::compare::CompareArgs),
    /// Validate a scenario, summarise it, and warn of what will spoil a study
    Check(check::CheckArgs),
    /// Make a scenario from a MATPOWER, pandapower or OpenDSS file
    Import(import::ImportArgs),
    /// Solve a grid of studies, and print them as a table, CSV or JSON
    Sweep(super::sweep::SweepArgs),
    /// Continue a recorded study from what it had proved
    Resume(super::resume::ResumeArgs),
    /// Watch a recorded study in the dashboard, without solving
    Replay(super::replay::ReplayArgs),
    /// Make one self-contained HTML page of a recorded study
    Report(super::report::ReportArgs),
    /// Print a shell's completion script
    Completions(super::manual::CompletionsArgs),
    /// Write the manual pages
    Man(super::manual::ManArgs),
}

/// One study: a scenario, its overrides, and how to solve it.
#[derive(Args, Clone)]
pub struct StudyArgs {
    /// A scenario file, or the name of a built-in scenario such as bus14 or bus56
    pub scenario: PathBuf,
    #[command(flatten)]
    pub goal: GoalArgs,
    #[command(flatten)]
    pub solver: SolverArgs,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Study options (override the scenario's)")]
pub struct GoalArgs {
    /// The most lines that a storm damages
    #[arg(long, value_name = "LINES")]
    k: Option<usize>,
    /// The share of weighted load to serve, as 0.9 or 90%
    #[arg(long, value_name = "SHARE", value_parser = parse_share)]
    target: Option<f64>,
    /// The most that a plan may cost
    #[arg(long, value_name = "MONEY", allow_negative_numbers = true)]
    budget: Option<f64>,
    /// What a plan may spend money on
    #[arg(long)]
    measures: Option<Measures>,
    /// A truck's rent as a share of its capex, as 0.02 or 2%
    #[arg(long, value_name = "SHARE", value_parser = parse_share)]
    rental_ratio: Option<f64>,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Solver options")]
pub struct SolverArgs {
    /// The enhancements to start from [default: fast]
    #[arg(long)]
    pub preset: Option<Preset>,
    /// Enhancements to add to the preset
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub with: Vec<Enhancement>,
    /// Enhancements to remove from the preset
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub without: Vec<Enhancement>,
    /// Stop after this much solver time, with the best plan proved so far
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub time_limit: Option<Duration>,
    /// Stop once the plan is proved to be this close to the least cost, as 0.01 or 1%
    #[arg(long, value_name = "SHARE", value_parser = parse_share, default_value = "0", hide_default_value = true)]
    pub gap: f64,
    /// Threads to use; the answer is the same on any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    pub threads: Option<u16>,
}

impl StudyArgs {
    pub fn scenario(&self) -> Result<Scenario, Failure> {
        Ok(Scenario::load(&self.scenario)?.with_options(&self.goal.options())?)
    }
}

impl GoalArgs {
    pub fn options(&self) -> StudyOptions {
        let Self { k, target, budget, measures, rental_ratio } = *self;
        StudyOptions { k, target, budget, measures, rental_ratio }
    }
}

impl SolverArgs {
    pub fn settings(&self) -> Result<Settings, Failure> {
        self.settings_from(Preset::default().enhancements())
    }

    /// With `usual` in the place of a preset that is not given.
    pub fn settings_from(&self, usual: Enhancements) -> Result<Settings, Failure> {
        if let Some(both) = self.with.iter().find(|enhancement| self.without.contains(enhancement)) {
            return Err(Failure::Input(format!("{} is in both --with and --without", both.name())));
        }
        let switches = self.with.iter().map(|&on| (on, true)).chain(self.without.iter().map(|&off| (off, false)));
        let preset = self.preset.map_or(usual, Preset::enhancements);
        Ok(Settings {
            enhancements: switches.fold(preset, |enhancements, (enhancement, on)| enhancements.with(enhancement, on)),
            time_limit: self.time_limit,
            gap: self.gap,
            threads: self.threads.map_or(Settings::default().threads, usize::from),
        })
    }
}

pub fn parse_seconds(typed: &str) -> Result<Duration, &'static str> {
    let seconds = typed.trim().parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("give a number of seconds, zero or more")
}
