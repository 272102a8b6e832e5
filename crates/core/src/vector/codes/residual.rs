//! A row as the signs of its difference from a centre near it, which tell close rows apart far
//! better than its own signs would.

use super::Codes;
use super::frame::Placed;
use super::query::CodedQuery;
use super::signs::{halved, sign_bytes, write_signs};
use crate::simd::{Isa, Routine};
use crate::vector::options::Metric;

/// The mean magnitude of a normal value, over its deviation: √(2 / π).
const MEAN_MAGNITUDE: f64 = 0.797_884_56;

/// Turns the sum that a row's signs get from the tables into a score, in the units of the codes':
/// `base + offset - factor × (step × sum + start)`.
#[derive(Clone, Copy)]
pub struct ResidualScale {
    pub step: f64,
    pub start: f64,
    /// The deviation of a score, over the row's factor.
    pub noise: f64,
}

impl Codes {
    /// Writes the signs of `row` against `centre`, and then its offset and its factor as halves.
    pub fn encode_residual(&self, row: &[f32], centre: &[f32], out: &mut [u8]) {
        let (mut gap, mut placed) = (Placed::default(), Placed::default());
        self.frame.place_gap(self.kernel, row, centre, &mut gap);
        // A dot product with the centre is all in the base.
        let centre = (self.frame.metric() != Metric::Ip).then(|| {
            self.frame.place_row(self.kernel, centre, &mut placed);
            &placed
        });
        let (signs, numbers) = out.split_at_mut(sign_bytes(self.frame.dim()));
        let halves = self.kernel.run(Signing { gap: &gap, centre, signs }).map(halved);
        numbers.copy_from_slice(bytemuck::cast_slice(&halves));
    }

    /// For the rows of a centre to which `query` gave the score `base`.
    pub fn residual_scale(&self, query: &CodedQuery, base: f64) -> ResidualScale {
        let bits = (8 * sign_bytes(self.frame.dim())).min(self.frame.dim()) as f64;
        let share = bits / self.frame.dim() as f64;
        let across = if query.product { query.square() } else { base.max(0.0) };
        let error = across * share * (1.0 - share * MEAN_MAGNITUDE * MEAN_MAGNITUDE);
        let noise = (error + bits * query.tables.variance()).sqrt();
        ResidualScale { step: query.tables.step, start: query.tables.start, noise }
    }
}

struct Signing<'a> {
    gap: &'a Placed,
    centre: Option<&'a Placed>,
    signs: &'a mut [u8],
}

impl Routine for Signing<'_> {
    type Output = [f64; 2];

    /// `|q - c - r|² = |q - c|² + |r|² + 2 c·r - 2 q·r`. Both dot products are taken from the
    /// signs, so that most of their errors cancel.
    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> [f64; 2] {
        let Self { gap, centre, signs } = self;
        let factor = write_signs(gap, signs);
        let Some(centre) = centre else { return [0.0, factor] };
        let mut sums = [0.0; 8];
        for (gap, centre) in gap.eights().iter().zip(centre.eights()).take(signs.len()) {
            for at in 0..8 {
                sums[at] += if gap[at] > 0.0 { centre[at] } else { -centre[at] };
            }
        }
        let dot = f64::from(sums.iter().sum::<f32>()) * centre.unit;
        [gap.length * gap.length + 2.0 * factor * dot, 2.0 * factor]
    }
}
