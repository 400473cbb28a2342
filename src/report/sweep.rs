//! A sweep's results as JSON documents, and those as a table.

use itertools::Itertools;
use serde::Deserialize;
use serde_json::{Map, Value, json};
use unicode_width::UnicodeWidthStr;

use super::json;
use super::named::NamedPlan;
use super::table::aligned;
use super::words::{exact_percent, money, percent, share_range, wind};
use crate::scenario::text::printable;
use crate::scenario::{Goal, Measures, Scenario};
use crate::study::sweep::Point;
use crate::study::{Outcome, Status};

/// A longer plan or storm goes on in the next row of the table.
const WIDEST_CELL: usize = 38;

/// What tables need of a document, which an earlier run may have saved.
#[derive(Deserialize)]
pub struct Summary {
    pub study: Study,
    pub status: Status,
    pub cost: Option<f64>,
    pub hardening_cost: Option<f64>,
    pub rental_cost: Option<f64>,
    /// Earlier releases did not write it.
    pub equipment_cost: Option<f64>,
    pub lower_bound: f64,
    pub gap: Option<f64>,
    pub target: Option<f64>,
    pub target_at_most: Option<f64>,
    pub plan: Option<NamedPlan>,
    pub worst_case: Option<WorstCase>,
    pub outer_iterations: usize,
    pub seconds: f64,
}

#[derive(Clone, PartialEq, Deserialize)]
pub struct Study {
    pub scenario: String,
    pub name: String,
    pub k: usize,
    /// A share, or "max".
    pub target: Value,
    pub budget: Option<f64>,
    pub measures: Measures,
    pub rental_ratio: f64,
    /// If it is not the scenario's own.
    pub wind_m_s: Option<f64>,
    /// Earlier releases did not write it.
    pub weighted_load_kw: Option<f64>,
}

#[derive(Deserialize)]
pub struct WorstCase {
    pub served: f64,
    pub served_at_least: f64,
    pub damaged: Vec<String>,
    fill: Map<String, Value>,
}

pub fn study(point: &Point) -> Value {
    json!({
        "scenario": point.label,
        "name": point.scenario_name(),
        "k": point.goal.k,
        "target": target(point),
        "budget": point.goal.budget.map(json::amount),
        "measures": point.goal.measures,
        "rental_ratio": point.rental_ratio,
        "wind_m_s": point.wind_m_s(),
        "weighted_load_kw": point.weighted_load_kw(),
    })
}

fn target(point: &Point) -> Value {
    if point.seeks_most { json!("max") } else { json!(point.goal.target) }
}

impl Study {
    pub fn is_of(&self, point: &Point) -> bool {
        let Goal { k, budget, measures, .. } = point.goal;
        (self.k, &self.target, self.budget, self.measures, self.rental_ratio)
            == (k, &target(point), budget, measures, point.rental_ratio)
    }
}

/// The document of `solve`, with its study first and the release that made it last.
pub fn document(point: &Point, scenario: &Scenario, outcome: &Outcome) -> Value {
    let mut document = json::outcome(scenario, outcome);
    if let Some(fields) = document.as_object_mut() {
        fields.shift_insert(0, "study".into(), study(point));
        fields.insert("version".into(), env!("CARGO_PKG_VERSION").into());
    }
    document
}

/// Those before 0.2.0 wrote no version.
pub fn is_from_an_earlier_release(document: &Value) -> bool {
    document.get("version").is_none()
}

impl WorstCase {
    pub fn fills(&self) -> impl Iterator<Item = (&String, f64)> {
        self.fill.iter().filter_map(|(truck, fill)| Some((truck, fill.as_f64()?)))
    }
}

impl Summary {
    /// The least cost, or what is known instead.
    pub fn verdict(&self) -> String {
        match (self.status, self.cost) {
            (Status::Infeasible, _) => "infeasible".into(),
            (Status::Optimal, Some(cost)) => money(cost),
            (_, Some(cost)) => format!("{} to {}", money(self.lower_bound.floor()), money(cost)),
            (_, None) => format!("at least {}", money(self.lower_bound.floor())),
        }
    }

    /// The most that its budget buys, if it sought that.
    pub fn guarantee(&self) -> Option<String> {
        let (least, most) = self.target.zip(self.target_at_most)?;
        Some(share_range(least, if self.status == Status::Optimal { least } else { most }))
    }

    /// What all measures together save over hardening alone, if both studies are among `all` and optimal.
    pub fn saving(&self, all: &[Summary]) -> Option<f64> {
        let optimum = |summary: &Summary| summary.cost.filter(|_| summary.status == Status::Optimal);
        let joint = optimum(self).filter(|_| self.study.measures == Measures::Both && self.target.is_none())?;
        let alone = Study { measures: Measures::Hardening, ..self.study.clone() };
        Some((optimum(all.iter().find(|other| other.study == alone)?)? - joint).max(0.0))
    }

    fn plan_cell(&self) -> String {
        self.plan.as_ref().map_or("-".into(), NamedPlan::in_words)
    }

    fn storm_cell(&self) -> String {
        let Some(worst) = &self.worst_case else { return "-".into() };
        let damaged = if worst.damaged.is_empty() { "no damage".into() } else { worst.damaged.join(", ") };
        let fills = worst.fills().map(|(truck, fill)| format!("{truck}={}", percent(fill))).join(", ");
        if fills.is_empty() { damaged } else { format!("{damaged}; {fills}") }
    }
}

type Setting = (&'static str, fn(&Study) -> String);

const SETTINGS: [Setting; 7] = [
    ("Scenario", |study| study.scenario.clone()),
    ("Measures", |study| study.measures.to_string()),
    ("k", |study| study.k.to_string()),
    ("Target", |study| study.target.as_f64().map_or("max".into(), exact_percent)),
    ("Rental ratio", |study| exact_percent(study.rental_ratio)),
    ("Budget", |study| study.budget.map_or("none".into(), money)),
    ("Wind", |study| study.wind_m_s.map_or(String::new(), wind)),
];

/// "bus14, measures both, k 5, ...".
pub fn caption(study: &Study) -> String {
    caption_of(study, SETTINGS.iter())
}

fn caption_of<'a>(study: &Study, settings: impl Iterator<Item = &'a Setting>) -> String {
    let phrase = |(name, value): &Setting| match *name {
        "Scenario" => Some(value(study)),
        "Budget" if study.budget.is_none() => None,
        "Wind" if study.wind_m_s.is_none() => None,
        _ => Some(format!("{} {}", name.to_lowercase(), value(study))),
    };
    printable(&settings.filter_map(phrase).join(", "))
}

struct Column {
    heading: &'static str,
    cells: Vec<String>,
    is_money: bool,
}

/// The settings that vary are columns and the rest a caption. Where rents vary, the cost's parts take the place
/// of the worst storm.
pub fn table(rows: &[Summary]) -> String {
    let Some(first) = rows.first() else { return "No studies.".into() };
    let column = |heading, is_money, cell: &dyn Fn(&Summary) -> String| Column {
        heading,
        cells: rows.iter().map(|row| printable(&cell(row))).collect(),
        is_money,
    };
    let (fixed, varied): (Vec<&Setting>, Vec<&Setting>) =
        SETTINGS.iter().partition(|(_, value)| rows.iter().map(|row| value(&row.study)).all_equal());
    let mut columns = varied.iter().map(|(name, value)| column(name, false, &|row| value(&row.study))).collect_vec();
    columns.push(column("Plan", false, &Summary::plan_cell));
    if rows
        .iter()
        .any(|row| row.study.scenario == first.study.scenario && row.study.rental_ratio != first.study.rental_ratio)
    {
        columns.push(column("Hardening", true, &|row| row.hardening_cost.map_or("-".into(), money)));
        columns.push(column("Rent", true, &|row| row.rental_cost.map_or("-".into(), money)));
        if rows.iter().any(|row| row.equipment_cost > Some(0.0)) {
            columns.push(column("Equipment", true, &|row| row.equipment_cost.map_or("-".into(), money)));
        }
    } else {
        columns.push(column("Worst storm found", false, &Summary::storm_cell));
    }
    if rows.iter().any(|row| row.target.is_some()) {
        columns.push(column("Guarantees", true, &|row| row.guarantee().unwrap_or_default()));
    }
    columns.push(column("Cost", true, &Summary::verdict));
    let savings = column("Saves", true, &|row| row.saving(rows).map_or(String::new(), money));
    columns.extend(Some(savings).filter(|savings| savings.cells.iter().any(|cell| !cell.is_empty())));
    format!("{}\n\n{}", caption_of(&first.study, fixed.into_iter()), lay_out(&columns, rows.len())).trim_start().into()
}

fn lay_out(columns: &[Column], rows: usize) -> String {
    let options = textwrap::Options::new(WIDEST_CELL).word_splitter(textwrap::WordSplitter::NoHyphenation);
    let wrapped = |cell: &str| {
        textwrap::wrap(cell, options.clone().break_words(false)).into_iter().map(String::from).collect_vec()
    };
    let lines_of = |row: usize| {
        let cells = columns.iter().map(|column| wrapped(&column.cells[row])).collect_vec();
        let depths = 0..cells.iter().map(Vec::len).max().unwrap_or(0);
        depths.map(move |depth| cells.iter().map(|cell| cell.get(depth).cloned().unwrap_or_default()).collect_vec())
    };
    let mut table = vec![columns.iter().map(|column| column.heading.to_owned()).collect_vec()];
    table.extend((0..rows).flat_map(lines_of));
    let rule = |column: usize| "-".repeat(table.iter().map(|row| row[column].width()).max().unwrap_or(0));
    table.insert(1, (0..columns.len()).map(rule).collect());
    aligned(&table, |column| columns[column].is_money).join("\n")
}
