use std::fs;

use super::*;
use crate::testing::mutate::mutations;

/// Uses every key of format 1. Later releases must read it unchanged.
const EVERY_KEY: &str = include_str!("../../tests/fixtures/format-1.yaml");

fn parse(text: &str) -> Scenario {
    Scenario { text: "".into(), ..Scenario::parse(text, "a.yaml").unwrap_or_else(|error| panic!("{error}")) }
}

fn changed(from: &str, to: &str) -> String {
    assert!(EVERY_KEY.contains(from), "{from}");
    EVERY_KEY.replacen(from, to, 1)
}

fn error(text: &str) -> String {
    Scenario::parse(text, "a.yaml").map(|_| text).unwrap_err().to_string()
}

/// Each fault is what to replace in `text`, with what, and a part of the message.
#[track_caller]
fn assert_each_is_reported_once(text: &str, faults: &[(&str, &str, &str)]) {
    for (from, to, cause) in faults {
        assert!(text.contains(from), "{from}");
        let message = error(&text.replacen(from, to, 1));
        assert!(message.contains(cause) && message.matches("a.yaml:").count() == 1, "{to}: {message}");
    }
}

#[test]
fn built_in_scenarios_load_and_cover_the_folder() {
    for name in BUILT_IN {
        assert_eq!(Scenario::load(name), Scenario::load(format!("scenarios/{name}.yaml")));
        assert!(Scenario::load(name).is_ok(), "{name}");
    }
    assert_eq!(fs::read_dir("scenarios").unwrap().count(), BUILT_IN.len());
    assert!(Scenario::load("bus15").unwrap_err().to_string().contains("built-in scenarios are bus14, "));
}

#[test]
fn format_1_keeps_its_meaning() {
    let scenario = parse(EVERY_KEY);
    let Scenario { feeder, fleet, goal, .. } = &scenario;
    assert_eq!(*goal, Goal { k: 2, target: 0.57, budget: Some(90000.0), measures: Measures::Both });
    assert_eq!(scenario.weighted_demand_kw(), 3.0 * 100.0 * 1.5 + 50.0 * 3.0 + 1200.0 * 1.5);
    let buses: Vec<_> = feeder.buses.iter().map(|bus| (bus.name.as_str(), bus.min_pu)).collect();
    assert_eq!(buses, [("sub", 0.95), ("1.10", 0.95), ("007", 0.9), ("Müller", 0.95)]);
    let lines: Vec<_> = feeder.lines.iter().map(|line| (&*line.name, line.vulnerable, line.hardening_cost)).collect();
    let expected = [
        ("sub-1.10", true, Some(2400.0)),
        ("main", false, Some(700.0)),
        ("007-Müller", true, None),
        ("sub-Müller", false, None),
    ];
    assert_eq!(lines, expected);
    assert_eq!(feeder.sources.iter().map(|source| &*source.name).collect::<Vec<_>>(), ["substation@sub", "G"]);
    assert_eq!(fleet.trucks.indices().map(|truck| fleet.rental_cost(truck)).collect::<Vec<_>>(), [3000.0, 2500.0]);
    assert_eq!(fleet.sites[0].hours_to.raw, [0.0, 0.5, 1.25], "the way through the second site is the shortest");
}

#[test]
fn other_spellings_give_the_same_scenario() {
    let spellings = [
        ("target: 0.57", "target: 57%"),
        ("target: 0.57", "target: '57 %'"),
        ("k: 2", "k: \"2\""),
        ("k: 2", "k: 2.0"),
        ("  k: 2", "\u{a0} k:\u{a0}2"),
        ("p_kw: 1200", "p_kw: 1.2e3"),
        ("p_kw: 1200", "p_kw: 1_200"),
        ("tie: true", "tie: Yes"),
        ("hardenable: false", "hardenable: no"),
        ("measures: both", "measures: Both"),
        ("id: 1.10", "id: &spelled 1.10"),
        ("  k: 2", "  \"k\":\n    2"),
        ("[1, 0.5]", "\n    - 1\n    - 0.5"),
        ("format: 1\n", "x-parts: {1: [true], ~: -a, b: null}\n"),
        ("id: sub", "id: \"s\\x75b\""),
        ("{from: 1.10, to: 007, hours", "{from: 007, to: '1.10', hours"),
        ("format: 1\n", "---\nx-parts: [&a {kwh_per_kg: 1}]\n"),
        ("min: 0.95, max: 1.05", "<<: [{min: 0.95}, {min: 0.5, max: 2}], max: 1.05"),
        ("xy: [1, -2]", "xy: [1, \u{2212}2], weight: "),
    ];
    for (from, to) in spellings {
        assert_eq!(parse(&changed(from, to)), parse(EVERY_KEY), "{to}");
    }
    let anchored = changed("- {id: T1, tank_kg: 80,", "- &T {id: T1, tank_kg: 80,") + "    - {<<: *T, id: T3}\n---\n";
    let trucks = parse(&anchored).fleet.trucks;
    assert_eq!(trucks[2], Truck { name: "T3".into(), ..trucks[0].clone() });
}

#[test]
fn other_encodings_give_the_same_scenario() {
    let windows = EVERY_KEY.replace('\n', "\r\n");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let marked = format!("\u{feff}{windows}");
    let files = [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&windows, u16::to_le_bytes),
        windows.chars().map(|c| u8::try_from(c).unwrap()).collect(),
        EVERY_KEY.replace('\n', "\r").into_bytes(),
    ];
    for bytes in files {
        assert_eq!(parse(&text::decode(&bytes).unwrap()), parse(EVERY_KEY));
    }
    assert_eq!(text::decode(b"PK\x03\x04\0\0zip").unwrap_err(), "this is not a text file: it holds NUL bytes");
    assert_eq!(text::decode(b"a=1\0\0\0\r\nb=2").unwrap(), "a=1\nb=2");
    assert_eq!(text::decode(b"a=1\0\r\nb=2\0").unwrap(), "a=1\nb=2");
    assert!(text::decode(b"a = 1\x002\n").is_err() && text::decode(b"a = 1\n\0\0\0\nb=2").is_err());
    assert_eq!(text::decode(b"caf\xe9 caf\xc3\xa9").unwrap(), "café café");
    let cyrillic = |before: &str| text::decode(&[before.as_bytes(), b"\xd1\xe5\xf2\xfc\n"].concat()).unwrap();
    assert!(error(&changed("name: Every key\n", &cyrillic("name: "))).contains("save the file as UTF-8"));
    assert_eq!(parse(&(cyrillic("# ") + EVERY_KEY)), parse(EVERY_KEY));
}

#[test]
fn an_error_shows_the_place_the_text_and_a_fix() {
    let expected = "a.yaml:6:3: unknown key `tagret` in `study`
  6 |   tagret: 0.57
    |   ^
    = the nearest known key is `target`, among k, target, budget, measures, vulnerability_threshold

a.yaml:12:21: `hours_per_period` must be a number, not `2 h`
  12 |   hours_per_period: 2 h
     |                     ^
     = write it like 12.5, with no unit";
    let text = changed("target", "tagret").replace("hours_per_period: 2", "hours_per_period: 2 h");
    assert_eq!(error(&text), expected);
}

#[test]
fn each_fault_is_reported_once_by_its_cause() {
    let faults = [
        ("format: 1", "format: 2\nnovelty: 1", "reads format 1, not format 2"),
        ("target: 0.57", "target: 57", "for a percentage, write 57%"),
        ("target: 0.57", "target: 0,57", "decimal point"),
        ("p_kw: 1200", "p_kw: 1,200", "a comma cuts `200` off"),
        ("p_kw: 1200", "p_kw: -5", "`p_kw` must be zero or more"),
        ("p_kw: 1200", "p_kw: .nan", "`p_kw` must be a number"),
        ("p_kw: 1200", "p_kw: 1e300", "at most 1e12"),
        ("p_kw: 1200", "p_kw: 1, p_kw: 2", "`p_kw` is given twice"),
        ("p_kw: 1200", "p_kw: [1]", "must be a single value"),
        ("k: 2", "k: 1.5", "a whole number"),
        ("  k: 2\n", "", "`k` is missing from `study`"),
        ("  k: 2", "\tk: 2", "indent with spaces"),
        ("periods: 2", "periods: 100000", "past the limit of 672"),
        ("[1, 0.5]", "[1]", "has 1 values, but `periods` is 2"),
        ("[1, 0.5]", "[1, 0]", "more than zero"),
        ("substation: 1.02", "substation: 1.06", "set point, 1.06, is outside"),
        ("{min: 0.9}", "{min: 1.2}", "is above the greatest"),
        ("{id: sub,", "{id: sub}\n    - {id: sub,", "already a bus `sub`"),
        ("to: 1.10, r_ohm", "to: 1.1, r_ohm", "there is no bus `1.1`"),
        ("to: 1.10, r_ohm", "to: sub, r_ohm", "joins bus `sub` to itself"),
        ("from: sub, to: Müller", "from: 1.10, to: sub", "already a line between"),
        ("length_km: 0.2, ", "", "has no hardening cost"),
        ("tie: true", "tie: maybe, hardenable: no", "write true or false"),
        ("id: G,", "id: substation@sub,", "already a source"),
        ("id: G,", "id: \"G\\e[2J\",", "holds a control character"),
        ("id: G,", "id: G\x1b[2J,", "remove the character"),
        ("q_min_kvar: -300", "q_min_kvar: 300", "zero or less"),
        ("reserve_kg: 1", "reserve_kg: 57", "less than its reserve"),
        ("efficiency: 0.5", "efficiency: 0", "above 0 and at most 1"),
        ("rental_cost: 3000", "rental_cost: 1, capex: 1", "both `rental_cost` and `capex`"),
        ("  rental_ratio: 0.02\n", "", "`rental_ratio` is missing"),
        ("to: 007, hours", "to: sub, hours", "no site at bus `sub`"),
        ("from: 007, to: Müller, hours", "from: 007, to: 1.10, hours", "already listed, at 0.5 hours"),
        ("fleet:", "---\nfleet:", "a second document"),
    ];
    for (from, to, cause) in faults {
        let message = error(&changed(from, to));
        assert!(message.contains(cause) && message.matches("a.yaml:").count() == 1, "{to}: {message}");
        assert!(!message.contains('\x1b'), "{message:?}");
    }
}

#[test]
fn files_past_a_limit_are_refused() {
    let aliases: String = (1..12).map(|n| format!("a{n}: &a{n} [{}]\n", format!("*a{}, ", n - 1).repeat(9))).collect();
    let long_scalar = format!("a: &a {}\nb: [{}]", "x".repeat(1 << 20), "*a, ".repeat(200));
    let trucks = changed("  trucks:\n", &format!("  trucks:\n{}", "    - {}\n".repeat(limits::TRUCKS)));
    let deep = [100, 1_000_000].map(|depth| format!("a: {}{}", "[".repeat(depth), "]".repeat(depth)));
    for text in [&format!("a0: &a0 x\n{aliases}"), &long_scalar, &trucks, &deep[0], &deep[1], "a: &a [*a]"] {
        assert!(error(text).contains("limit"), "{}", error(text));
    }
    for separator in ["1,", "?,", "[],", "\n- 1"] {
        // The fault at the head shows that the file is refused before it is parsed.
        let message = error(&format!("]{}", separator.repeat(2 * limits::VALUES)));
        assert!(message.contains("more than the limit of 3000000 values"), "{message}");
    }
    assert!(
        error(&changed("  buses:\n", &format!("  buses:\n{}", "    - {p_kw: 1}\n".repeat(50))))
            .ends_with("and 30 more")
    );
}

#[test]
fn damaged_files_are_read_or_refused_without_a_panic() {
    let read = mutations(EVERY_KEY, 3000).filter_map(|text| Scenario::parse(&text, "a.yaml").ok());
    let valid = read.inspect(|scenario| {
        assert!(scenario.weighted_demand_kw() > 0.0 && scenario.weighted_demand_kw().is_finite());
        assert!(scenario.feeder.buses.iter().all(|bus| bus.profile.len() == scenario.horizon.periods));
        let numbers = format!("{:?} {:?} {:?}", scenario.goal, scenario.fleet, scenario.feeder);
        assert!(!numbers.contains(": NaN") && !numbers.contains("(NaN"), "{}", scenario.text);
    });
    assert!((1..3000).contains(&valid.count()));
}

#[test]
fn names_are_found_as_typed() {
    let scenario = parse(EVERY_KEY);
    for name in ["main", "1.10-007", " 007-1.10"] {
        assert_eq!(scenario.line_named(name), Ok(LineId::new(1)));
    }
    assert_eq!((scenario.truck_named("T2"), scenario.site_named("007")), (Ok(TruckId::new(1)), Ok(SiteId::new(1))));
    let message = scenario.truck_named("t2").unwrap_err().to_string();
    assert_eq!(message, "there is no truck `t2`; the nearest is `T2`, among T1, T2");
    let parallel = parse(&changed("from: sub, to: Müller", "id: twin, from: 007, to: 1.10"));
    assert!(parallel.line_named("007-1.10").unwrap_err().to_string().contains("any of the lines `main`, `twin`"));
}

#[test]
fn overrides_are_checked() {
    let scenario = parse(EVERY_KEY);
    let options = StudyOptions { k: Some(0), rental_ratio: Some(0.04), ..StudyOptions::default() };
    let overridden = scenario.with_options(&options).unwrap();
    assert_eq!((overridden.goal.k, overridden.fleet.rental_cost(TruckId::new(1))), (0, 5000.0));
    assert!(scenario.with_options(&StudyOptions { budget: Some(f64::NAN), ..options }).is_err());
    assert!(scenario.with_options(&StudyOptions { target: Some(1.5), ..options }).is_err());
}

const EQUIPMENT: &str = include_str!("../../tests/fixtures/equipment.yaml");

#[test]
fn equipment_is_read() {
    let Scenario { feeder, fleet, .. } = parse(EQUIPMENT);
    let switches: Vec<_> = feeder.lines.iter().map(|line| (line.switch_at_from, line.switch_at_to)).collect();
    assert_eq!(switches, [(true, false), (false, false), (false, true), (false, false), (true, true)]);
    let regulators = feeder.lines.iter().filter(|line| line.has_regulator());
    let regulators: Vec<_> = regulators.map(|line| (line.regulator_pu, line.regulator_set_pu)).collect();
    assert_eq!(regulators, [(0.1, 1.02), (0.05, 1.0)]);
    let Source { kind, p_max_kw, q_min_kvar, q_max_kvar, .. } = feeder.sources[1];
    assert_eq!((kind, p_max_kw, q_min_kvar, q_max_kvar), (SourceKind::Capacitor, 0.0, 0.0, 150.0));
    let (diesel, hydrogen) = (TruckId::new(0), TruckId::new(1));
    assert_eq!(fleet.energy_left_kwh(diesel, fleet.usable_kg(diesel, 1.0)), Some(400.0));
    assert_eq!(fleet.even_fills([diesel, hydrogen]), [(diesel, 1.0), (hydrogen, 0.7)].into());
}

#[test]
fn a_fleet_with_no_hydrogen_truck_needs_no_hydrogen_keys() {
    let lines = EQUIPMENT.lines().filter(|line| !["kg", "min_fill"].iter().any(|key| line.contains(key)));
    let (fleet, diesel) = (parse(&lines.collect::<Vec<_>>().join("\n")).fleet, TruckId::new(0));
    assert!((fleet.usable_kg(diesel, 1.0) * fleet.output_kwh_per_kg(diesel) - 400.0).abs() < 1e-9);
}

#[test]
fn damage_darkens_the_zone_at_each_end_without_a_switch() {
    let scenario = parse(EQUIPMENT);
    let (feeder, zones) = (&scenario.feeder, Zones::of(&scenario.feeder));
    assert_eq!(zones.zone_of.iter().map(|zone| zone.index()).collect::<Vec<_>>(), [0, 1, 1, 2, 2]);
    for (line, expected) in [("sub-a", "ab"), ("a-b", "ab"), ("b-c", "ab"), ("c-d", "cd"), ("d-sub", "")] {
        let is_dark = zones.dark_buses(feeder, [scenario.line_named(line).unwrap()]);
        let dark = feeder.buses.iter().zip(is_dark).filter(|(_, is_dark)| *is_dark);
        assert_eq!(dark.map(|(bus, _)| bus.name.as_str()).collect::<String>(), expected, "{line}");
    }
}

#[test]
fn each_fault_of_equipment_is_reported_once() {
    let substations = "substations: [{bus: c, p_max_kw: 1, q_max_kvar: 1}, {bus: d,";
    let faults = [
        ("switches: to", "switches: left", "write both, from, to or none"),
        ("tie: true", "tie: true, switches: none", "this tie has no switch"),
        (
            "to: sub, r_ohm: 1, x_ohm: 1, tie: true",
            "to: c, id: twin, r_ohm: 1, x_ohm: 1, hardenable: no",
            "closes a loop",
        ),
        ("substations: [{bus: sub,", substations, "between the substations at `c` and `d`"),
        ("id: d,", "id: d, voltage_pu: {min: 0.9, max: 0.94},", "bus `c`, at 0.95 pu or more, and bus `d`, at 0.94"),
        ("substations: [{bus: sub,", "substations: [{bus: b,", "bus `b`, at 1.02 pu or more, and bus `a`, at 1.01"),
        ("regulator_pu: 0.1", "regulator_pu: 10", "for a percentage, write 10%"),
        ("regulator_pu: 5%, ", "", "but no `regulator_pu`"),
        ("q_kvar: 150", "q_kvar: -150", "zero or more"),
        ("energy_kwh: 400", "energy_kwh: 400, efficiency: 0.3", "both `energy_kwh` and `efficiency`"),
        ("energy_kwh: 400", "energy_kwh: 400, guaranteed: yes", "no part of the guarantee"),
        ("energy_kwh: 400, ", "", "neither `tank_kg` nor `energy_kwh`"),
        ("energy_kwh: 400", "energy_kw: 400", "the nearest known key is `energy_kwh`"),
    ];
    assert_each_is_reported_once(EQUIPMENT, &faults);
}

#[test]
fn default_line_ids_are_distinct() {
    let ids = |text: &str| parse(text).feeder.lines.into_iter().map(|line| line.name).collect::<Vec<_>>();
    let text = include_str!("../../tests/fixtures/hyphens-in-ids.yaml");
    assert_eq!(ids(text), ["a-a-b", "a-b-c", "a-b-c.2"]);
    assert_eq!(ids(&text.replace("to: a-b,", "to: a-b, id: a-b-c.2,")), ["a-b-c.2", "a-b-c", "a-b-c.3"]);
    assert_eq!(ids(&text.replace("to: b-c,", "to: b-c, id: a-b-c,")), ["a-a-b", "a-b-c.2", "a-b-c"]);
}

/// The equipment's feeder in a wind at which one span in two falls.
fn in_a_gale(from: &str, to: &str) -> String {
    let curves = "[{id: wood, median_m_s: 40, dispersion: 0.2, span_km: 0.1}, {id: steel, median_m_s: 80, dispersion: 0.1, span_km: 1}]";
    let text = format!("{EQUIPMENT}hazard: {{wind_m_s: 40, curves: {curves}}}\n");
    assert!(text.contains(from), "{from}");
    text.replacen(from, to, 1)
}

#[test]
fn a_hazard_gives_exposed_lines_their_probabilities() {
    let chances = |text: &str| parse(text).feeder.lines.iter().map(|line| line.failure_probability).collect::<Vec<_>>();
    let is_near = |found: Option<f64>, expected: f64| (found.unwrap() / expected - 1.0).abs() < 1e-9;
    let usual = chances(&in_a_gale("", ""));
    assert!(
        [1023.0 / 1024.0, 0.5, 0.75, 15.0 / 16.0]
            .iter()
            .zip(&usual)
            .all(|(&expected, &found)| is_near(found, expected))
    );
    assert_eq!(usual[4], None, "a tie");
    // The tails of the normal distribution are from Python's `math.erfc`.
    let cases = [
        ("0.1, wind_m_s: 50", 0.8677285162799573),
        ("1, fragility: steel", 2.082422348700262e-12),
        ("0.1, failure_probability: 0.2", 0.2),
    ];
    for (keys, expected) in cases {
        assert!(is_near(chances(&in_a_gale("length_km: 0.1", &format!("length_km: {keys}")))[1], expected), "{keys}");
    }
    assert_eq!(chances(&in_a_gale("length_km: 0.1", "vulnerable: no"))[1], None);
    let feeder = parse(&in_a_gale("target: 0.5", "target: 0.5, vulnerability_threshold: 0.8")).feeder;
    assert_eq!(feeder.vulnerable_lines().map(|line| line.index()).collect::<Vec<_>>(), [0, 3]);
}

#[test]
fn each_fault_of_a_hazard_is_reported_once() {
    let faults = [
        (in_a_gale("length_km: 0.1", "hardening_cost: 1"), "a line with no length"),
        (in_a_gale("length_km: 0.1", "length_km: 1, fragility: steal"), "the nearest is `steel`"),
        (in_a_gale("dispersion: 0.2", "dispersion: 0"), "more than zero"),
        (in_a_gale("id: steel", "id: wood"), "already a curve `wood`"),
        (format!("{EQUIPMENT}hazard: {{wind_m_s: 40, curves: []}}"), "has no curve"),
        (EQUIPMENT.replace("length_km: 0.1", "length_km: 1, wind_m_s: 9"), "no `hazard`"),
    ];
    for (text, cause) in faults {
        let message = error(&text);
        assert!(message.contains(cause) && message.matches("a.yaml:").count() == 1, "{message}");
    }
}

#[test]
fn every_vulnerable_line_of_a_built_in_scenario_has_a_probability() {
    for (name, vulnerable) in
        [("bus14", 13), ("bus18-zones", 16), ("bus33", 29), ("bus56", 30), ("bus56-exposed", 55), ("bus123", 54)]
    {
        let lines = Scenario::load(name).unwrap().feeder.lines;
        let chances = lines.iter().filter(|line| line.vulnerable).map(|line| line.failure_probability.unwrap());
        assert_eq!(chances.count(), vulnerable, "{name}");
    }
}

/// The bounds take these for granted, as `docs/proofs.md` lists.
#[test]
fn validation_guarantees_the_premises_of_the_bounds() {
    const SOUND: &str = "\
study: {k: 1, target: 0.5}
horizon: {periods: 2, load_profile: [1, 2]}
network:
  base_kv: 10
  voltage_pu: {min: 0.9, max: 1.1}
  substations: [{bus: s, p_max_kw: 50, q_max_kvar: 60, q_min_kvar: 0}]
  buses: [{id: s}, {id: a, p_kw: 10, weight: 2, voltage_pu: {max: 1.05}}]
  lines: [{from: s, to: a, r_ohm: 3, x_ohm: 4, p_max_kw: 70, hardening_cost: 5, switches: none, regulator_pu: 0.1}]
fleet:
  kwh_per_kg: 39
  min_fill: 0.5
  travel_hours: 1
  sites: [{bus: a, parking: 1}]
  trucks: [{id: T, tank_kg: 9, reserve_kg: 4, p_max_kw: 8, q_max_kvar: 7, efficiency: 0.5, travel_kg_per_h: 2, rental_cost: 6}]
";
    parse(SOUND);
    let negative = ["r_ohm", "x_ohm", "p_kw", "weight", "p_max_kw", "q_max_kvar", "regulator_pu", "travel_kg_per_h"];
    let negative = negative
        .into_iter()
        .chain(["hardening_cost", "rental_cost"])
        .map(|key| (format!("{key}: "), format!("{key}: -")));
    let others = [
        ("[1, 2]", "[0, 2]"),
        ("q_min_kvar: 0", "q_min_kvar: 1"),
        ("p_max_kw: 70", "p_max_kw: -70"),
        ("weight: 2", "weight: 0"),
        ("max: 1.1", "max: 0.99"),
        ("max: 1.05", "max: 0.99"),
        ("reserve_kg: 4", "reserve_kg: 5"),
        ("travel_hours: 1", "travel_hours: 0"),
        ("switches: none", "switches: none, tie: true"),
        ("lines: [", "lines: [{id: twin, from: s, to: a, r_ohm: 1, x_ohm: 1, hardening_cost: 1, switches: none}, "),
        ("substations: [", "substations: [{bus: a, p_max_kw: 1, q_max_kvar: 1}, "),
    ];
    for (sound, broken) in negative.chain(others.map(|(sound, broken)| (sound.into(), broken.into()))) {
        assert!(
            SOUND.contains(&sound) && Scenario::parse(&SOUND.replacen(&sound, &broken, 1), "a.yaml").is_err(),
            "{broken}"
        );
    }
}

#[test]
fn each_fault_of_an_offer_is_reported_once() {
    let town = fs::read_to_string("scenarios/bus16-purchases.yaml").unwrap();
    let faults = [
        ("tie: true, build_cost: 16500", "build_cost: 16500, switches: both", "only a tie can be built"),
        ("build_cost: 16500", "build_cost: 16500, switches: to", "needs a switch at both ends"),
        ("build_cost: 11000", "build_cost: -1", "zero or more"),
        ("length_km: 0.6}", "length_km: 0.6, switch_cost: cheap}", "switch_cost"),
        ("{bus: 1, p_max_kw", "{bus: 1, build_cost: 1, p_max_kw", "unknown key `build_cost`"),
        ("target: 0.7", "target: 0.7, measures: ties+fuses", "generators"),
    ];
    assert_each_is_reported_once(&town, &faults);
}

#[test]
fn a_line_may_price_its_own_switches_or_offer_none() {
    let town = fs::read_to_string("scenarios/bus16-purchases.yaml").unwrap();
    let text = town.replace("km: 0.6}", "km: 0.6, switch_cost: 50}").replace("km: 1.5}", "km: 1.5, switch_cost: none}");
    let scenario = parse(&text);
    let prices = |name| Vec::from_iter(scenario.for_sale_on(scenario.line_named(name).unwrap()).map(|offer| offer.1));
    let expected = [vec![6000.0], vec![50.0; 2], vec![6000.0; 2], vec![], vec![16_500.0]];
    assert_eq!(["1-2", "2-3", "3-4", "5-6", "T1"].map(prices), expected);
}
