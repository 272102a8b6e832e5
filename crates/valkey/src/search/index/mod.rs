//! An index as the main thread has it, and how it follows the keyspace.
//!
//! An event only notes its key. The keys are read at the end of the event loop's turn, or before a
//! search, when whatever happened to them is over.

mod document;
mod store;
mod tables;

pub use document::{floats, number};
pub use store::Store;
pub use tables::Tables;

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::sync::Arc;

use document::Change;
use store::ROUND;

use super::definition::Definition;
use super::pool::WRITERS;
use crate::server::{Cursor, Hash, Server, wake, watch_keys};

/// Past this many queued changes the main thread helps, which slows writers to the index's pace.
const MOST_BACKLOG: usize = 8 * ROUND;
/// Keys that a backfill looks at in one turn, if few of them are the index's.
const SCANNED_PER_TURN: usize = 4096;

#[derive(Default)]
struct Backfill {
    cursor: Cursor,
    scanned: u64,
}

pub struct Index {
    pub db: Cell<i32>,
    pub store: Arc<Store>,
    /// Keys that have changed, and have not been read since.
    pub noted: RefCell<BTreeSet<Vec<u8>>>,
    backfill: RefCell<Option<Backfill>>,
    /// Whether it came from an RDB, which drops expired keys without a word.
    unchecked: Cell<bool>,
}

impl Index {
    pub fn new(db: i32, store: Arc<Store>) -> Self {
        watch_keys();
        let unchecked = store.tally().documents > 0;
        Self {
            db: db.into(),
            store,
            noted: RefCell::default(),
            backfill: None.into(),
            unchecked: unchecked.into(),
        }
    }

    pub fn definition(&self) -> &Arc<Definition> {
        &self.store.definition
    }

    pub fn start_backfill(&self) {
        self.backfill.replace(Some(Backfill::default()));
    }

    /// The count of keys that the backfill has looked at, if there is one.
    pub fn scanned(&self) -> Option<u64> {
        self.backfill.borrow().as_ref().map(|backfill| backfill.scanned)
    }

    pub fn note(&self, key: &[u8]) {
        self.noted.borrow_mut().insert(key.to_vec());
    }

    /// Queues all that has changed, and some more of the backfill. Gives the count of changes that
    /// a search must now wait for.
    pub fn settle(&self, server: Server) -> u64 {
        if self.unchecked.take() {
            let is_gone = |key: &&[u8]| server.hash(self.db.get(), key, |_| ()).is_none();
            self.store
                .read(0, |tables| tables.keys().filter(is_gone).for_each(|key| self.note(key)));
        }
        if self.scanned().is_some() && self.store.backlog() <= ROUND && !server.is_out_of_memory() {
            self.scan(server);
            self.store.set_backfilling(self.scanned().is_some());
            wake();
        }
        while !self.noted.borrow().is_empty() {
            let keys = Vec::from_iter(
                std::iter::from_fn(|| self.noted.borrow_mut().pop_first()).take(ROUND),
            );
            self.store.queue(keys.into_iter().map(|key| self.read(server, key)).collect());
            self.store.catch_up(self.store.queued().saturating_sub(MOST_BACKLOG as u64));
        }
        self.store.queued()
    }

    /// The keys of all its documents, those that a backfill has yet to reach included.
    pub fn all_keys(&self, server: Server) -> BTreeSet<Vec<u8>> {
        while self.scanned().is_some() {
            self.scan(server);
        }
        let mut keys = self.noted.take();
        self.store
            .read(self.store.queued(), |tables| keys.extend(tables.keys().map(<[u8]>::to_vec)));
        keys.retain(|key| server.hash(self.db.get(), key, |_| ()).is_some());
        keys
    }

    fn scan(&self, server: Server) {
        let Some(mut backfill) = self.backfill.take() else { return };
        let (mut names, mut wanted) = (Vec::new(), 0);
        for _ in 0..SCANNED_PER_TURN {
            let more = server.scan(self.db.get(), &mut backfill.cursor, &mut names);
            backfill.scanned += names.len() as u64;
            for name in names.drain(..).filter(|name| self.definition().covers(name)) {
                self.note(&name);
                wanted += 1;
            }
            if !more {
                return;
            }
            if wanted >= 2 * ROUND {
                break;
            }
        }
        self.backfill.replace(Some(backfill));
    }

    fn read(&self, server: Server, key: Vec<u8>) -> Change {
        let attributes = self.definition().attributes.iter();
        let fields = |hash: &Hash| {
            attributes
                .map(|attribute| attribute.indexed.then(|| hash.get(&attribute.identifier))?)
                .collect()
        };
        Change { fields: server.hash(self.db.get(), &key, fields), key }
    }
}

impl Drop for Index {
    /// Freeing a large index takes a while.
    fn drop(&mut self) {
        let store = Arc::clone(&self.store);
        WRITERS.run(move || drop(store));
    }
}
