//! A row's outline is its signs, with a trailer at the very end. It takes a third of the cache
//! lines of a code of four bits or fewer, so wide vectors are walked on outlines.

use bytemuck::{cast_mut, cast_ref, cast_slice_mut};

use super::frame::Placed;
use super::query::CodedQuery;
use super::signs::{doubled, halved, sign_bytes, write_signs};
use super::table::Table;
use crate::simd::lookups::{BLOCK, sum_rows};
use crate::simd::scores::Estimator;
use crate::simd::{Isa, Routine, Rows};
use crate::slab::{LINE, Line};
use crate::vector::slot::Slot;

/// Narrower vectors have codes of a line or two, and too few signs to tell neighbours apart.
const LEAST_DIM: usize = 256;

/// The words of the trailer: the factor of the signs, and the squared lengths of the placed row and
/// of the row as given. The last is there only if rows are inverted.
const FACTOR: usize = 15;
const PLACED_SQUARE: usize = 14;
const SQUARE: usize = 13;

#[derive(Clone, Copy)]
pub struct OutlineLayout {
    /// Of signs.
    pub bytes: usize,
    pub lines: usize,
    inverted: bool,
}

impl OutlineLayout {
    /// A few of the last signs are left out where that saves a line, or a turn of the kernel.
    pub fn new(dim: usize, inverted: bool) -> Option<Self> {
        let (all, trailer) = (sign_bytes(dim), if inverted { 12 } else { 8 });
        let lines = (all - all / 8 + trailer).div_ceil(LINE);
        let bytes = all.min(lines * LINE - trailer);
        let bytes = if bytes % 32 <= bytes / 32 { bytes - bytes % 32 } else { bytes };
        (dim >= LEAST_DIM).then_some(Self { bytes, lines, inverted })
    }

    #[inline(always)]
    pub fn write(self, placed: &Placed, outline: &mut [Line]) {
        let factor = write_signs(placed, &mut cast_slice_mut(outline)[..self.bytes]);
        self.write_trailer(outline, factor, placed.length * placed.length, placed.square);
    }

    /// Makes an outline that is infinitely far from everything.
    pub fn erase(self, outline: &mut [Line]) {
        outline.fill(Line::ZERO);
        self.write_trailer(outline, 0.0, f64::INFINITY, 1.0);
    }

    #[inline(always)]
    fn write_trailer(self, outline: &mut [Line], factor: f64, placed_square: f64, square: f64) {
        let words: &mut [u32; 16] = cast_mut(&mut outline[self.lines - 1]);
        (words[FACTOR], words[PLACED_SQUARE]) = (halved(factor), halved(placed_square));
        if self.inverted {
            words[SQUARE] = halved(square);
        }
    }

    /// The variance of the `score` that `query` gave to an outline. The signs' error is at right
    /// angles to the row, so only the part of the query that is too can meet it.
    pub fn variance(self, query: &CodedQuery, outline: &[Line], score: f64) -> f64 {
        let number = |word| number(&outline[self.lines - 1], word);
        let scale = if query.directional { number(SQUARE) } else { 1.0 };
        let (row, own) = (number(PLACED_SQUARE), query.square());
        let dot = (query.base() + row - score / scale) / 2.0;
        // The dot product is itself an estimate, and may claim too much.
        let across = (own - dot / row * dot).max(own / 32.0);
        let spread = number(FACTOR).powi(2) * (8 * self.bytes) as f64;
        let error = (spread - row).max(0.0) * across / query.dimensions() as f64;
        4.0 * (error + spread * query.tables.variance()) * scale * scale
    }
}

#[inline(always)]
fn number(last: &Line, word: usize) -> f64 {
    doubled(cast_ref::<Line, [u32; 16]>(last)[word])
}

/// One query against the outlines of a list of rows.
pub struct OutlineScoring<'a> {
    pub table: &'a Table,
    pub layout: OutlineLayout,
    pub query: &'a CodedQuery,
    pub slots: &'a [Slot],
    pub out: &'a mut [f64],
    /// Whether the outlines have been asked for already.
    pub fetched: bool,
}

impl Routine for OutlineScoring<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self { table, layout: OutlineLayout { bytes, lines, .. }, query, slots, out, fetched } =
            self;
        let (step, start, base) = (2.0 * query.tables.step, 2.0 * query.tables.start, query.base());
        let estimator = Estimator { step, start, base };
        let mut wanted = if fetched { &[] } else { slots };
        for (slots, out) in slots.chunks(BLOCK).zip(out.chunks_mut(BLOCK)) {
            if !wanted.is_empty() {
                let ahead = if wanted.as_ptr() == slots.as_ptr() { 3 * BLOCK } else { BLOCK };
                table.prefetch(wanted.split_off(..ahead.min(wanted.len())).unwrap_or_default());
            }
            let rows = Rows::new(table.lines(), lines as u16, slots);
            // Sixteen addresses are better read from memory than fought over by the registers.
            let rows = std::hint::black_box(&rows);
            let sums = sum_rows(isa, rows, bytes, query.tables.pairs().as_chunks().0);
            let scores = isa.estimate(estimator, sums, rows.ends());
            match out.first_chunk_mut() {
                Some(out) => *out = scores,
                None => out.copy_from_slice(&std::hint::black_box(scores)[..out.len()]),
            }
        }
        if query.directional {
            for (out, &slot) in out.iter_mut().zip(slots) {
                *out *= number(&table.get(slot)[lines - 1], SQUARE);
            }
        }
    }
}
