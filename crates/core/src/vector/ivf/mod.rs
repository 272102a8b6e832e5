//! An inverted file (Sivic and Zisserman, 2003): each row is listed under its nearest centre, and a
//! search scores, exactly, the rows of the lists whose centres are nearest to it.

mod centroids;

use centroids::Centroids;

use super::options::{IndexOptions, Metric};
use super::scan::Nearest;
use super::slot::{Admitted, Hit, Slot};
use super::storage::Storage;
use crate::bitset::Bitset;
use crate::error::ensure;
use crate::slab::Slab;
use crate::snapshot::{Reader, Writer};
use crate::{Result, narrow, try_with_capacity};

/// With fewer rows than this, or than a few to a list, there are no lists and search is a scan.
const LEAST_ROWS: usize = 1024;
const LEAST_ROWS_PER_LIST: usize = 8;
/// Where a search that is given no count of probes first looks at how its answer has changed.
const FIRST_PROBES: usize = 6;
const LEADERS: usize = 20;

pub struct Ivf {
    centroids: Centroids,
    /// Each is sorted, so that its rows are read in the order of memory.
    lists: Vec<Vec<Slot>>,
    list_of: Slab<u32>,
}

impl Ivf {
    pub fn new(options: &IndexOptions) -> Self {
        Self { centroids: Centroids::new(options, 0), lists: Vec::new(), list_of: Slab::default() }
    }

    pub fn lists(&self) -> usize {
        self.lists.len()
    }

    pub fn grow_to(&mut self, slots: usize) -> Result<()> {
        self.list_of.grow_to(slots)
    }

    /// The lists hold each slot once more, with about half as much again to spare.
    pub fn bytes(&self) -> usize {
        self.centroids.storage.bytes() + size_of_val(&self.lists[..]) + self.list_of.bytes() * 5 / 2
    }

    /// Empty lists for `rows` as they are now, whose centres are yet to be trained.
    pub fn untrained(options: &IndexOptions, storage: &Storage, rows: &Bitset) -> Result<Self> {
        let mut slots = try_with_capacity(rows.count())?;
        slots.extend(rows.iter());
        let wanted = options.lists.unwrap_or(slots.len().isqrt());
        let count = if slots.len() < LEAST_ROWS {
            0
        } else {
            wanted.min(slots.len() / LEAST_ROWS_PER_LIST)
        };
        let mut centroids = Centroids::new(options, count);
        centroids.seed(storage, slots, options.seed)?;
        Ok(Self { centroids, lists: vec![Vec::new(); count], list_of: Slab::default() })
    }

    pub fn is_trained(&self) -> bool {
        self.centroids.is_trained()
    }

    /// Goes on with the training, through `count` more of its sample of `rows`.
    pub fn train(&mut self, storage: &Storage, rows: &Bitset, count: usize) {
        self.centroids.train(storage, rows, count);
    }

    /// How many rows are compared with all centres in about the time of a slice of upkeep.
    pub fn rows_to_a_slice(&self) -> usize {
        ((1 << 26) / self.centroids.storage.bytes().max(1) * 4).clamp(16, 4096)
    }

    /// The list that each of `slots` belongs in.
    pub fn assign(&self, storage: &Storage, slots: &[Slot]) -> Vec<u32> {
        if self.lists.is_empty() { Vec::new() } else { self.centroids.assign(storage, slots) }
    }

    pub fn insert(&mut self, slots: &[Slot], assigned: &[u32]) {
        for (&slot, &number) in slots.iter().zip(assigned) {
            let list = &mut self.lists[number as usize];
            list.insert(list.partition_point(|&other| other < slot), slot);
            self.list_of[slot as usize] = number;
        }
    }

    /// Gives back the room of the slots from `end` on, none of which is in a list.
    pub fn truncate(&mut self, options: &IndexOptions, end: usize) {
        self.list_of.truncate(end);
        if self.lists.len() > end {
            (self.centroids, self.lists) = (Centroids::new(options, 0), Vec::new());
        }
    }

    pub fn remove(&mut self, slot: Slot) {
        if let Some(list) =
            self.lists.get_mut(std::mem::take(&mut self.list_of[slot as usize]) as usize)
            && let Ok(at) = list.binary_search(&slot)
        {
            list.remove(at);
        }
    }

    /// Whether choosing lists costs less than scoring all the rows that are admitted.
    pub fn pays_for(&self, admitted: Admitted) -> bool {
        !self.lists.is_empty() && admitted.count > 8 * self.lists.len().min(admitted.of / 16)
    }

    /// Doubles the lists probed until that brings no new leader, unless `probes` is given. A filter
    /// thins each list, so it takes more lists to make up as many rows.
    pub fn search(
        &self,
        storage: &Storage,
        query: &[f32],
        metric: Metric,
        k: usize,
        probes: Option<usize>,
        admitted: Admitted,
    ) -> Vec<Hit> {
        let mut order = self.centroids.scored(query, metric);
        order.sort_unstable_by(Hit::order);
        let leaders = k.max(LEADERS);
        let mut nearest = Nearest::new(storage, query, metric, leaders);
        let mut goal = admitted.widen(probes.unwrap_or(FIRST_PROBES));
        let (mut border, mut met, mut slots) = (f64::INFINITY, 0, Vec::new());
        for (probed, centre) in (1..).zip(order) {
            slots.clear();
            slots.extend(
                self.lists[centre.slot as usize]
                    .iter()
                    .filter(|&&slot| admitted.rows.contains(slot)),
            );
            nearest.meet(&slots);
            met += slots.len();
            if probed < goal || met < if probes.is_some() { k } else { 4 * leaders } {
                continue;
            }
            let last = nearest.hits().last().map_or(f64::INFINITY, |hit| hit.distance);
            if probes.is_some() || last == border {
                break;
            }
            (border, goal) = (last, 2 * probed);
        }
        nearest.hits().iter().take(k).copied().collect()
    }

    pub fn write(&self, out: &mut Writer, slots: usize) -> Result<()> {
        out.section(&[self.lists.len() as u64])?;
        self.centroids.storage.write(out, self.lists.len())?;
        out.section(&self.list_of[..slots])
    }

    pub fn read(
        input: &mut Reader,
        options: &IndexOptions,
        slots: usize,
        rows: &Bitset,
    ) -> Result<Self> {
        let [count] = input.words()?.map(narrow);
        ensure(count <= slots, "it has more lists than rows")?;
        let mut centroids = Centroids::new(options, count);
        centroids.storage.read(input, count)?;
        let (list_of, mut lists) = (input.slab::<u32>(slots)?, vec![Vec::new(); count]);
        for slot in rows.iter().filter(|_| count > 0) {
            let number = list_of[slot as usize] as usize;
            ensure(number < count, "a row is in no list")?;
            lists[number].push(slot);
        }
        Ok(Self { centroids, lists, list_of })
    }
}
