//! The work list as `report` writes it. Scripts depend on the columns and their order.

use crate::report::csv::{money, table, text};
use crate::report::words::site_name;
use crate::scenario::{BusId, LineId, Plan, Purchase, Scenario, SiteId, TruckId};
use crate::study::projects::Projects;
use crate::study::stretch::Stretch;

#[rustfmt::skip]
const COLUMNS: [&str; 15] = [
    "action", "id", "from", "to", "length_km", "site", "cost", "stretch", "name", "project", "capital_cost",
    "from_x", "from_y", "to_x", "to_y",
];
/// Those that every release has written.
const FIRST_COLUMNS: usize = 8;

/// Each line to harden, stretch by stretch, then each purchase, and each truck to rent. A switch or a generator has its bus
/// as its `site`.
pub fn write(scenario: &Scenario, plan: &Plan, projects: &Projects) -> csv::Result<String> {
    let Scenario { feeder, fleet, register, .. } = scenario;
    let stretches = Stretch::group(feeder, &plan.hardened);
    let lines =
        (1..).zip(&stretches).flat_map(|(number, stretch)| stretch.lines.iter().map(move |&line| (number, line)));
    let position = |bus: BusId| [0, 1].map(|axis| Some(feeder.buses[bus].xy?[axis].to_string()));
    let number = |number: Option<usize>| number.map(|number| number.to_string());
    // Its ends, length, name and coordinates.
    let of_line = |id: Option<LineId>| {
        let ends = id.map(|id| [feeder.lines[id].from, feeder.lines[id].to]);
        let [from, to] = [0, 1].map(|end| text(&feeder.buses[ends?[end]].name));
        let km = id.and_then(|id| Some(feeder.lines[id].length_km?.to_string()));
        (
            [from, to, km, id.and_then(|id| text(register.line_name(id)?))],
            ends.map(|ends| ends.map(position)).unwrap_or_default(),
        )
    };
    let costs = |cost: Option<f64>| [cost, cost.and_then(|cost| register.capital(cost))].map(money);
    let harden = |(stretch, id): (usize, LineId)| {
        let (([from, to, km, name], [[from_x, from_y], [to_x, to_y]]), line) = (of_line(Some(id)), &feeder.lines[id]);
        let [cost, capital] = costs(line.hardening_cost);
        let ([stretch, project], id) = ([Some(stretch), projects.of_line(id)].map(number), text(&line.name));
        [text("harden"), id, from, to, km, None, cost, stretch, name, project, capital, from_x, from_y, to_x, to_y]
    };
    let buy = |&purchase: &Purchase| {
        let ([from, to, km, name], ends) = of_line(purchase.line());
        let (action, id, bus) = match purchase {
            Purchase::Switch(line, bus) => ("switch", &feeder.lines[line].name, Some(bus)),
            Purchase::Tie(line) => ("build", &feeder.lines[line].name, None),
            Purchase::Generator(source) => ("build", &feeder.sources[source].name, Some(feeder.sources[source].bus)),
        };
        let [[from_x, from_y], [to_x, to_y]] = bus.map_or(ends, |bus| [position(bus), Default::default()]);
        let (km, site) = (km.filter(|_| bus.is_none()), bus.and_then(|bus| text(&feeder.buses[bus].name)));
        let ([cost, capital], project) =
            (costs(scenario.catalogue.prices.get(&purchase).copied()), number(projects.of_purchase(purchase)));
        [text(action), text(id), from, to, km, site, cost, None, name, project, capital, from_x, from_y, to_x, to_y]
    };
    let rent = |(&truck, &site): (&TruckId, &SiteId)| {
        let (id, project) = (text(&fleet.trucks[truck].name), number(projects.of_truck(truck)));
        let ([x, y], site) = (position(fleet.sites[site].bus), text(site_name(scenario, site)));
        let cost = money(Some(fleet.rental_cost(truck)));
        [text("rent"), id, None, None, None, site, cost, None, None, project, None, x, y, None, None]
    };
    table(COLUMNS, lines.map(harden).chain(plan.bought.iter().map(buy)).chain(plan.trucks.iter().map(rent)))
}

pub fn is_work_list(bytes: &[u8]) -> bool {
    bytes.starts_with(COLUMNS[..FIRST_COLUMNS].join(",").as_bytes())
}
