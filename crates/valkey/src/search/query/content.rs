//! What a reply tells of each document.

use std::fmt::Write;
use std::sync::Arc;

use super::Row;
use crate::search::definition::Definition;
use crate::search::json;
use crate::search::words::{Checked, Words};
use crate::server::{Source, Stored};

/// Where a part of a row comes from.
#[derive(Clone, PartialEq)]
pub enum Origin {
    Distance,
    /// The distance in one of the query's vector ranges.
    Range(usize),
    Field(Vec<u8>),
}

pub struct Content {
    /// Each under the name that the client asked for.
    columns: Vec<(Arc<[u8]>, Origin)>,
    /// Whether the whole document follows them.
    is_whole: bool,
    source: Source,
    /// From DIALECT 3 on, a path into JSON returns an array of all its matches.
    lists_matches: bool,
}

/// A field of a hash, or the first match of a path into JSON.
pub fn first_value(stored: &Stored, source: Source, path: &[u8]) -> Option<Vec<u8>> {
    let value = stored.get(path)?;
    if source == Source::Json { json::first_as_text(&value) } else { Some(value) }
}

impl Content {
    /// `returned` are the words of RETURN, and `distances` the names that the query gives.
    pub fn read(
        definition: &Definition,
        returned: Option<&[&[u8]]>,
        distances: &[(Vec<u8>, Origin)],
        dialect: usize,
    ) -> Checked<Self> {
        let (source, is_whole) = (definition.source, returned.is_none());
        let named = distances.iter().filter(|_| is_whole);
        let mut columns =
            Vec::from_iter(named.map(|(name, origin)| (name[..].into(), origin.clone())));
        let mut words = Words(returned.unwrap_or_default());
        while let Ok(field) = words.value("RETURN") {
            let name = if words.eat("AS") { words.value("AS")? } else { field }.into();
            let distance = distances.iter().find(|(alias, _)| alias == field);
            let origin = match (distance, definition.attribute(field)) {
                (Some((_, origin)), _) => origin.clone(),
                (_, Some(attribute)) => Origin::Field(attribute.path.clone()),
                _ if source == Source::Hash => Origin::Field(field.to_vec()),
                _ if field.starts_with(b"$") => Origin::Field(json::path(field)?),
                // As a hash may lack a field, JSON has nothing under a name that is no path.
                _ => continue,
            };
            columns.push((name, origin));
        }
        Ok(Self { columns, is_whole, source, lists_matches: source == Source::Json && dialect > 2 })
    }

    /// The name of each column.
    pub fn names(&self) -> impl Iterator<Item = &Arc<[u8]>> {
        self.columns.iter().map(|(name, _)| name)
    }

    pub fn fill(&self, row: &mut Row, stored: &Stored) {
        let values = self.columns.iter().map(|(_, origin)| match origin {
            Origin::Distance => Some(printed(row.distance)),
            Origin::Range(at) => row.range_distances[*at].map(printed),
            Origin::Field(path) if self.lists_matches => stored.get(path),
            Origin::Field(path) => first_value(stored, self.source, path),
        });
        row.values = values.collect();
        if self.is_whole && self.lists_matches {
            row.whole = Vec::from_iter(stored.get(b"$").map(|matches| [b"$".to_vec(), matches]));
        } else if self.is_whole {
            row.whole = stored.all();
        }
    }
}

/// Distances and scores are sent as text, since some clients take a number that is 0 for none.
pub fn printed(number: f64) -> Vec<u8> {
    let mut text = String::with_capacity(32);
    _ = write!(text, "{number}");
    text.into_bytes()
}
