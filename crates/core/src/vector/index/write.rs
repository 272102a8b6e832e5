//! Upserts and deletes.

use std::ops::Range;

use super::VectorIndex;
use super::finder::Finder;
use crate::vector::batch::Rows;
use crate::vector::filter::Filter;
use crate::vector::hnsw::ROUND;
use crate::vector::slot::Slot;
use crate::{ErrorCode, Packed, PackedCow, Result};

fn cell<'a>(column: &'a Option<PackedCow>, row: usize) -> &'a [u8] {
    column.as_ref().map_or(&[], |column| column.view().get(row))
}

impl VectorIndex {
    /// Adds or replaces rows. Where a key repeats, its last row wins.
    pub fn upsert(&mut self, rows: &Rows) -> Result<()> {
        self.check_upsert(rows)?;
        let mut done = 0;
        while done < rows.count() {
            done = self.upsert_round(rows, done)?;
        }
        Ok(())
    }

    pub fn check_upsert(&self, rows: &Rows) -> Result<()> {
        self.check_writable().and_then(|()| rows.check(&self.options))
    }

    /// Upserts the next few of `rows` from `start` on, and says where it stopped. The index is
    /// whole after each call. `rows` must have passed [`Self::check_upsert`].
    pub fn upsert_round(&mut self, rows: &Rows, start: usize) -> Result<usize> {
        let (length, range) = (self.options.length(), start..rows.count().min(start + ROUND));
        let slots = self.reserve(rows, range.clone())?;
        let fields = self.fields.prepare(slots, &rows.fields, range.clone())?;
        let (mut moved, mut buffer) = (Vec::with_capacity(range.len()), Vec::new());
        for row in range.clone() {
            let key = rows.keys.view().get(row);
            let packed =
                self.space.storage.pack(&rows.vectors[row * length..][..length], &mut buffer);
            let old = self.keys.find(key);
            let slot = old.unwrap_or_else(|| {
                let slot = self.keys.insert(key);
                self.order.insert(&self.keys, slot);
                slot
            });
            if old.is_none() || self.space.storage.raw(slot) != packed {
                if old.is_none() {
                    moved.push(slot);
                } else if !moved.contains(&slot) {
                    self.finder.remove(&self.space, slot);
                    moved.push(slot);
                }
                self.space.storage.raw_mut(slot).copy_from_slice(packed);
            }
            self.metadata.set(slot, cell(&rows.metadata, row));
            self.sort_keys.set(slot, cell(&rows.sort_keys, row));
            self.fields.set(slot, &fields, row);
        }
        if !moved.is_empty() {
            self.finder.insert(
                &self.options,
                &mut self.space,
                &self.keys,
                &mut self.upkeep,
                &moved,
            );
        }
        Ok(range.end)
    }

    /// Says whether the key was there.
    pub fn delete(&mut self, key: &[u8]) -> Result<bool> {
        self.check_writable()?;
        Ok(self.keys.find(key).map(|slot| self.remove(slot)).is_some())
    }

    /// Says how many of the keys were there.
    pub fn delete_many(&mut self, keys: Packed) -> Result<usize> {
        self.check_writable()?;
        let mut doomed = crate::try_with_capacity(keys.len())?;
        doomed.extend(keys.iter().filter_map(|key| self.find(key)));
        doomed.sort_unstable();
        doomed.dedup();
        self.remove_all(&doomed);
        Ok(doomed.len())
    }

    /// Says how many rows matched.
    pub fn delete_where(&mut self, filter: &Filter) -> Result<usize> {
        self.check_writable()?;
        let doomed = self.matching(filter)?;
        self.remove_all(&doomed);
        Ok(doomed.len())
    }

    fn remove_all(&mut self, doomed: &[Slot]) {
        // Mending the graph around a row costs more than adding one, so when most rows go, the
        // rest get a new graph.
        let rebuilding = doomed.len() > self.len() / 2;
        if rebuilding && let Finder::Hnsw(graph) = &mut self.finder {
            graph.clear();
        }
        doomed.iter().for_each(|&slot| self.remove(slot));
        if rebuilding && let Finder::Hnsw(graph) = &mut self.finder {
            self.keys.live().for_blocks(|slots| {
                slots.chunks(ROUND).for_each(|round| _ = graph.insert(&self.space, round))
            });
        }
    }

    fn remove(&mut self, slot: Slot) {
        if self.len() == 1 {
            *self = Self::empty(self.options.clone());
            return;
        }
        self.finder.remove(&self.space, slot);
        self.order.remove(&self.keys, slot);
        self.keys.remove(slot);
        self.space.erase(slot);
        self.metadata.clear(slot);
        self.sort_keys.clear(slot);
        self.fields.clear(slot);
        if let Finder::Hnsw(graph) = &mut self.finder {
            graph.sweep_if_due(self.keys.len(), self.keys.end());
        }
    }

    pub(super) fn check_writable(&self) -> Result<()> {
        let message =
            "an index that is mapped from a file is read-only: clone() it, or load it without mmap";
        if self.mapped { Err(ErrorCode::Incompatible.error(message)) } else { Ok(()) }
    }

    /// Makes room for a round, so that nothing can fail halfway through a row. Gives the count of slots.
    fn reserve(&mut self, rows: &Rows, range: Range<usize>) -> Result<usize> {
        let new = rows.keys.view().range(range.clone()).filter(|key| self.keys.find(key).is_none());
        let (count, bytes) = new.fold((0, 0), |(count, bytes), key| (count + 1, bytes + key.len()));
        let slots = self.keys.reserve(count, bytes)?;
        for (blobs, column) in
            [(&mut self.metadata, &rows.metadata), (&mut self.sort_keys, &rows.sort_keys)]
        {
            blobs.reserve(slots, range.clone().map(|row| cell(column, row).len()).sum())?;
        }
        self.space.grow_to(slots)?;
        self.finder.grow_to(slots).map(|()| slots)
    }
}
