//! Ranking rows by their text, and by text and vector together.

mod bm25;
mod fusion;

pub use bm25::{Bm25, Query};
pub use fusion::{DEPTH, fuse};

use super::slot::Hit;

/// A row and how well it answers a query: more is better.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ranked {
    pub score: f64,
    /// Its distance is 0 unless the query had a vector.
    pub hit: Hit,
}
