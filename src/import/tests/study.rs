//! The starting study that an import assumes.

use super::opendss::edited;
use super::*;

fn switches(scenario: &Scenario) -> Vec<(&str, bool, bool)> {
    let switched = scenario.feeder.lines.iter().filter(|line| line.has_switch());
    switched.map(|line| (line.name.as_str(), line.switch_at_from, line.switch_at_to)).collect()
}

#[test]
fn switches_stand_where_the_file_has_them_and_where_they_are_usual() {
    let more = "new fuse.f line.b 2; new line.c far end; new line.lateral bus1=spur.2 bus2=end.2 phases=1; \
                new line.s end gate switch=y; new transformer.t buses=[gate low] kvs=[12.47 0.48]";
    let Imported { scenario, notes, .. } = edited(more, Switches::File);
    let expected = [
        ("src-mid", true, false),
        ("mid-far", false, true),
        ("spur-end", false, true),
        ("end-gate", true, true),
        ("gate-low", true, false),
    ];
    assert_eq!(switches(&scenario), expected);
    assert!(notes.iter().any(|note| note.contains("has 2 switches") && note.contains("assumed 3 more")), "{notes:?}");
    let village = with_switches(PANDAPOWER, &text::read(Path::new(PANDAPOWER)).unwrap(), Switches::File).unwrap();
    assert!(switches(&village.scenario).contains(&("2-3", true, false)));
}

#[test]
fn a_loop_with_no_switch_is_given_one() {
    let scenario = edited("new line.c far end; new line.d end mid", Switches::File).scenario;
    assert_eq!(switches(&scenario), [("src-mid", true, false), ("end-mid", true, false)]);
}

#[test]
fn a_lump_load_is_not_scored_and_does_not_size_the_trucks() {
    let [alone, lump, small] =
        [0, 9000, 50].map(|kw| edited(&format!("new load.l bus1=src kw={kw}"), Switches::Both).scenario);
    assert_eq!([&lump, &small].map(|scenario| scenario.feeder.buses[0].weight), [0.0, 1.0]);
    assert_eq!(lump.fleet, alone.fleet);
}

#[test]
fn a_lump_load_may_hang_on_a_short_line_of_its_own() {
    let lump = "new line.s src rest linecode=oh length=10 units=ft; new load.l bus1=rest kw=9000";
    for (more, weight) in [("", 0.0), ("; line.a.bus1=rest", 1.0)] {
        let buses = edited(&format!("{lump}{more}"), Switches::File).scenario.feeder.buses;
        assert_eq!(buses.iter().find(|bus| bus.name == "rest").unwrap().weight, weight, "{more}");
    }
}

#[test]
fn a_voltage_that_rises_beyond_a_regulator_does_not_lower_the_target() {
    let more = "new transformer.r buses=[mid out]; line.b.bus1=out; new regcontrol.r transformer=r winding=2; load.far.kvar=-900";
    assert_eq!(edited(more, Switches::File).scenario.goal.target, 0.8);
}

#[test]
fn limits_that_the_load_breaks_are_raised() {
    let scenario = edited("line.a.normamps=10; line.b.normamps=100", Switches::Both).scenario;
    assert_eq!(["src-mid", "mid-far"].map(|name| line(&scenario, name).p_max_kw.round()), [880.0, 2160.0]);
    let village = changed(MATPOWER, &[("10 0 0 2 -1 1.02 100 1 3 0", "10 0 0 2 -1 1.02 100 1 0.1 0")]).unwrap();
    assert_eq!(sources(&village.scenario)[0], ("substation@10", 770.0, 2000.0));
}

#[test]
fn sites_are_on_the_three_phase_primary() {
    let more = "new line.l far.1 spur.1 phases=1; new load.spur bus1=spur.1 kw=900; \
                new transformer.t buses=[mid low] kvs=[12.47 0.48]; new load.low bus1=low kw=500";
    let Scenario { feeder, fleet, .. } = edited(more, Switches::Both).scenario;
    assert_eq!(fleet.sites.iter().map(|site| &*feeder.buses[site.bus].name).collect::<Vec<_>>(), ["mid", "far"]);
}

#[test]
fn sun_wind_and_batteries_are_no_sources() {
    let names = [
        "generator.pv3",
        "generator.north_wind",
        "pvsystem.roof",
        "windgen.hill",
        "generator.battery2",
        "generator.windsor",
    ];
    let scenario = edited(&names.map(|name| format!("new {name} bus1=far")).join(";"), Switches::Both).scenario;
    assert_eq!(sources(&scenario)[1..], [("windsor", 1000.0, 500.0)]);
}

#[test]
fn the_files_switches_are_the_default_where_it_has_any_and_that_note_comes_first() {
    for (path, has_zones) in [(MATPOWER, false), (PANDAPOWER, true), (OPENDSS, true)] {
        let Imported { scenario, notes, .. } = import(Path::new(path), Options::default()).unwrap();
        assert_eq!(scenario.feeder.lines.iter().any(|line| line.unswitched_ends().count() > 0), has_zones, "{path}");
        assert!(notes[0].starts_with("the file has"), "{notes:?}");
        assert_eq!(notes.iter().any(|note| note.starts_with("estimated lengths")), path == MATPOWER, "{notes:?}");
    }
}

#[test]
fn the_wind_damages_about_k_lines_and_a_diesel_truck_is_for_rent() {
    let more = (0..40).map(|line| format!("new line.s{line} far s{line} length=0.3 units=km;")).collect::<String>();
    let Scenario { feeder, fleet, goal, .. } = edited(&more, Switches::File).scenario;
    let mean: f64 = feeder.lines.iter().filter_map(|line| line.failure_probability).sum();
    assert!((mean / goal.k as f64 - 1.0).abs() < 0.05, "{mean}");
    assert!(fleet.trucks.iter().any(|truck| truck.fuel.as_deref() == Some("diesel") && truck.energy_kwh.is_some()));
}

#[test]
fn lines_keep_their_names_and_loads_their_customers() {
    let more = "new line.Mill_Rd far end; new load.a bus1=end numcust=7; new load.b bus1=far; new transformer.b buses=[end low]";
    let scenario = edited(more, Switches::File).scenario;
    assert_eq!(["Mill_Rd", "mill_rd"].map(|name| &*line(&scenario, name).name), ["far-end"; 2]);
    assert!(scenario.line_named("b").unwrap_err().to_string().contains("any of the lines `mid-far`, `end-low`"));
    let customers: Vec<_> = scenario.register.accounts.iter().map(|account| account.customers).collect();
    assert_eq!(customers, [None, None, Some(2.0), Some(7.0), None]);
}

#[test]
fn coordinates_are_degrees_if_they_match_the_lengths() {
    // At 60° north, 2 km is 0.018° of latitude and twice that of longitude.
    let cases = [
        ("100 60|100.036 60|100.036 60.018", true),
        ("60 100|60 100.036|60.018 100.036", true),
        ("1 1|2 1|2 2", false),
    ];
    for (positions, are_degrees) in cases {
        let placed =
            ["src", "mid", "far"].iter().zip(positions.split('|')).map(|(bus, xy)| format!("setbusxy {bus} {xy};"));
        let scenario = edited(&placed.collect::<String>(), Switches::File).scenario;
        assert_eq!(scenario.register.crs.as_deref(), are_degrees.then_some("EPSG:4326"), "{positions}");
        assert_eq!(scenario.feeder.buses[0].xy == Some([100.0, 60.0]), are_degrees);
    }
}

/// From the substation, 1 km east for each of `spans`, then 0.1 km north, and back west.
fn hairpin(spans: usize, phases_on_the_way_back: usize) -> Imported {
    let mut text = "new circuit.c bus1=b0 basekv=12.47\n".to_owned();
    for bus in 1..=2 * spans + 1 {
        let (km, phases) =
            (if bus == spans + 1 { 0.1 } else { 1.0 }, if bus > spans { phases_on_the_way_back } else { 3 });
        text += &format!("new line.l{bus} b{} b{bus} length={km} units=km phases={phases}\n", bus - 1);
        text += &format!("new load.d{bus} bus1=b{bus} kw=10 phases={phases}\n");
    }
    let place = |bus: usize| if bus <= spans { (1000 * bus, 0) } else { (1000 * (2 * spans + 1 - bus), 100) };
    text.extend((0..=2 * spans + 1).map(|bus| format!("setbusxy b{bus} {} {}\n", place(bus).0, place(bus).1)));
    with_switches("hairpin.dss", &text, Switches::File).unwrap()
}

#[test]
fn ties_are_proposed_in_comments_between_near_points_that_the_feeder_parts() {
    let proposed = |imported: &Imported| imported.scenario.text.matches("# - {id: new-tie-").count();
    let imported = hairpin(4, 3);
    assert!(imported.scenario.offers().all(|offer| offer.is_switch()));
    assert!(imported.scenario.catalogue.prices.values().all(|&price| price == 6000.0));
    assert!(imported.scenario.text.lines().any(|line| line.contains("cost_per_switch") && line.contains("# assumed")));
    let confirmed = Scenario::parse(&imported.scenario.text.replace("# - {id: new", "- {id: new"), "a.yaml").unwrap();
    let first = confirmed.line_named("new-tie-1").unwrap();
    // 0.1 km at 30,000, and two switches.
    assert_eq!(confirmed.for_sale_on(first).map(|offer| offer.1).sum::<f64>(), 15_000.0);
    assert!(["b0-b9", "b1-b8"].iter().any(|ends| confirmed.line_named(ends).is_ok_and(|line| line == first)));
    assert_eq!([hairpin(60, 3), hairpin(4, 1)].each_ref().map(proposed), [10, 0]);
    assert!(!hairpin(4, 1).scenario.text.contains("Ties that could be built"));
}

#[test]
fn a_line_that_is_drawn_too_short_is_no_detour() {
    let mut text = "new circuit.c bus1=b0 basekv=12.47\nnew load.d bus1=b9 kw=10\n".to_owned();
    text.extend(
        (1..=9).map(|bus| {
            format!("new line.l{bus} b{} b{bus} length={} units=km\n", bus - 1, if bus == 5 { 20 } else { 1 })
        }),
    );
    text.extend((0..=9).map(|bus| format!("setbusxy b{bus} {} 0\n", 1000 * bus)));
    assert!(!with_switches("row.dss", &text, Switches::File).unwrap().scenario.text.contains("new-tie"));
}
