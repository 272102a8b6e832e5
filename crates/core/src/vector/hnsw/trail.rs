//! Every node that a walk has met, with its score.

use std::ops::Range;

use crate::simd::{Isa, Kernel, Routine};
use crate::vector::slot::{Hit, Slot};

/// Scores are compared so many at a time, and have room for that.
const WORD: usize = 64;

#[derive(Default)]
pub struct Trail {
    /// A bit per slot: small enough to stay in cache, and cleared by way of `slots`.
    met: Vec<u64>,
    /// These two only grow, so that appending needs no writes but its own.
    slots: Vec<Slot>,
    scores: Vec<f64>,
    len: usize,
    /// A link in a mapped file may be damaged, and is then taken to lead here.
    last_slot: Slot,
}

impl Trail {
    pub fn reset(&mut self, slots: usize) {
        if self.met.len() < 8 * self.len {
            self.met.fill(0);
        } else {
            self.slots[..self.len].iter().for_each(|&slot| self.met[slot as usize / 64] = 0);
        }
        if self.met.len() * 64 < slots {
            self.met.resize(slots.div_ceil(64), 0);
        }
        (self.len, self.last_slot) = (0, slots.saturating_sub(1) as Slot);
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Appends those of `links` that are new. It has no branch, as none could be predicted.
    #[inline(always)]
    pub fn meet(&mut self, links: &[Slot]) {
        if self.slots.len() < self.len + links.len() {
            self.make_room(self.len + links.len());
        }
        let (met, out) = (&mut self.met[..], &mut self.slots[self.len..]);
        let (mut count, last) = (0, self.last_slot);
        assert!(links.is_empty() || (last as usize) < 64 * met.len());
        for &link in links {
            let link = link.min(last);
            // SAFETY: `met` has a bit for the last slot, and `out` has room for all of `links`.
            let (word, place) = unsafe {
                (met.get_unchecked_mut(link as usize / 64), out.get_unchecked_mut(count))
            };
            let bit = 1 << (link % 64);
            *place = link;
            count += usize::from(*word & bit == 0);
            *word |= bit;
        }
        self.len += count;
    }

    #[cold]
    #[inline(never)]
    fn make_room(&mut self, nodes: usize) {
        self.slots.resize((2 * nodes).next_multiple_of(WORD), 0);
        self.scores.resize(self.slots.len(), 0.0);
    }

    /// Some of the nodes met, and room for their scores.
    #[inline]
    pub fn part(&mut self, range: Range<usize>) -> (&[Slot], &mut [f64]) {
        (&self.slots[range.clone()], &mut self.scores[range])
    }

    #[inline]
    pub fn get(&self, at: usize) -> Hit {
        Hit { distance: self.scores[at], slot: self.slots[at] }
    }

    /// Adds those of a `part` that score over `bar` and no more than `limit` to `hits`.
    pub fn between(&self, part: Range<usize>, bar: f64, limit: f64, hits: &mut Vec<Hit>) {
        let part = part.start..part.end.min(self.len);
        Kernel::best().run(Picking { trail: self, part, range: [bar.next_up(), limit], hits });
    }

    pub fn hits(&self) -> impl Iterator<Item = Hit> {
        Hit::zip(&self.slots[..self.len], &self.scores)
    }
}

struct Picking<'a> {
    trail: &'a Trail,
    part: Range<usize>,
    range: [f64; 2],
    hits: &'a mut Vec<Hit>,
}

impl Routine for Picking<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self { trail, part, range, hits } = self;
        for first in (part.start / WORD * WORD..part.end).step_by(WORD) {
            let mut picks = 0;
            for (at, eight) in trail.scores[first..][..WORD].as_chunks().0.iter().enumerate() {
                picks |= u64::from(isa.within(eight, range)) << (8 * at);
            }
            picks &= !0 << part.start.saturating_sub(first)
                & !0 >> (first + WORD).saturating_sub(part.end);
            while picks != 0 {
                hits.push(trail.get(first + picks.trailing_zeros() as usize));
                picks &= picks - 1;
            }
        }
    }
}
