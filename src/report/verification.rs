//! What `verify` found, in words.

use itertools::Itertools;

use super::text::{cause, verdict};
use super::words::{capitalised, count, grouped, money, question};
use crate::judge::Finding;
use crate::scenario::Scenario;
use crate::study::record::Record;
use crate::study::verify::{Tally, Verification};
use crate::study::{Cause, Status};

const STORMS: &str = "Storms of its plan";

pub fn text(record: &Record, found: &Verification) -> String {
    let (scenario, outcome) = (&*record.scenario, record.outcome());
    let defeat = outcome.defeat.as_ref().map(|defeat| defeat.cause);
    let why = defeat.map(|why| format!(" {}", cause(why))).unwrap_or_default();
    let plans = match (outcome.status, defeat) {
        (Status::Optimal, _) => "Cheaper plans",
        (Status::Infeasible, Some(Cause::Measures)) => "Plans at any price",
        (Status::Infeasible, _) => "Plans in the budget",
        _ => "Plans below the bound",
    };
    let width = plans.len().max(STORMS.len());
    let mut lines = vec![
        format!("{}: {}\n", scenario.name, question(&scenario.goal, record.seeks_most)),
        format!("The record says: {}{why}\n", verdict(scenario, &outcome)),
        conclusion(found).to_owned(),
    ];
    lines.extend(found.findings.iter().map(|each| finding(scenario, each)));
    lines.push(String::new());
    let storms = found.storms.map_or("it has no plan".into(), |storms| tally(storms, "storm"));
    lines.push(format!("  {STORMS:width$}  {storms}\n  {plans:width$}  {}", tally(found.plans, "plan")));
    lines.extend(advice(record, found).map(|advice| format!("\n{advice}")));
    lines.join("\n")
}

fn conclusion(found: &Verification) -> &'static str {
    match (found.is_refuted(), found.is_exhaustive()) {
        (true, _) => "Refuted.",
        (_, true) => "Confirmed. The judges have settled every storm and every plan that could refute it.",
        _ if found.checked() == 0 => "Not refuted, but nothing was checked.",
        _ => "Not refuted. This is evidence and no proof, since not every storm and plan was settled.",
    }
}

fn finding(scenario: &Scenario, finding: &Finding) -> String {
    let cost = format!("Cost: {}", money(finding.plan.cost(scenario)));
    let mut witness = [cost].into_iter().chain(finding.witness(scenario));
    format!("\n{}.\n  {}", capitalised(&finding.cause), witness.join("\n  "))
}

fn tally(Tally { checked, undecided, is_exhaustive, lacks_only_fills }: Tally, noun: &str) -> String {
    match (is_exhaustive, checked) {
        (true, 0) => "there are none".to_owned(),
        (true, _) => format!("{} checked, which is all of them", count(checked, noun)),
        _ if lacks_only_fills => format!("{} checked: every set of lines, but not every fill", count(checked, noun)),
        (false, _) => format!("{} checked, {} undecided", count(checked, noun), grouped(undecided as f64)),
    }
}

fn advice(record: &Record, found: &Verification) -> Option<&'static str> {
    match found.status {
        _ if found.is_refuted() && record.distrust.is_some() => Some("`stormhold resume` proves the result again."),
        _ if found.is_refuted() => {
            Some("Do not rely on this record. Solve the study again, and report the fault if it stays.")
        }
        Status::TimeLimit => Some("Stopped at the time limit. A longer --time-limit checks more."),
        Status::Interrupted => Some("Interrupted."),
        _ => None,
    }
}
