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
        let low = &query.weights[..lines];
        let high = if NIBBLES { &query.weights[lines..][..lines] } else { low };
        let ahead = if self.fetched { 0 } else { (LINES_AHEAD / lines).max(4) };
        for &slot in slots.iter().take(ahead) {
            prefetch(code(slot));
        }
        for (group, (four, out)) in slots.chunks(4).zip(out.chunks_mut(4)).enumerate() {
            for &slot in slots.iter().skip(group * 4 + ahead).take(ahead.min(4)) {
                prefetch(code(slot));
            }
            // A short last group repeats its last row.
            let at = |i: usize| code(four[i.min(four.len() - 1)]);
            let codes = [at(0), at(1), at(2), at(3)];
            let mut sums = [isa.no_sums(); 4];
            for line in 0..lines {
                for (sums, code) in sums.iter_mut().zip(codes) {
                    *sums = if NIBBLES {
                        isa.add_nibbles(*sums, &code[line], &low[line], &high[line])
                    } else {
                        isa.add_bytes(*sums, &code[line], &low[line])
                    };
                }
            }
            for ((out, dot), code) in out.iter_mut().zip(isa.totals(sums)).zip(codes) {
                *out = query.score(Trailer(&code[lines - 1]), dot);
            }
        }
    }
}
