//! Seeded random numbers. Stored structures depend on them, so they are spelt out here rather
//! than taken from a library that may change its stream.

/// Number `index` of the SplitMix64 stream that starts at `seed` (Steele, Lea and Flood, 2014).
pub fn nth(seed: u64, index: u64) -> u64 {
    let mut z = seed.wrapping_add(index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}
