//! The `network` section: buses and sources.

use index_vec::IndexVec;

use super::fields::{Field, Table};
use super::names::Names;
use super::{lines, offers, zones};
use crate::scenario::number::Range;
use crate::scenario::text::quoted;
use crate::scenario::{Account, Bus, BusId, Catalogue, Feeder, Register, Source, SourceId, SourceKind, limits};

const KEYS: [&str; 10] = [
    "base_kv",
    "voltage_pu",
    "switches",
    "buses",
    "lines",
    "substations",
    "generators",
    "capacitors",
    "crs",
    "outage_cost_per_kwh",
];

pub const BUS_KEYS: [&str; 9] =
    ["id", "p_kw", "q_kvar", "weight", "profile", "voltage_pu", "xy", "customers", "outage_cost_per_kwh"];

/// What the other sections say about the network.
pub struct Defaults {
    pub periods: Option<usize>,
    pub load_profile: Vec<f64>,
    pub line_rules: lines::Rules,
    /// Already spread over the events.
    pub switch_cost: Option<f64>,
}

pub fn read(field: Field, defaults: &Defaults) -> (Feeder, Catalogue, Register, Names<BusId>) {
    let network = field.table(&KEYS);
    let base_kv = network.number("base_kv", Range::Positive);
    let voltage = network.require("voltage_pu").map(|voltage| voltage.table(&["min", "max", "substation"]));
    let substation_pu = voltage.as_ref().map_or(1.0, |voltage| voltage.number_or("substation", Range::PerUnit, 1.0));
    let limits_pu = voltage.as_ref().map_or([f64::NAN; 2], |voltage| {
        ordered(voltage, ["min", "max"].map(|key| voltage.number(key, Range::PerUnit)))
    });
    let (buses, accounts, names) = buses(&network, limits_pu, defaults);
    let (lines, line_tables) = lines::read(&network, &buses, &names, &defaults.line_rules, substation_pu);
    let (sources, source_tables) = sources(&network, &buses, &names);
    let mut feeder = Feeder { base_kv, substation_pu, buses, lines, sources };
    if let Some(voltage) = &voltage {
        check_set_point(&feeder, voltage);
    }
    zones::check(&feeder, &line_tables);
    let catalogue = offers::read(&mut feeder, (&line_tables, &source_tables), defaults.switch_cost);
    let text = |table: &Table, key| table.get(key).and_then(Field::name).map(String::from);
    let line_names = line_tables.iter().map(|line| text(line, "name")).collect();
    (feeder, catalogue, Register { line_names, accounts, crs: text(&network, "crs"), ..Register::default() }, names)
}

/// The voltage limits, if they are in order.
fn ordered(voltage: &Table, [min, max]: [f64; 2]) -> [f64; 2] {
    if min > max {
        voltage.refuse("min", format!("the least voltage, {min}, is above the greatest, {max}"), "swap or widen them");
        return [f64::NAN; 2];
    }
    [min, max]
}

fn check_set_point(feeder: &Feeder, voltage: &Table) {
    let set_point = feeder.substation_pu;
    for Bus { name, min_pu, max_pu, .. } in feeder.substation_buses().map(|bus| &feeder.buses[bus]) {
        if set_point < *min_pu || set_point > *max_pu {
            let bus = quoted(name);
            let cause = format!("the substation set point, {set_point}, is outside {min_pu} to {max_pu} at bus {bus}");
            voltage.refuse("substation", cause, "change `substation`, or widen the limits");
        }
    }
}

fn buses(
    network: &Table,
    limits_pu: [f64; 2],
    defaults: &Defaults,
) -> (IndexVec<BusId, Bus>, IndexVec<BusId, Account>, Names<BusId>) {
    let (mut buses, mut accounts, mut names) = (IndexVec::new(), IndexVec::new(), Names::new("bus"));
    let outage_cost = |table: &Table| table.optional_number("outage_cost_per_kwh", Range::NotNegative);
    let usual_outage_cost = outage_cost(network);
    let Some(list) = network.require("buses").and_then(|list| list.list(limits::BUSES)) else {
        return (buses, accounts, names);
    };
    for item in list {
        let table = item.table(&BUS_KEYS);
        let name = table.require("id").and_then(Field::name);
        let id = buses.push(bus(&table, name.unwrap_or_default(), limits_pu, defaults));
        let customers = table.optional_number("customers", Range::NotNegative);
        accounts.push(Account { customers, outage_cost_per_kwh: outage_cost(&table).or(usual_outage_cost) });
        if let Some(name) = name {
            names.define(name, id, &table, "id");
        }
    }
    let weighted_kw: f64 = buses.iter().map(|bus| bus.weight * bus.p_kw).sum();
    if weighted_kw < limits::SMALLEST_POSITIVE {
        network.refuse("buses", "there is no load to serve", "give some bus a `p_kw` and a `weight` above zero");
    }
    (buses, accounts, names)
}

fn bus(table: &Table, name: &str, [min_pu, max_pu]: [f64; 2], defaults: &Defaults) -> Bus {
    let [min_pu, max_pu] = table.get("voltage_pu").map_or([min_pu, max_pu], |field| {
        let own = field.table(&["min", "max"]);
        ordered(&own, [own.number_or("min", Range::PerUnit, min_pu), own.number_or("max", Range::PerUnit, max_pu)])
    });
    let own_profile = table.get("profile").and_then(|field| profile(field, defaults.periods));
    Bus {
        name: name.to_string(),
        p_kw: table.number_or("p_kw", Range::NotNegative, 0.0),
        q_kvar: table.number_or("q_kvar", Range::Any, 0.0),
        weight: table.number_or("weight", Range::NotNegative, 1.0),
        profile: own_profile.unwrap_or_else(|| defaults.load_profile.clone()),
        min_pu,
        max_pu,
        xy: table.get("xy").and_then(position),
    }
}

pub fn profile(field: Field, periods: Option<usize>) -> Option<Vec<f64>> {
    let profile: Vec<f64> = field.list(limits::PERIODS)?.iter().map(|item| item.number(Range::Positive)).collect();
    let periods = periods?;
    if profile.len() != periods {
        let cause = format!("`{}` has {} values, but `periods` is {periods}", field.key, profile.len());
        field.refuse(cause, "give one multiplier for each period");
    }
    Some(profile)
}

fn position(field: Field) -> Option<[f64; 2]> {
    if let [x, y] = field.list(limits::VALUES)?[..] {
        return Some([x.number(Range::Any), y.number(Range::Any)]);
    }
    field.refuse("`xy` must hold two numbers", "write it like [120, 45.5], or in a table give both `x` and `y`");
    None
}

/// Each with the entry that gave it.
fn sources<'a>(
    network: &Table<'a>,
    buses: &IndexVec<BusId, Bus>,
    bus_names: &Names<BusId>,
) -> (IndexVec<SourceId, Source>, IndexVec<SourceId, Table<'a>>) {
    const KEYS: [&str; 6] = ["id", "bus", "p_max_kw", "q_max_kvar", "q_min_kvar", "build_cost"];
    let (mut sources, mut tables, mut names) = (IndexVec::new(), IndexVec::new(), Names::new("source"));
    let lists = [
        (SourceKind::Substation, "substations", &KEYS[1..5]),
        (SourceKind::Generator, "generators", &KEYS),
        (SourceKind::Capacitor, "capacitors", &["id", "bus", "q_kvar"]),
    ];
    for (kind, key, known) in lists {
        for table in network.tables(key, limits::SOURCES, known) {
            let bus = table.require("bus").and_then(|bus| bus_names.find(bus));
            let (name, naming_key) = match kind {
                SourceKind::Substation => (bus.map(|bus| format!("substation@{}", buses[bus].name)), "bus"),
                SourceKind::Generator | SourceKind::Capacitor => {
                    (table.require("id").and_then(Field::name).map(String::from), "id")
                }
            };
            let [p_max_kw, q_max_kvar] = match kind {
                SourceKind::Capacitor => [0.0, table.number("q_kvar", Range::NotNegative)],
                _ => ["p_max_kw", "q_max_kvar"].map(|key| table.number(key, Range::NotNegative)),
            };
            let q_min_kvar = table.number_or("q_min_kvar", Range::NotPositive, 0.0);
            if let (Some(name), Some(bus)) = (name, bus) {
                names.define(&name, sources.next_idx(), &table, naming_key);
                sources.push(Source { name, kind, bus, p_max_kw, q_min_kvar, q_max_kvar });
                tables.push(table);
            }
        }
    }
    if ["substations", "generators"].iter().all(|key| network.get(key).is_none()) {
        let fix = "add `substations: [{bus: ..., p_max_kw: ..., q_max_kvar: ...}]`";
        network.refuse_missing(&["substations", "generators"], "the network has no `substations`", fix);
    }
    (sources, tables)
}
