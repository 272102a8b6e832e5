//! The leading items, found by hash and ordered in a heap with the weakest on top.

use hashbrown::HashTable;

use crate::hash::Hash;

#[derive(Clone)]
pub struct Entry {
    pub item: Box<[u8]>,
    pub hash: Hash,
    pub count: u64,
}

impl Entry {
    /// A total order, so that which entry is the weakest does not depend on the heap's history.
    pub fn strength(&self) -> impl Ord + use<'_> {
        (self.count, std::cmp::Reverse(&self.item))
    }
}

/// What an entry takes besides its item: itself, its two links, its place in the table and the
/// allocator's own header.
pub const ENTRY_BYTES: usize = size_of::<Entry>() + 32;

#[derive(Default)]
pub struct List {
    entries: Vec<Entry>,
    /// Numbers of entries.
    heap: Vec<u32>,
    /// Where each entry is in the heap.
    places: Vec<u32>,
    table: HashTable<u32>,
    item_bytes: usize,
}

impl List {
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn bytes(&self) -> usize {
        self.item_bytes + ENTRY_BYTES * self.entries.len()
    }

    pub fn weakest(&self) -> Option<&Entry> {
        self.heap.first().map(|&number| &self.entries[number as usize])
    }

    #[inline(always)]
    pub fn find(&self, hash: Hash) -> Option<usize> {
        let same = |&number: &u32| self.entries[number as usize].hash.low == hash.low;
        self.table.find(hash.low, same).map(|&number| number as usize)
    }

    #[inline]
    pub fn increase(&mut self, number: usize, count: u64) {
        self.entries[number].count += count;
        self.sink(self.places[number] as usize);
    }

    pub fn push(&mut self, entry: Entry) {
        let (number, mut place) = (self.entries.len(), self.entries.len());
        self.entries.push(entry);
        self.heap.push(number as u32);
        self.places.push(number as u32);
        self.register(number);
        while place > 0 && self.is_weaker(place, (place - 1) / 2) {
            self.swap(place, (place - 1) / 2);
            place = (place - 1) / 2;
        }
    }

    /// The list must not be empty.
    pub fn replace_weakest(&mut self, entry: Entry) -> Entry {
        let number = self.heap[0];
        let old = std::mem::replace(&mut self.entries[number as usize], entry);
        if let Ok(found) = self.table.find_entry(old.hash.low, |&other| other == number) {
            found.remove();
        }
        self.item_bytes -= old.item.len();
        self.register(number as usize);
        self.sink(0);
        old
    }

    fn register(&mut self, number: usize) {
        self.item_bytes += self.entries[number].item.len();
        let hash = |&number: &u32| self.entries[number as usize].hash.low;
        self.table.insert_unique(hash(&(number as u32)), number as u32, hash);
    }

    #[inline]
    fn is_weaker(&self, place: usize, than: usize) -> bool {
        let strength = |place: usize| self.entries[self.heap[place] as usize].strength();
        strength(place) < strength(than)
    }

    fn swap(&mut self, a: usize, b: usize) {
        self.heap.swap(a, b);
        self.places.swap(self.heap[a] as usize, self.heap[b] as usize);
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
            self.swap(place, child);
            place = child;
        }
    }
}
