//! A study as one page that needs no script and no other file. The templates escape every name.

mod assumptions;
mod convergence;
mod feeder;
mod plan;
mod storm;
mod timeline;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use self::feeder::Drawing;
use super::text;
use super::words::{goal_sentence, money, percent};
use crate::response::Response;
use crate::scenario::{Plan, Scenario, Storm};
use crate::study::record::Record;
use crate::study::{Outcome, Reason, Status};

/// The plan that the page is about, in the storm that it shows.
#[derive(Clone, Copy)]
struct Scene<'a> {
    plan: &'a Plan,
    storm: &'a Storm,
    response: Option<&'a Response>,
    served_at_most: f64,
}

pub fn page(record: &Record, outcome: &Outcome, reasons: &[Reason]) -> String {
    let scenario = &*record.scenario;
    let (drawing, scene) = (Drawing::new(scenario), Scene::of(outcome));
    let response = scene.and_then(|scene| scene.response);
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { "Storm plan: " (scenario.name) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body { main {
                (header(record, outcome))
                (plan::section(&drawing, outcome, scene.map(|scene| scene.plan)))
                @if let Some(scene) = scene { (storm::section(&drawing, outcome, scene)) }
                @if let Some((scene, response)) = scene.zip(response) { (timeline::section(scenario, scene, response)) }
                @if !reasons.is_empty() { (plan::reasons(&drawing, reasons)) }
                (convergence::section(record, outcome))
                @if let Some(response) = response { (storm::ac_check(scenario, response)) }
                (assumptions::section(scenario))
                footer { "Made by Stormhold " (env!("CARGO_PKG_VERSION")) ". Money is in the scenario's own currency." }
            } }
        }
    };
    page.into_string() + "\n"
}

impl<'a> Scene<'a> {
    fn of(outcome: &'a Outcome) -> Option<Self> {
        let held = outcome.best.as_ref().map(|best| Self {
            plan: &best.plan,
            storm: &best.proof.storm,
            response: Some(&best.proof.response),
            served_at_most: best.proof.served_at_most,
        });
        held.or(outcome.defeat.as_ref().map(|defeat| Self {
            plan: &defeat.plan,
            storm: &defeat.storm,
            response: defeat.response.as_ref(),
            served_at_most: defeat.served_at_most,
        }))
    }
}

fn header(record: &Record, outcome: &Outcome) -> Markup {
    let scenario = &*record.scenario;
    let (tone, word) = match outcome.status {
        Status::Optimal => ("good", "Proved optimal"),
        Status::WithinGap => ("good", "Proved within a gap"),
        Status::Infeasible => ("bad", "Infeasible"),
        Status::TimeLimit | Status::Interrupted => ("notice", "Unfinished"),
    };
    html! {
        header {
            p.kicker { "Storm plan" span.badge.(tone) { (word) } }
            h1 { (scenario.name) }
            p.question { "Which is the cheapest plan to " (goal_sentence(&scenario.goal)) "?" }
            p.verdict.(tone) {
                (text::verdict(scenario, outcome))
                @if let Some(defeat) = &outcome.defeat { " " (text::cause(defeat.cause)) }
            }
            (tiles(scenario, outcome))
        }
    }
}

fn tiles(scenario: &Scenario, outcome: &Outcome) -> Markup {
    let Some(best) = &outcome.best else { return html! {} };
    let (plan, count) = (&best.plan, super::words::count);
    let bound = format!("none below {} holds", money(outcome.lower_bound));
    html! {
        dl.tiles {
            (tile("Total cost", &money(plan.cost(scenario)), &bound))
            (tile("Hardening", &money(plan.hardening_cost(scenario)), &count(plan.hardened.len(), "line")))
            (tile("Rent", &money(plan.rental_cost(scenario)), &count(plan.trucks.len(), "truck")))
            (tile("Load served", &format!("≥ {}", percent(best.proof.served_at_least)), "proved for every storm"))
        }
    }
}

fn tile(name: &str, value: &str, note: &str) -> Markup {
    html! { div { dt { (name) } dd.figure { (value) } dd.note { (note) } } }
}

/// A coordinate with no more digits than a screen can show.
fn px(length: f64) -> f64 {
    (length * 10.0).round() / 10.0
}

/// "0.5", "200", "1,250.75".
fn figure(number: f64) -> String {
    if number.abs() < 1000.0 { ((number * 1e4).round() / 1e4).to_string() } else { money(number) }
}
