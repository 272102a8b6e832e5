//! The hot loop: one query against the codes of a list of rows.

use super::layout::{Layout, Trailer, Width};
use super::query::CodedQuery;
use crate::simd::{Isa, Routine, Rows};
use crate::slab::{Line, prefetch};
use crate::vector::slot::Slot;

/// About as many cache lines as a core can be waiting for at once.
const LINES_AHEAD: usize = 64;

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
        // At the commonest widths, the last line has only the trailer.
        let used = if lines == 1 { run } else { self.layout.lines_of_levels() * I::SPREAD };
        let low = &query.weights[..used];
        let high = if NIBBLES { &query.weights[run..][..used] } else { low };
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
            let rows = Rows::<4>::new(table, lines as u16, &slots[first..]);
            let codes = [rows.get(0), rows.get(1), rows.get(2), rows.get(3)];
            let scores = isa.scale(scale, isa.dots::<NIBBLES>(codes, low, high), rows.ends());
            match out[first..].first_chunk_mut() {
                Some(out) => *out = scores,
                None => (0..3).rev().for_each(|at| out[(first + at).min(count - 1)] = scores[at]),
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
