//! What the plan buys, and why it needs each part.

use maud::{Markup, html};

use super::feeder::Drawing;
use super::markup::{Scene, figure, px};
use super::storm::storm_facts;
use crate::report::words::{count, ends, length, line_names, list, money, part_label, percent, served, site_name};
use crate::scenario::{Plan, Scenario};
use crate::study::stretch::length_km;
use crate::study::{Assessment, Outcome, Part, Reason};

/// The bill shows this many stretches, and folds the cheaper ones away.
const OPEN_ROWS: usize = 15;

pub fn section(drawing: &Drawing, outcome: &Outcome, plan: Option<&Plan>) -> Markup {
    let title = match (&outcome.best, plan) {
        (Some(_), _) => "The plan",
        (None, Some(_)) => "The strongest plan tried",
        (None, None) => "The feeder",
    };
    html! {
        section #plan {
            h2 { (title) }
            figure { (drawing.plan(plan.unwrap_or(&Plan::default()))) figcaption { (drawing.legend(false)) } }
            @match plan {
                Some(plan) if *plan == Plan::default() => p { "It hardens no line and rents no truck." },
                Some(plan) => (bill(drawing.scenario, plan)),
                None => {}
            }
        }
    }
}

fn bill(scenario: &Scenario, plan: &Plan) -> Markup {
    let parts = Part::all_of(scenario, plan);
    let (stretches, trucks) = parts.split_at(parts.len() - plan.trucks.len());
    let (open, folded) = stretches.split_at(stretches.len().min(OPEN_ROWS));
    let row = |part: &Part| {
        html! {
            tr {
                td { (name(scenario, part, if matches!(part, Part::Stretch(_)) { "Harden " } else { "Rent " })) }
                td.quiet { (detail(scenario, plan, part)) }
                td.number { (money(part.cost(scenario))) }
            }
        }
    };
    let cheaper = count(folded.len(), "cheaper stretch");
    html! {
        table {
            thead { tr { th { "Measure" } th { "Detail" } th.number { "Cost" } } }
            tbody {
                @for part in open { (row(part)) }
                @if !folded.is_empty() { tr {
                    td colspan="2" { span.chip {} "Harden " (cheaper) }
                    td.number { (money(folded.iter().map(|part| part.cost(scenario)).sum())) }
                } }
                @for part in trucks { (row(part)) }
            }
            tfoot { tr { td colspan="2" { "Total" } td.number { (money(plan.cost(scenario))) } } }
        }
        @if !folded.is_empty() {
            details.source { summary { "The " (cheaper) } table { tbody { @for part in folded { (row(part)) } } } }
        }
    }
}

fn detail(scenario: &Scenario, plan: &Plan, part: &Part) -> String {
    let Scenario { feeder, fleet, .. } = scenario;
    match part {
        Part::Stretch(stretch) => {
            let km = length_km(feeder, &stretch.lines).map_or(String::new(), |km| format!(", {}", length(km)));
            match stretch.lines.len() {
                1 => format!("from {}{km}", ends(scenario, stretch)),
                lines => format!("{}{km}", count(lines, "line")),
            }
        }
        &Part::Truck(id) => {
            let (truck, site) = (&fleet.trucks[id], site_name(scenario, plan.trucks[&id]));
            let guarantee = if truck.guaranteed { ", fill guaranteed" } else { "" };
            let fuel = truck.fuel.as_ref().map_or(String::new(), |fuel| format!(", {fuel}"));
            let store = truck
                .energy_kwh
                .map_or(format!("{} kg tank", figure(truck.tank_kg)), |kwh| format!("{} kWh", figure(kwh)));
            let power = figure(truck.p_max_kw);
            format!("parked at bus {site}; {power} kW, {store}{fuel}{guarantee}")
        }
    }
}

pub fn reasons(drawing: &Drawing, plan: &Plan, reasons: &[Reason]) -> Markup {
    let scenario = drawing.scenario;
    let shares = reasons.iter().filter_map(|reason| Some(reason.storm.as_ref()?.answer.served_at_most));
    // Bars of shortfall, so that a narrow miss and a wide one look different.
    let deepest = shares.map(|served| scenario.goal.target - served).fold(0.01, f64::max);
    let unsettled = reasons.iter().filter(|reason| reason.storm.is_none()).count();
    html! {
        section #reasons {
            h2 { "Why each part is in the plan" }
            p.lead {
                "Each row leaves out one part, keeps the rest, and finds the worst storm again. The bar is the "
                "shortfall from the target of " (percent(scenario.goal.target)) ". Open a row to see its storm."
            }
            div.reason.heading { span { "Without" } span { "Worst storm damages" } span { "Shortfall" } span { "Served" } }
            @for reason in reasons {
                @match &reason.storm {
                    Some(found) => (reason_row(drawing, plan, &reason.part, found, deepest)),
                    None if unsettled <= OPEN_ROWS => div.reason {
                        span { (name(scenario, &reason.part, "")) }
                        span.quiet { "Not settled in the time allowed." }
                    },
                    None => {}
                }
            }
            @if unsettled > OPEN_ROWS { p.quiet { (count(unsettled, "part")) " were not settled in the time allowed." } }
        }
    }
}

fn name(scenario: &Scenario, part: &Part, verb: &str) -> Markup {
    let (kind, name) = part_label(scenario, part);
    html! { span.chip.(kind) {} (verb) (kind) " " b { (name) } }
}

fn reason_row(drawing: &Drawing, plan: &Plan, part: &Part, found: &Assessment, deepest: f64) -> Markup {
    let (scenario, Assessment { storm, answer, .. }) = (drawing.scenario, found);
    let scene = Scene { plan: &part.left_out_of(plan), storm, answer };
    let shortfall = (scenario.goal.target - answer.served_at_most).max(0.0);
    let holds = found.meets_target == Some(true);
    html! {
        details {
            summary.reason {
                span { (name(scenario, part, "")) }
                span {
                    (list(line_names(scenario, &storm.damaged)))
                    @if found.status.is_cut_short() { span.quiet { " (time ran out; there may be a worse one)" } }
                }
                @if holds { span.good { "none: the plan holds without it" } }
                @else { span.bar { span style={ "width:" (px(100.0 * shortfall / deepest)) "%" } {} } }
                b.bad[!holds] { (served(answer)) }
            }
            @if answer.response.is_some() { figure { (drawing.storm(scene)) } }
            (storm_facts(scenario, scene))
        }
    }
}
