//! The algorithms behind nearish. This crate knows no JavaScript and no server.

macro_rules! tune {
    ($n:literal, $d:expr) => {{
        static V: std::sync::LazyLock<f64> =
            std::sync::LazyLock::new(|| std::env::var($n).map_or($d, |v| v.parse().unwrap()));
        *V
    }};
} // LAB
macro_rules! stat {
    ($i:expr, $n:expr) => {
        crate::STATS.with(|s| s[$i].set(s[$i].get() + $n))
    };
} // LAB
thread_local! { pub static STATS: [std::cell::Cell<usize>; 8] = const { [const { std::cell::Cell::new(0) }; 8] }; } // LAB
mod bitset;
mod error;
mod packed;
mod random;
mod slab;
pub mod threads;
pub mod vector;

pub use error::{Error, ErrorCode, Result, try_copy, try_with_capacity};
pub use packed::{Packed, PackedBuf};
