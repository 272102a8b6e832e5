//! Filters as RedisBloom's SCANDUMP gives them and its LOADCHUNK takes them: a header, then the
//! bytes of each layer. A chunk's iterator is 1 plus the count of layer bytes up to its end.

use super::rules::{DEFAULT_MAX_BYTES, Sketch};
use crate::error::ensure;
use crate::{Error, ErrorCode, Result};

const MAX_CHUNK: usize = 16 << 20;

/// For filters of the `redis` layout.
pub trait Dump: Sketch {
    fn dump_header(&self) -> Vec<u8>;

    /// A filter whose layers are all zeros, if they take no more than `max_bytes`.
    fn from_dump_header(header: &[u8], max_bytes: u64) -> Result<Self>;

    fn layer_bytes(&self) -> impl Iterator<Item = &[u8]>;

    fn layer_bytes_mut(&mut self) -> impl Iterator<Item = &mut [u8]>;

    /// A filter from its header and all of its chunks, in order.
    fn from_dump(header: &[u8], chunks: &[&[u8]]) -> Result<Self> {
        let given = chunks.iter().map(|chunk| chunk.len() as u64).sum();
        // The header is believed only as far as there are bytes to fill its layers.
        let mut filter =
            Self::from_dump_header(header, given).map_err(|error| match error.code {
                ErrorCode::LimitExceeded if !error.is_out_of_memory() => {
                    Error::corrupt("chunks are missing")
                }
                _ => error,
            })?;
        let mut iterator = 1;
        for chunk in chunks {
            iterator += chunk.len();
            filter.load_chunk(iterator, chunk)?;
        }
        *filter.max_bytes_mut() = DEFAULT_MAX_BYTES.max(given);
        Ok(filter)
    }

    /// The chunk after the one that has `iterator`, and its own.
    fn dump_chunk(&self, iterator: usize) -> Option<(usize, &[u8])> {
        let mut start = iterator.checked_sub(1)?;
        for layer in self.layer_bytes() {
            if start < layer.len() {
                let chunk = &layer[start..layer.len().min(start + MAX_CHUNK)];
                return Some((iterator + chunk.len(), chunk));
            }
            start -= layer.len();
        }
        None
    }

    fn load_chunk(&mut self, iterator: usize, chunk: &[u8]) -> Result<()> {
        let misplaced = || Error::corrupt("a chunk does not lie within one layer");
        let mut start = iterator.checked_sub(1 + chunk.len()).ok_or_else(misplaced)?;
        for layer in self.layer_bytes_mut() {
            if start < layer.len() {
                layer[start..].get_mut(..chunk.len()).ok_or_else(misplaced)?.copy_from_slice(chunk);
                return Ok(());
            }
            start -= layer.len();
        }
        Err(misplaced())
    }
}

/// Reads the packed little-endian numbers of a header.
pub(super) struct Fields<'a>(pub &'a [u8]);

impl Fields<'_> {
    /// The next numbers, which are `widths` bytes wide.
    pub fn take<const N: usize>(&mut self, widths: [usize; N]) -> Result<[u64; N]> {
        ensure(widths.iter().sum::<usize>() <= self.0.len(), "its header is cut short")?;
        Ok(widths.map(|width| {
            let mut word = [0; 8];
            word[..width].copy_from_slice(&self.0[..width]);
            self.0 = &self.0[width..];
            u64::from_le_bytes(word)
        }))
    }
}

pub(super) fn put_fields<const N: usize>(out: &mut Vec<u8>, widths: [usize; N], words: [u64; N]) {
    for (width, word) in widths.into_iter().zip(words) {
        out.extend_from_slice(&word.to_le_bytes()[..width]);
    }
}
