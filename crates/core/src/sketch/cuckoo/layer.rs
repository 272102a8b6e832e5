//! One table of fingerprints, packed bit to bit. A slot that holds 0 is free.

use super::shape::{MAX_WIDTH, Place, Shape};
use crate::sketch::rules::Layout;
use crate::slab::{Slab, prefetch};
use crate::{Mover, Result, narrow};

pub struct Layer {
    pub shape: Shape,
    /// With spare bytes at the end, so that the last slot can be loaded as a word too.
    bytes: Slab<u8>,
    /// The bits of as many slots as are compared at once.
    span: u64,
    /// The lowest bit of each of those slots.
    ones: u64,
}

const SPARE: u64 = 7;

impl Layer {
    pub fn new(shape: Shape) -> Result<Self> {
        let slots = MAX_WIDTH / shape.width;
        let ones = (0..slots).fold(0, |ones, _| ones << shape.width | 1);
        let span = u64::from(slots * shape.width);
        Ok(Self { shape, bytes: Slab::zeroed(narrow(shape.bytes() + SPARE))?, span, ones })
    }

    /// `bytes` must be as many as the shape takes.
    pub fn with_bytes(shape: Shape, bytes: &[u8]) -> Result<Self> {
        let mut layer = Self::new(shape)?;
        layer.bytes_mut().copy_from_slice(bytes);
        Ok(layer)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.shape.bytes() as usize]
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes[..self.shape.bytes() as usize]
    }

    pub fn relocate(&mut self, mover: &mut dyn Mover) {
        self.bytes.relocate(mover);
    }

    /// At least [`MAX_WIDTH`] bits from this one on.
    #[inline(always)]
    fn word(&self, bit: u64) -> u64 {
        bytemuck::pod_read_unaligned::<u64>(&self.bytes[(bit / 8) as usize..][..8]) >> (bit % 8)
    }

    /// The fingerprint that starts at `bit`.
    #[inline(always)]
    fn get(&self, bit: u64) -> u64 {
        self.word(bit) & ((1 << self.shape.width) - 1)
    }

    /// Gives what was there.
    #[inline(always)]
    fn replace(&mut self, bit: u64, fingerprint: u64) -> u64 {
        let word = self.word(bit / 8 * 8);
        let old = self.get(bit);
        let word = word ^ (old ^ fingerprint) << (bit % 8);
        self.bytes[(bit / 8) as usize..][..8].copy_from_slice(&word.to_le_bytes());
        old
    }

    #[inline(always)]
    fn first_bit(&self, bucket: usize, slot: usize) -> u64 {
        (bucket * self.shape.bucket_size + slot) as u64 * u64::from(self.shape.width)
    }

    #[inline(always)]
    pub fn prefetch(&self, place: Place) {
        for bucket in [place.bucket, self.shape.other(place).bucket] {
            let byte = (self.first_bit(bucket, 0) / 8) as usize;
            prefetch(&self.bytes[byte..=byte]);
        }
    }

    /// The lowest bit of each slot that holds `wanted`, among the `length` bits from `bit` on. A
    /// test for each slot would be a branch that cannot be predicted.
    #[inline(always)]
    fn matches(&self, bit: u64, length: u64, wanted: u64) -> u64 {
        let top = self.shape.width - 1;
        let below_tops = (self.ones << top) - self.ones;
        let differences = self.word(bit) ^ (wanted * self.ones);
        // A slot's lower bits carry into its top one unless all are 0.
        let unequal = ((differences & below_tops) + below_tops) | differences;
        !unequal >> top & self.ones & ((1 << length) - 1)
    }

    /// Folds the matches in each word of a bucket, with the bit that the word starts at.
    #[inline(always)]
    fn fold<T>(&self, bucket: usize, wanted: u64, none: T, add: impl Fn(T, u64, u64) -> T) -> T {
        let (start, length) = (self.first_bit(bucket, 0), self.first_bit(1, 0));
        if length <= self.span {
            return add(none, start, self.matches(start, length, wanted));
        }
        (0..length).step_by(self.span as usize).fold(none, |so_far, at| {
            add(so_far, start + at, self.matches(start + at, self.span.min(length - at), wanted))
        })
    }

    /// Where the first slot of `bucket` that holds `wanted` starts.
    #[inline(always)]
    fn find_in(&self, bucket: usize, wanted: u64) -> Option<u64> {
        self.fold(bucket, wanted, None, |first, bit, slots| {
            first.or((slots != 0).then_some(bit + u64::from(slots.trailing_zeros())))
        })
    }

    /// The same, in the bucket of `place` and then in the other.
    #[inline(always)]
    fn find(&self, place: Place, wanted: u64) -> Option<u64> {
        self.find_in(place.bucket, wanted).or(self.find_in(self.shape.other(place).bucket, wanted))
    }

    #[inline(always)]
    pub fn contains(&self, place: Place) -> bool {
        let (other, any) = (self.shape.other(place).bucket, |any, _, slots| any | slots);
        let first = self.fold(place.bucket, place.fingerprint, 0, any);
        self.fold(other, place.fingerprint, first, any) != 0
    }

    pub fn count(&self, place: Place) -> u64 {
        let add = |count, _, slots: u64| count + u64::from(slots.count_ones());
        let within = |bucket| self.fold(bucket, place.fingerprint, 0, add);
        let other = self.shape.other(place).bucket;
        // Where the two are one bucket, RedisBloom counts it twice.
        let once = other == place.bucket && self.shape.layout == Layout::Native;
        within(place.bucket) + if once { 0 } else { within(other) }
    }

    pub fn remove(&mut self, place: Place) -> bool {
        self.find(place, place.fingerprint).map(|bit| self.replace(bit, 0)).is_some()
    }

    /// Takes a free slot, if either bucket has one.
    #[inline(always)]
    pub fn put(&mut self, place: Place) -> bool {
        self.find(place, 0).map(|bit| self.replace(bit, place.fingerprint)).is_some()
    }

    /// Makes room in two full buckets by moving other fingerprints to their other bucket. If
    /// `steps` moves do not end at a free slot, all are undone, so nothing is lost.
    pub fn force(&mut self, start: Place, steps: usize) -> bool {
        let shape = self.shape;
        let evict = |layer: &mut Self, place: Place, step| {
            let bit = layer.first_bit(place.bucket, shape.victim(start, step));
            Place { fingerprint: layer.replace(bit, place.fingerprint), ..place }
        };
        let mut homeless = start;
        for step in 0..steps {
            homeless = shape.other(evict(self, homeless, step));
            if let Some(bit) = self.find_in(homeless.bucket, 0) {
                self.replace(bit, homeless.fingerprint);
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
        let fingerprint = self.get(self.first_bit(0, slot));
        (fingerprint != 0).then(|| Place { bucket: slot / self.shape.bucket_size, fingerprint })
    }

    pub fn clear(&mut self, slot: usize) {
        self.replace(self.first_bit(0, slot), 0);
    }
}
