//! Appends vectors to their files.

use std::ops::Range;
use std::sync::Arc;

use super::change::Run;
use crate::Result;
use crate::folder::{File, Folder, Mode, Name, Syncer};
use crate::vector::storage::{Filed, Place, Segment, checksum};

/// A file has its full size from the start, since Windows maps no more than there is. So files
/// start small and double, up to this share of all the vectors.
const SHARE: usize = 8;
const LEAST_BYTES: usize = if cfg!(test) { 1 << 10 } else { 32 << 10 };
pub const MOST_BYTES: usize = 1 << 30;

struct Active {
    file: File,
    segment: u32,
    /// Its `first` is the next row to be written.
    run: Run,
}

/// It never goes on with a file that an earlier writer left, whose rest might not be empty.
pub struct Appender {
    folder: Folder,
    syncer: Arc<Syncer>,
    active: Option<Active>,
    /// The number of the next file.
    pub next: u64,
    /// The rows that it has written.
    written: usize,
}

impl Appender {
    pub fn new(folder: Folder, syncer: Arc<Syncer>, next: u64) -> Self {
        Self { folder, syncer, active: None, next, written: 0 }
    }

    /// The file that is being filled.
    pub fn active(&self) -> Option<Run> {
        self.active.as_ref().map(|active| active.run)
    }

    /// Leaves the rest of that file empty.
    pub fn stop(&mut self) {
        self.active = None;
    }

    /// Where the next rows of a batch will go: those from `rest.start` on. There is room for at least
    /// one. The batch's earlier rows are in the files, but have no users yet.
    pub fn make_room(&mut self, filed: &mut Filed, rest: Range<usize>) -> Result<Run> {
        if let Some(run) = self.active().filter(|run| run.first < run.capacity) {
            return Ok(run);
        }
        let held: usize = filed.numbered().map(|(_, segment)| segment.users).sum();
        let rows = self.written.max(rest.len()).min((held + rest.end).div_ceil(SHARE));
        let capacity =
            (rows * filed.row_bytes).clamp(LEAST_BYTES, MOST_BYTES).div_ceil(filed.row_bytes);
        let (number, size) = (self.next, capacity * filed.row_bytes);
        self.next += 1;
        let file = self.folder.open(Name::Vectors(number), Mode::Create)?;
        let mapped = file.resize(size as u64).and_then(|()| file.map(size));
        let bytes = mapped.inspect_err(|_| self.folder.try_to_remove(file.name))?;
        self.syncer.note_file(&file);
        self.syncer.note_names();
        let run = Run { file: number, capacity: capacity as u32, first: 0 };
        self.active = Some(Active { file, segment: filed.add(Segment::new(number, bytes)), run });
        Ok(run)
    }

    /// Writes rows, for which there must be room, and gives their places.
    pub fn append(&mut self, rows: &[u8], row_bytes: usize) -> Result<Vec<Place>> {
        let Active { file, segment, run } = self.active.as_mut().expect("room has been made");
        let (first, count) = (run.first, rows.len() / row_bytes);
        // Room that a write has failed in is not empty, and so is not used again.
        run.first += count as u32;
        file.write(rows, u64::from(first) * row_bytes as u64)?;
        self.syncer.note_file(file);
        self.written += count;
        let place = |(bytes, row)| Place { segment: *segment, row, sum: checksum(bytes) };
        Ok(rows.chunks(row_bytes).zip(first..).map(place).collect())
    }

    /// Removes the files from number `first` on, which no committed record may name.
    pub fn discard_from(&mut self, filed: &mut Filed, first: u64) {
        self.active.take_if(|active| active.run.file >= first);
        filed.drop_unused(|number| number >= first);
        for name in (first..self.next).map(Name::Vectors) {
            self.syncer.forget(name);
            self.folder.try_to_remove(name);
        }
    }
}
