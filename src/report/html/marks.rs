//! How a map tells the projects apart.

use std::collections::BTreeSet;

use itertools::{Itertools, izip};
use maud::Markup;

use super::badges;
use super::geometry::{Geometry, LETTER_WIDTH, Pixel};
use crate::report::words;
use crate::scenario::{Plan, Scenario};
use crate::study::projects::{Anchor, Projects};

pub const SHADES: [&str; 3] = ["first", "second", "third"];

/// In pixels.
const NEAR: f64 = 6.0;

pub struct Mark<'a> {
    pub project: &'a Plan,
    /// In a sketch, projects that come near each other have different shades.
    pub shade: usize,
    pub badge: Markup,
}

/// One for each project but the trucks.
pub fn marks<'a>(scenario: &Scenario, geometry: &Geometry, projects: &'a Projects) -> Vec<Mark<'a>> {
    let numbered = projects.anchors(&scenario.feeder);
    let pixel = |&(_, anchor): &(usize, Anchor)| match anchor {
        Anchor::Line(line) => geometry.middle(line),
        Anchor::Bus(bus) => geometry.corner(bus),
    };
    let anchors = numbered.iter().map(pixel).collect_vec();
    let places = badges::place(&anchors, &taken(scenario, geometry, projects), [[0.0; 2], geometry.size]);
    let cells = |project: &Plan| -> BTreeSet<[i32; 2]> {
        let corners = project.hardened.iter().flat_map(|&line| &geometry.wires[line]);
        let around = |[x, y]: [i32; 2]| [[x, y], [x + 1, y], [x, y + 1], [x + 1, y + 1]];
        corners.flat_map(|corner| around(corner.map(|along| (along / NEAR) as i32))).collect()
    };
    let mut shaded: Vec<(BTreeSet<_>, usize)> = Vec::new();
    let mark = |((number, _), anchor, place): ((usize, _), _, _)| {
        let project = &projects.all[number - 1];
        let own = cells(project);
        let near = shaded.iter().filter(|(other, _)| !own.is_disjoint(other)).counts_by(|&(_, shade)| shade);
        let shade = (0..SHADES.len()).min_by_key(|shade| near.get(shade)).filter(|_| geometry.is_sketch).unwrap_or(0);
        shaded.push((own, shade));
        let title = format!("Project {number}: {}", words::project(scenario, project));
        Mark { project, shade, badge: badges::badge(number, project, anchor, place, &title) }
    };
    izip!(numbered, anchors, places).map(mark).collect()
}

/// Where a badge would hide something: the wires that matter, and the buses with their names and trucks.
fn taken(scenario: &Scenario, geometry: &Geometry, projects: &Projects) -> Vec<Pixel> {
    let Scenario { feeder, fleet, .. } = scenario;
    let lines = feeder.lines.indices().filter(|&line| !geometry.is_sketch || projects.of_line(line).is_some());
    let wires = lines.flat_map(|line| geometry.wires[line].iter().copied().tuple_windows());
    let names = geometry.shown_buses(scenario).into_iter().flat_map(|bus| {
        let ([x, y], width) = (geometry.buses[bus], LETTER_WIDTH * feeder.buses[bus].name.chars().count() as f64);
        [([x - 6.0, y], [x + 6.0, y]), ([x + 7.0, y - 16.0], [x + 7.0 + width.min(geometry.name_width), y - 16.0])]
    });
    let parked = projects.all.iter().flat_map(|project| project.trucks.values());
    let trucks = parked
        .map(|&site| geometry.buses[fleet.sites[site].bus])
        .map(|[x, y]| ([x - 30.0, y + 25.0], [x + 30.0, y + 25.0]));
    itertools::chain!(wires, names, trucks).flat_map(|(from, to)| badges::along(from, to)).collect()
}
