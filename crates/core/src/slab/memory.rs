//! Where a slab's bytes come from.

use std::cell::Cell;
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread::LocalKey;

use memmap2::{Mmap, MmapMut};

use super::{LINE, Line};
use crate::{Error, Result, try_with_capacity};

const PAGE: usize = 4096;
const HUGE_PAGE: usize = 2 << 20;
/// From here on, pages come straight from the system, so that spare capacity costs nothing.
const MAPPED_FROM: usize = 128 << 10;
/// From here on, huge pages save more in address translation than they cost.
const HUGE_FROM: usize = 2 * HUGE_PAGE;
/// A huge page is resident once any of it is touched, so spare room on one is not free. Below
/// this size, growth leaves little of it.
const ROOMY_FROM: usize = 8 * HUGE_PAGE;

/// What must be left after growing, for the small allocations that abort if they fail. It is
/// mapped meanwhile, and never touched.
const HEADROOM: usize = 32 << 20;

static HEAP_ONLY: AtomicBool = AtomicBool::new(false);

/// Takes all memory from the global allocator from now on, for a host that counts what it gives.
pub fn keep_to_heap() {
    HEAP_ONLY.store(true, Relaxed);
}

static PAGED_BYTES: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static MAY_PAGE: Cell<bool> = const { Cell::new(false) };
    static OUTLOOK: Cell<f64> = const { Cell::new(1.0) };
}

/// Gives `setting` a `value` during `task`, however that ends.
fn with<T: Copy, R>(setting: &'static LocalKey<Cell<T>>, value: T, task: impl FnOnce() -> R) -> R {
    struct Restore<T: Copy + 'static>(&'static LocalKey<Cell<T>>, T);
    impl<T: Copy> Drop for Restore<T> {
        fn drop(&mut self) {
            self.0.set(self.1);
        }
    }
    let _restore = Restore(setting, setting.replace(value));
    task()
}

/// Slabs that grow during `task` are expected to end so many `times` as large, which spares them
/// the copies on the way.
pub fn expecting<R>(times: f64, task: impl FnOnce() -> R) -> R {
    with(&OUTLOOK, times, task)
}

/// Lifts [`keep_to_heap`] on this thread during `task`. The host counts [`paged_bytes`] itself.
pub fn with_pages<R>(task: impl FnOnce() -> R) -> R {
    with(&MAY_PAGE, true, task)
}

/// The bytes in use on the pages that [`with_pages`] has allowed.
pub fn paged_bytes() -> usize {
    PAGED_BYTES.load(Relaxed)
}

pub fn count_paged(before: usize, after: usize) {
    if before != after && HEAP_ONLY.load(Relaxed) {
        PAGED_BYTES.fetch_add(after.wrapping_sub(before), Relaxed);
    }
}

fn is_heap_only() -> bool {
    cfg!(target_family = "wasm") || HEAP_ONLY.load(Relaxed) && !MAY_PAGE.get()
}

/// For what grows in small allocations, which would take the last of the memory and leave the host
/// none. Fails unless going from `held` bytes to `wanted` leaves headroom. It looks once a mebibyte.
#[inline]
pub fn check_growth(held: usize, wanted: usize) -> Result<()> {
    if wanted >> 20 <= held >> 20 { Ok(()) } else { check_headroom(wanted - held) }
}

#[cold]
fn check_headroom(bytes: usize) -> Result<()> {
    if is_heap_only() {
        return crate::error::check_room(bytes, 1);
    }
    let room = MmapMut::map_anon(bytes.saturating_add(HEADROOM));
    room.map(drop).map_err(|_| Error::out_of_memory(bytes))
}

pub enum Memory {
    Heap(Vec<Line>),
    Pages(MmapMut),
    File(#[expect(dead_code, reason = "keeps the mapping alive")] Arc<Mmap>),
}

impl Memory {
    fn owned(&mut self) -> &mut [u8] {
        match self {
            Self::Heap(lines) => bytemuck::cast_slice_mut(lines),
            Self::Pages(pages) => pages,
            Self::File(_) => panic!("a mapped file is read-only"),
        }
    }

    /// Makes room for `needed` bytes, keeping the first `used`, and gives their start. On failure
    /// nothing changes.
    pub fn reserve(&mut self, needed: usize, used: usize) -> Result<NonNull<u8>> {
        let held = self.owned().len();
        if needed > held {
            let roomy = match needed {
                ..HUGE_FROM => (held + held / 2).min(HUGE_FROM - PAGE),
                HUGE_FROM..ROOMY_FROM => {
                    let expected = (needed as f64 * OUTLOOK.get()) as usize;
                    (held + held / 16).max(expected.min(ROOMY_FROM))
                }
                _ => (held + held / 2).next_multiple_of(HUGE_PAGE),
            };
            // Where every growth is a copy, even a little spare room is worth asking for.
            let snug = if cfg!(target_family = "wasm") { held + held / 16 } else { 0 };
            if ![roomy, snug]
                .into_iter()
                .any(|size| size > needed && self.resize(size, used).is_ok())
            {
                self.resize(needed, used)?;
            }
        }
        Ok(NonNull::from(self.owned()).cast())
    }

    /// Keeps `kept` of the `used` bytes, with zeros after them, and gives their start.
    pub fn shrink(&mut self, kept: usize, used: usize) -> NonNull<u8> {
        // The rest of the last page stays mapped, and would come back with the next growth.
        self.owned()[kept..used.min(kept + HUGE_PAGE)].fill(0);
        // Where no smaller block can be had, this one stays.
        _ = self.resize(kept, kept);
        let bytes = self.owned();
        let end = used.min(bytes.len());
        bytes[kept..end].fill(0);
        NonNull::from(bytes).cast()
    }

    /// Has the system supply the pages of those of these bytes that there is room for, if it can.
    pub fn populate(&self, _bytes: Range<usize>) {
        #[cfg(target_os = "linux")]
        if let Self::Pages(pages) = self
            && let Some(count @ 1..) = _bytes.end.min(pages.len()).checked_sub(_bytes.start)
        {
            _ = pages.advise_range(memmap2::Advice::PopulateWrite, _bytes.start, count);
        }
    }

    /// Gives back the huge pages that end within these bytes, where the system allows it.
    pub fn discard(&mut self, _bytes: Range<usize>) {
        #[cfg(target_os = "linux")]
        if let Self::Pages(pages) = self {
            let base = pages.as_ptr() as usize;
            let [start, end] =
                [_bytes.start, _bytes.end].map(|at| at.saturating_sub((base + at) % HUGE_PAGE));
            if start < end {
                let advice = memmap2::UncheckedAdvice::DontNeed;
                // SAFETY: nothing borrows the pages, which are anonymous and so read as zeros after this.
                _ = unsafe { pages.unchecked_advise_range(advice, start, end - start) };
            }
        }
    }

    fn resize(&mut self, bytes: usize, used: usize) -> Result<()> {
        let refused = || Error::out_of_memory(bytes);
        let bytes = bytes.checked_next_multiple_of(LINE).ok_or_else(refused)?;
        let mut grown = if bytes < MAPPED_FROM || is_heap_only() {
            let mut lines = try_with_capacity(bytes / LINE)?;
            // A module never gives memory back, so a small one asks for less of it.
            #[cfg(target_arch = "wasm32")]
            if bytes >= MAPPED_FROM {
                let sixteenth = std::arch::wasm32::memory_size::<0>() << 12;
                crate::error::check_room(HEADROOM.min(sixteenth), 1).map_err(|_| refused())?;
            }
            lines.resize(bytes / LINE, Line::ZERO);
            Self::Heap(lines)
        } else {
            let _headroom = MmapMut::map_anon(HEADROOM).map_err(|_| refused())?;
            #[cfg(target_os = "linux")]
            if let Self::Pages(pages) = self
                && pages.len().min(bytes) >= ROOMY_FROM
            {
                // Moving pages instead of copying them keeps the peak near the final size.
                let options = memmap2::RemapOptions::new().may_move(true);
                // SAFETY: the mapping is anonymous, so all of its new length is backed.
                return unsafe { pages.remap(bytes, options) }.map_err(|_| refused());
            }
            let pages = MmapMut::map_anon(bytes).map_err(|_| refused())?;
            #[cfg(target_os = "linux")]
            if bytes >= HUGE_FROM {
                // Only a hint: a kernel without huge pages refuses it, and all still works.
                let _ = pages.advise(memmap2::Advice::HugePage);
            }
            Self::Pages(pages)
        };
        grown.owned()[..used].copy_from_slice(&self.owned()[..used]);
        *self = grown;
        Ok(())
    }
}
