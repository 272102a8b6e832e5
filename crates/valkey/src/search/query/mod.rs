//! FT.SEARCH

mod nearest;
mod order;
mod parse;

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use borsh::{BorshDeserialize, BorshSerialize};
use nearish_core::vector::Filter;

use nearest::{MAX_ROWS, Nearest};
use order::{Order, SortKey, SortValue};

use super::access::Need;
use super::definition::Definition;
use super::index::{Index, Tables};
use super::question::{Question, Reach, Start};
use super::recency;
use super::words::Checked;
use crate::server::{Hash, Reply, Server};

/// Part of a row of the reply, under the name that the client asked for.
enum Column {
    Distance(Vec<u8>),
    Field { name: Vec<u8>, identifier: Vec<u8> },
    All,
}

pub struct Search {
    filter: Filter,
    nearest: Option<Nearest>,
    order: Order,
    page: Range<usize>,
    /// None under NOCONTENT.
    columns: Option<Vec<Column>>,
    reach: Reach,
}

#[derive(BorshSerialize, BorshDeserialize)]
struct Row {
    key: Vec<u8>,
    distance: f64,
    sorted_by: Option<SortValue>,
    content: Vec<[Vec<u8>; 2]>,
}

impl Row {
    fn new(key: &[u8], distance: f64) -> Self {
        Self { key: key.to_vec(), distance, sorted_by: None, content: Vec::new() }
    }
}

/// One shard's count of matches, and those of them that could be on the page.
#[derive(Default, BorshSerialize, BorshDeserialize)]
pub struct Rows {
    total: u64,
    rows: Vec<Row>,
}

impl Search {
    fn look_near(&self, tables: &Tables, nearest: &Nearest) -> Checked<Rows> {
        let table = &tables.0[nearest.table];
        if nearest.options.k == 0 {
            return Ok(Rows::default());
        }
        let hits = table
            .search(&nearest.vector, &nearest.options)
            .map_err(|error| error.message)?
            .concat();
        let wanted = if self.order.is_nearest_first() { self.page.end } else { hits.len() };
        let rows = hits.iter().take(wanted).map(|hit| Row::new(table.key(hit.slot), hit.distance));
        Ok(Rows { total: hits.len() as u64, rows: rows.collect() })
    }

    fn look_at_all(&self, tables: &Tables) -> Checked<Rows> {
        let column =
            if let SortKey::Number { column, .. } = self.order.key { column } else { None };
        let (mut total, mut matches) = (0, Vec::new());
        // Other values are in the hashes alone, so all that match go to the main thread.
        let cuts = column.is_some() || self.order.key == SortKey::Distance || self.page.is_empty();
        let cut = |matches: &mut Vec<(Option<f64>, &[u8])>| {
            if cuts && matches.len() > self.page.end {
                matches.select_nth_unstable_by(self.page.end, |a, b| self.order.compare(*a, *b));
                matches.truncate(self.page.end);
            }
        };
        for table in tables.whole() {
            let slots = table.matching(&self.filter).map_err(|error| error.message)?;
            total += slots.len();
            if !cuts && total > MAX_ROWS {
                return Err(format!(
                    "SORTBY takes at most {MAX_ROWS} matches on a shard, unless its field is an indexed NUMERIC"
                ));
            }
            for slots in slots.chunks(MAX_ROWS).filter(|_| !self.page.is_empty()) {
                matches.extend(slots.iter().map(|&slot| {
                    (column.and_then(|column| table.number(column, slot)), table.key(slot))
                }));
                cut(&mut matches);
            }
        }
        Ok(Rows {
            total: total as u64,
            rows: matches.into_iter().map(|(_, key)| Row::new(key, 0.0)).collect(),
        })
    }

    fn sort(&self, rows: &mut [Row]) {
        rows.sort_by(|a, b| {
            self.order.compare((a.sorted_by.as_ref(), &a.key), (b.sorted_by.as_ref(), &b.key))
        });
    }

    fn content(&self, hash: &Hash, distance: f64) -> Vec<[Vec<u8>; 2]> {
        let mut content = Vec::new();
        for column in self.columns.iter().flatten() {
            match column {
                // As text, since some clients take a score of 0 for none.
                Column::Distance(name) => {
                    content.push([name.clone(), distance.to_string().into_bytes()])
                }
                Column::Field { name, identifier } => {
                    content.extend(hash.get(identifier).map(|value| [name.clone(), value]))
                }
                Column::All => content.extend(hash.all()),
            }
        }
        content
    }
}

/// Runs `read` on the hash of each row, and says whether all are as the index had them.
fn read_all(
    server: Server,
    index: &Index,
    rows: &mut [Row],
    since: u64,
    read: impl Fn(&mut Row, &Hash),
) -> bool {
    let mut current = true;
    for row in rows {
        let key = std::mem::take(&mut row.key);
        if server.hash(index.db.get(), &key, |hash| read(row, hash)).is_none() {
            // On a replica, a key that has expired raises no event until its primary deletes it.
            index.note(&key);
            current = false;
        }
        current &= !recency::has_changed(&key, since);
        row.key = key;
    }
    current
}

impl Question for Search {
    const NEED: Need = Need { command: "ft.search", writes: false };
    type Found = Rows;
    type Answer = Rows;

    fn parse(definition: &Arc<Definition>, words: &[&[u8]]) -> Checked<Self> {
        Self::read(definition, words)
    }

    fn reach(&self) -> Reach {
        self.reach
    }

    fn look(&self, tables: &Tables) -> Checked<Rows> {
        match &self.nearest {
            Some(nearest) => self.look_near(tables, nearest),
            None => self.look_at_all(tables),
        }
    }

    fn finish(&self, server: Server, index: &Index, mut found: Rows, start: Start) -> Option<Rows> {
        let (rows, since) = (&mut found.rows, start.clock);
        let rank =
            |row: &mut Row, hash: &Hash| row.sorted_by = self.order.value_in(hash, row.distance);
        if self.nearest.is_none() && rows.len() > self.page.end {
            read_all(server, index, rows, since, rank).then_some(())?;
            self.sort(rows);
            rows.truncate(self.page.end);
        }
        let read = |row: &mut Row, hash: &Hash| {
            rank(row, hash);
            row.content = self.content(hash, row.distance);
        };
        read_all(server, index, rows, since, read).then_some(found)
    }

    fn reply(&self, answers: Vec<Rows>, _: bool) -> Reply {
        let (mut total, shards) =
            (answers.iter().map(|answer| answer.total).sum::<u64>(), answers.len());
        let mut rows = Vec::from_iter(answers.into_iter().flat_map(|answer| answer.rows));
        if shards > 1 {
            // A key that is moving may be on two shards.
            let (mut seen, count) = (HashSet::new(), rows.len());
            rows.sort_by(|a, b| a.distance.total_cmp(&b.distance));
            rows.retain(|row| seen.insert(row.key.clone()));
            total = total.saturating_sub((count - rows.len()) as u64);
        }
        if let Some(Nearest { options, .. }) = &self.nearest {
            total = total.min(options.k as u64);
            rows.truncate(options.k);
        }
        self.sort(&mut rows);
        let mut reply = vec![Reply::count(total)];
        for Row { key, content, .. } in rows.into_iter().take(self.page.end).skip(self.page.start) {
            reply.push(Reply::Bytes(key));
            if self.columns.is_some() {
                reply.push(Reply::Array(content.into_iter().flatten().map(Reply::Bytes).collect()));
            }
        }
        Reply::Array(reply)
    }
}
