//! From a feeder file to a plan, through the command line.
#![allow(clippy::unwrap_used)]

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

fn stormhold(folder: &Path, args: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_stormhold")).current_dir(folder).args(args).output().unwrap()
}

fn json(folder: &Path, args: &[&str]) -> Value {
    let output = stormhold(folder, args);
    assert!(output.status.success(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/feeders").join(name)
}

/// Imports `file` as `imported.yaml` in `folder`, and checks that.
fn import_and_check(folder: &Path, file: &Path) -> Value {
    let output = stormhold(folder, &["import", file.to_str().unwrap(), "-o", "imported.yaml", "--force"]);
    assert!(output.status.success() && output.stdout.is_empty(), "{}", String::from_utf8_lossy(&output.stderr));
    json(folder, &["check", "imported.yaml", "--json"])
}

fn number(document: &Value, pointer: &str) -> f64 {
    document.pointer(pointer).and_then(Value::as_f64).unwrap()
}

#[test]
fn every_command_works_on_an_import_with_no_editing() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["village.m", "village.json", "opendss/village.dss", "cyme"] {
        assert_eq!(import_and_check(folder.path(), &fixture(name))["intact_served"], 1.0, "{name}");
        let (record, page) = (name.replace('/', "-") + ".record", name.replace('/', "-") + ".html");
        assert_eq!(
            json(folder.path(), &["solve", "imported.yaml", "--json", "--record", &record])["status"],
            "optimal"
        );
        json(folder.path(), &["stress", "imported.yaml", "--plan", &record, "--json"]);
        assert!(stormhold(folder.path(), &["report", &record, "-o", &page]).status.success(), "{name}");
    }
}

#[test]
fn import_replaces_a_file_only_when_told_and_never_its_input() {
    let folder = tempfile::tempdir().unwrap();
    let (run, read) = (|args| stormhold(folder.path(), args), |name| fs::read(folder.path().join(name)).unwrap());
    fs::copy(fixture("village.m"), folder.path().join("a.m")).unwrap();
    fs::write(folder.path().join("mine.yaml"), "mine").unwrap();
    assert_eq!(run(&["import", "a.m", "-o", "mine.yaml"]).status.code(), Some(2));
    assert_eq!(run(&["import", "a.m", "-o", "./a.m", "--force"]).status.code(), Some(2));
    assert_eq!(run(&["import", "missing.m", "-o", "mine.yaml", "--force"]).status.code(), Some(2));
    assert_eq!((read("mine.yaml"), read("a.m")), (b"mine".to_vec(), fs::read(fixture("village.m")).unwrap()));
    assert!(run(&["import", "a.m", "-o", "mine.yaml", "--force"]).status.success());
    assert_eq!(read("mine.yaml"), run(&["import", "a.m"]).stdout);
}

#[test]
fn a_feeder_of_5000_buses_imports_and_checks() {
    let mut script = String::from("new circuit.large basekv=20 bus1=b0\n");
    for bus in 1..5000 {
        writeln!(script, "new line.l{bus} b{} b{bus} length=0.1 r1=0.3 x1=0.3 units=km", (bus - 1) / 3).unwrap();
        writeln!(script, "new load.l{bus} bus1=b{bus} kw=2 kvar=1").unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("large.dss"), script).unwrap();
    let found = import_and_check(folder.path(), Path::new("large.dss"));
    assert_eq!(["/buses", "/load_kw", "/intact_served"].map(|key| number(&found, key)), [5000.0, 9998.0, 1.0]);
}

#[test]
fn a_large_study_that_rests_on_a_switch_at_every_end_says_so() {
    let mut script = String::from("new circuit.star basekv=20 bus1=b0\n");
    for bus in 1..=201 {
        writeln!(script, "new line.l{bus} b0 b{bus} length=0.1 units=km\nnew load.l{bus} bus1=b{bus} kw=2").unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("star.dss"), script).unwrap();
    for (switches, says_so) in [(&[][..], false), (&["--switches", "both"], true)] {
        let run = |args: &[&str]| String::from_utf8(stormhold(folder.path(), args).stdout).unwrap();
        run(&[&["import", "star.dss", "-o", "a.yaml", "--force"], switches].concat());
        let (record, page) = (format!("{says_so}.record"), format!("{says_so}.html"));
        let result = run(&["solve", "a.yaml", "--record", &record]);
        run(&["report", &record, "-o", &page]);
        for shown in
            [result, run(&["replay", &record, "--json"]), fs::read_to_string(folder.path().join(page)).unwrap()]
        {
            assert_eq!(shown.contains("a switch at both ends of every line. Real"), says_so, "{shown}");
        }
    }
}

#[test]
fn solve_warns_of_a_bus_that_no_line_reaches() {
    let folder = tempfile::tempdir().unwrap();
    let yaml = String::from_utf8(stormhold(folder.path(), &["import", fixture("village.m").to_str().unwrap()]).stdout)
        .unwrap();
    fs::write(folder.path().join("a.yaml"), yaml.replace("    - {id: 5,", "    - {id: lost, p_kw: 1}\n    - {id: 5,"))
        .unwrap();
    let said = String::from_utf8(stormhold(folder.path(), &["solve", "a.yaml"]).stderr).unwrap();
    assert!(said.contains("warning: no substation or generator can reach bus lost"), "{said}");
}

/// A file, its buses and ties, its net kW and kvar, and its lowest voltage where nothing dropped affects that.
type Published = (&'static str, [f64; 4], Option<f64>);

const PUBLISHED: [Published; 21] = [
    ("matpower/case33bw.m", [33.0, 5.0, 3715.0, 2300.0], Some(0.9131)),
    ("matpower/case69.m", [69.0, 0.0, 3802.1, 2694.7], Some(0.9092)),
    ("matpower/case141.m", [141.0, 0.0, 11944.6, 7402.6], Some(0.9279)),
    ("matpower/case118zh.m", [118.0, 15.0, 22709.7, 17041.1], Some(0.8688)),
    ("matpower/case16ci.m", [16.0, 3.0, 28700.0, 5900.0], Some(0.9811)),
    ("matpower/case18.m", [18.0, 0.0, 11600.0, 7590.0], None),
    ("matpower/case533mt_hi.m", [533.0, 45.0, 14873.5, 148.7], None),
    ("pandapower/case33bw.json", [33.0, 5.0, 3715.0, 2300.0], Some(0.9131)),
    ("pandapower/mv_oberrhein.json", [179.0, 6.0, 37116.0, 7536.7], None),
    ("pandapower/cigre_mv.json", [15.0, 3.0, 44742.1, 11040.0], None),
    ("opendss/13Bus/IEEE13Nodeckt.dss", [16.0, 0.0, 3466.0, 2102.0], None),
    ("opendss/123Bus/IEEE123Switches.dss", [130.0, 2.0, 3490.0, 1920.0], None),
    ("opendss/34Bus/ieee34Mod1.dss", [37.0, 0.0, 1769.0, 1044.0], None),
    // Three of its five open switches join a lateral to another phase's.
    ("opendss/8500-Node/Master.dss", [4876.0, 2.0, 10773.2, 2700.0], None),
    ("opendss/ckt5/Master_ckt5.dss", [2998.0, 2.0, 7132.9, 2833.1], None),
    ("opendss/ckt7/Master_ckt7.dss", [1255.0, 2.0, 76607.9, 26051.6], None),
    ("opendss/J1/Master_withPV.dss", [3434.0, 0.0, 10950.0, 2341.8], None),
    ("matpower/case70da.m", [70.0, 8.0, 5385.4, 3687.6], Some(0.8839)),
    ("cyme/ieee_13node", [25.0, 0.0, 3466.0, 2102.0], None),
    ("cyme/ieee_123node", [219.0, 5.0, 3500.0, 1915.0], None),
    ("matpower/case1197.m", [1197.0, 0.0, 1749.0, 574.9], None),
];

#[test]
#[ignore = "needs STORMHOLD_FEEDERS, a folder of the public feeder files"]
fn public_feeders_import_with_their_published_totals() {
    let feeders = fs::canonicalize(std::env::var_os("STORMHOLD_FEEDERS").unwrap()).unwrap();
    let folder = tempfile::tempdir().unwrap();
    for (name, totals, min_voltage_pu) in PUBLISHED {
        let found = import_and_check(folder.path(), &feeders.join(name));
        let [buses, ties, kw, generation_kw, kvar, pu] =
            ["/buses", "/ties", "/load_kw", "/generation_kw", "/load_kvar", "/ac/min_voltage_pu"]
                .map(|key| number(&found, key));
        let errors = [buses, ties, kw - generation_kw, kvar].into_iter().zip(totals).map(|(a, b)| (a - b).abs());
        assert!(errors.fold(0.0, f64::max) < 0.06, "{name}: {found}");
        assert!(min_voltage_pu.is_none_or(|published| (pu - published).abs() < 5e-5), "{name}: {found}");
        assert!(!name.contains("33bw") || (number(&found, "/ac/loss_kw") - 202.68).abs() < 0.005, "{name}: {found}");
    }
}

/// Feeders that rely on regulators or capacitors, and OpenDSS's lowest mean voltage over a bus's phases.
const REGULATED: [(&str, f64); 4] = [
    ("34Bus/ieee34Mod1.dss", 0.927),
    ("8500-Node/Master.dss", 0.926),
    ("ckt5/Master_ckt5.dss", 0.943),
    ("J1/Master_withPV.dss", 0.969),
];

#[test]
#[ignore = "needs STORMHOLD_FEEDERS, a folder of the public feeder files"]
fn public_feeders_keep_their_voltage_and_serve_their_load() {
    let feeders = fs::canonicalize(std::env::var_os("STORMHOLD_FEEDERS").unwrap()).unwrap().join("opendss");
    let folder = tempfile::tempdir().unwrap();
    for (name, min_voltage_pu) in REGULATED {
        let found = import_and_check(folder.path(), &feeders.join(name));
        let scenario = serde_yaml::from_slice(&fs::read(folder.path().join("imported.yaml")).unwrap()).unwrap();
        assert!(number(&scenario, "/network/voltage_pu/min") >= 0.85, "{name}");
        assert!(number(&found, "/intact_served") >= 0.99, "{name}: {found}");
        assert!((number(&found, "/ac/min_voltage_pu") - min_voltage_pu).abs() <= 0.04, "{name}: {found}");
    }
}

#[test]
#[ignore = "needs STORMHOLD_FEEDERS, a folder of the public feeder files"]
fn a_fallen_service_drop_leaves_the_rest_of_a_public_feeder_as_it_was() {
    let feeders = fs::canonicalize(std::env::var_os("STORMHOLD_FEEDERS").unwrap()).unwrap().join("opendss");
    let folder = tempfile::tempdir().unwrap();
    let intact = import_and_check(folder.path(), &feeders.join("8500-Node/Master.dss"));
    let found = json(folder.path(), &["assess", "imported.yaml", "--damage", "x2673307c-sx2673307c", "--json"]);
    assert!((number(&found, "/ac/min_voltage/pu") - number(&intact, "/ac/min_voltage_pu")).abs() < 0.02);
    assert_eq!(found["ac"]["overstretched"], Value::Array(Vec::new()));

    // J1's busbar has a load of weight 0.
    import_and_check(folder.path(), &feeders.join("J1/Master_withPV.dss"));
    let text =
        String::from_utf8(stormhold(folder.path(), &["assess", "imported.yaml", "--damage", ""]).stdout).unwrap();
    assert!(text.contains("Dark      none"), "{text}");
}
