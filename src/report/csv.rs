//! A sweep's results as CSV. Scripts depend on the columns and their order.

use itertools::Itertools;
use serde_json::json;

use super::ids;
use super::json::amount;
use super::sweep::Summary;
use crate::scenario::text::printable;

type Column = (&'static str, fn(&Summary, &[Summary]) -> Option<String>);

const COLUMNS: [Column; 27] = [
    ("scenario", |row, _| text(&row.study.scenario)),
    ("name", |row, _| text(&row.study.name)),
    ("k", |row, _| Some(row.study.k.to_string())),
    ("target", |row, _| Some(row.target.or(row.study.target.as_f64())?.to_string())),
    ("measures", |row, _| text(&row.study.measures.to_string())),
    ("rental_ratio", |row, _| Some(row.study.rental_ratio.to_string())),
    ("budget", |row, _| money(row.study.budget)),
    ("status", |row, _| text(json!(row.status).as_str()?)),
    ("cost", |row, _| money(row.cost)),
    ("hardening_cost", |row, _| money(row.hardening_cost)),
    ("rental_cost", |row, _| money(row.rental_cost)),
    ("lower_bound", |row, _| money(Some(row.lower_bound))),
    ("saving", |row, all| money(row.saving(all))),
    ("hardened", |row, _| text(&ids::list(&row.plan.as_ref()?.hardened))),
    ("trucks", |row, _| text(&row.plan.as_ref()?.placements().join(","))),
    ("served", |row, _| Some(row.worst_case.as_ref()?.served.to_string())),
    ("served_at_least", |row, _| Some(row.worst_case.as_ref()?.served_at_least.to_string())),
    ("damaged", |row, _| text(&ids::list(&row.worst_case.as_ref()?.damaged))),
    ("fill", |row, _| {
        text(&row.worst_case.as_ref()?.fills().map(|(truck, fill)| ids::pair(truck, '=', &fill.to_string())).join(","))
    }),
    ("outer_iterations", |row, _| Some(row.outer_iterations.to_string())),
    ("seconds", |row, _| Some(format!("{:.3}", row.seconds))),
    ("target_at_most", |row, _| Some(row.target_at_most?.to_string())),
    ("wind_m_s", |row, _| Some(row.study.wind_m_s?.to_string())),
    ("equipment_cost", |row, _| money(row.cost.map(|_| row.equipment_cost.unwrap_or(0.0)))),
    ("switches", |row, _| text(&row.plan.as_ref()?.switch_ends().join(","))),
    ("ties", |row, _| text(&ids::list(&row.plan.as_ref()?.ties))),
    ("generators", |row, _| text(&ids::list(&row.plan.as_ref()?.generators))),
];

pub fn sweep(rows: &[Summary]) -> csv::Result<String> {
    table(COLUMNS.map(|(heading, _)| heading), rows.iter().map(|row| COLUMNS.map(|(_, cell)| cell(row, rows))))
}

pub(super) fn table<const N: usize>(
    headings: [&str; N],
    rows: impl Iterator<Item = [Option<String>; N]>,
) -> csv::Result<String> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(headings)?;
    for row in rows {
        writer.write_record(row.map(Option::unwrap_or_default))?;
    }
    Ok(String::from_utf8_lossy(&writer.into_inner().map_err(|error| error.into_error())?).into_owned())
}

pub(super) fn money(money: Option<f64>) -> Option<String> {
    Some(amount(money?).to_string())
}

pub(super) fn text(name: &str) -> Option<String> {
    Some(ids::guard(&printable(name)))
}
