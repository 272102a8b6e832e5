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
        if !fits || !offsets.is_sorted() {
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
        (0..self.len()).map(move |index| self.get(index))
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
