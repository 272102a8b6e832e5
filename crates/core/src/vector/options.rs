//! What users choose, with the defaults and limits.

use std::str::FromStr;

use crate::error::check_range;
use crate::{Error, Result};

pub const MAX_DIM: usize = 65_536;
pub const MAX_ROWS: usize = 1 << 31;
pub const MAX_KEY_BYTES: usize = 65_535;
const MAX_M: usize = 256;
const MAX_EF_CONSTRUCTION: usize = 4096;
const MAX_EF: usize = 1_000_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Metric {
    /// One minus the cosine of the angle.
    #[default]
    Cosine,
    /// Squared Euclidean distance.
    L2,
    /// One minus the dot product.
    Ip,
}

impl Metric {
    pub fn name(self) -> &'static str {
        match self {
            Self::Cosine => "cosine",
            Self::L2 => "l2",
            Self::Ip => "ip",
        }
    }
}

impl FromStr for Metric {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let known = [Self::Cosine, Self::L2, Self::Ip].into_iter().find(|m| m.name() == name);
        known
            .ok_or_else(|| Error::invalid(format!("metric must be cosine, l2 or ip, got {name:?}")))
    }
}

/// The width of a search's beam.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ef {
    /// As wide as it takes for the answer to settle.
    Auto,
    Fixed(usize),
}

impl Ef {
    fn check(self) -> Result<()> {
        match self {
            Self::Auto => Ok(()),
            Self::Fixed(width) => check_range("ef", width, 1..=MAX_EF),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct IndexOptions {
    pub dim: usize,
    pub metric: Metric,
    /// A node keeps up to `2m - 1` links on the bottom layer of the graph, and `m - 1` above.
    pub m: usize,
    pub ef_construction: usize,
    /// For searches that give none.
    pub ef: Ef,
    pub seed: u64,
}

impl IndexOptions {
    pub fn new(dim: usize) -> Self {
        Self { dim, metric: Metric::default(), m: 16, ef_construction: 128, ef: Ef::Auto, seed: 0 }
    }

    pub(super) fn check(&self) -> Result<()> {
        check_range("dim", self.dim, 1..=MAX_DIM)?;
        check_range("m", self.m, 2..=MAX_M)?;
        check_range("efConstruction", self.ef_construction, 1..=MAX_EF_CONSTRUCTION)?;
        self.ef.check()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct SearchOptions {
    pub k: usize,
    /// The beam width, if not the index's own.
    pub ef: Option<Ef>,
    /// Compare with every row instead of walking the graph.
    pub exact: bool,
    pub max_distance: f64,
}

impl SearchOptions {
    pub fn new(k: usize) -> Self {
        Self { k, ef: None, exact: false, max_distance: f64::INFINITY }
    }

    pub(super) fn check(&self) -> Result<()> {
        check_range("k", self.k, 1..=usize::MAX)?;
        self.ef.map_or(Ok(()), Ef::check)
    }
}
