//! The filter of a query, as a tree. A part that tests only tags and numbers is the core's own.

use nearish_core::vector::Filter;

use super::pattern::Pattern;
use super::range::VectorRange;
use crate::search::definition::Definition;
use crate::server::Source;

pub enum Node {
    Filter(Filter),
    All(Vec<Node>),
    Any(Vec<Node>),
    Not(Box<Node>),
    /// Every document. Those that match the part score higher.
    Optional(Box<Node>),
    Tags {
        column: usize,
        pattern: Pattern,
    },
    /// The documents that have a vector in this table.
    HasVector(usize),
    /// These two are places in the lists of the [`Query`].
    Text(usize),
    Range(usize),
}

pub struct TextField {
    pub column: usize,
    pub weight: f64,
    pub stems: bool,
}

/// Some of a column's terms, which count as one.
pub enum Term {
    /// `stemmed` is what is looked for instead in a field that has stems, unless it is empty.
    Listed {
        exact: Vec<u8>,
        stemmed: Vec<Vec<u8>>,
    },
    Matching(Pattern),
}

impl Term {
    pub fn exact(exact: Vec<u8>) -> Self {
        Self::Listed { exact, stemmed: Vec::new() }
    }
}

/// Matches the documents that have any of the terms, or as a phrase all of them in a row.
pub struct TextTest {
    pub fields: Vec<TextField>,
    /// Each with its weight in a score.
    pub terms: Vec<(Term, f64)>,
    pub is_phrase: bool,
}

pub struct Query {
    pub root: Node,
    pub texts: Vec<TextTest>,
    pub ranges: Vec<VectorRange>,
    /// Whether it has syntax that only a ranking could be meant by.
    pub asks_for_ranking: bool,
    /// Whether it looks in text that cannot be ranked.
    pub has_word_sets: bool,
}

impl Node {
    pub const NOTHING: Self = Self::Filter(Filter::Any(Vec::new()));
    pub const EVERYTHING: Self = Self::Filter(Filter::All(Vec::new()));

    pub fn all(parts: Vec<Self>) -> Self {
        Self::joined(parts, Filter::all, Self::All)
    }

    pub fn any(parts: Vec<Self>) -> Self {
        Self::joined(parts, Filter::any, Self::Any)
    }

    /// The core's filters become one. What costs more comes later, when fewer documents are left.
    fn joined(
        parts: Vec<Self>,
        filter: fn(Vec<Filter>) -> Filter,
        node: fn(Vec<Self>) -> Self,
    ) -> Self {
        let (mut filters, mut others) = (Vec::new(), Vec::new());
        for part in parts {
            match part {
                Self::Filter(part) => filters.push(part),
                other => others.push(other),
            }
        }
        if others.is_empty() {
            return Self::Filter(filter(filters));
        }
        others.sort_by_key(|part| matches!(part, Self::Range(_)));
        if !filters.is_empty() {
            others.insert(0, Self::Filter(filter(filters)));
        }
        if others.len() == 1 { others.swap_remove(0) } else { node(others) }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Filter(filter) => Self::Filter(Filter::Not(Box::new(filter))),
            other => Self::Not(Box::new(other)),
        }
    }

    /// A test of a number field. Each bound comes with whether it is left out.
    pub fn between(index: &Definition, column: usize, low: (f64, bool), high: (f64, bool)) -> Self {
        let filter = Filter::between(column, low, high);
        match (&filter, index.source) {
            (Filter::Ranges { ranges, .. }, Source::Json) if ranges.len() == 1 => {
                let others = Self::Tags { column: column + 1, pattern: Pattern::Number(ranges[0]) };
                Self::Any(vec![Self::Filter(filter), others])
            }
            _ => Self::Filter(filter),
        }
    }

    /// The count of passes over a column that it takes.
    pub fn passes(&self) -> usize {
        match self {
            Self::Filter(filter) => filter.passes(),
            Self::All(parts) | Self::Any(parts) => parts.iter().map(Self::passes).sum(),
            Self::Not(part) | Self::Optional(part) => 1 + part.passes(),
            Self::Tags { .. } | Self::HasVector(_) | Self::Text(_) | Self::Range(_) => 1,
        }
    }
}
