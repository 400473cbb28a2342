//! Real feeders: a folder of scenarios, with bounds on their least costs in its `expected.csv`.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde::Deserialize;
use serde_yaml::Value;

use crate::catalogue::{Study, study};
use crate::{BINARY, Fallible, Run, run};

const EARLY_SECONDS: f64 = 5.0;
const ASSESS_SECONDS: &str = "30";
/// The bounds in the table are rounded to this.
const ROUNDING: f64 = 0.01;
const COPIES: usize = 10;
/// What a scenario may have.
const MOST_BUSES: usize = 50_000;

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
    let mut studies: Vec<(Row, PathBuf)> = rows
        .into_iter()
        .map(|row| (folder.join(format!("{}.yaml", row.study)), row))
        .map(|(path, row)| (row, path))
        .collect();
    // Of the studies without assumed critical customers, the largest whose copies fit is also run in them.
    let plain = studies.iter().filter(|(row, path)| !row.study.ends_with("-critical") && copies_fit(path));
    if let Some((row, path)) = plain.max_by_key(|(row, path)| (path.metadata().map_or(0, |file| file.len()), row.k)) {
        let name = format!("{COPIES} copies of {}", row.study);
        studies.push((
            Row { study: name, measures: row.measures.clone(), at_least: None, at_most: None, ..*row },
            copies(path, scratch)?,
        ));
    }
    println!(
        "| Study | k | Target | Known plan | Plan after 5 s | Plan | Bound | Gap | Seconds | Peak MB | `assess` | Check |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|---|---|");
    let mut wrong = 0;
    for (row, path) in
        studies.iter().filter(|(row, _)| names.is_empty() || names.iter().any(|name| row.study.contains(name)))
    {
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
        let meets_target = assess(&study, last, scratch)?;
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
            "| {name} | {k} | {target} | {known} | {first:.0} | {cost:.0} | {bound:.0} | {gap} | {seconds:.2} | {peak_mb} | {meets_target} | {check} |"
        );
    }
    Ok(wrong)
}

/// Whether a search from nothing finds the run's plan to meet the target. The worst share is not waited for.
fn assess(study: &Study, run: &Run, scratch: &Path) -> Fallible<serde_json::Value> {
    let plan = scratch.join("plan.json");
    std::fs::write(&plan, run.result.to_string())?;
    for limit in ["2", ASSESS_SECONDS] {
        let output = Command::new(BINARY)
            .arg("assess")
            .args(&study.arguments)
            .args(["--json", "--time-limit", limit, "--plan"])
            .arg(&plan)
            .output()?;
        let verdict =
            serde_json::from_slice(&output.stdout).map(|mut result: serde_json::Value| result["meets_target"].take());
        if let Some(verdict) = verdict.ok().filter(|verdict| !verdict.is_null()) {
            return Ok(verdict);
        }
    }
    Ok(serde_json::Value::Null)
}

fn copies_fit(path: &Path) -> bool {
    let scenario = std::fs::read_to_string(path).ok().and_then(|text| serde_yaml::from_str::<Value>(&text).ok());
    let buses = scenario.and_then(|scenario| Some(scenario["network"]["buses"].as_sequence()?.len()));
    buses.is_some_and(|buses| COPIES * buses <= MOST_BUSES)
}

/// Copies of a feeder on its own substations, each with its own random weights. The sites are in the first.
fn copies(path: &Path, scratch: &Path) -> Fallible<PathBuf> {
    let mut scenario: Value = serde_yaml::from_str(&std::fs::read_to_string(path)?)?;
    let (network, mut random) = (&mut scenario["network"], fastrand::Rng::with_seed(1));
    let mut shared = Vec::new();
    for substation in network["substations"].as_sequence_mut().ok_or("no substations")? {
        shared.push(substation["bus"].clone());
        for key in ["p_max_kw", "q_min_kvar", "q_max_kvar"] {
            substation[key] = (substation[key].as_f64().unwrap_or(0.0) * COPIES as f64).into();
        }
    }
    for (list, ids) in [("buses", &["id"][..]), ("lines", &["id", "from", "to"])] {
        let originals = network[list].as_sequence().cloned().ok_or("no network")?;
        let mut all = Vec::new();
        for (copy, mut item) in (0..COPIES).flat_map(|copy| originals.iter().map(move |item| (copy, item.clone()))) {
            if copy > 0 && list == "buses" && shared.contains(&item["id"]) {
                continue;
            }
            for &key in ids.iter().filter(|_| copy > 0) {
                if let Some(id) = item.get(key).filter(|id| !shared.contains(id)).and_then(Value::as_str) {
                    item[key] = format!("{id}~{copy}").into();
                }
            }
            if item.get("p_kw").is_some() {
                item["weight"] = (0.5 + 2.5 * random.f64()).into();
            }
            all.push(item);
        }
        network[list] = all.into();
    }
    let copied = scratch.join("copies.yaml");
    std::fs::write(&copied, serde_yaml::to_string(&scenario)?)?;
    Ok(copied)
}
