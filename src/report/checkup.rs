//! The result of `check`, as text and as JSON.

use itertools::Itertools;
use serde_json::{Value, json};

use super::words::{self, bus_names, count, goal_sentence, grouped, line_names, list, money, percent, share_range};
use crate::response::ac::{AcCheck, Quantity};
use crate::scenario::{Feeder, Measure, Scenario, SourceKind, Zones};
use crate::study::{Checkup, Flaw};

/// "33 buses, 37 lines (5 ties), 3,715 kW and 2,300 kvar of load".
pub fn size(scenario: &Scenario) -> String {
    let feeder = &scenario.feeder;
    let generation = match generation_kw(feeder) {
        0.0 => String::new(),
        kw => format!(", and {} kW of generators (net load {} kW)", amount(kw), amount(load(feeder).0 - kw)),
    };
    format!("{}, {} of load{generation}", network(feeder), power(load(feeder)))
}

/// "12 zones and 1 regulator", unless there is a switch on every line and nothing else.
pub fn equipment(feeder: &Feeder) -> Option<String> {
    let zones = Some(Zones::of(feeder).buses.len()).filter(|&zones| zones < feeder.buses.len()).unwrap_or(0);
    let kinds =
        [(zones, "zone"), (regulators(feeder), "regulator"), (sources(feeder, SourceKind::Capacitor), "capacitor")];
    let present = kinds.into_iter().filter(|&(number, _)| number > 0).map(|(number, noun)| count(number, noun));
    Some(present.collect_vec()).filter(|present| !present.is_empty()).map(list)
}

/// "24 switches at 6,000 each, and 2 ties at 900 to 1,200".
pub fn for_sale(scenario: &Scenario) -> Option<String> {
    let of_kind = |kind: Measure| {
        let prices = prices(scenario, kind).collect_vec();
        let price = match prices.iter().copied().minmax().into_option()? {
            (least, most) if least < most => format!("{} to {}", money(least), money(most)),
            (only, _) => format!("{}{}", money(only), if prices.len() > 1 { " each" } else { "" }),
        };
        Some(format!("{} at {price}", count(prices.len(), kind.thing())))
    };
    Some(scenario.kinds_for_sale().filter_map(of_kind).collect_vec()).filter(|kinds| !kinds.is_empty()).map(list)
}

fn prices(scenario: &Scenario, kind: Measure) -> impl Iterator<Item = f64> {
    scenario.catalogue.prices.iter().filter(move |(purchase, _)| purchase.measure() == kind).map(|(_, &price)| price)
}

pub fn text(scenario: &Scenario, found: &Checkup) -> String {
    let Scenario { feeder, fleet, horizon, .. } = scenario;
    let substations = feeder.substation_buses().count();
    let sources = [
        count(substations, "substation"),
        count(sources(feeder, SourceKind::Generator) - scenario.catalogue.generators.len(), "generator"),
    ];
    let scored = Some(scored_load_kw(feeder)).filter(|&kw| kw < load(feeder).0 * (1.0 - 1e-9));
    let scored = scored.map_or(String::new(), |kw| format!("; {} kW have a weight and count", amount(kw)));
    let served = share_range(found.served, found.served_at_most);
    let fields = [
        ("Network", format!("{}, {} vulnerable", network(feeder), feeder.vulnerable_lines().count())),
        ("Load", format!("{} at {} kV{scored}", power(load(feeder)), feeder.base_kv)),
        ("Customers", customers(scenario)),
        ("Sources", list(sources)),
        ("Equipment", equipment(feeder).unwrap_or_default()),
        ("For sale", for_sale(scenario).unwrap_or_default()),
        ("Fleet", format!("{} and {}", count(fleet.trucks.len(), "truck"), count(fleet.sites.len(), "site"))),
        ("Horizon", format!("{} of {} h", count(horizon.periods, "period"), horizon.hours_per_period)),
        ("Study", goal_sentence(&scenario.goal)),
        ("Intact", format!("{served} served with no damage and no trucks")),
        ("AC check", ac_sentence(&found.ac)),
    ];
    let fields = fields
        .iter()
        .filter(|(_, value)| !value.is_empty())
        .map(|(name, value)| format!("  {name:<9} {value}"))
        .join("\n");
    format!("{}: a valid scenario\n\n{fields}", scenario.name)
}

pub fn json(scenario: &Scenario, found: &Checkup) -> Value {
    let feeder = &scenario.feeder;
    let (load_kw, load_kvar) = load(feeder);
    let lowest = found.ac.min_voltage.as_ref().filter(|_| found.ac.collapsed_periods.is_empty());
    json!({
        "name": scenario.name,
        "buses": feeder.buses.len(),
        "lines": feeder.built_lines().count(),
        "ties": ties(feeder),
        "vulnerable_lines": feeder.vulnerable_lines().count(),
        "zones": Zones::of(feeder).buses.len(),
        "regulators": regulators(feeder),
        "capacitors": sources(feeder, SourceKind::Capacitor),
        "for_sale": {
            "switches": prices(scenario, Measure::Switches).count(),
            "ties": prices(scenario, Measure::Ties).count(),
            "generators": prices(scenario, Measure::Generators).count(),
        },
        "load_kw": tidy(load_kw),
        "scored_load_kw": tidy(scored_load_kw(feeder)),
        "load_kvar": tidy(load_kvar),
        "generation_kw": tidy(generation_kw(feeder)),
        "customers": scenario.register.customers().map(tidy),
        "outage_cost_per_hour": outage_cost_per_hour(scenario).map(tidy),
        "crs": scenario.register.crs,
        "intact_served": tidy(found.served),
        "intact_served_at_most": tidy(found.served_at_most),
        "ac": {
            "min_voltage_pu": lowest.map(|lowest| tidy(lowest.pu)),
            "min_voltage_bus": lowest.map(|lowest| &lowest.bus),
            "loss_kw": lowest.map(|_| tidy(found.ac.peak_loss_kw)),
        },
        "warnings": warnings(scenario, found),
    })
}

pub fn warnings(scenario: &Scenario, found: &Checkup) -> Vec<String> {
    let mut warnings = found.flaws.iter().map(|flaw| flaw_sentence(scenario, flaw)).collect_vec();
    warnings.extend(broken_limits(&found.ac));
    if found.served_at_most < scenario.goal.passing_share() {
        let (served, target) = (percent(found.served_at_most), percent(scenario.goal.target));
        warnings
            .push(format!("even with no damage, at most {served} is served without trucks; the target is {target}"));
    }
    warnings
}

pub fn flaw_sentence(scenario: &Scenario, flaw: &Flaw) -> String {
    let feeder = &scenario.feeder;
    let total = format!("{} kW in all at {} kV", amount(load(feeder).0), feeder.base_kv);
    match flaw {
        Flaw::LoadsLookTooLarge => format!("the loads look 1,000 times too large ({total}); give kW, not W"),
        Flaw::LoadsLookTooSmall => format!("the loads look 1,000 times too small ({total}); give kW, not MW"),
        Flaw::OneLoadLooksTooLarge(bus) => {
            let (name, kw) = (&feeder.buses[*bus].name, amount(feeder.buses[*bus].p_kw));
            format!("the load at bus {name} ({kw} kW) looks 1,000 times too large beside the others; give kW, not W")
        }
        Flaw::TooLittlePower { supply_kw, peak_kw } => {
            format!("the sources ({} kW) are smaller than the peak load ({} kW)", amount(*supply_kw), amount(*peak_kw))
        }
        Flaw::TooLittleReactivePower { supply_kvar, peak_kvar } => {
            let (supply, peak) = (amount(*supply_kvar), amount(*peak_kvar));
            format!("the sources ({supply} kvar) are smaller than the peak reactive load ({peak} kvar)")
        }
        Flaw::Unreachable(buses) => {
            let names = some_of("bus", "buses", &bus_names(scenario, buses.iter().copied()));
            format!("no substation or generator can reach {names}; is a line missing?")
        }
        Flaw::Loops(lines) => {
            let names = some_of("line", "lines", &line_names(scenario, lines));
            format!("the normally closed lines form loops, at {names}; mark those that are open `tie: true`")
        }
        Flaw::NothingIsVulnerable => "no line is vulnerable, so no storm does any damage".into(),
    }
}

/// One sentence for each kind of limit.
fn broken_limits(ac: &AcCheck) -> Vec<String> {
    if !ac.collapsed_periods.is_empty() {
        return vec![
            "the intact feeder's voltage collapses at full load; check its loads, impedances and base_kv".into(),
        ];
    }
    let kinds: [(&str, &[Quantity]); 3] = [
        ("voltage limits", &[Quantity::VoltagePu]),
        ("line ratings", &[Quantity::LineKw, Quantity::LineKvar]),
        ("substation limits", &[Quantity::SourceKw, Quantity::SourceKvar]),
    ];
    let sentence = |(limits, quantities): (&str, &[Quantity])| {
        let mut broken = ac.overstretched.iter().filter(|found| quantities.contains(&found.quantity));
        let worst = broken.next()?;
        let others = match broken.count() {
            0 => String::new(),
            others => format!(", and {others} more"),
        };
        Some(format!("with ties open and generators off, the intact feeder breaks its {limits}: {worst}{others}"))
    };
    kinds.into_iter().filter_map(sentence).collect()
}

fn ac_sentence(ac: &AcCheck) -> String {
    match &ac.min_voltage {
        _ if !ac.collapsed_periods.is_empty() => "no solution: the voltage collapses".into(),
        None => "none, as there is no substation".into(),
        Some(lowest) => format!(
            "lowest voltage {:.4} pu at bus {}, loss {:.2} kW (ties open, full load, generators off)",
            lowest.pu, lowest.bus, ac.peak_loss_kw
        ),
    }
}

fn some_of(one: &str, several: &str, names: &[&str]) -> String {
    const MOST_NAMED: usize = 6;
    format!("{} {}", if names.len() == 1 { one } else { several }, words::some_of(names, MOST_NAMED))
}

fn customers(scenario: &Scenario) -> String {
    let cost =
        outage_cost_per_hour(scenario).map(|cost| format!("an hour without power costs {}", money(cost.round())));
    scenario.register.customers().map(amount).into_iter().chain(cost).join("; ")
}

/// Of all the load that counts.
fn outage_cost_per_hour(Scenario { feeder, register, .. }: &Scenario) -> Option<f64> {
    let scored = feeder.buses.iter().zip(&register.accounts).filter(|(bus, _)| bus.weight > 0.0);
    scored.filter_map(|(bus, account)| Some(bus.p_kw * account.outage_cost_per_kwh?)).reduce(|a, b| a + b)
}

fn network(feeder: &Feeder) -> String {
    let buses = count(feeder.buses.len(), "bus");
    format!("{buses}, {} ({})", count(feeder.built_lines().count(), "line"), count(ties(feeder), "tie"))
}

fn ties(feeder: &Feeder) -> usize {
    feeder.lines.iter().filter(|line| line.tie && !line.is_unbuilt).count()
}

fn regulators(feeder: &Feeder) -> usize {
    feeder.lines.iter().filter(|line| line.has_regulator()).count()
}

fn sources(feeder: &Feeder, kind: SourceKind) -> usize {
    feeder.sources.iter().filter(|source| source.kind == kind).count()
}

fn scored_load_kw(feeder: &Feeder) -> f64 {
    feeder.buses.iter().filter(|bus| bus.weight > 0.0).map(|bus| bus.p_kw).sum()
}

/// In kW and kvar, before profiles.
fn load(feeder: &Feeder) -> (f64, f64) {
    feeder.buses.iter().fold((0.0, 0.0), |(kw, kvar), bus| (kw + bus.p_kw, kvar + bus.q_kvar))
}

fn generation_kw(feeder: &Feeder) -> f64 {
    feeder.sources.iter().filter(|source| source.kind == SourceKind::Generator).map(|source| source.p_max_kw).sum()
}

fn power((kw, kvar): (f64, f64)) -> String {
    format!("{} kW and {} kvar", amount(kw), amount(kvar))
}

/// With thousands separated, and at most one decimal unless it is small.
fn amount(number: f64) -> String {
    let digits = grouped(if number.abs() < 10.0 { number.abs() } else { (number.abs() * 10.0).round() / 10.0 });
    let digits = if digits.contains('.') { digits.trim_end_matches('0') } else { &digits };
    format!("{}{digits}", if number < 0.0 { "-" } else { "" })
}

/// Without the noise that sums leave in the last digits.
fn tidy(number: f64) -> f64 {
    (number * 1e6).round() / 1e6 + 0.0
}
