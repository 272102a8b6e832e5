//! The algorithms behind nearish. This crate knows no JavaScript and no server.

#[cfg(target_endian = "big")]
compile_error!("snapshots are little-endian, and are read in place");

mod bitset;
mod cold_sort;
mod error;
mod folder;
mod hash;
mod packed;
mod random;
mod simd;
mod size;
pub mod sketch;
mod slab;
pub mod snapshot;
mod sorted;
#[cfg(test)]
mod testing;
mod text;
pub mod threads;
pub mod vector;

pub use error::{Error, ErrorCode, Result, try_copy, try_own, try_with_capacity};
pub use folder::Syncer;
pub use packed::{Packed, PackedCow};
#[cfg(target_family = "wasm")]
pub use random::set_salt;
pub use size::narrow;
pub use slab::{Mover, keep_to_heap, paged_bytes, with_pages};
