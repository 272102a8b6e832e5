//! A vector made ready for scoring against codes.

use bytemuck::{cast_slice, cast_slice_mut};

use super::frame::{Frame, Placed};
use super::layout::{Layout, Trailer, Width};
use super::rounding::{ROUNDING_VARIANCE, round};
use crate::slab::{LINE, Line};

/// Kept between uses for its buffers.
#[derive(Default)]
pub struct CodedQuery {
    /// Signed bytes lined up with a code's: one run for bytes, a low and a high run for nibbles.
    /// The kernel then arranges them as suits it.
    pub(super) weights: Vec<Line>,
    /// Twice the size of one unit of weight.
    double_step: f64,
    /// What the bias of nibbles adds to a dot product.
    bias: f64,
    /// The part of every score that no row changes.
    base: f64,
    /// The step that the query was rounded with.
    grain: f64,
    /// Whether scores rank by dot product rather than by distance.
    pub(super) directional: bool,
    /// What turns a directional score back into a squared distance.
    radius_squared: f64,
    placed: Placed,
}

impl CodedQuery {
    /// Scores will estimate squared distances in the frame.
    #[inline(always)]
    pub(super) fn set_point(&mut self, frame: &Frame, layout: Layout, vector: &[f32]) {
        frame.place_row(vector, &mut self.placed);
        self.base = self.weigh(layout);
        self.directional = false;
    }

    /// Scores will rank rows by their dot product with `vector`. With `y = x / |x|²`,
    /// `|x|² (|q - y|² - |q|²) = 1 - 2 q·x`, so the same codes serve.
    #[inline(always)]
    pub(super) fn set_direction(&mut self, frame: &Frame, layout: Layout, vector: &[f32]) {
        self.radius_squared = frame.radius().powi(2);
        self.base = frame.place_direction(vector, &mut self.placed) - self.radius_squared;
        self.weigh(layout);
        self.directional = true;
    }

    /// Like [`Self::set_point`], but from a code: coarser, and far quicker.
    #[inline(always)]
    pub(super) fn set_code(&mut self, layout: Layout, code: &[Line]) {
        let trailer = Trailer(&code[code.len() - 1]);
        let bytes: &[u8] = cast_slice(code);
        let weights = self.blank(layout);
        self.grain = trailer.step();
        self.base = self.grain * self.grain * trailer.energy();
        self.directional = false;
        let weights = &mut cast_slice_mut::<Line, u8>(&mut self.weights)[..weights];
        if layout.width == Width::Eight {
            weights[..layout.length].copy_from_slice(&bytes[..layout.length]);
            (self.double_step, self.bias) = (2.0 * self.grain, 0.0);
            return;
        }
        let (lows, highs) = weights.split_at_mut(layout.lines * LINE);
        for ((byte, low), high) in bytes[..layout.length / 2].iter().zip(lows).zip(highs) {
            *low = ((byte & 15) * 2).wrapping_sub(15);
            *high = ((byte >> 4) * 2).wrapping_sub(15);
        }
        (self.double_step, self.bias) = (self.grain, self.nibble_bias());
    }

    /// Zeroes the weights, and gives their count.
    #[inline(always)]
    fn blank(&mut self, layout: Layout) -> usize {
        let runs = if layout.width == Width::Four { 2 } else { 1 };
        self.weights.clear();
        self.weights.resize(runs * layout.lines, Line::ZERO);
        self.weights.len() * LINE
    }

    /// Rounds the placed vector to weights, and gives its squared length.
    #[inline(always)]
    fn weigh(&mut self, layout: Layout) -> f64 {
        self.blank(layout);
        let weights: &mut [u8] = cast_slice_mut(&mut self.weights);
        let rounded = round(&self.placed, Width::Eight, weights);
        self.bias = 0.0;
        if layout.width == Width::Four {
            let (half, run) = (layout.length / 2, layout.lines * LINE);
            weights.copy_within(half..layout.length, run);
            weights[half..run].fill(0);
            self.bias = self.nibble_bias();
        }
        (self.grain, self.double_step) = (rounded.step, 2.0 * rounded.step);
        rounded.step * rounded.step * rounded.energy
    }

    #[inline(always)]
    fn nibble_bias(&self) -> f64 {
        let mut sum = 0;
        for &weight in cast_slice::<Line, i8>(&self.weights) {
            sum += i32::from(weight);
        }
        7.5 * f64::from(sum)
    }

    /// What turns dot products into scores.
    #[inline(always)]
    pub(super) fn scale(&self) -> Scale {
        Scale { double_step: self.double_step, bias: self.bias, base: self.base }
    }

    /// The variance that rounding puts in `score`, leaving out what all rows share.
    ///
    /// A rounding error `e` moves a squared distance by `2 e·(q - x)`. After the rotation `e` is
    /// independent of that gap, so only their lengths matter.
    pub(super) fn variance(&self, layout: Layout, trailer: Trailer, score: f64) -> f64 {
        let row_error = trailer.step().powi(2) * ROUNDING_VARIANCE;
        let query_error = self.grain.powi(2) * ROUNDING_VARIANCE;
        let row_square = trailer.step().powi(2) * trailer.energy();
        // Two vectors that round alike may still be this far apart.
        let unseen = 2.0 * row_error * layout.length as f64;
        if self.directional {
            let gap = (score / trailer.square() + self.radius_squared).max(0.0) + unseen;
            4.0 * (row_error * gap + query_error * row_square) * trailer.square().powi(2)
        } else {
            let gap = score.max(0.0) + unseen;
            4.0 * (row_error * gap + query_error * gap.min(row_square))
        }
    }
}

/// A copy of a query's numbers, which the scoring loop can keep in registers.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    double_step: f64,
    bias: f64,
    base: f64,
}

impl Scale {
    /// For four codes, given the dot products of their levels and the query's weights. A
    /// directional score is still to be multiplied by its row's square.
    #[inline(always)]
    pub fn scores(self, trailers: [Trailer; 4], dots: [i32; 4]) -> [f64; 4] {
        let mut scores = [0.0; 4];
        for at in 0..4 {
            let (step, cross) =
                (trailers[at].step(), self.double_step * (f64::from(dots[at]) - self.bias));
            scores[at] = self.base + step * (step * trailers[at].energy() - cross);
        }
        scores
    }
}
