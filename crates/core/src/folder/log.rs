//! A log: a header, and then records that each have a checksum.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{File, Folder, Mode, Name};
use crate::Result;
use crate::error::ensure;

const MAGIC: u64 = u64::from_le_bytes(*b"NEARLOG\0");
/// Where the header says how much of the log has been synced. Nothing else is written in place.
const MARK: u64 = 16;
/// Where the records begin.
pub const START: u64 = 32;
/// In a record's length, that it is the last of its batch.
pub(super) const LAST: u64 = 1 << 63;

pub struct Log {
    pub file: File,
    pub number: u64,
    /// Differs for each log of each index, so that no record is valid in another.
    seed: u64,
    mark: AtomicU64,
}

impl Log {
    fn new(file: File, id: u64, number: u64) -> Self {
        let seed = xxh3_64_with_seed(&number.to_le_bytes(), id);
        Self { file, number, seed, mark: START.into() }
    }

    /// An empty log of the index that has this `id`. Its name has yet to be synced.
    pub fn create(folder: &Folder, id: u64, number: u64) -> Result<Self> {
        let log = Self::new(folder.open(Name::Log(number), Mode::Create)?, id, number);
        let header = [MAGIC, log.seed, START, log.check(MARK, START)];
        log.file.write(bytemuck::cast_slice(&header), 0)?;
        log.file.sync().map(|()| log)
    }

    pub fn open(folder: &Folder, id: u64, number: u64, mode: Mode) -> Result<Self> {
        let log = Self::new(folder.open(Name::Log(number), mode)?, id, number);
        let mut header = [0u64; 4];
        log.file.read(bytemuck::cast_slice_mut(&mut header), 0)?;
        let [magic, seed, mark, check] = header;
        ensure([magic, seed] == [MAGIC, log.seed], "it is not a log of this index")?;
        ensure(check == log.check(MARK, mark), "a checksum does not match")?;
        Ok(Self { mark: mark.into(), ..log })
    }

    /// The checksum of bytes that lie `at` some place.
    pub(super) fn sum(&self, at: u64, bytes: &[u8]) -> u64 {
        xxh3_64_with_seed(bytes, self.seed ^ at)
    }

    pub(super) fn check(&self, at: u64, word: u64) -> u64 {
        self.sum(at, &word.to_le_bytes())
    }

    /// Up to here, the log and the vectors that it names are known to be on the disk.
    pub fn synced(&self) -> u64 {
        self.mark.load(SeqCst)
    }

    /// A mark that is lost only lets some damage pass for a torn tail, so it needs no sync.
    pub(super) fn set_mark(&self, mark: u64) {
        self.mark.store(mark, SeqCst);
        _ = self.file.write(bytemuck::cast_slice(&[mark, self.check(MARK, mark)]), MARK);
    }

    /// Writes a record `at` the end, and gives the new end. One with no words seals the log: it says
    /// that the next one follows.
    pub fn append(&self, at: u64, words: &[u64], last: bool) -> Result<u64> {
        let head = words.len() as u64 | if last { LAST } else { 0 };
        let mut record = crate::try_with_capacity(words.len() + 3)?;
        record.extend([head, self.check(at, head)]);
        record.extend_from_slice(words);
        record.push(self.sum(at + 16, bytemuck::cast_slice(words)));
        self.file.write(bytemuck::cast_slice(&record), at)?;
        Ok(at + 8 * record.len() as u64)
    }
}
