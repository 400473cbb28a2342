//! Small feeder files, each with one feature that is easy to misread. `expected.json` has what OpenDSS (DSS C-API
//! 0.14.5) and pandapower 3.5.6 make of them, or else figures worked out by hand.
#![allow(clippy::unwrap_used)]

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use serde::Deserialize;
use serde_json::Value;

#[derive(Deserialize)]
struct Expectation {
    /// The scenario itself, or the command whose JSON holds the field.
    from: String,
    damage: Option<String>,
    field: String,
    value: f64,
    tolerance: f64,
}

fn stormhold(args: &[&str]) -> Vec<u8> {
    let output = Command::new(env!("CARGO_BIN_EXE_stormhold")).args(args).output().unwrap();
    assert!(!output.stdout.is_empty(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

fn document(scenario: &str, expected: &Expectation) -> Value {
    let json = |args: &[&str]| serde_json::from_slice(&stormhold(args)).unwrap();
    match expected.from.as_str() {
        "scenario" => serde_yaml::from_slice(&fs::read(scenario).unwrap()).unwrap(),
        "check" => json(&["check", scenario, "--json"]),
        "solve" => json(&["solve", scenario, "--json"]),
        _ => json(&["assess", scenario, "--damage", expected.damage.as_ref().unwrap(), "--json"]),
    }
}

#[test]
fn each_file_is_read_as_its_own_tool_reads_it() {
    let files = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/imports");
    let expectations: BTreeMap<String, Vec<Expectation>> =
        serde_json::from_slice(&fs::read(files.join("expected.json")).unwrap()).unwrap();
    // All but the list itself, a file that another redirects to, and the folder of tables.
    let feeders = expectations.keys().filter(|name| !name.starts_with("tables/"));
    assert_eq!(fs::read_dir(&files).unwrap().count(), feeders.count() + 3);
    let imported = tempfile::NamedTempFile::new().unwrap();
    let mut misread = Vec::new();
    for (name, expectations) in expectations {
        let mut scenario = files.join(&name);
        if !name.starts_with("tables/") {
            fs::write(&imported, stormhold(&["import", scenario.to_str().unwrap(), "--switches", "both"])).unwrap();
            scenario = imported.path().into();
        }
        for expected in expectations {
            let Expectation { field, value, tolerance, .. } = &expected;
            let document = document(scenario.to_str().unwrap(), &expected);
            let found = field.split('.').fold(&document, |part, key| &part[key]);
            if found.as_f64().is_none_or(|found| (found - value).abs() > *tolerance) {
                misread.push(format!("{name}: {field} is {found}, not {value}"));
            }
        }
    }
    assert!(misread.is_empty(), "{misread:#?}");
}
