//! Memory from the server, so that `maxmemory` counts it. Unlike the crate's allocator, this one
//! can fail without aborting, and aligns blocks whichever `malloc` the server was built with.

use std::alloc::{GlobalAlloc, Layout};
use std::ptr::{NonNull, null_mut};

use nearish_core::Mover;
use valkey_module::raw;

/// What any of the server's allocators aligns to.
const WORD: usize = 8;

pub struct Allocator;

/// A block that needs more alignment lies within a larger one, this far from its start. The word
/// before it records how far.
fn offset_in(outer: *mut u8, layout: Layout) -> usize {
    layout.align() - outer.addr() % layout.align()
}

/// # Safety
///
/// `outer` must be a live block with `layout.align()` bytes to spare.
unsafe fn mark(outer: *mut u8, layout: Layout) -> *mut u8 {
    let offset = offset_in(outer, layout);
    // SAFETY: the offset is at least a word and at most the spare room, and is word-aligned.
    unsafe {
        outer.add(offset).cast::<usize>().sub(1).write(offset);
        outer.add(offset)
    }
}

/// # Safety
///
/// `block` must have come from this allocator, with this `layout`.
unsafe fn outer_of(block: *mut u8, layout: Layout) -> *mut u8 {
    if layout.align() > WORD {
        // SAFETY: `mark` wrote the word before any block that has an outer one.
        unsafe { block.sub(block.cast::<usize>().sub(1).read()) }
    } else {
        block
    }
}

// SAFETY: blocks are the server's own, which it allows any thread to take and free, and have the
// size and alignment asked for.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let spare = if layout.align() > WORD { layout.align() } else { 0 };
        // SAFETY: the pointer is set once, before anything is allocated, and the block has the
        // spare room that `mark` needs.
        unsafe {
            let Some(try_alloc) = raw::RedisModule_TryAlloc else { return null_mut() };
            let outer = try_alloc(layout.size() + spare).cast::<u8>();
            if spare == 0 || outer.is_null() { outer } else { mark(outer, layout) }
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller gives back a block of ours.
        unsafe { api!(RedisModule_Free(outer_of(block, layout).cast())) }
    }
}

/// One pass of active defragmentation, with how many blocks it moved and left.
pub(super) struct Defragmenter {
    pub context: *mut raw::RedisModuleDefragCtx,
    pub hits: u64,
    pub misses: u64,
}

// SAFETY: the server copies the outer block whole, and the inner one is then put where it belongs.
unsafe impl Mover for Defragmenter {
    unsafe fn relocate(&mut self, block: NonNull<u8>, layout: Layout) -> NonNull<u8> {
        // SAFETY: the caller gives up a block of ours, and the context is that of the pass under way.
        unsafe {
            let outer = outer_of(block.as_ptr(), layout);
            let offset = block.addr().get() - outer.addr();
            let Some(moved) = NonNull::new(
                api!(RedisModule_DefragAlloc(self.context, outer.cast())).cast::<u8>(),
            ) else {
                self.misses += 1;
                return block;
            };
            self.hits += 1;
            if offset == 0 {
                return moved;
            }
            moved.add(offset).copy_to(moved.add(offset_in(moved.as_ptr(), layout)), layout.size());
            NonNull::new_unchecked(mark(moved.as_ptr(), layout))
        }
    }
}
