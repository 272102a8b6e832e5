//! A disk that fails and loses power on demand, after the manner of SQLite's crash tests. Real files
//! stand for the system's cache, and a model beside them knows what has reached the disk.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard};

use memmap2::Mmap;

use super::disk::{Disk, DiskFile, System};
use super::{Folder, Lock, Mode};
use crate::random;

const SECTOR: usize = 512;

#[derive(Clone)]
enum Edit {
    /// Within one sector.
    Write(usize, Vec<u8>),
    Resize(usize),
}

impl Edit {
    fn apply(&self, bytes: &mut Vec<u8>) {
        match self {
            Self::Resize(size) => bytes.resize(*size, 0),
            Self::Write(at, piece) => {
                bytes.resize(bytes.len().max(at + piece.len()), 0);
                bytes[*at..][..piece.len()].copy_from_slice(piece);
            }
        }
    }
}

/// Takes a name away, gives one to a file, or does both at once.
type Naming = (Option<String>, Option<(String, usize)>);

fn rename(names: &mut BTreeMap<String, usize>, (from, to): &Naming) {
    from.iter().for_each(|name| _ = names.remove(name));
    names.extend(to.clone());
}

/// What is on the disk, and what is on its way there.
#[derive(Clone, Default)]
pub struct Platter {
    files: Vec<(Arc<Vec<u8>>, Vec<Edit>)>,
    names: BTreeMap<String, usize>,
    namings: Vec<Naming>,
}

pub type Files = BTreeMap<String, Vec<u8>>;

impl Platter {
    /// What is there after a power cut, in which each unsynced sector, size and name survives with a
    /// chance of so many `eighths`.
    pub fn after_cut(&self, eighths: u64, seed: u64) -> Files {
        let mut draws = (0..).map(|at| random::nth(seed, at) % 8 < eighths);
        let mut names = self.names.clone();
        self.namings
            .iter()
            .filter(|_| draws.next() == Some(true))
            .for_each(|it| rename(&mut names, it));
        let contents = names.into_iter().map(|(name, file)| {
            let (mut bytes, edits) = (self.files[file].0.to_vec(), &self.files[file].1);
            edits.iter().filter(|_| draws.next() == Some(true)).for_each(|it| it.apply(&mut bytes));
            (name, bytes)
        });
        contents.collect()
    }
}

#[derive(Default)]
pub struct State {
    pub platter: Platter,
    cached: BTreeMap<String, usize>,
    /// The count of calls that change anything, and those of them that are to fail.
    pub calls: usize,
    pub failing: Range<usize>,
    /// If it is kept, the platter after each of those calls, and in the middle of each write.
    pub history: Option<Vec<Platter>>,
}

impl State {
    fn call(&mut self) -> io::Result<()> {
        self.calls += 1;
        let fails = self.failing.contains(&(self.calls - 1));
        if fails { Err(ErrorKind::StorageFull.into()) } else { Ok(()) }
    }

    fn note(&mut self) {
        self.history.iter_mut().for_each(|history| history.push(self.platter.clone()));
    }

    fn name(&mut self, naming: Naming) {
        rename(&mut self.cached, &naming);
        self.platter.namings.push(naming);
        self.note();
    }

    fn edit(&mut self, file: usize, edits: impl IntoIterator<Item = Edit>) {
        self.platter.files[file].1.extend(edits);
        self.note();
    }
}

pub struct Faulty {
    system: System,
    state: Arc<Mutex<State>>,
}

impl Faulty {
    /// A new folder that has these `files` on its disk.
    pub fn with(files: &Files) -> Arc<Self> {
        let path = std::env::temp_dir().join(format!("nearish-{:016x}", random::salt()));
        std::fs::create_dir(&path).unwrap();
        let mut state = State::default();
        for (name, bytes) in files {
            std::fs::write(path.join(name), bytes).unwrap();
            state.cached.insert(name.clone(), state.platter.files.len());
            state.platter.files.push((bytes.clone().into(), Vec::new()));
        }
        state.platter.names = state.cached.clone();
        Arc::new(Self { system: System::new(path), state: Arc::new(state.into()) })
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub fn folder(self: &Arc<Self>) -> Folder {
        Folder { path: Arc::new(self.system.path.clone()), disk: self.clone() }
    }

    /// What is there after the death of the process.
    pub fn files(&self) -> Files {
        let read =
            |name: &String| (name.clone(), std::fs::read(self.system.path.join(name)).unwrap());
        self.state().cached.keys().map(read).collect()
    }
}

impl Drop for Faulty {
    fn drop(&mut self) {
        _ = std::fs::remove_dir_all(&self.system.path);
    }
}

impl Disk for Faulty {
    fn make(&self) -> io::Result<()> {
        self.state().call()
    }

    fn list(&self) -> io::Result<Vec<String>> {
        self.system.list()
    }

    fn lock(&self) -> io::Result<Option<Lock>> {
        self.system.lock()
    }

    fn open(&self, name: &str, mode: Mode) -> io::Result<Arc<dyn DiskFile>> {
        let mut state = self.state();
        if mode == Mode::Create {
            state.call()?;
            if let Some(&file) = state.cached.get(name) {
                state.edit(file, [Edit::Resize(0)]);
            } else {
                let file = state.platter.files.len();
                state.platter.files.push(Default::default());
                state.name((None, Some((name.into(), file))));
            }
        }
        let real = self.system.open(name, mode)?;
        Ok(Arc::new(FaultyFile { real, file: state.cached[name], state: self.state.clone() }))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        let mut state = self.state();
        state.call().and_then(|()| self.system.rename(from, to))?;
        let file = state.cached[from];
        state.name((Some(from.into()), Some((to.into(), file))));
        Ok(())
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        let mut state = self.state();
        state.call().and_then(|()| self.system.remove(name))?;
        state.name((Some(name.into()), None));
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        let mut state = self.state();
        state.call()?;
        (state.platter.names, state.platter.namings) = (state.cached.clone(), Vec::new());
        state.note();
        Ok(())
    }
}

struct FaultyFile {
    real: Arc<dyn DiskFile>,
    file: usize,
    state: Arc<Mutex<State>>,
}

impl DiskFile for FaultyFile {
    fn size(&self) -> io::Result<u64> {
        self.real.size()
    }

    fn read_at(&self, out: &mut [u8], at: u64) -> io::Result<usize> {
        self.real.read_at(out, at)
    }

    /// One that fails gets as far as the last sector boundary before its middle.
    fn write_at(&self, bytes: &[u8], at: u64) -> io::Result<usize> {
        let (mut state, at) = (self.state.lock().unwrap(), at as usize);
        let (outcome, end) = (state.call(), at + bytes.len());
        let middle = ((at + end) / 2 / SECTOR * SECTOR).max(at);
        for part in [at..middle, middle..end].into_iter().take(1 + usize::from(outcome.is_ok())) {
            let starts = part.clone().filter(|&start| start == part.start || start % SECTOR == 0);
            let piece = |start: usize| {
                &bytes[start - at..(start + 1).next_multiple_of(SECTOR).min(part.end) - at]
            };
            if !part.is_empty() {
                assert_eq!(
                    self.real
                        .write_at(&bytes[part.start - at..part.end - at], part.start as u64)?,
                    part.len()
                );
                state
                    .edit(self.file, starts.map(|start| Edit::Write(start, piece(start).to_vec())));
            }
        }
        outcome.map(|()| bytes.len())
    }

    fn resize(&self, size: u64) -> io::Result<()> {
        let mut state = self.state.lock().unwrap();
        state.call().and_then(|()| self.real.resize(size))?;
        state.edit(self.file, [Edit::Resize(size as usize)]);
        Ok(())
    }

    /// As on Linux, one that fails forgets the pages that it could not write.
    fn sync(&self) -> io::Result<()> {
        let mut state = self.state.lock().unwrap();
        let outcome = state.call();
        let (bytes, edits) = &mut state.platter.files[self.file];
        let is_kept = |edit: &Edit| outcome.is_ok() || matches!(edit, Edit::Resize(_));
        edits.drain(..).filter(is_kept).for_each(|edit| edit.apply(Arc::make_mut(bytes)));
        state.note();
        outcome
    }

    fn map(&self, len: usize) -> io::Result<Mmap> {
        self.real.map(len)
    }
}
