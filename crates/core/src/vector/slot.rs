//! A row's number in every column. Slots are dense, so a set of rows is a bitset, and a deleted
//! row's slot goes to the next new one.

use crate::bitset::Bitset;

pub type Slot = u32;

/// The rows that a search may give.
#[derive(Clone, Copy)]
pub struct Admitted<'a> {
    pub rows: &'a Bitset,
    pub count: usize,
    /// The count of all rows.
    pub of: usize,
}

/// A search gives `k` hits, and goes on until the first `sure` of them have settled.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub k: usize,
    pub sure: usize,
}

impl From<usize> for Wanted {
    fn from(k: usize) -> Self {
        Self { k, sure: k }
    }
}

/// A row and its distance from something.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    pub distance: f64,
    pub slot: Slot,
}

impl Hit {
    pub(super) fn zip(slots: &[Slot], distances: &[f64]) -> impl Iterator<Item = Self> {
        slots.iter().zip(distances).map(|(&slot, &distance)| Self { distance, slot })
    }

    /// Nearest first. The slot breaks ties, so that every plan gives the same order.
    pub fn order(&self, other: &Self) -> std::cmp::Ordering {
        self.distance.total_cmp(&other.distance).then(self.slot.cmp(&other.slot))
    }
}

impl Admitted<'_> {
    /// How many of all rows should hold `count` of those that are admitted.
    pub fn widen(self, count: usize) -> usize {
        crate::narrow(count as u64 * self.of as u64 / self.count as u64)
    }
}
