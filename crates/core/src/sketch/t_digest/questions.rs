//! What a digest can be asked. An empty one answers NaN, or -2 for a rank, as RedisBloom's does.

use super::TDigest;
use super::centroid::mean_between;
use crate::error::check_range;
use crate::{Error, Result};

impl TDigest {
    pub fn min(&self) -> f64 {
        self.curve().min()
    }

    pub fn max(&self) -> f64 {
        self.curve().max()
    }

    /// The value that has the share `q` of the weight below it.
    pub fn quantile(&self, q: f64) -> Result<f64> {
        check_range("q", q, 0.0..=1.0)?;
        Ok(self.curve().value_at(q * self.curve().total()))
    }

    /// The share of the weight below `value`, with half of what equals it.
    pub fn cdf(&self, value: f64) -> f64 {
        self.curve().position_of(value) / self.curve().total()
    }

    /// The weight below `value`, with half of what equals it. -1 below the least value.
    pub fn rank(&self, value: f64) -> f64 {
        match value {
            _ if self.count == 0.0 => -2.0,
            _ if value < self.min() => -1.0,
            _ if value > self.max() => self.count,
            _ => (self.curve().position_of(value) - 0.5).ceil() + 0.0,
        }
    }

    /// The weight above `value`, with half of what equals it. -1 above the greatest value.
    pub fn reverse_rank(&self, value: f64) -> f64 {
        match value {
            _ if self.count == 0.0 => -2.0,
            _ if value > self.max() => -1.0,
            _ => (self.count - self.curve().position_of(value).round()).max(0.0),
        }
    }

    /// The value that has `rank` others below it. Infinity past the last.
    pub fn by_rank(&self, rank: u64) -> f64 {
        match rank {
            0 => self.min(),
            _ if self.count > 0.0 && rank as f64 >= self.count => f64::INFINITY,
            _ => self.curve().value_at(rank as f64 + 0.5),
        }
    }

    /// The value that has `rank` others above it. Minus infinity past the last.
    pub fn by_reverse_rank(&self, rank: u64) -> f64 {
        match rank {
            0 => self.max(),
            _ if self.count > 0.0 && rank as f64 >= self.count => f64::NEG_INFINITY,
            _ => self.curve().value_at(self.count - rank as f64 - 0.5),
        }
    }

    /// The mean of the values between two quantiles, each rounded outwards to a whole value.
    pub fn trimmed_mean(&self, low: f64, high: f64) -> Result<f64> {
        check_range("low", low, 0.0..=1.0)?;
        check_range("high", high, 0.0..=1.0)?;
        if low >= high {
            return Err(Error::invalid(format!("low must be below high, got {low} and {high}")));
        }
        let centroids = self.answers().centroids.get_or_init(|| self.current());
        Ok(mean_between(centroids, (low * self.count).floor(), (high * self.count).ceil()))
    }

    /// The mean and the weight of each centroid, with the waiting values among them.
    pub fn centroids(&self) -> Vec<[f64; 2]> {
        self.current().into_iter().map(|centroid| [centroid.mean, centroid.weight]).collect()
    }
}
