//! NEON: every 64-bit ARM CPU.

use std::arch::aarch64::*;
use std::array::from_fn;

use bytemuck::{cast, cast_ref};

use super::dots::LineSums;
use super::isa::Isa;
use super::lookups::Lanes;
use super::scores::Sixteens;
use crate::slab::Line;

/// Proof that the CPU has NEON.
#[derive(Clone, Copy, Debug)]
pub struct Neon(());

impl Neon {
    pub fn detect() -> Option<Self> {
        std::arch::is_aarch64_feature_detected!("neon").then_some(Self(()))
    }

    /// Multiplies sixteen pairs of bytes and adds them, two to a lane, to `pairs`.
    #[inline(always)]
    fn add_products(self, pairs: int16x8_t, a: int8x16_t, b: int8x16_t) -> int16x8_t {
        // SAFETY: `self` proves NEON.
        unsafe { vmlal_high_s8(vmlal_s8(pairs, vget_low_s8(a), vget_low_s8(b)), a, b) }
    }
}

#[inline(always)]
fn quarters(line: &Line) -> &[int8x16_t; 4] {
    cast_ref(line)
}

impl LineSums for Neon {
    type Sums = int32x4_t;

    #[inline(always)]
    fn no_sums(self) -> int32x4_t {
        cast([0i32; 4])
    }

    #[inline(always)]
    fn add_bytes(self, mut sums: int32x4_t, code: &Line, weights: &Line) -> int32x4_t {
        for (&code, &weights) in quarters(code).iter().zip(quarters(weights)) {
            // Two products of at most 127 × 127 fit an `i16`.
            let pairs = self.add_products(cast([0i16; 8]), code, weights);
            // SAFETY: `self` proves NEON.
            sums = unsafe { vpadalq_s16(sums, pairs) };
        }
        sums
    }

    #[inline(always)]
    fn add_nibbles(self, sums: int32x4_t, code: &Line, low: &Line, high: &Line) -> int32x4_t {
        // Sixteen products of at most 15 × 127 fit an `i16`.
        let mut pairs = cast([0i16; 8]);
        for (quarter, &code) in quarters(code).iter().enumerate() {
            // SAFETY: `self` proves NEON.
            let (lows, highs) =
                unsafe { (vandq_s8(code, vdupq_n_s8(15)), vshrq_n_u8(cast(code), 4)) };
            pairs = self.add_products(pairs, lows, quarters(low)[quarter]);
            pairs = self.add_products(pairs, cast(highs), quarters(high)[quarter]);
        }
        // SAFETY: `self` proves NEON.
        unsafe { vpadalq_s16(sums, pairs) }
    }

    #[inline(always)]
    fn totals(self, [a, b, c, d]: [int32x4_t; 4]) -> [i32; 4] {
        // SAFETY: `self` proves NEON.
        cast(unsafe { vpaddq_s32(vpaddq_s32(a, b), vpaddq_s32(c, d)) })
    }
}

impl Lanes for Neon {
    type Bytes = uint8x16_t;

    #[inline(always)]
    fn zip(self, a: uint8x16_t, b: uint8x16_t) -> [uint8x16_t; 2] {
        // SAFETY: `self` proves NEON.
        unsafe { [vzip1q_u8(a, b), vzip2q_u8(a, b)] }
    }

    #[inline(always)]
    fn look_up(self, bytes: uint8x16_t, low: uint8x16_t, high: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves NEON.
        unsafe {
            let lows = vqtbl1q_u8(low, vandq_u8(bytes, vdupq_n_u8(15)));
            vaddq_u8(lows, vqtbl1q_u8(high, vshrq_n_u8(bytes, 4)))
        }
    }

    #[inline(always)]
    fn add_words(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves NEON.
        cast(unsafe { vaddq_u16(cast(a), cast(b)) })
    }

    #[inline(always)]
    fn high_bytes(self, words: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves NEON.
        cast(unsafe { vshrq_n_u16(cast(words), 8) })
    }

    #[inline(always)]
    fn fold(self, words: uint8x16_t) -> [u16; 8] {
        cast(words)
    }
}

impl Sixteens for Neon {}

impl Isa for Neon {
    type Floats = [float64x2_t; 4];

    #[inline(always)]
    fn load(self, values: &[f64; 8]) -> Self::Floats {
        cast(*values)
    }

    #[inline(always)]
    fn widen(self, values: &[f32; 8]) -> Self::Floats {
        let pairs: [float32x2_t; 4] = cast(*values);
        // SAFETY: `self` proves NEON.
        pairs.map(|pair| unsafe { vcvt_f64_f32(pair) })
    }

    #[inline(always)]
    fn sub(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        // SAFETY: `self` proves NEON.
        from_fn(|i| unsafe { vsubq_f64(a[i], b[i]) })
    }

    #[inline(always)]
    fn mul_add(self, a: Self::Floats, b: Self::Floats, sum: Self::Floats) -> Self::Floats {
        // SAFETY: `self` proves NEON.
        from_fn(|i| unsafe { vfmaq_f64(sum[i], a[i], b[i]) })
    }

    #[inline(always)]
    fn total(self, [a, b, c, d]: Self::Floats) -> f64 {
        // SAFETY: `self` proves NEON.
        unsafe { vaddvq_f64(vaddq_f64(vaddq_f64(a, c), vaddq_f64(b, d))) }
    }
}
