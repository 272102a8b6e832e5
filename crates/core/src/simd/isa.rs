//! What an instruction set must provide.

use super::dots::Dots;
use super::lookups::Lanes;
use super::scores::Sixteens;

/// A value of an implementing type exists only on a CPU that has its instructions, which is what
/// makes these methods safe.
pub trait Isa: Dots + Lanes + Sixteens {
    /// Eight `f64` lanes.
    type Floats: Copy;

    fn load(self, values: &[f64; 8]) -> Self::Floats;
    fn widen(self, values: &[f32; 8]) -> Self::Floats;
    fn sub(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    /// `a * b + sum`
    fn mul_add(self, a: Self::Floats, b: Self::Floats, sum: Self::Floats) -> Self::Floats;
    fn total(self, a: Self::Floats) -> f64;

    /// A bit for each value, set if it is from `low` to `high`. NaN is not.
    #[inline(always)]
    fn within(self, values: &[f64; 8], [low, high]: [f64; 2]) -> u8 {
        (0..8).fold(0, |bits, at| bits | u8::from((values[at] >= low) & (values[at] <= high)) << at)
    }

    /// Whether each word of `block` has the bit that its six bits of `picks` name.
    #[inline(always)]
    fn has_bits(self, block: &[u64; 8], picks: u64) -> bool {
        (0..8).fold(1, |all, word| all & block[word] >> (picks >> (6 * word) & 63)) == 1
    }

    /// Sets those bits.
    #[inline(always)]
    fn set_bits(self, block: &mut [u64; 8], picks: u64) {
        (0..8).for_each(|word| block[word] |= 1 << (picks >> (6 * word) & 63));
    }
}

/// A loop to compile for each instruction set.
pub trait Routine {
    type Output;

    /// Must be `#[inline(always)]`, like all that it calls: only inlined code gets the
    /// caller's target features.
    fn run<I: Isa>(self, isa: I) -> Self::Output;
}
