//! The rows as an algorithm sees them: things to score, by their codes or exactly.

use super::codes::{CodedQuery, Codes, Source};
use super::options::{IndexOptions, Metric};
use super::slot::{Hit, Slot};
use super::storage::{ExactQuery, Measure, Storage};
use crate::Result;
use crate::simd::Kernel;

/// How many scores the noise is judged by.
pub const NOISE_SAMPLE: usize = 5;

pub struct Space {
    pub metric: Metric,
    pub storage: Storage,
    /// Absent where there is no graph to walk, or vectors are as small as codes.
    pub codes: Option<Codes>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Coded,
    Exact,
}

/// What rows are scored against.
#[derive(Clone, Copy)]
pub enum Target<'a> {
    Query(&'a [f32]),
    Row(Slot),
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
        if self.on_codes { Precision::Coded } else { Precision::Exact }
    }
}

impl Space {
    pub fn new(options: &IndexOptions, kernel: Kernel) -> Self {
        Self {
            metric: options.metric,
            storage: Storage::new(options.length(), options.element, kernel),
            codes: Codes::new(options, kernel),
        }
    }

    pub fn grow_to(&mut self, slots: usize) -> Result<()> {
        self.storage.grow_to(slots)?;
        self.codes.as_mut().map_or(Ok(()), |codes| codes.grow_to(slots))
    }

    pub fn aim(&self, probe: &mut Probe, target: Target, precision: Precision) {
        let codes = self.codes.as_ref().filter(|_| precision == Precision::Coded);
        probe.on_codes = codes.is_some();
        match (codes, target) {
            (Some(codes), Target::Query(vector)) => {
                codes.prepare(&mut probe.coded, Source::Query(vector));
            }
            (Some(codes), Target::Row(slot)) => {
                codes.prepare(
                    &mut probe.coded,
                    Source::Row(self.storage.get(slot, &mut probe.unpacked)),
                );
            }
            (Some(codes), Target::Neighbour(slot)) => {
                codes.prepare(&mut probe.coded, Source::Code(slot));
            }
            (None, Target::Query(vector)) => {
                self.storage.prepare(&mut probe.exact, vector, Measure::Metric(self.metric));
            }
            (None, Target::Row(slot) | Target::Neighbour(slot)) => {
                let measure = Measure::between_rows(self.metric);
                self.storage.prepare(
                    &mut probe.exact,
                    self.storage.get(slot, &mut probe.unpacked),
                    measure,
                );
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
            codes.prefetch(slots);
        }
    }

    /// `slots` with their scores, nearest first.
    pub fn ranked(&self, probe: &Probe, slots: &[Slot]) -> Vec<Hit> {
        let mut scores = vec![0.0; slots.len()];
        self.scores(probe, slots, &mut scores);
        let mut hits: Vec<_> = Hit::zip(slots, &scores).collect();
        hits.sort_unstable_by(Hit::order);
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

    /// The standard deviation of a score that `probe` gave.
    #[inline]
    pub fn deviation(&self, probe: &Probe, hit: Hit) -> f64 {
        match &self.codes {
            Some(codes) if probe.on_codes => codes.variance(&probe.coded, hit).sqrt(),
            _ => 0.0,
        }
    }

    /// The typical deviation among `hits`: a median, since one may be vastly larger than the rest.
    pub fn noise(&self, probe: &Probe, hits: impl Iterator<Item = Hit>) -> f64 {
        let mut sample = [0.0; NOISE_SAMPLE];
        let deviations = hits.map(|hit| self.deviation(probe, hit));
        let count = sample.iter_mut().zip(deviations).map(|(slot, value)| *slot = value).count();
        sample[..count].sort_unstable_by(f64::total_cmp);
        sample[count / 2]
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
