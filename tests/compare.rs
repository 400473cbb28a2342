//! `stormhold compare`, as a user runs it.

use std::process::Command;

use serde_json::Value;

fn compare(options: &[&str]) -> (Option<i32>, String) {
    let case = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/road-fuel.yaml");
    let mut command = Command::new(env!("CARGO_BIN_EXE_stormhold"));
    let output = command.args(["compare", case]).args(options).output().expect("the program runs");
    (output.status.code(), String::from_utf8_lossy(&output.stdout).into_owned())
}

#[test]
fn every_preset_gets_a_row_with_the_same_cost() {
    let (status, table) = compare(&[]);
    assert_eq!(status, Some(0));
    let rows: Vec<Vec<_>> = table.lines().skip(3).map(|row| row.split_whitespace().take(3).collect()).collect();
    assert_eq!(rows, ["fast", "enhanced", "basic"].map(|preset| [preset, "optimal", "41,000"]));
}

#[test]
fn the_exit_status_says_whether_the_study_was_settled() {
    for (option, code, status) in [("--budget=10", 3, "infeasible"), ("--time-limit=0", 4, "time_limit")] {
        let (exit, json) = compare(&[option, "--presets", "enhanced", "--json"]);
        let runs: Vec<Value> = serde_json::from_str(&json).unwrap();
        assert_eq!((exit, runs.len()), (Some(code), 1));
        assert_eq!((runs[0]["preset"].as_str(), runs[0]["status"].as_str()), (Some("enhanced"), Some(status)));
    }
}
