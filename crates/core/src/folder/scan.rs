//! Reads the records of a log, and tells a torn tail from damage.

use std::io::{BufReader, Read};

use super::Log;
use super::file::Cursor;
use super::log::LAST;
use crate::error::ensure;
use crate::snapshot::file::system_error;
use crate::{Error, Result, narrow};

/// The least that a disk writes at once.
const SECTOR: u64 = 512;

/// Whether a part of these bytes, which lie `at` some place in a file, may never have reached the
/// disk. Files are only written where they were empty, so such a part reads as zeros.
pub fn looks_unwritten(bytes: &[u8], at: u64) -> bool {
    let (head, rest) = bytes.split_at(bytes.len().min((SECTOR - at % SECTOR) as usize));
    let last = &bytes[bytes.len().saturating_sub(4)..];
    let mut pieces = rest.chunks(SECTOR as usize).chain([head, last]);
    pieces.any(|piece| piece.iter().all(|&byte| byte == 0))
}

#[derive(Clone, Copy, PartialEq)]
pub enum Entry {
    /// Its words are [`Scan::words`]. It counts only if the `last` of its batch is there.
    Record {
        last: bool,
    },
    Seal,
    /// Only a torn tail follows, if anything.
    End,
}

pub struct Scan<'a> {
    log: &'a Log,
    input: BufReader<Cursor>,
    /// Where the record that was read last begins, and where it ends.
    start: u64,
    pub end: u64,
    size: u64,
    record: Vec<u64>,
}

impl<'a> Scan<'a> {
    /// Reads the first `size` bytes of a log, from a place where a record begins.
    pub fn new(log: &'a Log, at: u64, size: u64) -> Result<Self> {
        ensure(size >= at, "it is cut short")?;
        let input = BufReader::with_capacity(64 << 10, log.file.from(at));
        Ok(Self { log, input, start: at, end: at, size, record: Vec::new() })
    }

    pub fn words(&self) -> &[u64] {
        &self.record[2..self.record.len() - 1]
    }

    pub fn is_synced(&self) -> bool {
        self.start < self.log.synced()
    }

    pub fn next(&mut self) -> Result<Entry> {
        self.start = self.end;
        self.record.clear();
        let cut_short = |scan: &Self| ensure(!scan.is_synced(), "it is cut short");
        if !self.take(2)? {
            return cut_short(self).map(|()| Entry::End);
        }
        let (head, check) = (self.record[0], self.record[1]);
        let mut unwritten = head == 0 || check >> 32 == 0;
        if check == self.log.check(self.start, head) {
            if !self.take((head & !LAST) + 1)? {
                return cut_short(self).map(|()| Entry::End);
            }
            let sum = self.log.sum(self.start + 16, bytemuck::cast_slice(self.words()));
            if self.record.last() == Some(&sum) {
                let entry = Entry::Record { last: head & LAST != 0 };
                return Ok(if self.words().is_empty() { Entry::Seal } else { entry });
            }
            unwritten = looks_unwritten(bytemuck::cast_slice(&self.record), self.start);
        }
        ensure(self.is_torn(unwritten)?, "a checksum does not match").map(|()| Entry::End)
    }

    /// Whether the record that was read last, which is bad, may be where a crash tore the log. A
    /// disk writes in any order, so whole records may follow a tear, but then the tear is a gap.
    /// Nothing can be read after this.
    pub fn is_torn(&mut self, looks_unwritten: bool) -> Result<bool> {
        if self.is_synced() || looks_unwritten {
            return Ok(!self.is_synced());
        }
        let mut before = None;
        loop {
            self.record.clear();
            if !self.take(1)? {
                return Ok(true);
            }
            let word = self.record[0];
            if before.replace(word).is_some_and(|head| word == self.log.check(self.end - 16, head))
            {
                return Ok(false);
            }
        }
    }

    /// Reads so many more words, unless they are not all there.
    fn take(&mut self, count: u64) -> Result<bool> {
        if count > (self.size - self.end) / 8 {
            return Ok(false);
        }
        let (had, more) = (self.record.len(), narrow(count));
        self.record.try_reserve(more).map_err(|_| Error::out_of_memory(more.saturating_mul(8)))?;
        self.record.resize(had + more, 0);
        let read = self.input.read_exact(bytemuck::cast_slice_mut(&mut self.record[had..]));
        self.end += 8 * count;
        read.map(|()| true).map_err(|error| system_error(error, "read"))
    }
}
