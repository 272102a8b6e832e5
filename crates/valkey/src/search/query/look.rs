//! A shard's part of a search: its count of matches, and the keys that could be on the page.

use nearish_core::Result;
use nearish_core::vector::{Bitset, Hit, Slot, VectorIndex};

use super::matching::Matching;
use super::nearest::{MAX_ROWS, Nearest};
use super::order::{SortKey, nearest_first};
use super::score::{Places, Statistics};
use super::tree::Node;
use super::{Round, Row, Rows, Search};
use crate::search::index::Tables;
use crate::search::words::Checked;

/// The matches in one table.
struct Found<'a> {
    matching: Matching<'a>,
    slots: Vec<Slot>,
    /// One for each slot, unless the search has no use for them.
    scores: Vec<f64>,
}

impl Found<'_> {
    fn row(&self, at: usize, distance: f64) -> Row {
        let slot = self.slots[at];
        let distances = self.matching.distances.iter().map(|found| found.get(&slot).copied());
        Row {
            score: self.scores.get(at).copied().unwrap_or(0.0),
            range_distances: distances.collect(),
            ..Row::new(self.matching.table.key(slot), distance)
        }
    }
}

impl Search {
    pub(super) fn look_in(&self, tables: &Tables) -> Checked<Rows> {
        let rows = match &self.nearest {
            _ if matches!(self.round, Round::Counting) => {
                let statistics = self.statistics(&self.whole(tables));
                statistics.map(|statistics| Rows { statistics, ..Rows::default() })
            }
            Some(nearest) if nearest.options.k == 0 => Ok(Rows::default()),
            Some(nearest) => self.look_near(tables, nearest),
            None => return self.look_at_all(tables),
        };
        rows.map_err(|error| error.message)
    }

    fn whole<'a>(&'a self, tables: &'a Tables) -> Vec<Matching<'a>> {
        tables.whole().map(|table| Matching::new(&self.query, tables, table)).collect()
    }

    fn statistics(&self, whole: &[Matching]) -> Result<Statistics> {
        if let Round::Scoring(statistics) = &self.round {
            return Ok(statistics.clone());
        }
        let mut sums = Statistics::default();
        for Matching { postings, table, .. } in whole.iter().filter(|_| self.needs_statistics()) {
            sums.add(&Statistics::of(postings, table.live())?);
        }
        Ok(sums)
    }

    fn scores(
        &self,
        matching: &Matching,
        statistics: &Statistics,
        rows: &Bitset,
    ) -> Result<Vec<f64>> {
        self.scoring.map_or(Ok(Vec::new()), |it| it.scores(&matching.postings, statistics, rows))
    }

    fn look_near(&self, tables: &Tables, nearest: &Nearest) -> Result<Rows> {
        let table = &tables.0[nearest.table];
        let mut matching = Matching::new(&self.query, tables, table);
        let mut hits = match self.query.root {
            // The options have it.
            Node::Filter(_) => table.search(&nearest.vector, &nearest.options)?.concat(),
            _ => table.search_among(&nearest.vector, &matching.select()?, &nearest.options)?,
        };
        let total = hits.len() as u64;
        if self.order.is_nearest_first() && hits.len() > self.page.end {
            let place = |hit: &Hit| (hit.distance, table.key(hit.slot));
            hits.sort_by(|a, b| nearest_first(place(a), place(b)));
            hits.truncate(self.page.end);
        }
        let scores = match self.scoring {
            Some(_) => self.scores_of(&hits, &matching, tables)?,
            None => Vec::new(),
        };
        let found = Found { matching, slots: hits.iter().map(|hit| hit.slot).collect(), scores };
        let rows = hits.iter().enumerate().map(|(at, hit)| found.row(at, hit.distance));
        Ok(Rows { total, rows: rows.collect(), ..Rows::default() })
    }

    fn scores_of(&self, hits: &[Hit], matching: &Matching, tables: &Tables) -> Result<Vec<f64>> {
        let mut rows = matching.table.live().empty_like()?;
        hits.iter().for_each(|hit| rows.insert(hit.slot));
        let scores = self.scores(matching, &self.statistics(&self.whole(tables))?, &rows)?;
        let places = Places::new(&rows);
        Ok(hits.iter().map(|hit| scores[places.of(hit.slot)]).collect())
    }

    fn find_all<'a>(&'a self, tables: &'a Tables) -> Result<Vec<Found<'a>>> {
        let whole = self.whole(tables);
        let statistics = self.statistics(&whole)?;
        let find = |mut matching: Matching<'a>| {
            let (slots, scores) = match (&self.query.root, self.scoring) {
                (Node::Filter(filter), None) => (matching.table.matching(filter)?, Vec::new()),
                _ => {
                    let rows = matching.select()?;
                    (rows.iter().collect(), self.scores(&matching, &statistics, &rows)?)
                }
            };
            Ok(Found { matching, slots, scores })
        };
        whole.into_iter().map(find).collect()
    }

    /// What a match is sorted by, if the tables know that.
    fn sort_value(&self, found: &Found, table: &VectorIndex, at: usize) -> Option<f64> {
        match self.order.key {
            SortKey::Score => found.scores.get(at).copied(),
            SortKey::Range(range) => found.matching.distances[range].get(&found.slots[at]).copied(),
            SortKey::Number { column, .. } => table.number(column?, found.slots[at]),
            SortKey::Distance | SortKey::Text { .. } => None,
        }
    }

    fn look_at_all(&self, tables: &Tables) -> Checked<Rows> {
        let all = self.find_all(tables).map_err(|error| error.message)?;
        let total = all.iter().map(|found| found.slots.len()).sum::<usize>();
        // Other values are in the keys alone, so all that match go to the main thread.
        let cuts =
            !matches!(self.order.key, SortKey::Text { .. } | SortKey::Number { column: None, .. });
        if !cuts && !self.page.is_empty() && total > MAX_ROWS {
            return Err(format!(
                "SORTBY takes at most {MAX_ROWS} matches on a shard, unless its field is an indexed NUMERIC"
            ));
        }
        let mut matches = Vec::new();
        for found in all.iter().filter(|_| !self.page.is_empty()) {
            let (table, count) = (found.matching.table, found.slots.len());
            for first in (0..count).step_by(MAX_ROWS) {
                matches.extend((first..count.min(first + MAX_ROWS)).map(|at| {
                    ((self.sort_value(found, table, at), table.key(found.slots[at])), found, at)
                }));
                if cuts && matches.len() > self.page.end {
                    matches
                        .select_nth_unstable_by(self.page.end, |a, b| self.order.compare(a.0, b.0));
                    matches.truncate(self.page.end);
                }
            }
        }
        let rows = matches.into_iter().map(|(_, found, at)| found.row(at, 0.0));
        Ok(Rows { total: total as u64, rows: rows.collect(), ..Rows::default() })
    }
}
