//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};

/// Property tests are seeded, so that a failure repeats.
pub fn cases(count: u32) -> Config {
    let rng_seed = RngSeed::Fixed(1);
    Config { cases: count, rng_seed, failure_persistence: None, ..Config::default() }
}

/// A vector of numbers from -1 to 1 that follows from `seed`.
pub fn vector(seed: u64, dim: usize) -> Vec<f32> {
    let unit = |i| (crate::random::nth(seed, i as u64) >> 40) as f32 / (1 << 23) as f32 - 1.0;
    (0..dim).map(unit).collect()
}
