//! Rows and queries on their way in. They are checked whole before any is used, so a batch with a
//! bad row changes nothing.

use super::options::{IndexOptions, MAX_KEY_BYTES, Metric};
use crate::{Error, ErrorCode, Packed, Result};

/// Rows as columns: vector `i` belongs to key `i`.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub keys: Packed<'a>,
    pub vectors: &'a [f32],
}

impl Rows<'_> {
    pub fn check(&self, options: &IndexOptions) -> Result<()> {
        let (count, dim) = (self.keys.len(), options.dim);
        if self.vectors.len() != count * dim {
            return Err(ErrorCode::DimensionMismatch.error(format!(
                "vectors must hold {count} × {dim} = {} values, got {}",
                count * dim,
                self.vectors.len()
            )));
        }
        if let Some((row, key)) =
            self.keys.iter().enumerate().find(|(_, key)| key.len() > MAX_KEY_BYTES)
        {
            let message = format!("key must be at most {MAX_KEY_BYTES} bytes, got {}", key.len());
            return Err(in_row(Error::limit(message), row, count));
        }
        check_vectors("vector", self.vectors, options)
    }
}

/// Checks vectors that lie end to end.
pub fn check_vectors(name: &str, vectors: &[f32], options: &IndexOptions) -> Result<()> {
    let dim = options.dim;
    if !vectors.len().is_multiple_of(dim) {
        let message = format!("{name} values must come in rows of {dim}, got {}", vectors.len());
        return Err(ErrorCode::DimensionMismatch.error(message));
    }
    for (row, vector) in vectors.chunks_exact(dim).enumerate() {
        check_vector(name, vector, options.metric)
            .map_err(|error| in_row(error, row, vectors.len() / dim))?;
    }
    Ok(())
}

fn check_vector(name: &str, vector: &[f32], metric: Metric) -> Result<()> {
    // Magnitudes order like their bits, with NaN above infinity, and this maximum vectorises.
    let peak = vector.iter().fold(0, |peak, value| peak.max(value.abs().to_bits() as i32));
    if peak >= f32::INFINITY.to_bits() as i32
        && let Some(at) = vector.iter().position(|value| !value.is_finite())
    {
        let got = vector[at].to_string().replace("inf", "Infinity");
        return Err(Error::invalid(format!("{name}[{at}] must be a finite number, got {got}")));
    }
    if peak == 0 && metric == Metric::Cosine {
        return Err(Error::invalid(format!(
            "{name} must have a direction under cosine, got all zeros"
        )));
    }
    Ok(())
}

fn in_row(error: Error, row: usize, count: usize) -> Error {
    if count == 1 { error } else { error.code.error(format!("row {row}: {error}")) }
}
