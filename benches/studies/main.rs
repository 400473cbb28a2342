//! The benchmark: runs studies through the real binary, checks their costs, and prints a table.
//!
//! `cargo bench -- [--enhanced SECONDS] [--basic SECONDS] [TEXT]...` runs the studies whose names contain any of the texts.
//! With `--studies FOLDER` it runs the real feeders in that folder instead.

mod catalogue;
mod feeders;
mod presets;

use std::error::Error;
use std::io::Read;
use std::process::{Command, ExitCode, Stdio};

use clap::Parser;
use serde_json::Value;
use wait4::Wait4;

use catalogue::Study;

type Fallible<T> = Result<T, Box<dyn Error>>;

const BINARY: &str = env!("CARGO_BIN_EXE_stormhold");
const FAST_SECONDS: f64 = 120.0;

#[derive(Parser)]
struct Options {
    /// Run only the studies whose names contain one of these
    names: Vec<String>,
    /// The time limit of `--preset enhanced` on the rows that have a published time; 0 skips it
    #[arg(long, value_name = "SECONDS", default_value_t = 120.0)]
    enhanced: f64,
    /// The same for `--preset basic`
    #[arg(long, value_name = "SECONDS", default_value_t = 120.0)]
    basic: f64,
    /// Run the real feeders listed in this folder's expected.csv instead
    #[arg(long, value_name = "FOLDER")]
    studies: Option<std::path::PathBuf>,
    /// The time limit of each real feeder
    #[arg(long, value_name = "SECONDS", default_value_t = 60.0)]
    seconds: f64,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

struct Run {
    result: Value,
    seconds: f64,
    peak_mb: u64,
}

fn main() -> Fallible<ExitCode> {
    let (options, folder) = (Options::parse(), tempfile::tempdir()?);
    if let Some(studies) = &options.studies {
        let wrong = feeders::run_all(studies, &options.names, options.seconds, folder.path())?;
        return Ok(if wrong == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE });
    }
    let mut studies = catalogue::all(folder.path())?;
    studies.retain(|study| options.names.is_empty() || options.names.iter().any(|name| study.name.contains(name)));
    println!("| Study | Cost | Check | Seconds | Goal | Peak MB | Plans | MILPs |");
    println!("|---|--:|---|--:|--:|--:|--:|--:|");
    let mut wrong = 0;
    for study in &studies {
        let fast = run(study, "fast", study.goal_seconds.unwrap_or(0.0).max(FAST_SECONDS))?;
        let check = check(study, &fast);
        wrong += usize::from(check == "WRONG");
        let goal = study
            .goal_seconds
            .map_or(String::new(), |goal| format!("{goal}{}", if fast.seconds > goal { " MISSED" } else { "" }));
        let Run { result, seconds, peak_mb } = &fast;
        let (name, cost, plans, milps) = (&study.name, fast.cost(), &result["outer_iterations"], &result["milp_calls"]);
        println!("| {name} | {cost} | {check} | {seconds:.3} | {goal} | {peak_mb} | {plans} | {milps} |");
    }
    let compared: Vec<_> = studies.iter().filter(|study| study.compared).collect();
    if !compared.is_empty() && options.basic.max(options.enhanced) > 0.0 {
        let limits = [("basic", options.basic), ("enhanced", options.enhanced), ("fast", FAST_SECONDS)];
        wrong += presets::run_all(&compared, limits)?;
    }
    Ok(if wrong == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn run(study: &Study, preset: &str, limit_seconds: f64) -> Fallible<Run> {
    let solver = ["--json", "--quiet", "--preset", preset, "--time-limit", &limit_seconds.to_string()];
    let mut child =
        Command::new(BINARY).arg("solve").args(&study.arguments).args(solver).stdout(Stdio::piped()).spawn()?;
    let mut output = String::new();
    child.stdout.take().ok_or("no output")?.read_to_string(&mut output)?;
    let peak_mb = child.wait4()?.rusage.maxrss >> 20;
    let result: Value = serde_json::from_str(&output).map_err(|_| format!("{} gave no result", study.name))?;
    Ok(Run { seconds: result["seconds"].as_f64().ok_or("no time")?, result, peak_mb })
}

/// A run that was stopped is wrong only if its bounds exclude the answer.
fn check(study: &Study, run: &Run) -> &'static str {
    let Some(cost) = study.cost else { return "no reference" };
    let upper = run.result["cost"].as_f64().unwrap_or(f64::INFINITY);
    let lower = if run.is_proved() { upper } else { run.result["lower_bound"].as_f64().unwrap_or(0.0) };
    match (lower - 0.01 <= cost && cost <= upper + 0.01, run.is_proved()) {
        (false, _) => "WRONG",
        (true, true) => "ok",
        (true, false) => "within bounds",
    }
}

impl Run {
    fn is_proved(&self) -> bool {
        self.result["status"] == "optimal" || self.result["status"] == "infeasible"
    }

    fn cost(&self) -> String {
        match self.result["status"].as_str() {
            Some("optimal") => self.result["cost"].to_string(),
            Some("infeasible") => "infeasible".to_owned(),
            _ => format!("{} to {}", self.result["lower_bound"], self.result["cost"]),
        }
    }
}
