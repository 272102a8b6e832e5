//! The leading items, found by hash and ordered in a heap with the weakest on top.
//!
//! The heap orders entries by the counts that they had when last placed. Counts only rise, so the top
//! is the weakest as long as its own count is up to date, and no other entry need move on an add.

use super::places::Places;
use super::tally::Counter;
use crate::hash::Hash;

#[derive(Clone)]
pub struct Entry {
    pub item: Box<[u8]>,
    pub hash: Hash,
    pub count: u64,
    /// The part of `count` that the tally had thinned away before the item was listed.
    pub thinned: u64,
}

impl Entry {
    /// What the tally takes back when the item leaves the list.
    pub fn counter(&self) -> Counter {
        Counter { fingerprint: self.hash.low, left: self.count - self.thinned, seen: self.count }
    }

    /// A total order, so that which entry is the weakest does not depend on the heap's history.
    pub fn strength(&self) -> impl Ord + use<'_> {
        (self.count, std::cmp::Reverse(&self.item))
    }
}

/// What an entry takes besides its item: itself, its place in the heap and the allocator's own
/// header. It decides when a sketch is full, so it is the same everywhere.
pub const ENTRY_BYTES: usize = 72;

#[derive(Default)]
pub struct List {
    entries: Vec<Entry>,
    /// An entry's count when it was last placed, and its number.
    heap: Vec<(u64, u32)>,
    places: Places,
    item_bytes: usize,
}

impl List {
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// Commonest first.
    pub fn sorted(&self) -> Vec<&Entry> {
        let mut entries = Vec::from_iter(&self.entries);
        entries.sort_unstable_by(|a, b| b.strength().cmp(&a.strength()));
        entries
    }

    pub fn bytes(&self) -> usize {
        self.item_bytes + ENTRY_BYTES * self.entries.len()
    }

    pub fn table_bytes(&self) -> usize {
        self.places.bytes()
    }

    pub fn weakest(&self) -> Option<&Entry> {
        self.heap.first().map(|&(_, number)| &self.entries[number as usize])
    }

    #[inline(always)]
    pub fn find(&self, hash: Hash) -> Option<usize> {
        self.places.find(hash.low, |number| self.entries[number].hash.low)
    }

    #[inline]
    pub fn increase(&mut self, number: usize, count: u64) {
        self.entries[number].count += count;
        if self.heap[0].1 as usize == number {
            self.settle();
        }
    }

    pub fn push(&mut self, entry: Entry) {
        let (number, mut place) = (self.entries.len(), self.entries.len());
        // Only for speed: the table grows by itself if it must.
        let _ = self.places.reserve(number + 1, |number| self.entries[number].hash.low);
        self.heap.push((entry.count, number as u32));
        self.entries.push(entry);
        self.register(number);
        while place > 0 && self.is_weaker(place, (place - 1) / 2) {
            self.heap.swap(place, (place - 1) / 2);
            place = (place - 1) / 2;
        }
    }

    /// The list must not be empty.
    pub fn replace_weakest(&mut self, entry: Entry) -> Entry {
        let (_, number) = self.heap[0];
        let old = std::mem::replace(&mut self.entries[number as usize], entry);
        self.places.remove(old.hash.low, number as usize);
        self.item_bytes -= old.item.len();
        self.register(number as usize);
        self.settle();
        old
    }

    fn register(&mut self, number: usize) {
        self.item_bytes += self.entries[number].item.len();
        let fingerprint = |number: usize| self.entries[number].hash.low;
        self.places.insert(fingerprint(number), number, fingerprint);
    }

    #[inline]
    fn is_weaker(&self, place: usize, than: usize) -> bool {
        let (ours, theirs) = (self.heap[place], self.heap[than]);
        let item = |number: u32| &self.entries[number as usize].item;
        ours.0 < theirs.0 || ours.0 == theirs.0 && item(ours.1) > item(theirs.1)
    }

    /// Places the top anew, until it is one whose count is up to date.
    fn settle(&mut self) {
        loop {
            let (_, number) = self.heap[0];
            self.heap[0].0 = self.entries[number as usize].count;
            self.sink(0);
            let (placed, top) = self.heap[0];
            if placed == self.entries[top as usize].count {
                return;
            }
        }
    }

    #[inline]
    fn sink(&mut self, mut place: usize) {
        while let left = 2 * place + 1
            && left < self.heap.len()
        {
            let child =
                left + usize::from(left + 1 < self.heap.len() && self.is_weaker(left + 1, left));
            if !self.is_weaker(child, place) {
                break;
            }
            self.heap.swap(place, child);
            place = child;
        }
    }
}
