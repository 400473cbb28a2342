//! What a reader must know of a plan before acting on it, in the same words for the text, the dashboard and the page.

use super::critical::Critical;
use super::words::{count, grouped, in_currency, length, list, money, percent, share_range, wind};
use crate::scenario::{M_S_PER_MPH, Plan, Scenario};
use crate::study::stress::{Chance, mean_damage};
use crate::study::stretch::length_km;

/// "734,151 USD per storm".
pub fn per_storm(scenario: &Scenario, cost: f64) -> String {
    format!("{} per storm", in_currency(scenario, money(cost)))
}

/// The sum, and how it comes about: "21.3 km at 300,000 a km and 360,000 of equipment, spread over 10 storms".
pub fn capital(scenario: &Scenario, plan: &Plan) -> Option<(f64, String)> {
    let (capital, events) = plan.capital_cost(scenario).zip(scenario.register.events)?;
    let lines =
        (!plan.hardened.is_empty()).then(|| match length_km(&scenario.feeder, &plan.hardened).filter(|&km| km > 0.0) {
            Some(km) => format!("{} at {} a km", length(km), money(plan.hardening_cost(scenario) * events / km)),
            None => count(plan.hardened.len(), "line"),
        });
    let equipment =
        (!plan.bought.is_empty()).then(|| format!("{} of equipment", money(plan.equipment_cost(scenario) * events)));
    let extent =
        Some(Vec::from_iter(lines.into_iter().chain(equipment))).filter(|parts| !parts.is_empty()).map(list)?;
    let storms = if events == 1.0 { "storm" } else { "storms" };
    Some((capital, format!("{extent}, spread over {} {storms}", grouped(events))))
}

/// "6,377,505 USD: 21.3 km at 300,000 a km, spread over 10 storms".
pub fn capital_in_full(scenario: &Scenario, plan: &Plan) -> Option<String> {
    capital(scenario, plan).map(|(capital, basis)| format!("{}: {basis}", in_currency(scenario, money(capital))))
}

/// "with any 2 lines damaged".
pub fn storm_size(scenario: &Scenario) -> String {
    format!("with any {} damaged", count(scenario.goal.k, "line"))
}

/// What a share is of.
pub fn load(scenario: &Scenario) -> &'static str {
    if Critical::of(&scenario.feeder).exists { "weighted load" } else { "load" }
}

pub fn guarantee(scenario: &Scenario, served_at_least: f64) -> String {
    format!("at least {} of the {} is served {}", percent(served_at_least), load(scenario), storm_size(scenario))
}

/// "a wind of 26.5 m/s (59 mph)".
pub fn likely_wind(scenario: &Scenario) -> Option<String> {
    scenario.register.wind.map(|likely| format!("a wind of {} ({:.0} mph)", wind(likely.m_s), likely.m_s / M_S_PER_MPH))
}

/// "in a wind of 26.5 m/s (59 mph), 1.7 lines fail on average". `None` unless each vulnerable line has a probability.
pub fn likely_damage(scenario: &Scenario, plan: &Plan) -> Option<String> {
    let lines = mean_damage(scenario, plan)?;
    let cause = likely_wind(scenario).map_or("by their own probabilities".into(), |wind| format!("in {wind}"));
    Some(format!("{cause}, {lines:.*} lines fail on average", if lines < 0.095 { 2 } else { 1 }))
}

/// To a tenth of a point, as no sample tells more. It is rounded down, like any share.
pub fn chance(chance: Chance) -> String {
    let [least, most] = [chance.at_least, chance.at_most].map(|share| (share * 1e3 + 1e-9).floor() / 1e3);
    share_range(least, most)
}

pub fn likely(scenario: &Scenario, plan: &Plan, found: Option<Chance>) -> String {
    if plan.exposed_lines(scenario).next().is_none() {
        return "no line is left that a storm can damage".into();
    }
    let Some(damage) = likely_damage(scenario, plan) else {
        return "the odds are not known: the scenario has no `hazard` or failure probabilities".into();
    };
    match found {
        Some(found) => {
            let (target, storms) = (percent(scenario.goal.target), count(found.samples, "likely storm"));
            format!("{} of {storms} leave {target} served; {damage}", chance(found))
        }
        None => format!("{damage}; `stormhold stress` gives the odds"),
    }
}

pub fn assumed(scenario: &Scenario) -> Option<String> {
    Some(scenario.assumed_inputs()).filter(|inputs| !inputs.is_empty()).map(list)
}
