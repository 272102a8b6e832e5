//! The centres of the lists, found by Lloyd's k-means on a sample of the rows.

use crate::bitset::Bitset;
use crate::cold_sort::cold_sort;
use crate::simd::Kernel;
use crate::vector::options::{Element, IndexOptions, Metric};
use crate::vector::slot::{Hit, Slot};
use crate::vector::storage::{ExactQuery, Measure, Storage};
use crate::{Result, random, threads, try_with_capacity};

const SAMPLE_PER_LIST: usize = 32;
const ROUNDS: usize = 6;

pub struct Centroids {
    /// What rows are clustered by. The dot product would give all rows to the longest centre.
    metric: Metric,
    length: usize,
    pub storage: Storage,
    /// `0..count`
    numbers: Vec<Slot>,
    /// While they are trained: the rows that train them, the nearest centre of those that this
    /// round has met, and how many rounds are left.
    sample: Vec<Slot>,
    members: Vec<(u32, Slot)>,
    rounds: usize,
}

impl Centroids {
    /// Centres that are yet to be given their vectors.
    pub fn new(options: &IndexOptions, count: usize) -> Self {
        let element = if options.metric == Metric::Hamming { Element::Bits } else { Element::F32 };
        Self {
            metric: if options.metric == Metric::Ip { Metric::L2 } else { options.metric },
            length: options.length(),
            storage: Storage::new(options.length(), element, Kernel::best()),
            numbers: (0..count as Slot).collect(),
            sample: Vec::new(),
            members: Vec::new(),
            rounds: 0,
        }
    }

    pub fn count(&self) -> usize {
        self.numbers.len()
    }

    /// Each centre with its distance from `vector`.
    pub fn scored(&self, vector: &[f32], metric: Metric) -> Vec<Hit> {
        let (mut query, mut distances) = (ExactQuery::default(), vec![0.0; self.count()]);
        self.storage.prepare(&mut query, vector, Measure::Metric(metric));
        self.storage.distances(&query, &self.numbers, &mut distances);
        Hit::zip(&self.numbers, &distances).collect()
    }

    /// The nearest centre to each of `slots`.
    pub fn assign(&self, rows: &Storage, slots: &[Slot]) -> Vec<u32> {
        threads::map(slots.len(), 32, |at| {
            let scored = self.scored(rows.get(slots[at], &mut Vec::new()), self.metric);
            scored.into_iter().min_by(Hit::order).map_or(0, |hit| hit.slot)
        })
    }

    /// Starts each centre at one of `slots`, of which there must be enough.
    pub fn seed(&mut self, rows: &Storage, mut slots: Vec<Slot>, seed: u64) -> Result<()> {
        let (size, draw) =
            (SAMPLE_PER_LIST * self.count(), |&slot: &Slot| random::nth(seed, slot.into()));
        if size < slots.len() {
            slots.select_nth_unstable_by_key(size, draw);
            slots.truncate(size);
        }
        cold_sort(&mut slots, |a, b| draw(a).cmp(&draw(b)));
        self.storage.grow_to(self.count())?;
        let mut buffer = Vec::new();
        for (&number, &slot) in self.numbers.iter().zip(&slots) {
            self.storage.set(number, rows.get(slot, &mut buffer));
        }
        (self.members, self.sample) = (try_with_capacity(slots.len())?, crate::try_copy(&slots)?);
        self.rounds = if slots.is_empty() { 0 } else { ROUNDS };
        Ok(())
    }

    pub fn is_trained(&self) -> bool {
        self.rounds == 0
    }

    /// Goes through `count` more of the sample. Those that are no longer `live` count for nothing.
    pub fn train(&mut self, rows: &Storage, live: &Bitset, count: usize) {
        let rest = &self.sample[self.members.len()..];
        let slots = &rest[..count.min(rest.len())];
        let assigned = self.assign(rows, slots);
        self.members.extend(assigned.into_iter().zip(slots.iter().copied()));
        if self.members.len() < self.sample.len() {
            return;
        }
        let mut members = std::mem::take(&mut self.members);
        members.retain(|&(_, slot)| live.contains(slot));
        members.sort_unstable();
        for cluster in members.chunk_by(|a, b| a.0 == b.0) {
            let centre = self.centre_of(rows, cluster.iter().map(|&(_, slot)| slot));
            self.storage.set(cluster[0].0, &centre);
        }
        members.clear();
        self.rounds -= 1;
        (self.members, self.sample) = if self.is_trained() {
            Default::default()
        } else {
            (members, std::mem::take(&mut self.sample))
        };
    }

    /// The mean; of the directions under cosine, and of each bit, rounded, under Hamming.
    fn centre_of(&self, rows: &Storage, slots: impl ExactSizeIterator<Item = Slot>) -> Vec<f32> {
        let (share, bits) = (1.0 / slots.len() as f64, self.metric == Metric::Hamming);
        let (mut means, mut buffer) =
            (vec![0.0; self.length * if bits { 8 } else { 1 }], Vec::new());
        for slot in slots {
            let row = rows.get(slot, &mut buffer);
            let norm = || {
                row.iter()
                    .map(|&value| f64::from(value).powi(2))
                    .sum::<f64>()
                    .sqrt()
                    .max(f64::MIN_POSITIVE)
            };
            let weight = if self.metric == Metric::Cosine { share / norm() } else { share };
            for (at, mean) in means.iter_mut().enumerate() {
                *mean += weight
                    * if bits {
                        f64::from(row[at / 8] as u8 >> (at % 8) & 1)
                    } else {
                        row[at].into()
                    };
            }
        }
        if !bits {
            return means.into_iter().map(|mean| (mean as f32).clamp(f32::MIN, f32::MAX)).collect();
        }
        let byte = |means: &[f64]| {
            means.iter().rev().fold(0, |byte, &mean| byte << 1 | u8::from(mean > 0.5))
        };
        means.chunks(8).map(|means| byte(means).into()).collect()
    }
}
