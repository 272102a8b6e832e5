//! The calls behind `VectorIndex`.

mod hits;
pub mod index;
pub mod search;
pub mod upsert;
