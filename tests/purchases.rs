//! Switches, ties and generators for sale, through the real program.
#![allow(clippy::unwrap_used)]

mod desk;

use std::collections::BTreeMap;
use std::fs;

use desk::Desk;
use serde_json::{Value, json};

/// The example of docs/purchases.md. With no new switch, any damage darkens all three loads.
const ROW: &str = "study: {k: 1, target: 0.8}
horizon: {periods: 1}
hardening: {cost_per_switch: 6000, events: 10}
network:
  base_kv: 10
  voltage_pu: {min: 0.9, max: 1.1}
  switches: none
  substations: [{bus: s, p_max_kw: 900, q_max_kvar: 900}]
  buses: [{id: s}, {id: a, p_kw: 70}, {id: b, p_kw: 20}, {id: c, p_kw: 10}]
  lines:
    - {from: s, to: a, r_ohm: 1, x_ohm: 1, hardening_cost: 1000, failure_probability: 0.5, switches: from}
    - {from: a, to: b, r_ohm: 1, x_ohm: 1, hardening_cost: 2000, failure_probability: 0.5}
    - {from: b, to: c, r_ohm: 1, x_ohm: 1, hardening_cost: 9000, failure_probability: 0.5}
";
const TOWNS_PLAN: &str = "--harden 1-2,2-3 --add-switch 3-4@3 --build T1,G1";

fn desk_with_a_row() -> Desk {
    let desk = Desk::new();
    fs::write(desk.path("row.yaml"), ROW).unwrap();
    desk
}

fn fields<const N: usize>(object: &Value, keys: [&str; N]) -> Value {
    keys.map(|key| object[key].clone()).into_iter().collect()
}

fn rows(text: &str) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

#[test]
fn one_switch_spares_the_dearest_line_on_every_preset() {
    let desk = desk_with_a_row();
    for preset in ["basic", "enhanced", "fast"] {
        let found = desk.json(&format!("solve row.yaml --preset {preset}"));
        let costs = fields(&found, ["cost", "hardening_cost", "equipment_cost", "capital_cost"]);
        assert_eq!(costs, json!([3600, 3000, 600, 36_000]), "{preset}");
        assert_eq!(found["plan"]["switches"], json!([{"line": "b-c", "bus": "b"}]));
    }
    assert_eq!(desk.json("solve row.yaml --measures hardening")["cost"], 12_000);
    desk.run("solve row.yaml --measures switches", 3);
    desk.run("solve row.yaml --budget 3599", 3);
    assert!(desk.run("solve row.yaml --measures hardening+fuses", 2).stderr.contains("generators"));
}

#[test]
fn a_budget_buys_the_switch_that_guarantees_most() {
    let desk = desk_with_a_row();
    for (budget, cost, share) in [(1599, 0, 0.0), (1600, 1600, 0.7), (11_999, 3600, 0.9)] {
        let found = desk.json(&format!("solve row.yaml --budget {budget} --target max"));
        assert!(found["cost"] == cost && (found["target"].as_f64().unwrap() - share).abs() < 1.1e-3, "{found}");
    }
}

#[test]
fn assess_and_stress_take_the_feeder_as_built() {
    let desk = desk_with_a_row();
    // Only b-c can fail. A switch at its far end saves nothing.
    for (switch, served) in [("b-c@b", 0.9), ("c-b@c", 0.0)] {
        let plan = format!("row.yaml --harden s-a,a-b --add-switch {switch}");
        let worst = desk.json(&format!("assess {plan}"));
        assert!((worst["worst_case"]["served"].as_f64().unwrap() - served).abs() < 1e-6, "{worst}");
        let odds = desk.json(&format!("stress {plan} --samples 20000"));
        assert!((odds["mean_served"].as_f64().unwrap() - (1.0 + served) / 2.0).abs() < 0.015, "{odds}");
        assert!((odds["without_plan"]["mean_served"].as_f64().unwrap() - 0.125).abs() < 0.015, "{odds}");
        assert_eq!([&worst["equipment_cost"], &odds["equipment_cost"]], [600; 2]);
    }
}

#[test]
fn what_cannot_be_bought_is_refused_with_its_cause() {
    let desk = Desk::new();
    for (flags, cause) in [
        ("--add-switch 3-4", "LINE@BUS"),
        ("--add-switch 3-4@5", "its ends are 3 and 4"),
        ("--add-switch 1-2@1", "already has a switch at 1"),
        ("--build G3", "the nearest with a `build_cost` is `G"),
        ("--build 3-4", "no tie or generator `3-4` is for sale"),
        ("--harden T1", "add it to --build"),
        ("--damage T1", "not built"),
    ] {
        let said = desk.run(&format!("assess bus16-purchases {flags}"), 2).stderr;
        assert!(said.contains(cause), "{flags}: {said}");
    }
    assert!(desk.run("assess bus18-zones --build T1", 2).stderr.contains("none has a `build_cost`"));
}

#[test]
fn a_record_keeps_the_purchases_and_verify_judges_them() {
    let desk = desk_with_a_row();
    let solved = desk.json("solve bus16-purchases --record town");
    assert_eq!(fields(&solved["plan"], ["ties", "generators"]), json!([["T1"], ["G1"]]));
    let whole = fs::read(desk.path("town")).unwrap();
    fs::write(desk.path("half"), &whole[..whole.len() * 2 / 3]).unwrap();
    fs::write(desk.path("result.json"), solved.to_string()).unwrap();
    for command in ["replay town", "resume half", "assess bus16-purchases --plan result.json"] {
        assert_eq!(desk.json(command)["plan"], solved["plan"], "{command}");
    }
    assert_eq!(desk.json(&format!("assess bus16-purchases {TOWNS_PLAN}"))["plan"], solved["plan"]);
    assert_eq!(fields(&desk.json("verify town"), ["refuted", "undecided"]), json!([false, 0]));
    desk.run("solve row.yaml --record row", 0);
    assert_eq!(fields(&desk.json("verify row"), ["refuted", "exhaustive"]), json!([false, true]));
}

#[test]
fn verify_refutes_a_record_that_overlooks_the_switch() {
    let desk = desk_with_a_row();
    desk.run("solve row.yaml --measures hardening --record honest", 0);
    let honest = desk.read("honest");
    let (header, rest) = honest.split_once('\n').unwrap();
    let body =
        header.rsplit_once(r#","crc32""#).unwrap().0.replace(r#""measures":"hardening""#, r#""measures":"both""#);
    let checksum = crc32fast::hash(body.as_bytes());
    fs::write(desk.path("false"), format!("{body},\"crc32\":\"{checksum:08x}\"}}\n{rest}")).unwrap();
    let verdict: Value = serde_json::from_str(&desk.run("verify false --json", 5).stdout).unwrap();
    let switches = verdict["findings"][0]["plan"]["switches"].as_array().unwrap();
    assert!(switches.contains(&json!({"line": "b-c", "bus": "b"})), "{verdict}");
}

#[test]
fn the_page_the_map_and_the_work_list_have_each_purchase() {
    let desk = Desk::new();
    let solved = desk.json("solve bus16-purchases --record town");
    desk.run("report town -o work.csv", 0);
    let listed = rows(&desk.read("work.csv"));
    let mut work: Vec<_> = listed.iter().map(|row| ["action", "id", "site", "cost"].map(|key| &*row[key])).collect();
    work.retain(|row| row[0] != "harden");
    assert_eq!(work, [["switch", "3-4", "3", "6000"], ["build", "T1", "", "16500"], ["build", "G1", "16", "11000"]]);
    assert_eq!(desk.json("assess bus16-purchases --plan work.csv")["plan"], solved["plan"]);

    desk.run("report town -o map.geojson", 0);
    let map: Value = serde_json::from_str(&desk.read("map.geojson")).unwrap();
    let features: Vec<_> = map["features"].as_array().unwrap().iter().map(|feature| &feature["properties"]).collect();
    let named = |id: &str| features.iter().find(|feature| feature["id"] == id);
    for (id, row) in ["3-4@3", "T1", "G1"].into_iter().zip(listed.iter().filter(|row| row["action"] != "harden")) {
        let said = ["action", "project", "cost", "capital_cost"];
        let on_the_map = said.map(|key| named(id).unwrap()[key].to_string().replace('"', ""));
        assert_eq!(on_the_map, said.map(|key| row[key].clone()));
    }
    assert!(named("T2").is_none() && named("G2").is_none());
    assert_eq!(features.iter().filter_map(|feature| feature["cost"].as_f64()).sum::<f64>(), 54_500.0);

    let page = desk.run("report town --samples 50", 0).stdout;
    assert!(["545,000", "tie T1", "generator G1"].iter().all(|words| page.contains(words)));
}

#[test]
fn a_sweep_writes_the_purchases_as_assess_takes_them() {
    let desk = Desk::new();
    let swept =
        rows(&desk.run("sweep bus16-purchases --measures hardening+mobile,hardening+switches,both --csv", 0).stdout);
    for row in &swept {
        let [hardened, trucks, switches] = ["hardened", "trucks", "switches"].map(|key| &row[key]);
        let flags = format!("--harden '{hardened}' --place '{trucks}' --add-switch '{switches}'");
        let worst = desk
            .json(&format!("assess bus16-purchases {flags} --build '{}' --build '{}'", row["ties"], row["generators"]));
        assert_eq!(fields(&worst, ["meets_target", "cost"]), json!([true, row["cost"].parse::<u64>().unwrap()]));
        assert_eq!(desk.json(&format!("solve bus16-purchases --measures {}", row["measures"]))["cost"], worst["cost"]);
    }
    assert_eq!(
        ["equipment_cost", "switches", "ties", "generators"].map(|key| &*swept[2][key]),
        ["33500", "3-4@3", "T1", "G1"]
    );
}

/// The release that wrote it left out the table's columns `switch_cost` and `build_cost`.
#[test]
fn an_earlier_record_gains_no_offers_from_its_tables() {
    let (desk, fixtures) = (Desk::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures"));
    fs::copy(format!("{fixtures}/format-6-with-prices-in-a-table.record"), desk.path("old")).unwrap();
    assert_eq!(fields(&desk.json("verify old"), ["refuted", "exhaustive"]), json!([false, true]));
    desk.run("report old --wind 40 -o map.geojson", 0);
    assert!(desk.read("map.geojson").contains(r#""id":"tie""#));
}

#[test]
fn a_released_record_with_purchases_still_works() {
    let desk = Desk::new();
    let whole = fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-7-purchases.record")).unwrap();
    fs::write(desk.path("whole"), &whole).unwrap();
    fs::write(desk.path("half"), &whole[..whole.len() * 2 / 3]).unwrap();
    for command in ["replay whole", "resume half"] {
        assert_eq!(fields(&desk.json(command), ["cost", "equipment_cost"]), json!([54_500, 33_500]), "{command}");
    }
}

#[test]
fn what_a_new_tie_reaches_counts_as_fed() {
    let desk = Desk::new();
    // The customer at c draws nothing. Damage to s-a leaves b and c to the tie.
    let text = ROW.replace("{id: c, p_kw: 10}", "{id: c, customers: 1}").replace("switches: none", "switches: both");
    let tie = "    - {id: T, from: s, to: b, r_ohm: 1, x_ohm: 1, tie: true, build_cost: 1}\n";
    fs::write(desk.path("row.yaml"), text + tie).unwrap();
    let plan = "row.yaml --harden a-b,b-c --build T";
    assert_eq!(desk.json(&format!("stress {plan} --samples 50"))["customer_minutes"], 0.0);
    assert!(desk.run(&format!("assess {plan} --damage s-a"), 0).stdout.contains("0 of 1"));
    desk.run("solve bus16-purchases --record town", 0);
    let page = desk.run("report town --samples 5", 0).stdout;
    assert!(page.contains("Project 1: ") && !page.contains(r#"class="bus unfed""#));
}

#[test]
fn ties_that_are_proposed_in_a_table_are_confirmed_there() {
    let desk = Desk::new();
    let lines = (1..=7).map(|bus| format!("new line.l{bus} b{} b{bus} length=1 units=km\n", bus - 1));
    let places = (0..=7).map(|bus| format!("setbusxy b{bus} {} {}\n", 1000 * bus.min(7 - bus), 1000 * (bus / 4)));
    let feeder: String = lines.chain(places).collect();
    fs::write(desk.path("u.dss"), format!("new circuit.c bus1=b0 basekv=12.47\nnew load.d bus1=b7 kw=99\n{feeder}"))
        .unwrap();
    desk.run("import u.dss -o u.yaml --tables", 0);
    let table = desk.read("u-lines.csv");
    assert_eq!(desk.json("check u.yaml")["for_sale"]["ties"], 0);
    fs::write(desk.path("u-lines.csv"), table.replace("\n# ", "\n")).unwrap();
    // 1 km at 30,000, and two switches.
    assert_eq!(desk.json("assess u.yaml --build new-tie-1")["equipment_cost"], 42_000);
    fs::write(desk.path("u-lines.csv"), table.replace("\n# ", "\n").replace("42000", "42k")).unwrap();
    assert!(desk.json("solve u.yaml")["caveats"][0].as_str().unwrap().contains("count as already built"));
}

#[test]
fn a_work_list_cannot_move_a_generator() {
    let desk = Desk::new();
    fs::write(desk.path("work.csv"), "action,id,site\nbuild,G1,3\n").unwrap();
    assert!(
        desk.run("assess bus16-purchases --plan work.csv", 2)
            .stderr
            .contains("cell C2: generator `G1` is for sale only at `16`")
    );
}

#[test]
fn the_text_lists_many_switches_and_gives_the_odds_of_the_share_that_a_budget_buys() {
    let desk = desk_with_a_row();
    let text = desk.run("assess row.yaml --add-switch s-a@a,a-b@a,a-b@b,b-c@c", 0).stdout;
    assert!(text.contains("4 switches (2,400)") && text.contains("switches: s-a@a, a-b@a, a-b@b, b-c@c"), "{text}");
    let text = desk.run("solve row.yaml --budget 1600 --target max", 0).stdout;
    assert!(text.contains("100% of 200 likely storms leave 70% served"), "{text}");
}
