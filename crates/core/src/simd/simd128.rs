//! WebAssembly's 128-bit SIMD. It has no multiply for bytes, so codes are read as 16-bit lanes.

use std::arch::wasm32::*;
use std::array::from_fn;

use bytemuck::{cast, cast_ref};

use super::isa::Isa;
use crate::slab::Line;

/// A runtime that lacks these instructions refuses the whole module, so there is nothing to detect.
#[derive(Clone, Copy, Debug)]
pub struct Simd128;

#[inline(always)]
fn quarters(line: &Line) -> &[v128; 4] {
    cast_ref(line)
}

/// The even and the odd bytes, each widened with its sign.
#[inline(always)]
fn split(bytes: v128) -> [v128; 2] {
    [i16x8_shr(i16x8_shl(bytes, 8), 8), i16x8_shr(bytes, 8)]
}

impl Isa for Simd128 {
    type Floats = [v128; 4];
    type Sums = v128;

    #[inline(always)]
    fn load(self, values: &[f64; 8]) -> Self::Floats {
        cast(*values)
    }

    #[inline(always)]
    fn widen(self, values: &[f32; 8]) -> Self::Floats {
        // SAFETY: each load reads two of the eight values, and needs no alignment.
        from_fn(|i| {
            f64x2_promote_low_f32x4(unsafe { v128_load64_zero(values[2 * i..].as_ptr().cast()) })
        })
    }

    #[inline(always)]
    fn sub(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        from_fn(|i| f64x2_sub(a[i], b[i]))
    }

    #[inline(always)]
    fn mul_add(self, a: Self::Floats, b: Self::Floats, sum: Self::Floats) -> Self::Floats {
        from_fn(|i| f64x2_add(f64x2_mul(a[i], b[i]), sum[i]))
    }

    /// In the order of the native kernels.
    #[inline(always)]
    fn total(self, [a, b, c, d]: Self::Floats) -> f64 {
        let pair = f64x2_add(f64x2_add(a, c), f64x2_add(b, d));
        f64x2_extract_lane::<0>(pair) + f64x2_extract_lane::<1>(pair)
    }

    #[inline(always)]
    fn no_sums(self) -> v128 {
        i32x4_splat(0)
    }

    #[inline(always)]
    fn add_bytes(self, mut sums: v128, code: &Line, weights: &Line) -> v128 {
        for (&code, &weights) in quarters(code).iter().zip(quarters(weights)) {
            let ([a, b], [x, y]) = (split(code), split(weights));
            sums = i32x4_add(sums, i32x4_add(i32x4_dot_i16x8(a, x), i32x4_dot_i16x8(b, y)));
        }
        sums
    }

    #[inline(always)]
    fn add_nibbles(self, sums: v128, code: &Line, low: &Line, high: &Line) -> v128 {
        // Sixteen products of at most 15 × 127 fit an `i16`, so the steps on the way may wrap.
        let mut lanes = i16x8_splat(0);
        for (quarter, &code) in quarters(code).iter().enumerate() {
            let ([a, c], [b, d]) = (split(quarters(low)[quarter]), split(quarters(high)[quarter]));
            // The nibbles above one are not masked off: the next weight takes back what they add.
            let less = |weight, below| i16x8_sub(weight, i16x8_shl(below, 4));
            for (shift, weight) in [(0, a), (4, less(b, a)), (8, less(c, b)), (12, less(d, c))] {
                lanes = i16x8_add(lanes, i16x8_mul(u16x8_shr(code, shift), weight));
            }
        }
        i32x4_add(sums, i32x4_extadd_pairwise_i16x8(lanes))
    }

    #[inline(always)]
    fn totals(self, [a, b, c, d]: [v128; 4]) -> [i32; 4] {
        let pairs =
            |a, b| i32x4_add(i32x4_shuffle::<0, 2, 4, 6>(a, b), i32x4_shuffle::<1, 3, 5, 7>(a, b));
        cast(pairs(pairs(a, b), pairs(c, d)))
    }
}
