//! `@field:[VECTOR_RANGE radius $vector]`

use nearish_core::Result;
use nearish_core::vector::{Algorithm, Bitset, Hit, Metric, SearchOptions, VectorIndex};

use crate::search::definition::{Definition, Vector};
use crate::search::words::{Checked, number, unsupported};

const EPSILON: f64 = 0.01;

pub struct VectorRange {
    pub table: usize,
    /// The name that distances go by, if they are wanted.
    pub alias: Option<Vec<u8>>,
    vector: Vec<f32>,
    radius: f64,
    /// The search goes on until it is this share of the radius beyond it.
    epsilon: f64,
}

impl VectorRange {
    pub fn new(index: &Definition, field: Vector, vector: Vec<f32>, radius: f64) -> Checked<Self> {
        let options = &index.tables[field.table];
        if radius < 0.0 && options.metric != Metric::Ip {
            return Err(format!("negative radius ({radius}) given in a range query"));
        }
        if !options.admits(&vector) {
            return Err("the vector must be finite, and must have a direction under COSINE".into());
        }
        let epsilon = field.epsilon.unwrap_or(EPSILON);
        Ok(Self { table: field.table, alias: None, vector, radius, epsilon })
    }

    /// Takes in one `$name: value`.
    pub fn set(&mut self, name: &str, value: &[u8]) -> Checked<()> {
        match name {
            "YIELD_DISTANCE_AS" => self.alias = Some(value.to_vec()),
            "EPSILON" => self.epsilon = number("$EPSILON", value, 0.0..=1e6)?,
            _ => return unsupported(&format!("the attribute `${name}` of a vector range")),
        }
        Ok(())
    }

    /// Asks for ever more of the nearest of `rows`, until the last of them is well outside.
    pub fn find(&self, table: &VectorIndex, rows: &Bitset) -> Result<Vec<Hit>> {
        // Each try costs a scan the same, whatever it asks for.
        let (mut k, growth) =
            if table.options().algorithm == Algorithm::Flat { (256, 32) } else { (32, 4) };
        let border = self.radius + self.epsilon * self.radius.abs().min(f64::MAX);
        loop {
            let mut hits = table.search_among(&self.vector, rows, &SearchOptions::new(k))?;
            if hits.len() < k || hits.last().is_some_and(|last| last.distance > border) {
                hits.retain(|hit| hit.distance <= self.radius);
                return Ok(hits);
            }
            k *= growth;
        }
    }
}
