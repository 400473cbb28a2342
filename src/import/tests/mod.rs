//! Expected figures are worked out by hand from the small feeders in `tests/fixtures/feeders`.

mod cyme;
mod opendss;
mod study;

use std::fs;

use super::*;
use crate::scenario::Line;
use crate::testing::mutate::mutations;

const MATPOWER: &str = "tests/fixtures/feeders/village.m";
const PANDAPOWER: &str = "tests/fixtures/feeders/village.json";
const OPENDSS: &str = "tests/fixtures/feeders/opendss/village.dss";

fn from_text(path: &str, text: &str) -> Result<Imported, String> {
    with_switches(path, text, Switches::Both)
}

fn with_switches(path: &str, text: &str, switches: Switches) -> Result<Imported, String> {
    convert(text, Path::new(path), Format::detect(Path::new(path), text).unwrap(), Some(switches))
        .map_err(|error| error.to_string())
}

fn changed(path: &str, changes: &[(&str, &str)]) -> Result<Imported, String> {
    let replace = |text: String, (from, to): &(&str, &str)| {
        assert!(text.contains(from), "{from}");
        text.replace(from, to)
    };
    from_text(path, &changes.iter().fold(text::read(Path::new(path)).unwrap(), replace))
}

fn scenario(path: &str) -> Scenario {
    import(Path::new(path), Options { switches: Some(Switches::Both), ..Options::default() })
        .unwrap_or_else(|error| panic!("{error}"))
        .scenario
}

fn line<'a>(scenario: &'a Scenario, name: &str) -> &'a Line {
    &scenario.feeder.lines[scenario.line_named(name).unwrap()]
}

fn loads(scenario: &Scenario) -> Vec<(&str, f64, f64)> {
    let loaded = scenario.feeder.buses.iter().filter(|bus| bus.p_kw != 0.0 || bus.q_kvar != 0.0);
    loaded.map(|bus| (bus.name.as_str(), bus.p_kw, bus.q_kvar)).collect()
}

fn sources(scenario: &Scenario) -> Vec<(&str, f64, f64)> {
    scenario.feeder.sources.iter().map(|source| (source.name.as_str(), source.p_max_kw, source.q_max_kvar)).collect()
}

fn ties(scenario: &Scenario) -> Vec<&str> {
    scenario.feeder.lines.iter().filter(|line| line.tie).map(|line| line.name.as_str()).collect()
}

#[track_caller]
fn assert_ohms(line: &Line, r_ohm: f64, x_ohm: f64) {
    let error = (line.r_ohm - r_ohm).hypot(line.x_ohm - x_ohm);
    assert!(error <= 5e-4 * r_ohm.hypot(x_ohm), "{line:?} is not {r_ohm} + j{x_ohm}");
}

#[test]
fn matpower_statements_are_applied_in_order() {
    let village = scenario(MATPOWER);
    assert_eq!(loads(&village), [("2", 400.0, 300.0), ("3", 200.0, 150.0), ("4", 0.0, -60.0), ("5", 100.0, 75.0)]);
    assert_eq!(
        sources(&village),
        [("substation@10", 3000.0, 2000.0), ("G3", 200.0, 100.0), ("export4", 80.0, 0.0), ("C2", 0.0, 300.0)]
    );
    assert_eq!((village.feeder.base_kv, village.feeder.substation_pu, ties(&village)), (10.0, 1.02, vec!["4-2"]));
    assert_eq!(village.feeder.buses.iter().map(|bus| bus.min_pu).collect::<Vec<_>>(), [0.9, 0.9, 0.9, 0.92, 0.9]);
    assert_ohms(line(&village, "10-2"), 1.0, 2.0);
    assert_ohms(line(&village, "3-5"), 1.0, 6.0);
    assert_eq!((line(&village, "10-2").p_max_kw, line(&village, "2-3").p_max_kw), (1500.0, f64::INFINITY));
    assert!(line(&village, "3-4").vulnerable && !line(&village, "3-5").vulnerable);
}

#[test]
fn matpower_matrices_grow_and_shrink_and_name_their_fuels() {
    let appended = |statements: &str| {
        let text = text::read(Path::new(MATPOWER)).unwrap() + statements;
        from_text(MATPOWER, &text).unwrap_or_else(|error| panic!("{error}")).scenario
    };
    let grown = appended("mpc.branch(end+1, [F_BUS T_BUS BR_X]) = [10 4 1]; mpc.branch(:, 13) = 360;");
    assert_eq!(ties(&grown), ["4-2", "10-4"]);
    assert_eq!(ties(&appended("mpc.branch([4 6], :) = [];")), [""; 0]);
    assert!(!sources(&appended("mpc.genfuel = {'ng'; 'solar'};")).iter().any(|(name, ..)| *name == "G3"));
}

/// The pandapower village with one more table.
fn with_table(name: &str, columns: &[&str], row: serde_json::Value, changes: &[(&str, &str)]) -> Scenario {
    let object = serde_json::json!({"columns": columns, "index": [0], "data": [row]}).to_string();
    let table = serde_json::json!({"_class": "DataFrame", "_object": object});
    let entry = format!("\"{name}\": {table}, \"version\"");
    changed(PANDAPOWER, &[changes, &[("\"version\"", &entry)]].concat()).unwrap().scenario
}

#[test]
fn pandapower_shunts_and_tap_controllers_become_equipment() {
    let columns = ["bus", "q_mvar", "vn_kv", "step", "max_step"];
    let village = with_table("shunt", &columns, serde_json::json!([2, -0.4, 20, 1, 2]), &[]);
    assert_eq!(sources(&village)[2], ("shunt0", 0.0, 200.0));
    let fields = r#"{"element_index": {"_class": "int64", "_object": 0}, "element": "trafo", "vm_set_pu": 1.02}"#;
    let controller = serde_json::json!([{"_class": "ContinuousTapControl", "_object": fields}]);
    let taps = [(r#"\"tap_pos\""#, r#"\"tap_min\",\"tap_max\",\"tap_pos\""#), (",0,2,1.5,", ",0,-9,8,2,1.5,")];
    let village = with_table("controller", &["object"], controller, &taps);
    let Line { regulator_pu, regulator_set_pu, .. } = *line(&village, "0-1");
    assert_eq!((village.feeder.substation_pu, regulator_pu, regulator_set_pu), (1.0, 0.12, 1.02));
}

#[test]
fn a_scenario_is_the_same_with_its_lists_in_tables() {
    let folder = tempfile::tempdir().unwrap();
    let awkward =
        [("bus2=b.2", "bus2=\"2-Jan.2\""), ("[b.2", "[2-Jan.2"), ("house", "007"), ("Head", "é"), ("head", "é")];
    for (path, changes) in [(MATPOWER, &[][..]), (PANDAPOWER, &[("Mill", "=Mill, \\\\\\\"old")]), (OPENDSS, &awkward)] {
        let imported = changed(path, changes).unwrap();
        let (yaml, tables) = imported.with_tables("my feeder");
        tables.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
        fs::write(folder.path().join("a.yaml"), yaml).unwrap();
        let loaded = Scenario::load(folder.path().join("a.yaml")).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(Scenario { text: imported.scenario.text.clone(), ..loaded }, imported.scenario);
    }
}

#[test]
fn pandapower_switches_scaling_and_taps_are_applied() {
    let village = scenario(PANDAPOWER);
    assert_eq!(loads(&village), [("2", 300.0, 60.0), ("10", 200.0, 50.0)]);
    assert_eq!(sources(&village), [("substation@0", 4000.0, 1000.0), ("sgen0", 80.0, 0.0)]);
    assert_eq!((village.feeder.buses.len(), ties(&village)), (5, vec!["3-1", "2-1"]));
    assert_eq!((village.feeder.substation_pu, village.feeder.buses[0].xy), (1.03, Some([7.5, 48.25])));
    assert_ohms(line(&village, "0-1"), 0.03 * 20.0 * 1.03 * 1.03, 0.04 * 20.0 * 1.03 * 1.03);
    assert_ohms(line(&village, "1-2"), 0.5, 0.25);
    assert_eq!(line(&village, "1-2").p_max_kw, 3464.102);
    assert!(!line(&village, "3-10").vulnerable);
}

#[test]
fn pandapower_before_version_2_has_other_units_and_signs() {
    let old = [
        ("max_p_mw", "min_p_kw"),
        ("4.0]", "-4000]"),
        ("p_mw", "p_kw"),
        ("q_mvar", "q_kvar"),
        ("[2,0.5,0.1,", "[2,500,100,"),
        ("0.2,0.05", "200,50"),
        ("0.08", "-80"),
        ("sn_mva", "sn_kva"),
        ("[0,1,5,", "[0,1,5000,"),
        ("vk", "vsc"),
        ("tap_neutral", "tp_mid"),
        ("tap_step", "tp_st"),
        ("tap_", "tp_"),
        ("\"version\": \"3.0.0\"", "\"version\": NaN"),
    ];
    assert_eq!(changed(PANDAPOWER, &old).unwrap().scenario, scenario(PANDAPOWER));
}

#[test]
fn opendss_is_reduced_to_one_phase() {
    let village = scenario(OPENDSS);
    assert_eq!(loads(&village), [("a", 400.0, 120.0), ("e", 120.0, 160.0), ("house", 40.0, 30.0)]);
    assert_eq!((sources(&village)[1], ties(&village)), (("diesel", 150.0, 90.0), vec!["e-reg", "c-reg", "e-a"]));
    assert_eq!((village.feeder.base_kv, village.feeder.substation_pu), (10.0, 1.02));
    assert_eq!(village.feeder.buses.iter().filter_map(|bus| bus.xy).collect::<Vec<_>>(), [[0.0, 0.0], [10.0, -2.5]]);
    assert_ohms(line(&village, "grid-head"), 0.01 * 20.0, 0.08 * 20.0);
    assert_ohms(line(&village, "head-reg"), 0.0, 0.003 * 100.0 / 3.0);
    assert_ohms(line(&village, "reg-a"), 0.5 * (0.5 - 0.1), 0.5 * (0.9 - 0.3));
    assert_ohms(line(&village, "a-b"), 3.0 * 2.0, 3.0);
    // The 120 V windings are a little under their base of 208 V between phases.
    let base_ohm = 2000.0 * 3.0 * (0.12_f64 / 0.208).powi(2);
    assert_ohms(line(&village, "b-house"), (0.006 + 0.012 / 2.0) * base_ohm, (0.0136 + 0.0068 / 2.0) * base_ohm);
    assert_eq!(line(&village, "reg-a").hardening_cost, Some(15000.0));
    assert!(["grid-head", "head-reg", "d-e"].iter().all(|name| !line(&village, name).vulnerable));
}

#[test]
fn opendss_geometries_give_kerstings_positive_sequence_impedances() {
    let village = scenario(OPENDSS);
    assert_ohms(line(&village, "a-c"), 0.3061, 0.6270);
    assert_ohms(line(&village, "c-d"), 0.4874, 0.4151);
}

#[test]
fn what_is_left_out_is_listed() {
    let notes = import(Path::new(OPENDSS), Options::default()).unwrap().notes.join("\n");
    for expected in ["disabled: load.gone", "dummy bus: a_open", "damages them: c-d", "the file has 3 switches"] {
        assert!(notes.contains(expected), "{notes}");
    }
}

#[test]
fn what_is_not_understood_is_refused_at_its_place() {
    let faults = [
        (MATPOWER, "define_constants;", "mpc = scale_load(2, mpc);", "village.m:29:7: `scale_load` is not a known"),
        (MATPOWER, "define_constants;", "if big, x = 1; end", "village.m:29:1: this statement is not understood"),
        (MATPOWER, "define_constants;", "mpc.bus(2, 3) = [];", "do not fit"),
        (MATPOWER, "define_constants;", "mpc.bus(1e9, 1) = 1;", "limit"),
        (MATPOWER, "mpc.version", "mpc.genfuel = {'wind'}; mpc.version", "names 1 fuels for 2 generators"),
        (MATPOWER, "define_constants;", "x = mpc.bus(7, 1);", "index 7 is outside 1 to 6"),
        (MATPOWER, "define_constants;", "x = 1:1e12;", "limit"),
        (MATPOWER, "0.5  0.5", "0,5  0,5", "village.m:21:5: this row has 13 values"),
        (MATPOWER, "3   4  0 ", "3   7  0 ", "village.m:22:5: there is no bus 7"),
        (MATPOWER, "10  3  0", "10  1  0", "nothing supplies the feeder"),
        (PANDAPOWER, r#"[],\"data\":[]"#, r#"[0],\"data\":[[1,2,true]]"#, "table `dcline` are not supported"),
        (PANDAPOWER, "p_mw", "p_gw", "`p_mw` must be a number, but is missing"),
        (PANDAPOWER, "[2,0.5,", "[7,0.5,", "load 0: there is no bus 7"),
        (PANDAPOWER, "\"version\":", "version:", "not valid JSON"),
        (OPENDSS, "calcv", "Reduce", "village.dss:39:1: the command `Reduce` is not understood"),
        (OPENDSS, "calcv", "Set year=5", "could change the data"),
        (OPENDSS, "calcv", "New UPFC.a", "class `UPFC` are not supported"),
        (OPENDSS, "calcv", "Load.Fram.kw=1", "the nearest is `farm`"),
        (OPENDSS, "calcv", "Redirect lost.dss", "there is no file `lost.dss`"),
        (OPENDSS, "term=2", "term=3", "from 1 to 2"),
        (OPENDSS, "calcv", "New Fuse.f Line.Trunc action=open", "the nearest is `trunk`"),
        (OPENDSS, "calcv", "New Loadshape.s useactual=y sngfile=s.sng\nLoad.a1.daily=s", "binary file `s.sng`"),
        (OPENDSS, "kvar=30\n", "kvr=30\n", "a load has no property `kvr`"),
        (OPENDSS, "= Big", "= Big phases=1", "the impedance matrix given before it has 3 phases"),
        (OPENDSS, "units=m ", "units=yd ", "`yd` is not one of"),
        (OPENDSS, "bus1=e pf", "pf", "village.dss:31: load.farm: a terminal has no bus"),
        (OPENDSS, "bus2=b.2", "bus2=b\x1b.2", "control character"),
    ];
    for (path, from, to, cause) in faults {
        let message = changed(path, &[(from, to)]).map(|_| to).unwrap_err();
        assert!(message.contains(cause) && !message.contains('\x1b'), "{to}: {message}");
    }
}

#[test]
fn endless_redirects_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let refusal = |name| import(&folder.path().join(name), Options::default()).map(|_| ()).unwrap_err().to_string();
    fs::write(folder.path().join("loop.dss"), "redirect LOOP").unwrap();
    assert!(refusal("loop.dss").contains("deeper than the limit of 32"));
    for level in 0..20 {
        let text = if level < 19 { format!("redirect {}.dss\n", level + 1).repeat(9) } else { String::new() };
        fs::write(folder.path().join(format!("{level}.dss")), text).unwrap();
    }
    assert!(refusal("0.dss").contains("more than the limit of 10000 files"));
}

#[test]
fn damaged_files_are_imported_or_refused_without_a_panic() {
    let codes = text::read(Path::new("tests/fixtures/feeders/opendss/Parts/Codes.dss")).unwrap();
    for path in [MATPOWER, PANDAPOWER, OPENDSS] {
        let text = text::read(Path::new(path)).unwrap().replace("Redirect parts\\CODES.DSS", &codes);
        let switches = [Switches::Both, Switches::File].into_iter().cycle();
        let imported =
            mutations(&text, 2000).zip(switches).filter(|(text, own)| with_switches(path, text, *own).is_ok());
        assert!((1..2000).contains(&imported.count()), "{path}");
    }
}
