//! A column of byte strings as bytes plus offsets, the form in which batches reach the core.

use std::borrow::Cow;

use crate::{Error, Result, try_own};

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

    pub(crate) fn slice(self, rows: std::ops::Range<usize>) -> Self {
        Self { offsets: &self.offsets[rows.start..=rows.end], ..self }
    }

    /// The bytes of its strings, and its offsets, whose first need not be 0.
    pub(crate) fn parts(self) -> (&'a [u8], &'a [u32]) {
        (&self.bytes[self.offsets[0] as usize..self.offsets[self.len()] as usize], self.offsets)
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

/// A [`Packed`] that may own its memory.
pub struct PackedCow<'a> {
    bytes: Cow<'a, [u8]>,
    offsets: Cow<'a, [u32]>,
}

impl<'a> From<Packed<'a>> for PackedCow<'a> {
    fn from(Packed { bytes, offsets }: Packed<'a>) -> Self {
        Self { bytes: bytes.into(), offsets: offsets.into() }
    }
}

impl Default for PackedCow<'_> {
    fn default() -> Self {
        Self { bytes: Cow::default(), offsets: Cow::Borrowed(&[0]) }
    }
}

impl PackedCow<'_> {
    pub fn into_owned(self) -> Result<PackedCow<'static>> {
        Ok(PackedCow { bytes: try_own(self.bytes)?, offsets: try_own(self.offsets)? })
    }

    pub fn lent(&self) -> PackedCow<'_> {
        self.view().into()
    }

    #[inline]
    pub fn view(&self) -> Packed<'_> {
        Packed { bytes: &self.bytes, offsets: &self.offsets }
    }

    pub fn push(&mut self, string: &[u8]) -> Result<()> {
        let end = u32::try_from(self.bytes.len() + string.len());
        self.offsets.to_mut().push(end.map_err(|_| Error::limit("a column must fit in 4 GiB"))?);
        self.bytes.to_mut().extend_from_slice(string);
        Ok(())
    }
}
