//! One byte string per slot, in a single arena. It takes no memory until one is not empty.

use std::ops::Range;

use super::slot::Slot;
use crate::error::ensure;
use crate::slab::Slab;
use crate::snapshot::{Reader, Writer};
use crate::{Result, narrow};

const LENGTH_BITS: u32 = 24;
/// In a span, which of two arenas it lies in.
const SIDE: u64 = 1 << 63;
/// The most bytes that one slice of compaction copies.
const SLICE_BYTES: usize = 4 << 20;

#[derive(Default)]
pub struct Blobs {
    arena: Slab<u8>,
    /// Each slot's side, above its start in the arena, above its length.
    spans: Slab<u64>,
    side: u64,
    end: usize,
    garbage: usize,
    /// While the blobs are being compacted, the arena that they leave, how many of their bytes are
    /// still there, and the next slot to look at.
    old: Slab<u8>,
    left: usize,
    cursor: usize,
}

fn unpack(span: u64) -> Range<usize> {
    let start = narrow((span & !SIDE) >> LENGTH_BITS);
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
        if incoming > 0 && self.is_untidy() {
            self.compact()?;
        }
        self.make_room(slots, incoming)
    }

    /// The same, for blobs whose owner compacts them.
    pub fn make_room(&mut self, slots: usize, incoming: usize) -> Result<()> {
        if incoming == 0 {
            return Ok(());
        }
        self.spans.grow_to(slots)?;
        self.arena.grow_to(self.end + self.left + incoming)
    }

    #[inline]
    pub fn get(&self, slot: Slot) -> &[u8] {
        self.spans.get(slot as usize).map_or(&[], |&span| self.at(span))
    }

    /// Where each blob lies, which holds until they are compacted, whatever else changes.
    pub fn spans(&self) -> &[u64] {
        &self.spans
    }

    /// Empty where the span is out of range, as one in a mapped file may be.
    #[inline]
    pub fn at(&self, span: u64) -> &[u8] {
        let arena = if span & SIDE == self.side { &self.arena } else { &self.old };
        arena.get(unpack(span)).unwrap_or_default()
    }

    /// Room must have been reserved.
    pub fn set(&mut self, slot: Slot, blob: &[u8]) {
        self.clear(slot);
        if !blob.is_empty() {
            self.arena[self.end..][..blob.len()].copy_from_slice(blob);
            self.spans[slot as usize] = self.side | append(&mut self.end, blob.len());
        }
    }

    pub fn clear(&mut self, slot: Slot) {
        let span = self.spans.get_mut(slot as usize).map_or(0, std::mem::take);
        if span & SIDE == self.side {
            self.garbage += unpack(span).len();
        } else {
            self.left -= unpack(span).len();
        }
    }

    /// Moves a blob to a lower slot, which has none.
    pub fn shift(&mut self, from: Slot, to: Slot) {
        if (from as usize) < self.spans.len() {
            self.spans.swap(from as usize, to as usize);
        }
    }

    /// The slots from `end` on must have no blobs.
    pub fn truncate(&mut self, end: usize) {
        self.spans.truncate(end);
    }

    /// The same, and drops the garbage if there is memory to do so.
    pub fn shrink(&mut self, end: usize) {
        self.truncate(end);
        _ = self.compact();
    }

    /// A copy in which `rewrite` has made each blob anew, and no longer than it was.
    pub fn rewritten(&self, rewrite: impl Fn(&[u8], &mut Vec<u8>)) -> Result<Self> {
        let (mut copy, mut blob) = (Self::default(), Vec::new());
        copy.make_room(self.spans.len(), self.end + self.left - self.garbage)?;
        for slot in 0..copy.spans.len() as Slot {
            blob.clear();
            rewrite(self.get(slot), &mut blob);
            copy.set(slot, &blob);
        }
        Ok(copy)
    }

    pub fn bytes(&self) -> usize {
        self.arena.bytes() + self.old.bytes() + self.spans.bytes()
    }

    pub fn garbage(&self) -> usize {
        self.garbage + self.old.len()
    }

    /// Compacting reads every span, so the garbage must pay for those too.
    pub fn is_untidy(&self) -> bool {
        !self.old.is_empty() || self.garbage > (self.end + self.spans.len()) / 8
    }

    fn compact(&mut self) -> Result<()> {
        while self.garbage() > 0 {
            self.compact_some(usize::MAX)?;
        }
        Ok(())
    }

    /// Goes on compacting, through `slots` more.
    pub fn compact_some(&mut self, slots: usize) -> Result<()> {
        if self.old.is_empty() {
            let live = self.end - self.garbage;
            self.old = std::mem::replace(&mut self.arena, Slab::zeroed(live)?);
            (self.side, self.left, self.end, self.garbage) = (self.side ^ SIDE, live, 0, 0);
        }
        let last_byte = self.end + SLICE_BYTES;
        for _ in 0..slots {
            if self.left == 0 || self.end > last_byte {
                break;
            }
            // It goes round again for a blob that was shifted behind it.
            self.cursor = if self.cursor < self.spans.len() { self.cursor } else { 0 };
            let span = &mut self.spans[self.cursor];
            if *span & SIDE != self.side && !unpack(*span).is_empty() {
                let blob = &self.old[unpack(*span)];
                self.arena[self.end..][..blob.len()].copy_from_slice(blob);
                *span = self.side | append(&mut self.end, blob.len());
                self.left -= blob.len();
            }
            self.cursor += 1;
        }
        if self.left == 0 {
            (self.old, self.cursor) = (Slab::default(), 0);
        }
        Ok(())
    }

    /// Leaves out the garbage, so that nothing that was deleted is stored.
    pub fn write(&self, out: &mut Writer, slots: usize) -> Result<()> {
        let total = self.write_spans(out, slots)?;
        out.gather(total, (0..slots as Slot).map(|slot| self.get(slot)))
    }

    /// All but the last section, which is the blobs end to end. Gives its length.
    pub fn write_spans(&self, out: &mut Writer, slots: usize) -> Result<usize> {
        let used = (0..slots)
            .rev()
            .find(|&slot| !self.get(slot as Slot).is_empty())
            .map_or(0, |last| last + 1);
        let blobs = (0..used as Slot).map(|slot| self.get(slot));
        let (mut end, total) = (0, blobs.clone().map(<[u8]>::len).sum());
        out.section(&[used as u64, total as u64])?;
        out.gather(8 * used, blobs.map(|blob| append(&mut end, blob.len()).to_le_bytes()))?;
        Ok(total)
    }

    /// A `bulky` column is left in a mapped file.
    pub fn read(input: &mut Reader, slots: usize, bulky: bool) -> Result<Self> {
        let [used, end] = input.words()?.map(narrow);
        ensure(used <= slots, "a column has too many rows")?;
        let spans: Slab<u64> = if bulky { input.bulk(used) } else { input.slab(used) }?;
        let arena = if bulky { input.bulk(end) } else { input.slab(end) }?;
        if !(bulky && input.is_mapped()) {
            let follow = |end, &span| {
                let range = unpack(span);
                (span & SIDE == 0 && range.start == end).then_some(range.end)
            };
            ensure(spans.iter().try_fold(0, follow) == Some(end), "a column's rows overlap")?;
        }
        Ok(Self { arena, spans, end, ..Self::default() })
    }
}
