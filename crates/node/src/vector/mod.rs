//! The calls behind `VectorIndex`.

pub mod amend;
pub mod delete;
pub mod filter;
#[cfg(not(target_family = "wasm"))]
pub mod folder;
mod hits;
pub mod index;
pub mod rows;
pub mod search;
mod search_options;
pub mod text;
pub mod upkeep;
pub mod upsert;
