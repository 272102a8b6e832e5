//! AVX-512 with VNNI: Intel's servers since 2019, and AMD's CPUs since 2022.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::avx2::Avx2;
use super::avx2_scores::HasAvx2;
use super::dots::LineSums;
use super::isa::{Isa, Routine};
use super::lookups::Lanes;
use crate::slab::Line;

/// Proof that the CPU has AVX-512 F, BW, DQ, VL and VNNI, and all that [`Avx2`] stands for.
#[derive(Clone, Copy, Debug)]
pub struct Avx512(Avx2);

impl Avx512 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vnni");
        Avx2::detect().filter(|_| present).map(Self)
    }

    #[inline]
    pub fn run<R: Routine>(self, routine: R) -> R::Output {
        #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,avx512vnni,bmi2,popcnt")]
        fn enabled<R: Routine>(isa: Avx512, routine: R) -> R::Output {
            routine.run(isa)
        }
        // SAFETY: `self` proves the features.
        unsafe { enabled(self, routine) }
    }

    /// Eight words, each with the one bit that its six bits of `picks` name.
    #[inline(always)]
    fn bits(self, picks: u64) -> __m512i {
        let shifts = cast([0u64, 6, 12, 18, 24, 30, 36, 42]);
        // SAFETY: `self` proves AVX-512 F. A rotation reads only six bits of its count.
        unsafe { _mm512_rolv_epi64(cast([1u64; 8]), _mm512_srlv_epi64(cast([picks; 8]), shifts)) }
    }
}

impl LineSums for Avx512 {
    type Sums = __m512i;

    #[inline(always)]
    fn no_sums(self) -> __m512i {
        cast([0i32; 16])
    }

    #[inline(always)]
    fn add_bytes(self, sums: __m512i, code: &Line, weights: &Line) -> __m512i {
        let (code, weights): (__m512i, __m512i) = (cast(*code), cast(*weights));
        // The multiply wants one side unsigned, so the weights' signs move to the code.
        // SAFETY: `self` proves AVX-512 BW and VNNI.
        unsafe {
            let signed =
                _mm512_mask_sub_epi8(code, _mm512_movepi8_mask(weights), self.no_sums(), code);
            _mm512_dpbusd_epi32(sums, _mm512_abs_epi8(weights), signed)
        }
    }

    #[inline(always)]
    fn add_nibbles(self, sums: __m512i, code: &Line, low: &Line, high: &Line) -> __m512i {
        // SAFETY: `self` proves AVX-512 BW and VNNI.
        unsafe {
            let (code, mask) = (cast(*code), _mm512_set1_epi8(15));
            let sums = _mm512_dpbusd_epi32(sums, _mm512_and_si512(code, mask), cast(*low));
            _mm512_dpbusd_epi32(
                sums,
                _mm512_and_si512(_mm512_srli_epi16(code, 4), mask),
                cast(*high),
            )
        }
    }

    #[inline(always)]
    fn totals(self, [a, b, c, d]: [__m512i; 4]) -> [i32; 4] {
        // SAFETY: `self` proves AVX-512 F.
        cast(unsafe {
            let ab = _mm512_add_epi32(_mm512_unpacklo_epi32(a, b), _mm512_unpackhi_epi32(a, b));
            let cd = _mm512_add_epi32(_mm512_unpacklo_epi32(c, d), _mm512_unpackhi_epi32(c, d));
            let all =
                _mm512_add_epi32(_mm512_unpacklo_epi64(ab, cd), _mm512_unpackhi_epi64(ab, cd));
            let half =
                _mm256_add_epi32(_mm512_castsi512_si256(all), _mm512_extracti64x4_epi64(all, 1));
            _mm_add_epi32(_mm256_castsi256_si128(half), _mm256_extracti128_si256(half, 1))
        })
    }
}

impl Lanes for Avx512 {
    type Bytes = __m512i;

    #[inline(always)]
    fn zip(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        // SAFETY: `self` proves AVX-512 BW.
        unsafe { [_mm512_unpacklo_epi8(a, b), _mm512_unpackhi_epi8(a, b)] }
    }

    #[inline(always)]
    fn look_up(self, bytes: __m512i, low: __m512i, high: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512 BW.
        unsafe {
            let mask = _mm512_set1_epi8(15);
            let lows = _mm512_shuffle_epi8(low, _mm512_and_si512(bytes, mask));
            let highs = _mm512_and_si512(_mm512_srli_epi16(bytes, 4), mask);
            _mm512_add_epi8(lows, _mm512_shuffle_epi8(high, highs))
        }
    }

    #[inline(always)]
    fn add_words(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512 BW.
        unsafe { _mm512_add_epi16(a, b) }
    }

    #[inline(always)]
    fn high_bytes(self, words: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512 BW.
        unsafe { _mm512_srli_epi16(words, 8) }
    }

    #[inline(always)]
    fn unmix(self, mixed: [u16; 8], odd: [u16; 8]) -> [u16; 16] {
        self.0.unmix(mixed, odd)
    }

    #[inline(always)]
    fn fold(self, words: __m512i) -> [u16; 8] {
        let [a, b] = cast(words);
        self.0.fold(self.0.add_words(a, b))
    }
}

impl HasAvx2 for Avx512 {
    #[inline(always)]
    fn avx2(self) -> Avx2 {
        self.0
    }
}

impl Isa for Avx512 {
    type Floats = __m512d;

    #[inline(always)]
    fn load(self, values: &[f64; 8]) -> __m512d {
        cast(*values)
    }

    #[inline(always)]
    fn widen(self, values: &[f32; 8]) -> __m512d {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { _mm512_cvtps_pd(cast(*values)) }
    }

    #[inline(always)]
    fn sub(self, a: __m512d, b: __m512d) -> __m512d {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { _mm512_sub_pd(a, b) }
    }

    #[inline(always)]
    fn mul_add(self, a: __m512d, b: __m512d, sum: __m512d) -> __m512d {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { _mm512_fmadd_pd(a, b, sum) }
    }

    /// In the same order as under AVX2, so that both give the same distances.
    #[inline(always)]
    fn total(self, a: __m512d) -> f64 {
        self.0.total(cast(a))
    }

    #[inline(always)]
    fn within(self, values: &[f64; 8], [low, high]: [f64; 2]) -> u8 {
        // SAFETY: `self` proves AVX-512 F.
        unsafe {
            let above = _mm512_cmp_pd_mask(self.load(values), _mm512_set1_pd(low), _CMP_GE_OQ);
            _mm512_mask_cmp_pd_mask(above, self.load(values), _mm512_set1_pd(high), _CMP_LE_OQ)
        }
    }

    #[inline(always)]
    fn has_bits(self, block: &[u64; 8], picks: u64) -> bool {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { _mm512_testn_epi64_mask(cast(*block), self.bits(picks)) == 0 }
    }

    #[inline(always)]
    fn set_bits(self, block: &mut [u64; 8], picks: u64) {
        // SAFETY: `self` proves AVX-512 F.
        *block = cast(unsafe { _mm512_or_si512(cast(*block), self.bits(picks)) });
    }
}
