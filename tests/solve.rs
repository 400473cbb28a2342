//! `solve` and `assess` as scripts use them: JSON, text and exit statuses.
#![allow(clippy::unwrap_used)]

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::{Value, json};

fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_stormhold"));
    command.args(arguments.split_whitespace());
    command
}

/// The exit status, stdout and stderr.
fn run(arguments: &str) -> (i32, String, String) {
    let output = command(arguments).output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

fn run_json(arguments: &str) -> (i32, Value) {
    let (status, stdout, stderr) = run(&format!("{arguments} --json"));
    (status, serde_json::from_str(&stdout).expect(&stderr))
}

fn share(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Those of `expected.csv` that are `wanted`, by their k.
fn assert_rows_give_their_costs(wanted: impl Fn(&str) -> bool) {
    for row in include_str!("expected.csv").lines().skip(1) {
        let [scenario, k, target, measures, rent, cost, ..] = row.split(',').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        if wanted(k) {
            let study = format!("--k {k} --target {target} --measures {measures} --rental-ratio {rent}");
            let (status, result) = run_json(&format!("solve {scenario} {study} --time-limit 400"));
            let expected = cost
                .parse::<u32>()
                .map_or((3, json!("infeasible"), Value::Null), |cost| (0, json!("optimal"), json!(cost)));
            assert_eq!((status, result["status"].clone(), result["cost"].clone()), expected, "{row}");
        }
    }
}

#[test]
fn the_rows_up_to_seven_lines_give_their_costs() {
    assert_rows_give_their_costs(|k| k != "9");
}

#[test]
fn the_rows_of_nine_lines_give_their_costs() {
    assert_rows_give_their_costs(|k| k == "9");
}

#[test]
fn a_solved_plan_can_be_assessed_and_its_storm_replayed() {
    let (_, solved) = run_json("solve bus14");
    assert_eq!(
        (&solved["hardening_cost"], &solved["rental_cost"], &solved["lower_bound"]),
        (&json!(19800), &json!(28550), &json!(48350))
    );
    assert_eq!(solved["inner_iterations"].as_array().unwrap().len(), solved["outer_iterations"]);
    let period = &solved["response"]["periods"][5];
    assert_eq!((&period["sources"]["SG1"]["bus"], &period["voltage_pu"]["1"]), (&json!("3"), &json!(1.0)));
    assert_eq!(period["flows"].as_object().unwrap().len(), period["closed"].as_array().unwrap().len());

    let list = |items: &Value| {
        items.as_array().unwrap().iter().map(|item| item.as_str().unwrap()).collect::<Vec<_>>().join(",")
    };
    let pairs = |map: &Value, sign: char| {
        map.as_object()
            .unwrap()
            .iter()
            .map(|(key, value)| format!("{key}{sign}{value}").replace('"', ""))
            .collect::<Vec<_>>()
            .join(",")
    };
    let plan = format!(
        "assess bus14 --harden {} --place {}",
        list(&solved["plan"]["hardened"]),
        pairs(&solved["plan"]["trucks"], '@')
    );
    let (status, assessed) = run_json(&plan);
    let worst = &assessed["worst_case"];
    assert_eq!((status, &assessed["meets_target"], &assessed["cost"]), (0, &json!(true), &json!(48350)));
    assert!(share(&worst["served"]) - share(&worst["served_at_least"]) <= 1e-4);
    assert!(share(&worst["served"]) <= share(&solved["worst_case"]["served"]) + 1e-4);

    let (_, replayed) =
        run_json(&format!("{plan} --damage {} --fill {}", list(&worst["damaged"]), pairs(&worst["fill"], '=')));
    assert!((share(&replayed["worst_case"]["served"]) - share(&worst["served"])).abs() < 1e-6);
}

#[test]
fn assess_exits_0_on_a_plan_that_fails() {
    // Bus 8 has 45 of the 1,550 weighted kW, and only the tie 8-14 can reach it once 7-8 is down.
    let (status, result) = run_json("assess bus14 --damage 7-8");
    assert_eq!((status, share(&result["worst_case"]["served"])), (0, 1.0));
    let (_, result) = run_json("assess bus14 --damage 7-8,8-14");
    assert!((share(&result["worst_case"]["served"]) - (1.0 - 45.0 / 1550.0)).abs() < 1e-8);
    let (status, result) = run_json("assess bus14");
    assert_eq!((status, &result["meets_target"]), (0, &json!(false)));
}

#[test]
fn an_infeasible_study_explains_itself() {
    let (status, text, _) = run("solve bus14 --k 3 --budget 9000");
    assert_eq!(status, 3);
    for part in
        ["No plan can meet the target", "The budget is the cause", "strongest plan", "Damaged", "Served", "Dark"]
    {
        assert!(text.contains(part), "{part}: {text}");
    }
}

#[test]
fn bad_input_names_its_place_and_cause() {
    for (arguments, cause) in [
        ("solve bus15", "bus14"),
        ("solve bus14 --target 1.5", "--target"),
        ("solve bus14 --budget -1", "budget"),
        ("solve bus14 --time-limit soon", "seconds"),
        ("solve bus14 --with islands --without islands", "both"),
        ("assess bus14 --harden 1-3", "1-3"),
        ("assess bus14 --harden 5-11", "not hardenable"),
        ("assess bus14 --place M1", "TRUCK@SITE"),
        ("assess bus14 --place M1@4,M1@6", "twice"),
        ("assess bus14 --place M1@4,M2@4,M3@4", "parking for 2"),
        ("assess bus14 --harden 1-2 --damage 2-1", "is hardened"),
        ("assess bus14 --damage 1-2 --fill M1=0.8", "not rented"),
    ] {
        let (status, stdout, stderr) = run(arguments);
        assert!(status == 2 && stdout.is_empty() && stderr.contains(cause), "{arguments}: {stderr}");
    }
}

#[test]
fn with_no_time_there_is_no_plan() {
    let (status, result) = run_json("solve bus14 --time-limit 0");
    assert_eq!((status, &result["status"], &result["plan"]), (4, &json!("time_limit"), &Value::Null));
}

#[test]
fn ctrl_c_returns_a_plan_that_holds_and_its_gap() {
    let mut study =
        command("solve bus56-exposed --k 9 --json").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut progress = BufReader::new(study.stderr.take().unwrap()).lines();
    progress.find(|line| line.as_ref().unwrap().contains("found a plan that holds")).unwrap().unwrap();
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", study.id())]).status().unwrap().success());
    let output = study.wait_with_output().unwrap();
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &result["status"]), (Some(4), &json!("interrupted")));
    assert!(share(&result["gap"]) > 0.0 && share(&result["worst_case"]["served_at_least"]) >= 0.85 - 1e-6);
}

#[test]
fn an_assessment_that_is_stopped_gives_what_it_has_proved() {
    let (status, result) = run_json("assess bus14 --time-limit 0");
    assert_eq!((status, &result["status"], &result["meets_target"]), (4, &json!("time_limit"), &Value::Null));
    assert!(share(&result["worst_case"]["served_at_least"]) <= share(&result["worst_case"]["served_at_most"]));

    let (exact, rough) = (run_json("assess bus14").1, run_json("assess bus14 --gap 1"));
    assert_eq!((rough.0, &rough.1["meets_target"], &exact["status"]), (0, &json!(false), &json!("optimal")));
    let (worst, bounds) = (share(&exact["worst_case"]["served"]), &rough.1["worst_case"]);
    assert!((share(&bounds["served_at_least"])..=share(&bounds["served_at_most"])).contains(&worst), "{bounds}");
}
