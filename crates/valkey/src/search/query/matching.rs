//! Which of a table's rows a query matches.

use std::collections::HashMap;

use nearish_core::Result;
use nearish_core::vector::{Bitset, Slot, VectorIndex};

use super::postings::Postings;
use super::tree::{Node, Query};
use crate::search::index::Tables;

pub struct Matching<'a> {
    query: &'a Query,
    tables: &'a Tables,
    pub table: &'a VectorIndex,
    /// These two go by the query's lists.
    pub postings: Vec<Postings<'a>>,
    pub distances: Vec<HashMap<Slot, f64>>,
}

impl<'a> Matching<'a> {
    /// `table` is one of `tables`.
    pub fn new(query: &'a Query, tables: &'a Tables, table: &'a VectorIndex) -> Self {
        let postings = query.texts.iter().map(|test| Postings::new(test, table)).collect();
        Self { query, tables, table, postings, distances: vec![HashMap::new(); query.ranges.len()] }
    }

    pub fn select(&mut self) -> Result<Bitset> {
        self.select_within(&self.query.root, self.table.live())
    }

    fn select_within(&mut self, node: &Node, within: &Bitset) -> Result<Bitset> {
        let mut rows = match node {
            Node::Filter(filter) => self.table.select(filter)?,
            Node::All(parts) => {
                let narrowed = |rows: Bitset, part| self.select_within(part, &rows);
                parts.iter().try_fold(within.try_clone()?, narrowed)?
            }
            Node::Any(parts) => {
                let mut rows = within.empty_like()?;
                for part in parts {
                    rows.combine(&self.select_within(part, within)?, |any, part| any | part);
                }
                rows
            }
            Node::Not(part) => {
                let mut rows = self.select_within(part, within)?;
                rows.words_mut().iter_mut().for_each(|word| *word = !*word);
                rows
            }
            // The part may have distances to tell.
            Node::Optional(part) => self.select_within(part, within).and(within.try_clone())?,
            Node::Tags { column, pattern } => {
                self.table.select_tags(*column, &|tag| pattern.matches(tag))?
            }
            Node::HasVector(other) => {
                let (other, mut rows) = (&self.tables.0[*other], within.empty_like()?);
                let has_one = |&slot: &Slot| other.find(self.table.key(slot)).is_some();
                within.iter().filter(has_one).for_each(|slot| rows.insert(slot));
                rows
            }
            Node::Text(at) => self.postings[*at].select(within)?,
            Node::Range(at) => self.select_range(*at, within)?,
        };
        rows.combine(within, |rows, within| rows & within);
        Ok(rows)
    }

    /// The vectors may be in another table, where the same keys have other slots.
    fn select_range(&mut self, at: usize, within: &Bitset) -> Result<Bitset> {
        let range = &self.query.ranges[at];
        let (own, other) = (self.table, &self.tables.0[range.table]);
        let found = &mut self.distances[at];
        if std::ptr::eq(own, other) {
            found.extend(range.find(own, within)?.iter().map(|hit| (hit.slot, hit.distance)));
        } else {
            let mut among = other.live().empty_like()?;
            within
                .iter()
                .filter_map(|slot| other.find(own.key(slot)))
                .for_each(|slot| among.insert(slot));
            let hits = range.find(other, &among)?.into_iter();
            found.extend(
                hits.filter_map(|hit| Some((own.find(other.key(hit.slot))?, hit.distance))),
            );
        }
        let mut rows = within.empty_like()?;
        found.keys().for_each(|&slot| rows.insert(slot));
        Ok(rows)
    }
}
