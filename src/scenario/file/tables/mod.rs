//! Buses and lines from CSV files. A scenario's text carries a copy of each, in comments, so that it stands alone.

mod cells;
mod sheet;
mod split;
#[cfg(test)]
mod tests;

use std::path::Path;

use itertools::{Itertools, chain};

pub use self::cells::id_cell;
pub use self::sheet::{POSITION, VOLTAGE_LIMITS};
use self::sheet::{Sheet, Subject};
use super::tree::{Content, Node};
use super::{lines, network};
use crate::scenario::text::{self, printable, quoted};
use crate::scenario::{Problem, ScenarioError, limits};

const COPY_HEADING: &str = "\n#| Stormhold's copy of the table of ";
const COPY_MARGIN: &str = "#|  ";

/// A scenario's own text and the tables that it names. Places in a table count on from the end of the text before it.
pub struct Documents<'a> {
    pub yaml: &'a str,
    origin: &'a str,
    copies: &'a str,
    tables: Vec<Table>,
    /// What was left out of the tables.
    pub notes: Vec<String>,
}

struct Table {
    key: &'static str,
    origin: String,
    text: String,
    separator: char,
    offset: usize,
}

fn subjects() -> [Subject; 2] {
    let plain_keys = network::BUS_KEYS.into_iter().filter(|&key| key != "voltage_pu");
    let bus_columns = chain!(plain_keys, POSITION, VOLTAGE_LIMITS).collect();
    [
        Subject { key: "buses", columns: bus_columns, required: &["id"], most_rows: limits::BUSES },
        Subject { key: "lines", columns: lines::KEYS.to_vec(), required: &["from", "to"], most_rows: limits::LINES },
    ]
}

impl<'a> Documents<'a> {
    pub fn new(text: &'a str, origin: &'a str) -> Self {
        let (yaml, copies) = text.split_at(text.find(COPY_HEADING).unwrap_or(text.len()));
        let is_copy = copies.lines().skip(1).all(|line| line.starts_with("#|") || line.trim().is_empty());
        let (yaml, copies) = if is_copy { (yaml, copies) } else { (text, "") };
        Self { yaml, origin, copies, tables: Vec::new(), notes: Vec::new() }
    }

    /// Puts each table's rows in the place of its path. A file in `folder` comes before the text's own copy.
    pub fn fill_in(&mut self, root: &mut Node, folder: Option<&Path>) -> Result<(), ScenarioError> {
        for subject in subjects() {
            let Some(node) = child(root, "network").and_then(|network| child(network, subject.key)) else { continue };
            let Content::Scalar(path) = &node.content else { continue };
            let (origin, text) = self.find(subject.key, path, folder).map_err(|(cause, fix)| {
                Problem::new(node.at, format!("the table {}: {cause}", quoted(path)), fix)
                    .into_error(self.yaml, self.origin)
            })?;
            let offset = 1 + self.tables.last().map_or(self.yaml.len(), |last| last.offset + last.text.len());
            let sheet = Sheet::new(&text, &subject).map_err(|problem| problem.into_error(&text, &origin))?;
            let (list, separator) = (sheet.list(offset), sheet.separator);
            let table = Table { key: subject.key, origin, text, separator, offset };
            let (list, notes) = list.map_err(|problem| table.explain(problem))?;
            *node = list;
            self.notes.extend(notes.iter().map(|note| printable(&format!("{}: {note}", table.origin))));
            self.tables.push(table);
        }
        Ok(())
    }

    /// The origin and text of a table, or the cause and fix of its absence.
    fn find(&self, key: &str, path: &str, folder: Option<&Path>) -> Result<(String, String), (String, &'static str)> {
        let is_workbook = [".xlsx", ".xls", ".ods"].iter().any(|ending| path.to_lowercase().ends_with(ending));
        // A path written on Windows has backslashes.
        let spellings =
            folder.into_iter().flat_map(|folder| [path, &path.replace('\\', "/")].map(|path| folder.join(path)));
        match (spellings.into_iter().find(|file| file.exists()), self.copy(key)) {
            _ if is_workbook => Err(("this is a workbook".into(), "save the sheet as CSV, and name that file")),
            (Some(file), _) => match text::read(&file) {
                Ok(text) => Ok((file.to_string_lossy().into_owned(), text)),
                Err(cause) => Err((cause, "name a CSV file")),
            },
            (None, Some(copy)) => Ok((path.to_string(), copy)),
            (None, None) if folder.is_some() => {
                Err(("no such file".into(), "give a list, or the path of a CSV file from the scenario's folder"))
            }
            (None, None) => Err(("this scenario has no folder to look in".into(), "read the scenario from its file")),
        }
    }

    fn copy(&self, key: &str) -> Option<String> {
        let copy = self.copies.split(COPY_HEADING).find_map(|copy| copy.strip_prefix(key))?;
        Some(copy.lines().skip(1).map(|line| line.strip_prefix(COPY_MARGIN).unwrap_or_default()).join("\n"))
    }

    /// The text that stands alone.
    pub fn text(&self) -> String {
        let copy = |table: &Table| {
            let rows = table.text.split('\n').map(|row| format!("\n{COPY_MARGIN}{row}")).join("");
            format!("{COPY_HEADING}{}{rows}", table.key)
        };
        self.yaml.to_string() + &self.tables.iter().map(copy).join("")
    }

    /// The message for a fault in any of the documents.
    pub fn explain(&self, problem: Problem) -> ScenarioError {
        match self.tables.iter().rfind(|table| table.offset <= problem.at) {
            Some(table) => table.explain(Problem { at: problem.at - table.offset, ..problem }),
            None => problem.into_error(self.yaml, self.origin),
        }
    }
}

impl Table {
    fn explain(&self, problem: Problem) -> ScenarioError {
        let cell = split::cell_name(&self.text, self.separator, problem.at);
        let cause = cell.map_or(problem.cause.clone(), |cell| format!("cell {cell}: {}", problem.cause));
        Problem { cause, ..problem }.into_error(&self.text, &self.origin)
    }
}

fn child<'a>(node: &'a mut Node, key: &str) -> Option<&'a mut Node> {
    let Content::Map(entries) = &mut node.content else { return None };
    entries.iter_mut().find(|entry| entry.key == key).map(|entry| &mut entry.value)
}
