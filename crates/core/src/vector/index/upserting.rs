//! A batch on its way in: its rows are stored, and then placed in the graph or the lists.

use super::VectorIndex;
use super::durable::Filing;
use super::upkeep::{EFFORT_PER_WRITE, Scope, Task};
use super::write::Mending;
use crate::Result;
use crate::vector::batch::Rows;
use crate::vector::hnsw::ROUND;

/// Rows that are stored at a time when nothing else is done between.
const STORED_AT_ONCE: usize = 16 * ROUND;

/// One that fails, or is given up, must be [abandoned](Self::abandon).
pub struct Upserting {
    count: usize,
    /// In a folder, all the rows are written there before any is stored.
    filing: Option<Filing>,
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
        Ok(Self { count, filing: index.filing(count)?, stored: 0, placed: 0, owed })
    }

    pub fn stored(&self) -> usize {
        self.stored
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
        if let Some(filing) = self.filing.as_mut().filter(|it| it.places.len() < self.count) {
            return index.file_some(rows, filing);
        }
        let (end, places) =
            (self.count.min(self.stored + most), self.filing.as_ref().map(|it| &it.places[..]));
        index.store_some(rows, self.stored..end, mending, places)?;
        self.stored = end;
        if self.is_stored() {
            index.finish_filing(self.count);
        }
        Ok(())
    }

    fn store_rest(&mut self, index: &mut VectorIndex, rows: &Rows) -> Result<()> {
        while !self.is_stored() {
            self.hurry(index, rows)?;
        }
        Ok(())
    }

    /// Whether it has begun in a folder, where a batch is all or nothing, and is neither yet.
    pub fn is_midway(&self) -> bool {
        self.filing.is_some() && !self.is_stored()
    }

    /// Leaves an index in a folder with all of the rows or none.
    pub fn abandon(mut self, index: &mut VectorIndex, rows: &Rows) {
        if self.is_midway() && self.stored == 0 {
            index.give_up_filing(None);
        } else if self.is_midway()
            && let Err(error) = self.store_rest(index, rows)
        {
            index.give_up_filing(Some(&error));
        }
    }

    /// Goes on a round at a time, and gives the next task, or none at the end. Of the rows that are
    /// stored it needs only the keys.
    pub fn advance(&mut self, index: &mut VectorIndex, rows: &Rows) -> Result<Option<Task>> {
        if self.placed == self.stored && !self.is_stored() {
            self.store(index, rows, ROUND, Mending::Now)?;
            if self.stored == 0 {
                return Ok(Task::done(0));
            }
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
        self.upsert_by(rows, &|upserting, index| {
            while let Some(task) = upserting.advance(index, rows)? {
                index.run(task);
            }
            Ok(())
        })
    }

    /// The same, but the rows are left for upkeep to place.
    pub fn store(&mut self, rows: &Rows) -> Result<()> {
        self.upsert_by(rows, &|upserting, index| upserting.store_rest(index, rows))
    }

    fn upsert_by(
        &mut self,
        rows: &Rows,
        drive: &dyn Fn(&mut Upserting, &mut Self) -> Result<()>,
    ) -> Result<()> {
        let mut upserting = Upserting::new(self, rows)?;
        let driven = drive(&mut upserting, self);
        upserting.abandon(self, rows);
        driven.map(|()| self.checkpoint_if_overdue())
    }
}
