//! What spreadsheets make of numbers, flags and ids, turned back into a scenario's spellings.

use std::sync::LazyLock;

use regex_lite::Regex;

use super::columns::{Column, Kind};
use crate::scenario::number::Refusal;
use crate::scenario::text::quoted;

const CURRENCIES: [char; 4] = ['$', '€', '£', '¥'];

/// The decimal marks that a table's numbers are seen to have.
#[derive(Clone, Copy, Default)]
pub struct Marks {
    point: bool,
    comma: bool,
    separator: char,
}

impl Marks {
    pub fn new(separator: char) -> Self {
        Self { separator, ..Self::default() }
    }

    fn is_unknown(self) -> bool {
        !self.point && !self.comma
    }

    /// Where none is seen, those of `other` numbers that were saved with the same separator, unless that has both.
    pub fn or(self, other: Self) -> Self {
        if self.is_unknown() && self.separator == other.separator && other.point != other.comma { other } else { self }
    }

    /// A note, if one of the `numbers` has two readings and these marks did not decide which the `chosen` ones give it.
    pub fn doubt<'a>(self, chosen: Self, mut numbers: impl Iterator<Item = &'a str>) -> Option<String> {
        let is_sure = !self.is_unknown() || chosen.point || (self.separator == ',' && !chosen.comma);
        let has_two_readings = |cell: &&str| cell.contains(['.', ',']) && evident_mark(&bare(cell)).is_none();
        let cell = numbers.find(has_two_readings).filter(|_| !is_sure)?;
        let why = if chosen.comma { "the other table has decimal commas" } else { "nothing shows a decimal comma" };
        Some(format!("read {} as {}, since {why}", quoted(cell), chosen.number(cell).ok()?))
    }

    /// Takes in the mark of one number, if that cannot be a thousands separator.
    pub fn observe(&mut self, cell: &str) {
        match evident_mark(&bare(cell)) {
            Some('.') => self.point = true,
            Some(_) => self.comma = true,
            None => {}
        }
    }

    /// `cell` with a decimal point and no other separator. What is no number is left for the reader to refuse.
    pub fn number(self, cell: &str) -> Result<String, Refusal> {
        let number = bare(cell);
        if !number.contains(['.', ',']) {
            return Ok(number);
        }
        let mark = match (evident_mark(&number), self.point, self.comma) {
            (Some(mark), ..) => mark,
            (None, true, false) => '.',
            (None, false, true) => ',',
            // Semicolons are the sign of a locale that has decimal commas.
            (None, false, false) if number.contains('.') && self.separator != ';' => '.',
            (None, ..) => {
                let [small, large] = [".", ""].map(|mark| number.replace(['.', ','], mark));
                let cause = format!("{} could mean {small} or {large}", quoted(cell));
                return Err(Refusal {
                    cause,
                    fix: "write it with no thousands separator, or with a fourth decimal".into(),
                });
            }
        };
        let (whole, fraction) = number.split_once(mark).map_or((&*number, None), |(a, b)| (a, Some(b)));
        let Some(whole) = ungrouped(whole, &[if mark == '.' { ',' } else { '.' }]) else { return Ok(cell.into()) };
        Ok(fraction.map_or_else(|| whole.clone(), |fraction| format!("{whole}.{fraction}")))
    }
}

/// Without a currency sign, an accountant's brackets, or spaces and apostrophes between thousands.
fn bare(cell: &str) -> String {
    let cell = literal(cell).unwrap_or(cell).replace(CURRENCIES, "");
    let cell = cell.trim();
    let bracketed = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let cell = bracketed.map_or_else(|| cell.replace('\u{2212}', "-"), |size| format!("-{}", size.trim()));
    let (whole, rest) = cell.split_at(cell.find(['.', ',']).unwrap_or(cell.len()));
    ungrouped(whole, &[' ', '\u{202f}', '\u{2009}', '\'', '’']).unwrap_or(whole.into()) + rest
}

/// `whole` without the `separators` between its thousands. `None` if one stands anywhere else.
fn ungrouped(whole: &str, separators: &[char]) -> Option<String> {
    let are_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let mut groups = whole.trim_start_matches(['-', '+']).split(separators);
    let first = groups.next()?;
    let can_lead = (1..=3).contains(&first.len()) && are_digits(first) && !first.starts_with('0');
    groups.all(|group| can_lead && group.len() == 3 && are_digits(group)).then(|| whole.replace(separators, ""))
}

/// The decimal mark that `number` implies. `None` for `1,200` and `1.200`, which each have two readings.
fn evident_mark(number: &str) -> Option<char> {
    let mut marks = number.chars().filter(|c| ".,".contains(*c));
    let (last, before) = (marks.next_back()?, marks.next_back());
    match before {
        Some(before) if before == last => Some(if last == '.' { ',' } else { '.' }),
        Some(_) => Some(last),
        None => ungrouped(number, &[last]).is_none().then_some(last),
    }
}

/// Whether `cell` is how a database or an accountant leaves one empty. A dash for a load or an impedance is zero, and for a
/// weight it could be either.
pub fn is_nothing(column: Column, cell: &str) -> bool {
    let is_any_of = |words: &[&str]| words.iter().any(|word| cell.eq_ignore_ascii_case(word));
    let has_a_zero = ["p_kw", "q_kvar", "r_ohm", "x_ohm", "weight"].contains(&column.key);
    let is_blank = is_any_of(&["null", "(null)", "[null]", "\\N"])
        || (!has_a_zero && (is_dash(cell) || is_any_of(&["n/a", "na"])));
    is_any_of(&["<null>"]) || (column.kind() != Kind::Id && is_blank)
}

pub fn is_dash(cell: &str) -> bool {
    ["-", "--", "–", "—"].contains(&cell.trim_matches(|c: char| c.is_whitespace() || CURRENCIES.contains(&c)))
}

/// Spreadsheets write true and false in their own language, and databases as numbers.
pub fn flag(cell: &str) -> &str {
    match cell.to_lowercase().as_str() {
        "wahr" | "vrai" | "verdadero" | "verdadeiro" | "vero" | "waar" => "true",
        "falsch" | "faux" | "falso" | "onwaar" => "false",
        number => match number.replace(',', ".").parse() {
            Ok(1.0 | -1.0) => "true",
            Ok(0.0) => "false",
            _ => cell,
        },
    }
}

/// The numbers of a cell that holds several.
pub fn list(cell: &str) -> impl Iterator<Item = &str> {
    const GAPS: &[char] = &[' ', '\n', ';', '|'];
    let cell = cell.trim_start_matches('[').trim_end_matches(']');
    let items = cell.split(if cell.contains(GAPS) { GAPS } else { &[','] });
    items.map(|item| item.trim_end_matches(',')).filter(|item| !item.is_empty())
}

/// The text of `="text"`, the formula by which a CSV file stops a spreadsheet from changing it.
fn literal(cell: &str) -> Option<&str> {
    cell.strip_prefix("=\"")?.strip_suffix('"')
}

pub fn word(cell: &str) -> String {
    literal(cell).map_or(cell.into(), |text| text.replace("\"\"", "\""))
}

pub fn id(cell: &str) -> Result<String, Refusal> {
    match conversion(cell) {
        None => Ok(word(cell)),
        Some(kind) => Err(Refusal {
            cause: format!("{} looks like an id that a spreadsheet has turned into {kind}", quoted(cell)),
            fix: format!("format the column as text and type the id again; if this is the id, write =\"{cell}\""),
        }),
    }
}

/// The cell for `id` that both a spreadsheet and [`id`] read as that text.
pub fn id_cell(id: &str) -> String {
    static WOULD_CHANGE: LazyLock<Option<Regex>> =
        LazyLock::new(|| Regex::new(r"(?i)^([=+@#-]|0\d+$|\d{12,}$|\d+([-/.:e]\d+)+$)").ok());
    let would_change = WOULD_CHANGE.as_ref().is_some_and(|pattern| pattern.is_match(id));
    if would_change || conversion(id).is_some() { format!("=\"{}\"", id.replace('"', "\"\"")) } else { id.into() }
}

/// What `cell` is, if it has the form of a date or of a rounded number.
fn conversion(cell: &str) -> Option<&'static str> {
    static FORMS: LazyLock<Vec<(Regex, &str)>> = LazyLock::new(|| {
        let month = "(jan|feb|mar|apr|may|jun|jul|aug|sep|sept|oct|nov|dec|mär|mrz|mai|okt|dez|janv|févr|mars|avr|juin|\
                     juil|août|déc|ene|abr|ago|dic)\\.?";
        let (day, year) = ("[0-3]?\\d", "(19|20)\\d\\d");
        let dates = [
            format!("{day}(\\. ?|[-/ ]){month}([-/ ](19|20)?\\d\\d)?"),
            format!("{month}[-/ ]\\d\\d?(,? {year})?"),
            format!("{day}[-/.]{day}[-/.]{year}"),
            format!("{year}[-/.]{day}[-/.]{day}"),
            format!("{day}/{day}/\\d\\d"),
        ];
        let date = format!("(?i)^({})([ T]\\d+:\\d+.*)?$", dates.join("|"));
        let forms = [(date.as_str(), "a date"), (r"^\d[.,]\d+E\+\d\d$", "a rounded number")];
        forms.into_iter().filter_map(|(pattern, kind)| Some((Regex::new(pattern).ok()?, kind))).collect()
    });
    // Most ids are ruled out here, which is much faster than by the patterns.
    let could_be = cell.len() <= 30 && cell.contains(['-', '/', '.', ' ', '+']);
    FORMS.iter().find(|(pattern, _)| could_be && pattern.is_match(cell)).map(|(_, kind)| *kind)
}
