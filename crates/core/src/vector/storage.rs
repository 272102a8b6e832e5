//! The vectors as the user gave them, and exact distances to them.

use super::distance::{Dot, DotAndSquare, Gap, GapAndSquare, Terms, Wide, sums};
use super::options::Metric;
use super::slot::Slot;
use crate::Result;
use crate::simd::{Isa, Kernel, Routine};
use crate::slab::{Slab, prefetch};

/// The squared norm given to a zero vector where it must be inverted: below that of any other.
pub const LEAST_SQUARE: f64 = 1e-92;

pub struct Storage {
    dim: usize,
    kernel: Kernel,
    values: Slab<f32>,
}

/// Which distance is wanted.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    Metric(Metric),
    /// Squared distance between the inverted points `x / |x|²`.
    Inverted,
}

impl Measure {
    /// What the graph is built on. The dot product is no metric: a row is not its own nearest,
    /// and short rows get no links. Inversion turns the rows that can win a query into near
    /// neighbours of the origin (Zhou et al., "Möbius Transformation for Fast Inner Product
    /// Search on Graph", 2019).
    pub fn between_rows(metric: Metric) -> Self {
        if metric == Metric::Ip { Self::Inverted } else { Self::Metric(metric) }
    }
}

/// A vector made ready for exact distances. Kept between uses for its buffer.
pub struct ExactQuery {
    wide: Wide,
    square: f64,
    measure: Measure,
}

impl Default for ExactQuery {
    fn default() -> Self {
        Self { wide: Wide::default(), square: 0.0, measure: Measure::Inverted }
    }
}

impl Storage {
    pub fn new(dim: usize, kernel: Kernel) -> Self {
        Self { dim, kernel, values: Slab::default() }
    }

    pub fn grow_to(&mut self, slots: usize) -> Result<()> {
        self.values.grow_to(slots * self.dim)
    }

    #[inline]
    pub fn get(&self, slot: Slot) -> &[f32] {
        &self.values[slot as usize * self.dim..][..self.dim]
    }

    pub fn set(&mut self, slot: Slot, vector: &[f32]) {
        self.values[slot as usize * self.dim..][..self.dim].copy_from_slice(vector);
    }

    /// Whether `slot` holds `vector` bit for bit, so that 0 and -0 differ.
    pub fn holds(&self, slot: Slot, vector: &[f32]) -> bool {
        bytemuck::cast_slice::<f32, u8>(self.get(slot)) == bytemuck::cast_slice::<f32, u8>(vector)
    }

    pub fn bytes(&self) -> usize {
        self.values.bytes()
    }

    pub fn prepare(&self, query: &mut ExactQuery, vector: &[f32], measure: Measure) {
        query.wide.set(vector);
        query.measure = measure;
        if matches!(measure, Measure::Metric(Metric::Cosine) | Measure::Inverted) {
            query.square = self.kernel.run(Square(&query.wide, vector));
        }
    }

    /// Under the dot product these lack their `1 +`, which would round tiny products away.
    pub fn distances(&self, query: &ExactQuery, slots: &[Slot], out: &mut [f64]) {
        self.kernel.run(Distances { storage: self, query, slots, out });
    }
}

/// Summed in the same order as a row's, so that a vector is at exactly 0 from itself.
struct Square<'a>(&'a Wide, &'a [f32]);

impl Routine for Square<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> f64 {
        sums::<Dot, I>(isa, self.0, self.1)[0]
    }
}

struct Distances<'a> {
    storage: &'a Storage,
    query: &'a ExactQuery,
    slots: &'a [Slot],
    out: &'a mut [f64],
}

impl Distances<'_> {
    #[inline(always)]
    fn fill<T: Terms, I: Isa>(self, isa: I, finish: impl Fn([f64; 2]) -> f64) {
        // The start of a row is enough: the CPU's own prefetcher follows a long one.
        const HEAD: usize = 128;
        const AHEAD: usize = 3;
        let Self { storage, query, slots, out } = self;
        let fetch = |&slot: &Slot| prefetch(&storage.get(slot)[..storage.dim.min(HEAD)]);
        slots.iter().take(AHEAD).for_each(fetch);
        for (i, (&slot, out)) in slots.iter().zip(out).enumerate() {
            slots.get(i + AHEAD).map(fetch);
            *out = finish(sums::<T, I>(isa, &query.wide, storage.get(slot)));
        }
    }
}

impl Routine for Distances<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let own = self.query.square;
        match self.query.measure {
            Measure::Metric(Metric::L2) => self.fill::<Gap, I>(isa, |[gap, _]| gap),
            Measure::Metric(Metric::Ip) => self.fill::<Dot, I>(isa, |[dot, _]| -dot),
            Measure::Metric(Metric::Cosine) => self
                .fill::<DotAndSquare, I>(isa, |[dot, square]| {
                    (1.0 - dot / (own * square).sqrt()).clamp(0.0, 2.0)
                }),
            Measure::Inverted => self.fill::<GapAndSquare, I>(isa, |[gap, square]| {
                gap / (own.max(LEAST_SQUARE) * square.max(LEAST_SQUARE))
            }),
        }
    }
}
