//! A study as one page that needs no script and no other file. The templates escape every name.

mod assumptions;
mod convergence;
mod feeder;
mod geometry;
mod markup;
mod odds;
mod plan;
mod storm;
mod timeline;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use self::feeder::Drawing;
use self::markup::{Scene, tile};
use super::text;
use super::words::{distrust, money, percent, question, switch_caveat};
use crate::scenario::Scenario;
use crate::study::record::Record;
use crate::study::stress::Stress;
use crate::study::{Outcome, Reason, Status};

pub fn page(record: &Record, outcome: &Outcome, reasons: &[Reason], stress: Option<&Stress>) -> String {
    let scenario = &*record.scenario;
    let (drawing, scene) = (Drawing::new(scenario), outcome.scene(scenario));
    let scene = scene.as_ref().map(|(plan, storm, answer)| Scene { plan, storm, answer });
    let response = scene.and_then(|scene| scene.answer.response.as_ref());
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
                @if let Some(scene) = scene.filter(|_| !reasons.is_empty()) { (plan::reasons(&drawing, scene.plan, reasons)) }
                @if let Some(stress) = stress { (odds::section(scenario, stress)) }
                // The bounds on the cost start afresh with each target.
                @if !record.seeks_most { (convergence::section(record, outcome)) }
                @if let Some(response) = response { (storm::ac_check(scenario, response)) }
                (assumptions::section(scenario))
                footer { "Made by Stormhold " (env!("CARGO_PKG_VERSION")) ". Money is in the scenario's own currency." }
            } }
        }
    };
    page.into_string() + "\n"
}

fn header(record: &Record, outcome: &Outcome) -> Markup {
    let scenario = &*record.scenario;
    let file = record.path.file_name().map_or("RECORD".into(), |name| name.to_string_lossy());
    let (tone, word) = match outcome.status {
        Status::Optimal => ("good", "Proved optimal"),
        Status::WithinGap => ("good", "Proved within a gap"),
        Status::Infeasible => ("bad", "Infeasible"),
        Status::TimeLimit | Status::Interrupted => ("notice", "Unfinished"),
    };
    let (tone, as_recorded) = if record.distrust.is_some() { ("notice", ", as recorded") } else { (tone, "") };
    html! {
        header {
            p.kicker { "Storm plan" span.badge.(tone) { (word) (as_recorded) } }
            h1 { (scenario.name) }
            p.question { "Which is the cheapest plan to " (question(&scenario.goal, record.seeks_most)) "?" }
            p.verdict.(tone) {
                (text::verdict(scenario, outcome))
                @if let Some(defeat) = &outcome.defeat { " " (text::cause(defeat.cause)) }
            }
            @if let Some(why) = record.distrust.map(distrust) {
                p.verdict.notice {
                    "Note: " (why) ". The result is shown as recorded; " code { "stormhold resume " (file) } " proves it again."
                }
            }
            @if let Some(caveat) = switch_caveat(scenario) { p.verdict.notice { (caveat) } }
            (tiles(scenario, outcome))
            p.note {
                "Anyone who has the study's record can check this result with " code { "stormhold verify " (file) }
                ". It looks for a storm that defeats the plan and for a cheaper plan that holds, with judges that share no "
                "code with the search."
            }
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
