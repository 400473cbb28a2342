//! What the plan buys, on the map and project by project.

use maud::{Markup, html};

use super::badges::chip;
use super::feeder::Drawing;
use super::markup::figure;
use crate::report::headline;
use crate::report::odds::rounded;
use crate::report::words::{self, count, grouped, hardening, length, money, placements, priced, share_range};
use crate::scenario::{Plan, Purchase, Scenario, TruckId};
use crate::study::dossier::Dossier;
use crate::study::projects::{Merit, customers_behind};
use crate::study::stress::{Mean, Odds, probabilities};
use crate::study::stretch::{Stretch, length_km};

/// Of bounds so close, the proved one is shown alone.
const CLOSE_BOUNDS: f64 = 2e-3;

pub fn section(drawing: &Drawing, plan: Option<&Plan>, dossier: Option<&Dossier>) -> Markup {
    let scenario = drawing.scenario;
    let title = match (dossier, plan) {
        (Some(_), _) => "The plan",
        (None, Some(plan)) if *plan != Plan::default() => "The strongest plan tried",
        (None, _) => "The feeder",
    };
    html! {
        section #plan {
            h2 { (title) }
            figure { (drawing.plan(plan.unwrap_or(&Plan::default()))) figcaption { (drawing.legend(false)) } }
            @match (plan, dossier) {
                (Some(plan), _) if *plan == Plan::default() => p { (if dossier.is_some() { "It" } else { "The strongest plan tried" }) " hardens no line and rents no truck." },
                (Some(plan), Some(dossier)) => (projects(scenario, plan, dossier)),
                (Some(plan), None) => dl.facts {
                    dt { "Harden" } dd { (hardening(scenario, &plan.hardened)) }
                    @if !plan.bought.is_empty() { dt { "Buy" } dd { (words::purchases(scenario, plan)) } }
                    dt { "Rent" } dd { (placements(scenario, plan)) }
                    dt { "Cost" } dd { (headline::per_storm(scenario, plan.cost(scenario))) }
                },
                (None, _) => {}
            }
        }
    }
}

/// A column of the table of projects. One with no figure for any project is left out.
struct Column {
    title: String,
    before: Option<String>,
    cells: Vec<Option<String>>,
    total: Option<String>,
}

fn columns(scenario: &Scenario, plan: &Plan, dossier: &Dossier) -> Vec<Column> {
    let own = |title: String, cell: &dyn Fn(&Plan) -> Option<String>| Column {
        title,
        before: None,
        cells: dossier.projects.all.iter().map(cell).collect(),
        total: cell(plan),
    };
    let of_lines = |part: &Plan, figure: Option<String>| figure.filter(|_| !part.hardened.is_empty());
    let so_far = |title: &str, figure: fn(&Odds) -> Option<Mean>, before: fn(&Odds) -> Option<Mean>| {
        let stages = dossier.stress.iter().flat_map(|stress| stress.after_each_project());
        let before = dossier.stress.as_ref().and_then(|stress| before(&stress.without_plan)).map(rounded);
        Column {
            title: title.into(),
            before,
            cells: stages.map(|odds| figure(odds).map(rounded)).collect(),
            total: None,
        }
    };
    let guarantee =
        |&(least, most): &(f64, f64)| Some(share_range(least, if most - least < CLOSE_BOUNDS { least } else { most }));
    let guarantees = dossier.guarantees.iter().map(guarantee).collect();
    let mut all = vec![
        own("Length".into(), &|part| of_lines(part, length_km(&scenario.feeder, &part.hardened).map(length))),
        own("Customers".into(), &|part| customers_behind(scenario, part).map(|count| grouped(count.round()))),
        own(priced(scenario, "Capital"), &|part| {
            part.capital_cost(scenario).filter(|&capital| capital > 0.0).map(money)
        }),
        own("Cost per storm".into(), &|part| Some(money(part.cost(scenario)))),
        Column { title: "Guarantee so far".into(), before: None, cells: guarantees, total: None },
        so_far("Customer minutes so far", |odds| odds.customer_minutes, |odds| odds.customer_minutes),
        so_far("Benefit so far", |odds| odds.benefit, |_| None),
    ];
    all.retain(|column| column.cells.iter().any(Option::is_some));
    all
}

fn projects(scenario: &Scenario, plan: &Plan, dossier: &Dossier) -> Markup {
    let columns = columns(scenario, plan, dossier);
    let cell = |text: &Option<String>| html! { td.number { (text.as_deref().unwrap_or_default()) } };
    let merit = match dossier.projects.merit {
        Merit::Money => "outage and repair cost",
        Merit::CustomerMinutes => "customer minutes",
        Merit::WeightedLoad => "load",
    };
    html! {
        h2 #projects { "The projects, in order of merit" }
        p.lead {
            "Each is estimated to save the most " (merit) " for its cost, given those before it, "
            @if probabilities(scenario).is_ok() { "in likely storms. " }
            @else { "in storms that strike all lines alike. " }
            "The guarantee is the share that is served " (headline::storm_size(scenario)) "."
            @if scenario.register.customers().is_some() {
                " A project's customers are those whom its lines supply, so one customer can count in several."
            }
        }
        div.picture { table.projects {
            thead { tr { th colspan="2" { "Project" } @for column in &columns { th.number { (column.title) } } } }
            tbody {
                @if columns.iter().any(|column| column.before.is_some()) {
                    tr.quiet { td {} td { "With no plan" } @for column in &columns { (cell(&column.before)) } }
                }
                @for (number, project) in dossier.projects.numbered() { tr {
                    td { (chip(number, project)) }
                    td { (name(scenario, project)) span.note { (detail(scenario, project)) } }
                    @for column in &columns { (cell(&column.cells[number - 1])) }
                } }
            }
            tfoot { tr { td colspan="2" { "Total" } @for column in &columns { (cell(&column.total)) } } }
        } }
    }
}

pub fn name(scenario: &Scenario, project: &Plan) -> Markup {
    let verb = match project.bought.first() {
        Some(Purchase::Tie(_) | Purchase::Generator(_)) => "Build ",
        _ if !project.hardened.is_empty() => "Harden ",
        Some(Purchase::Switch(..)) => "Add ",
        None => "Rent ",
    };
    html! { (verb) b { (words::project(scenario, project)) } }
}

fn detail(scenario: &Scenario, project: &Plan) -> String {
    let feeder = &scenario.feeder;
    match project.bought.first() {
        Some(&Purchase::Tie(line)) => {
            let ends = words::bus_names(scenario, [feeder.lines[line].from, feeder.lines[line].to]).join(" to ");
            format!("from {ends}{}", if project.hardened.is_empty() { "" } else { ", hardened" })
        }
        Some(&Purchase::Generator(id)) => {
            let source = &scenario.catalogue.generators[&id];
            format!("{} kW at {}", figure(source.p_max_kw), feeder.buses[source.bus].name)
        }
        Some(Purchase::Switch(..)) if project.hardened.is_empty() => String::new(),
        Some(Purchase::Switch(..)) => {
            format!("{} with {}", extent(scenario, project), words::purchases(scenario, project))
        }
        None => extent(scenario, project),
    }
}

fn extent(scenario: &Scenario, project: &Plan) -> String {
    let first_name = project.hardened.first().and_then(|&line| scenario.register.line_name(line));
    match (project.rented().next(), project.hardened.len()) {
        (Some(truck), _) => truck_detail(scenario, truck),
        (None, 1) => first_name.unwrap_or_default().to_owned(),
        (None, lines) => match Stretch::group(&scenario.feeder, &project.hardened).len() {
            1 => count(lines, "line"),
            stretches => format!("and {}, {} in all", count(stretches - 1, "more stretch"), count(lines, "line")),
        },
    }
}

fn truck_detail(scenario: &Scenario, id: TruckId) -> String {
    let truck = &scenario.fleet.trucks[id];
    let guarantee = if truck.guaranteed { ", fill guaranteed" } else { "" };
    let fuel = truck.fuel.as_ref().map_or(String::new(), |fuel| format!(", {fuel}"));
    let store =
        truck.energy_kwh.map_or(format!("{} kg tank", figure(truck.tank_kg)), |kwh| format!("{} kWh", figure(kwh)));
    format!("{} kW, {store}{fuel}{guarantee}", figure(truck.p_max_kw))
}
