//! One table of fingerprints, packed bit to bit. A slot that holds 0 is free.

use std::ops::Range;

use super::shape::{Place, Shape};
use crate::sketch::rules::Layout;
use crate::slab::{Slab, prefetch};
use crate::{Mover, Result};

pub struct Layer {
    pub shape: Shape,
    /// With spare bytes at the end, so that the last slot can be loaded as a word too.
    bytes: Slab<u8>,
}

const SPARE: usize = 7;

impl Layer {
    pub fn new(shape: Shape) -> Result<Self> {
        Ok(Self { shape, bytes: Slab::zeroed(shape.bytes() + SPARE)? })
    }

    /// `bytes` must be as many as the shape takes.
    pub fn with_bytes(shape: Shape, bytes: &[u8]) -> Result<Self> {
        let mut layer = Self::new(shape)?;
        layer.bytes_mut().copy_from_slice(bytes);
        Ok(layer)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.shape.bytes()]
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes[..self.shape.bytes()]
    }

    pub fn relocate(&mut self, mover: &mut dyn Mover) {
        self.bytes.relocate(mover);
    }

    /// The byte that a slot starts in, the word from there, and the slot's first bit in that.
    #[inline(always)]
    fn word(&self, slot: usize) -> (usize, u64, usize) {
        let bit = slot * self.shape.width as usize;
        (bit / 8, bytemuck::pod_read_unaligned(&self.bytes[bit / 8..][..8]), bit % 8)
    }

    #[inline(always)]
    fn get(&self, slot: usize) -> u64 {
        let (_, word, shift) = self.word(slot);
        word >> shift & ((1 << self.shape.width) - 1)
    }

    /// Gives what the slot held.
    #[inline(always)]
    pub fn replace(&mut self, slot: usize, fingerprint: u64) -> u64 {
        let (old, (byte, word, shift)) = (self.get(slot), self.word(slot));
        let word = word ^ (old ^ fingerprint) << shift;
        self.bytes[byte..][..8].copy_from_slice(&word.to_le_bytes());
        old
    }

    #[inline(always)]
    fn slots(&self, bucket: usize) -> Range<usize> {
        bucket * self.shape.bucket_size..(bucket + 1) * self.shape.bucket_size
    }

    #[inline(always)]
    pub fn prefetch(&self, place: Place) {
        for bucket in [place.bucket, self.shape.other(place).bucket] {
            let byte = self.slots(bucket).start * self.shape.width as usize / 8;
            prefetch(&self.bytes[byte..=byte]);
        }
    }

    /// The first slot that holds `wanted`, in the bucket of `place` and then in the other.
    #[inline(always)]
    fn find(&self, place: Place, wanted: u64) -> Option<usize> {
        let within = |bucket| self.slots(bucket).find(|&slot| self.get(slot) == wanted);
        within(place.bucket).or_else(|| within(self.shape.other(place).bucket))
    }

    #[inline(always)]
    pub fn count(&self, place: Place) -> u64 {
        let within = |bucket| -> u64 {
            self.slots(bucket).map(|slot| u64::from(self.get(slot) == place.fingerprint)).sum()
        };
        let other = self.shape.other(place).bucket;
        // Where the two are one bucket, RedisBloom counts it twice.
        within(place.bucket)
            + if other == place.bucket && self.shape.layout == Layout::Native {
                0
            } else {
                within(other)
            }
    }

    pub fn remove(&mut self, place: Place) -> bool {
        self.find(place, place.fingerprint).map(|slot| self.replace(slot, 0)).is_some()
    }

    /// Takes a free slot, if either bucket has one.
    #[inline(always)]
    pub fn put(&mut self, place: Place) -> bool {
        self.find(place, 0).map(|slot| self.replace(slot, place.fingerprint)).is_some()
    }

    /// Makes room in two full buckets by moving other fingerprints to their other bucket. If
    /// `steps` moves do not end at a free slot, all are undone, so nothing is lost.
    pub fn force(&mut self, start: Place, steps: usize) -> bool {
        let shape = self.shape;
        let evict = |layer: &mut Self, place: Place, step| {
            let slot = layer.slots(place.bucket).start + shape.victim(start, step);
            Place { fingerprint: layer.replace(slot, place.fingerprint), ..place }
        };
        let mut homeless = start;
        for step in 0..steps {
            homeless = shape.other(evict(self, homeless, step));
            if let Some(slot) = self.slots(homeless.bucket).find(|&slot| self.get(slot) == 0) {
                self.replace(slot, homeless.fingerprint);
                return true;
            }
        }
        for step in (0..steps).rev() {
            homeless = evict(self, shape.other(homeless), step);
        }
        false
    }

    /// What a slot holds, unless it is free.
    pub fn entry(&self, slot: usize) -> Option<Place> {
        let fingerprint = self.get(slot);
        (fingerprint != 0).then(|| Place { bucket: slot / self.shape.bucket_size, fingerprint })
    }
}
