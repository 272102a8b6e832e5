//! A hash or a JSON document, as the values that an index keeps of it.

use std::borrow::Cow;

use nearish_core::vector::{MAX_TAG_BYTES, MAX_TAGS_PER_ROW, MAX_TERMS_PER_ROW, Terms};
use serde_json::Value as Json;

use crate::search::definition::{Attribute, Definition, Flag, Kind, Vector};
use crate::search::json;
use crate::search::text::{self, EMPTY, GAP, folded, for_words};
use crate::search::words::parsed;
use crate::server::Source;

/// Under INDEXMISSING, the tag or term of a field that is there but has no value to index.
const PRESENT: &[u8] = b"\xff";

/// What a key holds now: the field of each attribute, unless it is not of the index's type.
pub struct Change {
    pub key: Vec<u8>,
    pub fields: Option<Vec<Option<Vec<u8>>>>,
}

pub enum Value {
    /// NaN for none.
    Number(f64),
    Tags(Vec<Vec<u8>>),
    Terms(Terms),
}

pub struct Document {
    /// By table.
    pub vectors: Vec<Option<Vec<f32>>>,
    /// One for each of a table's fields.
    pub values: Vec<Value>,
    /// Whether a field was malformed, and so left out.
    pub flawed: bool,
}

pub fn number(text: &[u8]) -> Option<f64> {
    parsed::<f64>(text).filter(|number| !number.is_nan())
}

/// One field, while it is read.
struct Reading<'a> {
    definition: &'a Definition,
    attribute: &'a Attribute,
    field: Option<&'a [u8]>,
    flawed: bool,
}

impl Document {
    pub fn read(definition: &Definition, fields: &[Option<Vec<u8>>]) -> Self {
        let (mut vectors, mut values, mut flawed) = (Vec::new(), Vec::new(), false);
        for (attribute, field) in definition.attributes.iter().zip(fields) {
            let mut reading =
                Reading { definition, attribute, field: field.as_deref(), flawed: false };
            match attribute.kind {
                _ if !attribute.is_indexed() => {}
                Kind::Vector(vector) => {
                    vectors.push(reading.vector(vector));
                    values.extend(attribute.column.map(|_| Value::Tags(reading.shown(Vec::new()))));
                }
                Kind::Number => reading.add_numbers(&mut values),
                Kind::Tag { separator } => values.push(Value::Tags(reading.tags(separator))),
                Kind::WordSet => values.push(Value::Tags(reading.word_set())),
                Kind::Text => values.push(Value::Terms(reading.text())),
                Kind::FullText => values.push(Value::Terms(reading.full_text())),
            }
            flawed |= reading.flawed;
        }
        // The last table has no vectors to speak of, and takes those that the first cannot.
        vectors.push(vectors.first().is_none_or(Option::is_none).then(|| vec![0.0]));
        Self { vectors, values, flawed }
    }
}

impl<'a> Reading<'a> {
    /// A hash has one value, and JSON any number. One that cannot be read is a flaw.
    fn values<T>(
        &mut self,
        of_hash: impl FnOnce(&'a [u8]) -> Option<T>,
        of_json: impl Fn(Json) -> Option<T>,
    ) -> Vec<T> {
        let values = match (self.field, self.definition.source) {
            (None, _) => Some(Vec::new()),
            (Some(field), Source::Hash) => of_hash(field).map(|value| vec![value]),
            (Some(field), Source::Json) => {
                json::values(field).and_then(|values| values.into_iter().map(of_json).collect())
            }
        };
        self.flawed |= values.is_none();
        values.unwrap_or_default()
    }

    fn strings(&mut self, takes_booleans: bool) -> Vec<Cow<'a, [u8]>> {
        let of_json = |value| match value {
            Json::String(text) => Some(text.into_bytes().into()),
            Json::Bool(flag) if takes_booleans => Some(flag.to_string().into_bytes().into()),
            _ => None,
        };
        self.values(|field| Some(field.into()), of_json)
    }

    /// Whether it must leave a trace even if it has no value, so that it is not taken for missing.
    fn must_show(&self) -> bool {
        self.field.is_some() && !self.flawed && self.attribute.has(Flag::IndexMissing)
    }

    /// The tags, or else that trace.
    fn shown(&self, tags: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
        if tags.is_empty() && self.must_show() { vec![PRESENT.to_vec()] } else { tags }
    }

    fn vector(&mut self, vector: Vector) -> Option<Vec<f32>> {
        let field = self.field?;
        let numbers = match self.definition.source {
            Source::Hash => vector.decode(field),
            Source::Json if field == b"[null]" => return None,
            Source::Json => serde_json::from_slice::<[Vec<f64>; 1]>(field)
                .ok()
                .map(|[numbers]| numbers.into_iter().map(|number| vector.round(number)).collect()),
        };
        let numbers =
            numbers.filter(|numbers| self.definition.tables[vector.table].admits(numbers));
        self.flawed |= numbers.is_none();
        numbers
    }

    fn add_numbers(&mut self, values: &mut Vec<Value>) {
        let numbers = self.values(number, |value| value.as_f64());
        values.push(Value::Number(numbers.first().copied().unwrap_or(f64::NAN)));
        if self.definition.source == Source::Json {
            let mut tags = Vec::new();
            numbers.iter().skip(1).for_each(|number| self.add(&mut tags, &number.to_le_bytes()));
            tags.extend((numbers.is_empty() && self.must_show()).then(|| PRESENT.to_vec()));
            values.push(Value::Tags(tags));
        }
    }

    fn add(&mut self, tags: &mut Vec<Vec<u8>>, tag: &[u8]) {
        if tag.len() <= MAX_TAG_BYTES && tags.len() < MAX_TAGS_PER_ROW {
            tags.push(tag.to_vec());
        } else {
            self.flawed = true;
        }
    }

    fn tags(&mut self, separator: Option<u8>) -> Vec<Vec<u8>> {
        let (attribute, mut tags) = (self.attribute, Vec::new());
        for text in self.strings(true) {
            for tag in text.split(|&byte| Some(byte) == separator) {
                match if separator.is_some() { tag.trim_ascii() } else { tag } {
                    [] if !attribute.has(Flag::IndexEmpty) => {}
                    tag if attribute.has(Flag::CaseSensitive) => self.add(&mut tags, tag),
                    tag => self.add(&mut tags, &folded(tag)),
                }
            }
        }
        self.shown(tags)
    }

    fn word_set(&mut self) -> Vec<Vec<u8>> {
        let mut words = Vec::new();
        for_words(self.field.unwrap_or_default(), |word, _| self.add(&mut words, word));
        self.shown(words)
    }

    fn text(&mut self) -> Terms {
        let (mut terms, stems) = (Terms::default(), !self.attribute.has(Flag::NoStem));
        for (at, text) in self.strings(false).iter().enumerate() {
            if text.is_empty() && self.attribute.has(Flag::IndexEmpty) {
                text::push(&mut terms, EMPTY, false);
            } else if at > 0 {
                text::push(&mut terms, GAP, false);
            }
            self.flawed |= !self.definition.analysis.add_terms(&mut terms, text, stems);
        }
        if terms.is_alias.is_empty() && self.must_show() {
            text::push(&mut terms, GAP, false);
        }
        terms
    }

    fn full_text(&mut self) -> Terms {
        let text = self.strings(false).join(&b'\n');
        // Not even ligatures give a shorter text that many terms.
        let fits =
            text.len() < MAX_TERMS_PER_ROW / 16 || Terms::most_in(&text) <= MAX_TERMS_PER_ROW;
        let terms = fits.then(|| Terms::of(&text, self.definition.analysis.language()).ok());
        self.flawed |= !matches!(terms, Some(Some(_)));
        let mut terms = terms.flatten().unwrap_or_default();
        if terms.is_alias.is_empty() && self.must_show() {
            text::push(&mut terms, PRESENT, false);
        }
        terms
    }
}
