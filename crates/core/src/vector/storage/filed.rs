//! Vectors that stay in mapped files. A slot holds only the place of its own.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::{Pod, Zeroable};
use memmap2::Mmap;
use xxhash_rust::xxh3::xxh3_64;

use crate::Result;
use crate::error::ensure;
use crate::slab::Slab;
use crate::vector::options::Element;
use crate::vector::slot::Slot;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Place {
    /// Its file's position in [`Filed::segments`], from 1. A slot that has no vector has 0.
    pub segment: u32,
    pub row: u32,
    pub sum: u32,
}

pub fn checksum(row: &[u8]) -> u32 {
    xxh3_64(row) as u32
}

/// One file of vectors.
pub struct Segment {
    pub number: u64,
    pub bytes: Mmap,
    /// How many slots have their vector here.
    pub users: usize,
    /// A bit for each row that has been checked. It is empty if all are known to be sound.
    checked: Box<[AtomicU64]>,
}

impl Segment {
    pub fn new(number: u64, bytes: Mmap) -> Self {
        Self { number, bytes, users: 0, checked: Box::default() }
    }
}

pub struct Filed {
    element: Element,
    pub row_bytes: usize,
    places: Slab<Place>,
    pub segments: Vec<Option<Segment>>,
    blank: Slab<u8>,
    /// The number of a file in which a bad row has been met, or 0.
    damaged: AtomicU64,
}

impl Filed {
    pub(super) fn new(element: Element, row_bytes: usize) -> Result<Self> {
        let (places, segments, damaged) = Default::default();
        Ok(Self { element, row_bytes, places, segments, blank: Slab::zeroed(row_bytes)?, damaged })
    }

    /// Takes the places of a checkpoint, whose segments have been added. Each vector is checked when
    /// it is first read.
    pub fn restore(&mut self, places: Slab<Place>) -> Result<()> {
        let size = self.row_bytes;
        for place in places.iter().filter(|place| place.segment != 0) {
            let segment =
                self.segments.get_mut(place.segment as usize - 1).and_then(Option::as_mut);
            let segment = segment.filter(|it| (place.row as usize) < it.bytes.len() / size);
            ensure(segment.map(|it| it.users += 1).is_some(), "a vector lies outside its file")?;
        }
        for segment in self.segments.iter_mut().flatten() {
            let words = (segment.bytes.len() / size).div_ceil(64);
            segment.checked = (0..words).map(|_| AtomicU64::new(0)).collect();
        }
        self.places = places;
        Ok(())
    }

    /// Checks the vectors of all slots now.
    pub fn check_all(&mut self) {
        const CHUNK: usize = 1024;
        let chunks = Vec::from_iter(self.places.chunks(CHUNK));
        crate::threads::map(chunks.len(), 2, |at| {
            chunks[at].iter().for_each(|&place| _ = self.at(place));
        });
        if self.damaged().is_none() {
            self.segments.iter_mut().flatten().for_each(|it| it.checked = Box::default());
        }
    }

    /// Whatever was worked out from this storage is wrong if this gives the number of a file.
    pub fn damaged(&self) -> Option<u64> {
        Some(self.damaged.load(Relaxed)).filter(|&number| number != 0)
    }

    pub fn is_sound(&self, row: &[u8], sum: u32) -> bool {
        checksum(row) == sum && self.element.is_finite(row, &mut Vec::new())
    }

    /// Gives what a [`Place`] calls it.
    pub fn add(&mut self, segment: Segment) -> u32 {
        let at = self.segments.iter().position(Option::is_none).unwrap_or_else(|| {
            self.segments.push(None);
            self.segments.len() - 1
        });
        self.segments[at] = Some(segment);
        at as u32 + 1
    }

    pub fn find(&self, number: u64) -> Option<(u32, &Segment)> {
        self.numbered().find(|(_, segment)| segment.number == number)
    }

    pub fn numbered(&self) -> impl Iterator<Item = (u32, &Segment)> {
        (1..).zip(&self.segments).filter_map(|(at, segment)| Some((at, segment.as_ref()?)))
    }

    /// Unmaps those of the files that hold no slot's vector and are `unwanted`.
    pub fn drop_unused(&mut self, mut unwanted: impl FnMut(u64) -> bool) {
        for segment in &mut self.segments {
            segment.take_if(|it| it.users == 0 && unwanted(it.number));
        }
    }

    pub fn places(&self) -> &[Place] {
        &self.places
    }

    pub fn set(&mut self, slot: Slot, place: Place) {
        let old = std::mem::replace(&mut self.places[slot as usize], place);
        for (segment, change) in [(old.segment, -1), (place.segment, 1)] {
            if let Some(Some(segment)) = self.segments.get_mut((segment as usize).wrapping_sub(1)) {
                segment.users = segment.users.wrapping_add_signed(change);
            }
        }
    }

    pub(super) fn grow_to(&mut self, slots: usize) -> Result<()> {
        self.places.grow_to(slots)
    }

    pub(super) fn truncate(&mut self, slots: usize) {
        (slots..self.places.len()).for_each(|slot| self.set(slot as Slot, Place::default()));
        self.places.truncate(slots);
    }

    pub(super) fn bytes(&self) -> usize {
        self.places.bytes()
    }

    #[inline(never)]
    pub(super) fn raw(&self, slot: Slot) -> &[u8] {
        self.at(self.places[slot as usize])
    }

    /// A bad row reads as zeros, and is reported by [`Self::damaged`].
    #[inline]
    pub fn at(&self, place: Place) -> &[u8] {
        let Some(Some(segment)) = self.segments.get((place.segment as usize).wrapping_sub(1))
        else {
            return &self.blank;
        };
        let row = &segment.bytes[place.row as usize * self.row_bytes..][..self.row_bytes];
        let bit = 1 << (place.row % 64);
        if let Some(word) = segment.checked.get(place.row as usize / 64)
            && word.load(Relaxed) & bit == 0
        {
            if !self.is_sound(row, place.sum) {
                self.damaged.store(segment.number, Relaxed);
                return &self.blank;
            }
            word.fetch_or(bit, Relaxed);
        }
        row
    }
}
