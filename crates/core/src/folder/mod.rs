//! The files of a durable index, whatever they hold. `docs/folders.md` gives their bytes.

mod disk;
#[cfg(all(test, unix))]
pub mod faulty;
mod file;
mod log;
mod name;
mod scan;
mod syncer;

pub use disk::{Lock, Mode};
pub use file::File;
pub use log::{Log, START};
pub use name::{MAX_NUMBER, Name};
pub use scan::{Entry, Scan, looks_unwritten};
pub use syncer::Syncer;

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use disk::{Disk, System};

use crate::snapshot::file::system_error;
use crate::{Error, ErrorCode, Result};

#[derive(Clone)]
pub struct Folder {
    path: Arc<PathBuf>,
    disk: Arc<dyn Disk>,
}

#[derive(Default)]
pub struct Listing {
    pub names: Vec<Name>,
    /// One of the files that are not ours.
    pub foreign: Option<String>,
}

impl Listing {
    /// The highest number among the files of one kind.
    pub fn last(&self, kind: fn(u64) -> Name) -> Option<u64> {
        let numbers = self.names.iter().filter_map(|&name| {
            let (Name::Checkpoint(n) | Name::Draft(n) | Name::Log(n) | Name::Vectors(n)) = name;
            (kind(n) == name).then_some(n)
        });
        numbers.max()
    }
}

impl Folder {
    pub fn at(path: &Path) -> Self {
        Self { path: Arc::new(path.into()), disk: Arc::new(System::new(path.into())) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn make(&self) -> Result<()> {
        self.disk.make().map_err(|error| system_error(error, "mkdir"))
    }

    /// A folder that is not there is empty.
    pub fn list(&self) -> Result<Listing> {
        let mut listing = Listing::default();
        let texts = match self.disk.list() {
            Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
            texts => texts.map_err(|error| system_error(error, "scandir"))?,
        };
        for text in texts {
            match Name::parse(&text) {
                Some(name) => listing.names.push(name),
                None if text == name::LOCK || name::LITTER.contains(&&*text) => {}
                None => listing.foreign = Some(text),
            }
        }
        Ok(listing)
    }

    pub fn lock(&self) -> Result<Lock> {
        let lock = self.disk.lock().map_err(|error| system_error(error, "open"))?;
        lock.ok_or_else(|| {
            ErrorCode::Locked.error(format!(
                "{} is open for writing already: close it there, or open it with readOnly",
                self.path.display()
            ))
        })
    }

    /// Gives none if the file is not there.
    pub fn find(&self, name: Name, mode: Mode) -> Result<Option<File>> {
        match self.disk.open(&name.to_string(), mode) {
            Ok(handle) => Ok(Some(File { name, handle })),
            Err(error) if error.kind() == ErrorKind::NotFound && mode != Mode::Create => Ok(None),
            Err(error) => Err(system_error(error, "open")),
        }
    }

    pub fn open(&self, name: Name, mode: Mode) -> Result<File> {
        self.find(name, mode)?.ok_or_else(|| self.damaged(name, "it is missing"))
    }

    pub fn rename(&self, from: Name, to: Name) -> Result<()> {
        let renamed = self.disk.rename(&from.to_string(), &to.to_string());
        renamed.map_err(|error| system_error(error, "rename"))
    }

    /// Windows may refuse while a reader has the file. It then goes with a later checkpoint.
    pub fn try_to_remove(&self, name: Name) {
        _ = self.disk.remove(&name.to_string());
    }

    pub fn sync(&self) -> Result<()> {
        self.disk.sync().map_err(|error| system_error(error, "fsync"))
    }

    pub fn damaged(&self, name: Name, what: &str) -> Error {
        self.blame(name, Error::corrupt(what))
    }

    /// Makes an error about the contents of a file name it, unless it names one already.
    pub fn blame(&self, name: Name, error: Error) -> Error {
        let is_named = error.message.starts_with(&*self.path.to_string_lossy());
        if is_named || !matches!(error.code, ErrorCode::CorruptData | ErrorCode::UnsupportedVersion)
        {
            return error;
        }
        error.code.error(format!("{}: {error}", self.path.join(name.to_string()).display()))
    }
}
