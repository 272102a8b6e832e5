//! Where an item goes in a layer.
//!
//! Layers nest: an item's bucket and fingerprint in a later layer extend those in an earlier one.
//! Two items that look alike in one layer then look alike in all before it, which is why a delete
//! that takes the latest match never leaves another item without a fingerprint.

use super::options::CuckooOptions;
use crate::hash::{Hash, reduce, reduce_wide};
use crate::random;
use crate::sketch::rules::Layout;

/// What one unaligned 64-bit load is sure to cover.
pub const MAX_WIDTH: u32 = 56;
/// Shorter fingerprints give too few pairs of buckets to fill a table.
const MIN_WIDTH: u32 = 8;

/// A fingerprint, which is never 0, and one of its two buckets.
#[derive(Clone, Copy)]
pub struct Place {
    pub bucket: usize,
    pub fingerprint: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub layout: Layout,
    /// How many times the filter had grown when this layer was added.
    pub rank: u32,
    pub bucket_size: usize,
    /// Fits a `usize` if there is a layer of this shape.
    first_buckets: u64,
    /// Each bucket of the first layer is split into `2^split` here.
    split: u32,
    first_width: u32,
    /// Bits in a fingerprint.
    pub width: u32,
}

/// Layer `rank` gets `1 / ((rank + 1)(rank + 2))` of the rate. Those shares sum to 1, and shrink
/// so slowly that fingerprints stay short however long the filter grows.
fn width(options: &CuckooOptions, rank: u32) -> Option<u32> {
    let Some(rate) = options.error_rate else { return Some(8) };
    let shares = if options.expansion == 0 { 1.0 } else { f64::from((rank + 1) * (rank + 2)) };
    let fingerprints = 2.0 * options.bucket_size as f64 * shares / rate;
    // The part that the first layer keeps is never 0, which costs at most one value in 256.
    (MIN_WIDTH..=MAX_WIDTH).find(|&width| (1u64 << width) as f64 * 0.99 >= fingerprints)
}

impl Shape {
    /// `None` where the layer would be too large or its fingerprints too wide.
    pub fn new(options: &CuckooOptions, rank: u32) -> Option<Self> {
        let split = if rank == 0 { 0 } else { rank * options.expansion.checked_ilog2()? };
        let shape = Self {
            layout: options.layout,
            rank,
            bucket_size: options.bucket_size,
            first_buckets: options.first_buckets(),
            split,
            first_width: width(options, 0)?,
            width: width(options, rank)?,
        };
        let bits =
            shape.first_buckets.checked_mul(shape.bucket_size as u64 * u64::from(shape.width))?;
        (split < bits.leading_zeros()).then_some(shape)
    }

    pub fn buckets(&self) -> usize {
        (self.first_buckets << self.split) as usize
    }

    pub fn slots(&self) -> usize {
        self.buckets() * self.bucket_size
    }

    /// In 64 bits, since a layer that is only being planned may not fit in memory.
    pub fn bytes(&self) -> u64 {
        let slots = (self.first_buckets << self.split) * self.bucket_size as u64;
        (slots * u64::from(self.width)).div_ceil(8)
    }

    /// The chance that an absent item matches one given fingerprint in one of its buckets.
    pub fn match_rate(&self) -> f64 {
        1.0 / (((1u64 << self.first_width) - 1) << (self.width - self.first_width)) as f64
    }

    #[inline(always)]
    pub fn place(&self, hash: Hash) -> Place {
        if self.layout == Layout::Redis {
            let bucket = hash.low as usize & (self.buckets() - 1);
            return Place { bucket, fingerprint: hash.low % 255 + 1 };
        }
        // Each half of the hash gives the first layer its high end, and later layers its low end.
        let low_bits = |word: u64, count: u32| word & ((1 << count) - 1);
        let first = reduce_wide(hash.low, (1 << self.first_width) - 1) + 1;
        let fingerprint =
            first | low_bits(hash.low, self.width - self.first_width) << self.first_width;
        let part = low_bits(hash.high, self.split) as usize;
        Place {
            bucket: reduce(hash.high, self.first_buckets as usize) << self.split | part,
            fingerprint,
        }
    }

    /// The same fingerprint in its other bucket.
    #[inline(always)]
    pub fn other(&self, Place { bucket, fingerprint }: Place) -> Place {
        if self.layout == Layout::Redis {
            let bucket = (bucket ^ (fingerprint * 0x5bd1_e995) as usize) & (self.buckets() - 1);
            return Place { bucket, fingerprint };
        }
        // A reflection, unlike an exclusive or, undoes itself on a table of any size.
        let mixed = random::nth(0, fingerprint & ((1 << self.first_width) - 1));
        let (first, wraps) =
            reduce(mixed, self.first_buckets as usize).overflowing_sub(bucket >> self.split);
        let first = first.wrapping_add(if wraps { self.first_buckets as usize } else { 0 });
        let part = (bucket ^ mixed as usize) & ((1 << self.split) - 1);
        Place { bucket: first << self.split | part, fingerprint }
    }

    /// A place in the layer `from` as it would be in this one, if this one is no finer.
    pub fn coarsen(&self, from: &Self, Place { bucket, fingerprint }: Place) -> Option<Place> {
        if self.split > from.split || self.width > from.width {
            return None;
        }
        let bucket = match self.layout {
            Layout::Redis => bucket & (self.buckets() - 1),
            Layout::Native => {
                (bucket >> from.split) << self.split | bucket & ((1 << self.split) - 1)
            }
        };
        Some(Place { bucket, fingerprint: fingerprint & ((1 << self.width) - 1) })
    }

    /// Which slot of a bucket gives way at this step of an insert that began at `start`.
    #[inline]
    pub fn victim(&self, start: Place, step: usize) -> usize {
        match self.layout {
            Layout::Redis => step % self.bucket_size,
            Layout::Native => {
                let seed = start.fingerprint << 32 ^ start.bucket as u64;
                reduce(random::nth(seed, step as u64), self.bucket_size)
            }
        }
    }
}
