//! HeavyKeeper (Gong et al., 2018): counts for the items that are not on the list. A bucket counts
//! one item, and other items wear that count down with a chance that falls off as it rises.
//!
//! This is the paper's "minimum decay" version: of the buckets that an item maps to, it uses only
//! its own or else the weakest. So it holds one bucket, and leaves the rest to other items.

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};
use hashbrown::HashTable;

use super::TopKOptions;
use crate::hash::Hash;
use crate::sketch::count_min::cells;
use crate::slab::Slab;
use crate::{Error, Result, random};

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
    pub buckets: Slab<Bucket>,
    /// How far into the seed's stream of random numbers decay has got.
    pub draws: u64,
}

impl Keeper {
    pub fn new(options: &TopKOptions, buckets: Slab<Bucket>, draws: u64) -> Self {
        let &TopKOptions { width, depth, decay, seed, .. } = options;
        let chances = std::array::from_fn(|count| libm::pow(decay, count as f64));
        Self { width, depth, decay, seed, chances, buckets, draws }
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

    /// The item's own bucket, or else its weakest.
    #[inline(always)]
    fn choose(&self, hash: Hash) -> usize {
        let (mut chosen, mut least) = (0, i64::MAX);
        for cell in self.cells(hash) {
            let Bucket { fingerprint, count } = self.buckets[cell];
            // Which it is, is a matter of chance, so it is computed rather than branched on. A
            // sketch of format 1 may have an item in several buckets, and the fullest counts.
            let rank = select_unpredictable(fingerprint == hash.low, -(count as i64), count as i64);
            chosen = select_unpredictable(rank < least, cell, chosen);
            least = least.min(rank);
        }
        chosen
    }

    /// Gives the new estimate. It takes the same time for any `count`.
    #[inline(always)]
    pub fn add(&mut self, hash: Hash, count: u64) -> u64 {
        let cell = self.choose(hash);
        let held = self.buckets[cell];
        let (own, left) = (held.fingerprint == hash.low, held.count - self.wear(held.count, count));
        let estimate = select_unpredictable(own, held.count + count, count);
        let takes = own | (held.count < count) | (left == 0);
        self.buckets[cell] = Bucket {
            fingerprint: select_unpredictable(takes, hash.low, held.fingerprint),
            count: select_unpredictable(takes, estimate, left),
        };
        estimate
    }

    /// How much `blows` take off a count of `held`: their expected effect, rounded at random.
    #[inline(always)]
    fn wear(&mut self, held: u64, blows: u64) -> u64 {
        self.draws = self.draws.wrapping_add(1);
        let draw = (random::nth(self.seed, self.draws) >> 11) as i64 as f64 / (1u64 << 53) as f64;
        let effect = |chance: f64| (blows as i64 as f64 * chance + draw) as i64 as u64;
        let mut worn = effect(self.chances[held.min(TABLED as u64 - 1) as usize]);
        // Past the table its last chance is too high, but even that seldom has an effect.
        if select_unpredictable(worn > 0, held, 0) >= TABLED as u64 {
            worn = effect(libm::pow(self.decay, held as f64));
        }
        worn.min(blows).min(held)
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
        let cell = self.choose(hash);
        if self.buckets[cell].count < count {
            self.buckets[cell] = Bucket { fingerprint: hash.low, count };
        }
    }

    /// An item may be in one row here and in another there, so counts are summed by fingerprint.
    /// Each bucket then goes to the stronger of its two items that has none yet. On an error
    /// nothing changes.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        type Counts = (u64, [u64; 2]);
        let (mut items, room) = (HashTable::<Counts>::new(), 2 * self.buckets.len());
        let out_of_memory = |_| Error::out_of_memory(room.saturating_mul(size_of::<Counts>()));
        items.try_reserve(room, |item| item.0).map_err(out_of_memory)?;
        for (side, buckets) in [&self.buckets, &other.buckets].into_iter().enumerate() {
            for &Bucket { fingerprint, count } in buckets.iter() {
                let found = items.entry(fingerprint, |item| item.0 == fingerprint, |item| item.0);
                let (_, counts) = found.or_insert((fingerprint, [0; 2])).into_mut();
                counts[side] = counts[side].max(count);
            }
        }
        for (ours, theirs) in self.buckets.iter_mut().zip(&*other.buckets) {
            let [own, other] = [ours.fingerprint, theirs.fingerprint].map(|fingerprint| {
                let found = items.find(fingerprint, |item| item.0 == fingerprint);
                Bucket { fingerprint, count: found.map_or(0, |(_, [a, b])| a + b) }
            });
            *ours = if own.count < other.count { other } else { own };
            if let Ok(placed) =
                items.find_entry(ours.fingerprint, |item| item.0 == ours.fingerprint)
            {
                placed.remove();
            }
        }
        Ok(())
    }
}
