//! Why the plan needs each project.

use maud::{Markup, html};

use super::badges::chip;
use super::feeder::Drawing;
use super::markup::{Scene, px};
use super::plan::name;
use super::storm::storm_facts;
use crate::report::words::{line_names, list, percent, served};
use crate::scenario::Plan;
use crate::study::Assessment;
use crate::study::dossier::Dossier;

pub fn section(drawing: &Drawing, plan: &Plan, Dossier { projects, reasons, .. }: &Dossier) -> Markup {
    if reasons.is_empty() {
        return html! {};
    }
    let scenario = drawing.scenario;
    // Bars of shortfall, so that a narrow miss and a wide one look different.
    let shortfalls = reasons.iter().flatten().map(|worst| scenario.goal.target - worst.answer.served_at_most);
    let deepest = shortfalls.fold(0.01, f64::max);
    html! {
        section #reasons {
            h2 { "Why each project is in the plan" }
            p.lead {
                "Each row leaves out one project, keeps the rest, and finds the worst storm again. The bar is the "
                "shortfall from the target of " (percent(scenario.goal.target)) "." span.on-screen { " Open a row to see its storm." }
            }
            div.reason.heading { span { "Without" } span { "Worst storm damages" } span { "Shortfall" } span { "Served" } }
            @for ((number, project), reason) in projects.numbered().zip(reasons) {
                @let label = html! { span { (chip(number, project)) " " (name(scenario, project)) } };
                @match reason {
                    Some(worst) => (row(drawing, label, &plan.without(project), worst, deepest)),
                    None => div.reason { (label) span.quiet { "Not settled in the time allowed." } },
                }
            }
        }
    }
}

fn row(drawing: &Drawing, label: Markup, rest: &Plan, worst: &Assessment, deepest: f64) -> Markup {
    let (scenario, Assessment { storm, answer, .. }) = (drawing.scenario, worst);
    let scene = Scene { plan: rest, storm, answer };
    let shortfall = (scenario.goal.target - answer.served_at_most).max(0.0);
    let holds = worst.meets_target == Some(true);
    html! {
        details {
            summary.reason {
                (label)
                span {
                    (list(line_names(scenario, &storm.damaged)))
                    @if worst.status.is_cut_short() { span.quiet { " (time ran out; there may be a worse one)" } }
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
