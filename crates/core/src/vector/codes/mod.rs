//! Compact codes: four or eight bits per dimension, which searches read in place of the vectors.
//!
//! A search waits on memory, so smaller rows are faster rows. A score from codes is an unbiased
//! estimate with a known variance, which tells a search when it must look closer.

mod frame;
mod layout;
mod outline;
mod query;
mod residual;
mod rotation;
mod rounding;
mod scoring;
mod sieve;
pub mod signs;
mod stored;
mod table;
#[cfg(test)]
mod tests;

pub use layout::Width;
pub use query::CodedQuery;
pub use residual::ResidualScale;
pub use stored::Part;

use frame::{Frame, Placed};
use layout::{Layout, Trailer};
use outline::{OutlineLayout, OutlineScoring};
use scoring::Scoring;
use signs::{Arrangement, sign_bytes};
use table::Table;

use super::options::{Algorithm, IndexOptions, Metric};
use super::slot::{Hit, Slot};
use super::storage::Storage;
use crate::bitset::Bitset;
use crate::simd::{Isa, Kernel, Routine};
use crate::slab::Line;
use crate::{Result, threads};

/// Up to here a vector fits one cache line, so a code would save nothing.
const MAX_UNCODED_DIM: usize = 16;
/// Rows that the frame is fitted to. Their median is within 8% of a deviation of the true one.
const SAMPLE: usize = 255;

pub struct Codes {
    kernel: Kernel,
    frame: Frame,
    layout: Layout,
    table: Table,
    outline: Option<OutlineLayout>,
    outlines: Table,
}

/// What a query is made from.
pub enum Source<'a> {
    /// A search under the index's metric.
    Query(&'a [f32]),
    /// A row that looks for its neighbours.
    Row(&'a [f32]),
    /// The same, from its code.
    Code(Slot),
}

/// Which signs a query will be scored against, besides codes.
#[derive(Clone, Copy, PartialEq)]
pub enum Signs {
    None,
    Outlines,
    Residuals,
}

impl Codes {
    pub fn new(options: &IndexOptions, kernel: Kernel) -> Option<Self> {
        let &IndexOptions { dim, metric, seed, .. } = options;
        let walked = options.algorithm == Algorithm::Hnsw;
        (metric != Metric::Hamming && dim > MAX_UNCODED_DIM).then(|| {
            let frame = Frame::new(dim, metric, walked, seed);
            let width = if walked { Width::Eight } else { Width::Four };
            Self::empty(kernel, Layout::new(dim, frame.is_inverted(), walked, width), frame, false)
        })
    }

    fn empty(kernel: Kernel, layout: Layout, frame: Frame, outlined: bool) -> Self {
        let outline = OutlineLayout::new(frame.dim(), frame.is_inverted()).filter(|_| outlined);
        let outlines = Table::new(outline.map_or(0, |outline| outline.lines));
        Self { kernel, frame, layout, table: Table::new(layout.lines), outline, outlines }
    }

    /// Codes in the same frame, with no slots yet. Where four bits are too few, one would be too.
    pub fn like(&self, width: Width, outlined: bool) -> Self {
        let layout = self.layout.with(width);
        let outlined = outlined && layout.walked && layout.width == Width::Four;
        Self::empty(self.kernel, layout, self.frame.clone(), outlined)
    }

    /// Centres the frame on `rows`, of which there must be some. Every slot then needs a new code.
    pub fn fit(&mut self, storage: &Storage, rows: &Bitset) {
        let sampled = rows.iter().step_by(rows.count().div_ceil(SAMPLE));
        let sample =
            Vec::from_iter(sampled.map(|slot| storage.get(slot, &mut Vec::new()).to_vec()));
        self.frame.fit(&sample);
    }

    /// Whether these are as good as `other`, which is fitted to the rows as they now are.
    pub fn rival(&self, other: &Self) -> bool {
        (self.width(), self.has_outlines()) == (other.width(), other.has_outlines())
            && self.frame.is_close_to(&other.frame)
    }

    pub fn width(&self) -> Width {
        self.layout.width
    }

    /// Whether codes of this `width` would be laid out as these are.
    pub fn suit(&self, width: Width) -> bool {
        self.layout.with(width).width == self.width()
    }

    pub fn has_outlines(&self) -> bool {
        self.outline.is_some()
    }

    pub fn bytes(&self) -> usize {
        self.table.bytes() + self.outlines.bytes() + self.frame.bytes()
    }

    pub fn grow_to(&mut self, slots: usize) -> Result<()> {
        self.table.grow_to(slots).and_then(|()| self.outlines.grow_to(slots))
    }

    pub fn truncate(&mut self, slots: usize) {
        self.table.truncate(slots);
        self.outlines.truncate(slots);
    }

    pub fn copy(&mut self, from: Slot, to: Slot) {
        self.table.copy(from, to);
        self.outlines.copy(from, to);
    }

    pub fn erase(&mut self, slot: Slot) {
        layout::erase(self.table.get_mut(slot));
        self.outline.iter().for_each(|outline| outline.erase(self.outlines.get_mut(slot)));
    }

    pub fn encode(&mut self, storage: &Storage, slots: &[Slot]) {
        const CHUNK: usize = 16;
        let chunks = Vec::from_iter(slots.chunks(CHUNK));
        let lines = self.layout.lines + self.outline.map_or(0, |outline| outline.lines);
        let encoded = threads::map(chunks.len(), 4, |at| {
            let (mut placed, mut buffer) = (Placed::default(), Vec::new());
            let mut all = vec![Line::ZERO; chunks[at].len() * lines];
            for (out, &slot) in all.chunks_mut(lines).zip(chunks[at]) {
                let row = storage.get(slot, &mut buffer);
                self.kernel.run(Encoding { codes: self, row, placed: &mut placed, out });
            }
            all
        });
        for (both, &slot) in encoded.iter().flat_map(|all| all.chunks(lines)).zip(slots) {
            let (code, outline) = both.split_at(self.layout.lines);
            self.table.get_mut(slot).copy_from_slice(code);
            self.outlines.get_mut(slot).copy_from_slice(outline);
        }
    }

    /// A query made from a code cannot be scored against signs.
    pub fn prepare(&self, query: &mut CodedQuery, source: Source, signs: Signs) {
        self.kernel.run(Preparing { codes: self, query, source, signs });
    }

    /// `fetched` says whether [`Self::prefetch`] has been called on `slots`.
    #[inline]
    pub fn scores(&self, query: &CodedQuery, slots: &[Slot], out: &mut [f64], fetched: bool) {
        match self.outline.filter(|_| query.on_outlines) {
            Some(layout) => {
                let table = &self.outlines;
                self.kernel.run(OutlineScoring { table, layout, query, slots, out, fetched });
            }
            None => {
                let (table, layout) = (self.table.lines(), self.layout);
                self.kernel.run(Scoring { table, layout, query, slots, out, fetched });
            }
        }
    }

    #[inline]
    pub fn prefetch(&self, query: &CodedQuery, slots: &[Slot]) {
        if query.on_outlines { &self.outlines } else { &self.table }.prefetch(slots);
    }

    /// The variance of a score that `query` gave.
    pub fn variance(&self, query: &CodedQuery, Hit { distance, slot }: Hit) -> f64 {
        match self.outline.filter(|_| query.on_outlines) {
            Some(layout) => layout.variance(query, self.outlines.get(slot), distance),
            None => query.variance(self.layout, self.trailer(slot), distance),
        }
    }

    #[inline(always)]
    fn trailer(&self, slot: Slot) -> Trailer<'_> {
        Trailer(&self.table.get(slot)[self.layout.lines - 1])
    }
}

/// Writes a row's code, and then its outline.
struct Encoding<'a> {
    codes: &'a Codes,
    row: &'a [f32],
    placed: &'a mut Placed,
    out: &'a mut [Line],
}

impl Routine for Encoding<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, _: I) {
        let Self { codes: Codes { kernel, frame, layout, outline, .. }, row, placed, out } = self;
        let (code, rest) = out.split_at_mut(layout.lines);
        frame.place_row(*kernel, row, placed);
        let (levels, square) =
            (bytemuck::cast_slice_mut(code), layout.inverted.then_some(placed.square));
        let rounded = if layout.walked {
            rounding::round(placed, layout.width, levels)
        } else {
            let (rounded, error) = rounding::round_closely(placed, layout.width, levels);
            Trailer::write_error(&mut code[layout.lines - 1], error);
            rounded
        };
        Trailer::write(&mut code[layout.lines - 1], rounded.step, rounded.energy, square);
        if let Some(outline) = outline {
            outline.write(placed, rest);
        }
    }
}

struct Preparing<'a> {
    codes: &'a Codes,
    query: &'a mut CodedQuery,
    source: Source<'a>,
    signs: Signs,
}

impl Routine for Preparing<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self { codes: &Codes { kernel, ref frame, layout, outline, .. }, query, .. } = self;
        match self.source {
            Source::Code(slot) => query.set_code(layout, self.codes.table.get(slot)),
            Source::Query(vector) => query.set_vector(kernel, frame, layout, vector, true),
            Source::Row(vector) => query.set_vector(kernel, frame, layout, vector, false),
        }
        isa.arrange(&mut query.weights, layout.width == Width::Four);
        let outline = outline.filter(|_| self.signs == Signs::Outlines);
        query.on_outlines = outline.is_some();
        let residuals = (self.signs == Signs::Residuals)
            .then(|| (sign_bytes(frame.dim()), Arrangement::Blocks));
        if let Some((bytes, arrangement)) =
            outline.map(|it| (it.bytes, Arrangement::Rows)).or(residuals)
        {
            query.tables.set(&query.placed, bytes, arrangement);
        }
    }
}
