//! The study in plain sentences.

use ratatui::style::Style;

use super::app::App;
use super::journal::{Ending, Journal, Moment, What};
use super::scene::Scene;
use super::screen::number;
use super::theme::{self, ACCENT, BAD, GOOD, MUTED, NOTICE};
use crate::adversary::{InnerStep, Stage};
use crate::enhancements::{Enhancement, Enhancements};
use crate::master::Purpose;
use crate::report::text;
use crate::report::words::{count, line_names, list, money, percent, question, served, share_range};
use crate::response::Answer;
use crate::scenario::{Scenario, Storm};
use crate::study::record::Distrust;
use crate::study::{Outcome, Status};
use crate::watch::{Problem, SolveProgress};

pub struct Sentence {
    pub sign: &'static str,
    pub style: Style,
    pub text: String,
}

/// What the screen shows, in one sentence.
pub fn headline(app: &App) -> Sentence {
    match (&app.notice, &app.what_if) {
        (Some(notice), _) => Sentence { sign: "!", style: NOTICE, text: notice.clone() },
        (_, Some(scene)) => what_if(app.scenario(), scene, app.answer().map(AsRef::as_ref)),
        _ => survival(app).unwrap_or_else(|| {
            let (journal, moment) = (app.journal(), app.moment());
            let mut sentence = of_moment(journal, moment);
            if journal.has_failed(moment) && !moment.is_verdict() {
                sentence.text += " This plan has since failed.";
            }
            sentence
        }),
    }
}

fn survival(app: &App) -> Option<Sentence> {
    let (scenario, survivals, shown) = (app.scenario(), app.survivals.as_ref()?, app.survival()?);
    let driving = list(shown.driving.iter().map(|&truck| &scenario.fleet.trucks[truck].name));
    let drives = match shown.driving.len() {
        0 => String::new(),
        1 => format!(" as {driving} drives"),
        _ => format!(" as {driving} drive"),
    };
    let (number, all, loss) = (survivals.position + 1, survivals.all.len(), loss(scenario, &shown.scene.storm));
    let text = format!("Survived storm {number} of {all}: {} served{drives}, after {loss}.", served(&shown.answer));
    Some(Sentence { sign: "✔", style: GOOD, text })
}

pub fn of_moment(journal: &Journal, moment: &Moment) -> Sentence {
    let scenario = &*journal.scenario;
    let cost = money(moment.plan.cost(scenario));
    let (sign, style, text) = match &moment.what {
        What::Opening => (
            "▸",
            ACCENT,
            format!("Which is the cheapest plan to {}?", question(&scenario.goal, journal.shares.is_some())),
        ),
        What::Aimed { target, shares } => {
            let (reach, share) = (share_range(shares.at_least, shares.at_most), percent(*target));
            let next = if *target > shares.at_least { "Can it buy" } else { "Which is the cheapest plan for" };
            ("▸", ACCENT, format!("The most that the budget can guarantee is {reach}. {next} {share}?"))
        }
        What::Proposed(Purpose::Cheapest) => {
            ("▸", ACCENT, format!("Trying a plan at {cost}, the cheapest that no known storm defeats."))
        }
        What::Proposed(Purpose::Incumbent) => {
            ("▸", ACCENT, format!("Trying a plan at {cost}, in search of one that holds and so caps the cost."))
        }
        What::Tried(step) => ("·", MUTED, trial(scenario, &cost, step)),
        What::Cut { cut, .. } => {
            let (loss, served) = (loss(scenario, &cut.storm), percent(cut.served_at_most));
            ("✖", BAD, format!("Plan at {cost} fails: {loss} leaves at most {served} served."))
        }
        What::Held { served_at_least, .. } => {
            let is_affordable = moment.plan.cost(scenario) < scenario.goal.spending_limit();
            let (but, served) = (if is_affordable { "" } else { " but is over budget" }, percent(*served_at_least));
            ("✔", GOOD, format!("Plan at {cost} holds{but}: every storm leaves at least {served} served."))
        }
        What::Switched(enhancements) => {
            let name = method(*enhancements);
            ("▼", NOTICE, format!("Switched to {name}. The bounds and every cut so far are kept."))
        }
        What::Ended(_) => match journal.distrust {
            Some(Distrust::EarlierRelease) => {
                ("!", NOTICE, format!("As an earlier release recorded it: {}", ending(journal).2))
            }
            Some(Distrust::FailedCheck) => {
                ("!", NOTICE, format!("As recorded, with a failed check: {}", ending(journal).2))
            }
            None => ending(journal),
        },
    };
    Sentence { sign, style, text }
}

fn trial(scenario: &Scenario, cost: &str, step: &InnerStep) -> String {
    let result = format!("{} leaves about {} served", loss(scenario, &step.storm), percent(step.served));
    match (step.covered, step.stage) {
        (Some(covered), _) => format!("Proving the plan at {cost}, {:.0}% done: {result}.", (covered * 100.0).floor()),
        (_, Stage::Known) => format!("Testing the plan at {cost} on a known storm: {result}."),
        (_, Stage::Correction) => format!("Correcting the cut on the plan at {cost}: {result}."),
        _ => format!("Testing the plan at {cost}: {result}."),
    }
}

fn ending(journal: &Journal) -> (&'static str, Style, String) {
    match &journal.ending {
        Some(Ending::Finished(outcome)) => {
            let (sign, style) = status_sign(outcome);
            (sign, style, text::verdict(&journal.scenario, outcome))
        }
        Some(Ending::Failed(message)) => {
            ("✖", BAD, format!("The solver failed: {message}. The results so far are kept."))
        }
        None => ("·", MUTED, String::new()),
    }
}

fn status_sign(outcome: &Outcome) -> (&'static str, Style) {
    match outcome.status {
        Status::Optimal | Status::WithinGap => ("✔", GOOD),
        Status::Infeasible => ("✖", BAD),
        Status::TimeLimit | Status::Interrupted => ("!", NOTICE),
    }
}

/// A run's state in a word or two.
pub fn status(journal: &Journal) -> (&'static str, Style) {
    match &journal.ending {
        Some(Ending::Failed(_)) => ("failed", BAD),
        Some(Ending::Finished(outcome)) => {
            let word = match outcome.status {
                Status::Optimal => "optimal",
                Status::Infeasible => "infeasible",
                Status::WithinGap => "within gap",
                Status::TimeLimit => "time limit",
                Status::Interrupted => "stopped",
            };
            (word, status_sign(outcome).1)
        }
        None if journal.paused => ("paused", NOTICE),
        None => ("running", ACCENT),
    }
}

fn what_if(scenario: &Scenario, scene: &Scene, answer: Option<&Answer>) -> Sentence {
    let subject =
        format!("What if: with a plan at {}, {}", money(scene.plan.cost(scenario)), loss(scenario, &scene.storm));
    let passing = scenario.goal.passing_share();
    let (sign, style, verdict) = match answer {
        Some(answer) if answer.served >= passing => ("✔", theme::verdict(true), ", which meets the target"),
        Some(answer) if answer.served_at_most < passing => ("✖", theme::verdict(false), ", which misses the target"),
        _ => ("·", MUTED, ""),
    };
    let text = match answer {
        Some(answer) => format!("{subject} leaves {} served{verdict}.", served(answer)),
        None => format!("{subject} leaves…"),
    };
    Sentence { sign, style, text }
}

pub fn loss(scenario: &Scenario, storm: &Storm) -> String {
    match storm.damaged.len() {
        0 => "losing no line".into(),
        _ => format!("losing {}", list(line_names(scenario, &storm.damaged))),
    }
}

/// A preset's name, or else the enhancements that are on.
pub fn method(enhancements: Enhancements) -> String {
    enhancements
        .preset()
        .map_or_else(|| list(enhancements.iter().map(Enhancement::name)), |preset| preset.name().into())
}

/// "4,210 variables (380 binary), 5,102 constraints".
pub fn solve_size(solve: &SolveProgress) -> String {
    if solve.by_search {
        let held = if solve.problem == Problem::Master { "cut" } else { "pattern" };
        return format!("{}, by branch and bound", count(solve.constraints, held));
    }
    let [variables, binaries, constraints] = [solve.variables, solve.binaries, solve.constraints].map(number);
    format!("{variables} variables ({binaries} binary), {constraints} constraints")
}

/// "best 48,350, bound 41,200, gap 14.8%".
pub fn solve_bounds(solve: &SolveProgress) -> String {
    let value = |value: Option<f64>| match (value, solve.problem) {
        (None, _) => "none".to_owned(),
        (Some(cost), Problem::Master) => money(cost.max(0.0).round()),
        (Some(share), _) => percent(share),
    };
    let gap = solve
        .found
        .zip(solve.bound)
        .map(|(found, bound)| (found - bound).abs() / found.abs().max(bound.abs()).max(1e-9));
    let gap = gap.map_or(String::new(), |gap| format!(", gap {:.1}%", gap * 100.0));
    format!("best {}, bound {}{gap}", value(solve.found), value(solve.bound))
}
