//! The entries of a scenario's lists, and their spelling in YAML and in CSV.

use itertools::Itertools;

use super::grid::rounded;
use crate::scenario::tables;
use crate::scenario::text::printable;

/// The column for what YAML has in comments. Its prefix tells the reader to pass over it.
const REMARK_COLUMN: &str = "x-remark";

/// One entry of a list, with a remark that gives its label and names its assumed fields.
#[derive(Default)]
pub struct Row {
    fields: Vec<(&'static str, Value)>,
    label: String,
    assumed: Vec<&'static str>,
}

enum Value {
    Text(String),
    Plain(String),
    Position([f64; 2]),
    VoltageLimits([f64; 2]),
}

pub fn number(number: f64) -> f64 {
    rounded(number, 7)
}

/// `text` as YAML, in quotes only where it needs them.
pub fn scalar(text: &str) -> String {
    let is_plain = text.starts_with(|c: char| c.is_ascii_alphanumeric())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-.".contains(c))
        && !text.eq_ignore_ascii_case("null");
    if is_plain { text.to_string() } else { serde_json::Value::from(text).to_string() }
}

impl Row {
    pub fn labelled(label: &str) -> Self {
        Self { label: printable(label), ..Self::default() }
    }

    fn with(mut self, key: &'static str, value: Option<Value>) -> Self {
        self.fields.extend(value.map(|value| (key, value)));
        self
    }

    pub fn id(self, key: &'static str, id: &str) -> Self {
        self.with(key, Some(Value::Text(id.into())))
    }

    pub fn set(self, key: &'static str, value: impl ToString) -> Self {
        self.set_some(key, Some(value))
    }

    pub fn set_some(self, key: &'static str, value: Option<impl ToString>) -> Self {
        self.with(key, value.map(|value| Value::Plain(value.to_string())))
    }

    pub fn set_unless_zero(self, key: &'static str, value: f64) -> Self {
        self.set_some(key, (value != 0.0).then(|| number(value)))
    }

    pub fn set_or_assume(mut self, key: &'static str, stated: Option<f64>, assumed: f64) -> Self {
        self.assumed.extend(stated.is_none().then_some(key));
        self.set(key, number(stated.unwrap_or(assumed)))
    }

    pub fn position(self, xy: Option<[f64; 2]>) -> Self {
        self.with("xy", xy.map(|xy| Value::Position(xy.map(|coordinate| rounded(coordinate, 9)))))
    }

    pub fn voltage_limits(self, limits_pu: Option<[f64; 2]>) -> Self {
        self.with("voltage_pu", limits_pu.map(|limits| Value::VoltageLimits(limits.map(number))))
    }

    fn remark(&self) -> String {
        let assumed = (!self.assumed.is_empty()).then(|| format!("assumed: {}", self.assumed.join(", ")));
        Some(self.label.clone()).filter(|label| !label.is_empty()).into_iter().chain(assumed).join("; ")
    }

    fn yaml(&self) -> String {
        let fields = self.fields.iter().map(|(key, value)| match value {
            Value::Text(text) => format!("{key}: {}", scalar(text)),
            Value::Plain(plain) => format!("{key}: {plain}"),
            Value::Position([x, y]) => format!("{key}: [{x}, {y}]"),
            Value::VoltageLimits([min, max]) => format!("{key}: {{min: {min}, max: {max}}}"),
        });
        let remark = self.remark();
        format!("    - {{{}}}{}{remark}\n", fields.format(", "), if remark.is_empty() { "" } else { "  # " })
    }

    fn cells(&self) -> Vec<(&'static str, String)> {
        let pair = |columns: [&'static str; 2], numbers: &[f64; 2]| {
            columns.into_iter().zip(numbers.map(|n| n.to_string())).collect()
        };
        let cells = self.fields.iter().flat_map(|(key, value)| match value {
            Value::Text(text) => vec![(*key, tables::id_cell(text))],
            Value::Plain(plain) => vec![(*key, plain.clone())],
            Value::Position(xy) => pair(tables::POSITION, xy),
            Value::VoltageLimits(limits) => pair(tables::VOLTAGE_LIMITS, limits),
        });
        cells.collect()
    }
}

/// The entries of a list under a key of the `network` or the `fleet`.
pub fn yaml(rows: &[Row]) -> String {
    if rows.is_empty() { "    []\n".into() } else { rows.iter().map(Row::yaml).collect() }
}

/// The same as comments.
pub fn yaml_comments(rows: &[Row]) -> String {
    rows.iter().map(|row| format!("    # {}", row.yaml().trim_start())).collect()
}

/// A table with the `first` columns, and then every other that some row fills. The `proposed` rows come last, as remarks.
pub fn csv(rows: &[Row], proposed: &[Row], first: &[&'static str]) -> String {
    let cells = rows.iter().chain(proposed).map(Row::cells).collect_vec();
    let columns = first.iter().chain(cells.iter().flatten().map(|(column, _)| column)).copied().unique().collect_vec();
    let quoted = |cell: &str| match cell.contains([',', '"']) {
        true => format!("\"{}\"", cell.replace('"', "\"\"")),
        false => cell.to_string(),
    };
    let line = |(row, cells): (&Row, &Vec<(&str, String)>)| {
        let cell = |column: &&str| cells.iter().find(|(key, _)| key == column).map_or("", |(_, cell)| cell);
        format!("{},{}\n", columns.iter().map(cell).map(quoted).join(","), quoted(&tables::id_cell(&row.remark())))
    };
    let mut lines = rows.iter().chain(proposed).zip(&cells).map(line);
    let (stated, remarks) = (lines.by_ref().take(rows.len()).join(""), lines.map(|line| format!("# {line}")).join(""));
    let table = format!("{},{REMARK_COLUMN}\n{stated}{remarks}", columns.join(","));
    // Without the mark, Excel reads the file in the local code page.
    if table.is_ascii() { table } else { format!("\u{feff}{table}") }
}
