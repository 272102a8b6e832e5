//! A growable array for bulk data: aligned to cache lines, on huge pages when large, and with an
//! error instead of an abort when memory runs out.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};
use memmap2::MmapMut;

use crate::{Error, Result, try_with_capacity};

pub const LINE: usize = 64;
const PAGE: usize = 4096;
const HUGE_PAGE: usize = 2 << 20;
/// From here on, pages come straight from the system, so that spare capacity costs nothing.
const MAPPED_FROM: usize = 128 << 10;
/// From here on, huge pages save more in address translation than the last one wastes.
const HUGE_FROM: usize = 2 * HUGE_PAGE;

/// One cache line.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Line(pub [u8; LINE]);

impl Line {
    pub const ZERO: Self = Self([0; LINE]);
}

enum Memory {
    Heap(Vec<Line>),
    Pages(MmapMut),
}

pub struct Slab<T> {
    memory: Memory,
    len: usize,
    item: PhantomData<T>,
}

impl<T> Default for Slab<T> {
    fn default() -> Self {
        Self { memory: Memory::Heap(Vec::new()), len: 0, item: PhantomData }
    }
}

impl<T: Pod> Slab<T> {
    pub fn zeroed(len: usize) -> Result<Self> {
        let mut slab = Self::default();
        slab.grow_to(len)?;
        Ok(slab)
    }

    /// Appends zeros until there are `len` items.
    pub fn grow_to(&mut self, len: usize) -> Result<()> {
        let needed = len.saturating_mul(size_of::<T>());
        let held = self.memory.as_bytes().len();
        if needed > held {
            let used = self.len * size_of::<T>();
            let roomy = needed.max(held + held / 2);
            // Just under the threshold, a roomy mapping would be given huge pages too early.
            let roomy = if needed < HUGE_FROM { roomy.min(HUGE_FROM - PAGE) } else { roomy };
            if roomy < needed || self.memory.grow(roomy, used).is_err() {
                self.memory.grow(needed, used)?;
            }
        }
        self.len = self.len.max(len);
        Ok(())
    }

    /// Bytes of physical memory in use. Spare pages are never touched, so they do not count.
    pub fn bytes(&self) -> usize {
        let used = self.len * size_of::<T>();
        match &self.memory {
            Memory::Heap(lines) => lines.len() * LINE,
            Memory::Pages(pages) => used.next_multiple_of(page_size(pages.len())),
        }
    }
}

fn page_size(mapped: usize) -> usize {
    if cfg!(target_os = "linux") && mapped >= HUGE_FROM { HUGE_PAGE } else { PAGE }
}

impl Memory {
    #[inline]
    fn as_bytes(&self) -> &[u8] {
        match self {
            Self::Heap(lines) => bytemuck::cast_slice(lines),
            Self::Pages(pages) => pages,
        }
    }

    #[inline]
    fn as_bytes_mut(&mut self) -> &mut [u8] {
        match self {
            Self::Heap(lines) => bytemuck::cast_slice_mut(lines),
            Self::Pages(pages) => pages,
        }
    }

    /// Grows to at least `bytes`, keeping the first `used`. On failure nothing changes.
    fn grow(&mut self, bytes: usize, used: usize) -> Result<()> {
        let refused = || Error::out_of_memory(bytes);
        let mut grown = if bytes < MAPPED_FROM {
            let mut lines = try_with_capacity(bytes.div_ceil(LINE))?;
            lines.resize(bytes.div_ceil(LINE), Line::ZERO);
            Self::Heap(lines)
        } else {
            let bytes = bytes.checked_next_multiple_of(page_size(bytes)).ok_or_else(refused)?;
            #[cfg(target_os = "linux")]
            if let Self::Pages(pages) = self
                && pages.len() >= HUGE_FROM
            {
                // Moving pages instead of copying them keeps the peak near the final size.
                // SAFETY: the mapping is anonymous, so all of its new length is backed.
                let moved =
                    unsafe { pages.remap(bytes, memmap2::RemapOptions::new().may_move(true)) };
                return moved.map_err(|_| refused());
            }
            let pages = MmapMut::map_anon(bytes).map_err(|_| refused())?;
            #[cfg(target_os = "linux")]
            if bytes >= HUGE_FROM {
                // Only a hint: a kernel without huge pages refuses it, and all still works.
                let _ = pages.advise(memmap2::Advice::HugePage);
            }
            Self::Pages(pages)
        };
        grown.as_bytes_mut()[..used].copy_from_slice(&self.as_bytes()[..used]);
        *self = grown;
        Ok(())
    }
}

impl<T: Pod> Deref for Slab<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.memory.as_bytes()[..self.len * size_of::<T>()])
    }
}

impl<T: Pod> DerefMut for Slab<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.memory.as_bytes_mut()[..self.len * size_of::<T>()])
    }
}

/// Asks the CPU to start loading `items`, which will be read soon.
#[inline(always)]
pub fn prefetch<T>(items: &[T]) {
    let start = items.as_ptr().cast::<i8>();
    let mut offset = 0;
    while offset < size_of_val(items) {
        let address = start.wrapping_add(offset);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch never faults, and SSE is part of x86-64.
        unsafe {
            std::arch::x86_64::_mm_prefetch(address, std::arch::x86_64::_MM_HINT_T0);
        }
        #[cfg(target_arch = "aarch64")]
        // SAFETY: a prefetch never faults and writes nothing.
        unsafe {
            std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
        }
        let _ = address;
        offset += LINE;
    }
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
    fn an_impossible_size_is_an_error_that_changes_nothing() {
        let mut slab = Slab::<u32>::zeroed(3).unwrap();
        slab[2] = 7;
        for len in [1 << 58, usize::MAX] {
            assert_eq!(slab.grow_to(len).unwrap_err().code, ErrorCode::LimitExceeded);
        }
        assert_eq!(*slab, [0, 0, 7]);
    }
}
