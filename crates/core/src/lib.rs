//! The algorithms behind nearish. This crate knows no JavaScript and no server.

mod bitset;
mod error;
mod packed;
mod random;
mod slab;
#[cfg(test)]
mod testing;
pub mod threads;
pub mod vector;

pub use error::{Error, ErrorCode, Result, try_copy, try_with_capacity};
pub use packed::{Packed, PackedBuf};
