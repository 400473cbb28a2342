//! The storm that the study found worst, and what an AC power flow makes of the response.

use maud::{Markup, html};

use super::feeder::Drawing;
use super::markup::{Scene, tile};
use crate::report::words::{count, customers_out, dark_buses, line_names, list, percent, served, tank_levels};
use crate::response::Response;
use crate::response::ac::{self, VoltageAt};
use crate::scenario::Scenario;
use crate::study::Outcome;

const MOST_BREACHES: usize = 12;
const MOST_DARK_NAMED: usize = 20;

pub fn section(drawing: &Drawing, outcome: &Outcome, scene: Scene) -> Markup {
    html! {
        section #storm {
            @if let Some(best) = &outcome.best {
                h2 { "The worst storm found" }
                p.lead {
                    "Every storm of up to " (count(drawing.scenario.goal.k, "line")) " is proved to leave at least " (percent(best.proof.served_at_least)) " of the weighted "
                    "load served. This is the worst that the proof met, with the response in its last period."
                }
            } @else {
                h2 { "The storm that defeats it" }
            }
            figure { (drawing.storm(scene)) figcaption { (drawing.legend(true)) } }
            (storm_facts(drawing.scenario, scene))
        }
    }
}

pub fn storm_facts(scenario: &Scenario, scene: Scene) -> Markup {
    html! {
        dl.facts {
            dt { "Damaged lines" } dd { (list(line_names(scenario, &scene.storm.damaged))) }
            @if !scene.storm.fills.is_empty() { dt { "Tanks at the start" } dd { (tank_levels(scenario, &scene.storm.fills)) } }
            dt { "Load served" } dd { (served(scene.answer)) ", for a target of " (percent(scenario.goal.target)) }
            @if let Some(response) = &scene.answer.response {
                dt { "Buses left dark" } dd { (dark_buses(scenario, response, MOST_DARK_NAMED)) }
                @if let Some(out) = customers_out(scenario, response) { dt { "Customers out" } dd { (out) } }
            }
        }
    }
}

pub fn ac_check(scenario: &Scenario, response: &Response) -> Markup {
    let check = ac::check(scenario, response);
    let voltage = |name, at: &VoltageAt| {
        tile(name, &format!("{:.4} pu", at.pu), &format!("bus {}, period {}", at.bus, at.period))
    };
    html! {
        section #ac {
            h2 { "AC check" }
            p.lead {
                "The study uses a linear, lossless power flow. Here the response above is run again through a full AC "
                "power flow, with each island's largest source making up the losses. Other storms are not checked."
            }
            dl.tiles {
                @if let Some(at) = &check.min_voltage { (voltage("Lowest voltage", at)) }
                @if let Some(at) = &check.max_voltage { (voltage("Highest voltage", at)) }
                (tile("Losses", &format!("{:.1} kWh", check.loss_kwh), &format!("at most {:.1} kW", check.peak_loss_kw)))
            }
            @if check.is_clean() { p.verdict.good { "No limit is broken." } }
            @else {
                div.verdict.notice { "With losses, the response goes past these limits:" ul {
                    @for period in &check.collapsed_periods { li { "the voltage collapses in period " (period) } }
                    @for breach in check.overstretched.iter().take(MOST_BREACHES) { li { (breach) ", in period " (breach.period) } }
                    @if let more @ 1.. = check.overstretched.len().saturating_sub(MOST_BREACHES) { li { "and " (more) " smaller ones" } }
                } }
            }
        }
    }
}
