//! A text field: an inverted index. Each distinct term is held once, under a number, until its last
//! row goes.

use crate::bitset::Bitset;
use crate::error::ensure;
use crate::slab::Slab;
use crate::snapshot::{Reader, Writer};
use crate::sorted::Sorted;
use crate::text::Terms;
use crate::vector::blobs::Blobs;
use crate::vector::keys::Keys;
use crate::vector::slot::Slot;
use crate::{Error, Result};

/// The most bytes that one term takes in a row's sequence.
const TERM_BYTES: usize = 5;

/// A row that has a term, and how often. BM25 cannot tell counts apart long before they saturate.
#[derive(Clone, Copy)]
#[repr(C, packed(2))]
pub struct Occurrence {
    pub slot: Slot,
    pub count: u16,
}

/// The rows that have one term, by slot.
#[derive(Default)]
pub struct Occurrences {
    rows: Sorted<Occurrence>,
    len: usize,
}

impl Occurrences {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn blocks(&self) -> &[Vec<Occurrence>] {
        self.rows.blocks()
    }

    pub fn count_in(&self, slot: Slot) -> u16 {
        let next = self.rows.from(|other| other.slot < slot).next();
        next.filter(|found| found.slot == slot).map_or(0, |found| found.count)
    }
}

#[derive(Default)]
pub struct Texts {
    names: Keys,
    /// By the number of the term.
    postings: Vec<Occurrences>,
    occurrences: usize,
    /// Each row's terms in their order, from which phrases can be told. Each is a varint of twice
    /// its number, plus one if it is an alias.
    of_row: Blobs,
    /// Words in each row, and in all.
    lengths: Slab<u32>,
    total_length: u64,
    /// The rows that have any, and their count.
    worded: Bitset,
    rows: usize,
}

fn push_varint(out: &mut Vec<u8>, mut value: u32) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

fn varints(blob: &[u8]) -> impl Iterator<Item = u32> {
    let value =
        |bytes: &[u8]| bytes.iter().rfold(0, |value, byte| value << 7 | u32::from(byte & 0x7f));
    blob.split_inclusive(|byte| byte & 0x80 == 0).map(value)
}

impl Texts {
    /// Makes room for `incoming` texts, in any of the first `slots`.
    pub fn reserve(&mut self, slots: usize, incoming: &[Terms]) -> Result<()> {
        let count: usize = incoming.iter().map(|terms| terms.is_alias.len()).sum();
        let bytes = incoming.iter().flat_map(|terms| terms.names.view().iter()).map(<[u8]>::len);
        self.worded.grow_to(slots)?;
        self.lengths.grow_to(slots)?;
        self.of_row.reserve(slots, TERM_BYTES * count)?;
        // As if all were new, since a row that is replaced may take its terms' names with it.
        let names = self.names.reserve(count, bytes.sum())?;
        let more = names.saturating_sub(self.postings.len());
        self.postings
            .try_reserve(more)
            .map_err(|_| Error::out_of_memory(names * size_of::<Occurrences>()))
    }

    /// Room must have been reserved.
    pub fn set(&mut self, slot: Slot, terms: &Terms) {
        self.clear(slot);
        let mut sequence = Vec::with_capacity(3 * terms.is_alias.len());
        for (name, &is_alias) in terms.names.view().iter().zip(&terms.is_alias) {
            let number = self.names.find(name).unwrap_or_else(|| self.names.insert(name));
            push_varint(&mut sequence, number << 1 | u32::from(is_alias));
        }
        self.of_row.set(slot, &sequence);
        self.post(slot);
    }

    /// The numbers of a row's terms, sorted, with repeats.
    fn numbers_of(&self, slot: Slot) -> Vec<u32> {
        let mut numbers = Vec::with_capacity(self.of_row.get(slot).len());
        numbers.extend(varints(self.of_row.get(slot)).map(|value| value >> 1));
        numbers.sort_unstable();
        numbers
    }

    fn post(&mut self, slot: Slot) {
        let length = varints(self.of_row.get(slot)).filter(|value| value & 1 == 0).count();
        if length == 0 {
            return;
        }
        self.postings.resize_with(self.names.end(), Occurrences::default);
        for same in self.numbers_of(slot).chunk_by(u32::eq) {
            let count = u16::try_from(same.len()).unwrap_or(u16::MAX);
            let posting = &mut self.postings[same[0] as usize];
            posting.rows.insert(Occurrence { slot, count }, |other| other.slot < slot);
            posting.len += 1;
            self.occurrences += 1;
        }
        self.lengths[slot as usize] = length as u32;
        self.total_length += length as u64;
        self.worded.insert(slot);
        self.rows += 1;
    }

    pub fn clear(&mut self, slot: Slot) {
        for number in self.unpost(slot) {
            self.forget_if_unused(number);
        }
        self.of_row.clear(slot);
    }

    /// Takes a row off the lists of its terms, and gives their numbers.
    fn unpost(&mut self, slot: Slot) -> Vec<u32> {
        let mut numbers = if self.worded.has(slot) { self.numbers_of(slot) } else { Vec::new() };
        numbers.dedup();
        for &number in &numbers {
            let posting = &mut self.postings[number as usize];
            posting.rows.remove(|other| other.slot < slot);
            posting.len -= 1;
        }
        self.occurrences -= numbers.len();
        self.uncount(slot);
        numbers
    }

    fn uncount(&mut self, slot: Slot) {
        if self.worded.has(slot) {
            self.total_length -= u64::from(std::mem::take(&mut self.lengths[slot as usize]));
            self.worded.remove(slot);
            self.rows -= 1;
        }
    }

    fn forget_if_unused(&mut self, number: u32) {
        if self.postings[number as usize].len == 0 && self.names.live().contains(number) {
            self.postings[number as usize] = Occurrences::default();
            self.names.remove(number);
        }
    }

    /// Clears many rows in one pass over the lists.
    pub fn clear_many(&mut self, slots: &[Slot]) {
        for &slot in slots {
            self.uncount(slot);
            self.of_row.clear(slot);
        }
        self.occurrences = 0;
        for number in 0..self.postings.len() {
            let posting = &mut self.postings[number];
            posting.len = posting.rows.retain(|row| self.worded.contains(row.slot));
            self.occurrences += posting.len;
            self.forget_if_unused(number as u32);
        }
    }

    /// Moves a row's text to a lower slot, which has none.
    pub fn shift(&mut self, from: Slot, to: Slot) {
        self.unpost(from);
        self.of_row.shift(from, to);
        self.post(to);
    }

    /// Gives back the room of the slots from `end` on, and of the terms that are gone.
    pub fn shrink(&mut self, end: usize) {
        self.worded.truncate(end);
        self.lengths.truncate(end);
        self.of_row.shrink(end);
        self.renumber();
    }

    fn renumber(&mut self) -> Option<()> {
        let (names, new) = self.names.renumbered()?;
        let rewrite = |blob: &[u8], out: &mut Vec<u8>| {
            // Only a damaged snapshot has terms in a slot that holds no row.
            let renumbered = |value: u32| new.get(value as usize >> 1).unwrap_or(&0) << 1;
            varints(blob).for_each(|value| push_varint(out, renumbered(value) | value & 1));
        };
        self.of_row = self.of_row.rewritten(rewrite).ok()?;
        super::keep_named(&mut self.postings, &std::mem::replace(&mut self.names, names));
        Some(())
    }

    pub fn find(&self, term: &[u8]) -> Option<&Occurrences> {
        self.postings.get(self.names.find(term)? as usize)
    }

    /// Each term, with its rows.
    pub fn terms(&self) -> impl Iterator<Item = (&[u8], &Occurrences)> {
        let numbers = self.names.live().iter();
        numbers.filter_map(|number| {
            Some((self.names.key(number), self.postings.get(number as usize)?))
        })
    }

    /// The number that a term has in a [sequence](Self::sequence).
    pub fn number_of(&self, term: &[u8]) -> Option<u32> {
        self.names.find(term)
    }

    /// The numbers of a row's terms in their order, less the aliases.
    pub fn sequence(&self, slot: Slot) -> impl Iterator<Item = u32> {
        varints(self.of_row.get(slot)).filter(|value| value & 1 == 0).map(|value| value >> 1)
    }

    /// By slot.
    pub fn lengths(&self) -> &[u32] {
        &self.lengths
    }

    pub fn total_length(&self) -> u64 {
        self.total_length
    }

    pub fn worded(&self) -> &Bitset {
        &self.worded
    }

    /// How many rows have any word.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// With an estimate of the lists' spare room, and of what the allocator adds to each.
    pub fn bytes(&self) -> usize {
        let lists = size_of_val(&self.postings[..]) + 24 * self.names.len() + 7 * self.occurrences;
        lists
            + self.names.bytes()
            + self.of_row.bytes()
            + self.lengths.bytes()
            + self.worded.bytes()
    }

    pub fn garbage(&self) -> usize {
        self.names.garbage() + self.of_row.garbage()
    }

    pub fn write(&self, out: &mut Writer, slots: usize) -> Result<()> {
        self.names.write(out)?;
        self.of_row.write(out, slots)
    }

    /// Only `live` rows may have terms.
    pub fn read(input: &mut Reader, slots: usize, live: &Bitset) -> Result<Self> {
        let mut texts = Self {
            names: Keys::read(input)?,
            of_row: Blobs::read(input, slots, false)?,
            lengths: Slab::zeroed(slots)?,
            ..Self::default()
        };
        texts.worded.grow_to(slots)?;
        texts.postings = crate::try_with_capacity(texts.names.end())?;
        for slot in live.iter() {
            let is_known = |value: u32| texts.names.live().has(value >> 1);
            ensure(varints(texts.of_row.get(slot)).all(is_known), "a row has an unknown term")?;
            texts.post(slot);
        }
        Ok(texts)
    }
}
