//! The arguments of FT.SEARCH.

use std::time::Duration;

use nearish_core::vector::{Filter, Schema, Syntax};

use super::nearest::{MAX_ROWS, Nearest, split};
use super::order::{Order, SortKey};
use super::{Column, Search};
use crate::search::definition::{Definition, Kind};
use crate::search::question::Reach;
use crate::search::words::{Checked, Words, shown, unexpected, unsupported};
use crate::settings::MAX_TIMEOUT;

const MAX_PARAMETERS: usize = 1024;
const MAX_RETURNED: usize = 1000;

struct Names<'a>(&'a Definition, &'a [[&'a [u8]; 2]]);

impl Schema for Names<'_> {
    fn fields(&self) -> impl Iterator<Item = (&[u8], Syntax)> {
        self.0.filterable().map(|(attribute, syntax)| (attribute.alias.as_bytes(), syntax))
    }

    fn parameters(&self) -> &[[&[u8]; 2]] {
        self.1
    }
}

fn read_parameters<'a>(words: &mut Words<'a>) -> Checked<&'a [[&'a [u8]; 2]]> {
    let (pairs, []) = words.counted("PARAMS", 2 * MAX_PARAMETERS)?.as_chunks::<2>() else {
        return Err("`PARAMS` takes names and values in pairs".into());
    };
    let repeats = |&at: &usize| pairs[..at].iter().any(|earlier| earlier[0] == pairs[at][0]);
    match (0..pairs.len()).find(repeats) {
        Some(at) => Err(format!("Parameter `{}` is already defined.", shown(pairs[at][0]))),
        None => Ok(pairs),
    }
}

fn read_filter(text: &[u8], names: &Names) -> Checked<Filter> {
    Filter::parse(text, names).map_err(|error| {
        let ranged = text.windows(12).any(|word| word.eq_ignore_ascii_case(b"VECTOR_RANGE"));
        format!(
            "Invalid filter expression: {}",
            if ranged { "VECTOR_RANGE is not supported" } else { &error.message }
        )
    })
}

impl Search {
    pub(super) fn read(definition: &Definition, words: &[&[u8]]) -> Checked<Self> {
        let mut words = Words(words);
        let (filter, nearest) = split(words.value("query")?);
        let (mut parameters, mut returned, mut sort) = (&[][..], None, None);
        let (mut page, mut content, mut reach) = (0..10, true, Reach::default());
        while let Some(name) = words.keyword() {
            match &*name {
                "PARAMS" => parameters = read_parameters(&mut words)?,
                "RETURN" => returned = Some(words.counted(&name, 3 * MAX_RETURNED)?),
                "NOCONTENT" => content = false,
                "LIMIT" => {
                    let offset = words.integer(&name, 0..=MAX_ROWS)?;
                    page = offset..offset + words.integer(&name, 0..=MAX_ROWS - offset)?;
                }
                "SORTBY" => {
                    sort = Some((words.value(&name)?, !words.eat("ASC") && words.eat("DESC")))
                }
                "TIMEOUT" => match words.integer(&name, 0..=MAX_TIMEOUT as usize)? {
                    0 => {}
                    milliseconds => reach.timeout = Duration::from_millis(milliseconds as u64),
                },
                "DIALECT" => {
                    words
                        .integer(&name, 2..=4)
                        .map_err(|_| "DIALECT requires a non negative integer >=2 and <= 4")?;
                }
                // Each of these asks for what is done anyway.
                "VERBATIM" | "NOSTOPWORDS" | "WITHCOUNT" => {}
                "WITHSCORES" | "SCORER" | "EXPLAINSCORE" => {
                    return unsupported(&format!("Ranking (`{name}`)"));
                }
                "LANGUAGE" | "EXPANDER" => return unsupported(&format!("Stemming (`{name}`)")),
                "GEOFILTER" | "FILTER" | "INKEYS" | "INFIELDS" | "SUMMARIZE" | "HIGHLIGHT"
                | "SLOP" | "INORDER" | "WITHSORTKEYS" | "WITHPAYLOADS" => {
                    return unsupported(&format!("`{name}`"));
                }
                _ if reach.read(&name) => {}
                _ => return unexpected(&name),
            }
        }
        let filter = read_filter(filter, &Names(definition, parameters))?;
        let mut nearest = nearest
            .map(|text| Nearest::parse(definition, text, parameters))
            .transpose()
            .map_err(|why| format!("Error parsing vector similarity parameters: {why}"))?;
        if let Some(nearest) = &mut nearest {
            nearest.options.filter = (filter != Filter::All(Vec::new())).then(|| filter.clone());
        }
        let distance = nearest.as_ref().map(|nearest| &nearest.alias[..]);
        let order = match sort {
            Some((name, descending)) => {
                Order { key: sort_key(definition, name, distance)?, descending }
            }
            None => Order { key: SortKey::Distance, descending: false },
        };
        let columns = match returned {
            _ if !content => None,
            Some([]) => None,
            Some(words) => Some(read_columns(definition, Words(words), distance)?),
            None => Some(
                distance
                    .map(|name| Column::Distance(name.to_vec()))
                    .into_iter()
                    .chain([Column::All])
                    .collect(),
            ),
        };
        Ok(Self { filter, nearest, order, page, columns, reach })
    }
}

fn sort_key(definition: &Definition, name: &[u8], distance: Option<&[u8]>) -> Checked<SortKey> {
    let name = name.strip_prefix(b"@").unwrap_or(name);
    if distance == Some(name) {
        return Ok(SortKey::Distance);
    }
    let attribute = definition
        .attribute(name)
        .ok_or_else(|| format!("Index field `{}` does not exist", shown(name)))?;
    let identifier = attribute.identifier.clone();
    match attribute.kind {
        Kind::Vector(_) => unsupported("Sorting by a vector"),
        Kind::Number => {
            let column =
                definition.filterable().position(|(other, _)| other.alias == attribute.alias);
            Ok(SortKey::Number { identifier, column })
        }
        _ => Ok(SortKey::Text { identifier }),
    }
}

fn read_columns(
    definition: &Definition,
    mut words: Words,
    distance: Option<&[u8]>,
) -> Checked<Vec<Column>> {
    let mut columns = Vec::new();
    while let Ok(field) = words.value("RETURN") {
        let name = if words.eat("AS") { words.value("AS")? } else { field }.to_vec();
        let identifier =
            definition.attribute(field).map_or(field, |attribute| &attribute.identifier).to_vec();
        columns.push(if distance == Some(field) {
            Column::Distance(name)
        } else {
            Column::Field { name, identifier }
        });
    }
    Ok(columns)
}
