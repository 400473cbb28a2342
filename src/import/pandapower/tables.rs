//! The tables in a pandapower JSON file, in each of the wrappings that its versions have used.

use std::collections::{BTreeMap, HashMap};

use serde_json::{Map, Value};

use crate::scenario::text::quoted;
use crate::scenario::{Problem, ScenarioError};

pub struct Network {
    pub name: String,
    pub tables: BTreeMap<String, Table>,
    pub crs: Option<String>,
    /// The names of those not wanted that hold something.
    pub others: Vec<String>,
}

pub struct Table {
    name: String,
    columns: HashMap<String, usize>,
    /// Each with its index, and sorted by it.
    rows: Vec<(i64, Vec<Value>)>,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    table: &'a Table,
    pub index: i64,
    cells: &'a [Value],
}

/// The tables that are `wanted`. Any other may be a user's own, in any shape.
pub fn parse(text: &str, origin: &str, wanted: impl Fn(&str) -> bool) -> Result<Network, ScenarioError> {
    let document = json(text).map_err(|error| {
        let line_start: usize = text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let fix = "check that the file is complete, or save it again with `pandapower.to_json`";
        let at = line_start + error.column().saturating_sub(1);
        Problem::new(at, format!("not valid JSON: {error}"), fix).into_error(text, origin)
    })?;
    network(document, wanted).map_err(|cause| ScenarioError::in_file(origin, &cause))
}

/// JSON as Python writes it, which includes bare `NaN` and `Infinity`.
fn json(text: &str) -> serde_json::Result<Value> {
    serde_json::from_str(text).or_else(|error| {
        let (mut strict, mut rest, mut in_string) = (String::new(), text, false);
        while let Some(next) = rest.chars().next() {
            let special =
                ["NaN", "Infinity", "-Infinity"].into_iter().find(|word| !in_string && rest.starts_with(word));
            let is_escape = rest.starts_with("\\\"") || rest.starts_with("\\\\");
            let length = special.map_or(if is_escape { 2 } else { next.len_utf8() }, str::len);
            in_string ^= next == '"';
            strict.push_str(if special.is_some() { "null" } else { &rest[..length] });
            rest = &rest[length..];
        }
        if strict == text { Err(error) } else { serde_json::from_str(&strict) }
    })
}

/// The object inside `{"_class": ..., "_object": ...}`, which may itself be JSON in a string.
pub fn unwrap(mut value: Value) -> Option<Map<String, Value>> {
    let inner = value.get_mut("_object").map(Value::take).unwrap_or(value);
    match inner {
        Value::Object(object) => Some(object),
        Value::String(text) => json(&text).ok().filter(Value::is_object).and_then(unwrap),
        _ => None,
    }
}

fn network(document: Value, wanted: impl Fn(&str) -> bool) -> Result<Network, String> {
    let entries = unwrap(document).filter(|entries| entries.contains_key("bus"));
    let entries = entries.ok_or("this is not a pandapower network: it has no `bus` table")?;
    let name = entries.get("name").and_then(Value::as_str).unwrap_or_default().to_string();
    let declared = |value: &Value| Some(value.get("crs")?.as_str()?.to_uppercase());
    let crs = ["bus_geodata", "bus"].iter().find_map(|table| declared(entries.get(*table)?));
    let crs = crs.or(entries.get("crs").and_then(Value::as_str).map(str::to_uppercase)).filter(|crs| is_a_code(crs));
    let (mut tables, mut others) = (BTreeMap::new(), Vec::new());
    for (name, value) in entries.into_iter().filter(|(name, _)| wanted(name) || !is_irrelevant(name)) {
        // Before version 1.6 a table was a bare object of columns.
        let is_table = match value.get("_class") {
            Some(class) => class.as_str().is_some_and(|class| class.ends_with("DataFrame")),
            None => value.get("in_service").or(value.get("bus")).or(value.get("x")).is_some(),
        };
        if is_table {
            let table = unwrap(value).and_then(|content| Table::new(&name, content));
            if wanted(&name) {
                tables.insert(name.clone(), table.ok_or_else(|| format!("the table {} is damaged", quoted(&name)))?);
            } else if table.is_none_or(|table| !table.rows.is_empty()) {
                others.push(name);
            }
        } else if ["bus", "line", "load", "switch", "trafo"].contains(&name.as_str()) {
            return Err(format!("`{name}` is not a table as pandapower writes them"));
        }
    }
    Ok(Network { name, tables, crs, others })
}

/// As `EPSG:4326` is.
fn is_a_code(crs: &str) -> bool {
    crs.split_once(':').is_some_and(|(authority, code)| authority.len() <= 8 && code.parse::<u32>().is_ok())
}

/// Results, costs, and data for other kinds of study.
fn is_irrelevant(table: &str) -> bool {
    table.starts_with("res_")
        || table.starts_with('_')
        || table.ends_with("_cost")
        || table.contains("characteristic")
        || ["line_geodata", "measurement", "group", "output_writer", "protection", "std_types"].contains(&table)
}

impl Table {
    fn new(name: &str, mut content: Map<String, Value>) -> Option<Self> {
        let (columns, mut rows) = match content.remove("data") {
            Some(data) => {
                let columns: Vec<String> = serde_json::from_value(content.remove("columns")?).ok()?;
                let data: Vec<Vec<Value>> = serde_json::from_value(data).ok()?;
                let index = content.get("index")?.as_array().filter(|index| index.len() == data.len())?;
                // Some tables may be indexed by anything, as their rows are never looked up.
                let index = index.iter().map(|index| whole(index).unwrap_or(-1));
                data.iter().all(|row| row.len() == columns.len()).then_some(())?;
                (columns, index.zip(data).collect())
            }
            None => (content.keys().cloned().collect(), rows_of_columns(&content)?),
        };
        rows.sort_by_key(|(index, _)| *index);
        let columns = columns.into_iter().enumerate().map(|(position, column)| (column, position)).collect();
        Some(Self { name: name.to_string(), columns, rows })
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.rows.iter().map(|(index, cells)| Row { table: self, index: *index, cells })
    }
}

fn rows_of_columns(columns: &Map<String, Value>) -> Option<Vec<(i64, Vec<Value>)>> {
    let Some(first) = columns.values().next() else { return Some(Vec::new()) };
    let row = |index: &String| {
        let cells = columns.values().map(|column| column.get(index).cloned()).collect::<Option<_>>()?;
        Some((index.parse().ok()?, cells))
    };
    first.as_object()?.keys().map(row).collect()
}

fn whole(value: &Value) -> Option<i64> {
    value.as_i64().or_else(|| value.as_f64().filter(|number| number.fract() == 0.0).map(|number| number as i64))
}

/// Later names of columns, the names they had before version 2, and the factor from the old unit to the new.
const RENAMED: [(&str, &str, f64); 9] = [
    ("_mw", "_kw", 1e-3),
    ("_mvar", "_kvar", 1e-3),
    ("_mva", "_kva", 1e-3),
    ("vk_", "vsc_", 1.0),
    ("vkr_", "vscr_", 1.0),
    ("tap_pos", "tp_pos", 1.0),
    ("tap_neutral", "tp_mid", 1.0),
    ("tap_step_", "tp_st_", 1.0),
    ("max_i_ka", "imax_ka", 1.0),
];

impl<'a> Row<'a> {
    pub fn get(self, column: &str) -> Option<&'a Value> {
        self.cells.get(*self.table.columns.get(column)?).filter(|cell| !cell.is_null())
    }

    pub fn has_column(self, column: &str) -> bool {
        self.table.columns.contains_key(column)
    }

    /// Before version 2, power was in kW, and generation was negative.
    pub fn is_old(self) -> bool {
        self.table.columns.keys().any(|column| column.ends_with("p_kw"))
    }

    /// How messages name the row.
    pub fn id(self) -> String {
        format!("{} {}", self.table.name, self.index)
    }

    /// Its own name, if it has one.
    pub fn name(self) -> Option<&'a str> {
        self.text("name").filter(|name| !name.is_empty())
    }

    pub fn text(self, column: &str) -> Option<&'a str> {
        self.get(column)?.as_str()
    }

    fn refuse(self, column: &str, wanted: &str) -> String {
        let found = self.get(column).map_or("missing".into(), |value| quoted(&value.to_string()));
        format!("{}: `{column}` must be {wanted}, but is {found}", self.id())
    }

    pub fn optional(self, column: &str) -> Result<Option<f64>, String> {
        if let Some(value) = self.get(column) {
            return value.as_f64().map(Some).ok_or_else(|| self.refuse(column, "a number"));
        }
        match RENAMED.iter().find(|(new, ..)| column.contains(new)) {
            Some((new, old, factor)) => Ok(self.optional(&column.replace(new, old))?.map(|value| value * factor)),
            None => Ok(None),
        }
    }

    pub fn number(self, column: &str) -> Result<f64, String> {
        self.optional(column)?.ok_or_else(|| self.refuse(column, "a number"))
    }

    pub fn number_or(self, column: &str, default: f64) -> Result<f64, String> {
        Ok(self.optional(column)?.unwrap_or(default))
    }

    pub fn positive(self, column: &str) -> Result<f64, String> {
        self.optional(column)?.filter(|number| *number > 0.0).ok_or_else(|| self.refuse(column, "above zero"))
    }

    pub fn reference(self, column: &str) -> Result<i64, String> {
        self.get(column).and_then(whole).ok_or_else(|| self.refuse(column, "an index"))
    }

    pub fn flag(self, column: &str, default: bool) -> Result<bool, String> {
        let Some(value) = self.get(column) else { return Ok(default) };
        value.as_bool().or(whole(value).map(|number| number != 0)).ok_or_else(|| self.refuse(column, "true or false"))
    }
}
