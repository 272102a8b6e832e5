//! The native layout: split blocks (Putze, Sanders and Singler, 2007). A probe picks one cache
//! line and one bit in each of its eight words. Low rates take more than one probe.

use super::BloomOptions;
use crate::hash::{Hash, reduce};
use crate::simd::Isa;
use crate::slab::{LINE, prefetch_line};

type Block = [u64; 8];

/// Below this rate, a second probe costs much less memory than emptier blocks would.
const LEAST_RATE_PER_PROBE: f64 = 4e-4;

/// Below this rate, two of the items that memory can hold might share a 64-bit hash too often.
const LEAST_NARROW_RATE: f64 = 1e-8;

#[inline(always)]
pub fn hash(item: &[u8], options: &BloomOptions) -> Hash {
    if options.error_rate < LEAST_NARROW_RATE {
        Hash::of(item, options.seed)
    } else {
        Hash::narrow(item, options.seed)
    }
}

#[inline(always)]
pub fn prefetch_first(words: &[u64], hash: Hash) {
    prefetch_line(words.as_ptr().wrapping_add(8 * reduce(hash.high, words.len() / 8)));
}

#[inline(always)]
pub fn contains(isa: impl Isa, words: &[u64], probes: u32, mut hash: Hash) -> bool {
    let blocks: &[Block] = words.as_chunks().0;
    let mut left = probes;
    loop {
        let absent = !isa.has_bits(&blocks[reduce(hash.high, blocks.len())], hash.low);
        if left <= 1 || absent {
            return !absent;
        }
        (hash, left) = (hash.next(), left - 1);
    }
}

/// Says whether any bit was clear.
#[inline(always)]
pub fn insert(isa: impl Isa, words: &mut [u64], probes: u32, mut hash: Hash) -> bool {
    let blocks: &mut [Block] = words.as_chunks_mut().0;
    let (mut new, mut left) = (false, probes);
    loop {
        let block = &mut blocks[reduce(hash.high, blocks.len())];
        new |= !isa.has_bits(block, hash.low);
        isa.set_bits(block, hash.low);
        if left <= 1 {
            return new;
        }
        (hash, left) = (hash.next(), left - 1);
    }
}

/// The expected rate of false positives. Each block's load is Poisson, and its mean of
/// `(1 - (63/64)^load)^8` has a closed form by the binomial theorem.
pub fn error_rate(bytes: f64, probes: u32, items: f64) -> f64 {
    let load = items * f64::from(probes) / (bytes / LINE as f64);
    let (mut sum, mut clear) = (0.0, 1.0);
    for ways in [1.0, -8.0, 28.0, -56.0, 70.0, -56.0, 28.0, -8.0, 1.0] {
        sum += ways * libm::exp(-load * (1.0 - clear));
        clear *= 63.0 / 64.0;
    }
    libm::pow(sum.clamp(0.0, 1.0), f64::from(probes))
}

/// How many items set `share` of the bits.
pub fn items_for(bytes: f64, probes: u32, share: f64) -> f64 {
    -libm::log1p(-share) * bytes / f64::from(probes)
}

/// The bytes and probes that keep `capacity` items within `rate`.
pub fn size_for(capacity: u64, rate: f64) -> (f64, u32) {
    let probes = (libm::log(rate) / libm::log(LEAST_RATE_PER_PROBE)).ceil().max(1.0);
    // An item that was a false positive is not counted, so more than `capacity` will have come.
    let items = capacity as f64 / (1.0 - rate / 2.0);
    // One filter's rate strays from the expected one, the more so the fewer its blocks.
    let suffices = |blocks: f64| {
        let margin = 1.12 + 1.5 * probes / blocks.sqrt();
        error_rate(blocks * LINE as f64, probes as u32, items) * margin <= rate
    };
    let (mut too_few, mut enough) = (0.0, (items * probes).ceil());
    for _ in 0..64 {
        let middle = f64::ceil(f64::midpoint(too_few, enough));
        if middle == enough {
            break;
        }
        *(if suffices(middle) { &mut enough } else { &mut too_few }) = middle;
    }
    (enough * LINE as f64, probes as u32)
}
