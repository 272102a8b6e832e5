//! The commonest items of a stream. Those on the list are counted exactly from the time they get
//! there, which leaves the buckets to the items that are still contending.

mod keeper;
mod list;
mod stored;

use keeper::{Bucket, Keeper};
use list::{ENTRY_BYTES, Entry, List};

use super::items::{Batched, Hashing, Items};
use super::rules::{DEFAULT_MAX_BYTES, add_count, check_same, check_size, past_max_bytes};
use crate::error::check_range;
use crate::hash::Hash;
use crate::slab::Slab;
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
    pub max_bytes: usize,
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

    fn table_bytes(&self) -> f64 {
        size_of::<Bucket>() as f64 * self.width as f64 * self.depth as f64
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
        check_size(self.table_bytes() + (self.k * ENTRY_BYTES) as f64, self.max_bytes)?;
        Ok(self.width * self.depth)
    }
}

pub struct TopK {
    options: TopKOptions,
    keeper: Keeper,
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
        let buckets = Slab::zeroed(options.check()?)?;
        Ok(Self {
            options,
            keeper: Keeper::new(&options, buckets, 0),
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
        self.count_of(self.hash(item))
    }

    /// Commonest first.
    pub fn list(&self) -> Vec<(&[u8], u64)> {
        let mut entries = Vec::from_iter(self.list.entries());
        entries.sort_unstable_by(|a, b| b.strength().cmp(&a.strength()));
        entries.into_iter().map(|entry| (&*entry.item, entry.count)).collect()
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
        let only_theirs =
            other.list.entries().iter().filter(|entry| self.list.find(entry.hash).is_none());
        let summed = |entry: &Entry| Entry {
            count: self.count_of(entry.hash) + other.count_of(entry.hash),
            ..entry.clone()
        };
        let mut listed = Vec::from_iter(self.list.entries().iter().chain(only_theirs).map(summed));
        listed.sort_unstable_by(|a, b| b.strength().cmp(&a.strength()));
        let dropped = listed.split_off(listed.len().min(ours.k));
        let mut list = List::default();
        listed.into_iter().for_each(|entry| list.push(entry));
        self.check_room(list.bytes())?;
        self.keeper.merge(&other.keeper);
        list.entries().iter().for_each(|entry| self.keeper.forget(entry.hash));
        dropped.iter().for_each(|entry| self.keeper.keep(entry.hash, entry.count));
        (self.list, self.total) = (list, total);
        Ok(())
    }

    fn count_of(&self, hash: Hash) -> u64 {
        let listed = self.list.find(hash).map(|number| self.list.entries()[number].count);
        listed.unwrap_or_else(|| self.keeper.estimate(hash))
    }

    #[inline(always)]
    fn check_room(&self, list_bytes: usize) -> Result<()> {
        let max_bytes = self.options.max_bytes;
        if size_of_val(&*self.keeper.buckets) + list_bytes <= max_bytes {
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
            self.check_room(self.list.bytes() - freed + item.len() + ENTRY_BYTES)?;
            self.total = total;
            let count = self.keeper.add(hash, count);
            if count > bar {
                return self.admit(item, hash, count);
            }
        }
        self.total = total;
        Ok(None)
    }

    fn admit(&mut self, item: &[u8], hash: Hash, count: u64) -> Result<Option<Box<[u8]>>> {
        let entry = Entry { item: try_copy(item)?.into(), hash, count };
        self.keeper.forget(hash);
        if self.size() < self.options.k {
            self.list.push(entry);
            return Ok(None);
        }
        let old = self.list.replace_weakest(entry);
        self.keeper.keep(old.hash, old.count);
        Ok(Some(old.item))
    }
}
