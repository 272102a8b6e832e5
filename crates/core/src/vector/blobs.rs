//! One byte string per slot, in a single arena.

use super::slot::Slot;
use crate::Result;
use crate::slab::Slab;

const LENGTH_BITS: u32 = 24;

#[derive(Default)]
pub struct Blobs {
    arena: Slab<u8>,
    /// Each slot's start in the arena, above its length.
    spans: Slab<u64>,
    end: usize,
    garbage: usize,
}

fn unpack(span: u64) -> std::ops::Range<usize> {
    let start = (span >> LENGTH_BITS) as usize;
    start..start + (span & ((1 << LENGTH_BITS) - 1)) as usize
}

fn pack(start: usize, length: usize) -> u64 {
    debug_assert!(length < 1 << LENGTH_BITS);
    (start as u64) << LENGTH_BITS | length as u64
}

impl Blobs {
    /// Makes room for `slots` slots in all, and for `incoming` more bytes.
    pub fn reserve(&mut self, slots: usize, incoming: usize) -> Result<()> {
        self.spans.grow_to(slots)?;
        // Compacting reads every span, so the garbage must pay for those too.
        if self.garbage > (self.end + self.spans.len()) / 2 {
            self.compact()?;
        }
        self.arena.grow_to(self.end + incoming)
    }

    #[inline]
    pub fn get(&self, slot: Slot) -> &[u8] {
        &self.arena[unpack(self.spans[slot as usize])]
    }

    /// Room must have been reserved.
    pub fn set(&mut self, slot: Slot, blob: &[u8]) {
        self.clear(slot);
        self.arena[self.end..][..blob.len()].copy_from_slice(blob);
        self.spans[slot as usize] = pack(self.end, blob.len());
        self.end += blob.len();
    }

    pub fn clear(&mut self, slot: Slot) {
        self.garbage += unpack(std::mem::take(&mut self.spans[slot as usize])).len();
    }

    pub fn bytes(&self) -> usize {
        self.arena.bytes() + self.spans.bytes()
    }

    fn compact(&mut self) -> Result<()> {
        let mut arena = Slab::zeroed(self.end - self.garbage)?;
        let mut end = 0;
        for span in self.spans.iter_mut() {
            let blob = &self.arena[unpack(*span)];
            arena[end..][..blob.len()].copy_from_slice(blob);
            *span = pack(end, blob.len());
            end += blob.len();
        }
        (self.arena, self.end, self.garbage) = (arena, end, 0);
        Ok(())
    }
}
