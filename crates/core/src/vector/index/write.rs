//! Changes to the rows. They take effect at once, and leave the rest to upkeep.

use std::ops::Range;

use super::VectorIndex;
use super::finder::Finder;
use crate::slab::expecting;
use crate::vector::batch::Rows;
use crate::vector::filter::Filter;
use crate::vector::slot::Slot;
use crate::vector::storage::Place;
use crate::{ErrorCode, Packed, PackedCow, Result};

/// What to do about the graph when a row gets another vector.
#[derive(Clone, Copy, PartialEq)]
pub enum Mending {
    /// The row keeps its slot.
    Now,
    /// The row takes another slot, and its old one is retired.
    Later,
}

fn cell<'a>(column: &'a Option<PackedCow>, row: usize) -> &'a [u8] {
    column.as_ref().map_or(&[], |column| column.view().get(row))
}

impl VectorIndex {
    /// Adds or replaces some of `rows`, which must have been checked. On an error nothing changes.
    /// If vectors are kept in files, `places` has those of all the rows.
    pub(super) fn store_some(
        &mut self,
        rows: &Rows,
        range: Range<usize>,
        mending: Mending,
        places: Option<&[Place]>,
    ) -> Result<()> {
        let (length, pinned) = (self.options.length(), self.upkeep.pinned());
        let must_move = |finder: &Finder, slot| {
            mending == Mending::Later && finder.is_node(slot)
                || pinned.iter().any(|rows| rows.has(slot))
        };
        let keys = rows.keys.view().range(range.clone());
        let new =
            keys.filter(|key| self.find(key).is_none_or(|slot| must_move(&self.finder, slot)));
        let new = new.fold((0, 0), |(count, bytes), key| (count + 1, bytes + key.len()));
        // The rest of the batch is taken to have the same share of new rows.
        let coming = (rows.count() - range.end) as f64 * new.0 as f64 / range.len().max(1) as f64;
        let outlook = 1.0 + coming / (self.keys.end() + new.0).max(1) as f64;
        let slots = expecting(outlook, || self.reserve(rows, range.clone(), new))?;
        let fields = self.fields.prepare(slots, &rows.fields, range.clone())?;
        let (mut changed, mut buffer) = (Vec::with_capacity(range.len()), Vec::new());
        self.commit()?;
        for row in range {
            let (key, storage) = (rows.keys.view().get(row), &self.space.storage);
            let (old, place) = (self.find(key), places.map(|places| places[row]));
            let packed = match place {
                Some(_) => &[],
                None => storage.pack(&rows.vectors[row * length..][..length], &mut buffer),
            };
            let filed = || storage.filed().zip(place).map(|(filed, place)| filed.at(place));
            let slot = old
                .filter(|&slot| storage.raw(slot) == filed().unwrap_or(packed))
                .unwrap_or_else(|| {
                    let slot = match old {
                        Some(slot) if !must_move(&self.finder, slot) => {
                            self.finder.remove(&self.space, slot);
                            slot
                        }
                        _ => {
                            old.into_iter().for_each(|slot| self.retire(slot));
                            let slot = self.keys.insert(key);
                            self.order.insert(&self.keys, slot);
                            slot
                        }
                    };
                    match self.space.storage.filed_mut().zip(place) {
                        Some((filed, place)) => filed.set(slot, place),
                        None => self.space.storage.raw_mut(slot).copy_from_slice(packed),
                    }
                    self.await_placing(slot);
                    changed.push(slot);
                    slot
                });
            self.metadata.set(slot, cell(&rows.metadata, row));
            self.sort_keys.set(slot, cell(&rows.sort_keys, row));
            self.fields.set(slot, &fields, row);
        }
        if let Some(codes) = &mut self.space.codes {
            codes.encode(&self.space.storage, &changed);
        }
        self.upkeep.schedule.count_written(changed.len());
        Ok(())
    }

    /// Says whether the key was there.
    pub fn delete(&mut self, key: &[u8]) -> Result<bool> {
        self.check_writable()?;
        Ok(self.remove_all(self.find(key).as_slice())? > 0)
    }

    /// Says how many of the keys were there.
    pub fn delete_many(&mut self, keys: Packed) -> Result<usize> {
        self.check_writable()?;
        self.remove_all(&self.slots_with(keys)?)
    }

    /// The slots that have any of these keys, in ascending order.
    pub(super) fn slots_with(&self, keys: Packed) -> Result<Vec<Slot>> {
        let mut slots = crate::try_with_capacity(keys.len())?;
        slots.extend(keys.iter().filter_map(|key| self.find(key)));
        slots.sort_unstable();
        slots.dedup();
        Ok(slots)
    }

    /// Says how many rows matched.
    pub fn delete_where(&mut self, filter: &Filter) -> Result<usize> {
        self.check_writable()?;
        self.remove_all(&self.matching(filter)?)
    }

    /// `doomed` is in ascending order. Gives its length.
    fn remove_all(&mut self, doomed: &[Slot]) -> Result<usize> {
        self.log_deletes(doomed)?;
        self.retire_all(doomed);
        self.count_unsaved(doomed.len());
        self.pay_for(doomed.len());
        Ok(doomed.len())
    }

    pub(super) fn retire_all(&mut self, doomed: &[Slot]) {
        if doomed.len() > self.len() / 16 {
            doomed.iter().for_each(|&slot| self.retire_key(slot));
            self.order.follow(&self.keys);
            self.fields.clear_many(doomed);
        } else {
            doomed.iter().rev().for_each(|&slot| self.retire(slot));
        }
    }

    /// Removes a row. Its vector and its place in the graph stay until upkeep comes to them.
    fn retire(&mut self, slot: Slot) {
        self.order.remove(&self.keys, slot);
        self.fields.clear(slot);
        self.retire_key(slot);
    }

    fn retire_key(&mut self, slot: Slot) {
        self.keys.retire(slot);
        self.metadata.clear(slot);
        self.sort_keys.clear(slot);
        self.await_mending(slot);
    }

    pub(super) fn check_writable(&self) -> Result<()> {
        let message =
            "an index that is mapped from a file is read-only: clone() it, or load it without mmap";
        if self.mapped {
            Err(ErrorCode::Incompatible.error(message))
        } else {
            self.check_folder_is_writable()
        }
    }

    /// Makes room for some rows, so that nothing can fail halfway through one. So many of them need
    /// new slots, for keys of so many bytes. Gives the count of slots.
    fn reserve(
        &mut self,
        rows: &Rows,
        range: Range<usize>,
        (count, bytes): (usize, usize),
    ) -> Result<usize> {
        let slots = self.keys.reserve(count, bytes)?;
        let bytes_in = |column| range.clone().map(|row| cell(column, row).len()).sum();
        self.metadata.make_room(slots, bytes_in(&rows.metadata))?;
        self.sort_keys.reserve(slots, bytes_in(&rows.sort_keys))?;
        self.keys.retired.grow_to(slots)?;
        self.upkeep.unplaced.grow_to(slots)?;
        self.space.grow_to(slots)?;
        self.finder.grow_to(slots).map(|()| slots)
    }
}
