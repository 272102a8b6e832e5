//! AVX2 with FMA: x86-64 since 2013.

use std::arch::x86_64::*;

use bytemuck::{cast, cast_ref};

use super::dots::LineSums;
use super::isa::{Isa, Routine};
use super::lookups::Lanes;
use crate::slab::Line;

/// Proof that the CPU has AVX2, FMA, BMI2 and POPCNT.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }

    #[inline]
    pub fn run<R: Routine>(self, routine: R) -> R::Output {
        #[target_feature(enable = "avx2,fma,bmi2,popcnt")]
        fn enabled<R: Routine>(isa: Avx2, routine: R) -> R::Output {
            routine.run(isa)
        }
        // SAFETY: `self` proves the features.
        unsafe { enabled(self, routine) }
    }

    /// Eight words, each with the one bit that its six bits of `picks` name.
    #[inline(always)]
    fn bits(self, picks: u64) -> [__m256i; 2] {
        let [front, back]: [__m256i; 2] = cast([0u64, 6, 12, 18, 24, 30, 36, 42]);
        // SAFETY: `self` proves AVX2.
        unsafe {
            let (picks, one, six_bits) =
                (_mm256_set1_epi64x(picks as i64), _mm256_set1_epi64x(1), _mm256_set1_epi64x(63));
            [
                _mm256_sllv_epi64(one, _mm256_and_si256(_mm256_srlv_epi64(picks, front), six_bits)),
                _mm256_sllv_epi64(one, _mm256_and_si256(_mm256_srlv_epi64(picks, back), six_bits)),
            ]
        }
    }

    /// Adds sixteen `i16` lanes to eight `i32` lanes.
    #[inline(always)]
    fn add_pairs(self, sums: __m256i, pairs: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_add_epi32(sums, _mm256_madd_epi16(pairs, _mm256_set1_epi16(1))) }
    }
}

#[inline(always)]
fn halves(line: &Line) -> &[__m256i; 2] {
    cast_ref(line)
}

impl LineSums for Avx2 {
    type Sums = __m256i;

    #[inline(always)]
    fn no_sums(self) -> __m256i {
        cast([0i32; 8])
    }

    #[inline(always)]
    fn add_bytes(self, mut sums: __m256i, code: &Line, weights: &Line) -> __m256i {
        for (&code, &weights) in halves(code).iter().zip(halves(weights)) {
            // The multiply wants one side unsigned, so the weights' signs move to the code.
            // Two products of at most 127 × 127 cannot saturate an `i16`.
            // SAFETY: `self` proves AVX2.
            let pairs = unsafe {
                _mm256_maddubs_epi16(_mm256_abs_epi8(weights), _mm256_sign_epi8(code, weights))
            };
            sums = self.add_pairs(sums, pairs);
        }
        sums
    }

    #[inline(always)]
    fn add_nibbles(self, sums: __m256i, code: &Line, low: &Line, high: &Line) -> __m256i {
        // Eight products of at most 15 × 127 fit an `i16`.
        let mut pairs = self.no_sums();
        for half in 0..2 {
            // SAFETY: `self` proves AVX2.
            unsafe {
                let (code, mask) = (halves(code)[half], _mm256_set1_epi8(15));
                let lows = _mm256_and_si256(code, mask);
                let highs = _mm256_and_si256(_mm256_srli_epi16(code, 4), mask);
                pairs = _mm256_add_epi16(pairs, _mm256_maddubs_epi16(lows, halves(low)[half]));
                pairs = _mm256_add_epi16(pairs, _mm256_maddubs_epi16(highs, halves(high)[half]));
            }
        }
        self.add_pairs(sums, pairs)
    }

    #[inline(always)]
    fn totals(self, [a, b, c, d]: [__m256i; 4]) -> [i32; 4] {
        // SAFETY: `self` proves AVX2.
        cast(unsafe {
            let both = _mm256_hadd_epi32(_mm256_hadd_epi32(a, b), _mm256_hadd_epi32(c, d));
            _mm_add_epi32(_mm256_castsi256_si128(both), _mm256_extracti128_si256(both, 1))
        })
    }
}

impl Lanes for Avx2 {
    type Bytes = __m256i;

    #[inline(always)]
    fn zip(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        // SAFETY: `self` proves AVX2.
        unsafe { [_mm256_unpacklo_epi8(a, b), _mm256_unpackhi_epi8(a, b)] }
    }

    #[inline(always)]
    fn look_up(self, bytes: __m256i, low: __m256i, high: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let mask = _mm256_set1_epi8(15);
            let lows = _mm256_shuffle_epi8(low, _mm256_and_si256(bytes, mask));
            let highs = _mm256_and_si256(_mm256_srli_epi16(bytes, 4), mask);
            _mm256_add_epi8(lows, _mm256_shuffle_epi8(high, highs))
        }
    }

    #[inline(always)]
    fn add_words(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_add_epi16(a, b) }
    }

    #[inline(always)]
    fn high_bytes(self, words: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_srli_epi16(words, 8) }
    }

    #[inline(always)]
    fn fold(self, words: __m256i) -> [u16; 8] {
        // SAFETY: `self` proves AVX2.
        cast(unsafe {
            _mm_add_epi16(_mm256_castsi256_si128(words), _mm256_extracti128_si256(words, 1))
        })
    }

    #[inline(always)]
    fn unmix(self, mixed: [u16; 8], odd: [u16; 8]) -> [u16; 16] {
        // SAFETY: SSE2 is part of x86-64.
        cast(unsafe {
            let even = _mm_sub_epi16(cast(mixed), _mm_slli_epi16(cast(odd), 8));
            [_mm_unpacklo_epi16(even, cast(odd)), _mm_unpackhi_epi16(even, cast(odd))]
        })
    }
}

impl Isa for Avx2 {
    type Floats = [__m256d; 2];

    #[inline(always)]
    fn load(self, values: &[f64; 8]) -> Self::Floats {
        cast(*values)
    }

    #[inline(always)]
    fn widen(self, values: &[f32; 8]) -> Self::Floats {
        let [a, b]: [__m128; 2] = cast(*values);
        // SAFETY: `self` proves AVX.
        unsafe { [_mm256_cvtps_pd(a), _mm256_cvtps_pd(b)] }
    }

    #[inline(always)]
    fn sub(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        // SAFETY: `self` proves AVX.
        unsafe { [_mm256_sub_pd(a[0], b[0]), _mm256_sub_pd(a[1], b[1])] }
    }

    #[inline(always)]
    fn mul_add(self, a: Self::Floats, b: Self::Floats, sum: Self::Floats) -> Self::Floats {
        // SAFETY: `self` proves FMA.
        unsafe { [_mm256_fmadd_pd(a[0], b[0], sum[0]), _mm256_fmadd_pd(a[1], b[1], sum[1])] }
    }

    #[inline(always)]
    fn total(self, a: Self::Floats) -> f64 {
        // SAFETY: `self` proves AVX.
        let [w, x, y, z]: [f64; 4] = cast(unsafe { _mm256_add_pd(a[0], a[1]) });
        (w + y) + (x + z)
    }

    #[inline(always)]
    fn within(self, values: &[f64; 8], [low, high]: [f64; 2]) -> u8 {
        let mut bits = 0;
        for (half, values) in self.load(values).into_iter().enumerate() {
            // SAFETY: `self` proves AVX.
            bits |= unsafe {
                let above = _mm256_cmp_pd(values, _mm256_set1_pd(low), _CMP_GE_OQ);
                let below = _mm256_cmp_pd(values, _mm256_set1_pd(high), _CMP_LE_OQ);
                _mm256_movemask_pd(_mm256_and_pd(above, below)) << (4 * half)
            };
        }
        bits as u8
    }

    #[inline(always)]
    fn has_bits(self, block: &[u64; 8], picks: u64) -> bool {
        let ([a, b], [x, y]): ([__m256i; 2], _) = (cast(*block), self.bits(picks));
        // SAFETY: `self` proves AVX2.
        unsafe {
            let missing = _mm256_or_si256(_mm256_andnot_si256(a, x), _mm256_andnot_si256(b, y));
            _mm256_testz_si256(missing, missing) == 1
        }
    }

    #[inline(always)]
    fn set_bits(self, block: &mut [u64; 8], picks: u64) {
        let ([a, b], [x, y]): ([__m256i; 2], _) = (cast(*block), self.bits(picks));
        // SAFETY: `self` proves AVX2.
        *block = cast(unsafe { [_mm256_or_si256(a, x), _mm256_or_si256(b, y)] });
    }
}
