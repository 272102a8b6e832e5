//! A panic or a failed allocation ends in a trap, which says nothing. These tell the host why.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[link(wasm_import_module = "env")]
unsafe extern "C" {
    /// Only reads the text.
    safe fn nearish_panicked(text: *const u8, len: usize);
}

pub fn report_panics() {
    std::panic::set_hook(Box::new(|panic| {
        let text = panic.to_string();
        nearish_panicked(text.as_ptr(), text.len());
    }));
}

static REFUSED: AtomicBool = AtomicBool::new(false);

/// Whether the latest allocation failed.
#[unsafe(no_mangle)]
extern "C" fn nearish_is_out_of_memory() -> bool {
    REFUSED.load(Relaxed)
}

struct Watched;

#[global_allocator]
static ALLOCATOR: Watched = Watched;

fn noted(block: *mut u8) -> *mut u8 {
    REFUSED.store(block.is_null(), Relaxed);
    block
}

// SAFETY: every call goes to `System` unchanged, so what the caller owes here is what it is owed.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        noted(unsafe { System.alloc(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        noted(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}
