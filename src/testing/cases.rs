//! The small cases in `tests/cases`, whose answers come from enumeration with another solver.

use std::path::PathBuf;

use serde_json::Value;

use crate::scenario::{LineSet, Plan, Scenario};

pub const NAMES: [&str; 12] = [
    "capacitor",
    "diesel",
    "interior-fill",
    "line-rating",
    "profile",
    "reactive",
    "regulator",
    "road-fuel",
    "travel",
    "two-substations",
    "voltage",
    "zones",
];

pub struct Case {
    pub scenario: Scenario,
    pub cost: f64,
    pub plan: Plan,
    pub worst_served: f64,
    pub worst_damage: LineSet,
}

pub fn with_its_answer(name: &str) -> (Scenario, Value) {
    let path = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(name);
    let scenario = Scenario::load(path.with_extension("yaml")).unwrap();
    (scenario, serde_json::from_slice(&std::fs::read(path.with_extension("json")).unwrap()).unwrap())
}

pub fn case(name: &str) -> Case {
    let (scenario, answer) = with_its_answer(name);
    let named = |names: &Value| lines(&scenario, names.as_array().unwrap().iter().map(|name| name.as_str().unwrap()));
    let trucks = answer["one_optimal_plan"]["trucks"].as_object().unwrap().iter();
    let mut plan = parked(&scenario, trucks.map(|(truck, site)| (truck.as_str(), site.as_str().unwrap())));
    plan.hardened = named(&answer["one_optimal_plan"]["hardened"]);
    let worst_damage = named(&answer["one_worst_storm"]);
    let (cost, worst_served) = (answer["cost"].as_f64().unwrap(), answer["its_worst_served"].as_f64().unwrap());
    Case { scenario, cost, plan, worst_served, worst_damage }
}

pub fn lines<'a>(scenario: &Scenario, names: impl IntoIterator<Item = &'a str>) -> LineSet {
    names.into_iter().map(|name| scenario.line_named(name).unwrap()).collect()
}

/// A plan with these trucks at these sites, and no hardening.
pub fn parked<'a>(scenario: &Scenario, trucks: impl IntoIterator<Item = (&'a str, &'a str)>) -> Plan {
    let place = |(truck, site)| (scenario.truck_named(truck).unwrap(), scenario.site_named(site).unwrap());
    Plan { trucks: trucks.into_iter().map(place).collect(), ..Plan::default() }
}

/// The feeder of the manual's worked examples.
pub fn four_buses() -> Scenario {
    Scenario::parse(include_str!("../../docs/four-buses.yaml"), "four-buses").unwrap()
}
