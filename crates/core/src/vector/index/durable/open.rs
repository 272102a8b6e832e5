//! Opening a folder: making it, recovering it as its writer, or following it as a reader.

use std::path::Path;
use std::sync::Arc;

use super::appender::Appender;
use super::debt::{Debt, Size};
use super::image::{Head, write_draft};
use super::journal::Journal;
use super::replay::{Position, Replay, Replayed};
use super::{Durable, Role};
use crate::folder::{Folder, Listing, Log, Mode, Name, START, Syncer};
use crate::vector::index::VectorIndex;
use crate::vector::options::IndexOptions;
use crate::{Error, ErrorCode, Result, random};

/// A reader starts again when the writer removes a file that it was about to open.
const ATTEMPTS: usize = 100;

/// The number of the latest checkpoint, unless the folder holds no index yet.
fn latest(folder: &Folder, listing: &Listing) -> Result<Option<u64>> {
    if let Some(number) = listing.last(Name::Checkpoint) {
        return Ok(Some(number));
    }
    for &name in &listing.names {
        let size = || folder.find(name, Mode::Read)?.map_or(Ok(0), |file| file.size());
        // A crash while the folder was being made may have left these.
        if !(name == Name::Draft(1) || name == Name::Log(1) && size()? <= START) {
            let number = listing.last(Name::Log).unwrap_or(1);
            return Err(folder.damaged(Name::Checkpoint(number), "it is missing"));
        }
    }
    listing.foreign.as_ref().map_or(Ok(None), |name| {
        Err(ErrorCode::Incompatible.error(format!(
            "{} holds other files, such as {name:?}, and no index: give a new or empty folder",
            folder.path().display()
        )))
    })
}

fn create(folder: &Folder, options: &IndexOptions) -> Result<()> {
    let (mut index, head) =
        (VectorIndex::new(options.clone())?, Head { id: random::salt(), number: 1, next_file: 1 });
    Log::create(folder, head.id, 1)?;
    folder.sync()?;
    let pin = index.pin()?;
    let moment = index.checkpoint_moment(pin, head)?;
    write_draft(folder, 1, &|sink| moment.write_to(sink, |_| Ok(())))?;
    folder.rename(Name::Draft(1), Name::Checkpoint(1))?;
    folder.sync()
}

/// Cuts off what follows the last whole batch, and syncs what an earlier writer has not. If it were
/// left, a power cut could mix a torn tail with the records that replace it.
fn take_over(folder: &Folder, syncer: &Syncer, logs: &[Replayed], row_bytes: u64) -> Result<()> {
    let mut is_clean = true;
    for Replayed { log, end, unsynced } in logs {
        if log.file.size()? == log.synced() {
            continue;
        }
        for (number, rows) in unsynced {
            let file = folder.open(Name::Vectors(*number), Mode::Write)?;
            file.rewrite(rows.start * row_bytes..rows.end * row_bytes)?;
            syncer.note_file(&file);
        }
        log.file.resize(*end).and_then(|()| log.file.rewrite(log.synced()..*end))?;
        syncer.note_log(log, *end);
        is_clean = false;
    }
    syncer.note_names();
    if is_clean { Ok(()) } else { syncer.sync() }
}

impl VectorIndex {
    /// Opens a folder as its one writer. If it holds no index, one with these `options` is made.
    pub fn open(path: &Path, options: Option<&IndexOptions>) -> Result<Self> {
        Self::open_in(Folder::at(path), options)
    }

    /// Opens a folder for reading, whether or not it has a writer.
    pub fn follow(path: &Path) -> Result<Self> {
        Self::follow_in(Folder::at(path))
    }

    pub(super) fn open_in(folder: Folder, options: Option<&IndexOptions>) -> Result<Self> {
        let needed = || {
            let path = folder.path().display();
            options.ok_or_else(|| {
                Error::invalid(format!("dim is needed, since {path} holds no index yet"))
            })
        };
        // A folder that will be refused gets no lock file. Damage may be another writer at work.
        match latest(&folder, &folder.list()?) {
            Ok(None) => needed()?.check().and_then(|()| folder.make())?,
            Err(error) if error.code != ErrorCode::CorruptData => return Err(error),
            _ => {}
        }
        let lock = folder.lock()?;
        let listing = folder.list()?;
        let number = match latest(&folder, &listing)? {
            Some(number) => number,
            None => create(&folder, needed()?).map(|()| 1)?,
        };
        let (mut index, head, Replay { logs, debt, .. }) =
            Self::recover(&folder, number, Mode::Write)?;
        let syncer = Arc::new(Syncer::new(folder.clone()));
        take_over(&folder, &syncer, &logs, index.space.storage.row_bytes() as u64)?;
        let Replayed { log, end, .. } =
            logs.into_iter().next_back().expect("there is always a log");
        let filed = index.space.storage.keep_in_files()?;
        let leftovers = Vec::from_iter(listing.names.iter().filter(|name| match **name {
            Name::Checkpoint(other) => other != number,
            Name::Draft(_) => true,
            Name::Log(other) => !(number..=log.number).contains(&other),
            Name::Vectors(other) => filed.find(other).is_none(),
        }));
        if !leftovers.is_empty() {
            // What replaces them must be on the disk first, and they must be gone before their names
            // are used again.
            folder.sync()?;
            leftovers.into_iter().for_each(|&name| folder.try_to_remove(name));
            folder.sync()?;
        }
        let last_file =
            filed.numbered().map(|(_, it)| it.number).max().max(listing.last(Name::Vectors));
        let next_file = head.next_file.max(last_file.unwrap_or(0) + 1);
        let appender = Appender::new(folder.clone(), Arc::clone(&syncer), next_file);
        let role = Role::Writer(Box::new(Journal::new(lock, syncer, appender, (log, end), debt)));
        index.durable = Some(Box::new(Durable { folder, id: head.id, role, wreck: None }));
        Ok(index)
    }

    fn recover(folder: &Folder, number: u64, mode: Mode) -> Result<(Self, Head, Replay<'_>)> {
        let blame = |error| folder.blame(Name::Checkpoint(number), error);
        let (mut index, head) = Self::read_checkpoint(folder, number).map_err(blame)?;
        let debt = Debt::since(Size { garbage: 0, ..index.size() });
        let mut replay = Replay::new(folder, head.id, Position { log: number, at: START }, debt);
        replay.run(&mut index, mode)?;
        if let Some(number) = index.space.storage.keep_in_files()?.damaged() {
            return Err(folder.damaged(Name::Vectors(number), "a checksum does not match"));
        }
        Ok((index, head, replay))
    }

    pub(super) fn follow_in(folder: Folder) -> Result<Self> {
        let absent =
            || ErrorCode::System("ENOENT").error("ENOENT: the folder holds no index, open");
        let (mut attempts, mut failed) = (0, None);
        loop {
            let listing = folder.list()?;
            let opened = latest(&folder, &listing).and_then(|number| {
                let number = number.ok_or_else(absent)?;
                let (mut index, head, replay) = Self::recover(&folder, number, Mode::Read)?;
                let (folder, role) = (folder.clone(), Role::Reader(number, replay.position));
                index.durable = Some(Box::new(Durable { folder, id: head.id, role, wreck: None }));
                Ok(index)
            });
            attempts += 1;
            // A writer at work can look like damage, but not twice in the same way.
            let now =
                opened.as_ref().err().map(|error| (error.clone(), listing.last(Name::Checkpoint)));
            if now.is_none() || now == failed || attempts == ATTEMPTS {
                return opened;
            }
            failed = now;
        }
    }

    /// Takes in what the writer has logged since. Says whether that worked; if not, or if the writer
    /// has taken a checkpoint, the folder is to be followed anew.
    pub fn refresh(&mut self) -> bool {
        let Some(mut durable) = self.durable.take() else { return true };
        let mut is_current = true;
        if let Durable { folder, id, role: Role::Reader(number, position), wreck } = &mut *durable {
            let mut replay = Replay::new(folder, *id, *position, Debt::default());
            is_current = wreck.is_none()
                && folder.list().is_ok_and(|it| it.last(Name::Checkpoint) == Some(*number))
                && replay.run(self, Mode::Read).is_ok();
            *position = replay.position;
            if replay.is_midway {
                let message = "a refresh failed in the middle of a batch: refresh() again";
                *wreck = Some(ErrorCode::Closed.error(message));
            }
        }
        self.durable = Some(durable);
        is_current
    }
}
