//! Snapshots as files.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufReader, BufWriter, ErrorKind, Write};
use std::path::Path;

use memmap2::Mmap;

use super::{Reader, Structure};
use crate::{Error, ErrorCode, Result};

/// Whenever this stops, `path` holds the old snapshot or the new one, whole.
pub fn save(structure: &dyn Structure, path: &Path) -> Result<()> {
    // A link is written through, as by any other write, rather than replaced.
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let old = fs::metadata(&path).ok();
    old.as_ref().map_or(Ok(()), check_regular)?;
    let temporary =
        path.with_file_name(format!(".nearish-{:016x}.tmp", RandomState::new().hash_one(0)));
    let file = File::create_new(&temporary).map_err(|error| system_error(error, "open"))?;
    if let Some(old) = old {
        // Some file systems have no permissions to keep.
        let _ = file.set_permissions(old.permissions());
    }
    let saved = write_durably(structure, file).and_then(|()| {
        fs::rename(&temporary, &path).map_err(|error| system_error(error, "rename"))
    });
    if saved.is_err() {
        let _ = fs::remove_file(&temporary);
    } else if let Some(Ok(folder)) = path.parent().map(File::open) {
        // Makes the rename durable too, where a folder can be synced at all.
        let _ = folder.sync_all();
    }
    saved
}

fn write_durably(structure: &dyn Structure, file: File) -> Result<()> {
    let mut sink = BufWriter::new(&file);
    structure.write_to(&mut sink)?;
    sink.flush().map_err(|error| system_error(error, "write"))?;
    file.sync_all().map_err(|error| system_error(error, "fsync"))
}

/// Gives `read` the file's contents, as a stream or mapped.
pub fn load<R>(path: &Path, mapped: bool, read: impl FnOnce(Reader) -> Result<R>) -> Result<R> {
    let opening = |error| system_error(error, "open");
    // Opening a pipe would wait for its writer.
    check_regular(&fs::metadata(path).map_err(opening)?)?;
    let file = File::open(path).map_err(opening)?;
    let len = file.metadata().map_err(opening)?.len() as usize;
    if !mapped || len == 0 {
        return read(Reader::streaming(&mut BufReader::new(file), len));
    }
    // SAFETY: sound while nobody changes the file in place, which the docs ask of users. `save`
    // never does: it puts a new file under the name.
    read(Reader::mapped(unsafe { Mmap::map(&file) }.map_err(|error| system_error(error, "mmap"))?))
}

fn check_regular(metadata: &fs::Metadata) -> Result<()> {
    if metadata.is_dir() {
        return Err(system_error(ErrorKind::IsADirectory.into(), "open"));
    }
    if metadata.is_file() { Ok(()) } else { Err(Error::invalid("path must name a regular file")) }
}

/// Named and worded as JavaScript runtimes do, which put the system call last.
pub(super) fn system_error(error: io::Error, call: &str) -> Error {
    let name = match (error.kind(), error.raw_os_error().filter(|_| cfg!(unix))) {
        (ErrorKind::UnexpectedEof, _) => return Error::corrupt("it is cut short"),
        (_, Some(1)) => "EPERM",
        (_, Some(23)) => "ENFILE",
        (_, Some(24)) => "EMFILE",
        (ErrorKind::NotFound, _) => "ENOENT",
        (ErrorKind::PermissionDenied, _) => "EACCES",
        (ErrorKind::IsADirectory, _) => "EISDIR",
        (ErrorKind::NotADirectory, _) => "ENOTDIR",
        (ErrorKind::InvalidFilename, _) => "ENAMETOOLONG",
        (ErrorKind::InvalidInput, _) => "EINVAL",
        (ErrorKind::StorageFull, _) => "ENOSPC",
        (ErrorKind::QuotaExceeded, _) => "EDQUOT",
        (ErrorKind::FileTooLarge, _) => "EFBIG",
        (ErrorKind::ReadOnlyFilesystem, _) => "EROFS",
        (ErrorKind::ResourceBusy, _) => "EBUSY",
        (ErrorKind::OutOfMemory, _) => "ENOMEM",
        _ => "EIO",
    };
    ErrorCode::System(name).error(format!("{name}: {error}, {call}"))
}
