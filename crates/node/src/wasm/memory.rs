//! Room for the host's copies of JavaScript's arrays, which the module cannot read where they lie.

use std::alloc::{Layout, alloc, dealloc};

/// Aligned for any typed array.
fn layout(len: usize) -> Option<Layout> {
    Layout::from_size_align(len.max(1), 8).ok()
}

/// Null if there is no room.
#[unsafe(no_mangle)]
extern "C" fn nearish_allocate(len: usize) -> *mut u8 {
    // SAFETY: the layout's size is not zero.
    layout(len).map_or(std::ptr::null_mut(), |layout| unsafe { alloc(layout) })
}

/// # Safety
///
/// `block` must be what [`nearish_allocate`] gave for this `len`. It is given up.
#[unsafe(no_mangle)]
unsafe extern "C" fn nearish_free(block: *mut u8, len: usize) {
    if let Some(layout) = layout(len) {
        // SAFETY: the caller vouches that the block was allocated with this layout.
        unsafe { dealloc(block, layout) }
    }
}
