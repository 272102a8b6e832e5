//! The bytes of one code: whole cache lines, with the levels first and a trailer at the very end.
//! A query has zero weights over the padding and the trailer, so kernels need no tail loop.

use super::signs::{doubled, halved};
use crate::slab::{LINE, Line};

/// Bits per dimension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    /// Byte `i` holds dimension `i` low and dimension `length / 2 + i` high. A nibble `n` is the
    /// level `n - 7.5`.
    Four,
    /// A signed byte per dimension, from -127 to 127.
    Eight,
}

impl Width {
    /// The magnitude, in steps, that a vector's peak is scaled to: just inside the last level.
    pub const fn reach(self) -> f32 {
        match self {
            Self::Four => 7.99,
            Self::Eight => 127.0,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Layout {
    pub width: Width,
    /// Dimensions, padded to an even count.
    pub length: usize,
    pub lines: usize,
    pub inverted: bool,
    /// Whether the codes are a graph's. Others also record their rounding error.
    pub walked: bool,
}

impl Layout {
    /// Eight bits are used in place of four where they take no more lines.
    pub fn new(dim: usize, inverted: bool, walked: bool, width: Width) -> Self {
        let length = dim.next_multiple_of(2);
        let trailer = 8 + if inverted { 8 } else { 0 } + if walked { 0 } else { 4 };
        let lines = |bytes: usize| (bytes + trailer).div_ceil(LINE);
        let (width, lines) = match width {
            Width::Four if lines(length / 2) < lines(length) => (width, lines(length / 2)),
            _ => (Width::Eight, lines(length)),
        };
        Self { width, length, lines, inverted, walked }
    }

    #[inline(always)]
    pub fn lines_of_levels(self) -> usize {
        if self.width == Width::Four { self.length / 2 } else { self.length }.div_ceil(LINE)
    }

    pub fn with(self, width: Width) -> Self {
        Self::new(self.length, self.inverted, self.walked, width)
    }
}

/// The last line of a code.
#[derive(Clone, Copy)]
pub struct Trailer<'a>(pub &'a Line);

impl Trailer<'_> {
    /// The size of one level. Stored as the top half of an `f64`, for its range.
    #[inline(always)]
    pub fn step(self) -> f64 {
        doubled(self.words()[15])
    }

    /// The sum of the squared levels, less what rounding adds to it on average.
    #[inline(always)]
    pub fn energy(self) -> f64 {
        f64::from(f32::from_bits(self.words()[14]))
    }

    /// The squared length of the row as given. Present only if rows are inverted.
    #[inline(always)]
    pub fn square(self) -> f64 {
        bytemuck::cast_ref::<Line, [f64; 8]>(self.0)[6]
    }

    /// How many steps the code is from its row. Present only if the codes are not walked.
    #[inline(always)]
    pub fn error(self) -> f64 {
        f64::from(f32::from_bits(self.words()[13]))
    }

    pub fn write_error(line: &mut Line, error: f32) {
        bytemuck::cast_mut::<Line, [f32; 16]>(line)[13] = error;
    }

    #[inline(always)]
    fn words(&self) -> &[u32; 16] {
        bytemuck::cast_ref(self.0)
    }

    pub fn write(line: &mut Line, step: f64, energy: f64, square: Option<f64>) {
        let words: &mut [u32; 16] = bytemuck::cast_mut(line);
        words[15] = halved(step);
        words[14] = (energy as f32).to_bits();
        if let Some(square) = square {
            bytemuck::cast_mut::<Line, [f64; 8]>(line)[6] = square;
        }
    }
}

/// Makes a code that is infinitely far from everything, so that a link that has outlived its row
/// takes no place in a beam.
pub fn erase(code: &mut [Line]) {
    code.fill(Line::ZERO);
    Trailer::write(&mut code[code.len() - 1], 1.0, f64::INFINITY, Some(1.0));
}
