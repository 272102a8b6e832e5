//! One field of a schema.

use nearish_core::vector::FieldKind;

use super::vector::Vector;
use super::{Definition, check_name};
use crate::search::json;
use crate::search::words::{Checked, Words, unsupported};
use crate::server::Source;

pub enum Kind {
    Number,
    /// A JSON string is one tag, unless a separator is given.
    Tag {
        separator: Option<u8>,
    },
    Text,
    /// TEXT in an index of the first release: its words as tags, with no order and no counts.
    WordSet,
    /// Text as the library analyses it.
    FullText,
    Vector(Vector),
}

impl Kind {
    pub fn is_text(&self) -> bool {
        matches!(self, Self::Text | Self::WordSet | Self::FullText)
    }

    /// FULLTEXT is searched only by MATCH.
    pub fn takes_words(&self) -> bool {
        self.is_text() && !matches!(self, Self::FullText)
    }
}

/// In the order in which FT.INFO lists them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flag {
    CaseSensitive,
    Sortable,
    /// Sort by the text as it is, rather than in lower case.
    Unnormalised,
    NoStem,
    NoIndex,
    WithSuffixTrie,
    IndexEmpty,
    IndexMissing,
}

impl Flag {
    pub fn name(self) -> &'static str {
        match self {
            Self::CaseSensitive => "CASESENSITIVE",
            Self::Sortable => "SORTABLE",
            Self::Unnormalised => "UNF",
            Self::NoStem => "NOSTEM",
            Self::NoIndex => "NOINDEX",
            Self::WithSuffixTrie => "WITHSUFFIXTRIE",
            Self::IndexEmpty => "INDEXEMPTY",
            Self::IndexMissing => "INDEXMISSING",
        }
    }

    fn allowed_for(kind: &Kind) -> impl Iterator<Item = Self> {
        let own: &[Self] = match kind {
            Kind::Number | Kind::FullText => &[Self::NoIndex],
            Kind::Tag { .. } => {
                &[Self::NoIndex, Self::CaseSensitive, Self::WithSuffixTrie, Self::IndexEmpty]
            }
            Kind::Text => &[Self::NoIndex, Self::NoStem, Self::WithSuffixTrie, Self::IndexEmpty],
            Kind::WordSet => &[Self::NoIndex, Self::NoStem, Self::WithSuffixTrie],
            Kind::Vector(_) => &[],
        };
        [Self::Sortable, Self::Unnormalised, Self::IndexMissing].iter().chain(own).copied()
    }
}

pub struct Attribute {
    /// Its field in the hashes or its path in the JSON, as it was declared.
    pub identifier: Vec<u8>,
    /// The same, as a key is asked for it.
    pub path: Vec<u8>,
    /// Its name in queries.
    pub alias: String,
    pub kind: Kind,
    pub flags: Vec<Flag>,
    /// What one of its words counts for in a text score.
    pub weight: f64,
    /// Its place among each table's fields, unless it is NOINDEX. A vector has one only to show
    /// that it is there, where it may be null.
    pub column: Option<usize>,
}

impl Attribute {
    pub fn has(&self, flag: Flag) -> bool {
        self.flags.contains(&flag)
    }

    pub fn is_indexed(&self) -> bool {
        !self.has(Flag::NoIndex)
    }

    pub(super) fn field_kind(&self, source: Source) -> Option<FieldKind> {
        match self.kind {
            _ if !self.is_indexed() => None,
            Kind::Number => Some(FieldKind::Number),
            Kind::Tag { .. } | Kind::WordSet => Some(FieldKind::Tag),
            Kind::Text | Kind::FullText => Some(FieldKind::Text),
            Kind::Vector(_) if source == Source::Json && self.has(Flag::IndexMissing) => {
                Some(FieldKind::Tag)
            }
            Kind::Vector(_) => None,
        }
    }

    /// Adds a table to `index` if it is a vector.
    pub(super) fn read(
        index: &mut Definition,
        identifier: &[u8],
        words: &mut Words,
    ) -> Checked<Self> {
        let alias = if words.eat("AS") { words.value("AS")? } else { identifier };
        let alias =
            str::from_utf8(check_name(alias)?).map_err(|_| "Its name must be UTF-8")?.to_owned();
        let (identifier, is_json) =
            (check_name(identifier)?.to_vec(), index.source == Source::Json);
        let path = if is_json { json::path(&identifier)? } else { identifier.clone() };
        let kind = match &*words.choice("its type")? {
            "NUMERIC" => Kind::Number,
            "TAG" => Kind::Tag { separator: (!is_json).then_some(b',') },
            "TEXT" if index.is_first_format => Kind::WordSet,
            "TEXT" => Kind::Text,
            "FULLTEXT" => Kind::FullText,
            "VECTOR" if is_json && json::may_match_many(&path) => {
                return unsupported("A path to several vectors");
            }
            "VECTOR" => Kind::Vector(Vector::read(words, &mut index.tables)?),
            other => return unsupported(&format!("The type `{other}`")),
        };
        let mut attribute =
            Self { identifier, path, alias, kind, flags: Vec::new(), weight: 1.0, column: None };
        while attribute.read_option(words)? {}
        if attribute.kind.takes_words() && !index.analysis.stems {
            attribute.flags.push(Flag::NoStem);
        }
        if index.has_only_first_fields {
            // The first release took these, and did nothing.
            let ignored = [Flag::Sortable, Flag::Unnormalised, Flag::IndexMissing];
            attribute.flags.retain(|flag| !ignored.contains(flag));
        }
        attribute.flags.sort();
        attribute.flags.dedup();
        match ["PHONETIC", "WITHSUFFIXTRIE", "INDEXEMPTY"].iter().find(|flag| words.eat(flag)) {
            Some(flag) => unsupported(&format!("`{flag}`")),
            None => Ok(attribute),
        }
    }

    /// Says whether the next word was one of its options.
    fn read_option(&mut self, words: &mut Words) -> Checked<bool> {
        if let Some(flag) = Flag::allowed_for(&self.kind).find(|flag| words.eat(flag.name())) {
            self.flags.push(flag);
            return Ok(true);
        }
        match &mut self.kind {
            Kind::Tag { separator } if words.eat("SEPARATOR") => match words.value("SEPARATOR")? {
                &[byte] => *separator = Some(byte),
                _ => return Err("The separator must be one byte".into()),
            },
            Kind::Text | Kind::WordSet if words.eat("NOSUFFIXTRIE") => {}
            Kind::Text | Kind::FullText if words.eat("WEIGHT") => {
                self.weight = words.number("WEIGHT", 0.0..=1e6)?
            }
            Kind::WordSet if words.eat("WEIGHT") => _ = words.number("WEIGHT", 1.0..=1.0)?,
            _ => return Ok(false),
        }
        Ok(true)
    }
}
