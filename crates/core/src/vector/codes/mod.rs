//! Compact codes: four or eight bits per dimension, which the graph is walked on.
//!
//! A walk waits on memory, so smaller rows are faster rows. A score from codes is an unbiased
//! estimate with a known variance, which tells the walk when it must look at the vectors instead.

mod frame;
mod layout;
mod query;
mod rotation;
mod rounding;
mod scoring;

pub use layout::Width;
pub use query::CodedQuery;

use frame::{Frame, Placed};
use layout::{Layout, Trailer};
use scoring::Scoring;

use super::options::{Algorithm, IndexOptions, Metric};
use super::slot::{Hit, Slot};
use super::storage::Storage;
use crate::bitset::Bitset;
use crate::simd::{Isa, Kernel, Routine};
use crate::slab::{Line, Slab, prefetch};
use crate::snapshot::{Reader, Writer};
use crate::{Result, threads};

/// Up to here a vector fits one cache line, so a code would save nothing.
const MAX_UNCODED_DIM: usize = 16;
/// Rows that the frame is fitted to. Their median is within 8% of a deviation of the true one.
const SAMPLE: usize = 255;

pub struct Codes {
    dim: usize,
    kernel: Kernel,
    frame: Frame,
    layout: Layout,
    table: Slab<Line>,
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

impl Codes {
    pub fn new(options: &IndexOptions, kernel: Kernel) -> Option<Self> {
        let &IndexOptions { dim, metric, seed, .. } = options;
        let coded = options.algorithm == Algorithm::Hnsw
            && metric != Metric::Hamming
            && dim > MAX_UNCODED_DIM;
        coded.then(|| Self {
            dim,
            kernel,
            frame: Frame::new(dim, metric, seed),
            layout: Layout::new(dim, metric, Width::Eight),
            table: Slab::default(),
        })
    }

    pub fn width(&self) -> Width {
        self.layout.width
    }

    pub fn bytes(&self) -> usize {
        self.table.bytes() + self.frame.bytes()
    }

    pub fn grow_to(&mut self, slots: usize) -> Result<()> {
        self.table.grow_to(slots.saturating_mul(self.layout.lines))
    }

    pub fn truncate(&mut self, slots: usize) {
        self.table.truncate(slots * self.layout.lines);
    }

    pub fn copy(&mut self, from: Slot, to: Slot) {
        let lines = self.layout.lines;
        let start = from as usize * lines;
        self.table.copy_within(start..start + lines, to as usize * lines);
    }

    pub fn encode(&mut self, storage: &Storage, slots: &[Slot]) {
        const CHUNK: usize = 32;
        let (Self { frame, kernel, layout: Layout { width, lines, .. }, .. }, chunks) =
            (&*self, Vec::from_iter(slots.chunks(CHUNK)));
        let encoded = threads::map(chunks.len(), 3, |at| {
            let (mut placed, mut buffer) = (Placed::default(), Vec::new());
            let mut codes = vec![Line::ZERO; chunks[at].len() * lines];
            for (code, &slot) in codes.chunks_mut(*lines).zip(chunks[at]) {
                let row = storage.get(slot, &mut buffer);
                kernel.run(Encoding { frame, width: *width, row, placed: &mut placed, code });
            }
            codes
        });
        let lines = *lines;
        for (code, &slot) in encoded.iter().flat_map(|codes| codes.chunks(lines)).zip(slots) {
            self.table[slot as usize * lines..][..lines].copy_from_slice(code);
        }
    }

    /// Whether codes of this `width` would be laid out as these are.
    pub fn suit(&self, width: Width) -> bool {
        Layout::new(self.dim, self.frame.metric(), width).width == self.width()
    }

    /// Codes with no slots yet, whose frame is centred on `rows`. There must be some.
    pub fn refitted(&self, storage: &Storage, rows: &Bitset, width: Width) -> Self {
        let sampled = rows.iter().step_by(rows.count().div_ceil(SAMPLE));
        let sample =
            Vec::from_iter(sampled.map(|slot| storage.get(slot, &mut Vec::new()).to_vec()));
        let mut frame = self.frame.clone();
        frame.fit(&sample);
        let layout = Layout::new(self.dim, frame.metric(), width);
        Self { dim: self.dim, kernel: self.kernel, frame, layout, table: Slab::default() }
    }

    pub fn prepare(&self, query: &mut CodedQuery, source: Source) {
        self.kernel.run(Preparing { codes: self, query, source });
    }

    #[inline]
    pub fn scores(&self, query: &CodedQuery, slots: &[Slot], out: &mut [f64], fetched: bool) {
        self.kernel.run(Scoring {
            table: &self.table,
            layout: self.layout,
            query,
            slots,
            out,
            fetched,
        });
    }

    #[inline]
    pub fn prefetch(&self, slots: &[Slot]) {
        slots.iter().for_each(|&slot| prefetch(self.code(slot)));
    }

    /// The variance of a score that `query` gave.
    pub fn variance(&self, query: &CodedQuery, scored: Hit) -> f64 {
        let trailer = Trailer(&self.code(scored.slot)[self.layout.lines - 1]);
        query.variance(self.layout, trailer, scored.distance)
    }

    #[inline(always)]
    fn code(&self, slot: Slot) -> &[Line] {
        &self.table[slot as usize * self.layout.lines..][..self.layout.lines]
    }

    pub fn erase(&mut self, slot: Slot) {
        layout::erase(&mut self.table[slot as usize * self.layout.lines..][..self.layout.lines]);
    }

    /// The bytes of all slots, and how many each has.
    pub fn table(&self) -> (&[u8], usize) {
        (bytemuck::cast_slice(&self.table), self.layout.lines * size_of::<Line>())
    }

    /// What a free slot has.
    pub fn blank(&self) -> Vec<u8> {
        let mut code = vec![Line::ZERO; self.layout.lines];
        layout::erase(&mut code);
        bytemuck::cast_slice(&code).to_vec()
    }

    /// All but the table, which follows.
    pub fn write_frame(&self, out: &mut Writer) -> Result<()> {
        out.section(&[u64::from(self.width() == Width::Four)])?;
        self.frame.write(out)
    }

    /// Any bits make a code, if a useless one, so the table needs no check.
    pub fn read(&mut self, input: &mut Reader, slots: usize) -> Result<()> {
        let [narrow] = input.words()?;
        self.layout = Layout::new(
            self.dim,
            self.frame.metric(),
            if narrow == 0 { Width::Eight } else { Width::Four },
        );
        self.frame.read(input)?;
        self.table = input.bulk(slots.saturating_mul(self.layout.lines))?;
        Ok(())
    }
}

struct Encoding<'a> {
    frame: &'a Frame,
    width: Width,
    row: &'a [f32],
    placed: &'a mut Placed,
    code: &'a mut [Line],
}

impl Routine for Encoding<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, _: I) {
        let Self { frame, width, row, placed, code } = self;
        frame.place_row(row, placed);
        let rounded = rounding::round(placed, width, bytemuck::cast_slice_mut(code));
        let square = (frame.metric() == Metric::Ip).then_some(placed.square);
        Trailer::write(&mut code[code.len() - 1], rounded.step, rounded.energy, square);
    }
}

struct Preparing<'a> {
    codes: &'a Codes,
    query: &'a mut CodedQuery,
    source: Source<'a>,
}

impl Routine for Preparing<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Codes { frame, layout, .. } = self.codes;
        match self.source {
            Source::Query(vector) if frame.metric() == Metric::Ip => {
                self.query.set_direction(frame, *layout, vector);
            }
            Source::Query(vector) | Source::Row(vector) => {
                self.query.set_point(frame, *layout, vector);
            }
            Source::Code(slot) => self.query.set_code(*layout, self.codes.code(slot)),
        }
        isa.arrange(&mut self.query.weights, layout.width == Width::Four);
    }
}
