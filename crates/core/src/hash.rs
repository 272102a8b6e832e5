//! The hashes of items. Stored sketches depend on every bit of them.

use xxhash_rust::xxh3::{xxh3_64_with_seed, xxh3_128_with_seed};

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

#[derive(Clone, Copy, Debug, Default)]
pub struct Hash {
    pub low: u64,
    pub high: u64,
}

impl Hash {
    #[inline(always)]
    pub fn of(item: &[u8], seed: u64) -> Self {
        let bits = xxh3_128_with_seed(item, seed);
        Self { low: bits as u64, high: (bits >> 64) as u64 }
    }

    /// Quicker, but only 64 of its bits are information.
    #[inline(always)]
    pub fn narrow(item: &[u8], seed: u64) -> Self {
        let high = xxh3_64_with_seed(item, seed);
        Self { low: high.wrapping_mul(GOLDEN).rotate_right(16), high }
    }

    /// Another hash that is as good as independent of this one.
    #[inline(always)]
    pub fn next(self) -> Self {
        let product = u128::from(self.high ^ self.low.rotate_left(32)) * u128::from(GOLDEN);
        let high = (product >> 64) as u64 ^ product as u64;
        Self { low: self.low.rotate_left(23).wrapping_add(high.swap_bytes()), high }
    }
}

/// Maps `bits` evenly onto `0..range` by its high end, without a division (Lemire, 2016).
#[inline(always)]
pub fn reduce(bits: u64, range: usize) -> usize {
    if usize::BITS == 32 {
        // The same number, without a 128-bit product, which such a machine is slow at.
        let (high, low, range) = (bits >> 32, bits & 0xffff_ffff, range as u64);
        return ((high * range + ((low * range) >> 32)) >> 32) as usize;
    }
    reduce_wide(bits, range as u64) as usize
}

/// [`reduce`], for a range that is no size in memory.
#[inline(always)]
pub fn reduce_wide(bits: u64, range: u64) -> u64 {
    ((u128::from(bits) * u128::from(range)) >> 64) as u64
}

pub const MURMUR_FACTOR: u64 = 0xc6a4_a793_5bd1_e995;

/// Austin Appleby's MurmurHash64A, which the `redis` layouts use.
#[inline]
pub fn murmur(item: &[u8], seed: u64) -> u64 {
    let spread = |word: u64| (word ^ (word >> 47)).wrapping_mul(MURMUR_FACTOR);
    let (words, tail) = item.as_chunks::<8>();
    let mut state = seed ^ (item.len() as u64).wrapping_mul(MURMUR_FACTOR);
    for &word in words {
        let word = spread(u64::from_le_bytes(word).wrapping_mul(MURMUR_FACTOR));
        state = (state ^ word).wrapping_mul(MURMUR_FACTOR);
    }
    if !tail.is_empty() {
        let word = tail.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
        state = (state ^ word).wrapping_mul(MURMUR_FACTOR);
    }
    let state = spread(state);
    state ^ (state >> 47)
}
