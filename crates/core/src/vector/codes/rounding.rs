//! Rounds a placed vector to levels. The step follows the vector's own peak, so nothing is ever
//! clipped and each error is uniform within half a step.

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
fn nearest(value: f32) -> i32 {
    const SHIFT: f32 = 12_582_912.0;
    (value + SHIFT).to_bits().wrapping_sub(SHIFT.to_bits()) as i32
}

/// Writes the levels of `placed` to the start of `out`.
#[inline(always)]
pub fn round(placed: &Placed, width: Width, out: &mut [u8]) -> Rounded {
    let scale = if placed.peak > 0.0 { width.reach() / placed.peak } else { 0.0 };
    let mut squares = 0i32;
    let squares = match width {
        Width::Eight => {
            for (byte, value) in out.iter_mut().zip(&placed.values) {
                let level = nearest(value * scale);
                squares = squares.wrapping_add(level.wrapping_mul(level));
                *byte = level as u8;
            }
            f64::from(squares)
        }
        Width::Four => {
            let (lows, highs) = placed.values.split_at(placed.values.len() / 2);
            for ((byte, low), high) in out.iter_mut().zip(lows).zip(highs) {
                let low = nearest(low * scale + 7.5) & 15;
                let high = nearest(high * scale + 7.5) & 15;
                squares += (2 * low - 15).pow(2) + (2 * high - 15).pow(2);
                *byte = (low | high << 4) as u8;
            }
            f64::from(squares) / 4.0
        }
    };
    Rounded {
        step: placed.unit * f64::from(placed.peak) / f64::from(width.reach()),
        energy: squares - placed.values.len() as f64 * ROUNDING_VARIANCE,
    }
}
