//! HeavyKeeper (Gong et al., 2018): counts for the items that are not on the list. A bucket counts
//! one item, and other items wear that count down with a chance that falls off as it rises.

use bytemuck::{Pod, Zeroable};

use super::TopKOptions;
use crate::hash::Hash;
use crate::random;
use crate::sketch::count_min::cells;
use crate::slab::Slab;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Bucket {
    /// Wide enough that two items never share a count, so no estimate is too high.
    pub fingerprint: u64,
    pub count: u64,
}

/// The counts that have their chance of decay in a table.
const TABLED: usize = 64;

pub struct Keeper {
    width: usize,
    depth: usize,
    decay: f64,
    seed: u64,
    chances: [f64; TABLED],
    /// Past this count the chance is below what a draw can tell from none.
    horizon: u64,
    pub buckets: Slab<Bucket>,
    /// How far into the seed's stream of random numbers decay has got.
    pub draws: u64,
}

impl Keeper {
    pub fn new(options: &TopKOptions, buckets: Slab<Bucket>, draws: u64) -> Self {
        let &TopKOptions { width, depth, decay, seed, .. } = options;
        let chances = std::array::from_fn(|count| libm::pow(decay, count as f64));
        let horizon = (-64.0 / libm::log2(decay)).abs() as u64;
        Self { width, depth, decay, seed, chances, horizon, buckets, draws }
    }

    #[inline(always)]
    fn cells(&self, hash: Hash) -> impl Iterator<Item = usize> + use<> {
        cells(self.width, self.depth, hash)
    }

    pub fn estimate(&self, hash: Hash) -> u64 {
        let own = self
            .cells(hash)
            .map(|cell| self.buckets[cell])
            .filter(|bucket| bucket.fingerprint == hash.low);
        own.fold(0, |most, bucket| most.max(bucket.count))
    }

    /// Gives the new estimate. It takes the same time for any `count`.
    #[inline]
    pub fn add(&mut self, hash: Hash, count: u64) -> u64 {
        let mut estimate = count;
        for cell in self.cells(hash) {
            let mut bucket = self.buckets[cell];
            if bucket.fingerprint == hash.low {
                bucket.count += count;
                estimate = estimate.max(bucket.count);
            } else if bucket.count < count {
                bucket = Bucket { fingerprint: hash.low, count };
            } else {
                bucket.count -= self.wear(bucket.count, count);
                if bucket.count == 0 {
                    bucket = Bucket { fingerprint: hash.low, count: 1 };
                }
            }
            self.buckets[cell] = bucket;
        }
        estimate
    }

    /// How much `blows` take off a count of `held`: their expected effect, rounded at random.
    #[inline(always)]
    fn wear(&mut self, held: u64, blows: u64) -> u64 {
        let chance = match self.chances.get(held as usize) {
            Some(&chance) => chance,
            None if held > self.horizon => return 0,
            None => libm::pow(self.decay, held as f64),
        };
        self.draws = self.draws.wrapping_add(1);
        let draw = (random::nth(self.seed, self.draws) >> 11) as i64 as f64 / (1u64 << 53) as f64;
        ((blows as i64 as f64 * chance + draw) as i64 as u64).min(blows)
    }

    /// Frees the buckets of an item that is now counted on the list.
    pub fn forget(&mut self, hash: Hash) {
        for cell in self.cells(hash) {
            if self.buckets[cell].fingerprint == hash.low {
                self.buckets[cell] = Bucket::default();
            }
        }
    }

    /// Takes back an item that has left the list.
    pub fn keep(&mut self, hash: Hash, count: u64) {
        for cell in self.cells(hash) {
            if self.buckets[cell].count < count {
                self.buckets[cell] = Bucket { fingerprint: hash.low, count };
            }
        }
    }

    pub fn merge(&mut self, other: &Self) {
        for (ours, theirs) in self.buckets.iter_mut().zip(&*other.buckets) {
            if ours.fingerprint == theirs.fingerprint {
                ours.count += theirs.count;
            } else if ours.count < theirs.count {
                *ours = *theirs;
            }
        }
    }
}
