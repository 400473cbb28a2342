//! What an import dropped or approximated, one line for each kind of change.

use itertools::Itertools;

use crate::scenario::text::printable;

/// How much a change may move the answer, the most first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Switches,
    Study,
    /// Which loads count, which lines can fall and at what cost, and which sources can be relied on.
    Major,
    Minor,
}

#[derive(Default)]
pub struct Notes(Vec<(Rank, String, Vec<String>)>);

impl Notes {
    pub fn add(&mut self, note: impl Into<String>) {
        self.ranked(Rank::Minor, note);
    }

    /// Adds `element` to those that `note` is about.
    pub fn about(&mut self, note: &str, element: impl ToString) {
        self.ranked(Rank::Minor, note).push(element.to_string());
    }

    pub fn major(&mut self, note: &str, element: impl ToString) {
        self.ranked(Rank::Major, note).push(element.to_string());
    }

    /// Gives the elements that it is about.
    pub fn ranked(&mut self, rank: Rank, note: impl Into<String>) -> &mut Vec<String> {
        let note = note.into();
        let position = self.0.iter().position(|(_, known, _)| *known == note).unwrap_or_else(|| {
            self.0.push((rank, note, Vec::new()));
            self.0.len() - 1
        });
        &mut self.0[position].2
    }

    pub fn lines(&self) -> Vec<String> {
        const MOST_NAMED: usize = 4;
        let line = |(_, note, elements): &(Rank, String, Vec<String>)| {
            let named = elements.iter().take(MOST_NAMED).join(", ");
            match elements.len() {
                0 => note.clone(),
                1..=MOST_NAMED => format!("{note}: {named}"),
                count => format!("{note}: {named} and {} more", count - MOST_NAMED),
            }
        };
        self.0.iter().sorted_by_key(|note| note.0).map(|note| printable(&line(note))).collect()
    }
}
