//! One bit per dimension: the signs of a placed vector, and a factor that makes dot products with
//! them unbiased (Gao and Long, "RaBitQ", 2024).

use bytemuck::{cast, cast_mut};

use super::frame::Placed;
use super::rounding::{ROUNDING_VARIANCE, nearest};
use crate::simd::lookups::{BLOCK, MOST_BYTES, MOST_ENTRY, TablePair};
use crate::slab::{LINE, Line};

/// Writes the signs of as many of the first values as `out` has bits for. Gives what a dot product
/// with them is multiplied by, to stand for one with the vector.
#[inline(always)]
pub fn write_signs(placed: &Placed, out: &mut [u8]) -> f64 {
    let mut sums = [0.0; 8];
    for (byte, values) in out.iter_mut().zip(placed.eights()) {
        *byte = 0;
        for at in 0..8 {
            *byte |= u8::from(values[at] > 0.0) << at;
            sums[at] += values[at].abs();
        }
    }
    let along = f64::from(sums.iter().sum::<f32>()) * placed.unit;
    if along > 0.0 { placed.length * placed.length / along } else { 0.0 }
}

/// The bytes that the signs of so many dimensions take.
pub fn sign_bytes(dim: usize) -> usize {
    dim.div_ceil(8).min(MOST_BYTES)
}

/// How the signs that a [`Tables`] is for are kept.
#[derive(Clone, Copy, PartialEq)]
pub enum Arrangement {
    Rows,
    Blocks,
}

/// A query as look-up tables: for each four dimensions, its sum over each choice of their signs.
/// Kept between uses for its buffers.
#[derive(Default)]
pub struct Tables {
    pairs: Vec<TablePair>,
    /// What `pairs` was made for. Lanes that are for no byte stay zero.
    shape: Option<(usize, Arrangement)>,
    weights: Vec<[i8; 8]>,
    tables: Vec<[u64; 2]>,
    /// A dot product with signs is `step × sum + start`.
    pub step: f64,
    pub start: f64,
}

impl Tables {
    pub fn pairs(&self) -> &[TablePair] {
        &self.pairs
    }

    /// The variance that the tables' rounding adds to a dot product with one sign.
    pub fn variance(&self) -> f64 {
        (self.step / 2.0).powi(2) * ROUNDING_VARIANCE
    }

    #[inline(always)]
    pub fn set(&mut self, placed: &Placed, bytes: usize, arrangement: Arrangement) {
        let mut peak = 0;
        for [a, b, c, d] in placed.eights()[..bytes].as_flattened().as_chunks().0 {
            peak = ((a.abs() + b.abs()) + (c.abs() + d.abs())).to_bits().max(peak);
        }
        // Rounding four weights adds up to 2 to their sum.
        let reach = f32::from(MOST_ENTRY) - 2.01;
        let scale = if peak > 0 { reach / f32::from_bits(peak) } else { 0.0 };
        self.weights.clear();
        self.weights.resize(bytes, [0; 8]);
        let mut magnitude = 0;
        for (weight, value) in self.weights.as_flattened_mut().iter_mut().zip(placed.values()) {
            let level = nearest(value * scale);
            (*weight, magnitude) = (level as i8, magnitude + level.abs());
        }
        let unit = placed.unit * f64::from(f32::from_bits(peak)) / f64::from(reach);
        (self.step, self.start) = (2.0 * unit, -unit * f64::from(magnitude));
        let count = match arrangement {
            Arrangement::Rows => bytes.div_ceil(LINE) * BLOCK,
            Arrangement::Blocks => bytes.div_ceil(8) * 2,
        };
        if self.shape != Some((bytes, arrangement)) {
            self.pairs = vec![[Line::ZERO; 2]; count];
            self.shape = Some((bytes, arrangement));
        }
        let nibbles = self.weights.as_flattened().as_chunks().0;
        self.tables.resize(nibbles.len(), [0; 2]);
        for (table, &weights) in self.tables.iter_mut().zip(nibbles) {
            *table = table_of(weights);
        }
        // So many pairs take a run of bytes, which is spread over them and then their lanes.
        let (tables, run) =
            (self.tables.as_chunks().0, if arrangement == Arrangement::Rows { BLOCK } else { 1 });
        for (pairs, tables) in self.pairs.chunks_mut(run).zip(tables.chunks(4 * run)) {
            for (tables, lane) in tables.chunks(run).zip(0..4) {
                for (pair, &[low, high]) in pairs.iter_mut().zip(tables) {
                    let [lows, highs]: &mut [[[u64; 2]; 4]; 2] = cast_mut(pair);
                    (lows[lane], highs[lane]) = (low, high);
                }
            }
        }
    }
}

/// For each nibble, the magnitudes of the weights whose signs it has. Four entries are made at once
/// as the bytes of a number. None overflows, so the borrows on the way cancel.
#[inline(always)]
fn table_of(weights: [i8; 4]) -> [u64; 2] {
    const ALL: i32 = 0x0101_0101;
    let [a, b, c, d] = weights.map(i32::from);
    let least = a.min(0) + b.min(0) + c.min(0) + d.min(0);
    let first = a * 0x0100_0100 + b * 0x0101_0000 - least * ALL;
    cast([first, first + c * ALL, first + d * ALL, first + (c + d) * ALL])
}

/// The top half of an `f64`, which has its range and six digits.
#[inline(always)]
pub fn halved(value: f64) -> u32 {
    ((value.to_bits() + (1 << 31)) >> 32) as u32
}

#[inline(always)]
pub fn doubled(half: u32) -> f64 {
    f64::from_bits(u64::from(half) << 32)
}
