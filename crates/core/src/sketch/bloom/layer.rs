//! One filter of a fixed size, in either layout.

use super::options::BloomOptions;
use super::{blocked, classic};
use crate::Result;
use crate::error::ensure;
use crate::hash::Hash;
use crate::simd::Isa;
use crate::sketch::rules::{Layout, MAX_COUNT};
use crate::slab::{LINE, Slab};

/// What the least rate that a float can hold needs, in the layout that takes more.
const MAX_PROBES: u32 = 1075;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub layout: Layout,
    pub capacity: u64,
    pub error_rate: f64,
    /// A float, since a layer that is only being planned may be vast.
    pub bytes: f64,
    pub probes: u32,
}

impl Shape {
    fn new(layout: Layout, capacity: u64, error_rate: f64) -> Option<Self> {
        if capacity > MAX_COUNT || error_rate < f64::MIN_POSITIVE {
            return None;
        }
        let (bytes, probes) = match layout {
            Layout::Native => blocked::size_for(capacity, error_rate),
            Layout::Redis => classic::size_for(capacity, error_rate),
        };
        Some(Self { layout, capacity, error_rate, bytes, probes })
    }

    /// `None` if the rate is too small for a float.
    pub fn first(options: &BloomOptions) -> Option<Self> {
        Self::new(options.layout, options.capacity, options.first_rate())
    }

    pub fn next(&self, options: &BloomOptions) -> Option<Self> {
        let capacity = self.capacity.checked_mul(options.expansion).filter(|_| options.scaling)?;
        Self::new(self.layout, capacity, self.error_rate * options.tightening_ratio)
    }

    /// For a shape that was stored.
    pub fn check(&self) -> Result<()> {
        let unit = if self.layout == Layout::Native { LINE } else { 8 };
        let sound = (1..=MAX_COUNT).contains(&self.capacity)
            && (self.error_rate > 0.0 && self.error_rate < 1.0)
            && (1..=MAX_PROBES).contains(&self.probes)
            && (self.bytes > 0.0 && (self.bytes as u64).is_multiple_of(unit as u64));
        ensure(sound, "a layer has an impossible shape")
    }
}

pub struct Layer {
    pub shape: Shape,
    pub size: u64,
    pub words: Slab<u64>,
}

impl Layer {
    pub fn new(shape: Shape) -> Result<Self> {
        Ok(Self { shape, size: 0, words: Slab::zeroed(shape.bytes as usize / 8)? })
    }

    #[inline(always)]
    pub fn contains(&self, isa: impl Isa, hash: Hash) -> bool {
        match self.shape.layout {
            Layout::Native => blocked::contains(isa, &self.words, self.shape.probes, hash),
            Layout::Redis => classic::contains(&self.words, self.shape.probes, hash),
        }
    }

    /// Says whether the item was new.
    #[inline(always)]
    pub fn insert(&mut self, isa: impl Isa, hash: Hash) -> bool {
        let new = match self.shape.layout {
            Layout::Native => blocked::insert(isa, &mut self.words, self.shape.probes, hash),
            Layout::Redis => classic::insert(&mut self.words, self.shape.probes, hash),
        };
        self.size += u64::from(new);
        new
    }

    pub fn estimated_error_rate(&self) -> f64 {
        let Shape { layout, bytes, probes, .. } = self.shape;
        match layout {
            Layout::Native => blocked::error_rate(bytes, probes, self.size as f64),
            Layout::Redis => classic::error_rate(bytes, probes, self.size as f64),
        }
    }

    /// How many items this and `other`, of the same shape, hold between them, judging by their
    /// bits (Swamidass and Baldi, 2007).
    pub fn union_size(&self, other: &Self) -> u64 {
        let (mut ours, mut theirs, mut either) = (0u64, 0u64, 0u64);
        for (a, b) in self.words.iter().zip(&*other.words) {
            ours += u64::from(a.count_ones());
            theirs += u64::from(b.count_ones());
            either += u64::from((a | b).count_ones());
        }
        let (least, most) = (self.size.max(other.size), (self.size + other.size).min(MAX_COUNT));
        if either == ours.max(theirs) {
            return least;
        }
        let Shape { layout, bytes, probes, .. } = self.shape;
        let share = either as f64 / (8.0 * bytes);
        let items = match layout {
            Layout::Native => blocked::items_for(bytes, probes, share),
            Layout::Redis => classic::items_for(bytes, probes, share),
        };
        (items.round() as u64).clamp(least, most)
    }
}
