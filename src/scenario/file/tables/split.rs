//! Delimited text as rows of cells. Unlike the `csv` crate, this tells where each cell is, takes a space before a
//! quote, and reports a quote that is never closed instead of swallowing the rows after it.

use std::borrow::Cow;

use crate::scenario::Problem;

pub struct Cell<'a> {
    /// The byte offset in the table's text.
    pub at: usize,
    /// Trimmed, and without its quotes.
    pub text: Cow<'a, str>,
}

pub struct Rows<'a> {
    text: &'a str,
    separator: char,
    at: usize,
}

/// A spreadsheet has no more.
const MOST_COLUMNS: usize = 16_384;
const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];
/// Titles and remarks may take up this many rows above the header.
const MOST_ROWS_ABOVE: usize = 100;

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, separator: char) -> Self {
        Self { text, separator, at: 0 }
    }

    /// The first rows by each separator, with that and their number from 0.
    pub fn possible_headers(text: &'a str) -> impl Iterator<Item = (char, usize, Vec<Cell<'a>>)> {
        SEPARATORS.into_iter().flat_map(move |separator| {
            let rows = Self::new(text, separator).map_while(Result::ok).take(MOST_ROWS_ABOVE + 1);
            rows.enumerate().map(move |(number, cells)| (separator, number, cells))
        })
    }

    fn row(&mut self) -> Result<Vec<Cell<'a>>, Problem> {
        let mut cells = Vec::new();
        while cells.len() < MOST_COLUMNS {
            cells.push(self.cell()?);
            let end = self.text[self.at..].chars().next();
            self.at += end.map_or(0, char::len_utf8);
            if end != Some(self.separator) {
                return Ok(cells);
            }
        }
        Err(Problem::new(self.at, format!("this row passes the limit of {MOST_COLUMNS} cells"), "check its line end"))
    }

    /// Reads up to the separator or line end that closes a cell.
    fn cell(&mut self) -> Result<Cell<'a>, Problem> {
        let rest = self.text[self.at..].trim_start_matches(' ');
        let at = self.text.len() - rest.len();
        let quoted_length = if rest.starts_with('"') { quoted_length(rest) } else { Some(0) };
        let quoted_length = quoted_length.ok_or_else(|| Problem::new(at, "this quote is never closed", "close it"))?;
        let length = rest[quoted_length..].find([self.separator, '\n']).map_or(rest.len(), |end| quoted_length + end);
        self.at = at + length;
        let spelling = rest[..length].trim();
        if quoted_length == 0 || quoted_length < spelling.len() {
            if spelling.contains('\n') {
                return Err(Problem::new(at, "this quote is not closed at the end of its cell", "close it"));
            }
            return Ok(Cell { at, text: spelling.into() });
        }
        Ok(Cell { at, text: spelling[1..quoted_length - 1].trim().replace("\"\"", "\"").into() })
    }
}

/// The length of the quoted text that `rest` starts with. Two quotes in a row stand for one.
fn quoted_length(rest: &str) -> Option<usize> {
    let mut length = 1;
    loop {
        length += rest[length..].find('"')? + 1;
        if !rest[length..].starts_with('"') {
            return Some(length);
        }
        length += 1;
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Result<Vec<Cell<'a>>, Problem>;

    fn next(&mut self) -> Option<Self::Item> {
        let row = (self.at < self.text.len()).then(|| self.row())?;
        if row.is_err() {
            self.at = self.text.len();
        }
        Some(row)
    }
}

/// Not a blank row, a rule, a remark or the header again.
pub fn is_data(row: &[Cell], titles: &[Cell]) -> bool {
    let is_blank = row.iter().all(|cell| cell.text.is_empty() || cell.text.starts_with("---"));
    let is_remark = ["# ", "```"].iter().any(|start| row[0].text.starts_with(start));
    !is_blank && !is_remark && !row.iter().map(|cell| &cell.text).eq(titles.iter().map(|cell| &cell.text))
}

pub fn at_its_cell(problem: Problem, text: &str, separator: char) -> Problem {
    let cell = cell_name(text, separator, problem.at);
    Problem { cause: cell.map_or(problem.cause.clone(), |cell| format!("cell {cell}: {}", problem.cause)), ..problem }
}

/// What a spreadsheet calls the cell at byte `at`, such as `C7`.
fn cell_name(text: &str, separator: char, at: usize) -> Option<String> {
    let rows = Rows::new(text, separator).map_while(Result::ok).zip(1..);
    let (cells, row) = rows.take_while(|(cells, _)| cells[0].at <= at).last()?;
    let column = cells.iter().position(|cell| cell.at == at)?;
    Some(format!("{}{row}", column_name(column)))
}

/// `A` for 0, and `AA` for 26.
pub fn column_name(column: usize) -> String {
    let head = if column < 26 { String::new() } else { column_name(column / 26 - 1) };
    format!("{head}{}", char::from(b'A' + (column % 26) as u8))
}
