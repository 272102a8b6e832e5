//! The `redis` layout: a plain Bloom filter with double hashing (Kirsch and Mitzenmacher, 2006).

use std::f64::consts::LN_2;

use crate::hash::{Hash, MURMUR_FACTOR, murmur};

/// ln² 2, to the digits that dumps were sized with.
const LN_2_SQUARED: f64 = 0.480_453_013_918_201;

#[inline]
pub fn hash(item: &[u8]) -> Hash {
    let low = murmur(item, MURMUR_FACTOR);
    Hash { low, high: murmur(item, low) }
}

/// The word and the bit of each probe.
#[inline(always)]
fn places(words: usize, probes: u32, hash: Hash) -> impl Iterator<Item = (usize, u64)> {
    (0..u64::from(probes)).map(move |probe| {
        let bit = hash.low.wrapping_add(probe.wrapping_mul(hash.high)) % (64 * words as u64);
        ((bit / 64) as usize, 1 << (bit % 64))
    })
}

#[inline]
pub fn contains(words: &[u64], probes: u32, hash: Hash) -> bool {
    places(words.len(), probes, hash).all(|(word, bit)| words[word] & bit != 0)
}

/// Says whether any bit was clear.
#[inline]
pub fn insert(words: &mut [u64], probes: u32, hash: Hash) -> bool {
    let mut missing = 0;
    for (word, bit) in places(words.len(), probes, hash) {
        missing |= bit & !words[word];
        words[word] |= bit;
    }
    missing != 0
}

pub fn error_rate(bytes: f64, probes: u32, items: f64) -> f64 {
    let probes = f64::from(probes);
    libm::pow(-libm::expm1(-probes * items / (8.0 * bytes)), probes)
}

/// How many items set `share` of the bits.
pub fn items_for(bytes: f64, probes: u32, share: f64) -> f64 {
    -libm::log1p(-share) * 8.0 * bytes / f64::from(probes)
}

pub fn bits_per_item(rate: f64) -> f64 {
    -super::logarithm::ln(rate) / LN_2_SQUARED
}

/// The bytes and probes for `capacity` items at `rate`.
pub fn size_for(capacity: u64, rate: f64) -> (f64, u32) {
    let bits = (capacity as f64 * bits_per_item(rate)).floor().max(1.0);
    ((bits / 64.0).ceil() * 8.0, (LN_2 * bits_per_item(rate)).ceil() as u32)
}
