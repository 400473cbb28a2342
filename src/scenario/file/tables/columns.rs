//! The key that a column's title stands for.

use itertools::{chain, iproduct};

use crate::scenario::file::{lines, network};
use crate::scenario::limits;

/// The columns that together make one key: `xy`, and `voltage_pu`.
pub const POSITION: [&str; 2] = ["x", "y"];
pub const VOLTAGE_LIMITS: [&str; 2] = ["voltage_pu.min", "voltage_pu.max"];

/// Tables that have these for another purpose, or in another form, must still open.
const DISPENSABLE_KEYS: [&str; 5] = ["name", "customers", "outage_cost_per_kwh", "switch_cost", "build_cost"];

/// Each spelling of a unit, with its size in the key's own.
type Units = &'static [(&'static str, f64)];

const NO_UNIT: Units = &[("", 1.0)];
const KW: Units = &[("kw", 1.0), ("mw", 1e3), ("w", 1e-3)];
const KVAR: Units = &[("kvar", 1.0), ("mvar", 1e3), ("var", 1e-3)];
const OHMS: Units = &[("ohm ohms ω", 1.0)];
const DEGREES: Units = &[("", 1.0), ("deg degrees dd", 1.0)];
const LENGTHS: Units = &[
    ("km kilometres kilometers", 1.0),
    ("m metre metres meter meters", 1e-3),
    ("ft foot feet", 0.3048e-3),
    ("kft", 0.3048),
    ("mi mile miles", 1.609_344),
];

/// A key, and the titles that other programs give it: one of some words, and then a unit.
type OtherTitles = (&'static str, &'static str, Units);

const OTHER_BUS_TITLES: [OtherTitles; 8] = [
    ("id", "bus busid busname node nodeid nodename name", NO_UNIT),
    ("p_kw", "p load demand power activepower realpower", KW),
    ("p_kw", "", &[("kw", 1.0), ("mw", 1e3)]),
    ("q_kvar", "q load demand reactivepower", KVAR),
    ("q_kvar", "", &[("kvar", 1.0), ("mvar", 1e3)]),
    ("x", "longitude long lon lng", DEGREES),
    ("y", "latitude lat", DEGREES),
    ("customers", "customercount numberofcustomers", NO_UNIT),
];

const OTHER_LINE_TITLES: [OtherTitles; 8] = [
    ("from", "frombus fromnode frombusid fromnodeid bus1", NO_UNIT),
    ("to", "tobus tonode tobusid tonodeid bus2", NO_UNIT),
    ("name", "linename lineid sectionid", NO_UNIT),
    ("r_ohm", "r resistance", OHMS),
    ("x_ohm", "x reactance", OHMS),
    ("length_km", "length len linelength", LENGTHS),
    ("p_max_kw", "pmax", KW),
    ("q_max_kvar", "qmax", KVAR),
];

/// What a table lists.
pub struct Subject {
    pub key: &'static str,
    pub keys: Vec<&'static str>,
    other_titles: &'static [OtherTitles],
    /// The columns that tell the header from a title.
    pub required: &'static [&'static str],
    pub most_rows: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Column {
    pub key: &'static str,
    /// From its unit to the key's.
    pub factor: f64,
    /// Whether it is left out where it repeats a key or cannot be read. Any other column is then a fault.
    pub is_dispensable: bool,
}

#[derive(PartialEq)]
pub enum Kind {
    Id,
    Word,
    Flag,
    List,
    Number,
}

impl Subject {
    pub fn both() -> [Self; 2] {
        let plain_keys = network::BUS_KEYS.into_iter().filter(|&key| key != "voltage_pu");
        let keys = chain!(plain_keys, POSITION, VOLTAGE_LIMITS).collect();
        let buses =
            Self { key: "buses", keys, other_titles: &OTHER_BUS_TITLES, required: &["id"], most_rows: limits::BUSES };
        let (keys, required) = (lines::KEYS.to_vec(), &["from", "to"]);
        [buses, Self { key: "lines", keys, other_titles: &OTHER_LINE_TITLES, required, most_rows: limits::LINES }]
    }

    /// Letter case, spaces and brackets do not count, so `P (kW)` is `p_kw`.
    pub fn column(&self, title: &str) -> Option<Column> {
        let title = letters(title);
        if let Some(&key) = self.keys.iter().find(|key| letters(key) == title) {
            return Some(Column { key, factor: 1.0, is_dispensable: DISPENSABLE_KEYS.contains(&key) });
        }
        self.other_titles.iter().find_map(|&(key, words, units)| {
            let is_title = |(word, (spellings, _)): &(&str, &(&str, f64))| {
                title.strip_prefix(word).is_some_and(|unit| spellings.split(' ').any(|known| known == unit))
            };
            let (_, &(_, factor)) = iproduct!(words.split(' '), units).find(is_title)?;
            Some(Column { key, factor, is_dispensable: true })
        })
    }
}

impl Column {
    pub fn kind(self) -> Kind {
        match self.key {
            "id" | "from" | "to" | "fragility" => Kind::Id,
            "switches" | "name" => Kind::Word,
            "hardenable" | "tie" | "vulnerable" => Kind::Flag,
            "profile" | "xy" => Kind::List,
            _ => Kind::Number,
        }
    }

    pub fn is_in_degrees(self) -> bool {
        self.is_dispensable && POSITION.contains(&self.key)
    }

    /// Whether the two give the same key, or parts of two different positions.
    pub fn repeats(self, other: Self) -> bool {
        let is_position = other.key == "xy" || (POSITION.contains(&other.key) && !other.is_in_degrees());
        self.key == other.key || (self.is_in_degrees() && is_position)
    }
}

pub fn letters(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric() || *c == '%').flat_map(char::to_lowercase).collect()
}
