//! A seeded random rotation. It spreads each dimension over all the others, so that rounding
//! errors are even and independent whatever the data looks like.

use crate::random;

/// A shuffle-exchange network of butterflies with random signs: a fast Hadamard transform in
/// Pease's constant geometry, which is orthogonal for any even length.
#[derive(Clone)]
pub struct Rotation {
    stages: usize,
    /// Each stage reads its signs from a different offset.
    signs: Vec<f32>,
}

impl Rotation {
    pub fn new(length: usize, seed: u64) -> Self {
        debug_assert!(length.is_multiple_of(2));
        // After log2(length) stages every output has met every input; a few more even them out.
        let stages = (length.ilog2() as usize + 4).next_multiple_of(2);
        let sign = |i| if random::nth(!seed, i as u64) & 1 == 0 { 1.0 } else { -1.0 };
        Self { stages, signs: (0..length + stages).map(sign).collect() }
    }

    /// What [`Self::apply`] multiplies lengths by.
    pub fn gain(&self) -> f64 {
        f64::from(1u32 << (self.stages / 2))
    }

    #[inline(always)]
    pub fn apply(&self, values: &mut [f32], spare: &mut [f32]) {
        for stage in (0..self.stages).step_by(2) {
            butterflies(values, &self.signs[stage..], spare);
            butterflies(spare, &self.signs[stage + 1..], values);
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.signs[..])
    }
}

#[inline(always)]
fn butterflies(from: &[f32], signs: &[f32], to: &mut [f32]) {
    let half = from.len() / 2;
    let (front, back) = (&from[..half], &from[half..][..half]);
    let (front_signs, back_signs) = (&signs[..half], &signs[half..][..half]);
    for (i, pair) in to.as_chunks_mut::<2>().0[..half].iter_mut().enumerate() {
        let (a, b) = (front[i] * front_signs[i], back[i] * back_signs[i]);
        *pair = [a + b, a - b];
    }
}
