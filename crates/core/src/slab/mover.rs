//! Lets a host's allocator defragment what the core holds.

use std::alloc::Layout;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;

/// # Safety
///
/// `relocate` must give a block of the global allocator that has the same layout and contents.
pub unsafe trait Mover {
    /// # Safety
    ///
    /// `block` must be a live block of the global allocator, of this `layout`. It is given up.
    unsafe fn relocate(&mut self, block: NonNull<u8>, layout: Layout) -> NonNull<u8>;
}

impl dyn Mover + '_ {
    pub fn move_vec<T>(&mut self, items: &mut Vec<T>) {
        let Ok(layout) = Layout::array::<T>(items.capacity()) else { return };
        if layout.size() > 0 {
            let mut old = ManuallyDrop::new(std::mem::take(items));
            // SAFETY: a `Vec` with capacity holds one block of this layout, whose start is not
            // null. The old `Vec` is forgotten, and the new one takes over its items as they lie.
            *items = unsafe {
                let moved = self.relocate(NonNull::new_unchecked(old.as_mut_ptr()).cast(), layout);
                Vec::from_raw_parts(moved.cast().as_ptr(), old.len(), old.capacity())
            };
        }
    }
}
