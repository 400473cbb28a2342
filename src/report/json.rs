//! The JSON documents of `solve` and `assess`. Scripts depend on every name here.

use std::borrow::Cow;

use serde_json::{Map, Value, json};

use super::named::NamedPlan;
use super::words::{bus_names, line_names, site_name};
use crate::judge::Finding;
use crate::response::{Period, Power, Response, ac};
use crate::scenario::{BusId, Plan, Scenario, Storm, Zones};
use crate::study::losses::customers_left_out;
use crate::study::stress::{Damage, Mean, Odds, Stress};
use crate::study::stretch::{Stretch, length_km};
use crate::study::verify::Verification;
use crate::study::{Assessment, Cause, Defeat, Outcome};

pub fn outcome(scenario: &Scenario, outcome: &Outcome) -> Value {
    let best = outcome.best.as_ref();
    let plan = best.map(|best| &best.plan);
    let proof = best.map(|best| &best.proof);
    let built = plan.map_or(Cow::Borrowed(scenario), |plan| scenario.as_built(&plan.bought));
    let mut document = json!({
        "status": outcome.status,
        "cost": plan.map(|plan| amount(plan.cost(scenario))),
        "hardening_cost": plan.map(|plan| amount(plan.hardening_cost(scenario))),
        "rental_cost": plan.map(|plan| amount(plan.rental_cost(scenario))),
        "equipment_cost": plan.map(|plan| amount(plan.equipment_cost(scenario))),
        "capital_cost": plan.and_then(|plan| plan.capital_cost(scenario)).map(amount),
        "currency": scenario.register.currency,
        "lower_bound": amount(outcome.lower_bound),
        "gap": outcome.gap(scenario).map(rounded),
        "plan": plan.map(|plan| self::plan(scenario, plan)),
        "stretches": plan.map(|plan| stretches(scenario, plan)),
        "worst_case": proof.map(|proof| {
            worst_case(&built, &proof.storm, Some(&proof.response), Some(proof.served_at_least), proof.served_at_most)
        }),
        "response": proof.map(|proof| response(&built, &proof.response)),
        "ac": proof.map(|proof| ac::check(&built, &proof.response)),
        "infeasibility": outcome.defeat.as_ref().map(|found| defeat(scenario, found)),
        "caveats": Vec::from_iter(super::words::caveats(scenario)),
        "assumed": scenario.assumed_inputs(),
        "outer_iterations": outcome.inner_iterations.len(),
        "inner_iterations": outcome.inner_iterations,
        "milp_calls": outcome.milp_calls,
        "seconds": rounded(outcome.seconds),
    });
    if let Some((shares, fields)) = outcome.shares.zip(document.as_object_mut()) {
        fields.shift_insert(1, "target".into(), json!(shares.at_least));
        fields.shift_insert(2, "target_at_most".into(), json!(shares.at_most));
    }
    document
}

pub fn assessment(scenario: &Scenario, plan: &Plan, assessment: &Assessment) -> Value {
    let Assessment { status, storm, answer, served_at_least, meets_target } = assessment;
    let (scenario, response) = (&*scenario.as_built(&plan.bought), answer.response.as_ref());
    json!({
        "status": status,
        "cost": amount(plan.cost(scenario)),
        "hardening_cost": amount(plan.hardening_cost(scenario)),
        "rental_cost": amount(plan.rental_cost(scenario)),
        "equipment_cost": amount(plan.equipment_cost(scenario)),
        "capital_cost": plan.capital_cost(scenario).map(amount),
        "currency": scenario.register.currency,
        "plan": self::plan(scenario, plan),
        "stretches": stretches(scenario, plan),
        "meets_target": meets_target,
        "worst_case": worst_case(scenario, storm, response, *served_at_least, answer.served_at_most),
        "response": response.map(|response| self::response(scenario, response)),
        "ac": response.map(|response| ac::check(scenario, response)),
        "assumed": scenario.assumed_inputs(),
    })
}

pub fn stress(scenario: &Scenario, plan: &Plan, stress: &Stress) -> Value {
    let mut document = json!({
        "status": stress.status,
        "cost": amount(plan.cost(scenario)),
        "equipment_cost": amount(plan.equipment_cost(scenario)),
        "capital_cost": plan.capital_cost(scenario).map(amount),
        "currency": scenario.register.currency,
        "plan": self::plan(scenario, plan),
        "seed": stress.seed,
        "wind_m_s": scenario.register.wind.map(|wind| rounded(wind.m_s)),
    });
    if let (Some(fields), Value::Object(figures)) = (document.as_object_mut(), odds(&stress.with_plan)) {
        fields.extend(figures);
    }
    add_mean(&mut document, "benefit", stress.with_plan.benefit);
    add_mean(&mut document, "benefit_cost_ratio", stress.benefit_cost_ratio(scenario, plan));
    document["without_plan"] = odds(&stress.without_plan);
    document["assumed"] = json!(scenario.assumed_inputs());
    document
}

fn add_mean(document: &mut Value, name: &str, mean: Option<Mean>) {
    document[name] = json!(mean.map(|mean| rounded(mean.value)));
    document[format!("{name}_error")] = json!(mean.map(|mean| rounded(mean.error)));
}

pub fn verification(scenario: &Scenario, found: &Verification, seed: u64) -> Value {
    let finding = |Finding { cause, plan, storm }: &Finding| {
        json!({
            "cause": cause,
            "cost": amount(plan.cost(scenario)),
            "plan": self::plan(scenario, plan),
            "storm": storm.as_ref().map(|storm| {
                json!({ "damaged": line_names(scenario, &storm.damaged), "fill": fills(scenario, storm) })
            }),
        })
    };
    let storms = found.storms.unwrap_or_default();
    json!({
        "refuted": found.is_refuted(),
        "findings": found.findings.iter().map(finding).collect::<Value>(),
        "storms_checked": storms.checked,
        "plans_checked": found.plans.checked,
        "undecided": storms.undecided + found.plans.undecided,
        "storms_undecided": storms.undecided,
        "plans_undecided": found.plans.undecided,
        "exhaustive": found.is_exhaustive(),
        "stopped": found.status.is_cut_short().then_some(found.status),
        "seed": seed,
    })
}

fn fills(scenario: &Scenario, storm: &Storm) -> Map<String, Value> {
    object(storm.fills.iter().map(|(&truck, &fill)| (&scenario.fleet.trucks[truck].name, json!(rounded(fill)))))
}

fn odds(odds: &Odds) -> Value {
    let figure = |number: f64| (odds.samples > 0).then(|| rounded(number));
    let group = |group: &Damage| json!({ "lines": group.lines, "probability": rounded(group.probability), "mean_served": rounded(group.mean_served) });
    let mut document = json!({
        "samples": odds.samples,
        "mean_served": figure(odds.mean_served),
        "mean_served_error": figure(odds.mean_served_error),
        "meets_target_probability": figure(odds.meets_target),
        "meets_target_probability_at_most": figure(odds.meets_target_at_most),
        "served_p05": figure(odds.served_p05),
        "unserved_kwh": figure(odds.unserved_kwh),
        "unsettled_samples": odds.unsettled,
        "by_damage": odds.by_damage.iter().map(group).collect::<Value>(),
    });
    add_mean(&mut document, "customers_out", odds.customers_out);
    add_mean(&mut document, "customer_minutes", odds.customer_minutes);
    add_mean(&mut document, "outage_cost", odds.outage_cost);
    add_mean(&mut document, "repair_cost", odds.repair_cost);
    document
}

fn defeat(scenario: &Scenario, defeat: &Defeat) -> Value {
    let (cause, holds_at) = match defeat.cause {
        Cause::Budget { holds_at } => ("budget", Some(amount(holds_at))),
        Cause::Measures => ("measures", None),
        Cause::Undecided => ("undecided", None),
    };
    let (scenario, response) = (&*scenario.as_built(&defeat.plan.bought), defeat.response.as_ref());
    json!({
        "cause": cause,
        "holds_at": holds_at,
        "cost": amount(defeat.plan.cost(scenario)),
        "plan": plan(scenario, &defeat.plan),
        "worst_case": worst_case(scenario, &defeat.storm, response, None, defeat.served_at_most),
        "dark_buses": response.map(|response| bus_names(scenario, response.dark_buses(scenario))),
        "response": response.map(|response| self::response(scenario, response)),
    })
}

fn plan(scenario: &Scenario, plan: &Plan) -> Value {
    json!(NamedPlan::of(scenario, plan))
}

fn stretches(scenario: &Scenario, plan: &Plan) -> Value {
    let feeder = &scenario.feeder;
    let stretch = |stretch: &Stretch| {
        json!({
            "from": feeder.buses[stretch.from].name,
            "to": feeder.buses[stretch.to].name,
            "lines": line_names(scenario, &stretch.lines),
            "length_km": length_km(feeder, &stretch.lines).map(rounded),
            "cost": amount(stretch.cost(feeder)),
        })
    };
    Stretch::group(feeder, &plan.hardened).iter().map(stretch).collect()
}

fn worst_case(
    scenario: &Scenario,
    storm: &Storm,
    response: Option<&Response>,
    at_least: Option<f64>,
    at_most: f64,
) -> Value {
    let is_dark = Zones::of(&scenario.feeder).dark_buses(&scenario.feeder, storm.damaged.iter().copied());
    json!({
        "served": response.map(|response| rounded(response.served(scenario))),
        "served_at_least": at_least.map(rounded),
        "served_at_most": rounded(at_most),
        "damaged": line_names(scenario, &storm.damaged),
        "dark_buses": bus_names(scenario, is_dark.indices().filter(|&bus| is_dark[bus])),
        "fill": fills(scenario, storm),
        "customers_out": response.and_then(|response| customers_left_out(scenario, response)).map(rounded),
    })
}

fn response(scenario: &Scenario, response: &Response) -> Value {
    let periods: Vec<Value> = response.periods.iter().enumerate().map(|(t, each)| period(scenario, t, each)).collect();
    json!({ "periods": periods })
}

fn period(scenario: &Scenario, t: usize, period: &Period) -> Value {
    let Scenario { feeder, fleet, .. } = scenario;
    let at_bus = |bus: Option<&str>, power: Power| json!({ "bus": bus, "p_kw": rounded(power.p_kw), "q_kvar": rounded(power.q_kvar) });
    let by_bus = |value: &dyn Fn(BusId) -> f64| {
        object(feeder.buses.iter_enumerated().map(|(id, bus)| (&bus.name, json!(rounded(value(id))))))
    };
    let flows = period.closed.iter().map(|&line| {
        let Power { p_kw, q_kvar } = period.flows[line];
        (&feeder.lines[line].name, json!({ "p_kw": rounded(p_kw), "q_kvar": rounded(q_kvar) }))
    });
    let regulators = feeder.lines.iter_enumerated().filter(|(_, line)| line.has_regulator() && !line.is_unbuilt);
    let boosts =
        regulators.map(|(id, line)| (&line.name, json!(rounded(period.boost_pu.get(&id).copied().unwrap_or(0.0)))));
    let sources = scenario.built_sources().map(|id| (&feeder.sources[id], &period.sources[id]));
    let trucks = period.trucks.iter().map(|(&truck, state)| {
        let mut value = at_bus(state.site.map(|site| site_name(scenario, site)), state.output);
        let energy_kwh = fleet.energy_left_kwh(truck, state.hydrogen_kg);
        value["hydrogen_kg"] = json!(energy_kwh.is_none().then(|| rounded(state.hydrogen_kg)));
        energy_kwh.into_iter().for_each(|kwh| value["energy_kwh"] = json!(rounded(kwh)));
        (&fleet.trucks[truck].name, value)
    });
    json!({
        "closed": line_names(scenario, &period.closed),
        "served_kw": by_bus(&|bus| period.served_share[bus] * feeder.buses[bus].demand_kw(t)),
        "served_kvar": by_bus(&|bus| period.served_share[bus] * feeder.buses[bus].demand_kvar(t)),
        "voltage_pu": by_bus(&|bus| period.voltage_pu[bus]),
        "flows": object(flows),
        "boost_pu": object(boosts),
        "sources": object(sources.map(|(source, &power)| (&source.name, at_bus(Some(&feeder.buses[source.bus].name), power)))),
        "trucks": object(trucks),
    })
}

fn object<'a>(entries: impl Iterator<Item = (&'a String, Value)>) -> Map<String, Value> {
    entries.map(|(name, value)| (name.clone(), value)).collect()
}

/// Without the solver's noise, or a negative zero.
pub fn rounded(number: f64) -> f64 {
    (number * 1e9).round() / 1e9 + 0.0
}

/// Money, as an integer where it is one.
pub fn amount(money: f64) -> Value {
    let money = (money * 1e6).round() / 1e6;
    if money.fract() == 0.0 && money.abs() < 1e15 { json!(money as i64) } else { json!(money) }
}
