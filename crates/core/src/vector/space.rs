//! The rows as an algorithm sees them: things to score, by their codes or exactly.

use super::codes::{CodedQuery, Codes, Part, Signs, Source};
use super::distance::square;
use super::options::{Algorithm, IndexOptions, Metric};
use super::slot::{Hit, Slot};
use super::storage::{ExactQuery, LEAST_SQUARE, Measure, Storage};
use crate::Result;
use crate::simd::Kernel;

/// How many scores the noise is judged by.
pub const NOISE_SAMPLE: usize = 5;
/// Rows are near copies to something whose squared distance from them is four times theirs.
const NEAR_COPY: f64 = 0.25;

pub struct Space {
    pub metric: Metric,
    pub storage: Storage,
    /// How far apart two rows are.
    between: Measure,
    /// Absent where vectors are as small as codes, or a mapped file has none.
    pub codes: Option<Codes>,
}

/// What rows are scored by, from the coarsest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Outlined,
    Coded,
    Exact,
}

/// What rows are scored against.
#[derive(Clone, Copy)]
pub enum Target<'a> {
    Query(&'a [f32]),
    Row(Slot),
    /// A vector that is to be measured as a row would be.
    Point(&'a [f32]),
    /// A row that will be scored against only a few others, so not worth encoding anew.
    Neighbour(Slot),
}

/// A target made ready for scoring. Lower scores are nearer. Kept between uses for its buffers.
#[derive(Default)]
pub struct Probe {
    coded: CodedQuery,
    exact: ExactQuery,
    on_codes: bool,
    unpacked: Vec<f32>,
}

impl Probe {
    pub fn precision(&self) -> Precision {
        match (self.on_codes, self.coded.on_outlines) {
            (true, true) => Precision::Outlined,
            (true, false) => Precision::Coded,
            (false, _) => Precision::Exact,
        }
    }

    /// Goes from outlines to codes, which needs no new aim.
    pub fn sharpen(&mut self) {
        self.coded.on_outlines = false;
    }

    pub fn coded(&self) -> &CodedQuery {
        &self.coded
    }
}

impl Space {
    pub fn new(options: &IndexOptions, kernel: Kernel) -> Self {
        Self {
            metric: options.metric,
            storage: Storage::new(options.length(), options.element, kernel),
            between: Measure::between_rows(options.metric, options.algorithm == Algorithm::Hnsw),
            codes: Codes::new(options, kernel),
        }
    }

    pub fn grow_to(&mut self, slots: usize) -> Result<()> {
        self.storage.grow_to(slots)?;
        self.codes.as_mut().map_or(Ok(()), |codes| codes.grow_to(slots))
    }

    /// What a search should start on. A walk on outlines meets more rows, and must look at some
    /// again, which pays only if codes are long or too many for a CPU's caches.
    pub fn coarsest(&self, walks: bool) -> Precision {
        const LONG: usize = 320;
        const CACHED: usize = 8 << 20;
        let (all, each) = self.codes.as_ref().map_or((&[][..], 0), |it| it.table(Part::Codes));
        if !walks || each >= LONG || all.len() > CACHED {
            Precision::Outlined
        } else {
            Precision::Coded
        }
    }

    /// Where there is nothing as coarse as `precision`, the next finer is used.
    pub fn aim(&self, probe: &mut Probe, target: Target, precision: Precision) {
        let signs = if precision == Precision::Outlined { Signs::Outlines } else { Signs::None };
        self.aim_with(probe, target, precision, signs);
    }

    pub fn aim_with(&self, probe: &mut Probe, target: Target, precision: Precision, signs: Signs) {
        let codes = self.codes.as_ref().filter(|_| precision != Precision::Exact);
        probe.on_codes = codes.is_some();
        match (codes, target) {
            (Some(codes), Target::Query(vector)) => {
                codes.prepare(&mut probe.coded, Source::Query(vector), signs);
            }
            (Some(codes), Target::Row(slot)) => {
                let row = self.storage.get(slot, &mut probe.unpacked);
                codes.prepare(&mut probe.coded, Source::Row(row), signs);
            }
            (Some(codes), Target::Point(vector)) => {
                codes.prepare(&mut probe.coded, Source::Row(vector), signs);
            }
            (Some(codes), Target::Neighbour(slot)) => {
                codes.prepare(&mut probe.coded, Source::Code(slot), Signs::None);
            }
            (None, Target::Point(vector)) => {
                self.storage.prepare(&mut probe.exact, vector, self.between);
            }
            (None, Target::Query(vector)) => {
                self.storage.prepare(&mut probe.exact, vector, Measure::Metric(self.metric));
            }
            (None, Target::Row(slot) | Target::Neighbour(slot)) => {
                let row = self.storage.get(slot, &mut probe.unpacked);
                self.storage.prepare(&mut probe.exact, row, self.between);
            }
        }
    }

    #[inline]
    pub fn scores(&self, probe: &Probe, slots: &[Slot], out: &mut [f64]) {
        self.scores_once(false, probe, slots, out);
    }

    /// `fetched` says whether [`Self::prefetch`] has been called on `slots`.
    #[inline]
    pub fn scores_once(&self, fetched: bool, probe: &Probe, slots: &[Slot], out: &mut [f64]) {
        match &self.codes {
            Some(codes) if probe.on_codes => codes.scores(&probe.coded, slots, out, fetched),
            _ => self.storage.distances(&probe.exact, slots, out),
        }
    }

    /// Starts loading rows that will be scored a little later.
    #[inline]
    pub fn prefetch(&self, probe: &Probe, slots: &[Slot]) {
        if let Some(codes) = self.codes.as_ref().filter(|_| probe.on_codes) {
            codes.prefetch(&probe.coded, slots);
        }
    }

    /// `slots` with their scores, nearest first.
    pub fn ranked(&self, probe: &Probe, slots: &[Slot]) -> Vec<Hit> {
        let mut scores = vec![0.0; slots.len()];
        self.scores(probe, slots, &mut scores);
        let mut hits: Vec<_> = Hit::zip(slots, &scores).collect();
        Hit::sort_first(&mut hits, usize::MAX);
        hits
    }

    /// The nearest of `slots` that is `wanted`. Few are asked about, and none is sorted.
    pub fn nearest(
        &self,
        probe: &Probe,
        slots: &[Slot],
        wanted: impl Fn(Slot) -> bool,
    ) -> Option<Slot> {
        let mut scores = vec![0.0; slots.len()];
        self.scores(probe, slots, &mut scores);
        loop {
            let least = scores
                .iter()
                .fold(f64::INFINITY, |least, &score| if score < least { score } else { least });
            let at = scores.iter().position(|&score| score == least && least < f64::INFINITY)?;
            if wanted(slots[at]) {
                return Some(slots[at]);
            }
            scores[at] = f64::INFINITY;
        }
    }

    /// The variance of a score that `probe` gave.
    #[inline]
    pub fn variance(&self, probe: &Probe, hit: Hit) -> f64 {
        match &self.codes {
            Some(codes) if probe.on_codes => codes.variance(&probe.coded, hit),
            _ => 0.0,
        }
    }

    #[inline]
    pub fn deviation(&self, probe: &Probe, hit: Hit) -> f64 {
        self.variance(probe, hit).sqrt()
    }

    /// How many of `slots` are near copies of the first, as they look from something that is `gap`
    /// away from it.
    pub fn copies_of_first(
        &self,
        probe: &mut Probe,
        precision: Precision,
        gap: f64,
        slots: &[Slot],
    ) -> usize {
        let mut scores = vec![0.0; slots.len()];
        self.aim(probe, Target::Neighbour(slots[0]), precision);
        self.scores(probe, slots, &mut scores);
        scores.iter().filter(|&&score| score <= NEAR_COPY * gap).count()
    }

    /// How far `point` is from a row, in the units in which rows are scored against each other. Under
    /// the dot product its length does not matter, so it is given the row's.
    pub fn gap(&self, point: &[f32], slot: Slot) -> f64 {
        let (mut query, mut distance) = (ExactQuery::default(), [0.0]);
        let metric = if self.metric == Metric::Ip { Metric::Cosine } else { self.metric };
        self.storage.prepare(&mut query, point, Measure::Metric(metric));
        self.storage.distances(&query, &[slot], &mut distance);
        let row = || square(self.storage.get(slot, &mut Vec::new())).max(LEAST_SQUARE);
        distance[0]
            * match self.metric {
                Metric::Ip if self.between == Measure::Inverted => 2.0 / row(),
                Metric::Ip => 2.0 * row(),
                Metric::Cosine if self.codes.is_some() => 2.0,
                _ => 1.0,
            }
    }

    /// The typical deviation among `hits`: a median, since one may be vastly larger than the rest.
    pub fn noise(&self, probe: &Probe, hits: &[Hit]) -> f64 {
        let mut sample = [f64::INFINITY; NOISE_SAMPLE];
        for &hit in hits {
            // An insertion that takes no branch.
            let mut variance = self.variance(probe, hit);
            for held in &mut sample {
                (*held, variance) = (held.min(variance), held.max(variance));
            }
        }
        if hits.is_empty() { 0.0 } else { sample[hits.len() / 2].sqrt() }
    }

    /// How far apart two scores of a query are, as a share of the first.
    pub fn contrast(&self, probe: &Probe, near: f64, far: f64) -> f64 {
        let zero = if self.metric == Metric::Ip && probe.on_codes { 1.0 } else { 0.0 };
        (far - near) / (near - zero).abs()
    }

    /// Leaves nothing of a deleted row for a snapshot to keep.
    pub fn erase(&mut self, slot: Slot) {
        self.storage.erase(slot);
        if let Some(codes) = &mut self.codes {
            codes.erase(slot);
        }
    }

    pub fn copy(&mut self, from: Slot, to: Slot) {
        self.storage.copy(from, to);
        self.codes.iter_mut().for_each(|codes| codes.copy(from, to));
    }

    pub fn truncate(&mut self, slots: usize) {
        self.storage.truncate(slots);
        self.codes.iter_mut().for_each(|codes| codes.truncate(slots));
    }
}
