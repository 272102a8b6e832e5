//! A filter's tree, for code that writes it out for a server.

use napi::bindgen_prelude::External;
use napi_derive::napi;
use nearish_core::vector::{Choice, Field, Filter, VectorIndex};

use crate::error::{Result, reading};
use crate::handle::Handle;

#[napi(discriminant = "kind", discriminant_case = "lowercase", object_from_js = false)]
pub enum FilterTree {
    All {
        parts: Vec<FilterTree>,
    },
    Any {
        parts: Vec<FilterTree>,
    },
    /// Of its one part.
    Not {
        parts: Vec<FilterTree>,
    },
    Has {
        field: String,
    },
    /// The bytes of each.
    Keys {
        keys: Vec<Vec<u8>>,
    },
    Tags {
        field: String,
        equal: Vec<String>,
        prefixed: Vec<String>,
    },
    /// Each is its least and its greatest value.
    Ranges {
        field: String,
        ranges: Vec<Vec<f64>>,
    },
}

fn tree_of(filter: &Filter, fields: &[Field]) -> FilterTree {
    let trees = |parts: &[Filter]| parts.iter().map(|part| tree_of(part, fields)).collect();
    let texts =
        |tags: &[Vec<u8>]| tags.iter().map(|tag| String::from_utf8_lossy(tag).into()).collect();
    let name = |&field: &usize| fields[field].name.clone();
    match filter {
        Filter::All(parts) => FilterTree::All { parts: trees(parts) },
        Filter::Any(parts) => FilterTree::Any { parts: trees(parts) },
        Filter::Not(part) => FilterTree::Not { parts: vec![tree_of(part, fields)] },
        Filter::Has(field) => FilterTree::Has { field: name(field) },
        Filter::Keys(keys) => FilterTree::Keys { keys: keys.clone() },
        Filter::Tags { field, equal, prefixed } => {
            FilterTree::Tags { field: name(field), equal: texts(equal), prefixed: texts(prefixed) }
        }
        Filter::Ranges { field, ranges } => FilterTree::Ranges {
            field: name(field),
            ranges: ranges.iter().map(Vec::from).collect(),
        },
    }
}

pub fn fields_of(names: Vec<String>, kinds: Vec<u32>) -> nearish_core::Result<Vec<Field>> {
    let field =
        |(name, kind): (String, u32)| Ok(Field { name, kind: Choice::numbered(kind.into())? });
    names.into_iter().zip(kinds).map(field).collect()
}

#[napi(catch_unwind)]
pub fn filter_tree(index: &External<Handle>, text: String) -> Result<FilterTree> {
    reading(index, |index: &VectorIndex| {
        index.parse_filter(text.as_bytes()).map(|filter| tree_of(&filter, &index.options().fields))
    })
}

/// Milliseconds since 1970, or NaN for text that is no date.
#[napi(catch_unwind)]
pub fn parse_date(text: String) -> f64 {
    nearish_core::vector::parse_date(text.as_bytes()).unwrap_or(f64::NAN)
}
