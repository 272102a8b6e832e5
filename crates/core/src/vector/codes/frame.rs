//! Where a vector stands before it is rounded: mapped so that its metric becomes Euclidean, moved
//! to the centre of the data, and rotated.

use super::rotation::Rotation;
use crate::Result;
use crate::error::ensure;
use crate::snapshot::{Reader, Writer};
use crate::vector::options::Metric;
use crate::vector::storage::LEAST_SQUARE;

#[derive(Clone)]
pub struct Frame {
    metric: Metric,
    rotation: Rotation,
    centre: Vec<f64>,
    /// The median length of a mapped row.
    radius: f64,
}

/// A vector in the frame: `unit × values`. Kept between uses for its buffers.
#[derive(Default)]
pub struct Placed {
    pub values: Vec<f32>,
    pub unit: f64,
    /// The largest magnitude among `values`.
    pub peak: f32,
    /// The squared length of the vector as given.
    pub square: f64,
    residual: Vec<f64>,
    spare: Vec<f32>,
}

impl Frame {
    pub fn new(dim: usize, metric: Metric, seed: u64) -> Self {
        let rotation = Rotation::new(dim.next_multiple_of(2), seed);
        Self { metric, rotation, centre: vec![0.0; dim], radius: 1.0 }
    }

    pub fn metric(&self) -> Metric {
        self.metric
    }

    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// Centres the frame on the median of `sample`, which outliers cannot drag away.
    pub fn fit(&mut self, sample: &[Vec<f32>]) {
        let rows: Vec<_> = sample.iter().map(|row| (&row[..], self.factor(square(row)))).collect();
        let mut column = Vec::with_capacity(rows.len());
        let mut median = |of: &dyn Fn(&[f32], f64) -> f64| {
            column.clear();
            column.extend(rows.iter().map(|&(row, factor)| of(row, factor)));
            *column.select_nth_unstable_by(rows.len() / 2, f64::total_cmp).1
        };
        for (i, centre) in self.centre.iter_mut().enumerate() {
            *centre = median(&|row, factor| f64::from(row[i]) * factor);
        }
        self.radius = median(&|row, factor| square(row).max(LEAST_SQUARE).sqrt() * factor);
        let spread = median(&|row, factor| {
            let gaps = row.iter().zip(&self.centre).map(|(&x, c)| f64::from(x) * factor - c);
            gaps.map(|gap| gap * gap).sum::<f64>().sqrt()
        });
        // A centre that gains little would only blur the rows that are much shorter than it.
        if spread > 0.95 * self.radius {
            self.centre.fill(0.0);
        }
    }

    /// What a row of this squared length is multiplied by.
    #[inline(always)]
    fn factor(&self, square: f64) -> f64 {
        match self.metric {
            Metric::L2 | Metric::Hamming => 1.0,
            Metric::Cosine => 1.0 / square.max(LEAST_SQUARE).sqrt(),
            Metric::Ip => 1.0 / square.max(LEAST_SQUARE),
        }
    }

    #[inline(always)]
    pub fn place_row(&self, row: &[f32], out: &mut Placed) {
        out.square = if self.metric == Metric::L2 { 0.0 } else { square(row) };
        self.shift(row, self.factor(out.square), out);
        if self.metric == Metric::Ip && out.square == 0.0 {
            // Zero has no inverse, so it stands in for a very short vector along the first axis.
            out.square = LEAST_SQUARE;
            out.residual[0] += 1.0 / LEAST_SQUARE.sqrt();
        }
        self.rotate(out);
    }

    /// Places a dot-product query, whose length does not matter, at the rows' own radius.
    /// Gives its squared distance from the centre.
    #[inline(always)]
    pub fn place_direction(&self, query: &[f32], out: &mut Placed) -> f64 {
        self.shift(query, self.radius / square(query).max(LEAST_SQUARE).sqrt(), out);
        self.rotate(out);
        square(&out.residual)
    }

    #[inline(always)]
    fn shift(&self, vector: &[f32], factor: f64, out: &mut Placed) {
        out.residual.resize(vector.len(), 0.0);
        for ((residual, &value), centre) in out.residual.iter_mut().zip(vector).zip(&self.centre) {
            *residual = f64::from(value) * factor - centre;
        }
    }

    #[inline(always)]
    fn rotate(&self, out: &mut Placed) {
        let Placed { values, residual, spare, .. } = out;
        // Brought to length 1 first, so that `f32` suffices however huge or tiny the vector is.
        let length = square(residual).sqrt();
        let inverse = if length > 0.0 { 1.0 / length } else { 0.0 };
        values.resize(residual.len().next_multiple_of(2), 0.0);
        spare.resize(values.len(), 0.0);
        values[residual.len()..].fill(0.0);
        for (value, residual) in values.iter_mut().zip(residual) {
            *value = (*residual * inverse) as f32;
        }
        self.rotation.apply(values, spare);
        // Magnitudes order like their bits, and an integer maximum vectorises.
        let mut peak = 0;
        for value in values {
            peak = value.abs().to_bits().max(peak);
        }
        out.peak = f32::from_bits(peak);
        out.unit = length / self.rotation.gain();
    }

    pub fn bytes(&self) -> usize {
        self.rotation.bytes() + size_of_val(&self.centre[..])
    }

    pub fn write(&self, out: &mut Writer) -> Result<()> {
        out.section(&[&self.centre[..], &[self.radius]].concat())
    }

    pub fn read(&mut self, input: &mut Reader) -> Result<()> {
        let numbers = input.slab::<f64>(self.centre.len() + 1)?;
        self.radius = numbers[self.centre.len()];
        self.centre.copy_from_slice(&numbers[..numbers.len() - 1]);
        ensure(numbers.iter().all(|number| number.abs() < 1e100), "its codes have no frame")
    }
}

/// Summed in a fixed order, so that codes are the same on every CPU.
#[inline(always)]
fn square<T: Copy + Into<f64>>(values: &[T]) -> f64 {
    let mut lanes = [0.0; 16];
    let (blocks, tail) = values.as_chunks::<16>();
    for block in blocks {
        for (lane, &value) in lanes.iter_mut().zip(block) {
            *lane += value.into() * value.into();
        }
    }
    lanes.iter().sum::<f64>() + tail.iter().map(|&value| value.into() * value.into()).sum::<f64>()
}
