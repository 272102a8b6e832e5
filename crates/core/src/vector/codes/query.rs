//! A vector made ready for scoring against codes.

use bytemuck::{cast, cast_slice, cast_slice_mut, pod_read_unaligned};

use super::frame::{Frame, Placed};
use super::layout::{Layout, Trailer, Width};
use super::rounding::{ROUNDING_VARIANCE, round, round_closely};
use super::signs::Tables;
use crate::simd::Kernel;
use crate::simd::scores::Scale;
use crate::slab::{LINE, Line};
use crate::vector::options::Metric;

/// A one in each byte of a word.
const EACH: u32 = 0x0101_0101;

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
    pub(super) grain: f64,
    /// How many of those steps rounding moved it by, unless the codes are walked.
    pub(super) error: f64,
    /// Whether scores rank inverted rows by dot product rather than by distance.
    pub(super) directional: bool,
    /// Whether scores are dot products with rows that are not inverted, negated.
    pub(super) product: bool,
    /// What turns a directional score back into a squared distance.
    radius_squared: f64,
    /// The length of the frame's centre, if scores are products.
    pub(super) offset: f64,
    pub(super) placed: Placed,
    pub(super) tables: Tables,
    /// Whether rows are scored by their outlines. It can be turned off at any time.
    pub on_outlines: bool,
}

impl CodedQuery {
    pub fn tables(&self) -> &Tables {
        &self.tables
    }

    #[inline(always)]
    pub(super) fn base(&self) -> f64 {
        self.base
    }

    /// The squared length of the placed vector.
    pub(super) fn square(&self) -> f64 {
        self.placed.length * self.placed.length
    }

    pub(super) fn dimensions(&self) -> usize {
        self.placed.values().len()
    }

    /// Scores will estimate squared distances in the frame, unless this is a `search` by dot
    /// product. With `y = x / |x|²`, `|x|² (|q - y|² - |q|²) = 1 - 2 q·x`, so the codes of inverted
    /// rows serve for that too.
    #[inline(always)]
    pub(super) fn set_vector(
        &mut self,
        kernel: Kernel,
        frame: &Frame,
        layout: Layout,
        vector: &[f32],
        search: bool,
    ) {
        let by_dot = search && frame.metric() == Metric::Ip;
        (self.directional, self.product) = (by_dot && layout.inverted, by_dot && !layout.inverted);
        if self.directional {
            frame.place_direction(kernel, vector, &mut self.placed);
        } else if self.product {
            frame.place_uncentred(kernel, vector, &mut self.placed);
        } else {
            frame.place_row(kernel, vector, &mut self.placed);
        }
        self.base = self.weigh(layout);
        if self.directional {
            self.radius_squared = frame.radius().powi(2);
            self.base = self.square() - self.radius_squared;
        } else if self.product {
            (self.base, self.double_step) = (-frame.along_centre(vector), self.grain);
            self.offset = frame.offset();
        }
    }

    /// Like [`Self::set_vector`] for a row, but from a code: coarser, and far quicker.
    #[inline(always)]
    pub(super) fn set_code(&mut self, layout: Layout, code: &[Line]) {
        let trailer = Trailer(&code[code.len() - 1]);
        self.grain = trailer.step();
        self.base = self.grain * self.grain * trailer.energy();
        (self.directional, self.product) = (false, false);
        if layout.width == Width::Eight {
            self.weights.resize(code.len(), Line::ZERO);
            for (at, (weights, line)) in self.weights.iter_mut().zip(code).enumerate() {
                *weights = levels_of(line, at, layout.length, |word| word);
            }
            (self.double_step, self.bias) = (2.0 * self.grain, 0.0);
            return;
        }
        self.weights.resize(2 * code.len(), Line::ZERO);
        let (lows, highs) = self.weights.split_at_mut(code.len());
        // Twice each low nibble, less 15, with no borrow from the next byte.
        let weights = |word: u32| (2 * (word & (15 * EACH)) + 113 * EACH) ^ (128 * EACH);
        for (at, ((low, high), line)) in lows.iter_mut().zip(highs).zip(code).enumerate() {
            *low = levels_of(line, at, layout.length / 2, weights);
            *high = levels_of(line, at, layout.length / 2, |word| weights(word >> 4));
        }
        (self.double_step, self.bias) = (self.grain, self.nibble_bias());
    }

    /// Rounds the placed vector to weights, and gives its squared length.
    #[inline(always)]
    fn weigh(&mut self, layout: Layout) -> f64 {
        let runs = if layout.width == Width::Four { 2 } else { 1 };
        self.weights.clear();
        self.weights.resize(runs * layout.lines, Line::ZERO);
        let weights: &mut [u8] = cast_slice_mut(&mut self.weights);
        let rounded = if layout.walked {
            round(&self.placed, Width::Eight, weights)
        } else {
            let (rounded, error) = round_closely(&self.placed, Width::Eight, weights);
            self.error = error.into();
            rounded
        };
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
        // Four weights are summed within a word, so each is first raised by 128.
        let mut sum = 0;
        for word in cast_slice::<Line, u32>(&self.weights) {
            let raised = word ^ (128 * EACH);
            let pairs = (raised & 0xff_00ff) + (raised >> 8 & 0xff_00ff);
            sum += (pairs & 0xffff) + (pairs >> 16);
        }
        7.5 * f64::from(sum as i32 - 128 * (self.weights.len() * LINE) as i32)
    }

    /// What turns dot products into scores.
    #[inline(always)]
    pub(super) fn scale(&self) -> Scale {
        let own = if self.product { 0.0 } else { 1.0 };
        Scale { double_step: self.double_step, bias: self.bias, base: self.base, own }
    }

    /// The variance that rounding puts in `score`, leaving out what all rows share.
    ///
    /// A rounding error `e` moves a squared distance by `2 e·(q - x)`. After the rotation `e` is
    /// independent of that gap, so only their lengths matter.
    pub(super) fn variance(&self, layout: Layout, trailer: Trailer, score: f64) -> f64 {
        let rounding = match layout.walked {
            true => ROUNDING_VARIANCE,
            false => trailer.error().powi(2) / layout.length as f64,
        };
        let row_error = trailer.step().powi(2) * rounding;
        let query_error = self.grain.powi(2) * ROUNDING_VARIANCE;
        let row_square = trailer.step().powi(2) * trailer.energy();
        // Two vectors that round alike may still be this far apart.
        let unseen = 2.0 * row_error * layout.length as f64;
        if self.product {
            row_error * self.square() + query_error * row_square.max(0.0)
        } else if self.directional {
            let gap = (score / trailer.square() + self.radius_squared).max(0.0) + unseen;
            4.0 * (row_error * gap + query_error * row_square) * trailer.square().powi(2)
        } else {
            let gap = score.max(0.0) + unseen;
            4.0 * (row_error * gap + query_error * gap.min(row_square))
        }
    }
}

/// The `levels` of each four bytes of line `at` of a code, and zeros past the code's first `bytes`.
/// Whole lines of words are what the compiler vectorises best.
#[inline(always)]
fn levels_of(line: &Line, at: usize, bytes: usize, levels: impl Fn(u32) -> u32) -> Line {
    static MASKS: [[u8; LINE]; 2] = [[255; LINE], [0; LINE]];
    let count = bytes.saturating_sub(at * LINE).min(LINE);
    let mask: [u32; 16] = pod_read_unaligned(&MASKS.as_flattened()[LINE - count..][..LINE]);
    let mut words: [u32; 16] = cast(*line);
    for place in 0..16 {
        words[place] = levels(words[place]) & mask[place];
    }
    cast(words)
}
