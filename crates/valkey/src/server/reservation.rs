//! How memory that the server's allocator did not give is counted towards `maxmemory`. The server
//! counts only its own blocks, so as many bytes are taken from it and never touched. They use
//! address space, and no pages.

use std::cell::RefCell;
use std::ffi::c_void;

use super::Server;

const LARGE: usize = 2 << 20;
const SMALL: usize = 32 << 10;

thread_local! {
    static BLOCKS: RefCell<[Vec<*mut c_void>; 2]> = RefCell::default();
}

fn take(size: usize) -> Option<*mut c_void> {
    // SAFETY: the advice covers only whole pages within a block of ours, whose bytes nothing reads.
    unsafe {
        let block = Some(api!(RedisModule_TryAlloc(size))).filter(|block| !block.is_null())?;
        // The allocator may have handed on pages that were in use.
        let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
        let skipped = block.align_offset(page).min(size);
        libc::madvise(block.add(skipped), (size - skipped) / page * page, libc::MADV_DONTNEED);
        Some(block)
    }
}

impl Server {
    /// Has the server count so many bytes, in place of those of the last call. It touches no key,
    /// so any callback on the main thread may call it.
    pub fn reserve(bytes: usize) {
        BLOCKS.with_borrow_mut(|blocks| {
            let counts = [(LARGE, bytes / LARGE), (SMALL, bytes % LARGE / SMALL)];
            for (blocks, (size, count)) in blocks.iter_mut().zip(counts) {
                for block in blocks.drain(count.min(blocks.len())..) {
                    // SAFETY: the block is the server's, and is freed once.
                    unsafe { api!(RedisModule_Free(block)) };
                }
                blocks.extend((blocks.len()..count).map_while(|_| take(size)));
            }
        });
    }
}
