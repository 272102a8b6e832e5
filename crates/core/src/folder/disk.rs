//! Every call that a folder makes on the file system, so that tests can put faults under them.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use memmap2::{Mmap, MmapOptions};

use super::name::LOCK;

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Read,
    Write,
    /// A file that is there is emptied.
    Create,
}

/// It holds until this is dropped, or its process dies.
pub type Lock = Box<dyn Send + Sync>;

/// One folder.
pub trait Disk: Send + Sync {
    /// Makes the folder if need be, in a way that survives a power cut.
    fn make(&self) -> io::Result<()>;
    fn list(&self) -> io::Result<Vec<String>>;
    /// Gives none if another holds the lock.
    fn lock(&self) -> io::Result<Option<Lock>>;
    fn open(&self, name: &str, mode: Mode) -> io::Result<Arc<dyn DiskFile>>;
    fn rename(&self, from: &str, to: &str) -> io::Result<()>;
    fn remove(&self, name: &str) -> io::Result<()>;
    /// Makes the names in the folder survive a power cut.
    fn sync(&self) -> io::Result<()>;
}

pub trait DiskFile: Send + Sync {
    fn size(&self) -> io::Result<u64>;
    fn read_at(&self, out: &mut [u8], at: u64) -> io::Result<usize>;
    fn write_at(&self, bytes: &[u8], at: u64) -> io::Result<usize>;
    fn resize(&self, size: u64) -> io::Result<()>;
    fn sync(&self) -> io::Result<()>;
    /// For reading only, so a full disk is an error from a write, and never a signal from a page.
    fn map(&self, len: usize) -> io::Result<Mmap>;
}

/// A folder of the operating system.
pub struct System {
    pub path: PathBuf,
    /// The device and inode of the file that it has locked.
    locked: OnceLock<Option<(u64, u64)>>,
}

/// Windows does not let the folder of an open file go, so it needs none.
fn identity(_file: &fs::Metadata) -> Option<(u64, u64)> {
    #[cfg(unix)]
    return Some((
        std::os::unix::fs::MetadataExt::dev(_file),
        std::os::unix::fs::MetadataExt::ino(_file),
    ));
    #[cfg(not(unix))]
    None
}

impl System {
    pub fn new(path: PathBuf) -> Self {
        Self { path, locked: OnceLock::new() }
    }

    /// The path of a file that is to be changed. Another index may have taken the folder's place.
    fn own(&self, name: &str) -> io::Result<PathBuf> {
        let now = || fs::metadata(self.path.join(LOCK)).ok().as_ref().and_then(identity);
        if self.locked.get().is_some_and(|&locked| locked != now()) {
            return Err(io::Error::new(
                ErrorKind::NotFound,
                "the folder has been removed or moved",
            ));
        }
        Ok(self.path.join(name))
    }
}

struct Locked(File);

impl Drop for Locked {
    /// Closing is not enough while a child that is being spawned has a copy of the descriptor.
    fn drop(&mut self) {
        _ = self.0.unlock();
    }
}

impl Disk for System {
    fn make(&self) -> io::Result<()> {
        fs::create_dir_all(&self.path)?;
        // A parent that cannot be opened is not one that was made just now.
        self.path.ancestors().skip(1).for_each(|parent| _ = Self::new(parent.into()).sync());
        Ok(())
    }

    fn list(&self) -> io::Result<Vec<String>> {
        let name = |entry: fs::DirEntry| entry.file_name().to_string_lossy().into_owned();
        fs::read_dir(&self.path)?.map(|entry| entry.map(name)).collect()
    }

    fn lock(&self) -> io::Result<Option<Lock>> {
        let file =
            File::options().write(true).create(true).truncate(false).open(self.path.join(LOCK))?;
        _ = self.locked.set(identity(&file.metadata()?));
        match file.try_lock() {
            Ok(()) => Ok(Some(Box::new(Locked(file)))),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(error),
        }
    }

    fn open(&self, name: &str, mode: Mode) -> io::Result<Arc<dyn DiskFile>> {
        let (mut options, new) = (File::options(), mode == Mode::Create);
        options.read(true).write(mode != Mode::Read).create(new).truncate(new);
        let path = if mode == Mode::Read { self.path.join(name) } else { self.own(name)? };
        Ok(Arc::new(options.open(path)?))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        fs::rename(self.own(from)?, self.path.join(to))
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        fs::remove_file(self.own(name)?)
    }

    /// Windows has no such call: NTFS journals names in order, and a file's sync takes them along.
    fn sync(&self) -> io::Result<()> {
        if cfg!(windows) {
            return Ok(());
        }
        File::open(&self.path).and_then(|folder| folder.sync_all()).or_else(|error| {
            match error.kind() {
                ErrorKind::InvalidInput | ErrorKind::Unsupported | ErrorKind::NotFound => Ok(()),
                _ => Err(error),
            }
        })
    }
}

impl DiskFile for File {
    fn size(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    fn read_at(&self, out: &mut [u8], at: u64) -> io::Result<usize> {
        #[cfg(unix)]
        return std::os::unix::fs::FileExt::read_at(self, out, at);
        #[cfg(windows)]
        return std::os::windows::fs::FileExt::seek_read(self, out, at);
        #[cfg(target_family = "wasm")]
        Err((out, at, ErrorKind::Unsupported).2.into())
    }

    fn write_at(&self, bytes: &[u8], at: u64) -> io::Result<usize> {
        #[cfg(unix)]
        return std::os::unix::fs::FileExt::write_at(self, bytes, at);
        #[cfg(windows)]
        return std::os::windows::fs::FileExt::seek_write(self, bytes, at);
        #[cfg(target_family = "wasm")]
        Err((bytes, at, ErrorKind::Unsupported).2.into())
    }

    fn resize(&self, size: u64) -> io::Result<()> {
        self.set_len(size)
    }

    fn sync(&self) -> io::Result<()> {
        self.sync_data()
    }

    fn map(&self, len: usize) -> io::Result<Mmap> {
        // SAFETY: only files of vectors are mapped. None is ever cut short, and a row of one is
        // written before it is read and never changes afterwards. The docs ask users to leave the
        // files of an open folder alone.
        unsafe { MmapOptions::new().len(len).map(self) }
    }
}
