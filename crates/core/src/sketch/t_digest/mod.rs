//! A merging t-digest (Dunning and Ertl, 2019). Values wait in a buffer, and are merged into the
//! centroids a bufferful at a time. A question changes nothing: it is answered from a merged copy.

mod centroid;
mod curve;
mod questions;
mod stored;

use std::sync::OnceLock;

use centroid::{Centroid, compress, interleave};
use curve::Curve;

use super::rules::{DEFAULT_MAX_BYTES, MAX_COUNT, check_same, check_size};
use crate::error::check_range;
use crate::size::check_addressable;
use crate::{Error, Result};

/// A bound on the memory of a digest of whole weights, per unit of compression.
const BYTES: f64 = 512.0;
/// With lighter weights than this, the tails could take any number of centroids.
const LEAST_WEIGHT: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TDigestOptions {
    pub compression: usize,
    pub max_bytes: u64,
}

impl Default for TDigestOptions {
    fn default() -> Self {
        Self { compression: 100, max_bytes: DEFAULT_MAX_BYTES }
    }
}

impl TDigestOptions {
    fn check(&self) -> Result<()> {
        check_range("compression", self.compression, 1..=usize::MAX)?;
        check_size(BYTES * self.compression as f64, self.max_bytes)
    }
}

/// What is worked out for those who read a digest, and kept until its next change.
#[derive(Default)]
struct Answers {
    curve: OnceLock<Curve>,
    /// Only for a trimmed mean.
    centroids: OnceLock<Vec<Centroid>>,
    /// The waiting values of weight 1 in order, only for a merge into another digest.
    singles: OnceLock<Vec<f64>>,
}

#[derive(Default)]
pub struct TDigest {
    options: TDigestOptions,
    centroids: Vec<Centroid>,
    /// Waiting values of weight 1, which sort much faster without their weights.
    singles: Vec<f64>,
    /// The other waiting values, with their weights.
    weighted: Vec<[f64; 2]>,
    count: f64,
    merges: u64,
    answers: OnceLock<Box<Answers>>,
}

impl TDigest {
    pub fn new(options: TDigestOptions) -> Result<Self> {
        options.check()?;
        check_addressable(BYTES * options.compression as f64)?;
        Ok(Self { options, ..Self::default() })
    }

    pub fn options(&self) -> &TDigestOptions {
        &self.options
    }

    /// The sum of all weights.
    pub fn count(&self) -> f64 {
        self.count
    }

    /// How many centroids and waiting values there are, and the weight of those that wait.
    pub fn load(&self) -> (usize, usize, f64) {
        let weight =
            self.weighted.iter().fold(self.singles.len() as f64, |sum, [_, weight]| sum + weight);
        (self.centroids.len(), self.waiting(), weight)
    }

    /// How many times the buffer has been merged.
    pub fn merges(&self) -> u64 {
        self.merges
    }

    pub fn reset(&mut self) {
        *self = Self { options: self.options, ..Self::default() };
    }

    pub fn add(&mut self, value: f64, weight: f64) -> Result<()> {
        if weight == 1.0 {
            return self.add_many(&[value]);
        }
        check_values(&[value])?;
        check_weight(weight)?;
        self.check_room(weight)?;
        self.answers.take();
        self.weighted.push([value, weight]);
        self.count += weight;
        self.merge_if_due();
        Ok(())
    }

    /// The same as adding them one by one, except that a bad value changes nothing.
    pub fn add_many(&mut self, mut values: &[f64]) -> Result<()> {
        check_values(values)?;
        self.check_room(values.len() as f64)?;
        self.answers.take();
        while !values.is_empty() {
            let (now, later) = values.split_at(values.len().min(self.bufferful() - self.waiting()));
            self.singles.extend_from_slice(now);
            self.count = now.iter().fold(self.count, |count, _| count + 1.0);
            self.merge_if_due();
            values = later;
        }
        Ok(())
    }

    pub fn merge(&mut self, other: &Self) -> Result<()> {
        check_same("compression", self.options.compression, other.options.compression)?;
        self.absorb(other)
    }

    /// [`Self::merge`], whatever the other's compression.
    pub fn absorb(&mut self, other: &Self) -> Result<()> {
        self.check_room(other.count)?;
        if other.count > 0.0 {
            self.count += other.count;
            let ours = self.all_sorted();
            let theirs =
                other.sorted_with(other.answers().singles.get_or_init(|| other.sorted_singles()));
            // The ends must be uniform, so among equal means those go outermost.
            let firsts = ours.first().into_iter().chain(theirs.first());
            let least = firsts.fold(f64::INFINITY, |least, centroid| least.min(centroid.mean));
            let mut all = if ours.is_empty() { theirs } else { [ours, theirs].concat() };
            let side = |centroid: &Centroid| centroid.uniform != (centroid.mean == least);
            all.sort_by(|a, b| a.mean.total_cmp(&b.mean).then_with(|| side(a).cmp(&side(b))));
            self.settle(&all);
        }
        Ok(())
    }

    fn check_room(&self, weight: f64) -> Result<()> {
        if self.count + weight <= MAX_COUNT as f64 {
            return Ok(());
        }
        Err(Error::limit(format!("the total weight must stay within {MAX_COUNT}")))
    }

    fn waiting(&self) -> usize {
        self.singles.len() + self.weighted.len()
    }

    /// How many values may wait.
    pub fn bufferful(&self) -> usize {
        6 * self.options.compression + 10
    }

    fn merge_if_due(&mut self) {
        if self.waiting() >= self.bufferful() {
            self.settle(&self.all_sorted());
        }
    }

    fn settle(&mut self, all: &[Centroid]) {
        self.centroids = compress(all, self.options.compression as f64, self.count);
        self.singles.clear();
        self.weighted.clear();
        self.answers.take();
        self.merges = self.merges.saturating_add(1);
    }

    fn sorted_singles(&self) -> Vec<f64> {
        // Flipping all but the sign of a negative float makes floats order as integers do, and
        // undoes itself. Adding 0 makes -0 and 0 one value.
        let flip = |bits: i64| bits ^ ((bits >> 63) as u64 >> 1) as i64;
        let mut keys =
            Vec::from_iter(self.singles.iter().map(|value| flip((value + 0.0).to_bits() as i64)));
        keys.sort_unstable();
        keys.into_iter().map(|key| f64::from_bits(flip(key) as u64)).collect()
    }

    /// The centroids, and each waiting value as one.
    fn all_sorted(&self) -> Vec<Centroid> {
        self.sorted_with(&self.sorted_singles())
    }

    fn sorted_with(&self, singles: &[f64]) -> Vec<Centroid> {
        let all = interleave(&self.centroids, singles.iter().map(|&it| Centroid::of(it, 1.0)));
        if self.weighted.is_empty() {
            return all;
        }
        let mut weighted = Vec::from_iter(
            self.weighted.iter().map(|&[value, weight]| Centroid::of(value + 0.0, weight)),
        );
        weighted.sort_by(|a, b| a.mean.total_cmp(&b.mean));
        interleave(&all, weighted.into_iter())
    }

    /// The centroids that questions are answered from. Until its first bufferful, a digest is exact.
    fn current(&self) -> Vec<Centroid> {
        let all = self.all_sorted();
        if self.centroids.is_empty() || self.waiting() == 0 {
            return all;
        }
        compress(&all, self.options.compression as f64, self.count)
    }

    fn curve(&self) -> &Curve {
        self.answers().curve.get_or_init(|| Curve::new(&self.current()))
    }

    fn answers(&self) -> &Answers {
        self.answers.get_or_init(Box::default)
    }
}

fn check_values(values: &[f64]) -> Result<()> {
    let Some(at) = values.iter().position(|value| !value.is_finite()) else { return Ok(()) };
    let got = values[at].to_string().replace("inf", "Infinity");
    Err(Error::invalid(format!("row {at}: value must be a finite number, got {got}")))
}

fn check_weight(weight: f64) -> Result<()> {
    check_range("weight", weight, LEAST_WEIGHT..=MAX_COUNT as f64)
}
