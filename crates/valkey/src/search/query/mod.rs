//! FT.SEARCH

mod content;
mod look;
mod matching;
mod nearest;
mod order;
mod parse;
mod pattern;
mod postings;
mod range;
mod reply;
mod score;
mod syntax;
mod tree;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use borsh::{BorshDeserialize, BorshSerialize};

use content::Content;
use nearest::Nearest;
use order::{Order, SortValue};
use score::{Scoring, Statistics};
use tree::Query;

use super::access::Need;
use super::definition::Definition;
use super::index::{Index, Tables};
use super::question::{Question, Reach, Start};
use super::recency;
use super::shape::Shape;
use super::words::{Checked, shown};
use crate::server::{Reply, Server, Stored};

/// Each name that may follow a `$`, with its value.
type Parameters<'a> = BTreeMap<&'a [u8], &'a [u8]>;

/// The value of a `$name`, if there is such a parameter.
fn named<'a>(parameters: &Parameters<'a>, word: &[u8]) -> Option<&'a [u8]> {
    parameters.get(word.strip_prefix(b"$")?).copied()
}

/// The value of a `$name`, or else the word itself.
fn parameter<'a: 'w, 'w>(parameters: &Parameters<'a>, word: &'w [u8]) -> Checked<&'w [u8]> {
    let Some(name) = word.strip_prefix(b"$") else { return Ok(word) };
    named(parameters, word).ok_or_else(|| format!("Parameter `{}` not found.", shown(name)))
}

/// In a cluster, a search that scores text asks each shard twice.
#[derive(BorshSerialize, BorshDeserialize)]
pub enum Round {
    Only,
    /// For the statistics alone.
    Counting,
    /// For the rows, given the sum of all shards' statistics.
    Scoring(Statistics),
}

impl Round {
    pub fn after(counts: &[Rows]) -> Self {
        let mut sums = Statistics::default();
        counts.iter().for_each(|answer| sums.add(&answer.statistics));
        Self::Scoring(sums)
    }

    /// What a shard is sent: the client's words, and the round as one more.
    pub fn words(&self, mut words: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
        words.extend(borsh::to_vec(self));
        words
    }
}

pub struct Search {
    query: Query,
    nearest: Option<Nearest>,
    order: Order,
    page: Range<usize>,
    /// None under NOCONTENT.
    content: Option<Content>,
    /// None if scores are neither shown nor sorted by.
    scoring: Option<Scoring>,
    with_scores: bool,
    with_sort_keys: bool,
    reach: Reach,
    round: Round,
}

#[derive(Default, BorshSerialize, BorshDeserialize)]
struct Row {
    key: Vec<u8>,
    distance: f64,
    score: f64,
    /// For each vector range of the query, if the document is within it.
    range_distances: Vec<Option<f64>>,
    sorted_by: Option<SortValue>,
    /// One for each column of the content, and then the document if it is wanted whole.
    values: Vec<Option<Vec<u8>>>,
    whole: Vec<[Vec<u8>; 2]>,
}

impl Row {
    fn new(key: &[u8], distance: f64) -> Self {
        Self { key: key.to_vec(), distance, ..Self::default() }
    }
}

/// One shard's count of matches, and those of them that could be on the page.
#[derive(Default, BorshSerialize, BorshDeserialize)]
pub struct Rows {
    total: u64,
    rows: Vec<Row>,
    /// Only in the round that counts.
    statistics: Statistics,
}

impl Search {
    pub fn needs_statistics(&self) -> bool {
        self.scoring.is_some() && !self.query.texts.is_empty()
    }

    fn sort(&self, rows: &mut [Row]) {
        rows.sort_by(|a, b| {
            self.order.compare((a.sorted_by.as_ref(), &a.key), (b.sorted_by.as_ref(), &b.key))
        });
    }
}

/// Runs `read` on the document of each row, and says whether all are as the index had them.
fn read_all(
    server: Server,
    index: &Index,
    rows: &mut [Row],
    since: u64,
    read: impl Fn(&mut Row, &Stored),
) -> bool {
    let mut current = true;
    for row in rows {
        let key = std::mem::take(&mut row.key);
        if index.open(server, &key, |stored| read(row, stored)).is_none() {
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

    /// Reads the words of a [`Round`].
    fn parse(definition: &Arc<Definition>, words: &[&[u8]]) -> Checked<Self> {
        let round = words
            .split_last()
            .and_then(|(last, words)| Some((borsh::from_slice(last).ok()?, words)));
        let (round, words) = round.ok_or("A node runs a release whose search cannot be read")?;
        let search = Self::read(definition, words)?;
        if matches!(&round, Round::Scoring(sums) if !sums.is_for(&search.query.texts)) {
            return Err("TRYAGAIN The index has just been altered".into());
        }
        Ok(Self { round, ..search })
    }

    fn reach(&self) -> Reach {
        self.reach
    }

    fn look(&self, tables: &Tables) -> Checked<Rows> {
        self.look_in(tables)
    }

    fn finish(&self, server: Server, index: &Index, mut found: Rows, start: Start) -> Option<Rows> {
        let (rows, since) = (&mut found.rows, start.clock);
        let source = index.definition().source;
        let rank = |row: &mut Row, stored: &Stored| {
            row.sorted_by = self.order.value_of(row, stored, source)
        };
        if self.nearest.is_none() && rows.len() > self.page.end {
            read_all(server, index, rows, since, rank).then_some(())?;
            self.sort(rows);
            rows.truncate(self.page.end);
        }
        let read = |row: &mut Row, stored: &Stored| {
            rank(row, stored);
            if let Some(content) = &self.content {
                content.fill(row, stored);
            }
        };
        read_all(server, index, rows, since, read).then_some(found)
    }

    fn reply(&self, answers: Vec<Rows>, shape: Shape) -> Reply {
        self.merged(answers, shape)
    }
}
