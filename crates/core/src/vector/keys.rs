//! Which key is in which slot, and which slots are free.

use std::hash::{BuildHasher, RandomState};

use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::blobs::Blobs;
use super::options::MAX_ROWS;
use super::slot::Slot;
use crate::bitset::Bitset;
use crate::{Error, Result};

pub struct Keys {
    names: Blobs,
    table: HashTable<Slot>,
    /// Random, so that keys cannot be chosen to collide. Nothing stored or reported depends on it.
    salt: u64,
    live: Bitset,
    /// One past the highest slot ever used.
    end: usize,
    /// No slot below this one is free.
    first_free: Slot,
}

impl Default for Keys {
    fn default() -> Self {
        Self {
            names: Blobs::default(),
            table: HashTable::new(),
            salt: RandomState::new().hash_one(0),
            live: Bitset::default(),
            end: 0,
            first_free: 0,
        }
    }
}

impl Keys {
    pub fn len(&self) -> usize {
        self.table.len()
    }

    pub fn live(&self) -> &Bitset {
        &self.live
    }

    pub fn key(&self, slot: Slot) -> &[u8] {
        self.names.get(slot)
    }

    pub fn find(&self, key: &[u8]) -> Option<Slot> {
        let hash = xxh3_64_with_seed(key, self.salt);
        self.table.find(hash, |&slot| self.names.get(slot) == key).copied()
    }

    /// Makes room for `count` more keys of `bytes` in all, and says how many slots that may use.
    pub fn reserve(&mut self, count: usize, bytes: usize) -> Result<usize> {
        let slots = self.end.max(self.len() + count);
        if slots > MAX_ROWS {
            return Err(Error::limit(format!("an index holds at most {MAX_ROWS} rows")));
        }
        self.names.reserve(slots, bytes)?;
        self.live.grow_to(slots)?;
        self.table
            .try_reserve(count, |&slot| xxh3_64_with_seed(self.names.get(slot), self.salt))
            .map_err(|_| Error::out_of_memory(slots * size_of::<Slot>()))?;
        Ok(slots)
    }

    /// Puts a new key in the lowest free slot. Room must have been reserved.
    pub fn insert(&mut self, key: &[u8]) -> Slot {
        let slot = if self.len() == self.end {
            self.end as Slot
        } else {
            self.live.first_absent_from(self.first_free)
        };
        self.first_free = slot + 1;
        self.end = self.end.max(slot as usize + 1);
        self.live.insert(slot);
        self.names.set(slot, key);
        let hash = |&slot: &Slot| xxh3_64_with_seed(self.names.get(slot), self.salt);
        self.table.insert_unique(hash(&slot), slot, hash);
        slot
    }

    pub fn remove(&mut self, slot: Slot) {
        let hash = xxh3_64_with_seed(self.names.get(slot), self.salt);
        if let Ok(entry) = self.table.find_entry(hash, |&other| other == slot) {
            entry.remove();
        }
        self.names.clear(slot);
        self.live.remove(slot);
        self.first_free = self.first_free.min(slot);
    }

    pub fn bytes(&self) -> usize {
        self.names.bytes() + self.table.allocation_size() + self.live.bytes()
    }
}
