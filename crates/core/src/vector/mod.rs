//! Vector search.

mod batch;
mod blobs;
mod codes;
mod distance;
mod hnsw;
mod index;
mod keys;
mod options;
mod scan;
mod slot;
mod space;
mod storage;
mod upkeep;

pub use batch::Rows;
pub use index::{Memory, VectorIndex};
pub use options::{Ef, IndexOptions, Metric, SearchOptions};
pub use slot::{Hit, Slot};
