//! A set of lines for the search's inner loops: any size, and no allocation up to 128 lines.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::LineId;

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct LineBits(SmallVec<[u64; 2]>);

impl LineBits {
    pub fn contains(&self, line: LineId) -> bool {
        self.0.get(line.index() / 64).is_some_and(|word| word >> (line.index() % 64) & 1 == 1)
    }

    pub fn insert(&mut self, line: LineId) {
        if self.0.len() <= line.index() / 64 {
            self.0.resize(line.index() / 64 + 1, 0);
        }
        self.0[line.index() / 64] |= 1 << (line.index() % 64);
    }

    pub fn remove(&mut self, line: LineId) {
        if let Some(word) = self.0.get_mut(line.index() / 64) {
            *word &= !(1 << (line.index() % 64));
        }
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    pub fn intersects(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).any(|(a, b)| a & b != 0)
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.0.iter().enumerate().all(|(index, word)| word & !other.0.get(index).unwrap_or(&0) == 0)
    }

    pub fn without(&self, other: &Self) -> Self {
        let mut left = self.clone();
        left.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word &= !other);
        left
    }

    pub fn iter(&self) -> impl Iterator<Item = LineId> + '_ {
        let (words, mut index) = (self.0.as_slice(), 0);
        let mut word = words.first().copied().unwrap_or(0);
        std::iter::from_fn(move || {
            while word == 0 {
                index += 1;
                word = *words.get(index)?;
            }
            let line = LineId::from_raw(64 * index as u32 + word.trailing_zeros());
            word &= word - 1;
            Some(line)
        })
    }
}

impl PartialEq for LineBits {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl Eq for LineBits {}

impl std::hash::Hash for LineBits {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        // Equal sets may differ in their trailing empty words.
        self.0.iter().filter(|&&word| word != 0).for_each(|&word| state.write_u64(word));
    }
}

impl Clone for LineBits {
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl FromIterator<LineId> for LineBits {
    fn from_iter<I: IntoIterator<Item = LineId>>(lines: I) -> Self {
        let mut bits = Self::default();
        lines.into_iter().for_each(|line| bits.insert(line));
        bits
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holds_lines_beyond_one_word() {
        let bits = |lines: &[usize]| lines.iter().map(|&line| LineId::new(line)).collect::<LineBits>();
        let (wide, narrow) = (bits(&[3, 64, 700]), bits(&[3, 4]));
        assert!(wide.intersects(&narrow) && !wide.intersects(&bits(&[0, 63, 636])));
        assert_eq!(wide.without(&narrow).iter().collect::<Vec<_>>(), [64, 700]);
        assert_eq!((wide.len(), narrow.contains(LineId::new(67))), (3, false));
    }
}
