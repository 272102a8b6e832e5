//! The writer's side of the log: records are staged, and then committed or rolled back together.

use std::sync::{Arc, Weak};

use super::appender::Appender;
use super::checkpoint::Stage;
use super::debt::Debt;
use super::words::Words;
use crate::Result;
use crate::folder::{Lock, Log, START, Syncer};
use crate::vector::storage::Filed;

/// A batch from its first record until the index has all of it. No checkpoint falls within one.
struct Open {
    /// The first file of vectors that it may have made.
    first_file: u64,
    /// Its latest record, which is held back until it is known whether more follow.
    staged: Option<Words>,
    /// The end of its records that have been written, if any write has been tried.
    end: Option<u64>,
}

pub struct Journal {
    pub syncer: Arc<Syncer>,
    pub appender: Appender,
    pub debt: Debt,
    pub stage: Stage,
    pub log: Arc<Log>,
    /// The end of the last whole batch.
    end: u64,
    open: Option<Open>,
    /// The upserts that are under way each have a share in this.
    pub load: Weak<()>,
    _lock: Lock,
}

impl Journal {
    pub fn new(
        lock: Lock,
        syncer: Arc<Syncer>,
        appender: Appender,
        (log, end): (Arc<Log>, u64),
        debt: Debt,
    ) -> Self {
        let (stage, load) = (Stage::Idle, Weak::new());
        Self { syncer, appender, debt, stage, log, end, open: None, load, _lock: lock }
    }

    pub fn is_in_batch(&self) -> bool {
        self.open.is_some()
    }

    pub fn begin(&mut self) {
        self.open = Some(Open { first_file: self.appender.next, staged: None, end: None });
    }

    /// Writes the record that was staged, and says whether there was one.
    fn write_staged(&mut self, last: bool) -> Result<bool> {
        let Some(open) = &mut self.open else { return Ok(false) };
        let Some(Words(words)) = open.staged.take() else { return Ok(false) };
        self.syncer.check()?;
        let at = *open.end.get_or_insert(self.end);
        open.end = Some(self.log.append(at, &words, last)?);
        Ok(true)
    }

    pub fn stage(&mut self, record: Words) -> Result<()> {
        self.write_staged(false)?;
        self.open.iter_mut().next().expect("a batch has begun").staged = Some(record);
        Ok(())
    }

    /// After this the batch survives the death of the process. A second call does nothing.
    pub fn commit(&mut self) -> Result<()> {
        if self.write_staged(true)?
            && let Some(end) = self.open.as_ref().and_then(|open| open.end)
        {
            self.debt.logged += end - self.end;
            self.end = end;
            self.syncer.note_log(&self.log, end);
        }
        Ok(())
    }

    pub fn finish(&mut self) {
        self.open = None;
    }

    /// Gives up a batch that has not been committed.
    pub fn roll_back(&mut self, filed: &mut Filed) {
        let Some(open) = self.open.take() else { return };
        // The cut is synced, or a power cut could mix these records with those that replace them.
        if open.end.is_some() {
            self.syncer.note_log(&self.log, self.end);
            if let Err(error) = self.log.file.resize(self.end).and_then(|()| self.syncer.sync()) {
                // The log may still hold the whole batch, and then needs its vectors.
                return self.syncer.fail(&error);
            }
        }
        self.appender.discard_from(filed, open.first_file);
    }

    /// Seals the log, and goes on in the `next`, which must be on the disk.
    pub fn switch_to(&mut self, next: Log, filed: &mut Filed) -> Result<()> {
        self.begin();
        let sealed = self.stage(Words::default()).and_then(|()| self.commit());
        sealed.inspect_err(|_| self.roll_back(filed))?;
        (self.log, self.end, self.open) = (Arc::new(next), START, None);
        Ok(())
    }
}
