//! The options of a vector field, and the bytes that its vectors come as.

use half::{bf16, f16};
use nearish_core::vector::{Algorithm, Effort, Element, IndexOptions, Metric};

use crate::search::words::{Checked, Words, unexpected, unsupported};

pub const METRICS: [(&str, Metric); 3] =
    [("L2", Metric::L2), ("IP", Metric::Ip), ("COSINE", Metric::Cosine)];

/// Each is little-endian, as clients send it.
#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Float32,
    Float16,
    BFloat16,
}

const ENCODINGS: [(&str, Encoding); 3] = [
    ("FLOAT32", Encoding::Float32),
    ("FLOAT16", Encoding::Float16),
    ("BFLOAT16", Encoding::BFloat16),
];

#[derive(Clone, Copy)]
pub struct Vector {
    /// Its table, among those of the index.
    pub table: usize,
    /// For range queries that give none.
    pub epsilon: Option<f64>,
    pub type_name: &'static str,
    encoding: Encoding,
}

fn choose<T: Copy>(
    name: &str,
    words: &mut Words,
    choices: &[(&'static str, T)],
) -> Checked<(&'static str, T)> {
    let given = words.choice(name)?;
    let known = choices.iter().find(|(known, _)| *known == given);
    known.copied().map_or_else(|| unsupported(&format!("`{name} {given}`")), Ok)
}

impl Vector {
    /// Adds its table to `tables`.
    pub(super) fn read(words: &mut Words, tables: &mut Vec<IndexOptions>) -> Checked<Self> {
        let algorithm = match &*words.choice("VECTOR")? {
            "HNSW" => Algorithm::Hnsw,
            "FLAT" => Algorithm::Flat,
            other => return unsupported(&format!("The algorithm `{other}`")),
        };
        let mut words = Words(words.counted("VECTOR", 64)?);
        let mut options = IndexOptions { algorithm, ..IndexOptions::new(0) };
        let (mut encoding, mut metric, mut epsilon) = (None, None, None);
        while let Some(name) = words.keyword() {
            match &*name {
                "TYPE" => encoding = Some(choose(&name, &mut words, &ENCODINGS)?),
                "DISTANCE_METRIC" => metric = Some(choose(&name, &mut words, &METRICS)?.1),
                "DIM" => options.dim = words.integer(&name, 1..=65_536)?,
                "M" => options.m = words.integer(&name, 2..=256)?,
                "EF_CONSTRUCTION" => options.ef_construction = words.integer(&name, 1..=4096)?,
                "EF_RUNTIME" => options.ef = Effort::Fixed(words.integer(&name, 1..=1_000_000)?),
                "EPSILON" => epsilon = Some(words.number(&name, 0.0..=1e6)?),
                // An index grows as it must.
                "INITIAL_CAP" | "BLOCK_SIZE" => _ = words.integer(&name, 0..=1 << 40)?,
                _ => return unexpected(&name),
            }
        }
        options.metric = metric.ok_or("Missing DISTANCE_METRIC parameter.")?;
        if options.dim == 0 {
            return Err("Missing dimensions parameter.".into());
        }
        let (type_name, encoding) = encoding.ok_or("Missing vector TYPE parameter.")?;
        if encoding == Encoding::Float16 {
            options.element = Element::F16;
        }
        tables.push(options);
        Ok(Self { table: tables.len() - 1, epsilon, type_name, encoding })
    }

    /// The bytes of one number.
    pub fn width(self) -> usize {
        if self.encoding == Encoding::Float32 { 4 } else { 2 }
    }

    pub fn decode(self, blob: &[u8]) -> Option<Vec<f32>> {
        fn each<const N: usize>(blob: &[u8], read: impl Fn([u8; N]) -> f32) -> Option<Vec<f32>> {
            let (numbers, rest) = blob.as_chunks();
            rest.is_empty().then(|| numbers.iter().copied().map(read).collect())
        }
        match self.encoding {
            Encoding::Float32 => each(blob, f32::from_le_bytes),
            Encoding::Float16 => each(blob, |bytes| f16::from_le_bytes(bytes).to_f32()),
            Encoding::BFloat16 => each(blob, |bytes| bf16::from_le_bytes(bytes).to_f32()),
        }
    }

    /// A number from JSON, as the field's type would hold it.
    pub fn round(self, number: f64) -> f32 {
        match self.encoding {
            Encoding::Float32 => number as f32,
            Encoding::Float16 => f16::from_f64(number).to_f32(),
            Encoding::BFloat16 => bf16::from_f64(number).to_f32(),
        }
    }
}
