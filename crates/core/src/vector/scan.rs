//! Exact search: rows are scored one after another, and the best are kept.

use super::options::Metric;
use super::selection::Selection;
use super::slot::{Hit, Slot};
use super::storage::{ExactQuery, Measure, Storage};

/// The `k` nearest to one query, of the rows that it has been shown.
pub struct Nearest<'a> {
    storage: &'a Storage,
    query: ExactQuery,
    k: usize,
    best: Vec<Hit>,
    /// What a row must not exceed to be worth keeping.
    bar: f64,
    distances: Vec<f64>,
}

impl<'a> Nearest<'a> {
    /// `k` must be 1 or more.
    pub fn new(storage: &'a Storage, vector: &[f32], metric: Metric, k: usize) -> Self {
        let mut query = ExactQuery::default();
        storage.prepare(&mut query, vector, Measure::Metric(metric));
        Self { storage, query, k, best: Vec::new(), bar: f64::INFINITY, distances: Vec::new() }
    }

    pub fn meet(&mut self, slots: &[Slot]) {
        self.distances.resize(slots.len(), 0.0);
        self.storage.distances(&self.query, slots, &mut self.distances);
        self.best.extend(Hit::zip(slots, &self.distances).filter(|hit| hit.distance <= self.bar));
        // Cutting back only when twice too long makes each cut cost a constant per row.
        if self.best.len() / 2 >= self.k {
            self.bar = self.best.select_nth_unstable_by(self.k - 1, Hit::order).1.distance;
            self.best.truncate(self.k);
        }
    }

    /// Nearest first.
    pub fn hits(&mut self) -> &[Hit] {
        self.best.sort_unstable_by(Hit::order);
        self.best.truncate(self.k);
        &self.best
    }
}

/// The `k` of `rows` that are nearest to each of `queries`. Each block of rows is read from memory
/// once for them all.
pub fn scan<'q>(
    storage: &Storage,
    queries: impl Iterator<Item = &'q [f32]>,
    metric: Metric,
    rows: &Selection,
    k: usize,
) -> Vec<Vec<Hit>> {
    let mut searches = Vec::from_iter(queries.map(|query| Nearest::new(storage, query, metric, k)));
    rows.for_blocks(|slots| searches.iter_mut().for_each(|nearest| nearest.meet(slots)));
    searches.iter_mut().map(|nearest| nearest.hits().to_vec()).collect()
}
