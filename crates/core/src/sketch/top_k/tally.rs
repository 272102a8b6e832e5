//! Misra and Gries's summary (1982) of the items that are not on the list. It gives the guarantee
//! that HeavyKeeper lacks, since no item can be kept out of it. It is thinned in batches, as in
//! Anderson et al. (2017), so an add takes constant time on average whatever its count.
//!
//! Each thinning takes the same amount from at least `keeps + 1` items, and no more from any other.
//! So if the amounts sum to `d`, no item has lost more than `d`, and `d ≤ total / (keeps + 1)`.

use bytemuck::{Pod, Zeroable};

use super::places::Places;
use crate::cold_sort::cold_sort;
use crate::slab::check_growth;
use crate::{Error, Result};

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Counter {
    pub fingerprint: u64,
    /// The item's true count, less what thinning has taken from it.
    pub left: u64,
    /// What the item is known to have had: at least `left`, and at most its true count.
    pub seen: u64,
}

pub struct Tally {
    /// The most counters that outlast a thinning, which comes when there are twice as many.
    keeps: usize,
    counters: Vec<Counter>,
    places: Places,
}

impl Tally {
    pub fn new(keeps: usize) -> Self {
        Self { keeps, counters: Vec::new(), places: Places::default() }
    }

    fn most_counters(&self) -> usize {
        self.keeps.saturating_mul(2)
    }

    pub fn bytes(&self) -> usize {
        self.counters.capacity() * size_of::<Counter>() + self.places.bytes()
    }

    /// In an order that does not depend on the tally's history.
    pub fn sorted(&self) -> Vec<Counter> {
        let mut counters = self.counters.clone();
        cold_sort(&mut counters, |a, b| a.fingerprint.cmp(&b.fingerprint));
        counters
    }

    /// Makes room for `more` counters, so that adding them cannot fail.
    #[inline(always)]
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        let needed = self.counters.len() + more;
        if needed <= self.counters.capacity() { Ok(()) } else { self.grow(needed) }
    }

    #[cold]
    fn grow(&mut self, needed: usize) -> Result<()> {
        let count = needed.next_power_of_two().min(self.most_counters()).max(needed);
        check_growth(0, count.saturating_mul(size_of::<Counter>()))?;
        self.places.reserve(count, |place| self.counters[place].fingerprint)?;
        let grown = self.counters.try_reserve_exact(count - self.counters.len());
        grown.map_err(|_| Error::out_of_memory(count.saturating_mul(size_of::<Counter>())))
    }

    #[inline(always)]
    fn find(&self, fingerprint: u64) -> Option<usize> {
        self.places.find(fingerprint, |place| self.counters[place].fingerprint)
    }

    #[inline(always)]
    fn register(&mut self, fingerprint: u64, place: usize) {
        self.places.insert(fingerprint, place, |place| self.counters[place].fingerprint);
    }

    /// Zeros for an item that has no counter.
    pub fn get(&self, fingerprint: u64) -> Counter {
        let none = Counter { fingerprint, ..Counter::default() };
        self.find(fingerprint).map_or(none, |place| self.counters[place])
    }

    /// Adds to an item's counter, and gives the sum. [`Self::thin`] must follow.
    #[inline(always)]
    pub fn add(&mut self, more: Counter) -> Counter {
        let Some(place) = self.find(more.fingerprint) else {
            self.register(more.fingerprint, self.counters.len());
            self.counters.push(more);
            return more;
        };
        let counter = &mut self.counters[place];
        counter.left += more.left;
        counter.seen += more.seen;
        *counter
    }

    pub fn remove(&mut self, fingerprint: u64) {
        let Some(place) = self.find(fingerprint) else { return };
        self.places.remove(fingerprint, place);
        self.counters.swap_remove(place);
        if let Some(&moved) = self.counters.get(place) {
            self.places.remove(moved.fingerprint, self.counters.len());
            self.register(moved.fingerprint, place);
        }
    }

    #[inline(always)]
    pub fn thin(&mut self) {
        if self.counters.len() >= self.most_counters() {
            self.thin_now();
        }
    }

    #[inline(never)]
    fn thin_now(&mut self) {
        // Most counters of a long tail are 1, which spares the search for the amount.
        let amount = if self.counters.iter().filter(|counter| counter.left > 1).count() > self.keeps
        {
            let largest_first = |counter: &Counter| std::cmp::Reverse(counter.left);
            self.counters.select_nth_unstable_by_key(self.keeps, largest_first).1.left
        } else {
            1
        };
        // Not `retain`, which would branch on each counter.
        let mut kept = 0;
        for place in 0..self.counters.len() {
            let counter = self.counters[place];
            self.counters[kept] = Counter { left: counter.left.saturating_sub(amount), ..counter };
            kept += usize::from(counter.left > amount);
        }
        self.counters.truncate(kept);
        self.places.clear();
        (0..kept).for_each(|place| self.register(self.counters[place].fingerprint, place));
    }
}
