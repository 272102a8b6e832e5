//! The commonest items of a stream. Those on the list are counted exactly from the time they get
//! there. The others are counted twice: by HeavyKeeper, which is the more exact on a steady stream,
//! and by a Misra-Gries tally. Neither counts too high, so the greater of the two is the estimate.
//!
//! An item that has more than 1 / (k + 1) of the total is always listed. An item stays off the list,
//! or leaves it, only when `k` others have a count `c` or more and its own estimate is at most `c`.
//! Its true count `f` is then at most `c + d`, where `d` is the most that the tally has taken from
//! any item. Each thinning took from more than `2k` items, so from `k` that are neither listed nor
//! this one. The total is therefore at least `kc + f + kd`, which is at least `(k + 1) f`. The share
//! cannot rise until the item is added again, nor in a merge of two sketches that both left it off.

mod keeper;
mod list;
mod places;
mod stored;
mod tally;

use keeper::{Bucket, Keeper};
use list::{ENTRY_BYTES, Entry, List};
use tally::{Counter, Tally};

use super::items::{Batched, Hashing, Items};
use super::rules::{DEFAULT_MAX_BYTES, add_count, check_same, check_size, past_max_bytes};
use crate::cold_sort::cold_sort;
use crate::error::check_range;
use crate::hash::Hash;
use crate::size::check_addressable;
use crate::slab::{Slab, check_growth};
use crate::{Error, Result, try_copy};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TopKOptions {
    pub k: usize,
    pub width: usize,
    pub depth: usize,
    /// A count of `c` is worn down by one with a chance of `decay^c`.
    pub decay: f64,
    /// Whether items are given back as bytes rather than as text. The core only keeps this.
    pub binary: bool,
    pub seed: u64,
    pub max_bytes: u64,
}

impl TopKOptions {
    pub fn new(k: usize) -> Self {
        let width = k.saturating_mul(16).max(512);
        Self {
            k,
            width,
            depth: 3,
            decay: 0.9,
            binary: false,
            seed: 0,
            max_bytes: DEFAULT_MAX_BYTES,
        }
    }

    /// With a full list of empty items.
    fn least_bytes(&self) -> f64 {
        size_of::<Bucket>() as f64 * self.width as f64 * self.depth as f64
            + self.k as f64 * ENTRY_BYTES as f64
    }

    /// The guarantee needs `2k`. More finds a late item sooner, and misses less of its count.
    fn tally(&self) -> Tally {
        Tally::new(self.k.saturating_mul(2).max(self.width / 4))
    }

    /// Gives the count of buckets.
    fn check(&self) -> Result<usize> {
        check_range("k", self.k, 1..=u32::MAX as usize)?;
        check_range("width", self.width, 1..=usize::MAX)?;
        check_range("depth", self.depth, 1..=1024)?;
        if !(self.decay > 0.0 && self.decay <= 1.0) {
            return Err(Error::invalid(format!(
                "decay must be above 0 and at most 1, got {}",
                self.decay
            )));
        }
        check_size(self.least_bytes(), self.max_bytes)?;
        Ok(self.width.saturating_mul(self.depth))
    }
}

pub struct TopK {
    options: TopKOptions,
    keeper: Keeper,
    tally: Tally,
    list: List,
    /// No count exceeds it, so while it is in range none can wrap.
    total: u64,
}

impl Hashing for TopK {
    #[inline(always)]
    fn hash(&self, item: &[u8]) -> Hash {
        Hash::of(item, self.options.seed)
    }

    /// The table is small enough to stay in cache.
    #[inline(always)]
    fn prefetch(&self, _: Hash) {}
}

impl TopK {
    pub fn new(options: TopKOptions) -> Result<Self> {
        let buckets = options.check()?;
        check_addressable(options.least_bytes())?;
        let buckets = Slab::zeroed(buckets)?;
        Ok(Self {
            options,
            keeper: Keeper::new(&options, buckets, 0),
            tally: options.tally(),
            list: List::default(),
            total: 0,
        })
    }

    pub fn options(&self) -> &TopKOptions {
        &self.options
    }

    pub fn total(&self) -> u64 {
        self.total
    }

    /// How many items are on the list.
    pub fn size(&self) -> usize {
        self.list.entries().len()
    }

    /// Gives the item that this pushed off the list.
    pub fn add(&mut self, item: &[u8], count: u64) -> Result<Option<Box<[u8]>>> {
        self.increase(self.hash(item), count, item)
    }

    pub fn add_many(&mut self, items: Items, counts: Option<&[f64]>) -> Batched {
        let mut digits = itoa::Buffer::new();
        items.feed(self, |top, row, hash| {
            let (item, count) =
                (items.get(row, &mut digits), counts.map_or(1, |counts| counts[row] as u64));
            top.increase(hash, count, item).map(drop)
        })
    }

    pub fn has(&self, item: &[u8]) -> bool {
        self.list.find(self.hash(item)).is_some()
    }

    /// Never more than the true count.
    pub fn estimate(&self, item: &[u8]) -> u64 {
        self.counter_of(self.hash(item)).seen
    }

    /// Commonest first.
    pub fn list(&self) -> Vec<(&[u8], u64)> {
        self.list.sorted().into_iter().map(|entry| (&*entry.item, entry.count)).collect()
    }

    /// On an error nothing changes.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        let (ours, theirs) = (self.options, other.options);
        check_same("k", ours.k, theirs.k)?;
        check_same("width", ours.width, theirs.width)?;
        check_same("depth", ours.depth, theirs.depth)?;
        check_same("decay", ours.decay, theirs.decay)?;
        check_same("seed", ours.seed, theirs.seed)?;
        check_same("itemType being bytes", ours.binary, theirs.binary)?;
        let total = add_count(self.total, other.total)?;
        // Both lists are copied.
        check_growth(0, self.list.bytes() + other.list.bytes())?;
        let only_theirs =
            other.list.entries().iter().filter(|entry| self.list.find(entry.hash).is_none());
        let summed = |entry: &Entry| {
            let [ours, theirs] = [&*self, other].map(|top| top.counter_of(entry.hash));
            let count = ours.seen + theirs.seen;
            Entry { count, thinned: count - ours.left - theirs.left, ..entry.clone() }
        };
        let mut listed = Vec::from_iter(self.list.entries().iter().chain(only_theirs).map(summed));
        cold_sort(&mut listed, |a, b| b.strength().cmp(&a.strength()));
        let dropped = listed.split_off(listed.len().min(ours.k));
        let mut list = List::default();
        listed.into_iter().for_each(|entry| list.push(entry));
        self.check_room(list.bytes())?;
        let counters = other.tally.sorted();
        self.tally.reserve(counters.len() + dropped.len())?;
        self.keeper.merge(&other.keeper)?;
        counters.into_iter().for_each(|counter| _ = self.tally.add(counter));
        list.entries().iter().chain(&dropped).for_each(|entry| self.forget(entry.hash));
        dropped.iter().for_each(|entry| self.take_back(entry));
        self.tally.thin();
        (self.list, self.total) = (list, total);
        Ok(())
    }

    /// All that is known of an item, listed or not.
    fn counter_of(&self, hash: Hash) -> Counter {
        let listed = self.list.find(hash).map(|number| self.list.entries()[number].counter());
        listed.unwrap_or_else(|| {
            let counter = self.tally.get(hash.low);
            Counter { seen: counter.seen.max(self.keeper.estimate(hash)), ..counter }
        })
    }

    fn forget(&mut self, hash: Hash) {
        self.keeper.forget(hash);
        self.tally.remove(hash.low);
    }

    /// Goes on counting an item that has left the list.
    fn take_back(&mut self, entry: &Entry) {
        self.keeper.keep(entry.hash, entry.count);
        self.tally.add(entry.counter());
    }

    #[inline(always)]
    fn check_room(&self, list_bytes: usize) -> Result<()> {
        let max_bytes = self.options.max_bytes;
        if size_of_val(&*self.keeper.buckets) as u64 + list_bytes as u64 <= max_bytes {
            Ok(())
        } else {
            Err(past_max_bytes(max_bytes))
        }
    }

    #[inline(always)]
    fn increase(&mut self, hash: Hash, count: u64, item: &[u8]) -> Result<Option<Box<[u8]>>> {
        let total = add_count(self.total, count)?;
        if let Some(number) = self.list.find(hash) {
            self.list.increase(number, count);
        } else if count > 0 {
            // Checked before anything changes, as if the item were sure to get on the list.
            let weakest = self.list.weakest().filter(|_| self.size() == self.options.k);
            let (bar, freed) =
                weakest.map_or((0, 0), |entry| (entry.count, entry.item.len() + ENTRY_BYTES));
            let bytes = self.list.bytes() - freed + item.len() + ENTRY_BYTES;
            self.check_room(bytes)?;
            check_growth(self.list.bytes(), bytes)?;
            self.tally.reserve(1)?;
            self.total = total;
            let counter = Counter { fingerprint: hash.low, left: count, seen: count };
            let Counter { left, seen, .. } = self.tally.add(counter);
            let count = self.keeper.add(hash, count).max(seen);
            if count > bar {
                let pushed_off = self.admit(item, hash, count, count - left);
                self.tally.thin();
                return pushed_off;
            }
            self.tally.thin();
        }
        self.total = total;
        Ok(None)
    }

    fn admit(
        &mut self,
        item: &[u8],
        hash: Hash,
        count: u64,
        thinned: u64,
    ) -> Result<Option<Box<[u8]>>> {
        let entry = Entry { item: try_copy(item)?.into(), hash, count, thinned };
        self.forget(hash);
        if self.size() < self.options.k {
            self.list.push(entry);
            return Ok(None);
        }
        let old = self.list.replace_weakest(entry);
        self.take_back(&old);
        Ok(Some(old.item))
    }
}
