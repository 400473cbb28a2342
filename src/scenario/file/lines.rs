//! The `network.lines` list.

use std::collections::HashSet;

use index_vec::IndexVec;

use super::fields::{Field, Table};
use super::hazard::{self, Hazard};
use super::names::Names;
use crate::scenario::number::Range;
use crate::scenario::text::{quoted, unique_name};
use crate::scenario::{Bus, BusId, Line, LineId, limits};

pub const KEYS: [&str; 21] = [
    "from",
    "to",
    "id",
    "name",
    "r_ohm",
    "x_ohm",
    "p_max_kw",
    "q_max_kvar",
    "length_km",
    "hardening_cost",
    "hardenable",
    "tie",
    "vulnerable",
    "failure_probability",
    "fragility",
    "wind_m_s",
    "switches",
    "regulator_pu",
    "regulator_set_pu",
    "switch_cost",
    "build_cost",
];

/// Whether there is a switch at the `from` end, and at the `to` end.
const SWITCHES: [(&str, [bool; 2]); 4] =
    [("both", [true, true]), ("from", [true, false]), ("to", [false, true]), ("none", [false, false])];

/// How a line's vulnerability and cost follow from its other fields.
pub struct Rules {
    pub vulnerability_threshold: f64,
    /// Already spread over the events.
    pub cost_per_km: Option<f64>,
    pub hazard: Option<Hazard>,
}

/// What the network says of the lines that do not say otherwise.
struct Usual {
    switches: [bool; 2],
    regulator_set_pu: f64,
}

/// The lines, each with the entry that gave it.
pub fn read<'a>(
    network: &Table<'a>,
    buses: &IndexVec<BusId, Bus>,
    bus_names: &Names<BusId>,
    rules: &Rules,
    substation_pu: f64,
) -> (IndexVec<LineId, Line>, IndexVec<LineId, Table<'a>>) {
    let usual = Usual { switches: switches(network, [true; 2]), regulator_set_pu: substation_pu };
    let (mut lines, mut tables) = (IndexVec::new(), IndexVec::new());
    let (mut names, mut unnamed) = (Names::new("line"), HashSet::new());
    network.require("lines");
    for table in network.tables("lines", limits::LINES, &KEYS) {
        let [from, to] = ["from", "to"].map(|end| table.require(end).and_then(|bus| bus_names.find(bus)));
        let id = table.get("id").and_then(Field::name);
        let Some(mut line) = line(&table, from.zip(to), rules, &usual) else { continue };
        let (from, to) = (&buses[line.from].name, &buses[line.to].name);
        line.name = id.map_or_else(|| format!("{from}-{to}"), String::from);
        if line.from == line.to {
            table.refuse("to", format!("the line joins bus {} to itself", quoted(to)), "correct `from` or `to`");
        } else if id.is_none() && !unnamed.insert((line.from.min(line.to), line.from.max(line.to))) {
            let cause = format!("there is already a line between {} and {}", quoted(from), quoted(to));
            table.refuse("from", cause, "remove one of the two, or give a parallel line its own `id`");
        } else {
            if let Some(id) = id {
                names.define(id, lines.next_idx(), &table, "id");
            }
            lines.push(line);
            tables.push(table);
        }
    }
    separate_default_ids(&mut lines, &tables);
    (lines, tables)
}

/// Bus ids with hyphens can give two lines one default id. An id that is written out, or else the first line, keeps it.
fn separate_default_ids(lines: &mut IndexVec<LineId, Line>, tables: &IndexVec<LineId, Table>) {
    let (given, derived): (Vec<_>, Vec<_>) = lines.indices().partition(|&line| tables[line].get("id").is_some());
    let mut taken = HashSet::new();
    let repeated: Vec<_> =
        given.into_iter().chain(derived).filter(|&line| !taken.insert(lines[line].name.clone())).collect();
    for line in repeated {
        lines[line].name = unique_name(&lines[line].name, &mut taken);
    }
}

/// The line, still without its name. Its fields are checked even if its ends are unknown.
fn line(table: &Table, ends: Option<(BusId, BusId)>, rules: &Rules, usual: &Usual) -> Option<Line> {
    let [r_ohm, x_ohm] = ["r_ohm", "x_ohm"].map(|key| table.number(key, Range::NotNegative));
    let [p_max_kw, q_max_kvar] =
        ["p_max_kw", "q_max_kvar"].map(|key| table.get(key).and_then(Field::limit).unwrap_or(f64::INFINITY));
    let length_km = table.optional_number("length_km", Range::NotNegative);
    let tie = table.flag("tie").unwrap_or(false);
    let is_marked = table.flag("vulnerable");
    let failure_probability = failure_probability(table, length_km, !tie && is_marked != Some(false), rules);
    let is_likely_to_fail = failure_probability.map(|probability| probability > rules.vulnerability_threshold);
    let vulnerable = is_marked.or(is_likely_to_fail).unwrap_or(!tie);
    let hardening_cost = hardening_cost(table, length_km, vulnerable, rules);
    let [switch_at_from, switch_at_to] = line_switches(table, tie, usual);
    let [regulator_pu, regulator_set_pu] = regulator(table, usual);
    let (from, to) = ends?;
    Some(Line {
        name: String::new(),
        from,
        to,
        r_ohm,
        x_ohm,
        p_max_kw,
        q_max_kvar,
        length_km,
        hardening_cost,
        tie,
        is_unbuilt: false,
        vulnerable,
        failure_probability,
        switch_at_from,
        switch_at_to,
        regulator_pu,
        regulator_set_pu,
    })
}

/// The line's own, or else the hazard's if it `is_exposed` to that.
fn failure_probability(table: &Table, length_km: Option<f64>, is_exposed: bool, rules: &Rules) -> Option<f64> {
    let own = table.optional_number("failure_probability", Range::Share);
    let Some(hazard) = &rules.hazard else {
        if let Some(key) = hazard::LINE_KEYS.iter().find(|key| table.get(key).is_some()) {
            let cause = format!("the line has a `{key}`, but the scenario has no `hazard`");
            table.refuse(key, cause, "add `hazard: {wind_m_s: ..., curves: [...]}`, or remove the key");
        }
        return own;
    };
    let exposure = hazard.exposure(table);
    if own.is_some() || !is_exposed {
        return own;
    }
    if length_km.is_none() {
        table.refuse_missing(
            &["length_km", "failure_probability", "vulnerable", "tie"],
            "the `hazard` gives no failure probability to a line with no length",
            "give it `length_km`, or its own `failure_probability`, or `vulnerable: false`",
        );
    }
    Some(exposure.zip(length_km).map_or(f64::NAN, |((curve, wind_m_s), km)| curve.failure_probability(wind_m_s, km)))
}

fn switches(table: &Table, default: [bool; 2]) -> [bool; 2] {
    // A misspelt value reads as `both`, which breaks no rule of the zones.
    table.get("switches").map_or(default, |field| field.choice(&SWITCHES).unwrap_or([true; 2]))
}

fn line_switches(table: &Table, tie: bool, usual: &Usual) -> [bool; 2] {
    let switches = switches(table, if tie { [true; 2] } else { usual.switches });
    if tie && switches == [false; 2] {
        table.refuse("switches", "this tie has no switch to hold it open", "write both, from or to, or remove `tie`");
        return [true; 2];
    }
    switches
}

/// The range and the set point.
fn regulator(table: &Table, usual: &Usual) -> [f64; 2] {
    let range_pu = table.optional_number("regulator_pu", Range::Share);
    let set_pu = table.optional_number("regulator_set_pu", Range::PerUnit);
    if set_pu.is_some() && range_pu.is_none() {
        let fix = "add the regulator's range, such as `regulator_pu: 0.1`";
        table.refuse_missing(&["regulator_pu"], "the line has a `regulator_set_pu` but no `regulator_pu`", fix);
    }
    [range_pu.unwrap_or(0.0), set_pu.unwrap_or(usual.regulator_set_pu)]
}

fn hardening_cost(table: &Table, length_km: Option<f64>, vulnerable: bool, rules: &Rules) -> Option<f64> {
    let by_length = length_km.zip(rules.cost_per_km).map(|(length_km, cost_per_km)| length_km * cost_per_km);
    let cost = table.optional_number("hardening_cost", Range::NotNegative).or(by_length);
    let hardenable = table.flag("hardenable").unwrap_or(true);
    if vulnerable && hardenable && cost.is_none() {
        table.refuse_missing(
            &["hardening_cost", "length_km", "hardenable", "vulnerable", "tie"],
            "a storm can damage this line, but it has no hardening cost",
            "give it `hardening_cost`, or `length_km` with a `hardening.cost_per_km`, or `hardenable: false`",
        );
    } else if cost.is_some_and(|cost| cost > limits::LARGEST_NUMBER) {
        let cause = format!("hardening this line costs more than the limit of {:e}", limits::LARGEST_NUMBER);
        table.refuse("length_km", cause, "check the units of `length_km` and `cost_per_km`");
    }
    cost.filter(|_| hardenable)
}
