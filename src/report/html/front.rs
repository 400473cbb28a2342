//! The first page, which can be handed on by itself: what the plan costs, guarantees and is worth, and what is assumed.

use itertools::Itertools;
use maud::{Markup, html};

use super::benefit;
use super::markup::{tile, with_code};
use crate::report::words::{caveats, count, distrust, equipment, grouped, money, percent, priced, question};
use crate::report::{checkup, headline, odds, text};
use crate::response::ac;
use crate::scenario::{Plan, Scenario};
use crate::study::dossier::Dossier;
use crate::study::record::Record;
use crate::study::stress::Stress;
use crate::study::{Outcome, ProvedPlan, Status};

pub fn page(record: &Record, likely: &Scenario, outcome: &Outcome, dossier: Option<&Dossier>) -> Markup {
    let file = record.path.file_name().map_or("RECORD".into(), |name| name.to_string_lossy());
    let stress = dossier.and_then(|dossier| dossier.stress.as_ref());
    html! {
        div.front.whole[dossier.is_some_and(|dossier| !dossier.projects.all.is_empty())] {
            header {
                (verdict(record, outcome, &file))
                @if let Some(best) = &outcome.best { (tiles(likely, best, stress)) }
                @if let Some(inputs) = headline::assumed(likely) {
                    p.caveat.notice #assumed { b { "Still assumed: " } (inputs) ". The figures change with these inputs." }
                }
            }
            @if let Some((best, stress)) = outcome.best.as_ref().zip(stress) { (worth(likely, &best.plan, stress)) }
            @if let Some(dossier) = dossier { (benefit::section(likely, dossier)) }
            p.note {
                "The proof is on a linear, lossless power flow. " (ac_finding(&record.scenario, outcome)) " "
                "Anyone who has the study's record can check this result with " code { "stormhold verify " (file) }
                ". It looks for a storm that defeats the plan and for a cheaper plan that holds, with judges that share no "
                "code with the search."
            }
        }
    }
}

fn ac_finding(scenario: &Scenario, outcome: &Outcome) -> &'static str {
    match outcome
        .best
        .as_ref()
        .map(|best| ac::check(&scenario.as_built(&best.plan.bought), &best.proof.response).is_clean())
    {
        Some(true) => "An AC power flow of the worst storm found breaks no limit.",
        Some(false) => {
            "With losses, the response to the worst storm found goes past some limits; the AC check lists them."
        }
        None => "",
    }
}

fn verdict(record: &Record, outcome: &Outcome, file: &str) -> Markup {
    let scenario = &*record.scenario;
    let (tone, word) = match outcome.status {
        Status::Optimal => ("good", "Proved optimal"),
        Status::WithinGap => ("good", "Proved within a gap"),
        Status::Infeasible => ("bad", "Infeasible"),
        Status::TimeLimit | Status::Interrupted => ("notice", "Unfinished"),
    };
    let (tone, as_recorded) = if record.distrust.is_some() { ("notice", ", as recorded") } else { (tone, "") };
    html! {
        p.kicker { "Storm plan" span.badge.(tone) { (word) (as_recorded) } }
        h1 { (scenario.name) }
        p.question { "Which is the cheapest plan to " (question(&scenario.goal, record.seeks_most)) "?" }
        p.note { "The feeder has " (checkup::size(scenario)) ". Made by Stormhold " (env!("CARGO_PKG_VERSION")) "." }
        p.verdict.(tone) {
            (text::verdict_priced(scenario, outcome, |cost| headline::per_storm(scenario, cost)))
            @if let Some(defeat) = &outcome.defeat { " " (with_code(&text::cause(defeat.cause))) }
        }
        @if let Some(why) = record.distrust.map(distrust) {
            p.caveat.notice {
                "Note: " (why) ". The result is shown as recorded; " code { "stormhold resume " (file) } " proves it again."
            }
        }
        @for caveat in caveats(scenario) { p.caveat.notice { (caveat) } }
    }
}

fn tiles(scenario: &Scenario, best: &ProvedPlan, stress: Option<&Stress>) -> Markup {
    let (plan, chance) = (&best.plan, stress.and_then(|stress| stress.with_plan.chance()));
    let parts = [
        (
            plan.hardening_cost(scenario),
            plan.hardened.is_empty(),
            format!("to harden {}", count(plan.hardened.len(), "line")),
        ),
        (plan.equipment_cost(scenario), plan.bought.is_empty(), format!("for {}", equipment(plan))),
        (plan.rental_cost(scenario), plan.trucks.is_empty(), format!("to rent {}", count(plan.trucks.len(), "truck"))),
    ];
    let parts =
        parts.iter().filter(|part| !part.1).map(|(cost, _, what)| format!("{} {what}", money(*cost))).join(", and ");
    let guarantee = percent(best.proof.served_at_least);
    let guarantee = if guarantee == percent(1.0) { guarantee } else { format!("≥ {guarantee}") };
    let proved = format!("of the {} is served {}, by proof", headline::load(scenario), headline::storm_size(scenario));
    let likely = match chance.zip(headline::likely_damage(scenario, plan)) {
        Some((chance, damage)) => (
            headline::chance(chance),
            format!(
                "of {} drawn leave {} served; {damage}",
                grouped(chance.samples as f64),
                percent(scenario.goal.target)
            ),
        ),
        None => ("not known".into(), headline::likely(scenario, plan, None).replace('`', "")),
    };
    html! {
        dl.tiles {
            @if let Some((capital, basis)) = headline::capital(scenario, plan) { (tile(&priced(scenario, "Capital"), &money(capital), &basis)) }
            (tile(&priced(scenario, "Cost per storm"), &money(plan.cost(scenario)), &parts))
            (tile("Guarantee", &guarantee, &proved))
            (tile("In likely storms", &likely.0, &likely.1))
        }
    }
}

fn worth(scenario: &Scenario, plan: &Plan, stress: &Stress) -> Markup {
    let [served, ..] = odds::figures(scenario, stress);
    let wind = headline::likely_wind(scenario).map_or(String::new(), |wind| format!(" in {wind}"));
    html! {
        section #worth {
            h2 { "What the plan is worth" }
            p.lead {
                "Means of " (count(stress.with_plan.samples, "likely storm")) (wind) ". " (odds::duration(scenario)) " "
                "A hardened line never fails. " @if let Some(prices) = odds::prices(scenario) { (prices) " " }
                (odds::INTERVALS)
            }
            table {
                thead { tr { th { "In the mean storm" } th.number { "With the plan" } th.number { "With no plan" } } }
                tbody { @for [name, with, without] in itertools::chain([served], odds::worth(scenario, plan, stress)) {
                    tr { td { (name) } td.number { b { (with) } } td.number { (without) } }
                } }
            }
        }
    }
}
