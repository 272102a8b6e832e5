//! A cuckoo filter (Fan et al., 2014) that grows by layers.

mod compact;
mod layer;
mod merge;
mod options;
mod shape;
mod stored;

pub use options::CuckooOptions;

use std::collections::BTreeMap;

use layer::Layer;
use shape::Shape;

use super::items::{Batched, Hashing, Items};
use super::rules::{Layout, add_count, check_size, past_max_bytes};
use crate::hash::{Hash, murmur};
use crate::{Error, Result};

const MAX_LAYERS: usize = 1024;
/// What an entry of `repeats` takes, in a B-tree that is a little over half full.
const REPEAT_BYTES: usize = 48;
/// Past this size, a filter that is nearly empty refuses to grow.
const SMALL_BYTES: usize = 64 << 10;

pub struct CuckooFilter {
    options: CuckooOptions,
    /// Never empty, and in order of rank.
    layers: Vec<Layer>,
    /// In the native layout, further copies of items that are in a layer twice already. A table
    /// has room for only a few copies of one item, and growing would add only a few more.
    repeats: BTreeMap<[u64; 2], u64>,
    size: u64,
    deletes: u64,
}

impl Hashing for CuckooFilter {
    #[inline(always)]
    fn hash(&self, item: &[u8]) -> Hash {
        match self.options.layout {
            Layout::Native => Hash::of(item, self.options.seed),
            Layout::Redis => Hash { low: murmur(item, 0), high: 0 },
        }
    }

    #[inline(always)]
    fn prefetch(&self, hash: Hash) {
        let last = self.last();
        last.prefetch(last.shape.place(hash));
    }
}

impl CuckooFilter {
    pub fn new(options: CuckooOptions) -> Result<Self> {
        options.check()?;
        let options = options.in_force();
        let shape = Shape::new(&options, 0).ok_or_else(|| Error::limit("capacity is too large"))?;
        check_size(shape.bytes() as f64, options.max_bytes)?;
        Ok(Self {
            options,
            layers: vec![Layer::new(shape)?],
            repeats: BTreeMap::new(),
            size: 0,
            deletes: 0,
        })
    }

    pub fn options(&self) -> &CuckooOptions {
        &self.options
    }

    /// Items added, less those deleted.
    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn deletes(&self) -> u64 {
        self.deletes
    }

    pub fn layers(&self) -> usize {
        self.layers.len()
    }

    /// Of the first layer.
    pub fn buckets(&self) -> usize {
        self.layers[0].shape.buckets()
    }

    /// Of all layers.
    pub fn slots(&self) -> usize {
        self.layers.iter().map(|layer| layer.shape.slots()).sum()
    }

    /// In the latest layer.
    pub fn fingerprint_bits(&self) -> u32 {
        self.last().shape.width
    }

    /// Takes the layers to have been filled in order.
    pub fn estimated_error_rate(&self) -> f64 {
        let mut left = self.size.saturating_sub(self.repeats.values().sum());
        self.layers.iter().fold(0.0, |any, Layer { shape, .. }| {
            let held = left.min(shape.slots() as u64);
            left -= held;
            let compared = 2.0 * held as f64 / shape.buckets() as f64;
            any - (1.0 - any) * libm::expm1(-compared * shape.match_rate())
        })
    }

    pub fn add(&mut self, item: &[u8]) -> Result<()> {
        self.insert(self.hash(item), true)
    }

    /// Grows however empty the filter is, and goes on past an item that finds no room, as RedisBloom
    /// does. Notes of each of the others whether it was `added`.
    pub fn add_at_any_cost(
        &mut self,
        items: &[&[u8]],
        if_absent: bool,
        added: &mut [Option<bool>],
    ) {
        const BLOCK: usize = 32;
        let mut hashes = [Hash::default(); BLOCK];
        for (block, added) in items.chunks(BLOCK).zip(added.chunks_mut(BLOCK)) {
            for (item, hash) in block.iter().zip(&mut hashes) {
                *hash = self.hash(item);
                self.prefetch(*hash);
            }
            for (added, &hash) in added.iter_mut().zip(&hashes) {
                *added = if if_absent && self.contains(hash) {
                    Some(false)
                } else {
                    self.insert(hash, false).ok().map(|()| true)
                };
            }
        }
    }

    /// Says whether the item went in.
    pub fn add_if_absent(&mut self, item: &[u8]) -> Result<bool> {
        self.insert_if_absent(self.hash(item))
    }

    pub fn has(&self, item: &[u8]) -> bool {
        self.contains(self.hash(item))
    }

    /// Never less than the copies that are there.
    pub fn count(&self, item: &[u8]) -> u64 {
        let hash = self.hash(item);
        let in_layers: u64 =
            self.layers.iter().map(|layer| layer.count(layer.shape.place(hash))).sum();
        in_layers + self.repeats.get(&[hash.low, hash.high]).unwrap_or(&0)
    }

    /// Removes one copy, and says whether there was one.
    pub fn delete(&mut self, item: &[u8]) -> bool {
        self.remove(self.hash(item))
    }

    pub fn add_many(&mut self, items: Items, if_absent: bool, added: &mut [u8]) -> Batched {
        items.feed(self, |filter, row, hash| {
            let new = if if_absent {
                filter.insert_if_absent(hash)?
            } else {
                filter.insert(hash, true).map(|()| true)?
            };
            added[row] = new.into();
            Ok(())
        })
    }

    pub fn has_many(&self, items: Items, found: &mut [u8]) {
        items.ask(self, found, |filter, hash| filter.contains(hash).into());
    }

    pub fn delete_many(&mut self, items: Items, deleted: &mut [u8]) -> Batched {
        items.feed(self, |filter, row, hash| {
            deleted[row] = filter.remove(hash).into();
            Ok(())
        })
    }

    #[inline(always)]
    fn last(&self) -> &Layer {
        &self.layers[self.layers.len() - 1]
    }

    fn total_bytes(&self) -> usize {
        let layers: usize = self.layers.iter().map(|layer| layer.bytes().len()).sum();
        layers + REPEAT_BYTES * self.repeats.len()
    }

    #[inline(always)]
    fn contains(&self, hash: Hash) -> bool {
        self.layers.iter().rev().any(|layer| layer.contains(layer.shape.place(hash)))
            || self.repeats.contains_key(&[hash.low, hash.high])
    }

    fn insert_if_absent(&mut self, hash: Hash) -> Result<bool> {
        if self.contains(hash) { Ok(false) } else { self.insert(hash, true).map(|()| true) }
    }

    #[inline]
    fn insert(&mut self, hash: Hash, thrifty: bool) -> Result<()> {
        let size = add_count(self.size, 1)?;
        let (last, steps) = (self.layers.len() - 1, self.options.max_iterations);
        let place = self.last().shape.place(hash);
        let repeated = self.options.layout == Layout::Native && self.last().contains(place);
        // Two buckets of one slot cannot spare even a second slot for a copy.
        if repeated && self.last().count(place) >= self.options.bucket_size.min(2) as u64 {
            self.add_repeats([hash.low, hash.high], 1)?;
        } else if !(self.layers.iter_mut().rev().any(|layer| layer.put(layer.shape.place(hash)))
            || self.layers[last].force(place, steps))
        {
            self.grow_for(hash, thrifty)?;
        }
        self.size = size;
        Ok(())
    }

    fn add_repeats(&mut self, key: [u64; 2], count: u64) -> Result<()> {
        if !self.repeats.contains_key(&key) {
            self.check_room(REPEAT_BYTES as u64)?;
        }
        *self.repeats.entry(key).or_default() += count;
        Ok(())
    }

    fn check_room(&self, bytes: u64) -> Result<()> {
        let max_bytes = self.options.max_bytes;
        if self.total_bytes() as u64 + bytes <= max_bytes {
            Ok(())
        } else {
            Err(past_max_bytes(max_bytes))
        }
    }

    #[cold]
    fn grow_for(&mut self, hash: Hash, thrifty: bool) -> Result<()> {
        let sparse = self.size < self.slots() as u64 / 64 && self.total_bytes() > SMALL_BYTES;
        if thrifty && sparse && self.options.layout == Layout::Redis {
            return Err(Error::full(
                "the filter is full for this item: it holds too many copies of it",
            ));
        }
        let mut layer = self.new_layer(self.last().shape.rank + 1)?;
        layer.put(layer.shape.place(hash));
        self.layers.push(layer);
        Ok(())
    }

    fn new_layer(&self, rank: u32) -> Result<Layer> {
        if self.options.expansion == 0 {
            return Err(Error::full(
                "the filter is full, and with an expansion of 0 it does not grow",
            ));
        }
        let shape = Shape::new(&self.options, rank).filter(|_| self.layers.len() < MAX_LAYERS);
        let shape =
            shape.ok_or_else(|| Error::full("the filter is full: it can take no more layers"))?;
        self.check_room(shape.bytes())?;
        Layer::new(shape)
    }

    fn remove(&mut self, hash: Hash) -> bool {
        let key = [hash.low, hash.high];
        match self.repeats.get_mut(&key) {
            Some(1) => drop(self.repeats.remove(&key)),
            Some(count) => *count -= 1,
            None if self
                .layers
                .iter_mut()
                .rev()
                .any(|layer| layer.remove(layer.shape.place(hash))) => {}
            None => return false,
        }
        // The count of a loaded filter may be short of what its layers hold.
        self.size = self.size.saturating_sub(1);
        self.deletes = self.deletes.saturating_add(1);
        self.compact_if_due();
        true
    }
}
