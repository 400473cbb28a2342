//! Finding a bus, a line or a stretch by a part of its name.

use itertools::{Itertools, chain};

use super::action::{Change, moved};
use super::map::Item;
use crate::report::words::ends;
use crate::scenario::{Plan, Scenario, SourceKind};
use crate::study::stretch::Stretch;

pub const MOST_SHOWN: usize = 10;
const LONGEST_QUERY: usize = 60;

pub enum Place {
    Item(Item),
    Stretch(Stretch),
}

pub struct Entry {
    pub kind: &'static str,
    pub name: String,
    pub place: Place,
}

pub struct Find {
    pub query: String,
    pub row: usize,
    /// Each with the names that it answers to, in lower case.
    entries: Vec<(Entry, Vec<String>)>,
    /// Positions among those, the closest first.
    matches: Vec<usize>,
}

impl Find {
    /// The stretches are those of `plan`.
    pub fn new(scenario: &Scenario, plan: &Plan) -> Self {
        let feeder = &scenario.feeder;
        let entry = |kind, name: &str, place, others: Vec<String>| {
            let names = chain([name.to_owned()], others).map(|name| name.to_lowercase()).collect();
            (Entry { kind, name: name.into(), place }, names)
        };
        let stretches = Stretch::group(feeder, &plan.hardened).into_iter().filter(|stretch| stretch.lines.len() > 1);
        let stretches =
            stretches.map(|stretch| entry("stretch", &ends(scenario, &stretch), Place::Stretch(stretch), Vec::new()));
        let buses = feeder
            .buses
            .iter_enumerated()
            .map(|(id, bus)| entry("bus", &bus.name, Place::Item(Item::Bus(id)), Vec::new()));
        let lines = feeder.lines.iter_enumerated().map(|(id, line)| {
            let [from, to] = [line.from, line.to].map(|bus| &feeder.buses[bus].name);
            let mut others = vec![format!("{from}-{to}"), format!("{to}-{from}")];
            others.extend(scenario.register.line_name(id).map(String::from));
            entry(if line.tie { "tie" } else { "line" }, &line.name, Place::Item(Item::Line(id)), others)
        });
        let generators = feeder.sources.iter().filter(|source| source.kind == SourceKind::Generator);
        let generators =
            generators.map(|unit| entry("generator", &unit.name, Place::Item(Item::Bus(unit.bus)), Vec::new()));
        let entries = chain!(stretches, buses, lines, generators).collect_vec();
        Self { query: String::new(), row: 0, matches: (0..entries.len()).collect(), entries }
    }

    pub fn edit(&mut self, change: Change) {
        match change {
            Change::Move(by) => return self.row = moved(self.row, by, self.shown().count().max(1)),
            Change::Pick(row) => return self.row = row,
            Change::Type(character) if self.query.chars().count() < LONGEST_QUERY => self.query.push(character),
            Change::Erase => drop(self.query.pop()),
            Change::Type(_) | Change::Adjust(_) | Change::Confirm => return,
        }
        let query = self.query.trim().to_lowercase();
        let distance = |name: &String| Some((*name != query, name.find(&query)? > 0));
        let closest =
            |(place, (_, names)): (usize, &(_, Vec<String>))| Some((names.iter().filter_map(distance).min()?, place));
        self.matches = self.entries.iter().enumerate().filter_map(closest).sorted().map(|(_, place)| place).collect();
        self.row = 0;
    }

    pub fn count(&self) -> usize {
        self.matches.len()
    }

    pub fn shown(&self) -> impl Iterator<Item = &Entry> {
        self.matches.iter().take(MOST_SHOWN).map(|&place| &self.entries[place].0)
    }
}
