//! An open file of a folder.

use std::io::{self, Read, Write};
use std::ops::Range;
use std::sync::Arc;

use memmap2::Mmap;

use super::Name;
use super::disk::DiskFile;
use crate::Result;
use crate::snapshot::PIECE;
use crate::snapshot::file::system_error;

#[derive(Clone)]
pub struct File {
    pub name: Name,
    pub(super) handle: Arc<dyn DiskFile>,
}

/// Reads or writes a file onwards from some place.
pub struct Cursor {
    handle: Arc<dyn DiskFile>,
    at: u64,
}

impl Read for Cursor {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.handle.read_at(out, self.at).inspect(|&count| self.at += count as u64)
    }
}

impl Write for Cursor {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.handle.write_at(bytes, self.at).inspect(|&count| self.at += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl File {
    pub fn from(&self, at: u64) -> Cursor {
        Cursor { handle: Arc::clone(&self.handle), at }
    }

    pub fn size(&self) -> Result<u64> {
        self.handle.size().map_err(|error| system_error(error, "fstat"))
    }

    pub fn read(&self, out: &mut [u8], at: u64) -> Result<()> {
        self.from(at).read_exact(out).map_err(|error| system_error(error, "read"))
    }

    pub fn write(&self, bytes: &[u8], at: u64) -> Result<()> {
        self.from(at).write_all(bytes).map_err(|error| system_error(error, "write"))
    }

    pub fn resize(&self, size: u64) -> Result<()> {
        self.handle.resize(size).map_err(|error| system_error(error, "ftruncate"))
    }

    pub fn sync(&self) -> Result<()> {
        self.handle.sync().map_err(|error| system_error(error, "fsync"))
    }

    pub fn map(&self, len: usize) -> Result<Mmap> {
        self.handle.map(len).map_err(|error| system_error(error, "mmap"))
    }

    /// Writes some bytes again. After a failed sync, the system may take pages for written that
    /// are not, and no later sync would write them (Rebello et al., "Can Applications Recover from
    /// fsync Failures?", 2020).
    pub fn rewrite(&self, bytes: Range<u64>) -> Result<()> {
        let (end, mut buffer) = (bytes.end, vec![0; PIECE]);
        bytes.step_by(PIECE).try_for_each(|at| {
            let piece = &mut buffer[..(end - at).min(PIECE as u64) as usize];
            self.read(piece, at).and_then(|()| self.write(piece, at))
        })
    }
}
