//! Rounds a placed vector to levels. The step follows the vector's own peak, so that each
//! error is uniform within half a step.

use super::frame::Placed;
use super::layout::Width;

/// The variance of a rounding error, in squared steps.
pub const ROUNDING_VARIANCE: f64 = 1.0 / 12.0;

pub struct Rounded {
    pub step: f64,
    /// The sum of the squared levels, less what rounding adds to it on average.
    pub energy: f64,
}

/// Adding 1.5 × 2²³ leaves the nearest integer in the low bits, and vectorises on every CPU.
#[inline(always)]
pub fn nearest(value: f32) -> i32 {
    const SHIFT: f32 = 12_582_912.0;
    (value + SHIFT).to_bits().wrapping_sub(SHIFT.to_bits()) as i32
}

/// Writes the levels of `placed` to the start of `out`.
#[inline(always)]
pub fn round(placed: &Placed, width: Width, out: &mut [u8]) -> Rounded {
    round_within(placed, placed.peak, width, out)
}

/// Like [`round`], but the few largest values of four bits may be clipped, which makes the whole
/// error smaller. Also gives no less than the length of that error, in steps.
#[inline(always)]
pub fn round_closely(placed: &Placed, width: Width, out: &mut [u8]) -> (Rounded, f32) {
    /// In deviations: where sixteen even levels for normal values are best ended.
    const CLIP: f64 = 2.7;
    let count = placed.values().len() as f64;
    let clip = (CLIP * placed.length / placed.unit / count.sqrt()) as f32;
    let peak = if width == Width::Four { placed.peak.min(clip) } else { placed.peak };
    let mut rounded = round_within(placed, peak, width, out);
    // Clipping shortens a code. A longer step leaves its error at right angles to it, and so its
    // scores unbiased.
    let scale = scale(peak, width);
    let along = sum_over(placed, scale, width, |value, level| value * level);
    let shrink =
        if along > 0.0 { along / sum_over(placed, scale, width, |it, _| it * it) } else { 1.0 };
    let gaps = sum_over(placed, scale, width, |value, level| (value * shrink - level).powi(2));
    let error = 1.001 * gaps.sqrt();
    rounded.step /= f64::from(shrink);
    rounded.energy += count * ROUNDING_VARIANCE - f64::from(error).powi(2);
    (rounded, error)
}

/// Sums a `term` of each value, in steps, and its level.
#[inline(always)]
fn sum_over(placed: &Placed, scale: f32, width: Width, term: impl Fn(f32, f32) -> f32) -> f32 {
    let level = |value: f32| match width {
        Width::Four => nibble(value) as f32 - 7.5,
        Width::Eight => nearest(value) as f32,
    };
    let mut sums = [0.0; 8];
    for values in placed.eights() {
        for (sum, value) in sums.iter_mut().zip(values) {
            *sum += term(value * scale, level(value * scale));
        }
    }
    sums.iter().sum()
}

#[inline(always)]
fn scale(peak: f32, width: Width) -> f32 {
    if peak > 0.0 { width.reach() / peak } else { 0.0 }
}

#[inline(always)]
fn nibble(level: f32) -> i32 {
    nearest(level + 7.5).clamp(0, 15)
}

#[inline(always)]
fn round_within(placed: &Placed, peak: f32, width: Width, out: &mut [u8]) -> Rounded {
    let (values, scale, mut squares) = (placed.values(), scale(peak, width), 0i32);
    let squares = match width {
        Width::Eight => {
            for (byte, value) in out.iter_mut().zip(values) {
                let level = nearest(value * scale);
                squares = squares.wrapping_add(level.wrapping_mul(level));
                *byte = level as u8;
            }
            f64::from(squares)
        }
        Width::Four => {
            let (lows, highs) = values.split_at(values.len() / 2);
            for ((byte, low), high) in out.iter_mut().zip(lows).zip(highs) {
                let (low, high) = (nibble(low * scale), nibble(high * scale));
                squares += (2 * low - 15).pow(2) + (2 * high - 15).pow(2);
                *byte = (low | high << 4) as u8;
            }
            f64::from(squares) / 4.0
        }
    };
    Rounded {
        step: placed.unit * f64::from(peak) / f64::from(width.reach()),
        energy: squares - values.len() as f64 * ROUNDING_VARIANCE,
    }
}
