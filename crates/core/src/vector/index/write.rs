//! Upserts and deletes.

use std::ops::Range;

use super::VectorIndex;
use super::finder::Finder;
use crate::vector::batch::{FieldValues, Rows, misshapen};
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
        self.reserve(rows, range.clone())?;
        let (mut moved, mut buffer) = (Vec::with_capacity(range.len()), Vec::new());
        for row in range.clone() {
            let key = rows.keys.view().get(row);
            let packed =
                self.space.storage.pack(&rows.vectors[row * length..][..length], &mut buffer);
            let old = self.keys.find(key);
            let slot = old.unwrap_or_else(|| self.keys.insert(key));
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
            self.fields.set(slot, &rows.fields, row);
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

    /// Gives the rows that have these keys their values of one field, which must be those of their
    /// metadata. A mapped index allows it, since its fields are in memory.
    pub fn fill_field(&mut self, field: usize, keys: Packed, values: &FieldValues) -> Result<()> {
        values.check(self.options.fields.get(field).ok_or_else(misshapen)?, keys.len())?;
        let slots =
            Option::<Vec<_>>::from_iter(keys.range(0..keys.len()).map(|key| self.find(key)));
        self.fields.fill(field, self.keys.end(), &slots.ok_or_else(misshapen)?, values)
    }

    /// Says whether the key was there.
    pub fn delete(&mut self, key: &[u8]) -> Result<bool> {
        self.check_writable()?;
        Ok(self.keys.find(key).map(|slot| self.remove(slot)).is_some())
    }

    /// Says how many rows matched.
    pub fn delete_where(&mut self, filter: &Filter) -> Result<usize> {
        self.check_writable()?;
        let doomed = self.fields.select(filter, self.keys.live())?;
        let count = doomed.count();
        // Mending the graph around a row costs more than adding one, so when most rows go, the
        // rest get a new graph.
        let rebuilding = count > self.len() / 2;
        if rebuilding && let Finder::Hnsw(graph) = &mut self.finder {
            graph.clear();
        }
        doomed.iter().for_each(|slot| self.remove(slot));
        if rebuilding && let Finder::Hnsw(graph) = &mut self.finder {
            self.keys.live().for_blocks(|slots| {
                slots.chunks(ROUND).for_each(|round| _ = graph.insert(&self.space, round))
            });
        }
        Ok(count)
    }

    fn remove(&mut self, slot: Slot) {
        if self.len() == 1 {
            *self = Self::empty(self.options.clone());
            return;
        }
        self.finder.remove(&self.space, slot);
        self.keys.remove(slot);
        self.space.erase(slot);
        self.metadata.clear(slot);
        self.sort_keys.clear(slot);
        self.fields.set(slot, &[], 0);
        if let Finder::Hnsw(graph) = &mut self.finder {
            graph.sweep_if_due(self.keys.len(), self.keys.end());
        }
    }

    fn check_writable(&self) -> Result<()> {
        let message =
            "an index that is mapped from a file is read-only: clone() it, or load it without mmap";
        if self.mapped { Err(ErrorCode::Incompatible.error(message)) } else { Ok(()) }
    }

    /// Makes all the room that a round needs, so that nothing can fail halfway through a row.
    fn reserve(&mut self, rows: &Rows, range: Range<usize>) -> Result<()> {
        let new = rows.keys.view().range(range.clone()).filter(|key| self.keys.find(key).is_none());
        let (count, bytes) = new.fold((0, 0), |(count, bytes), key| (count + 1, bytes + key.len()));
        let slots = self.keys.reserve(count, bytes)?;
        for (blobs, column) in
            [(&mut self.metadata, &rows.metadata), (&mut self.sort_keys, &rows.sort_keys)]
        {
            blobs.reserve(slots, range.clone().map(|row| cell(column, row).len()).sum())?;
        }
        self.fields.reserve(slots, &rows.fields, range)?;
        self.space.grow_to(slots)?;
        self.finder.grow_to(slots)
    }
}
