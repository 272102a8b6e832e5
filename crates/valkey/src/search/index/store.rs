//! The part of an index that threads share: its tables, and the changes on their way to them.
//!
//! Only the main thread queues changes. Any thread that needs them applied takes a turn at it, so a
//! write never waits for indexing and a search still sees every write that came before it. Applying
//! a change only stores its row. Writer threads do the core's upkeep when no change waits.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

use nearish_core::vector::Memory;
use parking_lot::{
    Condvar, Mutex, MutexGuard, RwLock, RwLockUpgradableReadGuard, RwLockWriteGuard,
};

use super::document::Change;
use super::tables::{Batch, Tables};
use crate::search::definition::Definition;
use crate::search::pool::WRITERS;
use crate::server::{guarded, wake};
use crate::settings;

/// Changes that are applied under one lock: as many as the graph links in parallel.
pub const ROUND: usize = 128;

/// Past this many rows that searches must scan, each round of changes first makes room for itself.
const MOST_UNPLACED: usize = 32 * ROUND;

#[derive(Default)]
struct Queue {
    changes: VecDeque<Change>,
    /// Whether a thread is applying a round, or doing a task of upkeep.
    busy: bool,
    /// Whether a writer has been asked to empty the queue and do the upkeep.
    served: bool,
    backfilling: bool,
}

/// As of the last round, for INFO, which must not wait for a lock on the tables.
#[derive(Clone, Default)]
pub struct Tally {
    pub documents: usize,
    /// Rows that wait for upkeep.
    pub pending: usize,
    pub memory: Vec<Memory>,
}

pub struct Store {
    pub definition: Arc<Definition>,
    tables: RwLock<Tables>,
    queue: Mutex<Queue>,
    progress: Condvar,
    /// Counts of changes. Once they are equal a forked child can save without a lock.
    queued: AtomicU64,
    applied: AtomicU64,
    failures: AtomicU64,
    /// Whether upkeep must leave the tables as they are, since they are being saved.
    paused: AtomicBool,
    tally: Mutex<Tally>,
}

fn tally_of(tables: &Tables) -> Tally {
    Tally {
        documents: tables.whole().map(|table| table.len()).sum(),
        pending: tables.pending()[0],
        memory: tables.memory(),
    }
}

impl Store {
    pub fn new(definition: Arc<Definition>, tables: Tables, failures: u64) -> Arc<Self> {
        Arc::new(Self {
            definition,
            tally: tally_of(&tables).into(),
            tables: tables.into(),
            queue: Mutex::default(),
            progress: Condvar::new(),
            queued: 0.into(),
            applied: 0.into(),
            failures: failures.into(),
            // Until the first turn, which starts whatever upkeep it was saved with.
            paused: true.into(),
        })
    }

    pub fn tally(&self) -> Tally {
        self.tally.lock().clone()
    }

    pub fn failures(&self) -> u64 {
        self.failures.load(SeqCst)
    }

    /// The count of changes that have ever been queued.
    pub fn queued(&self) -> u64 {
        self.queued.load(SeqCst)
    }

    pub fn backlog(&self) -> usize {
        (self.queued() - self.applied.load(SeqCst)) as usize
    }

    pub fn set_backfilling(&self, backfilling: bool) {
        self.queue.lock().backfilling = backfilling;
    }

    pub fn queue(self: &Arc<Self>, changes: Vec<Change>) {
        let mut queue = self.queue.lock();
        self.queued.fetch_add(changes.len() as u64, SeqCst);
        queue.changes.extend(changes);
        self.call_writer(queue);
    }

    fn call_writer(self: &Arc<Self>, mut queue: MutexGuard<Queue>) {
        if !std::mem::replace(&mut queue.served, true) {
            drop(queue);
            let store = Arc::clone(self);
            WRITERS.run(move || store.serve());
        }
    }

    /// Returns once the tables hold every change, and will stay as they are until [`Self::resume`]
    /// or the next change. A forked child finds that so already, and must take no lock.
    pub fn pause(&self) {
        self.catch_up(self.queued());
        if !self.paused.swap(true, SeqCst) {
            self.progress.wait_while(&mut self.queue.lock(), |queue| queue.busy);
        }
    }

    pub fn resume(self: &Arc<Self>) {
        if self.paused.swap(false, SeqCst) {
            self.call_writer(self.queue.lock());
        }
    }

    /// One round or one task at a time, so that the writers are shared among the indexes.
    fn serve(self: Arc<Self>) {
        self.catch_up(self.queued().min(self.applied.load(SeqCst) + 1));
        let mut queue = self.queue.lock();
        // Another thread may be applying the last changes, and leaving upkeep to do.
        self.progress.wait_while(&mut queue, |queue| queue.busy);
        let mut has_worked = false;
        // An index that has been dropped needs none.
        if queue.changes.is_empty() && !self.paused.load(SeqCst) && Arc::strong_count(&self) > 1 {
            queue.busy = true;
            MutexGuard::unlocked(&mut queue, || guarded(|| has_worked = self.keep_up()));
            queue.busy = false;
            self.progress.notify_all();
        }
        queue.served = has_worked || !queue.changes.is_empty();
        if queue.served {
            drop(queue);
            WRITERS.run(move || self.serve());
        }
    }

    /// Does a task of upkeep, and says whether there was one. Searches go on during most of it.
    fn keep_up(&self) -> bool {
        _ = nearish_core::threads::set_count(settings::WRITER_THREADS.get());
        let mut tables = self.tables.write();
        let task = tables.next_task();
        let has_worked = task.is_some();
        if let Some((at, mut task)) = task.filter(|(_, task)| !task.is_done()) {
            let reading = RwLockWriteGuard::downgrade_to_upgradable(tables);
            task.prepare(&reading.0[at]);
            tables = RwLockUpgradableReadGuard::upgrade(reading);
            tables.0[at].finish(task);
        }
        *self.tally.lock() = tally_of(&tables);
        RwLockWriteGuard::unlock_fair(tables);
        has_worked
    }

    /// Returns once the first `goal` changes are in the tables.
    pub fn catch_up(&self, goal: u64) {
        while self.applied.load(SeqCst) < goal {
            let mut queue = self.queue.lock();
            if queue.busy {
                self.progress.wait(&mut queue);
            } else if !queue.changes.is_empty() {
                let count = queue.changes.len().min(ROUND);
                let changes = queue.changes.drain(..count).collect();
                queue.busy = true;
                MutexGuard::unlocked(&mut queue, || guarded(|| self.apply(changes)));
                queue.busy = false;
                self.applied.fetch_add(count as u64, SeqCst);
                self.progress.notify_all();
                // A backfill queues more as the queue empties.
                if queue.backfilling {
                    wake();
                }
            }
        }
    }

    fn apply(&self, changes: Vec<Change>) {
        let batch = Batch::new(&self.definition, changes);
        _ = nearish_core::threads::set_count(settings::WRITER_THREADS.get());
        while self.tables.read().pending()[1] >= MOST_UNPLACED && self.keep_up() {}
        let mut tables = self.tables.write();
        self.failures.fetch_add(tables.apply(&batch), SeqCst);
        *self.tally.lock() = tally_of(&tables);
        // Or a long backfill would starve the readers.
        RwLockWriteGuard::unlock_fair(tables);
    }

    /// Looks at the tables once they hold the first `goal` changes.
    pub fn read<R>(&self, goal: u64, look: impl FnOnce(&Tables) -> R) -> R {
        self.catch_up(goal);
        look(&self.tables.read())
    }
}
