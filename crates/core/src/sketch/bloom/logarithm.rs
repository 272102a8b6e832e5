//! The logarithm of an error rate, whose last bit a dump's header shows.

/// As the C library rounds it. WebAssembly has none, and Rust's stand-in is often a bit off.
pub fn ln(rate: f64) -> f64 {
    if cfg!(target_family = "wasm") && rate.is_normal() && rate <= 0.5 {
        nearest_ln(rate)
    } else {
        rate.ln()
    }
}

/// In fixed point, with about ten bits to spare. With `rate = m × 2^e` and `s = (m - 1) / (m + 1)`,
/// it is `e ln 2 + 2s (1 + s²/3 + s⁴/5 + …)`.
fn nearest_ln(rate: f64) -> f64 {
    /// ln 2, with 96 bits after the point.
    const LN_2: i128 = 0xb172_17f7_d1cf_79ab_c9e3_b398;
    let (exponent, fraction) = (rate.to_bits() >> 52, u128::from(rate.to_bits() & ((1 << 52) - 1)));
    // `s` has 68 bits after the point, and the next two have 64.
    let s = (fraction << 68) / (fraction + (2 << 52));
    let square = ((s >> 4) * (s >> 4)) >> 64;
    let series = (1..24).rev().fold(0, |sum, n| ((sum + (1 << 64) / (2 * n + 1)) * square) >> 64);
    let of_fraction = (s << 29) + (((s >> 4) * series) >> 31);
    ((i128::from(exponent) - 1023) * LN_2 + of_fraction as i128) as f64 / (1u128 << 96) as f64
}

#[cfg(all(test, target_env = "gnu"))]
mod tests {
    use super::nearest_ln;

    #[test]
    fn rounds_as_glibc_does() {
        let rates = (1..=5000).flat_map(|step| [1e4, 1e9, 1e300].map(|by| f64::from(step) / by));
        // glibc's own result is not always the nearest.
        let misses = rates.filter(|&rate| nearest_ln(rate) != rate.ln()).count();
        assert!(misses < 15, "{misses}");
    }
}
