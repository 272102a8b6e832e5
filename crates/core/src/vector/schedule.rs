//! When to fit the codes or the centres to the data again, and when to review the graph. Each falls
//! due when the index has doubled or been written over, so its cost is a constant per row.

use super::codes::Width;
use crate::Result;
use crate::snapshot::{Reader, Writer};

/// Below this many rows everything is in cache, and smaller codes would gain nothing.
const FOUR_BITS_FROM: u64 = 2048;

#[derive(Clone, Copy, Default)]
pub struct Schedule {
    /// The rows at the last fit, and those written since.
    fitted: u64,
    written: u64,
    /// The rows in the graph at the last review, and those linked since.
    reviewed: u64,
    linked: u64,
    /// How many of those found four bits too coarse.
    strained: u64,
    four_bits: bool,
}

/// What a fit is made from.
#[derive(Clone, Copy)]
pub struct Basis {
    rows: u64,
    written: u64,
}

impl Schedule {
    pub fn count_written(&mut self, rows: usize) {
        self.written += rows as u64;
    }

    pub fn count_linked(&mut self, rows: usize, strained: usize) {
        self.linked += rows as u64;
        self.strained += strained as u64;
    }

    /// What codes should have.
    pub fn width(&self) -> Width {
        if self.four_bits { Width::Four } else { Width::Eight }
    }

    pub fn is_fit_due(&self, rows: usize) -> bool {
        self.written >= self.fitted.min(rows as u64).max(1) || 2 * (rows as u64) < self.fitted
    }

    pub fn basis(&self, rows: usize) -> Basis {
        Basis { rows: rows as u64, written: self.written }
    }

    /// Rows that were written during a fit count towards the next.
    pub fn note_fit(&mut self, Basis { rows, written }: Basis) {
        (self.fitted, self.written) = (rows, self.written - written);
    }

    /// Settles for codes of this `width`, until the next fit is due.
    pub fn give_up_fit(&mut self, rows: usize, width: Option<Width>) {
        self.note_fit(self.basis(rows));
        self.four_bits = width == Some(Width::Four);
    }

    pub fn is_review_due(&self, placed: usize) -> bool {
        self.linked >= self.reviewed.min(placed as u64).max(1)
    }

    /// Also judges the width, unless too few of all the `rows` are `placed` to tell.
    pub fn note_review(&mut self, placed: usize, rows: usize, must_be_small: bool) {
        if must_be_small {
            self.four_bits = true;
        } else if placed as u64 >= FOUR_BITS_FROM || (rows as u64) < FOUR_BITS_FROM {
            self.four_bits = placed as u64 >= FOUR_BITS_FROM && self.strained * 4 < self.linked;
        }
        (self.reviewed, self.linked, self.strained) = (placed as u64, 0, 0);
    }

    pub fn write(&self, out: &mut Writer) -> Result<()> {
        out.section(&[self.fitted, self.written, self.linked, self.strained])?;
        out.section(&[self.reviewed, self.four_bits.into()])
    }

    /// In version 1 every fit came with a review, and gave the codes their `width` at once.
    pub fn read(input: &mut Reader, width: Option<Width>) -> Result<Self> {
        let count = |word: u64| word.min(u32::MAX.into());
        let [fitted, written, linked, strained] = input.words()?.map(count);
        let [reviewed, four_bits] = match input.version() {
            1 => [fitted, u64::from(width == Some(Width::Four))],
            _ => input.words()?.map(count),
        };
        Ok(Self { fitted, written, reviewed, linked, strained, four_bits: four_bits != 0 })
    }
}
