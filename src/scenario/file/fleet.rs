//! The `fleet` section: trucks, sites and roads.

use std::collections::HashMap;

use index_vec::{IndexVec, index_vec};
use itertools::iproduct;

use super::MOST_COUNTED;
use super::fields::{Field, Table};
use super::names::Names;
use crate::scenario::number::Range;
use crate::scenario::{BusId, Fleet, Rent, Site, SiteId, Truck, TruckId, limits};

const KEYS: [&str; 9] = [
    "kwh_per_kg",
    "min_fill",
    "guaranteed_fill",
    "rental_ratio",
    "guarantee_surcharge",
    "travel_hours",
    "roads",
    "sites",
    "trucks",
];

const TRUCK_KEYS: [&str; 11] = [
    "id",
    "tank_kg",
    "reserve_kg",
    "p_max_kw",
    "q_max_kvar",
    "efficiency",
    "travel_kg_per_h",
    "travel_factor",
    "guaranteed",
    "rental_cost",
    "capex",
];

pub fn read(field: Field, bus_names: &Names<BusId>) -> Fleet {
    let fleet = field.table(&KEYS);
    let truck_tables = fleet.tables("trucks", limits::TRUCKS, &TRUCK_KEYS);
    // A setting that no truck uses may be left out.
    let setting = |key, range, is_used: bool| match is_used {
        true => fleet.number(key, range),
        false => fleet.number_or(key, range, 0.0),
    };
    let min_fill = setting("min_fill", Range::Share, !truck_tables.is_empty());
    let trucks = trucks(&truck_tables, min_fill);
    Fleet {
        kwh_per_kg: setting("kwh_per_kg", Range::Positive, !trucks.is_empty()),
        min_fill,
        guaranteed_fill: setting("guaranteed_fill", Range::Share, trucks.iter().any(|truck| truck.guaranteed)),
        rental_ratio: setting(
            "rental_ratio",
            Range::Ratio,
            trucks.iter().any(|t| matches!(t.rent, Rent::FromCapex(_))),
        ),
        guarantee_surcharge: fleet.number_or("guarantee_surcharge", Range::Ratio, 0.0),
        sites: sites(&fleet, bus_names, !trucks.is_empty()),
        trucks,
    }
}

fn trucks(tables: &[Table], min_fill: f64) -> IndexVec<TruckId, Truck> {
    let (mut trucks, mut names) = (IndexVec::new(), Names::new("truck"));
    for table in tables {
        let name = table.require("id").and_then(Field::name);
        let id = trucks.push(truck(table, name.unwrap_or_default(), min_fill));
        if let Some(name) = name {
            names.define(name, id, table, "id");
        }
    }
    trucks
}

fn truck(table: &Table, name: &str, min_fill: f64) -> Truck {
    let tank_kg = table.number("tank_kg", Range::Positive);
    let reserve_kg = table.number_or("reserve_kg", Range::NotNegative, 0.0);
    let least_kg = min_fill * tank_kg;
    // The margin forgives rounding in the product.
    if reserve_kg > least_kg * (1.0 + 1e-12) {
        let cause = format!("the tank may start with {least_kg:.2} kg, less than its reserve of {reserve_kg} kg");
        table.refuse("reserve_kg", cause, "lower `reserve_kg`, or raise the fleet's `min_fill`");
    }
    Truck {
        name: name.to_string(),
        tank_kg,
        reserve_kg: reserve_kg.min(least_kg),
        p_max_kw: table.number("p_max_kw", Range::NotNegative),
        q_max_kvar: table.number("q_max_kvar", Range::NotNegative),
        efficiency: table.number("efficiency", Range::PositiveShare),
        travel_kg_per_h: table.number("travel_kg_per_h", Range::NotNegative),
        travel_factor: table.number_or("travel_factor", Range::Positive, 1.0),
        guaranteed: table.flag("guaranteed").unwrap_or(false),
        rent: rent(table),
    }
}

fn rent(table: &Table) -> Rent {
    const PRICES: [&str; 2] = ["rental_cost", "capex"];
    match PRICES.map(|key| table.optional_number(key, Range::NotNegative)) {
        [Some(cost), None] => return Rent::Fixed(cost),
        [None, Some(capex)] => return Rent::FromCapex(capex),
        [Some(_), Some(_)] => table.refuse("capex", "the truck has both `rental_cost` and `capex`", "keep one of them"),
        [None, None] => table.refuse_missing(&PRICES, "the truck has no price", "add `rental_cost` or `capex`"),
    }
    Rent::Fixed(f64::NAN)
}

fn sites(fleet: &Table, bus_names: &Names<BusId>, has_trucks: bool) -> IndexVec<SiteId, Site> {
    let (mut sites, mut names) = (IndexVec::new(), Names::new("site at bus"));
    let list = fleet.get("sites").map_or(Some(Vec::new()), |sites| sites.list(limits::SITES));
    if has_trucks && list.as_ref().is_some_and(Vec::is_empty) {
        fleet.refuse_missing(&["sites"], "the trucks have no `sites`", "add `sites: [{bus: ..., parking: 1}]`");
    }
    for table in list.into_iter().flatten().map(|item| item.table(&["bus", "parking"])) {
        let parking = table.require("parking").and_then(|parking| parking.count(1, MOST_COUNTED)).unwrap_or(1);
        if let Some(field) = table.require("bus")
            && let Some(bus) = bus_names.find(field)
        {
            let id = sites.push(Site { bus, parking, hours_to: IndexVec::new() });
            names.define(field.text().unwrap_or_default(), id, &table, "bus");
        }
    }
    let roads = roads(fleet, &names, sites.is_empty() && !has_trucks);
    drive_shortest_paths(&mut sites, &roads, fleet.number_or("travel_hours", Range::Positive, 1.0));
    sites
}

/// The hours between each listed pair of sites, the lower id first.
fn roads(fleet: &Table, site_names: &Names<SiteId>, has_no_sites: bool) -> HashMap<(SiteId, SiteId), f64> {
    let mut roads = HashMap::new();
    for road in fleet.tables("roads", limits::SITES * limits::SITES, &["from", "to", "hours"]) {
        let [from, to] = ["from", "to"].map(|end| road.require(end).and_then(|site| site_names.find(site)));
        let hours = road.number("hours", Range::Positive);
        match from.zip(to) {
            None if has_no_sites => fleet.refuse("roads", "there are `roads` but no `sites`", "add the sites"),
            None => {}
            Some((from, to)) if from == to => road.refuse("to", "the road ends where it starts", "correct one end"),
            Some((from, to)) => {
                let earlier = roads.insert((from.min(to), from.max(to)), hours);
                if let Some(earlier) = earlier.filter(|earlier| (earlier - hours).abs() > 0.0) {
                    let cause = format!("this road is already listed, at {earlier} hours");
                    road.refuse("hours", cause, "keep one of them: a road takes as long both ways");
                }
            }
        }
    }
    roads
}

fn drive_shortest_paths(sites: &mut IndexVec<SiteId, Site>, roads: &HashMap<(SiteId, SiteId), f64>, unlisted: f64) {
    let count = sites.len();
    for (id, site) in sites.iter_mut_enumerated() {
        site.hours_to = index_vec![unlisted; count];
        site.hours_to[id] = 0.0;
    }
    for (&(a, b), &hours) in roads {
        sites[a].hours_to[b] = hours;
        sites[b].hours_to[a] = hours;
    }
    for (via, from, to) in iproduct!(0..count, 0..count, 0..count) {
        let detour = sites[from].hours_to[via] + sites[via].hours_to[to];
        sites[from].hours_to[to] = sites[from].hours_to[to].min(detour);
    }
}
