//! Keeps track of what has been written and not yet synced. A sync needs nothing else, so writes
//! go on meanwhile.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::{File, Folder, Log, Name};
use crate::{Error, Result};

#[derive(Default)]
struct Unsynced {
    files: Vec<File>,
    /// Each with its end.
    logs: Vec<(Arc<Log>, u64)>,
    names: bool,
    /// How many syncs have begun.
    round: u64,
}

pub struct Syncer {
    folder: Folder,
    unsynced: Mutex<Unsynced>,
    /// How many syncs have ended. It is held during one.
    turn: Mutex<u64>,
    failure: OnceLock<Error>,
}

impl Syncer {
    pub(crate) fn new(folder: Folder) -> Self {
        Self {
            folder,
            unsynced: Mutex::default(),
            turn: Mutex::default(),
            failure: OnceLock::new(),
        }
    }

    fn unsynced(&self) -> MutexGuard<'_, Unsynced> {
        self.unsynced.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn note_file(&self, file: &File) {
        let files = &mut self.unsynced().files;
        if !files.iter().rev().any(|other| other.name == file.name) {
            files.push(file.clone());
        }
    }

    /// Closes a file that is no longer wanted.
    pub(crate) fn forget(&self, name: Name) {
        self.unsynced().files.retain(|file| file.name != name);
    }

    /// The vectors that the log names before its `end` must have been noted.
    pub(crate) fn note_log(&self, log: &Arc<Log>, end: u64) {
        let logs = &mut self.unsynced().logs;
        logs.retain(|(other, _)| other.number != log.number);
        logs.push((Arc::clone(log), end));
    }

    pub(crate) fn note_names(&self) {
        self.unsynced().names = true;
    }

    /// Nothing may be written after a failure that leaves the files in doubt.
    pub(crate) fn check(&self) -> Result<()> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }

    pub(crate) fn fail(&self, error: &Error) {
        let (reason, call) = error.message.rsplit_once(", ").unwrap_or((&error.message, "write"));
        let message =
            format!("{reason}, so the index takes no writes until it is reopened, {call}");
        _ = self.failure.set(error.code.error(message));
    }

    /// The sync that will take in all that has been noted so far.
    pub fn next_round(&self) -> u64 {
        self.unsynced().round + 1
    }

    /// Makes all that has been noted survive a power cut.
    pub(crate) fn sync(&self) -> Result<()> {
        self.sync_up_to(self.next_round())
    }

    /// Starts a sync that nobody waits for, so that the next has less to do. A failure is kept for
    /// the next write or sync to report.
    pub(crate) fn sync_ahead(self: &Arc<Self>) {
        if cfg!(target_family = "wasm") || self.turn.try_lock().is_err() {
            return;
        }
        let (syncer, round) = (Arc::clone(self), self.next_round());
        _ = std::thread::Builder::new().spawn(move || syncer.sync_up_to(round));
    }

    /// Those who wait for the same `round` share one sync.
    pub fn sync_up_to(&self, round: u64) -> Result<()> {
        let mut ended = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        if *ended >= round || self.check().is_err() {
            return self.check();
        }
        *ended += 1;
        let next = Unsynced { round: *ended, ..Unsynced::default() };
        let Unsynced { files, logs, names, .. } = std::mem::replace(&mut *self.unsynced(), next);
        let mut all = files.iter().chain(logs.iter().map(|(log, _)| &log.file));
        let synced = all
            .try_for_each(File::sync)
            .and_then(|()| if names { self.folder.sync() } else { Ok(()) });
        match &synced {
            Ok(()) => logs.iter().for_each(|(log, end)| log.set_mark(*end)),
            Err(error) => self.fail(error),
        }
        self.check()
    }
}
