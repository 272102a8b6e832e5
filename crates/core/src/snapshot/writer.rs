//! Writes a header, then sections.

use std::io::Write;

use bytemuck::Pod;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::file::system_error;
use super::{HEADER, Kind, MAGIC, PIECE, padding};
use crate::Result;
use crate::slab::{LINE, Slab};

pub struct Writer<'a> {
    /// Absent when bytes are only being counted.
    sink: Option<&'a mut dyn Write>,
    position: usize,
    /// Each checksum seeds the next, so sections cannot be swapped or taken from another file.
    checksum: u64,
    /// Present when sections are being copied, to be written later.
    recorded: Option<Recording>,
}

/// The sections of a snapshot, apart from the largest, which their owner gives when it is written.
pub struct Recording {
    kind: Kind,
    sections: Vec<Option<Slab<u8>>>,
}

impl Recording {
    /// `write` must call [`Writer::leave_out`] for each section that it does not give.
    pub fn of(kind: Kind, write: impl FnOnce(&mut Writer) -> Result<()>) -> Result<Self> {
        let empty = || Self { kind, sections: Vec::new() };
        let mut out = Writer { recorded: Some(empty()), ..Writer::new(None, kind)? };
        write(&mut out).map(|()| out.recorded.unwrap_or_else(empty))
    }

    /// `left_out` writes each of those sections in turn.
    pub fn write_to(
        &self,
        sink: &mut dyn Write,
        mut left_out: impl FnMut(&mut Writer) -> Result<()>,
    ) -> Result<()> {
        let mut out = Writer::new(Some(sink), self.kind)?;
        self.sections.iter().try_for_each(|section| match section {
            Some(bytes) => out.section(bytes),
            None => left_out(&mut out),
        })
    }
}

impl<'a> Writer<'a> {
    pub(super) fn new(sink: Option<&'a mut dyn Write>, kind: Kind) -> Result<Self> {
        let mut header = [0; HEADER];
        header[..8].copy_from_slice(&MAGIC);
        header[8..12].copy_from_slice(&(kind as u32).to_le_bytes());
        header[12..].copy_from_slice(&kind.version().to_le_bytes());
        let mut writer = Self { sink, position: 0, checksum: xxh3_64(&header), recorded: None };
        writer.put(&header)?;
        Ok(writer)
    }

    pub(super) fn position(&self) -> usize {
        self.position
    }

    pub fn section<T: Pod>(&mut self, items: &[T]) -> Result<()> {
        self.gather(size_of_val(items), bytemuck::cast_slice::<T, u8>(items).chunks(PIECE))
    }

    pub fn leave_out(&mut self) {
        self.recorded.iter_mut().for_each(|recorded| recorded.sections.push(None));
    }

    /// One section from `pieces` that have `len` bytes in all.
    pub fn gather(
        &mut self,
        len: usize,
        pieces: impl Iterator<Item = impl AsRef<[u8]>>,
    ) -> Result<()> {
        if let Some(recorded) = &mut self.recorded {
            let mut copy = Slab::zeroed(len)?;
            pieces.fold(&mut copy[..], |room, piece| {
                let (filled, rest) = room.split_at_mut(piece.as_ref().len());
                filled.copy_from_slice(piece.as_ref());
                rest
            });
            recorded.sections.push(Some(copy));
            return Ok(());
        }
        self.put(&(len as u64).to_le_bytes())?;
        self.put(&[0; LINE][..padding(self.position, len)])?;
        let mut hasher = Xxh3::with_seed(self.checksum);
        if self.sink.is_none() {
            self.position += len;
        } else {
            for piece in pieces {
                hasher.update(piece.as_ref());
                self.put(piece.as_ref())?;
            }
        }
        self.put(&[0; 8][..padding(self.position, 0)])?;
        self.checksum = hasher.digest();
        self.put(&self.checksum.to_le_bytes())
    }

    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.position += bytes.len();
        let written = self.sink.as_mut().map_or(Ok(()), |sink| sink.write_all(bytes));
        written.map_err(|error| system_error(error, "write"))
    }
}
