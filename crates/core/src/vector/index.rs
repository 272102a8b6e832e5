//! The vector index: keys, vectors and graph, kept in step.

use super::batch::{Rows, check_vectors};
use super::codes::Width;
use super::hnsw::{Graph, ROUND};
use super::keys::Keys;
use super::options::{Ef, IndexOptions, Metric, SearchOptions};
use super::scan::scan;
use super::slot::{Hit, Slot};
use super::space::Space;
use super::upkeep::Upkeep;
use crate::simd::Kernel;
use crate::{Result, threads};

/// Up to this many rows, a scan is about as quick as a walk.
const SCANNED_ROWS: usize = 128;

pub struct VectorIndex {
    options: IndexOptions,
    kernel: Kernel,
    keys: Keys,
    space: Space,
    graph: Graph,
    upkeep: Upkeep,
}

/// Bytes held, by kind.
#[derive(Clone, Copy, Debug)]
pub struct Memory {
    pub vectors: usize,
    pub codes: usize,
    pub graph: usize,
    pub keys: usize,
}

impl Memory {
    pub fn total(&self) -> usize {
        self.vectors + self.codes + self.graph + self.keys
    }
}

impl VectorIndex {
    pub fn new(options: IndexOptions) -> Result<Self> {
        options.check()?;
        let kernel = Kernel::best();
        Ok(Self {
            kernel,
            keys: Keys::default(),
            space: Space::new(&options, kernel),
            graph: Graph::new(&options),
            upkeep: Upkeep::default(),
            options,
        })
    }

    pub fn options(&self) -> &IndexOptions {
        &self.options
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn kernel_name(&self) -> &'static str {
        self.kernel.name()
    }

    /// Bits per dimension that the graph is walked on.
    pub fn code_bits(&self) -> u32 {
        match self.space.codes.as_ref().map(|codes| codes.width()) {
            Some(Width::Four) => 4,
            Some(Width::Eight) => 8,
            None => 32,
        }
    }

    pub fn memory(&self) -> Memory {
        Memory {
            vectors: self.space.storage.bytes(),
            codes: self.space.codes.as_ref().map_or(0, |codes| codes.bytes()),
            graph: self.graph.bytes(),
            keys: self.keys.bytes(),
        }
    }

    pub fn find(&self, key: &[u8]) -> Option<Slot> {
        self.keys.find(key)
    }

    /// The slots that hold rows.
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.keys.live().iter()
    }

    pub fn key(&self, slot: Slot) -> &[u8] {
        self.keys.key(slot)
    }

    pub fn vector(&self, slot: Slot) -> &[f32] {
        self.space.storage.get(slot)
    }

    /// Adds or replaces rows. Where a key repeats, its last row wins.
    pub fn upsert(&mut self, rows: Rows) -> Result<()> {
        rows.check(&self.options)?;
        let mut done = 0;
        while done < rows.keys.len() {
            done = self.upsert_round(rows, done)?;
        }
        Ok(())
    }

    /// Upserts the next few of `rows` from `start` on, and says where it stopped. The index is
    /// whole after each call. `rows` must have passed [`Rows::check`].
    pub fn upsert_round(&mut self, rows: Rows, start: usize) -> Result<usize> {
        let dim = self.options.dim;
        let range = start..rows.keys.len().min(start + ROUND);
        self.reserve(range.clone().map(|row| rows.keys.get(row)))?;
        let mut changed = Vec::with_capacity(range.len());
        for row in range.clone() {
            let (key, vector) = (rows.keys.get(row), &rows.vectors[row * dim..][..dim]);
            let slot = match self.keys.find(key) {
                Some(slot) if self.space.storage.holds(slot, vector) => continue,
                Some(slot) => {
                    self.graph.remove(&self.space, slot);
                    slot
                }
                None => self.keys.insert(key),
            };
            self.space.storage.set(slot, vector);
            if !changed.contains(&slot) {
                changed.push(slot);
            }
        }
        if !changed.is_empty() {
            self.link(&changed);
        }
        Ok(range.end)
    }

    /// Says whether the key was there.
    pub fn delete(&mut self, key: &[u8]) -> bool {
        let Some(slot) = self.keys.find(key) else { return false };
        self.graph.remove(&self.space, slot);
        self.keys.remove(slot);
        self.graph.sweep_if_due(self.len());
        true
    }

    /// Checks a search, and gives the count of its queries.
    pub fn check_search(&self, queries: &[f32], options: &SearchOptions) -> Result<usize> {
        options.check()?;
        check_vectors("query", queries, &self.options)?;
        Ok(queries.len() / self.options.dim)
    }

    /// The nearest rows to each of `queries`, which lie end to end.
    pub fn search(&self, queries: &[f32], options: &SearchOptions) -> Result<Vec<Vec<Hit>>> {
        let (count, dim) = (self.check_search(queries, options)?, self.options.dim);
        Ok(threads::map(count, 4, |i| self.nearest(&queries[i * dim..][..dim], options)))
    }

    fn nearest(&self, query: &[f32], options: &SearchOptions) -> Vec<Hit> {
        let k = options.k.min(self.len());
        let ef = match options.ef.unwrap_or(self.options.ef) {
            Ef::Auto => None,
            Ef::Fixed(width) => Some(width),
        };
        // A beam that wide would meet most rows anyway.
        let wide = ef.map_or(16 * k, |ef| 4 * ef.max(k)) >= self.len();
        let mut hits = Vec::new();
        if !(options.exact || wide || self.len() <= SCANNED_ROWS) {
            hits = self.graph.search(&self.space, query, k, ef);
        }
        if hits.len() < k {
            hits = scan(&self.space, query, self.keys.live(), k);
        }
        if self.options.metric == Metric::Ip {
            hits.iter_mut().for_each(|hit| hit.distance += 1.0);
        }
        hits.retain(|hit| hit.distance <= options.max_distance);
        hits
    }

    /// Makes all the room that `keys` need, so that nothing can fail halfway through a row.
    fn reserve<'k>(&mut self, keys: impl Iterator<Item = &'k [u8]>) -> Result<()> {
        let new = keys.filter(|key| self.keys.find(key).is_none());
        let (count, bytes) = new.fold((0, 0), |(count, bytes), key| (count + 1, bytes + key.len()));
        let slots = self.keys.reserve(count, bytes)?;
        self.space.grow_to(slots)?;
        self.graph.grow_to(slots)
    }

    /// Encodes rows whose vectors are stored, and adds them to the graph.
    fn link(&mut self, slots: &[Slot]) {
        self.upkeep.count_written(slots.len());
        let due = self.upkeep.take_due(self.len());
        if let Some(codes) = &mut self.space.codes {
            let before = codes.width();
            // Short of memory for a refit, the old codes still work.
            let refitted = due.is_some_and(|width| {
                codes.refit(&self.space.storage, self.keys.live(), self.keys.len(), width).is_ok()
            });
            if !refitted {
                codes.encode(&self.space.storage, slots);
            }
            if (before, codes.width()) == (Width::Four, Width::Eight) {
                self.graph.forget_blur();
            }
        }
        if due.is_some() {
            self.graph.review(&self.space);
        }
        let strained = self.graph.insert(&self.space, slots);
        self.upkeep.count_linked(slots.len(), strained);
    }
}

impl crate::snapshot::Structure for VectorIndex {
    fn kind(&self) -> crate::snapshot::Kind {
        crate::snapshot::Kind::VectorIndex
    }
    fn bytes(&self) -> usize {
        self.memory().total()
    }
    fn write_sections(&self, _: &mut crate::snapshot::Writer) -> Result<()> {
        Err(crate::Error::invalid("a VectorIndex has no snapshot form"))
    }
}

impl crate::snapshot::Restore for VectorIndex {
    const KIND: crate::snapshot::Kind = crate::snapshot::Kind::VectorIndex;
    fn read_sections(_: &mut crate::snapshot::Reader) -> Result<Self> {
        Err(crate::Error::invalid("a VectorIndex has no snapshot form"))
    }
}
