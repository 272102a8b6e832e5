//! One byte string per slot, in a single arena. It takes no memory until one is not empty.

use std::ops::Range;

use super::slot::Slot;
use crate::error::ensure;
use crate::slab::Slab;
use crate::snapshot::{Reader, Writer};
use crate::{Result, narrow};

const LENGTH_BITS: u32 = 24;

#[derive(Default)]
pub struct Blobs {
    arena: Slab<u8>,
    /// Each slot's start in the arena, above its length.
    spans: Slab<u64>,
    end: usize,
    garbage: usize,
}

fn unpack(span: u64) -> Range<usize> {
    let start = narrow(span >> LENGTH_BITS);
    start..start.saturating_add((span & ((1 << LENGTH_BITS) - 1)) as usize)
}

/// The span of `length` bytes at `end`, which moves past them.
fn append(end: &mut usize, length: usize) -> u64 {
    debug_assert!(length < 1 << LENGTH_BITS);
    *end += length;
    ((*end - length) as u64) << LENGTH_BITS | length as u64
}

impl Blobs {
    /// Makes room for `incoming` more bytes, in any of the first `slots`.
    pub fn reserve(&mut self, slots: usize, incoming: usize) -> Result<()> {
        if incoming == 0 {
            return Ok(());
        }
        self.spans.grow_to(slots)?;
        // Compacting reads every span, so the garbage must pay for those too.
        if self.garbage > (self.end + self.spans.len()) / 8 {
            self.compact()?;
        }
        self.arena.grow_to(self.end + incoming)
    }

    /// Empty too where the span is out of range, as one in a mapped file may be.
    #[inline]
    pub fn get(&self, slot: Slot) -> &[u8] {
        let span = self.spans.get(slot as usize);
        span.and_then(|&span| self.arena.get(unpack(span))).unwrap_or_default()
    }

    /// Room must have been reserved.
    pub fn set(&mut self, slot: Slot, blob: &[u8]) {
        self.clear(slot);
        if !blob.is_empty() {
            self.arena[self.end..][..blob.len()].copy_from_slice(blob);
            self.spans[slot as usize] = append(&mut self.end, blob.len());
        }
    }

    pub fn clear(&mut self, slot: Slot) {
        self.garbage +=
            self.spans.get_mut(slot as usize).map_or(0, |span| unpack(std::mem::take(span)).len());
    }

    pub fn bytes(&self) -> usize {
        self.arena.bytes() + self.spans.bytes()
    }

    pub fn garbage(&self) -> usize {
        self.garbage
    }

    fn compact(&mut self) -> Result<()> {
        let mut arena = Slab::zeroed(self.end - self.garbage)?;
        let mut end = 0;
        for span in self.spans.iter_mut() {
            let blob = &self.arena[unpack(*span)];
            arena[end..][..blob.len()].copy_from_slice(blob);
            *span = append(&mut end, blob.len());
        }
        (self.arena, self.end, self.garbage) = (arena, end, 0);
        Ok(())
    }

    /// Leaves out the garbage, so that nothing that was deleted is stored.
    pub fn write(&self, out: &mut Writer, slots: usize) -> Result<()> {
        let used = (0..slots)
            .rev()
            .find(|&slot| !self.get(slot as Slot).is_empty())
            .map_or(0, |last| last + 1);
        let blobs = (0..used as Slot).map(|slot| self.get(slot));
        let (mut end, total) = (0, blobs.clone().map(<[u8]>::len).sum());
        out.section(&[used as u64, total as u64])?;
        out.gather(8 * used, blobs.clone().map(|blob| append(&mut end, blob.len()).to_le_bytes()))?;
        out.gather(total, blobs)
    }

    /// A `bulky` column is left in a mapped file.
    pub fn read(input: &mut Reader, slots: usize, bulky: bool) -> Result<Self> {
        let [used, end] = input.words()?.map(narrow);
        ensure(used <= slots, "a column has too many rows")?;
        let spans: Slab<u64> = if bulky { input.bulk(used) } else { input.slab(used) }?;
        let arena = if bulky { input.bulk(end) } else { input.slab(end) }?;
        if !(bulky && input.is_mapped()) {
            let follow = |end, &span| {
                Some(unpack(span)).filter(|span| span.start == end).map(|span| span.end)
            };
            ensure(spans.iter().try_fold(0, follow) == Some(end), "a column's rows overlap")?;
        }
        Ok(Self { arena, spans, end, garbage: 0 })
    }
}
