//! A growable array for bulk data: aligned to cache lines, on huge pages when large, and with an
//! error instead of an abort when memory runs out.

mod memory;
mod mover;

use std::ops::{Deref, DerefMut, Range};
use std::ptr::NonNull;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use memmap2::Mmap;

use crate::Result;
use memory::{Memory, count_paged};
pub use memory::{check_growth, expecting, keep_to_heap, paged_bytes, with_pages};
pub use mover::Mover;

pub const LINE: usize = 64;

/// One cache line.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Line(pub [u8; LINE]);

impl Line {
    pub const ZERO: Self = Self([0; LINE]);
}

pub struct Slab<T> {
    /// Where `memory` starts, kept apart so that hot loops need not ask what kind it is.
    start: NonNull<T>,
    len: usize,
    memory: Memory,
}

// SAFETY: `start` points into `memory`, which the slab owns as a `Vec` owns its buffer.
unsafe impl<T: Send> Send for Slab<T> {}
// SAFETY: as above; nothing is written through a shared slab.
unsafe impl<T: Sync> Sync for Slab<T> {}

impl<T> Default for Slab<T> {
    fn default() -> Self {
        Self { start: NonNull::dangling(), len: 0, memory: Memory::Heap(Vec::new()) }
    }
}

impl<T> Slab<T> {
    fn paged(&self) -> usize {
        if matches!(self.memory, Memory::Pages(_)) { self.len * size_of::<T>() } else { 0 }
    }
}

impl<T> Drop for Slab<T> {
    fn drop(&mut self) {
        count_paged(self.paged(), 0);
    }
}

impl<T: Pod> Slab<T> {
    pub fn zeroed(len: usize) -> Result<Self> {
        let mut slab = Self::default();
        slab.grow_to(len)?;
        Ok(slab)
    }

    pub fn copy_of(items: &[T]) -> Result<Self> {
        let mut slab = Self::zeroed(items.len())?;
        slab.copy_from_slice(items);
        Ok(slab)
    }

    /// Part of a mapped file, which must start on a line. Writing to it is a bug, and panics.
    pub fn mapped(file: Arc<Mmap>, bytes: Range<usize>) -> Self {
        let items: &[T] = bytemuck::cast_slice(&file[bytes]);
        Self { start: NonNull::from(items).cast(), len: items.len(), memory: Memory::File(file) }
    }

    /// Appends zeros until there are `len` items.
    pub fn grow_to(&mut self, len: usize) -> Result<()> {
        const { assert!(align_of::<T>() <= LINE) };
        if len > self.len {
            let (needed, paged) = (len.saturating_mul(size_of::<T>()), self.paged());
            self.start = self.memory.reserve(needed, self.len * size_of::<T>())?.cast();
            self.len = len;
            count_paged(paged, self.paged());
        }
        Ok(())
    }

    /// Takes the page faults of the next `count` items now, which needs no right to write.
    pub fn anticipate(&self, count: usize) {
        self.memory.populate(self.len * size_of::<T>()..(self.len + count) * size_of::<T>());
    }

    /// Keeps the first `len` items, and gives back the memory of the rest.
    pub fn truncate(&mut self, len: usize) {
        if len < self.len {
            let [used, kept] = [self.len, len].map(|len| len * size_of::<T>());
            let paged = self.paged();
            (self.start, self.len) = (self.memory.shrink(kept, used).cast(), len);
            count_paged(paged, self.paged());
        }
    }

    /// No item before the end of `items` is wanted any more, and those before its start have been
    /// discarded already. They may turn to zeros.
    pub fn discard(&mut self, items: Range<usize>) {
        assert!(items.end <= self.len);
        self.memory.discard(items.start * size_of::<T>()..items.end * size_of::<T>());
    }

    pub fn relocate(&mut self, mover: &mut dyn Mover) {
        if let Memory::Heap(lines) = &mut self.memory {
            mover.move_vec(lines);
            self.start = NonNull::from(&mut lines[..]).cast();
        }
    }

    /// Bytes of the process's own memory in use. Spare pages are untouched, and a file takes none.
    pub fn bytes(&self) -> usize {
        if matches!(self.memory, Memory::File(_)) { 0 } else { self.len * size_of::<T>() }
    }
}

impl<T: Pod> Deref for Slab<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: `memory` holds `len` aligned items from `start`, and any bits are a valid `T`.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }
}

impl<T: Pod> DerefMut for Slab<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        assert!(!matches!(self.memory, Memory::File(_)), "a mapped file is read-only");
        // SAFETY: as for `deref`; and memory that is not a file's is this slab's alone.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.len) }
    }
}

/// Asks the CPU to start loading `items`, which will be read soon. Its second-level cache can wait
/// for many more lines at once than its first, so long items go only that far.
#[inline(always)]
pub fn prefetch<T>(items: &[T]) {
    let (mut offset, long) = (0, size_of_val(items) > 2 * LINE);
    while offset < size_of_val(items) {
        let address = items.as_ptr().wrapping_byte_add(offset);
        if cfg!(target_family = "wasm") {
            // WebAssembly has no prefetch, but the CPU overlaps loads that nothing waits for.
            // SAFETY: the byte is within `items`, and is not assumed to be initialised.
            unsafe { address.cast::<std::mem::MaybeUninit<u8>>().read_volatile() };
        } else if long {
            prefetch_to::<true, T>(address)
        } else {
            prefetch_line(address)
        }
        offset += LINE;
    }
}

/// Any address will do.
#[inline(always)]
pub fn prefetch_line<T>(address: *const T) {
    prefetch_to::<false, T>(address);
}

#[inline(always)]
fn prefetch_to<const SECOND_LEVEL: bool, T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and SSE is part of x86-64.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        if SECOND_LEVEL {
            _mm_prefetch(address.cast(), _MM_HINT_T1)
        } else {
            _mm_prefetch(address.cast(), _MM_HINT_T0)
        }
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults and writes nothing.
    unsafe {
        if SECOND_LEVEL {
            std::arch::asm!("prfm pldl2keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
        } else {
            std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
        }
    }
    let _ = address;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorCode;

    #[test]
    fn keeps_its_items_and_alignment_through_every_kind_of_growth() {
        let mut slab = Slab::<u32>::default();
        while slab.len() < 4 << 20 {
            let old = slab.len();
            slab.grow_to(old + old / 3 + 1).unwrap();
            assert_eq!(slab.as_ptr() as usize % LINE, 0);
            assert!(slab[..old].iter().copied().eq(0..old as u32));
            assert!(slab[old..].iter().all(|&item| item == 0));
            slab.iter_mut().zip(0..).for_each(|(item, i)| *item = i);
        }
    }

    #[test]
    fn grows_with_zeros_after_it_was_cut() {
        let mut slab = Slab::<u32>::zeroed(6 << 20).unwrap();
        for len in [5_000_001, 1_000_001, 40_001, 101, 0] {
            slab.fill(7);
            slab.truncate(len);
            slab.grow_to(len + 5000).unwrap();
            assert!(slab[..len].iter().all(|&item| item == 7));
            assert_eq!(slab[len..], [0; 5000]);
        }
    }

    #[test]
    fn an_impossible_size_is_an_error_that_changes_nothing() {
        let mut slab = Slab::<u32>::zeroed(3).unwrap();
        slab[2] = 7;
        for len in [usize::MAX >> 3, usize::MAX] {
            assert_eq!(slab.grow_to(len).unwrap_err().code, ErrorCode::LimitExceeded);
        }
        assert_eq!(*slab, [0, 0, 7]);
    }
}
