//! What FT.CREATE says of an index. Its words are what is stored, so their meaning must not change.

mod attribute;
mod vector;

pub use attribute::{Attribute, Flag, Kind};
pub use vector::{METRICS, Vector};

use std::collections::BTreeMap;

use nearish_core::vector::{Algorithm, Field, FieldKind, IndexOptions, KeyType, Metric};

use super::text::{Analysis, folded, read_language};
use super::words::{Checked, Words, shown, unsupported};
use crate::server::Source;

const MAX_PREFIXES: usize = 64;
const MAX_ATTRIBUTES: usize = 1000;
/// Each vector field holds its own copy of the other fields.
const MAX_VECTOR_FIELDS: usize = 16;
const MAX_NAME_BYTES: usize = 1024;
const MAX_STOP_WORDS: usize = 1024;

/// What FT.CREATE puts before its words. Those of the first release begin otherwise.
pub const FORMAT: [&[u8]; 2] = [b"FORMAT", b"2"];

/// In a query these may follow a field's name, which may also hold them.
pub const OPERATOR_MARKS: &[u8] = b"|=<>!";

/// Only NOFREQS changes an answer. The others let RediSearch keep less.
const OPTIONS: [&str; 4] = ["NOFREQS", "NOOFFSETS", "NOHL", "MAXTEXTFIELDS"];

pub struct Definition {
    pub name: Vec<u8>,
    pub source: Source,
    /// Never none: the empty prefix stands for every key.
    pub prefixes: Vec<Vec<u8>>,
    pub attributes: Vec<Attribute>,
    /// The place of each attribute, by its alias.
    places: BTreeMap<Vec<u8>, usize>,
    /// Whether any alias holds one of [`OPERATOR_MARKS`].
    pub has_marked_names: bool,
    /// One for each vector field, and a last for the documents that lack the first vector.
    pub tables: Vec<IndexOptions>,
    pub scans_at_first: bool,
    pub analysis: Analysis,
    /// What each document's text score is multiplied by.
    pub score: f64,
    pub options: Vec<&'static str>,
    /// Whether the first release made it, which kept only the set of a text's words.
    pub is_first_format: bool,
    /// Whether all its fields are as that release declared them. FT.ALTER puts [`FORMAT`] before
    /// the first that is not.
    pub has_only_first_fields: bool,
}

impl Definition {
    /// `words` are those after the name.
    pub fn parse(name: &[u8], words: &[&[u8]]) -> Checked<Self> {
        let marked = words.strip_prefix(&FORMAT);
        let mut words = Words(marked.unwrap_or(words));
        let mut definition = Self {
            name: check_name(name)?.to_vec(),
            source: Source::Hash,
            prefixes: Vec::new(),
            attributes: Vec::new(),
            places: BTreeMap::new(),
            has_marked_names: false,
            tables: Vec::new(),
            scans_at_first: true,
            analysis: Analysis::default(),
            score: 1.0,
            options: Vec::new(),
            is_first_format: marked.is_none(),
            has_only_first_fields: marked.is_none(),
        };
        definition.read_options(&mut words)?;
        if definition.prefixes.is_empty() {
            definition.prefixes.push(Vec::new());
        }
        if definition.is_first_format {
            definition.options.clear();
            (definition.analysis.stems, definition.analysis.stop_words) = (false, Some([].into()));
        }
        let fields = definition.read_schema(&mut words)?;
        definition.tables.push(IndexOptions {
            algorithm: Algorithm::Flat,
            metric: Metric::L2,
            ..IndexOptions::new(1)
        });
        for table in &mut definition.tables {
            (table.fields, table.key_type) = (fields.clone(), KeyType::Bytes);
            table.language = definition.analysis.language();
            table.check().map_err(|error| error.message)?;
        }
        Ok(definition)
    }

    pub fn covers(&self, key: &[u8]) -> bool {
        self.prefixes.iter().any(|prefix| key.starts_with(prefix))
    }

    pub fn attribute(&self, alias: &[u8]) -> Option<&Attribute> {
        self.attributes.get(*self.places.get(alias)?)
    }

    /// Whether it says something that only a ranking of text could be meant by.
    pub fn asks_for_ranking(&self) -> bool {
        let is_weighted = |attribute: &Attribute| attribute.weight != 1.0;
        self.analysis.language.is_some() || self.attributes.iter().any(is_weighted)
    }

    fn read_options(&mut self, words: &mut Words) -> Checked<()> {
        loop {
            let keyword = words.keyword().ok_or("Missing argument `SCHEMA`")?;
            match &*keyword {
                "SCHEMA" => return Ok(()),
                "ON" => match &*words.choice("ON")? {
                    "HASH" => self.source = Source::Hash,
                    "JSON" => self.source = Source::Json,
                    other => return unsupported(&format!("`ON {other}`")),
                },
                "PREFIX" => {
                    let prefixes = words.counted("PREFIX", MAX_PREFIXES)?.iter();
                    self.prefixes = prefixes
                        .map(|prefix| check_name(prefix).map(<[u8]>::to_vec))
                        .collect::<Checked<_>>()?;
                }
                "SKIPINITIALSCAN" => self.scans_at_first = false,
                "LANGUAGE" => self.analysis.language = Some(read_language(words)?),
                "NOSTEM" => self.analysis.stems = false,
                "MINSTEMSIZE" => self.analysis.least_stemmed = words.integer(&keyword, 1..=1024)?,
                "NOSTOPWORDS" => self.analysis.stop_words = Some([].into()),
                "STOPWORDS" => {
                    let list = words.counted(&keyword, MAX_STOP_WORDS)?.iter();
                    let list = list.map(|word| check_name(word).map(folded));
                    self.analysis.stop_words = Some(list.collect::<Checked<_>>()?);
                }
                "SCORE" => self.score = words.number(&keyword, 0.0..=1.0)?,
                // Positions are always kept.
                "WITHOFFSETS" => {}
                "SCORE_FIELD" | "LANGUAGE_FIELD" | "FILTER" | "PAYLOAD_FIELD" | "TEMPORARY"
                | "NOFIELDS" | "PUNCTUATION" | "INDEXALL" => {
                    return unsupported(&format!("The parameter `{keyword}`"));
                }
                _ => match OPTIONS.iter().find(|option| **option == keyword) {
                    Some(option) if self.options.contains(option) => {}
                    Some(option) => self.options.push(option),
                    None => {
                        return Err(format!(
                            "Unexpected parameter `{keyword}`, expecting `SCHEMA`"
                        ));
                    }
                },
            }
        }
    }

    /// Gives the fields that each table has.
    fn read_schema(&mut self, words: &mut Words) -> Checked<Vec<Field>> {
        let mut fields = Vec::new();
        while let Ok(identifier) = words.value("SCHEMA") {
            let mut attribute = Attribute::read(self, identifier, words).map_err(|why| {
                format!("Invalid field type for field `{}`: {why}", shown(identifier))
            })?;
            let alias = attribute.alias.as_bytes();
            if self.places.insert(alias.to_vec(), self.attributes.len()).is_some() {
                return Err(format!("Duplicate field in schema - {}", attribute.alias));
            }
            self.has_marked_names |= alias.iter().any(|byte| OPERATOR_MARKS.contains(byte));
            if let Some(kind) = attribute.field_kind(self.source) {
                attribute.column = Some(fields.len());
                fields.push(Field { name: attribute.alias.clone(), kind });
                // A number column has one value for a row. An array's others are tags of the next.
                if kind == FieldKind::Number && self.source == Source::Json {
                    fields
                        .push(Field { name: format!("\0{}", fields.len()), kind: FieldKind::Tag });
                }
            }
            self.attributes.push(attribute);
            if self.has_only_first_fields
                && let Some(rest) = words.0.strip_prefix(&FORMAT)
            {
                (words.0, self.has_only_first_fields) = (rest, false);
            }
            if self.attributes.len() > MAX_ATTRIBUTES || self.tables.len() > MAX_VECTOR_FIELDS {
                return Err(format!(
                    "An index has at most {MAX_ATTRIBUTES} attributes, and {MAX_VECTOR_FIELDS} of them vectors"
                ));
            }
        }
        if self.attributes.is_empty() {
            return Err("Index schema must have at least one attribute".into());
        }
        Ok(fields)
    }
}

fn check_name(name: &[u8]) -> Checked<&[u8]> {
    if name.len() <= MAX_NAME_BYTES {
        Ok(name)
    } else {
        Err(format!("A name or a prefix has at most {MAX_NAME_BYTES} bytes"))
    }
}
