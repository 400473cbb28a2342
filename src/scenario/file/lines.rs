//! The `network.lines` list.

use std::collections::HashSet;

use index_vec::IndexVec;

use super::fields::{Field, Table};
use super::names::Names;
use crate::scenario::number::Range;
use crate::scenario::text::quoted;
use crate::scenario::{Bus, BusId, Line, LineId, limits};

const KEYS: [&str; 13] = [
    "from",
    "to",
    "id",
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
];

/// How a line's vulnerability and cost follow from its other fields.
pub struct Rules {
    pub vulnerability_threshold: f64,
    /// Already spread over the events.
    pub cost_per_km: Option<f64>,
}

pub fn read(
    network: &Table,
    buses: &IndexVec<BusId, Bus>,
    bus_names: &Names<BusId>,
    rules: &Rules,
) -> IndexVec<LineId, Line> {
    let (mut lines, mut names, mut unnamed) = (IndexVec::new(), Names::new("line"), HashSet::new());
    network.require("lines");
    for table in network.tables("lines", limits::LINES, &KEYS) {
        let [from, to] = ["from", "to"].map(|end| table.require(end).and_then(|bus| bus_names.find(bus)));
        let id = table.get("id").and_then(Field::name);
        let Some(mut line) = line(&table, from.zip(to), rules) else { continue };
        let (from, to) = (&buses[line.from].name, &buses[line.to].name);
        line.name = id.map_or_else(|| format!("{from}-{to}"), String::from);
        if line.from == line.to {
            table.refuse("to", format!("the line joins bus {} to itself", quoted(to)), "correct `from` or `to`");
        } else if id.is_none() && !unnamed.insert((line.from.min(line.to), line.from.max(line.to))) {
            let cause = format!("there is already a line between {} and {}", quoted(from), quoted(to));
            table.refuse("from", cause, "remove one of the two, or give a parallel line its own `id`");
        } else {
            names.define(&line.name, lines.next_idx(), &table, "id");
            lines.push(line);
        }
    }
    lines
}

/// The line, still without its name. Its fields are checked even if its ends are unknown.
fn line(table: &Table, ends: Option<(BusId, BusId)>, rules: &Rules) -> Option<Line> {
    let [r_ohm, x_ohm] = ["r_ohm", "x_ohm"].map(|key| table.number(key, Range::NotNegative));
    let [p_max_kw, q_max_kvar] =
        ["p_max_kw", "q_max_kvar"].map(|key| table.get(key).and_then(Field::limit).unwrap_or(f64::INFINITY));
    let tie = table.flag("tie").unwrap_or(false);
    let probability = table.optional_number("failure_probability", Range::Share);
    let is_likely_to_fail = probability.map(|probability| probability > rules.vulnerability_threshold);
    let vulnerable = table.flag("vulnerable").or(is_likely_to_fail).unwrap_or(!tie);
    let hardening_cost = hardening_cost(table, vulnerable, rules);
    let (from, to) = ends?;
    Some(Line { name: String::new(), from, to, r_ohm, x_ohm, p_max_kw, q_max_kvar, hardening_cost, tie, vulnerable })
}

fn hardening_cost(table: &Table, vulnerable: bool, rules: &Rules) -> Option<f64> {
    let length_km = table.optional_number("length_km", Range::NotNegative);
    let by_length = length_km.zip(rules.cost_per_km).map(|(length_km, cost_per_km)| length_km * cost_per_km);
    let cost = table.optional_number("hardening_cost", Range::NotNegative).or(by_length);
    let hardenable = table.flag("hardenable").unwrap_or(true);
    if vulnerable && hardenable && cost.is_none() {
        table.refuse_missing(
            &["hardening_cost", "length_km", "hardenable", "vulnerable", "tie"],
            "a storm can damage this line, but it has no hardening cost",
            "give it `hardening_cost`, or `length_km` with a `hardening` section, or `hardenable: false`",
        );
    } else if cost.is_some_and(|cost| cost > limits::LARGEST_NUMBER) {
        let cause = format!("hardening this line costs more than the limit of {:e}", limits::LARGEST_NUMBER);
        table.refuse("length_km", cause, "check the units of `length_km` and `cost_per_km`");
    }
    cost.filter(|_| hardenable)
}
