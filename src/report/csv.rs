//! A sweep's results as CSV. Scripts depend on the columns and their order.

use itertools::Itertools;
use serde_json::json;

use super::json::amount;
use super::sweep::Summary;
use crate::scenario::text::printable;

type Column = (&'static str, fn(&Summary, &[Summary]) -> Option<String>);

const COLUMNS: [Column; 21] = [
    ("scenario", |row, _| text(&row.study.scenario)),
    ("name", |row, _| text(&row.study.name)),
    ("k", |row, _| Some(row.study.goal.k.to_string())),
    ("target", |row, _| Some(row.study.goal.target.to_string())),
    ("measures", |row, _| text(row.study.goal.measures.name())),
    ("rental_ratio", |row, _| Some(row.study.rental_ratio.to_string())),
    ("budget", |row, _| money(row.study.goal.budget)),
    ("status", |row, _| text(json!(row.status).as_str()?)),
    ("cost", |row, _| money(row.cost)),
    ("hardening_cost", |row, _| money(row.hardening_cost)),
    ("rental_cost", |row, _| money(row.rental_cost)),
    ("lower_bound", |row, _| money(Some(row.lower_bound))),
    ("saving", |row, all| money(row.saving(all))),
    ("hardened", |row, _| text(&row.plan.as_ref()?.hardened.join(","))),
    ("trucks", |row, _| text(&row.plan.as_ref()?.placements().join(","))),
    ("served", |row, _| Some(row.worst_case.as_ref()?.served.to_string())),
    ("served_at_least", |row, _| Some(row.worst_case.as_ref()?.served_at_least.to_string())),
    ("damaged", |row, _| text(&row.worst_case.as_ref()?.damaged.join(","))),
    ("fill", |row, _| text(&row.worst_case.as_ref()?.fills().map(|(truck, fill)| format!("{truck}={fill}")).join(","))),
    ("outer_iterations", |row, _| Some(row.outer_iterations.to_string())),
    ("seconds", |row, _| Some(format!("{:.3}", row.seconds))),
];

pub fn sweep(rows: &[Summary]) -> csv::Result<String> {
    let mut bytes = Vec::new();
    let mut writer = csv::Writer::from_writer(&mut bytes);
    writer.write_record(COLUMNS.map(|(heading, _)| heading))?;
    for row in rows {
        writer.write_record(COLUMNS.map(|(_, cell)| cell(row, rows).unwrap_or_default()))?;
    }
    writer.flush()?;
    drop(writer);
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

fn money(money: Option<f64>) -> Option<String> {
    Some(amount(money?).to_string())
}

/// An apostrophe keeps a spreadsheet from running a name as a formula, also where it splits cells at semicolons.
fn text(name: &str) -> Option<String> {
    let is_formula = |part: &str| part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']);
    let guarded = |part| if is_formula(part) { format!("'{part}") } else { part.to_owned() };
    Some(printable(name).split(';').map(guarded).join(";"))
}
