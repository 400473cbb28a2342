//! A set of lines, or of other ids, for the search's inner loops: any size, and no allocation up to 128 lines.

use std::marker::PhantomData;

use index_vec::Idx;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::LineId;

pub type LineBits = Bits<LineId>;

#[derive(Debug, Serialize, Deserialize)]
pub struct Bits<Id>(SmallVec<[u64; 2]>, PhantomData<Id>);

impl<Id> Default for Bits<Id> {
    fn default() -> Self {
        Self(SmallVec::new(), PhantomData)
    }
}

impl<Id: Idx> Bits<Id> {
    /// The same numbers, as ids of another kind.
    pub fn cast<Other>(self) -> Bits<Other> {
        Bits(self.0, PhantomData)
    }

    pub fn contains(&self, id: Id) -> bool {
        self.0.get(id.index() / 64).is_some_and(|word| word >> (id.index() % 64) & 1 == 1)
    }

    pub fn insert(&mut self, id: Id) {
        if self.0.len() <= id.index() / 64 {
            self.0.resize(id.index() / 64 + 1, 0);
        }
        self.0[id.index() / 64] |= 1 << (id.index() % 64);
    }

    pub fn remove(&mut self, id: Id) {
        if let Some(word) = self.0.get_mut(id.index() / 64) {
            *word &= !(1 << (id.index() % 64));
        }
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    pub fn intersects(&self, other: &Self) -> bool {
        self.shares_a_number_with(other)
    }

    pub fn shares_a_number_with<Other>(&self, other: &Bits<Other>) -> bool {
        self.0.iter().zip(&other.0).any(|(a, b)| a & b != 0)
    }

    pub fn without(&self, other: &Self) -> Self {
        let mut left = self.clone();
        left.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word &= !other);
        left
    }

    pub fn iter(&self) -> impl Iterator<Item = Id> + '_ {
        let (words, mut index) = (self.0.as_slice(), 0);
        let mut word = words.first().copied().unwrap_or(0);
        std::iter::from_fn(move || {
            while word == 0 {
                index += 1;
                word = *words.get(index)?;
            }
            let id = Id::from_usize(64 * index + word.trailing_zeros() as usize);
            word &= word - 1;
            Some(id)
        })
    }
}

impl<Id: Idx> PartialEq for Bits<Id> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl<Id: Idx> Eq for Bits<Id> {}

impl<Id: Idx> std::hash::Hash for Bits<Id> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        // Equal sets may differ in their trailing empty words.
        self.0.iter().filter(|&&word| word != 0).for_each(|&word| state.write_u64(word));
    }
}

impl<Id: Idx> Clone for Bits<Id> {
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0), PhantomData)
    }
}

impl<Id: Idx> FromIterator<Id> for Bits<Id> {
    fn from_iter<I: IntoIterator<Item = Id>>(ids: I) -> Self {
        let mut bits = Self::default();
        ids.into_iter().for_each(|id| bits.insert(id));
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
