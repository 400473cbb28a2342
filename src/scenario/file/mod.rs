//! The scenario file, read into a validated [`Scenario`].

mod fields;
mod fleet;
mod hazard;
mod lines;
mod names;
mod network;
mod offers;
pub mod tables;
mod tree;
mod zones;

use std::path::Path;
use std::str::FromStr;

use self::fields::{Field, Table};
use self::tables::Documents;
use self::tree::Content;
use super::error::Problems;
use super::number::Range;
use super::text::{printable, quoted, within_size_limit};
use super::{Goal, Horizon, Measures, Register, Scenario, ScenarioError, limits};

/// The newest format that this release reads, and the one that it writes.
pub const FORMAT: usize = 1;

/// The paths of tables start from `folder`. `wind_m_s` stands in for the hazard's own.
pub fn read(text: &str, origin: &str, folder: Option<&Path>, wind_m_s: Option<f64>) -> Result<Scenario, ScenarioError> {
    let mut documents = Documents::new(text, origin);
    let mut root = tree::parse(documents.yaml).map_err(|problem| documents.explain(problem))?;
    match &root.content {
        Content::Null => return Err(ScenarioError::in_file(origin, "the file is empty")),
        Content::Map(entries) if entries.iter().any(|entry| entry.key == "_module") => {
            let cause = format!("this is a pandapower file; make a scenario of it with `stormhold import {origin}`");
            return Err(ScenarioError::in_file(origin, &cause));
        }
        _ => {}
    }
    documents.fill_in(&mut root, folder)?;
    let text = documents.text();
    within_size_limit(text.len())
        .map_err(|cause| ScenarioError::in_file(origin, &format!("with its tables, {cause}")))?;
    let problems = Problems::default();
    match scenario(Field { key: "scenario", node: &root, problems: &problems }, &text, origin, wind_m_s) {
        Some(scenario) if problems.is_empty() => {
            let notes = documents.notes.into_iter().chain(extreme_weight(&scenario, origin)).collect();
            Ok(Scenario { notes, ..scenario })
        }
        _ => Err(documents.with_unread_columns(problems.into_error(|problem| documents.explain(problem)))),
    }
}

fn scenario(root: Field, text: &str, origin: &str, wind_m_s: Option<f64>) -> Option<Scenario> {
    check_format(root)?;
    let file =
        root.table(&["format", "name", "currency", "study", "horizon", "hardening", "hazard", "network", "fleet"]);
    let section = |key, known| file.require(key).map(|field| field.table(known));
    let study = section("study", &["k", "target", "budget", "measures", "vulnerability_threshold"]);
    let horizon = section("horizon", &["periods", "hours_per_period", "load_profile"]);
    let goal = study.as_ref().and_then(goal);
    let periods = horizon.as_ref().and_then(|horizon| horizon.require("periods")?.count(1, limits::PERIODS));
    let hours_per_period = horizon.as_ref().map(|horizon| horizon.number_or("hours_per_period", Range::Positive, 1.0));
    let load_profile = horizon.and_then(|horizon| network::profile(horizon.get("load_profile")?, periods));
    let hardening = file.get("hardening").map(Prices::read);
    let (hazard, repair_cost) = file.get("hazard").map_or((None, None), |field| hazard::read(field, wind_m_s));
    let wind = hazard.as_ref().map(|hazard| hazard.wind);
    let curves = hazard.as_ref().map(|hazard| hazard.curves.clone()).unwrap_or_default();
    let defaults = network::Defaults {
        periods,
        load_profile: load_profile.unwrap_or_else(|| vec![1.0; periods.unwrap_or(1)]),
        line_rules: lines::Rules {
            vulnerability_threshold: study.map_or(0.0, |s| s.number_or("vulnerability_threshold", Range::Share, 0.0)),
            cost_per_km: hardening.and_then(|prices| prices.per_km),
            hazard,
        },
        switch_cost: hardening.and_then(|prices| prices.per_switch),
    };
    let (feeder, catalogue, register, bus_names) = network::read(file.require("network")?, &defaults);
    let currency = file.get("currency").and_then(Field::name).map(String::from);
    let register =
        Register { currency, events: hardening.map(|prices| prices.events), wind, curves, repair_cost, ..register };
    let fleet = file.get("fleet").map(|fleet| fleet::read(fleet, &bus_names)).unwrap_or_default();
    let name = name(&file, origin);
    let horizon = Horizon { periods: periods?, hours_per_period: hours_per_period? };
    let (notes, thresholds) = (Vec::new(), super::Thresholds::USUAL);
    Some(Scenario {
        name,
        goal: goal?,
        horizon,
        feeder,
        fleet,
        catalogue: catalogue.into(),
        built: Default::default(),
        register: register.into(),
        text: text.into(),
        notes,
        thresholds,
    })
}

/// Power is solved to within a share of the whole demand. A weight far above the mean magnifies that error in the score.
fn extreme_weight(scenario: &Scenario, origin: &str) -> Option<String> {
    let loads = || scenario.feeder.buses.iter().filter(|bus| bus.p_kw > 0.0);
    let heaviest = loads().max_by(|a, b| a.weight.total_cmp(&b.weight))?;
    let ratio = heaviest.weight * loads().map(|bus| bus.energy()).sum::<f64>() / scenario.weighted_demand_kw();
    (ratio > super::limits::WEIGHT_OVER_THE_MEAN).then(|| {
        printable(&format!(
            "{origin}: the weight of bus {} is {ratio:.0} times the mean, so the solver's rounding may decide whether it is \
             served, and no result is sure. Lower that weight",
            heaviest.name
        ))
    })
}

/// Comes before the keys are checked, since a later format's keys would all be reported as unknown.
fn check_format(root: Field) -> Option<()> {
    let Content::Map(entries) = &root.node.content else { return Some(()) };
    let Some(entry) = entries.iter().find(|entry| entry.key == "format") else { return Some(()) };
    let field = Field { key: "format", node: &entry.value, ..root };
    let format = field.count(1, limits::COUNT)?;
    if format > FORMAT {
        field.refuse(format!("this release reads format {FORMAT}, not format {format}"), "use a newer Stormhold");
    }
    (format <= FORMAT).then_some(())
}

/// Free text, put on one line. It defaults to the file's name.
fn name(file: &Table, origin: &str) -> String {
    let stem = Path::new(origin).file_stem().and_then(|stem| stem.to_str()).unwrap_or(origin);
    printable(file.get("name").and_then(Field::text).unwrap_or(stem))
}

fn goal(study: &Table) -> Option<Goal> {
    let k = study.require("k").and_then(|k| k.count(0, limits::COUNT));
    let target = study.number("target", Range::Share);
    let budget = study.get("budget").and_then(Field::limit);
    let measures = study.get("measures").map_or(Some(Measures::default()), measures);
    Some(Goal { k: k?, target, budget, measures: measures? })
}

fn measures(field: Field) -> Option<Measures> {
    let typed = field.text()?;
    let refuse = |_| field.refuse(format!("`measures` cannot be {}", quoted(typed)), Measures::HOW_TO_WRITE);
    Measures::from_str(typed).map_err(refuse).ok()
}

/// The `hardening` section, with its prices spread over the events.
#[derive(Clone, Copy)]
struct Prices {
    per_km: Option<f64>,
    per_switch: Option<f64>,
    events: f64,
}

impl Prices {
    fn read(field: Field) -> Self {
        let hardening = field.table(&["cost_per_km", "events", "cost_per_switch"]);
        let prices_switches_alone =
            hardening.get("cost_per_switch").is_some() && hardening.get("cost_per_km").is_none();
        let per_km = (!prices_switches_alone).then(|| hardening.number("cost_per_km", Range::NotNegative));
        let events = hardening.number("events", Range::Positive);
        Self {
            per_km: per_km.map(|cost| cost / events),
            per_switch: offers::usual_switch_cost(&hardening, events),
            events,
        }
    }
}
