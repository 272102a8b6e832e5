//! Slots that wait for something, to be taken from the lowest.

use super::slot::Slot;
use crate::Result;
use crate::bitset::{Bitset, members};

#[derive(Default)]
pub struct Marks {
    set: Bitset,
    len: usize,
    /// No word of the set below this one has a member.
    first_word: usize,
}

impl From<Bitset> for Marks {
    fn from(set: Bitset) -> Self {
        Self { len: set.count(), set, first_word: 0 }
    }
}

impl Marks {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn set(&self) -> &Bitset {
        &self.set
    }

    pub fn has(&self, slot: Slot) -> bool {
        self.set.has(slot)
    }

    pub fn grow_to(&mut self, slots: usize) -> Result<()> {
        self.set.grow_to(slots)
    }

    /// No member may be at or past `end`.
    pub fn truncate(&mut self, end: usize) {
        self.set.truncate(end);
    }

    pub fn insert(&mut self, slot: Slot) {
        self.len += usize::from(!self.has(slot));
        self.set.insert(slot);
        self.first_word = self.first_word.min(slot as usize / 64);
    }

    /// Says whether it was there.
    pub fn remove(&mut self, slot: Slot) -> bool {
        let was_there = self.has(slot);
        if was_there {
            self.set.remove(slot);
            self.len -= 1;
        }
        was_there
    }

    /// `slots` must have no more room than this has.
    pub fn assign(&mut self, slots: &Bitset) {
        self.set.clear();
        self.set.combine(slots, |_, theirs| theirs);
        (self.len, self.first_word) = (self.set.count(), 0);
    }

    /// The lowest `count`, apart from those in any of the `spared` sets.
    pub fn lowest(&mut self, count: usize, spared: &[impl AsRef<Bitset>]) -> Vec<Slot> {
        if self.len == 0 {
            return Vec::new();
        }
        let words = self.set.words();
        self.first_word += words[self.first_word..].iter().take_while(|&&word| word == 0).count();
        let mut slots = Vec::new();
        for (index, &word) in words.iter().enumerate().skip(self.first_word) {
            let free = spared.iter().fold(word, |word, set| word & !set.as_ref().word(index));
            slots.extend(members(&[free]).map(|place| index as Slot * 64 + place));
            if slots.len() >= count.min(self.len) {
                break;
            }
        }
        slots.truncate(count);
        slots
    }
}
