//! Signals, failed writes, odd ids, slips in arguments, and plans of many lines.
#![allow(clippy::unwrap_used)]

mod desk;

use std::collections::BTreeMap;
use std::fs;

use desk::Desk;
use serde_json::{Value, json};

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");

fn rows(table: &str) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_reader(table.as_bytes()).deserialize().map(Result::unwrap).collect()
}

/// Three chains of 30 lines from one substation, with the load at their ends.
fn write_chains(desk: &Desk) {
    let bus = |n: usize| format!("{{id: {n}, p_kw: {}}}", if n > 87 { 100 } else { 0 });
    let line =
        |n: usize| format!("{{from: {}, to: {n}, r_ohm: 0.01, x_ohm: 0.01, length_km: 0.1}}", n.saturating_sub(3));
    let (buses, lines): (Vec<_>, Vec<_>) = ((0..=90).map(bus).collect(), (1..=90).map(line).collect());
    let text = format!(
        "study: {{k: 1, target: 1}}\nhorizon: {{periods: 1}}\nhardening: {{cost_per_km: 1000, events: 1}}\nnetwork:\n  \
         base_kv: 10\n  voltage_pu: {{min: 0.9, max: 1.1}}\n  substations: [{{bus: 0, p_max_kw: 900, q_max_kvar: 900}}]\n  \
         buses: [{}]\n  lines: [{}]\n",
        buses.join(", "),
        lines.join(", ")
    );
    fs::write(desk.path("chains.yaml"), text).unwrap();
}

#[test]
fn a_long_plan_is_given_in_stretches_and_in_full() {
    let desk = Desk::new();
    write_chains(&desk);
    let text = desk.run("solve chains.yaml --record study", 0).stdout;
    assert!(text.contains("9.00 km (9,000)") && text.lines().count() < 25, "{text}");
    let result = desk.json("replay study");
    assert_eq!(result["plan"]["hardened"].as_array().unwrap().len(), 90);
    let stretches = result["stretches"].as_array().unwrap();
    assert!(stretches.iter().all(|each| each["from"] == "0" && each["cost"] == 3000 && each["length_km"] == 3.0));

    assert!((12..=24).contains(&desk.run("report study", 0).stdout.matches("<summary class=\"reason\">").count()));
    desk.run("report study -o work.csv", 0);
    let work = rows(&desk.read("work.csv"));
    assert_eq!((work.len(), work.iter().map(|row| row["cost"].parse::<f64>().unwrap()).sum()), (90, 9000.0));
    desk.run("report study -o work.csv", 0);
    fs::write(desk.path("lines.csv"), "from,to\n").unwrap();
    assert!(desk.run("report study -o lines.csv", 2).stderr.contains("no work list"));
}

#[test]
fn signals_moments_apart_are_one_request() {
    let desk = Desk::new();
    let ran = desk.shell(
        "\"$S\" solve bus56-exposed --k 9 --preset basic --json 2>log & until [ -s log ]; do sleep 0.02; done; \
         kill -TERM $!; sleep 0.005; kill -TERM $! 2>/dev/null; wait $!",
    );
    let result: Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!((ran.status, &result["status"]), (Some(4), &json!("interrupted")));
}

/// SCIP heeds no request for many seconds after it has presolved this model.
#[test]
fn a_time_limit_is_kept_on_a_long_horizon() {
    let desk = Desk::new();
    write_chains(&desk);
    fs::write(
        desk.path("long.yaml"),
        desk.read("chains.yaml").replace("periods: 1", "periods: 672").replace("p_kw: 0", "p_kw: 1"),
    )
    .unwrap();
    for command in ["solve", "assess"] {
        let ran = desk.shell(&format!("timeout -s KILL 8 \"$S\" {command} long.yaml --preset enhanced --time-limit 2"));
        assert_eq!(ran.status, Some(4), "{command}: {}", ran.stderr);
    }
}

#[test]
fn a_failed_write_exits_with_1_and_leaves_no_part_of_a_file() {
    let desk = Desk::new();
    desk.run("solve bus14 --k 2 --record study", 0);
    desk.shell("echo mine > old.yaml; echo mine > old.html; ln -s old.yaml link.yaml");
    let import = format!("import {FIXTURES}/feeders/village.m");
    for command in [
        &format!("{import} -o new.yaml"),
        &format!("{import} --force -o old.yaml"),
        &format!("{import} --force -o link.yaml"),
        "report study -o old.html",
        "solve bus14 --record new.record",
        "resume study --record new.record",
        "man .",
        "sweep bus14 --k 2 --out .",
    ] {
        let ran = desk.shell(&format!("trap '' XFSZ; ulimit -f 1; \"$S\" {command}"));
        assert!(ran.status == Some(1) && ran.stderr.contains("cannot write"), "{command}: {}", ran.stderr);
        assert_eq!(
            desk.shell("ls -A; cat old.*").stdout,
            "link.yaml\nold.html\nold.yaml\nstudy\nmine\nmine\n",
            "{command}"
        );
    }
    desk.run(&format!("{import} --force -o link.yaml"), 0);
    assert!(desk.path("link.yaml").is_symlink() && desk.read("old.yaml").contains("network:"));
    desk.run(&format!("{import} -o nowhere/new.yaml"), 2);
}

#[test]
fn ids_that_hold_separators_can_be_named() {
    let (desk, study) = (Desk::new(), format!("{FIXTURES}/separators-in-ids.yaml"));
    let assess = |arguments: &str| desk.json(&format!("assess {study} {arguments}"));
    let both = json!(["sub-Mill,North", "Mill,North-clinic"]);
    assert_eq!(assess("--harden sub-Mill,North,clinic-Mill,North")["plan"]["hardened"], both);
    assert_eq!(assess("--damage 'sub-Mill,North, Mill\\,North-clinic'")["worst_case"]["damaged"], both);
    assert_eq!(assess("--place T@1@clinic")["plan"]["trucks"], json!({"T@1": "clinic"}));
    assert_eq!(assess("--place T=2@clinic --damage '' --fill T=2=0.8")["worst_case"]["fill"], json!({"T=2": 0.8}));

    let text = fs::read_to_string(&study).unwrap().replace("T@1", "'-T@1'").replace("T=2", "'=T,2'");
    fs::write(desk.path("odd.yaml"), text).unwrap();
    for row in rows(&desk.run("sweep odd.yaml --target 0.6,0.8,1 --csv", 0).stdout) {
        let [harden, place, damage, fill] = ["hardened", "trucks", "damaged", "fill"].map(|column| &row[column]);
        let lists = format!("--harden \"{harden}\" --place \"{place}\" --damage \"{damage}\" --fill \"{fill}\"");
        let again = desk.json(&format!("assess odd.yaml {lists}"));
        assert_eq!(again["cost"].to_string(), row["cost"]);
        assert!((again["worst_case"]["served"].as_f64().unwrap() - row["served"].parse::<f64>().unwrap()).abs() < 1e-6);
    }
}

#[test]
fn a_slip_in_the_arguments_is_refused_with_what_to_type() {
    let desk = Desk::new();
    for (arguments, advice) in [
        ("sweep bus14 --budget 100,000", "100000"),
        ("sweep bus14 --rental-ratio 0,01", "decimal point"),
        ("sweep bus14 --k 3, 4", "in quotes"),
        ("solve bus14 --budget 60k", "60000"),
        ("solve bus14 --budget 60,000", "60000"),
        (&format!("solve {FIXTURES}/format-1.record"), "`stormhold resume`"),
        (&format!("check {FIXTURES}/format-1.record"), "`stormhold replay`"),
        ("slove bus14", "`stormhold solve`"),
        ("asses", "`stormhold assess`"),
        ("solve bus14 --record -", "name a file"),
    ] {
        let message = desk.run(arguments, 2).stderr;
        assert!(message.contains(advice), "{arguments}: {message}");
    }
}

#[test]
fn spaces_in_lists_a_short_k_and_stdin_are_understood() {
    let desk = Desk::new();
    let sweep = desk.json("sweep bus14 -k '1, 2' --measures 'hardening, both' --without 'ranked-cuts, warm-start'");
    assert_eq!(sweep.as_array().unwrap().len(), 4);
    let piped = desk.json(&format!("solve - -k 3 < {}/scenarios/bus14.yaml", env!("CARGO_MANIFEST_DIR")));
    assert_eq!(piped["cost"], 18590);
}

#[test]
fn a_scenario_in_tables_is_written_whole_and_its_record_stands_alone() {
    let (desk, import) = (Desk::new(), format!("import {FIXTURES}/feeders/village.m"));
    desk.run(&format!("{import} -o inline.yaml"), 0);
    desk.run(&format!("{import} --tables -o split.yaml"), 0);
    let cost = desk.json("solve split.yaml --record study")["cost"].clone();
    assert_eq!(cost, desk.json("solve inline.yaml")["cost"]);
    fs::remove_file(desk.path("split.yaml")).unwrap();
    assert!(desk.run(&format!("{import} --tables -o split.yaml"), 2).stderr.contains(".csv: the file exists"));
    assert_eq!(desk.shell("rm *.csv; ls").stdout, "inline.yaml\nstudy\n");
    assert_eq!(desk.json("resume study")["cost"], cost);
}
