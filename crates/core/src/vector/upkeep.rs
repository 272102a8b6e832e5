//! When to refit the codes to the data, and to how many bits.

use super::codes::Width;

/// Below this many rows everything is in cache, and smaller codes would gain nothing.
const FOUR_BITS_FROM: usize = 2048;

#[derive(Default)]
pub struct Upkeep {
    rows_at_last: usize,
    written: usize,
    linked: usize,
    strained: usize,
}

impl Upkeep {
    pub fn count_written(&mut self, rows: usize) {
        self.written += rows;
    }

    /// Of `rows` that joined the graph, `strained` found four bits too coarse.
    pub fn count_linked(&mut self, rows: usize, strained: usize) {
        self.linked += rows;
        self.strained += strained;
    }

    /// If upkeep is due for an index of `rows`, the width to refit to. It falls due each time
    /// the index has doubled or been written over, so its cost is a constant per row.
    pub fn take_due(&mut self, rows: usize) -> Option<Width> {
        if self.written < self.rows_at_last.min(rows) {
            return None;
        }
        let roomy = rows >= FOUR_BITS_FROM && self.strained * 4 < self.linked;
        *self = Self { rows_at_last: rows, ..Self::default() };
        Some(if roomy { Width::Four } else { Width::Eight })
    }
}
