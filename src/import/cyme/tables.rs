//! An export as tables, whose columns are found by their `FORMAT_` lines. CYME ignores letter case, so text is read in capitals.

use std::cell::Cell;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use itertools::Itertools;

use crate::scenario::text::quoted;
use crate::scenario::{Problem, ScenarioError};

pub type Read<T> = Result<T, ScenarioError>;

pub struct File {
    pub origin: String,
    pub text: String,
}

/// In metres.
#[derive(Clone, Copy)]
pub struct Units {
    /// Of lines and of spacings.
    pub length: f64,
    /// The length for which impedances are given.
    pub per_length: f64,
    pub diameter: f64,
}

const SI: Units = Units { length: 1.0, per_length: 1000.0, diameter: 0.01 };
const IMPERIAL: Units = Units { length: 0.3048, per_length: 1609.344, diameter: 0.0254 };

/// These head the sections of one network, under [SECTION].
const NETWORKS: &str = "SECTION NETWORKS";

struct Format<'a> {
    file: &'a File,
    heading: &'a str,
    columns: Vec<&'a str>,
    units: Option<Units>,
}

pub struct Row<'a> {
    format: Rc<Format<'a>>,
    cells: Vec<&'a str>,
}

#[derive(Default)]
struct Table<'a> {
    rows: Vec<Row<'a>>,
    /// The rows with each `ID`.
    by_id: HashMap<String, Vec<usize>>,
    is_read: Cell<bool>,
}

/// By the letters of each table's heading.
#[derive(Default)]
pub struct Export<'a>(BTreeMap<String, Table<'a>>);

/// A spreadsheet pads each line with commas, and may put it in quotes.
fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || c == ',' || c == '"')
}

fn letters(text: &str) -> String {
    text.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_uppercase()).collect()
}

/// The table that `line` opens, if it is a heading.
pub fn heading(line: &str) -> Option<String> {
    Some(letters(trimmed(line).strip_prefix('[')?.strip_suffix(']')?))
}

impl<'a> Export<'a> {
    pub fn parse(files: &'a [File]) -> Read<Self> {
        let mut export = Self::default();
        files.iter().try_for_each(|file| export.add(file)).map(|()| export)
    }

    fn add(&mut self, file: &'a File) -> Read<()> {
        let (mut table, mut title, mut units) = (String::new(), "", None);
        let mut formats: Vec<(String, Rc<Format>)> = Vec::new();
        for line in file.text.lines().filter(|line| !trimmed(line).is_empty() && !line.trim_start().starts_with("//")) {
            if let Some(name) = heading(line) {
                units =
                    [("SI", SI), ("IMPERIAL", IMPERIAL)].iter().find(|own| own.0 == name).map(|own| own.1).or(units);
                (table, title, formats) = (name, trimmed(line), Vec::new());
                continue;
            } else if ["", "GENERAL", "SI", "IMPERIAL"].contains(&table.as_str()) {
                continue;
            }
            let keyed =
                line.split_once('=').filter(|(key, _)| !key.contains(',')).map(|(key, rest)| (letters(key), rest));
            if let Some((name, columns)) =
                keyed.as_ref().and_then(|(key, rest)| Some((key.strip_prefix("FORMAT")?, *rest)))
            {
                let columns = trimmed(columns).split(',').map(trimmed).collect();
                formats.push((name.into(), Rc::new(Format { file, heading: title, columns, units })));
                continue;
            }
            let named = |name: &str| formats.iter().rfind(|(own, _)| own == name).map(|(_, format)| format);
            let (table, format, cells) = match keyed.filter(|_| table == "SECTION") {
                Some((key, cells)) => match named(&key) {
                    Some(format) => (NETWORKS, Some(format), cells),
                    None => continue,
                },
                None if table == "SECTION" => ("SECTION", named("SECTION"), line),
                None => (table.as_str(), formats.last().map(|(_, format)| format), line),
            };
            let Some(format) = format.cloned() else {
                let cause = format!("no FORMAT_ line names the columns of {title}");
                return Err(file.refuse(line, cause, "export it again, or restore that line"));
            };
            let (row, table) = (
                Row { format, cells: cells.split(',').map(trimmed).collect() },
                self.0.entry(table.into()).or_default(),
            );
            if row.has("ID") {
                table.by_id.entry(row.text("ID")).or_default().push(table.rows.len());
            }
            row.check_width()?;
            row.check_end()?;
            table.rows.push(row);
        }
        Ok(())
    }

    pub fn rows(&self, table: &str) -> impl Iterator<Item = &Row<'a>> + Clone + use<'_, 'a> {
        self.0.get(table).inspect(|table| table.is_read.set(true)).into_iter().flat_map(|table| &table.rows)
    }

    /// The id of the first feeder or other network.
    pub fn name(&self) -> Option<String> {
        let named = self.rows(NETWORKS).chain(self.rows("SOURCE")).chain(self.rows("HEADNODES"));
        named.map(|row| row.text("NetworkID")).find(|name| !name.is_empty())
    }

    /// The equipment that a `setting` names in its `column`, from the first of the `tables` that has it.
    pub fn equipment(&self, setting: &Row, column: &str, tables: &[&str]) -> Read<&Row<'a>> {
        let id = setting.text(column);
        let found =
            tables.iter().filter_map(|name| self.0.get(*name)).find_map(|table| Some((table, table.by_id.get(&id)?)));
        let rows = found.into_iter().flat_map(|(table, places)| places.iter().map(|&place| &table.rows[place]));
        let mut distinct = rows.dedup_by(|a, b| a.cells == b.cells);
        let first = distinct.next();
        if let Some(second) = distinct.next() {
            return Err(second.refuse("ID", format!("another {} has other figures", quoted(&id)), "keep one of them"));
        }
        first.ok_or_else(|| {
            let cause = format!("there is no {} {} among the equipment", tables[0].to_lowercase(), quoted(&id));
            setting.refuse(column, cause, "export the equipment too, into the same folder")
        })
    }

    pub fn unread(&self) -> impl Iterator<Item = (&str, &[Row<'a>])> {
        self.0.iter().filter(|(_, table)| !table.is_read.get()).map(|(name, table)| (name.as_str(), &table.rows[..]))
    }
}

impl File {
    /// `part` is a slice of its text.
    fn refuse(&self, part: &str, cause: String, fix: &str) -> ScenarioError {
        let at = (part.as_ptr() as usize).saturating_sub(self.text.as_ptr() as usize);
        Problem::new(at, cause, fix).into_error(&self.text, &self.origin)
    }
}

impl Row<'_> {
    fn place(&self, column: &str) -> Option<usize> {
        self.format.columns.iter().position(|own| own.eq_ignore_ascii_case(column))
    }

    /// A comma within a cell shifts those after it. That does no harm in free text, which follows all that is read.
    fn check_width(&self) -> Read<()> {
        let has_free_text = ["Comments", "Description", "TagText"].iter().any(|column| self.has(column));
        let surplus = self.cells.iter().skip(self.format.columns.len()).find(|cell| !cell.is_empty());
        surplus.filter(|_| !has_free_text).map_or(Ok(()), |cell| {
            let cause =
                format!("this row has more cells than its FORMAT_ line, which names {}", self.format.columns.len());
            Err(self.format.file.refuse(cell, cause, "write numbers with a decimal point, and ids without a comma"))
        })
    }

    /// A file that ends within a row was cut short.
    fn check_end(&self) -> Read<()> {
        let Format { file, columns, .. } = &*self.format;
        let is_last = self
            .cells
            .last()
            .is_some_and(|last| last.as_bytes().as_ptr_range().end == file.text.as_bytes().as_ptr_range().end);
        match is_last && self.cells.len() < columns.len() {
            true => Err(self.refuse("", "the file ends in the middle of this row".into(), "copy or export it again")),
            false => Ok(()),
        }
    }

    /// Whether it goes on as far as `column`.
    pub fn reaches(&self, column: &str) -> bool {
        self.cell(column).is_some()
    }

    pub fn heading(&self) -> &str {
        self.format.heading
    }

    pub fn has(&self, column: &str) -> bool {
        self.place(column).is_some()
    }

    fn cell(&self, column: &str) -> Option<&str> {
        self.cells.get(self.place(column)?).copied()
    }

    /// Empty if there is none.
    pub fn text(&self, column: &str) -> String {
        self.cell(column).unwrap_or_default().to_uppercase()
    }

    /// The first that is filled.
    pub fn first_of(&self, columns: &[&str]) -> String {
        columns.iter().map(|column| self.text(column)).find(|text| !text.is_empty()).unwrap_or_default()
    }

    /// Its name in the row, of two that versions use.
    pub fn either<'c>(&self, [first, second]: [&'c str; 2]) -> &'c str {
        if self.has(first) || !self.has(second) { first } else { second }
    }

    pub fn id(&self, column: &str) -> Read<String> {
        let id = self.text(column);
        if id.contains(char::REPLACEMENT_CHARACTER) {
            return Err(self.refuse(
                column,
                format!("`{column}` is in an unknown character encoding"),
                "save the file as UTF-8",
            ));
        }
        if id.is_empty() { Err(self.missing(column)) } else { Ok(id) }
    }

    pub fn optional(&self, column: &str) -> Read<Option<f64>> {
        let Some(cell) = self.cell(column).filter(|cell| !cell.is_empty()) else { return Ok(None) };
        let number = cell.parse().ok().filter(|number: &f64| number.is_finite());
        number.map(Some).ok_or_else(|| {
            self.refuse(column, format!("`{column}` must be a number, not {}", quoted(cell)), "correct it")
        })
    }

    pub fn number(&self, column: &str) -> Read<f64> {
        self.optional(column)?.ok_or_else(|| self.missing(column))
    }

    pub fn or_zero(&self, column: &str) -> Read<f64> {
        Ok(self.optional(column)?.unwrap_or(0.0))
    }

    /// Exports write 0 for a figure that is not set.
    pub fn if_set(&self, column: &str) -> Read<Option<f64>> {
        Ok(self.optional(column)?.filter(|&number| number > 0.0))
    }

    pub fn positive(&self, column: &str) -> Read<f64> {
        let number = Some(self.number(column)?).filter(|&number| number > 0.0);
        number.ok_or_else(|| self.refuse(column, format!("`{column}` must be above zero"), "correct it"))
    }

    /// The meaning of the code in `column`. Each choice has its spellings, with `|` between them.
    pub fn code<T: Copy>(&self, column: &str, choices: &[(&str, T)]) -> Read<T> {
        let text = self.text(column);
        let found = choices.iter().find(|(spellings, _)| spellings.split('|').any(|own| own == text));
        found.map(|&(_, meaning)| meaning).ok_or_else(|| {
            if text.is_empty() {
                return self.missing(column);
            }
            let known =
                choices.iter().flat_map(|(spellings, _)| spellings.split('|')).filter(|own| !own.is_empty()).join(", ");
            let cause = format!("the `{column}` {} is not understood, and could change the data", quoted(&text));
            self.refuse(column, cause, &format!("those that are understood are {known}"))
        })
    }

    pub fn is_connected(&self) -> Read<bool> {
        self.code("ConnectionStatus", &[("|0|CONNECTED", true), ("1|DISCONNECTED", false)])
    }

    pub fn units(&self) -> Read<Units> {
        let cause = || "neither [SI] nor [IMPERIAL] comes before this row, so its units are unknown".to_owned();
        self.format.units.ok_or_else(|| self.refuse("", cause(), "add the right one at the head of the file"))
    }

    pub fn missing(&self, column: &str) -> ScenarioError {
        self.refuse(
            column,
            format!("this row of {} has no `{column}`", self.heading()),
            "complete it, or export it again",
        )
    }

    /// At the cell in `column`, or else at the row's start.
    pub fn refuse(&self, column: &str, cause: String, fix: &str) -> ScenarioError {
        self.format.file.refuse(self.cell(column).unwrap_or(self.cells[0]), cause, fix)
    }
}
