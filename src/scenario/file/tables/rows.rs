//! A table's rows, as the entries of a list.

use itertools::Itertools;

use super::cells::{self, Marks};
use super::columns::{Column, Kind, POSITION};
use super::split::Cell;
use crate::scenario::file::tree::{Content, Entry, Node};
use crate::scenario::number::{Range, Refusal};
use crate::scenario::text::is_unprintable;
use crate::scenario::{Problem, limits};

pub struct Row<'a> {
    pub at: usize,
    /// Those that are filled and have a key.
    pub cells: Vec<(Column, Cell<'a>)>,
}

#[derive(Clone, Copy)]
pub struct Reader {
    pub marks: Marks,
    /// Of the table's text among all the scenario's.
    pub offset: usize,
}

impl Row<'_> {
    pub fn cell(&self, key: &str) -> Option<&str> {
        self.cells.iter().find(|(column, _)| column.key == key).map(|(_, cell)| &*cell.text)
    }

    /// Whether its flag `key` is one of these `words`.
    pub fn is(&self, key: &str, words: [&str; 5]) -> bool {
        self.cell(key).is_some_and(|cell| words.iter().any(|word| cells::flag(cell).eq_ignore_ascii_case(word)))
    }
}

impl Reader {
    pub fn entry(&self, Row { at, cells }: Row) -> Result<Node, Problem> {
        let (mut entries, mut position, mut limits) = (Vec::new(), Vec::new(), Vec::new());
        for (column @ Column { key, .. }, cell) in cells {
            let at = self.offset + cell.at;
            let refuse = |Refusal { cause, fix }| Problem::new(cell.at, cause, fix);
            let content = self.value(column, &cell.text, at).map_err(refuse)?;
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

    /// Whether the scenario would take `cell`, which is in a dispensable column.
    pub fn can_read(&self, column: Column, cell: &str) -> bool {
        let Ok(Content::Scalar(value)) = self.value(column, cell, 0) else { return false };
        match column.key {
            "name" => {
                let is_garbled = |c: char| is_unprintable(c) || c == char::REPLACEMENT_CHARACTER;
                !value.contains(is_garbled) && value.chars().count() <= limits::NAME_CHARS
            }
            "x" => Range::Any.parse(&value).is_ok_and(|degrees| degrees.abs() <= 180.0),
            "y" => Range::Any.parse(&value).is_ok_and(|degrees| degrees.abs() <= 90.0),
            "switch_cost" if value.eq_ignore_ascii_case("none") => true,
            "q_kvar" => Range::Any.parse(&value).is_ok(),
            // A GIS writes 0 for a rating that is not known.
            "p_max_kw" | "q_max_kvar" => Range::Positive.parse(&value).is_ok(),
            _ => Range::NotNegative.parse(&value).is_ok(),
        }
    }

    pub fn is_zero(&self, column: Column, cell: &str) -> bool {
        matches!(self.value(column, cell, 0), Ok(Content::Scalar(value)) if Range::Any.parse(&value).is_ok_and(|number| number == 0.0))
    }

    fn value(&self, column: Column, cell: &str, at: usize) -> Result<Content, Refusal> {
        let in_own_unit = |number: String| match number.parse::<f64>() {
            // Twelve digits drop the rounding of the product.
            Ok(figure) if column.factor != 1.0 => format!("{:.11e}", figure * column.factor),
            _ => number,
        };
        let number = |cell| self.marks.number(cell).map(in_own_unit).map(Content::Scalar);
        match column.kind() {
            Kind::Id => cells::id(cell).map(Content::Scalar),
            Kind::Word => Ok(Content::Scalar(cells::word(cell))),
            Kind::Flag => Ok(Content::Scalar(cells::flag(cell).into())),
            Kind::Number if cells::is_dash(cell) && column.key != "weight" => Ok(Content::Scalar("0".into())),
            Kind::Number => number(cell),
            Kind::List => {
                let items = cells::list(cell).map(|item| Ok(Node { at, content: number(item)? }));
                items.try_collect().map(Content::List)
            }
        }
    }
}
