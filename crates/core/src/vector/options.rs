//! What users choose, with the defaults and limits. The number of each choice is part of the
//! snapshot format.

use super::filter::Filter;
use crate::error::check_range;
use crate::text::Language;
use crate::{Error, Result};

pub const MAX_DIM: usize = 65_536;
pub const MAX_ROWS: usize = 1 << 31;
pub const MAX_KEY_BYTES: usize = 65_535;
pub const MAX_TAG_BYTES: usize = 65_535;
pub const MAX_TAGS_PER_ROW: usize = 1 << 20;
pub const MAX_METADATA_BYTES: usize = (1 << 24) - 1;
pub const MAX_TERMS_PER_ROW: usize = 3_000_000;
const MAX_FIELDS: usize = 1024;
const MAX_M: usize = 256;
const MAX_EF_CONSTRUCTION: usize = 4096;
const MAX_EFFORT: usize = 1_000_000;
const MAX_LISTS: usize = 65_536;

/// An option that is one of a few, each known by its place in `ALL`.
pub trait Choice: Copy + 'static {
    const ALL: &[Self];

    fn numbered(number: u64) -> Result<Self> {
        let choice = Self::ALL.get(crate::narrow(number)).copied();
        choice.ok_or_else(|| Error::invalid(format!("an option has the unknown value {number}")))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Metric {
    /// One minus the cosine of the angle.
    #[default]
    Cosine,
    /// Squared Euclidean distance.
    L2,
    /// One minus the dot product.
    Ip,
    /// The count of bits that differ. A vector is given as the values of its bytes.
    Hamming,
}

impl Choice for Metric {
    const ALL: &[Self] = &[Self::Cosine, Self::L2, Self::Ip, Self::Hamming];
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Algorithm {
    #[default]
    Hnsw,
    Flat,
    Ivf,
}

impl Choice for Algorithm {
    const ALL: &[Self] = &[Self::Hnsw, Self::Flat, Self::Ivf];
}

/// What is kept of each number in a vector.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Element {
    #[default]
    F32,
    F16,
    Int8,
    /// Under the Hamming distance, and only there.
    Bits,
}

impl Choice for Element {
    const ALL: &[Self] = &[Self::F32, Self::F16, Self::Int8, Self::Bits];
}

/// What the bytes of a key stand for. Integers are held as their decimal digits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum KeyType {
    #[default]
    String,
    Number,
    BigInt,
    Bytes,
}

impl Choice for KeyType {
    const ALL: &[Self] = &[Self::String, Self::Number, Self::BigInt, Self::Bytes];
}

impl KeyType {
    pub(super) fn admits(self, key: &[u8]) -> bool {
        const SAFE: i128 = (1 << 53) - 1;
        let integer = || str::from_utf8(key).ok()?.parse::<i128>().ok();
        let within = |low, high| {
            integer().is_some_and(|value| {
                (low..=high).contains(&value) && itoa::Buffer::new().format(value).as_bytes() == key
            })
        };
        match self {
            Self::String => key.is_ascii() || str::from_utf8(key).is_ok(),
            Self::Number => within(-SAFE, SAFE),
            Self::BigInt => within(i64::MIN.into(), u64::MAX.into()),
            Self::Bytes => true,
        }
    }

    pub(super) fn description(self) -> &'static str {
        match self {
            Self::String => "valid UTF-8, unless the index has keyType: 'bytes'",
            Self::Number => "a safe integer, unless the index has keyType: 'bigint'",
            Self::BigInt => "an integer of 64 bits",
            Self::Bytes => "bytes",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldKind {
    Tag,
    Number,
    /// Kept as a number: milliseconds since 1970.
    Date,
    /// Words, which are ranked and not filtered by.
    Text,
}

impl Choice for FieldKind {
    const ALL: &[Self] = &[Self::Tag, Self::Number, Self::Date, Self::Text];
}

impl Choice for Language {
    const ALL: &[Self] = Self::ALL;
}

/// A part of the metadata that filters may use.
#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub name: String,
    pub kind: FieldKind,
}

/// The width of a search's beam, or the count of lists that it probes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// As much as it takes for the answer to settle.
    Auto,
    Fixed(usize),
}

impl Effort {
    pub fn fixed(self) -> Option<usize> {
        if let Self::Fixed(effort) = self { Some(effort) } else { None }
    }

    /// 0 stands for [`Self::Auto`].
    pub fn numbered(number: usize) -> Self {
        if number == 0 { Self::Auto } else { Self::Fixed(number) }
    }

    fn check(self, name: &str) -> Result<()> {
        self.fixed().map_or(Ok(()), |effort| check_range(name, effort, 1..=MAX_EFFORT))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct IndexOptions {
    pub dim: usize,
    pub metric: Metric,
    pub algorithm: Algorithm,
    pub element: Element,
    pub key_type: KeyType,
    pub fields: Vec<Field>,
    /// Of the text fields.
    pub language: Language,
    /// A node keeps up to `2m - 1` links on the bottom layer of the graph, and `m - 1` above.
    pub m: usize,
    pub ef_construction: usize,
    /// For searches that give none.
    pub ef: Effort,
    /// Unless given, the square root of the count of rows.
    pub lists: Option<usize>,
    /// For searches that give none.
    pub probes: Effort,
    pub seed: u64,
}

impl IndexOptions {
    pub fn new(dim: usize) -> Self {
        Self {
            dim,
            metric: Metric::default(),
            algorithm: Algorithm::default(),
            element: Element::default(),
            key_type: KeyType::default(),
            fields: Vec::new(),
            language: Language::default(),
            m: 16,
            ef_construction: 128,
            ef: Effort::Auto,
            lists: None,
            probes: Effort::Auto,
            seed: 0,
        }
    }

    /// The count of numbers that one vector is given as.
    pub fn length(&self) -> usize {
        if self.metric == Metric::Hamming { self.dim / 8 } else { self.dim }
    }

    pub fn check(&self) -> Result<()> {
        check_range("dim", self.dim, 1..=MAX_DIM)?;
        if (self.metric == Metric::Hamming) != (self.element == Element::Bits) {
            return Err(Error::invalid(
                "storage is 'bits' under the hamming metric, and only there",
            ));
        }
        if self.metric == Metric::Hamming && !self.dim.is_multiple_of(8) {
            return Err(Error::invalid(format!(
                "dim counts bits under hamming, and must be a multiple of 8, got {}",
                self.dim
            )));
        }
        check_range("m", self.m, 2..=MAX_M)?;
        check_range("efConstruction", self.ef_construction, 1..=MAX_EF_CONSTRUCTION)?;
        check_range("lists", self.lists.unwrap_or(1), 1..=MAX_LISTS)?;
        check_range("the count of fields", self.fields.len(), 0..=MAX_FIELDS)?;
        for (at, Field { name, .. }) in self.fields.iter().enumerate() {
            check_range("the length of a field's name", name.len(), 1..=1024)?;
            if self.fields[..at].iter().any(|earlier| earlier.name == *name) {
                return Err(Error::invalid(format!("the field {name:?} is named twice")));
            }
        }
        self.ef.check("ef").and(self.probes.check("probes"))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct SearchOptions {
    pub k: usize,
    /// Must have been parsed with the index's fields.
    pub filter: Option<Filter>,
    /// These three are the index's own unless given.
    pub ef: Option<Effort>,
    pub probes: Option<Effort>,
    pub metric: Option<Metric>,
    /// Compare with every row.
    pub exact: bool,
    pub max_distance: f64,
    /// A field, of each of whose values only the best row is given.
    pub group_by: Option<usize>,
}

impl SearchOptions {
    pub fn new(k: usize) -> Self {
        Self {
            k,
            filter: None,
            ef: None,
            probes: None,
            metric: None,
            exact: false,
            max_distance: f64::INFINITY,
            group_by: None,
        }
    }

    pub(super) fn check(&self, index: &IndexOptions) -> Result<()> {
        check_range("k", self.k, 1..=usize::MAX)?;
        let group_by = self.group_by.and_then(|field| index.fields.get(field));
        if let Some(Field { name, kind: FieldKind::Text }) = group_by {
            let message = format!(
                "groupBy must be a tag, number or date field, and {name:?} is a text field"
            );
            return Err(Error::invalid(message));
        }
        if self
            .metric
            .is_some_and(|metric| (metric == Metric::Hamming) != (index.metric == Metric::Hamming))
        {
            return Err(Error::invalid(
                "metric must be hamming for an index of bits, and only there",
            ));
        }
        self.ef.map_or(Ok(()), |ef| ef.check("ef"))?;
        self.probes.map_or(Ok(()), |probes| probes.check("probes"))
    }
}
