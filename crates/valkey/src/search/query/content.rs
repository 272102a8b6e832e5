//! What a reply tells of each document.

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
    columns: Vec<(Vec<u8>, Origin)>,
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
        let mut columns = if is_whole { distances.to_vec() } else { Vec::new() };
        let mut words = Words(returned.unwrap_or_default());
        while let Ok(field) = words.value("RETURN") {
            let name = if words.eat("AS") { words.value("AS")? } else { field }.to_vec();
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

    pub fn of(&self, stored: &Stored, row: &Row) -> Vec<[Vec<u8>; 2]> {
        // As text, since some clients take a distance of 0 for none.
        let text = |distance: f64| distance.to_string().into_bytes();
        let parts = self.columns.iter().filter_map(|(name, origin)| {
            let value = match origin {
                Origin::Distance => text(row.distance),
                Origin::Range(at) => text(row.range_distances[*at]?),
                Origin::Field(path) if self.lists_matches => stored.get(path)?,
                Origin::Field(path) => first_value(stored, self.source, path)?,
            };
            Some([name.clone(), value])
        });
        let mut content = Vec::from_iter(parts);
        if self.is_whole && self.lists_matches {
            content.extend(stored.get(b"$").map(|matches| [b"$".to_vec(), matches]));
        } else if self.is_whole {
            content.extend(stored.all());
        }
        content
    }
}
