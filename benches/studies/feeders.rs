//! Real feeders: a folder of scenarios, with bounds on their least costs in its `expected.csv`.

use std::path::Path;
use std::process::Command;

use serde::Deserialize;

use crate::catalogue::{Study, study};
use crate::{BINARY, Fallible, Run, run};

const EARLY_SECONDS: f64 = 10.0;
/// `assess` is given each of these seconds in turn, until it decides.
const ASSESS_SECONDS: [&str; 3] = ["2", "10", "30"];
/// The bounds in the table are rounded to this.
const ROUNDING: f64 = 0.01;

#[derive(Deserialize)]
struct Row {
    study: String,
    k: usize,
    target: f64,
    measures: String,
    at_least: Option<f64>,
    at_most: Option<f64>,
}

/// Prints the table, and returns how many results contradict their bounds.
pub fn run_all(folder: &Path, names: &[String], seconds: f64, scratch: &Path) -> Fallible<usize> {
    let rows: Vec<Row> =
        csv::Reader::from_path(folder.join("expected.csv"))?.deserialize().collect::<Result<_, _>>()?;
    println!(
        "| Study | k | Target | Known plan | Plan after 10 s | Plan | Bound | Gap | Seconds | Peak MB | `assess` | Check |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|---|---|");
    let mut wrong = 0;
    for row in rows.iter().filter(|row| names.is_empty() || names.iter().any(|name| row.study.contains(name))) {
        let path = folder.join(format!("{}.yaml", row.study));
        let study = study(
            row.study.clone(),
            &path.to_string_lossy(),
            &format!("--k {} --target {} --measures {}", row.k, row.target, row.measures),
        );
        let early = run(&study, "fast", EARLY_SECONDS)?;
        let late = if early.is_proved() { None } else { Some(run(&study, "fast", seconds)?) };
        let last = late.as_ref().unwrap_or(&early);
        let [cost, bound, gap] =
            ["cost", "lower_bound", "gap"].map(|field| last.result[field].as_f64().unwrap_or(f64::NAN));
        let (meets_target, limit) = assess(&study, last, scratch)?;
        let is_wrong = row.at_most.is_some_and(|most| bound > most + ROUNDING)
            || row.at_least.is_some_and(|least| cost < least - ROUNDING)
            || meets_target == false;
        wrong += usize::from(is_wrong);
        let (known, first) = (
            row.at_most.map_or(String::new(), |most| format!("{most:.0}")),
            early.result["cost"].as_f64().unwrap_or(f64::NAN),
        );
        let gap = if last.is_proved() { "optimal".to_owned() } else { format!("{:.1}%", 100.0 * gap) };
        let (Row { study: name, k, target, .. }, Run { seconds, peak_mb, .. }) = (row, last);
        let check = if is_wrong { "WRONG" } else { "ok" };
        println!(
            "| {name} | {k} | {target} | {known} | {first:.0} | {cost:.0} | {bound:.0} | {gap} | {seconds:.2} | {peak_mb} | {meets_target} in {limit} s | {check} |"
        );
    }
    Ok(wrong)
}

/// Whether a search from nothing finds the run's plan to meet the target, and within which limit. The worst share is not waited for.
fn assess(study: &Study, run: &Run, scratch: &Path) -> Fallible<(serde_json::Value, &'static str)> {
    let plan = scratch.join("plan.json");
    std::fs::write(&plan, run.result.to_string())?;
    for limit in ASSESS_SECONDS {
        let output = Command::new(BINARY)
            .arg("assess")
            .args(&study.arguments)
            .args(["--json", "--time-limit", limit, "--plan"])
            .arg(&plan)
            .output()?;
        let verdict =
            serde_json::from_slice(&output.stdout).map(|mut result: serde_json::Value| result["meets_target"].take());
        if let Some(verdict) = verdict.ok().filter(|verdict| !verdict.is_null()) {
            return Ok((verdict, limit));
        }
    }
    Ok((serde_json::Value::Null, ASSESS_SECONDS[2]))
}
