//! The Node-API binding. It is private to the TypeScript façade, which checks types and keeps
//! calls in order. Exports are free functions on handles, which cost less per call than methods.

mod error;
mod handle;
pub mod job;
pub mod process;
pub mod vector;
