//! What the plan buys, and why it needs each part.

use maud::{Markup, html};

use super::feeder::{Drawing, legend};
use super::storm::{served_range, storm_facts};
use super::{Scene, figure, px};
use crate::report::words::{line_names, list, money, percent, site_name};
use crate::scenario::{Plan, Scenario};
use crate::study::{Assessment, Item, Outcome, Reason};

pub fn section(drawing: &Drawing, outcome: &Outcome, plan: Option<&Plan>) -> Markup {
    let title = match (&outcome.best, plan) {
        (Some(_), _) => "The plan",
        (None, Some(_)) => "The strongest plan tried",
        (None, None) => "The feeder",
    };
    html! {
        section #plan {
            h2 { (title) }
            figure { (drawing.plan(plan.unwrap_or(&Plan::default()))) figcaption { (legend(false)) } }
            @match plan {
                Some(plan) if *plan == Plan::default() => p { "It hardens no line and rents no truck." },
                Some(plan) => (bill(drawing.scenario, plan)),
                None => {}
            }
        }
    }
}

fn bill(scenario: &Scenario, plan: &Plan) -> Markup {
    html! {
        table {
            thead { tr { th { "Measure" } th { "Detail" } th.number { "Cost" } } }
            tbody { @for item in Item::all_of(plan) {
                tr {
                    td { (part(scenario, item, if matches!(item, Item::Line(_)) { "Harden " } else { "Rent " })) }
                    td.quiet { (detail(scenario, plan, item)) }
                    td.number { (money(item.cost(scenario))) }
                }
            } }
            tfoot { tr { td colspan="2" { "Total" } td.number { (money(plan.cost(scenario))) } } }
        }
    }
}

fn detail(scenario: &Scenario, plan: &Plan, item: Item) -> String {
    let Scenario { feeder, fleet, .. } = scenario;
    match item {
        Item::Line(line) => {
            let [from, to] = [feeder.lines[line].from, feeder.lines[line].to].map(|bus| &feeder.buses[bus].name);
            format!("from bus {from} to bus {to}")
        }
        Item::Truck(id) => {
            let (truck, site) = (&fleet.trucks[id], site_name(scenario, plan.trucks[&id]));
            let guarantee = if truck.guaranteed { ", fill guaranteed" } else { "" };
            let (power, tank) = (figure(truck.p_max_kw), figure(truck.tank_kg));
            format!("parked at bus {site}; {power} kW, {tank} kg tank{guarantee}")
        }
    }
}

pub fn reasons(drawing: &Drawing, reasons: &[Reason]) -> Markup {
    let scenario = drawing.scenario;
    let shares = reasons.iter().filter_map(|reason| Some(reason.storm.as_ref()?.answer.served_at_most));
    // Bars of shortfall, so that a narrow miss and a wide one look different.
    let deepest = shares.map(|served| scenario.goal.target - served).fold(0.01, f64::max);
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
                    Some(found) => (reason_row(drawing, reason, found, deepest)),
                    None => div.reason {
                        span { (part(scenario, reason.item, "")) }
                        span.quiet { "Not settled in the time allowed." }
                    },
                }
            }
        }
    }
}

fn part(scenario: &Scenario, item: Item, verb: &str) -> Markup {
    let (kind, name) = item.label(scenario);
    html! { span.chip.(kind) {} (verb) (kind) " " b { (name) } }
}

fn reason_row(drawing: &Drawing, reason: &Reason, found: &Assessment, deepest: f64) -> Markup {
    let (scenario, Assessment { storm, answer, .. }) = (drawing.scenario, found);
    let scene =
        Scene { plan: &reason.plan, storm, response: answer.response.as_ref(), served_at_most: answer.served_at_most };
    let shortfall = (scenario.goal.target - answer.served_at_most).max(0.0);
    let holds = found.meets_target == Some(true);
    html! {
        details {
            summary.reason {
                span { (part(scenario, reason.item, "")) }
                span {
                    (list(line_names(scenario, &storm.damaged)))
                    @if found.status.is_cut_short() { span.quiet { " (time ran out; there may be a worse one)" } }
                }
                @if holds { span.good { "none: the plan holds without it" } }
                @else { span.bar { span style={ "width:" (px(100.0 * shortfall / deepest)) "%" } {} } }
                b.bad[!holds] { (served_range(scenario, scene)) }
            }
            figure { (drawing.storm(scene)) }
            (storm_facts(scenario, scene))
        }
    }
}
