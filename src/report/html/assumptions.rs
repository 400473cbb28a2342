//! What the result rests on.

use itertools::Itertools;
use maud::{Markup, html};

use super::markup::figure;
use crate::report::words::{self, bus_names, capitalised, count, length, list, money, percent};
use crate::report::{checkup, fuel, headline, odds};
use crate::scenario::{Fragility, Measure, Measures, Plan, Scenario};

pub fn section(scenario: &Scenario) -> Markup {
    let Scenario { goal, horizon, feeder, fleet, .. } = scenario;
    let measures = capitalised(&match goal.measures {
        Measures::Both => {
            words::measures([Measure::Hardening, Measure::Mobile].into_iter().chain(scenario.kinds_for_sale()))
        }
        some => format!("{} alone", words::measures(some.kinds())),
    });
    let has_trucks = scenario.rentable_trucks().next().is_some();
    html! {
        section #assumptions {
            h2 { "Assumptions" }
            dl.facts {
                dt { "Feeder" } dd { (checkup::size(scenario)) ", at " (figure(feeder.base_kv)) " kV." }
                @if let Some(equipment) = checkup::equipment(feeder) {
                    dt { "Equipment" } dd {
                        (equipment) "."
                        @if feeder.lines.iter().any(|line| line.unswitched_ends().count() > 0) {
                            " A damaged line darkens everything up to the nearest switches."
                        }
                    }
                }
                @if let Some(offers) = checkup::for_sale(scenario) { dt { "For sale" } dd { (offers) ", per storm." } }
                dt { "Storms" } dd {
                    "Up to " (count(goal.k, "line")) " fail at once, among the " (feeder.vulnerable_lines().count())
                    " that are vulnerable. A hardened line never fails, and nothing is repaired within the horizon."
                }
                @if let Some(damage) = headline::likely_damage(scenario, &Plan::default()) {
                    dt { "Likely storms" } dd { "Lines fail independently. With no plan, " (damage) "." (fragility(scenario)) }
                }
                @if let Some(prices) = odds::prices(scenario) { dt { "Prices" } dd { (prices) } }
                dt { "Target" } dd {
                    (percent(goal.target)) " of the load's energy, weighted by each bus's priority, over "
                    (count(horizon.periods, "period")) " of " (figure(horizon.hours_per_period)) " h."
                }
                dt { "Measures" } dd { (measures) ", with " (goal.budget.map_or("no budget".into(), |most| format!("a budget of {}", money(most)))) "." }
                dt { "Response" } dd {
                    "Operators know the damage at once and can switch any sound line that has a switch. The network stays radial, power "
                    "flow is balanced and lossless (LinDistFlow), and a load that is restored is not shed again."
                }
                @if has_trucks && fleet.trucks.iter().any(|truck| truck.energy_kwh.is_none()) {
                    dt { "Hydrogen" } dd {
                        "A tank may start as low as " (percent(fleet.min_fill)) " full, and is not refilled. "
                        @if fleet.trucks.iter().any(|truck| truck.guaranteed) {
                            "The guaranteed trucks together hold at least " (percent(fleet.guaranteed_fill)) ". "
                        }
                        "A kilogram holds " (figure(fleet.kwh_per_kg)) " kWh."
                    }
                }
                @if has_trucks {
                    dt { "Sites" } dd { (sites(scenario)) " Roads stay open." }
                }
            }
            @if has_trucks { (trucks(scenario)) }
            details.source {
                summary { "The scenario file. Where it differs from the settings above, the study used those." }
                pre { (scenario.text) }
            }
        }
    }
}

fn fragility(scenario: &Scenario) -> String {
    let curve = |&Fragility { median_m_s, dispersion, span_km }: &Fragility| {
        format!(
            "a median of {} m/s and a dispersion of {} for a span of {}",
            figure(median_m_s),
            figure(dispersion),
            length(span_km)
        )
    };
    match &scenario.register.curves[..] {
        [] => String::new(),
        curves => {
            format!(" The wind that fells one span is lognormal, with {}.", curves.iter().map(curve).join(", or "))
        }
    }
}

fn sites(scenario: &Scenario) -> String {
    let sites = &scenario.fleet.sites;
    let drives = sites.iter().flat_map(|site| &site.hours_to).filter(|&&hours| hours > 0.0);
    let drive = match drives.minmax().into_option() {
        Some((least, most)) if least == most => format!(", {} h apart", figure(*most)),
        Some((least, most)) => format!(", {} to {} h apart", figure(*least), figure(*most)),
        None => String::new(),
    };
    format!("Trucks connect at bus {}{drive}.", list(bus_names(scenario, sites.iter().map(|site| site.bus))))
}

fn trucks(scenario: &Scenario) -> Markup {
    html! {
        table {
            thead { tr {
                th { "Trucks on offer" }
                @for heading in ["Power, kW", "Holds", "Efficiency", "Fill guaranteed", "Rent"] { th.number { (heading) } }
            } }
            tbody { @for (id, truck) in scenario.fleet.trucks.iter_enumerated() {
                tr {
                    td { (truck.name) @if let Some(fuel) = &truck.fuel { span.quiet { " " (fuel) } } }
                    td.number { (figure(truck.p_max_kw)) }
                    td.number { (fuel::in_words(&scenario.fleet, id, truck.tank_kg)) }
                    td.number { @if truck.energy_kwh.is_none() { (percent(truck.efficiency)) } }
                    td.number { (if truck.guaranteed { "yes" } else { "no" }) }
                    td.number { (money(scenario.fleet.rental_cost(id))) }
                }
            } }
        }
    }
}
