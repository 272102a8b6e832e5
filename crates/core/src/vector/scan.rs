//! Exact search: rows are scored one after another, and the best are kept. Their codes rule most
//! of them out first.

use super::codes::{CodedQuery, Codes, Signs, Source};
use super::options::Metric;
use super::selection::Selection;
use super::slot::{Hit, Slot};
use super::space::Space;
use super::storage::{ExactQuery, Measure, Storage};

/// With fewer rows than this for each hit, making a query ready for codes costs what they save.
const SIEVED_FROM: usize = 6;
/// Rows that gather, besides a few for each hit, before the best of them are measured.
const PATIENCE: usize = 64;
/// No more rows wait for a lower bar, which bounds the memory of a query.
const MOST_WAITING: usize = 8192;

/// The `k` nearest to one query, of the rows that it has been shown.
struct Nearest<'a> {
    storage: &'a Storage,
    query: ExactQuery,
    sieve: Option<(&'a Codes, CodedQuery)>,
    k: usize,
    best: Vec<Hit>,
    /// What a row must not exceed to be worth keeping.
    bar: f64,
    scores: Vec<f64>,
    /// The floors of the rows that codes have not ruled out, and how many of them may gather.
    waiting: Vec<Hit>,
    patience: usize,
}

impl<'a> Nearest<'a> {
    /// `k` must be 1 or more.
    fn new(space: &'a Space, vector: &[f32], metric: Metric, k: usize, rows: usize) -> Self {
        let (storage, mut query) = (&space.storage, ExactQuery::default());
        storage.prepare(&mut query, vector, Measure::Metric(metric));
        let codes = space.codes.as_ref().filter(|it| it.sieves(metric) && rows / SIEVED_FROM > k);
        let sieve = codes.map(|codes| {
            let mut coded = CodedQuery::default();
            codes.prepare(&mut coded, Source::Query(vector), Signs::None);
            (codes, coded)
        });
        Self {
            storage,
            query,
            sieve,
            k,
            best: Vec::new(),
            bar: f64::INFINITY,
            scores: Vec::new(),
            waiting: Vec::new(),
            patience: 4 * k + PATIENCE,
        }
    }

    fn meet(&mut self, slots: &[Slot]) {
        let Some((codes, query)) = &self.sieve else { return self.measure(slots) };
        self.scores.resize(slots.len(), 0.0);
        codes.scores(query, slots, &mut self.scores, false);
        codes.floors(query, slots, &mut self.scores);
        self.waiting
            .extend(Hit::zip(slots, &self.scores).filter(|floor| floor.distance <= self.bar));
        if self.waiting.len() >= self.patience {
            self.measure_waiting(self.waiting.len() > MOST_WAITING);
            self.patience = 2 * self.waiting.len() + 4 * self.k + PATIENCE;
        }
    }

    /// The most promising go first, and lower the bar. Unless `all` are due, those that are still
    /// under it wait for a lower one yet.
    fn measure_waiting(&mut self, all: bool) {
        let mut waiting = std::mem::take(&mut self.waiting);
        let first = waiting.len().min(2 * self.k);
        Hit::sort_first(&mut waiting, first);
        let slots_of = |hits: &[Hit]| Vec::from_iter(hits.iter().map(|hit| hit.slot));
        self.measure(&slots_of(waiting.drain(..first).as_slice()));
        waiting.retain(|floor| floor.distance <= self.bar);
        if all {
            self.measure(&slots_of(&waiting));
            waiting.clear();
        }
        self.waiting = waiting;
    }

    fn measure(&mut self, slots: &[Slot]) {
        self.scores.resize(slots.len(), 0.0);
        self.storage.distances(&self.query, slots, &mut self.scores);
        self.best.extend(Hit::zip(slots, &self.scores).filter(|hit| hit.distance <= self.bar));
        // Cutting back only when a quarter too long makes each cut cost a constant per row.
        if self.best.len() > self.k + self.k / 4 {
            self.bar = self.best.select_nth_unstable_by(self.k - 1, Hit::order).1.distance;
            self.best.truncate(self.k);
        }
    }

    /// Nearest first.
    fn hits(&mut self) -> &[Hit] {
        self.measure_waiting(true);
        Hit::sort_first(&mut self.best, usize::MAX);
        self.best.truncate(self.k);
        &self.best
    }
}

/// The `k` of `rows` that are nearest to each of `queries`. Each block of rows is read from memory
/// once for them all.
pub fn scan<'q>(
    space: &Space,
    queries: impl Iterator<Item = &'q [f32]>,
    metric: Metric,
    rows: &Selection,
    k: usize,
) -> Vec<Vec<Hit>> {
    let start = |query| Nearest::new(space, query, metric, k, rows.len());
    let mut searches = Vec::from_iter(queries.map(start));
    rows.for_blocks(|slots| searches.iter_mut().for_each(|nearest| nearest.meet(slots)));
    searches.iter_mut().map(|nearest| nearest.hits().to_vec()).collect()
}
