use crate::error::{check_fraction, check_range};
use crate::sketch::rules::{DEFAULT_MAX_BYTES, Layout, MAX_COUNT, check_same};
use crate::{Error, Result};

/// Fingerprints for a lower rate would leave no room to widen as the filter grows.
const LEAST_RATE: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CuckooOptions {
    /// Of the first layer.
    pub capacity: u64,
    /// Of all layers together. The `redis` layout has none: its fingerprints are always 8 bits.
    pub error_rate: Option<f64>,
    pub bucket_size: usize,
    /// How many fingerprints an insert may move before the filter must grow.
    pub max_iterations: usize,
    /// Each layer has this many times the buckets of the last. 0 never grows.
    pub expansion: u64,
    pub layout: Layout,
    pub seed: u64,
    pub max_bytes: u64,
}

impl CuckooOptions {
    /// The defaults, which in the `redis` layout are RedisBloom's.
    pub fn new(layout: Layout) -> Self {
        let (error_rate, bucket_size, max_iterations, expansion) = match layout {
            Layout::Native => (Some(0.01), 4, 500, 2),
            Layout::Redis => (None, 2, 20, 1),
        };
        let (capacity, max_bytes) = (1024, DEFAULT_MAX_BYTES);
        Self {
            capacity,
            error_rate,
            bucket_size,
            max_iterations,
            expansion,
            layout,
            seed: 0,
            max_bytes,
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        check_range("capacity", self.capacity, 1..=MAX_COUNT)?;
        check_range("bucketSize", self.bucket_size, 1..=255)?;
        check_range("maxIterations", self.max_iterations, 1..=65_535)?;
        check_range("expansion", self.expansion, 0..=32_768)?;
        self.layout.check_seed(self.seed)?;
        match (self.layout, self.error_rate) {
            (Layout::Redis, None) => Ok(()),
            (Layout::Redis, _) => Err(Error::invalid(
                "the redis layout has 8-bit fingerprints, and takes no errorRate",
            )),
            (Layout::Native, Some(rate)) if rate > 0.0 && rate < LEAST_RATE => Err(Error::invalid(
                format!("errorRate must be at least {LEAST_RATE:e}, got {rate:e}"),
            )),
            (Layout::Native, rate) => check_fraction("errorRate", rate.unwrap_or(0.0)),
        }
    }

    /// Layers nest only if each splits the buckets of the last by a power of two.
    pub(super) fn in_force(mut self) -> Self {
        if self.expansion > 0 {
            self.expansion = self.expansion.next_power_of_two();
        }
        if self.layout == Layout::Redis {
            self.capacity = self.first_buckets() * self.bucket_size as u64;
        }
        self
    }

    pub(super) fn first_buckets(&self) -> u64 {
        if self.layout == Layout::Redis {
            return (self.capacity / self.bucket_size as u64).next_power_of_two();
        }
        // Just under the load at which inserts begin to fail, with more room for the luck of a
        // small table.
        let load = [0.4, 0.83, 0.9, 0.93][self.bucket_size.min(4) - 1];
        let slots = self.capacity as f64 / load + 2.0 * (self.capacity as f64).sqrt();
        (slots / self.bucket_size as f64).ceil() as u64
    }

    pub(super) fn check_mergeable(&self, other: &Self) -> Result<()> {
        check_same("layout", self.layout, other.layout)?;
        check_same("seed", self.seed, other.seed)?;
        check_same("capacity", self.capacity, other.capacity)?;
        check_same("errorRate", self.error_rate.unwrap_or(0.0), other.error_rate.unwrap_or(0.0))?;
        check_same("bucketSize", self.bucket_size, other.bucket_size)?;
        check_same("maxIterations", self.max_iterations, other.max_iterations)?;
        check_same("expansion", self.expansion, other.expansion)
    }
}
