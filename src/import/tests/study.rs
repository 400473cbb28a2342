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
fn sun_and_wind_are_no_sources() {
    let names = ["generator.pv3", "generator.north_wind", "pvsystem.roof", "windgen.hill", "generator.windsor"];
    let scenario = edited(&names.map(|name| format!("new {name} bus1=far")).join(";"), Switches::Both).scenario;
    assert_eq!(sources(&scenario)[1..], [("windsor", 1000.0, 500.0)]);
}
