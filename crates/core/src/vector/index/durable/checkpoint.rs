//! Takes a checkpoint. Calls on the index go on during all but a moment of it.

use std::cell::RefCell;
use std::sync::Arc;

use super::debt::{Debt, Need};
use super::image::{Head, write_draft};
use super::sweep::Sweep;
use crate::Result;
use crate::folder::{Folder, Log, Name, Syncer};
use crate::vector::index::{Pin, VectorIndex};

pub enum Stage {
    Idle,
    Sweeping(Sweep),
    /// Some thread is writing one.
    Writing,
}

/// Lends an index, which others may use between the loans.
pub trait Keeper {
    fn read<R>(&self, call: impl FnOnce(&VectorIndex) -> Result<R>) -> Result<R>;
    fn write<R>(&self, call: impl FnOnce(&mut VectorIndex) -> Result<R>) -> Result<R>;
    /// Nothing else writes between the two.
    fn write_and_read<T, R>(
        &self,
        first: impl FnOnce(&mut VectorIndex) -> Result<T>,
        then: impl FnOnce(&VectorIndex, T) -> Result<R>,
    ) -> Result<R>;
}

impl Keeper for RefCell<&mut VectorIndex> {
    fn read<R>(&self, call: impl FnOnce(&VectorIndex) -> Result<R>) -> Result<R> {
        let index = self.borrow();
        index.check_folder_is_sound().and_then(|()| call(&index))
    }

    fn write<R>(&self, call: impl FnOnce(&mut VectorIndex) -> Result<R>) -> Result<R> {
        call(&mut self.borrow_mut())
    }

    fn write_and_read<T, R>(
        &self,
        first: impl FnOnce(&mut VectorIndex) -> Result<T>,
        then: impl FnOnce(&VectorIndex, T) -> Result<R>,
    ) -> Result<R> {
        self.write(first).and_then(|made| self.read(|index| then(index, made)))
    }
}

enum Step {
    /// Nothing is needed, or nothing can be done now.
    None,
    Swept,
    Write(Folder, Arc<Syncer>, Head),
}

/// What is settled as the log is sealed.
struct Cut {
    pin: Pin,
    head: Head,
    files: Vec<u64>,
}

impl VectorIndex {
    fn next_step(&mut self, need: Need) -> Result<Step> {
        let (is_wanted, size) = (self.is_checkpoint_wanted(need), self.size());
        let Some((folder, id)) = self.durable().map(|it| (it.folder.clone(), it.id)) else {
            return Ok(Step::None);
        };
        let ready = self.journal_mut().filter(|(journal, _)| is_wanted && !journal.is_in_batch());
        let Some((journal, filed)) = ready else { return Ok(Step::None) };
        let mut sweep = match std::mem::replace(&mut journal.stage, Stage::Writing) {
            Stage::Idle => Sweep::plan(filed, &mut journal.appender, size),
            Stage::Sweeping(sweep) => sweep,
            Stage::Writing => return Ok(Step::None),
        };
        // On a full disk, what has been moved so far may still let some files go.
        if !sweep.is_done(filed) && sweep.advance(filed, &mut journal.appender).is_ok() {
            journal.stage = Stage::Sweeping(sweep);
            return Ok(Step::Swept);
        }
        let head = Head { id, number: journal.log.number + 1, next_file: 0 };
        Ok(Step::Write(folder, Arc::clone(&journal.syncer), head))
    }

    /// Goes on in the `next` log, unless a batch has begun meanwhile.
    fn cut_log(&mut self, next: Log, head: Head) -> Result<Option<Cut>> {
        self.check_writable()?;
        let pin = self.pin()?;
        let Some((journal, filed)) = self.journal_mut().filter(|(it, _)| !it.is_in_batch()) else {
            return Ok(None);
        };
        journal.switch_to(next, filed)?;
        let active = journal.appender.active().map(|run| run.file);
        filed.drop_unused(|number| Some(number) != active);
        let files = filed.numbered().map(|(_, segment)| segment.number).collect();
        let head = Head { next_file: journal.appender.next, ..head };
        self.start_debt_anew(false);
        Ok(Some(Cut { pin, head, files }))
    }

    fn start_debt_anew(&mut self, failed: bool) {
        let size = self.size();
        if let Some((journal, _)) = self.journal_mut() {
            journal.debt = Debt::since(size);
            journal.debt.failed = failed;
        }
    }

    /// Takes a whole checkpoint now, if it is needed so badly.
    pub(super) fn checkpoint(&mut self, need: Need) {
        let keeper = RefCell::new(self);
        while advance_checkpoint(&keeper, need) {}
    }
}

/// Says whether it was taken.
fn take(keeper: &impl Keeper, folder: &Folder, syncer: &Syncer, head: Head) -> Result<bool> {
    let (number, next) = (head.number, Log::create(folder, head.id, head.number)?);
    syncer.note_names();
    syncer.sync()?;
    let taken = keeper.write_and_read(
        |index| index.cut_log(next, head),
        |index, cut| {
            let moment =
                |Cut { pin, head, files }| Ok((index.checkpoint_moment(pin, head)?, head, files));
            cut.map(moment).transpose()
        },
    );
    let Some((moment, head, files)) = taken? else { return Ok(false) };
    let lend = |look: &mut dyn FnMut(&VectorIndex)| {
        keeper.read(|index| {
            look(index);
            Ok(())
        })
    };
    let written = write_draft(folder, number, &|sink| moment.write_to(sink, lend));
    drop(moment);
    // The vectors that it names must be on the disk before it is.
    let published = (written.and_then(|()| syncer.sync()))
        .and_then(|()| folder.rename(Name::Draft(number), Name::Checkpoint(number)));
    published.inspect_err(|_| folder.try_to_remove(Name::Draft(number)))?;
    syncer.note_names();
    syncer.sync()?;
    for name in folder.list()?.names {
        let is_outdated = match name {
            Name::Checkpoint(other) | Name::Draft(other) | Name::Log(other) => other < number,
            Name::Vectors(other) => other < head.next_file && !files.contains(&other),
        };
        if is_outdated {
            folder.try_to_remove(name);
        }
    }
    Ok(true)
}

/// Does one step of a checkpoint, if one is needed so badly, and says whether it did. One that fails
/// loses nothing, since the logs stay. It is tried again when as much has changed once more.
pub fn advance_checkpoint(keeper: &impl Keeper, need: Need) -> bool {
    if !keeper.read(|index| Ok(index.is_checkpoint_wanted(need))).unwrap_or(false) {
        return false;
    }
    let taken = match keeper.write(|index| index.next_step(need)) {
        Ok(Step::Write(folder, syncer, head)) => take(keeper, &folder, &syncer, head),
        step => return matches!(step, Ok(Step::Swept)),
    };
    _ = keeper.write(|index| {
        if taken.is_err() {
            index.start_debt_anew(true);
        }
        index.journal_mut().into_iter().for_each(|(journal, _)| journal.stage = Stage::Idle);
        Ok(())
    });
    taken.unwrap_or(false)
}
