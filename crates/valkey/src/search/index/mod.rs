//! An index as the main thread has it, and how it follows the keyspace.
//!
//! An event only notes its key. The keys are read at the end of the event loop's turn, or before a
//! search, when whatever happened to them is over. In a cluster it holds only the keys in its
//! shard's slots, so a key that is being imported is in the source's index alone.

mod document;
mod fitting;
mod reading;
mod restore;
mod store;
mod sweep;
mod tables;

pub use document::number;
pub use restore::Progress;
pub use store::{Pace, Store};
pub use tables::Tables;

use std::cell::{Cell, RefCell};
use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use document::Change;
use store::ROUND;
use sweep::{KeyList, Source, Sweep};

use super::definition::Definition;
use super::pool::WRITERS;
use super::slots::{Slots, slot_of};
use super::topology;
use super::words::Checked;
use crate::server::{Cursor, Server, wake, watch_keys};

/// Past this many queued changes the main thread helps, which slows writers to the index's pace.
const MOST_BACKLOG: usize = 8 * ROUND;

pub struct Index {
    pub db: Cell<i32>,
    pub store: Arc<Store>,
    definition: Arc<Definition>,
    /// Keys that have changed, and have not been read since.
    noted: RefCell<BTreeSet<Vec<u8>>>,
    /// A backfill, if there is one, comes last.
    sweeps: RefCell<VecDeque<Sweep>>,
    /// The slots whose keys it holds, or none for all.
    slots: RefCell<Option<Slots>>,
    /// Whether it is one of the catalog's, and so follows its shard's slots.
    is_listed: bool,
}

impl Index {
    fn with_store(db: i32, definition: Arc<Definition>, store: Arc<Store>) -> Self {
        watch_keys();
        let (noted, sweeps, slots) = Default::default();
        Self { db: db.into(), store, definition, noted, sweeps, slots, is_listed: true }
    }

    pub fn empty(db: i32, definition: Arc<Definition>) -> Checked<Self> {
        let tables = Tables::new(&definition).map_err(|error| error.message)?;
        Ok(Self::with_store(db, Arc::clone(&definition), Store::new(definition, tables, 0)))
    }

    /// A passing index of some keys, whatever their slots.
    pub fn for_keys(&self, keys: &[Vec<u8>]) -> Checked<Self> {
        let mut index = Self::empty(self.db.get(), Arc::clone(&self.definition))?;
        index.is_listed = false;
        index.add_sweep(Source::Keys(keys.iter().collect()), Pace::Restore);
        Ok(index)
    }

    /// The index that takes this one's place when attributes are added. It keeps the tables if it
    /// can, so the old attributes answer in full while a backfill at `pace` fills the new ones.
    pub fn widened(&self, definition: Arc<Definition>, mut pace: Pace) -> Checked<Self> {
        let keys = (!definition.scans_at_first).then(|| self.listed_keys());
        let index = if self.store.widen(&definition) {
            Self::with_store(self.db.get(), definition, Arc::clone(&self.store))
        } else {
            pace = Pace::Restore;
            Self::empty(self.db.get(), definition)?
        };
        index.noted.swap(&self.noted);
        index.sweeps.swap(&self.sweeps);
        index.slots.swap(&self.slots);
        index.sweeps.borrow_mut().retain(|sweep| sweep.pace != Pace::Write);
        index.add_sweep(keys.map_or_else(|| Source::Scan(Cursor::default()), Source::Keys), pace);
        Ok(index)
    }

    pub fn definition(&self) -> &Arc<Definition> {
        &self.definition
    }

    fn listed_keys(&self) -> KeyList {
        self.store.read(self.store.queued(), |tables| tables.keys().collect())
    }

    fn add_sweep(&self, source: Source, pace: Pace) {
        let (mut sweeps, sweep) = (self.sweeps.borrow_mut(), Sweep { source, pace, seen: 0 });
        if pace == Pace::Write { sweeps.push_back(sweep) } else { sweeps.push_front(sweep) }
    }

    /// Searches wait for it, unless it goes at the pace of writes.
    pub fn start_backfill(&self, pace: Pace) {
        self.add_sweep(Source::Scan(Cursor::default()), pace);
    }

    /// The count of keys that the backfill has looked at, if there is one.
    pub fn scanned(&self) -> Option<u64> {
        self.sweeps.borrow().back().map(|sweep| sweep.seen)
    }

    /// Whether it may answer: it lacks no keys but those that a backfill has yet to reach.
    pub fn is_whole(&self) -> bool {
        self.sweeps.borrow().front().is_none_or(|sweep| sweep.pace == Pace::Write)
    }

    pub fn note(&self, key: &[u8]) {
        self.noted.borrow_mut().insert(key.to_vec());
    }

    /// Whether the key is in one of its slots.
    pub fn holds(&self, key: &[u8]) -> bool {
        self.slots.borrow().as_ref().is_none_or(|slots| slots.has(slot_of(key)))
    }

    fn follow(&self, nodes: &[topology::Node]) {
        // There are no nodes if CLUSTER has been renamed.
        if !self.is_listed || nodes.is_empty() {
            return;
        }
        let Some(slots) = topology::shard_slots(nodes) else {
            self.slots.borrow_mut().get_or_insert_default();
            return;
        };
        if self.slots.borrow().as_ref() != Some(slots)
            && let Some(old) = self.slots.replace(Some(slots.clone()))
        {
            self.add_sweep(Source::Slots(old.difference(slots)), Pace::Restore);
        }
    }

    /// Queues all that has changed, and some more of a sweep. Gives the count of changes that a
    /// search must now wait for.
    pub fn settle(&self, server: Server) -> u64 {
        if server.is_cluster() {
            self.follow(&topology::current_nodes(server));
        }
        self.advance(server)
    }

    /// As [`Self::settle`], for a turn in which nobody asks, and which may learn of slots late.
    pub fn advance(&self, server: Server) -> u64 {
        if server.is_cluster() {
            self.follow(&topology::recent_nodes(server));
        } else if self.slots.take().is_some() && self.definition.scans_at_first {
            // It was saved by a node of a cluster, and may lack keys that were being imported.
            self.start_backfill(Pace::Reread);
        }
        if self.scanned().is_some() {
            if self.store.backlog() <= ROUND && !(self.is_whole() && server.is_out_of_memory()) {
                self.step(server);
                wake();
            }
            self.report_sweep();
        }
        while !self.noted.borrow().is_empty() {
            let keys = std::iter::from_fn(|| self.noted.borrow_mut().pop_first()).take(ROUND);
            self.queue(server, &Vec::from_iter(keys), Pace::Write);
        }
        self.store.queued()
    }

    /// For a caller that cannot wait for later turns.
    pub fn make_whole(&self, server: Server) -> u64 {
        self.settle(server);
        while !self.is_whole() {
            self.step(server);
        }
        self.report_sweep();
        self.settle(server)
    }

    /// The keys of all its documents, those that a backfill has yet to reach included.
    pub fn all_keys(&self, server: Server) -> BTreeSet<Vec<u8>> {
        self.settle(server);
        let (db, mut keys) = (self.db.get(), self.unread_keys());
        for mut sweep in self.sweeps.take() {
            while sweep.step(server, db, &self.definition, &mut keys) {}
        }
        if server.is_cluster() {
            for (slot, _) in topology::current_nodes(server).iter().flat_map(|node| &node.importing)
            {
                keys.extend(server.keys_in_slot(db, *slot));
            }
        }
        keys.extend(self.listed_keys().iter().map(<[u8]>::to_vec));
        keys.retain(|key| self.definition.covers(key) && self.open(server, key, |_| ()).is_some());
        keys.into_iter().collect()
    }

    fn report_sweep(&self) {
        self.store.set_sweep(self.sweeps.borrow().front().map(|sweep| sweep.pace));
    }

    fn step(&self, server: Server) {
        let Some(mut sweep) = self.sweeps.borrow_mut().pop_front() else { return };
        let (mut keys, pace) = (Vec::new(), sweep.pace);
        let more = sweep.step(server, self.db.get(), &self.definition, &mut keys);
        if matches!(sweep.source, Source::Suspects(_)) {
            keys.retain(|key| !self.is_intact(server, key));
        }
        if more {
            self.sweeps.borrow_mut().push_front(sweep);
        }
        // Or a malformed document would be counted twice.
        keys.retain(|key| !self.noted.borrow().contains(key));
        keys.chunks(ROUND).for_each(|keys| self.queue(server, keys, pace));
    }

    fn queue(&self, server: Server, keys: &[Vec<u8>], pace: Pace) {
        let change = |key: &Vec<u8>| match self.holds(key) {
            true => self.read(server, key.clone()),
            false => Change { key: key.clone(), fields: None },
        };
        self.store.queue(keys.iter().map(change).collect(), pace);
        self.store.catch_up(self.store.queued().saturating_sub(MOST_BACKLOG as u64));
    }
}

impl Drop for Index {
    /// Freeing a large index takes a while.
    fn drop(&mut self) {
        let store = Arc::clone(&self.store);
        WRITERS.run(move || drop(store));
    }
}
