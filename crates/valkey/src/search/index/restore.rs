//! An index across a save and a load.

use std::sync::Arc;

use nearish_core::Result;

use super::fitting::fits_exactly;
use super::sweep::{KeyList, Source};
use super::{Index, Pace, Store, Tables};
use crate::search::definition::Definition;
use crate::search::slots::Slots;
use crate::server::{Cursor, Server, Stored};

/// What is saved of an index beside its tables.
#[derive(Default)]
pub struct Progress {
    pub failures: u64,
    /// A scan that was under way starts again.
    pub scanning: bool,
    pub unread: Vec<Vec<u8>>,
    pub slots: Option<Slots>,
    pub unread_slots: Vec<u16>,
}

impl Index {
    /// The keys that it knows by name, and has yet to read.
    pub fn unread_keys(&self) -> Vec<Vec<u8>> {
        let mut keys = Vec::from_iter(self.noted.borrow().iter().cloned());
        for sweep in self.sweeps.borrow().iter() {
            if let Source::Keys(list) = &sweep.source {
                keys.extend(list.iter().map(<[u8]>::to_vec));
            }
        }
        keys
    }

    pub fn progress(&self) -> Progress {
        let mut progress = Progress {
            failures: self.store.failures(),
            unread: self.unread_keys(),
            slots: self.slots.borrow().clone(),
            ..Progress::default()
        };
        for sweep in self.sweeps.borrow().iter() {
            match &sweep.source {
                Source::Scan(_) => progress.scanning = true,
                Source::Slots(slots) => progress.unread_slots.extend(slots),
                Source::Keys(_) | Source::Suspects(_) => {}
            }
        }
        progress
    }

    /// Tables that another release laid out otherwise only tell which keys to read again.
    pub fn restored(
        db: i32,
        definition: Arc<Definition>,
        tables: Tables,
        progress: Progress,
    ) -> Result<Self> {
        let Progress { failures, scanning, unread, slots, unread_slots } = progress;
        let keys = KeyList::from_iter(tables.keys());
        let (tables, source) = match fits_exactly(&tables, &definition) {
            true => (tables, Source::Suspects(keys)),
            false => (Tables::new(&definition)?, Source::Keys(keys)),
        };
        let store = Store::new(Arc::clone(&definition), tables, failures);
        let index = Self::with_store(db, definition, store);
        index.noted.replace(unread.into_iter().collect());
        index.slots.replace(slots);
        index.add_sweep(source, Pace::Reread);
        if !unread_slots.is_empty() {
            index.add_sweep(Source::Slots(unread_slots), Pace::Restore);
        }
        if scanning {
            index.add_sweep(Source::Scan(Cursor::default()), Pace::Restore);
        }
        Ok(index)
    }

    /// Replaying an AOF notes every key that it writes, which is too many for one turn.
    pub fn end_load(&self) {
        let noted = self.noted.take();
        // A scan finds them all, unless the tables have rows of keys that are gone.
        if !(self.progress().scanning && self.store.tally().documents == 0) {
            self.add_sweep(Source::Keys(noted.into_iter().collect()), Pace::Restore);
        }
    }

    /// Whether a key's row must still be right. A load drops keys and hash fields that have
    /// expired without an event, and the slots may have changed while the server was down.
    pub(super) fn is_intact(&self, server: Server, key: &[u8]) -> bool {
        let mut attributes = self.definition.attributes.iter().filter(|it| it.is_indexed());
        let is_full =
            |stored: &Stored| attributes.all(|attribute| !stored.may_have_expired(&attribute.path));
        self.holds(key) && self.open(server, key, is_full) == Some(true)
    }
}
