//! One table: its header, its rows, and the list that they stand for.

use std::collections::HashSet;

use itertools::Itertools;

use super::cells::{self, Marks};
use super::columns::{Column, Kind, POSITION, Subject, letters};
use super::rows::{Reader, Row};
use super::split::{self, Cell, Rows, is_data};
use super::totals;
use crate::scenario::file::fields::{FALSE_WORDS, OWN_KEY_PREFIX, TRUE_WORDS};
use crate::scenario::file::tree::{Content, Node};
use crate::scenario::text::quoted;
use crate::scenario::{Problem, limits};

/// It ends a note, and results repeat it, since a plan may then rest on ties that it does not pay for.
pub const TIES_COUNT_AS_BUILT: &str = "The table's `build_cost` is not read, so its ties count as already built.";

pub struct Sheet<'a> {
    text: &'a str,
    subject: &'a Subject,
    pub separator: char,
    /// Counted from 0.
    header_row: usize,
    header: Vec<Cell<'a>>,
    /// For each of the header's cells, if it is read.
    columns: Vec<Option<Column>>,
    /// Whether any row fills each.
    is_used: Vec<bool>,
    pub rows: Vec<Row<'a>>,
    /// What is left out, or in doubt.
    pub notes: Vec<String>,
}

impl<'a> Sheet<'a> {
    /// Finds the separator and the header: those that give the most known columns.
    pub fn new(text: &'a str, subject: &'a Subject) -> Result<Self, Problem> {
        let candidates = Rows::possible_headers(text).map(|(separator, header_row, header)| {
            let columns = header.iter().map(|cell| subject.column(&cell.text)).collect();
            let (is_used, rows, notes) = (vec![false; header.len()], Vec::new(), Vec::new());
            Self { text, subject, separator, header_row, header, columns, is_used, rows, notes }
        });
        // A title such as `Node` does not outweigh a header of the keys themselves.
        let count = |sheet: &Self, any: bool| {
            sheet.columns.iter().flatten().filter(|own| any || !own.is_dispensable).unique_by(|own| own.key).count()
        };
        let is_own =
            |sheet: &Self, key: &&str| sheet.columns.iter().flatten().any(|own| own.key == *key && !own.is_dispensable);
        let merit = |sheet: &Self| {
            let has_own_titles = subject.required.iter().all(|key| is_own(sheet, key));
            std::cmp::Reverse([if has_own_titles { count(sheet, false) } else { 0 }, count(sheet, true)])
        };
        let Some(mut sheet) = candidates.min_by_key(merit) else {
            return Err(missing_column(subject, subject.required[0], 0, None));
        };
        sheet.require(subject.required)?;
        sheet.drop_repeated_columns().map(|()| sheet)
    }

    fn has(&self, key: &str) -> bool {
        self.columns.iter().flatten().any(|column| column.key == key)
    }

    pub fn has_degrees(&self) -> bool {
        self.columns.iter().flatten().any(|column| column.is_in_degrees())
    }

    fn require(&self, keys: &[&str]) -> Result<(), Problem> {
        let missing = keys.iter().find(|key| !self.has(key));
        missing.map_or(Ok(()), |key| Err(missing_column(self.subject, key, self.header[0].at, self.unread_columns())))
    }

    fn drop_repeated_columns(&mut self) -> Result<(), Problem> {
        let mut kept: Vec<Column> = Vec::new();
        let is_a_name = |place: usize| letters(&self.header[place].text).ends_with("name");
        let read = self.columns.iter().enumerate().filter_map(|(place, column)| Some((place, (*column)?)));
        for (place, column) in read.sorted_by_key(|&(place, column)| (column.is_dispensable, is_a_name(place))) {
            let Cell { at, text } = &self.header[place];
            match kept.iter().find(|&&earlier| column.repeats(earlier)) {
                None => kept.push(column),
                Some(Column { key, .. }) if column.is_dispensable => {
                    self.notes.push(format!("left out the column {}, since another gives `{key}`", quoted(text)));
                    (self.columns[place], self.header[place].text) = (None, OWN_KEY_PREFIX.into());
                }
                Some(Column { key, .. }) => {
                    return Err(Problem::new(*at, format!("there are two columns `{key}`"), "keep one of them"));
                }
            }
        }
        Ok(())
    }

    pub fn read_rows(&mut self) -> Result<(), Problem> {
        let (mut first_width, mut values) = (None, 0);
        let mut rows = Rows::new(self.text, self.separator).skip(self.header_row);
        let titles = rows.next().transpose()?.unwrap_or_default();
        for row in rows {
            let row = row?;
            if !is_data(&row, &titles) {
                continue;
            }
            self.check_width(&row, *first_width.get_or_insert(row.len()))?;
            let at = row[0].at;
            if self.rows.len() > self.subject.most_rows {
                let Subject { key, most_rows, .. } = self.subject;
                return Err(Problem::new(at, format!("the table passes the limit of {most_rows} {key}"), "keep fewer"));
            }
            let filled =
                self.columns.iter().zip(row).zip(&mut self.is_used).filter(|((_, cell), _)| !cell.text.is_empty());
            let cells = filled.filter_map(|((column, cell), is_used)| {
                *is_used = true;
                Some((column.filter(|column| !cells::is_nothing(*column, &cell.text))?, cell))
            });
            let row = Row { at, cells: cells.collect() };
            values += row.cells.iter().map(|(column, cell)| numbers(*column, cell).len()).sum::<usize>();
            if values > limits::VALUES {
                let cause = format!("the table holds more than the limit of {} values", limits::VALUES);
                return Err(Problem::new(at, cause, "give fewer buses a `profile` of their own"));
            }
            self.rows.push(row);
        }
        Ok(())
    }

    /// Those of the numbers in the columns with a key's own title, and in the dispensable ones.
    pub fn marks(&self) -> [Marks; 2] {
        [false, true].map(|is_dispensable| {
            let mut marks = Marks::new(self.separator);
            let cells = self.rows.iter().flat_map(|row| &row.cells);
            let cells = cells.filter(|(column, _)| column.is_dispensable == is_dispensable);
            cells.flat_map(|(column, cell)| numbers(*column, cell)).for_each(|number| marks.observe(number));
            marks
        })
    }

    /// The list, whose places are `offset` past those in the text. `beside` are the marks of the scenario's other table.
    pub fn list(&mut self, offset: usize, beside: [Marks; 2], buses_in_use: &HashSet<String>) -> Result<Node, Problem> {
        let [own, of_dispensable] = self.marks();
        // Coordinates often come from another program, with its own mark.
        let own = if self.has_degrees() { own } else { own.or(of_dispensable) };
        let reader = Reader { marks: own.or(beside[0]).or(of_dispensable).or(beside[1]), offset };
        self.notes.extend(totals::leave_out(&mut self.rows, buses_in_use, reader.marks));
        self.drop_unreadable_columns(reader);
        self.check_needed_columns()?;
        let cells = self.rows.iter().flat_map(|row| &row.cells).flat_map(|(column, cell)| numbers(*column, cell));
        self.notes.extend(own.doubt(reader.marks, cells));
        let rows = self.rows.drain(..).map(|row| reader.entry(row)).try_collect()?;
        Ok(Node { at: offset + self.header[0].at, content: Content::List(rows) })
    }

    fn drop_unreadable_columns(&mut self, reader: Reader) {
        // With one of these left out, the fault would be less clear than it is at its cell.
        let is_needed = |column: &Column| column.kind() == Kind::Id || ["p_kw", "r_ohm", "x_ohm"].contains(&column.key);
        let has_half_a_position = |row: &Row| !POSITION.iter().map(|key| row.cell(key).is_some()).all_equal();
        let is_tie = |row: &Row| row.is("tie", TRUE_WORDS);
        let prices_no_new_tie = |row: &Row| {
            let has_both_switches = row.cell("switches").is_none_or(|cell| cell.eq_ignore_ascii_case("both"));
            row.cell("build_cost").is_some() && !(is_tie(row) && has_both_switches)
        };
        // People fill a column down with zeros.
        for row in self.rows.iter_mut().filter(|row| !is_tie(row)) {
            row.cells.retain(|(column, cell)| column.key != "build_cost" || !reader.is_zero(*column, &cell.text));
        }
        for place in 0..self.columns.len() {
            let Some(column) = self.columns[place].filter(|own| own.is_dispensable && !is_needed(own)) else {
                continue;
            };
            let unreadable =
                self.rows.iter().filter_map(|row| row.cell(column.key)).find(|cell| !reader.can_read(column, cell));
            let why = match unreadable {
                Some(cell) => format!("{} cannot be read as `{}`", quoted(cell), column.key),
                None if column.is_in_degrees() && self.rows.iter().any(has_half_a_position) => {
                    "a bus has half a position".into()
                }
                None if column.key == "build_cost" && self.rows.iter().any(prices_no_new_tie) => {
                    "it prices a line that is not a tie with a switch at both ends".into()
                }
                None => continue,
            };
            let frees_ties =
                column.key == "build_cost" && self.rows.iter().any(|row| is_tie(row) && row.cell(column.key).is_some());
            let why = if frees_ties { format!("{why}. {TIES_COUNT_AS_BUILT}") } else { why };
            let goes = |other: &Column| *other == column || (other.is_in_degrees() && column.is_in_degrees());
            self.rows.iter_mut().for_each(|row| row.cells.retain(|(other, _)| !goes(other)));
            for (other, title) in self.columns.iter_mut().zip(&mut self.header) {
                if other.take_if(|other| goes(other)).is_some() {
                    self.notes.push(format!("left out the column {}, since {why}", quoted(&title.text)));
                    title.text = OWN_KEY_PREFIX.into();
                }
            }
        }
    }

    /// One fault of the header, where every row would otherwise have its own.
    fn check_needed_columns(&self) -> Result<(), Problem> {
        if self.rows.is_empty() {
            return Ok(());
        } else if self.subject.key == "buses" {
            return self.require(&["p_kw"]);
        }
        self.require(&["r_ohm", "x_ohm"])?;
        let needs_a_cost = |row: &Row| {
            let is_spared = ["vulnerable", "hardenable"].into_iter().any(|key| row.is(key, FALSE_WORDS));
            !is_spared && !row.is("tie", TRUE_WORDS) && row.cell("failure_probability").is_none()
        };
        if !self.has("hardening_cost") && self.rows.iter().any(needs_a_cost) {
            self.require(&["length_km"])
        } else {
            Ok(())
        }
    }

    /// A separator inside a cell that has no quotes shifts the rest of its row.
    fn check_width(&self, row: &[Cell], first_width: usize) -> Result<(), Problem> {
        let surplus = row.get(self.header.len()..).unwrap_or_default();
        let is_whole = |cell: &Cell| cell.text.parse::<i64>().is_ok();
        let may_hold_a_cut_number = self.separator == ',' && row.windows(2).any(|pair| pair.iter().all(is_whole));
        let is_suspect = may_hold_a_cut_number && row.len() > first_width;
        surplus.iter().find(|cell| is_suspect || !cell.text.is_empty()).map_or(Ok(()), |cell| {
            let cause = format!("this row has {} cells, but the header has {}", row.len(), self.header.len());
            let fix = format!("put a cell that holds {:?} in quotes, and name every column", self.separator);
            Err(Problem::new(cell.at, cause, fix))
        })
    }

    /// The titles of those that name no key.
    pub fn unread_columns(&self) -> Option<String> {
        const MOST_NAMED: usize = 20;
        let name = |column: usize| match &*self.header[column].text {
            "" => self.is_used[column].then(|| split::column_name(column)),
            own if own.to_lowercase().starts_with(OWN_KEY_PREFIX) => None,
            title => Some(match self.unused_key_like(title) {
                Some(key) => format!("{} (is it `{key}`?)", quoted(title)),
                None => quoted(title),
            }),
        };
        let mut names = self.columns.iter().positions(Option::is_none).filter_map(name);
        let named = names.by_ref().take(MOST_NAMED).join(", ");
        let more = if names.next().is_some() { " and more" } else { "" };
        (!named.is_empty()).then(|| format!("{named}{more}"))
    }

    fn unused_key_like(&self, title: &str) -> Option<&'static str> {
        // A figure for each km is not the line's own.
        if title.contains('/') || title.to_lowercase().contains("per") {
            return None;
        }
        let title: String = letters(title).chars().take(limits::NAME_CHARS).collect();
        let unused = self.subject.keys.iter().copied().filter(|&key| !self.has(key));
        let likeness = |key: &str| strsim::jaro_winkler(&title, &letters(key));
        unused.filter(|key| likeness(key) > 0.85).max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
    }
}

fn missing_column(subject: &Subject, key: &str, at: usize, unread: Option<String>) -> Problem {
    let unread = unread.map_or(String::new(), |titles| format!(", and these columns name no key: {titles}"));
    let or_else = if key == "length_km" { " or `hardening_cost`" } else { "" };
    Problem::new(
        at,
        format!("the table of {} has no column `{key}`{or_else}{unread}", subject.key),
        format!("save it as CSV, with a header that names its columns, from: {}", subject.keys.join(", ")),
    )
}

fn numbers<'c>(column: Column, cell: &'c Cell) -> Vec<&'c str> {
    match column.kind() {
        Kind::Number => vec![&cell.text],
        Kind::List => cells::list(&cell.text).take(limits::VALUES + 1).collect(),
        _ => Vec::new(),
    }
}
