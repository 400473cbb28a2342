//! The real program on files that once gave false proofs, and on the records of those proofs.
#![allow(clippy::unwrap_used)]

mod desk;

use std::fs;

use desk::Desk;
use serde_json::{Value, json};

const FAULTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/faults");
const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");
const NOTE: &str = "made by an earlier release";

fn document(desk: &Desk, arguments: &str, status: i32) -> Value {
    serde_json::from_str(&desk.run(&format!("{arguments} --json"), status).stdout).unwrap()
}

/// The costs are those of enumeration with another solver.
#[test]
fn each_file_of_a_false_proof_gives_its_right_value() {
    let desk = Desk::new();
    for (name, cost) in [
        ("truck-carries-two-padded", json!(6000)),
        ("truck-carries-two", json!(6000)),
        ("off-peak", Value::Null),
        ("dear-line", json!(14650)),
        ("target-edge", json!(1000)),
        ("tank-in-one-period", json!(1000)),
    ] {
        for options in ["", "--without plan-search", "--without tree-start", "--preset enhanced"] {
            let result =
                document(&desk, &format!("solve {FAULTS}/{name}.yaml {options}"), if cost.is_null() { 3 } else { 0 });
            assert!(result["cost"] == cost && (cost.is_null() || result["lower_bound"] == cost), "{name} {options}");
        }
    }
    assert_eq!(desk.json(&format!("solve {FAULTS}/truck-carries-two-padded.yaml --budget 10000"))["cost"], 6000);
    assert_eq!(desk.json(&format!("solve {FAULTS}/target-edge.yaml --target 0.7500012"))["cost"], 6000);
}

#[test]
fn a_false_record_is_shown_as_recorded_refuted_and_corrected() {
    let desk = Desk::new();
    for (name, recorded, status, right) in
        [("truck-carries-two-padded", 31000, 0, json!(6000)), ("off-peak", 1000, 3, Value::Null)]
    {
        let old = fs::read_to_string(format!("{FIXTURES}/false-proofs/{name}.record")).unwrap();
        fs::write(desk.path(name), &old).unwrap();
        assert_eq!(desk.json(&format!("replay {name}"))["cost"], recorded);
        let report = desk.run(&format!("report {name}"), 0);
        assert!(desk.run(&format!("replay {name}"), 0).stderr.contains(NOTE) && report.stdout.contains(NOTE));
        assert!(report.stdout.contains(&format!("stormhold verify {name}")) && report.stdout.contains(", as recorded"));

        let refutation = document(&desk, &format!("verify {name}"), 5);
        let finding = &refutation["findings"][0];
        assert_eq!(refutation["refuted"], true);
        match right.is_null() {
            true => assert_eq!(finding["storm"]["damaged"], json!([])),
            false => assert_eq!(
                finding["plan"],
                json!({"hardened": ["clinic-depot"], "trucks": {"T": "depot"}, "switches": [], "ties": [], "generators": []})
            ),
        }

        assert_eq!(document(&desk, &format!("resume {name} --record {name}.copy"), status)["cost"], right);
        assert!(desk.read(name) == old && desk.read(&format!("{name}.copy")).contains(r#""format":7,"version""#));
        assert_eq!(document(&desk, &format!("resume {name}"), status)["cost"], right);
        assert!(desk.read(name).starts_with(&old));
        for corrected in [name.to_owned(), format!("{name}.copy")] {
            let (before, replayed) = (desk.read(&corrected), desk.run(&format!("replay {corrected}"), status));
            assert_eq!(document(&desk, &format!("resume {corrected}"), status)["cost"], right);
            assert!(!replayed.stderr.contains(NOTE) && desk.read(&corrected) == before);
            assert_eq!(desk.json(&format!("verify {corrected} --samples 20"))["refuted"], false);
        }
    }
}

#[test]
fn an_earlier_bound_stays_dropped_when_the_new_proof_is_cut_short() {
    let desk = Desk::new();
    fs::copy(format!("{FIXTURES}/false-proofs/truck-carries-two-padded.record"), desk.path("study")).unwrap();
    assert_eq!(document(&desk, "resume study --time-limit 0", 4)["lower_bound"], 0);
    assert_eq!(document(&desk, "replay study", 4)["lower_bound"], 0);
    assert_eq!(desk.json("resume study")["cost"], 6000);
}

#[test]
fn a_study_that_contradicts_itself_ends_with_the_witness_and_no_claim() {
    let desk = Desk::new();
    desk.run(&format!("solve {FAULTS}/target-edge.yaml --time-limit 0 --record study"), 4);
    let entry = r#"{"seconds":0.0,"event":{"bounds":{"lower":2000.0,"upper":null}}"#;
    let sealed = format!("{entry},\"crc32\":\"{:08x}\"}}\n", crc32fast::hash(entry.as_bytes()));
    fs::write(desk.path("study"), desk.read("study") + &sealed).unwrap();
    let failed = desk.run("resume study --json", 1);
    assert!(failed.stdout.is_empty(), "{}", failed.stdout);
    assert!(
        failed.stderr.contains("holds at 1000.00, but the lower bound was said to be 2000.00")
            && failed.stderr.contains("Plan: harden s-a")
    );
    assert!(desk.run("replay study", 4).stderr.contains("failed one of its own checks"));
    assert_eq!(desk.json("resume study")["lower_bound"], 1000);
}

#[test]
fn verify_says_whether_it_has_checked_everything() {
    let desk = Desk::new();
    desk.run(&format!("solve {FAULTS}/truck-carries-two.yaml --record small"), 0);
    // The one exposed line is damaged or not. The cheaper plans are nothing, the truck, and the inner line.
    let found = desk.json("verify small");
    assert_eq!(
        ["refuted", "findings", "storms_checked", "plans_checked", "undecided", "exhaustive"]
            .map(|key| found[key].clone()),
        [json!(false), json!([]), json!(2), json!(3), json!(0), json!(true)]
    );
    assert!(desk.run("verify small", 0).stdout.contains("Confirmed."));

    desk.run("solve bus14 --k 4 --record large", 0);
    let (drawn, text) = (desk.json("verify large --samples 5"), desk.run("verify large --samples 5", 0));
    assert_eq!(
        [&drawn["storms_checked"], &drawn["plans_checked"], &drawn["exhaustive"]],
        [&json!(5), &json!(5), &json!(false)]
    );
    assert!(text.stdout.contains("evidence and no proof") && text.stderr.contains("10 of 10 checks"));
    let none = desk.json("verify large --time-limit 0");
    assert_eq!(
        [&none["storms_checked"], &none["exhaustive"], &none["stopped"]],
        [&json!(0), &json!(false), &json!("time_limit")]
    );
    assert!(desk.run(&format!("verify {FAULTS}/off-peak.yaml"), 2).stderr.contains("not a record"));
}

#[test]
fn a_sweep_takes_up_earlier_results_with_a_note() {
    let (desk, sweep) = (Desk::new(), "sweep bus14 --k 2,3 --out results --csv --quiet");
    let first = desk.run(sweep, 0);
    assert_eq!(desk.run(sweep, 0).stderr, "");
    let path = fs::read_dir(desk.path("results")).unwrap().next().unwrap().unwrap().path();
    let mut earlier: Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    earlier.as_object_mut().unwrap().shift_remove("version").unwrap();
    fs::write(&path, earlier.to_string()).unwrap();
    let again = desk.run(sweep, 0);
    assert_eq!(again.stdout, first.stdout);
    assert!(
        ["1 result in", NOTE, "solve them again"].iter().all(|words| again.stderr.contains(words)),
        "{}",
        again.stderr
    );
}

#[test]
fn a_share_at_the_edge_of_the_target_raises_no_false_alarm() {
    let desk = Desk::new();
    let solve = format!("solve {FAULTS}/within-precision.yaml --preset basic");
    // Without the truck, bus b is too high to serve. That leaves 0.25, which misses the target by 1e-8.
    assert_eq!(desk.json(&format!("{solve} --record edge"))["cost"], 1000.0);
    let found = desk.json("verify edge");
    assert_eq!((&found["undecided"], &found["exhaustive"]), (&1.into(), &false.into()));
    desk.run(&format!("{solve} --measures hardening"), 3);
}

#[test]
fn a_weight_that_drowns_in_the_rounding_gets_a_note() {
    let (desk, scenario) = (Desk::new(), include_str!("faults/within-precision.yaml"));
    for (load, has_note) in [("p_kw: 0.001, weight: 1e6", true), ("p_kw: 1, weight: 1e6", false)] {
        fs::write(desk.path("weights.yaml"), scenario.replace("p_kw: 100", load)).unwrap();
        assert_eq!(desk.run("check weights.yaml", 0).stderr.contains("the weight of bus a is"), has_note, "{load}");
    }
}
