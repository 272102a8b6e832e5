//! Steps of a search that take several scores at once. They are written out for a CPU where the
//! compiler would leave them scalar, and must give the same bits there as they do here.

use std::array::from_fn;

use super::lookups::BLOCK;

pub type Scores = [f64; BLOCK];

/// What turns a row's sum of look-ups into its score.
#[derive(Clone, Copy)]
pub struct Estimator {
    pub step: f64,
    pub start: f64,
    pub base: f64,
}

/// What turns the dot product of a code's levels and a query's weights into a score.
#[derive(Clone, Copy)]
pub struct Scale {
    pub double_step: f64,
    pub bias: f64,
    pub base: f64,
    /// How much a row's own energy counts.
    pub own: f64,
}

/// `b` if either is NaN.
#[inline(always)]
pub fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
pub fn least_of(group: &Scores) -> f64 {
    let eight: [f64; 8] = from_fn(|at| least(group[at], group[at + 8]));
    let four: [f64; 4] = from_fn(|at| least(eight[at], eight[at + 4]));
    least(least(four[0], four[2]), least(four[1], four[3]))
}

pub trait Sixteens: Copy {
    /// `base + square - factor × (step × sum + start)` for each row. Its word of `ends` has the top
    /// halves of two `f64`s: the square's low, and the factor's high.
    #[inline(always)]
    fn estimate(self, by: Estimator, sums: [u16; BLOCK], ends: [u64; BLOCK]) -> Scores {
        let mut scores = [0.0; BLOCK];
        for at in 0..BLOCK {
            let dot = by.step * f64::from(i32::from(sums[at])) + by.start;
            let factor = f64::from_bits(ends[at] >> 32 << 32);
            scores[at] = by.base + f64::from_bits(ends[at] << 32) - factor * dot;
        }
        scores
    }

    /// The scores of four codes. Each word of `ends` has a code's energy low, as an `f32`, and the
    /// top half of its step high.
    #[inline(always)]
    fn scale(self, by: Scale, dots: [i32; 4], ends: [u64; 4]) -> [f64; 4] {
        let mut scores = [0.0; 4];
        for at in 0..4 {
            let step = f64::from_bits(ends[at] >> 32 << 32);
            let energy = f64::from(f32::from_bits(ends[at] as u32));
            let cross = by.double_step * (f64::from(dots[at]) - by.bias);
            scores[at] = by.base + step * (step * by.own * energy - cross);
        }
        scores
    }

    /// Makes the first `count` scores finite and not zero, and puts `first`, `first + 1` and so on
    /// in their bits under `mask`. The rest become infinite. Also gives the least.
    #[inline(always)]
    fn number(self, scores: &Scores, count: usize, mask: u64, first: u64) -> (Scores, f64) {
        let mut keys = [0.0; BLOCK];
        for ((key, score), at) in keys.iter_mut().zip(scores).zip(0..) {
            let score = least(score + f64::MIN_POSITIVE, f64::MAX);
            let score = if score > f64::MIN { score } else { f64::MIN };
            *key = f64::from_bits(score.to_bits() & !mask | (first + at));
        }
        if count < BLOCK {
            keys[count..].fill(f64::INFINITY);
        }
        (keys, least_of(&keys))
    }

    /// Puts `new` at place `at`, and gives the least of the group.
    #[inline(always)]
    fn replace(self, group: &mut Scores, at: usize, new: f64) -> f64 {
        group[at] = new;
        least_of(group)
    }

    /// For each of `keys`, how many of `others` are less.
    #[inline(always)]
    fn count_less(self, keys: &[f32; BLOCK], others: &[f32]) -> [u32; BLOCK] {
        let mut counts = [0; BLOCK];
        for (count, key) in counts.iter_mut().zip(keys) {
            others.iter().for_each(|other| *count += u32::from(other < key));
        }
        counts
    }
}
