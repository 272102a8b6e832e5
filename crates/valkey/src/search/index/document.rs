//! A hash, as the values that an index keeps of it.

use nearish_core::vector::{MAX_TAG_BYTES, MAX_TAGS_PER_ROW, folded, for_words};

use crate::search::definition::{Definition, Kind};
use crate::search::words::parsed;

/// What a key holds now: the field of each attribute, unless it holds no hash.
pub struct Change {
    pub key: Vec<u8>,
    pub fields: Option<Vec<Option<Vec<u8>>>>,
}

pub enum Value {
    /// NaN for none.
    Number(f64),
    Tags(Vec<Vec<u8>>),
}

pub struct Document {
    /// By table.
    pub vectors: Vec<Option<Vec<f32>>>,
    /// One for each field that filters may use.
    pub values: Vec<Value>,
    /// Whether a field was malformed, and so left out.
    pub flawed: bool,
}

/// Little-endian, as clients send it.
pub fn floats(blob: &[u8]) -> Option<Vec<f32>> {
    let (floats, rest) = blob.as_chunks();
    rest.is_empty().then(|| floats.iter().copied().map(f32::from_le_bytes).collect())
}

pub fn number(text: &[u8]) -> Option<f64> {
    parsed::<f64>(text).filter(|number| !number.is_nan())
}

impl Document {
    pub fn read(definition: &Definition, fields: &[Option<Vec<u8>>]) -> Self {
        let (mut vectors, mut values, mut flawed) = (Vec::new(), Vec::new(), false);
        for (attribute, field) in definition.attributes.iter().zip(fields) {
            let (field, mut tags) = (field.as_deref(), Vec::new());
            let mut add = |tag: &[u8]| match tag.len() {
                0 => {}
                1..=MAX_TAG_BYTES if tags.len() < MAX_TAGS_PER_ROW => tags.push(tag.to_vec()),
                _ => flawed = true,
            };
            match attribute.kind {
                _ if !attribute.indexed => {}
                Kind::Vector(table) => {
                    let vector = field
                        .and_then(floats)
                        .filter(|vector| definition.tables[table].admits(vector));
                    flawed |= field.is_some() && vector.is_none();
                    vectors.push(vector);
                }
                Kind::Number => {
                    let number = field.and_then(number);
                    flawed |= field.is_some() && number.is_none();
                    values.push(Value::Number(number.unwrap_or(f64::NAN)));
                }
                Kind::Tag { separator, case_sensitive } => {
                    for tag in field
                        .unwrap_or_default()
                        .split(|&byte| byte == separator)
                        .map(<[u8]>::trim_ascii)
                    {
                        if case_sensitive { add(tag) } else { add(&folded(tag)) }
                    }
                    values.push(Value::Tags(tags));
                }
                Kind::Text => {
                    for_words(field.unwrap_or_default(), add);
                    values.push(Value::Tags(tags));
                }
            }
        }
        // The last table has no vectors to speak of, and takes those that the first cannot.
        vectors.push(vectors.first().is_none_or(Option::is_none).then(|| vec![0.0]));
        Self { vectors, values, flawed }
    }
}
