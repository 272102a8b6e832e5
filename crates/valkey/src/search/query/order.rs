//! The order of a reply's rows. Keys break ties, so pages agree whichever node is asked.

use std::cmp::Ordering;

use borsh::{BorshDeserialize, BorshSerialize};

use super::Row;
use super::content::{Origin, first_value};
use crate::search::definition::{Definition, Flag, Kind};
use crate::search::index::number;
use crate::search::json;
use crate::search::text::folded;
use crate::search::words::{Checked, shown, unsupported};
use crate::server::{Source, Stored};

#[derive(PartialEq)]
pub enum SortKey {
    /// Without KNN all are at 0, which leaves the keys to decide.
    Distance,
    Score,
    /// The distance in one of the query's vector ranges.
    Range(usize),
    /// `column` is its place among the tables' fields, unless it is NOINDEX.
    Number {
        path: Vec<u8>,
        column: Option<usize>,
    },
    Text {
        path: Vec<u8>,
        is_folded: bool,
    },
}

#[derive(PartialEq, PartialOrd, BorshSerialize, BorshDeserialize)]
pub enum SortValue {
    Number(f64),
    Text(Vec<u8>),
}

pub struct Order {
    pub key: SortKey,
    pub descending: bool,
    /// Whether SORTBY asked for it.
    pub is_chosen: bool,
}

/// How a KNN search's rows are cut short, which must agree with the order of its pages.
pub fn nearest_first(a: (f64, &[u8]), b: (f64, &[u8])) -> Ordering {
    Order::natural(SortKey::Distance).compare((Some(a.0), a.1), (Some(b.0), b.1))
}

impl Order {
    /// The nearest first, or the best.
    pub fn natural(key: SortKey) -> Self {
        Self { descending: key == SortKey::Score, key, is_chosen: false }
    }

    /// `distances` are the names that the query gives.
    pub fn by(
        definition: &Definition,
        name: &[u8],
        descending: bool,
        distances: &[(Vec<u8>, Origin)],
    ) -> Checked<Self> {
        let name = name.strip_prefix(b"@").unwrap_or(name);
        let key =
            match (distances.iter().find(|(alias, _)| alias == name), definition.attribute(name)) {
                (Some((_, Origin::Range(at))), _) => SortKey::Range(*at),
                (Some(_), _) => SortKey::Distance,
                (_, None) => return Err(format!("Index field `{}` does not exist", shown(name))),
                (_, Some(field)) => match (&field.kind, field.path.clone()) {
                    (Kind::Vector(_), _) => return unsupported("Sorting by a vector"),
                    (Kind::Number, path) => SortKey::Number { path, column: field.column },
                    (_, path) => SortKey::Text { path, is_folded: !field.has(Flag::Unnormalised) },
                },
            };
        Ok(Self { key, descending, is_chosen: true })
    }

    pub fn is_nearest_first(&self) -> bool {
        self.key == SortKey::Distance && !self.descending
    }

    pub fn value_of(&self, row: &Row, stored: &Stored, source: Source) -> Option<SortValue> {
        let number = match &self.key {
            SortKey::Distance => row.distance,
            SortKey::Score => row.score,
            SortKey::Range(at) => row.range_distances[*at]?,
            SortKey::Number { path, .. } if source == Source::Hash => number(&stored.get(path)?)?,
            // The first of an array, as the column has it.
            SortKey::Number { path, .. } => {
                let values = json::values(&stored.get(path)?)?;
                values.first().filter(|_| values.iter().all(|value| value.is_number()))?.as_f64()?
            }
            SortKey::Text { path, is_folded } => {
                let text = first_value(stored, source, path)?;
                return Some(SortValue::Text(if *is_folded { folded(&text) } else { text }));
            }
        };
        Some(SortValue::Number(number))
    }

    /// Of two values, each with its key. Rows that have no value come last either way.
    pub fn compare<V: PartialOrd>(&self, a: (Option<V>, &[u8]), b: (Option<V>, &[u8])) -> Ordering {
        let by_value = match (&a.0, &b.0) {
            (Some(a), Some(b)) if self.descending => b.partial_cmp(a),
            (Some(a), Some(b)) => a.partial_cmp(b),
            (a, b) => Some(a.is_none().cmp(&b.is_none())),
        };
        by_value.unwrap_or(Ordering::Equal).then_with(|| a.1.cmp(b.1))
    }
}
