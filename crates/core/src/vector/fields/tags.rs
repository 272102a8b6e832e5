//! A tag field. Each distinct tag is held once, under a number, until its last row goes.

use super::posting::Posting;
use crate::bitset::Bitset;
use crate::error::ensure;
use crate::snapshot::{Reader, Writer};
use crate::vector::blobs::Blobs;
use crate::vector::keys::Keys;
use crate::vector::slot::Slot;
use crate::{Error, Result};

#[derive(Default)]
pub struct Tags {
    names: Keys,
    /// By the number of the tag.
    postings: Vec<Posting>,
    posting_bytes: usize,
    /// The numbers of each row's tags, ascending.
    of_row: Blobs,
    /// The rows that have any.
    tagged: Bitset,
    /// How many rows have more than one.
    plural: usize,
}

fn numbers(blob: &[u8]) -> impl Iterator<Item = u32> + Clone {
    blob.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes))
}

impl Tags {
    /// Makes room for `incoming` tags, in any of the first `slots`.
    pub fn reserve<'t>(
        &mut self,
        slots: usize,
        incoming: impl ExactSizeIterator<Item = &'t [u8]>,
    ) -> Result<()> {
        self.tagged.grow_to(slots)?;
        self.of_row.reserve(slots, 4 * incoming.len())?;
        // As if all were new, since a row that is replaced may take its tags' names with it.
        let count = self.names.reserve(incoming.len(), incoming.map(<[u8]>::len).sum())?;
        let more = count.saturating_sub(self.postings.len());
        self.postings
            .try_reserve(more)
            .map_err(|_| Error::out_of_memory(count * size_of::<Posting>()))
    }

    /// Room must have been reserved.
    pub fn set<'t>(&mut self, slot: Slot, tags: impl Iterator<Item = &'t [u8]>) {
        self.clear(slot);
        let mut numbers = Vec::from_iter(
            tags.map(|tag| self.names.find(tag).unwrap_or_else(|| self.names.insert(tag))),
        );
        numbers.sort_unstable();
        numbers.dedup();
        self.of_row.set(slot, bytemuck::cast_slice(&numbers));
        self.post(slot);
    }

    fn post(&mut self, slot: Slot) {
        self.postings.resize_with(self.names.end(), Posting::default);
        self.plural += usize::from(self.of_row.get(slot).len() > 4);
        for number in numbers(self.of_row.get(slot)) {
            let posting = &mut self.postings[number as usize];
            self.posting_bytes -= posting.bytes();
            posting.insert(slot);
            self.posting_bytes += posting.bytes();
            self.tagged.insert(slot);
        }
    }

    pub fn clear(&mut self, slot: Slot) {
        self.plural -= usize::from(self.of_row.get(slot).len() > 4);
        for number in numbers(self.of_row.get(slot)) {
            let posting = &mut self.postings[number as usize];
            posting.remove(slot);
            if posting.len() == 0 {
                self.posting_bytes -= std::mem::take(posting).bytes();
                self.names.remove(number);
            }
            self.tagged.remove(slot);
        }
        self.of_row.clear(slot);
    }

    /// Moves a row's tags to a lower slot, which has none.
    pub fn shift(&mut self, from: Slot, to: Slot) {
        for number in numbers(self.of_row.get(from)) {
            self.postings[number as usize].remove(from);
            self.tagged.remove(from);
        }
        self.plural -= usize::from(self.of_row.get(from).len() > 4);
        self.of_row.shift(from, to);
        self.post(to);
    }

    /// Gives back the room of the slots from `end` on, and of the tags that are gone.
    pub fn shrink(&mut self, end: usize) {
        self.tagged.truncate(end);
        self.of_row.shrink(end);
        self.renumber();
        self.postings.iter_mut().for_each(|posting| *posting = posting.iter().collect());
        self.posting_bytes = self.postings.iter().map(Posting::bytes).sum();
    }

    fn renumber(&mut self) -> Option<()> {
        let (names, new) = self.names.renumbered()?;
        let rewrite = |blob: &[u8], out: &mut Vec<u8>| {
            out.extend(numbers(blob).flat_map(|number| new[number as usize].to_le_bytes()));
        };
        self.of_row = self.of_row.rewritten(rewrite).ok()?;
        super::keep_named(&mut self.postings, &std::mem::replace(&mut self.names, names));
        Some(())
    }

    /// The numbers of the tags that are among `equal`, or begin with one of `prefixed`.
    pub fn numbers_of(&self, equal: &[Vec<u8>], prefixed: &[Vec<u8>]) -> Vec<u32> {
        let mut numbers = Vec::from_iter(equal.iter().filter_map(|tag| self.names.find(tag)));
        if !prefixed.is_empty() {
            numbers.extend(self.names.live().iter().filter(|&number| {
                prefixed.iter().any(|prefix| self.names.key(number).starts_with(prefix))
            }));
        }
        numbers
    }

    pub fn names(&self) -> impl Iterator<Item = (u32, &[u8])> {
        self.names.live().iter().map(|number| (number, self.names.key(number)))
    }

    /// The numbers of a row's tags.
    pub fn of(&self, slot: Slot) -> impl Iterator<Item = u32> {
        numbers(self.of_row.get(slot))
    }

    pub fn rows(&self, number: u32) -> &Posting {
        &self.postings[number as usize]
    }

    pub fn is_one_to_a_row(&self) -> bool {
        self.plural == 0
    }

    pub fn tagged(&self) -> &Bitset {
        &self.tagged
    }

    pub fn bytes(&self) -> usize {
        let postings = size_of_val(&self.postings[..]) + self.posting_bytes;
        self.names.bytes() + postings + self.of_row.bytes() + self.tagged.bytes()
    }

    pub fn garbage(&self) -> usize {
        self.names.garbage() + self.of_row.garbage()
    }

    pub fn write(&self, out: &mut Writer, slots: usize) -> Result<()> {
        self.names.write(out)?;
        self.of_row.write(out, slots)
    }

    pub fn read(input: &mut Reader, slots: usize) -> Result<Self> {
        let mut tags = Self {
            names: Keys::read(input)?,
            of_row: Blobs::read(input, slots, false)?,
            ..Self::default()
        };
        tags.tagged.grow_to(slots)?;
        tags.postings = crate::try_with_capacity(tags.names.end())?;
        tags.postings.resize_with(tags.names.end(), Posting::default);
        for slot in 0..slots as Slot {
            let mut own = numbers(tags.of_row.get(slot));
            let known =
                |number| (number as usize) < tags.names.end() && tags.names.live().contains(number);
            ensure(
                own.clone().is_sorted_by(|a, b| a < b) && own.all(known),
                "a row has an unknown tag",
            )?;
            drop(own);
            tags.post(slot);
        }
        Ok(tags)
    }
}
