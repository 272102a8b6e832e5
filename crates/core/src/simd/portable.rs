//! Plain Rust, shaped so that the compiler can vectorise it for the baseline CPU.

use std::array::from_fn;

use bytemuck::cast;

use super::dots::LineSums;
use super::isa::Isa;
use super::lookups::Lanes;
use super::scores::Sixteens;
use crate::slab::{LINE, Line};

#[derive(Clone, Copy)]
pub struct Portable;

impl LineSums for Portable {
    type Sums = i32;

    #[inline(always)]
    fn no_sums(self) -> i32 {
        0
    }

    #[inline(always)]
    fn add_bytes(self, sum: i32, code: &Line, weights: &Line) -> i32 {
        let product = |i: usize| signed(code.0[i]) * signed(weights.0[i]);
        sum + (0..LINE).map(|i| i32::from(product(i))).sum::<i32>()
    }

    #[inline(always)]
    fn add_nibbles(self, sum: i32, code: &Line, low: &Line, high: &Line) -> i32 {
        let products = |i: usize| {
            let byte = i16::from(code.0[i]);
            (byte & 15) * signed(low.0[i]) + (byte >> 4) * signed(high.0[i])
        };
        sum + (0..LINE).map(|i| i32::from(products(i))).sum::<i32>()
    }

    #[inline(always)]
    fn totals(self, sums: [i32; 4]) -> [i32; 4] {
        sums
    }
}

impl Lanes for Portable {
    type Bytes = [u8; 16];

    #[inline(always)]
    fn zip(self, a: [u8; 16], b: [u8; 16]) -> [[u8; 16]; 2] {
        cast::<[[u8; 2]; 16], _>(from_fn(|i| [a[i], b[i]]))
    }

    /// Not inlined, since each copy is long and gains nothing by it.
    #[inline(never)]
    fn look_up(self, bytes: [u8; 16], low: [u8; 16], high: [u8; 16]) -> [u8; 16] {
        bytes.map(|byte| low[usize::from(byte & 15)] + high[usize::from(byte >> 4)])
    }

    #[inline(always)]
    fn add_words(self, a: [u8; 16], b: [u8; 16]) -> [u8; 16] {
        let (a, b) = (self.fold(a), self.fold(b));
        cast::<[u16; 8], _>(from_fn(|i| a[i].wrapping_add(b[i])))
    }

    #[inline(always)]
    fn high_bytes(self, words: [u8; 16]) -> [u8; 16] {
        cast(self.fold(words).map(|word| word >> 8))
    }

    #[inline(always)]
    fn fold(self, words: [u8; 16]) -> [u16; 8] {
        cast(words)
    }
}

impl Sixteens for Portable {}

impl Isa for Portable {
    type Floats = [f64; 8];

    #[inline(always)]
    fn load(self, values: &[f64; 8]) -> [f64; 8] {
        *values
    }

    #[inline(always)]
    fn widen(self, values: &[f32; 8]) -> [f64; 8] {
        values.map(f64::from)
    }

    #[inline(always)]
    fn sub(self, a: [f64; 8], b: [f64; 8]) -> [f64; 8] {
        from_fn(|i| a[i] - b[i])
    }

    #[inline(always)]
    fn mul_add(self, a: [f64; 8], b: [f64; 8], sum: [f64; 8]) -> [f64; 8] {
        from_fn(|i| a[i] * b[i] + sum[i])
    }

    #[inline(always)]
    fn total(self, a: [f64; 8]) -> f64 {
        a.iter().sum()
    }
}

#[inline(always)]
fn signed(byte: u8) -> i16 {
    i16::from(byte as i8)
}
