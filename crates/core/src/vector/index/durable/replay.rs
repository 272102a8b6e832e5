//! Brings an index up to date from the logs. Rows are only stored, and upkeep places them later.

use std::ops::Range;
use std::sync::Arc;

use super::change::{Change, Run};
use super::debt::Debt;
use super::image::{NO_SEGMENT, map_segment};
use crate::folder::{Entry, Folder, Log, Mode, Name, START, Scan, looks_unwritten};
use crate::vector::index::VectorIndex;
use crate::vector::index::write::Mending;
use crate::vector::storage::{Filed, Place, Segment};
use crate::{Error, ErrorCode, Result};

#[derive(Clone, Copy)]
pub struct Position {
    pub log: u64,
    pub at: u64,
}

/// What was found in one log.
pub struct Replayed {
    pub log: Arc<Log>,
    /// The end of its last whole batch.
    pub end: u64,
    /// The files of vectors, and their rows, that its records name past what has been synced.
    pub unsynced: Vec<(u64, Range<u64>)>,
}

pub struct Replay<'a> {
    folder: &'a Folder,
    id: u64,
    pub position: Position,
    pub logs: Vec<Replayed>,
    pub debt: Debt,
    /// Whether the index has a part of a batch.
    pub is_midway: bool,
    /// Files of vectors that the index does not have yet.
    mapped: Vec<Segment>,
}

impl<'a> Replay<'a> {
    pub fn new(folder: &'a Folder, id: u64, position: Position, debt: Debt) -> Self {
        Self { folder, id, position, logs: Vec::new(), debt, is_midway: false, mapped: Vec::new() }
    }

    /// The index must not know its folder meanwhile, or it would log the changes again.
    pub fn run(&mut self, index: &mut VectorIndex, mode: Mode) -> Result<()> {
        loop {
            let name = Name::Log(self.position.log);
            if !self.one_log(index, mode).map_err(|error| self.folder.blame(name, error))? {
                return Ok(());
            }
            self.position = Position { log: self.position.log + 1, at: START };
        }
    }

    /// Says whether another follows. A batch may be larger than memory, so the log is read twice:
    /// to find its last whole batch, and then to make the changes.
    fn one_log(&mut self, index: &mut VectorIndex, mode: Mode) -> Result<bool> {
        let (log, start) =
            (Log::open(self.folder, self.id, self.position.log, mode)?, self.position.at);
        let filed = index.space.storage.keep_in_files()?;
        let (end, sealed) = self.survey(filed, Scan::new(&log, start, log.file.size()?)?)?;
        let (mut scan, mut unsynced) = (Scan::new(&log, start, end)?, Vec::<(_, Range<_>)>::new());
        while scan.end < end {
            let Entry::Record { last } = scan.next()? else { break };
            let change = Change::decode(scan.words())?;
            if let Change::Upsert(_, run, sums) = &change
                && !scan.is_synced()
            {
                let rows = run.first.into()..u64::from(run.first) + sums.len() as u64;
                match unsynced.last_mut() {
                    Some((file, earlier)) if *file == run.file => earlier.end = rows.end,
                    _ => unsynced.push((run.file, rows)),
                }
            }
            self.is_midway = true;
            self.apply(index, change).map_err(|error| match error.is_out_of_memory() {
                false if error.code != ErrorCode::CorruptData => Error::corrupt(error),
                _ => error,
            })?;
            if last {
                (self.is_midway, self.position.at) = (false, scan.end);
            }
        }
        self.debt.logged += end - start;
        drop(scan);
        self.logs.push(Replayed { log: Arc::new(log), end, unsynced });
        Ok(sealed)
    }

    /// Gives the end of the last whole batch, and whether it is a seal.
    fn survey(&mut self, filed: &Filed, mut scan: Scan) -> Result<(u64, bool)> {
        let mut end = scan.end;
        loop {
            let last = match scan.next()? {
                Entry::Record { last } => last,
                Entry::Seal => return Ok((scan.end, true)),
                Entry::End => return Ok((end, false)),
            };
            if let Change::Upsert(_, run, sums) = Change::decode(scan.words())?
                && let Some((fault, unwritten)) = self.fault_in(filed, run, sums)?
            {
                let damaged = self.folder.damaged(Name::Vectors(run.file), fault);
                return if scan.is_torn(unwritten)? { Ok((end, false)) } else { Err(damaged) };
            }
            end = if last { scan.end } else { end };
        }
    }

    /// What is wrong with some vectors, and whether they look as if they never reached the disk.
    fn fault_in(
        &mut self,
        filed: &Filed,
        run: Run,
        sums: &[u32],
    ) -> Result<Option<(&'static str, bool)>> {
        let (known, size) = (filed.find(run.file).map(|(_, segment)| segment), filed.row_bytes);
        if known.is_none() && !self.mapped.iter().any(|it| it.number == run.file) {
            self.mapped.extend(map_segment(self.folder, filed, run.file, run.capacity.into())?);
        }
        let segment = known.or_else(|| self.mapped.iter().find(|it| it.number == run.file));
        let Some(segment) = segment.filter(|it| it.bytes.len() / size == run.capacity as usize)
        else {
            return Ok(Some((NO_SEGMENT, true)));
        };
        let mut rows = sums.iter().zip(run.first as usize..).map(|(&sum, row)| (sum, row * size));
        let bad = rows.find(|&(sum, at)| !filed.is_sound(&segment.bytes[at..][..size], sum));
        let unwritten = |at: usize| looks_unwritten(&segment.bytes[at..][..size], at as u64);
        Ok(bad.map(|(_, at)| ("a checksum does not match", unwritten(at))))
    }

    fn apply(&mut self, index: &mut VectorIndex, change: Change) -> Result<()> {
        match change {
            Change::Upsert(rows, run, sums) => {
                rows.check_all_but_vectors(&index.options)?;
                let filed = index.space.storage.keep_in_files()?;
                if let Some(at) = self.mapped.iter().position(|it| it.number == run.file) {
                    filed.add(self.mapped.swap_remove(at));
                }
                let rows_in = |it: &Segment| it.bytes.len() / filed.row_bytes;
                let found =
                    filed.find(run.file).filter(|(_, it)| rows_in(it) == run.capacity as usize);
                let (segment, _) = found.ok_or_else(|| Error::corrupt("it has changed"))?;
                let place = |(&sum, row)| Place { segment, row, sum };
                let places = Vec::from_iter(sums.iter().zip(run.first..).map(place));
                self.debt.upserted += sums.len();
                index.store_some(&rows, 0..sums.len(), Mending::Later, Some(&places))
            }
            Change::Delete(keys) => {
                self.debt.tended += keys.view().len();
                index.slots_with(keys.view()).map(|doomed| index.retire_all(&doomed))
            }
            Change::SetMetadata(keys, metadata, values) => {
                index.replace_metadata(keys.view(), metadata.view(), &values)
            }
            Change::AddFields(added, keys, values) => {
                index.add_fields(&added, keys.view(), &values)
            }
        }
    }
}
