//! Batches. Their loops are compiled for each layout and instruction set, and run on plain slices,
//! so that nothing is looked up again for each item.

use std::ops::Range;

use super::layer::Layer;
use super::{BloomFilter, BloomOptions, blocked, classic};
use crate::hash::Hash;
use crate::simd::{Isa, Kernel, Portable, Routine};
use crate::sketch::items::{Batched, Hashing, Items};
use crate::sketch::rules::Layout;

/// The layers, with the words of the last as `Words`.
struct Open<'a, Words, const NATIVE: bool> {
    older: &'a [Layer],
    words: Words,
    probes: u32,
    options: BloomOptions,
}

impl<Words: AsRef<[u64]>, const NATIVE: bool> Hashing for Open<'_, Words, NATIVE> {
    #[inline(always)]
    fn hash(&self, item: &[u8]) -> Hash {
        if NATIVE { blocked::hash(item, &self.options) } else { classic::hash(item) }
    }

    #[inline(always)]
    fn prefetch(&self, hash: Hash) {
        if NATIVE {
            blocked::prefetch_first(self.words.as_ref(), hash);
            // The last few layers hold nearly all of the bits.
            for layer in self.older.iter().rev().take(3) {
                blocked::prefetch_first(&layer.words, hash);
            }
        }
    }
}

/// Adds rows that the last layer has room for, and gives how many were new.
struct Adding<'a, const NATIVE: bool>(
    Open<'a, &'a mut [u64], NATIVE>,
    Items<'a>,
    Range<usize>,
    &'a mut [u8],
);

impl<const NATIVE: bool> Routine for Adding<'_, NATIVE> {
    type Output = u64;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> u64 {
        let (Self(mut open, items, rows, out), mut added) = (self, 0);
        let _never_stops = items.feed_rows(
            rows,
            &mut open,
            #[inline(always)]
            |open, row, hash| {
                let new = !super::any_contains(isa, open.older, hash)
                    && if NATIVE {
                        blocked::insert(isa, open.words, open.probes, hash)
                    } else {
                        classic::insert(open.words, open.probes, hash)
                    };
                (out[row], added) = (new.into(), added + u64::from(new));
                Ok(())
            },
        );
        added
    }
}

struct Finding<'a, const NATIVE: bool>(Open<'a, &'a [u64], NATIVE>, Items<'a>, &'a mut [u8]);

impl<const NATIVE: bool> Routine for Finding<'_, NATIVE> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self(open, items, out) = self;
        items.ask(
            &open,
            out,
            #[inline(always)]
            |open, hash| {
                let in_last = if NATIVE {
                    blocked::contains(isa, open.words, open.probes, hash)
                } else {
                    classic::contains(open.words, open.probes, hash)
                };
                u8::from(in_last | super::any_contains(isa, open.older, hash))
            },
        );
    }
}

/// A filter item by item, for when it is full or about to grow.
struct Filling<'a>(&'a mut BloomFilter);

impl Hashing for Filling<'_> {
    fn hash(&self, item: &[u8]) -> Hash {
        self.0.hash(item)
    }

    fn prefetch(&self, _: Hash) {}
}

impl BloomFilter {
    pub fn add_many(&mut self, items: Items, new: &mut [u8]) -> Batched {
        const FEW: usize = 64;
        let (kernel, options, mut start) = (Kernel::best(), self.options, 0);
        while start < items.len()
            && let [older @ .., Layer { shape, size, words }] = &mut self.layers[..]
        {
            let room = crate::narrow(shape.capacity.saturating_sub(*size));
            let rows = start..items.len().min(room.max(FEW).saturating_add(start));
            start = rows.end;
            let (words, probes) = (&mut **words, shape.probes);
            *size += match shape.layout {
                _ if room < rows.len() => {
                    let add = |filling: &mut Filling, row, hash| {
                        filling.0.insert(Portable, hash).map(|it| new[row] = u8::from(it))
                    };
                    items.feed_rows(rows, &mut Filling(self), add)?;
                    continue;
                }
                Layout::Native => kernel.run(Adding::<true>(
                    Open { older, words, probes, options },
                    items,
                    rows,
                    new,
                )),
                Layout::Redis => kernel.run(Adding::<false>(
                    Open { older, words, probes, options },
                    items,
                    rows,
                    new,
                )),
            };
        }
        Ok(())
    }

    pub fn has_many(&self, items: Items, found: &mut [u8]) {
        let [older @ .., Layer { shape, words, .. }] = &self.layers[..] else { return };
        let (kernel, words, probes, options) =
            (Kernel::best(), &**words, shape.probes, self.options);
        match shape.layout {
            Layout::Native => {
                kernel.run(Finding::<true>(Open { older, words, probes, options }, items, found))
            }
            Layout::Redis => {
                kernel.run(Finding::<false>(Open { older, words, probes, options }, items, found))
            }
        }
    }
}
