//! When to fit the codes or the centres to the data again, and codes to how many bits.

use super::codes::Width;
use crate::Result;
use crate::snapshot::{Reader, Writer};

/// Below this many rows everything is in cache, and smaller codes would gain nothing.
const FOUR_BITS_FROM: usize = 2048;

#[derive(Default)]
pub struct Upkeep {
    rows_at_last: usize,
    written: u64,
    linked: u64,
    strained: u64,
}

impl Upkeep {
    pub fn count_written(&mut self, rows: usize) {
        self.written += rows as u64;
    }

    /// Of `rows` that joined the graph, `strained` found four bits too coarse.
    pub fn count_linked(&mut self, rows: usize, strained: usize) {
        self.linked += rows as u64;
        self.strained += strained as u64;
    }

    /// If upkeep is due for an index of `rows`, the width to refit to. It falls due each time
    /// the index has doubled or been written over, so its cost is a constant per row.
    pub fn take_due(&mut self, rows: usize) -> Option<Width> {
        if self.written < self.rows_at_last.min(rows) as u64 {
            return None;
        }
        let roomy = rows >= FOUR_BITS_FROM && self.strained * 4 < self.linked;
        *self = Self { rows_at_last: rows, ..Self::default() };
        Some(if roomy { Width::Four } else { Width::Eight })
    }

    pub fn write(&self, out: &mut Writer) -> Result<()> {
        out.section(&[self.rows_at_last as u64, self.written, self.linked, self.strained])
    }

    pub fn read(input: &mut Reader) -> Result<Self> {
        let [rows_at_last, written, linked, strained] =
            input.words()?.map(|count| u64::from(count as u32));
        Ok(Self { rows_at_last: rows_at_last as usize, written, linked, strained })
    }
}
