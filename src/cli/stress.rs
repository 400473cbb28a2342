//! `stormhold stress`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::args::GoalArgs;
use super::exit::{Exit, Failure, print, print_json};
use super::plan::PlanArgs;
use super::progress::{Bar, say};
use super::values::parse_seconds;
use super::{files, signals};
use crate::report::{json, text};
use crate::scenario::{Plan, Scenario};
use crate::study::Settings;
use crate::study::stress::{self, Sampling, Stress};
use crate::watch::Watch;

#[derive(Args)]
pub struct StressArgs {
    /// A scenario file, or the name of a built-in scenario such as bus14 or bus56
    scenario: PathBuf,
    #[command(flatten)]
    plan: PlanArgs,
    #[command(flatten)]
    sampling: SamplingArgs,
    /// Stop after this long, with the storms drawn so far
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    time_limit: Option<Duration>,
    /// Threads to use; the answer is the same on any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = super::values::threads())]
    threads: Option<usize>,
    /// Print the result as one JSON document
    #[arg(long)]
    json: bool,
    /// Print no progress on stderr
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    goal: GoalArgs,
}

#[derive(Args)]
pub struct SamplingArgs {
    /// How many likely storms to draw
    #[arg(long, value_name = "N", default_value = "1000", value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    samples: u32,
    /// The same seed draws the same storms
    #[arg(long, value_name = "N", default_value = "1")]
    seed: u64,
}

pub fn run(args: &StressArgs) -> Result<Exit, Failure> {
    let scenario = args.goal.scenario(&args.scenario)?;
    let plan = args.plan.plan(&scenario)?;
    stress::probabilities(&scenario).map_err(|cause| Failure::Input(files::about(&args.scenario, cause)))?;
    if plan == Plan::default() && !args.quiet {
        say("note: the plan is empty; give one with --plan, or with --harden and --place");
    }
    let watch = signals::watch(args.time_limit)?;
    let found = args.sampling.test(&scenario, &plan, &[], args.threads, &watch, args.quiet)?;
    if args.json {
        print_json(&json::stress(&scenario, &plan, &found))?;
    } else {
        print(&text::stress(&scenario, &plan, &found))?;
    }
    Ok(found.status.into())
}

impl SamplingArgs {
    pub fn test(
        &self,
        scenario: &Scenario,
        plan: &Plan,
        stages: &[Plan],
        threads: Option<usize>,
        watch: &Watch,
        quiet: bool,
    ) -> Result<Stress, Failure> {
        let threads = threads.unwrap_or(Settings::default().threads);
        let sampling = Sampling { samples: self.samples as usize, seed: self.seed, threads };
        let mut bar = (!quiet).then(|| Bar::new(sampling.samples, "storm"));
        let show = |tally: &stress::Tally| bar.iter_mut().for_each(|bar| bar.show(tally.len()));
        stress::stress(scenario, plan, stages, sampling, watch, show).map_err(Failure::Internal)
    }
}
