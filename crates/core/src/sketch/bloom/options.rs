use crate::Result;
use crate::error::{check_fraction, check_range};
use crate::sketch::rules::{DEFAULT_MAX_BYTES, Layout, MAX_COUNT, check_same};

/// RedisBloom quietly lowers a higher rate to this.
const REDIS_MAX_RATE: f64 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BloomOptions {
    /// Of the first layer.
    pub capacity: u64,
    /// Of all layers together.
    pub error_rate: f64,
    pub scaling: bool,
    /// Each layer holds this many times the items of the last.
    pub expansion: u64,
    /// Each layer has this share of the error rate of the last.
    pub tightening_ratio: f64,
    pub layout: Layout,
    pub seed: u64,
    pub max_bytes: u64,
}

impl Default for BloomOptions {
    fn default() -> Self {
        Self {
            capacity: 100,
            error_rate: 0.01,
            scaling: true,
            expansion: 2,
            tightening_ratio: 0.5,
            layout: Layout::Native,
            seed: 0,
            max_bytes: DEFAULT_MAX_BYTES,
        }
    }
}

impl BloomOptions {
    pub(super) fn check(&self) -> Result<()> {
        check_range("capacity", self.capacity, 1..=MAX_COUNT)?;
        check_fraction("errorRate", self.error_rate)?;
        check_range("expansion", self.expansion, u64::from(self.scaling)..=32_768)?;
        check_fraction("tighteningRatio", self.tightening_ratio)?;
        self.layout.check_seed(self.seed)
    }

    pub(super) fn in_force(mut self) -> Self {
        if self.layout == Layout::Redis {
            self.error_rate = self.error_rate.min(REDIS_MAX_RATE);
        }
        self
    }

    /// The layers' rates are a geometric series that sums to the whole.
    pub(super) fn first_rate(&self) -> f64 {
        self.error_rate * if self.scaling { 1.0 - self.tightening_ratio } else { 1.0 }
    }

    pub(super) fn check_mergeable(&self, other: &Self) -> Result<()> {
        check_same("layout", self.layout, other.layout)?;
        check_same("seed", self.seed, other.seed)?;
        check_same("capacity", self.capacity, other.capacity)?;
        check_same("errorRate", self.error_rate, other.error_rate)?;
        check_same("scaling", self.scaling, other.scaling)?;
        check_same("expansion", self.expansion, other.expansion)?;
        check_same("tighteningRatio", self.tightening_ratio, other.tightening_ratio)
    }
}
