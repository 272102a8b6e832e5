//! Which key is in which slot, and which slots are free.

use std::sync::OnceLock;

use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::blobs::Blobs;
use super::marks::Marks;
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
    /// Slots whose keys are gone, and that are not yet free.
    pub retired: Marks,
    /// One past the highest slot that has been used.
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
            retired: Marks::default(),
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

    /// How many slots are free.
    pub fn holes(&self) -> usize {
        self.end - self.len - self.retired.len()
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
        let slots = self.end.max(self.len + self.retired.len() + count);
        if slots > MAX_ROWS {
            return Err(Error::limit(format!("an index holds at most {MAX_ROWS} rows")));
        }
        self.names.reserve(slots, bytes)?;
        self.live.grow_to(slots)?;
        let hash = |&slot: &Slot| xxh3_64_with_seed(self.names.get(slot), self.salt);
        let reserved = self.table.get_mut().map_or(Ok(()), |table| table.try_reserve(count, hash));
        reserved.map(|()| slots).map_err(|_| Error::out_of_memory(slots * size_of::<Slot>()))
    }

    fn take_free_slot(&mut self) -> Slot {
        let slot = if self.holes() == 0 {
            self.end as Slot
        } else {
            let taken = |index| self.live.word(index) | self.retired.set().word(index);
            let mut index = self.first_free as usize / 64;
            while taken(index) == !0 {
                index += 1;
            }
            index as Slot * 64 + taken(index).trailing_ones()
        };
        (self.first_free, self.len) = (slot + 1, self.len + 1);
        self.end = self.end.max(slot as usize + 1);
        self.live.insert(slot);
        slot
    }

    /// Puts a new key in the lowest free slot. Room must have been reserved.
    pub fn insert(&mut self, key: &[u8]) -> Slot {
        let slot = self.take_free_slot();
        self.names.set(slot, key);
        let hash = |&slot: &Slot| xxh3_64_with_seed(self.names.get(slot), self.salt);
        self.table.get_mut().map(|table| table.insert_unique(hash(&slot), slot, hash));
        slot
    }

    /// Moves a key to the lowest free slot, which must be below its own, and retires that.
    pub fn shift(&mut self, from: Slot) -> Slot {
        let (to, hash) = (self.take_free_slot(), xxh3_64_with_seed(self.key(from), self.salt));
        let table = self.table.get_mut();
        if let Some(entry) = table.and_then(|table| table.find_mut(hash, |&slot| slot == from)) {
            *entry = to;
        }
        self.names.shift(from, to);
        self.live.remove(from);
        self.retired.insert(from);
        self.len -= 1;
        to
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

    /// Removes a key, but keeps its slot from new ones. `retired` must have room for it.
    pub fn retire(&mut self, slot: Slot) {
        self.remove(slot);
        self.retired.insert(slot);
    }

    pub fn release(&mut self, slot: Slot) {
        self.retired.remove(slot);
        self.first_free = self.first_free.min(slot);
    }

    /// Gives back the room of the slots from `end` on, which must all be free.
    pub fn shrink(&mut self, end: usize) {
        (self.end, self.first_free) = (end, self.first_free.min(end as Slot));
        self.names.shrink(end);
        self.live.truncate(end);
        self.retired.truncate(end);
        if self.table.get().is_some_and(|table| table.allocation_size() > 12 * self.len) {
            _ = self.make_table();
        }
    }

    fn make_table(&mut self) -> Result<()> {
        let mut table = HashTable::new();
        table
            .try_reserve(self.len, |_| 0)
            .map_err(|_| Error::out_of_memory(self.len * size_of::<Slot>()))?;
        self.table = self.fill(table).into();
        Ok(())
    }

    /// If many slots are free, the same keys in the same order with none between them, and the new
    /// slot of each old one.
    pub fn renumbered(&self) -> Option<(Self, Vec<Slot>)> {
        if self.holes() <= self.len / 8 {
            return None;
        }
        let (mut keys, mut slots) = (Self::default(), crate::try_with_capacity(self.end).ok()?);
        keys.reserve(self.len, self.live.iter().map(|slot| self.key(slot).len()).sum()).ok()?;
        slots.resize(self.end, 0);
        self.live.iter().for_each(|slot| slots[slot as usize] = keys.insert(self.key(slot)));
        Some((keys, slots))
    }

    pub fn bytes(&self) -> usize {
        self.names.bytes()
            + self.table.get().map_or(0, HashTable::allocation_size)
            + self.live.bytes()
            + self.retired.set().bytes()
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
            keys.make_table()?;
            ensure(keys.table.get().map(HashTable::len) == Some(keys.len), "a key repeats")?;
        }
        Ok(keys)
    }
}
