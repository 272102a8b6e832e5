//! The links of every slot on every layer.
//!
//! A slot's height follows from its number alone. So a link that outlives a deleted row still
//! leads to a valid list, whoever has the slot by then, and a slot can be reused at once.

use std::ops::Range;

use super::links::{Lists, Records};
use crate::slab::Slab;
use crate::snapshot::{Reader, Writer};
use crate::vector::slot::Slot;
use crate::{Result, random};

pub struct Layers {
    seed: u64,
    /// One in this many nodes of a layer is also on the next.
    thinning: u64,
    bottom: Lists,
    upper: Lists,
    /// Each slot's first list in `upper`; its higher ones follow.
    first_upper: Slab<u32>,
}

/// One layer's lists, for a loop that reads many.
#[derive(Clone, Copy)]
pub struct Layer<'a> {
    lists: Records<'a>,
    /// Above the bottom: each slot's first list, and how many of its lists come before this one.
    upper: Option<(&'a [u32], usize)>,
}

impl<'a> Layer<'a> {
    #[inline(always)]
    fn list(self, slot: Slot) -> usize {
        self.upper.map_or(slot as usize, |(first, below)| first[slot as usize] as usize + below)
    }

    #[inline(always)]
    pub fn links(self, slot: Slot) -> &'a [Slot] {
        self.lists.get(self.list(slot))
    }

    #[inline(always)]
    pub fn prefetch(self, slot: Slot) {
        self.lists.prefetch(self.list(slot));
    }
}

impl Layers {
    pub fn new(m: usize, seed: u64) -> Self {
        Self {
            seed,
            thinning: m.max(4) as u64,
            bottom: Lists::new((2 * m).max(8)),
            upper: Lists::new(m.max(4)),
            first_upper: Slab::default(),
        }
    }

    pub fn slots(&self) -> usize {
        self.first_upper.len()
    }

    /// The count of upper lists that the first `slots` have.
    fn upper_lists(&self, slots: usize) -> usize {
        slots
            .checked_sub(1)
            .map_or(0, |last| self.first_upper[last] as usize + self.height(last as Slot))
    }

    fn number_upper_lists(&mut self, slots: usize) -> Result<()> {
        let (old, mut next) = (self.slots(), self.upper_lists(self.slots()));
        self.first_upper.grow_to(slots)?;
        for slot in old..slots {
            self.first_upper[slot] = next as u32;
            next += self.height(slot as Slot);
        }
        Ok(())
    }

    pub fn grow_to(&mut self, slots: usize) -> Result<()> {
        self.bottom.grow_to(slots)?;
        self.number_upper_lists(slots)?;
        self.upper.grow_to(self.upper_lists(slots))
    }

    /// The highest layer that `slot` is on. The bottom is 0.
    pub fn height(&self, slot: Slot) -> usize {
        let mut draw = random::nth(self.seed, u64::from(slot)) | 1;
        let mut height = 0;
        while let Some(next) = draw.checked_mul(self.thinning) {
            (draw, height) = (next, height + 1);
        }
        height
    }

    pub fn capacity(&self, layer: usize) -> usize {
        if layer == 0 { self.bottom.capacity() } else { self.upper.capacity() }
    }

    #[inline(always)]
    pub fn layer(&self, layer: usize) -> Layer<'_> {
        let lists = if layer == 0 { &self.bottom } else { &self.upper }.records();
        Layer { lists, upper: layer.checked_sub(1).map(|below| (&self.first_upper[..], below)) }
    }

    fn locate_mut(&mut self, slot: Slot, layer: usize) -> (&mut Lists, usize) {
        let list = self.layer(layer).list(slot);
        (if layer == 0 { &mut self.bottom } else { &mut self.upper }, list)
    }

    #[inline]
    pub fn links(&self, slot: Slot, layer: usize) -> &[Slot] {
        self.layer(layer).links(slot)
    }

    #[inline]
    pub fn prefetch(&self, slot: Slot, layer: usize) {
        self.layer(layer).prefetch(slot);
    }

    pub fn set(&mut self, slot: Slot, layer: usize, links: &[Slot]) {
        let (lists, list) = self.locate_mut(slot, layer);
        lists.set(list, links);
    }

    /// Adds a link unless it is there. Says whether it now is: a full list takes none.
    pub fn link(&mut self, from: Slot, layer: usize, to: Slot) -> bool {
        let (lists, list) = self.locate_mut(from, layer);
        // With no early exit, the search is a few vector instructions.
        let is_there =
            lists.records().get(list).iter().fold(false, |seen, &link| seen | (link == to));
        is_there || lists.push(list, to)
    }

    pub fn unlink(&mut self, from: Slot, layer: usize, to: Slot) {
        let (lists, list) = self.locate_mut(from, layer);
        lists.retain(list, |link| link != to);
    }

    /// Drops, from the lists of `slots`, the links that `keep` refuses.
    pub fn retain(&mut self, slots: Range<usize>, keep: impl Fn(Slot) -> bool + Copy) {
        let upper = self.upper_lists(slots.start)..self.upper_lists(slots.end);
        upper.for_each(|list| self.upper.retain(list, keep));
        slots.for_each(|list| self.bottom.retain(list, keep));
    }

    pub fn clear(&mut self) {
        self.bottom.clear();
        self.upper.clear();
    }

    /// Drops the slots from `end` on, and all links to them.
    pub fn truncate(&mut self, end: usize) {
        self.retain(0..end, |link| (link as usize) < end);
        self.bottom.truncate(end);
        self.upper.truncate(self.upper_lists(end));
        self.first_upper.truncate(end);
    }

    pub fn bytes(&self) -> usize {
        self.bottom.bytes() + self.upper.bytes() + self.first_upper.bytes()
    }

    /// Whether every link leads to a slot that is on its layer.
    pub fn are_sound(&self) -> bool {
        let slots = self.slots() as Slot;
        let sound = |slot: Slot| {
            let above = |layer| {
                self.links(slot, layer)
                    .iter()
                    .all(|&link| link < slots && self.height(link) >= layer)
            };
            self.links(slot, 0).iter().fold(0, |most, &link| link.max(most)) < slots
                && (1..=self.height(slot)).all(above)
        };
        self.bottom.counts_fit() && self.upper.counts_fit() && (0..slots).all(sound)
    }

    pub fn write(&self, out: &mut Writer, slots: usize) -> Result<()> {
        self.bottom.write(out, slots)?;
        self.upper.write(out, self.upper_lists(slots))
    }

    pub fn read(&mut self, input: &mut Reader, slots: usize) -> Result<()> {
        self.bottom.read(input, slots)?;
        self.number_upper_lists(slots)?;
        let lists = self.upper_lists(slots);
        self.upper.read(input, lists)
    }
}
