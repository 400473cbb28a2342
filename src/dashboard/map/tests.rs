use itertools::Itertools;
use ratatui::layout::Rect;

use super::{Item, Map, labels};
use crate::report::layout::grid::Heading;
use crate::scenario::Scenario;

/// A random tree with a tie for every 25 buses.
fn random_feeder(buses: usize, seed: u64) -> Scenario {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut scenario = Scenario::load("bus14").unwrap();
    let feeder = &mut scenario.feeder;
    let (bus, line) = (feeder.buses.raw[1].clone(), feeder.lines.raw[0].clone());
    feeder.buses = (0..buses).map(|index| crate::scenario::Bus { name: index.to_string(), ..bus.clone() }).collect();
    let mut ends = (1..buses).map(|to| (random.usize(to.saturating_sub(12)..to), to, false)).collect_vec();
    ends.extend((0..buses / 25).map(|_| random.usize(..buses - 13)).map(|from| (from, from + 13, true)));
    let line = |(from, to, tie): (usize, usize, bool)| crate::scenario::Line {
        from: from.into(),
        to: to.into(),
        tie,
        ..line.clone()
    };
    feeder.lines = ends.into_iter().map(line).collect();
    scenario
}

/// Zoomed in just far enough for every line to be a wire.
fn wired(scenario: &Scenario, area: Rect) -> Map {
    let mut map = Map::new(scenario);
    map.prepare(scenario, area);
    while map.is_sketch() {
        map.zoom(1, None);
        map.prepare(scenario, area);
    }
    map
}

#[test]
fn nothing_collides_and_every_line_joins_its_buses() {
    let built_in = ["bus14", "bus33", "bus56", "bus123"].into_iter().map(|name| Scenario::load(name).unwrap());
    for scenario in built_in.chain([random_feeder(40, 1), random_feeder(90, 2), random_feeder(600, 3)]) {
        for area in [Rect::new(0, 0, 78, 12), Rect::new(0, 0, 138, 37)] {
            let map = wired(&scenario, area);
            let diagram = map.diagram().unwrap();
            let names = diagram.names.iter().flatten().flat_map(|(start, name)| start.span(labels::width(name)));
            let marks = diagram.wires.iter().map(|wire| wire.mark);
            let cells = diagram.buses.iter().copied().chain(names).chain(marks).collect_vec();
            assert_eq!(cells.iter().duplicates().next(), None, "{} in {area}", scenario.name);
            assert!(cells.iter().all(|cell| cell.is_within(diagram.canvas.size)));
            for (line, wire) in scenario.feeder.lines.iter().zip(&diagram.wires) {
                let between = wire.cells.iter().map(|&(cell, _)| cell);
                assert!(between.clone().all(|cell| !diagram.buses.raw.contains(&cell)), "{} crosses a bus", line.name);
                let path = itertools::chain!([diagram.buses[line.from]], between, [diagram.buses[line.to]]);
                assert!(path.tuple_windows().all(|(a, b)| (a.x - b.x).abs() + (a.y - b.y).abs() == 1));
            }
        }
    }
}

#[test]
fn bus56_is_drawn_in_full_on_the_smallest_screen() {
    let scenario = Scenario::load("bus56").unwrap();
    let map = wired(&scenario, Rect::new(0, 0, 78, 12));
    assert_eq!(map.extent(), (0, Vec::new()));
    assert!(map.diagram().unwrap().names.iter().all(Option::is_some));
}

#[test]
fn the_selection_is_kept_in_view_across_a_zoomed_map() {
    let scenario = random_feeder(600, 3);
    let mut map = wired(&scenario, Rect::new(0, 0, 78, 12));
    for heading in Heading::ALL.into_iter().flat_map(|heading| [heading; 40]) {
        map.select_towards(heading);
        assert!((map.place_of(map.selected.unwrap()).unwrap() - map.offset).is_within(map.room()));
    }
}

#[test]
fn the_arrow_keys_reach_every_bus_and_line() {
    let scenario = Scenario::load("bus56").unwrap();
    let mut map = wired(&scenario, Rect::new(0, 0, 78, 12));
    let mut reached = vec![Item::Bus(0.into())];
    let mut next = 0;
    while let Some(&from) = reached.get(next) {
        for heading in Heading::ALL {
            map.selected = Some(from);
            map.select_towards(heading);
            reached.extend(map.selected.filter(|item| !reached.contains(item)));
        }
        next += 1;
    }
    assert_eq!(reached.len(), scenario.feeder.buses.len() + scenario.feeder.lines.len());
}

#[test]
fn a_large_feeder_is_drawn_wherever_its_window_goes() {
    let (scenario, area) = (random_feeder(3000, 4), Rect::new(0, 0, 78, 12));
    let mut map = wired(&scenario, area);
    for heading in Heading::ALL.into_iter().flat_map(|heading| [heading; 12]) {
        map.select_towards(heading);
        map.pan_towards(heading);
        map.prepare(&scenario, area);
        let diagram = map.diagram().unwrap();
        let is_seen = |bus: crate::scenario::BusId| (diagram.buses[bus] - map.offset).is_within(map.room());
        let mut lines = scenario.feeder.lines.iter().zip(&diagram.wires);
        assert!(lines.all(|(line, wire)| !is_seen(line.from) || !wire.cells.is_empty()));
        assert!(diagram.wires.iter().any(|wire| wire.cells.is_empty()));
    }
}
