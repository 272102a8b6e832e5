//! WebAssembly's 128-bit SIMD. It has no multiply for bytes, so codes are read as 16-bit lanes.

use std::arch::wasm32::*;
use std::array::from_fn;

use bytemuck::{cast, cast_slice, cast_slice_mut};

use super::dots::Dots;
use super::isa::Isa;
use super::lookups::Lanes;
use super::scores::Sixteens;
use crate::slab::Line;

/// A runtime that lacks these instructions refuses the whole module, so there is nothing to detect.
#[derive(Clone, Copy, Debug)]
pub struct Simd128;

/// The even and the odd bytes, each widened with its sign.
#[inline(always)]
fn split(bytes: v128) -> [v128; 2] {
    [i16x8_shr(i16x8_shl(bytes, 8), 8), i16x8_shr(bytes, 8)]
}

/// The sums of the lanes of each of four vectors.
#[inline(always)]
fn totals([a, b, c, d]: [v128; 4]) -> [i32; 4] {
    let pairs =
        |a, b| i32x4_add(i32x4_shuffle::<0, 2, 4, 6>(a, b), i32x4_shuffle::<1, 3, 5, 7>(a, b));
    cast(pairs(pairs(a, b), pairs(c, d)))
}

impl Dots for Simd128 {
    const SPREAD: usize = 2;

    /// Each 16 weights become two vectors of 16-bit lanes: the even ones, and the odd.
    #[inline(always)]
    fn arrange(self, weights: &mut Vec<Line>, nibbles: bool) {
        let count = 4 * weights.len();
        weights.resize(2 * weights.len(), Line::ZERO);
        let vectors: &mut [v128] = cast_slice_mut(weights);
        for at in (0..count).rev() {
            [vectors[2 * at], vectors[2 * at + 1]] = split(vectors[at]);
        }
        if nibbles {
            // `dots` shifts a nibble down without masking off those above it. The weight of each
            // of those takes back what it adds there.
            let (lows, highs) = vectors.as_chunks_mut::<2>().0.split_at_mut(count / 2);
            for ([_, third], [second, fourth]) in lows.iter_mut().zip(highs) {
                *fourth = i16x8_sub(*fourth, i16x8_shl(*third, 4));
                *third = i16x8_sub(*third, i16x8_shl(*second, 4));
            }
        }
    }

    /// V8 makes all of a block's loads before its arithmetic, so each turn takes only 16 bytes of
    /// each code, which is as much as fits in registers. A sum may wrap on its way to the total.
    #[inline(always)]
    fn dots<const NIBBLES: bool>(
        self,
        codes: [&[Line]; 4],
        low: &[Line],
        high: &[Line],
    ) -> [i32; 4] {
        // Hidden from the compilers, which would unroll the loop, and make the mask anew each turn.
        let (count, mask) = opaque((2 * low.len(), i16x8_splat(15)));
        let (low, high) =
            (&cast_slice::<_, [v128; 2]>(low)[..count], &cast_slice::<_, [v128; 2]>(high)[..count]);
        let code = |row: usize| &cast_slice::<_, v128>(codes[row])[..count];
        let (a, b, c, d) = (code(0), code(1), code(2), code(3));
        let mut sums = [i32x4_splat(0); 4];
        for at in 0..count {
            let ([first, third], [second, fourth]) = (low[at], high[at]);
            let add = |sum, code| {
                let two = |a, x, b, y| i32x4_add(i32x4_dot_i16x8(a, x), i32x4_dot_i16x8(b, y));
                if NIBBLES {
                    let lower = two(v128_and(code, mask), first, u16x8_shr(code, 4), second);
                    let upper = two(u16x8_shr(code, 8), third, u16x8_shr(code, 12), fourth);
                    i32x4_add(i32x4_add(sum, lower), upper)
                } else {
                    let [even, odd] = split(code);
                    i32x4_add(sum, two(even, first, odd, third))
                }
            };
            sums = [
                add(sums[0], a[at]),
                add(sums[1], b[at]),
                add(sums[2], c[at]),
                add(sums[3], d[at]),
            ];
        }
        totals(sums)
    }
}

#[inline(always)]
fn opaque<T: Copy>(value: T) -> T {
    // SAFETY: a reference is valid to read.
    unsafe { std::ptr::read_volatile(&value) }
}

impl Lanes for Simd128 {
    type Bytes = v128;

    #[inline(always)]
    fn zip(self, a: v128, b: v128) -> [v128; 2] {
        [
            i8x16_shuffle::<0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23>(a, b),
            i8x16_shuffle::<8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31>(a, b),
        ]
    }

    #[inline(always)]
    fn look_up(self, bytes: v128, low: v128, high: v128) -> v128 {
        let mask = u8x16_splat(15);
        let lows = u8x16_swizzle(low, v128_and(bytes, mask));
        u8x16_add(lows, u8x16_swizzle(high, v128_and(u16x8_shr(bytes, 4), mask)))
    }

    #[inline(always)]
    fn add_words(self, a: v128, b: v128) -> v128 {
        u16x8_add(a, b)
    }

    #[inline(always)]
    fn high_bytes(self, words: v128) -> v128 {
        u16x8_shr(words, 8)
    }

    #[inline(always)]
    fn fold(self, words: v128) -> [u16; 8] {
        cast(words)
    }
}

impl Sixteens for Simd128 {}

impl Isa for Simd128 {
    type Floats = [v128; 4];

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
}
