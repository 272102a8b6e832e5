//! The best nodes of a walk so far: one sorted array, in which each is marked once expanded.

use crate::vector::slot::{Hit, Slot};

/// In WebAssembly a block move is a call into the runtime, so fewer entries are moved one by one.
const FEW: usize = 32;

#[derive(Clone, Copy)]
struct Entry {
    score: f64,
    slot: Slot,
    expanded: bool,
}

#[derive(Default)]
pub struct Beam {
    entries: Vec<Entry>,
    width: usize,
    /// Every entry before this one is expanded.
    cursor: usize,
}

impl Beam {
    pub fn reset(&mut self, width: usize) {
        self.entries.clear();
        (self.width, self.cursor) = (width, 0);
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// What a node must beat to get in.
    #[inline]
    pub fn bar(&self) -> f64 {
        self.entries.get(self.width - 1).map_or(f64::INFINITY, |last| last.score)
    }

    pub fn hits(&self) -> impl Iterator<Item = Hit> + Clone {
        self.entries.iter().map(|entry| Hit { distance: entry.score, slot: entry.slot })
    }

    /// Takes in a node if it beats the bar, and says whether it is now the next to expand.
    #[inline]
    pub fn offer(&mut self, Hit { distance: score, slot }: Hit) -> bool {
        let at = self.entries.partition_point(|entry| entry.score <= score);
        if at == self.width {
            return false;
        }
        self.entries.truncate(self.width - 1);
        let mut entry = Entry { score, slot, expanded: false };
        if cfg!(target_family = "wasm") && self.entries.len() - at < FEW {
            self.entries[at..].iter_mut().for_each(|later| std::mem::swap(later, &mut entry));
            self.entries.push(entry);
        } else {
            self.entries.insert(at, entry);
        }
        self.cursor = self.cursor.min(at);
        self.cursor == at
    }

    /// The best node that has not been expanded.
    #[inline]
    pub fn peek(&mut self) -> Option<Slot> {
        while self.entries.get(self.cursor)?.expanded {
            self.cursor += 1;
        }
        Some(self.entries[self.cursor].slot)
    }

    /// Like [`Self::peek`], and marks the node as expanded.
    #[inline]
    pub fn take(&mut self) -> Option<Slot> {
        let slot = self.peek()?;
        self.entries[self.cursor].expanded = true;
        Some(slot)
    }

    /// Marks all as not expanded, for a new layer.
    pub fn reopen(&mut self) {
        self.entries.iter_mut().for_each(|entry| entry.expanded = false);
        self.cursor = 0;
    }

    /// Widens the beam, and fills the new room with the best of `others`, which missed the bar.
    pub fn widen(&mut self, width: usize, others: &mut [Hit]) {
        let room = (width - self.entries.len()).min(others.len());
        let by_score = |a: &Hit, b: &Hit| a.distance.total_cmp(&b.distance);
        if room < others.len() {
            others.select_nth_unstable_by(room, by_score);
        }
        others[..room].sort_unstable_by(by_score);
        let entry = |hit: &Hit| Entry { score: hit.distance, slot: hit.slot, expanded: false };
        self.entries.extend(others[..room].iter().map(entry));
        self.width = width;
    }
}
