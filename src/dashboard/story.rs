//! The study in plain sentences.

use ratatui::style::Style;

use super::app::App;
use super::journal::{Ending, Journal, Moment, Searched, What};
use super::scene::Scene;
use super::screen::number;
use super::theme::{self, ACCENT, BAD, GENERATOR, GOOD, MUTED, NOTICE};
use super::worst_storm::WorstStorm;
use crate::adversary::{InnerStep, Stage};
use crate::enhancements::{Enhancement, Enhancements};
use crate::master::Purpose;
use crate::report::text;
use crate::report::words::{count, line_names, list, money, percent, question, served, share_range, some_of};
use crate::scenario::{Plan, Scenario, Storm};
use crate::study::record::Distrust;
use crate::study::{Outcome, Status};
use crate::watch::{Problem, SolveProgress};

/// The names of a storm's lines take about this many characters at most, so that the rest of its sentence is seen.
const LONGEST_LOSS: usize = 56;

pub struct Sentence {
    pub sign: &'static str,
    pub style: Style,
    pub text: String,
}

/// What the screen shows, in one sentence.
pub fn headline(app: &App) -> Sentence {
    match (&app.notice, &app.what_if) {
        (Some(notice), _) => Sentence { sign: "!", style: NOTICE, text: notice.clone() },
        (_, Some(scene)) => what_if(app, scene),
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
    let cost = money(moment.cost(scenario));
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
        What::Searched(searched) => ("·", GENERATOR, leaning(scenario, &cost, searched)),
        What::Picked(step) => (
            "·",
            MUTED,
            format!("MP2 picks a storm for the plan at {cost}: {}. SP2 answers next.", loss(scenario, &step.storm)),
        ),
        What::Tried(step) => ("·", MUTED, trial(scenario, &cost, step)),
        What::Cut { cut, whole_lines, .. } => {
            let (loss, served, lines) =
                (loss(scenario, &cut.storm), percent(cut.served_at_most), cut.storm.damaged.len());
            let text = match lines < *whole_lines {
                true => format!(
                    "Plan at {cost} fails. Cut down to the {} that it needs, the storm leaves at most {served} served: {loss}.",
                    count(lines, "line")
                ),
                false => format!("Plan at {cost} fails: {loss} leaves at most {served} served."),
            };
            ("✖", BAD, text)
        }
        What::SetAside(doubt) => {
            let why = doubt.as_ref().map_or("its proof would take long".into(), |storm| {
                format!("it may or may not survive {}", loss(scenario, storm))
            });
            ("·", NOTICE, format!("Plan at {cost} is set aside for now: {why}."))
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

fn leaning(scenario: &Scenario, cost: &str, Searched { open_nodes, cut, .. }: &Searched) -> String {
    let nodes = count(*open_nodes, "open node");
    match cut {
        Some((storm, _)) => {
            format!("The master leans towards {cost}, with {nodes}. Own cut: {}.", loss(scenario, storm))
        }
        None => format!("The master leans towards a plan at {cost}, with {nodes}."),
    }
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

/// A tick says that the plan holds, so one storm that is survived does not earn it.
fn what_if(app: &App, scene: &Scene) -> Sentence {
    let (scenario, worst) = (&**app.scenario(), app.worst_storm.as_ref());
    let (cost, loss) = (money(scene.plan.cost(scenario)), loss(scenario, &scene.storm));
    let (holds, text) = match worst.filter(|worst| worst.is_shown).map(|worst| &worst.found) {
        Some(None) => (None, format!("What if: a plan at {cost}. Looking for its own worst storm…")),
        Some(Some(Err(message))) => {
            (None, format!("What if: a plan at {cost}. Its worst storm was not found: {message}."))
        }
        Some(Some(Ok(found))) => {
            let verdict = found.holds.map_or("is not decided in time", |holds| if holds { "holds" } else { "fails" });
            let target =
                app.journal().shares.map_or(String::new(), |_| format!(" at {}", percent(scenario.goal.target)));
            let (storm, served) =
                (if found.is_worst { "Its worst storm" } else { "The worst storm so far" }, served(&found.answer));
            (
                found.holds,
                format!("What if: a plan at {cost} {verdict}{target}. {storm} leaves {served} served: {loss}."),
            )
        }
        None => {
            let is_best = app.journal().best_plan().is_some_and(|best| best.plan == scene.plan);
            let (holds, passing) =
                (worst.and_then(WorstStorm::holds).or(is_best.then_some(true)), scenario.goal.passing_share());
            let (sign, verdict) = match app.answer() {
                Some(answer) if answer.served_at_most < passing => (Some(false), ", which misses the target"),
                Some(answer) if answer.served < passing => (None, ""),
                Some(_) if holds == Some(true) => (Some(true), ", which meets the target"),
                Some(_) if holds == Some(false) => (None, ", but another storm defeats this plan"),
                Some(_) => (None, ", which is enough in this one storm"),
                None => (None, ""),
            };
            let leaves = app.answer().map_or("…".into(), |answer| format!(" {} served{verdict}.", served(answer)));
            (sign, format!("What if: with a plan at {cost}, {loss} leaves{leaves}"))
        }
    };
    if let Some(objection) = objection(scenario, &scene.plan).filter(|_| holds == Some(true)) {
        return Sentence { sign: "!", style: NOTICE, text: format!("{objection} {text}") };
    }
    let (sign, style) = holds.map_or(("·", MUTED), |holds| (if holds { "✔" } else { "✖" }, theme::verdict(holds)));
    Sentence { sign, style, text }
}

/// Why the study could not choose this plan, however well it does.
fn objection(scenario: &Scenario, plan: &Plan) -> Option<&'static str> {
    if !plan.is_allowed_by(scenario) {
        return Some("Outside the study's measures.");
    }
    (plan.cost(scenario) >= scenario.goal.spending_limit()).then_some("Over budget.")
}

pub fn loss(scenario: &Scenario, storm: &Storm) -> String {
    match storm.damaged.len() {
        0 => "losing no line".into(),
        _ => {
            let names = line_names(scenario, &storm.damaged);
            let ends = names.iter().scan(0, |width, name| Some(*width + name.len()).inspect(|&end| *width = end));
            format!("losing {}", some_of(&names, ends.take_while(|&end| end <= LONGEST_LOSS).count().max(1)))
        }
    }
}

/// "fast", or "basic→fast" for a run whose enhancements were switched.
pub fn presets(journal: &Journal) -> String {
    let name = Enhancements::preset_name;
    match journal.first_enhancements.filter(|_| !journal.switches.is_empty()) {
        Some(first) if first != journal.enhancements => format!("{}→{}", name(first), name(journal.enhancements)),
        Some(first) => format!("{}, switched", name(first)),
        None => name(journal.enhancements).into(),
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
