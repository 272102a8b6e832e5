//! [`Sixteens`] in AVX2, which AVX-512 uses as they are.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::avx2::Avx2;
use super::lookups::BLOCK;
use super::scores::{Estimator, Scale, Scores, Sixteens};

const PLACES: [u64; BLOCK] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// An instruction set that includes AVX2.
pub trait HasAvx2: Copy {
    fn avx2(self) -> Avx2;
}

impl HasAvx2 for Avx2 {
    #[inline(always)]
    fn avx2(self) -> Self {
        self
    }
}

#[inline(always)]
fn least_of(_: Avx2, [a, b, c, d]: [__m256d; 4]) -> f64 {
    // SAFETY: the first argument proves AVX2.
    unsafe {
        let four = _mm256_min_pd(_mm256_min_pd(a, c), _mm256_min_pd(b, d));
        let two = _mm_min_pd(_mm256_castpd256_pd128(four), _mm256_extractf128_pd(four, 1));
        _mm_cvtsd_f64(_mm_min_sd(two, _mm_unpackhi_pd(two, two)))
    }
}

impl<I: HasAvx2> Sixteens for I {
    #[inline(always)]
    fn estimate(self, by: Estimator, sums: [u16; BLOCK], ends: [u64; BLOCK]) -> Scores {
        let (sums, mut scores): ([__m128i; 2], [__m256d; 4]) = (cast(sums), cast(ends));
        for (at, score) in scores.iter_mut().enumerate() {
            // SAFETY: `self` proves AVX2.
            unsafe {
                let eight = _mm256_cvtepu16_epi32(sums[at / 2]);
                let sums = _mm256_cvtepi32_pd(cast::<_, [__m128i; 2]>(eight)[at % 2]);
                let dots = _mm256_mul_pd(_mm256_set1_pd(by.step), sums);
                let dots = _mm256_add_pd(dots, _mm256_set1_pd(by.start));
                let factors = _mm256_and_pd(*score, cast([!0u64 << 32; 4]));
                let squares = cast(_mm256_slli_epi64(cast(*score), 32));
                let squares = _mm256_add_pd(_mm256_set1_pd(by.base), squares);
                *score = _mm256_sub_pd(squares, _mm256_mul_pd(factors, dots));
            }
        }
        cast(scores)
    }

    #[inline(always)]
    fn scale(self, by: Scale, dots: [i32; 4], ends: [u64; 4]) -> [f64; 4] {
        // SAFETY: `self` proves AVX2.
        cast(unsafe {
            let steps = _mm256_and_pd(cast(ends), cast([!0u64 << 32; 4]));
            let lows = _mm256_permutevar8x32_ps(cast(ends), cast([0, 2, 4, 6, 0, 2, 4, 6]));
            let energies = _mm256_cvtps_pd(_mm256_castps256_ps128(lows));
            let dots = _mm256_sub_pd(_mm256_cvtepi32_pd(cast(dots)), _mm256_set1_pd(by.bias));
            let cross = _mm256_mul_pd(_mm256_set1_pd(by.double_step), dots);
            let own = _mm256_mul_pd(_mm256_mul_pd(steps, _mm256_set1_pd(by.own)), energies);
            _mm256_add_pd(_mm256_set1_pd(by.base), _mm256_mul_pd(steps, _mm256_sub_pd(own, cross)))
        })
    }

    #[inline(always)]
    fn number(self, scores: &Scores, count: usize, mask: u64, first: u64) -> (Scores, f64) {
        let (mut keys, places): ([__m256d; 4], [__m256i; 4]) = (cast(*scores), cast(PLACES));
        for (key, places) in keys.iter_mut().zip(places) {
            // SAFETY: `self` proves AVX2.
            unsafe {
                let score = _mm256_add_pd(*key, _mm256_set1_pd(f64::MIN_POSITIVE));
                let score = _mm256_min_pd(score, _mm256_set1_pd(f64::MAX));
                let score = _mm256_max_pd(score, _mm256_set1_pd(f64::MIN));
                let numbers = _mm256_add_epi64(places, cast([first; 4]));
                let numbered =
                    _mm256_or_pd(_mm256_andnot_pd(cast([mask; 4]), score), cast(numbers));
                let is_there = _mm256_cmpgt_epi64(cast([count as u64; 4]), places);
                *key = _mm256_blendv_pd(_mm256_set1_pd(f64::INFINITY), numbered, cast(is_there));
            }
        }
        (cast(keys), least_of(self.avx2(), keys))
    }

    /// The group is read before it is written, since a wide load of a narrow store would stall.
    #[inline(always)]
    fn replace(self, group: &mut Scores, at: usize, new: f64) -> f64 {
        let (mut keys, places): ([__m256d; 4], [__m256i; 4]) = (cast(*group), cast(PLACES));
        for (key, places) in keys.iter_mut().zip(places) {
            // SAFETY: `self` proves AVX2.
            *key = unsafe {
                let is_new = _mm256_cmpeq_epi64(places, cast([at as u64; 4]));
                _mm256_blendv_pd(*key, _mm256_set1_pd(new), cast(is_new))
            };
        }
        group[at] = new;
        least_of(self.avx2(), keys)
    }

    #[inline(always)]
    fn count_less(self, keys: &[f32; BLOCK], others: &[f32]) -> [u32; BLOCK] {
        let (keys, mut counts): ([__m256; 2], [__m256i; 2]) = (cast(*keys), cast([0u32; BLOCK]));
        for &other in others {
            for (counts, keys) in counts.iter_mut().zip(keys) {
                // SAFETY: `self` proves AVX2.
                *counts = unsafe {
                    let less = _mm256_cmp_ps(_mm256_set1_ps(other), keys, _CMP_LT_OQ);
                    _mm256_sub_epi32(*counts, cast(less))
                };
            }
        }
        cast(counts)
    }
}
