//! The Node-API binding. It is private to the TypeScript façade, which checks types and keeps
//! calls in order. Exports are free functions on handles, which cost less per call than methods.

pub mod decompress;
mod error;
#[cfg(not(target_family = "wasm"))]
pub mod file;
mod handle;
mod items;
pub mod job;
mod live;
pub mod process;
mod shared;
pub mod sketch;
pub mod structure;
pub mod vector;
#[cfg(target_family = "wasm")]
pub mod wasm;

/// An option's type in the core. JavaScript has checked that it is a safe integer, and not negative.
trait Whole {
    fn of(given: i64) -> Self;
}

impl Whole for u64 {
    fn of(given: i64) -> Self {
        given as u64
    }
}

impl Whole for usize {
    fn of(given: i64) -> Self {
        nearish_core::narrow(given as u64)
    }
}

fn or<T: Whole>(given: Option<i64>, default: T) -> T {
    given.map_or(default, T::of)
}
