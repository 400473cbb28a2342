//! Buses and lines from CSV files. A scenario's text carries a copy of each, in comments, so that it stands alone.

mod cells;
mod columns;
mod rows;
mod sheet;
mod split;
#[cfg(test)]
mod tests;
mod totals;

use std::collections::HashSet;
use std::path::Path;

use itertools::Itertools;

pub use self::cells::{id_cell, word};
use self::columns::Subject;
pub use self::columns::{POSITION, VOLTAGE_LIMITS, letters};
use self::sheet::Sheet;
pub use self::sheet::TIES_COUNT_AS_BUILT;
pub use self::split::{Cell, Rows, at_its_cell, is_data};
pub use self::totals::has_a_word_for_total;
use super::tree::{Content, Entry, Node};
use crate::scenario::text::{self, printable, quoted};
use crate::scenario::{DEGREES_CRS, Problem, ScenarioError};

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
    /// Those of the notes that name columns.
    unread: Vec<String>,
}

struct Table {
    key: &'static str,
    origin: String,
    text: String,
    separator: char,
    offset: usize,
}

impl<'a> Documents<'a> {
    pub fn new(text: &'a str, origin: &'a str) -> Self {
        let (yaml, copies) = text.split_at(text.find(COPY_HEADING).unwrap_or(text.len()));
        let is_copy = copies.lines().skip(1).all(|line| line.starts_with("#|") || line.trim().is_empty());
        let (yaml, copies) = if is_copy { (yaml, copies) } else { (text, "") };
        Self { yaml, origin, copies, tables: Vec::new(), notes: Vec::new(), unread: Vec::new() }
    }

    /// Puts each table's rows in the place of its path. A file in `folder` comes before the text's own copy.
    pub fn fill_in(&mut self, root: &mut Node, folder: Option<&Path>) -> Result<(), ScenarioError> {
        let (subjects, mut found) = (Subject::both(), Vec::new());
        for subject in &subjects {
            let Some(node) = list_of(root, subject) else { continue };
            let Content::Scalar(path) = &node.content else { continue };
            let (origin, text) = self.find(subject.key, path, folder).map_err(|(cause, fix)| {
                Problem::new(node.at, format!("the table {}: {cause}", quoted(path)), fix)
                    .into_error(self.yaml, self.origin)
            })?;
            found.push((subject, origin, text));
        }
        let sheets = found.iter().map(|(subject, origin, text)| {
            let mut sheet = Sheet::new(text, subject).map_err(|problem| problem.into_error(text, origin))?;
            sheet
                .read_rows()
                .map_err(|problem| at_its_cell(problem, text, sheet.separator).into_error(text, origin))?;
            Ok::<_, ScenarioError>(sheet)
        });
        let sheets: Vec<Sheet> = sheets.try_collect()?;
        let (marks, in_use) = (sheets.iter().rev().map(Sheet::marks).collect_vec(), buses_in_use(root, &sheets));
        for ((mut sheet, (subject, origin, text)), beside) in sheets.into_iter().zip(&found).zip(marks) {
            let offset = 1 + self.tables.last().map_or(self.yaml.len(), |last| last.offset + last.text.len());
            let (origin, text, separator) = (origin.clone(), text.clone(), sheet.separator);
            let table = Table { key: subject.key, origin, text, separator, offset };
            let list = sheet.list(offset, beside, &in_use).map_err(|problem| table.explain(problem))?;
            list_of(root, subject).into_iter().zip([list]).for_each(|(node, list)| *node = list);
            if sheet.has_degrees() {
                default_to_degrees(root);
            }
            let unread = sheet.unread_columns().map(|titles| format!("left out columns that name no key: {titles}"));
            let placed = |note: &String| printable(&format!("{}: {note}", table.origin));
            self.unread.extend(unread.iter().map(placed));
            self.notes.extend(unread.iter().chain(&sheet.notes).map(placed));
            self.tables.push(table);
        }
        Ok(())
    }

    /// A column that was not read is often the cause of an `error`.
    pub fn with_unread_columns(&self, error: ScenarioError) -> ScenarioError {
        ScenarioError::new(self.unread.iter().fold(error.to_string(), |text, note| format!("{text}\n\nnote: {note}")))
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
        at_its_cell(problem, &self.text, self.separator).into_error(&self.text, &self.origin)
    }
}

fn list_of<'a>(root: &'a mut Node, subject: &Subject) -> Option<&'a mut Node> {
    child(child(root, "network")?, subject.key)
}

/// Those at the end of a line, or with a source or a site.
fn buses_in_use(root: &Node, sheets: &[Sheet]) -> HashSet<String> {
    let ends = sheets.iter().flat_map(|sheet| &sheet.rows).filter_map(|row| Some([row.cell("from")?, row.cell("to")?]));
    let (mut buses, mut waiting): (HashSet<_>, _) = (ends.flatten().map(cells::word).collect(), vec![("", root)]);
    while let Some((key, node)) = waiting.pop() {
        match &node.content {
            Content::Scalar(bus) if ["from", "to", "bus"].contains(&key) => drop(buses.insert(bus.to_string())),
            Content::List(items) => waiting.extend(items.iter().map(|item| ("", item))),
            Content::Map(entries) => waiting.extend(entries.iter().map(|entry| (entry.key.as_str(), &entry.value))),
            _ => {}
        }
    }
    buses
}

fn default_to_degrees(root: &mut Node) {
    if let Some(Node { at, content: Content::Map(entries) }) = child(root, "network")
        && entries.iter().all(|entry| entry.key != "crs")
    {
        entries.push(Entry {
            key: "crs".into(),
            at: *at,
            value: Node { at: *at, content: Content::Scalar(DEGREES_CRS.into()) },
        });
    }
}

fn child<'a>(node: &'a mut Node, key: &str) -> Option<&'a mut Node> {
    let Content::Map(entries) = &mut node.content else { return None };
    entries.iter_mut().find(|entry| entry.key == key).map(|entry| &mut entry.value)
}
