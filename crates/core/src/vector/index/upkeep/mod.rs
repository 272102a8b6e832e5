//! The work that lets what speeds up a search catch up with the rows, cut into short tasks.
//!
//! A task is taken with [`VectorIndex::next_task`], prepared while others may read the index, and
//! then finished. Nothing else may write to the index from its taking to its finish.

mod compact;
mod fit;
mod graph;
mod place;
mod task;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Weak};

use fit::Fit;
pub use task::Task;

use super::VectorIndex;
use super::durable::Need;
use super::finder::Finder;
use crate::bitset::Bitset;
use crate::vector::marks::Marks;
use crate::vector::schedule::Schedule;
use crate::vector::slot::Slot;

/// Effort is counted, not timed, so that the same calls do the same work on any machine. This much
/// links one row.
const LINKING: usize = 8;
/// The effort of one task at most, which is a round of links.
const SLICE: usize = 1024;
/// What a write does for upkeep, for each of its rows. That is more than it can cause, so upkeep
/// keeps up even if nothing else ever runs it.
pub const EFFORT_PER_WRITE: usize = 32;

/// Which tasks are wanted. Each includes those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Scope {
    /// Those that had to wait for a snapshot to be written.
    Rewrites,
    /// All that keep the index sound.
    Chores,
    /// Placing the rows that wait for it.
    Backlog,
    /// Moving rows to give memory back, which a write would often undo.
    All,
}

#[derive(Default)]
pub struct Upkeep {
    pub schedule: Schedule,
    /// Rows that are in no graph or list yet, and that a search must scan.
    pub unplaced: Marks,
    fit: Option<Fit>,
    /// How far each of these has got, if it is under way.
    review: Option<Slot>,
    sweep: Option<usize>,
    compacting: bool,
    /// The rows of each snapshot that is being written, whose vectors must stay as they are.
    pins: Vec<Weak<Bitset>>,
}

impl Upkeep {
    pub fn pin(&mut self, rows: &Arc<Bitset>) {
        self.pins.retain(|rows| rows.strong_count() > 0);
        self.pins.push(Arc::downgrade(rows));
    }

    pub fn pinned(&self) -> Vec<Arc<Bitset>> {
        self.pins.iter().filter_map(Weak::upgrade).collect()
    }

    fn is_pinned(&self) -> bool {
        self.pins.iter().any(|rows| rows.strong_count() > 0)
    }

    /// The memory of the codes, and of the lists, that a fit is making.
    pub fn bytes(&self) -> [usize; 2] {
        self.fit.as_ref().map_or([0; 2], Fit::bytes)
    }
}

impl VectorIndex {
    /// How many rows wait for upkeep. It is 0 only if there is none to do.
    pub fn pending(&self) -> usize {
        let rows = self.upkeep.unplaced.len();
        if self.mapped {
            return rows;
        }
        let chores = self.keys.end() > 0
            && (self.is_empty()
                || self.metadata.is_untidy()
                || self.is_fit_due()
                || self.is_graph_untidy()
                || self.is_compaction_due());
        match (rows + self.keys.retired.len()).max(chores.into()) {
            0 => self.is_checkpoint_wanted(Need::Due).into(),
            count => count,
        }
    }

    /// How many rows a search must scan because they are not placed yet.
    pub fn unplaced(&self) -> usize {
        self.upkeep.unplaced.len()
    }

    /// The most pressing task, unless there is none that can be done now.
    pub fn next_task(&mut self, scope: Scope) -> Option<Task> {
        self.next_task_within(SLICE, scope)
    }

    pub(super) fn next_task_within(&mut self, effort: usize, scope: Scope) -> Option<Task> {
        if effort == 0 || self.mapped || self.keys.end() == 0 {
            return None;
        }
        if self.is_empty() {
            if !self.upkeep.is_pinned() {
                self.reset();
            }
            return None;
        }
        type Chore = fn(&mut VectorIndex, usize) -> Option<Task>;
        const ORDER: [(Scope, Chore); 10] = [
            (Scope::Chores, VectorIndex::drop_dead_graph),
            (Scope::Chores, VectorIndex::mend),
            (Scope::Chores, VectorIndex::cut),
            (Scope::Chores, VectorIndex::move_unplaced),
            (Scope::Rewrites, VectorIndex::compact_metadata),
            (Scope::Rewrites, VectorIndex::fit),
            (Scope::Chores, VectorIndex::review),
            (Scope::Chores, VectorIndex::sweep),
            (Scope::Backlog, VectorIndex::place_backlog),
            (Scope::All, VectorIndex::move_placed),
        ];
        let mut wanted = ORDER.iter().filter(|(least, _)| *least <= scope);
        wanted.find_map(|(_, chore)| chore(self, effort.min(SLICE)))
    }

    /// Does a whole task at once.
    pub fn run(&mut self, mut task: Task) {
        task.prepare(self);
        self.finish(task);
    }

    /// Does the upkeep that a change to so many `rows` owes, but no more than a slice of it.
    pub(super) fn pay_for(&mut self, rows: usize) {
        let mut owed = rows.saturating_mul(EFFORT_PER_WRITE).min(SLICE);
        while let Some(task) = self.next_task_within(owed, Scope::Backlog) {
            owed = owed.saturating_sub(task.effort());
            self.run(task);
        }
        self.checkpoint_if_overdue();
    }

    /// To be called when a slot has got a new vector.
    pub(super) fn await_placing(&mut self, slot: Slot) {
        if !matches!(self.finder, Finder::Flat) {
            self.upkeep.unplaced.insert(slot);
        }
        self.upkeep.fit.iter_mut().for_each(|fit| fit.revisit(slot));
    }

    /// To be called when a slot has been retired.
    pub(super) fn await_mending(&mut self, slot: Slot) {
        self.upkeep.unplaced.remove(slot);
        // Then a twin is always a row, and can take the place of its node.
        if let Finder::Hnsw(graph) = &mut self.finder {
            graph.remove_twin(slot);
        }
    }
}
