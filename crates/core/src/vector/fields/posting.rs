//! The rows that have one tag: a sorted list while they are few, and a bit per slot once that is
//! the smaller.

use crate::vector::slot::Slot;

pub enum Posting {
    Few(Vec<Slot>),
    Many { words: Vec<u64>, count: usize },
}

impl Default for Posting {
    fn default() -> Self {
        Self::Few(Vec::new())
    }
}

fn set_bit(words: &mut [u64], slot: Slot) {
    words[slot as usize / 64] |= 1 << (slot % 64);
}

impl Posting {
    pub fn len(&self) -> usize {
        match self {
            Self::Few(slots) => slots.len(),
            Self::Many { count, .. } => *count,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Slot> {
        let (slots, words) = match self {
            Self::Few(slots) => (&slots[..], &[][..]),
            Self::Many { words, .. } => (&[][..], &words[..]),
        };
        slots.iter().copied().chain(crate::bitset::members(words))
    }

    /// `slot` must be absent.
    pub fn insert(&mut self, slot: Slot) {
        match self {
            Self::Few(slots) => {
                let at = if slots.last() < Some(&slot) {
                    slots.len()
                } else {
                    slots.partition_point(|&other| other < slot)
                };
                slots.insert(at, slot);
                let span = slots[slots.len() - 1] as usize / 64 + 1;
                if slots.len() > 2 * span + 64 {
                    let mut words = vec![0; span];
                    slots.iter().for_each(|&slot| set_bit(&mut words, slot));
                    *self = Self::Many { words, count: slots.len() };
                }
            }
            // A tag that was common among the first rows may be rare among all.
            Self::Many { words, count } if slot as usize / 64 >= words.len().max(*count) => {
                *self = Self::Few(crate::bitset::members(words).chain([slot]).collect());
            }
            Self::Many { words, count } => {
                words.resize(words.len().max(slot as usize / 64 + 1), 0);
                set_bit(words, slot);
                *count += 1;
            }
        }
    }

    /// `slot` must be present.
    pub fn remove(&mut self, slot: Slot) {
        match self {
            Self::Few(slots) => drop(slots.remove(slots.partition_point(|&other| other < slot))),
            Self::Many { words, count } => {
                words[slot as usize / 64] &= !(1 << (slot % 64));
                *count -= 1;
            }
        }
    }

    pub fn add_to(&self, set: &mut [u64]) {
        match self {
            Self::Few(slots) => slots.iter().for_each(|&slot| set_bit(set, slot)),
            Self::Many { words, .. } => {
                set.iter_mut().zip(words).for_each(|(word, ours)| *word |= ours)
            }
        }
    }

    /// With what the allocator adds to a block.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Few(slots) if slots.capacity() == 0 => 0,
            Self::Few(slots) => 4 * slots.capacity() + 16,
            Self::Many { words, .. } => 8 * words.capacity() + 16,
        }
    }
}

impl FromIterator<Slot> for Posting {
    fn from_iter<I: IntoIterator<Item = Slot>>(slots: I) -> Self {
        let mut posting = Self::default();
        slots.into_iter().for_each(|slot| posting.insert(slot));
        posting
    }
}
