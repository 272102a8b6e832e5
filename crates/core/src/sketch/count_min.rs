//! A count-min sketch (Cormode and Muthukrishnan, 2005). Every row takes every count, so sketches
//! of parts merge into exactly the sketch of the whole.

use super::items::{Batched, Hashing, Items};
use super::rules::{DEFAULT_MAX_BYTES, MAX_COUNT, add_count, check_same, check_size};
use crate::error::{check_fraction, check_range, ensure};
use crate::hash::{Hash, reduce};
use crate::sketch::Sketch;
use crate::slab::Slab;
use crate::snapshot::{Kind, Reader, Restore, Structure, Writer};
use crate::{Error, Mover, Result, narrow};

const MAX_DEPTH: usize = 1074;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CountMinOptions {
    pub width: usize,
    pub depth: usize,
    pub seed: u64,
    pub max_bytes: u64,
}

impl CountMinOptions {
    pub fn new(width: usize, depth: usize) -> Self {
        Self { width, depth, seed: 0, max_bytes: DEFAULT_MAX_BYTES }
    }

    /// An estimate is too high by more than `error` of the total with at most this `probability`.
    pub fn for_error(error: f64, probability: f64) -> Result<Self> {
        check_fraction("error", error)?;
        check_fraction("probability", probability)?;
        Ok(Self::new((2.0 / error).ceil() as usize, (-libm::log2(probability)).ceil() as usize))
    }

    /// Gives the count of counters.
    fn check(&self) -> Result<usize> {
        check_range("width", self.width, 1..=usize::MAX)?;
        check_range("depth", self.depth, 1..=MAX_DEPTH)?;
        check_size(8.0 * self.width as f64 * self.depth as f64, self.max_bytes)?;
        Ok(self.width.saturating_mul(self.depth))
    }
}

pub struct CountMinSketch {
    options: CountMinOptions,
    /// Row by row. Each row sums to `total`, so while that is in range no counter can wrap.
    counters: Slab<u64>,
    total: u64,
}

impl Hashing for CountMinSketch {
    #[inline(always)]
    fn hash(&self, item: &[u8]) -> Hash {
        Hash::of(item, self.options.seed)
    }

    /// Nothing waits on a counter, so the CPU overlaps their misses unasked.
    #[inline(always)]
    fn prefetch(&self, _: Hash) {}
}

/// An item's place in each row of a table.
#[inline(always)]
pub(super) fn cells(
    width: usize,
    depth: usize,
    mut hash: Hash,
) -> impl Iterator<Item = usize> + Clone {
    (0..depth).map(move |row| {
        let column = reduce(hash.high, width);
        hash = hash.next();
        row * width + column
    })
}

impl CountMinSketch {
    pub fn new(options: CountMinOptions) -> Result<Self> {
        Ok(Self { options, counters: Slab::zeroed(options.check()?)?, total: 0 })
    }

    pub fn options(&self) -> &CountMinOptions {
        &self.options
    }

    pub fn total(&self) -> u64 {
        self.total
    }

    /// Gives the new estimate.
    #[inline]
    pub fn add(&mut self, item: &[u8], count: u64) -> Result<u64> {
        self.increase(self.hash(item), count)
    }

    #[inline]
    pub fn estimate(&self, item: &[u8]) -> u64 {
        self.least(self.hash(item))
    }

    pub fn add_many(
        &mut self,
        items: Items,
        counts: Option<&[f64]>,
        estimates: &mut [f64],
    ) -> Batched {
        items.feed(self, |sketch, row, hash| {
            let count = counts.map_or(1, |counts| counts[row] as u64);
            sketch.increase(hash, count).map(|estimate| estimates[row] = estimate as f64)
        })
    }

    pub fn estimate_many(&self, items: Items, estimates: &mut [f64]) {
        items.ask(self, estimates, |sketch, hash| sketch.least(hash) as f64);
    }

    /// Adds `other`, `weight` times. On an error nothing changes.
    pub fn merge(&mut self, other: &Self, weight: i64) -> Result<()> {
        self.set_to_sum(1, &[(other, weight)])
    }

    /// Becomes itself times `own_weight`, plus each of `others` times its weight.
    pub fn set_to_sum(&mut self, own_weight: i64, others: &[(&Self, i64)]) -> Result<()> {
        for (other, _) in others {
            check_same("width", self.options.width, other.options.width)?;
            check_same("depth", self.options.depth, other.options.depth)?;
            check_same("seed", self.options.seed, other.options.seed)?;
        }
        let sum = |own: u64, of: &dyn Fn(&Self) -> u64| {
            let times = |count: u64, weight: i64| i128::from(count) * i128::from(weight);
            others.iter().fold(times(own, own_weight), |sum, &(other, weight)| {
                sum.saturating_add(times(of(other), weight))
            })
        };
        let subtracts = own_weight < 0 || others.iter().any(|&(_, weight)| weight < 0);
        let mut cells = self.counters.iter().enumerate();
        if subtracts && cells.any(|(at, &own)| sum(own, &|other| other.counters[at]) < 0) {
            return Err(Error::invalid("a negative weight would take away more than was added"));
        }
        self.total =
            add_count(0, sum(self.total, &|other| other.total).try_into().unwrap_or(u64::MAX))?;
        // Each counter ends from 0 to the total, so arithmetic that wraps on the way gets it right.
        for own in self.counters.iter_mut() {
            *own = own.wrapping_mul(own_weight as u64);
        }
        for &(other, weight) in others {
            for (own, count) in self.counters.iter_mut().zip(other.counters.iter()) {
                *own = own.wrapping_add(count.wrapping_mul(weight as u64));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn increase(&mut self, hash: Hash, count: u64) -> Result<u64> {
        self.total = add_count(self.total, count)?;
        let (counters, mut least) = (&mut *self.counters, u64::MAX);
        for cell in cells(self.options.width, self.options.depth, hash) {
            counters[cell] += count;
            least = least.min(counters[cell]);
        }
        Ok(least)
    }

    #[inline(always)]
    fn least(&self, hash: Hash) -> u64 {
        let cells = cells(self.options.width, self.options.depth, hash);
        cells.fold(u64::MAX, |least, cell| least.min(self.counters[cell]))
    }
}

impl Structure for CountMinSketch {
    fn kind(&self) -> Kind {
        Self::KIND
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.counters)
    }

    fn write_sections(&self, out: &mut Writer) -> Result<()> {
        let CountMinOptions { width, depth, seed, max_bytes } = self.options;
        out.section(&[width as u64, depth as u64, seed, max_bytes, self.total])?;
        out.section(&self.counters)
    }
}

impl Sketch for CountMinSketch {
    fn max_bytes_mut(&mut self) -> &mut u64 {
        &mut self.options.max_bytes
    }

    fn relocate(&mut self, mover: &mut dyn Mover) {
        self.counters.relocate(mover);
    }
}

impl Restore for CountMinSketch {
    const KIND: Kind = Kind::CountMinSketch;

    fn read_sections(input: &mut Reader) -> Result<Self> {
        let [width, depth, seed, max_bytes, total] = input.words()?;
        let [width, depth] = [width, depth].map(narrow);
        let options = CountMinOptions { width, depth, seed, max_bytes };
        let counters = input.slab::<u64>(options.check().map_err(Error::corrupt)?)?;
        let sum = |row: &[u64]| row.iter().fold(0, |sum: u64, &count| sum.saturating_add(count));
        let sound = total <= MAX_COUNT && counters.chunks(width).all(|row| sum(row) == total);
        ensure(sound, "its rows do not add up").map(|()| Self { options, counters, total })
    }
}
