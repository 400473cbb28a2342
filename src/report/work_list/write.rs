//! The work list as `report` writes it. Scripts depend on the columns and their order.

use crate::report::csv::{money, table, text};
use crate::report::words::site_name;
use crate::scenario::{BusId, LineId, Plan, Scenario, SiteId, TruckId};
use crate::study::projects::Projects;
use crate::study::stretch::Stretch;

#[rustfmt::skip]
const COLUMNS: [&str; 15] = [
    "action", "id", "from", "to", "length_km", "site", "cost", "stretch", "name", "project", "capital_cost",
    "from_x", "from_y", "to_x", "to_y",
];
/// Those that every release has written.
const FIRST_COLUMNS: usize = 8;

/// Each line to harden, stretch by stretch, then each truck to rent.
pub fn write(scenario: &Scenario, plan: &Plan, projects: &Projects) -> csv::Result<String> {
    let Scenario { feeder, fleet, register, .. } = scenario;
    let stretches = Stretch::group(feeder, &plan.hardened);
    let lines =
        (1..).zip(&stretches).flat_map(|(number, stretch)| stretch.lines.iter().map(move |&line| (number, line)));
    let position = |bus: BusId| [0, 1].map(|axis| Some(feeder.buses[bus].xy?[axis].to_string()));
    let number = |number: Option<usize>| number.map(|number| number.to_string());
    let harden = |(stretch, id): (usize, LineId)| {
        let line = &feeder.lines[id];
        let ([from, to], [[from_x, from_y], [to_x, to_y]]) =
            ([line.from, line.to].map(|bus| text(&feeder.buses[bus].name)), [line.from, line.to].map(position));
        let (km, name) = (line.length_km.map(|km| km.to_string()), register.line_name(id).and_then(text));
        let [cost, capital] =
            [line.hardening_cost, line.hardening_cost.and_then(|cost| register.capital(cost))].map(money);
        let ([stretch, project], id) = ([Some(stretch), projects.of_line(id)].map(number), text(&line.name));
        [text("harden"), id, from, to, km, None, cost, stretch, name, project, capital, from_x, from_y, to_x, to_y]
    };
    let rent = |(&truck, &site): (&TruckId, &SiteId)| {
        let (id, project) = (text(&fleet.trucks[truck].name), number(projects.of_truck(truck)));
        let ([x, y], site) = (position(fleet.sites[site].bus), text(site_name(scenario, site)));
        let cost = money(Some(fleet.rental_cost(truck)));
        [text("rent"), id, None, None, None, site, cost, None, None, project, None, x, y, None, None]
    };
    table(COLUMNS, lines.map(harden).chain(plan.trucks.iter().map(rent)))
}

pub fn is_work_list(bytes: &[u8]) -> bool {
    bytes.starts_with(COLUMNS[..FIRST_COLUMNS].join(",").as_bytes())
}
