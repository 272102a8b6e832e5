//! The rows that match a filter.

use super::slot::Slot;
use crate::bitset::Bitset;
use crate::{Result, try_copy};

pub enum Selection<'a> {
    /// In ascending order. Unlike a bitset, it costs nothing for the rows that are left out.
    Few(Vec<Slot>),
    /// These two come with their counts.
    Many(Bitset, usize),
    Shared(&'a Bitset, usize),
}

impl Selection<'_> {
    pub fn of(set: Bitset) -> Self {
        let count = set.count();
        Self::Many(set, count)
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Few(slots) => slots.len(),
            Self::Many(_, count) | Self::Shared(_, count) => *count,
        }
    }

    /// One of the two is empty.
    fn parts(&self) -> (&[Slot], Option<&Bitset>) {
        match self {
            Self::Few(slots) => (slots, None),
            Self::Many(set, _) => (&[], Some(set)),
            Self::Shared(set, _) => (&[], Some(set)),
        }
    }

    pub fn as_set(&self) -> Option<&Bitset> {
        self.parts().1
    }

    pub fn iter(&self) -> impl Iterator<Item = Slot> {
        let (slots, set) = self.parts();
        slots.iter().copied().chain(set.into_iter().flat_map(Bitset::iter))
    }

    pub fn to_vec(&self) -> Result<Vec<Slot>> {
        let mut slots = crate::try_with_capacity(self.len())?;
        slots.extend(self.iter());
        Ok(slots)
    }

    /// Gives `visit` the rows in ascending order, a hundred or two at a time.
    pub fn for_blocks(&self, visit: impl FnMut(&[Slot])) {
        match self.parts() {
            (_, Some(set)) => set.for_blocks(visit),
            (slots, None) => slots.chunks(128).for_each(visit),
        }
    }

    /// A set of the same size as `like`.
    pub fn to_set(&self, like: &Bitset) -> Result<Bitset> {
        if let Some(set) = self.as_set() {
            return set.try_clone();
        }
        let mut set = like.empty_like()?;
        self.parts().0.iter().for_each(|&slot| set.insert(slot));
        Ok(set)
    }

    pub fn without(&self, gone: &Bitset) -> Result<Self> {
        self.masked(gone, !0)
    }

    pub fn within(&self, kept: &Bitset) -> Result<Self> {
        self.masked(kept, 0)
    }

    /// The rows that are in `mask`, once its words are flipped by `flip`.
    fn masked(&self, mask: &Bitset, flip: u64) -> Result<Self> {
        let Some(set) = self.as_set() else {
            let mut slots = try_copy(self.parts().0)?;
            slots.retain(|&slot| mask.has(slot) == (flip == 0));
            return Ok(Self::Few(slots));
        };
        let mut set = set.try_clone()?;
        let words = set.words_mut().iter_mut().enumerate();
        words.for_each(|(index, word)| *word &= mask.word(index) ^ flip);
        Ok(Self::of(set))
    }
}
