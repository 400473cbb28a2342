//! One table, as the list that it stands for.

use itertools::Itertools;

use super::cells::{self, Marks};
use super::split::{self, Cell, Rows};
use crate::scenario::file::fields::OWN_KEY_PREFIX;
use crate::scenario::file::tree::{Content, Entry, Node};
use crate::scenario::number::Refusal;
use crate::scenario::text::quoted;
use crate::scenario::{Problem, limits};

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];

/// Titles and remarks may take up this many rows above the header.
const MOST_ROWS_ABOVE: usize = 100;

/// The columns that together make one key: `xy`, and `voltage_pu`.
pub const POSITION: [&str; 2] = ["x", "y"];
pub const VOLTAGE_LIMITS: [&str; 2] = ["voltage_pu.min", "voltage_pu.max"];

/// What a table lists.
pub struct Subject {
    pub key: &'static str,
    pub columns: Vec<&'static str>,
    /// The columns that tell the header from a title.
    pub required: &'static [&'static str],
    pub most_rows: usize,
}

pub struct Sheet<'a> {
    text: &'a str,
    subject: &'a Subject,
    pub separator: char,
    /// Counted from 0.
    header_row: usize,
    header: Vec<Cell<'a>>,
    /// The key of each of the header's cells, if it names one.
    keys: Vec<Option<&'static str>>,
}

/// A row, and those of its cells that are filled and have a key.
type Filled<'a> = (usize, Vec<(&'static str, Cell<'a>)>);

impl<'a> Sheet<'a> {
    /// Finds the separator and the header: those that give the most known columns.
    pub fn new(text: &'a str, subject: &'a Subject) -> Result<Self, Problem> {
        let candidates = SEPARATORS.into_iter().flat_map(|separator| {
            let rows = Rows::new(text, separator).map_while(Result::ok).take(MOST_ROWS_ABOVE + 1);
            rows.enumerate().map(move |(header_row, header)| {
                let keys = header.iter().map(|cell| subject.key_of(&cell.text)).collect();
                Self { text, subject, separator, header_row, header, keys }
            })
        });
        let sheet = candidates.min_by_key(|sheet| std::cmp::Reverse(sheet.keys.iter().flatten().unique().count()));
        let has = |key: &&str| sheet.as_ref().is_some_and(|sheet| sheet.keys.contains(&Some(key)));
        let missing = subject.required.iter().find(|key| !has(key));
        match sheet {
            Some(sheet) if missing.is_none() => sheet.with_distinct_columns(),
            _ => Err(Problem::new(
                sheet.map_or(0, |sheet| sheet.header[0].at),
                format!("the table of {} has no column `{}`", subject.key, missing.unwrap_or(&"")),
                format!("save it as CSV, with a header that names its columns, from: {}", subject.columns.join(", ")),
            )),
        }
    }

    fn with_distinct_columns(self) -> Result<Self, Problem> {
        let keyed = self.keys.iter().zip(&self.header).filter_map(|(key, cell)| Some(((*key)?, cell.at)));
        match keyed.duplicates_by(|(key, _)| *key).next() {
            Some((key, at)) => Err(Problem::new(at, format!("there are two columns `{key}`"), "keep one of them")),
            None => Ok(self),
        }
    }

    /// The list, whose places are `offset` past those in the text, and notes of what it leaves out.
    pub fn list(&self, offset: usize) -> Result<(Node, Vec<String>), Problem> {
        let (mut rows, mut notes) = self.filled_rows()?;
        let is_total = |cell: &Cell| ["total", "totals", "grand total", "sum"].contains(&label(&cell.text).as_str());
        let has_ids = |cells: &[(&str, Cell)]| cells.iter().any(|(key, cell)| kind(key) == Kind::Id && !is_total(cell));
        let is_total_row = |(_, cells): &mut Filled| !has_ids(cells) && cells.iter().any(|(_, cell)| is_total(cell));
        if rows.pop_if(is_total_row).is_some() {
            notes.push("left out the last row, which is a total".into());
        }
        let (mut marks, mut values) = (Marks::default(), 0);
        for (key, cell) in rows.iter().flat_map(|(_, cells)| cells) {
            let numbers = match kind(key) {
                Kind::Number => vec![&*cell.text],
                Kind::List => cells::list(&cell.text).take(limits::VALUES + 1).collect(),
                _ => continue,
            };
            values += numbers.len();
            if values > limits::VALUES {
                let cause = format!("the table holds more than the limit of {} values", limits::VALUES);
                return Err(Problem::new(cell.at, cause, "give fewer buses a `profile` of their own"));
            }
            numbers.into_iter().for_each(|number| marks.observe(number));
        }
        let reader = Reader { marks, separator: self.separator, offset };
        let rows = rows.into_iter().map(|(at, cells)| reader.row(at, cells)).try_collect()?;
        Ok((Node { at: offset + self.header[0].at, content: Content::List(rows) }, notes))
    }

    fn filled_rows(&self) -> Result<(Vec<Filled<'a>>, Vec<String>), Problem> {
        let (mut rows, mut is_used) = (Vec::new(), vec![false; self.header.len()]);
        let mut first_width = None;
        for row in Rows::new(self.text, self.separator).skip(self.header_row + 1) {
            let row = row?;
            if !self.is_data(&row) {
                continue;
            }
            self.check_width(&row, *first_width.get_or_insert(row.len()))?;
            let at = row[0].at;
            if rows.len() > self.subject.most_rows {
                let Subject { key, most_rows, .. } = self.subject;
                return Err(Problem::new(at, format!("the table passes the limit of {most_rows} {key}"), "keep fewer"));
            }
            let filled = self.keys.iter().zip(row).zip(&mut is_used).filter(|((_, cell), _)| !cell.text.is_empty());
            let cells = filled.filter_map(|((key, cell), is_used)| {
                *is_used = true;
                Some(((*key)?, cell))
            });
            rows.push((at, cells.collect()));
        }
        Ok((rows, self.note_of_extra_columns(&is_used).into_iter().collect()))
    }

    /// Not a blank row, a rule, a remark or the header again.
    fn is_data(&self, row: &[Cell]) -> bool {
        let is_blank = row.iter().all(|cell| cell.text.is_empty() || cell.text.starts_with("---"));
        let is_remark = ["# ", "```"].iter().any(|start| row[0].text.starts_with(start));
        !is_blank && !is_remark && !row.iter().map(|cell| &cell.text).eq(self.header.iter().map(|cell| &cell.text))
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

    fn note_of_extra_columns(&self, is_used: &[bool]) -> Option<String> {
        const MOST_NAMED: usize = 20;
        let name = |column: usize| match &*self.header[column].text {
            "" => is_used[column].then(|| split::column_name(column)),
            own if own.to_lowercase().starts_with(OWN_KEY_PREFIX) => None,
            title => Some(match self.unused_key_like(title) {
                Some(key) => format!("{} (is it `{key}`?)", quoted(title)),
                None => quoted(title),
            }),
        };
        let mut names = self.keys.iter().positions(Option::is_none).filter_map(name);
        let named = names.by_ref().take(MOST_NAMED).join(", ");
        let more = if names.next().is_some() { " and more" } else { "" };
        (!named.is_empty()).then(|| format!("left out columns that name no key: {named}{more}"))
    }

    fn unused_key_like(&self, title: &str) -> Option<&'static str> {
        let title: String = letters(title).chars().take(limits::NAME_CHARS).collect();
        let unused = self.subject.columns.iter().copied().filter(|&key| !self.keys.contains(&Some(key)));
        let likeness = |key: &str| strsim::jaro_winkler(&title, &letters(key));
        unused.filter(|key| likeness(key) > 0.85).max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
    }
}

impl Subject {
    /// Letter case, spaces and brackets do not count, so `P (kW)` is `p_kw`.
    fn key_of(&self, title: &str) -> Option<&'static str> {
        let title = letters(title);
        self.columns.iter().copied().find(|key| letters(key) == title)
    }
}

fn letters(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric() || *c == '%').flat_map(char::to_lowercase).collect()
}

fn label(text: &str) -> String {
    text.trim_end_matches(':').to_lowercase()
}

#[derive(PartialEq)]
enum Kind {
    Id,
    Word,
    Flag,
    List,
    Number,
}

fn kind(key: &str) -> Kind {
    match key {
        "id" | "from" | "to" | "fragility" => Kind::Id,
        "switches" => Kind::Word,
        "hardenable" | "tie" | "vulnerable" => Kind::Flag,
        "profile" | "xy" => Kind::List,
        _ => Kind::Number,
    }
}

struct Reader {
    marks: Marks,
    separator: char,
    offset: usize,
}

impl Reader {
    fn row(&self, at: usize, cells: Vec<(&'static str, Cell)>) -> Result<Node, Problem> {
        let (mut entries, mut position, mut limits) = (Vec::new(), Vec::new(), Vec::new());
        for (key, cell) in cells {
            let at = self.offset + cell.at;
            let refuse = |Refusal { cause, fix }| Problem::new(cell.at, cause, fix);
            let content = self.value(key, &cell.text, at).map_err(refuse)?;
            let entry = |key: &str| Entry { key: key.into(), at, value: Node { at, content } };
            match key.split_once('.') {
                Some((_, limit)) => limits.push(entry(limit)),
                None if POSITION.contains(&key) => position.push(entry(key)),
                None => entries.push(entry(key)),
            }
        }
        let mut gather = |key: &str, parts: Vec<Entry>, content: fn(Vec<Entry>) -> Content| {
            if let Some(at) = parts.first().map(|first| first.at) {
                entries.push(Entry { key: key.into(), at, value: Node { at, content: content(parts) } });
            }
        };
        position.sort_by(|a, b| a.key.cmp(&b.key));
        gather("xy", position, |parts| Content::List(parts.into_iter().map(|part| part.value).collect()));
        gather("voltage_pu", limits, Content::Map);
        Ok(Node { at: self.offset + at, content: Content::Map(entries) })
    }

    fn value(&self, key: &str, cell: &str, at: usize) -> Result<Content, Refusal> {
        let number = |cell| self.marks.number(cell, self.separator).map(Content::Scalar);
        match kind(key) {
            Kind::Id => cells::id(cell).map(Content::Scalar),
            Kind::Word => Ok(Content::Scalar(cell.into())),
            Kind::Flag => Ok(Content::Scalar(cells::flag(cell).into())),
            Kind::Number => number(cell),
            Kind::List => {
                let items = cells::list(cell).map(|item| Ok(Node { at, content: number(item)? }));
                items.try_collect().map(Content::List)
            }
        }
    }
}
