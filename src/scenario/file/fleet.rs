//! The `fleet` section: trucks, sites and roads.

use std::collections::HashMap;

use index_vec::{IndexVec, index_vec};
use itertools::iproduct;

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

const TRUCK_KEYS: [&str; 13] = [
    "id",
    "fuel",
    "energy_kwh",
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

/// The keys that `energy_kwh` stands in place of.
const HYDROGEN_KEYS: [&str; 4] = ["tank_kg", "reserve_kg", "efficiency", "travel_kg_per_h"];

/// Hydrogen's lower heating value. In a fleet that has no use for one, it only scales the equivalent tanks.
const USUAL_KWH_PER_KG: f64 = 33.3;

pub fn read(field: Field, bus_names: &Names<BusId>) -> Fleet {
    let fleet = field.table(&KEYS);
    let truck_tables = fleet.tables("trucks", limits::TRUCKS, &TRUCK_KEYS);
    // A setting that no truck uses may be left out.
    let setting = |key, range, is_used: bool| match is_used {
        true => fleet.number(key, range),
        false => fleet.number_or(key, range, 0.0),
    };
    let has_hydrogen = truck_tables.iter().any(runs_on_hydrogen);
    let min_fill = setting("min_fill", Range::Share, has_hydrogen);
    let kwh_per_kg = match has_hydrogen {
        true => fleet.number("kwh_per_kg", Range::Positive),
        false => fleet.number_or("kwh_per_kg", Range::Positive, USUAL_KWH_PER_KG),
    };
    let trucks = trucks(&truck_tables, min_fill, kwh_per_kg);
    Fleet {
        kwh_per_kg,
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

/// A truck with neither a tank nor an energy is reported as such, and asks for no hydrogen keys.
fn runs_on_hydrogen(truck: &Table) -> bool {
    truck.get("energy_kwh").is_none() && HYDROGEN_KEYS.iter().any(|key| truck.get(key).is_some())
}

fn trucks(tables: &[Table], min_fill: f64, kwh_per_kg: f64) -> IndexVec<TruckId, Truck> {
    let (mut trucks, mut names) = (IndexVec::new(), Names::new("truck"));
    for table in tables {
        let name = table.require("id").and_then(Field::name);
        let truck = truck(table, name.unwrap_or_default());
        let id = trucks.push(match runs_on_hydrogen(table) {
            true => with_tank(truck, table, min_fill),
            false => with_energy(truck, table, kwh_per_kg),
        });
        if let Some(name) = name {
            names.define(name, id, table, "id");
        }
    }
    trucks
}

/// What trucks of every kind have, and an empty tank.
fn truck(table: &Table, name: &str) -> Truck {
    Truck {
        name: name.to_string(),
        energy_kwh: None,
        fuel: table.get("fuel").and_then(Field::name).map(String::from),
        tank_kg: 0.0,
        reserve_kg: 0.0,
        p_max_kw: table.number("p_max_kw", Range::NotNegative),
        q_max_kvar: table.number("q_max_kvar", Range::NotNegative),
        efficiency: 1.0,
        travel_kg_per_h: 0.0,
        travel_factor: table.number_or("travel_factor", Range::Positive, 1.0),
        guaranteed: false,
        rent: rent(table),
    }
}

fn with_energy(truck: Truck, table: &Table, kwh_per_kg: f64) -> Truck {
    let energy_kwh = table.optional_number("energy_kwh", Range::Positive);
    if energy_kwh.is_none() {
        let fix = "add `tank_kg`, `efficiency` and `travel_kg_per_h` for hydrogen, or else `energy_kwh`";
        table.refuse_missing(&["tank_kg", "energy_kwh"], "the truck has neither `tank_kg` nor `energy_kwh`", fix);
    } else if let Some(key) = HYDROGEN_KEYS.iter().find(|key| table.get(key).is_some()) {
        let fix = format!("`energy_kwh` stands in place of {}", HYDROGEN_KEYS.join(", "));
        table.refuse(key, format!("the truck has both `energy_kwh` and `{key}`"), fix);
    } else if table.flag("guaranteed") == Some(true) {
        let cause = "a truck with `energy_kwh` always starts full, and is no part of the guarantee";
        table.refuse("guaranteed", cause, "remove `guaranteed`");
    }
    Truck { energy_kwh, tank_kg: energy_kwh.unwrap_or(f64::NAN) / kwh_per_kg, ..truck }
}

fn with_tank(truck: Truck, table: &Table, min_fill: f64) -> Truck {
    let tank_kg = table.number("tank_kg", Range::Positive);
    let reserve_kg = table.number_or("reserve_kg", Range::NotNegative, 0.0);
    let least_kg = min_fill * tank_kg;
    // The margin forgives rounding in the product.
    if reserve_kg > least_kg * (1.0 + 1e-12) {
        let cause = format!("the tank may start with {least_kg:.2} kg, less than its reserve of {reserve_kg} kg");
        table.refuse("reserve_kg", cause, "lower `reserve_kg`, or raise the fleet's `min_fill`");
    }
    Truck {
        tank_kg,
        reserve_kg: reserve_kg.min(least_kg),
        efficiency: table.number("efficiency", Range::PositiveShare),
        travel_kg_per_h: table.number("travel_kg_per_h", Range::NotNegative),
        guaranteed: table.flag("guaranteed").unwrap_or(false),
        ..truck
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
        let parking = table.require("parking").and_then(|parking| parking.count(1, limits::COUNT)).unwrap_or(1);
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
