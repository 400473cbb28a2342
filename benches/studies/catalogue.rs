//! The studies that the benchmark runs.

use std::path::Path;
use std::process::{Command, Stdio};

use serde_yaml::Value;

use crate::{BINARY, Fallible};

/// A summer day, hour by hour, as shares of the evening peak. Assumed, not measured.
const DAY: [f64; 24] = [
    0.62, 0.58, 0.56, 0.55, 0.56, 0.6, 0.68, 0.76, 0.82, 0.85, 0.87, 0.88, 0.88, 0.87, 0.87, 0.89, 0.94, 0.99, 1.0,
    0.98, 0.93, 0.85, 0.75, 0.67,
];

#[derive(Default)]
pub struct Study {
    pub name: String,
    pub arguments: Vec<String>,
    /// Infinite for an infeasible study.
    pub cost: Option<f64>,
    pub goal_seconds: Option<f64>,
    /// Whether it is run with the published algorithm too.
    pub compared: bool,
}

/// Scenarios that are derived from others are written to `folder`.
pub fn all(folder: &Path) -> Fallible<Vec<Study>> {
    Ok([expected()?, larger(folder)?, growth(folder)?].into_iter().flatten().collect())
}

pub fn study(name: String, scenario: &str, options: &str) -> Study {
    Study {
        name,
        arguments: [scenario].into_iter().chain(options.split_whitespace()).map(str::to_owned).collect(),
        ..Study::default()
    }
}

fn expected() -> Fallible<Vec<Study>> {
    let row = |row: &str| {
        let [scenario, k, target, measures, rent, cost, _, published_seconds] = row.split(',').collect::<Vec<_>>()[..]
        else {
            return Err(format!("cannot read the row {row}").into());
        };
        let options = format!("--k {k} --target {target} --measures {measures} --rental-ratio {rent}");
        Ok(Study {
            cost: Some(if cost == "infeasible" { f64::INFINITY } else { cost.parse()? }),
            goal_seconds: Some(if scenario == "bus14" { 1.0 } else { 2.0 }),
            compared: scenario == "bus14" && !published_seconds.is_empty(),
            ..study(format!("{scenario} k={k} {target} {measures} {rent}"), scenario, &options)
        })
    };
    include_str!("../../tests/expected.csv").lines().skip(1).map(row).collect()
}

/// These costs are Stormhold's own, so they catch a change but prove nothing.
fn larger(folder: &Path) -> Fallible<Vec<Study>> {
    let known = [
        ("bus56-exposed", 3, 0.85, 69_720.0, 2.0),
        ("bus56-exposed", 5, 0.85, 182_420.0, 30.0),
        ("bus56-exposed", 7, 0.85, 234_740.0, 10.0),
        ("bus33", 3, 0.8, 153_800.0, 30.0),
        ("bus123", 3, 0.8, 108_240.0, 60.0),
    ];
    let mut studies = Vec::from(known.map(|(scenario, k, target, cost, goal)| Study {
        cost: Some(cost),
        goal_seconds: Some(goal),
        ..study(format!("{scenario} k={k} {target}"), scenario, &format!("--k {k} --target {target}"))
    }));
    let day = bus56_with(folder, "bus56 over a day", |scenario| {
        scenario["horizon"]["periods"] = DAY.len().into();
        scenario["horizon"]["load_profile"] = DAY.to_vec().into();
    })?;
    studies.push(Study { cost: Some(100_320.0), ..day });

    if let Some(feeders) = std::env::var_os("STORMHOLD_FEEDERS") {
        for (case, goal_seconds) in [("case33bw", None), ("case69", None), ("case533mt_hi", Some(60.0))] {
            let (file, scenario) =
                (Path::new(&feeders).join(format!("matpower/{case}.m")), folder.join(format!("{case}.yaml")));
            if !Command::new(BINARY)
                .arg("import")
                .arg(&file)
                .arg("-o")
                .arg(&scenario)
                .stderr(Stdio::null())
                .status()?
                .success()
            {
                return Err(format!("cannot import {}", file.display()).into());
            }
            studies.push(Study {
                goal_seconds,
                ..study(format!("imported {case} k=2"), &scenario.to_string_lossy(), "--k 2")
            });
        }
    }
    Ok(studies)
}

/// Default bus56 with one thing varied.
fn growth(folder: &Path) -> Fallible<Vec<Study>> {
    let mut studies = Vec::from([2, 4, 6, 8].map(|k| study(format!("growth: k={k}"), "bus56", &format!("--k {k}"))));
    for count in [16, 24, 40, 48] {
        studies.push(bus56_with(folder, &format!("growth: {count} vulnerable lines"), |scenario| {
            let lines = scenario["network"]["lines"].as_sequence_mut().into_iter().flatten();
            let mut lines: Vec<_> = lines.filter(|line| line.get("tie").is_none()).collect();
            // The lines that are vulnerable in bus56 come first.
            lines.sort_by_key(|line| line.get("vulnerable").is_some());
            lines.into_iter().enumerate().for_each(|(rank, line)| line["vulnerable"] = (rank < count).into());
        })?);
    }
    for count in [2, 4, 6, 12] {
        studies.push(bus56_with(folder, &format!("growth: {count} trucks"), |scenario| {
            let models = scenario["fleet"]["trucks"].as_sequence().cloned().unwrap_or_default();
            let mut trucks: Vec<Value> = models.into_iter().cycle().take(count).collect();
            trucks.iter_mut().enumerate().for_each(|(index, truck)| truck["id"] = format!("M{}", index + 1).into());
            scenario["fleet"]["trucks"] = trucks.into();
        })?);
    }
    for count in [3, 12, 24] {
        studies.push(bus56_with(folder, &format!("growth: {count} periods"), |scenario| {
            scenario["horizon"]["periods"] = count.into()
        })?);
    }
    Ok(studies)
}

fn bus56_with(folder: &Path, name: &str, change: impl FnOnce(&mut Value)) -> Fallible<Study> {
    let mut scenario = serde_yaml::from_str(include_str!("../../scenarios/bus56.yaml"))?;
    change(&mut scenario);
    let path = folder.join(name.replace([' ', ':'], "-")).with_extension("yaml");
    std::fs::write(&path, serde_yaml::to_string(&scenario)?)?;
    Ok(study(name.to_owned(), &path.to_string_lossy(), ""))
}
