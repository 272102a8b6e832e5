//! The body of a log record: numbers and arrays, each padded to whole 64-bit words.

use bytemuck::Pod;

use crate::error::ensure;
use crate::{Error, Packed, PackedCow, Result, narrow};

#[derive(Default)]
pub struct Words(pub Vec<u64>);

impl Words {
    pub fn number(&mut self, number: u64) {
        self.0.push(number);
    }

    /// Adds an array of `count` zeros, to be filled in.
    fn room<T: Pod>(&mut self, count: usize) -> Result<&mut [T]> {
        let (start, words) = (self.0.len() + 1, (count * size_of::<T>()).div_ceil(8));
        self.0.try_reserve(words + 1).map_err(|_| Error::out_of_memory(8 * words))?;
        self.number(count as u64);
        self.0.resize(start + words, 0);
        Ok(&mut bytemuck::cast_slice_mut(&mut self.0[start..])[..count])
    }

    pub fn array<T: Pod>(&mut self, items: &[T]) -> Result<()> {
        self.room(items.len()).map(|room| room.copy_from_slice(items))
    }

    /// Offsets that are made to count from the first of them.
    pub fn offsets(&mut self, offsets: &[u32]) -> Result<()> {
        let room = self.room::<u32>(offsets.len())?;
        room.iter_mut().zip(offsets).for_each(|(out, offset)| *out = offset - offsets[0]);
        Ok(())
    }

    pub fn strings(&mut self, strings: Packed) -> Result<()> {
        let (bytes, offsets) = strings.parts();
        self.offsets(offsets).and_then(|()| self.array(bytes))
    }
}

/// Takes them back, in place.
pub struct Parts<'a>(pub &'a [u64]);

const MISSHAPEN: &str = "a record has the wrong size";

impl<'a> Parts<'a> {
    pub fn number(&mut self) -> Result<u64> {
        self.0.split_off_first().copied().ok_or_else(|| Error::corrupt(MISSHAPEN))
    }

    pub fn array<T: Pod>(&mut self) -> Result<&'a [T]> {
        let count = narrow(self.number()?);
        let words = self.0.split_off(..count.saturating_mul(size_of::<T>()).div_ceil(8));
        Ok(&bytemuck::cast_slice(words.ok_or_else(|| Error::corrupt(MISSHAPEN))?)[..count])
    }

    pub fn strings(&mut self) -> Result<PackedCow<'a>> {
        let offsets = self.array()?;
        Packed::new(self.array()?, offsets).map(PackedCow::from).map_err(Error::corrupt)
    }

    /// A count, and then that many of what `read` takes. It must take at least a word.
    pub fn list<T>(&mut self, read: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.number()?).map(|_| read(self)).collect()
    }

    pub fn end(&self) -> Result<()> {
        ensure(self.0.is_empty(), MISSHAPEN)
    }
}
