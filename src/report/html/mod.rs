//! A study as one page that needs no script and no other file. The templates escape every name.

mod assumptions;
mod badges;
mod benefit;
mod convergence;
mod feeder;
mod front;
mod geometry;
mod marks;
mod markup;
mod odds;
mod plan;
mod reasons;
mod storm;
mod timeline;

use maud::{DOCTYPE, PreEscaped, html};

use self::feeder::Drawing;
use self::markup::Scene;
use crate::scenario::Scenario;
use crate::study::Outcome;
use crate::study::dossier::Dossier;
use crate::study::record::Record;

/// `likely` is the record's scenario in the wind of the likely storms. There is a `dossier` if a plan holds.
pub fn page(record: &Record, likely: &Scenario, outcome: &Outcome, dossier: Option<&Dossier>) -> String {
    let scenario = &*record.scenario;
    let (drawing, scene) = (Drawing::new(scenario, dossier.map(|dossier| &dossier.projects)), outcome.scene(scenario));
    let scene = scene.as_ref().map(|(plan, storm, answer)| Scene { plan, storm, answer });
    let response = scene.and_then(|scene| scene.answer.response.as_ref());
    let currency = scenario.register.currency.as_deref().unwrap_or("the scenario's own currency");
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
                (front::page(record, likely, outcome, dossier))
                (plan::section(&drawing, scene.map(|scene| scene.plan), dossier))
                @if let Some(scene) = scene { (storm::section(&drawing, outcome, scene)) }
                @if let Some((scene, response)) = scene.zip(response) { (timeline::section(scenario, scene, response)) }
                @if let Some((scene, dossier)) = scene.zip(dossier) { (reasons::section(&drawing, scene.plan, dossier)) }
                @if let Some(stress) = dossier.and_then(|dossier| dossier.stress.as_ref()) { (odds::section(likely, stress)) }
                // The bounds on the cost start afresh with each target.
                @if !record.seeks_most { (convergence::section(record, outcome)) }
                @if let Some((scene, response)) = scene.zip(response) { (storm::ac_check(&scenario.as_built(&scene.plan.bought), response)) }
                (assumptions::section(likely))
                footer { "Made by Stormhold " (env!("CARGO_PKG_VERSION")) ". Money is in " (currency) "." }
            } }
        }
    };
    page.into_string() + "\n"
}
