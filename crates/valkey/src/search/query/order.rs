//! The order of a reply's rows. Keys break ties, so pages agree whichever node is asked.

use std::cmp::Ordering;

use borsh::{BorshDeserialize, BorshSerialize};
use nearish_core::vector::folded;

use crate::search::index::number;
use crate::server::Hash;

#[derive(PartialEq)]
pub enum SortKey {
    /// Without KNN all are at 0, which leaves the keys to decide.
    Distance,
    /// `column` is its place among the tables' fields, unless it is NOINDEX.
    Number {
        identifier: Vec<u8>,
        column: Option<usize>,
    },
    Text {
        identifier: Vec<u8>,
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
}

impl Order {
    pub fn is_nearest_first(&self) -> bool {
        self.key == SortKey::Distance && !self.descending
    }

    pub fn value_in(&self, hash: &Hash, distance: f64) -> Option<SortValue> {
        match &self.key {
            SortKey::Distance => Some(SortValue::Number(distance)),
            SortKey::Number { identifier, .. } => {
                number(&hash.get(identifier)?).map(SortValue::Number)
            }
            SortKey::Text { identifier } => Some(SortValue::Text(folded(&hash.get(identifier)?))),
        }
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
