//! A column of byte strings as bytes plus offsets, the form in which batches reach the core.

use crate::{Error, Result, try_copy};

/// String `i` is `bytes[offsets[i]..offsets[i + 1]]`, as in Arrow.
#[derive(Clone, Copy)]
pub struct Packed<'a> {
    bytes: &'a [u8],
    offsets: &'a [u32],
}

impl<'a> Packed<'a> {
    pub fn new(bytes: &'a [u8], offsets: &'a [u32]) -> Result<Self> {
        let fits = offsets.last().is_some_and(|&end| end as usize <= bytes.len());
        // Without an early exit, this vectorises.
        let descends =
            offsets.windows(2).fold(false, |descends, pair| descends | (pair[0] > pair[1]));
        if !fits || descends {
            return Err(Error::invalid("offsets must ascend and lie within their bytes"));
        }
        Ok(Self { bytes, offsets })
    }

    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn get(&self, index: usize) -> &'a [u8] {
        &self.bytes[self.offsets[index] as usize..self.offsets[index + 1] as usize]
    }

    pub fn iter(self) -> impl ExactSizeIterator<Item = &'a [u8]> {
        self.range(0..self.len())
    }

    #[inline(always)]
    pub fn range(self, rows: std::ops::Range<usize>) -> impl ExactSizeIterator<Item = &'a [u8]> {
        let ends = self.offsets[rows.start..=rows.end].windows(2);
        ends.map(move |ends| &self.bytes[ends[0] as usize..ends[1] as usize])
    }
}

/// A [`Packed`] that owns its memory.
pub struct PackedBuf {
    bytes: Vec<u8>,
    offsets: Vec<u32>,
}

impl PackedBuf {
    pub fn copy_of(packed: Packed) -> Result<Self> {
        Ok(Self { bytes: try_copy(packed.bytes)?, offsets: try_copy(packed.offsets)? })
    }

    pub fn view(&self) -> Packed<'_> {
        Packed { bytes: &self.bytes, offsets: &self.offsets }
    }
}
