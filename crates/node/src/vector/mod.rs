//! The calls behind `VectorIndex`.

mod filter;
mod hits;
pub mod index;
pub mod search;
pub mod upsert;
