//! The Node-API binding. It is private to the TypeScript façade, which checks types and keeps
//! calls in order. Exports are free functions on handles, which cost less per call than methods.

pub mod decompress;
mod error;
mod handle;
mod items;
pub mod job;
mod live;
pub mod process;
pub mod sketch;
pub mod structure;
pub mod vector;

/// JavaScript has checked that each of these is a safe integer, and not negative.
fn or<T: TryFrom<i64>>(given: Option<i64>, default: T) -> T {
    given.and_then(|given| given.try_into().ok()).unwrap_or(default)
}
