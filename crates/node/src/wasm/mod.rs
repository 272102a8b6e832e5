//! What the WebAssembly module has besides the Node-API binding. `js/binding/wasm` is its host.

mod failure;
mod memory;
pub mod stream;

use crate::sketch::one_item::answer_mail;

/// The host calls this once, before anything else, with 64 random bits.
#[unsafe(no_mangle)]
extern "C" fn nearish_start(high: u32, low: u32) {
    failure::report_panics();
    nearish_core::set_salt(u64::from(high) << 32 | u64::from(low));
}

/// Answers the mail in the host's copy of the mailbox.
///
/// # Safety
///
/// `mailbox` must be a block of `len` bytes from `nearish_allocate`.
#[unsafe(no_mangle)]
unsafe extern "C" fn nearish_ring(mailbox: *mut u8, len: usize) {
    // SAFETY: the caller vouches for the block, and no JavaScript touches it during this call.
    answer_mail(unsafe { std::slice::from_raw_parts_mut(mailbox, len) });
}
