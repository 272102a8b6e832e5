//! Which key is in which slot, and which slots are free.

use std::sync::OnceLock;

use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::blobs::Blobs;
use super::options::MAX_ROWS;
use super::slot::Slot;
use crate::bitset::Bitset;
use crate::error::ensure;
use crate::snapshot::{Reader, Writer};
use crate::{Error, Result, narrow, random};

pub struct Keys {
    names: Blobs,
    /// Made on first use for a mapped file, which may only ever be searched.
    table: OnceLock<HashTable<Slot>>,
    /// Random, so that keys cannot be chosen to collide. Nothing stored or reported depends on it.
    salt: u64,
    live: Bitset,
    len: usize,
    /// One past the highest slot ever used.
    end: usize,
    /// No slot below this one is free.
    first_free: Slot,
}

impl Default for Keys {
    fn default() -> Self {
        Self {
            names: Blobs::default(),
            table: HashTable::new().into(),
            salt: random::salt(),
            live: Bitset::default(),
            len: 0,
            end: 0,
            first_free: 0,
        }
    }
}

impl Keys {
    pub fn len(&self) -> usize {
        self.len
    }

    /// The count of slots, free or not.
    pub fn end(&self) -> usize {
        self.end
    }

    pub fn live(&self) -> &Bitset {
        &self.live
    }

    pub fn key(&self, slot: Slot) -> &[u8] {
        self.names.get(slot)
    }

    pub fn find(&self, key: &[u8]) -> Option<Slot> {
        let table = self.table.get_or_init(|| self.fill(HashTable::with_capacity(self.len)));
        table.find(xxh3_64_with_seed(key, self.salt), |&slot| self.key(slot) == key).copied()
    }

    /// Leaves out a key that repeats.
    fn fill(&self, mut table: HashTable<Slot>) -> HashTable<Slot> {
        let hash = |&slot: &Slot| xxh3_64_with_seed(self.key(slot), self.salt);
        for slot in self.live.iter() {
            table
                .entry(hash(&slot), |&other| self.key(other) == self.key(slot), hash)
                .or_insert(slot);
        }
        table
    }

    /// Makes room for `count` more keys of `bytes` in all, and says how many slots that may use.
    pub fn reserve(&mut self, count: usize, bytes: usize) -> Result<usize> {
        let slots = self.end.max(self.len + count);
        if slots > MAX_ROWS {
            return Err(Error::limit(format!("an index holds at most {MAX_ROWS} rows")));
        }
        self.names.reserve(slots, bytes)?;
        self.live.grow_to(slots)?;
        let hash = |&slot: &Slot| xxh3_64_with_seed(self.names.get(slot), self.salt);
        let reserved = self.table.get_mut().map_or(Ok(()), |table| table.try_reserve(count, hash));
        reserved.map(|()| slots).map_err(|_| Error::out_of_memory(slots * size_of::<Slot>()))
    }

    /// Puts a new key in the lowest free slot. Room must have been reserved.
    pub fn insert(&mut self, key: &[u8]) -> Slot {
        let slot = if self.len == self.end {
            self.end as Slot
        } else {
            self.live.first_absent_from(self.first_free)
        };
        (self.first_free, self.len) = (slot + 1, self.len + 1);
        self.end = self.end.max(slot as usize + 1);
        self.live.insert(slot);
        self.names.set(slot, key);
        let hash = |&slot: &Slot| xxh3_64_with_seed(self.names.get(slot), self.salt);
        self.table.get_mut().map(|table| table.insert_unique(hash(&slot), slot, hash));
        slot
    }

    pub fn remove(&mut self, slot: Slot) {
        let hash = xxh3_64_with_seed(self.names.get(slot), self.salt);
        if let Some(Ok(entry)) =
            self.table.get_mut().map(|table| table.find_entry(hash, |&other| other == slot))
        {
            entry.remove();
        }
        self.names.clear(slot);
        self.live.remove(slot);
        (self.first_free, self.len) = (self.first_free.min(slot), self.len - 1);
    }

    pub fn bytes(&self) -> usize {
        self.names.bytes()
            + self.table.get().map_or(0, HashTable::allocation_size)
            + self.live.bytes()
    }

    pub fn garbage(&self) -> usize {
        self.names.garbage()
    }

    pub fn write(&self, out: &mut Writer) -> Result<()> {
        out.section(&[self.end as u64])?;
        self.live.write(out, self.end)?;
        self.names.write(out, self.end)
    }

    pub fn read(input: &mut Reader) -> Result<Self> {
        let [end] = input.words()?.map(narrow);
        ensure(end <= MAX_ROWS, "it has too many rows")?;
        let (live, names) = (Bitset::read(input, end)?, Blobs::read(input, end, false)?);
        let mut keys =
            Self { len: live.count(), live, names, end, table: OnceLock::new(), ..Self::default() };
        if !input.is_mapped() {
            let mut table = HashTable::new();
            table
                .try_reserve(keys.len, |_| 0)
                .map_err(|_| Error::out_of_memory(keys.len * size_of::<Slot>()))?;
            let table = keys.fill(table);
            ensure(table.len() == keys.len, "a key repeats")?;
            keys.table = table.into();
        }
        Ok(keys)
    }
}
