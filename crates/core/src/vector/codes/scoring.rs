//! The hot loop: one query against the codes of a list of rows.

use super::layout::{Layout, Trailer, Width};
use super::query::CodedQuery;
use crate::simd::{Isa, Routine};
use crate::slab::{Line, prefetch};
use crate::vector::slot::Slot;

/// About as many cache lines as a core can be waiting for at once.
const LINES_AHEAD: usize = 128;

pub struct Scoring<'a> {
    pub table: &'a [Line],
    pub layout: Layout,
    pub query: &'a CodedQuery,
    pub slots: &'a [Slot],
    pub out: &'a mut [f64],
    /// Whether the codes have been asked for already.
    pub fetched: bool,
}

impl Routine for Scoring<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        // With one line known at compile time, the weights stay in registers and the loop goes.
        match (self.layout.width, self.layout.lines) {
            (Width::Four, 1) => self.score::<I, true>(isa, 1),
            (Width::Four, lines) => self.score::<I, true>(isa, lines),
            (Width::Eight, 1) => self.score::<I, false>(isa, 1),
            (Width::Eight, lines) => self.score::<I, false>(isa, lines),
        }
    }
}

impl Scoring<'_> {
    /// Four rows at a time share each load of the weights, and one horizontal sum.
    #[inline(always)]
    fn score<I: Isa, const NIBBLES: bool>(self, isa: I, lines: usize) {
        let Self { table, query, slots, out, .. } = self;
        let code = |slot: Slot| &table[slot as usize * lines..][..lines];
        let run = lines * I::SPREAD;
        let low = &query.weights[..run];
        let high = if NIBBLES { &query.weights[run..][..run] } else { low };
        let ahead = if self.fetched { 0 } else { (LINES_AHEAD / lines).max(4) };
        for &slot in slots.iter().take(ahead) {
            prefetch(code(slot));
        }
        let (scale, count) = (query.scale(), slots.len());
        let out = &mut out[..count];
        let mut first = 0;
        while first < count {
            if ahead > 0 {
                for &slot in slots.iter().skip(first + ahead).take(4) {
                    prefetch(code(slot));
                }
            }
            // A short last group repeats its last row, which spares a branch for each row.
            let rows = [
                first,
                (first + 1).min(count - 1),
                (first + 2).min(count - 1),
                (first + 3).min(count - 1),
            ];
            let codes = [
                code(slots[rows[0]]),
                code(slots[rows[1]]),
                code(slots[rows[2]]),
                code(slots[rows[3]]),
            ];
            let dots = isa.dots::<NIBBLES>(codes, low, high);
            let trailer = |row: usize| Trailer(&codes[row][lines - 1]);
            let scores = scale.scores([trailer(0), trailer(1), trailer(2), trailer(3)], dots);
            for (row, score) in rows.into_iter().zip(scores) {
                out[row] = score;
            }
            first += 4;
        }
        // Apart from the loop, where the compiler would multiply by whatever bytes lie there, and
        // some of those make slow subnormal numbers.
        if query.directional {
            for (out, &slot) in out.iter_mut().zip(slots) {
                *out *= Trailer(&code(slot)[lines - 1]).square();
            }
        }
    }
}
