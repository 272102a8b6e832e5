//! The calls behind `VectorIndex`.

pub mod filter;
mod hits;
pub mod index;
pub mod search;
pub mod upsert;
