//! Snapshots as files.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufReader, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use memmap2::Mmap;

use super::Reader;
use crate::{Error, ErrorCode, Result};

/// Whenever this stops, `path` holds the old snapshot or the new one, whole.
pub fn save(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let opening = |error| system_error(error, "open");
    let old = match fs::metadata(path) {
        Ok(old) => check_regular(&old).map(|()| Some(old))?,
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(opening(error)),
    };
    let path = behind_links(path).map_err(opening)?;
    let temporary =
        path.with_file_name(format!(".nearish-{:016x}.tmp", RandomState::new().hash_one(0)));
    let file = create_like(&temporary, old.as_ref()).map_err(opening)?;
    let saved = write_durably(file, write).and_then(|()| {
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

/// The file that a write to `path` would open, whether or not it exists yet.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    // The system has refused a loop already, so this only guards against one that is made meanwhile.
    const MAX_LINKS: usize = 64;
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else {
            // `Path` overlooks a closing slash or dot, with which only a folder can be meant.
            let name = path.file_name().map(|name| name.as_encoded_bytes());
            let is_file =
                name.is_some_and(|name| path.as_os_str().as_encoded_bytes().ends_with(name));
            return if is_file { Ok(path) } else { Err(ErrorKind::IsADirectory.into()) };
        };
        path.pop();
        path.push(target);
    }
    Err(ErrorKind::InvalidInput.into())
}

/// A new file with the owner, group and mode of `old`, as far as the system allows.
fn create_like(path: &Path, old: Option<&fs::Metadata>) -> io::Result<File> {
    let Some(old) = old else { return File::create_new(path) };
    let mut options = File::options();
    // Nobody else may open it before it has its mode.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let file = options.write(true).create_new(true).open(path)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(&file, Some(old.uid()), Some(old.gid()))
            .or_else(|_| fchown(&file, None, Some(old.gid())));
    }
    // After the owner, since changing that clears the set-ID bits.
    let _ = file.set_permissions(old.permissions());
    Ok(file)
}

fn write_durably(file: File, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut sink = BufWriter::new(&file);
    write(&mut sink)?;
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

const ELOOP: i32 = if cfg!(target_os = "linux") { 40 } else { 62 };

/// Named and worded as JavaScript runtimes do, which put the system call last.
pub(crate) fn system_error(error: io::Error, call: &str) -> Error {
    let name = match (error.kind(), error.raw_os_error().filter(|_| cfg!(unix))) {
        (ErrorKind::UnexpectedEof, _) => return Error::corrupt("it is cut short"),
        (_, Some(1)) => "EPERM",
        (_, Some(23)) => "ENFILE",
        (_, Some(24)) => "EMFILE",
        (_, Some(ELOOP)) => "ELOOP",
        (ErrorKind::NotFound, _) => "ENOENT",
        (ErrorKind::PermissionDenied, _) => "EACCES",
        (ErrorKind::AlreadyExists, _) => "EEXIST",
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
