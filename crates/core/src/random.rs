//! Seeded random numbers. Stored structures depend on them, so they are spelt out here rather
//! than taken from a library that may change its stream.

/// Number `index` of the SplitMix64 stream that starts at `seed` (Steele, Lea and Flood, 2014).
pub fn nth(seed: u64, index: u64) -> u64 {
    let mut z = seed.wrapping_add(index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// What the host gave [`set_salt`].
#[cfg(target_family = "wasm")]
static SALT: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);

/// WebAssembly has no randomness of its own, so its host gives some.
#[cfg(target_family = "wasm")]
pub fn set_salt(salt: u64) {
    SALT.store(salt, std::sync::atomic::Ordering::Relaxed);
}

/// A number that callers cannot predict.
pub fn salt() -> u64 {
    #[cfg(target_family = "wasm")]
    return nth(SALT.fetch_add(1, std::sync::atomic::Ordering::Relaxed), 0);
    #[cfg(not(target_family = "wasm"))]
    std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), 0)
}
