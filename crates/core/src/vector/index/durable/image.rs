//! The file of a checkpoint.

use std::io::{BufReader, BufWriter, Write};

use crate::error::ensure;
use crate::folder::{Folder, MAX_NUMBER, Mode, Name};
use crate::slab::Slab;
use crate::snapshot::file::system_error;
use crate::snapshot::{Kind, PIECE, Reader};
use crate::vector::index::{Moment, Pin, VectorIndex};
use crate::vector::storage::{Filed, Place, Segment};
use crate::{Result, narrow};

/// Up to this many bytes of vectors are checked as a folder opens. Past that it would take too
/// long, so each is checked when it is first read.
const CHECKED_AT_ONCE: usize = if cfg!(test) { 64 << 10 } else { 256 << 20 };

/// What a checkpoint says of its folder.
#[derive(Clone, Copy, Default)]
pub struct Head {
    pub id: u64,
    pub number: u64,
    /// No file of vectors has had this number or a higher one.
    pub next_file: u64,
}

/// Gives none if the file is missing, or does not have room for so many `rows`.
pub fn map_segment(
    folder: &Folder,
    filed: &Filed,
    number: u64,
    rows: u64,
) -> Result<Option<Segment>> {
    let size = rows.saturating_mul(filed.row_bytes as u64);
    match folder.find(Name::Vectors(number), Mode::Read)? {
        Some(file) if size > 0 && file.size()? == size => {
            Ok(Some(Segment::new(number, file.map(narrow(size))?)))
        }
        _ => Ok(None),
    }
}

pub const NO_SEGMENT: &str = "it is missing, or has the wrong size";

/// Writes a checkpoint under the name of a draft, and syncs it.
pub fn write_draft(
    folder: &Folder,
    number: u64,
    write: &dyn Fn(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let file = folder.open(Name::Draft(number), Mode::Create)?;
    let mut sink = BufWriter::with_capacity(PIECE / 4, file.from(0));
    let written =
        write(&mut sink).and_then(|()| sink.flush().map_err(|it| system_error(it, "write")));
    // Or it would try again as it is dropped.
    drop(sink.into_parts());
    written.and_then(|()| file.sync())
}

impl VectorIndex {
    pub(super) fn checkpoint_moment(&self, pin: Pin, head: Head) -> Result<Moment> {
        let (filed, size) = (self.space.storage.filed(), self.space.storage.row_bytes());
        let (segments, places) = filed.map_or((&[][..], &[][..]), |it| (&it.segments, it.places()));
        let file = |it: &Segment| [it.number, (it.bytes.len() / size) as u64];
        let files = Vec::from_iter(segments.iter().map(|it| it.as_ref().map_or([0; 2], file)));
        self.moment_of(Kind::Checkpoint, pin, &|out, layout| {
            out.section(&[head.id, head.number, head.next_file])?;
            out.section(&files)?;
            let place =
                |slot| layout.owner(slot).map_or(Place::default(), |it| places[it as usize]);
            let bytes = (0..layout.slots).map(|slot| bytemuck::cast::<_, [u8; 12]>(place(slot)));
            out.gather(layout.slots * size_of::<Place>(), bytes).map(|()| true)
        })
    }

    pub(super) fn read_checkpoint(folder: &Folder, number: u64) -> Result<(Self, Head)> {
        let file = folder.open(Name::Checkpoint(number), Mode::Read)?;
        let (mut head, mut files, mut places) = (Head::default(), Vec::new(), Slab::default());
        let mut source = BufReader::new(file.from(0));
        let mut input = Reader::streaming(&mut source, narrow(file.size()?));
        input.begin(Kind::Checkpoint)?;
        let mut index = Self::read_around(&mut input, &mut |_, input, slots| {
            let [id, number, next_file] = input.words()?;
            head = Head { id, number, next_file };
            (files, places) = (input.vec::<[u64; 2]>()?, input.slab::<Place>(slots)?);
            Ok(())
        })?;
        input.end()?;
        ensure(head.number == number && head.next_file < MAX_NUMBER, "it has another's name")?;
        let is_filed = |slot| places[slot as usize].segment != 0;
        ensure(index.slots().all(is_filed), "a vector is in no file")?;
        places.truncate(index.keys.end());
        let filed = index.space.storage.keep_in_files()?;
        for [number, rows] in files {
            let missing = || folder.damaged(Name::Vectors(number), NO_SEGMENT);
            let mapped = || map_segment(folder, filed, number, rows)?.ok_or_else(missing);
            let segment = (number != 0).then(mapped).transpose()?;
            filed.segments.push(segment);
        }
        filed.restore(places)?;
        if filed.places().len() * filed.row_bytes <= CHECKED_AT_ONCE {
            filed.check_all();
        }
        Ok((index, head))
    }
}
