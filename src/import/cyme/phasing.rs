//! Which phases a section or a device has.

use super::tables::{Read, Row};

/// Some of A, B and C.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Phases(u8);

impl Phases {
    pub fn read(row: &Row, column: &str) -> Read<Self> {
        const CODES: [(&str, u8); 8] = [
            ("NONE|0", 0),
            ("A|1", 1),
            ("B|2", 2),
            ("C|3", 4),
            ("AB|BA|4", 3),
            ("AC|CA|5", 5),
            ("BC|CB|6", 6),
            ("ABC|7", 7),
        ];
        row.code(column, &CODES).map(Self)
    }

    /// At least one.
    pub fn live(row: &Row, column: &str) -> Read<Self> {
        let phases = Some(Self::read(row, column)?).filter(|phases| phases.count() > 0);
        phases.ok_or_else(|| row.refuse(column, format!("`{column}` names no phase"), "give one, or remove the row"))
    }

    pub fn letters(self) -> impl Iterator<Item = char> + Clone {
        ['A', 'B', 'C'].into_iter().enumerate().filter(move |(bit, _)| self.0 >> bit & 1 == 1).map(|(_, letter)| letter)
    }

    pub fn count(self) -> usize {
        self.0.count_ones() as usize
    }

    pub fn covers(self, other: Self) -> bool {
        other.0 & !self.0 == 0
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
