//! The Node-API binding. It is private to the TypeScript façade, which checks types and keeps
//! calls in order. Exports are free functions on handles, which cost less per call than methods.

mod error;
mod handle;
mod items;
pub mod job;
pub mod process;
pub mod sketch;
pub mod structure;
pub mod vector;
