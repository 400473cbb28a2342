//! The form that starts another run with another k, target, budget, measures or preset.

use itertools::Itertools;

use super::action::{Change, moved};
use crate::enhancements::{Enhancements, Preset};
use crate::report::words::exact_percent;
use crate::scenario::{Measure, Measures, Scenario, StudyOptions, parse_share};
use crate::study::Target;

pub const LONGEST_ENTRY: usize = 14;

#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    K,
    Target,
    Budget,
    Measures,
    Preset,
}

pub const FIELDS: [(Field, &str, &str); 5] = [
    (Field::K, "k", "the most lines that a storm damages"),
    (Field::Target, "target", "share of weighted load, or max"),
    (Field::Budget, "budget", "empty for no limit"),
    (Field::Measures, "measures", "what to spend on; both is all"),
    (Field::Preset, "preset", "basic, enhanced or fast"),
];

pub struct Form {
    pub row: usize,
    pub entries: [String; FIELDS.len()],
    /// Those that it steps through.
    measures: Vec<Measures>,
    /// The first character typed in a field replaces what was there.
    is_typing: bool,
    pub error: Option<String>,
}

impl Form {
    pub fn new(scenario: &Scenario, seeks_most: bool, enhancements: Enhancements) -> Self {
        let goal = &scenario.goal;
        let budget = goal.budget.map_or(String::new(), |budget| budget.to_string());
        let target = if seeks_most { "max".into() } else { exact_percent(goal.target) };
        let preset = enhancements.preset_name();
        let entries = [goal.k.to_string(), target, budget, goal.measures.to_string(), preset.into()];
        let with_hardening = scenario.kinds_for_sale().filter_map(|kind| Measures::of([Measure::Hardening, kind]));
        let measures = [Measures::Both, Measures::Hardening, Measures::Mobile].into_iter().chain(with_hardening);
        let measures = measures.chain(scenario.kinds_for_sale().map(Measure::alone)).chain([goal.measures]);
        Self { row: 0, entries, measures: measures.unique().collect(), is_typing: false, error: None }
    }

    pub fn edit(&mut self, change: Change) {
        let is_text = !matches!(FIELDS[self.row].0, Field::Measures | Field::Preset);
        let was_typing = std::mem::replace(&mut self.is_typing, matches!(change, Change::Type(_) | Change::Erase));
        let entry = &mut self.entries[self.row];
        self.error = None;
        match change {
            Change::Move(by) => self.row = moved(self.row, by, FIELDS.len()),
            Change::Pick(row) => self.row = row,
            Change::Adjust(by) => {
                *entry = adjusted(FIELDS[self.row].0, entry, by, &self.measures).unwrap_or(entry.clone())
            }
            Change::Type(character) if is_text && !was_typing => *entry = character.into(),
            Change::Type(character) if is_text && entry.len() < LONGEST_ENTRY => entry.push(character),
            Change::Erase if is_text => drop(entry.pop()),
            Change::Type(_) | Change::Erase | Change::Confirm => {}
        }
    }

    /// `None` keeps the switches as they are.
    pub fn preset(&self) -> Option<Preset> {
        Preset::ALL.into_iter().find(|preset| preset.name() == self.entries[FIELDS.len() - 1])
    }

    /// With whether it seeks the most for its budget.
    pub fn study(&self, scenario: &Scenario) -> Result<(Scenario, bool), String> {
        let [k, target, budget, measures, _] = self.entries.each_ref().map(|entry| entry.trim());
        let budget = (!budget.is_empty()).then(|| budget.parse()).transpose();
        let seeks_most = Target::parse(target).is_ok_and(|target| target == Target::Max);
        if seeks_most && budget == Ok(None) {
            return Err("the target max needs a budget".into());
        }
        let options = StudyOptions {
            k: Some(k.parse().map_err(|_| "k must be a whole number, zero or more")?),
            target: (!seeks_most).then(|| share(target)).transpose().map_err(|error| format!("the target: {error}"))?,
            budget: budget.map_err(|_| "the budget must be a plain number such as 45000, or empty")?,
            measures: measures.parse().ok(),
            ..StudyOptions::default()
        };
        let mut study = scenario.with_options(&options).map_err(|error| error.to_string())?;
        study.goal.budget = study.goal.budget.filter(|_| options.budget.is_some());
        Ok((study, seeks_most))
    }
}

/// The field shows a percentage, so a bare number above 1 is read as one.
fn share(entry: &str) -> Result<f64, crate::scenario::ScenarioError> {
    let is_percentage = entry.parse().is_ok_and(|number: f64| number > 1.0);
    parse_share(&format!("{entry}{}", if is_percentage { "%" } else { "" }))
}

fn adjusted(field: Field, entry: &str, by: isize, measures: &[Measures]) -> Option<String> {
    Some(match field {
        Field::K => entry.parse::<usize>().ok()?.saturating_add_signed(by).to_string(),
        Field::Target => exact_percent((share(entry).ok()? + by as f64 / 100.0).clamp(0.0, 1.0)),
        Field::Budget => (entry.parse::<f64>().ok()? + 1000.0 * by as f64).max(0.0).to_string(),
        Field::Measures => {
            let position = measures.iter().position(|choice| choice.to_string() == entry)?;
            measures[moved(position, by, measures.len())].to_string()
        }
        Field::Preset => {
            let position = Preset::ALL.iter().position(|choice| choice.name() == entry);
            Preset::ALL[position.map_or(0, |position| moved(position, by, Preset::ALL.len()))].name().into()
        }
    })
}
