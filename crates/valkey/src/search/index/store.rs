//! The part of an index that threads share: its tables, and the changes on their way to them.
//!
//! Only the main thread queues changes. Any thread that needs them applied takes a turn at it, so a
//! write never waits for indexing and a search still sees every write that came before it. Applying
//! a change only stores its row. Writer threads do the core's upkeep when no change waits.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

use nearish_core::vector::Memory;
use nearish_core::with_pages;
use parking_lot::{
    Condvar, Mutex, MutexGuard, RwLock, RwLockUpgradableReadGuard, RwLockWriteGuard,
};

use super::document::Change;
use super::fitting;
use super::tables::{Batch, Tables};
use crate::search::definition::Definition;
use crate::search::pool::WRITERS;
use crate::server::{guarded, wake};
use crate::settings;

/// Changes that are applied under one lock: as many as the graph links in parallel.
pub const ROUND: usize = 128;

/// Past this many rows that searches must scan, each round of changes first makes room for itself.
const MOST_UNPLACED: usize = 32 * ROUND;

#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    /// Rows are stored no faster than they can be linked.
    Write,
    /// Searches wait for these rows, so they are stored at once, and scanned until they are linked.
    Restore,
    /// The same, for documents whose failures have been counted before.
    Reread,
}

#[derive(Default)]
struct Queue {
    changes: VecDeque<(Change, Pace)>,
    /// Whether a thread is applying a round, or doing a task of upkeep.
    busy: bool,
    /// Whether a writer has been asked to empty the queue and do the upkeep.
    served: bool,
    /// Of the sweep that is feeding the queue, if one is.
    sweep: Option<Pace>,
}

/// As of the last round, for INFO, which must not wait for a lock on the tables.
#[derive(Clone, Default)]
pub struct Tally {
    pub documents: usize,
    /// Rows that wait for upkeep.
    pub pending: usize,
    pub memory: Vec<Memory>,
    /// Documents that have been evicted, and are still in the tables.
    evicted: usize,
}

pub struct Store {
    definition: Mutex<Arc<Definition>>,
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

fn tally_of(tables: &Tables, evicted: usize) -> Tally {
    Tally {
        evicted,
        documents: tables.whole().map(|table| table.len()).sum(),
        pending: tables.pending()[0],
        memory: tables.memory(),
    }
}

impl Store {
    pub fn new(definition: Arc<Definition>, tables: Tables, failures: u64) -> Arc<Self> {
        Arc::new(Self {
            definition: definition.into(),
            tally: tally_of(&tables, 0).into(),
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

    fn count(&self, tables: &Tables, deleted: usize) {
        let mut now = tally_of(tables, 0);
        let mut tally = self.tally.lock();
        now.evicted = tally.evicted.saturating_sub(deleted);
        *tally = now;
    }

    pub fn expect_deletion(&self) {
        self.tally.lock().evicted += 1;
    }

    /// To be called when every change is queued. An evicted key may have had no row.
    pub fn check_deletions(&self) {
        let mut tally = self.tally.lock();
        tally.evicted = tally.evicted.min(self.backlog());
    }

    /// Spare is the memory of rows that are gone or going, which new rows will take or upkeep give
    /// back.
    pub fn live_and_spare_bytes(&self) -> [usize; 2] {
        let Tally { documents, memory, evicted, .. } = &*self.tally.lock();
        let total = memory.iter().map(Memory::total).sum::<usize>();
        let spare = memory.iter().map(|table| table.reclaimable).sum::<usize>();
        let held = total.saturating_sub(spare);
        let going = held / documents.max(&1) * evicted.min(documents);
        [held - going, spare + going]
    }

    /// Makes the tables serve a definition that adds attributes, and says whether they can.
    pub fn widen(&self, definition: &Arc<Definition>) -> bool {
        self.pause();
        let mut tables = self.tables.write();
        let widened = with_pages(|| fitting::widen(&mut tables, definition));
        if widened {
            *self.definition.lock() = Arc::clone(definition);
        }
        self.count(&tables, 0);
        widened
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

    pub fn set_sweep(self: &Arc<Self>, sweep: Option<Pace>) {
        let mut queue = self.queue.lock();
        if std::mem::replace(&mut queue.sweep, sweep) != sweep {
            self.call_writer(queue);
        }
    }

    pub fn queue(self: &Arc<Self>, changes: Vec<Change>, pace: Pace) {
        let mut queue = self.queue.lock();
        self.queued.fetch_add(changes.len() as u64, SeqCst);
        queue.changes.extend(changes.into_iter().map(|change| (change, pace)));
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
        // Searches wait for a restore, so it comes first. An index that was dropped needs no upkeep.
        let is_idle = queue.changes.is_empty() && queue.sweep.is_none_or(|it| it == Pace::Write);
        if is_idle && !self.paused.load(SeqCst) && Arc::strong_count(&self) > 1 {
            queue.busy = true;
            MutexGuard::unlocked(&mut queue, || {
                guarded(|| has_worked = with_pages(|| self.keep_up()))
            });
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
        self.count(&tables, 0);
        RwLockWriteGuard::unlock_fair(tables);
        has_worked
    }

    /// Returns once the first `goal` changes are in the tables.
    pub fn catch_up(&self, goal: u64) {
        while self.applied.load(SeqCst) < goal {
            let mut queue = self.queue.lock();
            if queue.busy {
                self.progress.wait(&mut queue);
            } else if let Some(&(_, pace)) = queue.changes.front() {
                let round = queue.changes.iter().take(ROUND);
                let count = round.take_while(|(_, own)| *own == pace).count();
                let changes = queue.changes.drain(..count).map(|(change, _)| change).collect();
                let apply = || with_pages(|| self.apply(changes, pace));
                queue.busy = true;
                MutexGuard::unlocked(&mut queue, || guarded(apply));
                queue.busy = false;
                self.applied.fetch_add(count as u64, SeqCst);
                self.progress.notify_all();
                // A sweep queues more as the queue empties.
                if queue.sweep.is_some() {
                    wake();
                }
            }
        }
    }

    fn apply(&self, changes: Vec<Change>, pace: Pace) {
        let stored = changes.iter().filter(|change| change.fields.is_some()).count();
        let (deleted, definition) = (changes.len() - stored, Arc::clone(&self.definition.lock()));
        let batch = Batch::new(&definition, changes);
        _ = nearish_core::threads::set_count(settings::WRITER_THREADS.get());
        if pace == Pace::Write {
            // A restore leaves far more rows unlinked, which one round must not wait for.
            let unplaced = || self.tables.read().pending()[1];
            let most = unplaced().saturating_sub(stored).max(MOST_UNPLACED);
            while unplaced() > most && self.keep_up() {}
        }
        let mut tables = self.tables.write();
        let failures = tables.apply(&batch);
        self.failures.fetch_add(if pace == Pace::Reread { 0 } else { failures }, SeqCst);
        self.count(&tables, deleted);
        // Or a long backfill would starve the readers.
        RwLockWriteGuard::unlock_fair(tables);
    }

    /// Looks at the tables once they hold the first `goal` changes.
    pub fn read<R>(&self, goal: u64, look: impl FnOnce(&Tables) -> R) -> R {
        self.catch_up(goal);
        look(&self.tables.read())
    }
}
