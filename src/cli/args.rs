//! The options that several commands share.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use clap::builder::EnumValueParser;

use super::exit::Failure;
use super::files;
use super::progress::say;
use super::values::{CommaList, Items, flatten, parse_money, parse_seconds};
use crate::enhancements::{Enhancement, Enhancements, Preset};
use crate::report::checkup;
use crate::scenario::{Measures, Scenario, StudyOptions, parse_share, parse_wind};
use crate::study::{Flaw, Settings, Target};

/// One study: a scenario, its overrides, and how to solve it.
#[derive(Args, Clone)]
pub struct StudyArgs {
    /// A scenario file, - for stdin, or the name of a built-in scenario such as bus14 or bus56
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
    #[arg(long, short, value_name = "LINES")]
    k: Option<usize>,
    /// The share of weighted load to serve, as 0.9 or 90%; max for the most that the budget can guarantee
    #[arg(long, value_name = "SHARE", value_parser = Target::parse)]
    target: Option<Target>,
    /// The most that a plan may cost
    #[arg(long, value_name = "MONEY", value_parser = parse_money, allow_negative_numbers = true)]
    budget: Option<f64>,
    /// What a plan may spend money on: both (all on offer), or some of hardening, mobile, switches, ties and generators joined with +
    #[arg(long, value_parser = str::parse::<Measures>)]
    measures: Option<Measures>,
    /// A truck's rent as a share of its capex, as 0.02 or 2%
    #[arg(long, value_name = "SHARE", value_parser = parse_share)]
    rental_ratio: Option<f64>,
    /// The wind of the likely storms, as 35 (in m/s), 80mph or 125km/h
    #[arg(long, value_name = "SPEED", value_parser = parse_wind, allow_negative_numbers = true)]
    wind: Option<f64>,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Solver options")]
pub struct SolverArgs {
    /// The enhancements to start from [default: fast]
    #[arg(long)]
    pub preset: Option<Preset>,
    /// Enhancements to add to the preset
    #[arg(long, value_name = "A,B", value_parser = CommaList(EnumValueParser::<Enhancement>::new()))]
    with: Vec<Items<Enhancement>>,
    /// Enhancements to remove from the preset
    #[arg(long, value_name = "A,B", value_parser = CommaList(EnumValueParser::<Enhancement>::new()))]
    without: Vec<Items<Enhancement>>,
    /// Stop after this much solver time, with the best plan proved so far
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub time_limit: Option<Duration>,
    /// Stop once the plan is proved to be this close to the least cost, as 0.01 or 1%
    #[arg(long, value_name = "SHARE", value_parser = parse_share, default_value = "0", hide_default_value = true)]
    pub gap: f64,
    /// Threads to use; the answer is the same on any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = super::values::threads())]
    pub threads: Option<usize>,
}

impl StudyArgs {
    /// For the commands that can seek the most for a budget.
    pub fn study(&self) -> Result<(Scenario, Settings), Failure> {
        let (scenario, seeks_most) = (self.goal.apply(&self.scenario)?, self.goal.target == Some(Target::Max));
        if seeks_most && scenario.goal.budget.is_none() {
            return Err(Failure::Input(Target::NEEDS_BUDGET.into()));
        }
        Ok((scenario, Settings { seeks_most, ..self.solver.settings()? }))
    }
}

impl GoalArgs {
    /// For the commands that need the target as a share.
    pub fn scenario(&self, path: &Path) -> Result<Scenario, Failure> {
        if self.target == Some(Target::Max) {
            return Err(Failure::Input("--target max is for solve, sweep and the dashboard; give a share here".into()));
        }
        self.apply(path)
    }

    fn apply(&self, path: &Path) -> Result<Scenario, Failure> {
        let Self { k, target, budget, measures, rental_ratio, wind: wind_m_s } = *self;
        let options =
            StudyOptions { k, target: target.and_then(Target::share), budget, measures, rental_ratio, wind_m_s };
        let scenario = files::load_scenario(path)?.with_options(&options)?;
        let cut_off = Flaw::unreachable(&scenario.feeder).map(|flaw| checkup::flaw_sentence(&scenario, &flaw));
        cut_off.iter().for_each(|warning| say(&format!("warning: {warning}")));
        Ok(scenario)
    }
}

impl SolverArgs {
    pub fn settings(&self) -> Result<Settings, Failure> {
        self.settings_from(Preset::default().enhancements())
    }

    /// With `usual` in the place of a preset that is not given.
    pub fn settings_from(&self, usual: Enhancements) -> Result<Settings, Failure> {
        let (with, without) = (flatten(&self.with), flatten(&self.without));
        if let Some(both) = with.iter().find(|enhancement| without.contains(enhancement)) {
            return Err(Failure::Input(format!("{} is in both --with and --without", both.name())));
        }
        let switches = with.iter().map(|&on| (on, true)).chain(without.iter().map(|&off| (off, false)));
        let preset = self.preset.map_or(usual, Preset::enhancements);
        Ok(Settings {
            enhancements: switches.fold(preset, |enhancements, (enhancement, on)| enhancements.with(enhancement, on)),
            time_limit: self.time_limit,
            gap: self.gap,
            seeks_most: false,
            threads: self.threads.unwrap_or(Settings::default().threads),
        })
    }
}
