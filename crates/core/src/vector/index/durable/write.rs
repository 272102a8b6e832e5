//! Puts writes in the log. For an index that has no folder, all of this does nothing.

use std::sync::Arc;

use super::{Need, Words, encode};
use crate::vector::batch::Rows;
use crate::vector::index::VectorIndex;
use crate::vector::slot::Slot;
use crate::vector::storage::Place;
use crate::{Error, PackedCow, Result};

/// A record has at most this many rows, and stops at about this many bytes of them.
const RECORD_ROWS: usize = if cfg!(test) { 8 } else { 4096 };
const RECORD_BYTES: usize = 2 << 20;
/// The vectors of a batch this large go to the disk while its rows are placed.
const SYNCED_AHEAD: usize = 16 << 20;

/// A batch of rows on its way into the files.
pub struct Filing {
    pub places: Vec<Place>,
    load: Arc<()>,
}

impl VectorIndex {
    pub(in crate::vector::index) fn filing(&self, count: usize) -> Result<Option<Filing>> {
        let filing = || Ok(Filing { places: crate::try_with_capacity(count)?, load: Arc::new(()) });
        self.is_writer().then(filing).transpose()
    }

    /// Writes the vectors of some more rows, and stages their record.
    pub(in crate::vector::index) fn file_some(
        &mut self,
        rows: &Rows,
        filing: &mut Filing,
    ) -> Result<()> {
        let (start, length, element) =
            (filing.places.len(), self.options.length(), self.options.element);
        let Some((journal, filed)) = self.journal_mut() else { return self.check_writable() };
        if start == 0 {
            journal.begin();
            filing.load = journal.load.upgrade().unwrap_or_default();
            journal.load = Arc::downgrade(&filing.load);
        }
        let (run, size) =
            (journal.appender.make_room(filed, start..rows.count())?, filed.row_bytes);
        let most = rows.count().min(start + RECORD_ROWS.min((run.capacity - run.first) as usize));
        let (mut end, mut bytes) = (start, 0);
        while end < most && bytes < RECORD_BYTES {
            bytes += size + rows.metadata.as_ref().map_or(0, |column| column.view().get(end).len());
            end += 1;
        }
        let (vectors, mut buffer) = (&rows.vectors[start * length..end * length], Vec::new());
        let places =
            journal.appender.append(element.pack_all(vectors, length, &mut buffer), size)?;
        let sums = Vec::from_iter(places.iter().map(|place| place.sum));
        journal.stage(encode::upsert(rows, start..end, run, &sums)?)?;
        filing.places.extend(places);
        if end == rows.count() && end * size >= SYNCED_AHEAD {
            journal.syncer.sync_ahead();
        }
        Ok(())
    }

    /// To be called between the last thing that may fail and the first change.
    pub(in crate::vector::index) fn commit(&mut self) -> Result<()> {
        self.journal_mut().map_or(Ok(()), |(journal, _)| journal.commit())
    }

    /// The index has all `count` rows of a batch.
    pub(in crate::vector::index) fn finish_filing(&mut self, count: usize) {
        if let Some((journal, _)) = self.journal_mut() {
            journal.debt.upserted += count;
            journal.finish();
        }
    }

    /// The index has none of a batch, or, for some `cause`, only a part.
    pub(in crate::vector::index) fn give_up_filing(&mut self, cause: Option<&Error>) {
        match (cause, self.journal_mut()) {
            (Some(cause), _) => self.wreck(cause),
            (None, Some((journal, filed))) => journal.roll_back(filed),
            _ => {}
        }
    }

    /// Commits a batch of `count` records, which only a writer has to `make`.
    pub(in crate::vector::index) fn log(
        &mut self,
        count: usize,
        make: &dyn Fn(&Self, usize) -> Result<Words>,
    ) -> Result<()> {
        let Some((journal, _)) = self.journal_mut() else { return Ok(()) };
        journal.begin();
        let staged = (0..count).try_for_each(|at| {
            let record = make(self, at)?;
            self.journal_mut().map_or(Ok(()), |(journal, _)| journal.stage(record))
        });
        let committed = staged.and_then(|()| self.commit());
        match committed {
            Ok(()) => self.finish_filing(0),
            Err(_) => self.give_up_filing(None),
        }
        committed
    }

    pub(in crate::vector::index) fn log_deletes(&mut self, doomed: &[Slot]) -> Result<()> {
        self.log(doomed.len().div_ceil(RECORD_ROWS), &|index, at| {
            let mut keys = PackedCow::default();
            let mut some = doomed.iter().skip(at * RECORD_ROWS).take(RECORD_ROWS);
            some.try_for_each(|&slot| keys.push(index.key(slot)))?;
            encode::delete(keys.view())
        })
    }

    /// Counts work on so many `rows` that opening the folder would have to do again.
    pub(in crate::vector::index) fn count_unsaved(&mut self, rows: usize) {
        if let Some((journal, _)) = self.journal_mut() {
            journal.debt.tended += rows;
        }
    }

    /// Lets a write take the checkpoint that nothing else has, unless a load will as it ends.
    pub(in crate::vector::index) fn checkpoint_if_overdue(&mut self) {
        if self.journal().is_some_and(|(journal, _)| journal.load.strong_count() == 0) {
            self.checkpoint(Need::Overdue);
        }
    }
}
