//! What an import dropped or approximated, one line for each kind of change.

use itertools::Itertools;

use crate::scenario::text::printable;

#[derive(Default)]
pub struct Notes(Vec<(String, Vec<String>)>);

impl Notes {
    pub fn add(&mut self, note: impl Into<String>) {
        self.entry(note.into());
    }

    /// Adds `element` to those that `note` is about.
    pub fn about(&mut self, note: &str, element: impl ToString) {
        self.entry(note.into()).push(element.to_string());
    }

    fn entry(&mut self, note: String) -> &mut Vec<String> {
        let position = self.0.iter().position(|(known, _)| *known == note).unwrap_or_else(|| {
            self.0.push((note, Vec::new()));
            self.0.len() - 1
        });
        &mut self.0[position].1
    }

    pub fn lines(&self) -> Vec<String> {
        const MOST_NAMED: usize = 4;
        let line = |(note, elements): &(String, Vec<String>)| {
            let named = elements.iter().take(MOST_NAMED).join(", ");
            match elements.len() {
                0 => note.clone(),
                1..=MOST_NAMED => format!("{note}: {named}"),
                count => format!("{note}: {named} and {} more", count - MOST_NAMED),
            }
        };
        self.0.iter().map(|note| printable(&line(note))).collect()
    }
}
