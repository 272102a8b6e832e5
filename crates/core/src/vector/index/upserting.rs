//! A batch on its way in: its rows are stored, and then placed in the graph or the lists.

use super::VectorIndex;
use super::upkeep::{EFFORT_PER_WRITE, Scope, Task};
use super::write::Mending;
use crate::Result;
use crate::vector::batch::Rows;
use crate::vector::hnsw::ROUND;

/// Rows that are stored at a time when nothing else is done between.
const STORED_AT_ONCE: usize = 16 * ROUND;

pub struct Upserting {
    count: usize,
    /// How many of the rows have got so far.
    stored: usize,
    placed: usize,
    /// The effort that it still owes to upkeep.
    owed: usize,
}

impl Upserting {
    /// Checks the whole batch, so that a bad row changes nothing.
    pub fn new(index: &VectorIndex, rows: &Rows) -> Result<Self> {
        index.check_writable()?;
        rows.check(&index.options)?;
        let count = rows.count();
        // A batch that is a good part of the index can afford to leave nothing undone.
        let owed = if count > index.len() / 8 { usize::MAX } else { count * EFFORT_PER_WRITE };
        Ok(Self { count, stored: 0, placed: 0, owed })
    }

    pub fn is_stored(&self) -> bool {
        self.stored == self.count
    }

    /// How many rows are stored and placed, to within a round.
    pub fn done(&self) -> usize {
        self.stored.min(self.placed + ROUND)
    }

    /// Stores many more rows and places none, for the sake of a call that waits.
    pub fn hurry(&mut self, index: &mut VectorIndex, rows: &Rows) -> Result<()> {
        self.store(index, rows, STORED_AT_ONCE, Mending::Later)
    }

    fn store(
        &mut self,
        index: &mut VectorIndex,
        rows: &Rows,
        most: usize,
        mending: Mending,
    ) -> Result<()> {
        let end = self.count.min(self.stored + most);
        index.store_some(rows, self.stored..end, mending).map(|()| self.stored = end)
    }

    /// Goes on a round at a time, and gives the next task, or none at the end. Of the rows that are
    /// stored it needs only the keys.
    pub fn advance(&mut self, index: &mut VectorIndex, rows: &Rows) -> Result<Option<Task>> {
        if self.placed == self.stored && !self.is_stored() {
            self.store(index, rows, ROUND, Mending::Now)?;
        }
        let scope = if self.placed < self.count { Scope::Chores } else { Scope::Backlog };
        if let Some(task) = index.next_task_within(self.owed, scope) {
            self.owed = self.owed.saturating_sub(task.effort());
            return Ok(Some(task));
        }
        let round = self.placed..self.stored.min(self.placed + ROUND);
        self.placed = round.end;
        Ok((!round.is_empty()).then(|| index.placing_keys(rows.keys.view().range(round))))
    }
}

impl VectorIndex {
    /// Adds or replaces rows, and places them. Where a key repeats, its last row wins.
    pub fn upsert(&mut self, rows: &Rows) -> Result<()> {
        let mut upserting = Upserting::new(self, rows)?;
        while let Some(task) = upserting.advance(self, rows)? {
            self.run(task);
        }
        Ok(())
    }

    /// The same, but the rows are left for upkeep to place.
    pub fn store(&mut self, rows: &Rows) -> Result<()> {
        let mut upserting = Upserting::new(self, rows)?;
        while !upserting.is_stored() {
            upserting.hurry(self, rows)?;
        }
        Ok(())
    }
}
