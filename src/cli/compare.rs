//! `stormhold compare`: presets side by side on one study.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use clap::builder::EnumValueParser;
use itertools::Itertools;
use serde_json::{Value, json};

use super::args::GoalArgs;
use super::exit::{Exit, Failure, print, print_json};
use super::follow::Follower;
use super::progress::{Progress, say};
use super::values::{CommaList, Items, flatten, parse_seconds};
use crate::enhancements::Preset;
use crate::report::json;
use crate::report::table::aligned;
use crate::report::words::{goal_sentence, money};
use crate::scenario::{Scenario, parse_share};
use crate::study::{Event, Outcome, Settings, Start, Status};

/// With more outer iterations than this, the table gives only the total of the inner ones.
const MOST_LISTED: usize = 12;

#[derive(Args)]
pub struct CompareArgs {
    /// A scenario file, or the name of a built-in scenario such as bus14 or bus56
    scenario: PathBuf,
    /// The presets to run, one after the other
    #[arg(long, alias = "preset", value_name = "A,B", default_value = "fast,enhanced,basic")]
    #[arg(value_parser = CommaList(EnumValueParser::<Preset>::new()))]
    presets: Vec<Items<Preset>>,
    /// The solver time that each preset gets
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, default_value = "300")]
    time_limit: Duration,
    /// Stop each preset once its plan is proved to be this close to the least cost, as 0.01 or 1%
    #[arg(long, value_name = "SHARE", value_parser = parse_share, default_value = "0", hide_default_value = true)]
    gap: f64,
    /// Threads to use; SCIP uses one [default: one for each core]
    #[arg(long, value_name = "N", value_parser = super::values::threads())]
    threads: Option<usize>,
    /// Print an array of `solve` documents, each with its preset
    #[arg(long)]
    json: bool,
    /// Print no progress on stderr
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    goal: GoalArgs,
}

pub fn run(args: &CompareArgs) -> Result<Exit, Failure> {
    let scenario = Arc::new(args.goal.scenario(&args.scenario)?);
    let (mut follower, mut runs, mut failure) = (Follower::new()?, Vec::new(), None);
    for preset in flatten(&args.presets).into_iter().unique_by(|preset| preset.name()) {
        match run_preset(args, &scenario, preset, &mut follower) {
            Ok(outcome) => runs.push((preset, outcome)),
            // The other presets' results are still worth having.
            Err(message) => failure = Some(format!("{}: {message}", preset.name())),
        }
        if follower.is_stopped() {
            break;
        }
    }
    if args.json {
        print_json(&runs.iter().map(|(preset, outcome)| document(&scenario, *preset, outcome)).collect())?;
    } else {
        print(&format!("{}: {}\n\n{}", scenario.name, goal_sentence(&scenario.goal), table(&scenario, &runs)))?;
    }
    failure.map_or(Ok(exit(&runs)), |message| Err(Failure::Internal(message)))
}

fn run_preset(
    args: &CompareArgs,
    scenario: &Arc<Scenario>,
    preset: Preset,
    follower: &mut Follower,
) -> Result<Outcome, String> {
    let threads = args.threads.unwrap_or(Settings::default().threads);
    let settings = Settings {
        enhancements: preset.enhancements(),
        time_limit: Some(args.time_limit),
        gap: args.gap,
        seeks_most: false,
        threads,
    };
    let mut progress = Progress::new(scenario, settings);
    follower.solve(scenario.clone(), settings, Start::default(), |stamped| match stamped.event {
        _ if args.quiet => {}
        Event::Started(_) => say(&format!("Running {}", preset.name())),
        _ => progress.show(stamped),
    })
}

/// A preset that runs out of time is a result of the comparison, so long as another settles the study.
fn exit(runs: &[(Preset, Outcome)]) -> Exit {
    let decisive = [Status::Interrupted, Status::Optimal, Status::Infeasible, Status::WithinGap].into_iter();
    let mut reached = decisive.filter(|&status| runs.iter().any(|(_, outcome)| outcome.status == status));
    reached.next().unwrap_or(Status::TimeLimit).into()
}

fn document(scenario: &Scenario, preset: Preset, outcome: &Outcome) -> Value {
    let mut document = json::outcome(scenario, outcome);
    document["preset"] = json!(preset.name());
    document
}

fn table(scenario: &Scenario, runs: &[(Preset, Outcome)]) -> String {
    let heading = ["Preset", "Status", "Cost", "Lower bound", "Seconds", "Outer", "Inner", "Inner by plan"];
    let rows = runs.iter().map(|(preset, outcome)| row(scenario, *preset, outcome));
    let rows = std::iter::once(heading.map(String::from)).chain(rows).map(Vec::from).collect_vec();
    aligned(&rows, |column| (2..7).contains(&column)).join("\n")
}

fn row(scenario: &Scenario, preset: Preset, outcome: &Outcome) -> [String; 8] {
    let status = match outcome.status {
        Status::Optimal => "optimal",
        Status::Infeasible => "infeasible",
        Status::WithinGap => "within gap",
        Status::TimeLimit => "time limit",
        Status::Interrupted => "interrupted",
    };
    let inner = &outcome.inner_iterations;
    [
        preset.name().to_owned(),
        status.to_owned(),
        outcome.best.as_ref().map_or("-".to_owned(), |best| money(best.plan.cost(scenario))),
        if outcome.status == Status::Infeasible { "-".to_owned() } else { money(outcome.lower_bound) },
        format!("{:.2}", outcome.seconds),
        inner.len().to_string(),
        inner.iter().sum::<usize>().to_string(),
        if (1..=MOST_LISTED).contains(&inner.len()) { inner.iter().join(",") } else { "-".to_owned() },
    ]
}
