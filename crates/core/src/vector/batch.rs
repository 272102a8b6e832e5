//! Rows and queries on their way in. They are checked whole before any is used, so a batch with a
//! bad row changes nothing.

use std::borrow::Cow;
use std::ops::Range;

use super::options::{
    Element, Field, FieldKind, IndexOptions, MAX_KEY_BYTES, MAX_METADATA_BYTES, MAX_TAG_BYTES,
    MAX_TAGS_PER_ROW, MAX_TERMS_PER_ROW, Metric,
};
use crate::simd::{Isa, Kernel, Routine};
use crate::text::Terms;
use crate::{Error, ErrorCode, Packed, PackedCow, Result};

/// One field of each row.
pub enum FieldValues<'a> {
    /// NaN where a row has none.
    Numbers(Cow<'a, [f64]>),
    /// Row `i` has the tags from `starts[i]` to `starts[i + 1]`.
    Tags { tags: PackedCow<'a>, starts: Cow<'a, [u32]> },
    /// Empty where a row has none.
    Texts(PackedCow<'a>),
}

/// Rows as columns. Metadata and sort keys are empty where a row has none.
pub struct Rows<'a> {
    pub keys: PackedCow<'a>,
    pub vectors: Cow<'a, [f32]>,
    pub metadata: Option<PackedCow<'a>>,
    pub sort_keys: Option<PackedCow<'a>>,
    /// One for each of the index's fields, or none at all.
    pub fields: Vec<FieldValues<'a>>,
}

pub(super) fn tag_range(starts: &[u32], rows: Range<usize>) -> Range<usize> {
    starts[rows.start] as usize..starts[rows.end] as usize
}

impl FieldValues<'_> {
    pub(super) fn check(&self, field: &Field, count: usize) -> Result<()> {
        match (self, field.kind) {
            (Self::Numbers(numbers), FieldKind::Number | FieldKind::Date)
                if numbers.len() == count =>
            {
                Ok(())
            }
            (Self::Tags { tags, starts }, FieldKind::Tag)
                if starts.len() == count + 1
                    && starts.is_sorted()
                    && starts[count] as usize <= tags.view().len() =>
            {
                each_row(count, |row| {
                    let mut tags = tags.view().range(tag_range(starts, row..row + 1));
                    if tags.len() <= MAX_TAGS_PER_ROW && tags.all(|tag| tag.len() <= MAX_TAG_BYTES)
                    {
                        return Ok(());
                    }
                    Err(Error::limit(format!(
                        "the field {:?} takes at most {MAX_TAGS_PER_ROW} tags of {MAX_TAG_BYTES} bytes",
                        field.name
                    )))
                })
            }
            (Self::Texts(texts), FieldKind::Text) if texts.view().len() == count => {
                each_row(count, |row| {
                    // Not even ligatures make a shorter text that long.
                    let text = texts.view().get(row);
                    if text.len() < MAX_TERMS_PER_ROW / 16
                        || Terms::most_in(text) <= MAX_TERMS_PER_ROW
                    {
                        return Ok(());
                    }
                    let name = &field.name;
                    Err(Error::limit(format!(
                        "the field {name:?} takes at most {MAX_TERMS_PER_ROW} terms"
                    )))
                })
            }
            _ => Err(misshapen()),
        }
    }
}

pub(super) fn misshapen() -> Error {
    Error::invalid("a column does not match its batch")
}

impl Rows<'_> {
    pub fn count(&self) -> usize {
        self.keys.view().len()
    }

    pub fn check(&self, options: &IndexOptions) -> Result<()> {
        let (count, length) = (self.count(), options.length());
        let (wanted, got) = (count as u64 * length as u64, self.vectors.len() as u64);
        if got != wanted {
            let message =
                format!("vectors must hold {count} × {length} = {wanted} values, got {got}");
            return Err(ErrorCode::DimensionMismatch.error(message));
        }
        self.check_all_but_vectors(options)?;
        check_vectors("vector", &self.vectors, length, options.metric, options.element)
    }

    pub(super) fn check_all_but_vectors(&self, options: &IndexOptions) -> Result<()> {
        let (count, keys) = (self.count(), self.keys.view());
        check_sizes("key", keys, count, MAX_KEY_BYTES)?;
        each_row(count, |row| match options.key_type.admits(keys.get(row)) {
            true => Ok(()),
            false => Err(Error::invalid(format!("key must be {}", options.key_type.description()))),
        })?;
        for (name, column, most) in [
            ("metadata", &self.metadata, MAX_METADATA_BYTES),
            ("sortKey", &self.sort_keys, MAX_KEY_BYTES),
        ] {
            column
                .as_ref()
                .map_or(Ok(()), |column| check_sizes(name, column.view(), count, most))?;
        }
        if !self.fields.is_empty() {
            check_fields(&options.fields, &self.fields, count)?;
        }
        Ok(())
    }
}

impl IndexOptions {
    /// Whether an index of these options would take `vector`.
    pub fn admits(&self, vector: &[f32]) -> bool {
        vector.len() == self.length()
            && check_vector("vector", vector, self.metric, self.element).is_ok()
    }
}

pub(super) fn check_fields(fields: &[Field], values: &[FieldValues], count: usize) -> Result<()> {
    if values.len() != fields.len() {
        return Err(misshapen());
    }
    values.iter().zip(fields).try_for_each(|(values, field)| values.check(field, count))
}

pub(super) fn check_sizes(name: &str, column: Packed, count: usize, most: usize) -> Result<()> {
    if column.len() != count {
        return Err(misshapen());
    }
    each_row(count, |row| match column.get(row).len() {
        len if len <= most => Ok(()),
        len => Err(Error::limit(format!("{name} must be at most {most} bytes, got {len}"))),
    })
}

/// Checks vectors that lie end to end, and that will be kept as `element`s.
pub fn check_vectors(
    name: &str,
    vectors: &[f32],
    length: usize,
    metric: Metric,
    element: Element,
) -> Result<()> {
    if !vectors.len().is_multiple_of(length) {
        let message = format!("{name} values must come in rows of {length}, got {}", vectors.len());
        return Err(ErrorCode::DimensionMismatch.error(message));
    }
    each_row(vectors.len() / length, |row| {
        check_vector(name, &vectors[row * length..][..length], metric, element)
    })
}

/// The greatest magnitude, or NaN if there is one.
struct Peak<'a>(&'a [f32]);

impl Routine for Peak<'_> {
    type Output = f32;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> f32 {
        // Magnitudes order like their bits, with NaN above infinity, and this maximum vectorises.
        let mut peak = 0;
        for value in self.0 {
            peak = value.abs().to_bits().max(peak);
        }
        f32::from_bits(peak)
    }
}

fn check_vector(name: &str, vector: &[f32], metric: Metric, element: Element) -> Result<()> {
    let peak = Kernel::best().run(Peak(vector));
    let (fits, expected, vanishing): (fn(f32) -> bool, _, _) = match element {
        _ if metric == Metric::Hamming => (|value| f32::from(value as u8) == value, "a byte", 0.0),
        Element::F16 => {
            (|value| value.abs() < 65_520.0, "within ±65504 for f16 storage", 2f32.powi(-25))
        }
        _ => (f32::is_finite, "a finite number", 0.0),
    };
    if (metric == Metric::Hamming || !fits(peak))
        && let Some(at) = vector.iter().position(|&value| !fits(value))
    {
        let got = vector[at].to_string().replace("inf", "Infinity");
        return Err(Error::invalid(format!("{name}[{at}] must be {expected}, got {got}")));
    }
    if peak <= vanishing && metric == Metric::Cosine {
        let got =
            if peak == 0.0 { "all zeros" } else { "values that f16 storage rounds to all zeros" };
        return Err(Error::invalid(format!(
            "{name} must have a direction under cosine, got {got}"
        )));
    }
    Ok(())
}

/// Names the row that fails, if there are several.
#[inline]
fn each_row(count: usize, check: impl Fn(usize) -> Result<()>) -> Result<()> {
    let in_row = |error: Error, row| {
        if count == 1 { error } else { error.code.error(format!("row {row}: {error}")) }
    };
    (0..count).try_for_each(|row| check(row).map_err(|error| in_row(error, row)))
}
